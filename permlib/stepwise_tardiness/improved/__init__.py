"""Our method for chapter 4: simulated annealing on costs whose steps are smoothed into ramps, and a beam search.

A step function does not show that a job is only slightly late, so it gives a local search no gradient. Here a late
job's cost increases along a ramp, which gets steeper as the temperature falls. Moves are accepted by these *smoothed*
costs, and the best schedule is chosen by the true costs. Ruin and recreate performs badly on this problem, because an
insertion cannot reorder the other jobs.

Up to 200 jobs, the annealer alternates with beam searches of increasing width (`beam`), and the best result is kept.
"""

import functools
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from permlib.evolve.algorithms.annealing import (
    AnnealingState,
    StageRunner,
    create_schedule,
    draw_max_cost_delta,
    iterate_cycles,
)
from permlib.evolve.operators.permutations import copy_into, move_item
from permlib.evolve.runtime.arrays import Record
from permlib.evolve.runtime.jit import njit_inline, njit_no_refcount
from permlib.evolve.runtime.rng import Rng, random_float, random_index
from permlib.evolve.runtime.run_control import Run
from permlib.evolve.runtime.tolerance import is_less_with_tolerance
from permlib.stepwise_tardiness.improved.beam import run_beam_search, solve_relaxation
from permlib.stepwise_tardiness.kernels import (
    RELEASE,
    KernelData,
    build_kernel_data,
    compute_end,
    count_missed,
    get_due_date,
    get_step_cost,
)
from permlib.stepwise_tardiness.problem import Instance
from permlib.validation.arguments import Floats, Ints, check_integer
from permlib.validation.parameters import InitialOrder

# The types of move, on two positions.
NO_MOVE = 0
FORWARD = 1  # the job at the second position moves to the first
BACKWARD = 2  # the job at the first position moves to the second
SWAP = 3  # both

SWAP_RATE = 0.6
NEARBY_RATE = 0.4  # the probability that the two positions are at most MAX_NEARBY_DISTANCE apart
MAX_NEARBY_DISTANCE = 10
REFERENCE_TEMPERATURE = 0.12  # in median steps; at it, the ramp of a median step is as long as a median job
SLOPE_EXPONENT = 1.5  # the slope is proportional to this power of the inverse temperature
DEFAULT_SWEEPS = 25_500  # eight cycles, unless `longest_cycle` shortens some

MAX_BEAM_JOBS = 200  # the relaxation needs quadratic time and memory
INITIAL_SWEEPS_PER_JOB = 20  # before the first beam search, so that a very short run does not wait for the relaxation
INITIAL_WIDTH = 64
WIDTH_FACTOR = 4  # from one beam search to the next
SWEEPS_PER_WIDTH = 15  # before each later beam search, which then takes about twice as long as these sweeps

SMOOTHED_SLOT = np.dtype(
    [
        ("free", "f8"),  # when the machine becomes free for the job at this position
        ("smoothed_cost", "f8"),
        ("true_cost", "f8"),
    ],
    align=True,
)


class Ramp(Record):
    reference_slope: float  # at REFERENCE_TEMPERATURE; drawn for each cycle
    slope: float  # at the current temperature


class Neighbourhood(NamedTuple):
    """The data for evaluating moves on the smoothed costs."""

    data: KernelData
    slots: NDArray[Any]  # a SMOOTHED_SLOT for each position of the current schedule, and one for its end
    median_step: float  # of the cost increments
    ramp: Ramp


@njit_inline
def evaluate_job(neighbourhood: Neighbourhood, job: int, free: float) -> tuple[float, float, float]:
    """The end, the smoothed cost and the true cost of a job, if the machine is free for it at `free`."""
    data = neighbourhood.data
    end = compute_end(data, job, free)
    count = count_missed(data, job, end)
    true_cost = get_step_cost(data, job, count)
    # The ramp starts at the last missed due date, from the cost of meeting it.
    base_cost = get_step_cost(data, job, max(int(np.int64(count)) - 1, 0))
    ramp_cost = base_cost + neighbourhood.ramp.slope * (end - get_due_date(data, job, count))
    return end, min(ramp_cost, true_cost), true_cost


@njit_inline
def update_smoothed_slots(neighbourhood: Neighbourhood, order: Ints, first: int, last: int) -> float:
    """Update the slots after the positions from `first` to `last` have changed. Returns the true cost delta."""
    slots = neighbourhood.slots
    cost_delta = 0.0
    for position in range(first, len(order)):
        slot = slots[position]
        end, slot.smoothed_cost, true_cost = evaluate_job(neighbourhood, order[position], slot.free)
        cost_delta = cost_delta + true_cost - slot.true_cost
        slot.true_cost = true_cost
        if position >= last and end == slots[position + 1].free:  # the later slots are still valid
            break
        slots[position + 1].free = end
    return cost_delta


