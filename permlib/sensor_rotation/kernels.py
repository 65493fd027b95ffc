"""Fast evaluation of schedules and moves.

A cover contains about ten sensors, whatever the size of the network. A move therefore changes the rotation of few
sensors, and the kernels for moves evaluate only those.

A *use* is one entry of ``Instance.directions`` that is not NaN: a sensor, a cover, and the angle required there.
"""

from typing import NamedTuple

import numpy as np

from permlib.evolve.operators.best_insertion import find_min_insertion_cost
from permlib.evolve.runtime.arrays import copy_array
from permlib.evolve.runtime.jit import njit_inline, njit_no_refcount
from permlib.sensor_rotation.problem import FULL_TURN, Instance
from permlib.validation.arguments import Floats, Ints


class CoverUses(NamedTuple):
    """The uses grouped by cover, in compressed sparse row format."""

    start: Ints  # cover c has the uses from start[c] up to start[c + 1]
    sensor: np.ndarray
    angle: Floats


class SensorUses(NamedTuple):
    """The uses grouped by sensor. `sort_uses` sorts one sensor's uses into the order of the schedule."""

    start: Ints  # sensor s has the uses from start[s] up to start[s + 1]
    cover: np.ndarray
    angle: Floats


class Workspace(NamedTuple):
    """The buffers of one run."""

    directions: Floats  # the current direction of each sensor
    positions: Ints  # the position of each cover in the schedule
    cost_differences: Floats  # between consecutive `insertion_costs`; the first is relative to the present cost
    insertion_costs: Floats  # the total cost after an insertion at each position


class KernelData(NamedTuple):
    """An instance as two sparse matrices. It implements `permlib.evolve.protocols.PermutationProblem`."""

    initial: Floats
    by_cover: CoverUses
    by_sensor: SensorUses
    workspace: Workspace

    @njit_inline
    def compute_cost(self, order: Ints) -> float:
        """The total rotation of a complete or partial schedule."""
        uses = self.by_cover
        directions = self.workspace.directions
        copy_array(directions, self.initial)
        total = 0.0
        for cover in order:
            subtotal = 0.0
            for use in range(np.uint64(uses.start[cover]), np.uint64(uses.start[cover + 1])):
                sensor = uses.sensor[use]
                angle = uses.angle[use]
                subtotal += compute_rotation(directions[sensor], angle)
                directions[sensor] = angle
            total += subtotal
        return total

    @njit_inline
    def compute_insertion_costs(self, partial: Ints, cover: int, cost: float, out: Floats) -> None:
        """Set ``out[position]`` to the cost of `partial` with `cover` inserted at each position up to ``len(partial)``.

        `cost` is the cost of `partial`. The results are `cost` plus the prefix sums of `cost_differences`.
        """
        uses = self.by_cover
        cost_differences = self.workspace.cost_differences[: len(partial) + 1]
        set_positions(self.workspace.positions, partial)
        cost_differences.fill(0.0)
        for use in range(uses.start[cover], uses.start[cover + 1]):
            add_detours(self, len(partial), uses.sensor[use], uses.angle[use])
        for position in range(len(cost_differences)):
            cost += cost_differences[position]
            out[position] = cost

    find_best_insertion = find_min_insertion_cost  # type: ignore[misc]


def _compress_rows(matrix: Floats) -> tuple[Ints, np.ndarray, Floats]:
    """The row offsets, column indices and values of the entries of `matrix` that are not NaN."""
    rows, columns = np.nonzero(~np.isnan(matrix))
    start = np.searchsorted(rows, np.arange(len(matrix) + 1))
    # Unsigned, because Numba checks every signed index for a negative value.
    return start, columns.astype(np.uint32), matrix[rows, columns]


def build_kernel_data(instance: Instance) -> KernelData:
    """Convert `instance` to sparse matrices, and allocate the workspace."""
    workspace = Workspace(
        directions=np.empty(instance.sensors),
        positions=np.empty(instance.covers, np.int64),
        cost_differences=np.empty(instance.covers + 1),
        insertion_costs=np.empty(instance.covers + 1),
    )
    by_cover = CoverUses(*_compress_rows(instance.directions))
    by_sensor = SensorUses(*_compress_rows(instance.directions.T))
    return KernelData(instance.initial.copy(), by_cover, by_sensor, workspace)  # type: ignore[call-arg]


@njit_inline
def compute_rotation(start: float, end: float) -> float:
    """Equation 3.1: the shorter rotation from the angle `start` to the angle `end`."""
    difference = abs(start - end)
    return min(difference, FULL_TURN - difference)


@njit_no_refcount
def set_positions(positions: Ints, order: Ints) -> None:
    """Set ``positions[cover]`` to the index of each cover in `order`, or to ``len(order)`` if it is absent."""
    positions.fill(len(order))
    for index in range(len(order)):
        positions[order[index]] = index


@njit_no_refcount
def sort_uses(positions: Ints, covers: np.ndarray, angles: Floats, start: int, end: int) -> None:
    """Sort one sensor's `covers` and `angles`, from `start` to `end`, by the `positions` of the covers.

    They are nearly sorted from the previous call, so an insertion sort takes about linear time.
    """
    for use in range(start + 1, end):
        cover = covers[use]
        angle = angles[use]
        index = use
        while index > start and positions[covers[index - 1]] > positions[cover]:
            covers[index] = covers[index - 1]
            angles[index] = angles[index - 1]
            index -= 1
        covers[index] = cover
        angles[index] = angle


@njit_inline
def add_detours(data: KernelData, size: int, sensor: int, angle: float) -> None:
    """Add to `cost_differences` the extra rotation (detour) of `sensor` if it must also face `angle`.

    The workspace's `positions` describe a schedule of `size` covers. The detour is constant between two consecutive
    uses of `sensor`, so the insertion cost changes only at the position after each use.
    """
    _, positions, cost_differences, _ = data.workspace
    uses = data.by_sensor
    start = uses.start[sensor]
    end = uses.start[sensor + 1]
    sort_uses(positions, uses.cover, uses.angle, start, end)
    before = data.initial[sensor]
    segment_start = 0  # the position after the sensor's previous use
    previous_detour = 0.0
    for use in range(start, end):
        position = positions[uses.cover[use]]
        if position == size:  # this cover and the remaining ones are not in the schedule
            break
        after = uses.angle[use]
        detour = compute_rotation(before, angle) + compute_rotation(angle, after) - compute_rotation(before, after)
        cost_differences[segment_start] += detour - previous_detour
        before = after
        segment_start = position + 1
        previous_detour = detour
    # After its last use, the sensor does not rotate back from `angle`.
    cost_differences[segment_start] += compute_rotation(before, angle) - previous_detour


@njit_inline
def compute_sensor_rotation(data: KernelData, sensor: int, size: int) -> float:
    """The rotation of `sensor` in the schedule of `size` covers that the workspace's `positions` describe."""
    _, covers, angles = data.by_sensor
    start = data.by_sensor.start[sensor]
    end = data.by_sensor.start[sensor + 1]
    sort_uses(data.workspace.positions, covers, angles, start, end)
    direction = data.initial[sensor]
    total = 0.0
    for use in range(start, end):
        if data.workspace.positions[covers[use]] == size:  # this cover and the remaining ones are not in the schedule
            break
        total += compute_rotation(direction, angles[use])
        direction = angles[use]
    return total
