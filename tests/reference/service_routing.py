"""GGA-QOS with a fixed array for each route, and every candidate checked and evaluated by traversing its route again.

Each route's load and cost are kept until it changes, and nothing is allocated in a generation.
"""

from typing import NamedTuple

import numpy as np

from permlib.evolve.runtime.rng import random_float, random_index, shuffle_in_place
from tests.reference import common
from tests.reference.common import (
    copy_solution,
    get_route,
    get_solution,
    is_better,
    njit_inline,
    njit_unchecked,
    remove_random_item,
    select_nonempty_route,
)

ROUTE_SUMMARY = np.dtype(
    [("size", np.int64), *((name, np.float64) for name in ("load", "waits", "cost", "cost_per_item"))], align=True
)


class Tables(NamedTuple):
    ready: np.ndarray
    due: np.ndarray
    service: np.ndarray
    demand: np.ndarray
    times: np.ndarray
    capacity: float
    relative: bool  # whether f_r is minimised, rather than f_c


class Population(NamedTuple):
    solutions: common.Solution
    costs: np.ndarray
    others: np.ndarray  # a measure of the objective that is not minimised, to tell members apart


def build_tables(instance, objective):
    arrays = (instance.ready, instance.due, instance.service, instance.demand, instance.times)
    return Tables(*(np.array(array, np.float64, order="C") for array in arrays), instance.capacity, objective == "fr")


@njit_inline
def sum_waits(data, route, relative):
    """The sum of a route's waits, or of their shares in f_r; infinite if it misses a time window."""
    time = data.ready[0]
    origin = np.uint32(0)
    cost = 0.0
    for location in route:
        ready, due = data.ready[location], data.due[location]
        time = max(ready, time + data.service[origin] + data.times[origin, location])
        if time > due + 1e-9:
            return np.inf
        if due > ready:
            cost += (time - ready) / ((due - ready) * (len(data.times) - 1)) if relative else time - ready
        origin = location
    return cost if time + data.service[origin] + data.times[origin, 0] <= data.due[0] + 1e-9 else np.inf


@njit_inline
def store_summary(data, solution, index, wait_cost):
    """Store the summary of a route whose waits are known."""
    load = 0.0
    cost = wait_cost
    for customer in get_route(solution, index):
        load += data.demand[customer]
        if not data.relative:
            cost += data.ready[customer]
    summary = solution.summaries[index]
    summary.load = load
    summary.waits = wait_cost
    summary.cost = cost
    summary.cost_per_item = min(1e300, cost / summary.size) if summary.size else 1e300


@njit_inline
def update_summary(data, solution, index):
    store_summary(data, solution, index, sum_waits(data, get_route(solution, index), data.relative))


@njit_inline
def sum_costs(solution):
    cost = 0.0
    for index in range(len(solution.summaries)):
        cost += solution.summaries[index].cost
    return cost


@njit_unchecked
def compute_other_objective(data, solution):
    value = 0.0
    for index in range(len(solution.summaries)):
        value += sum_waits(data, get_route(solution, index), not data.relative)
    return value


@njit_inline
def find_best_position(data, solution, customer, buffer):
    """The route (-1 if none will do) and position at which a customer adds least, and that route's new waits."""
    best = (-1, 0, np.inf)
    min_delta = np.inf
    for index in range(len(solution.summaries)):
        before = solution.summaries[index].waits
        if before == np.inf or solution.summaries[index].load + data.demand[customer] > data.capacity + 1e-9:
            continue
        trial = common.build_first_trial(buffer, get_route(solution, index), customer)
        for position in range(len(trial)):
            if position:
                common.swap_items(trial, position - 1, position)
            after = sum_waits(data, trial, data.relative)
            if is_better(after - before, min_delta):
                best = (index, position, after)
                min_delta = after - before
    return best


@njit_unchecked
def insert_all(data, solution, customers, buffer):
    """The solution's cost with the customers; infinite if one fits nowhere."""
    for customer in customers:
        index, position, wait_cost = find_best_position(data, solution, customer, buffer)
        if index < 0:
            return np.inf
        common.insert_item(solution, index, position, customer)
        store_summary(data, solution, index, wait_cost)
    return sum_costs(solution)


@njit_unchecked
def apply_crossover(data, first, second, work, rng):
    """Make `work.child` and return its cost."""
    common.copy_parent(get_solution(work.parents, 0), work.owners[0], first)
    common.copy_parent(get_solution(work.parents, 1), work.owners[1], second)
    work.is_assigned.fill(False)
    for route_index in range(len(work.child.summaries)):
        side = 0 if random_float(rng) < 0.5 else 1
        parent = get_solution(work.parents, side)
        best = -1
        min_cost = np.inf
        for index in range(len(parent.summaries)):
            if parent.summaries[index].cost_per_item < min_cost:
                best = index
                min_cost = parent.summaries[index].cost_per_item * (1 - 1e-11)
        common.copy_route(work.child, route_index, parent, best)
        parent.summaries[best].cost_per_item = np.inf  # so that it is not chosen again
        other = get_solution(work.parents, 1 - side)
        common.remove_inherited_items(
            update_summary, data, other, work.owners[1 - side], work.is_assigned, get_route(parent, best)
        )
    remaining = work.unassigned[: common.list_unassigned(work.is_assigned, 1, work.unassigned)]
    shuffle_in_place(remaining, rng)
    return insert_all(data, work.child, remaining, work.trial)


