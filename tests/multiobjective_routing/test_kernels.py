"""The fixed-point instance and the working solution."""

import dataclasses

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from permlib import evolve
from permlib import multiobjective_routing as routing
from permlib.multiobjective_routing.kernels.fixed_point import build_kernel_data
from permlib.multiobjective_routing.kernels.population import (
    create_population,
    decode_genes,
    load_routes,
    store_solution,
)
from permlib.multiobjective_routing.kernels.solution import create_solution
from permlib.multiobjective_routing.thesis.mutations import build_random_solution
from tests.multiobjective_routing.helpers import EXAMPLE, draw_instances
from tests.support.moves import EPOCH


def test_build_kernel_data_rejects_time_offset_that_evaluate_handles():
    instance = dataclasses.replace(EXAMPLE, ready=[0, *EXAMPLE.ready[1:] + EPOCH], due=EXAMPLE.due + EPOCH)
    with pytest.raises(ValueError, match="let the depot open when the vehicles leave"):
        routing.solve(instance, iterations=1)
    start = 1000 * EPOCH
    matrix = 1 - np.eye(3)
    instance = routing.Instance([0, 1, 1], [0, start, start], [np.inf, start, start], [0] * 3, 9, matrix, matrix)
    assert routing.evaluate(instance, [[1, 2]]).delay == routing.Moves(instance).cost([[1, 2]]).delay == 1


@pytest.mark.parametrize(
    ("change", "is_feasible"),
    [({}, True), ({"capacity": 1}, False), ({"max_delay": 6}, False), ({"due": [109, 99, 50]}, False)],
)
def test_load_routes_reports_feasibility(change, is_feasible):
    travel = [[0, 10, 20], [30, 0, 40], [50, 60, 0]]
    instance = routing.Instance([0, 1, 1], [0, 15, 0], [200, 99, 50], [0, 2, 3], 2, travel, travel, max_delay=7)
    data = build_kernel_data(dataclasses.replace(instance, **change))
    assert load_routes(data, create_solution(2), [[], [1, 2]]) == is_feasible


@given(draw_instances(20), st.integers(0, 999))
def test_store_solution_matches_evaluate(instance, seed):
    data = build_kernel_data(instance)
    solution = create_solution(instance.customers)
    population = create_population(instance.customers, 2)
    build_random_solution(data, solution, evolve.random_state(seed))
    store_solution(solution, population, 0)
    expected = routing.evaluate(instance, decode_genes(population.genes[0]))
    assert population.scores[:, 0] * data.units == approx(expected, rel=1e-4, abs=0.5)
