"""The construction heuristics of section 6.5.2: Sort_Cust, Sort_Cust_Rnd, Rand_Cust, Rand_Sol and Feasible_Sol.

Each overwrites `routes` and the buffer `items`, which has one entry for each customer. The first four return the
cost, which is infinite if a customer has no feasible position. `due_order` is the result of `sort_by_due_time`, and
`nearest` that of `sort_by_travel_time`. Feasible_Sol alternates two parts, Sol_Gen and Make_Sol.
"""

from collections.abc import Iterator

import numpy as np

from permlib.evolve.operators.linked_routes import (
    NO_NODE,
    UNASSIGNED,
    LinkedRoutes,
    clear_routes,
    copy_routes,
    count_routes,
    list_unassigned,
    sum_route_costs,
)
from permlib.evolve.operators.route_recreate import repair_routes, update_stale_routes
from permlib.evolve.operators.route_ruin import remove_random_items
from permlib.evolve.runtime.jit import njit_inline, njit_kernel, njit_no_refcount
from permlib.evolve.runtime.rng import Rng, random_index, shuffle_in_place
from permlib.service_routing.kernels import (
    KernelData,
    build_routes,
    can_accept_customer,
    compute_visit_times,
    find_best_in_route,
    get_node,
    insert_and_update,
)
from permlib.validation.arguments import Ints

# The parameters of Feasible_Sol. A *partial* solution leaves a few customers unassigned.
NEAREST_COUNT = 7  # Sol_Gen draws a route's next customer from this many nearest customers
LEFTOVER_WINDOW = 5  # and each remaining customer from this many with the earliest due times
PARTIAL_COUNT = 50
MIN_PARTIAL_COUNT = 30  # sufficient after `MAX_ROUNDS`
STRICT_FRACTION = 0.04  # of the customers, that a partial solution may leave unassigned
RELAXED_FRACTION = 0.06  # the same after `STRICT_ROUNDS`
STRICT_ROUNDS = 1000
MAX_ROUNDS = 10_000
MAX_REMOVED = 3  # the customers that Make_Sol removes from a partial solution
MIN_ROUTE_SIZE = 1  # after that removal
MAKE_SOL_RUNS = 10  # per round and customer


def build_initial_routes(data: KernelData, vehicle_count: int, initial_solution: list[list[int]]) -> LinkedRoutes:
    """The linked routes of the user's `initial_solution`, which `evaluate` has accepted."""
    routes = build_routes(data, vehicle_count, initial_solution)
    if sum_route_costs(routes) == np.inf:
        raise ValueError("initial_solution: it satisfies due or capacity only by rounding; round the instance data")
    return routes


def sort_by_due_time(data: KernelData) -> Ints:
    """The customers by increasing due time."""
    return 1 + np.argsort(data.sites["due"][1:], kind="stable")


def sort_by_travel_time(data: KernelData) -> Ints:
    """For each location, the customers by increasing travel time from it. A customer is first in its own row."""
    times = data.times - np.eye(len(data.times))  # so it precedes other customers at the same coordinates
    return 1 + np.argsort(times[:, 1:], kind="stable").copy()


@njit_no_refcount
def reset_routes(data: KernelData, routes: LinkedRoutes, items: Ints) -> None:
    """Empty all routes, and list all customers in `items`."""
    clear_routes(routes)
    update_stale_routes(data, routes)
    list_unassigned(routes, items)


@njit_no_refcount
def draw_insertion_order(routes: LinkedRoutes, items: Ints, due_order: Ints, candidate_count: int, rng: Rng) -> int:
    """List the unassigned customers in `items`, each drawn from the `candidate_count` that are due first.

    The last `candidate_count` - 1 are not drawn, and keep their order. Returns their count.
    """
    count = 0
    for location in due_order:
        item = get_node(routes, location)
        if routes[item].route == UNASSIGNED:
            items[count] = item
            count += 1
    for index in range(count - candidate_count + 1):
        other = index + random_index(candidate_count, rng)
        items[index], items[other] = items[other], items[index]
    return count


@njit_no_refcount
def run_sort_cust(
    data: KernelData, routes: LinkedRoutes, items: Ints, due_order: Ints, candidate_count: int, rng: Rng
) -> float:
    """Sort_Cust inserts the customers by increasing due time. With a `candidate_count` above 1 this is
    Sort_Cust_Rnd.
    """
    reset_routes(data, routes, items)
    draw_insertion_order(routes, items, due_order, candidate_count, rng)
    return repair_routes(data, routes, items, np.inf)


@njit_no_refcount
def run_rand_cust(data: KernelData, routes: LinkedRoutes, items: Ints, rng: Rng) -> float:
    """Rand_Cust inserts the customers in a random order."""
    reset_routes(data, routes, items)
    shuffle_in_place(items, rng)
    return repair_routes(data, routes, items, np.inf)


@njit_inline
def try_insert(data: KernelData, routes: LinkedRoutes, item: int, node: int) -> bool:
    """Insert `item` after `node`, if it is unassigned and the result is feasible. Returns whether it did."""
    location = routes[item].location
    if routes[item].route != UNASSIGNED or not can_accept_customer(data, routes, location, routes[node].route):
        return False
    _, next_arrival = compute_visit_times(data, routes, location, node)
    if next_arrival == np.inf:
        return False
    insert_and_update(data, routes, item, node)
    return True


