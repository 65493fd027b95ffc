"""Grouping where a group's label matters, as when jobs go to machines of different speeds.

The operators of `permlib.evolve.operators.grouping` renumber the groups, which they treat as interchangeable. These
operators keep the labels.
"""

import numpy as np

from permlib.evolve.operators.checked import Genes, check_genes, checked_operator
from permlib.evolve.operators.grouping import UNASSIGNED, regroup_items
from permlib.evolve.protocols import PermutationProblem
from permlib.evolve.runtime.rng import Rng, random_index, random_mask, random_order, random_state
from permlib.evolve.runtime.run_control import Run
from permlib.evolve.runtime.tolerance import is_less_with_tolerance
from permlib.validation.arguments import Ints

TRIAL_COUNT = 16


@checked_operator(check_genes)
def assignment_crossover(first: Genes, second: Genes, rng: Rng) -> Ints:
    """Take each group from a random parent. An item in two of those groups goes to that of `first`."""
    from_first = random_mask(max(int(first.max()), int(second.max()), 0) + 1, 0.5, rng)
    child = np.where(from_first[second], UNASSIGNED, second)
    return np.where((first >= 0) & from_first[first], first, child)


@checked_operator(check_genes)
def assignment_mutation(groups: Genes, rng: Rng) -> None:
    """At random, one of: empty a group; let two groups exchange all their items; take up to three items out."""
    one = groups[random_index(len(groups), rng)]
    other = groups[random_index(len(groups), rng)]
    strategy = random_index(3, rng)
    if strategy == 0:
        groups[groups == one] = UNASSIGNED
    elif strategy == 1:
        is_in_one = groups == one
        groups[groups == other] = one
        groups[is_in_one] = other
    else:
        regroup_items(groups, UNASSIGNED, rng)


def are_groups_labelled(problem: PermutationProblem, size: int, max_group_count: int, run: Run) -> bool:
    """Whether renumbering groups changes the cost. Sparse assignments are tried too, as a penalty may hide a change."""
    rng = random_state()
    pairs = []
    for trial in range(TRIAL_COUNT):
        group_count = min(max_group_count, 2 if trial % 2 else size, size)
        assigned_count = size if trial % 4 < 2 else group_count
        groups = np.full(size, UNASSIGNED)
        for rank, item in enumerate(random_order(size, rng)[:assigned_count]):
            groups[item] = rank if rank < group_count else random_index(group_count, rng)
        shift = 1 + random_index(group_count - 1, rng)
        renumbered = np.where(groups == UNASSIGNED, UNASSIGNED, (groups + shift) % group_count)
        pairs.append((problem.compute_cost(groups), problem.compute_cost(renumbered)))
        if run.should_stop:
            break
    scale = np.abs(pairs).max()  # a cost near 0 may be the difference of large numbers
    return is_less_with_tolerance(scale, scale + np.ptp(pairs, axis=1).max())
