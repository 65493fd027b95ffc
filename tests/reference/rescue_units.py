"""SSGGA with a fixed array for each unit, and every candidate evaluated by walking its unit again.

Each unit's cost is kept until its route changes, and nothing is allocated in a generation.
"""

from typing import NamedTuple

import numpy as np

from permlib.evolve.runtime.rng import random_float, random_index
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

ROUTE_SUMMARY = np.dtype([("size", np.int64), ("cost", np.float64), ("cost_per_incident", np.float64)], align=True)


class ReferenceData(NamedTuple):
    severity: np.ndarray
    processing: np.ndarray  # unit x incident
    travel: np.ndarray  # unit x from x to, where location 0 is the start
    capable: np.ndarray  # incident x unit


def build_data(instance):
    a, b, c = np.moveaxis(instance.triples, 2, 0)
    processing = (a + c + 2 * b) / 4
    return ReferenceData(
        *(array.copy() for array in (instance.severity, processing, instance.travel, ~np.isnan(processing.T)))
    )


def build_schedule7(instance):
    severity, processing, travel, _ = build_data(instance)
    routes = [[] for _ in processing]
    ends = np.zeros(len(processing))
    left = list(range(len(severity)))
    while left:
        lasts = [route[-1] + 1 if route else 0 for route in routes]
        done = ends[:, None] + travel[range(len(processing)), lasts, 1:] + processing
        ratios = np.nan_to_num(done / severity, nan=np.inf)[:, left].T.round(9)
        index, unit = np.unravel_index(ratios.argmin(), ratios.shape)
        ends[unit] = done[unit, left[index]]
        routes[unit].append(left.pop(index))
    return routes


@njit_inline
def compute_route_cost(data, unit, route):
    time = cost = 0.0
    location = 0
    for incident in route:
        time = time + data.travel[unit, location, incident + 1] + data.processing[unit, incident]
        cost += data.severity[incident] * time
        location = incident + 1
    return cost


@njit_inline
def store_cost(solution, unit, cost):
    summary = solution.summaries[unit]
    summary.cost = cost
    summary.cost_per_incident = cost / summary.size if summary.size else 1e300


@njit_inline
def update_cost(data, solution, unit):
    store_cost(solution, unit, compute_route_cost(data, unit, get_route(solution, unit)))


@njit_inline
def sum_costs(solution):
    cost = 0.0
    for unit in range(len(solution.summaries)):
        cost += solution.summaries[unit].cost
    return cost


@njit_inline
def find_best_position(data, solution, incident, buffer):
    """The unit and position at which an incident adds best_delta, and that unit's cost with it."""
    best = (0, 0, np.inf)
    best_delta = np.inf
    for unit in range(len(solution.summaries)):
        if not data.capable[incident, unit]:
            continue
        trial = common.build_first_trial(buffer, get_route(solution, unit), incident)
        for position in range(len(trial)):
            if position:
                common.swap_items(trial, position - 1, position)
            cost = compute_route_cost(data, unit, trial)
            cost_delta = cost - solution.summaries[unit].cost
            if is_better(cost_delta, best_delta):
                best = (unit, position, cost)
                best_delta = cost_delta
    return best


@njit_inline
def sort_by_severity(severity, incidents):
    """The most severe first, and among equals the lowest."""
    for index in range(1, len(incidents)):
        incident = incidents[index]
        while index and (-severity[incident], incident) < (-severity[incidents[index - 1]], incidents[index - 1]):
            incidents[index] = incidents[index - 1]
            index -= 1
        incidents[index] = incident


@njit_unchecked
def repair_solution(data, solution, unassigned, buffer, rng):
    """Insert the unassigned incidents, each time one of the three most severe."""
    sort_by_severity(data.severity, unassigned)
    for done in range(len(unassigned)):
        common.move_item(unassigned, done + random_index(min(3, len(unassigned) - done), rng), done)
        unit, position, cost = find_best_position(data, solution, unassigned[done], buffer)
        common.insert_item(solution, unit, position, unassigned[done])
        store_cost(solution, unit, cost)


