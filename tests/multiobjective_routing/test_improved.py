"""The improved method: its two annealers and its archive."""

import contextlib
import functools
from itertools import pairwise

import moocore
import numpy as np
import pytest
from hypothesis import given, settings
from pytest import approx

from permlib import evolve
from permlib import multiobjective_routing as routing
from permlib.evolve.algorithms.annealing import AnnealingState, StageRunner, run_annealing
from permlib.evolve.runtime.tolerance import NO_TARGET
from permlib.multiobjective_routing.improved.archive import (
    CANDIDATE,
    create_archive,
    get_shortest_genes,
    select_by_hypervolume,
    try_add_candidate,
)
from permlib.multiobjective_routing.improved.distance_annealing import (
    Distance,
    PenalisedDistance,
    Penalty,
    create_distance_solutions,
    iterate_half_cycles,
)
from permlib.multiobjective_routing.improved.neighbourhood import (
    MAX_UNSAMPLED_CUSTOMERS,
    SAMPLE_SIZE,
    copy_sample,
    create_neighbourhood,
    remove_strings,
    restore_routes,
)
from permlib.multiobjective_routing.improved.weighted_annealing import (
    WeightedSolutions,
    WeightedSum,
    compute_weighted_cost,
)
from permlib.multiobjective_routing.kernels.fixed_point import build_kernel_data
from permlib.multiobjective_routing.kernels.population import (
    create_population,
    decode_genes,
    get_member_scores,
    load_genes,
    store_solution,
)
from permlib.multiobjective_routing.kernels.solution import (
    DISTANCE,
    INSERTION_COST,
    MAKESPAN,
    NEW_ARRIVAL,
    NO_NODE,
    PREVIOUS,
    create_solution,
    insert_customer,
    update_route,
)
from permlib.multiobjective_routing.problem import evaluate_route
from permlib.multiobjective_routing.thesis.mutations import build_random_solution, remove_from_route
from tests.multiobjective_routing.helpers import add_shortcuts, draw_instances, enumerate_front, to_rounded_set

CUSTOMER_COUNT = 20


def encode_routes(routes):
    genes = [location for route in routes for location in (*route, 0)]
    return np.array(genes + [0] * (2 * CUSTOMER_COUNT + 1 - len(genes)), np.int16)


def get_routes(solution):
    population = create_population(len(solution.unassigned), 2)
    store_solution(solution, population, 0)
    return decode_genes(population.genes[0])


def create_instance(seed):
    """Instances with odd seeds violate the triangle inequality."""
    instance = routing.generate(CUSTOMER_COUNT, seed % 3, seed % 5, seed=seed)
    return add_shortcuts(instance, seed) if seed % 2 else instance


def create_random_start(instance, seed):
    data = build_kernel_data(instance)
    solution = create_solution(instance.customers)
    rng = evolve.random_state(seed)
    build_random_solution(data, solution, rng)
    return data, solution, rng


def create_weighted_sum(data, solution, weights=(60, 1, 0.05, 0.02, 0.02), overtime_start=0):
    return WeightedSum(data.units * weights, overtime_start, np.zeros(solution.nodes.shape[1], np.float32))


def create_penalised_distance():
    return PenalisedDistance(Distance(), Penalty(weight=0.02), Penalty(weight=0.05))


def compute_reference_totals(data, routes):
    """The distance, time warp and overload, by traversing every route."""
    distance = warp = overload = 0
    demand = data.locations["demand"]
    for route in routes:
        time = 0
        for origin, destination in pairwise([0, *route, 0]):
            ready, _, deadline, service, _ = data.locations[destination].tolist()
            travel, length = data.outgoing[origin, destination].tolist()
            distance += length
            warp += max(0, time + travel - deadline)
            time = max(min(time + travel, deadline), ready) + service
        overload += max(0, int(demand[route].sum()) - int(demand[0]))
    return distance, warp, overload


