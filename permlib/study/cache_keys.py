"""Hashes of instances and parameters that are the same in every process.

The hash of a user's function covers its compiled code, so comments do not count, and recursively the globals, closure
variables and modules that it uses. Functions and classes of permlib and of installed packages count by name only.
"""

import contextlib
import dataclasses
import dis
import hashlib
import inspect
import random
import re
import sys
import sysconfig
from collections.abc import Iterable, Iterator
from pathlib import Path
from types import CellType, FunctionType, LazyImportType, MappingProxyType, MethodType, ModuleType
from typing import Any

import numpy as np
from numba import typed
from numba.extending import is_jitted

from permlib.files.paths import normalize_path

#: The generators behind `random.shuffle` and the like, by id. Each run seeds them, so their state is not an input.
GLOBAL_GENERATORS = {
    id(module.shuffle.__self__): f"{module.__name__}:shuffle.__self__" for module in (random, np.random)
}
#: Files in a directory that do not count as its data: stored runs, and code.
IGNORED_SUFFIXES = (".jsonl", ".lock", ".py", ".ipynb")


def compute_hash(*parts: Any) -> str:
    """Return a short hash of the `repr` of `parts`."""
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:16]


def is_library(module_name: Any) -> bool:
    """Return whether a module belongs to Python, to permlib or to an installed package, and not to the user."""
    if module_name == "__main__" or module_name not in sys.modules:
        return False
    if module_name.partition(".")[0] in ("permlib", "cloudpickle", *sys.builtin_module_names):  # wherever installed
        return True
    file = getattr(sys.modules[module_name], "__file__", None) or ".py"
    return file.startswith(sysconfig.get_path("stdlib")) or bool(re.search(r"(site|dist)-packages|(?<!\.py)$", file))


class Dependencies:
    """The hash of `value` and of everything that it refers to.

    Attributes
    ----------
    digest
        The hash.
    user_modules
        The names of the user's modules that define any of the dependencies.
    imported_modules
        The user's modules that are imported inside a function, by name.
    dispatchers
        The user's Numba functions, callees before their callers.
    is_timed
        Whether the dependencies include a clock or a ``time_limit``.
    """

    def __init__(self, value: Any) -> None:
        self.value = value
        self.user_modules: set[Any] = set()
        self.imported_modules: dict[str, ModuleType] = {}
        self.dispatchers: list[Any] = []
        self.is_timed = False
        self._visited: dict[int, Any] = {}  # keeps each value alive beside its hash, so that its id is not reused
        self.digest = self._hash_value(value)
        self._visited.clear()

    def _hash_value(self, value: Any) -> str:
        if type(value) is LazyImportType:
            with contextlib.suppress(ImportError):  # the run reports it, if it uses the import
                value = value.resolve()
        if type(value) is bytes:
            return hashlib.sha256(value).hexdigest()
        if value is None or type(value) in (bool, int, float, complex, str):
            self.is_timed |= value == "time_limit"
            return repr(value)
        if id(value) not in self._visited:
            self._visited[id(value)] = "cycle", value
            self._visited[id(value)] = compute_hash(type(value), *map(self._hash_value, self._list_parts(value))), value
        return self._visited[id(value)][0]

    def _list_parts(self, value: Any) -> Iterable[Any]:
        """Return the values that determine the behaviour of `value`."""
        if type(value) in (list, tuple, typed.List):
            return value
        module_name: Any = value.__name__ if inspect.ismodule(value) else getattr(value, "__module__", None)
        name = getattr(value, "__qualname__", "")
        if is_library(module_name) and (
            isinstance(value, ModuleType | type) or getattr(sys.modules[module_name], name, None) is value
        ):
            self.is_timed |= module_name in ("time", "timeit", "datetime")
            return module_name, name
        match value:
            case set() | frozenset():
                return sorted(map(self._hash_value, value))
            case MappingProxyType() | typed.Dict():
                return value.items()
            case Path():
                value = normalize_path(value)
                paths = [path for path in value.glob("*") if path.is_file() and path.suffix not in IGNORED_SUFFIXES]
                return [(str(path), path.is_file() and path.read_bytes()) for path in [value, *sorted(paths)]]
            case FunctionType():
                return value.__defaults__, value.__kwdefaults__, value.__closure__, vars(value), *self._list_code(value)
            case MethodType():
                return value.__func__, value.__self__
            case CellType():
                with contextlib.suppress(ValueError):  # the variable is not assigned yet
                    return [value.cell_contents]
            case ModuleType() | type():
                self.user_modules.add(module_name)
                return getattr(value, "__bases__", ()), [
                    (key, member)
                    for key, member in sorted(vars(value).items())
                    if not key.startswith("__") or (inspect.isfunction(member) and "annotate" not in key)
                ]
            case property():
                return value.fget, value.fset
        if id(value) in GLOBAL_GENERATORS:
            return []
        if is_jitted(value):
            digest = self._hash_value(value.py_func)
            self.dispatchers.append(value)
            return digest, value.targetoptions, str(value.locals), value._can_compile or str(value.signatures)
        if is_library(type(value).__module__):  # leave out what a wrapper or an instance has cached
            if hasattr(value, "__wrapped__"):
                return [value.__wrapped__]
            if dataclasses.is_dataclass(value):
                return [getattr(value, field.name) for field in dataclasses.fields(value)]
        try:
            return [list(part) if isinstance(part, Iterator) else part for part in value.__reduce_ex__(4)]
        except Exception:  # it cannot be pickled, such as a lock or an open file
            return []

    def _list_code(self, function: FunctionType) -> Iterator[Any]:
        """Yield the code of `function` and of its inner functions, and the globals and modules that they use."""
        namespace = function.__globals__
        if is_library(namespace.get("__name__")):
            yield function.__code__.co_qualname
            return
        self.user_modules.add(function.__module__)
        codes = [function.__code__]
        for code in codes:
            codes += filter(inspect.iscode, code.co_consts)
            operands: list[Any] = []
            for instruction in dis.get_instructions(code):
                match instruction.opname, instruction.argval:
                    case "EXTENDED_ARG", _:
                        continue
                    case "LOAD_GLOBAL" | "LOAD_NAME", name:
                        yield namespace.get(name)
                    case "STORE_NAME", "__firstlineno__":  # of a local class; a comment above it changes the value
                        operands.pop()
                    case "IMPORT_NAME", name:
                        with contextlib.suppress(ImportError):
                            module = __import__(name, namespace, level=operands[-2], fromlist=operands[-1])
                            for key in {module.__name__, name} & sys.modules.keys():
                                if not is_library(key):
                                    self.imported_modules[key] = sys.modules[key]
                            yield module
                yield instruction.opname
                operands.append(instruction.argval)
            yield operands, code.co_varnames, code.co_exceptiontable
