"""Properties that several methods share."""

import pytest
from hypothesis import given
from pytest import approx

from permlib import sensor_rotation as rotation
from tests.sensor_rotation.strategies import compute_optimum, instances


@given(instances(max_covers=6))
def test_solve_finds_brute_force_optimum_above_lower_bound(instance):
    best = compute_optimum(instance)
    for method in ("exact", "es-trmp", "es-trmp-no-pp", "ga-trmp"):
        assert rotation.solve(instance, method).objective == approx(best), method
    assert (
        rotation.lower_bound(instance) <= best + 1e-9 <= rotation.solve(instance, "nearest-neighbour").objective + 2e-9
    )


@pytest.mark.parametrize("method", ["es-trmp", "es-trmp-no-pp", "ga-trmp"])
def test_solve_replays_timed_run(medium_instance, method):
    timed = rotation.solve(medium_instance, method, seed=2, time_limit=0.3)
    replay = rotation.solve(medium_instance, method, seed=2, iterations=timed.iterations, **timed.parameters)
    assert timed.seconds >= 0.3
    assert replay.solution == timed.solution
    assert replay.history.equals(timed.history)
    assert timed.history["objective"].is_monotonic_decreasing
    assert timed.history.iloc[-1].tolist() == approx([timed.iterations, timed.objective])


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"method": "es_trmp"}, "unknown method 'es_trmp' .did you mean 'es-trmp'"),
        ({"iteration": 5}, "unknown parameter 'iteration' .did you mean 'iterations'"),
        ({"iterations": -1}, "iterations must be an integer"),
        ({"mutation_size": 2.5}, "mutation_size must be an integer"),
        ({"keep_best": "no"}, "keep_best must be True or False"),
        ({"seed": -1}, "seed must be"),
        ({"time_limit": 0}, "time_limit must be a positive number"),
        ({"time_limit": float("nan")}, "time_limit must be a positive number"),
        ({"method": "ga-trmp", "mutation_rate": 2}, "mutation_rate must be a number from 0 to 1"),
        ({"method": "exact"}, "takes up to 20 covers"),
    ],
)
def test_solve_rejects_invalid_arguments(medium_instance, arguments, cause):
    with pytest.raises(ValueError, match=cause):
        rotation.solve(medium_instance, **arguments)
