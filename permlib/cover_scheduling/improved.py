"""Our method for chapter 2: simulated annealing by ruin and recreate, with a penalty on all long breaches.

The objective depends only on the longest breach, so most insertion positions tie. A *penalty* breaks the ties: it is
the sum of the squared amounts by which the breaches exceed a `level` slightly below the cost.
The notebook calls it the strain.

Most breaches are short, so a move has only local effects. In a long schedule a step therefore modifies a window around
the longest breach, and evaluates the whole schedule only if that breach becomes shorter. If the breaches are long, the
covers that can split them are rare and far apart, so a step modifies the whole schedule.
"""

from typing import NamedTuple

import numpy as np

from permlib.cover_scheduling.bounds import compute_target_cost, lower_bound
from permlib.cover_scheduling.kernels import (
    NO_TARGETS,
    KernelData,
    build_kernel_data,
    find_longest_breach,
    set_missed_targets,
    set_start_times,
)
from permlib.cover_scheduling.problem import Instance
from permlib.evolve.algorithms.annealing import (
    AnnealingState,
    anneal_in_cycles,
    create_order_solutions,
    create_schedule,
)
from permlib.evolve.operators.permutations import move_item
from permlib.evolve.operators.ruin_recreate import create_neh_start, ruin_segment
from permlib.evolve.runtime.arrays import Record, count_bits
from permlib.evolve.runtime.jit import njit_inline, njit_no_refcount
from permlib.evolve.runtime.rng import Rng, random_index
from permlib.evolve.runtime.run_control import Run
from permlib.evolve.runtime.tolerance import is_less_with_tolerance
from permlib.validation.arguments import Floats, Ints
from permlib.validation.parameters import Flag, InitialOrder, Size

LEVEL_FRACTION = 0.93  # of the maximum cost that a step accepts
WINDOW_SIZE = 256  # covers
LONG_BREACH_SIZE = 32  # covers
STEPS_PER_COVER = 254  # seven cycles: 2 + 4 + ... + 128


class BreachLocation(Record):
    start: int  # of the longest breach, at the last call of `find_longest_breach`


class Neighbourhood(NamedTuple):
    """The moves for `permlib.evolve.algorithms.annealing.OrderSolutions`."""

    data: KernelData
    max_removed: int
    lower_bound: float
    breach: BreachLocation

    @njit_inline
    def modify_order(self, order: Ints, state: AnnealingState, max_cost: float, rng: Rng) -> float:
        """Apply `reinsert_covers` to `order`, or to a window around its longest breach. Returns the cost."""
        data = self.data
        if len(order) <= WINDOW_SIZE or count_covers(data, order[self.breach.start :], state.cost) > LONG_BREACH_SIZE:
            return reinsert_covers(self, order, 0, len(order), max_cost, rng)

        start = self.breach.start - random_index(WINDOW_SIZE, rng)
        start = min(max(0, start), len(order) - WINDOW_SIZE)
        stop = start + WINDOW_SIZE
        # A breach that extends from the window beyond `segment` exceeds `max_cost`, so only `segment` is evaluated.
        offset = start - count_covers(data, order[:start][::-1], max_cost)
        segment = order[offset : stop + count_covers(data, order[stop:], max_cost)]
        if is_less_with_tolerance(data.compute_cost(segment), state.cost):  # the longest breach is outside `segment`
            _, self.breach.start, _ = find_longest_breach(data, order)
            return np.inf

        cost = reinsert_covers(self, segment, start - offset, stop - offset, max_cost, rng)
        if is_less_with_tolerance(cost, state.cost):  # another breach may now be the longest
            return data.compute_cost(order)
        return max(cost, state.cost)


@njit_inline
def count_covers(data: KernelData, covers: Ints, max_duration: float) -> int:
    """The length of the shortest prefix of `covers` that lasts longer than `max_duration`, or else of all `covers`."""
    count = 0
    duration = 0.0
    while count < len(covers) and not is_less_with_tolerance(max_duration, duration):
        duration += data.durations[covers[count]]
        count += 1
    return count


@njit_inline
def compute_penalty(length: float, level: float) -> float:
    """The penalty of one breach."""
    return max(0.0, length - level) ** 2


