"""The search for a first solution on travel times that violate the triangle inequality."""

import numpy as np
import pytest
from pytest import approx

from permlib import service_routing as routing
from permlib.service_routing.thesis import fallback
from tests.service_routing.support import enumerate_min_fc


@pytest.fixture(autouse=True)
def reduce_step_limit(monkeypatch):
    monkeypatch.setattr(fallback, "MAX_STEPS", 20_000)


def build_sparse_instance(customer_count, vehicle_count, seed, density):
    """An instance whose usable arcs are those of one random solution, and a fraction `density` of the others."""
    rng = np.random.default_rng(seed)
    size = customer_count + 1
    is_usable = rng.random((size, size)) < density
    for route in np.array_split(1 + rng.permutation(customer_count), vehicle_count):
        is_usable[[0, *route], [*route, 0]] = True
    travel = np.where(is_usable, rng.integers(1, 20, (size, size)) / 3, rng.choice([900, np.inf]))
    thirds = (np.arange(size) > 0) / 3
    capacity = np.ceil(customer_count / vehicle_count) / 3
    return routing.Instance(thirds, [0] * size, [300] * size, thirds, capacity, vehicle_count, travel=travel)


@pytest.mark.parametrize("seed", range(12))
def test_fallback_solves_sparse_instance_like_brute_force(seed):
    instance = build_sparse_instance(5, 2, seed, density=0.1)
    optimum = enumerate_min_fc(instance)
    assert routing.solve(instance, iterations=500).objective == approx(optimum)
    for method in ("improved", "grasp-vns"):
        result = routing.solve(instance, method, iterations=500)
        assert routing.evaluate(instance, result.solution).fc == result.objective >= optimum - 1e-9


def test_fallback_result_is_replayed_after_timeout():
    instance = build_sparse_instance(20, 2, seed=0, density=0)
    timed = routing.solve(instance, "improved", time_limit=1e-3)
    replayed = routing.solve(instance, "improved", iterations=timed.iterations, **timed.parameters)
    assert replayed.solution == timed.solution


def test_fallback_reports_infeasible_instance():
    instance = build_sparse_instance(4, 2, seed=0, density=0)
    instance = routing.Instance(
        instance.demand, instance.ready, instance.due, instance.service, 9, 1, travel=instance.travel
    )
    with pytest.raises(ValueError, match="no feasible solution was found with 1 vehicles"):
        routing.solve(instance, "improved")
