"""LSMOVRPTW."""

import pytest

from permlib import evolve
from permlib import multiobjective_routing as routing
from permlib.multiobjective_routing.baselines import exchange_tails
from permlib.multiobjective_routing.kernels.fixed_point import build_kernel_data
from permlib.multiobjective_routing.kernels.population import create_population, decode_genes, store_solution
from permlib.multiobjective_routing.kernels.solution import DELAY, DISTANCE, MAKESPAN, RANDOM, WAITING, create_solution
from permlib.multiobjective_routing.thesis.mutations import build_random_solution, select_route
from tests.multiobjective_routing.helpers import add_shortcuts


@pytest.mark.parametrize("seed", range(6))
def test_exchange_tails_keeps_solution_feasible(seed):
    instance = add_shortcuts(routing.generate(30, seed % 3, seed % 5, seed=seed), seed)
    data = build_kernel_data(instance)
    solution = create_solution(30)
    population = create_population(30, 2)
    rng = evolve.random_state(seed)
    build_random_solution(data, solution, rng)
    vectors = set()
    for objective in [DISTANCE, MAKESPAN, WAITING, DELAY] * 10:
        exchange_tails(data, solution, select_route(solution, RANDOM, rng), objective, rng)
        store_solution(solution, population, 0)
        vectors.add(routing.evaluate(instance, decode_genes(population.genes[0])))
    assert len(vectors) > 1
