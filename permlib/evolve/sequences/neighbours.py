"""Learning which items are related, from the cost function alone."""

import numpy as np

from permlib.evolve.problem import UserProblem
from permlib.evolve.runtime.jit import njit_inline, njit_no_refcount
from permlib.evolve.runtime.rng import random_order, random_state
from permlib.evolve.runtime.run_control import Run
from permlib.validation.arguments import Floats, Ints

NEIGHBOUR_COUNT = 64
PAIRS_PER_CALL = 20_000
TEST_COUNT = 16


@njit_inline
def compute_pair_cost(user: UserProblem, first: int, second: int, sequence_index: int) -> float:
    user.trial[0] = first
    user.trial[1] = second
    return user.compute_sequence_cost(user.trial[:2], sequence_index)


@njit_inline
def compute_local_delta(user: UserProblem, before: int, item: int, after: int, sequence_index: int) -> float:
    """The cost delta of inserting `item` between two others, in a sequence that has only those."""
    pair_cost = compute_pair_cost(user, before, after, sequence_index)
    user.trial[1] = item
    user.trial[2] = after
    return user.compute_sequence_cost(user.trial[:3], sequence_index) - pair_cost


def has_local_costs(user: UserProblem, sequence_index: int) -> bool:
    """Whether the cost delta of a feasible insertion depends only on the two adjacent items, as for distances."""
    rng = random_state()
    matches = []
    for index in range(TEST_COUNT if len(user.trial) >= 20 else 0):
        items = random_order(len(user.trial), rng)[: 20 if index % 2 else 5]
        cost = user.compute_sequence_cost(items, sequence_index)
        if cost < np.inf:
            cost_delta = cost - user.compute_sequence_cost(np.delete(items, 2), sequence_index)
            local_delta = compute_local_delta(user, items[1], items[2], items[3], sequence_index)
            matches.append(np.isclose(cost_delta, local_delta, rtol=1e-9, atol=1e-12 * abs(cost)))
    return len(matches) >= 3 and all(matches)


@njit_no_refcount
def _fill_distances(user: UserProblem, single_costs: Floats, sequence_index: int, start: int, out: Floats) -> None:
    """Fill a row of `out` for each item from `start`: the cost of each pair, less half the costs of its two items."""
    for row in range(out.shape[0]):
        item = start + row
        for other in range(out.shape[1]):
            if other == item:
                out[row, other] = -np.inf
            else:
                forward_cost = compute_pair_cost(user, item, other, sequence_index)
                pair_cost = min(forward_cost, compute_pair_cost(user, other, item, sequence_index))
                out[row, other] = pair_cost - (single_costs[item] + single_costs[other]) / 2


def list_neighbours(user: UserProblem, single_costs: Floats, sequence_index: int, run: Run) -> Ints:
    """A row for each item: itself, and then the closest other items. In a route, that is by their distance."""
    size = len(single_costs)
    neighbours = np.zeros((size, min(size, NEIGHBOUR_COUNT)), np.int64)
    own_costs = single_costs[:, sequence_index].copy()
    for stage in run.iterate_stages(size, max(1, min(PAIRS_PER_CALL // size, size // 20))):
        distances = np.empty((len(stage), size))
        _fill_distances(user, own_costs, sequence_index, stage.start, distances)
        neighbours[stage] = distances.argsort(kind="stable")[:, :NEIGHBOUR_COUNT]
    return neighbours
