"""The working solution, laid out so that one vectorised loop evaluates every insertion into it.

Each route is a linked list of *nodes*. Customers are the nodes 1..n, and node n + 1 + r is the *head* of route r, which
stands for its start at the depot. A customer is inserted after a node. Each attribute of the nodes is a row of one
array, not a field of a record, so that a loop along the rows processes many nodes per instruction (see `insertion`).

A vehicle that misses a deadline continues from that deadline, and the difference counts as *time warp* (Nagata, Bräysy
and Dullaert, 2010). A route is feasible if it has neither warp nor overload.
"""

from typing import Any, NamedTuple

import numpy as np

from permlib.evolve.runtime.arrays import Record
from permlib.evolve.runtime.jit import njit_inline, njit_no_refcount
from permlib.multiobjective_routing.kernels.fixed_point import BLOCK_SIZE, FixedPointArray, KernelData
from permlib.validation.arguments import Ints
from permlib.validation.routing import DEPOT

# A *criterion* selects a route or an insertion. It is the index of an objective, or one of three further values.
VEHICLES, DISTANCE, MAKESPAN, WAITING, DELAY = range(5)
OBJECTIVE_COUNT = 5
RANDOM = 5  # choose at random
NO_PUSH_FORWARD = 6  # make no other arrival later
BOUNDED_MAKESPAN = 7  # as MAKESPAN, but no route may end after a given time

# The rows of `WorkingSolution.nodes`. `update_route` derives PREVIOUS to FREE_CAPACITY from NEXT.
NEXT = 0  # the next location: a customer's node, or the depot
PREVIOUS = 1  # the previous node
RANK = 2  # the node's route and position, as route * POSITION_COUNT + position
DEPARTURE = 3  # when the vehicle leaves the node
ARRIVAL = 4  # when it reaches the next location
EDGE_LENGTH = 5  # the distance between the two
LATEST_FEASIBLE = 6  # the latest arrival at the next location that adds no warp
LATEST_UNDELAYED = 7  # the latest that adds no delay
TAIL_DURATION = 8  # the travel and service time from that arrival to the end of the route
EARLIEST_END = 9  # an arrival at time t ends the route at max(t + TAIL_DURATION, EARLIEST_END)
END = 10  # when the route ends
FREE_CAPACITY = 11  # of the route, or UNUSED
# `insertion` writes the other rows, for one customer inserted behind each node.
NEW_ARRIVAL = 12  # when the vehicle would reach the next location
NEW_EDGE_LENGTH = 13  # the distance from the customer to that location
INSERTION_COST = 14
ROW_COUNT = 15

POSITION_BITS = 14
POSITION_COUNT = 1 << POSITION_BITS
UNUSED = -1  # the free capacity of a node that is in no route, so that every demand exceeds it
NO_NODE = 0  # the depot's node, which is in no route
LARGE = 2**29  # greater than any time, and can be added to one without overflow

# The totals of a route. `size` is its number of customers, and `end` the time of its return.
TOTALS = np.dtype([(name, np.int64) for name in ("size", "distance", "end", "waiting", "delay", "warp", "overload")])
Totals = Any  # one record of that type


class SolutionState(Record):
    route_count: int  # including empty routes


class WorkingSolution(NamedTuple):
    """A solution that may omit customers, and the buffers for modifying it."""

    nodes: FixedPointArray  # [row, node]
    totals: np.ndarray  # [route]: its TOTALS
    state: SolutionState
    unassigned: Ints  # a buffer for the customers that are in no route
    stops: FixedPointArray  # a buffer for the locations of one route,
    stop_totals: Totals  # and for their totals
    tied_routes: Ints  # a buffer for the routes among which one is drawn


def create_solution(customer_count: int) -> WorkingSolution:
    """A working solution with no routes."""
    return WorkingSolution(
        nodes=np.zeros((ROW_COUNT, 2 * customer_count + 1 + BLOCK_SIZE), np.int32),
        totals=np.zeros(customer_count, TOTALS),
        state=SolutionState(),
        unassigned=np.zeros(customer_count, np.int64),
        stops=np.zeros(customer_count + 1, np.int32),
        stop_totals=np.zeros(1, TOTALS)[0],
        tied_routes=np.zeros(customer_count, np.int64),
    )


@njit_inline
def get_head(solution: WorkingSolution, route: int) -> int:
    return len(solution.unassigned) + 1 + route


@njit_inline
def get_route(solution: WorkingSolution, node: int) -> int:
    return solution.nodes[RANK, node] >> POSITION_BITS


@njit_inline
def find_node(solution: WorkingSolution, route: int, position: int) -> int:
    """The node at `position` in `route`. The head has position 0."""
    node = get_head(solution, route)
    for _ in range(position):
        node = solution.nodes[NEXT, node]
    return node


@njit_inline
def compute_makespan(solution: WorkingSolution) -> int:
    makespan = 0
    for route in range(solution.state.route_count):
        makespan = max(makespan, solution.totals[route].end)
    return makespan


