"""The figures of chapter 5."""

import itertools
import math
from collections.abc import Collection, Mapping, Sequence
from itertools import pairwise

import matplotlib as mpl
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import ListedColormap, Normalize
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator

from permlib.rescue_units import tables
from permlib.rescue_units.generator import SIZES
from permlib.rescue_units.instances import load
from permlib.rescue_units.moves import Moves
from permlib.rescue_units.problem import (
    Instance,
    Solution,
    compute_fuzzy_completions,
    compute_signed_distance,
    evaluate,
)
from permlib.study import storage
from permlib.study.plotting.diagrams import plot_lists
from permlib.study.plotting.layout import (
    add_figure_legend,
    add_top_legend,
    create_panels,
    get_axes,
    get_grid_shape,
    iterate_panels,
    label_rows,
)
from permlib.study.plotting.style import BLUE, GREEN, GREY, INK, LIGHT, ORANGE, PALE, RED, SKY, assign_colours

COLOURS = assign_colours(["ssgga", "grasp", "brkga", "schedule7"])
MAX_LABELS = 40  # units whose rows are tall enough for labels
SOLUTION_A = [[4, 1, 5], [2, 6, 0], [9, 3], [7, 8]]
SOLUTION_B = [[4, 5, 3], [2, 6, 0], [1, 9], [7, 8]]
# The label and colour of an incident, by whether each parent assigns it to the same unit.
ORIGINS: dict[tuple, tuple[str, str]] = {
    (True, False): ("as in the mother", SKY),
    (False, True): ("as in the father", ORANGE),
    (True, True): ("as in both", PALE),
    (False, False): ("new", "white"),
}


def plot_solution(instance: Instance, solution: Solution, ax: Axes | None = None) -> Axes:
    """A Gantt chart with a row for each unit: travel is a line, and work a box that is shaded by severity.

    Fuzzy times are drawn at their mode, and a whisker spans the earliest to the latest completion.

    Parameters
    ----------
    instance
        The incidents and the units. Time runs from left to right, in their unit.
    solution
        For each unit, the incidents that it handles, in order.
    ax
        Where to draw; by default in a new figure.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> from permlib import rescue_units as rescue
    >>> solution = [[4, 1, 5], [2, 6, 0], [9, 3], [7, 8]]
    >>> rescue.plot_solution(rescue.load("example"), solution).get_title("left")
    'objective 347'
    """
    ends = compute_fuzzy_completions(instance, solution)
    ax = get_axes(ax, min(8.0, 1.5 + 0.33 * instance.units))
    colour_map = ListedColormap(mpl.colormaps["YlOrBr"](np.linspace(0.08, 0.58, 64)))
    scale = ScalarMappable(Normalize(0, instance.severity.max()), colour_map)
    units, order = np.transpose([(unit, incident) for unit, route in enumerate(solution) for incident in route])
    lengths = instance.triples[units, order, 1]  # the modes
    completions = ends[order, 1]
    departures = pd.Series(completions).groupby(units).shift(fill_value=0)
    starts = completions - lengths
    ax.hlines(units, departures, starts, color=BLUE, lw=2, label="travel")
    colours = scale.to_rgba(instance.severity[order])
    bars = ax.barh(units, lengths, 0.6, starts, color=colours, edgecolor=INK, lw=0.6, label="work")
    if instance.units <= MAX_LABELS:
        ax.bar_label(
            bars, np.where(lengths > 0.02 * ends.max(), order.astype(str), ""), label_type="center", fontsize=8
        )
        ax.set_yticks(range(instance.units))
    if instance.fuzzy:
        rows = units + 0.38 + 0.12 * (np.arange(len(units)) % 2)
        spread = np.diff(ends[order]).T
        ax.errorbar(completions, rows, xerr=spread, fmt=".", color=GREY, lw=0.9, ms=3, label="range of the completion")
    ax.figure.colorbar(scale, ax=ax, label="severity", ticks=MaxNLocator(5, integer=True))
    ax.legend(loc="lower right", bbox_to_anchor=(1, 1), ncols=3, borderaxespad=0, columnspacing=1, handlelength=1.2)
    ax.set(xlabel="time", ylabel="unit", xlim=(0, None), ylim=(instance.units - 0.3, -0.6))
    ax.set_title(f"objective {evaluate(instance, solution):.7g}", loc="left")
    return ax


