"""HDDE in plain Numba: every candidate schedule is evaluated from its start.

Nothing is allocated per candidate. Only the random numbers and M-Moore, which evaluates nothing, are shared with
the package, so that both make the same moves. Each local search takes its order's cost and returns the new one.
"""

from typing import NamedTuple

import numpy as np
from numba import njit

from permlib.evolve.runtime.rng import random_float, random_index, random_state, shuffle_in_place
from permlib.stepwise_tardiness.thesis import build_m_moore_order
from tests.reference.common import (
    are_items_equal,
    copy_items,
    is_better,
    move_item,
    neh_with_opposite,
    njit_inline,
    njit_unchecked,
    ruin_and_recreate,
    swap_items,
    unsigned,
)


class ReferenceData(NamedTuple):
    processing: np.ndarray
    release: np.ndarray
    due: np.ndarray  # job x step, including the tolerance
    costs: np.ndarray  # job x due dates missed
    tolerance: float
    last_due: float


class Parameters(NamedTuple):
    crossover_rate: float
    inherited: int  # the positions that a child takes from the mutant
    search_margin: float
    perturbation_size: int
    perturb_after: int


def build_data(instance):
    due = np.ascontiguousarray(instance.due + instance.grace)
    costs = np.ascontiguousarray(np.column_stack([np.zeros(instance.jobs), instance.costs]))
    return ReferenceData(instance.processing.copy(), instance.release.copy(), due, costs, instance.grace, due.max())


@njit_inline
def compute_end(data, job, free):
    """When a job ends, if the machine is free from `free`."""
    return max(free, data.release[unsigned(job)]) + data.processing[unsigned(job)]


@njit_inline
def compute_cost(data, order):
    time = total = 0.0
    for position in range(len(order)):
        job = unsigned(order[position])
        time = compute_end(data, job, time)
        missed = 0
        for step in range(data.due.shape[1]):
            missed += time > data.due[job, step]
        total += data.costs[job, unsigned(missed)]
    return total


@njit_unchecked
def fill_idle_times(data, order, cost, completely):
    time = 0.0
    for position in range(len(order)):
        free = time + data.tolerance
        release_date = data.release[order[position]]
        if release_date > free:
            for source in range(position + 1, len(order)):
                other = data.release[order[source]]
                if (other <= free if position else other < release_date) if completely else other <= release_date:
                    move_item(order, source, position)
                    moved = compute_cost(data, order)
                    if is_better(moved, cost):
                        cost = moved
                        break
                    move_item(order, position, source)
        time = compute_end(data, order[position], time)
    return cost


@njit_unchecked
def swap_adjacent_jobs(data, order, cost):
    changed = True
    while changed:
        changed = False
        time = 0.0
        for position in range(len(order) - 1):
            first, second = order[position], order[position + 1]
            end = compute_end(data, second, compute_end(data, first, time))
            swapped_end = compute_end(data, first, compute_end(data, second, time))
            swap_items(order, position, position + 1)
            swapped = compute_cost(data, order)
            if is_better(swapped, cost) or (not is_better(cost, swapped) and swapped_end < end - data.tolerance):
                cost = swapped
                changed = True
            else:
                swap_items(order, position, position + 1)
            time = compute_end(data, order[position], time)
    return cost


@njit_unchecked
def search_forward_moves(data, order, cost):
    changed = True
    while changed:
        changed = False
        for position in range(len(order) - 1):
            for source in range(position + 1, len(order)):
                move_item(order, source, position)
                moved = compute_cost(data, order)
                if is_better(moved, cost):
                    cost = moved
                    changed = True
                else:
                    move_item(order, position, source)
    return cost


@njit_unchecked
def apply_local_searches(data, order, cost, best_cost):
    cost = fill_idle_times(data, order, cost, True)
    cost = fill_idle_times(data, order, cost, False)
    cost = swap_adjacent_jobs(data, order, cost)
    return search_forward_moves(data, order, cost) if is_better(cost, best_cost) else cost


@njit_unchecked
def apply_crossover(first, second, count, child, is_inherited, rng):
    """Give `child` the jobs at `count` random positions of `first`, and the rest in the order of `second`."""
    child.fill(-1)
    is_inherited.fill(False)
    for top in range(len(first) - count, len(first)):
        position = random_index(top + 1, rng)
        if child[position] >= 0:
            position = top
        child[position] = first[position]
        is_inherited[first[position]] = True
    gap = 0
    for job in second:
        if not is_inherited[job]:
            while child[gap] >= 0:
                gap += 1
            child[gap] = job


