"""Properties of every problem's `Moves`. Each package's test_moves.py supplies its instances and a plain cost."""

import copy
import pickle

import numpy as np
import pytest
from hypothesis import strategies as st
from pytest import approx

EPOCH = 1.75e9  # a clock time, in seconds since 1970


def find_first_minimum(insertion_costs):
    lowest = min(insertion_costs)
    return next(index for index, cost in enumerate(insertion_costs) if cost <= lowest + 1e-9 * abs(lowest))


def check_orders(moves, size, plain_cost, choices):
    """From a random partial order to a complete one, each insertion cost and position matches brute force."""
    items = choices.draw(st.permutations(range(size)))
    assigned_count = choices.draw(st.integers(0, size))
    order = items[:assigned_count]
    assert moves.cost(order) == approx(plain_cost(order), rel=1e-9)
    for item in items[assigned_count:]:
        expected_costs = [plain_cost([*order[:index], item, *order[index:]]) for index in range(len(order) + 1)]
        assert moves.prices(order, item) == approx(expected_costs, rel=1e-9)
        order.insert(find_first_minimum(expected_costs), item)
    assert moves.insert(items[:assigned_count], items[assigned_count:]) == (order, approx(plain_cost(order), rel=1e-9))


def check_api_contract(moves, partial, item, other):
    """`item` and `other` can both go into `partial`. No call changes its input or an earlier output."""
    original = copy.deepcopy(partial)
    items = [item, other]
    insertion_costs = moves.prices(partial, item)
    solution, cost = moves.insert(partial, items)
    outputs = copy.deepcopy((insertion_costs, solution, cost))
    moves.prices(partial, other)
    moves.insert(partial, [other, item])
    unchanged, _ = moves.insert(partial, [])
    assert unchanged == partial and unchanged is not partial
    assert (partial, items) == (original, [item, other])
    np.testing.assert_equal((insertion_costs, solution, cost), outputs)

    clone = pickle.loads(pickle.dumps(moves))
    np.testing.assert_equal((clone.prices(partial, item), *clone.insert(partial, items)), outputs)
    with pytest.raises(ValueError, match="already in the partial solution"):
        moves.prices(solution, item)
    with pytest.raises(ValueError, match="is repeated"):
        moves.insert(partial, [item, item])
    with pytest.raises(ValueError, match="expected this problem's Instance, not str"):
        type(moves)("example")


def copy_with_item(routes, item, route, position):
    """A copy of `routes` with one more item. The route behind the last is a new one."""
    changed = copy.deepcopy(routes) + [[]] * (route == len(routes))
    changed[route].insert(position, item)
    return changed


def check_routes(moves, routes, items, plain_cost, max_route_count, to_scalar=lambda cost: cost, **options):
    """From `routes` on, each insertion cost and position matches brute force.

    `to_scalar` maps a cost to the number to minimise. If an item has no finite insertion cost, the check ends.
    """
    assert moves.cost(routes) == approx(plain_cost(routes), rel=1e-12, abs=1e-9)
    built = routes
    inserted = []
    for item in items:
        sizes = [len(route) for route in built] + [0] * (len(built) < max_route_count)
        trials = [
            [copy_with_item(built, item, route, index) for index in range(size + 1)] for route, size in enumerate(sizes)
        ]
        costs = [[plain_cost(trial) for trial in route_trials] for route_trials in trials]
        for insertion_costs, expected_costs in zip(moves.prices(built, item), costs, strict=True):
            assert insertion_costs == approx(np.array(expected_costs), rel=1e-12, abs=1e-9)
        scalars = [to_scalar(cost) for expected_costs in costs for cost in expected_costs]
        if min(scalars) == np.inf:
            assert to_scalar(moves.insert(built, [item], **options)[1]) == np.inf
            break
        built = [trial for route_trials in trials for trial in route_trials][find_first_minimum(scalars)]
        inserted.append(item)
    solution, cost = moves.insert(routes, inserted, **options)
    assert solution == built
    assert cost == approx(plain_cost(built), rel=1e-12, abs=1e-9)


def draw_routes(choices, items, count):
    """Some of `items` distributed among `count` lists, and the others, all in a random order."""
    items = choices.draw(st.permutations(items))
    assigned_count = choices.draw(st.integers(0, len(items) if count else 0))
    routes = [[] for _ in range(count)]
    for item in items[:assigned_count]:
        routes[choices.draw(st.integers(0, count - 1))].append(item)
    return routes, items[assigned_count:]
