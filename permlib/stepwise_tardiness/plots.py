"""The figures of chapter 4."""

from collections.abc import Collection, Mapping, Sequence

import matplotlib as mpl
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import BoundaryNorm, ListedColormap
from matplotlib.container import BarContainer
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator
from numpy.typing import ArrayLike

from permlib.stepwise_tardiness import tables
from permlib.stepwise_tardiness.instances import load
from permlib.stepwise_tardiness.kernels import build_kernel_data, fill_slots
from permlib.stepwise_tardiness.problem import Instance, completion_times, count_missed_due_dates, evaluate
from permlib.stepwise_tardiness.thesis import local_search
from permlib.study import storage
from permlib.study.comparison import compute_percent_above
from permlib.study.plotting.diagrams import draw_boxes, plot_method_means
from permlib.study.plotting.layout import create_panels, get_axes, hide_frame, label_rows, set_size_axis
from permlib.study.plotting.style import BLUE, GREEN, GREY, INK, LIGHT, ORANGE, PALE, RED, SKY, assign_colours

COLOURS = assign_colours(["hdde", "habc", "hga"])
MAX_DATE_ROWS = 60  # jobs whose release and due dates are still legible
MAX_LABELS = 20  # jobs whose numbers fit on the axis
SIZE_LABEL = "jobs (regenerated instances)"
DEVIATION_LABEL = "above the best method (%)"


def plot_costs() -> Axes:
    """Figure 4.1: a tardiness cost that grows steadily, and one that grows in steps."""
    left, right = create_panels(1, 2, 2.9, sharey=True, subplot_kw={"xlabel": "completion time", "xlim": (0, 8)})
    left.plot([0, 2, 8], [0, 0, 6], color=BLUE, lw=2)
    left.set(title="(a) traditional", ylabel="tardiness cost", xticks=[2], xticklabels=["$d$"])
    dues = [2, 4.2, 6]
    costs = [1.5, 3, 5.2]
    previous_costs = [0, *costs[:-1]]
    right.hlines([0, *costs], [0, *dues], [*dues, 8], color=BLUE, lw=2)
    right.vlines(dues, previous_costs, costs, color=GREY, ls=":", lw=1)
    right.plot(dues, previous_costs, "o", color=BLUE)
    right.plot(dues, costs, "o", color=BLUE, mfc="white")
    for step, (due, cost) in enumerate(zip(dues, costs, strict=True), start=1):
        right.text(due + 0.8, cost + 0.2, f"$w_{step}$")
    right.set(title="(b) stepwise", xticks=dues, xticklabels=["$d_1$", "$d_2$", "$d_3$"], yticks=[0])
    return right


def _draw_row(ax: Axes, row: int, instance: Instance, order: np.ndarray) -> None:
    """A schedule as one row of boxes, with its idle times marked."""
    ends = completion_times(instance, order)[order]
    lengths = instance.processing[order]
    starts = ends - lengths
    draw_boxes(ax, row, starts, lengths, [f"$J_{job + 1}$" for job in order], 0.6, color=LIGHT, edgecolor=INK, lw=0.8)
    for previous_end, start in zip([0, *ends], starts, strict=False):
        if start > previous_end:
            ax.text((previous_end + start) / 2, row, "idle", ha="center", va="center", color=RED, fontsize=8)


def plot_idle_searches(ax: Axes | None = None) -> Axes:
    """Figure 4.2: the actual output of the first two local searches on the thesis's five jobs."""
    ax = get_axes(ax, 2.6)
    example = load("example")
    data = build_kernel_data(example)
    order = np.array([2, 0, 3, 4, 1])
    limit = fill_slots(data, order)
    _draw_row(ax, 0, example, order)
    limit = local_search.fill_idle_times(data, order, limit, completely=True)
    _draw_row(ax, 1, example, order)
    local_search.fill_idle_times(data, order, limit, completely=False)
    _draw_row(ax, 2, example, order)
    label_rows(ax, ["given", "after search 1", "after search 2"])
    ax.set(xlabel="time", xticks=range(18), xlim=(0, 17.2))
    return ax


def _build_colour_map(instance: Instance) -> ListedColormap:
    """A colour for each number of due dates missed."""
    return ListedColormap([SKY, *mpl.colormaps["YlOrBr"](np.linspace(0.4, 0.9, instance.steps))])