@njit_inline
def sum_true_costs(slots: NDArray[Any]) -> float:
    total = 0.0
    for slot in slots:
        total += slot.true_cost
    return total


@njit_inline
def evaluate_smoothed_shift(
    neighbourhood: Neighbourhood,
    order: Ints,
    start: int,
    stop: int,
    time: float,
    cost_delta: float,
    max_cost_delta: float,
) -> tuple[float, float]:
    """Schedule the positions from `start` up to `stop` at `time`. Returns their end, and the updated `cost_delta`.

    The delta is infinite once it exceeds `max_cost_delta` while the jobs are still delayed. Modifies nothing.
    """
    slots = neighbourhood.slots
    ramps_end = neighbourhood.data.horizon + 2 * neighbourhood.median_step / neighbourhood.ramp.slope
    for position in range(np.uint64(start), np.uint64(stop)):
        free = slots[position].free
        if time == free or min(time, free) > ramps_end:  # the costs from `position` to `stop` are unchanged
            return time + (slots[stop].free - free), cost_delta
        if time > free and cost_delta > max_cost_delta:
            return time, np.inf
        time, smoothed_cost, _ = evaluate_job(neighbourhood, order[position], time)
        cost_delta += smoothed_cost - slots[position].smoothed_cost
    return time, cost_delta


@njit_inline
def is_move_accepted(
    neighbourhood: Neighbourhood, order: Ints, first: int, second: int, move_type: int, max_cost_delta: float
) -> bool:
    """Whether a move increases the smoothed cost by at most `max_cost_delta`. The evaluation may stop early."""
    slots = neighbourhood.slots
    moves_second = move_type != BACKWARD
    moves_first = move_type != FORWARD
    time = slots[first].free
    cost_delta = 0.0
    if moves_second:
        time, smoothed_cost, _ = evaluate_job(neighbourhood, order[second], time)
        cost_delta += smoothed_cost - slots[second].smoothed_cost

    # The jobs in between.
    start = first + moves_first
    stop = second + 1 - moves_second
    time, cost_delta = evaluate_smoothed_shift(neighbourhood, order, start, stop, time, cost_delta, max_cost_delta)
    if cost_delta == np.inf:
        return False

    if moves_first:
        time, smoothed_cost, _ = evaluate_job(neighbourhood, order[first], time)
        cost_delta += smoothed_cost - slots[first].smoothed_cost

    # The jobs after `second`.
    _, cost_delta = evaluate_smoothed_shift(
        neighbourhood, order, second + 1, len(order), time, cost_delta, max_cost_delta
    )
    return cost_delta <= max_cost_delta


@njit_inline
def draw_move(neighbourhood: Neighbourhood, order: Ints, rng: Rng) -> tuple[int, int, int]:
    """Two positions, not both beyond the horizon, and a move type, which is NO_MOVE if the move should be skipped."""
    data, slots, _, _ = neighbourhood
    position = random_index(len(order), rng)
    while slots[position].free > data.horizon:
        position = random_index(len(order), rng)
    if random_float(rng) < NEARBY_RATE:
        other = position + 1 + random_index(MAX_NEARBY_DISTANCE, rng)
    else:
        other = random_index(len(order), rng)
    first = min(position, other)
    second = max(position, other)
    move_type = SWAP if random_float(rng) < SWAP_RATE else FORWARD + random_index(2, rng)

    is_valid = first < second < len(order)
    if is_valid and (move_type == BACKWARD or data.jobs[order[second], RELEASE] <= slots[first + 1].free):
        return first, second, move_type
    return first, second, NO_MOVE


@njit_no_refcount
def run_sweeps(
    neighbourhood: Neighbourhood, order: Ints, best: Ints, state: AnnealingState, best_costs: Floats, rng: Rng
) -> int:
    """As `run_annealing`, but an iteration is a *sweep*: one move for each job, at one temperature and slope."""
    _, slots, median_step, ramp = neighbourhood
    for sweep in range(len(best_costs)):
        if not is_less_with_tolerance(state.target, state.best_cost):
            return sweep
        ramp.slope = ramp.reference_slope * (REFERENCE_TEMPERATURE * median_step / state.temperature) ** SLOPE_EXPONENT
        update_smoothed_slots(neighbourhood, order, 0, len(order))
        cost = sum_true_costs(slots)
        for _ in range(len(order)):
            first, second, move_type = draw_move(neighbourhood, order, rng)
            if move_type == NO_MOVE:
                continue
            max_cost_delta = draw_max_cost_delta(state.temperature, rng)
            if not is_move_accepted(neighbourhood, order, first, second, move_type, max_cost_delta):
                continue
            if move_type == SWAP:
                order[first], order[second] = order[second], order[first]
            elif move_type == FORWARD:
                move_item(order, second, first)
            else:
                move_item(order, first, second)
            cost += update_smoothed_slots(neighbourhood, order, first, second)
            if is_less_with_tolerance(cost, state.best_cost):
                total = sum_true_costs(slots)  # `cost` accumulates rounding errors
                if is_less_with_tolerance(total, state.best_cost):
                    copy_into(best, order)
                    state.best_cost = total
        state.temperature *= state.cooling
        best_costs[sweep] = state.best_cost
    return len(best_costs)


