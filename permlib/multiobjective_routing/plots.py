"""The figures of chapter 7."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from itertools import pairwise

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.patches import Rectangle
from numpy.typing import ArrayLike
lazy import seaborn
lazy from scipy import spatial

from permlib.multiobjective_routing import tables
from permlib.multiobjective_routing.moves import Moves
from permlib.multiobjective_routing.problem import OBJECTIVES, Instance, Scores, Solution, evaluate
from permlib.multiobjective_routing.problem.metrics import REFERENCE, find_nondominated, normalise_vectors
from permlib.study import storage
from permlib.study.plotting.diagrams import plot_bound_gaps, plot_lists, plot_routes
from permlib.study.plotting.layout import (
    add_figure_legend,
    add_top_legend,
    create_panels,
    get_axes,
    get_grid_shape,
    iterate_panels,
    label_rows,
)
from permlib.study.plotting.style import (
    BLUE,
    GREEN,
    GREY,
    INK,
    LIGHT,
    MARKERS,
    ORANGE,
    PALE,
    PALETTE,
    PINK,
    RED,
    escape_text,
)
from permlib.validation.arguments import check_float_array, check_integer
from permlib.validation.routing import DEPOT

Point = tuple[float, float]  # a distance and a waiting time, for the illustrations with two objectives


SKETCH = np.array([[0.12, 0.9], [0.3, 0.52], [0.62, 0.33], [0.9, 0.14]])  # a front for Figures 7.2 and 7.3


def plot_solution(instance: Instance, solution: Solution, ax: Axes | None = None) -> Axes:
    """A map of the routes, with the five objectives. The return arcs are dotted.

    Parameters
    ----------
    instance
        It must have coordinates.
    solution
        For each vehicle, its customers in order.
    ax
        Where to draw; by default, in a new figure. It is returned.

    Examples
    --------
    >>> from permlib import multiobjective_routing as routing
    >>> ax = routing.plot_solution(routing.load("example"), [[5, 1, 3, 4, 6], [2]])
    >>> ax.get_title().startswith("vehicles 2, distance")
    True
    """
    scores = evaluate(instance, solution)
    ax = plot_routes(instance.coordinates, solution, ax)
    ax.set_title(_format_scores(scores), fontsize=9)
    ax.legend(loc="upper center", bbox_to_anchor=(0.5, -0.16), ncols=2)  # inside, it could hide a customer
    return ax


def _format_scores(scores: Scores) -> str:
    texts = [f"{name} {value:.7g}" for name, value in scores._asdict().items()]
    return f"{', '.join(texts[:2])}\n{', '.join(texts[2:])}"


def plot_plans(instance: Instance, plans: Mapping[str, Solution], marked: Iterable[int] = ()) -> Axes:
    """Draw a map of each partial solution in `plans`, whose keys are titles. The `marked` customers are circled."""
    points = instance.coordinates
    if points is None:
        raise ValueError("a map needs the instance's coordinates, got coordinates=None")
    shape = get_grid_shape(len(plans))
    marked_points = points[list(marked)]
    for ax, routes in iterate_panels(plans, 0.3 + 2.8 * shape[0], shape=shape):
        ax.plot(*points[1:].T, "o", color=GREY, ms=3)
        plot_routes(points, routes, ax).legend().remove()
        ax.plot(*marked_points.T, "o", color=RED, mfc="none", ms=9)
        ax.set(xticks=[], yticks=[], xlabel="", ylabel="", xmargin=0.13, ymargin=0.13)
        ax.spines[:].set(visible=True, color=PALE)
        ax.set_title("", pad=26)  # the objectives go between the title and the map
        text = _format_scores(Moves(instance).cost(routes))
        ax.text(0.5, 1.02, text, ha="center", va="bottom", fontsize=8, transform=ax.transAxes)
    add_figure_legend(ax)
    return ax


def plot_days(instance: Instance, solution: Solution, ax: Axes | None = None) -> Axes:
    """Draw the timeline of each vehicle, with a row for each visit, in the instance's unit of time."""
    makespan = evaluate(instance, solution).makespan
    ax = get_axes(ax, 3.2)
    labels = []
    visits = []
    for vehicle, route in enumerate(filter(len, solution), start=1):
        end = 0.0
        for origin, destination in pairwise([DEPOT, *route, DEPOT]):
            departure = end
            arrival = departure + instance.travel[origin, destination]
            start = max(arrival, instance.ready[destination])
            end = start + instance.service[destination]
            visits.append((destination, departure, arrival, start, end))
            labels.append(f"vehicle {vehicle} to {destination or 'depot'}")
    locations, departures, arrivals, starts, ends = map(np.array, zip(*visits, strict=True))
    due = instance.due[locations]
    for label, left, right, height, colour in (
        ("window", instance.ready[locations], np.where(locations == DEPOT, np.nan, due), 0.85, PALE),
        ("delay", np.minimum(arrivals, due), arrivals, 0.85, RED),
        ("driving", departures, arrivals, 0.4, GREY),
        ("waiting", arrivals, starts, 0.4, ORANGE),
        ("service", starts, ends, 0.4, BLUE),
    ):
        rows = np.flatnonzero(~np.isnan(right))
        ax.barh(rows, (right - left)[rows], height, left[rows], color=colour, label=label)
    ax.axvline(makespan, color=INK, ls="--", lw=1, label="makespan")
    label_rows(ax, labels, 0.6, fontsize=8)
    ax.set_xlabel("time")
    add_top_legend(ax, columnspacing=1.2)
    return ax


