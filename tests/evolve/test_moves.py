import numpy as np
import pandas as pd
import pytest

from permlib.evolve.moves import Items

COVERS = Items("cover", 5)


@pytest.mark.parametrize(
    "partial",
    [
        [2, 1, 0],
        (2, 1, 0),
        range(2, -1, -1),
        np.arange(3)[::-1],
        np.concatenate([[], [2, 1, 0]]),
        np.array([2, 1, 0], np.uint8),
        [np.uint64(2), np.int32(1), 0],
        pd.Series([2, 1, 0], index=[7, 8, 9]),
    ],
)
def test_pack_order_accepts_any_integer_sequence(partial):
    order, assigned_count = COVERS.pack_order(partial, {4})
    assert (order.tolist(), assigned_count) == ([2, 1, 0, 4], 3)
    assert order.dtype == np.int64 and order.flags.writeable and order.flags.owndata


@pytest.mark.parametrize("empty", [[], (), range(0), np.array([])])
def test_pack_order_accepts_an_empty_sequence(empty):
    order, assigned_count = COVERS.pack_order(empty, empty)
    assert (order.tolist(), assigned_count) == ([], 0)


@pytest.mark.parametrize(
    ("partial", "queue", "message"),
    [
        ([0, 5], [], "each cover must be an integer from 0 to 4, not 5"),
        ([0], [-1], "not -1"),
        ([2**32 + 1], [], "not 4294967297"),
        ([2**70], [], "from 0 to 4"),
        ([0, 1.5], [], "not 1.5"),
        (np.array([0.0, np.nan]), [], "not nan"),
        ([2, True], [], "not True"),
        ([2], [np.False_], "False"),
        (np.array([True, False]), [], "not True"),
        ([None], [], "not None"),
        ("012", [], "not '0'"),
        ([[0, 1], [2]], [], "not a list"),
        ([np.eye(3)], [], "not a ndarray"),
        (3, [], "the partial solution must be a list of covers, not 3"),
        ([0], 3, "items must be a list of covers, not 3"),
        ([0], np.array(3), "items must be a list of covers"),
        ([0, 3, 3], [], "cover 3 is repeated"),
        ([0], [np.uint64(2), 2], "cover 2 is repeated"),
        ([0, 3], [1, 3], "cover 3 is already in the partial solution"),
    ],
)
def test_pack_order_rejects_invalid_items_in_one_line(partial, queue, message):
    with pytest.raises(ValueError, match=message) as caught:
        COVERS.pack_order(partial, queue)
    assert "\n" not in str(caught.value)


@pytest.mark.parametrize("partial", [[[2, 1], [3, 0]], ((2, 1), range(3, -1, -3)), np.array([[2, 1], [3, 0]])])
def test_pack_routes_accepts_any_sequence_of_orders(partial):
    items, sizes = COVERS.pack_routes(partial, [4])
    assert (items.tolist(), sizes.tolist()) == ([2, 1, 3, 0, 4], [2, 2])


@pytest.mark.parametrize(
    ("partial", "message"),
    [
        (None, "the partial solution must be a list of lists, not None"),
        ([1, 2], "each list of the partial solution must be a list of customers, not 1"),
        ([[0, 1, 0]], "each customer must be an integer from 1 to 3, not 0"),
        ([[1], [4]], "not 4"),
        ([[True]], "not True"),
        ([[1, 2], [2]], "customer 2 is repeated"),
    ],
)
def test_pack_routes_rejects_invalid_routes(partial, message):
    with pytest.raises(ValueError, match=message):
        Items("customer", 3, first=1).pack_routes(partial)
