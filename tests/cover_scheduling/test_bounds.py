import itertools

import numpy as np
import pytest
from pytest import approx

from permlib import cover_scheduling as scheduling
from permlib.cover_scheduling import bounds


def test_lower_bound_matches_section_2_3():
    example = scheduling.load("example")
    spread_bounds = bounds.compute_even_spread_bounds(example)
    assert spread_bounds[3] == approx(10 / 3)
    assert spread_bounds.max() < scheduling.lower_bound(example) == 4  # the duration of the longest cover


@pytest.mark.parametrize("seed", range(6))
def test_exact_finds_optimum_despite_large_offset_in_durations(seed):
    rng = np.random.default_rng(seed)
    instance = scheduling.Instance(1e11 + rng.integers(0, 20, 6), rng.random((6, 8)) < 0.4)
    best = min(scheduling.evaluate(instance, order) for order in itertools.permutations(range(6)))
    assert scheduling.solve(instance, "exact").objective == best
