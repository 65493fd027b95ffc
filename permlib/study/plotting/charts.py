"""Plots that compare methods: their ranks, and their progress over time or iterations."""

import itertools
from collections.abc import Hashable, Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd
lazy from matplotlib import ticker
lazy from matplotlib.axes import Axes

from permlib.study import comparison, run_table, significance
from permlib.study.plotting.layout import get_axes
from permlib.study.plotting.style import (
    BLUE,
    GREEN,
    GREY,
    INK,
    ORANGE,
    PINK,
    RED,
    SKY,
    escape_legend_label,
    escape_text,
)
from permlib.validation.arguments import Floats

SAMPLE_COUNT = 200  # times at which the curves are sampled
MAX_TIME_FACTOR = 1.25  # the time axis ends at this multiple of the longest run, so that the final values are visible
MIN_TIME_FACTOR = 1e-4  # the time axis starts no earlier than this multiple of the longest run


def _assign_line_styles(labels: Iterable[Hashable]) -> dict[Hashable, tuple[str, str]]:
    """Return a line style and a colour for each label, the same in all plots. Green is reserved for ``"improved"``."""
    styles = itertools.cycle(itertools.product(["-", "--", "-."], [BLUE, ORANGE, PINK, SKY, RED, GREY]))
    return {label: ("-", GREEN) if label == "improved" else next(styles) for label in dict.fromkeys(labels)}


def find_equivalent_groups(result: comparison.Ranking) -> list[list[Hashable]]:
    """Return the maximal groups of labels within which no pair differs significantly."""
    equivalent_pairs = {pair for pair, test in result.pairs.items() if not test.lead}
    groups: list[list[Hashable]] = [[]]
    for label in result.labels.index:
        extended = [[member for member in group if (member, label) in equivalent_pairs] + [label] for group in groups]
        groups += [group for index, group in enumerate(extended) if group not in extended[:index]]
        groups = [group for group in groups if not any(set(group) < set(other) for other in groups)]
    return [group for group in groups if len(group) > 1]


def _format_caption(facts: dict[str, Any]) -> str:
    p = "p < 0.001" if facts["friedman_p"] < 0.001 else f"p = {facts['friedman_p']:.3f}"
    sample = "The runs on one instance" if facts["instances"] == 1 else f"{facts['instances']} instances"
    pairwise = "Mann-Whitney" if facts["instances"] == 1 else "Wilcoxon"
    return f"{sample}; {facts['test']} {p}.\nA bar joins methods that do not differ at 5% ({pairwise}-Holm)."


def plot_ranks(runs: pd.DataFrame, ax: Axes | None = None) -> Axes:
    """A critical-difference diagram: each method at its mean rank. A bar joins those that do not differ.

    Parameters
    ----------
    runs
        As `run` returns them.
    ax
        Where to draw; by default in a new figure.

    Examples
    --------
    >>> from permlib import study
    >>> ax = study.plot_ranks(study.stored("rescue_units").query("label in ['schedule7', 'schedule7-ls', 'ssgga']"))
    """
    runs = run_table.select_comparable(runs)
    result = comparison.rank_labels(runs)
    ranks = result.labels["mean_rank"].to_dict()
    groups = find_equivalent_groups(result)
    label_count = len(ranks)
    left_count = (label_count + 1) // 2
    first_row = 1 + 0.6 * len(groups)  # the labels are below the bars
    depth = first_row + left_count - 0.4
    ax = get_axes(ax, 1.2 + 0.27 * depth, width=7.0)
    styles = _assign_line_styles(runs["label"])
    margin = 0.06 * (label_count - 1)

    for index, (label, mean_rank) in enumerate(ranks.items()):
        if index < left_count:
            row, end, side, offset = first_row + index, 1 - margin, "right", -4
        else:
            row, end, side, offset = first_row + label_count - 1 - index, label_count + margin, "left", 4
        _, colour = styles[label]
        ax.plot([mean_rank, mean_rank, end], [0, row, row], "o-", color=colour, markevery=[0], ms=5, clip_on=False)
        name = f"{escape_text(label)} ({mean_rank:.2f})"
        ax.annotate(name, (end, row), (offset, 0), textcoords="offset points", ha=side, va="center")
    for index, group in enumerate(groups, start=1):
        ax.plot([ranks[label] for label in group], [0.6 * index] * len(group), "o-", color=INK, lw=3, ms=5)

    ax.set(xlim=(1 - margin, label_count + margin), ylim=(depth, 0), xticks=range(1, label_count + 1), yticks=[])
    ax.xaxis.tick_top()
    ax.xaxis.set(label_position="top", label_text="mean rank (1 is best)")
    ax.spines[["left", "right", "bottom"]].set_visible(False)
    ax.spines["top"].set(visible=True, bounds=(1, label_count))
    caption = _format_caption(result.facts)
    ax.annotate(caption, (0.5, 0), xycoords="axes fraction", ha="center", va="top", size=8, color=GREY)
    return ax


def _get_history(run: dict[str, Any], sign: float) -> pd.Series:
    """Return the best cost of `run`, indexed by seconds.

    A history without times is spread evenly over its iterations. A run without a history has only its final cost.
    """
    history = run.get("history")
    if not isinstance(history, dict):
        if np.ndim(run["objective"]):
            raise ValueError("these fronts have no history; run the study with history=True")
        return sign * pd.Series(run["objective"], [run["seconds"]])
    seconds = getattr(history, "seconds", None)
    if seconds is None:
        iterations = np.array(history["iteration"], float)
        seconds = run["seconds"] * (iterations + 1) / (iterations[-1] + 1)
    return sign * pd.Series(history["objective"], seconds, float)


