import dataclasses
from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from permlib import service_routing as routing
from tests.service_routing.support import instances
from tests.support.moves import check_api_contract, check_routes, draw_routes

OBJECTIVES = ["fc", "fs", "fr"]


def compute_reference_cost(instance, objective, routes):
    """What the customers of these routes add to an objective."""
    worst = -np.inf if objective == "fs" else np.inf
    cost = 0.0
    for route in routes:
        start = instance.ready[0]
        for origin, destination in pairwise([0, *route, 0]):
            ready, due = instance.ready[destination], instance.due[destination]
            start = max(ready, start + instance.service[origin] + instance.times[origin, destination])
            if start > due or instance.demand[route].sum() > instance.capacity:
                return worst
            relative_wait = (start - ready) / (due - ready) / instance.customers if due > ready else 0
            cost += {"fc": start, "fs": due - start, "fr": relative_wait}[objective] if destination else 0
    return cost


@given(instances(max_customers=7), st.sampled_from(OBJECTIVES), st.data())
def test_moves_match_brute_force(instance, objective, choices):
    lists = choices.draw(st.integers(0, instance.vehicles))
    routes, items = draw_routes(choices, range(1, instance.customers + 1), lists)
    sign = -1 if objective == "fs" else 1
    moves = routing.Moves(instance, objective)
    reference_cost = lambda routes: compute_reference_cost(instance, objective, routes)  # noqa: E731
    check_routes(moves, routes, items, reference_cost, instance.vehicles, to_scalar=lambda cost: sign * cost)


@given(instances(max_customers=12), st.sampled_from(OBJECTIVES), st.data())
def test_cost_of_complete_solution_matches_evaluate(instance, objective, choices):
    moves = routing.Moves(instance, objective=objective)
    solution, cost = moves.insert([], choices.draw(st.permutations(range(1, instance.customers + 1))))
    if sum(map(len, solution)) < instance.customers:
        assert np.isinf(cost)
    else:
        assert cost == moves.cost(solution) == pytest.approx(getattr(routing.evaluate(instance, solution), objective))


def test_insert_repairs_late_route_by_shortcut():
    travel = [[0, 1, 9], [1, 0, 1], [1, 1, 0]]
    moves = routing.Moves(routing.Instance([0, 1, 1], [0] * 3, [20, 5, 5], [0] * 3, 9, 1, travel=travel))
    assert moves.cost([[2]]) == np.inf
    assert moves.prices([[2]], 1)[0].tolist() == [3, np.inf]
    assert moves.insert([[2]], [1]) == ([[1, 2]], 3)
    assert moves.insert([], [2, 1]) == ([[1]], np.inf)  # 2 has no feasible position before 1 is inserted


def test_moves_do_not_mutate_inputs():
    instance = routing.generate(10, 4, 300, seed=0)
    check_api_contract(routing.Moves(instance, "fr"), [[1], [], [2]], 3, 4)


def test_moves_reject_invalid_arguments():
    instance = routing.generate(4, 2, 300, seed=0)
    with pytest.raises(ValueError, match="3 lists, but there are 2 vehicles"):
        routing.Moves(instance).cost([[1], [2], [3]])
    with pytest.raises(ValueError, match="objective"):
        routing.Moves(instance, "distance")
    with pytest.raises(ValueError, match="never due"):
        routing.Moves(dataclasses.replace(instance, due=np.full(5, np.inf)), "fs")
