"""Compiling functions with Numba, and caching the machine code.

A *kernel* is a function under one of the decorators below. Python and other kernels can call it. A kernel that is a
method of a NamedTuple can be called as a method in compiled code too. Numba then compiles the caller once for each
class, which is how one algorithm serves many problems. Such a class needs at least one field.

Numba's cache notices only edits to a function's own file. The cache directory is therefore named by a hash of all the
sources that kernels can reach, so an edit selects another directory and undoing it selects the first again.
"""

import contextlib
import functools
import hashlib
import secrets
import shutil
import sys
import time
import traceback
from collections.abc import Callable
from pathlib import Path
from types import MethodType, ModuleType
from typing import Any

import numba
from numba.extending import overload, overload_method

from permlib.files.paths import PACKAGE_DIRECTORY, get_cache_directory

with contextlib.suppress(ImportError):
    from numba.core.bytecode import FunctionIdentity

    # Numba distinguishes functions of one name by a counter that restarts in every process. A cached kernel could
    # otherwise bind to the symbol of an edited one (github.com/numba/numba/issues/10486).
    FunctionIdentity._unique_ids = iter(functools.partial(secrets.randbits, 60), None)

UNREACHABLE_MODULES = {"cli", "files", "instances", "introduction", "plots", "study", "tables"}  # from any kernel
MAX_UNUSED_SECONDS = 30 * 24 * 3600  # after which the cache of other sources is deleted

_compiled_names: set[str] = set()  # the global names and attributes that kernels read
_method_options: dict[str, dict[str, Any]] = {}  # the compiler options for each method name


def compute_source_hash() -> str:
    """A hash of the source files that kernels can reach, as they are on disk now."""
    source_hash = hashlib.sha256()
    for path in sorted(PACKAGE_DIRECTORY.rglob("*.py")):
        if UNREACHABLE_MODULES.isdisjoint(path.relative_to(PACKAGE_DIRECTORY).with_suffix("").parts):
            source_hash.update(path.read_bytes())
    return source_hash.hexdigest()[:12]


SOURCE_HASH = compute_source_hash()


@functools.cache
def get_source_cache_directory() -> Path:
    """Return the cache directory of the imported sources, and delete those of other sources that are long unused."""
    directory = get_cache_directory() / "kernels" / SOURCE_HASH
    with contextlib.suppress(OSError):
        directory.mkdir(parents=True, exist_ok=True)
        (directory / "last-used").touch()
        for marker in directory.parent.glob("*/last-used"):
            if time.time() - marker.stat().st_mtime > MAX_UNUSED_SECONDS:
                shutil.rmtree(marker.parent)
    return directory


def _create_dispatcher(function: Callable, cache_key: Any, **options: Any) -> Any:
    """``njit(cache=True)``, in a subdirectory for `cache_key`. With None, or after an edit, nothing is cached."""
    if cache_key is None or compute_source_hash() != SOURCE_HASH:
        return numba.njit(function, **options)
    config: Any = numba.config
    previous_settings = config.CACHE_DIR, config.CACHE_LOCATOR_CLASSES
    config.CACHE_DIR = str(get_source_cache_directory() / hashlib.sha256(str(cache_key).encode()).hexdigest()[:8])
    config.CACHE_LOCATOR_CLASSES = "UserProvidedCacheLocator"  # the fallback, __pycache__, would miss edits
    try:
        return numba.njit(function, cache=True, **options)
    except RuntimeError:  # the directory is not writable
        return numba.njit(function, **options)
    finally:
        config.CACHE_DIR, config.CACHE_LOCATOR_CLASSES = previous_settings


def _call_with_cache_repair(dispatcher: Any, function: Callable, args: tuple, kwargs: dict[str, Any]) -> Any:
    """Call `function`. If the cache files of `dispatcher` cannot be read or written, delete them and call it again."""
    try:
        return function(*args, **kwargs)
    except Exception as error:
        modules = {frame.f_globals.get("__name__") for frame, _ in traceback.walk_tb(error.__traceback__)}
        if "numba.core.caching" not in modules:
            raise
    shutil.rmtree(dispatcher.stats.cache_path, ignore_errors=True)
    return function(*args, **kwargs)


