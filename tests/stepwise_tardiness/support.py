"""Random instances and their optima, for the tests of chapter 4."""

import itertools

import numpy as np
from hypothesis import strategies as st

from permlib import stepwise_tardiness as tardiness
from tests.reference import stepwise_tardiness as reference


@st.composite
def instances(draw, max_jobs=8):
    """Small whole numbers, or tenths, make ties. Jobs of no length, and releases after every due date, occur."""
    rng = np.random.default_rng(draw(st.integers(0, 10**6)))
    jobs, steps, unit = (draw(st.integers(1, max_jobs)), draw(st.integers(1, 3)), draw(st.sampled_from([1, 10])))
    release_spread, due_spread = (draw(st.sampled_from([0, 1, 2, 4])) * jobs + 1 for _ in range(2))
    processing, release = rng.integers(0, 7, jobs), rng.integers(0, release_spread, jobs)
    due = np.sort(rng.integers(0, due_spread + 6, (jobs, steps))) + draw(st.booleans()) * release[:, None]
    return tardiness.Instance(
        processing / unit, release / unit, due / unit, rng.integers(0, 5, (jobs, steps)).cumsum(axis=1) / unit
    )


def find_optimum(instance):
    data = reference.build_data(instance)
    return min(reference.compute_cost(data, np.array(order)) for order in itertools.permutations(range(instance.jobs)))
