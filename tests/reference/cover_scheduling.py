"""ES-CSP in plain Numba: every candidate schedule is evaluated from its start.

A cover is the list of the few targets that it misses, and nothing is allocated per candidate. Only the random numbers
are shared with the package, so that both make the same moves.
"""

from typing import NamedTuple

import numpy as np

from permlib.evolve.runtime.rng import random_float, random_index, random_state, shuffle_in_place
from tests.reference.common import (
    copy_items,
    insert_from,
    is_better,
    move_item,
    neh_with_opposite,
    njit_unchecked,
    unsigned,
)


class ReferenceData(NamedTuple):
    durations: np.ndarray
    missed: np.ndarray  # target x cover: whether the cover does not watch it
    starts: np.ndarray  # the offset of each cover's entries in `targets`
    targets: np.ndarray  # those that each cover misses
    breach_lengths: np.ndarray  # a buffer: the length of each target's latest breach
    breach_ends: np.ndarray  # a buffer: the end of that breach


def build_data(instance):
    covers, targets = np.nonzero(~instance.coverage)
    return ReferenceData(
        durations=instance.durations.copy(),
        missed=(~instance.coverage).T.copy(),
        starts=np.searchsorted(covers, np.arange(instance.covers + 1)).astype(np.uint64),
        targets=targets.astype(np.uint32),
        breach_lengths=np.zeros(instance.targets),
        breach_ends=np.zeros(instance.targets, np.int64),
    )


@njit_unchecked
def compute_cost(data, order):
    data.breach_ends.fill(-1)
    longest = 0.0
    for position in range(len(order)):
        cover = order[position]
        duration = data.durations[unsigned(cover)]
        for entry in range(data.starts[unsigned(cover)], data.starts[unsigned(cover + 1)]):
            target = data.targets[entry]
            continues_breach = data.breach_ends[target] == position
            length = data.breach_lengths[target] * continues_breach + duration
            data.breach_lengths[target] = length
            data.breach_ends[target] = position + 1
            longest = max(longest, length)
    return longest


@njit_unchecked
def find_longest_breach(data, order, cost):
    """The lowest target with a breach as long as `cost`, and the start and stop of its first one."""
    for target in range(len(data.missed)):
        start = 0
        length = 0.0
        for stop in range(len(order) + 1):
            if stop < len(order) and data.missed[target, order[stop]]:
                length += data.durations[order[stop]]
            elif stop > start and not is_better(length, cost):
                return target, start, stop
            else:
                start = stop + 1
                length = 0.0
    return 0, 0, 0


@njit_unchecked
def list_watchers(data, order, target, watchers):
    """Write into `watchers` the covers that watch `target`, and return their number."""
    count = 0
    for cover in order:
        if not data.missed[target, cover]:
            watchers[count] = cover
            count += 1
    return count


@njit_unchecked
def reinsert_covers(data, order, cost, candidates, size, rng):
    """Remove up to `size` of the `candidates` from `order`, reinsert each at its best position, and return the cost."""
    size = min(size, len(candidates))
    for removed_count in range(size):
        move_item(candidates, random_index(len(candidates) - removed_count, rng), len(candidates) - 1)
        position = 0
        while order[position] != candidates[-1]:
            position += 1
        move_item(order, position, len(order) - 1)
    return insert_from(compute_cost, data, order, len(order) - size) if size else cost


@njit_unchecked
def mutate_order(data, order, cost, buffer, rng):
    """The new cost, and whether the third mutation was used."""
    if random_float(rng) >= 0.5:
        copy_items(buffer, order)
        return reinsert_covers(data, order, cost, buffer, 4, rng), False
    target, start, stop = find_longest_breach(data, order, cost)
    if random_float(rng) >= 0.9:
        watchers = list_watchers(data, order, target, buffer)
        if (len(order) - watchers) / len(order) > 0.85:
            return reinsert_covers(data, order, cost, buffer[:watchers], 4, rng), True
    copy_items(buffer, order[start:stop])
    return reinsert_covers(data, order, cost, buffer[: stop - start], (stop - start) // 2, rng), False


@njit_unchecked
def run_strategy(data, order, offspring, best, buffer, iterations, patience, late_patience, rng):
    """Leave the best schedule in `best`; return how often the third mutation and second reshuffle were used."""
    initial_cost = best_cost = cost = neh_with_opposite(compute_cost, data, order, 2, buffer)
    copy_items(best, order)
    stall_count = third_mutations = second_reshuffles = 0
    for iteration in range(iterations):
        copy_items(offspring, order)
        offspring_cost, used_third = mutate_order(data, offspring, cost, buffer, rng)
        third_mutations += used_third
        stall_count = 0 if is_better(offspring_cost, cost) else stall_count + 1
        if not is_better(cost, offspring_cost):
            copy_items(order, offspring)
            cost = offspring_cost
        if stall_count >= (patience if iteration < 600 else late_patience):
            stall_count = 0
            _, start, stop = find_longest_breach(data, order, cost)
            copy_items(buffer, order[start:stop])
            cost = reinsert_covers(data, order, cost, buffer[: stop - start], 4, rng)
            if is_better(initial_cost, cost):
                cost = neh_with_opposite(compute_cost, data, order, 2, buffer)
                second_reshuffles += 1
        if is_better(cost, best_cost):
            copy_items(best, order)
            best_cost = cost
    return third_mutations, second_reshuffles


def solve_es_csp(instance, seed, iterations, patience=50, late_patience=100):
    """The best schedule, the final random state, and how often the third mutation and second reshuffle were used."""
    rng = random_state(seed)
    order = np.arange(instance.covers)
    shuffle_in_place(order, rng)
    offspring, best, buffer = (np.empty_like(order) for _ in range(3))
    third, second = run_strategy(
        build_data(instance), order, offspring, best, buffer, iterations, patience, late_patience, rng
    )
    return best.tolist(), rng, {"third mutation": third, "second reshuffle": second}