def compile_function(function: Callable, argument_types: tuple, cache_key: Any = None) -> Any:
    """Return `function` as a Numba function with one signature. Give no `cache_key` if it calls a user's function."""
    dispatcher = _create_dispatcher(function, cache_key)
    _call_with_cache_repair(dispatcher, dispatcher.compile, (argument_types,), {})
    return dispatcher


class _KernelModule(ModuleType):
    """A module with kernels. A replaced global would be cached under the hash of sources that do not contain it."""

    def __setattr__(self, name: str, value: Any) -> None:
        if name in _compiled_names and vars(self).get(name, value) is not value:
            raise ValueError(f"{self.__name__}.{name} is compiled into kernels and cannot be replaced; edit its source")
        super().__setattr__(name, value)


class Kernel:
    """A compiled function. Its `py_func` is the Python function."""

    def __init__(self, function: Any, **options: Any) -> None:
        functools.update_wrapper(self, function)
        self.py_func = function
        # Numba would take any of these options that is unset from the caller, which may be a user's function.
        self.options = {"fastmath": False, "error_model": "python", "no_cfunc_wrapper": True, **options}
        self._dispatchers: dict[tuple, Any] = {}  # for calls from Python, by the classes of the arguments
        overload(self, jit_options=self.options, strict=False)(lambda *args, **kwargs: function)
        if function.__module__.startswith("permlib."):
            _compiled_names.update(function.__code__.co_names)
            sys.modules[function.__module__].__class__ = _KernelModule

    def __call__(self, *args: Any, **kwargs: Any) -> Any:
        classes = tuple(map(type, args))
        if classes not in self._dispatchers:
            self._dispatchers[classes] = self._create_dispatcher(classes)
        dispatcher = self._dispatchers[classes]
        return _call_with_cache_repair(dispatcher, dispatcher, args, kwargs)

    def _create_dispatcher(self, classes: tuple) -> Any:
        """Each combination of classes has its own cache, unless one of them has methods from outside permlib."""
        named_tuples = [cls for cls in classes if hasattr(cls, "_fields")]
        modules = [self.__module__, *(cls.__module__ for cls in named_tuples)]
        if numba.config.DISABLE_JIT and not all(module.startswith("permlib.evolve") for module in modules):
            raise ValueError("only permlib.evolve runs without the compiler: unset NUMBA_DISABLE_JIT")
        is_cacheable = all(module.startswith("permlib.") for module in modules)
        return _create_dispatcher(self.py_func, named_tuples if is_cacheable else None, **self.options)

    def __get__(self, instance: Any, owner: type) -> Any:
        return self if instance is None else MethodType(self, instance)

    def __set_name__(self, owner: type, name: str) -> None:
        """Make the method available in compiled code. All methods of one name need one signature and one decorator."""
        if not issubclass(owner, tuple):  # Numba stores kernels on classes of its own too
            return
        if name not in _method_options:
            _method_options[name] = self.options

            @overload_method(numba.types.BaseNamedTuple, name, jit_options=self.options, strict=False)
            @functools.wraps(self.py_func)
            def find_method(instance: Any, *args: Any, **kwargs: Any) -> Callable | None:
                return getattr(getattr(instance.instance_class, name, None), "py_func", None)

        if _method_options[name] != self.options:
            raise TypeError(f"{owner.__name__}.{name} needs the same decorator as the other methods of that name")

    def __reduce__(self) -> str:
        return self.py_func.__qualname__


def njit_kernel[F: Callable[..., Any]](function: F) -> F:
    """Compile a function with reference counting, which it needs to create or return arrays."""
    return Kernel(function, _nrt=True, forceinline=False)  # type: ignore[return-value]


def njit_no_refcount[F: Callable[..., Any]](function: F) -> F:
    """Compile a function without reference counting, which otherwise dominates the time of a short call.

    The function can neither create nor return an array.
    """
    return Kernel(function, _nrt=False, forceinline=False)  # type: ignore[return-value]


def njit_inline[F: Callable[..., Any]](function: F) -> F:
    """As `njit_no_refcount`, and inline the function into its callers."""
    return Kernel(function, _nrt=False, forceinline=True)  # type: ignore[return-value]
