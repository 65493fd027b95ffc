"""The progress bar shows only in an interactive session, and is erased at the end."""

import io
import sys

import pytest
from jupyter_client.manager import start_new_kernel

from permlib.evolve.runtime import progress

CELL = """
import os
os.environ.pop("TQDM_DISABLE", None)
from permlib.evolve.runtime.progress import ProgressBar
bar = ProgressBar()
bar.show_compiling()
bar.show(3.0, 0.5, 97.25)
bar.close()
"""


class Terminal(io.StringIO):
    def isatty(self):
        return True


def draw_bar(seconds=3, fraction=0.5):
    bar = progress.ProgressBar()
    bar.show(seconds, fraction, 97.25)
    bar.close()
    return sys.stderr.getvalue()


def is_erased(output):
    return "\n" not in output and not output.rstrip("\r").rpartition("\r")[2].strip()


@pytest.mark.parametrize(
    ("stream", "seconds", "is_visible"), [(Terminal, 3, True), (Terminal, 1, False), (io.StringIO, 3, False)]
)
def test_progress_bar_shows_only_for_long_run_in_terminal(stream, seconds, is_visible, monkeypatch):
    monkeypatch.delenv("TQDM_DISABLE")
    monkeypatch.setattr(sys, "stderr", stream())
    output = draw_bar(seconds)
    assert ("50%" in output and "best 97.25" in output) == bool(output) == is_visible
    assert is_erased(output)


def test_progress_bar_is_hidden_by_environment_variable_and_by_hide_bars(monkeypatch):
    monkeypatch.setattr(sys, "stderr", Terminal())
    assert draw_bar() == ""
    monkeypatch.delenv("TQDM_DISABLE")
    with progress.hide_bars():
        assert draw_bar() == ""
    assert "searching: 3 s, best 97.25" in draw_bar(fraction=None)


@pytest.mark.slow
def test_progress_bar_shows_in_interactive_notebook_only():
    manager, client = start_new_kernel()
    messages = {True: [], False: []}
    try:
        for allow_stdin, received in messages.items():
            reply = client.execute_interactive(CELL, allow_stdin=allow_stdin, output_hook=received.append)
            assert reply["content"]["status"] == "ok"
    finally:
        client.stop_channels()
        manager.shutdown_kernel(now=True)
    interactive, batch = (
        [message["content"] for message in received if message["msg_type"] not in ("status", "execute_input")]
        for received in messages.values()
    )
    output = "".join(content["text"] for content in interactive)
    assert "compiling" in output and "best 97.25" in output and is_erased(output)
    assert batch == []
