"""ES-TRMP and the swap search in plain Numba: every candidate schedule is evaluated from its start.

Covers are sparse lists and nothing is allocated per candidate, as in a careful C program. Only the random
numbers are shared with the package, so that both make the same moves.
"""

from typing import NamedTuple

import numpy as np

from permlib.evolve.runtime.rng import random_state, shuffle_in_place
from tests.reference.common import (
    copy_items,
    insert_from,
    is_better,
    make_opposite,
    njit_inline,
    njit_unchecked,
    ruin_and_recreate,
    swap_items,
    unsigned,
)


class ReferenceData(NamedTuple):
    initial: np.ndarray
    starts: np.ndarray  # the offset of each cover's entries in `sensors` and `angles`
    sensors: np.ndarray
    angles: np.ndarray
    directions: np.ndarray  # a buffer


def build_data(instance):
    covers, sensors = np.nonzero(~np.isnan(instance.directions))
    starts = np.searchsorted(covers, np.arange(instance.covers + 1)).astype(np.uint64)
    angles = instance.directions[covers, sensors]
    return ReferenceData(instance.initial.copy(), starts, sensors.astype(np.uint32), angles, np.empty(instance.sensors))


@njit_inline
def compute_cost(data, order):
    copy_items(data.directions, data.initial)
    total = 0.0
    for cover in order:
        for entry in range(data.starts[unsigned(cover)], data.starts[unsigned(cover + 1)]):
            sensor = data.sensors[entry]
            angle = data.angles[entry]
            difference = abs(data.directions[sensor] - angle)
            total += min(difference, 2 * np.pi - difference)
            data.directions[sensor] = angle
    return total


@njit_unchecked
def apply_neh(data, order):
    return insert_from(compute_cost, data, order, 1)


def create_initial_parent(data, covers, starts, rng):
    """The best result of NEH on `starts` random orders and their opposites; with no starts, a random order."""
    best, best_cost = None, np.inf
    for _ in range(max(starts, 1)):
        order = np.arange(covers)
        shuffle_in_place(order, rng)
        if not starts:
            return order, compute_cost(data, order)
        opposite = order.copy()
        make_opposite(opposite)
        for candidate in (order, opposite):
            cost = apply_neh(data, candidate)
            if is_better(cost, best_cost):
                best, best_cost = candidate, cost
    return best, best_cost


@njit_unchecked
def run_strategy(
    data, current, cost, offspring, best, iterations, mutation_size, reshuffle_size, patience, accept_ties, rng
):
    best_cost = cost
    stall_count = 0
    for _ in range(iterations):
        copy_items(offspring, current)
        offspring_cost = ruin_and_recreate(compute_cost, data, offspring, mutation_size, rng)
        improved = is_better(offspring_cost, cost)
        if improved or (accept_ties and not is_better(cost, offspring_cost)):
            copy_items(current, offspring)
            cost = offspring_cost
        stall_count = 0 if improved else stall_count + 1
        if stall_count > patience:
            cost = ruin_and_recreate(compute_cost, data, current, reshuffle_size, rng)
            stall_count = 0
        if is_better(cost, best_cost):
            copy_items(best, current)
            best_cost = cost


def solve_es_trmp(
    instance, seed, iterations, mutation_size, reshuffle_size, patience, starts, keep_best=True, accept_ties=False
):
    """With `accept_ties`, an offspring of equal cost replaces its parent, but does not reset the stall count."""
    data = build_data(instance)
    rng = random_state(seed)
    current, cost = create_initial_parent(data, instance.covers, starts, rng)
    offspring = current.copy()
    best = current.copy()
    run_strategy(
        data, current, cost, offspring, best, iterations, mutation_size, reshuffle_size, patience, accept_ties, rng
    )
    return (best if keep_best else current).tolist()


@njit_unchecked
def apply_improving_swaps(data, order):
    cost = compute_cost(data, order)
    improved = True
    while improved:
        improved = False
        for first in range(len(order)):
            for second in range(first + 1, len(order)):
                swap_items(order, first, second)
                swapped = compute_cost(data, order)
                if is_better(swapped, cost):
                    cost = swapped
                    improved = True
                else:
                    swap_items(order, first, second)


def run_swap_search(instance, order):
    order = np.array(order)
    apply_improving_swaps(build_data(instance), order)
    return order.tolist()
