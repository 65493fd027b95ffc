"""Code that the reference implementations share.

Their hot code is compiled as C would be: it cannot allocate, counts no references, and checks for no NaN and no
division by zero. Items are unsigned where they are used as indices, so that Numba does not look for negative ones.
"""

from typing import NamedTuple

import numpy as np
from numba import njit

from permlib.evolve.runtime.rng import random_float, random_index

UNCHECKED_OPTIONS = {"_nrt": False, "error_model": "numpy", "fastmath": {"nnan", "nsz"}}
njit_unchecked = njit(**UNCHECKED_OPTIONS)
njit_inline = njit(forceinline=True, **UNCHECKED_OPTIONS)
njit_view = njit(inline="always")  # for a function that returns part of an array, which `njit_unchecked` forbids
unsigned = np.uint64


@njit_inline
def is_better(cost, other):
    return cost + max(min(1e-9 * abs(cost), 0.01), 1e-13 * abs(cost)) < other


@njit_inline
def select_by_tournament(costs, better_wins, rng):
    first = random_index(len(costs), rng)
    second = random_index(len(costs), rng)
    if is_better(costs[second], costs[first]):
        first, second = second, first
    return first if random_float(rng) < better_wins else second


@njit_inline
def find_worst(costs):
    worst = 0
    threshold = costs[0] * (1 + 1e-12)
    for member in range(len(costs)):
        if costs[member] > threshold:
            worst = member
            threshold = costs[member] * (1 + 1e-12)
    return worst


# Orders


@njit_inline
def copy_items(target, source):
    for position in range(len(source)):
        target[position] = source[position]


@njit_inline
def are_items_equal(one, other, count):
    position = 0
    while position < count and one[position] == other[position]:
        position += 1
    return position == count


@njit_inline
def swap_items(order, one, other):
    one, other = unsigned(one), unsigned(other)
    order[one], order[other] = order[other], order[one]


@njit_inline
def move_item(order, source, target):
    """Move one item, and shift those between its old and its new position."""
    item = order[source]
    for position in range(source, target):
        order[unsigned(position)] = order[unsigned(position + 1)]
    for position in range(source, target, -1):
        order[unsigned(position)] = order[unsigned(position - 1)]
    order[target] = item


