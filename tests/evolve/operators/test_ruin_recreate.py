import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from permlib.evolve import opposite, random_state
from permlib.evolve.operators import ruin_recreate
from tests.support.strategies import orders


def test_opposite_matches_figure_1_13():
    assert opposite(range(1, 11)).tolist() == [10, 2, 8, 4, 6, 5, 7, 3, 9, 1]


@given(orders)
def test_opposite_is_an_involution(order):
    assert opposite(opposite(order)).tolist() == order


@given(orders, st.data())
def test_ruin_randomly_keeps_the_order_of_the_other_items(order, data):
    size, ruined = data.draw(st.integers(0, len(order))), np.array(order)
    kept_count = ruin_recreate.ruin_randomly(ruined, size, random_state(size))
    assert kept_count == len(order) - size
    assert sorted(ruined) == sorted(order)
    assert ruined[:kept_count].tolist() == [item for item in order if item not in ruined[kept_count:]]
