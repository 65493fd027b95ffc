"""Properties that several methods share."""

import pytest
from hypothesis import given
from pytest import approx

from permlib import cover_scheduling as scheduling
from tests.cover_scheduling.strategies import compute_optimum, instances

ITERATIVE_METHODS = ["es-csp", "csabc", "csiwo", "csga"]


@given(instances(max_covers=6))
def test_solve_finds_brute_force_optimum_above_lower_bound(instance):
    best = compute_optimum(instance)
    for method in [*ITERATIVE_METHODS, "exact"]:
        assert scheduling.solve(instance, method).objective == approx(best), method
    assert scheduling.lower_bound(instance) <= best + 1e-9 <= scheduling.solve(instance, "gh").objective + 2e-9


@pytest.mark.parametrize("method", scheduling.METHODS)
@pytest.mark.parametrize(
    ("durations", "coverage", "expected"),
    [
        ([2.5], [[True, False]], 2.5),
        ([1, 2, 3], [[1, 0], [0, 0], [1, 0]], 6),
        ([1, 2], [[1, 1], [1, 1]], 0),
        ([0, 0], [[0], [1]], 0),
        ([1e18, 0.25, 0.5], [[1], [0], [0]], 0.5),
    ],
    ids=[
        "one cover",
        "an uncovered target",
        "a bound of zero",
        "zero durations",
        "a very long cover that misses no target",
    ],
)
def test_solve_attains_lower_bound_on_degenerate_instances(method, durations, coverage, expected):
    instance = scheduling.Instance(durations=durations, coverage=coverage)
    assert scheduling.solve(instance, method).objective == scheduling.lower_bound(instance) == expected


@pytest.mark.parametrize("method", ITERATIVE_METHODS)
def test_solve_honours_stop_at_bound(method):
    instance = scheduling.Instance([1, 2], [[1], [0]])
    assert scheduling.solve(instance, method, iterations=30).iterations == 0
    assert scheduling.solve(instance, method, iterations=30, stop_at_bound=False).iterations == 30


@pytest.mark.parametrize("method", ITERATIVE_METHODS)
@pytest.mark.parametrize("time_limit", [None, 0.05])
def test_solve_replays_run_from_iteration_count(medium_instance, method, time_limit):
    first = scheduling.solve(medium_instance, method, seed=2, time_limit=time_limit)
    replay = scheduling.solve(medium_instance, method, seed=2, iterations=first.iterations, **first.parameters)
    assert replay.solution == first.solution
    assert replay.history.equals(first.history)
