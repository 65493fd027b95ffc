"""Fast evaluation of schedules and moves.

Each position of a schedule has a *slot*, which caches the start time and the cost of its job. Slots are filled only up
to the *limit*, the position from which every job has its highest cost in any order.

A move shifts the later jobs in time. The shift is propagated only until idle time absorbs it or it reaches the limit,
and a job's cost is looked up again only if its end crosses one of its due dates.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from permlib.evolve.runtime.jit import njit_inline, njit_no_refcount
from permlib.evolve.runtime.tolerance import argmin_with_tolerance
from permlib.stepwise_tardiness.problem import Instance
from permlib.validation.arguments import Floats, Ints

# A job is a row of numbers and not a record, because its length depends on the instance. With m steps it reads
#     processing time, release date | -inf, due date 1 ... due date m, inf, inf | 0, cost 1 ... cost m
# So a job that has missed k due dates ends after the one in column DUE + k, and by the next.
PROCESSING = 0
RELEASE = 1
DUE = 2
SENTINELS = 3  # the infinities around the due dates

SLOT = np.dtype(
    [
        ("free", "f8"),  # when the machine becomes free for the job at this position
        ("idle", "f8"),  # the total idle time until then
        ("release", "f8"),
        ("processing", "f8"),
        ("cost", "f8"),  # the cost of the job
        ("missed_due", "f8"),  # the cost is the same if the job ends after this,
        ("next_due", "f8"),  # and no later than this
    ],
    align=True,
)

Index = int | np.uint64
ONE = np.uint64(1)  # unsigned indices avoid Numba's check for negative indices
ROUNDING_MARGIN = 1 + 1e-6  # a factor between two costs that rounding cannot explain


class KernelData(NamedTuple):
    """An instance as a `PermutationProblem`, with the buffers of one run. Each further array would slow every call."""

    jobs: Floats  # a row for each job
    steps: int
    horizon: float  # after this, all jobs are released and have missed all their due dates
    time_tolerance: float  # times closer than this are equal
    cost_tolerance: float  # costs closer than this are equal
    slots: NDArray[Any]  # a SLOT for each position of the schedule that was evaluated last, and one for its end
    insertion_costs: Floats  # a buffer for `find_best_insertion`

    @njit_inline
    def compute_cost(self, order: Ints) -> float:
        """The cost of a complete or partial schedule. Overwrites the slots."""
        return sum_costs(self, order, fill_slots(self, order))

    @njit_inline
    def compute_insertion_costs(self, partial: Ints, job: int, cost: float, out: Floats) -> None:
        _, limit = evaluate_insertions(self, partial, job, cost, out, False)
        out[limit:].fill(out[limit])

    @njit_inline
    def find_best_insertion(self, partial: Ints, job: int, cost: float) -> tuple[int, float]:
        first, limit = evaluate_insertions(self, partial, job, cost, self.insertion_costs, True)
        best = first + argmin_with_tolerance(self.insertion_costs[first : limit + 1])
        return best, self.insertion_costs[best]


def compute_cost_tolerance(instance: Instance) -> float:
    """The largest rounding error in a sum of costs. Sums of integers below 2**53 are exact."""
    max_total = float(instance.costs[:, -1].sum())
    are_exact = max_total < 2**53 and (instance.costs % 1 == 0).all()
    return 0.0 if are_exact else 1e-14 * max_total


def build_kernel_data(instance: Instance) -> KernelData:
    due = instance.due + instance.grace
    sentinel = np.full(instance.jobs, np.inf)
    on_time_cost = np.zeros(instance.jobs)
    columns = [instance.processing, instance.release, -sentinel, due, sentinel, sentinel, on_time_cost, instance.costs]
    return KernelData(
        jobs=np.column_stack(columns),
        steps=instance.steps,
        horizon=float(max(due.max(), instance.release.max())),
        time_tolerance=instance.grace,
        cost_tolerance=compute_cost_tolerance(instance),
        slots=np.zeros(instance.jobs + 1, SLOT),
        insertion_costs=np.empty(instance.jobs + 1),
    )


@njit_inline
def compute_end(data: KernelData, job: Index, free: float) -> float:
    """When a job ends, if the machine is free for it at `free`."""
    row = data.jobs[np.uint64(job)]
    return max(free, row[RELEASE]) + row[PROCESSING]


@njit_inline
def get_due_date(data: KernelData, job: Index, step: Index) -> float:
    """A job's due date number `step`, counted from 1. Before the first comes -inf, and after the last inf."""
    return data.jobs[np.uint64(job), np.uint64(DUE + np.int64(step))]


