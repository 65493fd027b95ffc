"""The figures of chapter 2."""

from collections.abc import Collection, Mapping, Sequence
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.patches import Circle, Patch
from matplotlib.ticker import MaxNLocator
from numpy.typing import ArrayLike

from permlib.cover_scheduling import tables
from permlib.cover_scheduling.instances import load
from permlib.cover_scheduling.problem import Instance, longest_breaches
from permlib.study import storage
from permlib.study.plotting.diagrams import draw_boxes, plot_method_means
from permlib.study.plotting.layout import add_figure_legend, create_panels, get_axes, iterate_panels, label_rows
from permlib.study.plotting.style import BLUE, GREEN, GREY, INK, LIGHT, ORANGE, PALE, RED, assign_colours
from permlib.validation.arguments import Floats

COLOURS = assign_colours(["es-csp", "csabc", "csga", "csiwo", "gh"])
MAX_LABELS = 15  # covers or targets
BREACH_COLOUR = "#BBBBBB"


def plot_activation(ax: Axes | None = None) -> Axes:
    """Figure 2.1: three sensors, any two of which watch all three targets, work in three shifts."""
    ax = get_axes(ax, 3.0)
    # Points are complex numbers.
    sensors = 0.62 * np.exp(1j * np.radians([90, 210, 330]))
    targets = 0.33 * np.exp(1j * np.radians([150, 270, 30]))
    for centre, letter, cover in ((0, "a", (1, 2)), (2.9, "b", (1, 3)), (5.8, "c", (2, 3))):
        for number, (sensor, target) in enumerate(zip(sensors, targets, strict=True), start=1):
            point = (centre + sensor.real, sensor.imag)
            is_active = number in cover
            ax.add_patch(Circle(point, 0.78, facecolor=("black", 0.1 if is_active else 0), edgecolor=GREY, ls=":"))
            ax.plot(*point, "o", color=BLUE, mfc=BLUE if is_active else "white")
            ax.plot(centre + target.real, target.imag, "s", color=ORANGE)
            for offset, label in ((1.4 * sensor, "S"), (1.6 * target, r"\tau")):
                ax.text(centre + offset.real, offset.imag, f"${label}_{number}$", ha="center", va="center")
        ax.text(centre, -1.4, rf"({letter}) cover $\{{S_{cover[0]}, S_{cover[1]}\}}$", ha="center")
    ax.plot([], [], "o", color=BLUE, label="active sensor")
    ax.plot([], [], "o", color=BLUE, mfc="white", label="sleeping sensor")
    ax.plot([], [], "s", color=ORANGE, label="target")
    ax.legend(loc="upper center", ncols=3)
    ax.set(xlim=(-1.4, 7.2), ylim=(-1.5, 1.85), aspect="equal")
    ax.set_axis_off()
    return ax


def _get_boundaries(instance: Instance, order: ArrayLike) -> Floats:
    """Return the start time of each cover in `order`, and the end time of the last."""
    return np.append(0, instance.durations[np.asarray(order, int)].cumsum())


def _find_breaches(instance: Instance, order: ArrayLike) -> pd.DataFrame:
    """Return all breaches of `order`, which may be partial. Each spans the positions ``first:stop``."""
    times = _get_boundaries(instance, order)
    is_covered = np.pad(instance.coverage[np.asarray(order, int)].T, [(0, 0), (1, 1)], constant_values=True)
    targets, changes = np.nonzero(np.diff(is_covered))  # starts and stops alternate
    first, stop = changes.reshape(-1, 2).T
    lengths = times[stop] - times[first]
    return pd.DataFrame(
        {"target": targets[::2], "first": first, "stop": stop, "start": times[first], "length": lengths}
    )


def _get_max_length(breaches: pd.DataFrame) -> float:
    return breaches["length"].to_numpy().max(initial=0.0)


