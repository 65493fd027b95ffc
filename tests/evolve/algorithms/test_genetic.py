import itertools

import numpy as np
import pytest

from permlib import evolve
from permlib.evolve.algorithms.genetic import (
    GeneticParameters,
    create_population,
    run_steady_state_ga,
    select_survivors,
)
from permlib.evolve.problem import build_problem
from permlib.evolve.user_functions.adapters import wrap_genetic_operators

POINTS = np.random.default_rng(0).random((20, 2))
DISTANCE = np.linalg.norm(POINTS[:, None] - POINTS, axis=2)


def tour_length(order):
    total = 0.0
    for index in range(len(order)):
        total += DISTANCE[order[index - 1], order[index]]
    return total


@pytest.mark.parametrize(("elite", "survivors"), [(0, [3, 4]), (1, [1, 3]), (2, [1, 2])])
def test_select_survivors_implements_comma_elitist_and_plus_selection(elite, survivors):
    population = create_population(np.array([[2], [1]]), [2, 1], offspring=3)
    population.members[2:, 0] = population.costs[2:] = [5, 3, 4]
    select_survivors(population, elite)
    assert population.members[:2, 0].tolist() == population.costs[:2].tolist() == survivors


def test_steady_state_ga_rejects_duplicates():
    members = np.array(list(itertools.permutations(range(4)))[:10])
    population = create_population(members, list(map(tour_length, members)))
    operators = wrap_genetic_operators(evolve.tournament_selection, evolve.order_crossover, evolve.swap_mutation, 4)
    problem = build_problem(evolve.Instance(tour_length, 4))
    run_steady_state_ga(
        problem, operators, GeneticParameters(0.9, 0.5), population, np.empty(300), evolve.random_state(0)
    )
    assert len(np.unique(population.members, axis=0)) == 10
