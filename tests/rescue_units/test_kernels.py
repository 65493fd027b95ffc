import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from permlib import rescue_units as rescue
from permlib.evolve.operators.linked_routes import to_route_lists, unlink_item
from permlib.rescue_units import kernels
from tests.reference import rescue_units as reference
from tests.rescue_units.support import instances


@given(instances(9), st.data())
def test_find_best_node_matches_brute_force(instance, choices):
    data = kernels.build_kernel_data(instance)
    incident = choices.draw(st.integers(0, instance.incidents - 1))
    linked_routes = kernels.build_routes(data, rescue.solve(instance, "greedy").solution)
    data.update_route(linked_routes, unlink_item(linked_routes, instance.units + incident))
    routes = to_route_lists(linked_routes, 0)
    (unit, position), cost_delta = reference.find_best_insertion(reference.build_data(instance), routes, incident)
    assert data.find_best_node(linked_routes, instance.units + incident, np.inf)[1] == approx(cost_delta, abs=1e-9)
    kernels.insert_at_best_position(data, linked_routes, instance.units + incident)
    routes[unit].insert(position, incident)
    assert to_route_lists(linked_routes, 0) == routes
