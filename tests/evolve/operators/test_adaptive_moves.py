import numpy as np
import pytest

from permlib import evolve
from permlib.evolve.operators.adaptive_moves import BLOCK, create_selector, propose_move


@pytest.mark.parametrize("size", [2, 3, 9])
def test_propose_move_makes_a_permutation_within_the_span_of_each_operator(size):
    rng = evolve.random_state(size)
    order = evolve.random_order(size, rng)
    trial = order.copy()
    selector = create_selector(order)
    for operator, kind in enumerate(selector.kinds):
        selector.sampling_table[:] = operator
        for _ in range(100):
            propose_move(selector, trial, order, rng)
            assert sorted(trial) == list(range(size))
            if kind <= BLOCK:
                assert (
                    selector.min_spans[operator]
                    <= np.ptp(np.flatnonzero(trial != order))
                    <= selector.max_spans[operator]
                )
