"""``make test-browser``: each notebook runs in JupyterLab, in a real Chromium.

It needs ``chromium`` on the PATH, or its path in ``CHROMIUM``. The file's name keeps it out of ``make test``.
"""

import os
import re
import secrets
import socket
import subprocess
import sys
import time

import nbformat
import pytest
from playwright.sync_api import expect

from permlib.cli.notebooks import create_workspace, list_notebooks

SETTINGS = ["--LabApp.expose_app_in_browser=True", "--LabApp.news_url=None", "--LabApp.extension_manager=readonly"]
SETTINGS += ["--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate", "--no-browser", "--allow-root"]
SLOW_STUDY = """from permlib import sensor_rotation, study
study.run(sensor_rotation, ["small"], {"es-trmp": {"time_limit": 0.5}}, range(10), workers=1);"""


@pytest.fixture(scope="module")
def lab(tmp_path_factory):
    """The address of a server on loopback, for a fresh copy of the notebooks."""
    folder, token = tmp_path_factory.mktemp("lab"), secrets.token_hex()
    create_workspace(folder)
    slow = nbformat.read(list_notebooks()[0], 4)
    slow.cells = [nbformat.v4.new_code_cell(SLOW_STUDY)]
    nbformat.write(slow, folder / "slow.ipynb")
    (settings := folder / "settings" / "@jupyterlab" / "notebook-extension").mkdir(parents=True)
    (settings / "tracker.jupyterlab-settings").write_text('{"windowingMode": "none"}')  # draws cells off the screen too
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        port = probe.getsockname()[1]
    env = {name: value for name, value in os.environ.items() if name != "TQDM_DISABLE"}
    env |= {"JUPYTERLAB_SETTINGS_DIR": str(folder / "settings"), "JUPYTERLAB_WORKSPACES_DIR": str(folder / "spaces")}
    where = ["--ip=127.0.0.1", f"--port={port}", "--port-retries=0", f"--IdentityProvider.token={token}"]
    with subprocess.Popen([sys.executable, "-m", "jupyterlab", *SETTINGS, *where], cwd=folder, env=env) as server:
        try:
            while server.poll() is None:
                with socket.socket() as probe:
                    if probe.connect_ex(("127.0.0.1", port)) == 0:
                        break
                time.sleep(0.2)
            yield f"http://127.0.0.1:{port}/lab/tree/{{}}?reset&token={token}"
        finally:
            server.terminate()


def run_all(page, address):
    """Start every cell, with the saved outputs gone. The result can be awaited as ``window.ran``."""
    page.goto(address)
    idle = "window.jupyterapp?.shell.currentWidget?.sessionContext?.session?.kernel?.status === 'idle'"
    page.wait_for_function(idle, timeout=90_000)
    page.evaluate("jupyterapp.commands.execute('notebook:clear-all-cell-outputs')")
    page.evaluate("() => { window.ran = jupyterapp.commands.execute('notebook:run-all-cells') }")


@pytest.mark.parametrize("notebook", list_notebooks(), ids=lambda path: path.stem)
def test_a_chapter_runs_renders_and_links_to_another(lab, page, notebook):
    cells = nbformat.read(notebook, 4).cells
    run_all(page, lab.format(f"notebooks/{notebook.name}"))
    assert page.evaluate("window.ran")
    shown = [output.get("data", {}) for cell in cells for output in cell.get("outputs", [])]
    sliders = sum(data.get("text/plain", "").endswith(" frames>") for data in shown)
    expect(page.locator(".jp-RenderedImage img")).to_have_count(sum("image/png" in data for data in shown) - sliders)
    expect(page.locator(".jp-OutputArea input[type=range]")).to_have_count(sliders)
    slider = page.locator(".jp-OutputArea input[type=range]").first
    slider.fill("1")
    expect(slider.locator("..").locator("img").nth(1)).to_be_visible()
    expect(slider.locator("..").locator("img").first).to_be_hidden()
    expect(page.get_by_text(re.compile(r"\d+ cells? hidden")).nth(2)).to_be_visible()  # the answers stay folded
    expect(page.locator(".jp-MarkdownOutput mjx-container").first).to_be_attached()
    expect(page.locator("mjx-merror")).to_have_count(0)
    expect(page.locator(".jp-MarkdownOutput", has_text="$")).to_have_count(0)
    link = page.locator(".jp-MarkdownOutput a[href*='.ipynb']").first
    target = re.search(r"\d\d_\w+\.ipynb", link.get_attribute("href"))[0]
    page.evaluate("jupyterapp.shell.currentWidget.sessionContext.shutdown()")
    link.click()
    page.wait_for_function(f"jupyterapp.shell.currentWidget.title.label === '{target}'")


def test_a_study_shows_its_progress(lab, page):
    run_all(page, lab.format("slow.ipynb"))
    expect(page.locator(".jp-OutputArea-output")).to_contain_text(re.compile(r"\d+%\|.*/10"), timeout=90_000)
    assert page.evaluate("window.ran")
