import itertools

import numba
import numpy as np
import pytest

from permlib import evolve

WEIGHTS = np.array([7, 5, 5, 4, 3, 3, 2, 1])


def imbalance(groups):
    loads = np.zeros(len(groups))
    for item in range(len(groups)):
        if groups[item] >= 0:
            loads[groups[item]] += WEIGHTS[item]
    return (loads**2).sum()


@pytest.mark.parametrize("crossover", [evolve.group_picking_crossover, evolve.grouping_crossover])
def test_minimise_groups_finds_the_brute_force_optimum_with_and_without_numba(crossover):
    options = {"groups": 3, "iterations": 200, "population_size": 10, "crossover": crossover}
    fast, slow = (evolve.minimise_groups(cost, 8, **options) for cost in (numba.njit(imbalance), imbalance))
    assert fast.solution == slow.solution
    assert set(fast.solution) == {0, 1, 2}
    assert fast.objective == min(map(imbalance, itertools.product(range(3), repeat=8)))


@pytest.mark.parametrize("labelled", [None, True])
def test_minimise_groups_keeps_labels_that_change_the_cost(labelled):
    def weighted_imbalance(groups):
        return sum((group + 1) * WEIGHTS[np.equal(groups, group)].sum() ** 2 for group in range(3))

    result = evolve.minimise_groups(weighted_imbalance, 8, 3, iterations=200, population_size=10, labelled=labelled)
    assert result.parameters["labelled"]
    assert result.objective == min(map(weighted_imbalance, itertools.product(range(3), repeat=8)))
