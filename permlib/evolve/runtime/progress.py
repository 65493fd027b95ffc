"""Progress bars. They show only in a terminal or an interactive notebook; ``TQDM_DISABLE=1`` turns them off."""

import contextlib
import multiprocessing
import os
import sys
from contextvars import ContextVar
from typing import Any

lazy from tqdm import tqdm

DELAY_SECONDS = 2.0  # a shorter run shows no bar

_is_hidden = ContextVar("is_hidden", default=False)


def hide_bars() -> contextlib.AbstractContextManager:
    """Hide the bars that are created inside the block, for a caller that has a bar of its own."""
    return _is_hidden.set(True)


def is_interactive() -> bool:
    """Return whether a user is watching this process. papermill and nbval execute cells without ``allow_stdin``."""
    if _is_hidden.get() or os.environ.get("TQDM_DISABLE") or multiprocessing.parent_process():
        return False
    try:
        return sys.modules["IPython"].get_ipython().kernel.get_parent("shell")["content"]["allow_stdin"]
    except KeyError, AttributeError:  # not in a notebook
        return sys.stderr is not None and sys.stderr.isatty()


class ProgressBar:
    """The progress bar of one run. It is created on first use and erased by `close`."""

    def __init__(self) -> None:
        self._is_visible = is_interactive()
        self._bar: Any = None

    def _draw(self, bar_format: str, fraction: float = 0.0) -> None:
        if self._bar is None:  # tqdm draws nothing on a terminal that reports a size of 0, unless it is given one
            self._bar = tqdm(total=1, bar_format=bar_format, leave=False, disable=False, ncols=79, nrows=24)
        self._bar.bar_format = bar_format
        self._bar.n = min(fraction, 1.0)
        self._bar.refresh()

    def show_compiling(self) -> None:
        """Show that Numba is compiling, until the next call of `show`."""
        if self._is_visible and self._bar is None:
            self._draw("compiling, which is needed only once ...")

    def show(self, seconds: float, fraction: float | None, best: float) -> None:
        """Show the best objective and the completed `fraction` of the run, which is None if its length is unknown."""
        if self._is_visible and (seconds >= DELAY_SECONDS or self._bar is not None):
            meter = "" if fraction is None else "{percentage:3.0f}% |{bar:20}| "
            self._draw(f"searching: {meter}{seconds:.0f} s, best {best:.10g}", fraction or 0.0)

    def close(self) -> None:
        """Erase the bar."""
        if self._bar is not None:
            self._bar.close()
