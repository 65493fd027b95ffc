"""The bounds and the exact method."""

import dataclasses

import numpy as np
import pytest
from pytest import approx

from permlib import service_routing as routing
from permlib.evolve.runtime.run_control import Run
from permlib.service_routing import improved
from permlib.service_routing.bounds import branching, partitioning, pricing
from permlib.service_routing.thesis import construction
from tests.service_routing.support import enumerate_min_fc


def test_thesis_bounds_match_thesis_example():
    assert routing.thesis_bounds(routing.load("example-bound"))[:2].tolist() == [105, 122]


def test_partition_bound_is_tight_and_valid_at_label_limit(monkeypatch):
    instance = routing.generate(14, 3)
    optimum = routing.solve(instance, "exact").objective
    assert routing.lower_bound(instance) < 0.97 * optimum < pricing.compute_partition_bound(instance, "fc") <= optimum
    monkeypatch.setattr(pricing, "MAX_LABELS", 20)
    assert instance.ready.sum() <= pricing.compute_partition_bound(instance, "fc") <= optimum


@pytest.mark.parametrize("objective", ["fc", "fr"])
def test_branch_and_price_is_optimal_from_poor_start_and_weak_bound(objective, monkeypatch):
    monkeypatch.setattr(
        pricing,
        "solve_improved",
        lambda *args, iterations, **kwargs: improved.solve_improved(*args, iterations=0, **kwargs),
    )
    monkeypatch.setattr(pricing, "sort_by_travel_time", lambda data: construction.sort_by_travel_time(data)[:, :1])
    branched = 0
    for seed in range(6):
        instance, run = dataclasses.replace(routing.generate(8, 2, 600, seed=seed), capacity=1e6), Run(0, None)
        solution, cost = branching.run_branch_and_price(instance, objective, run)
        assert cost == approx(routing.solve(instance, "exact", objective=objective).objective)
        assert cost == approx(getattr(routing.evaluate(instance, solution), objective))
        branched += run.iterations > 1
    assert branched >= 3


def test_exact_solves_thesis_example():
    assert routing.solve(routing.load("example"), "exact").objective == approx(39488.25, abs=0.005)


def test_solve_partitioning_without_routes_is_infeasible():
    assert partitioning.solve_partitioning(np.zeros((0, 3), bool), np.zeros(0), 2, lambda: False) == []


@pytest.mark.parametrize("arc_time", [1e4, 1e9, 1e15])
@pytest.mark.parametrize("seed", range(4))
def test_solve_exact_matches_brute_force_beside_large_travel_time(seed, arc_time):
    travel = np.random.default_rng(seed).integers(1, 90, (6, 6)) / 3
    travel[seed, 4] = arc_time
    instance = routing.Instance([0] + [1] * 5, [0] * 6, [np.inf] * 6, [0] + [2] * 5, 9, 2, travel=travel)
    assert routing.solve(instance, "exact").objective == approx(enumerate_min_fc(instance))
