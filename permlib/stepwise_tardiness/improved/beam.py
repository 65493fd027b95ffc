"""A beam search, guided by a Lagrangian relaxation. It is part of our method, not the thesis's.

It maximises *savings*, as `permlib.stepwise_tardiness.bounds` does. Jobs that can save nothing are scheduled last.

The relaxation lets a job run any number of times, and charges its Lagrange *multiplier* each time. The highest value
that can be collected from a given time on is then a longest path through discretised time. The multipliers are adjusted
until that path runs most jobs once. The *surplus* of a job is its saving minus the path value that its processing
time displaces.

The search appends one job at a time, and keeps the partial schedules with the highest *score*: their saving, plus the
path value at their end, plus the surplus of their remaining jobs.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from permlib.evolve.runtime.jit import njit_no_refcount
from permlib.evolve.runtime.run_control import Run
from permlib.stepwise_tardiness.bounds import (
    States,
    complete_order,
    compute_savings,
    create_root_state,
    find_undominated,
)
from permlib.stepwise_tardiness.kernels import RELEASE, KernelData, compute_end, compute_job_cost, get_step_cost
from permlib.stepwise_tardiness.problem import Instance
from permlib.validation.arguments import Floats, Ints

TICKS_PER_JOB = 20  # the relaxation divides the time until the last due date into ticks
SUBGRADIENT_ITERATIONS = 150
INITIAL_STEP_SIZE = 0.15  # as a fraction of the mean saving of a job
STEP_SIZE_DECAY = 0.972
MOMENTUM = 0.7  # the weight of the previous direction
SURPLUS_SCALE = 2**20  # the highest surplus as an integer; sums of integers are the same on every processor
OVERSAMPLING = 3  # the dominance test gets this many times the beam width, since it removes many states


class Relaxation(NamedTuple):
    """The solved relaxation."""

    tick_length: float
    path_values: Floats  # for each tick
    surpluses: NDArray[np.int32]  # for each tick and job, in multiples of `surplus_unit`
    surplus_unit: float
    last_starts: Floats  # for each job: if it starts later, it saves nothing


@njit_no_refcount
def find_longest_path(gains: Floats, lengths: Ints, multipliers: Floats, values: Floats, counts: Floats) -> None:
    """Fill in the path `values` of each tick. Add to `counts` how often the path from tick 0 runs each job."""
    tick_count, job_count = gains.shape
    for tick in range(tick_count - 1, -1, -1):
        best_value = values[tick + 1]
        for job in range(job_count):
            best_value = max(best_value, gains[tick, job] - multipliers[job] + values[np.uint64(tick + lengths[job])])
        values[tick] = best_value

    tick = 0
    while tick < tick_count:
        if values[tick] == values[tick + 1]:  # the machine is idle
            tick += 1
            continue
        job = 0
        while gains[tick, job] - multipliers[job] + values[tick + lengths[job]] < values[tick]:
            job += 1
        counts[job] += 1
        tick += lengths[job]


def solve_relaxation(instance: Instance, run: Run) -> Relaxation:
    """The subgradient method: raise the multipliers of jobs that the path repeats, and lower those that it omits."""
    tick_count = TICKS_PER_JOB * instance.jobs
    horizon = min(instance.due.max(), instance.release.max() + instance.processing.sum())
    tick_length = horizon / tick_count or 1.0
    lengths = (instance.processing / tick_length).round().clip(1, tick_count).astype(np.int64)
    ticks = np.arange(tick_count + 1)[:, None]
    starts = tick_length * ticks
    savings = compute_savings(instance, (np.maximum(starts, instance.release) + instance.processing).T).T
    gains = np.where((savings > 0) & (starts + tick_length / 2 >= instance.release), savings, -np.inf).copy()

    max_gains = gains.max(axis=0, initial=0)
    multipliers = max_gains / 2
    step_size = INITIAL_STEP_SIZE * max_gains.mean()
    direction = np.zeros(instance.jobs)
    path_values = np.zeros(2 * tick_count + 2)  # a job may end after the last tick
    for _ in range(SUBGRADIENT_ITERATIONS):
        counts = np.zeros(instance.jobs)
        find_longest_path(gains, lengths, multipliers, path_values, counts)
        direction = MOMENTUM * direction + (1 - MOMENTUM) * (counts - 1)
        multipliers = np.clip(multipliers + step_size * direction, 0.0, max_gains)
        step_size *= STEP_SIZE_DECAY
        if run.should_stop:
            break

    surpluses = np.maximum(0.0, gains - (path_values[ticks] - path_values[ticks + lengths]))
    surpluses = np.maximum.accumulate(surpluses[::-1])[::-1]  # of the best start from each tick on
    unit = surpluses.max() / SURPLUS_SCALE or 1.0
    last_starts = instance.due[:, -1] + instance.grace - instance.processing
    return Relaxation(tick_length, path_values, np.ascontiguousarray(surpluses / unit, np.int32), unit, last_starts)


@njit_no_refcount
def evaluate_children(
    data: KernelData, relaxation: Relaxation, beam: States, ends: Floats, savings: Floats, scores: Floats
) -> None:
    """Fill in the `ends`, `savings` and `scores` of each state of `beam` with each job that may come next."""
    state_count, job_count = ends.shape
    for row in range(state_count):
        is_candidate = beam.job_sets[row]
        earliest_end = np.inf
        for job in range(job_count):
            if is_candidate[job]:
                ends[row, job] = compute_end(data, job, beam.ends[row])
                earliest_end = min(earliest_end, ends[row, job])

        for job in range(job_count):
            # Waiting for a job is never better if another job can be completed before its release date.
            if is_candidate[job] and data.jobs[job, RELEASE] <= earliest_end:
                end = ends[row, job]
                tick = int(min(end / relaxation.tick_length + 0.5, len(relaxation.surpluses) - 1))
                surpluses = relaxation.surpluses[tick]
                surplus = -np.int64(surpluses[job])
                for other in range(job_count):
                    surplus += surpluses[other] * is_candidate[other]
                saving = beam.savings[row] + get_step_cost(data, job, data.steps) - compute_job_cost(data, job, end)
                savings[row, job] = saving
                scores[row, job] = saving + relaxation.path_values[tick] + relaxation.surplus_unit * surplus


def _select_highest(values: Floats, count: int) -> Ints:
    """The indices of the `count` highest values above -inf, in descending order. Ties go to the lower index."""
    indices = np.flatnonzero(values > -np.inf)
    if len(indices) > count:  # avoids most of the sorting
        indices = indices[values[indices] >= np.partition(values[indices], -count)[-count]]
    return indices[np.argsort(-values[indices], kind="stable")[:count]]


def extend_beam(data: KernelData, relaxation: Relaxation, beam: States, width: int) -> States:
    """The `width` undominated children with the highest scores. Some state of `beam` must have a candidate job."""
    ends, savings, scores = np.full((3, *beam.job_sets.shape), -np.inf)
    evaluate_children(data, relaxation, beam, ends, savings, scores)

    parents, jobs = np.divmod(_select_highest(scores.ravel(), OVERSAMPLING * width), len(data.jobs))
    is_candidate = beam.job_sets[parents] & (ends[parents, jobs, None] <= relaxation.last_starts)
    is_candidate[np.arange(len(jobs)), jobs] = False
    sequences = np.column_stack([beam.sequences[parents], jobs.astype(np.uint8)])
    children = States(sequences, is_candidate, ends[parents, jobs], savings[parents, jobs])

    packed = np.packbits(is_candidate, axis=1)
    _, groups = np.unique(packed.view(f"V{packed.shape[1]}").ravel(), return_inverse=True)
    kept = np.sort(find_undominated(groups, children.ends, children.savings))[:width]
    return States._make(field[kept] for field in children)


def run_beam_search(data: KernelData, relaxation: Relaxation, width: int, run: Run) -> Ints | None:
    """The best order that a beam of this `width` finds, or None if `run` ends first. At most 256 jobs."""
    beam = best = create_root_state(data.jobs[:, RELEASE] <= relaxation.last_starts)
    while beam.job_sets.any():
        run.report_progress()
        if run.should_stop:
            return None
        beam = extend_beam(data, relaxation, beam, width)
        if beam.savings.max() > best.savings.max():
            best = beam
    return complete_order(best.sequences[best.savings.argmax()], len(data.jobs))
