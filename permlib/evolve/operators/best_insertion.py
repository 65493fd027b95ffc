"""The default implementation of `PermutationProblem.find_best_insertion`."""

from typing import Any

from permlib.evolve.runtime.jit import njit_inline
from permlib.evolve.runtime.tolerance import argmin_with_tolerance
from permlib.validation.arguments import Ints


@njit_inline
def find_min_insertion_cost(problem: Any, partial: Ints, item: int, cost: float) -> tuple[int, float]:
    """The first index with the lowest insertion cost, and that cost. Overwrites the workspace's `insertion_costs`."""
    costs = problem.workspace.insertion_costs[: len(partial) + 1]
    problem.compute_insertion_costs(partial, item, cost, costs)
    index = argmin_with_tolerance(costs)
    return index, costs[index]
