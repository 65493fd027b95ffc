"""The neighbour lists and the annealing step of the improved method."""

import itertools

import numpy as np
from pytest import approx

from permlib import evolve
from permlib import service_routing as routing
from permlib.evolve.algorithms.annealing import AnnealingState, create_route_solutions, run_annealing
from permlib.evolve.operators.linked_routes import sum_route_costs, to_route_lists, unlink_item
from permlib.evolve.runtime.run_control import Run
from permlib.service_routing import improved, kernels
from permlib.service_routing.improved import neighbours
from tests.service_routing.support import LARGE, build_large_case, large_cases


def test_neighbour_lists_are_sorted_by_distance():
    data = kernels.build_kernel_data(LARGE, "fc")
    customers = np.arange(1, LARGE.customers + 1)
    distances = neighbours.compute_distances(data, customers, customers)
    np.fill_diagonal(distances, np.inf)
    lists = neighbours.build_neighbour_lists(data, 30, Run(0, None))
    assert np.array_equal(lists.successors[1:], 1 + distances.argsort(kind="stable")[:, :30])
    assert np.array_equal(lists.predecessors[1:], 1 + distances.T.argsort(kind="stable")[:, :30])
    assert np.array_equal(lists.nearest[1:, 0], customers)


@large_cases
def test_find_best_nearby_is_best_among_candidate_positions(has_shortcuts, objective):
    moves, data, complete = build_large_case(has_shortcuts, objective)
    lists = neighbours.build_neighbour_lists(data, neighbours.CANDIDATE_COUNT, Run(0, None))
    first_head = np.zeros(1, np.int64)
    feasible_count = 0
    for customer in range(1, LARGE.customers + 1, 3):
        linked_routes = complete.copy()
        item = LARGE.vehicles + customer - 1
        data.update_route(linked_routes, unlink_item(linked_routes, item))
        if sum_route_costs(linked_routes) == np.inf:  # the removal made the route late
            continue
        routes = to_route_lists(linked_routes)
        allowed = [
            cost
            for number, (route, prices) in enumerate(zip(routes, moves.prices(routes, customer), strict=False))
            for position, ((origin, destination), cost) in enumerate(
                zip(itertools.pairwise([0, *route, 0]), prices, strict=True)
            )
            if origin in lists.predecessors[customer]
            or destination in lists.successors[customer]
            or number == position == 0
        ]
        _, cost_delta = neighbours.find_best_nearby(data, lists, linked_routes, item, first_head, np.inf)
        assert sum_route_costs(linked_routes) + data.sites["base"][customer] + cost_delta == approx(min(allowed))
        feasible_count += cost_delta < np.inf
    assert feasible_count > 30


def test_improved_uses_initially_empty_routes():
    instance = routing.generate(160, 40, 300)
    start = routing.solve(instance, "improved", iterations=0).solution
    end = routing.solve(instance, "improved", iterations=8000).solution
    assert sum(map(bool, start)) < sum(map(bool, end)) == 40


@large_cases
def test_annealing_step_keeps_node_fields_consistent(has_shortcuts, objective):
    moves, data, routes = build_large_case(has_shortcuts, objective)
    neighbourhood = improved.build_neighbourhood(data, mean_removed=10, run=Run(0, None))
    temperature = improved.compute_temperature_unit(data, routes)
    cost = sum_route_costs(routes)
    state = AnnealingState(cost=cost, best_cost=cost, temperature=temperature, cooling=1.0)
    solutions = create_route_solutions(routes)
    rng = evolve.random_state(0)
    costs = []
    for _ in range(300):
        run_annealing(neighbourhood, solutions, state, np.empty(1), rng)
        assert np.array_equal(solutions.trial, solutions.current)
        expected = kernels.build_routes(data, LARGE.vehicles, to_route_lists(solutions.current))
        for field in ("start", "idle", "latest", "delay_weight"):
            assert np.array_equal(solutions.current[field][LARGE.vehicles :], expected[field][LARGE.vehicles :])
        assert state.cost == approx(sum_route_costs(expected))
        costs.append(state.cost)
    assert set(np.sign(np.diff(costs))) == {-1, 0, 1}
    assert moves.cost(to_route_lists(solutions.best)) == approx(min(costs))


def test_solve_improved_skips_neighbour_lists_after_time_limit(monkeypatch):
    instance = routing.generate(30, 10, 300)
    expected = routing.solve(instance, "improved", iterations=0)
    monkeypatch.delattr(neighbours, "compute_distances")
    result = routing.solve(instance, "improved", time_limit=1e-9)
    assert (result.iterations, result.solution) == (0, expected.solution)