def _draw_routes(
    instance: Instance, routes: Solution, marked: Collection[int], parents: Sequence[Solution], ax: Axes
) -> None:
    """Draw one panel of `plot_steps`."""
    times = compute_signed_distance(instance.triples)
    heights = 0.3 + 0.6 * instance.severity / instance.severity.max()
    for unit, route in enumerate(routes):
        end = 0.0
        for previous, incident in pairwise([-1, *route]):
            start = end + instance.travel[unit, previous + 1, incident + 1]
            ax.plot([end, start], [unit, unit], color=GREY, lw=1)
            length, edge, hatch = times[unit, incident], INK, None
            if np.isnan(length):
                length, edge, hatch = np.nanmean(times), RED, "////"
            colour = "#66C5AB" if incident in marked else PALE
            if parents:
                _, colour = ORIGINS[tuple(incident in parent[unit] for parent in parents)]
            ax.barh(unit, length, heights[incident], start, color=colour, ec=edge, hatch=hatch, lw=0.7)
            ax.text(start + length / 2, unit, str(incident), ha="center", va="center_baseline", fontsize=9)
            end = start + length


def plot_steps(
    instance: Instance, plans: Mapping[str, Solution], marked: Collection[int] = (), parents: Sequence[Solution] = ()
) -> Axes:
    """Draw a Gantt chart for each partial solution in `plans`, titled with its key and cost.

    A box's height shows the severity, and it is hatched if the unit is not capable. The `marked` incidents are green.
    With two `parents`, an incident's colour shows which of them assigns it to the same unit.
    """
    shape = get_grid_shape(len(plans))
    height = shape[0] * (0.6 + 0.33 * instance.units) + (0.6 if parents else 0.3)
    for ax, routes in iterate_panels(plans, height, shape=shape, sharex=True, sharey=True):
        _draw_routes(instance, routes, marked, parents, ax)
        cost = Moves(instance).cost(routes)
        ax.set(title=f"{cost:g}" if cost < np.inf else "infeasible", xlabel="time", ylabel="unit")
        ax.label_outer()
    label_rows(ax, range(instance.units), 0.6)
    ax.set_xlim(left=0)
    if parents:
        boxes = [box for panel in ax.figure.axes for box in panel.patches]
        used_colours = {box.get_facecolor() for box in boxes}
        handles = [Patch(fc=colour, ec=INK, lw=0.7, label=label) for label, colour in ORIGINS.values()]
        handles = [handle for handle in handles if handle.get_facecolor() in used_colours]
        if any(box.get_hatch() for box in boxes):
            handles.append(Patch(fc="white", ec=RED, hatch="////", lw=0.7, label="the unit is not capable"))
        add_figure_legend(ax, handles)
    return ax


def plot_population(members: Sequence[Solution], ax: Axes | None = None) -> Axes:
    """Draw a cell for each unit and incident, shaded by the share of `members` with that assignment."""
    ax = get_axes(ax, 2.8)
    incidents = range(sum(map(len, members[0])))
    assignments = [[np.isin(incidents, route) for route in solution] for solution in members]
    ax.imshow(np.mean(assignments, axis=0), cmap="Blues", vmin=0, vmax=1, aspect="auto", interpolation="nearest")
    ax.set(xlabel="incident", ylabel="unit")
    ax.locator_params(integer=True)
    return ax


