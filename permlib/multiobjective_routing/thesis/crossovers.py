"""The five crossovers (section 7.4.3), which differ only in their criterion.

The offspring first inherits complete routes, each time the best remaining one of a random parent. Then each customer
that it still lacks is inserted at its best position.
"""

from typing import NamedTuple

import numpy as np

from permlib.evolve.runtime.arrays import Record
from permlib.evolve.runtime.jit import njit_inline, njit_no_refcount
from permlib.evolve.runtime.rng import Rng, random_float, random_index
from permlib.multiobjective_routing.kernels.fixed_point import KernelData
from permlib.multiobjective_routing.kernels.population import Genes
from permlib.multiobjective_routing.kernels.solution import (
    DELAY,
    DISTANCE,
    FREE_CAPACITY,
    MAKESPAN,
    NEXT,
    POSITION_COUNT,
    TOTALS,
    VEHICLES,
    WAITING,
    Totals,
    WorkingSolution,
    append_route,
    clear_routes,
    evaluate_stops,
    get_head,
)
from permlib.multiobjective_routing.thesis.mutations import NO_MAX_END, RANDOM_KEY_COUNT, insert_unassigned
from permlib.validation.arguments import Ints
from permlib.validation.routing import DEPOT

EXTRA_ROUTES = 10  # for MAKESPAN, inherit up to the larger parent's route count plus a random integer below this

# A route's *key* has its cost in the high bits and its index in the low bits, so the minimum identifies the best route.
INDEX_BITS = 16
UNAVAILABLE = 2**62  # the key of a route that is empty, infeasible or already inherited
STALE = -1  # the key of a route that has lost customers since its key was computed


class ParentState(Record):
    route_count: int
    stale_count: int


class Parent(NamedTuple):
    """The routes of one parent. `load_parent` writes the first four fields, and each crossover the next two."""

    genes: Genes
    totals: np.ndarray  # [route]: its TOTALS
    starts: Ints  # [route]: its first index in `genes`
    routes: Ints  # [customer]: its route
    keys: Ints  # [route]: its key, counting only the customers that the offspring lacks
    stale_routes: Ints
    state: ParentState


def create_parent(customer_count: int) -> Parent:
    starts, routes, keys, stale_routes = np.zeros((4, customer_count + 1), np.int64)
    genes = np.zeros(2 * customer_count + 1, np.int16)
    return Parent(genes, np.zeros(customer_count, TOTALS), starts, routes, keys, stale_routes, ParentState())


@njit_no_refcount
def load_parent(data: KernelData, solution: WorkingSolution, genes: Genes, parent: Parent) -> None:
    """Compute what all five crossovers need of the parent with these `genes`."""
    route = length = 0
    for index, location in enumerate(genes):
        parent.genes[index] = solution.stops[length] = location
        parent.routes[np.uint16(location)] = route
        length += 1
        if location == DEPOT:
            if length == 1:  # an empty route terminates the genes
                break
            evaluate_stops(data, solution.stops[:length], parent.totals[route])
            route += 1
            length = 0
            parent.starts[route] = index + 1
    parent.state.route_count = route


@njit_inline
def compute_route_key(route: int, totals: Totals, criterion: int, rng: Rng) -> int:
    if totals.size == 0:
        return UNAVAILABLE
    if criterion == VEHICLES:  # prefer many customers
        cost = POSITION_COUNT - totals.size
    elif criterion == DISTANCE:
        cost = totals.distance // totals.size
    elif criterion == MAKESPAN:
        cost = totals.end
    elif criterion == WAITING:
        cost = totals.waiting // totals.size
    elif criterion == DELAY:
        cost = totals.delay // totals.size
    else:
        cost = random_index(RANDOM_KEY_COUNT, rng)
    return cost << INDEX_BITS | route


@njit_inline
def list_remaining_stops(solution: WorkingSolution, parent: Parent, route: int) -> int:
    """Write the parent's `route`, without the customers in `solution`, into ``solution.stops``. Returns its length."""
    length = 0
    for location in parent.genes[parent.starts[route] : parent.starts[route + 1]]:
        solution.stops[np.uint32(length)] = location
        length += solution.nodes[FREE_CAPACITY, np.uint16(location)] < 0  # branchless: otherwise it is overwritten
    return length


@njit_inline
def inherit_best_route(
    data: KernelData, solution: WorkingSolution, parent: Parent, other: Parent, criterion: int, rng: Rng
) -> None:
    """Add the best remaining route of `parent`, if any. The routes of `other` that share its customers become stale."""
    for route in parent.stale_routes[: parent.state.stale_count]:
        evaluate_stops(data, solution.stops[: list_remaining_stops(solution, parent, route)], solution.stop_totals)
        parent.keys[route] = compute_route_key(route, solution.stop_totals, criterion, rng)
    parent.state.stale_count = 0

    min_key = UNAVAILABLE
    for route in range(parent.state.route_count):
        min_key = min(min_key, parent.keys[route])
    if min_key == UNAVAILABLE:
        return
    best_route = min_key & (1 << INDEX_BITS) - 1
    parent.keys[best_route] = UNAVAILABLE

    node = get_head(solution, solution.state.route_count)
    stale_count = other.state.stale_count
    for customer in solution.stops[: list_remaining_stops(solution, parent, best_route) - 1]:
        solution.nodes[NEXT, node] = customer
        node = int(customer)
        other.stale_routes[stale_count] = route = other.routes[customer]
        stale_count += other.keys[route] != STALE  # branchless: a route that is already listed is overwritten
        other.keys[route] = STALE
    other.state.stale_count = stale_count
    append_route(data, solution, node)


@njit_no_refcount
def cross_parents(
    data: KernelData, solution: WorkingSolution, first: Parent, second: Parent, criterion: int, rng: Rng
) -> None:
    """Overwrite `solution` with an offspring of the parents `first` and `second`."""
    clear_routes(solution)
    for parent in (first, second):
        parent.state.stale_count = 0
        for route in range(parent.state.route_count):
            parent.keys[route] = compute_route_key(route, parent.totals[route], criterion, rng)

    route_counts = first.state.route_count, second.state.route_count
    if criterion == MAKESPAN:
        attempt_count = max(route_counts) + random_index(EXTRA_ROUTES, rng)
    else:
        attempt_count = min(route_counts) - (criterion == VEHICLES)
    for _ in range(attempt_count):
        parent, other = (first, second) if random_float(rng) < 0.5 else (second, first)
        inherit_best_route(data, solution, parent, other, criterion, rng)

    count = 0
    for customer in range(1, len(solution.unassigned) + 1):
        solution.unassigned[count] = customer
        count += solution.nodes[FREE_CAPACITY, customer] < 0  # branchless: an assigned customer is overwritten
    insert_unassigned(data, solution, count, criterion, NO_MAX_END, rng)