def _draw_breaches(ax: Axes, instance: Instance, order: Any, tick_axis: Any) -> float:
    """Draw a bar for each breach in its target's row, the longest in red. Returns the maximum length.

    Unless `tick_axis` is None, the covers are separated by lines and labelled on it.
    """
    breaches = _find_breaches(instance, order)
    max_length = _get_max_length(breaches)
    for target, rows in breaches.groupby("target"):
        colours = np.where(np.isclose(rows["length"], max_length, rtol=1e-9, atol=0), RED, BREACH_COLOUR)
        bars = rows[["start", "length"]].to_numpy()
        ax.broken_barh(bars, (target - 0.36, 0.72), facecolors=colours, edgecolor="white", lw=0.6)
    ax.yaxis.set_major_locator(MaxNLocator(integer=True))
    ax.set(xlim=(0, instance.durations.sum() or 1), ylim=(instance.targets - 0.5, -0.5), xlabel="time", ylabel="target")
    if tick_axis:
        ax.vlines(_get_boundaries(instance, order), -0.5, instance.targets - 0.5, color=GREY, lw=0.6, ls=":")
        tick_axis.set_xticks(_get_midpoints(instance, order), order)
        tick_axis.set_xlabel("active cover")
        tick_axis.tick_params("x", length=0)
    return max_length


def _get_midpoints(instance: Instance, order: ArrayLike) -> Floats:
    times = _get_boundaries(instance, order)
    return (times[1:] + times[:-1]) / 2


def plot_breaches(
    instance: Instance, order: Sequence[int], marked: Collection[int] = (), ax: Axes | None = None
) -> Axes:
    """Draw a compact breach chart of `order`, which may be partial, with the `marked` covers shaded."""
    ax = get_axes(ax, 2.2)
    for cover, span in zip(order, pairwise(_get_boundaries(instance, order)), strict=True):
        if cover in marked:
            ax.axvspan(*span, color=LIGHT, lw=0, zorder=0)
    is_small = instance.covers <= MAX_LABELS
    max_length = _draw_breaches(ax, instance, order, ax if is_small else None)
    if is_small:
        ax.tick_params("x", labelsize=8)
    ax.set_title(f"longest breach {max_length:.3g}")
    return ax


def plot_steps(instance: Instance, steps: Mapping[str, Sequence[int]], marked: Collection[int] = ()) -> Axes:
    """Call `plot_breaches` for each schedule in `steps`, whose keys are titles, in one column."""
    for ax, order in iterate_panels(steps, 0.3 + 1.3 * len(steps), shape=(len(steps), 1)):
        plot_breaches(instance, order, marked, ax)
    for upper in ax.figure.axes[:-1]:
        upper.set_xlabel("")
    return ax.figure.axes[0]


def plot_even_spread(instance: Instance, target: int, ax: Axes | None = None) -> Axes:
    """Draw the timeline of `target` in the natural order, and with its uncovered time split into equal breaches."""
    ax = get_axes(ax, 1.9)
    durations = instance.durations
    is_covered = instance.coverage[:, target]
    covers = np.flatnonzero(is_covered)
    gaps = range(len(covers) + 1)
    # Each timeline has a length and a cover for each box. The cover -1 marks a breach.
    natural = durations, np.where(is_covered, range(len(durations)), -1)
    even = np.insert(durations[covers], gaps, durations[~is_covered].sum() / len(gaps)), np.insert(covers, gaps, -1)
    for row, (lengths, boxes) in enumerate([natural, even]):
        colours = np.where(boxes < 0, BREACH_COLOUR, LIGHT)
        labels = [f"{length:.3g}" if box < 0 else f"cover\n{box}" for length, box in zip(lengths, boxes, strict=True)]
        draw_boxes(ax, row, lengths.cumsum() - lengths, lengths, labels, 0.7, fontsize=9, color=colours, ec="white")
    label_rows(ax, ["natural order", "cut evenly"])
    ax.set(xlim=(0, durations.sum()), xlabel="time", title=f"target {target}: watched in blue, and unwatched in grey")
    return ax


