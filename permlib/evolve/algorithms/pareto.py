"""Survivor selection with several objectives, as in NSGA-II (Deb and others, 2002). Lower is better in each.

Scores have a row for each objective and a column for each solution. No kernel here allocates.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from permlib.evolve.runtime.jit import njit_inline, njit_no_refcount
from permlib.validation.arguments import Floats, Ints

UNSORTED = -1  # the level of a solution that is in no front yet
UNASSIGNED = -1  # an entry of `order` that holds no index yet


class Workspace(NamedTuple):
    """The buffers that `mark_survivors` needs, allocated once."""

    worse: NDArray[np.uint8]  # [i, j]: 1 if solution i is worse than j in some objective, else 0
    dominators: Ints  # for each solution, how many that are in no earlier front dominate it
    front: Ints  # the solutions of the current front; the next three have an entry for each of them
    keys: Floats  # their sort keys
    sums: Floats  # the sums of their normalised scores, which break ties
    order: Ints  # their indices in `front`, sorted


class Ranking(NamedTuple):
    """The outcome of `mark_survivors`, with an entry for each solution."""

    levels: Ints  # 0 for a solution that none dominates, 1 for the next front, and so on
    crowding: Floats  # the crowding distance, which is larger where a front is less crowded
    survives: NDArray[np.bool_]
    workspace: Workspace


def create_ranking(capacity: int) -> Ranking:
    """An uninitialised ranking for up to `capacity` solutions."""
    workspace = Workspace(
        worse=np.zeros((capacity, capacity), np.uint8),
        dominators=np.zeros(capacity, np.int64),
        front=np.zeros(capacity, np.int64),
        keys=np.zeros(capacity),
        sums=np.zeros(capacity),
        order=np.zeros(capacity, np.int64),
    )
    return Ranking(
        levels=np.zeros(capacity, np.int64),
        crowding=np.zeros(capacity),
        survives=np.zeros(capacity, np.bool_),
        workspace=workspace,
    )


@njit_inline
def dominates(scores: Floats, solution: int, other: int) -> bool:
    """Whether `solution` is worse than `other` in no objective, and better in at least one."""
    is_better = False
    for objective in range(len(scores)):
        if scores[objective, solution] > scores[objective, other]:
            return False
        is_better |= scores[objective, solution] < scores[objective, other]
    return is_better


@njit_inline
def is_unique(scores: Floats, solution: int) -> bool:
    """Whether the column `solution` differs from every earlier column."""
    for other in range(solution):
        objective = len(scores) - 1
        while objective >= 0 and scores[objective, other] == scores[objective, solution]:
            objective -= 1
        if objective < 0:  # equal in all
            return False
    return True


@njit_no_refcount
def argsort_with_ties(keys: Floats, tie_keys: Floats, order: Ints) -> None:
    """Write into `order` the indices sorted by `keys`, then by `tie_keys`, then by index.

    An index's position is the number of smaller keys. At these sizes, a vectorised count is faster than a sort.
    """
    for index in range(len(keys)):
        order[index] = UNASSIGNED
    for solution in range(len(keys)):
        key = keys[solution]
        tie_key = tie_keys[solution]
        position = 0
        for other in range(len(keys)):  # with `|` and `&` for `or` and `and`, the loop has no branch
            position += (keys[other] < key) | ((keys[other] == key) & (tie_keys[other] < tie_key))
        while order[position] != UNASSIGNED:
            position += 1
        order[position] = solution


@njit_inline
def gather_keys(values: Floats, front: Ints, keys: Floats) -> tuple[float, float]:
    """Write the front's values of one objective into `keys`. Returns their minimum and maximum."""
    minimum = np.inf
    maximum = -np.inf
    for index, solution in enumerate(front):
        keys[index] = values[solution]
        minimum = min(minimum, keys[index])
        maximum = max(maximum, keys[index])
    return minimum, maximum


