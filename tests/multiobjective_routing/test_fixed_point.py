"""The searches and `evaluate` agree on the feasibility of routes with fractional data."""

import dataclasses

import numpy as np
import pytest
from pytest import approx

from permlib import multiobjective_routing as routing
from permlib.multiobjective_routing.kernels.fixed_point import build_kernel_data
from permlib.multiobjective_routing.kernels.population import load_routes
from permlib.multiobjective_routing.kernels.solution import create_solution
from tests.multiobjective_routing.helpers import enumerate_front

SEARCHES = ["insga-ii", "lsmovrptw", "improved"]
ROUTES = [[1, 2, 3], [4, 5]]


def build_tight_instance(seed, divisor, excess=0.0):
    """A non-metric instance whose due times and capacity `ROUTES` meet exactly, or exceed by `excess`."""
    rng = np.random.default_rng(seed)
    travel = rng.integers(5, 40, (6, 6)) / divisor
    travel[0] = rng.integers(1, 5, 6) / divisor  # each customer is feasible in a route of its own
    service, demand = rng.integers(1, 9, (2, 6)) * (np.arange(6) > 0) / divisor
    due = np.full(6, 400 / divisor)
    for route in ROUTES:
        origins = [0, *route[:-1]]
        due[route] = np.cumsum(service[origins] + travel[origins, route])
        due[route[-1]] -= excess
    capacity = max(demand[route].sum() for route in ROUTES) - excess
    return routing.Instance(demand, [0] * 6, due, service, capacity, travel.round(2), travel, max_delay=0)


@pytest.mark.parametrize("divisor", [1, 3, 7, 60, 3600, 0.3, np.pi])
def test_load_routes_accepts_routes_that_meet_limits_exactly(divisor):
    for seed in range(30):
        instance = build_tight_instance(seed, divisor)
        assert routing.evaluate(instance, ROUTES).vehicles == 2
        assert load_routes(build_kernel_data(instance), create_solution(5), ROUTES)


@pytest.mark.parametrize("method", SEARCHES)
@pytest.mark.parametrize(("divisor", "excess"), [(3, 0), (60, 0), (np.pi, 0), (3, 1e-9), (60, 1e-9)])
def test_solve_matches_brute_force_at_tight_limits(method, divisor, excess):
    for seed in range(3):
        instance = build_tight_instance(seed, divisor, excess)
        expected = np.min(list(enumerate_front(instance)), axis=0)
        assert routing.solve(instance, method, iterations=60).objectives.min(axis=0)[:2] == approx(expected[:2])


@pytest.mark.parametrize("method", SEARCHES)
def test_solve_repairs_routes_that_exceed_limits_within_margin(method):
    for seed in range(5):
        instance = build_tight_instance(seed, np.pi, excess=1e-9)
        assert load_routes(build_kernel_data(instance), create_solution(5), ROUTES)
        front = routing.solve(instance, method, iterations=30)
        assert front.objectives.tolist() == [list(routing.evaluate(instance, routes)) for routes in front.solutions]


def test_load_routes_accepts_total_demand_equal_to_capacity():
    demand = np.sqrt(np.arange(6))
    instance = dataclasses.replace(build_tight_instance(0, 1), demand=demand / demand.sum(), capacity=1, due=[999] * 6)
    assert load_routes(build_kernel_data(instance), create_solution(5), [[1, 2, 3, 4, 5]])
