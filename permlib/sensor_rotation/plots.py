"""The figures of chapter 3."""

from collections.abc import Collection, Mapping, Sequence
from itertools import pairwise

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.collections import PatchCollection
from matplotlib.patches import Arc, Circle, Wedge
from matplotlib.ticker import MaxNLocator
from numpy.typing import ArrayLike

from permlib.sensor_rotation import tables
from permlib.sensor_rotation.instances import load
from permlib.sensor_rotation.moves import Moves
from permlib.sensor_rotation.problem import Instance, compute_signed_rotation, compute_states, evaluate
from permlib.study import storage
from permlib.study.plotting.layout import (
    add_figure_legend,
    create_panels,
    get_axes,
    hide_frame,
    iterate_panels,
    label_rows,
    set_size_axis,
)
from permlib.study.plotting.style import BLUE, GREEN, GREY, INK, ORANGE, PALE, PINK, RED, SKY, assign_colours

COLOURS = assign_colours(["es-trmp", "es-trmp-no-pp", "ga-trmp", "nearest-neighbour"])
MAX_DIALS = 30  # sensors or covers; beyond this a dial is too small to read
DIAL_RADIUS = 0.42  # the centres of adjacent dials are 1 apart

MAX_TICKS = 16  # covers


def _get_colour(sensor: int) -> str:
    return [BLUE, ORANGE, GREEN, PINK, SKY, RED][sensor % 6]


def plot_sensors(ax: Axes | None = None) -> Axes:
    """Figure 3.1: an omnidirectional sensor sees its whole disc, a directional one only a sector."""
    ax = get_axes(ax, 3.7)
    targets = [(58, 0.78), (97, 0.68), (165, 0.65), (235, 0.72), (310, 0.6)]  # bearing in degrees, distance
    for x, title, start, end in [(0.0, "(a) omnidirectional", 0, 360), (2.7, "(b) directional", 35, 115)]:
        ax.add_patch(Wedge((x, 0), 1, start, end, color=PALE))
        ax.add_patch(Circle((x, 0), 1, fill=False, color=GREY))
        ax.plot(x, 0, "o", color=INK)
        ax.text(x - 0.04, -0.06, "$S_i$", ha="right", va="top")
        ax.text(x, -1.22, title, ha="center")
        for number, (bearing, distance) in enumerate(targets, start=1):
            point = x + distance * np.cos(np.radians(bearing)), distance * np.sin(np.radians(bearing))
            ax.plot(*point, "s", color=BLUE, mfc=BLUE if start <= bearing <= end else "white")
            ax.annotate(rf"$\tau_{number}$", point, xytext=(6, -8), textcoords="offset points")
    ax.plot([x, x + 1], [0, 0], ":", color=GREY)
    ax.add_patch(Arc((x, 0), 1, 1, theta2=start, color=RED, lw=1.5))
    ax.add_patch(Arc((x, 0), 0.6, 0.6, theta1=start, theta2=end, color=INK, lw=1.5))
    ax.text(x + 0.53, 0.13, r"$\varphi$", color=RED)
    ax.text(x + 0.05, 0.36, r"$\phi$")
    ax.plot([], [], "s", color=BLUE, label="target seen")
    ax.plot([], [], "s", color=BLUE, mfc="white", label="target not seen")
    ax.plot([], [], color=RED, label=r"working direction $\varphi$")
    ax.plot([], [], color=INK, label=r"sensing angle $\phi$")
    ax.legend(loc="upper center", ncols=4, columnspacing=1.2, handlelength=1.4)
    ax.set(xlim=(-1.3, 4.0), ylim=(-1.3, 1.35), aspect="equal")
    ax.set_axis_off()
    return ax


