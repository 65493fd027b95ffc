"""Section 1.3.2: choosing a parent. An operator takes the costs, lower being fitter, and returns an index."""

import numpy as np

from permlib.evolve.operators.checked import Costs, check_costs, checked_operator
from permlib.evolve.runtime.jit import njit_kernel
from permlib.evolve.runtime.rng import Rng, random_float, random_index, random_index_pair
from permlib.evolve.runtime.tolerance import is_less_with_tolerance
from permlib.validation.arguments import Floats

MIN_COST = 1e-300  # keeps the fitness 1 / cost finite


@njit_kernel
def spin_wheel(weights: Floats, pointer: float) -> int:
    """The index of the roulette wheel's sector that contains `pointer`, which is from 0 to 1."""
    remainder = pointer * weights.sum()
    for index, weight in enumerate(weights):
        remainder -= weight
        if remainder <= 0 < weight:
            return index
    return len(weights) - 1


@checked_operator(check_costs)
def roulette_selection(costs: Costs, rng: Rng) -> int:
    """Choose in proportion to the fitness 1 / cost. Unless all are positive, costs are shifted to start at 1.

    Parameters
    ----------
    costs
        Each member's cost; lower is fitter.
    rng
        A state from `random_state`.

    Returns
    -------
    int
        The index of the chosen member.

    Examples
    --------
    >>> from permlib import evolve
    >>> rng = evolve.random_state(0)
    >>> [evolve.roulette_selection([4.0, 1.0, 2.0], rng) for _ in range(8)]
    [0, 1, 1, 2, 2, 1, 2, 2]
    """
    lowest = costs.min()
    if lowest <= 0:
        costs = np.maximum(costs + (1.0 - lowest), 1.0)  # rounding may lose the 1 in a large shift
    return spin_wheel(1.0 / np.maximum(costs, MIN_COST), random_float(rng))


@checked_operator(check_costs)
def rank_selection(costs: Costs, rng: Rng) -> int:
    """Choose in proportion to the rank, which is 1 for the worst member and n for the best.

    No sorting is needed: add a dummy that always loses, and rank r wins exactly r of all pairwise comparisons.

    Parameters
    ----------
    costs
        Each member's cost; lower is fitter.
    rng
        A state from `random_state`.

    Returns
    -------
    int
        The index of the chosen member.

    Examples
    --------
    >>> from permlib import evolve
    >>> rng = evolve.random_state(1)
    >>> [evolve.rank_selection([9.0, 1.0, 4.0], rng) for _ in range(8)]
    [1, 1, 2, 1, 2, 0, 1, 0]
    """
    dummy = len(costs)
    first, second = random_index_pair(dummy + 1, rng)
    if max(first, second) == dummy:
        return min(first, second)
    return second if is_less_with_tolerance(costs[second], costs[first]) else first


@checked_operator(check_costs)
def tournament_selection(costs: Costs, rng: Rng, size: int = 2, better_wins: float = 1.0) -> int:
    """Draw `size` members. Take the best with probability `better_wins`, and otherwise the runner-up.

    Parameters
    ----------
    costs
        Each member's cost; lower is fitter.
    rng
        A state from `random_state`.
    size
        How many members are drawn. One may be drawn twice.
    better_wins
        From 0 to 1.

    Returns
    -------
    int
        The index of the chosen member.

    Examples
    --------
    >>> from permlib import evolve
    >>> rng = evolve.random_state(1)
    >>> [evolve.tournament_selection([9.0, 1.0, 4.0], rng, size=3) for _ in range(8)]
    [2, 1, 1, 1, 1, 2, 2, 2]
    """
    best = runner_up = random_index(len(costs), rng)
    for drawn in range(1, size):
        candidate = random_index(len(costs), rng)
        if is_less_with_tolerance(costs[candidate], costs[best]):
            runner_up = best
            best = candidate
        elif drawn == 1 or is_less_with_tolerance(costs[candidate], costs[runner_up]):
            runner_up = candidate
    return best if random_float(rng) < better_wins else runner_up


@checked_operator(check_costs)
def uniform_selection(costs: Costs, rng: Rng) -> int:
    """Any member, whatever its cost, as an evolution strategy chooses."""
    return random_index(len(costs), rng)


@njit_kernel
def select_by_binary_tournament(costs: Floats, rng: Rng) -> int:
    """The probabilistic binary tournament of our reconstructions."""
    return tournament_selection(costs, rng, size=2, better_wins=0.8)