def plot_gains(instance: Instance, order: Sequence[int], gains: Sequence[float]) -> Axes:
    """Draw a breach chart, and below each cover the gain from moving that cover to its best position."""
    top, bottom = create_panels(2, 1, 3.6, sharex=True)
    plot_breaches(instance, order, ax=top).set_xlabel("")
    target, first, stop, *_ = _find_breaches(instance, order).nlargest(1, "length").iloc[0].astype(int)
    is_inside = np.isin(range(len(order)), range(first, stop))
    covers_target = instance.coverage[list(order), target]
    points = np.array([_get_midpoints(instance, order), gains])
    for label, mask, colour in (
        ("in the longest breach", is_inside, RED),
        (f"watches target {target}", covers_target, BLUE),
        ("neither", ~is_inside & ~covers_target, GREY),
    ):
        x, y = points[:, mask]
        bottom.vlines(x, 0, y, color=colour)
        bottom.plot(x, y, "o", color=colour, label=label)
    bottom.set(xlabel="the cover that is moved to its best position", ylabel="gain", ymargin=0.15)
    bottom.yaxis.set_major_locator(MaxNLocator(integer=True))
    add_figure_legend(bottom)
    return bottom


def _find_insertion_breaches(instance: Instance, partial: Sequence[int], cover: int) -> list[pd.DataFrame]:
    """Return the breaches for each position at which `cover` can be inserted into `partial`."""
    return [_find_breaches(instance, [*partial[:index], cover, *partial[index:]]) for index in range(len(partial) + 1)]


def plot_prices(instance: Instance, partial: Sequence[int], cover: int, ax: Axes | None = None) -> Axes:
    """For each position of `cover`, draw the longest breach before, after and across it, and the insertion cost."""
    ax = get_axes(ax, 3.0)
    rows = []
    for position, breaches in enumerate(_find_insertion_breaches(instance, partial, cover)):
        before = _find_breaches(instance, partial[:position])
        after = _find_breaches(instance, partial[position:])
        across = breaches.query("first <= @position < stop")
        rows.append([_get_max_length(part) for part in (before, after, across, breaches)])
    *parts, costs = np.transpose(rows)
    for lengths, label, colour in zip(parts, ["before", "behind", "through"], [BLUE, ORANGE, GREEN], strict=True):
        ax.plot(lengths, drawstyle="steps-mid", color=colour, label=label)
    ax.plot(costs, "o", color=INK, label="evaluated in full")
    ax.set(xlabel=f"position of cover {cover}", ylabel="longest breach", xticks=range(len(costs)))
    ax.legend(loc="center left", bbox_to_anchor=(1, 0.5))
    return ax


def plot_strain(instance: Instance, partial: Sequence[int], cover: int, level: float) -> Axes:
    """For each position of `cover`, draw the objective and the sum of the squared excesses of breaches over `level`."""
    insertions = _find_insertion_breaches(instance, partial, cover)
    measures = {
        "longest breach": [_get_max_length(breaches) for breaches in insertions],
        f"strain above {level:g}": [((breaches["length"] - level).clip(0) ** 2).sum() for breaches in insertions],
    }
    positions = range(len(insertions))
    for ax, (name, values), colour in zip(create_panels(1, 2, 2.7), measures.items(), [BLUE, GREEN], strict=True):
        bars = ax.bar(positions, values, color=[colour if value == min(values) else PALE for value in values])
        ax.bar_label(bars, fontsize=8)
        ax.set(xlabel=f"position of cover {cover}", ylabel=name, xticks=positions)
        ax.yaxis.set_major_locator(MaxNLocator(integer=True))
    return ax