def _draw_dials(ax: Axes, directions: np.ndarray, is_active: np.ndarray) -> None:
    """A dial per sensor and step. The y axis is inverted, so each angle is negated."""
    turns = np.degrees(compute_signed_rotation(directions[:-1], directions[1:]))
    wedges = []
    for step, sensor in np.argwhere(turns):
        start = -np.degrees(directions[step, sensor])
        wedges.append(Wedge((sensor, step + 1), DIAL_RADIUS, *sorted([start, start - turns[step, sensor]])))
    circles = [Circle((sensor, step), DIAL_RADIUS) for step, sensor in np.argwhere(is_active)]
    ax.add_collection(PatchCollection(wedges, facecolor=ORANGE, edgecolor="none"))
    ax.add_collection(PatchCollection(circles, facecolor="none", edgecolor=GREY, linewidth=0.7))
    steps, sensors = np.indices(directions.shape)
    ax.quiver(
        sensors,
        steps,
        DIAL_RADIUS * np.cos(directions),
        -DIAL_RADIUS * np.sin(directions),
        color=np.where(is_active, INK, "#BBBBBB").ravel(),
        angles="xy",
        units="x",
        scale=1,
        width=0.035,
    )
    ax.set(xlim=(-0.6, directions.shape[1] - 0.4), aspect="equal")
    hide_frame(ax)


def plot_solution(instance: Instance, solution: ArrayLike, ax: Axes | None = None) -> Axes:
    """The sensors turning, from the start at the top to the last cover at the bottom.

    A small instance gets a dial for each sensor and step, with the turn shaded. A large one gets a cell for
    each use of a sensor, coloured by its turn. Sensors that are never used are left out.

    Parameters
    ----------
    instance
        The sensors and their covers.
    solution
        The order in which the covers are served: each of 0..n-1 once.
    ax
        Where to draw. By default, in a new figure.

    Examples
    --------
    >>> from permlib import sensor_rotation as rotation
    >>> ax = rotation.plot_solution(rotation.load("example"), [0, 2, 1])
    >>> ax.get_title()
    'total rotation 5.829 rad (334°)'
    """
    directions = compute_states(instance, solution)
    order = np.asarray(solution)
    in_cover = ~np.isnan(instance.directions[order])
    used_sensors = np.flatnonzero(in_cover.any(axis=0)) if in_cover.any() else np.arange(instance.sensors)
    if max(len(directions), len(used_sensors)) <= MAX_DIALS:
        cell_size = min(0.7, 8 / len(used_sensors))
        ax = get_axes(ax, 1.1 + cell_size * len(directions), width=max(4, 1 + cell_size * len(used_sensors)))
        is_active = np.insert(in_cover, 0, True, axis=0)  # at the start, every sensor has a dial
        _draw_dials(ax, directions[:, used_sensors], is_active[:, used_sensors])
        ax.set_xticks(range(len(used_sensors)), used_sensors.astype(str))
        label_rows(ax, ["start", *map(str, order)], 0.6)
        ax.set_ylabel("cover")
    else:
        ax = get_axes(ax, 4.8)
        turns = np.where(in_cover, abs(compute_signed_rotation(directions[:-1], directions[1:])), np.nan)
        image = ax.imshow(turns, cmap="viridis_r", vmin=0, vmax=np.pi, aspect="auto", interpolation="nearest")
        ax.figure.colorbar(image, ax=ax, label="turn (radians); white: not in the cover")
        ax.set_ylabel("position in the schedule")
    total = evaluate(instance, solution)
    ax.set(xlabel="sensor", title=f"total rotation {total:.3f} rad ({np.degrees(total):,.0f}°)")
    return ax


