import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from permlib import multiobjective_routing as routing
from permlib.multiobjective_routing.problem import evaluate_route
from tests.multiobjective_routing.helpers import draw_instances
from tests.support.moves import check_api_contract, check_routes, draw_routes

WEIGHTS = [*np.eye(5), np.ones(5), np.array([1000, 2, 0, 0.5, 3])]


def compute_reference_cost(instance, routes):
    try:
        scores = np.array([[0] * 5] + [evaluate_route(instance, route) for route in routes if route])
    except ValueError:
        return (np.inf,) * 5
    vehicles, distance, _, waiting, delay = scores.sum(axis=0)
    return vehicles, distance, scores[:, 2].max(), waiting, delay


@given(draw_instances(max_customers=7), st.sampled_from(WEIGHTS), st.data())
def test_moves_match_brute_force(instance, weights, choices):
    def to_scalar(cost):
        return np.inf if np.isinf(cost).any() else weights @ cost

    routes, items = draw_routes(choices, range(1, instance.customers + 1), choices.draw(st.integers(0, 4)))
    moves = routing.Moves(instance)
    check_routes(
        moves,
        routes,
        items,
        lambda routes: compute_reference_cost(instance, routes),
        np.inf,
        to_scalar,
        weights=weights,
    )


@given(draw_instances(max_customers=20), st.sampled_from(routing.OBJECTIVES), st.data())
def test_cost_of_complete_solution_matches_evaluate(instance, objective, choices):
    customers = choices.draw(st.permutations(range(1, instance.customers + 1)))
    moves = routing.Moves(instance)
    solution, cost = moves.insert([], customers, weights={objective: 1})
    assert cost == moves.cost(solution) == pytest.approx(routing.evaluate(instance, solution), rel=1e-12)
    assert (solution, cost) == moves.insert([], customers, [int(name == objective) for name in routing.OBJECTIVES])


def test_moves_do_not_mutate_inputs():
    check_api_contract(routing.Moves(routing.load("example")), [[5, 3], [], [2]], 1, 4)


@pytest.mark.parametrize(
    "weights", [[1, 1], [0] * 5, [1, 1, 1, 1, -1], [1, 1, 1, 1, np.nan], [np.inf] * 5, {"length": 1}, 1, "distance"]
)
def test_insert_rejects_invalid_weights(weights):
    with pytest.raises(ValueError, match=r"weights|objective"):
        routing.Moves(routing.load("example")).insert([], [1], weights)
