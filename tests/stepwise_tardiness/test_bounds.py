import dataclasses

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from permlib import stepwise_tardiness as tardiness
from permlib.stepwise_tardiness import bounds
from tests.stepwise_tardiness.support import find_optimum, instances

SEARCHES = ["hdde", "habc", "hga"]


@given(instances(max_jobs=7))
def test_exact_method_searches_and_bounds_agree_with_brute_force(instance):
    best = find_optimum(instance)
    for method in [*SEARCHES, "exact"]:
        assert tardiness.solve(instance, method).objective == approx(best), method
    assert bounds.compute_standalone_bound(instance) <= tardiness.lower_bound(instance) <= best + 1e-9


@given(instances(max_jobs=7))
def test_exact_method_finds_the_optimum_from_a_poor_incumbent(instance):
    def solve_in_index_order(instance, run, *, iterations):
        return list(range(instance.jobs)), tardiness.evaluate(instance, range(instance.jobs))

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(bounds, "solve_hdde", solve_in_index_order)
        assert tardiness.solve(instance, "exact").objective == approx(find_optimum(instance))


def test_find_undominated_drops_only_dominated_states():
    groups, ends, savings = np.random.default_rng(0).integers(9, size=(3, 200))
    keys = list(zip(groups, ends, savings, strict=True))
    expected = {
        key for key in keys if not any(k != key and k[0] == key[0] and k[1] <= key[1] and k[2] >= key[2] for k in keys)
    }
    assert sorted(keys[row] for row in bounds.find_undominated(groups, ends, savings)) == sorted(expected)


@given(instances(max_jobs=6), st.sampled_from([(0, 5), (3, 3), (2.5, 7), (1e9, 1e9)]))
def test_methods_and_bound_accept_negative_dates(instance, shifts):
    release_shift, due_shift = shifts
    # The same problem with non-negative dates, which the reference implementation requires.
    equivalent = dataclasses.replace(instance, release=instance.release + (due_shift - release_shift))
    negative = dataclasses.replace(instance, release=instance.release - release_shift, due=instance.due - due_shift)
    best = find_optimum(equivalent)
    for method in tardiness.METHODS:
        result = tardiness.solve(negative, method)
        assert result.objective == approx(tardiness.evaluate(equivalent, result.solution)), method
        assert method not in ("exact", "hdde", "improved") or result.objective == approx(best), method
        assert tardiness.Moves(negative).cost(result.solution) == approx(result.objective)
    assert tardiness.lower_bound(negative) <= best + 1e-9
