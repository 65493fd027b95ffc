"""The initial solutions (section 7.4.2) and the five mutations (section 7.4.4). All modify a working solution.

The `criterion` of an operator is the index of an objective, or `RANDOM`.
"""

from permlib.evolve.runtime.jit import njit_inline, njit_no_refcount
from permlib.evolve.runtime.rng import Rng, random_float, random_index, shuffle_in_place
from permlib.multiobjective_routing.kernels.fixed_point import KernelData
from permlib.multiobjective_routing.kernels.insertion import find_best_node
from permlib.multiobjective_routing.kernels.population import Population, store_solution
from permlib.multiobjective_routing.kernels.solution import (
    BOUNDED_MAKESPAN,
    DEPARTURE,
    FREE_CAPACITY,
    LARGE,
    MAKESPAN,
    NEXT,
    NO_NODE,
    NO_PUSH_FORWARD,
    RANDOM,
    VEHICLES,
    WorkingSolution,
    clear_routes,
    compute_makespan,
    find_node,
    get_route,
    insert_customer,
    open_route,
    remove_successor,
    update_route,
)
from permlib.validation.routing import DEPOT

# [criterion]: the probability that a mutation removes customers from one route only. Unused for VEHICLES and MAKESPAN.
SINGLE_ROUTE_RATES = (0.0, 0.7, 0.0, 0.6, 0.5, 0.6)
RANDOM_KEY_COUNT = 2**30  # the criterion RANDOM ranks by random keys below this
NO_MAX_END = 0  # for the criteria that ignore `max_end`


@njit_inline
def can_follow(data: KernelData, solution: WorkingSolution, last: int, customer: int) -> bool:
    """Whether a vehicle can serve `customer` directly after the customer `last`, and then return in time."""
    location = data.locations[customer]
    arrival = solution.nodes[DEPARTURE, last] + data.outgoing[last, customer].time
    end = max(arrival, location.ready) + location.service + data.outgoing[customer, DEPOT].time
    return arrival <= location.deadline and end <= data.locations[DEPOT].deadline


@njit_no_refcount
def build_random_solution(data: KernelData, solution: WorkingSolution, rng: Rng) -> None:
    """In a random order, append each customer to the newest route, or else insert it where it is first feasible."""
    clear_routes(solution)
    for index in range(len(solution.unassigned)):
        solution.unassigned[index] = index + 1
    shuffle_in_place(solution.unassigned, rng)
    node = NO_NODE
    for customer in solution.unassigned:
        has_capacity = solution.nodes[FREE_CAPACITY, node] >= data.locations[customer].demand
        if not (has_capacity and can_follow(data, solution, node, customer)):
            node = find_best_node(data, solution, customer, VEHICLES, NO_MAX_END)
        insert_customer(data, solution, customer, node)
        newest_route = solution.state.route_count - 1
        node = find_node(solution, newest_route, solution.totals[newest_route].size)


@njit_no_refcount
def insert_unassigned(
    data: KernelData, solution: WorkingSolution, count: int, criterion: int, max_end: int, rng: Rng
) -> None:
    """Insert the first `count` unassigned customers in a random order, each at its best node or else in a new route.

    For BOUNDED_MAKESPAN, a route that receives a customer must end by `max_end`.
    """
    customers = solution.unassigned[:count]
    shuffle_in_place(customers, rng)
    for customer in customers:
        if criterion == MAKESPAN:
            max_end = compute_makespan(solution)
        elif criterion == RANDOM:
            max_end = random_index(RANDOM_KEY_COUNT, rng)
        insert_customer(data, solution, customer, find_best_node(data, solution, customer, criterion, max_end))


