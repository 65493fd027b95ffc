"""The project's files agree with each other."""

import ast
import pkgutil
import re
import sys
import tomllib

import pytest
import yaml
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

import permlib
from permlib.cli.notebooks import list_problems
from tests.support import ROOT, run_python

PYPROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text())
PROJECT = PYPROJECT["project"]
REQUIRED = PROJECT["dependencies"] + PYPROJECT["dependency-groups"]["dev"]


def test_python_version_is_the_same_in_every_configuration_file():
    version = (ROOT / ".python-version").read_text().strip()
    assert PROJECT["requires-python"] == f">={version}"
    assert f"python>={version}" in yaml.safe_load((ROOT / "environment.yml").read_text())["dependencies"]


def test_dependencies_declare_every_imported_library():
    sources = "".join(path.read_text(encoding="utf-8") for path in (ROOT / "permlib").rglob("*.py"))
    imported = set(re.findall(r"^ *(?:lazy )?(?:import|from(?= [\w.]+ import)) (\w+)(?:[. ]|$)", sources, re.MULTILINE))
    declared = PROJECT["dependencies"] + PROJECT["optional-dependencies"]["cluster"]
    names = {Requirement(line).name.replace("-", "_") for line in declared}
    transitive = {"cycler", "llvmlite", "IPython", "jupyter_client"}  # by Matplotlib, Numba and ipykernel
    assert imported - sys.stdlib_module_names - names - transitive == {"permlib"}


def test_constraints_pin_every_requirement_to_a_matching_version():
    pins = re.findall(r"^([\w.-]+)==([^\s;]+)", (ROOT / "constraints.txt").read_text(), re.MULTILINE)
    pinned = {canonicalize_name(name): version for name, version in pins}
    for requirement in map(Requirement, REQUIRED):
        assert pinned[canonicalize_name(requirement.name)] in requirement.specifier


def test_citation_names_this_version():
    assert yaml.safe_load((ROOT / "CITATION.cff").read_text(encoding="utf-8"))["version"] == permlib.__version__


#: From the bottom up. A subpackage may import only from itself and from the layers below its own.
LAYERS = [
    {"validation"},
    {"files"},
    {"evolve.protocols"},
    {"evolve.runtime"},
    {"evolve.operators"},
    {"evolve.algorithms"},
    {"evolve.user_functions"},
    {"evolve"},
    {"study"},
    {"introduction", *list_problems()},
    {"conclusions"},
    {"cli"},
    {"__main__"},
]
LAYER_INDICES = {component: index for index, layer in enumerate(LAYERS) for component in layer}
PROBLEM_MODULES = "baselines bounds generator improved instances kernels moves plots problem tables thesis"


def get_component(module):
    """The longest entry of `LAYERS` that contains a module, whose dotted name starts with ``permlib``."""
    parts = module.split(".")
    nested_name = ".".join(parts[1:3])
    return nested_name if nested_name in LAYER_INDICES else parts[1]


def find_layer_violations(component, source):
    """The other components that `source` imports from the layer of `component` or a higher one."""
    names = []
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Import):
            names += [alias.name for alias in node.names]
        elif isinstance(node, ast.ImportFrom):
            assert node.level == 0, "imports must be absolute"
            names += [f"{node.module}.{alias.name}" for alias in node.names]
    imported = {get_component(name) for name in names if name.startswith("permlib.")} - {"__version__", component}
    return {other for other in imported if LAYER_INDICES[other] >= LAYER_INDICES[component]}


def test_imports_follow_the_layers():
    package = ROOT / "permlib"
    for path in set(package.rglob("*.py")) - {package / "__init__.py"}:
        component = get_component(".".join(path.relative_to(ROOT).with_suffix("").parts))
        assert find_layer_violations(component, path.read_text(encoding="utf-8")) == set(), path


@pytest.mark.parametrize(
    ("component", "source", "expected"),
    [
        ("evolve", "from permlib.study.style import axes", "study"),
        ("evolve", "def draw():\n    from permlib import introduction", "introduction"),
        ("files", "import permlib.study.store", "study"),
        ("rescue_units", "from permlib import evolve, service_routing", "service_routing"),
        ("evolve.runtime", "from permlib.evolve import operators, protocols", "evolve.operators"),
        ("evolve.operators", "lazy from permlib.evolve.algorithms.hdde import HddeState", "evolve.algorithms"),
        ("evolve.algorithms", "import permlib.evolve.user_functions.adapters", "evolve.user_functions"),
        ("evolve.user_functions", "from permlib.evolve.problem import Instance", "evolve"),
    ],
)
def test_find_layer_violations_detects_an_upward_or_sideways_import(component, source, expected):
    assert find_layer_violations(component, source) == {expected}


@pytest.mark.parametrize("name", list_problems())
def test_problem_package_has_exactly_the_common_modules(name):
    modules = pkgutil.iter_modules([ROOT / "permlib" / name])
    assert {module.name for module in modules} == set(PROBLEM_MODULES.split())


@pytest.mark.slow
@pytest.mark.parametrize(
    "page", [*sorted(ROOT.glob("*.md")), *sorted((ROOT / "docs").glob("*.md"))], ids=lambda page: page.name
)
def test_docs_samples_run_and_links_resolve(page, tmp_path):
    text = page.read_text(encoding="utf-8")
    for link in re.findall(r"\]\((?!http)([^)#]+)", text):
        assert (page.parent / link).exists(), link
    process = run_python("-c", "\n".join(re.findall(r"```python\n(.*?)```", text, re.DOTALL)), cwd=tmp_path)
    assert process.returncode == 0, process.stderr
