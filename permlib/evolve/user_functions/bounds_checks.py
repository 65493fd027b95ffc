"""Copies of a user's Numba functions with bounds checks.

Numba checks no index by default, so a function that reads past its data returns garbage or crashes Python. A copy has
the same code and signatures, and calls copies of the Numba functions that it names. ``boundscheck=False`` opts out.
"""

import functools
import inspect
import weakref
import zlib
from collections.abc import Callable
from types import CellType, FunctionType, MethodType, ModuleType
from typing import Any

import numba
import numpy as np
from numba.extending import is_jitted

_copies: weakref.WeakKeyDictionary[Any, tuple[Any, Any]] = weakref.WeakKeyDictionary()  # function: (digest, copy)


def _get_variables(function: FunctionType) -> dict[str, Any]:
    """The global and closure variables that `function` reads."""
    variables = inspect.getclosurevars(function)
    return {**variables.globals, **variables.nonlocals}


def _compute_digest(value: Any, callers: tuple) -> Any:
    """A value that changes whenever Numba would compile `value`, which is read by ``callers[-1]``, differently."""
    if is_jitted(value) and value not in callers:
        return value.py_func.__code__, _compute_digest(tuple(_get_variables(value.py_func).values()), (*callers, value))
    if isinstance(value, ModuleType):  # of settings, for example
        attributes = map(vars(value).get, callers[-1].py_func.__code__.co_names)
        return [_compute_digest(one, callers) for one in attributes if not isinstance(one, ModuleType)]
    if isinstance(value, tuple):
        return [_compute_digest(element, callers) for element in value]
    if isinstance(value, np.ndarray):
        return value.shape, value.dtype, zlib.crc32(value.tobytes())
    return repr(value) if np.isscalar(value) else id(value)


def _copy_callees(function: FunctionType, callers: tuple) -> dict[str, Any]:
    """Bounds-checked copies of the Numba functions, modules and sibling functions that `function` names."""
    replacements = {}
    for name, value in _get_variables(function).items():
        if isinstance(value, ModuleType):
            checked = _copy_module(value, function.__code__.co_names, callers)
        elif is_jitted(value) or getattr(value, "__globals__", None) is function.__globals__:
            checked = add_bounds_checks(value, callers)
        else:
            continue
        if checked is not value:
            replacements[name] = checked
    return replacements


def _copy_function(function: FunctionType, replacements: dict[str, Any]) -> FunctionType:
    """A copy of `function` in which these variables have other values."""
    cells = zip(function.__code__.co_freevars, function.__closure__ or (), strict=True)
    closure = tuple(CellType(replacements[name]) if name in replacements else cell for name, cell in cells)
    namespace = function.__globals__ | replacements
    return FunctionType(function.__code__, namespace, None, function.__defaults__, closure, function.__kwdefaults__)


def _copy_module(module: ModuleType, names: tuple[str, ...], callers: tuple) -> Any:
    """A copy of `module` in which the Numba functions among `names` are bounds-checked, if there are any."""
    callees = {
        name: add_bounds_checks(getattr(module, name), callers) for name in names if is_jitted(vars(module).get(name))
    }
    if not callees:
        return module
    copy = ModuleType(module.__name__)
    vars(copy).update(vars(module) | callees)
    return copy


def add_bounds_checks(function: Any, callers: tuple = ()) -> Any:
    """A bounds-checked copy of a Numba function, compiled with the present values of its global variables.

    The copy of any other callable calls such copies. If there is nothing to check, returns `function`.
    """
    if any(function is caller for caller in callers):  # recursion
        return function
    callers += (function,)
    if isinstance(function, FunctionType):
        callees = _copy_callees(function, callers)
        return _copy_function(function, callees) if callees else function
    if not is_jitted(function):
        return _copy_wrapper(function, callers)
    if function.targetoptions.get("boundscheck") is False:
        return function
    digest = _compute_digest(function, ())
    if function not in _copies or _copies[function][0] != digest:
        options = function.targetoptions | {"boundscheck": True, "parallel": False}  # a parallel loop loses its errors
        signatures = None if getattr(function, "_can_compile", True) else function.nopython_signatures
        decorator = numba.jit(signatures, locals=function.locals, **options)
        _copies[function] = (
            digest,
            decorator(_copy_function(function.py_func, _copy_callees(function.py_func, callers))),
        )
    return _copies[function][1]


def _copy_wrapper(function: Any, callers: tuple) -> Callable:
    """`add_bounds_checks` for a partial, a bound method or a callable object."""
    if isinstance(function, functools.partial):
        inner, args, kwargs = function.func, function.args, function.keywords
    elif isinstance(function, MethodType):
        inner, args, kwargs = function.__func__, (function.__self__,), {}
    else:
        inner, args, kwargs = type(function).__call__, (function,), {}
    checked = add_bounds_checks(inner, callers)
    return function if checked is inner else functools.partial(checked, *args, **kwargs)
