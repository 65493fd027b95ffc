import types

from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from permlib import rescue_units as rescue
from permlib.rescue_units import bounds
from tests.rescue_units.support import find_optimum, instances


@given(instances())
def test_exact_method_and_bounds_agree_with_brute_force(instance):
    optimum = find_optimum(instance)
    assert rescue.solve(instance, "exact").objective == approx(optimum)
    assert bounds.compute_standalone_bound(instance) <= rescue.lower_bound(instance) <= optimum + 1e-9


@given(instances(8), st.sampled_from(sorted(rescue.METHODS)))
def test_exact_method_is_at_least_as_good_as_every_method(instance, method):
    limits = {"iterations": 20} if "iterations" in rescue.METHODS[method].parameters else {}
    result = rescue.solve(instance, method, **limits)
    assert len(result.solution) == instance.units
    assert result.objective >= rescue.solve(instance, "exact").objective - 1e-9


def test_lower_bound_is_within_one_percent_and_stays_valid_at_the_node_limit(monkeypatch):
    instance = rescue.generate(2, 12)
    optimum = rescue.solve(instance, "exact").objective
    assert 0.99 * optimum < rescue.lower_bound(instance) <= optimum
    truncated_search = types.FunctionType(bounds.find_cheapest_route.py_func.__code__, vars(bounds) | {"MAX_NODES": 2})
    monkeypatch.setattr(bounds, "find_cheapest_route", truncated_search)
    assert bounds.compute_standalone_bound(instance) < rescue.lower_bound(instance) <= optimum