def plot_front(
    objectives: ArrayLike, highlight: int | None = None, ax: Axes | None = None, *, among: Iterable[int] | None = None
) -> Axes:
    """Parallel coordinates: a line for each solution of a front, across an axis for each objective.

    Parameters
    ----------
    objectives
        A row of five for each solution. Each axis runs from the least value to the greatest, in its own unit.
    highlight
        The row to draw in bold, such as a front's ``compromise()``.
    ax
        Where to draw; by default, in a new figure. It is returned.
    among
        The rows to emphasise, such as the index of a filtered ``to_frame()``. The others are grey.

    Examples
    --------
    >>> from permlib import multiobjective_routing as routing
    >>> ax = routing.plot_front([[2, 140, 27000, 900, 0], [3, 155, 26700, 0, 60]], highlight=0)
    >>> [label.get_text() for label in ax.get_xticklabels()]
    ['vehicles', 'distance', 'makespan', 'waiting', 'delay']
    """
    ax = get_axes(ax, 3.8)
    vectors = check_float_array("objectives", objectives, 2)
    scaled = normalise_vectors(vectors, vectors)
    columns = range(len(OBJECTIVES))
    lines = [list(enumerate(row)) for row in scaled]
    if among is not None:
        ax.add_collection(LineCollection(lines, color=PALE, lw=0.8))
        lines = [lines[check_integer("a row in among", row, 0, len(scaled) - 1)] for row in among]
    ax.add_collection(LineCollection(lines, color=BLUE, alpha=0.3 if among is None else 0.7, lw=1))
    if highlight is not None:
        ax.plot(columns, scaled[highlight], "o-", color=RED, lw=2.5)
    ax.vlines(columns, 0, 1, color=INK, lw=1)
    for index, values in enumerate(vectors.T):
        ax.text(index, -0.03, f"{values.min():.7g}", ha="center", va="top", fontsize=9)
        ax.text(index, 1.03, f"{values.max():.7g}", ha="center", va="bottom", fontsize=9)
    ax.set_xticks(columns, OBJECTIVES)
    ax.set(yticks=[], ylim=(-0.12, 1.12), xlim=(-0.25, 4.25), ylabel="lower is better", frame_on=False)
    ax.tick_params(bottom=False)
    return ax


