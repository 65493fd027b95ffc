"""Comparing costs, with a tolerance for rounding errors."""

from permlib.evolve.runtime.jit import njit_inline, njit_kernel
from permlib.validation.arguments import Floats

NO_TARGET = -1e300  # a cost that no search reaches

RELATIVE_TOLERANCE = 1e-9  # the relative difference between two costs that counts as rounding
MAX_TOLERANCE = 0.01  # but no larger difference does, or a large constant in a cost would hide real gains
FLOAT_PRECISION = 1e-13  # unless it is relatively as small as this: a long sum of floats is no more exact
MAX_STRICT_TOLERANCE = 1e-6


@njit_inline
def get_cost_tolerance(cost: float) -> float:
    """By how much another cost may differ from `cost`, and still count as equal."""
    magnitude = abs(cost)
    return max(min(RELATIVE_TOLERANCE * magnitude, MAX_TOLERANCE), FLOAT_PRECISION * magnitude)


@njit_kernel
def is_less_with_tolerance(cost: float, other: float) -> bool:
    """Whether `cost` is below `other` by more than the rounding tolerance.

    Fast and plain evaluations add in different orders. With this test they still make the same choices.
    """
    return cost + get_cost_tolerance(cost) < other


@njit_kernel
def is_improvement(cost: float, other: float, strict: bool) -> bool:
    """`is_less_with_tolerance`, or if `strict` a far finer test, for costs that all come from the user's function."""
    if strict:
        return cost + min(FLOAT_PRECISION * abs(cost), MAX_STRICT_TOLERANCE) < other
    return is_less_with_tolerance(cost, other)


@njit_kernel
def argmin_with_tolerance(costs: Floats) -> int:
    """The index of the lowest cost; among equally good ones, the first."""
    best = 0
    lowest = costs[0]
    for index in range(1, len(costs)):
        if costs[index] < lowest and is_less_with_tolerance(costs[index], lowest):  # the first test only saves time
            best = index
            lowest = costs[index]
    return best