@njit_inline
def evaluate_stops(data: KernelData, stops: FixedPointArray, totals: Totals) -> None:
    """Write the objectives of the route `stops`, which ends with the depot. If it misses a deadline, its size is 0."""
    time = distance = waiting = delay = 0
    is_feasible = True
    origin = np.uint32(DEPOT)  # an unsigned index saves Numba's test for a negative one
    for stop in stops:
        destination = np.uint32(stop)
        edge = data.outgoing[origin, destination]
        location = data.locations[destination]
        arrival = time + edge.time
        start = max(arrival, location.ready)
        is_feasible &= arrival <= location.deadline
        distance += edge.length
        waiting += start - arrival
        delay += max(0, arrival - location.due)
        time = start + location.service
        origin = destination
    totals.size = len(stops) - 1 if is_feasible else 0
    totals.distance = distance
    totals.end = time
    totals.waiting = waiting
    totals.delay = delay


@njit_no_refcount
def update_route(data: KernelData, solution: WorkingSolution, route: int) -> bool:
    """Recompute the totals and node attributes of `route` from its NEXT links. Returns whether it has no warp."""
    nodes = solution.nodes
    head = node = np.uint32(get_head(solution, route))

    # Forward pass: the attributes that depend on the earlier nodes.
    origin = np.uint32(DEPOT)
    time = size = distance = waiting = delay = warp = load = 0
    while True:
        successor = np.uint32(nodes[NEXT, node])
        location = data.locations[successor]
        edge = data.outgoing[origin, successor]
        arrival = time + edge.time
        nodes[DEPARTURE, node] = time
        nodes[ARRIVAL, node] = arrival
        nodes[EDGE_LENGTH, node] = edge.length
        nodes[RANK, node] = route * POSITION_COUNT + size
        distance += edge.length
        warp += max(0, arrival - location.deadline)
        if successor == DEPOT:
            break
        waiting += max(0, location.ready - arrival)
        delay += max(0, arrival - location.due)
        time = max(min(arrival, location.deadline), location.ready) + location.service
        load += location.demand
        size += 1
        nodes[PREVIOUS, successor] = node
        node = origin = successor

    depot = data.locations[DEPOT]
    totals = solution.totals[route]
    totals.size = size
    totals.distance = distance
    totals.end = arrival
    totals.waiting = waiting
    totals.delay = delay
    totals.warp = warp
    totals.overload = max(0, load - depot.demand)

    # Backward pass: the attributes that depend on the later nodes.
    free_capacity = max(0, depot.demand - load) if size else UNUSED
    latest_feasible = np.int64(depot.deadline)
    latest_undelayed = LARGE
    tail_duration = earliest_end = 0
    while True:
        nodes[LATEST_FEASIBLE, node] = latest_feasible
        nodes[LATEST_UNDELAYED, node] = latest_undelayed
        nodes[TAIL_DURATION, node] = tail_duration
        nodes[EARLIEST_END, node] = earliest_end
        nodes[END, node] = arrival
        nodes[FREE_CAPACITY, node] = free_capacity
        if node == head:
            return warp == 0
        location = data.locations[node]
        duration = location.service + nodes[ARRIVAL, node] - nodes[DEPARTURE, node]  # service, and the next edge
        node = np.uint32(nodes[PREVIOUS, node])
        tail_duration += duration
        earliest_end = max(earliest_end, location.ready + tail_duration)
        latest_feasible = min(location.deadline, max(location.ready, latest_feasible - duration))
        latest_undelayed = min(max(location.due, nodes[ARRIVAL, node]), latest_undelayed - duration)


@njit_inline
def clear_routes(solution: WorkingSolution) -> None:
    solution.state.route_count = 0
    for node in range(solution.nodes.shape[1]):
        solution.nodes[FREE_CAPACITY, node] = UNUSED


@njit_inline
def open_route(solution: WorkingSolution) -> int:
    """Return the head of the first empty route, which is added if there is none."""
    for route in range(solution.state.route_count):
        if solution.totals[route].size == 0:
            return get_head(solution, route)
    route = solution.state.route_count
    solution.state.route_count += 1
    solution.totals[route].size = 0
    head = get_head(solution, route)
    solution.nodes[NEXT, head] = DEPOT
    solution.nodes[RANK, head] = route * POSITION_COUNT
    return head


@njit_inline
def append_route(data: KernelData, solution: WorkingSolution, last_node: int) -> None:
    """Add the route that the caller has linked from the first unused head to `last_node`."""
    solution.nodes[NEXT, last_node] = DEPOT
    update_route(data, solution, solution.state.route_count)
    solution.state.route_count += 1


@njit_inline
def insert_customer(data: KernelData, solution: WorkingSolution, customer: int, node: int) -> None:
    """Insert `customer` after `node`, or into an empty route if `node` is `NO_NODE`."""
    if node == NO_NODE:
        node = open_route(solution)
    solution.nodes[NEXT, customer] = solution.nodes[NEXT, node]
    solution.nodes[NEXT, node] = customer
    update_route(data, solution, get_route(solution, node))


@njit_inline
def remove_successor(solution: WorkingSolution, node: int) -> int:
    """Remove and return the customer after `node`. The caller must update the route."""
    customer = solution.nodes[NEXT, node]
    solution.nodes[NEXT, node] = solution.nodes[NEXT, customer]
    solution.nodes[FREE_CAPACITY, customer] = UNUSED
    return customer
