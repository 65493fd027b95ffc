"""Random instances for property tests."""

import itertools

import numpy as np
from hypothesis import strategies as st

from permlib import sensor_rotation as rotation


@st.composite
def instances(draw, max_covers=8):
    """Half of them have angles on a coarse grid, which causes ties. Empty covers and unused sensors occur."""
    covers, sensors = draw(st.integers(1, max_covers)), draw(st.integers(1, 6))
    rng = np.random.default_rng(draw(st.integers(0, 10**6)))
    turns = rng.integers(0, 9, (covers + 1, sensors)) / 8 if draw(st.booleans()) else rng.random((covers + 1, sensors))
    angles = 2 * np.pi * turns
    return rotation.Instance(angles[0], np.where(rng.random((covers, sensors)) < 0.6, angles[1:], np.nan))


def compute_optimum(instance):
    return min(rotation.evaluate(instance, order) for order in itertools.permutations(range(instance.covers)))
