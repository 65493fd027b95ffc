"""A problem package loads its slow libraries only when they are used."""

import importlib
import pydoc

import pytest

from permlib.cli.notebooks import list_problems
from tests.support import run_python

SCRIPT = """
import importlib, sys
from permlib.cli.notebooks import list_problems

def print_loaded_libraries():
    print([name for name in ("matplotlib", "seaborn", "highspy", "scipy.optimize") if name in sys.modules])

for name in list_problems():
    package = importlib.import_module(f"permlib.{name}")
    package.load("example")
print_loaded_libraries()
print(package.tables.__name__ == f"permlib.{name}.tables", package.plot_solution is package.plots.plot_solution)
print_loaded_libraries()
"""


def test_import_loads_no_plotting_or_solver_library():
    process = run_python("-c", SCRIPT)
    assert process.stdout.splitlines() == ["[]", "True True", "['matplotlib']"], process.stderr


@pytest.mark.parametrize("name", list_problems())
def test_lazy_plot_names_are_visible_to_help_and_star_imports(name):
    package = importlib.import_module(f"permlib.{name}")
    exec(f"from permlib.{name} import *", imported := {})
    assert imported["plot_solution"].__module__ == f"permlib.{name}.plots"
    assert "plot_solution(instance: " in pydoc.plain(pydoc.render_doc(package))
    with pytest.raises(AttributeError, match="has no attribute 'plot_nothing'"):
        _ = package.plot_nothing