@njit_unchecked
def apply_crossover(data, first, second, first_probability, workspace, rng):
    """Make `workspace.child`. Each unit's route comes from `first` with probability `first_probability`."""
    common.copy_parent(get_solution(workspace.parents, 0), workspace.owners[0], first)
    common.copy_parent(get_solution(workspace.parents, 1), workspace.owners[1], second)
    workspace.is_inherited.fill(False)
    workspace.is_assigned.fill(False)
    for _ in range(len(workspace.is_inherited)):
        side = 0 if random_float(rng) < first_probability else 1
        parent = get_solution(workspace.parents, side)
        best = -1
        max_cost = np.inf
        for unit in range(len(workspace.is_inherited)):
            if not workspace.is_inherited[unit] and parent.summaries[unit].cost_per_incident < max_cost:
                best = unit
                max_cost = parent.summaries[unit].cost_per_incident * (1 - 1e-11)
        common.copy_route(workspace.child, best, parent, best)
        workspace.is_inherited[best] = True
        other = get_solution(workspace.parents, 1 - side)
        common.remove_inherited_items(
            update_cost, data, other, workspace.owners[1 - side], workspace.is_assigned, get_route(parent, best)
        )
    count = common.list_unassigned(workspace.is_assigned, 0, workspace.unassigned)
    repair_solution(data, workspace.child, workspace.unassigned[:count], workspace.trial, rng)


@njit_unchecked
def apply_mutation(data, solution, size, workspace, rng):
    if random_float(rng) < 0.75:
        unit = select_nonempty_route(solution, rng)
        count = 1 + random_index(solution.summaries[unit].size - 1, rng)
        for taken in range(count):
            workspace.unassigned[taken] = remove_random_item(solution, unit, rng)
        update_cost(data, solution, unit)
    else:
        count = min(size, len(data.severity))
        for taken in range(count):
            unit = select_nonempty_route(solution, rng)
            workspace.unassigned[taken] = remove_random_item(solution, unit, rng)
            update_cost(data, solution, unit)
    repair_solution(data, solution, workspace.unassigned[:count], workspace.trial, rng)


@njit_inline
def are_equal(one, other):
    for unit in range(len(one.summaries)):
        size = one.summaries[unit].size
        if size != other.summaries[unit].size or not common.are_items_equal(one.stops[unit], other.stops[unit], size):
            return False
    return True


@njit_inline
def is_member(members, costs, solution, cost):
    for member in range(len(costs)):  # noqa: SIM110 (Numba compiles no generator here)
        if costs[member] == cost and are_equal(get_solution(members, member), solution):
            return True
    return False


@njit_unchecked
def run_generations(data, members, costs, size, generations, workspace, rng):
    for member in range(len(costs)):
        costs[member] = sum_costs(get_solution(members, member))
    worst = common.find_worst(costs)
    for _ in range(generations):
        first = common.select_by_tournament(costs, 0.7, rng)
        second = common.select_by_tournament(costs, 0.7, rng)
        child = get_solution(members, first)
        cost = costs[first]
        if first != second:
            first_probability = costs[second] / (costs[first] + costs[second])
            apply_crossover(data, child, get_solution(members, second), first_probability, workspace, rng)
            child = workspace.child
            cost = sum_costs(child)
        copy_solution(workspace.mutant, child)
        apply_mutation(data, workspace.mutant, size, workspace, rng)
        mutant_cost = sum_costs(workspace.mutant)
        if is_better(mutant_cost, cost):
            child, cost = workspace.mutant, mutant_cost
        if is_better(cost, costs[worst]) and not is_member(members, costs, child, cost):
            copy_solution(get_solution(members, worst), child)
            costs[worst] = cost
            worst = common.find_worst(costs)


def load_population(data, table):
    solutions = common.create_solutions(len(table), *data.processing.shape, ROUTE_SUMMARY)
    common.load_solutions(update_cost, data, solutions, table)
    return solutions


def find_best_insertion(data, routes, incident):
    """For lists of routes: the unit and position at which an incident adds best_delta, and what it adds."""
    solution = get_solution(load_population(data, common.to_padded_array([routes])), 0)
    unit, position, cost = find_best_position(data, solution, incident, np.empty(len(data.severity), np.uint32))
    return (unit, position), cost - solution.summaries[unit]["cost"]


def run_ssgga(data, table, size, generations, rng):
    """Algorithm 17, on a population as `common.table_of` gives it."""
    members = load_population(data, table)
    run_generations(
        data,
        members,
        np.empty(len(table)),
        size,
        generations,
        common.create_workspace(*data.processing.shape, ROUTE_SUMMARY),
        rng,
    )
    common.store_solutions(members, table)