def plot_prices(instance: Instance, price_lists: Sequence[Sequence[float]]) -> Axes:
    """Illustrate the set-partitioning bound of a tiny instance, with a column for each dual vector in `price_lists`.

    A bar is the reduced cost of a subset of incidents in its best order. Each unit's minimum is blue.
    """
    moves = Moves(instance)
    incidents = range(instance.incidents)
    subsets = [subset for size in range(len(incidents) + 1) for subset in itertools.combinations(incidents, size)]

    def evaluate_route(unit: int, route: Sequence[int]) -> tuple[float, list[int]]:
        solution = [list(route) if other == unit else [] for other in range(instance.units)]
        return moves.cost(solution), solution[unit]

    axes = create_panels(instance.units, len(price_lists), 2.1 * instance.units, sharex=True)
    for column, duals in zip(axes.reshape(instance.units, -1).T, price_lists, strict=True):
        terms = [sum(duals)]
        for unit, ax in enumerate(column):
            best = [min(evaluate_route(unit, route) for route in itertools.permutations(subset)) for subset in subsets]
            reduced_costs = [cost - sum(duals[incident] for incident in route) for cost, route in best]
            terms.append(min(reduced_costs))
            is_minimal = np.isclose(reduced_costs, terms[-1])
            bars = ax.barh(range(len(best)), reduced_costs, color=np.where(is_minimal, BLUE, PALE))
            for label, colour in zip(
                ax.bar_label(bars, padding=2, size=8), np.where(is_minimal, BLUE, GREY), strict=True
            ):
                label.set_color(colour)
            ax.axvline(0, color=INK, lw=0.6)
            label_rows(ax, [str(route) for _, route in best], 0.6, fontsize=8)
            ax.set(xlabel="cost less prices", ylabel=f"lists of unit {unit}", xmargin=0.15)
            ax.label_outer()
        formula = " − ".join(f"{abs(term):g}" for term in terms)
        column[0].set_title(f"prices {', '.join(map(str, duals))}\nbound {formula} = {sum(terms):g}")
    return ax


def plot_example() -> Axes:
    """Figure 5.1: the thesis's two solutions of its example. Units and incidents are numbered from 0."""
    example = load("example")
    top, bottom = create_panels(2, 1, 4.8, sharex=True)
    for ax, name, solution in ((top, "A", SOLUTION_A), (bottom, "B", SOLUTION_B)):
        plot_solution(example, solution, ax).set_xlim(0, 22)
        ax.set_title(f"solution {name}: {ax.get_title('left')}", loc="left")
    top.set_xlabel("")
    return bottom


def plot_fuzzy_number(a: float = 6, b: float = 8, c: float = 14, ax: Axes | None = None) -> Axes:
    """Figure 5.2: a triangular fuzzy number, and the two ways to turn it into one value."""
    ax = get_axes(ax, 2.6)
    margin = 0.2 * (c - a)
    ax.plot([a - margin, a, b, c, c + margin], [0, 0, 1, 0, 0], color=BLUE, lw=2, clip_on=False)
    ax.fill_between([a, b, c], [0, 1, 0], color=LIGHT)
    ax.axvline((a + 2 * b + c) / 4, color=RED, ls="--", label="signed distance, $(a + 2b + c) / 4$")
    ax.axvline((a + b + c) / 3, color=INK, ls=":", label="centroid, $(a + b + c) / 3$")
    ax.set(
        xticks=[a, b, c],
        xticklabels=["$a$", "$b$", "$c$"],
        xlabel="time",
        ylabel="membership",
        yticks=[0, 1],
        ylim=(0, 1.1),
    )
    ax.legend(loc="upper right")
    return ax


def plot_fuzzy_sum(first: Sequence[float], second: Sequence[float], ax: Axes | None = None) -> Axes:
    """Two triangular fuzzy numbers and their sum, each with its signed distance."""
    ax = get_axes(ax, 2.4)
    numbers = np.array([first, second, np.add(first, second)])
    names = ["first job", "second job", "both"]
    for name, corners, colour in zip(names, numbers, [BLUE, ORANGE, GREEN], strict=True):
        distance = float(compute_signed_distance(corners))
        ax.fill(corners, [0, 1, 0], fc=(colour, 0.2), ec=colour, lw=1.5)
        ax.vlines(distance, 0, 1.05, color=colour, ls="--")
        title = f"{name} ({', '.join(f'{corner:g}' for corner in corners)})\nsigned distance {distance:g}"
        ax.text(distance, 1.08, title, ha="center", va="bottom", fontsize=9)
    ax.set(xlabel="time", ylabel="membership", xticks=np.unique(numbers), yticks=[0, 1], xlim=(0, None), ylim=(0, 1.4))
    return ax