def plot_representation() -> Axes:
    """Figure 7.1: three routes, on a map and as lists."""
    routes = [[5, 9, 1, 3], [2, 7, 10], [8, 4, 6]]
    left, right = create_panels(1, 2, 2.8)
    points = np.array([[0, -3, 2, -1, 0, -2, -2, 4, 2, -4, 2], [0, 3, 1, 2, -3, 0, -2, 2, -2, 1, 3]], float).T  # x, y
    plot_routes(points, routes, left).set(title="(a) the routes", xticks=[], yticks=[], xlabel="", ylabel="")
    left.legend(loc="lower left", fontsize=8, handlelength=1.2, borderaxespad=0)
    plot_lists(routes, "r", right).set_title("(b) the chromosome")
    return right


def _plot_named_points(points: Mapping[str, Point], ax: Axes | None) -> Axes:
    """Draw a labelled grey dot for each of `points`, and fix the axis limits."""
    ax = get_axes(ax, 3.6, width=5.5)
    ax.plot(*np.transpose(list(points.values())), "o", color=GREY, ms=5)
    for name, point in points.items():
        ax.annotate(name, point, xytext=(5, 4), textcoords="offset points")
    ax.margins(0.12)
    ax.set(xlabel="distance (km)", ylabel="waiting (minutes)", xlim=ax.get_xlim(), ylim=ax.get_ylim())
    return ax


def _draw_rectangle(ax: Axes, corner: Point, opposite: Point, colour: str) -> None:
    ax.add_patch(Rectangle(corner, *np.subtract(opposite, corner), color=colour, alpha=0.25, lw=0))


def plot_dominance(points: Mapping[str, Point], name: str, ax: Axes | None = None) -> Axes:
    """Draw the quadrants around the point `name`: dominating, dominated, and two that are incomparable."""
    ax = _plot_named_points(points, ax)
    lower, upper = ax.viewLim.get_points()
    _draw_rectangle(ax, lower, points[name], BLUE)
    _draw_rectangle(ax, points[name], upper, ORANGE)
    ax.plot(*points[name], "o", color=INK, ms=8)
    ax.text(0.02, 0.03, f"these dominate {name}", transform=ax.transAxes)
    ax.text(0.98, 0.97, f"{name} dominates these", ha="right", va="top", transform=ax.transAxes)
    return ax


def plot_layers(points: Mapping[str, Point], fronts: Iterable[Iterable[Point]], ax: Axes | None = None) -> Axes:
    """The fronts of a non-dominated sorting, each as a line."""
    ax = _plot_named_points(points, ax)
    for number, front in enumerate(fronts):
        ax.plot(
            *np.transpose(sorted(front)),
            "o-",
            color=PALETTE[2 * number % len(PALETTE)],
            lw=1,
            label=f"front {number + 1}",
        )
    ax.legend(loc="upper left", bbox_to_anchor=(1, 1))
    return ax


def plot_crowding(points: Mapping[str, Point], room: Mapping[Point, float], boxed: Iterable[str]) -> Axes:
    """Draw a front with the crowding distances `room`, and the rectangle between each `boxed` point's neighbours."""
    ax = _plot_named_points(
        {f"{name}: {room[point]:.2f}": point for name, point in points.items() if point in room}, None
    )
    front = sorted(room)
    for name, colour in zip(boxed, [BLUE, ORANGE, GREEN], strict=False):
        index = front.index(points[name])
        _draw_rectangle(ax, front[index - 1], front[index + 1], colour)
        ax.plot(*points[name], "o", color=colour)
    return ax


def plot_weighted_sums(points: Mapping[str, Point], rates: Sequence[float], ax: Axes | None = None) -> Axes:
    """For each of `rates`, draw the point that minimises distance + rate x waiting, and its level line."""
    ax = _plot_named_points(points, ax)
    for rate, colour in zip(rates, [BLUE, ORANGE, GREEN], strict=False):
        best = min(points.values(), key=lambda point: point[0] + rate * point[1])
        ax.axline(best, slope=-1 / rate, color=colour, lw=1, label=f"distance + {rate:g} x waiting")
        ax.plot(*best, "o", color=colour, ms=8)
    ax.legend(loc="upper left", bbox_to_anchor=(1, 1))
    return ax


