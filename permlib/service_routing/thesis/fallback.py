"""A search for a first feasible solution that is faster than Feasible_Sol. It is not from the thesis.

It applies ruin and recreate to a partial solution, inserting each customer with the shortest detour. A customer's
*absence count* is the number of steps in which it was unassigned and retried. A step is accepted if it leaves fewer
customers unassigned, or no higher a total absence count. Customers that are hard to insert therefore get priority
(after Christiaens and Vanden Berghe, 2020).

Without the triangle inequality, a feasible route may become infeasible if any one customer is omitted, so that no
sequence of insertions builds it. Each of its prefixes is still a feasible *open* route, which does not return to the
depot. If the search fails on a travel matrix, it is therefore repeated with open routes.
"""

import functools
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from permlib.evolve.operators.linked_routes import (
    NO_NODE,
    LinkedRoutes,
    copy_routes,
    count_routes,
    list_unassigned,
    sum_route_costs,
    to_route_lists,
)
from permlib.evolve.operators.route_recreate import update_stale_routes
from permlib.evolve.operators.route_ruin import remove_strings
from permlib.evolve.runtime.jit import njit_inline, njit_no_refcount
from permlib.evolve.runtime.rng import Rng, random_float, random_index, shuffle_in_place
from permlib.evolve.runtime.run_control import Run
from permlib.service_routing.kernels import (
    KernelData,
    build_routes,
    can_accept_customer,
    compute_visit_times,
    insert_and_update,
)
from permlib.service_routing.thesis.construction import draw_insertion_order, sort_by_due_time, sort_by_travel_time
from permlib.validation.arguments import Ints
from permlib.validation.routing import DEPOT

DUE_WINDOW = 5  # the first partial solution draws each customer from this many with the earliest due times
MAX_RETRIED = 5  # the unassigned customers that a step tries to insert
MEAN_REMOVED = 10  # the assigned customers that it removes
MAX_STRING_LENGTH = 10
BLINK_RATE = 0.02  # the fraction of the positions that an insertion skips, for diversity

STEPS_PER_CALL = 100
MIN_STEPS = 3000  # for the first solution, regardless of the time limit,
MIN_WORK = 400_000  # unless fewer steps reach this value of steps x nodes
MAX_STEPS = 300_000
MAX_EXTRA_WORK = 20_000_000  # steps x nodes, after which no further solution is searched for


@njit_inline
def find_shortest_detour(data: KernelData, routes: LinkedRoutes, location: int, rng: Rng) -> int:
    """The node after which `location` is feasible and adds the least travel time, or `NO_NODE`."""
    times = data.times
    best_node = NO_NODE
    min_detour = np.inf
    for head in range(count_routes(routes)):
        if not can_accept_customer(data, routes, location, head):
            continue
        node = head
        for _ in range(routes[head].size + 1):
            next_node = routes[node].next
            origin = routes[node].location
            destination = routes[next_node].location
            detour = times[origin, location] + times[location, destination] - times[origin, destination]
            if detour < min_detour:
                _, next_arrival = compute_visit_times(data, routes, location, node)
                if next_arrival < np.inf and random_float(rng) > BLINK_RATE:
                    best_node = node
                    min_detour = detour
            node = next_node
    return best_node


@njit_no_refcount
def insert_by_detour(data: KernelData, routes: LinkedRoutes, items: Ints, absences: Ints, rng: Rng) -> tuple[int, int]:
    """Insert those of `items` that have a feasible position. Returns the count and total `absences` of the others."""
    failure_count = absence_sum = 0
    for item in items:
        node = find_shortest_detour(data, routes, routes[item].location, rng)
        if node == NO_NODE:
            failure_count += 1
            absence_sum += absences[item]
        else:
            insert_and_update(data, routes, item, node)
    return failure_count, absence_sum