def plot_solution(instance: Instance, solution: ArrayLike, ax: Axes | None = None) -> Axes:
    """A Gantt chart with a row for each job, coloured by the number of due dates that it misses.

    Up to 60 jobs, each row also shows the job's release date and due dates.

    Parameters
    ----------
    instance
        The jobs. Time runs from left to right, in their unit.
    solution
        The order in which they are processed: each of 0..n-1 once.
    ax
        Where to draw; by default in a new figure.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> from permlib import stepwise_tardiness as tardiness
    >>> instance = tardiness.Instance([2, 1], [0, 2], due=[[3, 6], [4, 5]], costs=[[1, 4], [2, 7]])
    >>> tardiness.plot_solution(instance, [1, 0]).get_title()
    'total cost 1'
    """
    starts = completion_times(instance, solution) - instance.processing
    order = np.asarray(solution)
    rows = np.arange(instance.jobs)
    has_dates = instance.jobs <= MAX_DATE_ROWS
    has_labels = instance.jobs <= MAX_LABELS

    ax = get_axes(ax, min(5.5, 1.7 + 0.25 * instance.jobs))
    colour_map = _build_colour_map(instance)
    colours = colour_map(count_missed_due_dates(instance, order)[order])
    ax.barh(rows, instance.processing[order], 0.7, starts[order], color=colours, ec=colours, lw=0 if has_dates else 2)
    if has_dates:
        release = instance.release[order]
        due = instance.due[order]
        size = 7 if has_labels else 4
        ax.hlines(rows, release, due[:, -1], color=PALE, lw=1, zorder=0)
        ax.plot(release, rows, ">", color=GREY, ms=0.7 * size, label="release date", clip_on=False)
        ax.plot(due.ravel(), rows.repeat(instance.steps), "|", color=INK, ms=size + 2, label="due date")
        ax.legend(loc="upper right", ncols=2, borderaxespad=0)
    if has_labels:
        label_rows(ax, order)

    scale = ScalarMappable(BoundaryNorm(np.arange(colour_map.N + 1) - 0.5, colour_map.N), colour_map)
    ax.figure.colorbar(scale, ax=ax, label="due dates missed", ticks=MaxNLocator(integer=True)).minorticks_off()
    ax.set(
        title=f"total cost {evaluate(instance, order):.10g}",
        xlabel="time",
        ylabel="job" if has_labels else "position in the schedule",
        xlim=(0, None),
        ylim=(instance.jobs - 0.3, -1.3 - 0.03 * instance.jobs),
    )
    return ax


def _draw_jobs(ax: Axes, row: int, instance: Instance, order: Sequence[int], height: float) -> BarContainer:
    """Draw `order` as one row of boxes, coloured as in `plot_solution`. Returns the boxes, indexed by job."""
    starts = completion_times(instance, order) - instance.processing
    colours = _build_colour_map(instance)(count_missed_due_dates(instance, order))
    return ax.barh(row, instance.processing, height, starts, color=colours, edgecolor="white", lw=0.6)


def plot_steps(instance: Instance, steps: Mapping[str, Sequence[int]], marked: Collection[int] = ()) -> Axes:
    """Draw a one-row Gantt chart for each schedule in `steps`, whose keys are titles. `marked` jobs are outlined."""
    ax = get_axes(None, 0.9 + 0.6 * len(steps))
    for row, order in enumerate(steps.values()):
        boxes = _draw_jobs(ax, row, instance, order, height=0.55)
        for job, missed_count in enumerate(count_missed_due_dates(instance, order)):
            x, _ = boxes[job].get_center()
            colour = "white" if missed_count > instance.steps / 2 else INK
            ax.text(x, row, str(job), ha="center", va="center", color=colour)
            if missed_count:
                ax.text(x, row + 0.35, f"pays {instance.costs[job, missed_count - 1]:g}", ha="center", va="top", size=7)
            if job in marked:
                boxes[job].set(edgecolor=INK, linewidth=2, zorder=2)
    label_rows(ax, [f"{title}\ncost {evaluate(instance, order):g}" for title, order in steps.items()])
    ax.set(xlabel="time", xlim=(0, None), ylim=(len(steps) - 0.35, -0.45))
    ax.xaxis.set_major_locator(MaxNLocator(20, integer=True))
    colour_map = _build_colour_map(instance)
    handles = [
        Patch(color=colour_map(count), label=f"{count} missed" if count else "on time") for count in range(colour_map.N)
    ]
    ax.legend(handles=handles, ncols=len(handles), loc="lower right", bbox_to_anchor=(1, 1), borderaxespad=0)
    return ax


def plot_population(instance: Instance, members: Sequence[Sequence[int]], ax: Axes | None = None) -> Axes:
    """Draw a one-row Gantt chart for each of `members`, up to the latest due date, labelled with its cost."""
    ax = get_axes(ax)
    for row, order in enumerate(members):
        _draw_jobs(ax, row, instance, order, height=0.8)
    costs = [evaluate(instance, order) for order in members]
    label_rows(ax, [f"{cost:g}" for cost in costs], fontsize=8)
    ax.set(xlabel="time", ylabel="each member's cost", xlim=(0, instance.due.max()), title=f"best {min(costs):g}")
    return ax


