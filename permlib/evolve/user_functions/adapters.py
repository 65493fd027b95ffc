"""A user's cost function and operators as callbacks, which validate what those return.

An *adapter* is a function ``(data, arguments)`` that calls the user's function. It is compiled if that function is, and
otherwise runs in the interpreter, so both kinds of function give the same search.
"""

import functools
import math
import warnings
from collections.abc import Callable
from typing import Any

import numba
import numpy as np
from numba import types
from numba.extending import is_jitted, overload

from permlib.evolve.algorithms.genetic import GeneticOperators
from permlib.evolve.operators.checked import BUILTIN_OPERATORS
from permlib.evolve.operators.permutations import is_permutation
from permlib.evolve.runtime.callbacks import NO_DATA, Callback, create_python_callback
from permlib.evolve.runtime.jit import Kernel, compile_function, njit_kernel
from permlib.evolve.runtime.rng import Rng, random_order, random_state
from permlib.evolve.user_functions.bounds_checks import add_bounds_checks
from permlib.evolve.user_functions.diagnostics import (
    CONCATENATION_ADVICE,
    check_concatenation,
    check_signature,
    explain_errors,
)
from permlib.validation.arguments import Ints

INT = types.int64
INTS = types.int64[::1]
FLOATS = types.float64[::1]
ARGUMENT_TYPES = {"order": INTS, "first": INTS, "second": INTS, "route_of": INTS, "costs": FLOATS}
ARGUMENT_TYPES["rng"] = types.uint64[::1]
MUTATION_TRIAL_COUNT = 1000

NOT_A_NUMBER = "`cost` must return one number; check its return statement, or use minimise_front for several objectives"
NOT_FINITE = "`cost` returned NaN or infinity; return a large finite cost, or use a method that allows plus infinity"
NOT_A_SEQUENCE = "a crossover or removal must return an array or a list of integers"
WRONG_LENGTH = f"an operator changed the length of a chromosome; {CONCATENATION_ADVICE}"


def to_float(value: Any) -> float:
    """The return value of a cost function, which may be the only element of a tuple or an array."""
    try:
        return float(np.asarray(value).item() if isinstance(value, tuple | list | np.ndarray) else value)
    except TypeError, ValueError:
        raise ValueError(NOT_A_NUMBER) from None


@overload(to_float, strict=False)
def _compile_to_float(value: Any) -> Callable:
    if isinstance(value, types.IterableType):
        return lambda value: float(np.asarray(value).item())
    return lambda value: float(value + 0)  # the addition unwraps an optional number


def _to_int_array(value: Any) -> Ints:
    """The return value of a crossover or a removal, as a new array. Of two offspring, the first."""
    array = np.asarray(list(value) if np.iterable(value) else value)
    if array.ndim not in (1, 2) or array.dtype.kind not in "iuf":
        raise ValueError(NOT_A_SEQUENCE)
    return (array[0] if array.ndim == 2 else array).astype(np.int64)


@overload(_to_int_array, strict=False)
def _compile_to_int_array(value: Any) -> Callable:
    if isinstance(value, types.BaseTuple) and not isinstance(value[0], types.Number):
        return lambda value: np.asarray(value[0]).astype(np.int64)
    if isinstance(value, types.IterableType):
        return lambda value: np.asarray(value).astype(np.int64)
    raise ValueError(NOT_A_SEQUENCE)


@njit_kernel
def _check_chromosome(chromosome: Ints, size: int, group_count: int) -> None:
    """Require a permutation of `size` items or, with a `group_count` above 0, a group for each item."""
    if len(chromosome) != size:
        raise ValueError(WRONG_LENGTH)
    if group_count and (chromosome.min() < -1 or chromosome.max() >= group_count):
        raise ValueError("an operator assigned an item to a group that does not exist; -1 stands for none")
    if not group_count and not is_permutation(chromosome):
        raise ValueError("an operator lost or repeated an item; the chromosome must remain a permutation")


def _adapt_cost(function: Callable, options: tuple[bool, bool]) -> Callable:
    takes_index, allow_infinity = options
    is_compiled = is_jitted(function)

    def call_cost(data: tuple, arguments: tuple) -> float:
        buffer, index = arguments
        items = buffer if is_compiled else buffer.copy()  # a Python function may keep its argument
        cost = to_float(function(items, index, *data) if takes_index else function(items, *data))
        if not math.isfinite(cost) and not (allow_infinity and cost > 0):
            raise ValueError(NOT_FINITE)
        return cost

    return call_cost


def _adapt_insertion_costs(function: Callable, takes_index: bool) -> Callable:
    def call_insertion_costs(data: tuple, arguments: tuple) -> int:
        items, index, item, out = arguments
        if takes_index:
            function(items, index, item, out, *data)
        else:
            function(items, item, out, *data)
        return 0

    return call_insertion_costs


