import pytest

from permlib import stepwise_tardiness as tardiness

SEARCHES = ["hdde", "habc", "hga"]


@pytest.mark.parametrize("method", SEARCHES)
@pytest.mark.parametrize("limit", [None, 0.2])
def test_population_methods_replay_from_their_iterations(method, limit):
    instance = tardiness.generate(40)
    first = tardiness.solve(instance, method, seed=2, time_limit=limit, patience=40)
    replay = tardiness.solve(instance, method, seed=2, iterations=first.iterations, **first.parameters)
    assert replay.solution == first.solution
    assert replay.history.equals(first.history)
    assert limit is None or first.seconds >= limit


def test_habc_uses_scout_after():
    instance = tardiness.generate(40, 3)
    default, same, frequent = (
        tardiness.solve(instance, "habc", iterations=60, **given)
        for given in ({}, {"scout_after": 1000}, {"scout_after": 2})
    )
    assert default.solution == same.solution != frequent.solution
