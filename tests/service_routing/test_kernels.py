"""Insertions and exchanges on linked routes."""

import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from permlib import service_routing as routing
from permlib.evolve.operators.linked_routes import sum_route_costs, to_route_lists, unlink_item
from permlib.service_routing import kernels
from permlib.service_routing.kernels import exchanges
from tests.reference import service_routing as reference
from tests.service_routing.support import build_large_case, build_population, instances, large_cases, objectives


@given(instances(12), objectives, st.data())
@pytest.mark.slow
def test_find_best_node_matches_reference(instance, objective, draws):
    data, population, _ = build_population(instance, objective, 1)
    linked_routes = population.members[0]
    customer = draws.draw(st.integers(1, instance.customers))
    item = instance.vehicles + customer - 1
    data.update_route(linked_routes, unlink_item(linked_routes, item))
    routes = to_route_lists(linked_routes)
    (route, position), cost_delta = reference.find_best_insertion(
        reference.build_tables(instance, objective), routes, customer
    )
    node, actual_delta = data.find_best_node(linked_routes, item, np.inf)
    assert actual_delta == approx(cost_delta, abs=1e-9)
    if route >= 0:
        routes[route].insert(position, customer)
        data.insert_item(linked_routes, item, node)
        assert to_route_lists(linked_routes) == routes
        expected = kernels.build_routes(data, instance.vehicles, routes)[instance.vehicles :]
        for field in ("start", "idle", "latest", "delay_weight"):
            assert np.array_equal(linked_routes[instance.vehicles :][field], expected[field])


@large_cases
def test_tail_exchange_delta_matches_cost_change(has_shortcuts, objective):
    _, data, linked_routes = build_large_case(has_shortcuts, objective)
    data = data._replace(capacity=np.inf)
    feasible = 0
    for one, other in itertools.product(range(0, len(linked_routes), 5), range(len(linked_routes))):
        if (
            linked_routes["route"][one] != linked_routes["route"][other]
            and linked_routes["location"][linked_routes["next"][one]] != 0
        ):
            trial = linked_routes.copy()
            exchanged = exchanges.try_exchange(data, trial, one, other, (exchanges.TAIL, exchanges.TAIL), False)
            cost_delta = sum_route_costs(trial) - sum_route_costs(linked_routes) if exchanged else np.inf
            assert exchanges.compute_tail_exchange_delta(data, linked_routes, one, other) == approx(
                cost_delta, abs=1e-7
            )
            feasible += exchanged
    assert feasible > 50


@given(instances(12), st.tuples(st.integers(1, 3), st.integers(0, 3)), st.booleans(), st.data())
def test_try_exchange_improves_or_restores_routes(instance, max_lengths, must_improve, draws):
    data, population, _ = build_population(instance, "fc", 1)
    routes = population.members[0]
    original = routes.copy()
    nodes = st.integers(0, len(routes) - 1)
    if exchanges.try_exchange(data, routes, draws.draw(nodes), draws.draw(nodes), max_lengths, must_improve):
        assert sum_route_costs(routes) == approx(routing.evaluate(instance, to_route_lists(routes)).fc)
        assert not must_improve or sum_route_costs(routes) < sum_route_costs(original)
    else:
        assert np.array_equal(routes, original)