@njit_inline
def insert_first_fit(data: KernelData, routes: LinkedRoutes, item: int) -> bool:
    """Insert `item` at its first feasible position, route by route. Returns whether there is one."""
    for head in range(count_routes(routes)):
        node = head
        for _ in range(routes[head].size + 1):
            if try_insert(data, routes, item, node):
                return True
            node = routes[node].next
    return False


@njit_no_refcount
def run_rand_sol(data: KernelData, routes: LinkedRoutes, items: Ints, rng: Rng) -> float:
    """Rand_Sol inserts the customers in a random order, each behind the previous one or else by first fit."""
    reset_routes(data, routes, items)
    shuffle_in_place(items, rng)
    previous = 0  # the head of the first route
    for item in items:
        if not (try_insert(data, routes, item, previous) or insert_first_fit(data, routes, item)):
            return np.inf
        previous = item
    return sum_route_costs(routes)


@njit_inline
def extend_route(data: KernelData, routes: LinkedRoutes, head: int, nearest: Ints, rng: Rng) -> bool:
    """Append a random customer near the route's end, or else the nearest feasible one. Returns whether it did."""
    last = routes[head].previous
    candidates = nearest[routes[last].location]
    first = last != head  # skip rank 0 after a customer, which is its own nearest
    rank = min(first + random_index(NEAREST_COUNT, rng), len(candidates) - 1)
    if try_insert(data, routes, get_node(routes, candidates[rank]), last):
        return True
    for location in candidates:  # noqa: SIM110 (Numba cannot compile `any` of a generator)
        if try_insert(data, routes, get_node(routes, location), last):
            return True
    return False


@njit_kernel
def run_sol_gen(data: KernelData, routes: LinkedRoutes, items: Ints, due_order: Ints, nearest: Ints, rng: Rng) -> int:
    """Sol_Gen extends all routes in turn, then inserts the other customers until one fails.

    Returns the number of unassigned customers.
    """
    reset_routes(data, routes, items)
    is_open = np.ones(count_routes(routes), np.bool_)
    while is_open.any():
        for head in range(len(is_open)):
            is_open[head] = is_open[head] and extend_route(data, routes, head, nearest, rng)
    count = draw_insertion_order(routes, items, due_order, LEFTOVER_WINDOW, rng)
    repair_routes(data, routes, items[:count], np.inf)
    return list_unassigned(routes, items)


@njit_inline
def insert_into_random_route(data: KernelData, routes: LinkedRoutes, item: int, rng: Rng) -> bool:
    """Insert `item` at its best position in a random feasible route. Returns whether there is one."""
    selected_node = NO_NODE
    candidate_count = 0
    for head in range(count_routes(routes)):
        node, _ = find_best_in_route(data, routes, routes[item].location, head, NO_NODE, np.inf)
        if node != NO_NODE:
            candidate_count += 1
            if random_index(candidate_count, rng) == 0:  # reservoir sampling
                selected_node = node
    if candidate_count:
        insert_and_update(data, routes, item, selected_node)
    return candidate_count > 0


@njit_no_refcount
def run_make_sol(data: KernelData, routes: LinkedRoutes, items: Ints, partials: LinkedRoutes, rng: Rng) -> bool:
    """A round of Make_Sol. Returns whether `routes` is now a complete solution.

    Each run removes a few customers from a random row of `partials`, and inserts the unassigned customers into random
    routes. The result replaces that row if it has fewer unassigned customers.
    """
    for _ in range(MAKE_SOL_RUNS * len(items)):
        partial = partials[random_index(len(partials), rng)]
        copy_routes(routes, partial)
        previous_count = list_unassigned(routes, items)
        removal_count = min(1 + random_index(MAX_REMOVED, rng), len(items) - previous_count)
        remove_random_items(routes, items, removal_count, MIN_ROUTE_SIZE, rng)
        update_stale_routes(data, routes)

        count = list_unassigned(routes, items)
        shuffle_in_place(items[:count], rng)
        while count > 0 and insert_into_random_route(data, routes, items[count - 1], rng):
            count -= 1

        if count < previous_count and sum_route_costs(routes) < np.inf:
            copy_routes(partial, routes)
            if count == 0:
                return True
    return False


def iterate_feasible_sol(data: KernelData, routes: LinkedRoutes, items: Ints, rng: Rng) -> Iterator[bool]:
    """Feasible_Sol, which has no stopping rule. After each *round* it yields whether `routes` is a complete solution.

    With n customers a round is n calls of Sol_Gen, or 10 n runs of Make_Sol, so that the thesis's limits are
    1,000 and 10,000 rounds.
    """
    due_order = sort_by_due_time(data)
    nearest = sort_by_travel_time(data)
    while True:
        partials: list[LinkedRoutes] = []
        round_count = 0
        while len(partials) < (PARTIAL_COUNT if round_count < MAX_ROUNDS else MIN_PARTIAL_COUNT):
            max_unassigned = (STRICT_FRACTION if round_count < STRICT_ROUNDS else RELAXED_FRACTION) * len(items)
            for _ in range(len(items)):
                unassigned_count = run_sol_gen(data, routes, items, due_order, nearest, rng)
                if unassigned_count == 0 and sum_route_costs(routes) < np.inf:
                    yield True
                if unassigned_count <= max_unassigned and len(partials) < PARTIAL_COUNT:
                    partials.append(routes.copy())
            round_count += 1
            yield False
        stacked_partials = np.array(partials, routes.dtype)
        for _ in range(MAX_ROUNDS):
            yield run_make_sol(data, routes, items, stacked_partials, rng)
