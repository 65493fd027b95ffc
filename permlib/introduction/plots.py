"""The figures of chapter 1: the thesis's figures, and the lesson's tours, flow shops and packed bins.

Every child in the thesis's figures is the actual output of its operator.
Each seed selects the positions that the thesis names, or if it names none, positions that give a clear figure.
"""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.lines import Line2D
from matplotlib.patches import Rectangle
from numpy.typing import ArrayLike

from permlib import evolve
from permlib.evolve.runtime.rng import random_state
from permlib.study.plotting.layout import add_figure_legend, get_axes, hide_frame, iterate_panels, label_rows
from permlib.study.plotting.style import BLUE, GREY, INK, LIGHT, ORANGE, PALETTE, RED, SKY
from permlib.validation.arguments import Floats

# The colours of genes.
FIRST = LIGHT  # from the first parent
SECOND = "#F9DDA0"
CHANGED = "#F0C4DD"
PLAIN = "white"

MAX_LABELS = 12  # a tour of more cities shows them as unlabelled dots

# The style of an edge, by whether each parent has it.
EDGE_STYLES: dict[tuple, dict] = {
    (): {"color": BLUE},
    (True,): {"color": BLUE, "label": "the parent's link"},
    (False,): {"color": RED, "ls": "--", "label": "new link"},
    (True, False): {"color": BLUE, "label": "link of parent 1"},
    (False, True): {"color": ORANGE, "label": "of parent 2"},
    (True, True): {"color": GREY, "label": "of both"},
    (False, False): {"color": RED, "ls": "--", "label": "new"},
}


def _plot_chromosomes(labels: list[str], chromosomes: Any, colours: Any, ax: Axes | None) -> Axes:
    """Draw a row of genes for each label, under their 1-based positions. `colours` is broadcast to `chromosomes`."""
    row_count, gene_count = shape = np.shape(chromosomes)
    ax = get_axes(ax, 0.35 + 0.44 * row_count, width=1.5 + 0.42 * gene_count)
    for (row, index), colour in np.ndenumerate(np.broadcast_to(colours, shape)):
        ax.add_patch(Rectangle((index + 0.5, row - 0.38), 1, 0.76, fc=colour, ec=GREY, lw=0.8))
        ax.text(index + 1, row, chromosomes[row][index], ha="center", va="center_baseline")
    label_rows(ax, labels)
    ax.set(xlim=(0.45, gene_count + 0.55), ylim=(row_count - 0.5, -0.45), xticks=range(1, gene_count + 1))
    ax.tick_params("x", labeltop=True, labelbottom=False, labelsize=7, labelcolor=GREY)
    hide_frame(ax)
    return ax


def _plot_crossover(crossover: Callable, parents: Any, seed: int, inherited: Any, ax: Axes | None = None) -> Axes:
    """Draw two `parents` and both children. Child k has the genes of parent k at the 1-based positions `inherited`."""
    base = np.min(parents)  # the operators count alleles from 0
    parents = np.subtract(parents, base)
    children = [crossover(*pair, random_state(seed)) for pair in (parents, parents[::-1])]
    is_inherited = np.isin(range(1, 10), inherited)
    colours = np.where(np.broadcast_arrays(True, False, is_inherited, ~is_inherited), FIRST, SECOND)
    labels = ["parent 1", "parent 2", "child 1", "child 2"]
    return _plot_chromosomes(labels, np.vstack([parents, children]) + base, colours, ax)


def _plot_mutation(mutate: Callable, genes: Any, seed: int, marked: Any = None, ax: Axes | None = None) -> Axes:
    """Draw `genes` before and after a mutation. The alleles in `marked` are coloured; by default, the changed genes."""
    base = min(genes)  # the operators count alleles from 0
    mutant = np.subtract(genes, base)
    mutate(mutant, random_state(seed))
    chromosomes = np.array([genes, mutant + base])
    is_marked = genes != chromosomes[1] if marked is None else np.isin(chromosomes, marked)
    return _plot_chromosomes(["before", "after"], chromosomes, np.where(is_marked, CHANGED, PLAIN), ax)


def _plot_opposite(ax: Axes | None = None) -> Axes:
    given = np.arange(1, 11)
    opposite = evolve.opposite(given)
    return _plot_chromosomes(["given", "opposite"], [given, opposite], np.where(opposite != given, CHANGED, PLAIN), ax)


