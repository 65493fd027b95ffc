"""The states of a search: a slider in an interactive notebook, and a strip of images in a saved one."""

import base64
import html
import io
import math
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
lazy from IPython import get_ipython
lazy from matplotlib.axes import Axes
lazy from matplotlib.figure import Figure

from permlib.study.plotting.layout import prefix_title
from permlib.study.plotting.style import WIDTH
from permlib.validation.arguments import check_callable, check_integer, check_positive

MAX_FRAMES = 30

_SLIDER = """<div><input type="range" min="0" max="{last}" value="0" aria-label="frame" style="width: 24em"
oninput="this.parentNode.querySelectorAll('img').forEach((img, n) => img.style.display = n == this.value ? '' : 'none')"
><br>{images}</div>"""


def _sample_evenly(titles: list[str], max_count: int) -> list[str]:
    """Return at most `max_count` evenly spaced `titles`, starting with the first."""
    indices = np.linspace(0, len(titles) - 1, min(max_count, len(titles)))
    return [titles[round(index)] for index in indices]


def _is_interactive() -> bool:
    """Whether the front end accepts input, as JupyterLab does and papermill and nbclient do not."""
    kernel = getattr(get_ipython(), "kernel", None)
    return bool(getattr(kernel, "_allow_stdin", False))


class Frames:
    """The return value of `show_frames`, which a notebook displays."""

    def __init__(self, draw: Callable, frames: dict[str, Any], strip: int, columns: int, height: float) -> None:
        self._draw = draw
        self._frames = frames
        self._height = height
        self._strip = self._render_png(_sample_evenly(list(frames), strip), columns)

    def __repr__(self) -> str:
        return f"<{len(self._frames)} frames>"

    def _render_png(self, titles: list[str], columns: int) -> str:
        """Return the frames with these `titles` as one Base64-encoded PNG."""
        columns = min(columns, len(titles))
        row_count = math.ceil(len(titles) / columns)
        figure = Figure((WIDTH, self._height * row_count), layout="constrained")
        for index, title in enumerate(titles, start=1):
            ax = figure.add_subplot(row_count, columns, index)
            self._draw(self._frames[title], ax)
            prefix_title(ax, title)
        file = io.BytesIO()
        figure.savefig(file, format="png", dpi=100, metadata={"Software": None})
        return base64.b64encode(file.getvalue()).decode()

    def render_slider(self) -> str:
        """Return the frames as self-contained HTML."""
        images: list[str] = []
        for title in _sample_evenly(list(self._frames), MAX_FRAMES):
            hidden = ' style="display: none"' if images else ""
            image = self._render_png([title], columns=1)
            images.append(f'<img alt="{html.escape(title)}"{hidden} src="data:image/png;base64,{image}">')
        return _SLIDER.format(last=len(images) - 1, images="".join(images))

    def _repr_mimebundle_(self, **_: Any) -> dict[str, str]:
        if _is_interactive():
            return {"image/png": self._strip, "text/html": self.render_slider()}
        return {"image/png": self._strip}


def show_frames(
    draw: Callable[[Any, Axes], Any],
    frames: Mapping[Any, Any],
    *,
    strip: int = 4,
    columns: int = 2,
    height: float = 2.4,
) -> Frames:
    """Show the states of a search: with a slider in JupyterLab, and otherwise a few of them side by side.

    Parameters
    ----------
    draw
        ``draw(state, ax)`` draws one state.
    frames
        Each state by its title. The slider has at most 30 of them.
    strip, columns
        How many to show without a slider, evenly spaced from the first to the last, and how many in a row.
    height
        Of one frame, in inches.

    Examples
    --------
    >>> from permlib import study
    >>> study.show_frames(lambda order, ax: ax.plot(order), {"before": [2, 0, 1], "after": [0, 1, 2]})
    <2 frames>
    """
    if not isinstance(frames, Mapping) or not frames:
        raise ValueError(f"frames must be a dict from a title to a state, with at least one entry; got {frames!r:.60}")
    titled = {str(title): state for title, state in frames.items()}
    strip = check_integer("strip", strip, 1)
    columns = check_integer("columns", columns, 1)
    return Frames(check_callable("draw", draw), titled, strip, columns, check_positive("height", height))
