"""Best insertion of several covers, in a time that depends mainly on their sensors and little on the schedule's length.

`KernelData.find_best_insertion` recomputes the position of every cover and evaluates every position. The insertion cost
changes only after a cover that shares a sensor with the new one, so this module evaluates only those positions, and
updates the covers' positions after each insertion. The results are identical.

`marks` is a bit set of the positions to evaluate. It is empty between calls.
"""

import numpy as np

from permlib.evolve.operators.permutations import move_item
from permlib.evolve.runtime.arrays import find_lowest_bit
from permlib.evolve.runtime.jit import njit_inline
from permlib.evolve.runtime.tolerance import is_less_with_tolerance
from permlib.sensor_rotation.kernels import KernelData, add_detours, set_positions
from permlib.validation.arguments import Floats, Ints

WORD_BITS = 64
ONE = np.uint64(1)


@njit_inline
def mark_positions(data: KernelData, marks: np.ndarray, size: int, sensor: int) -> None:
    """Mark the position after each use of `sensor` in a schedule of `size` covers. The uses must be sorted."""
    uses = data.by_sensor
    for use in range(np.uint64(uses.start[sensor]), np.uint64(uses.start[sensor + 1])):
        position = data.workspace.positions[uses.cover[use]]
        if position == size:  # this cover and the remaining ones are not in the schedule
            break
        word, bit = divmod(np.uint64(position + 1), np.uint64(WORD_BITS))
        marks[word] |= ONE << bit


@njit_inline
def find_best_marked(cost_differences: Floats, marks: np.ndarray, cost: float) -> tuple[int, float]:
    """The first position with the lowest insertion cost, and that cost. Clears `marks` and `cost_differences`."""
    best_position = 0
    cost = best_cost = cost + cost_differences[0]
    cost_differences[0] = 0.0
    for word in range(len(marks)):
        bits = marks[word]
        marks[word] = 0
        while bits:
            position = WORD_BITS * word + find_lowest_bit(bits)
            bits &= bits - ONE
            cost += cost_differences[position]
            cost_differences[position] = 0.0
            if cost < best_cost and is_less_with_tolerance(cost, best_cost):
                best_position = position
                best_cost = cost
    return best_position, best_cost


@njit_inline
def reinsert_covers(
    data: KernelData, marks: np.ndarray, order: Ints, kept_count: int, cost: float, max_cost: float
) -> float:
    """As `recreate_greedily`, given the `cost` of ``order[:kept_count]``. Returns the new cost.

    No insertion lowers the cost, so this returns early once it exceeds `max_cost`.
    """
    uses = data.by_cover
    _, positions, cost_differences, _ = data.workspace
    cost_differences.fill(0.0)
    set_positions(positions, order[:kept_count])
    for size in range(kept_count, len(order)):
        if is_less_with_tolerance(max_cost, cost):
            break
        cover = order[size]
        for use in range(uses.start[cover], uses.start[cover + 1]):
            add_detours(data, size, uses.sensor[use], uses.angle[use])
            mark_positions(data, marks, size, uses.sensor[use])
        position, cost = find_best_marked(cost_differences, marks, cost)
        move_item(order, size, position)
        for other in range(len(positions)):  # vectorised; the position of an absent cover stays the schedule's length
            positions[other] += positions[other] >= position
        positions[cover] = position
    return cost