def plot_population(
    costs: Collection[Scores], ax: Axes | None = None, label: str | None = None, colour: str = BLUE
) -> Axes:
    """Draw the distance and waiting time in `costs`, with a step line through the non-dominated points."""
    ax = get_axes(ax)
    points = np.array([(cost.distance, cost.waiting) for cost in costs])
    ax.plot(*points.T, "o", color=colour, ms=4, label=label)
    ax.step(*points[find_nondominated(points)].T, where="post", color=colour, lw=1)
    ax.set(xlabel="distance (km)", ylabel="waiting (seconds)")
    return ax


def plot_bounds(costs: Collection[Scores], bound: Scores, ax: Axes | None = None) -> Axes:
    """Draw the distance and waiting time in `costs`, their front and ideal point, and the bound on the distance."""
    ax = get_axes(ax)
    points = np.array([(cost.distance, cost.waiting) for cost in costs])
    ax.plot(*points.T, ".", color=GREY, ms=3, label="a plan")
    ax.plot(*points[find_nondominated(points)].T, "o", color=BLUE, ms=4, label="the Pareto front")
    ax.plot(*points.min(axis=0), "*", color=RED, ms=10, label="the ideal point")
    ax.axvline(bound.distance, color=INK, ls="--", lw=1, label="the bound on the distance")
    ax.set(xlabel="distance (km)", ylabel="waiting (seconds)")
    ax.legend(loc="upper left", bbox_to_anchor=(1, 1))
    return ax


def _plot_front_sketch(front: np.ndarray, title: str, ax: Axes) -> None:
    ax.plot(*front.T, "o", color=BLUE, label="the front in question")
    ax.set(xlabel="one objective", ylabel="another", xlim=(0, 1.05), ylim=(0, 1.05), title=title, aspect="equal")


def plot_igd(ax: Axes | None = None, front: ArrayLike = SKETCH) -> Axes:
    """Figure 7.2: the distances whose mean is the IGD of a normalised front."""
    ax = get_axes(ax, 3.6, width=4)
    points = np.asarray(front)
    angles = np.linspace(0.15, 1.42, 9)
    best = 1 - 0.97 * np.column_stack([np.cos(angles), np.sin(angles)])
    lengths, nearest = spatial.KDTree(points).query(best)
    ax.add_collection(LineCollection(list(zip(best, points[nearest], strict=True)), color=GREY, lw=1))
    ax.plot(*best.T, "s", color=RED, ms=4, label="the reference set")
    _plot_front_sketch(points, f"IGD {lengths.mean():.2f}", ax)
    ax.legend(loc="upper right", bbox_to_anchor=(0.97, 0.95), fontsize=8, frameon=True, framealpha=1)
    return ax


def plot_hypervolume(ax: Axes | None = None, front: ArrayLike = SKETCH) -> Axes:
    """Figure 7.3: the area that is the hypervolume of a normalised front."""
    ax = get_axes(ax, 3.6, width=4)
    points = np.asarray(front, float)
    points = points[find_nondominated(points)]
    edges = np.append(points[:, 0], REFERENCE)
    ax.stairs(points[:, 1], edges, baseline=REFERENCE, fill=True, color=LIGHT)
    ax.plot(REFERENCE, REFERENCE, "*", color=RED, ms=10, label="the reference point")
    _plot_front_sketch(points, f"hypervolume {np.diff(edges) @ (REFERENCE - points[:, 1]):.2f}", ax)
    ax.legend(loc="lower left", fontsize=8)
    return ax


def plot_aims(changes: Mapping[str, pd.DataFrame]) -> Axes:
    """Draw each table in `changes`: the percentage change in each objective (columns) by each operator (rows)."""
    for ax, table in iterate_panels(changes, 3.1, sharey=True):
        ax.imshow(table / table.abs().max().clip(lower=1), cmap="RdBu_r", vmin=-1.8, vmax=1.8, aspect="auto")
        for (row, column), change in np.ndenumerate(table):
            weight = "bold" if row == column else "normal"
            ax.text(column, row, f"{change:+z.1f}", ha="center", va="center", fontsize=9, weight=weight)
        ax.set_xticks(range(table.shape[1]), table.columns, fontsize=8)
        label_rows(ax, table.index, fontsize=8)
        ax.set(xlabel="change in this objective (%)", ylabel="the operator's aim")
        ax.label_outer()
    return ax


