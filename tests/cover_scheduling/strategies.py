"""Random instances for property tests."""

import itertools

import numpy as np
from hypothesis import strategies as st

from permlib import cover_scheduling as scheduling
from tests.reference import cover_scheduling as reference


@st.composite
def instances(draw, max_covers=8):
    """Integer durations, including zero, cause ties. Up to 140 targets fill three words."""
    rng = np.random.default_rng(draw(st.integers(0, 10**6)))
    covers, targets = draw(st.integers(1, max_covers)), draw(st.sampled_from([1, 3, 6, 64, 65, 140]))
    durations = rng.integers(0, 5, covers) if draw(st.booleans()) else rng.random(covers)
    coverage_rates = 1 - rng.random(targets) ** draw(st.sampled_from([1, 4, 30]))
    return scheduling.Instance(durations, rng.random((covers, targets)) < coverage_rates)


def compute_optimum(instance):
    data = reference.build_data(instance)
    return min(
        reference.compute_cost(data, np.array(order)) for order in itertools.permutations(range(instance.covers))
    )
