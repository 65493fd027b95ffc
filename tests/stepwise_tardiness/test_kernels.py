import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

from permlib.stepwise_tardiness import kernels
from tests.reference import common
from tests.reference import stepwise_tardiness as reference
from tests.stepwise_tardiness.support import instances


@settings(max_examples=400)
@given(instances(max_jobs=20), st.data())
def test_find_best_insertion_matches_brute_force(instance, choices):
    job, *rest = choices.draw(st.permutations(range(instance.jobs)))
    partial = np.array(rest[: choices.draw(st.integers(0, len(rest)))], np.int64)
    data = kernels.build_kernel_data(instance)
    reference_data = reference.build_data(instance)
    position, cost = data.find_best_insertion(partial, job, data.compute_cost(partial))
    expected = np.append(partial, job)
    common.insert_best(reference.compute_cost, reference_data, expected)
    assert np.insert(partial, position, job).tolist() == expected.tolist()
    assert cost == approx(reference.compute_cost(reference_data, expected))
