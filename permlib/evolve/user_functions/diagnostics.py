"""Short errors for the usual mistakes in a user's cost function or operator."""

import contextlib
import inspect
import re
from annotationlib import Format
from collections.abc import Callable, Iterator
from typing import Any

import numba
import numpy as np

from permlib.validation.arguments import Ints, check_callable

CONCATENATION_ADVICE = "a solution is a NumPy array, on which + adds; to concatenate, write [0, *order]"


class IndexOutOfBoundsError(ValueError, IndexError):
    """A cost function or an operator read past the end of an array."""


class _ConcatenationError(Exception):
    """A `_ProbeArray` was added to a sequence that a list would have been concatenated with."""


class _ProbeArray(np.ndarray):
    """A solution that rejects ``[0] + order`` and ``order[1:] + order[:1]``, which NumPy would broadcast."""

    def __add__(self, other: Any) -> Any:
        is_singleton_list = isinstance(other, list) and len(other) == 1
        is_other_slice = isinstance(other, _ProbeArray) and other.ndim == 1 and other.size != self.size
        if self.ndim == 1 and (is_singleton_list or is_other_slice):
            raise _ConcatenationError
        return np.add(self, other)

    __radd__ = __add__


def check_concatenation(cost: Callable, solution: Ints, args: tuple) -> None:
    """Reject a plain Python `cost` that uses + to concatenate its solution."""
    try:
        cost(solution.copy().view(_ProbeArray), *args)
    except _ConcatenationError:
        raise ValueError(f"`cost` uses + as if on a list, but {CONCATENATION_ADVICE}") from None
    except Exception:  # it may need a plain array, and the call with one reports any other error
        return


def check_signature(name: str, function: Any, argument_names: list[str]) -> None:
    """Reject a `function` that cannot be called with these positional arguments."""
    check_callable(name, function)
    python_function = getattr(function, "py_func", function)
    try:
        signature = inspect.signature(python_function, follow_wrapped=False, annotation_format=Format.FORWARDREF)
    except TypeError, ValueError:  # some built-in functions have no signature
        return
    try:
        signature.bind(*argument_names)
    except TypeError:
        advice = "; pass its data as a tuple, args=(...,)" if name == "cost" else ""
        actual, expected = ", ".join(argument_names), ", ".join(signature.parameters)
        raise ValueError(f"`{name}` is called with ({actual}), but it takes ({expected}){advice}") from None


@contextlib.contextmanager
def explain_errors(name: str = "`cost` or an operator") -> Iterator[None]:
    """Turn an out-of-bounds index, or a compilation error, in the function `name` into a one-line ValueError."""
    try:
        yield
    except IndexOutOfBoundsError:
        raise
    except IndexError as error:
        advice = 'check `size` against the data, and loop to len(order), since "neh" evaluates partial orders'
        raise IndexOutOfBoundsError(f"{name} used an index that is out of bounds; {advice}") from error
    except (numba.errors.NumbaError, numba.errors.UnsupportedBytecodeError) as error:
        text = re.sub(r"\x1b\[[0-9;]*m", "", str(error))
        cause = next(line for line in text.splitlines() if line.strip() and not line.startswith("Failed in"))
        location = re.search(r'File "[^"]*", line \d+', text)
        details = f"{cause.strip(' :.')[:150]} ({location[0]})" if location else cause[:150]
        raise ValueError(f"Numba cannot compile {name}: {details}. Fix the error or remove `@numba.njit`.") from None