@njit_inline
def count_missed(data: KernelData, job: Index, time: float) -> np.uint64:
    """How many due dates a job has missed at `time`."""
    row = data.jobs[np.uint64(job)]
    count = 0
    column = np.uint64(DUE + 1)
    while True:
        # This is the innermost loop, so it is unrolled three times. The two trailing sentinels pad the last pass.
        count += (time > row[column]) + (time > row[column + ONE]) + (time > row[column + ONE + ONE])
        column += np.uint64(3)
        if column > DUE + data.steps:
            return np.uint64(count)


@njit_inline
def get_step_cost(data: KernelData, job: Index, count: Index) -> float:
    """The cost of a job that misses `count` due dates."""
    return data.jobs[np.uint64(job), np.uint64(DUE + SENTINELS + data.steps + np.int64(count))]


@njit_inline
def compute_job_cost(data: KernelData, job: int, time: float) -> float:
    """The cost of a job that ends at `time`."""
    return get_step_cost(data, job, count_missed(data, job, time))


@njit_no_refcount
def update_slots(data: KernelData, order: Ints, first: int, last: int, limit: int) -> int:
    """Update the slots after the positions from `first` to `last` have changed. Takes and returns the limit.

    The last slot that is filled is the first that begins after the horizon, and the limit is the next.
    Of the limit's own slot, only ``free`` and ``idle`` are set.
    """
    slots = data.slots
    time = slots[first].free
    idle = slots[first].idle
    for position in range(np.uint64(first), np.uint64(len(order))):
        job = np.uint64(order[position])
        slot = slots[position]
        slot.release = data.jobs[job, RELEASE]
        slot.processing = data.jobs[job, PROCESSING]
        start = max(time, slot.release)
        idle += start - time
        time = start + slot.processing
        count = count_missed(data, job, time)
        slot.cost = get_step_cost(data, job, count)
        slot.missed_due = get_due_date(data, job, count)
        slot.next_due = get_due_date(data, job, count + ONE)

        next_slot = slots[position + ONE]
        is_past_the_change = last <= np.int64(position) < limit - 1
        if is_past_the_change and next_slot.free == time and time <= data.horizon and next_slot.idle == idle:
            return limit  # the later slots are still valid
        next_slot.free = time
        next_slot.idle = idle
        if slot.free > data.horizon:
            return int(np.int64(position)) + 1
    return len(order)


@njit_inline
def fill_slots(data: KernelData, order: Ints) -> int:
    """Fill the slots for a new complete or partial schedule. Returns its limit."""
    return update_slots(data, order, 0, 0, 0)


@njit_no_refcount
def sum_costs(data: KernelData, order: Ints, limit: int) -> float:
    """The cost of `order`, whose slots are filled up to `limit`."""
    total = 0.0
    for position in range(limit):
        total += data.slots[position].cost
    for position in range(limit, len(order)):
        total += get_step_cost(data, order[position], data.steps)
    return total