def plot_strategies(ax: Axes | None = None) -> Axes:
    """Figure 1.12: flowcharts of the two-membered and the multi-membered evolution strategy."""
    ax = get_axes(ax, 4.6)
    two_membered = [
        "make one parent",
        "mutate it into one child",
        "evaluate the child",
        "the better of the two\nis the new parent",
    ]
    multi_membered = [
        "make μ parents",
        "recombine and mutate\nthem into λ children",
        "evaluate the children",
        "keep the best μ: of all (μ+λ),\nor of the children (μ,λ)",
    ]
    colours = [PLAIN, FIRST, FIRST, FIRST, SECOND, PLAIN]
    arrow = {"arrowstyle": "-|>", "color": INK, "shrinkA": 0, "shrinkB": 0}
    for x, title, steps in ((0, "(a) two-membered", two_membered), (2.4, "(b) multi-membered", multi_membered)):
        ax.text(x, -0.75, title, ha="center")
        for row, step in enumerate([*steps, "time to stop?", "return the best"]):
            ax.add_patch(Rectangle((x - 0.8, row - 0.32), 1.6, 0.64, fc=colours[row], ec=GREY))
            ax.text(x, row, step, ha="center", va="center", fontsize=9)
            if row:
                ax.annotate("", (x, row - 0.32), (x, row - 0.68), arrowprops=arrow)
        ax.plot([x + 0.8, x + 1.05, x + 1.05], [4, 4, 1], color=INK, lw=1)
        ax.annotate("", (x + 0.8, 1), (x + 1.05, 1), arrowprops=arrow)
        ax.text(x + 0.85, 3.92, "no", fontsize=9)
        ax.text(x + 0.05, 4.55, "yes", fontsize=9)
    ax.set(xlim=(-1, 3.6), ylim=(5.45, -1.05))
    ax.set_axis_off()
    return ax


BITS = [[1, 0, 1, 1, 0, 0, 1, 0, 1], [0, 1, 1, 0, 1, 1, 0, 1, 0]]


IDENTITY = range(1, 10)


PMX_PARENTS = [[7, 3, 1, 6, 2, 8, 4, 9, 5], [5, 3, 7, 4, 9, 1, 2, 6, 8]]


ORDER_PARENTS = [IDENTITY, [9, 3, 7, 8, 2, 6, 5, 1, 4]]


FIGURES: dict[str, Callable[..., Axes]] = {
    "fig_1_1": partial(_plot_crossover, evolve.one_point_crossover, BITS, seed=10, inherited=range(1, 5)),
    "fig_1_2": partial(_plot_crossover, evolve.uniform_crossover, BITS, seed=12, inherited=[1, 4, 6, 7, 9]),
    "fig_1_3": partial(_plot_mutation, evolve.bitwise_mutation, BITS[0], seed=9),
    "fig_1_4": partial(
        _plot_mutation, partial(evolve.random_reset_mutation, alleles=5), [3, 1, 5, 2, 4, 4, 1, 3, 2], seed=3
    ),
    "fig_1_5": partial(
        _plot_crossover, evolve.partially_matched_crossover, PMX_PARENTS, seed=5, inherited=[1, 5, 6, 7, 8, 9]
    ),
    "fig_1_6": partial(_plot_crossover, evolve.order_crossover, ORDER_PARENTS, seed=190, inherited=range(3, 8)),
    "fig_1_7": partial(_plot_crossover, evolve.uniform_order_crossover, ORDER_PARENTS, seed=12, inherited=[2, 3, 5, 8]),
    "fig_1_8": partial(_plot_mutation, evolve.swap_mutation, IDENTITY, seed=34),
    "fig_1_9": partial(_plot_mutation, evolve.insert_mutation, IDENTITY, seed=64, marked=[3, 8]),
    "fig_1_10": partial(_plot_mutation, evolve.scramble_mutation, IDENTITY, seed=20, marked=range(4, 8)),
    "fig_1_11": partial(_plot_mutation, evolve.inversion_mutation, IDENTITY, seed=190, marked=range(3, 8)),
    "fig_1_12": plot_strategies,
    "fig_1_13": _plot_opposite,
}


def show(titles: dict[int, str]) -> None:
    """Draw figures of operators in two columns. `titles` maps a figure's number in the chapter to its title."""
    row_count = math.ceil(len(titles) / 2)
    column_count = min(2, len(titles))
    crossovers = {1, 2, 5, 6, 7}  # these figures have four chromosomes, not two
    height = 2.1 if set(titles) <= crossovers else 1.35
    figures = {f"Figure 1.{number}: {title}": FIGURES[f"fig_1_{number}"] for number, title in titles.items()}
    for ax, draw in iterate_panels(figures, height * row_count, 4.4 * column_count, (row_count, column_count)):
        draw(ax=ax)


def _get_edges(order: ArrayLike) -> list[list[int]]:
    """Return the edges of a tour, each with its lower city first."""
    return np.sort([order, np.roll(order, 1)], axis=0).T.tolist()