def plot_heatmaps(runs: pd.DataFrame, names: list[str]) -> Axes:
    """Figure 7.4: each method's front over all its runs on each instance, with a row per solution, by makespan."""
    grid = create_panels(2, len(names), 5.2).reshape(2, -1)
    pooled = runs.groupby(["instance", "label"])["objective"].sum()  # concatenates the lists of objective vectors
    for column, name in zip(grid.T, names, strict=True):
        pools = [np.array(pooled[name, label]) for label in (tables.MAIN, tables.BASELINE)]
        fronts = [vectors[find_nondominated(vectors)] for vectors in pools]
        for ax, front in zip(column, fronts, strict=True):
            order = front[:, OBJECTIVES.index("makespan")].argsort(kind="stable")
            scaled = normalise_vectors(front[order], np.vstack(fronts))
            ticks = {"xticklabels": [f"$f_{k}$" for k in range(1, 6)], "yticklabels": False}
            seaborn.heatmap(scaled, vmin=0, vmax=1, cmap="RdYlBu_r", cbar=False, rasterized=True, ax=ax, **ticks)
            ax.set_title(f"{escape_text(name)}\n{len(front)} solutions", fontsize=9)
    grid[0, 0].set_ylabel("INSGA-II")
    grid[1, 0].set_ylabel("LSMOVRPTW (reconstruction)")
    ax.figure.colorbar(ax.collections[0], ax=grid, label="objective, from the least to the greatest", aspect=35)
    return ax


def plot_metrics(measures: pd.DataFrame) -> Axes:
    """Draw the mean of each metric for INSGA-II against that for LSMOVRPTW, with a marker for each instance."""
    means = measures.groupby(["label", "instance"]).mean()
    axes = create_panels(1, 3, 3.1)
    for ax, (metric, sign) in zip(axes, tables.METRICS.items(), strict=True):
        x = means.loc[tables.BASELINE, metric]
        y = means.loc[tables.MAIN, metric]
        for profile, marker, colour in zip("01234", MARKERS, [GREY, ORANGE, GREEN, PINK, RED], strict=True):
            mask = y.index.str.endswith(profile)
            ax.plot(x[mask], y[mask], marker, color=colour, mfc="none", ms=5, label=f"profile {profile}", clip_on=False)
        limits = (0, 1.05 * max(x.max(), y.max()))
        ax.plot(limits, limits, color=INK, lw=0.8)
        ax.set(xlim=limits, ylim=limits, aspect="equal", xlabel="LSMOVRPTW (reconstruction)")
        ax.set_title(f"{metric.replace('igd', 'IGD')}: {'higher' if sign > 0 else 'lower'} is better")
    axes[0].set_ylabel("INSGA-II")
    add_figure_legend(ax)
    return ax


def plot_gaps(runs: pd.DataFrame, ax: Axes | None = None) -> Axes:
    """Draw the gap of the minimum of each of the first three objectives to its lower bound, by instance."""
    bounds = runs.groupby("instance", sort=False)["lower_bound"].first()
    minima = tables.compute_minima(runs).groupby("instance").min().loc[bounds.index]
    ratios = (minima / np.stack(bounds)).iloc[:, :3]
    ylabel = "best value above the bound (%)"
    return plot_bound_gaps(ratios, "sxo", [ORANGE, GREY, BLUE], ax, size=5, ylabel=ylabel, threshold=1)


FIGURES = {
    "fig_7_1": plot_representation,
    "fig_7_2": plot_igd,
    "fig_7_3": plot_hypervolume,
    "fig_7_4": lambda: plot_heatmaps(storage.stored("multiobjective_routing"), [f"250-2-{k}" for k in range(5)]),
    "fig_7_metrics": lambda: plot_metrics(tables.measure_stored_runs()),
}
