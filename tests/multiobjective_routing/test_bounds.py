"""The lower bounds and the exact method."""

import numpy as np
from hypothesis import given

from permlib import multiobjective_routing as routing
from tests.multiobjective_routing.helpers import draw_instances, enumerate_front, to_rounded_set


@given(draw_instances(5))
def test_solve_exact_and_lower_bound_match_brute_force(instance):
    true_front = enumerate_front(instance)
    assert to_rounded_set(routing.solve(instance, "exact").objectives) == true_front
    assert (np.array(routing.lower_bound(instance)) <= np.min(list(true_front), axis=0) + 1e-6).all()
