"""What nbval's own run of the notebooks does not show."""

import importlib
import re
import shutil

import nbformat
import papermill
import pytest
from jupyter_client.manager import run_kernel

from permlib import study
from permlib.cli.main import main
from tests.support import ROOT, run_python

pytestmark = pytest.mark.slow

NOTEBOOKS = sorted((ROOT / "notebooks").glob("*.ipynb"))
ROTATION = ROOT / "notebooks" / "03_sensor_rotation.ipynb"


def test_nbval_fails_when_a_kernel_changes_a_result(tmp_path):
    """The edit leaves every solution valid and correctly evaluated, so only the comparison can notice it."""
    for directory in ("permlib", "notebooks", "data"):
        shutil.copytree(ROOT / directory, tmp_path / directory)
    shutil.copy(ROOT / "conftest.py", tmp_path)
    source = tmp_path / "permlib" / "evolve" / "algorithms" / "evolution_strategy.py"
    original = source.read_text()
    assert "stall_count + 1" in original
    source.write_text(original.replace("stall_count + 1", "stall_count + 2"))
    command = ["-m", "pytest", "-x", "--nbval", "--nbval-current-env", f"notebooks/{ROTATION.name}"]
    process = run_python(*command, cwd=tmp_path, PYTHONPATH=tmp_path, PERMLIB_CACHE=tmp_path / "cache")
    assert process.returncode == 1
    assert "Cell outputs differ" in process.stdout


@pytest.mark.parametrize("notebook", NOTEBOOKS, ids=lambda path: path.stem)
def test_papermill_stops_at_a_misspelt_parameter(notebook, tmp_path):
    with pytest.raises(papermill.PapermillExecutionError) as caught:
        papermill.execute_notebook(notebook, tmp_path / "out.ipynb", {"sede": 1}, cwd=tmp_path, progress_bar=False)
    assert caught.value.evalue.startswith("unknown notebook parameter 'sede' (did you mean 'seed'?)")


@pytest.mark.parametrize("notebook", NOTEBOOKS, ids=lambda path: path.stem)
def test_notebook_has_no_long_or_uncompared_cell(notebook):
    for cell in nbformat.read(notebook, 4).cells:
        if cell.cell_type == "code":
            assert len(cell.source.splitlines()) <= 24
            assert "NBVAL" not in cell.source
            assert set(cell.metadata.get("tags", [])) <= {"parameters", "hide-cell"}


def group_cells_by_heading(notebook):
    """The cells under each heading."""
    parts = {}
    for cell in nbformat.read(notebook, 4).cells:
        if cell.cell_type == "markdown" and cell.source.startswith("#"):
            part = parts.setdefault(cell.source.splitlines()[0].lstrip("# "), [])
        part.append(cell)
    return parts


@pytest.mark.parametrize("notebook", NOTEBOOKS, ids=lambda path: path.stem)
def test_notebook_ends_with_a_summary_three_collapsed_answers_and_references(notebook):
    parts = group_cells_by_heading(notebook)
    text = "\n".join(cell.source for cell in nbformat.read(notebook, 4).cells if cell.cell_type == "markdown")
    assert {"Summary", "Exercises", "References"} <= set(re.findall(r"^## (.*)", text, re.MULTILINE))
    for number in (1, 2, 3):
        heading, *answer = parts[f"Answer {number}"]
        assert heading.metadata["jp-MarkdownHeadingCollapsed"]
        assert all("hide-cell" in cell.metadata["tags"] for cell in answer)
        assert any(cell.get("outputs") for cell in answer)


@pytest.mark.parametrize("notebook", NOTEBOOKS, ids=lambda path: path.stem)
def test_notebook_imports_no_internal_module_and_shows_no_large_table(notebook):
    cells = [cell for cell in nbformat.read(notebook, 4).cells if cell.cell_type == "code"]
    code = "\n".join(cell.source for cell in cells)
    for module, names in re.findall(r"^from (permlib\.[\w.]+) import (.*)", code, re.MULTILINE):
        assert module.count(".") == 1
        assert set(names.split(", ")) <= {"plots", "tables", *importlib.import_module(module).__all__}
    visible_cells = [cell for cell in cells if "hide-cell" not in cell.metadata.get("tags", [])]
    tables = [output.get("data", {}).get("text/html", "") for cell in visible_cells for output in cell.outputs]
    assert max(table.count("<td") for table in tables) <= 150


def test_notebook_runs_on_a_real_file_with_a_single_cover(benchmarks, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    file = benchmarks / "rotation" / "covers_dirn050m030r150s03i01.dat"
    assert main(["reproduce", "sensor_rotation", "-p", "instance", str(file), "-p", "iterations", "50"]) == 0
    cells = nbformat.read(tmp_path / "output" / ROTATION.name, 4).cells
    printed = [output.get("text", "") for cell in cells for output in cell.get("outputs", [])]
    assert any("17.568 radians" in text for text in printed)


@pytest.mark.parametrize("notebook", NOTEBOOKS, ids=lambda path: path.stem)
def test_notebook_takes_the_common_parameters(notebook):
    assert {"scale", "seed", "workers", "instance"} < set(papermill.inspect_notebook(notebook))


def test_start_notebook_parses_a_list_that_papermill_passes_as_text():
    cells = ["sizes = [1]\nnames = []", '# Parameters\nsizes = "[2, 0.5]"\nnames = "[a, b]"', "start"]
    study.start_notebook(namespace := {"In": cells, "sizes": "[2, 0.5]", "names": "[a, b]"})
    assert (namespace["sizes"], namespace["names"]) == ([2, 0.5], ["a", "b"])


def test_start_notebook_reloads_an_edit_and_its_reversal_without_a_restart(tmp_path):
    shutil.copytree(ROOT / "permlib", tmp_path / "permlib")
    script = """
import pathlib
from permlib import evolve, study
from permlib.evolve import opposite
source = pathlib.Path("permlib/evolve/operators/ruin_recreate.py")
original = source.read_text()
for text in (original.replace("len(order) // 2, 2)", "len(order) // 2, 1)"), original, original):
    study.start_notebook(globals())
    print(evolve.opposite([0, 1, 2, 3]), opposite is evolve.opposite)
    source.write_text(text)
"""
    process = run_python("-c", script, cwd=tmp_path, PYTHONPATH=tmp_path, PERMLIB_CACHE=tmp_path / "cache")
    assert process.stdout == "[3 1 2 0] True\n[3 2 1 0] True\n[3 1 2 0] True\n", process.stderr


def test_kernel_traceback_has_no_literal_escape_codes():
    with run_kernel() as client:
        reply = client.execute("def invert(value):\n    return 1 / value\ninvert(0)", reply=True, timeout=60)
    traceback = re.sub(r"\x1b\[[0-9;]*m", "", "\n".join(reply["content"]["traceback"]))
    assert "return 1 / value" in traceback
    assert "^[" not in traceback
