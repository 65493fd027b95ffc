"""Drawings that several chapters share."""

import itertools
from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd
from matplotlib.axes import Axes

from permlib.study.plotting.layout import add_top_legend, get_axes, iterate_panels, label_rows, set_size_axis
from permlib.study.plotting.style import INK, LIGHT, MARKERS, PALETTE
from permlib.validation.arguments import Floats

MAX_LABELS = 30  # customers


def draw_boxes(
    ax: Axes, row: Any, starts: Any, lengths: Any, labels: Any, height: float, fontsize: Any = None, **properties: Any
) -> None:
    """Draw horizontal bars with centred `labels`. `properties` go to ``ax.barh``."""
    bars = ax.barh(row, lengths, height, starts, **properties)
    ax.bar_label(bars, labels, label_type="center", fontsize=fontsize)


def plot_lists(lists: Sequence[Sequence[int]], letter: str, ax: Axes | None = None) -> Axes:
    """Draw a row of boxes for each of `lists`. Row i is labelled `letter` with the subscript i + 1."""
    ax = get_axes(ax, 0.5 * len(lists) + 0.3, width=4)
    for row, items in enumerate(lists):
        draw_boxes(ax, row, range(len(items)), 1, items, 0.7, color=LIGHT, edgecolor=INK, lw=0.8)
    label_rows(ax, lists)
    ax.set_yticklabels([f"${letter}_{row + 1}$" for row in range(len(lists))])
    ax.set(xticks=[], xlim=(-0.1, max(map(len, lists)) + 0.1), frame_on=False)
    ax.tick_params(left=False)
    return ax


def plot_routes(points: Floats | None, routes: Sequence[Sequence[int]], ax: Axes | None = None) -> Axes:
    """Draw a map of `routes`, which start and end at the depot, ``points[0]``. The return arcs are dotted."""
    if points is None:
        raise ValueError("a map needs the instance's coordinates, got coordinates=None")
    ax = get_axes(ax, 5.2, width=6)
    colours = PALETTE[::2] + PALETTE[1::2]  # adjacent colours of the palette are similar
    styles = itertools.cycle(itertools.product(MARKERS, colours))
    for route, (marker, colour) in zip(filter(len, routes), styles, strict=False):
        ax.plot(*points[[0, *route]].T, marker=marker, color=colour, ms=4, lw=1.2)
        ax.plot(*points[[route[-1], 0]].T, ":", color=colour, lw=0.8)
    if len(points) - 1 <= MAX_LABELS:
        for customer, point in enumerate(points[1:], start=1):
            ax.annotate(str(customer), point, xytext=(3, 3), textcoords="offset points", fontsize=8)
    ax.plot(*points[0], "*", color=INK, ms=13, label="depot")
    ax.plot([], [], ":", color=INK, lw=0.8, label="way home")
    ax.set(xlabel="x", ylabel="y", aspect="equal", adjustable="datalim")
    ax.legend(frameon=True)
    return ax


def plot_method_means(
    tables: Mapping[str, pd.DataFrame], colours: dict, height: float, ylabel: str, suffix: str = "", **size_axis: str
) -> Axes:
    """Draw a panel for each of `tables`, whose rows are instance sizes and whose columns are methods.

    `suffix` is appended to the label of each method in `colours` but the first. `size_axis` goes to `set_size_axis`.
    Returns the last panel.
    """
    for ax, table in iterate_panels(tables, height, sharey=True):
        for index, (method, colour) in enumerate(colours.items()):
            if method in table:
                ax.plot(table[method], marker=MARKERS[index], color=colour, label=method + suffix if index else method)
        set_size_axis(ax, table.index, **size_axis)
    first = ax.figure.axes[0]
    first.set_ylabel(ylabel)
    first.legend()
    return ax


def plot_bound_gaps(
    ratios: pd.DataFrame, markers: str, colours: list, ax: Axes | None, size: float, ylabel: str, threshold: float
) -> Axes:
    """Draw `ratios` of objective to bound, by instance, as percentage gaps. Each column has a marker and a colour.

    The y axis is linear up to `threshold` and logarithmic above it.
    """
    ax = get_axes(ax)
    for label, marker, colour in zip(ratios, markers, colours, strict=True):
        ax.plot(ratios.index, 100 * (ratios[label] - 1), marker, color=colour, mfc="none", ms=size, label=label)
    ax.set_yscale("symlog", linthresh=threshold)
    ax.set(ylabel=ylabel, ylim=(-0.15 * threshold, 1.5 * ax.dataLim.y1 + threshold), xmargin=0.02)
    ax.yaxis.set_major_formatter("{x:g}")
    ax.tick_params(axis="x", labelrotation=90, labelsize=8)
    add_top_legend(ax)
    return ax
