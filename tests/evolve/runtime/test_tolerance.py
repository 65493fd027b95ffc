import numpy as np
import pytest

from permlib.evolve.runtime.tolerance import argmin_with_tolerance


@pytest.mark.parametrize(
    ("costs", "index"), [([5, 3, 3 - 1e-12, 4], 1), ([5, 3, 3 - 1e-7], 2), ([0, 0], 0), ([np.inf, 1], 1)]
)
def test_argmin_with_tolerance_returns_the_first_of_tied_costs(costs, index):
    assert argmin_with_tolerance(np.array(costs, float)) == index
