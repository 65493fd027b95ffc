import numpy as np
import pytest
from hypothesis import given
from pytest import approx

from permlib import rescue_units as rescue
from permlib.evolve.operators.linked_routes import to_route_lists
from tests.rescue_units.support import find_optimum, instances
from tests.support.annealing import check_each_step


@given(instances())
def test_improved_finds_the_optimum(instance):
    assert rescue.solve(instance, "improved").objective == approx(find_optimum(instance))


@pytest.mark.parametrize(("units", "incidents"), [(2, 20), (30, 25)])
def test_improved_keeps_or_restores_every_modified_route(monkeypatch, units, incidents):
    instance = rescue.generate(units, incidents)

    def check(neighbourhood, solutions, state):
        assert np.array_equal(solutions.trial, solutions.current)
        assert state.cost == approx(rescue.evaluate(instance, to_route_lists(solutions.current, first=0)))

    assert len(set(check_each_step(monkeypatch, rescue, instance, check, iterations=300))) > 10
