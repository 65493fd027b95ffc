"""Passing a function to a kernel as a pointer, so that the kernel can be cached without it."""

import functools
import weakref
from collections.abc import Callable
from typing import Any, NamedTuple

import numba
from numba import types
from numba.extending import typeof_impl

from permlib.evolve.runtime.jit import compile_function

NO_DATA = (0,)  # of the same type as a Python function's handle, so that both share a compiled caller

_python_functions: weakref.WeakValueDictionary[int, Callable] = weakref.WeakValueDictionary()


class Callback(NamedTuple):
    """A function and its data. Python and kernels call it as ``callback.function(callback.data, arguments)``."""

    function: Any
    data: tuple


@typeof_impl.register(Callback)
def _get_callback_type(callback: Callback, context: Any) -> Any:
    pointer_type = types.FunctionType(callback.function.nopython_signatures[0])
    return types.NamedTuple([pointer_type, numba.typeof(callback.data)], Callback)


class _Handle(int):
    """The key of a function in `_python_functions`. It keeps that function alive."""

    function: Callable


def _call_handle(handle: int, arguments: tuple) -> Any:
    return _python_functions[handle](arguments)


@functools.cache
def _compile_relay(argument_type: Any, result_type: Any) -> Any:
    """A compiled function that calls the Python function whose handle is in `data`."""

    def call_python(data: tuple, arguments: tuple) -> Any:
        handle = data[0]
        with numba.objmode(result=result_type):
            result = _call_handle(handle, arguments)
        return result

    return compile_function(call_python, (numba.typeof(NO_DATA), argument_type), (argument_type, result_type))


def create_python_callback(function: Callable, data: tuple, argument_type: Any, result_type: Any) -> Callback:
    """A callback that runs ``function(data, arguments)`` in the interpreter."""
    if numba.config.DISABLE_JIT:
        return Callback(function, data)
    bound_function = functools.partial(function, data)
    handle = _Handle(id(bound_function))
    handle.function = _python_functions[int(handle)] = bound_function
    return Callback(_compile_relay(argument_type, result_type), (handle,))