@pytest.mark.parametrize("seed", range(10))
def test_weighted_solutions_reject_restores_solution(seed):
    instance = create_instance(seed)
    data, solution, rng = create_random_start(instance, seed)
    archive = create_archive(CUSTOMER_COUNT)
    cost_model = create_weighted_sum(data, solution)
    solutions = WeightedSolutions(
        cost_model, solution, encode_routes([]), np.zeros(1), create_neighbourhood(data), archive
    )
    state = AnnealingState()
    attributes = solution.nodes[:NEW_ARRIVAL, 1 : CUSTOMER_COUNT + 1]
    change_count = 0
    for step in range(100):
        old_routes = get_routes(solution)
        old_attributes = attributes.copy()
        cost = solutions.propose(data, state, 0.0, rng)
        if step % 2 or cost == np.inf:
            solutions.reject(data, state)
            assert get_routes(solution) == old_routes
            assert np.array_equal(attributes, old_attributes)
        else:
            routing.evaluate(instance, get_routes(solution))
            change_count += get_routes(solution) != old_routes
    assert change_count > 0


@pytest.mark.parametrize("seed", range(12))
def test_weighted_sum_cheapest_node_matches_brute_force(seed):
    """The delay has weight 0, since its insertion cost is only a lower bound."""

    def compute_cost(routes):
        scores = np.array([evaluate_route(instance, route) for route in routes]) / data.units
        scores[:, MAKESPAN] = np.maximum(0, scores[:, MAKESPAN] - cost_model.overtime_start)
        return scores.sum(axis=0) @ cost_model.weights

    instance = routing.generate(15, 1, 4, seed=seed)
    data, solution, rng = create_random_start(instance, seed)
    weights = np.random.default_rng(seed).random(5) * [60, 1, 0.05, 0.02, 0]
    cost_model = create_weighted_sum(data, solution, weights, int(20_000 / data.units[MAKESPAN]))
    remove_from_route(data, solution, 0, 1, rng)
    routes = get_routes(solution)
    customer = int(solution.unassigned[0])
    costs = [compute_cost([*routes, [customer]])]
    for index, route in enumerate(routes):
        for position in range(len(route) + 1):
            new_route = [*route[:position], customer, *route[position:]]
            with contextlib.suppress(ValueError):
                costs.append(compute_cost([*routes[:index], new_route, *routes[index + 1 :]]))
    insert_customer(data, solution, customer, cost_model.find_cheapest_node(data, solution, customer))
    assert compute_weighted_cost(cost_model, solution) == approx(min(costs))


@pytest.mark.parametrize("seed", range(15))
def test_penalised_distance_cheapest_node_matches_brute_force(seed):
    def compute_cost(routes):
        return np.dot([1, 0.02, 0.05], compute_reference_totals(data, routes))

    data = build_kernel_data(create_instance(seed))
    customer, *others = (1 + np.random.default_rng(seed).permutation(CUSTOMER_COUNT)).tolist()
    routes = [others[:2], others[2:7], others[7:]]  # in a random order, so mostly late
    solution = create_solution(CUSTOMER_COUNT)
    load_genes(data, solution, encode_routes(routes))
    best = create_penalised_distance().find_cheapest_node(data, solution, customer)

    costs = {NO_NODE: compute_cost([*routes, [customer]])}
    for index, route in enumerate(routes):
        for position, node in enumerate([CUSTOMER_COUNT + 1 + index, *route]):
            new_route = [*route[:position], customer, *route[position:]]
            costs[node] = compute_cost([*routes[:index], new_route, *routes[index + 1 :]])
            assert solution.nodes[INSERTION_COST, node] == approx(costs[node] - compute_cost(routes), rel=1e-5, abs=4)
    assert costs[best] == approx(min(costs.values()))