def _adapt_local_search(function: Callable, _: Any) -> Callable:
    def call_local_search(data: tuple, arguments: tuple) -> int:
        order = arguments[0]
        if function(order, *data) is not None:
            raise ValueError("`local_search` must change its argument in place, and return None")
        if not is_permutation(order):
            raise ValueError("`local_search` lost or repeated an item; the order must remain a permutation")
        return 0

    return call_local_search


def _adapt_objectives(function: Callable, _: Any) -> Callable:
    def call_objectives(data: tuple, arguments: tuple) -> int:
        order, out = arguments
        objectives = np.asarray(function(order.copy(), *data))
        if objectives.shape != out.shape:
            raise ValueError("`costs` must return a tuple with the same number of objectives for every order")
        for index in range(len(out)):
            out[index] = objectives[index]
            if not out[index] > -np.inf:
                raise ValueError("`costs` returned NaN or minus infinity; return plus infinity if infeasible")
        return 0

    return call_objectives


def _adapt_selection(function: Callable, is_builtin: bool) -> Callable:
    def call_selection(data: tuple, arguments: tuple) -> int:
        costs, rng = arguments
        index: Any = function(costs if is_builtin else costs.copy(), rng)
        if not np.isscalar(index) or not 0 <= index < len(costs) or index != int(index):  # type: ignore
            raise ValueError("`selection` must return the index of a member")
        return int(index)  # type: ignore[arg-type]

    return call_selection


def _adapt_crossover(function: Callable, group_count: int) -> Callable:
    def call_crossover(data: tuple, arguments: tuple) -> Ints:
        first, second, rng = arguments
        offspring = _to_int_array(function(first.copy(), second.copy(), rng))
        _check_chromosome(offspring, len(first), group_count)
        return offspring

    return call_crossover


def _adapt_mutation(function: Callable, group_count: int) -> Callable:
    def call_mutation(data: tuple, arguments: tuple) -> int:
        chromosome, rng = arguments
        if function(chromosome, rng) is not None:
            raise ValueError("`mutation` must change its argument in place, and return None")
        _check_chromosome(chromosome, len(chromosome), group_count)
        return 0

    return call_mutation


def _adapt_removal(function: Callable, first_item: int) -> Callable:
    def call_removal(data: tuple, arguments: tuple) -> Ints:
        route_of, rng = arguments
        offset = np.full(first_item, -1)  # for the depot, if the user numbers the items from 1
        items = _to_int_array(function(np.concatenate((offset, route_of)), rng)) - first_item
        for item in items:
            if not 0 <= item < len(route_of):
                raise ValueError("`removal` returned an item that does not exist")
        return items

    return call_removal


def _is_builtin(function: Callable) -> bool:
    return isinstance(function, Kernel) or any(function is operator for operator in BUILTIN_OPERATORS)


@functools.lru_cache(maxsize=128)
def _compile_adapter(adapt: Callable, function: Any, option: Any, argument_types: tuple) -> Any:
    is_cacheable = _is_builtin(function) and function.__module__.startswith("permlib.")
    return compile_function(
        adapt(function, option), argument_types, (function.__name__, option) if is_cacheable else None
    )


def _create_callback(
    adapt: Callable, function: Callable, option: Any, data: tuple, argument_types: list, result_type: Any
) -> Callback:
    argument_type = types.Tuple(argument_types)
    if numba.config.DISABLE_JIT or not (is_jitted(function) or _is_builtin(function)):
        return create_python_callback(adapt(function, option), data, argument_type, result_type)
    checked = add_bounds_checks(function) if is_jitted(function) else function
    return Callback(_compile_adapter(adapt, checked, option, (numba.typeof(data), argument_type)), data)


def _wrap_operator(
    name: str, adapt: Callable, function: Callable, option: Any, argument_names: list[str], result_type: Any
) -> Callback:
    check_signature(name, function, argument_names)
    argument_types = [ARGUMENT_TYPES[argument_name] for argument_name in argument_names]
    with explain_errors(f"`{name}`"):
        return _create_callback(adapt, function, option, NO_DATA, argument_types, result_type)


def wrap_selection(function: Callable) -> Callback:
    """A callback ``(costs, rng)`` that returns the index of a member."""
    return _wrap_operator("selection", _adapt_selection, function, _is_builtin(function), ["costs", "rng"], types.int64)


def wrap_crossover(function: Callable, group_count: int = 0) -> Callback:
    """A callback ``(first, second, rng)`` that returns a new permutation or, with a `group_count`, a grouping."""
    return _wrap_operator("crossover", _adapt_crossover, function, group_count, ["first", "second", "rng"], INTS)