def _compute_positive_median(values: Floats) -> float:
    """The median of the positive `values`, or 1 if there are none."""
    return np.median(values[values > 0]) if values.any() else 1.0


def solve_improved(
    instance: Instance,
    run: Run,
    *,
    initial_solution: InitialOrder | None = None,
    iterations: int | None = None,
    hot: float = 0.35,
    cold: float = 0.025,
    first_cycle: int = 100,
    longest_cycle: int | None = None,
    widest_beam: int = 4096,
) -> tuple[Ints, float]:
    """Our annealer, from the jobs in the order of their first due dates, alternating with a beam search.

    Parameters
    ----------
    iterations
        Sweeps of as many moves as there are jobs: 25,500, unless there is a time limit. A cost of zero ends the run.
        A beam search counts as one.
    hot, cold
        The temperatures between which a cycle cools, in units of the median step of the costs x (1 + 30 / jobs).
    first_cycle, longest_cycle
        Their lengths in sweeps; the longest by default 100 for each job.
    widest_beam
        The maximum beam width. With 0, or with more than 200 jobs, only the annealer runs.
    """
    jobs = instance.jobs
    if longest_cycle is None:
        longest_cycle = 100 * jobs
    schedule = create_schedule(run, 1, hot, cold, first_cycle, longest_cycle)
    widest_beam = run.parameters["widest_beam"] = check_integer("widest_beam", widest_beam, 0, 100_000)
    iteration_limit = run.get_iteration_limit(iterations, DEFAULT_SWEEPS)
    data = build_kernel_data(instance)
    median_step = _compute_positive_median(np.diff(instance.costs, prepend=0))
    median_length = _compute_positive_median(instance.processing)
    ramp = Ramp()

    def start_cycle(_: float) -> float:
        """Draw the cycle's slope, and return its unit of temperature.

        Shallow ramps lead to the same few schedules in every cycle, so the slope varies more on a small instance.
        """
        ramp.reference_slope = (1 + 150 / jobs) ** (2 * random_float(run.rng)) * median_step / median_length
        return median_step * (1 + 30 / jobs)

    order = np.array(initial_solution or instance.due[:, 0].argsort(kind="stable"), np.int64)
    cost = data.compute_cost(order)
    best = order.copy()
    state = AnnealingState(cost=cost, best_cost=cost, target=max(0.0, run.target))
    neighbourhood = Neighbourhood(data, np.zeros(jobs + 1, SMOOTHED_SLOT), median_step, ramp)
    cycles = iterate_cycles(state, schedule, start_cycle)
    advance = StageRunner(functools.partial(run_sweeps, neighbourhood, order, best, state), cycles)
    run.record_cost(cost)

    relaxation = None
    best_beam_result = (order, np.inf)
    beam_iteration = INITIAL_SWEEPS_PER_JOB * jobs
    width = 0
    while jobs <= MAX_BEAM_JOBS and width < widest_beam and beam_iteration < iteration_limit:
        run.run_slices(advance, beam_iteration, checks_target=True)
        if run.should_stop or run.iterations < beam_iteration:  # the annealer stops early at cost zero
            break
        relaxation = relaxation or solve_relaxation(instance, run)
        width = min(max(INITIAL_WIDTH, WIDTH_FACTOR * width), widest_beam)
        beam_order = run_beam_search(data, relaxation, width, run)
        if beam_order is None:
            break
        cost = data.compute_cost(beam_order)
        run.iterations += 1
        run.record_cost(cost)
        if cost == 0:
            return beam_order, cost
        if is_less_with_tolerance(cost, best_beam_result[1]):
            best_beam_result = (beam_order, cost)
        beam_iteration += SWEEPS_PER_WIDTH * WIDTH_FACTOR * width

    run.run_slices(advance, iteration_limit, checks_target=True)
    return best_beam_result if is_less_with_tolerance(best_beam_result[1], state.best_cost) else (best, state.best_cost)