@njit_unchecked
def check_diversity(data, members, costs, trial, cost):
    """The members that cost as much as `trial`, and whether all differ from it before the last due date."""
    prefix_length = 0
    time = 0.0
    for job in trial:
        time = compute_end(data, job, time)
        prefix_length += time <= data.last_due
    equal_count = 0
    unique = True
    for index in range(len(costs)):
        if not is_better(cost, costs[index]) and not is_better(costs[index], cost):
            equal_count += 1
            unique = unique and not are_items_equal(members[index], trial, prefix_length)
    return equal_count, unique


@njit_unchecked
def run_generation(
    data, kernel_parameters, members, costs, stall_counts, best, best_cost, trial, child, is_inherited, rng
):
    """Update `best` and return its cost. `trial`, `child` and `is_inherited` are buffers."""
    for target in range(len(members)):
        member = members[target]
        copy_items(trial, members[random_index(len(members), rng)])
        first = random_index(len(trial), rng)
        for _ in range(2):
            swap_items(trial, first, random_index(len(trial), rng))
        cost = compute_cost(data, trial)
        if is_better(cost, best_cost):
            copy_items(best, trial)
            best_cost = cost
        elif random_float(rng) < kernel_parameters.crossover_rate:
            apply_crossover(trial, member, kernel_parameters.inherited, child, is_inherited, rng)
            copy_items(trial, child)
            cost = compute_cost(data, trial)
        if is_better(cost, best_cost * (1 + kernel_parameters.search_margin)):
            cost = apply_local_searches(data, trial, cost, best_cost)
        stall_counts[target] += 1
        if is_better(cost, costs[target]):
            equal_count, unique = check_diversity(data, members, costs, trial, cost)
            if unique and equal_count < 10:
                copy_items(member, trial)
                costs[target] = cost
                stall_counts[target] = 0
        if kernel_parameters.perturbation_size and stall_counts[target] >= kernel_parameters.perturb_after:
            cost = ruin_and_recreate(compute_cost, data, member, kernel_parameters.perturbation_size, rng)
            costs[target] = apply_local_searches(data, member, cost, best_cost)
            stall_counts[target] = 0
        if is_better(costs[target], best_cost):
            copy_items(best, member)
            best_cost = costs[target]
    return best_cost


@njit
def fill_population(data, members, rng):
    """Build the members behind the first, omitting duplicates, and return how many there are."""
    size, jobs = members.shape
    buffer = np.empty(jobs, np.int64)
    costs = np.empty(size)
    costs[0] = compute_cost(data, members[0])
    count = 1
    for _ in range(size - 1):
        order = members[count]
        for job in range(jobs):
            order[job] = job
        shuffle_in_place(order, rng)
        costs[count] = neh_with_opposite(compute_cost, data, order, 1, buffer)
        _, unique = check_diversity(data, members, costs[:count], order, costs[count])
        count += unique
    return count


def build_initial_members(instance, data, size, rng):
    members = np.empty((size, instance.jobs), np.int64)
    members[0] = build_m_moore_order(instance)
    return members[: fill_population(data, members, rng)]


def run_generations(instance, members, rng, generations, parameters):
    """The best schedule after some generations. `members` and `rng` change in place."""
    data = build_data(instance)
    kernel_parameters = Parameters(
        crossover_rate=parameters["crossover_rate"],
        inherited=int(parameters["inherited"] * instance.jobs + 1e-9),
        search_margin=parameters["search_margin"],
        perturbation_size=min(parameters["perturbation_size"], instance.jobs),
        perturb_after=parameters["perturb_after"],
    )
    costs = np.array([compute_cost(data, member) for member in members])
    stall_counts = np.zeros(len(members), np.int64)
    best = members[costs.argmin()].copy()
    best_cost = costs.min()
    buffers = np.empty_like(best), np.empty_like(best), np.empty(instance.jobs, np.bool_)
    for _ in range(generations):
        best_cost = run_generation(
            data, kernel_parameters, members, costs, stall_counts, best, best_cost, *buffers, rng
        )
    return best.tolist()


def solve_hdde(instance, seed, generations, parameters):
    rng = random_state(seed)
    members = build_initial_members(instance, build_data(instance), parameters["population_size"], rng)
    return run_generations(instance, members, rng, generations, parameters), rng
