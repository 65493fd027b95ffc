import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from permlib.sensor_rotation import kernels
from tests.reference import sensor_rotation as reference
from tests.sensor_rotation.strategies import instances


@given(instances(max_covers=12), st.data())
def test_compute_insertion_costs_matches_full_evaluation(instance, choices):
    data = kernels.build_kernel_data(instance)
    reference_data = reference.build_data(instance)
    for _ in range(3):  # the sensors' uses stay in the order of the previous call
        cover, *others = choices.draw(st.permutations(range(instance.covers)))
        partial = np.array(others[: choices.draw(st.integers(0, len(others)))], np.int64)
        costs = np.empty(len(partial) + 1)
        data.compute_insertion_costs(partial, cover, data.compute_cost(partial), costs)
        expected_costs = [
            reference.compute_cost(reference_data, np.insert(partial, index, cover))
            for index in range(len(partial) + 1)
        ]
        assert costs == approx(expected_costs)