@pytest.mark.parametrize("profile", [0, 3])
def test_copy_sample_preserves_insertion_costs_next_to_neighbours(profile):
    data, solution, rng = create_random_start(routing.generate(150, 1, profile), profile)
    neighbourhood = create_neighbourhood(data)
    *_, undo_log, sample, sample_data, sample_nodes = neighbourhood
    for cost_model in [create_penalised_distance(), create_weighted_sum(data, solution)] * 10:
        remove_strings(solution, neighbourhood, rng)
        for route in undo_log.routes[: undo_log.state.route_count]:
            update_route(data, solution, route)
        customer = solution.unassigned[0]
        neighbours = neighbourhood.neighbours[customer - 1]
        copy_sample(data, solution, neighbourhood, customer)
        best = cost_model.find_cheapest_node(data, solution, customer)
        best_in_sample = sample_nodes[cost_model.find_cheapest_node(sample_data, sample, customer)]

        costs = solution.nodes[INSERTION_COST]
        assert np.array_equal(sample.nodes[INSERTION_COST, :SAMPLE_SIZE], costs[sample_nodes])
        assert {*neighbours[1:40], *solution.nodes[PREVIOUS, neighbours[:40]]} <= set(sample_nodes)
        if best in sample_nodes:
            assert costs[best_in_sample] == costs[best]
        restore_routes(data, solution, undo_log)


def test_distance_solutions_keep_totals_and_store_only_feasible_best():
    late_count = overloaded_count = 0
    for seed in range(10):
        instance = create_instance(seed)
        data, solution, rng = create_random_start(instance, seed)
        archive = create_archive(CUSTOMER_COUNT)
        store_solution(solution, archive.population, CANDIDATE)
        try_add_candidate(archive)
        solutions = create_distance_solutions(data, create_neighbourhood(data), get_shortest_genes(archive))
        state = AnnealingState(target=NO_TARGET)
        stages = iterate_half_cycles(data, solutions, state, archive)
        advance = StageRunner(functools.partial(run_annealing, data, solutions, state), stages)
        distance, warp, overload = solutions.cost_model
        distances = []
        for _ in range(40):
            state.best_cost = np.inf
            advance(np.empty(30), rng)
            routes = get_routes(solutions.current)
            assert sorted(customer for route in routes for customer in route) == list(range(1, CUSTOMER_COUNT + 1))
            assert (distance.total, warp.violation, overload.violation) == compute_reference_totals(data, routes)
            late_count += warp.violation > 0
            overloaded_count += overload.violation > 0
            distances.append(routing.evaluate(instance, decode_genes(solutions.best.genes[0])).distance)
        assert min(distances) < routing.evaluate(instance, get_routes(solution)).distance
    assert late_count > 0 and overloaded_count > 0


def test_archive_keeps_nondominated_vectors_and_selection_keeps_extremes():
    vectors = np.random.default_rng(0).dirichlet(np.ones(5), 400).round(2)
    archive = create_archive(customer_count=1)
    for vector in vectors:
        archive.population.scores[:, CANDIDATE] = vector
        try_add_candidate(archive)
    members = get_member_scores(archive.population).T
    assert sorted(members.tolist()) == sorted(moocore.filter_dominated(vectors).tolist())
    selected = members[select_by_hypervolume(members, 30)]
    assert len(to_rounded_set(selected)) == 30 and np.array_equal(selected.min(axis=0), members.min(axis=0))
    assert routing.indicators({0: members[:30], 1: selected})["hypervolume"].idxmax() == 1


def test_solve_improved_shortens_instance_with_sampled_insertions():
    instance = routing.generate(MAX_UNSAMPLED_CUSTOMERS + 1, 1, 4)
    thesis_distance, improved_distance = (
        routing.solve(instance, method, iterations=1, population_size=4).objectives[:, DISTANCE].min()
        for method in ("insga-ii", "improved")
    )
    assert improved_distance < 0.8 * thesis_distance


@settings(max_examples=25)
@given(draw_instances(5))
def test_solve_improved_finds_subset_of_true_front_with_all_extremes(instance):
    found, front = routing.solve(instance, "improved", iterations=30).objectives, enumerate_front(instance)
    assert to_rounded_set(found) <= front
    assert found.min(axis=0) == approx(np.min(list(front), axis=0), abs=1e-5)
