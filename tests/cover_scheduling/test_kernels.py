import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

from permlib import cover_scheduling as scheduling
from permlib.cover_scheduling import kernels
from tests.cover_scheduling.strategies import instances
from tests.reference import cover_scheduling as reference


def test_find_longest_breach_matches_section_2_2():
    data = kernels.build_kernel_data(scheduling.load("example"))
    assert kernels.find_longest_breach(data, np.arange(6)) == (3, 1, 5)


@settings(max_examples=300)
@given(instances(max_covers=25), st.data())
def test_kernels_match_reference_evaluation(instance, choices):
    data = kernels.build_kernel_data(instance)
    reference_data = reference.build_data(instance)
    order = np.array(choices.draw(st.permutations(range(instance.covers))))
    cost = data.compute_cost(order)
    assert cost == approx(scheduling.evaluate(instance, order)) == reference.compute_cost(reference_data, order)
    target, start, stop = kernels.find_longest_breach(data, order)
    expected_target, expected_start, expected_stop = reference.find_longest_breach(reference_data, order, cost)
    assert (target, order[start:stop].tolist()) == (expected_target, order[expected_start:expected_stop].tolist())
    cover = order[-1]
    partial = order[: choices.draw(st.integers(0, len(order) - 1))]
    expected_costs = [
        reference.compute_cost(reference_data, np.insert(partial, index, cover)) for index in range(len(partial) + 1)
    ]
    costs = np.empty(len(partial) + 1)
    data.compute_insertion_costs(partial, cover, data.compute_cost(partial), costs)
    assert costs == approx(expected_costs)