@njit_no_refcount
def reduce_unassigned(
    data: KernelData, routes: LinkedRoutes, trial: LinkedRoutes, items: Ints, absences: Ints, nearest: Ints, rng: Rng
) -> bool:
    """Make up to `STEPS_PER_CALL` steps, which update `routes` and `absences`. Returns whether `routes` is complete.

    `trial` and `items` are buffers.
    """
    for _ in range(STEPS_PER_CALL):
        count = list_unassigned(routes, items)
        if count == 0:
            return True
        shuffle_in_place(items[:count], rng)
        retried_count = min(count, MAX_RETRIED)
        absence_sum = 0
        for item in items[:retried_count]:
            absences[item] += 1
            absence_sum += absences[item]

        # Remove strings near an unassigned customer, or near a random one.
        copy_routes(trial, routes)
        centre = routes[items[0]].location if random_float(rng) < 0.5 else 1 + random_index(len(items), rng)
        count = remove_strings(trial, items[retried_count:], nearest[centre], MEAN_REMOVED, MAX_STRING_LENGTH, rng)
        update_stale_routes(data, trial)

        pending = items[: retried_count + count]
        shuffle_in_place(pending, rng)
        failure_count, trial_absence_sum = insert_by_detour(data, trial, pending, absences, rng)
        if (failure_count < retried_count or trial_absence_sum <= absence_sum) and sum_route_costs(trial) < np.inf:
            copy_routes(routes, trial)
    return list_unassigned(routes, items) == 0


def _reduce_with_open_routes(open_data: KernelData, data: KernelData, routes: LinkedRoutes, *arguments: Any) -> bool:
    """`reduce_unassigned` with `open_data`, in which the return to the depot takes no time.

    Once that completes `routes`, each is truncated until it is feasible in `data`, and the search continues there.
    """
    vehicle_count = count_routes(routes)
    routes[:] = build_routes(open_data, vehicle_count, to_route_lists(routes))
    if not reduce_unassigned(open_data, routes, *arguments):
        return False
    solution = to_route_lists(routes)
    for route in solution:
        while sum_route_costs(build_routes(data, 1, [route])) == np.inf:
            route.pop()
    routes[:] = build_routes(data, vehicle_count, solution)
    return reduce_unassigned(data, routes, *arguments)


def iterate_feasible_solutions(data: KernelData, vehicle_count: int, count: int, run: Run) -> Iterator[LinkedRoutes]:
    """Yield up to `count` independently constructed feasible solutions.

    Raises a ValueError if the first is not found within `MAX_STEPS` or the time limit. The others only add diversity,
    so their search ends at `MAX_EXTRA_WORK` or when the run stops.
    """
    rng_state = run.rng.copy()
    try:
        yield from _iterate_solutions(data, vehicle_count, count, run, reduce_unassigned)
    except ValueError:
        if data.is_metric:
            raise
        run.rng[:] = rng_state  # so that a replay does not depend on when the first search timed out
        times = data.times.copy()
        times[:, DEPOT] = 0
        times.flags.writeable = False  # like the instance's, so that the kernels are compiled only once
        reduce = functools.partial(_reduce_with_open_routes, data._replace(times=times))
        yield from _iterate_solutions(data, vehicle_count, count, run, reduce)


def _iterate_solutions(
    data: KernelData, vehicle_count: int, count: int, run: Run, reduce: Callable[..., bool]
) -> Iterator[LinkedRoutes]:
    """`iterate_feasible_solutions` with one function `reduce`, which has the signature of `reduce_unassigned`."""
    due_order = sort_by_due_time(data)
    get_nearest = functools.cache(lambda: sort_by_travel_time(data))  # takes seconds for thousands of customers
    trial = build_routes(data, vehicle_count)
    items = np.zeros_like(due_order)
    min_steps = min(MIN_STEPS, MIN_WORK // len(trial))
    step_count = 0
    for solution_index in range(count):
        if solution_index > 0 and run.check_stop():
            return
        routes = build_routes(data, vehicle_count)
        absences = np.zeros(len(routes), np.int64)
        draw_insertion_order(routes, items, due_order, DUE_WINDOW, run.rng)
        failure_count, _ = insert_by_detour(data, routes, items, absences, run.rng)
        step_count += STEPS_PER_CALL
        while failure_count and not reduce(data, routes, trial, items, absences, get_nearest(), run.rng):
            if solution_index == 0:
                has_timed_out = run.seconds > run.time_limit and step_count >= min_steps
                if has_timed_out or step_count >= MAX_STEPS:
                    advice = "a higher time_limit or more vehicles" if has_timed_out else "more vehicles"
                    raise ValueError(f"no feasible solution was found with {vehicle_count} vehicles; {advice} may help")
            elif step_count * len(routes) > MAX_EXTRA_WORK or run.check_stop():
                return
            step_count += STEPS_PER_CALL
        yield routes
