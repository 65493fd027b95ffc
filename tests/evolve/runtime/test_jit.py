"""The kernel cache follows the sources, and kernels can be methods."""

import os
import shutil
import subprocess
import sys
from typing import NamedTuple

import pytest

from permlib.evolve.operators import ruin_recreate
from permlib.evolve.runtime.jit import njit_inline, njit_kernel
from permlib.files.paths import PACKAGE_DIRECTORY

PROBE = """
import numpy as np
from permlib.evolve import random_state
from permlib.evolve.operators.ruin_recreate import ruin_randomly
from permlib.evolve.runtime.stopwatch import notify_on_compile
order, compilations = np.arange(9), []
with notify_on_compile(lambda: compilations.append(1)):
    ruin_randomly(order, 1, random_state(1))
print(order[-1], "compiled" if compilations else "cached")
"""
EDIT = """
import pathlib
path = pathlib.Path("permlib/evolve/runtime/rng.py")
path.write_text(path.read_text().replace("return int(random_float(rng) * limit)", "return 0"))
"""


@pytest.fixture
def run_script(tmp_path):
    """Runs a script in a new process, on a copy of the package with its own cache. Returns the words it prints."""
    shutil.copytree(PACKAGE_DIRECTORY, tmp_path / "permlib", ignore=shutil.ignore_patterns("__pycache__"))

    def run_source(source, **variables):
        environment = os.environ | {"PERMLIB_CACHE": "cache", "PYTHONDONTWRITEBYTECODE": "1", **variables}
        command = [sys.executable, "-W", "error::RuntimeWarning", "-c", source]
        process = subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True, text=True)
        assert process.returncode == 0, process.stderr
        return process.stdout.split()

    return run_source


@pytest.mark.slow
def test_cache_follows_an_edit_to_a_callee_and_its_undoing(run_script, tmp_path):
    callee = tmp_path / "permlib" / "evolve" / "runtime" / "rng.py"
    original = callee.read_text()
    assert run_script(PROBE) == ["2", "compiled"]
    assert run_script(EDIT + PROBE) == ["0", "compiled"]
    callee.write_text(original)
    assert run_script(PROBE) == ["2", "cached"]


@pytest.mark.slow
def test_cache_ignores_code_that_was_edited_after_the_hash(run_script, tmp_path):
    callee = tmp_path / "permlib" / "evolve" / "runtime" / "rng.py"
    original = callee.read_text()
    reload = "import importlib\nimportlib.reload(rng)\nimportlib.reload(ruin_recreate)"
    imports = "from permlib.evolve.runtime import rng\nfrom permlib.evolve.operators import ruin_recreate"
    assert run_script(imports + EDIT + reload + PROBE) == ["0", "compiled"]
    callee.write_text(original)
    assert run_script(PROBE) == ["2", "compiled"]


@pytest.mark.slow
@pytest.mark.parametrize("pattern", ["*.nbi", "*.nbc"])
def test_cache_is_rebuilt_after_damage(run_script, tmp_path, pattern):
    run_script(PROBE)
    for path in (tmp_path / "cache").rglob(pattern):
        path.write_bytes(path.read_bytes()[:40])
    assert run_script(PROBE) == ["2", "compiled"]
    assert run_script(PROBE) == ["2", "cached"]


@pytest.mark.slow
def test_cache_that_cannot_be_written_is_not_used(run_script, tmp_path):
    (tmp_path / "cache").touch()
    assert run_script(PROBE) == ["2", "compiled"]
    assert not list(tmp_path.rglob("*.nbi"))


@pytest.mark.slow
def test_cache_of_other_sources_is_deleted_once_unused(run_script, tmp_path):
    markers = [tmp_path / "cache" / "kernels" / name / "last-used" for name in ("old", "recent")]
    for marker in markers:
        marker.parent.mkdir(parents=True)
        marker.touch()
    os.utime(markers[0], (0, 0))
    run_script(PROBE)
    assert [marker.parent.exists() for marker in markers] == [False, True]


def test_kernel_module_rejects_a_replaced_callee():
    with pytest.raises(ValueError, match="move_item is compiled into kernels"):
        ruin_recreate.move_item = lambda order, source, target: None


class Scale(NamedTuple):
    factor: float

    @njit_inline
    def transform_value(self, value):
        return self.factor * value


class Shift(NamedTuple):
    factor: float

    @njit_inline
    def transform_value(self, value):
        return self.factor + value


def test_kernel_calls_the_method_of_each_class():
    transform_twice = njit_kernel(lambda mapping, value: mapping.transform_value(mapping.transform_value(value)))
    assert [transform_twice(mapping, 1.0) for mapping in (Scale(3.0), Shift(3.0))] == [9, 7]
    assert Shift(3.0).transform_value(1.0) == 4


TOOLBOX = """
import numpy as np
from permlib import evolve
weights = np.random.default_rng(0).random((7, 7))
solutions = []
for method in [*evolve.ENGINES, "improved"]:
    limit = {} if method == "neh" else {"iterations": 20}
    solutions += evolve.minimise(lambda order: weights[order[:-1], order[1:]].sum(), 7, method, **limit).solution
solutions += evolve.minimise_groups(lambda groups: weights[0] @ (groups == 1), 7, 3, iterations=20).solution
"""
CHAPTERS = """
from permlib import sensor_rotation, service_routing
print(*solutions)
for package in (sensor_rotation, service_routing):
    try:
        package.solve(package.generate(8, 3) if package is service_routing else package.Instance([0], [[1], [2]]))
    except ValueError as error:
        print(str(error).split()[-1])
"""


@pytest.mark.slow
def test_disable_jit_gives_the_same_toolbox_results_and_chapters_name_it(run_script):
    exec(TOOLBOX, namespace := {})
    expected = [*map(str, namespace["solutions"]), "NUMBA_DISABLE_JIT", "NUMBA_DISABLE_JIT"]
    assert run_script(TOOLBOX + CHAPTERS, NUMBA_DISABLE_JIT="1") == expected