def plot_paths(instance: Instance, order: Sequence[int], marked: Collection[int] = (), ax: Axes | None = None) -> Axes:
    """Draw each sensor's direction along `order`, which may be partial. A dot marks a cover that uses the sensor."""
    cost = Moves(instance).cost(order)
    ax = get_axes(ax, 2.6)
    for sensor, directions in enumerate(np.vstack([instance.initial, instance.directions[list(order)]]).T):
        steps = np.flatnonzero(~np.isnan(directions))
        degrees = np.degrees(np.unwrap(directions[steps]))  # so that consecutive values differ by the turn
        ax.plot(steps, degrees, "o-", color=_get_colour(sensor), ms=4, lw=1.3, label=f"sensor {sensor}")
    for position, cover in enumerate(order, start=1):
        if cover in marked:
            ax.axvspan(position - 0.45, position + 0.45, color=PALE, lw=0, zorder=0)
    ax.set(xlabel="position in the schedule", ylabel="direction (°)", title=f"{np.degrees(cost):,.0f}°")
    if instance.covers <= MAX_TICKS:
        ax.set_xticks(range(len(order) + 1), ["start", *map(str, order)])
        ax.get_xticklabels()[0].set(rotation=90)
        ax.set_xlabel("cover")
    ax.set_xlim(-0.5, instance.covers + 0.5)
    ax.yaxis.set_major_locator(MaxNLocator(4, steps=[3, 6, 9]))
    return ax


def plot_steps(instance: Instance, steps: Mapping[str, Sequence[int]], marked: Collection[int] = ()) -> Axes:
    """Call `plot_paths` for each schedule in `steps`, whose keys are titles, in one row."""
    for ax, order in iterate_panels(steps, 2.9, width=8.5, sharey=True):
        plot_paths(instance, order, marked, ax).label_outer()
    add_figure_legend(ax)
    return ax.figure.axes[0]


def plot_sweeps(angles: Sequence[float]) -> Axes:
    """Illustrate the bound for a sensor that starts at 0 and must face `angles` (degrees), with a dial per gap."""
    stops = [0, *sorted(angles), 360]
    axes = create_panels(1, len(stops) - 1, 2.5, width=8.5, subplot_kw={"polar": True})
    for ax, (left, gap_end) in zip(axes, pairwise(stops), strict=True):
        right = 360 - gap_end
        first, last = (left, -right) if left <= right else (-right, left)  # the shorter side is travelled twice
        path = np.concatenate([np.linspace(0, first, 50), np.linspace(first, last, 100)])
        ax.plot(np.radians(path), np.repeat([0.55, 0.75], [50, 100]), color=ORANGE, lw=2)
        ax.plot(np.radians(last), 0.75, "o", color=ORANGE, ms=5)
        ax.fill_between(np.radians(np.linspace(left, gap_end)), 0, 1, color=PALE, lw=0)
        ax.plot([0, 0], [0, 1], color=INK, lw=1.5)
        ax.plot(np.radians(angles), np.ones(len(angles)), "o", color=BLUE, clip_on=False, zorder=3)
        ax.set_xticks(np.radians(stops[:-1]), ["start", *(f"{angle:g}°" for angle in stops[1:-1])], fontsize=8)
        rotation = left + right + min(left, right)
        ax.set(yticks=[], ylim=(0, 1), xlabel=f"L = {left:g}, R = {right:g}\nturns {rotation:g}°")
        ax.grid(False)
    return axes[0]


def plot_detours(instance: Instance, partial: Sequence[int], cover: int) -> Axes:
    """Draw the rotation that inserting `cover` adds at each position: a panel for each of its sensors, and the sum."""
    sensors = np.flatnonzero(~np.isnan(instance.directions[cover])).tolist()
    *axes, bottom = create_panels(len(sensors) + 1, 1, 1.1 * len(sensors) + 2, sharex=True)
    edges = np.arange(len(partial) + 2) - 0.5  # a position lies between two edges, and a cover on an edge
    total = np.zeros(len(partial) + 1)
    for ax, sensor in zip(axes, sensors, strict=True):
        moves = Moves(Instance(instance.initial[[sensor]], instance.directions[:, [sensor]]))
        detours = np.degrees(moves.prices(partial, cover) - moves.cost(partial))
        total += detours
        ax.stairs(detours, edges, fill=True, color=_get_colour(sensor), alpha=0.6)
        for index in np.flatnonzero(~np.isnan(instance.directions[list(partial), sensor])):
            ax.axvline(index + 0.5, color=INK, lw=0.8, ls=":")
        ax.set_ylabel(f"detour of\nsensor {sensor} (°)")
    moves = Moves(instance)
    costs = [moves.cost([*partial[:index], cover, *partial[index:]]) for index in range(len(total))]
    bottom.stairs(total, edges, fill=True, color=PALE)
    bottom.plot(np.degrees(np.subtract(costs, moves.cost(partial))), "o", color=INK, ms=4, clip_on=False)
    bottom.set_xticks(edges[:-1], ["start", *partial])
    bottom.set(ylabel="sum (°)", xlabel=f"the covers between which cover {cover} may go")
    return bottom.figure.axes[0]


