import base64

import pytest
from jupyter_client.manager import start_new_kernel

from permlib import study


def test_show_frames_draws_evenly_spaced_strip_and_full_slider():
    drawn = []
    frames = study.show_frames(lambda state, ax: drawn.append(state), {f"<{n}>": n for n in range(7)}, strip=3)
    assert drawn == [0, 3, 6]
    assert base64.b64decode(frames._repr_mimebundle_()["image/png"]).startswith(b"\x89PNG")
    slider = frames.render_slider()
    assert drawn[3:] == list(range(7))
    assert (slider.count("<img"), slider.count('display: none"'), 'max="6"' in slider) == (7, 6, True)


def test_show_frames_has_slider_only_in_interactive_session():
    manager, client = start_new_kernel()
    cell = "from permlib import study; study.show_frames(lambda state, ax: None, {'a': 1})"
    try:
        for is_interactive in (True, False):
            messages = []
            client.execute_interactive(cell, allow_stdin=is_interactive, output_hook=messages.append, timeout=120)
            (shown,) = (message["content"]["data"] for message in messages if message["msg_type"] == "execute_result")
            assert ("image/png" in shown, "text/html" in shown) == (True, is_interactive)
    finally:
        client.stop_channels()
        manager.shutdown_kernel(now=True)


def test_show_frames_rejects_frames_without_titles():
    with pytest.raises(ValueError, match="a dict from a title"):
        study.show_frames(print, [1, 2])


def test_show_frames_keeps_title_as_text():
    axes = []
    study.show_frames(lambda state, ax: axes.append(ax), {"$1 #a $2": 0})
    assert axes[0].get_title() == r"\$1 #a \$2"