@njit_inline
def evaluate_shift(
    data: KernelData, order: Ints, first: int, stop: int, time: float, max_cost_delta: float
) -> tuple[float, float]:
    """The cost delta of the positions from `first` up to `stop` if the machine is free at `time`, and their new end.

    Stops early once the delta exceeds `max_cost_delta`. `stop` is at most the limit.
    """
    slots = data.slots
    cost_delta = 0.0
    for position in range(np.uint64(first), np.uint64(stop)):
        slot = slots[position]
        if time == slot.free:  # the shift is absorbed
            return cost_delta, slots[stop].free
        time = max(time, slot.release) + slot.processing
        if time > slot.next_due or time <= slot.missed_due:
            cost_delta += compute_job_cost(data, order[position], time) - slot.cost
            if cost_delta > max_cost_delta:
                break
    return cost_delta, time


@njit_inline
def evaluate_insertions(
    data: KernelData, partial: Ints, job: int, cost: float, out: Floats, stops_early: bool
) -> tuple[int, int]:
    """Write into `out` the insertion costs of `job` into `partial`, which costs `cost`, from the limit backwards.

    Returns the first position evaluated, and the limit. If it `stops_early`, it skips positions that cannot be best.
    Between two idle times, a released job delays the later jobs equally at every position, so each position adds the
    cost delta of one job to that of the position after it.
    """
    slots = data.slots
    limit = fill_slots(data, partial)
    release = data.jobs[job, RELEASE]
    delay_cost = 0.0  # the cost delta of the jobs after the position
    for position in range(limit, -1, -1):
        free = slots[position].free
        end = compute_end(data, job, free)
        if position < limit:
            if free >= release and free >= slots[position].release:  # no idle time here, with or without the job
                delay_cost += evaluate_shift(data, partial, position, position + 1, end, np.inf)[0]
            else:
                delay_cost = evaluate_shift(data, partial, position, limit, end, np.inf)[0]
        out[position] = cost + compute_job_cost(data, job, end) + delay_cost

        # Before its release date the job ends no sooner and delays more jobs, so the cost can only increase.
        is_too_early = stops_early and position < limit and slots[position + 1].free <= release
        if is_too_early and out[position] > out[position + 1] * ROUNDING_MARGIN:
            break
    return position, limit


@njit_no_refcount
def evaluate_forward_move(data: KernelData, order: Ints, source: int, target: int, limit: int) -> tuple[float, float]:
    """The cost delta of moving the job at `source` forward to `target`, and the new end of position `source`.

    Both are infinite once it is certain that neither the cost nor the end decreases. Modifies nothing.
    """
    slots = data.slots

    # The job itself.
    job = order[source]
    time = compute_end(data, job, slots[target].free)
    old_cost = slots[source].cost if source < limit else get_step_cost(data, job, data.steps)
    cost_delta = compute_job_cost(data, job, time) - old_cost

    # The jobs in between can only be delayed. The later jobs can end sooner only if the move removes more idle time
    # than it adds, which is impossible if `source` is beyond the limit.
    added_idle = max(0.0, data.jobs[job, RELEASE] - slots[target].free - data.time_tolerance)
    reduces_idle = source < limit and slots[source + 1].idle > slots[target].idle + added_idle
    if not reduces_idle and cost_delta >= 0:
        return np.inf, np.inf

    # The jobs in between.
    max_cost_delta = np.inf if reduces_idle else -cost_delta
    inner_delta, end = evaluate_shift(data, order, target, min(source, limit), time, max_cost_delta)
    cost_delta += inner_delta
    if not reduces_idle and cost_delta >= 0:
        return np.inf, np.inf
    if source >= limit:
        return cost_delta, end

    # The jobs after `source`.
    max_cost_delta = np.inf if end < slots[source + 1].free else data.cost_tolerance - cost_delta
    tail_delta, time = evaluate_shift(data, order, source + 1, limit, end, max_cost_delta)
    if tail_delta > max_cost_delta:
        return np.inf, np.inf
    cost_delta += tail_delta

    # If those end sooner, jobs beyond the limit may fall below their highest cost.
    for position in range(limit, len(order)):
        if time > data.horizon:
            break
        job = order[position]
        time = compute_end(data, job, time)
        cost_delta += compute_job_cost(data, job, time) - get_step_cost(data, job, data.steps)
    return cost_delta, end
