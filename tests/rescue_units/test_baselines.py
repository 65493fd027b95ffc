import numpy as np
import pytest
from hypothesis import given
from pytest import approx

from permlib import rescue_units as rescue
from tests.reference import rescue_units as reference
from tests.rescue_units.support import find_optimum, instances


@pytest.mark.parametrize("method", ["ssgga", "brkga", "grasp"])
@pytest.mark.parametrize(("units", "incidents"), [(1, 1), (1, 5), (2, 6), (7, 3)])
def test_searches_find_the_optimum_of_a_small_instance(method, units, incidents):
    instance = rescue.generate(units, incidents, seed=1)
    assert rescue.solve(instance, method).objective == approx(find_optimum(instance))


@given(instances(9))
def test_schedule7_matches_the_reference(instance):
    assert rescue.solve(instance, "schedule7").solution == reference.build_schedule7(instance)


def test_greedy_appends_by_severity_to_the_earliest_unit():
    instance = rescue.Instance([1, 5, 3], [[2, 4, 3], [9, 5, 6]], np.zeros((2, 4, 4)))
    assert rescue.solve(instance, "greedy").solution == [[1, 0], [2]]


@pytest.mark.parametrize("method", ["ssgga", "brkga", "grasp"])
def test_searches_replay_a_timed_run(method):
    instance = rescue.generate(10, 60)
    timed = rescue.solve(instance, method, seed=2, time_limit=0.05)
    replay = rescue.solve(instance, method, seed=2, iterations=timed.iterations, **timed.parameters)
    assert replay.solution == timed.solution


def test_grasp_in_stages_matches_the_kernel(monkeypatch):
    instance = rescue.generate(5, 30)
    expected = rescue.solve(instance, "grasp", iterations=20)
    monkeypatch.setattr(rescue.baselines, "EXCHANGES_PER_CALL", 100)
    result = rescue.solve(instance, "grasp", iterations=20)
    assert result.solution == expected.solution
    assert result.history.equals(expected.history)
