"""The best insertion of a customer for each criterion (sections 7.4.3 and 7.4.4), from the attributes of the nodes.

Every loop over the nodes here is vectorised. Numba widens every sum to 64 bits, and narrowing it with ``int32`` doubles
the number of lanes. The loops contain no ``if``, which could prevent vectorisation: a condition enters through
`to_extreme`, or through arithmetic on its truth value.
"""

from typing import Any

import numpy as np

from permlib.evolve.runtime.jit import njit_inline, njit_no_refcount
from permlib.multiobjective_routing.kernels.fixed_point import BLOCK_SIZE, LENGTH, TIME, FixedPointArray, KernelData
from permlib.multiobjective_routing.kernels.solution import (
    ARRIVAL,
    BOUNDED_MAKESPAN,
    DELAY,
    DEPARTURE,
    DISTANCE,
    EARLIEST_END,
    EDGE_LENGTH,
    END,
    FREE_CAPACITY,
    INSERTION_COST,
    LARGE,
    LATEST_FEASIBLE,
    LATEST_UNDELAYED,
    MAKESPAN,
    NEW_ARRIVAL,
    NEW_EDGE_LENGTH,
    NEXT,
    NO_NODE,
    NO_PUSH_FORWARD,
    POSITION_BITS,
    POSITION_COUNT,
    RANK,
    TAIL_DURATION,
    VEHICLES,
    WAITING,
    WorkingSolution,
    find_node,
    get_head,
)
from permlib.validation.routing import DEPOT

int32: Any = np.int32
INFEASIBLE = 2**31 - 1  # the greatest int32: the new arrival and the cost of an infeasible insertion
MIN_INT32 = -(2**31)


@njit_inline
def to_extreme(condition: bool) -> int:
    """`INFEASIBLE` if `condition` holds, else `MIN_INT32`. The maximum with it masks a value without a branch."""
    return int32(-int32(condition) ^ MIN_INT32)


@njit_inline
def get_padded_node_count(solution: WorkingSolution) -> int:
    """The number of nodes up to the last route's head, rounded up to a multiple of `BLOCK_SIZE`."""
    return (get_head(solution, solution.state.route_count) + BLOCK_SIZE - 1) & -BLOCK_SIZE


@njit_inline
def gather_edges(data: KernelData, solution: WorkingSolution, customer: int, needs_lengths: bool) -> None:
    """Write the edge from `customer` to each node's successor into NEW_ARRIVAL (its time) and NEW_EDGE_LENGTH."""
    nodes = solution.nodes
    edges = data.outgoing[customer]
    for node in range(get_head(solution, solution.state.route_count)):
        edge = edges[np.uint32(nodes[NEXT, node])]
        nodes[NEW_ARRIVAL, node] = edge.time
        if needs_lengths:  # the compiler moves this test out of the loop
            nodes[NEW_EDGE_LENGTH, node] = edge.length


@njit_inline
def compute_new_arrivals(data: KernelData, solution: WorkingSolution, customer: int, count: int) -> None:
    """After `gather_edges`, complete NEW_ARRIVAL for `count` nodes, with `INFEASIBLE` where `customer` does not fit."""
    nodes = solution.nodes
    new_arrivals = nodes[NEW_ARRIVAL]
    incoming_times = data.incoming[customer, TIME]
    location = data.locations[customer]
    ready = location.ready  # a field that is read inside the loop would be loaded again after every store
    deadline = location.deadline
    service = location.service
    demand = location.demand
    for node in range(count):
        arrival = int32(nodes[DEPARTURE, node] + incoming_times[node])
        new_arrival = int32(max(arrival, ready) + service + new_arrivals[node])
        is_late = (arrival > deadline) | (new_arrival > nodes[LATEST_FEASIBLE, node])
        new_arrivals[node] = max(new_arrival, to_extreme(is_late | (demand > nodes[FREE_CAPACITY, node])))