def plot_orders(rows: Mapping[str, tuple[Sequence[int], Collection[int]]], ax: Axes | None = None) -> Axes:
    """Draw permutations as rows of boxes. `rows` maps a title to a permutation and the jobs to colour."""
    ax = get_axes(ax, 0.2 + 0.42 * len(rows), width=6)
    for row, (order, marked) in enumerate(rows.values()):
        colours = [LIGHT if job in marked else "white" for job in order]
        draw_boxes(ax, row, range(len(order)), 1, order, 0.75, color=colours, edgecolor=GREY, clip_on=False)
    label_rows(ax, rows)
    ax.set_xticks([])
    ax.tick_params(pad=8)
    hide_frame(ax)
    return ax


def plot_pieces(rows: Mapping[str, Sequence[tuple[int, float]]], due: float, ax: Axes | None = None) -> Axes:
    """Draw preemptive schedules around the due date `due`. `rows` maps a title to its (job, length) segments."""
    ax = get_axes(ax, 0.9 + 0.5 * len(rows))
    for row, segments in enumerate(rows.values()):
        jobs, lengths = zip(*segments, strict=True)
        ends = np.cumsum(lengths)
        colours = np.where(ends <= due, SKY, ORANGE)
        draw_boxes(ax, row, ends - lengths, lengths, [f"job {job}" for job in jobs], 0.6, color=colours, ec="white")
    ax.axvline(due, color=INK, ls="--")
    ax.text(due, -0.5, "due date", ha="center", va="bottom")
    label_rows(ax, rows)
    ax.set_xlabel("time")
    return ax


def plot_ramps(instance: Instance, job: int, slopes: Mapping[str, float], ax: Axes | None = None) -> Axes:
    """Draw the stepwise cost of `job` against its completion time, and its smoothed versions with these `slopes`."""
    ax = get_axes(ax, 2.8)
    due = instance.due[job]
    costs = np.append(0, instance.costs[job])
    ends = np.linspace(instance.release[job], 1.4 * due[-1], 800)
    missed = np.searchsorted(due, ends)
    last_missed = np.maximum(missed - 1, 0)
    ax.plot(ends, costs[missed], color=INK, lw=2, label="true cost")
    for (label, slope), colour in zip(slopes.items(), [RED, SKY, GREEN], strict=False):
        ramps = costs[last_missed] + slope * (ends - due[last_missed])
        ax.plot(ends, ramps.clip(0, costs[missed]), "--", color=colour, label=label)
    ax.set(xlabel=f"when job {job} ends", ylabel="what it pays")
    ax.legend(loc="lower right")
    return ax


def plot_gaps(runs: pd.DataFrame, ax: Axes | None = None) -> Axes:
    """Draw the gap of the best run on each instance to the lower bound."""
    ax = get_axes(ax)
    best = runs.loc[runs.groupby("instance")["objective"].idxmin()]
    gaps = compute_percent_above(best["objective"], best["lower_bound"])
    for family, label, marker, shift in ((1, "Set I", "o", 0.98), (2, "Set II", "x", 1.02)):
        mask = best["family"] == family
        ax.plot(best["jobs"][mask] * shift, gaps[mask], marker, color=INK, mfc="none", ms=5, label=label)
    ax.set_yscale("symlog", linthresh=1)
    ax.set(
        ylabel="best run above the bound (%, log scale)",
        yticks=[0, 1, 2, 5, 10, 20, 50, 100],
        ylim=(-0.1, 1.5 * max(1, gaps.max())),
    )
    ax.yaxis.set_major_formatter("{x:g}")
    set_size_axis(ax, np.unique(best["jobs"]), SIZE_LABEL)
    ax.legend(loc="lower left")
    return ax


def plot_budgets(runs: pd.DataFrame) -> Axes:
    """Draw each method's mean deviation from the best method on Set I, under its stopping rule and at equal time."""
    runs = runs[runs["family"] == 1]
    subsets = {"own stopping rules": tables.select_untimed(runs, 1), "equal time": tables.equal_time(runs)}
    means = {}
    for title, subset in subsets.items():
        costs = tables.aggregate_costs(subset.assign(label=subset["method"]), "average")
        means[title] = tables.compute_deviations(costs).groupby("jobs").mean()
    ax = plot_method_means(means, COLOURS, 3.6, DEVIATION_LABEL, " (reconstruction)", label=SIZE_LABEL)
    ax.figure.suptitle("Set I", fontsize=10)
    return ax


def plot_margins(runs: pd.DataFrame) -> Axes:
    """The average costs of Table 4.1 by the number of jobs: published, and on the regenerated instances."""
    means = tables.results(runs, family=1).xs("average", axis=1, level=1).groupby(["jobs", "method"]).mean().unstack()
    panels = {"published": means["published"], f"here, {tables.OURS}": means[tables.OURS]}
    return plot_method_means(panels, COLOURS, 3.2, DEVIATION_LABEL, label="jobs")


FIGURES = {
    "fig_4_1": plot_costs,
    "fig_4_2": plot_idle_searches,
    "fig_4_budgets": lambda: plot_budgets(storage.stored("stepwise_tardiness")),
}
