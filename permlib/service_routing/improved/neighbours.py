"""Neighbour lists, with which an insertion evaluates a few dozen positions regardless of the number of customers.

A customer's best position is usually next to a customer that is close in both space and time. Each customer therefore
has a list of likely *predecessors* and one of likely *successors* (after Vidal, Crainic, Gendreau and Prins, 2013).
"""

from typing import NamedTuple

import numpy as np

from permlib.evolve.operators.linked_routes import NO_NODE, UNASSIGNED, LinkedRoutes
from permlib.evolve.runtime.jit import njit_inline, njit_no_refcount
from permlib.evolve.runtime.run_control import Run
from permlib.evolve.runtime.tolerance import is_less_with_tolerance
from permlib.service_routing.kernels import (
    KernelData,
    can_accept_customer,
    compute_visit_times,
    get_node,
    propagate_delay,
)
from permlib.validation.arguments import Floats, Ints
from permlib.validation.routing import DEPOT

IDLE_WEIGHT = 0.2  # of the idle time between two customers, relative to the travel time
CANDIDATE_COUNT = 20  # the predecessors, and the successors, next to which an insertion is evaluated
MAX_FULL_SCAN_SIZE = 150  # up to this many nodes, evaluating every position is no slower
BLOCK_SIZE = 128  # the lists are built in blocks of rows, to avoid a second matrix of all pairs


class NeighbourLists(NamedTuple):
    """Row i of each table lists customers by increasing distance from location i."""

    predecessors: Ints
    successors: Ints
    nearest: Ints  # by the smaller distance of the two directions, starting with i itself


def compute_direct_starts(data: KernelData) -> Floats:
    """The start of service at each location on a direct trip from the depot."""
    ready = data.sites["ready"]
    return np.maximum(ready, ready[DEPOT] + data.times[DEPOT])


def compute_distances(data: KernelData, origins: Ints, destinations: Ints) -> Floats:
    """For each origin and destination, the travel time plus the weighted minimum idle time between them.

    It is infinite if the destination cannot follow the origin, even after the origin's earliest service.
    """
    origin = data.sites[origins, None]
    earliest = compute_direct_starts(data)
    times = data.times[np.ix_(origins, destinations)]
    first_arrival = earliest[origins, None] + origin["service"] + times
    last_arrival = origin["due"] + origin["service"] + times
    idle = np.maximum(0.0, earliest[destinations] - last_arrival)
    return np.where(first_arrival <= data.sites["due"][destinations], times + IDLE_WEIGHT * idle, np.inf)


def _select_nearest(distances: Floats, count: int) -> Ints:
    """For each row, the `count` nearest customers. Ties go to the lower number."""
    limits = np.partition(distances, count - 1)[:, [count - 1]]
    truncated = np.where(distances <= limits, distances, np.inf)  # much faster to sort
    return 1 + np.argsort(truncated, kind="stable")[:, :count]


def build_neighbour_lists(data: KernelData, length: int, run: Run) -> NeighbourLists:
    """Lists of up to `length` customers each. The depot's row is unused. They are incomplete if `run` must stop."""
    customers = np.arange(1, len(data.sites))
    length = min(length, len(customers))
    tables = np.ones((3, len(data.sites), length), np.int64)
    for first in range(0, len(customers), BLOCK_SIZE):
        if run.should_stop:
            break
        block = customers[first : first + BLOCK_SIZE]
        is_self = block[:, None] == customers
        incoming = np.where(is_self, np.inf, compute_distances(data, customers, block).T)
        outgoing = np.where(is_self, np.inf, compute_distances(data, block, customers))
        symmetric = np.where(is_self, -1.0, np.minimum(incoming, outgoing))
        tables[:, block] = [_select_nearest(distances, length) for distances in (incoming, outgoing, symmetric)]
    return NeighbourLists(*tables)


@njit_inline
def try_position(
    data: KernelData, routes: LinkedRoutes, location: int, node: int, best: tuple[int, float]
) -> tuple[int, float]:
    """`node` and the increase in the cost of the waits with `location` behind it, if that improves on `best`.

    Otherwise, or if `node` is unassigned, returns `best`.
    """
    best_node, best_delta = best
    site = data.sites[location]
    head = routes[node].route
    next_node = routes[node].next
    start, next_arrival = compute_visit_times(data, routes, location, node)
    cost_delta = site.weight * (start - site.ready)
    delay = next_arrival - routes[next_node].start
    # A constant-time lower bound excludes nearly every position. `|` and `&` avoid branches.
    is_promising = cost_delta + delay * routes[next_node].delay_weight < best_delta
    is_promising |= (delay <= 0) & ((cost_delta < best_delta) | (not data.is_metric))
    is_candidate = (head != UNASSIGNED) & (next_arrival < np.inf) & (node != best_node)
    if is_promising & is_candidate and can_accept_customer(data, routes, location, head):
        cost_delta = propagate_delay(data, routes, head, next_node, next_arrival, cost_delta, best_delta)
        if is_less_with_tolerance(cost_delta, best_delta):
            return node, cost_delta
    return best


@njit_no_refcount
def find_best_nearby(
    data: KernelData, neighbours: NeighbourLists, routes: LinkedRoutes, item: int, gaps: Ints, budget: float
) -> tuple[int, float]:
    """As `KernelData.find_best_node`, but only after the nodes in `gaps` and next to the neighbours of `item`."""
    if len(routes) <= MAX_FULL_SCAN_SIZE:
        return data.find_best_node(routes, item, budget)
    location = routes[item].location
    best = NO_NODE, budget
    for node in gaps:
        best = try_position(data, routes, location, node, best)
    if best[1] <= 0 and data.is_metric:
        return best
    for predecessor in neighbours.predecessors[location, :CANDIDATE_COUNT]:
        best = try_position(data, routes, location, get_node(routes, predecessor), best)
    for successor in neighbours.successors[location, :CANDIDATE_COUNT]:
        best = try_position(data, routes, location, routes[get_node(routes, successor)].previous, best)
    return best
