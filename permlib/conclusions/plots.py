"""The figures of chapter 8."""

from collections.abc import Mapping

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap
from matplotlib.figure import Figure
from matplotlib.legend import Legend
from numpy.typing import ArrayLike
lazy from scipy import ndimage

from permlib import cover_scheduling, multiobjective_routing, rescue_units, sensor_rotation, service_routing
from permlib import stepwise_tardiness as tardiness
from permlib.conclusions import claims, findings
from permlib.conclusions.claims import rules
from permlib.conclusions.findings import FINDINGS
from permlib.study.plotting.layout import get_axes, hide_frame, label_rows
from permlib.study.plotting.style import BLUE, GREEN, GREY, INK, LIGHT, ORANGE, PALE, PINK, RED
from permlib.study.significance import LEVEL

VERDICT_MARKERS = {  # the marker, its colour and its size
    rules.REPRODUCED: ("o", BLUE, 9),
    rules.CONSISTENT: ("o", LIGHT, 9),
    rules.CORRECTED: ("D", ORANGE, 7),
    rules.NOT_SETTLED: ("o", "white", 9),
    rules.NOT_REPRODUCED: ("X", RED, 9),
    rules.NOT_CHECKABLE: ("s", PALE, 8),
}
FINDING_MARKERS = {FINDINGS[1]: ("^", GREEN, 9), FINDINGS[0]: (">", "white", 9), FINDINGS[-1]: ("v", PINK, 9)}
TITLES = {
    2: "cover scheduling",
    3: "sensor rotation",
    4: "stepwise tardiness",
    5: "rescue units",
    6: "service routing",
    7: "multiobjective routing",
    8: "general claims",
}


