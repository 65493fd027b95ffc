"""Operators that can be called from Python, with their arguments checked, and from kernels, without."""

import functools
import inspect
from collections.abc import Callable
from operator import call
from typing import Any

import numpy as np
from numba.extending import overload

from permlib.evolve.runtime.jit import njit_kernel
from permlib.evolve.runtime.rng import Rng, random_float, random_index, shuffle_in_place
from permlib.validation.arguments import (
    Floats,
    Ints,
    check_float_array,
    check_integer,
    check_permutation,
    check_probability,
)

# The argument types of an operator. Its body sees an array; `Any` lets a caller give a list, which the check converts.
Genes = Ints | Any
Costs = Floats | Any


BUILTIN_OPERATORS: list[Callable] = []


def check_genes(values: Any) -> Ints:
    """A copy of a chromosome of any integers."""
    array = np.asarray(values)
    if array.ndim != 1 or not array.size or array.dtype.kind not in "iub":
        raise ValueError("a chromosome must be a flat, non-empty list of integers")
    return array.astype(np.int64)


def check_bits(values: Any) -> Ints:
    """A copy of a chromosome of zeros and ones."""
    array = check_genes(values)
    if not set(array) <= {0, 1}:
        raise ValueError("a bit string must hold only 0 and 1")
    return array


def check_order(values: Any) -> Ints:
    """A copy of a permutation of 0..n-1."""
    return check_permutation(values, len(check_genes(values)))


def check_groups(values: Any) -> Ints:
    """A copy of a chromosome that gives each item's group."""
    array = check_genes(values)
    if array.min() < -1 or array.max() >= len(array):
        raise ValueError(f"each item's group must be from 0 to {len(array) - 1}, or -1 if it has none yet")
    return array


def check_costs(values: Any) -> Floats:
    """A copy of a population's costs."""
    array = check_float_array("costs", values, 1).copy()
    if np.isnan(array).any():
        raise ValueError("a cost is NaN")
    return array


def _check_rng(value: Any) -> Rng:
    if not (isinstance(value, np.ndarray) and value.dtype == np.uint64 and value.shape == (1,)):
        raise ValueError("rng must be a state made by evolve.random_state(seed)")
    return value


def _get_check(name: str, check_array: Callable) -> Callable[[Any], Any]:
    """The check for the operator argument with this `name`."""
    if name == "rng":
        return _check_rng
    if name in ("rate", "better_wins"):
        return functools.partial(check_probability, name)
    if name in ("size", "points", "alleles", "limit"):
        return lambda value: check_integer(name, value, 1)
    return check_array


def checked_operator[**Arguments, Returned](
    check_array: Callable[[Any], np.ndarray],
) -> Callable[[Callable[Arguments, Returned]], Callable[Arguments, Returned]]:
    """Make an operator whose arrays must pass `check_array`.

    Its arrays come first, then ``rng``, then its options. One that returns nothing works in place.
    """

    def decorate(function: Callable[Arguments, Returned]) -> Callable[Arguments, Returned]:
        compiled: Any = njit_kernel(function)
        signature = inspect.signature(function)
        argument_checks = [_get_check(name, check_array) for name in signature.parameters]
        has_two_parents = "second" in signature.parameters

        @functools.wraps(function)
        def checked(*arguments: Any, **keywords: Any) -> Any:
            if keywords or len(arguments) != len(argument_checks):  # binding takes longer than a draw, so it is avoided
                bound = signature.bind(*arguments, **keywords)
                bound.apply_defaults()
                arguments = bound.args
            values = list(map(call, argument_checks, arguments, strict=True))
            if has_two_parents and len(values[0]) != len(values[1]):
                raise ValueError(f"the parents have {len(values[0])} and {len(values[1])} genes")
            result = compiled(*values)
            if result is None:  # the kernel changed a copy of the first argument
                if not isinstance(arguments[0], list | np.ndarray):
                    raise ValueError(f"{function.__name__} works in place, so it needs a list or an array")
                arguments[0][:] = values[0].tolist()
            return result

        # What compiled code calls in place of `checked`.
        overload(checked, jit_options=compiled.options, strict=False)(lambda *args, **kwargs: function)
        BUILTIN_OPERATORS.append(checked)
        return checked

    return decorate


@checked_operator(check_genes)
def below(limit: int, rng: Rng) -> int:
    """Draw an integer from 0 to `limit` - 1, for an operator of your own.

    Parameters
    ----------
    limit
        At least 1.
    rng
        A state from `random_state`.

    Examples
    --------
    >>> from permlib import evolve
    >>> rng = evolve.random_state(1)
    >>> [evolve.below(6, rng) for _ in range(4)]
    [1, 4, 4, 4]
    """
    return random_index(limit, rng)


@checked_operator(check_genes)
def uniform(rng: Rng) -> float:
    """Draw a number in [0, 1), for an operator of your own.

    Parameters
    ----------
    rng
        A state from `random_state`.

    Examples
    --------
    >>> from permlib import evolve
    >>> round(evolve.uniform(evolve.random_state(1)), 3)
    0.324
    """
    return random_float(rng)


@checked_operator(check_genes)
def random_order(size: int, rng: Rng) -> Ints:
    """Draw a permutation of 0 to `size` - 1, as the searches do for their first solutions.

    Parameters
    ----------
    size
        At least 1.
    rng
        A state from `random_state`.

    Examples
    --------
    >>> from permlib import evolve
    >>> evolve.random_order(5, evolve.random_state(1))
    array([0, 4, 3, 2, 1])
    """
    items = np.arange(size)
    shuffle_in_place(items, rng)
    return items