@njit_no_refcount
def select_route(solution: WorkingSolution, criterion: int, rng: Rng) -> int:
    """A random non-empty route: among the smallest for VEHICLES, the last to end for MAKESPAN, and otherwise all."""
    min_key = LARGE
    tie_count = 0
    for route in range(solution.state.route_count):
        totals = solution.totals[route]
        key = 0
        if criterion == VEHICLES:
            key = totals.size
        elif criterion == MAKESPAN:
            key = -totals.end
        if totals.size == 0 or key > min_key:
            continue
        if key < min_key:
            min_key = key
            tie_count = 0
        solution.tied_routes[tie_count] = route
        tie_count += 1
    return solution.tied_routes[random_index(tie_count, rng)]


@njit_no_refcount
def remove_from_route(data: KernelData, solution: WorkingSolution, route: int, count: int, rng: Rng) -> None:
    """Move `count` random customers of `route` to the unassigned.

    Without the triangle inequality the rest can be late. It is then split before each customer that cannot follow.
    """
    nodes = solution.nodes
    for index in range(count):
        position = random_index(solution.totals[route].size - index, rng)
        solution.unassigned[index] = remove_successor(solution, find_node(solution, route, position))
    while not update_route(data, solution, route):
        last = find_node(solution, route, 1)
        while can_follow(data, solution, last, nodes[NEXT, last]):
            last = nodes[NEXT, last]
        tail = nodes[NEXT, last]
        nodes[NEXT, last] = DEPOT
        update_route(data, solution, route)
        head = open_route(solution)
        nodes[NEXT, head] = tail
        route = get_route(solution, head)


@njit_no_refcount
def remove_random_customers(data: KernelData, solution: WorkingSolution, attempt_count: int, rng: Rng) -> int:
    """In each attempt, move a random customer of a random route to the unassigned, unless the rest would be late.

    Returns the number of removed customers.
    """
    count = 0
    for _ in range(min(attempt_count, len(solution.unassigned))):
        route = select_route(solution, RANDOM, rng)
        node = find_node(solution, route, random_index(solution.totals[route].size, rng))
        solution.unassigned[count] = remove_successor(solution, node)
        if update_route(data, solution, route):
            count += 1
        else:
            insert_customer(data, solution, solution.unassigned[count], node)
    return count


@njit_no_refcount
def eliminate_routes(data: KernelData, solution: WorkingSolution, population: Population, index: int, rng: Rng) -> bool:
    """Move the customers of a smallest route into the other routes, repeatedly, until one of them fits nowhere.

    Stores the last complete solution at `index`, and returns whether there was one. Leaves `solution` incomplete.
    """
    is_stored = False
    while True:
        route = select_route(solution, VEHICLES, rng)
        count = solution.totals[route].size
        remove_from_route(data, solution, route, count, rng)
        for customer in solution.unassigned[:count]:
            node = find_best_node(data, solution, customer, NO_PUSH_FORWARD, NO_MAX_END)
            if node == NO_NODE:
                return is_stored
            insert_customer(data, solution, customer, node)
        store_solution(solution, population, index)
        is_stored = True


@njit_no_refcount
def mutate_solution(data: KernelData, solution: WorkingSolution, criterion: int, mutation_size: int, rng: Rng) -> None:
    """Remove some customers and reinsert them. For VEHICLES, the mutation is `eliminate_routes` instead."""
    max_end = NO_MAX_END
    if criterion == MAKESPAN:  # up to `mutation_size` from a longest route; the routes that receive them end earlier
        route = select_route(solution, criterion, rng)
        makespan = solution.totals[route].end
        count = 1 + random_index(min(mutation_size, solution.totals[route].size), rng)
        remove_from_route(data, solution, route, count, rng)
        max_end = max(makespan, compute_makespan(solution)) - 1  # a removal can lengthen a route
        criterion = BOUNDED_MAKESPAN
    elif random_float(rng) < SINGLE_ROUTE_RATES[criterion]:
        route = select_route(solution, criterion, rng)
        count = 1 + random_index(solution.totals[route].size, rng)
        remove_from_route(data, solution, route, count, rng)
    else:
        count = remove_random_customers(data, solution, mutation_size, rng)
    insert_unassigned(data, solution, count, criterion, max_end, rng)
