"""Section 1.5: operators for dividing items into groups.

A chromosome gives each item's group. Groups are numbered in the order of their first items, so a partition has
only one chromosome. An operator may leave items without a group (-1), for a heuristic to assign.
"""

import numpy as np

from permlib.evolve.operators.checked import Genes, check_groups, checked_operator, random_order
from permlib.evolve.protocols import PermutationProblem
from permlib.evolve.runtime.jit import njit_kernel
from permlib.evolve.runtime.rng import Rng, random_float, random_index
from permlib.evolve.runtime.tolerance import is_improvement
from permlib.validation.arguments import Ints

UNASSIGNED = -1
RANDOM_ASSIGNMENT_RATE = 0.5  # of a repair's first item, to a labelled group that greedy assignment might never open


@njit_kernel
def renumber_groups(groups: Ints) -> int:
    """Number the groups in the order of their first items, in place. Returns how many there are."""
    new_labels = np.full(2 * len(groups) + 1, -1)  # an operator numbers its new groups from len(groups) on
    count = 0
    for item, group in enumerate(groups):
        if group >= 0:
            if new_labels[group] < 0:
                new_labels[group] = count
                count += 1
            groups[item] = new_labels[group]
    return count


@checked_operator(check_groups)
def grouping_crossover(first: Genes, second: Genes, rng: Rng) -> Ints:
    """Falkenauer's: put a random range of the groups of `first` into `second`, whose groups lose those items.

    Parameters
    ----------
    first, second
        The parents: each item's group, from 0 to n - 1, or -1 if it has none.
    rng
        A state from `random_state`.

    Examples
    --------
    >>> from permlib import evolve
    >>> evolve.grouping_crossover([0, 0, 1, 1, 2, 2], [0, 1, 2, 0, 1, 2], evolve.random_state(4))
    array([0, 1, 2, 0, 3, 3])
    """
    donor = first.copy()
    count = renumber_groups(donor)
    ends = (random_index(count, rng), random_index(count, rng))
    is_donated = (min(ends) <= donor) & (donor <= max(ends))
    child = np.where(is_donated, len(donor) + donor, second)  # labels that no group of `second` has
    renumber_groups(child)
    return child


@checked_operator(check_groups)
def group_picking_crossover(first: Genes, second: Genes, rng: Rng) -> Ints:
    """Take what is left of a random group of a random parent, until the child has as many groups as one.

    Parameters
    ----------
    first, second
        The parents: each item's group, from 0 to n - 1, or -1 if it has none.
    rng
        A state from `random_state`.

    Examples
    --------
    >>> from permlib import evolve
    >>> evolve.group_picking_crossover([0, 0, 1, 1, 2, 2], [0, 1, 2, 0, 1, 2], evolve.random_state(1))
    array([ 0, -1,  1,  0,  2,  2])
    """
    child = np.full(len(first), UNASSIGNED)
    max_group_count = min(renumber_groups(first.copy()), renumber_groups(second.copy()))
    group_count = 0
    for selected_item in random_order(len(first), rng):  # the item whose group is taken
        parent = first if random_float(rng) < 0.5 else second
        if group_count < max_group_count and child[selected_item] == UNASSIGNED and parent[selected_item] != UNASSIGNED:
            for item in range(len(child)):
                if child[item] == UNASSIGNED and parent[item] == parent[selected_item]:
                    child[item] = group_count
            group_count += 1
    renumber_groups(child)
    return child


@njit_kernel
def dissolve_group(groups: Ints, rng: Rng) -> None:
    """Renumber `groups`, and leave the items of a random group unassigned."""
    group = random_index(renumber_groups(groups), rng)
    groups[groups == group] = UNASSIGNED


@njit_kernel
def regroup_items(groups: Ints, group: int, rng: Rng) -> None:
    """Draw an item three times, and move it to `group`, in place."""
    for _ in range(3):
        groups[random_index(len(groups), rng)] = group


@checked_operator(check_groups)
def grouping_mutation(groups: Genes, rng: Rng) -> None:
    """At random, one of: dissolve a group; make a new group of up to three items; take up to three items out.

    Parameters
    ----------
    groups
        A list or array of each item's group, which is changed in place. An item that is taken out gets -1.
    rng
        A state from `random_state`.

    Examples
    --------
    >>> from permlib import evolve
    >>> groups = [0, 0, 1, 1, 2, 2]
    >>> evolve.grouping_mutation(groups, evolve.random_state(1))
    >>> groups
    [0, 0, 1, 1, -1, -1]
    """
    strategy = random_index(3, rng)
    if strategy == 0:
        dissolve_group(groups, rng)
    elif strategy == 1:
        regroup_items(groups, len(groups), rng)  # a new group
    else:
        regroup_items(groups, UNASSIGNED, rng)
    renumber_groups(groups)


@njit_kernel
def assign_greedily(
    problem: PermutationProblem, groups: Ints, max_group_count: int, is_labelled: bool, rng: Rng
) -> float:
    """Assign each unassigned item to its cheapest group, in a random order and in place. Returns the final cost.

    Unless the groups are labelled, they are renumbered, and random ones are dissolved down to `max_group_count`.
    """
    group_count = max_group_count if is_labelled else renumber_groups(groups)
    while group_count > max_group_count:
        dissolve_group(groups, rng)
        group_count = renumber_groups(groups)
    items = random_order(len(groups), rng)
    is_random = is_labelled and random_float(rng) < RANDOM_ASSIGNMENT_RATE
    for item in items:
        if groups[item] >= 0:
            continue
        if is_random:
            groups[item] = random_index(group_count, rng)
            is_random = False
            continue
        best = 0
        best_cost = np.inf
        for group in range(min(group_count + 1, max_group_count)):  # the last is a new group, if one is allowed
            groups[item] = group
            cost = problem.compute_cost(groups)
            if is_improvement(cost, best_cost, True):
                best = group
                best_cost = cost
        groups[item] = best
        group_count = max(group_count, best + 1)
    if not is_labelled:
        renumber_groups(groups)
    return problem.compute_cost(groups)