@njit_inline
def remove_segment(data, solution, unassigned, rng):
    """Move a segment of one route, but never all of it, to `unassigned`, and return its length."""
    index = select_nonempty_route(solution, rng)
    route = get_route(solution, index)
    one = random_index(len(route), rng)
    other = random_index(len(route), rng)
    start, stop = min(one, other), max(one, other) + 1
    if stop - start == len(route):
        start = 1
    common.copy_items(unassigned, route[start:stop])
    common.copy_items(route[start:], route[stop:])
    solution.summaries[index].size -= stop - start
    update_summary(data, solution, index)
    return stop - start


@njit_inline
def remove_from_one_route(data, solution, unassigned, rng):
    index = select_nonempty_route(solution, rng)
    max_count = solution.summaries[index].size - 1
    count = min(1 + random_index(max_count, rng), max_count)
    for removed in range(count):
        unassigned[removed] = remove_random_item(solution, index, rng)
    update_summary(data, solution, index)
    return count


@njit_inline
def remove_from_any_routes(data, solution, unassigned, rng):
    count = 0
    for _ in range(min(4, len(data.times) - 1)):
        index = select_nonempty_route(solution, rng)
        if solution.summaries[index].size > 1:
            unassigned[count] = remove_random_item(solution, index, rng)
            count += 1
            update_summary(data, solution, index)
    return count


@njit_unchecked
def apply_mutation(data, solution, work, rng):
    """Change the solution and return its cost."""
    if random_float(rng) >= 0.5:
        count = remove_segment(data, solution, work.unassigned, rng)
    elif random_float(rng) < 0.75:
        count = remove_from_one_route(data, solution, work.unassigned, rng)
    else:
        count = remove_from_any_routes(data, solution, work.unassigned, rng)
    return insert_all(data, solution, work.unassigned[:count], work.trial)


@njit_unchecked
def try_add_member(data, population, worst, solution, cost):
    """Let a solution replace the worst member, if it is better and no member has both its objectives."""
    solutions, costs, others = population
    if not is_better(cost, costs[worst]):
        return False
    other = compute_other_objective(data, solution)
    for member in range(len(costs)):
        if abs(costs[member] - cost) <= 1e-11 * cost and abs(others[member] - other) <= 1e-9 * other:
            return False
    copy_solution(get_solution(solutions, worst), solution)
    costs[worst] = cost
    others[worst] = other
    return True


@njit_unchecked
def run_generations(data, population, generations, max_failures, last_crossover, work, rng):
    solutions, costs, others = population
    for member in range(len(costs)):
        costs[member] = sum_costs(get_solution(solutions, member))
        others[member] = compute_other_objective(data, get_solution(solutions, member))
    worst = common.find_worst(costs)
    failures = 0
    for generation in range(generations):
        first = common.select_by_tournament(costs, 0.7, rng)
        second = common.select_by_tournament(costs, 0.7, rng)
        child_cost = np.inf
        if first != second and failures <= max_failures and generation <= last_crossover:
            child_cost = apply_crossover(
                data, get_solution(solutions, first), get_solution(solutions, second), work, rng
            )
            failures += child_cost == np.inf
        if child_cost < np.inf:
            copy_solution(work.mutant, work.child)
        else:
            copy_solution(
                work.mutant, get_solution(solutions, second if is_better(costs[second], costs[first]) else first)
            )
        mutant_cost = apply_mutation(data, work.mutant, work, rng)
        was_added = is_better(child_cost, mutant_cost) and try_add_member(
            data, population, worst, work.child, child_cost
        )
        if was_added or try_add_member(data, population, worst, work.mutant, mutant_cost):
            worst = common.find_worst(costs)


def load_solutions(data, table):
    solutions = common.create_solutions(len(table), table.shape[1], len(data.times), ROUTE_SUMMARY)
    common.load_solutions(update_summary, data, solutions, table)
    return solutions


def find_best_insertion(data, routes, customer):
    """For lists of routes: the route and position at which a customer adds least, and what it adds."""
    solution = get_solution(load_solutions(data, common.to_padded_array([routes])), 0)
    index, position, wait_cost = find_best_position(data, solution, customer, np.empty(len(data.times), np.uint32))
    return (index, position), wait_cost - solution.summaries[index]["waits"] if index >= 0 else np.inf


def run_grouping_ga(data, table, generations, max_failures, last_crossover, rng):
    """Algorithm 19, on a population as `common.to_padded_array` gives it."""
    population = Population(load_solutions(data, table), np.empty(len(table)), np.empty(len(table)))
    work = common.create_workspace(table.shape[1], len(data.times), ROUTE_SUMMARY)
    run_generations(data, population, generations, max_failures, last_crossover, work, rng)
    common.store_solutions(population.solutions, table)
