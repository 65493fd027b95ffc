"""Building orders by best insertion: NEH, opposite permutations, ruin and recreate.

NEH is the greedy insertion heuristic of Nawaz, Enscore and Ham. For the opposite of an order, see `opposite`.

One array holds a partial solution and the items still to be inserted: ``order[:kept_count]`` is the partial solution,
and the rest of `order` is the queue.
"""

import numpy as np
from numpy.typing import ArrayLike

from permlib.evolve.operators.checked import check_genes
from permlib.evolve.operators.permutations import create_initial_order, move_item
from permlib.evolve.protocols import PermutationProblem
from permlib.evolve.runtime.jit import njit_inline, njit_kernel, njit_no_refcount
from permlib.evolve.runtime.rng import Rng, random_index, random_order
from permlib.evolve.runtime.run_control import Run
from permlib.evolve.runtime.tolerance import is_less_with_tolerance
from permlib.validation.arguments import Ints


@njit_kernel
def make_opposite(order: Ints) -> None:
    """Turn `order` into its `opposite`, in place."""
    for front in range(0, len(order) // 2, 2):
        back = len(order) - 1 - front
        order[front], order[back] = order[back], order[front]


def opposite(order: ArrayLike) -> Ints:
    """Section 1.9: exchange the first item with the last, the third with the last but two, and so on.

    Parameters
    ----------
    order
        A list or array of integers, which is left as it is.

    Examples
    --------
    >>> from permlib import evolve
    >>> evolve.opposite([1, 2, 3, 4, 5, 6])
    array([6, 2, 4, 3, 5, 1])
    """
    result = check_genes(order)
    make_opposite(result)
    return result


@njit_kernel
def ruin_segment(order: Ints, start: int, stop: int, size: int, rng: Rng) -> int:
    """Move `size` random items of ``order[start:stop]`` to the queue, one by one. Returns the kept count."""
    for removed in range(size):
        position = start + random_index(stop - start - removed, rng)
        move_item(order, position, len(order) - 1)
    return len(order) - size


@njit_kernel
def ruin_randomly(order: Ints, size: int, rng: Rng) -> int:
    """Move `size` random items of `order` to the queue. Returns the kept count."""
    return ruin_segment(order, 0, len(order), size, rng)


@njit_no_refcount
def recreate_greedily(problem: PermutationProblem, order: Ints, kept_count: int) -> float:
    """Insert the queued items of `order` one by one, each at its cheapest position. Returns the final cost."""
    cost = problem.compute_cost(order[:kept_count])
    for size in range(kept_count, len(order)):
        position, cost = problem.find_best_insertion(order[:size], order[size], cost)
        move_item(order, size, position)
    return cost


def build_neh_solution(problem: PermutationProblem, order: Ints) -> float:
    """Section 1.8: rebuild `order` from nothing, inserting its items in their present sequence. Returns the cost."""
    return recreate_greedily(problem, order, 1)


def create_neh_start(
    problem: PermutationProblem, size: int, initial_solution: list[int] | None, rng: Rng
) -> tuple[Ints, float]:
    """The user's `initial_solution`, or else the result of NEH on a random order, with its cost."""
    order = create_initial_order(size, initial_solution, rng)
    return order, recreate_greedily(problem, order, 1 if initial_solution is None else size)


@njit_inline
def ruin_and_recreate(problem: PermutationProblem, order: Ints, size: int, rng: Rng) -> float:
    """Algorithms 9 and 13: remove `size` random items of `order`, and reinsert them greedily. Returns the cost."""
    kept_count = ruin_randomly(order, size, rng)
    return recreate_greedily(problem, order, kept_count)


def build_best_of_opposites(
    problem: PermutationProblem, size: int, pair_count: int, rng: Rng, run: Run | None = None
) -> tuple[Ints, float]:
    """Algorithm 8: the best result of NEH on `pair_count` random orders and their opposites, with its cost.

    If the `run` stops first, the remaining orders are skipped.
    """
    best = np.arange(size)
    best_cost = np.inf
    for _ in range(pair_count):
        first_order = random_order(size, rng)
        for order in (first_order, opposite(first_order)):
            cost = build_neh_solution(problem, order)
            if is_less_with_tolerance(cost, best_cost):
                best = order
                best_cost = cost
            if run:
                run.record_initial_cost(best_cost)
                if run.check_stop():
                    return best, best_cost
    return best, best_cost
