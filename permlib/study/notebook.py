"""The setup that every chapter's notebook calls."""

import ast
import contextlib
import importlib
import importlib.util
import sys
from pathlib import Path
from types import ModuleType
from typing import Any

import pandas as pd
from joblib.externals.loky import get_reusable_executor

from permlib.files.paths import PACKAGE_DIRECTORY
from permlib.study.plotting.style import use_style
from permlib.validation.arguments import check_choice, parse_literal

SCALES = ("quick", "standard", "thesis")


def _list_assigned_names(cell: str) -> list[str]:
    assignments = (node for node in ast.parse(cell).body if isinstance(node, ast.Assign))
    return [target.id for node in assignments for target in node.targets if isinstance(target, ast.Name)]


def _parse_sequence(value: Any) -> Any:
    """Convert to a list a tuple, or a string such as "[2, 6]", "(2, 6)", "2,6" or "(waiting, delay)"."""
    if isinstance(value, str):
        if value.startswith("[") or isinstance(parse_literal(value), tuple):
            value = parse_literal(value)
        elif value.startswith("(") and value.endswith(")") and "," in value:
            value = parse_literal(f"[{value[1:-1].rstrip(', ')}]")
    return list(value) if isinstance(value, tuple) else value


def _read_modification_times() -> dict[Path, int]:
    return {path: path.stat().st_mtime_ns for path in PACKAGE_DIRECTORY.rglob("*.py")}


_IMPORT_TIMES = _read_modification_times()


def _is_permlib_name(name: Any) -> bool:
    return str(name).partition(".")[0] == "permlib"


def _reimport_permlib(namespace: dict[str, Any]) -> None:
    """Import permlib again and rebind its modules, functions and classes in `namespace`. Ends the local workers."""
    get_reusable_executor(reuse=True).shutdown(kill_workers=True)
    for path, _ in _read_modification_times().items() - _IMPORT_TIMES.items():
        with contextlib.suppress(OSError):  # Python's bytecode cache misses two edits of equal length within a second
            Path(importlib.util.cache_from_source(str(path))).unlink()
    for name in list(filter(_is_permlib_name, sys.modules)):
        del sys.modules[name]
    for name, value in list(namespace.items()):
        if isinstance(value, ModuleType) and _is_permlib_name(value.__name__):
            namespace[name] = importlib.import_module(value.__name__)
        elif _is_permlib_name(getattr(value, "__module__", None)) and hasattr(value, "__qualname__"):
            namespace[name] = getattr(importlib.import_module(value.__module__), value.__qualname__, value)


def start_notebook(namespace: dict[str, Any]) -> None:
    """Check a notebook's parameters, reload permlib if it was edited, and set the style of figures and tables.

    papermill only warns of a misspelt name, and then runs the wrong experiment, so the cell that it injects is
    checked against the cell before it. Its ``-p`` passes a list or a tuple as a string, which is converted to a list.

    Parameters
    ----------
    namespace
        The notebook's ``globals()``. Make the call in the cell after the parameters.

    Examples
    --------
    >>> from permlib import study
    >>> study.start_notebook({"scale": "quikc"})
    Traceback (most recent call last):
    ValueError: unknown scale 'quikc' (did you mean 'quick'?); choose from quick, standard, thesis
    """
    if _read_modification_times() != _IMPORT_TIMES:
        _reimport_permlib(namespace)
    cells = namespace.get("In", [])
    if len(cells) >= 3 and cells[-2].startswith("# Parameters\n"):
        declared, injected, _ = cells[-3:]
        for name in _list_assigned_names(injected):
            value = namespace.get(check_choice("notebook parameter", name, _list_assigned_names(declared)))
            if name != "instance":
                namespace[name] = _parse_sequence(value)
    check_choice("scale", namespace.get("scale", "quick"), SCALES)
    use_style()
    pd.set_option("display.precision", 3, "display.width", 200, "display.max_columns", 40)
    pd.set_option("display.max_rows", 100, "display.max_colwidth", 100)
