"""GGA-QOS and its construction heuristics."""

import numpy as np
import pytest
from pytest import approx

from permlib import evolve
from permlib import service_routing as routing
from permlib.evolve.algorithms.grouping_ga import (
    GroupingCounters,
    GroupingParameters,
    remove_for_mutation,
    run_grouping_ga,
)
from permlib.evolve.operators.linked_routes import sum_route_costs, to_route_lists
from permlib.service_routing import kernels, thesis
from permlib.service_routing.thesis import construction
from tests.reference import common
from tests.reference import service_routing as reference
from tests.service_routing.support import add_shortcuts, build_feasible_routes, build_population
from tests.support import require_file


@pytest.mark.parametrize("objective", ["fc", "fr"])
@pytest.mark.parametrize(
    "instance",
    [routing.load("example"), routing.generate(40, 6, 40), add_shortcuts(routing.generate(30, 4, 150), 0)],
    ids=str,
)
@pytest.mark.slow
def test_grouping_ga_population_matches_reference(instance, objective):
    data, population, rng = build_population(instance, objective, 30)
    table, reference_rng = common.to_padded_array([to_route_lists(member) for member in population.members]), rng.copy()
    parameters = GroupingParameters(0.7, 0.75, 4, 300, 1500, 10**9)
    run_grouping_ga(
        data, thesis.ObjectiveDuplicateTest(), None, parameters, population, GroupingCounters(), np.empty(2500), rng
    )
    reference.run_grouping_ga(reference.build_tables(instance, objective), table, 2500, 300, 1500, reference_rng)
    assert np.array_equal(common.to_padded_array([to_route_lists(member) for member in population.members]), table)


@pytest.mark.parametrize("one_route_rate", [0.0, 0.75, 1.0])
def test_remove_for_mutation_follows_one_route_rate(one_route_rate):
    """The second mutation, with probability 0.5, uses one route. Twelve random removals almost never do."""
    data = kernels.build_kernel_data(routing.generate(30, 6), "fc")
    parent = kernels.build_routes(data, 6, np.arange(1, 31).reshape(6, 5).tolist())
    parameters = GroupingParameters(0.7, 0.75, 4, 0, 0, 0)._replace(one_route_rate=one_route_rate, mutation_size=12)
    unassigned = np.zeros(30, np.int64)
    rng = evolve.random_state(0)
    routes_touched = []
    for _ in range(4000):
        count = remove_for_mutation(parent.copy(), unassigned, parameters, rng)
        routes_touched.append(len(set(parent["route"][unassigned[:count]])))
    assert np.mean(np.array(routes_touched) > 1) == approx(0.5 * (1 - one_route_rate), abs=0.025)


def test_gga_qos_uses_mutation_size_only_if_one_route_rate_is_below_one():
    def get_history(one_route_rate, mutation_size):
        options = {"one_route_rate": one_route_rate, "mutation_size": mutation_size}
        return routing.solve(routing.generate(40, 6, 200), iterations=500, population_size=10, **options).history

    assert get_history(1.0, 2).equals(get_history(1.0, 8))
    assert not get_history(0.0, 2).equals(get_history(0.0, 8))


def test_gga_qos_stops_at_stall_limit():
    result = routing.solve(routing.generate(30), patience=700, time_limit=60)
    assert result.iterations == result.history["iteration"].iloc[-2] + 700


@pytest.mark.parametrize("start", thesis.STARTS)
def test_initial_population_is_feasible_for_each_start(start):
    assert routing.solve(routing.generate(30, 6, 200), start=start, iterations=0).notes == {"start": "heuristics"}


@pytest.mark.parametrize(("rounds", "start"), [(100, "feasible-sol"), (0, "fallback")])
def test_initial_population_uses_feasible_sol_then_fallback(rounds, start):
    result = routing.solve(routing.generate(30, 6, 200), start="random", tries=0, rounds=rounds, iterations=9)
    assert result.notes == {"start": start}


def test_make_sol_completes_partial_solution():
    instance, rng = routing.generate(50, 7, 30), evolve.random_state()
    data = kernels.build_kernel_data(instance, "fc")
    unassigned = np.zeros(50, np.int64)
    linked_routes = build_feasible_routes(data, 7)
    partial = kernels.build_routes(
        data, 7, [route[: 6 + (number > 0) * 9] for number, route in enumerate(to_route_lists(linked_routes))]
    )
    assert sum(map(len, to_route_lists(partial))) < 50
    assert any(construction.run_make_sol(data, linked_routes, unassigned, partial[None], rng) for _ in range(20))
    assert routing.evaluate(instance, to_route_lists(linked_routes)).fc == approx(sum_route_costs(linked_routes))


def test_fallback_solves_instances_with_few_vehicles(benchmarks):
    for instance in (routing.load(f"C20{number}") for number in range(1, 9)):
        result = routing.solve(instance, tries=1, rounds=0, population_size=2, iterations=200)
        assert result.objective >= routing.lower_bound(instance)


def test_fallback_solves_1000_customers(benchmarks):
    instance = routing.read(require_file(benchmarks / "vrplib" / "C1_10_1.vrp"), vehicles=115)
    result = routing.solve(instance, tries=1, rounds=0, population_size=2, iterations=200)
    assert result.objective >= routing.lower_bound(instance)


def test_gga_qos_calls_user_removal():
    def remove_two(route_of, rng):
        return [1 + evolve.below(len(route_of) - 1, rng) for _ in range(2)]

    instance, options = routing.generate(30, 6), {"population_size": 1, "iterations": 500}
    result = routing.solve(instance, removal=remove_two, **options)
    assert result.history["objective"].iloc[0] > result.objective != routing.solve(instance, **options).objective