def wrap_mutation(function: Callable, size: int, group_count: int = 0) -> Callback:
    """A callback ``(chromosome, rng)`` that works in place. Warns if it never changes a chromosome of this `size`."""
    mutation = _wrap_operator("mutation", _adapt_mutation, function, group_count, ["order", "rng"], types.int64)

    def changes_chromosome(rng: Rng) -> bool:
        original = random_order(size, rng) % (group_count or size)
        mutant = original.copy()
        mutation.function(mutation.data, (mutant, rng))
        return not np.array_equal(mutant, original)

    if size >= 3 and not _is_builtin(function):  # fewer items may leave it nothing to change
        with explain_errors("`mutation`"):
            if not any(map(changes_chromosome, map(random_state, range(MUTATION_TRIAL_COUNT)))):
                warnings.warn("`mutation` changes nothing; it must work in place, as in order[:] = ...", stacklevel=2)
    return mutation


def wrap_genetic_operators(
    selection: Callable, crossover: Callable, mutation: Callable, size: int, group_count: int = 0
) -> GeneticOperators:
    """The operators of a GA on permutations of `size` items or, with a `group_count`, on groupings."""
    return GeneticOperators(
        wrap_selection(selection), wrap_crossover(crossover, group_count), wrap_mutation(mutation, size, group_count)
    )


def wrap_removal(function: Callable, first_item: int) -> Callback:
    """A callback ``(route_of, rng)`` that returns items. It numbers them from 0, and `function` from `first_item`."""
    return _wrap_operator("removal", _adapt_removal, function, first_item, ["route_of", "rng"], INTS)


def _convert_args(function: Callable, args: tuple) -> tuple:
    """The `args` of a cost function. A Numba function gets lists and DataFrames as arrays."""
    if not is_jitted(function):
        return args
    converted = []
    for value in args:
        if isinstance(value, list | range | np.ndarray) or hasattr(value, "to_numpy"):
            value = np.require(value, requirements=["C_CONTIGUOUS", "WRITEABLE", "ENSUREARRAY"])
        try:
            numba.typeof(value)
        except ValueError, numba.errors.NumbaError:
            raise ValueError(f"a Numba function cannot take this {type(value).__name__}; give args as arrays") from None
        converted.append(value)
    return tuple(converted)


def _name_args(args: tuple) -> list[str]:
    return [f"args[{index}]" for index in range(len(args))]


def call_cost_function(function: Callable, solution: Ints, args: tuple, sequence_index: int | None = None) -> Any:
    """What the user's own `function` returns for an order or a sequence, if its bounds-checked copy agrees."""
    names = ["order"] if sequence_index is None else ["items", "sequence_index"]
    check_signature("cost", function, names + _name_args(args))
    args = _convert_args(function, args if sequence_index is None else (sequence_index, *args))
    with explain_errors("`cost`"):
        checked = add_bounds_checks(function)
        if not is_jitted(function):
            check_concatenation(checked, solution, args)
        expected = checked(solution.copy(), *args)
        if checked is function or expected is None:
            return expected
        actual = function(solution.copy(), *args)
    if not np.allclose(actual, expected, rtol=1e-9, atol=0, equal_nan=True):
        cause = "a global variable has changed since Numba compiled it, or it is not deterministic"
        advice = "define it and its helpers again, or pass the data in args="
        raise ValueError(f"`cost` returned {actual}, and {expected} when compiled again: {cause}; {advice}")
    return actual


def wrap_cost(function: Callable, args: tuple, takes_index: bool, allow_infinity: bool) -> Callback:
    """A callback ``(items, sequence_index)`` that returns the cost. `function` may overwrite `items`."""
    options = takes_index, allow_infinity
    return _create_callback(_adapt_cost, function, options, _convert_args(function, args), [INTS, INT], types.float64)


def wrap_insertion_costs(function: Callable, args: tuple, takes_index: bool) -> Callback:
    """A callback ``(items, sequence_index, item, out)`` that fills `out`."""
    names = ["items", "sequence_index"] if takes_index else ["partial"]
    check_signature("insertion_costs", function, [*names, "item", "out", *_name_args(args)])
    data = _convert_args(function, args)
    with explain_errors("`insertion_costs`"):
        return _create_callback(_adapt_insertion_costs, function, takes_index, data, [INTS, INT, INT, FLOATS], INT)


def wrap_local_search(function: Callable, args: tuple) -> Callback:
    """A callback ``(order,)`` that improves `order` in place."""
    check_signature("local_search", function, ["order", *_name_args(args)])
    with explain_errors("`local_search`"):
        return _create_callback(_adapt_local_search, function, None, _convert_args(function, args), [INTS], INT)


def wrap_objectives(function: Callable, args: tuple) -> Callback:
    """A callback ``(order, out)`` that writes the tuple ``function(order, *args)`` into `out`."""
    return _create_callback(
        _adapt_objectives, function, None, _convert_args(function, args), [INTS, FLOATS], types.int64
    )
