"""Moves that exchange two *chains*: the customers that follow one node, and those that follow another.

An exchange with an empty chain is a relocation. A *tail* is a chain that extends to the end of its route, and
exchanging two tails is the move known as 2-opt*.
"""

import numpy as np

from permlib.evolve.operators.linked_routes import LinkedRoutes, link_item, unlink_item
from permlib.evolve.runtime.jit import njit_inline, njit_no_refcount
from permlib.evolve.runtime.tolerance import is_less_with_tolerance
from permlib.service_routing.kernels import KernelData, compute_arrival, propagate_delay
from permlib.validation.routing import DEPOT

TAIL = 1 << 16  # a chain length that exceeds every route
OVERLAP = -1


@njit_inline
def measure_chain(routes: LinkedRoutes, node: int, max_length: int, other: int) -> int:
    """The number of customers after `node`, up to `max_length`; or `OVERLAP` if `other` is one of them."""
    length = 0
    item = routes[node].next
    while length < max_length and routes[item].location != DEPOT:
        if item == other:
            return OVERLAP
        length += 1
        item = routes[item].next
    return length


@njit_inline
def move_chain(routes: LinkedRoutes, source: int, length: int, target: int) -> int:
    """Move `length` customers from behind `source` to behind `target`. Returns the last of them, or else `target`."""
    for _ in range(length):
        item = routes[source].next
        unlink_item(routes, item)
        link_item(routes, item, target)
        target = item
    return target


@njit_inline
def swap_chains(data: KernelData, routes: LinkedRoutes, node: int, length: int, other: int, other_length: int) -> None:
    """Exchange the chains after `node` and `other`, and update their routes."""
    last = move_chain(routes, node, length, other)
    move_chain(routes, last, other_length, node)
    data.update_route(routes, routes[node].route)
    data.update_route(routes, routes[other].route)


@njit_no_refcount
def try_exchange(
    data: KernelData, routes: LinkedRoutes, node: int, other: int, max_lengths: tuple[int, int], must_improve: bool
) -> bool:
    """Exchange the chains after `node` and `other` if the result is feasible and, if `must_improve`, cheaper.

    Returns whether it did. Otherwise `routes` is unchanged.
    """
    length = measure_chain(routes, node, max_lengths[0], other)
    other_length = measure_chain(routes, other, max_lengths[1], node)
    if node == other or length <= 0 or other_length == OVERLAP:
        return False
    if routes[other].start > data.sites[routes[routes[node].next].location].due:
        return False

    route = routes[routes[node].route]
    other_route = routes[routes[other].route]
    max_cost = route.cost + other_route.cost if must_improve else np.inf
    swap_chains(data, routes, node, length, other, other_length)  # updates `route` and `other_route`, which are views
    if is_less_with_tolerance(route.cost + other_route.cost, max_cost):
        return True
    swap_chains(data, routes, node, other_length, other, length)  # undo
    return False


@njit_inline
def compute_tail_exchange_delta(data: KernelData, routes: LinkedRoutes, node: int, other: int) -> float:
    """The change in cost from exchanging the tails after `node` and `other`, which are in different routes.

    It is infinite if the exchange violates a time window. The capacity is not checked.
    """
    tail = routes[node].next
    other_tail = routes[other].next
    arrival = compute_arrival(data, routes, other, routes[tail].location)
    other_arrival = compute_arrival(data, routes, node, routes[other_tail].location)
    if arrival > routes[tail].latest or other_arrival > routes[other_tail].latest:
        return np.inf
    cost_delta = propagate_delay(data, routes, routes[node].route, tail, arrival, 0.0, np.inf)
    return propagate_delay(data, routes, routes[other].route, other_tail, other_arrival, cost_delta, np.inf)
