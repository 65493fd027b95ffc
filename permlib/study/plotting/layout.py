"""Figures, panels, tick labels and legends. Sizes are in inches."""

from collections.abc import Collection, Iterator, Mapping
from typing import Any

lazy import matplotlib.pyplot as plt
lazy from matplotlib.axes import Axes

from permlib.study.plotting.style import WIDTH, escape_text


def get_axes(ax: Axes | None, height: float | None = None, width: float = WIDTH) -> Axes:
    """Return `ax`, or if it is None the axes of a new figure. Without `height`, the figure has the default size."""
    return ax or plt.subplots(figsize=(width, height) if height else None, layout="constrained")[1]


def create_panels(row_count: int, column_count: int, height: float, width: float = WIDTH, **options: Any) -> Any:
    """Return the axes of a new figure as a flat array. `options` go to ``plt.subplots``."""
    _, grid = plt.subplots(
        row_count, column_count, figsize=(width, height), layout="constrained", squeeze=False, **options
    )
    return grid.ravel()


def get_grid_shape(panel_count: int) -> tuple[int, int]:
    """Return the numbers of rows and columns: a square for four panels, and otherwise one row."""
    return (2, 2) if panel_count == 4 else (1, panel_count)


def iterate_panels[Item](
    items: Mapping[str, Item], height: float, width: float = WIDTH, shape: tuple[int, int] | None = None, **options: Any
) -> Iterator[tuple[Axes, Item]]:
    """Yield each value of `items` with its panel in a new figure, which by default has one row.

    After the caller has drawn a panel, the item's key is prefixed to the panel's title. Unused panels are hidden.
    """
    axes = create_panels(*shape or (1, len(items)), height, width, **options)
    for ax in axes[len(items) :]:
        ax.set_axis_off()
    for ax, (title, item) in zip(axes, items.items(), strict=False):
        yield ax, item
        prefix_title(ax, title)


def prefix_title(ax: Axes, prefix: str) -> None:
    ax.title.set_text(": ".join(filter(None, [escape_text(prefix), ax.get_title()])))


def label_rows(ax: Axes, labels: Collection, margin: float = 0.5, **text_properties: Any) -> None:
    """Label the rows at y = 0, 1, ... from top to bottom, with `margin` beyond the first and the last.

    The labels are plain text.
    """
    ax.set_yticks(range(len(labels)), list(map(escape_text, labels)), **text_properties)
    ax.set_ylim(len(labels) - 1 + margin, -margin)


def set_size_axis(ax: Axes, sizes: Any, label: str, scale: str = "log") -> None:
    """Give the x axis one tick for each instance size in `sizes`."""
    ax.set(xscale=scale, xlabel=label, xticks=sizes)
    ax.xaxis.set_major_formatter("{x:g}")
    ax.minorticks_off()


def hide_frame(ax: Axes) -> None:
    """Hide the spines and the tick marks, but not the tick labels."""
    ax.tick_params(length=0)
    ax.spines[:].set_visible(False)


def add_figure_legend(ax: Axes, handles: Any = None) -> None:
    """Add a one-row legend below all panels. `handles` defaults to the labelled artists of `ax`."""
    handles = handles or ax.get_legend_handles_labels()[0]
    ax.figure.legend(handles=handles, loc="outside lower center", ncols=len(handles))


def add_top_legend(ax: Axes, **options: Any) -> None:
    """Add a one-row legend above `ax`, centred."""
    ax.legend(loc="lower center", bbox_to_anchor=(0.5, 1), ncols=len(ax.get_legend_handles_labels()[0]), **options)