@njit_unchecked
def make_opposite(order):
    for position in range(0, len(order) // 2, 2):
        swap_items(order, position, len(order) - 1 - position)


@njit_unchecked
def insert_best(compute_cost, data, order):
    """Move the last item to the first of its cheapest positions, and return the cost."""
    last = len(order) - 1
    move_item(order, last, 0)
    best = 0
    best_cost = compute_cost(data, order)
    for position in range(1, len(order)):
        swap_items(order, position - 1, position)
        cost = compute_cost(data, order)
        if is_better(cost, best_cost):
            best, best_cost = position, cost
    move_item(order, last, best)
    return best_cost


@njit_unchecked
def insert_from(compute_cost, data, order, start):
    """Insert each item from `start` on among those before it, and return the cost."""
    if start >= len(order):
        return compute_cost(data, order)
    cost = 0.0
    for position in range(start, len(order)):
        cost = insert_best(compute_cost, data, order[: position + 1])
    return cost


@njit_unchecked
def neh_with_opposite(compute_cost, data, order, start, buffer):
    """Leave in `order` the better of what NEH makes of it and of its opposite, and return the cost."""
    copy_items(buffer, order)
    make_opposite(buffer)
    cost = insert_from(compute_cost, data, order, start)
    other_cost = insert_from(compute_cost, data, buffer, start)
    if is_better(other_cost, cost):
        copy_items(order, buffer)
        return other_cost
    return cost


@njit_unchecked
def ruin_and_recreate(compute_cost, data, order, size, rng):
    """Remove `size` random items, reinsert each at its cheapest position, and return the cost."""
    for removed_count in range(size):
        move_item(order, random_index(len(order) - removed_count, rng), len(order) - 1)
    return insert_from(compute_cost, data, order, len(order) - size)


# Routes


class Solution(NamedTuple):
    """A solution in fixed arrays; or, with one more axis in front, several."""

    stops: np.ndarray  # route x position
    summaries: np.ndarray  # for each route a record: its size, and the results of its last evaluation
    count: np.ndarray  # one number: the routes, with the empty ones


def create_solutions(solution_count, routes, items, summary_dtype):
    stops = np.zeros((solution_count, routes, items + 1), np.uint32)
    return Solution(stops, np.zeros((solution_count, routes), summary_dtype), np.full((solution_count, 1), routes))


def create_solution(routes, items, summary_dtype):
    return Solution(*(array[0] for array in create_solutions(1, routes, items, summary_dtype)))


def to_padded_array(solutions):
    """Lists of routes as one array, with -1 behind each route."""
    table = np.full((len(solutions), len(solutions[0]), sum(map(len, solutions[0])) + 1), -1)
    for rows, solution in zip(table, solutions, strict=True):
        for row, route in zip(rows, solution, strict=True):
            row[: len(route)] = route
    return table


@njit_view
def get_solution(solutions, index):
    return Solution(solutions.stops[index], solutions.summaries[index], solutions.count[index])


@njit_view
def get_route(solution, index):
    return solution.stops[unsigned(index)][: solution.summaries[unsigned(index)].size]


@njit_unchecked
def load_solutions(update_route, data, solutions, table):
    """Fill `solutions` from what `to_padded_array` gives."""
    for member in range(len(table)):
        solution = get_solution(solutions, member)
        for index in range(solution.count[0]):
            row = table[member, index]
            size = 0
            while row[size] >= 0:
                size += 1
            set_route(solution, index, row[:size])
            update_route(data, solution, index)


@njit_unchecked
def store_solutions(solutions, table):
    """The reverse of `load_solutions`."""
    for member in range(len(table)):
        solution = get_solution(solutions, member)
        for index in range(solution.count[0]):
            table[member, index].fill(-1)
            copy_items(table[member, index], get_route(solution, index))


@njit_inline
def set_route(solution, index, items):
    copy_items(solution.stops[index], items)
    solution.summaries[index].size = len(items)


@njit_inline
def copy_route(target, target_index, source, source_index):
    target_index, source_index = unsigned(target_index), unsigned(source_index)
    target.summaries[target_index] = source.summaries[source_index]
    for position in range(source.summaries[source_index].size):
        target.stops[target_index, position] = source.stops[source_index, position]


@njit_inline
def copy_solution(target, source):
    target.count[0] = source.count[0]
    for index in range(source.count[0]):
        copy_route(target, index, source, index)


@njit_inline
def insert_item(solution, index, position, item):
    size = solution.summaries[index].size
    solution.stops[index, size] = item
    move_item(solution.stops[index], size, position)
    solution.summaries[index].size = size + 1


@njit_inline
def remove_item(solution, index, position):
    last = solution.summaries[index].size - 1
    move_item(solution.stops[index], position, last)
    solution.summaries[index].size = last
    return solution.stops[index, last]


@njit_inline
def remove_random_item(solution, index, rng):
    return remove_item(solution, index, random_index(solution.summaries[index].size, rng))


@njit_inline
def select_nonempty_route(solution, rng):
    while True:
        index = random_index(solution.count[0], rng)
        if solution.summaries[index].size:
            return index


@njit_view
def build_first_trial(buffer, route, item):
    """The route with `item` in front. A swap with its successor then gives each further candidate."""
    buffer[0] = item
    for position in range(len(route)):
        buffer[position + 1] = route[position]
    return buffer[: len(route) + 1]


@njit_inline
def copy_parent(target, owner, source):
    """Copy a solution for a crossover to consume, and note in `owner` the route of each item."""
    copy_solution(target, source)
    for index in range(source.count[0]):
        for item in get_route(source, index):
            owner[item] = index


@njit_inline
def remove_inherited_items(update_route, data, solution, owner, is_assigned, items):
    """Mark `items` as assigned and remove them from `solution`. Each route that loses some is evaluated once."""
    for item in items:
        is_assigned[item] = True
    for item in items:
        index = owner[item]
        if index < 0:
            continue
        kept = 0
        for stop in get_route(solution, index):
            if is_assigned[stop]:
                owner[stop] = -1
            else:
                solution.stops[index, kept] = stop
                kept += 1
        solution.summaries[index].size = kept
        update_route(data, solution, index)


@njit_inline
def list_unassigned(is_assigned, first, unassigned):
    """Write into `unassigned` the items from `first` on that are unassigned, and return their number."""
    count = 0
    for item in range(first, len(is_assigned)):
        if not is_assigned[item]:
            unassigned[count] = item
            count += 1
    return count


class Workspace(NamedTuple):
    """The buffers of a grouping genetic algorithm, made once."""

    parents: Solution  # two copies that a crossover consumes
    child: Solution
    mutant: Solution
    owners: np.ndarray  # parent x item: its route
    is_assigned: np.ndarray  # for each item, whether the child has it
    is_inherited: np.ndarray  # for each route, whether the child has it
    unassigned: np.ndarray  # the items that wait to be inserted
    trial: np.ndarray  # a candidate route


def create_workspace(routes, items, summary_dtype):
    return Workspace(
        parents=create_solutions(2, routes, items, summary_dtype),
        child=create_solution(routes, items, summary_dtype),
        mutant=create_solution(routes, items, summary_dtype),
        owners=np.zeros((2, items), np.int64),
        is_assigned=np.zeros(items, np.bool_),
        is_inherited=np.zeros(routes, np.bool_),
        unassigned=np.zeros(items, np.int64),
        trial=np.zeros(items + 1, np.uint32),
    )