def plot_solution(instance: Instance, solution: ArrayLike, ax: Axes | None = None) -> Axes:
    """A breach chart: a row for each target, with a bar wherever it goes unwatched. The longest are marked.

    Parameters
    ----------
    instance
        The covers. Time runs in the unit of their durations.
    solution
        The order in which they are active: each of 0..m-1 once.
    ax
        Where to draw. By default, in a new figure.

    Examples
    --------
    >>> from permlib import cover_scheduling as scheduling
    >>> ax = scheduling.plot_solution(scheduling.load("example"), [0, 1, 3, 5, 4, 2])
    >>> ax.figure.savefig("breaches.png")
    """
    max_lengths = longest_breaches(instance, solution)
    is_small = max(instance.covers, instance.targets) <= MAX_LABELS
    ax = get_axes(ax, 1.7 + 0.3 * instance.targets if is_small else 4.8)
    _draw_breaches(ax, instance, solution, ax.secondary_xaxis("top") if is_small else None)
    if is_small:
        right = ax.secondary_yaxis("right", ylabel="longest breach")
        right.set_yticks(range(instance.targets), [f"{length:.3g}" for length in max_lengths])
        ax.set_yticks(range(instance.targets))
    handles = [
        Patch(color=BREACH_COLOUR, label="unwatched"),
        Patch(color=RED, label=f"longest breach: {max_lengths.max():.4g}"),
    ]
    ax.legend(handles=handles, ncols=2, loc="upper right", bbox_to_anchor=(1, -0.14 if is_small else -0.06))
    return ax


def plot_gaps(runs: pd.DataFrame, ax: Axes | None = None, label: str | None = None) -> Axes:
    """For each breach rate, the share of instances whose best run is within a given distance of the bound.

    With a `label`, only its runs count.
    """
    ax = get_axes(ax)
    if label is not None:
        runs = runs[runs["label"] == label]
    best = tables.add_deviations(runs).groupby(["breach_rate", "instance"])["deviation"].min().dropna()
    colour = INK if label is None else COLOURS.get(runs["method"].iloc[0], GREEN)
    for (rate, gaps), line_style in zip(best.groupby("breach_rate"), ["-", "--", ":"], strict=False):
        shares = np.linspace(0, 100, len(gaps) + 1)[1:]
        first = max(0, (gaps == 0).sum() - 1)  # the line starts at the last instance that is solved to the bound
        text = f"{label or 'best run'}, breach rate {rate}"
        ax.step(
            np.sort(gaps)[first:],
            shares[first:],
            f"o{line_style}",
            where="post",
            markevery=[0],
            color=colour,
            label=text,
        )
    ax.set(xlabel="above the bound (%)", ylabel="regenerated instances within that (%)", ylim=(0, 102))
    ax.legend(loc="lower right", handlelength=5)
    return ax


def plot_solved(runs: pd.DataFrame) -> Axes:
    """Draw the share of instances that each method solves to the bound, published and regenerated."""
    table = tables.ranking(runs).loc[tables.COMPARED]
    columns = {"published": "published: solved (%)", "here, regenerated; rivals reconstructed": "solved (%)"}
    for ax, column in iterate_panels(columns, 2.3, sharex=True, sharey=True):
        bars = ax.barh(table.index, table[column], color=table.index.map(COLOURS))
        ax.bar_label(bars, fmt="%.0f", padding=3)
        ax.set(xlabel="instances solved to the bound (%)", xlim=(0, 100))
    return ax


def plot_budgets(runs: pd.DataFrame) -> Axes:
    """Draw each method's mean deviation from the bound by network size, at equal evaluations and at equal time.

    Only the instances that were run under both budgets count.
    """
    timed = runs[runs["label"].str.endswith("timed")]
    counted = runs[runs["label"].isin(tables.COMPARED) & runs["instance"].isin(timed["instance"])]
    means = {
        title: tables.add_deviations(subset).pivot_table("deviation", "sensors", "method")
        for title, subset in (("equal evaluations", counted), ("equal time", timed))
    }
    ylabel = "mean deviation from the bound (%)"
    xlabel = "sensors (regenerated instances)"
    return plot_method_means(means, COLOURS, 3.6, ylabel, " (reconstruction)", label=xlabel, scale="linear")


FIGURES = {
    "fig_2_1": plot_activation,
    "fig_2_2": lambda: plot_solution(load("example"), range(6)),
    "fig_2_3": lambda: plot_solution(load("example"), [0, 1, 3, 5, 4, 2]),
    "fig_2_budgets": lambda: plot_budgets(storage.stored("cover_scheduling")),
}
