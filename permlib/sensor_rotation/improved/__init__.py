"""Our method for chapter 3: simulated annealing by ruin and recreate, and by reversing segments of the schedule.

A step changes one segment. In a long schedule a segment contains few of the sensors, so only those are evaluated.
"""

from typing import NamedTuple

import numpy as np

from permlib.evolve.algorithms.annealing import (
    AnnealingState,
    anneal_in_cycles,
    create_order_solutions,
    create_schedule,
)
from permlib.evolve.operators.mutation import inversion_mutation
from permlib.evolve.operators.ruin_recreate import create_neh_start, ruin_segment
from permlib.evolve.runtime.jit import njit_inline
from permlib.evolve.runtime.rng import Rng, random_float, random_index
from permlib.evolve.runtime.run_control import Run
from permlib.evolve.runtime.tolerance import is_less_with_tolerance
from permlib.sensor_rotation.bounds import lower_bound
from permlib.sensor_rotation.improved.reinsertion import WORD_BITS, reinsert_covers
from permlib.sensor_rotation.kernels import KernelData, build_kernel_data, compute_sensor_rotation, set_positions
from permlib.sensor_rotation.problem import Instance
from permlib.validation.arguments import Ints
from permlib.validation.parameters import InitialOrder, Size

REVERSAL_RATE = 0.5  # the probability that a step reverses a segment
MAX_FULL_EVALUATION_SIZE = 1200  # covers; up to about this size, full evaluation is faster than incremental evaluation
STEPS_PER_COVER = 1270  # seven cycles: 10 + 20 + ... + 640


class Neighbourhood(NamedTuple):
    """The moves for `permlib.evolve.algorithms.annealing.OrderSolutions`."""

    data: KernelData
    max_removed: int
    marks: np.ndarray  # a buffer for `reinsert_covers`

    @njit_inline
    def modify_order(self, order: Ints, state: AnnealingState, max_cost: float, rng: Rng) -> float:
        """Reverse a segment of `order`, or remove one and reinsert its covers. Returns the cost."""
        if random_float(rng) < REVERSAL_RATE:
            # Rotation is symmetric, so a reversal changes only each sensor's rotations into and out of the segment.
            inversion_mutation(order, rng)
            return self.data.compute_cost(order)

        # A cover that is removed without its neighbours usually returns to its position, so remove a whole segment.
        start, stop = draw_segment(len(order), self.max_removed, rng)
        kept_count = ruin_segment(order, start, stop, stop - start, rng)
        cost = self.data.compute_cost(order[:kept_count])
        return reinsert_covers(self.data, self.marks, order, kept_count, cost, max_cost)


class IncrementalNeighbourhood(NamedTuple):
    """The moves for a long schedule. It omits long reversals, which are rarely accepted."""

    data: KernelData
    max_removed: int
    marks: np.ndarray  # a buffer for `reinsert_covers`
    is_counted: np.ndarray  # a buffer for `sum_sensor_rotations`

    @njit_inline
    def modify_order(self, order: Ints, state: AnnealingState, max_cost: float, rng: Rng) -> float:
        """As `Neighbourhood.modify_order`, but evaluate only the sensors of the segment."""
        data, max_removed, marks, is_counted = self
        start, stop = draw_segment(len(order), max_removed, rng)
        segment = order[start:stop]
        cost = state.cost - sum_sensor_rotations(data, is_counted, segment, order)

        if random_float(rng) < REVERSAL_RATE:
            inversion_mutation(segment, rng)
            cost += sum_sensor_rotations(data, is_counted, segment, order)
        else:
            kept_count = ruin_segment(order, start, stop, stop - start, rng)
            cost += sum_sensor_rotations(data, is_counted, order[kept_count:], order[:kept_count])
            cost = reinsert_covers(data, marks, order, kept_count, cost, max_cost)
        # Rounding errors accumulate over the steps, so a new best solution is evaluated in full.
        return data.compute_cost(order) if is_less_with_tolerance(cost, state.best_cost) else cost


@njit_inline
def draw_segment(cover_count: int, max_size: int, rng: Rng) -> tuple[int, int]:
    """The start and stop of a random segment. The start is clamped, so that both ends of a schedule occur often."""
    size = 1 + random_index(max_size, rng)
    start = random_index(cover_count + size, rng) - size
    start = min(max(0, start), cover_count - size)
    return start, start + size


@njit_inline
def sum_sensor_rotations(data: KernelData, is_counted: np.ndarray, covers: Ints, order: Ints) -> float:
    """The rotation of the sensors of `covers` in the complete or partial schedule `order`."""
    uses = data.by_cover
    set_positions(data.workspace.positions, order)
    is_counted.fill(False)
    total = 0.0
    for cover in covers:
        for sensor in uses.sensor[uses.start[cover] : uses.start[cover + 1]]:
            if not is_counted[sensor]:
                is_counted[sensor] = True
                total += compute_sensor_rotation(data, sensor, len(order))
    return total


def solve_improved(
    instance: Instance,
    run: Run,
    *,
    initial_solution: InitialOrder | None = None,
    iterations: int | None = None,
    removed: Size = 20,
    hot: float = 0.7,
    cold: float = 0.05,
    first_cycle: int = 10,
    longest_cycle: int = 640,
) -> tuple[Ints, float]:
    """Our simulated annealing, which starts from NEH on a random order.

    Parameters
    ----------
    iterations
        The number of steps: 1,270 for each cover, which is seven cycles, unless there is a time limit. The run stops
        at the lower bound.
    removed
        The maximum number of covers that a step removes.
    hot, cold
        The initial and final temperature of a cycle, as multiples of the best cost per cover.
    first_cycle, longest_cycle
        The initial and maximum length of a cycle, in steps for each cover.
    """
    size = instance.covers
    iteration_limit = run.get_iteration_limit(iterations, STEPS_PER_COVER * size)
    max_removed = run.resolve_parameter("removed", maximum=size)
    schedule = create_schedule(run, size, hot, cold, first_cycle, longest_cycle)

    data = build_kernel_data(instance)
    order, cost = create_neh_start(data, size, initial_solution, run.rng)
    neighbourhood: tuple = Neighbourhood(data, max_removed, marks=np.zeros(size // WORD_BITS + 1, np.uint64))
    if size > MAX_FULL_EVALUATION_SIZE:
        neighbourhood = IncrementalNeighbourhood._make((*neighbourhood, np.empty(instance.sensors, bool)))
    solutions = create_order_solutions(order)
    return anneal_in_cycles(
        run, iteration_limit, neighbourhood, solutions, cost, schedule, lambda best: best / size, lower_bound(instance)
    )