@njit_no_refcount
def compute_crowding_distances(scores: Floats, front: Ints, ranking: Ranking) -> None:
    """Set the crowding distances of a front: the gaps between a solution's neighbours, and infinity at the ends.

    Among equals in one objective, the solution with the least sum of normalised scores comes first, so the lower
    end is the best of them (section 7.4). An objective in which all are equal has no ends.
    Leaves those sums in the workspace.
    """
    size = len(front)
    keys = ranking.workspace.keys[:size]
    sums = ranking.workspace.sums[:size]
    order = ranking.workspace.order
    for index, solution in enumerate(front):
        ranking.crowding[solution] = 0.0
        sums[index] = 0.0
    for objective in range(len(scores)):
        minimum, maximum = gather_keys(scores[objective], front, keys)
        if maximum > minimum:
            for index in range(size):
                sums[index] += (keys[index] - minimum) / (maximum - minimum)
    for objective in range(len(scores)):
        minimum, maximum = gather_keys(scores[objective], front, keys)
        if maximum > minimum:
            argsort_with_ties(keys, sums, order)
            ranking.crowding[front[order[0]]] = np.inf
            ranking.crowding[front[order[size - 1]]] = np.inf
            for position in range(1, size - 1):
                gap = keys[order[position + 1]] - keys[order[position - 1]]
                ranking.crowding[front[order[position]]] += gap / (maximum - minimum)


@njit_no_refcount
def count_dominators(scores: Floats, count: int, worse: NDArray[np.uint8], dominators: Ints) -> None:
    """Fill in `worse` and `dominators` for the first `count` solutions.

    Solution j dominates i if i is worse in some objective and j in none, that is if ``worse[i, j] > worse[j, i]``.
    """
    for solution in range(count):
        row = worse[solution]
        for other in range(count):
            row[other] = 0
        for objective in range(len(scores)):
            values = scores[objective]
            value = values[solution]
            for other in range(count):
                row[other] |= np.uint8(value > values[other])
    for solution in range(count):
        dominator_count = 0
        for other in range(count):
            dominator_count += worse[solution, other] > worse[other, solution]
        dominators[solution] = dominator_count


@njit_inline
def mark_least_crowded(front: Ints, remaining_count: int, ranking: Ranking) -> None:
    """Mark up to `remaining_count` solutions as survivors. Call it directly after `compute_crowding_distances`."""
    keys = ranking.workspace.keys[: len(front)]
    order = ranking.workspace.order
    for index, solution in enumerate(front):
        keys[index] = -ranking.crowding[solution]
    argsort_with_ties(keys, ranking.workspace.sums[: len(front)], order)
    for position in range(min(len(front), remaining_count)):
        ranking.survives[front[order[position]]] = True


@njit_no_refcount
def mark_survivors(scores: Floats, count: int, size: int, ranking: Ranking) -> None:
    """Choose `size` survivors of the first `count` solutions: whole fronts, then the least crowded of the next.

    Changes only `ranking`. The fronts behind the last survivor stay unsorted.
    """
    worse = ranking.workspace.worse
    dominators = ranking.workspace.dominators
    count_dominators(scores, count, worse, dominators)
    for solution in range(count):
        ranking.levels[solution] = UNSORTED
        ranking.survives[solution] = False
    level = 0
    remaining_count = min(size, count)
    while remaining_count > 0:
        front_size = 0
        for solution in range(count):
            if dominators[solution] == 0 and ranking.levels[solution] == UNSORTED:
                ranking.levels[solution] = level
                ranking.workspace.front[front_size] = solution
                front_size += 1
        front = ranking.workspace.front[:front_size]
        compute_crowding_distances(scores, front, ranking)
        mark_least_crowded(front, remaining_count, ranking)
        remaining_count -= front_size
        level += 1
        if remaining_count > 0:  # remove this front from the dominator counts
            for solution in front:
                for other in range(count):
                    dominators[other] -= worse[other, solution] > worse[solution, other]