def _sample_gaps(runs: pd.DataFrame) -> tuple[Floats, Floats]:
    """Return the sample times, and for each run a row with its gap at each time, or NaN before its first solution."""
    histories = list(map(_get_history, runs.to_dict("records"), run_table.get_signs(runs), strict=True))
    final_costs = pd.Series([history.iloc[-1] for history in histories], runs.index)
    best_costs = final_costs.groupby(runs["instance"], sort=False).transform("min")
    last = max(1e-6, runs["seconds"].max(), *(history.index[-1] for history in histories))
    first = np.clip(min(history.index[0] for history in histories), MIN_TIME_FACTOR * last, last / 10)
    times = np.geomspace(first, MAX_TIME_FACTOR * last, SAMPLE_COUNT)
    rows = []
    for history, best_cost in zip(histories, best_costs, strict=True):
        gaps = np.append(
            np.nan, np.where(history < np.inf, significance.compute_percent_gaps(history, best_cost), np.nan)
        )
        rows.append(gaps[history.index.searchsorted(times, side="right")])
    return times, np.array(rows)


def _compute_quartiles(gaps: Floats) -> tuple[np.ndarray, Floats]:
    """Return a mask of the times at which the quartiles are defined, and the quartiles. NaN sorts last."""
    is_missing = np.isnan(gaps)
    is_defined = np.percentile(is_missing.astype(int), 75, axis=0) == 0
    filled = np.nan_to_num(gaps, nan=np.nanmax(gaps, initial=0))
    return is_defined, np.percentile(filled, [25, 50, 75], axis=0)[:, is_defined]


def _scale_axes(ax: Axes, max_gap: float) -> None:
    ax.set(xscale="log", xlabel="time (s)", ylabel="gap to the best run (%)")
    earliest, latest = ax.get_xlim()
    ax.set_xlim(min(earliest, latest / 5), latest)
    locator = ticker.LogLocator(subs=[1] if latest > 1000 * earliest else [1, 2, 5])
    ax.xaxis.set(major_locator=locator, major_formatter="{x:g}", minor_formatter=ticker.NullFormatter())
    if max_gap > 10:  # poor first solutions would flatten all the rest
        ax.set_yscale("symlog", linthresh=1, linscale=0.5)
        ticks = [0, *(step * 10**power for power in range(9) for step in ([1] if max_gap > 1000 else [1, 2, 5]))]
        ax.set_yticks(ticks, [f"{tick:,}" for tick in ticks])
        ax.set_ylim(-0.1, 1.3 * max_gap)
    ax.spines[["top", "right"]].set_visible(False)


def plot_anytime(runs: pd.DataFrame, ax: Axes | None = None) -> Axes:
    """How far each method is from the best result of any run on the instance, against time.

    The line is the median over all of a label's runs, and the band holds their middle half. They begin when three
    quarters have a solution. The dot is at the median running time; a run that has ended keeps its last value.

    Parameters
    ----------
    runs
        As `run` returns them with ``history=True``. Of fronts, the history has the shortest distance.
    ax
        Where to draw; by default in a new figure.

    Examples
    --------
    >>> from permlib import sensor_rotation as rotation, study
    >>> runs = study.run(rotation, ["small"], ["es-trmp"], seeds=3, history=True, workers=1)
    >>> ax = study.plot_anytime(runs)
    """
    runs = run_table.select_comparable(runs)
    if "history" not in runs or "seconds" not in runs:
        raise ValueError("these runs have no history; run the study with history=True")
    times, gaps = _sample_gaps(runs)
    ax = get_axes(ax, 3.6, width=7)
    styles = _assign_line_styles(runs["label"])
    max_gap = 0.0
    for label, (dash, colour) in styles.items():
        has_label = runs["label"].isin([label])
        is_defined, (low, median, high) = _compute_quartiles(gaps[has_label])
        seconds = times[is_defined]
        end_index = np.searchsorted(seconds[:-1], runs.loc[has_label, "seconds"].median())
        text = escape_legend_label(label)
        ax.step(
            seconds,
            median,
            f"o{dash}",
            where="post",
            color=colour,
            markevery=slice(end_index, end_index + 1),
            ms=5,
            label=text,
        )
        ax.fill_between(seconds, low, high, step="post", color=colour, alpha=0.18, lw=0)
        max_gap = high.max(initial=max_gap)
    _scale_axes(ax, max_gap)
    ax.legend(frameon=False)
    return ax


def plot_convergence(
    histories: Mapping[str, pd.DataFrame], objective: str = "objective", ax: Axes | None = None
) -> Axes:
    """The best objective against the iteration, for several runs.

    Parameters
    ----------
    histories
        Each label's ``result.history``.
    objective
        The label of the y axis.
    ax
        Where to draw; by default in a new figure.

    Examples
    --------
    >>> from permlib import sensor_rotation as rotation, study
    >>> result = rotation.solve(rotation.load("small"))
    >>> ax = study.plot_convergence({"es-trmp": result.history}, "rotation (radians)")
    """
    ax = get_axes(ax)
    for label, history in histories.items():
        text = escape_legend_label(label)
        ax.step(history["iteration"], history["objective"], "o-", where="post", markevery=[-1], ms=4, label=text)
    ax.set(xlabel="iteration", ylabel=objective)
    ax.legend()
    return ax
