"""The ruin and recreate steps that both annealers share.

A *string* is a sequence of consecutive customers. Removing one from each of a few neighbouring routes frees capacity in
all of them (Christiaens and Vanden Berghe, 2020). A step modifies the solution in place, and an undo log keeps the
previous links of the modified routes, so no step copies a complete solution.

In a large instance only the nodes next to a customer's neighbours are evaluated. The vectorised loops need contiguous
rows, so these nodes are copied into a small working solution, the *sample*. An insertion then takes constant time.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from permlib.evolve.runtime.arrays import Record
from permlib.evolve.runtime.jit import njit_inline, njit_no_refcount
from permlib.evolve.runtime.rng import Rng, random_float, random_index, shuffle_in_place
from permlib.multiobjective_routing.kernels.fixed_point import BLOCK_SIZE, LENGTH, TIME, FixedPointArray, KernelData
from permlib.multiobjective_routing.kernels.solution import (
    NEW_ARRIVAL,
    NEXT,
    NO_NODE,
    POSITION_COUNT,
    PREVIOUS,
    RANK,
    WorkingSolution,
    create_solution,
    get_head,
    get_route,
    open_route,
    remove_successor,
    update_route,
)
from permlib.validation.arguments import Ints
from permlib.validation.routing import DEPOT

MAX_STRING_COUNT = 3
MAX_STRING_LENGTH = 10
SPLIT_RATE = 0.5  # the probability that a string skips some customers in its middle
FULL_ROUTE_RATE = 0.01  # the probability that the first string is a complete route of any length
SORTING_RATE = 0.5  # the probability that the customers are reinserted by a sort key, and not in a random order
MAX_UNSAMPLED_CUSTOMERS = 700  # up to about this size, evaluating every node is faster than copying a sample
SAMPLE_SIZE = 2 * BLOCK_SIZE


class UndoState(Record):
    route_count: int


class UndoLog(NamedTuple):
    """The routes that the current step has modified."""

    routes: Ints  # the first ``state.route_count`` entries are valid
    is_modified: NDArray[np.bool_]  # [route]
    links: FixedPointArray  # [node]: its previous NEXT, for the nodes of those routes
    state: UndoState


class Neighbourhood(NamedTuple):
    """The neighbour lists and buffers of a step."""

    neighbours: Ints  # [customer - 1]: all customers by increasing distance, starting with itself
    sort_keys: FixedPointArray  # [key, location]: the distance from the depot, the demand, and the service time
    undo_log: UndoLog
    sample: WorkingSolution
    sample_data: KernelData  # its `incoming` is indexed by the nodes of the sample
    sample_nodes: Ints  # [node of the sample]: the node that it copies; `NO_NODE` maps to itself


def create_neighbourhood(data: KernelData) -> Neighbourhood:
    count = len(data.locations) - 1
    lengths = data.outgoing["length"][1:, 1:].astype(np.int64)
    round_trips = lengths + lengths.T - np.eye(count, dtype=int)  # each customer is its own nearest neighbour
    # Sorting with the customer in the low bits equals a stable argsort, and is much faster.
    keys = np.ascontiguousarray(round_trips << 16 | np.arange(1, count + 1))
    keys.sort()
    return Neighbourhood(
        neighbours=keys & 0xFFFF,
        sort_keys=np.array([data.outgoing["length"][DEPOT], data.locations["demand"], data.locations["service"]]),
        undo_log=UndoLog(
            np.zeros(count, np.int64), np.zeros(count, bool), np.zeros(2 * count + 1, np.int32), UndoState()
        ),
        sample=create_solution(SAMPLE_SIZE - 1),
        sample_data=data._replace(incoming=np.zeros((count + 1, 2, SAMPLE_SIZE), np.int32)),
        sample_nodes=np.zeros(SAMPLE_SIZE, np.int64),
    )


@njit_inline
def mark_modified(solution: WorkingSolution, undo_log: UndoLog, route: int) -> None:
    """Save the links of `route`, unless they are saved already. Call this before modifying it."""
    if undo_log.is_modified[route]:
        return
    undo_log.is_modified[route] = True
    undo_log.routes[undo_log.state.route_count] = route
    undo_log.state.route_count += 1
    node = np.uint32(get_head(solution, route))
    while node != DEPOT:
        undo_log.links[node] = solution.nodes[NEXT, node]
        node = np.uint32(undo_log.links[node])


@njit_no_refcount
def restore_routes(data: KernelData, solution: WorkingSolution, undo_log: UndoLog) -> None:
    """Undo the current step."""
    for route in undo_log.routes[: undo_log.state.route_count]:
        node = np.uint32(get_head(solution, route))
        while node != DEPOT:
            solution.nodes[NEXT, node] = undo_log.links[node]
            node = np.uint32(undo_log.links[node])
        update_route(data, solution, route)


@njit_inline
def remove_string(solution: WorkingSolution, customer: int, length: int, removed: Ints, rng: Rng) -> None:
    """Remove `length` customers around `customer` from its route, and write them into `removed`."""
    nodes = solution.nodes
    size = solution.totals[get_route(solution, customer)].size
    skip_count = skip_index = 0
    if 1 < length < size and random_float(rng) < SPLIT_RATE:
        skip_count = 1 + random_index(size - length, rng)
        skip_index = 1 + random_index(length - 1, rng)

    # The span contains `customer` and lies within the route. It starts after the node at a random offset before it.
    span = length + skip_count
    position = nodes[RANK, customer] & (POSITION_COUNT - 1)
    min_offset = max(1, span - (size - position))
    node = customer
    for _ in range(min_offset + random_index(min(span, position) - min_offset + 1, rng)):
        node = nodes[PREVIOUS, node]

    for index in range(length):
        if index == skip_index:
            for _ in range(skip_count):
                node = nodes[NEXT, node]
        removed[index] = remove_successor(solution, node)


@njit_inline
def sort_descending(customers: Ints, keys: FixedPointArray) -> None:
    """Stable insertion sort of a few `customers` by decreasing ``keys[customer]``."""
    for index, customer in enumerate(customers):
        while index > 0 and keys[customers[index - 1]] < keys[customer]:
            customers[index] = customers[index - 1]
            index -= 1
        customers[index] = customer


@njit_no_refcount
def remove_strings(solution: WorkingSolution, neighbourhood: Neighbourhood, rng: Rng) -> int:
    """Start a step: remove a string from each of a few routes near a random customer. The caller updates the routes.

    Writes the removed customers into ``solution.unassigned`` in their insertion order, and returns their number.
    """
    undo_log = neighbourhood.undo_log
    for route in undo_log.routes[: undo_log.state.route_count]:
        undo_log.is_modified[route] = False
    undo_log.state.route_count = 0

    string_count = 1 + random_index(MAX_STRING_COUNT, rng)
    count = 0
    for customer in neighbourhood.neighbours[random_index(len(solution.unassigned), rng)]:
        route = get_route(solution, customer)
        if undo_log.is_modified[route]:
            continue
        mark_modified(solution, undo_log, route)
        size = solution.totals[route].size
        is_full_route = count == 0 and random_float(rng) < FULL_ROUTE_RATE
        length = size if is_full_route else 1 + random_index(min(MAX_STRING_LENGTH, size), rng)
        remove_string(solution, customer, length, solution.unassigned[count:], rng)
        count += length
        if undo_log.state.route_count == string_count:
            break

    customers = solution.unassigned[:count]
    shuffle_in_place(customers, rng)
    if random_float(rng) < SORTING_RATE:
        sort_descending(customers, neighbourhood.sort_keys[random_index(len(neighbourhood.sort_keys), rng)])
    return count


@njit_no_refcount
def copy_sample(data: KernelData, solution: WorkingSolution, neighbourhood: Neighbourhood, customer: int) -> None:
    """Fill the sample with the nearest neighbours of the removed `customer`, and the nodes before them and itself."""
    neighbours = neighbourhood.neighbours[customer - 1]
    sources = neighbourhood.sample_nodes
    for index in range(SAMPLE_SIZE // 2):
        sources[2 * index] = neighbours[index]
        sources[2 * index + 1] = solution.nodes[PREVIOUS, neighbours[index]]
    sources[NO_NODE] = NO_NODE

    for row in range(NEW_ARRIVAL):  # `insertion` computes the other rows
        for node in range(SAMPLE_SIZE):
            neighbourhood.sample.nodes[row, node] = solution.nodes[row, np.uint32(sources[node])]
    for row in (TIME, LENGTH):
        for node in range(SAMPLE_SIZE):
            neighbourhood.sample_data.incoming[customer, row, node] = data.incoming[
                customer, row, np.uint32(sources[node])
            ]


@njit_inline
def prepare_insertion(
    cost_model: Any, data: KernelData, solution: WorkingSolution, neighbourhood: Neighbourhood, customer: int
) -> int:
    """Return the node that ``cost_model.find_cheapest_node`` chooses for `customer`, and mark its route as modified."""
    if len(solution.unassigned) > MAX_UNSAMPLED_CUSTOMERS:
        copy_sample(data, solution, neighbourhood, customer)
        sample_node = cost_model.find_cheapest_node(neighbourhood.sample_data, neighbourhood.sample, customer)
        node = neighbourhood.sample_nodes[sample_node]
    else:
        node = cost_model.find_cheapest_node(data, solution, customer)
    if node == NO_NODE:
        node = open_route(solution)
    mark_modified(solution, neighbourhood.undo_log, get_route(solution, node))
    return node