@njit_inline
def compute_insertion_costs(
    data: KernelData, solution: WorkingSolution, customer: int, count: int, criterion: int, max_end: int
) -> None:
    """After `compute_new_arrivals`, write INSERTION_COST for `count` nodes. For DELAY it is only a lower bound.

    `max_end` is the makespan that should not be exceeded. For RANDOM it is the seed of the costs.
    """
    nodes = solution.nodes
    costs = nodes[INSERTION_COST]
    new_arrivals = nodes[NEW_ARRIVAL]
    incoming_times = data.incoming[customer, TIME]
    ready = data.locations[customer].ready
    due = data.locations[customer].due
    zero = int32(0)
    if criterion == VEHICLES:  # all costs are equal, so the first feasible node is chosen
        for node in range(count):
            costs[node] = 0
    elif criterion == DISTANCE:  # the detour
        incoming_lengths = data.incoming[customer, LENGTH]
        for node in range(count):
            costs[node] = incoming_lengths[node] + nodes[NEW_EDGE_LENGTH, node] - nodes[EDGE_LENGTH, node]
    elif criterion in (MAKESPAN, BOUNDED_MAKESPAN):  # the increase of the route's end, plus LARGE beyond `max_end`
        for node in range(count):
            end = max(int32(new_arrivals[node] + nodes[TAIL_DURATION, node]), nodes[EARLIEST_END, node])
            costs[node] = end - nodes[END, node] + LARGE * (end > int32(max_end))
    elif criterion == WAITING:  # the waiting at the customer, plus the change of the waiting behind it
        for node in range(count):
            own_waiting = max(zero, int32(ready - nodes[DEPARTURE, node] - incoming_times[node]))
            new_waiting = max(zero, int32(nodes[EARLIEST_END, node] - new_arrivals[node] - nodes[TAIL_DURATION, node]))
            old_waiting = nodes[END, node] - nodes[ARRIVAL, node] - nodes[TAIL_DURATION, node]
            costs[node] = own_waiting + new_waiting - old_waiting
    elif criterion == DELAY:  # the customer's delay plus a bound on that behind it; no bound if arrivals get earlier
        for node in range(count):
            own_delay = max(zero, int32(nodes[DEPARTURE, node] + incoming_times[node] - due))
            later_delay = max(zero, int32(new_arrivals[node] - nodes[LATEST_UNDELAYED, node]))
            costs[node] = min(int32(own_delay + later_delay), to_extreme(new_arrivals[node] >= nodes[ARRIVAL, node]))
    elif criterion == NO_PUSH_FORWARD:  # 0 if no arrival gets later; otherwise the last position is cheapest
        for node in range(count):
            is_pushed = (new_arrivals[node] > nodes[ARRIVAL, node]) & (nodes[NEXT, node] > DEPOT)
            costs[node] = (LARGE - nodes[RANK, node]) & -int32(is_pushed)
    else:  # a hash of the node and the seed, with arbitrary large odd multipliers
        for node in range(count):
            mixed = int32((node ^ max_end) * 0x2545F491)
            costs[node] = int32((mixed ^ mixed >> 15) * 0x2C1B3C6D) >> 2


@njit_inline
def compute_delay_delta(data: KernelData, solution: WorkingSolution, customer: int, node: int) -> int:
    """The exact added delay behind one `node`: propagate the new arrival along the route until it is absorbed."""
    nodes = solution.nodes
    delta = max(0, nodes[DEPARTURE, node] + data.incoming[customer, TIME, node] - data.locations[customer].due)
    arrival = int(nodes[NEW_ARRIVAL, node])
    while nodes[NEXT, node] != DEPOT and arrival != nodes[ARRIVAL, node]:
        old_arrival = nodes[ARRIVAL, node]
        node = nodes[NEXT, node]
        location = data.locations[node]
        delta += max(arrival, location.due) - max(old_arrival, location.due)
        arrival = max(arrival, location.ready) + location.service + nodes[ARRIVAL, node] - nodes[DEPARTURE, node]
    return max(-LARGE, min(LARGE, delta))


@njit_inline
def find_min_feasible_cost(solution: WorkingSolution, count: int) -> int:
    """Set the cost of each infeasible insertion to `INFEASIBLE`, and return the minimum over `count` nodes."""
    costs = solution.nodes[INSERTION_COST]
    new_arrivals = solution.nodes[NEW_ARRIVAL]
    min_cost = int32(INFEASIBLE)
    for node in range(count):
        costs[node] = cost = max(costs[node], to_extreme(new_arrivals[node] == int32(INFEASIBLE)))
        min_cost = min(min_cost, cost)
    return min_cost


@njit_inline
def find_min_at_cost(values: FixedPointArray, costs: FixedPointArray, cost: int, count: int) -> int:
    """The minimum of `values` over the nodes that have this `cost`."""
    minimum = int32(INFEASIBLE)
    for node in range(count):
        minimum = min(minimum, max(values[node], to_extreme(costs[node] != int32(cost))))
    return minimum


@njit_inline
def find_first_at_cost(costs: FixedPointArray, cost: int, count: int) -> int:
    """The lowest node that has this `cost`."""
    first = int32(INFEASIBLE)
    for node in range(count):
        first = min(first, max(int32(node), to_extreme(costs[node] != int32(cost))))
    return first


@njit_no_refcount
def find_best_node(data: KernelData, solution: WorkingSolution, customer: int, criterion: int, max_end: int) -> int:
    """The node after which `customer` is feasible at the lowest cost, or `NO_NODE`. The routes are not modified.

    Ties go to the first node in the order of the routes; for the makespan, first to the route that ends earliest.
    """
    nodes = solution.nodes
    costs = nodes[INSERTION_COST]
    count = get_padded_node_count(solution)
    gather_edges(data, solution, customer, criterion == DISTANCE)
    compute_new_arrivals(data, solution, customer, count)
    compute_insertion_costs(data, solution, customer, count, criterion, max_end)
    while True:
        min_cost = find_min_feasible_cost(solution, count)
        if min_cost == INFEASIBLE or (criterion == BOUNDED_MAKESPAN and min_cost >= LARGE // 2):
            return NO_NODE
        if criterion in (MAKESPAN, BOUNDED_MAKESPAN):
            min_end = find_min_at_cost(nodes[END], costs, min_cost, count)
            for node in range(count):  # exclude the other routes from the tie
                costs[node] += nodes[END, node] != int32(min_end)
        rank = find_min_at_cost(nodes[RANK], costs, min_cost, count)
        best = find_node(solution, rank >> POSITION_BITS, rank & (POSITION_COUNT - 1))
        if criterion == DELAY:  # replace the lower bound by the exact cost; if that is higher, search again
            costs[best] = compute_delay_delta(data, solution, customer, best)
        if costs[best] == min_cost:
            return best
