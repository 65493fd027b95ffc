"""The built wheel, as a user installs it: in a path with spaces, away from the checkout."""

import json

import nbformat
import pytest

from tests.support import ROOT, run_python

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def installed(tmp_path_factory):
    directory = tmp_path_factory.mktemp("install") / "site packages"
    process = run_python(
        "-m", "pip", "install", "--no-deps", "--no-build-isolation", "--no-index", "--target", directory, ROOT
    )
    assert process.returncode == 0, process.stderr
    return directory


def test_import_loads_no_numerical_library(installed, tmp_path):
    script = "import permlib, sys; print(permlib.__file__, {'numba', 'numpy', 'pandas'} & set(sys.modules))"
    assert (
        run_python("-c", script, cwd=tmp_path, PYTHONPATH=installed).stdout
        == f"{installed / 'permlib' / '__init__.py'} set()\n"
    )


def test_init_and_reproduce_write_only_to_the_users_directories(installed, tmp_path):
    """The Jupyter kernel that is registered as python3 belongs to something else."""

    def get_modification_times(*directories):
        return {path: path.stat().st_mtime_ns for directory in directories for path in directory.rglob("*")}

    (spec := tmp_path / "jupyter" / "kernels" / "python3").mkdir(parents=True)
    (spec / "kernel.json").write_text(json.dumps({"argv": ["missing"], "display_name": "Other", "language": "python"}))
    environment = {"PYTHONPATH": installed, "PYTHONDONTWRITEBYTECODE": 1, "JUPYTER_PATH": tmp_path / "jupyter"}
    project_directory = tmp_path / "my thesis"
    assert run_python("-m", "permlib", "init", project_directory, cwd=tmp_path, **environment).returncode == 0
    assert (project_directory / "docs" / "formats.md").exists()
    before = get_modification_times(installed, project_directory / "data", project_directory / "notebooks")
    command = ["reproduce", "3", "--output", "try $1", "-p", "instance", "small", "-p", "sweep_values", "[1, 3]"]
    process = run_python("-m", "permlib", *command, cwd=project_directory, **environment)
    assert (process.returncode, process.stderr) == (0, "")
    assert (
        get_modification_times(installed, project_directory / "data", project_directory / "notebooks") == before
        and not (project_directory / "output").exists()
    )
    assert (project_directory / "try $1" / "sensor_rotation" / "quick.jsonl").exists()
    assert "sweep_values = [1, 3]" in nbformat.writes(
        nbformat.read(project_directory / "try $1" / "03_sensor_rotation.ipynb", 4)
    )
