"""Sending the user's code to a worker as it is now, with cloudpickle.

A plain pickle refers to a function by its module, and Numba's pickle refers to a compiled function by an id. A worker
may lack that module or hold an older version of either, so both are sent by value.
"""

import functools
import io
import marshal
import pickle
import pkgutil
import sys
import weakref
from annotationlib import ForwardRef
from collections.abc import Callable
from types import CodeType, FunctionType, LazyImportType, ModuleType
from typing import Any

import cloudpickle
import numba
from numba import typed
from numba.extending import is_jitted

from permlib.study.cache_keys import GLOBAL_GENERATORS, Dependencies, is_library

_dispatchers: dict[str, Callable] = {}  # in a worker, by hash, so that each version is compiled once
_compiled_hashes: weakref.WeakKeyDictionary = weakref.WeakKeyDictionary()  # by dispatcher


def _load_dispatcher(digest: str, function: Callable, options: dict[str, Any]) -> Callable:
    return _dispatchers.setdefault(digest, numba.jit(**options)(function))


class _Pickler(cloudpickle.Pickler):
    """Adds the values that cloudpickle refuses or would send by reference."""

    def reducer_override(self, value: Any) -> Any:
        match value:
            case LazyImportType():
                return next, (iter([value.resolve()]),)
            case CodeType():  # keeps the file name for tracebacks, which cloudpickle 3.1.3 removes
                return marshal.loads, (marshal.dumps(value),)
            case typed.List():
                return typed.List, (list(value),)
            case typed.Dict():
                return typed.Dict, (list(value.items()),)
            case ForwardRef():  # the annotation of a field whose type is not imported
                return str, (value.__forward_arg__,)
            case ModuleType() if not is_library(value.__name__):
                return ModuleType, (value.__name__,), vars(value) | {"__builtins__": None}
            case _ if id(value) in GLOBAL_GENERATORS:
                return pkgutil.resolve_name, (GLOBAL_GENERATORS[id(value)],)
            case _ if is_library(getattr(value, "__module__", None)):
                pass
            case FunctionType():  # without its annotations, which may name types that are not imported
                function = FunctionType(
                    value.__code__,
                    value.__globals__,
                    value.__name__,
                    value.__defaults__,
                    value.__closure__,
                    value.__kwdefaults__,
                )
                function.__dict__ = vars(value)
                return super().reducer_override(function)
            case functools._lru_cache_wrapper():
                return functools.lru_cache(**value.cache_parameters()), (value.__wrapped__,)
            case _ if is_jitted(value):
                options = value.targetoptions | {"locals": value.locals}
                return _load_dispatcher, (Dependencies(value).digest, value.py_func, options)
        return super().reducer_override(value)


def serialize_value(dependencies: Dependencies) -> Any:
    """Return a value as `deserialize_value` takes it: pickled if it contains user code, and otherwise unchanged."""
    if not dependencies.user_modules:
        return dependencies.value
    names = dependencies.user_modules & sys.modules.keys() - cloudpickle.list_registry_pickle_by_value()
    compiled = [(one, one.nopython_signatures, one._can_compile) for one in dependencies.dispatchers]
    file = io.BytesIO()
    try:
        for name in names:
            cloudpickle.register_pickle_by_value(sys.modules[name])
        _Pickler(file).dump((dependencies.value, dependencies.imported_modules, compiled))
    except (pickle.PicklingError, TypeError, ValueError, RuntimeError) as error:
        advice = "create that object inside the function, or use workers=1"
        raise ValueError(f"your function uses an object that cannot go to a worker ({error}); {advice}") from None
    finally:
        for name in names:
            cloudpickle.unregister_pickle_by_value(sys.modules[name])
    return file.getvalue()


_load_pickle = functools.lru_cache(maxsize=16)(pickle.loads)


def deserialize_value(data: Any) -> Any:
    """Return the value in `data`. Its Numba functions are compiled as in the client, before any clock starts."""
    if not isinstance(data, bytes):
        return data
    value, imported_modules, compiled = _load_pickle(data)
    sys.modules.update(imported_modules)
    for dispatcher, signatures, can_compile in compiled:
        for signature in signatures:
            dispatcher.compile(signature)
        dispatcher.disable_compile(not can_compile)
    return value


def refresh_value(dependencies: Dependencies) -> Any:
    """Return a value for a run in this process, after recompiling the Numba functions that may be outdated.

    Numba freezes the globals and callees of a function when it compiles it. A worker compiles the present ones.
    """
    for dispatcher in dependencies.dispatchers:
        digest = Dependencies(dispatcher).digest
        if dispatcher.signatures and _compiled_hashes.get(dispatcher) != digest:
            dispatcher.recompile()
        _compiled_hashes[dispatcher] = digest
    return dependencies.value