def _draw_outcomes(outcomes: pd.Series, markers: dict, left: int, title: str, ax: Axes) -> int:
    """Draw each outcome in its chapter's row, from column `left` on, and a legend. Returns the last column."""
    marks = outcomes.sort_values(key=lambda values: values.map(list(markers).index))
    columns = left + marks.groupby("chapter").cumcount()
    labels = []
    handles = []
    for outcome, (marker, colour, size) in markers.items():
        x = columns[marks == outcome]
        labels.append(f"{outcome}: {len(x)}")
        handles += ax.plot(x, x.index.get_level_values("chapter"), marker, ms=size, mew=0.6, color=colour, mec=INK)
    ax.text(left - 0.4, 1.2, title, weight="bold")
    # With `ax.legend`, the last legend would be drawn twice: as the axes' legend and as an added artist.
    legend = Legend(ax, handles, labels, ncols=len(labels) // 3, loc="upper left", borderaxespad=0, handletextpad=0.2)
    legend.set_bbox_to_anchor((left - 0.7, 8.7), ax.transData)
    ax.add_artist(legend)
    return columns.max()


def plot_scorecard(card: pd.DataFrame, ax: Axes | None = None, *, experiments: pd.DataFrame | None = None) -> Axes:
    """A row for each chapter, with a mark for each of its claims.

    Parameters
    ----------
    card
        What `scorecard` returns, or some of its rows.
    ax
        Where to draw; by default in a new figure.
    experiments
        What `experiments` returns, to be drawn next to the claims.

    Examples
    --------
    >>> from permlib import conclusions
    >>> ax = conclusions.plot_scorecard(conclusions.scorecard(), experiments=conclusions.experiments())
    """
    ax = get_axes(ax, 3.8, width=8.5)
    last = _draw_outcomes(card["verdict"], VERDICT_MARKERS, 1, "the thesis's claims", ax)
    if experiments is not None:
        ax.vlines(last + 1.25, 0.8, 10.8, color=GREY, lw=0.6)
        last = _draw_outcomes(experiments["finding"], FINDING_MARKERS, last + 3, "our own experiments", ax)
    ax.set_yticks(list(TITLES), [f"{title}  {chapter}" for chapter, title in TITLES.items()])
    ax.set(xticks=[], xlim=(0.2, last + 0.6), ylim=(11, 0.6))
    hide_frame(ax)
    return ax


def plot_duels(duels: Mapping[str, pd.DataFrame], ax: Axes | None = None) -> Axes:
    """Mean gains with their intervals, from tables that ``study.duel(..., ["chapter"], corrected=True)`` made.

    A mark is filled if its test is significant.
    """
    ax = get_axes(ax, 0.7 + 0.25 * sum(len(table) + 1 for table in duels.values()))
    labels: list[str] = []
    for title, table in duels.items():
        labels.append(title)
        for row in table.reset_index().to_dict("records"):
            ax.hlines(len(labels), row["low"], row["high"], color=BLUE)
            ax.plot(row["gain (%)"], len(labels), "o", color=BLUE, mfc=BLUE if row["p"] < LEVEL else "white")
            labels.append(f"{TITLES[row['chapter']]} (ch. {row['chapter']})")
    label_rows(ax, labels, 0.6)
    for label in ax.get_yticklabels():
        label.set_fontweight("bold" if label.get_text() in duels else "normal")
    ax.axvline(0, color=GREY, lw=0.8)
    ax.set_xlabel("mean gain of the first (%)")
    ax.tick_params("y", length=0)
    ax.spines["left"].set_visible(False)
    return ax


def plot_shoot(cast: ArrayLike, order: ArrayLike, ax: Axes | None = None) -> Axes:
    """Draw the shooting days: blue if an actor works, orange if they wait. ``cast[scene, actor]`` is boolean."""
    ax = get_axes(ax, 2.6)
    acts = np.asarray(cast, bool)[np.asarray(order)].T
    waits = ndimage.binary_fill_holes(acts, [[1, 1, 1]]) & ~acts  # the days between two scenes of an actor
    colours = ListedColormap(["white", BLUE, ORANGE])
    ax.pcolormesh(acts + 2 * waits, cmap=colours, vmin=0, vmax=2, ec="white", lw=0.5)
    ax.set(
        title=f"{waits.sum()} days of waiting", xticks=[], yticks=[], xlabel="day", ylabel="actor", ylim=(len(acts), 0)
    )
    if np.size(order) <= 12:
        ax.set(xticks=np.arange(np.size(order)) + 0.5, xticklabels=order, xlabel="scene")
    return ax


def _build_small_network() -> sensor_rotation.Instance:
    """A network that is small enough for large dials."""
    off = np.nan
    covers = [[120, off, 40, 200, off, 300], [30, 150, off, off, 260, 340], [off, 40, 20, 110, 180, off]]
    return sensor_rotation.Instance(np.radians([10, 190, 90, 270, 330, 45]), np.radians(covers))


def plot_problems() -> Figure:
    """Draw a panel for each of chapters 2 to 7, with a solution that the thesis's method finds."""
    panels: list[tuple] = [
        ("2. Leave no target unwatched for long", cover_scheduling, cover_scheduling.load("example"), {}),
        ("3. Turn cameras as little as possible", sensor_rotation, _build_small_network(), {}),
        ("4. Miss as few lorries as possible", tardiness, tardiness.generate(10), {"iterations": 20}),
        ("5. Send rescue units to incidents", rescue_units, rescue_units.generate(4, 12), {"iterations": 2000}),
        ("6. Keep customers' waits short", service_routing, service_routing.generate(35), {"iterations": 5000}),
        ("7. Weigh five aims of a delivery", multiobjective_routing, multiobjective_routing.generate(40), {}),
    ]
    figure = plt.figure(figsize=(12, 6.6), layout="constrained")
    subfigures = figure.subfigures(2, 3, squeeze=False, hspace=0.06, wspace=0.05).flat
    for subfigure, (title, problem, instance, parameters) in zip(subfigures, panels, strict=True):
        result = problem.solve(instance, **parameters)
        if problem is multiobjective_routing:
            solution = result.solutions[result.to_frame()["distance"].idxmin()]
        else:
            solution = result.solution
        ax = problem.plot_solution(instance, solution, subfigure.subplots())
        subfigure.suptitle(title, fontsize=12, fontweight="bold")
        ax.set_title("")
        ax.set_title("", loc="left")
        if legend := ax.get_legend():
            legend.remove()
    return figure


FIGURES = {
    "fig_8_problems": plot_problems,
    "fig_8_scorecard": lambda: plot_scorecard(claims.scorecard(), experiments=findings.experiments()),
}
