"""The colours and Matplotlib settings of all figures."""

from collections.abc import Iterable
from typing import Any

from cycler import cycler
lazy import matplotlib as mpl

# The colour-blind-safe palette of Okabe and Ito.
BLUE, SKY, ORANGE, GREEN, PINK, RED = "#0072B2", "#56B4E9", "#E69F00", "#009E73", "#CC79A7", "#D55E00"
GREY, PALE, INK, LIGHT = "#777777", "#DDDDDD", "#222222", "#BFE0F5"
PALETTE = [BLUE, SKY, ORANGE, GREEN, PINK, RED, GREY]
MARKERS = "os^Dv"
WIDTH = 7.5  # inches

STYLE: Any = {
    "figure.figsize": (WIDTH, 3.6),
    "figure.dpi": 100,
    "figure.constrained_layout.use": True,
    "savefig.dpi": 150,
    "font.size": 10,
    "axes.titlesize": 10,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.prop_cycle": cycler(color=PALETTE),
    "legend.frameon": False,
    "legend.fontsize": 9,
    "pdf.fonttype": 42,
}


def assign_colours(methods: Iterable[str]) -> dict[str, str]:
    """Return a colour for each method, by its index in `methods`.

    The thesis's method comes first and is blue, and a baseline GA comes third and is orange. Green is reserved for
    ``"improved"``.
    """
    return dict(zip(methods, [BLUE, SKY, ORANGE, PINK, GREY], strict=False))


def escape_text(name: Any) -> str:
    """Escape the dollar signs in `name`, which Matplotlib would parse as mathtext."""
    return str(name).replace("$", r"\$")


def escape_legend_label(name: Any) -> str:
    """Apply `escape_text`, and pad a leading underscore, with which a legend would omit the label."""
    text = escape_text(name)
    return f" {text}" if text.startswith("_") else text


def use_style() -> None:
    mpl.rcParams.update(STYLE)
