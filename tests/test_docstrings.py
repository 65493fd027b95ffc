"""Whatever a subpackage exports is documented, and its examples run."""

import ast
import doctest
import importlib
import inspect
import re

import pytest
from matplotlib import pyplot

from permlib.cli.notebooks import list_problems
from tests.support import ROOT

PACKAGES = {
    path.parent.name: importlib.import_module(f"permlib.{path.parent.name}")
    for path in sorted(ROOT.glob("permlib/*/__init__.py"))
}


def list_exports(predicate):
    """A case for each exported name whose value satisfies `predicate`, in the process that compiles its package."""
    cases = []
    for package_name, package in PACKAGES.items():
        group = pytest.mark.xdist_group(package_name if package_name in list_problems() else "shared")
        for name in getattr(package, "__all__", ()):
            if predicate(getattr(package, name)):
                cases.append(pytest.param(package, name, id=f"{package_name}.{name}", marks=group))
    return cases


def parse_sections(documented):
    """Heading -> text, of a NumPy-style docstring."""
    _, *parts = re.split(r"^(\w[\w ]*)\n-{3,}\n", inspect.getdoc(documented) or "", flags=re.MULTILINE)
    return dict(zip(parts[::2], parts[1::2], strict=True))


@pytest.mark.parametrize(("package", "name"), list_exports(callable))
def test_docstring_describes_every_parameter(package, name):
    documented = getattr(package, name)
    sections = parse_sections(documented)
    text = sections.get("Parameters", "")
    if inspect.isclass(documented):
        text += sections.get("Attributes", "")
    entries = re.findall(r"^(\S[^:\n]*).*\n +\S", text, re.MULTILINE)
    described = set(re.findall(r"\w+", " ".join(entries)))
    assert set(inspect.signature(documented).parameters) <= described


@pytest.mark.parametrize(("package", "name"), list_exports(callable))
def test_docstring_examples_run(package, name, tmp_path, monkeypatch):
    """An example imports what it uses, as a user who copies it must. It may write into the working directory."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("PERMLIB_DATA", raising=False)
    monkeypatch.setattr("pooch.retrieve", lambda *_, **__: pytest.fail("an example must need no download"))
    text = parse_sections(getattr(package, name)).get("Examples", "")
    examples = doctest.DocTestParser().get_doctest(text, {"__name__": "__main__"}, name, None, 0)
    runner = doctest.DocTestRunner(verbose=False, optionflags=doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE)
    outcome = runner.run(examples)
    pyplot.close("all")
    assert outcome.attempted, "it has no Examples section"
    assert not outcome.failed


@pytest.mark.parametrize(("package", "name"), list_exports(lambda value: not callable(value)))
def test_exported_constant_has_a_comment(package, name):
    directory = ROOT.joinpath(*package.__name__.split("."))
    source = "\n".join(path.read_text(encoding="utf-8") for path in directory.rglob("*.py"))
    commented = re.findall(r"^#: .+\n(\w+)", source, re.MULTILINE)
    assert name in commented


@pytest.mark.parametrize("package_name", [*list_problems(), "conclusions"])
def test_solve_docstring_lists_the_methods_with_their_defaults(package_name):
    package = PACKAGES[package_name]
    listed = {}
    for method, text in re.findall(r'^``"(.+)"``\n((?: +.+\n)+)', parse_sections(package.solve)["Notes"], re.MULTILINE):
        defaults = re.findall(r"(\w+)=(\([^)]*\)|[^,`\s]+)", text)
        listed[method] = {name: ast.literal_eval(value) for name, value in defaults}
    assert listed == {method: solver.parameters for method, solver in package.METHODS.items()}
    assert inspect.signature(package.solve).parameters["method"].default == next(iter(package.METHODS))