@njit_inline
def compute_penalty_deltas(data: KernelData, partial: Ints, cover: int, level: float, out: Floats) -> None:
    """Set ``out[position]`` to the change in the penalty if `cover` is inserted at each position of `partial`.

    Inside a breach or next to it, `cover` extends the breach if it misses the target too, and otherwise splits it.
    `level` must be at least the duration of `cover`.
    """
    duration = data.durations[cover]
    time = data.workspace.time
    missed_at = data.workspace.missed_at
    set_start_times(data, partial)
    out[: len(partial) + 1].fill(0.0)
    for word in range(len(data.missed)):
        set_missed_targets(data, partial, word)
        missed_by_cover = data.missed[word, cover]
        missed_before = NO_TARGETS
        for start in range(len(partial)):
            unwatched = missed_at[start] & ~missed_before  # the targets whose breach starts here
            missed_before = missed_at[start]
            end = start
            while unwatched:
                end += 1
                ended = unwatched & ~missed_at[end]  # the targets whose breach is exactly from `start` to `end`
                unwatched &= missed_at[end]
                length = time[end] - time[start]
                if length + duration > level and ended:
                    extended_count = count_bits(ended & missed_by_cover)
                    split_count = count_bits(ended & ~missed_by_cover)
                    old_penalty = compute_penalty(length, level)
                    extension_delta = extended_count * (compute_penalty(length + duration, level) - old_penalty)
                    for position in range(start, end + 1):
                        left_penalty = compute_penalty(time[position] - time[start], level)
                        right_penalty = compute_penalty(time[end] - time[position], level)
                        out[position] += extension_delta + split_count * (left_penalty + right_penalty - old_penalty)


@njit_inline
def find_cyclic_argmin(values: Floats, first: int) -> int:
    """The index of the minimum of `values`. Ties go to the first in cyclic order from index `first`."""
    best = first
    for index in range(first - len(values), first):  # negative indices count from the end
        if values[index] < values[best]:
            best = index
    return best % len(values)


@njit_no_refcount
def reinsert_covers(
    neighbourhood: Neighbourhood, order: Ints, start: int, stop: int, max_cost: float, rng: Rng
) -> float:
    """Remove random covers of ``order[start:stop]``, and reinsert each in that window at the minimum penalty.

    Returns the cost of `order`.
    """
    data = neighbourhood.data
    deltas = data.workspace.insertion_costs
    level = max(neighbourhood.lower_bound, LEVEL_FRACTION * max_cost)
    removed_count = 1 + random_index(min(neighbourhood.max_removed, stop - start), rng)
    kept_count = ruin_segment(order, start, stop, removed_count, rng)
    for size in range(kept_count, len(order)):
        compute_penalty_deltas(data, order[:size], order[size], level, deltas)
        window_deltas = deltas[start : stop - (len(order) - size) + 1]
        move_item(order, size, start + find_cyclic_argmin(window_deltas, random_index(len(window_deltas), rng)))
    return data.compute_cost(order)


def solve_improved(
    instance: Instance,
    run: Run,
    *,
    initial_solution: InitialOrder | None = None,
    iterations: int | None = None,
    removed: Size = 4,
    hot: float = 0.01,
    cold: float = 0.0001,
    first_cycle: int = 2,
    longest_cycle: int = 256,
    stop_at_bound: Flag = True,
) -> tuple[Ints, float]:
    """Our simulated annealing, which starts from NEH on a random order.

    Parameters
    ----------
    iterations
        The number of steps: 254 for each cover, which is seven cycles, unless there is a time limit.
    removed
        The maximum number of covers that a step removes. A step within a window removes at most its 256 covers.
    hot, cold
        The initial and final temperature of a cycle, as fractions of the best cost.
    first_cycle, longest_cycle
        The initial and maximum length of a cycle, in steps for each cover.
    stop_at_bound
        Whether to stop when the cost reaches the lower bound.
    """
    iteration_limit = run.get_iteration_limit(iterations, STEPS_PER_COVER * instance.covers)
    max_removed = run.resolve_parameter("removed", maximum=instance.covers)
    schedule = create_schedule(run, instance.covers, hot, cold, first_cycle, longest_cycle)
    target = compute_target_cost(instance, stop_at_bound, run)

    data = build_kernel_data(instance)
    order, cost = create_neh_start(data, instance.covers, initial_solution, run.rng)
    neighbourhood = Neighbourhood(data, max_removed, lower_bound(instance), BreachLocation())
    solutions = create_order_solutions(order)
    return anneal_in_cycles(run, iteration_limit, neighbourhood, solutions, cost, schedule, lambda best: best, target)