def plot_boxes(runs: pd.DataFrame, sizes: list[tuple[int, int]]) -> Axes:
    """Figures 5.4 and 5.5: Schedule7 and one run of SSGGACP on the crisp instances of each size."""
    runs = runs[~runs["fuzzy"]].drop_duplicates(["instance", "label"])
    row_count = 1 if len(sizes) <= 4 else 2
    axes = create_panels(row_count, math.ceil(len(sizes) / row_count), 2.7 * row_count)
    for ax, letter, (units, incidents) in zip(axes, "abcdefghij", sizes, strict=False):
        for index, method in enumerate(["schedule7", "ssgga"]):
            values = runs.query("units == @units and incidents == @incidents and label == @method")["objective"]
            colours = {"boxprops": {"facecolor": COLOURS[method]}, "medianprops": {"color": "white", "lw": 1.5}}
            ax.boxplot(values, positions=[index], widths=0.55, whis=(0, 100), patch_artist=True, **colours)
        ax.set_xticks([0, 1], ["Schedule7", "SSGGACP"], fontsize=8)
        ax.set_title(f"({letter}) m = {units}, n = {incidents}")
    ax.figure.supylabel("objective (regenerated)", fontsize=10)
    return ax


def _label_sizes(ax: Axes, ylabel: str) -> None:
    """Label the x axis with the ten size classes, and add `ylabel` and a legend."""
    ax.set_xticks(range(len(SIZES)), [f"{units} × {incidents}" for units, incidents in SIZES], fontsize=8)
    ax.set(xlabel="units × incidents", ylabel=ylabel)
    add_top_legend(ax)


def plot_gains(runs: pd.DataFrame, ax: Axes | None = None) -> Axes:
    """SSGGACP's gain over Schedule7 on each crisp instance, and on each size next to the published one."""
    ax = get_axes(ax)
    mean_gains = -tables.results(runs, fuzzy=False).xs("ssgga", level="method").xs("deviation", axis=1, level=1)
    means = runs[~runs["fuzzy"]].pivot_table("objective", [*tables.ROW, "instance"], "label")
    gains = 100 * (1 - means["ssgga"] / means["schedule7"])
    x = gains.index.droplevel("instance").map(SIZES.index)
    ax.plot(x, gains, ".", color=GREY, alpha=0.6, label="one regenerated instance")
    ax.plot(mean_gains[tables.OURS].to_numpy(), "o", color=BLUE, label="all of that size")
    ax.plot(mean_gains["published"].to_numpy(), "_", color=RED, ms=18, mew=2, label="published")
    _label_sizes(ax, "gain over Schedule7, crisp times (%)")
    return ax


def plot_gaps(runs: pd.DataFrame, ax: Axes | None = None) -> Axes:
    """Draw the gap of the best run on each crisp instance to each of the two bounds."""
    ax = get_axes(ax)
    for bound, label, marker, colour in (
        ("alone_bound", "each incident alone", "x", GREY),
        ("lower_bound", "set partitioning", "o", INK),
    ):
        gaps = tables.gaps(runs[~runs["fuzzy"]], bound)
        offsets = 0.05 * (np.arange(len(gaps)) % 10 - 4.5)  # separates the ten instances of a size
        x = gaps.index.droplevel("instance").map(SIZES.index) + offsets
        ax.plot(x, gaps, marker, color=colour, mfc="none", ms=4, label=label)
    _label_sizes(ax, "best run above the bound (%)")
    ax.set_yscale("symlog", linthresh=0.1)
    ax.set_ylim(bottom=-0.01)
    ax.yaxis.set_major_formatter("{x:g}")
    return ax


FIGURES = {
    "fig_5_1": plot_example,
    "fig_5_2": plot_fuzzy_number,
    "fig_5_3": lambda: plot_lists([[5, 2, 6], [3, 7, 1, 11], [10, 4], [8, 9]], "R"),
    "fig_5_4": lambda: plot_boxes(storage.stored("rescue_units"), SIZES[:4]),
    "fig_5_5": lambda: plot_boxes(storage.stored("rescue_units"), [SIZES[k] for k in (4, 5, 6, 9, 7, 8)]),
    "fig_5_gains": lambda: plot_gains(storage.stored("rescue_units")),
}