def _draw_cities(coordinates: Floats, ax: Axes) -> None:
    if len(coordinates) <= MAX_LABELS:
        ax.plot(*coordinates.T, "o", ms=13, mfc="white", mec=INK, mew=0.7)
        for city, (x, y) in enumerate(coordinates):
            ax.text(x, y, str(city), ha="center", va="center_baseline", fontsize=9)
    else:
        ax.plot(*coordinates.T, "o", ms=3, color=INK)
    ax.set(aspect="equal", xticks=[], yticks=[], xmargin=0.09, ymargin=0.09, frame_on=False)


def plot_tour(places: Floats, order: ArrayLike, ax: Axes | None = None, parents: Sequence[Any] = ()) -> Axes:
    """Draw a tour, titled with its length. With one or two `parents`, an edge's colour shows which of them has it."""
    ax = get_axes(ax, 3.5, width=3.5)
    parent_edges = list(map(_get_edges, parents))
    edges = _get_edges(order)
    for edge in edges:
        ax.plot(*places[edge].T, lw=1.5, **EDGE_STYLES[tuple(edge in inherited for inherited in parent_edges)])
    _draw_cities(places, ax)
    length = sum(math.dist(*places[edge]) for edge in edges)
    ax.set_title(f"{length:.2f}")
    if len(places) <= MAX_LABELS:
        ax.set_xlabel(" ".join(map(str, np.asarray(order))))
    return ax


def plot_tours(places: Floats, tours: Mapping[str, Any], parents: Sequence[Any] = (), columns: int = 3) -> Any:
    """Call `plot_tour` for each of `tours`, whose keys are titles, and add one legend. Returns an array of axes."""
    columns = min(columns, len(tours))
    row_count = math.ceil(len(tours) / columns)
    for ax, order in iterate_panels(tours, 2.2 * row_count + 0.5, shape=(row_count, columns)):
        plot_tour(places, order, ax, parents)
    if len(parents):
        styles = [style for origin, style in EDGE_STYLES.items() if len(origin) == len(parents)]
        add_figure_legend(ax, [Line2D([], [], **style) for style in styles])
    return np.array(ax.figure.axes)


def plot_population(places: Floats, members: Iterable[ArrayLike], ax: Axes | None = None) -> Axes:
    """Draw many tours on one map. An edge's opacity grows with the number of `members` that contain it."""
    ax = get_axes(ax, 3.5, width=3.5)
    distinct, counts = np.unique(np.vstack(list(map(_get_edges, members))), axis=0, return_counts=True)
    opacities = np.interp(counts, [0, max(counts)], [0.05, 1])
    ax.add_collection(LineCollection(list(places[distinct]), colors=BLUE, alpha=opacities, lw=1.2))
    _draw_cities(places, ax)
    return ax


def plot_flow_shop(processing: ArrayLike, order: Iterable[int], ax: Axes | None = None) -> Axes:
    """A Gantt chart with a row for each machine. `processing` has a row for each job."""
    ax = get_axes(ax, 2.0)
    times = np.asarray(processing)
    machine_ends = np.zeros(times.shape[1])
    for job in order:
        end = 0.0
        for machine, duration in enumerate(times[job]):
            start = max(end, machine_ends[machine])
            ax.barh(machine, duration, left=start, color=PALETTE[job % len(PALETTE)], alpha=0.6, ec="white")
            ax.text(start + duration / 2, machine, str(job), ha="center", va="center_baseline", fontsize=9)
            end = machine_ends[machine] = start + duration
    label_rows(ax, range(len(machine_ends)))
    ax.set(xlabel="time", ylabel="machine", title=f"makespan {machine_ends[-1]:g}")
    return ax


def plot_packings(weights: ArrayLike, packings: Mapping[str, Any], capacity: float) -> Any:
    """Draw the bins of each packing, which lists each item's bin. Overfull bins are red. Returns an array of axes."""
    for ax, packing in iterate_panels(packings, 2.7, sharey=True):
        bins = pd.Series(weights).groupby(np.asarray(packing))
        for column, (_, loads) in enumerate(bins):
            colour = RED if loads.sum() > capacity else SKY
            bars = ax.bar(column, loads, bottom=loads.cumsum() - loads, color=colour, alpha=0.6, ec="white", lw=1.5)
            ax.bar_label(bars, label_type="center", fontsize=8)
        ax.axhline(capacity, color=GREY, ls="--", lw=1)
        ax.set(xticks=[], xlabel=f"{len(bins)} bins", ylabel="load")
        ax.label_outer()
    return np.array(ax.figure.axes)