def plot_gaps(runs: pd.DataFrame, ax: Axes | None = None) -> Axes:
    """Draw the gap of the best run on each instance to the lower bound."""
    ax = get_axes(ax)
    best = runs.loc[runs.groupby("instance")["objective"].idxmin()]
    for source, label, fill in [("thesis", "thesis's instances", BLUE), ("regenerated", "regenerated", "none")]:
        rows = best[best["source"] == source]
        gaps = 100 * (rows["objective"] / rows["lower_bound"] - 1)
        ax.plot(rows["covers"], gaps, "o", color=BLUE, mfc=fill, label=label)
    ax.set(xscale="log", xlabel="covers", ylabel="best run above the bound (%)")
    ax.xaxis.set_major_formatter("{x:g}")
    ax.legend()
    return ax


def plot_agreement(runs: pd.DataFrame, ax: Axes | None = None) -> Axes:
    """Our average on each of the thesis's instances, relative to the published average of the same method."""
    ax = get_axes(ax, 3.8)
    table = tables.select_results(runs)
    gaps = (100 * (table["here", "average"] / table["published", "average"] - 1)).unstack()
    gaps = gaps.loc[table["published", "covers"].groupby("instance").first().sort_values(kind="stable").index]
    for method, marker in zip(tables.COMPARED, "^so", strict=True):
        if method in gaps:
            label = f"{method} (reconstruction)" if method == "ga-trmp" else method
            ax.plot(gaps[method], marker, color=COLOURS[method], label=label)
    ax.axhline(0, color=GREY, lw=0.8, zorder=0)
    ax.tick_params("x", rotation=90, labelsize=8)
    ax.set(xlabel="the thesis's instances, by number of covers", ylabel="above the published average (%)")
    ax.legend()
    return ax


def plot_margins(runs: pd.DataFrame) -> Axes:
    """Draw the gaps of the GA and NO-PP to ES-TRMP by size, with a panel for each source of results."""
    margins = tables.margins(runs).swaplevel()
    panels = {source: margins.loc[source] for source in ["published", *tables.SOURCES.values()]}
    for ax, table in iterate_panels(panels, 3.2, width=8.5, sharex=True, sharey=True):
        for method in ("ga-trmp", "es-trmp-no-pp"):
            ax.plot(table[method], "o-", color=COLOURS[method], label=method)
        ax.axhline(0, color=COLOURS["es-trmp"], label="es-trmp")
        set_size_axis(ax, panels["published"].index, "sensors")
    first = ax.figure.axes[0]
    first.set_ylabel("average rotation above ES-TRMP's (%)")
    first.legend()
    return first


def _plot_example_orders() -> Axes:
    left, right = create_panels(1, 2, 3.3)
    plot_solution(load("example"), [0, 1, 2], left)
    return plot_solution(load("example"), [0, 2, 1], right)


FIGURES = {
    "fig_3_1": plot_sensors,
    "fig_3_turning": _plot_example_orders,
    "fig_3_agreement": lambda: plot_agreement(storage.stored("sensor_rotation")),
    "fig_3_gaps": lambda: plot_gaps(storage.stored("sensor_rotation")),
}
