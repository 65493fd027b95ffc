"""The four local searches of section 4.3.4, which HDDE shares with the baselines.

Each takes a schedule whose slots are filled, and its limit (see `permlib.stepwise_tardiness.kernels`). It modifies
`order` in place, updates the slots and returns the new limit. Every move brings one job from `source` to `target`.
"""

import numpy as np

from permlib.evolve.operators.permutations import move_item
from permlib.evolve.runtime.jit import njit_no_refcount
from permlib.evolve.runtime.run_control import Run
from permlib.evolve.runtime.tolerance import is_less_with_tolerance
from permlib.stepwise_tardiness.kernels import (
    RELEASE,
    KernelData,
    compute_end,
    evaluate_forward_move,
    fill_slots,
    get_due_date,
    sum_costs,
    update_slots,
)
from permlib.validation.arguments import Ints

WORK_PER_CALL = 20_000_000  # positions x jobs x jobs


@njit_no_refcount
def move_forward(data: KernelData, order: Ints, source: int, target: int, limit: int) -> int:
    """Apply the move that `evaluate_forward_move` evaluates, to `order` and the slots. Returns the new limit."""
    move_item(order, source, target)
    return update_slots(data, order, target, source, limit)


@njit_no_refcount
def fill_idle_times(data: KernelData, order: Ints, limit: int, completely: bool) -> int:
    """Searches 1 and 2: give each idle time to the first later job that lowers the cost.

    With `completely` the job must leave no idle time, or at the very start, less. Otherwise it must leave no more.
    """
    target = 0
    while target < limit:
        slot = data.slots[target]
        idle_from = slot.free + data.time_tolerance
        idle_until = slot.release
        if idle_until > idle_from:
            latest_release = idle_from if completely and target > 0 else idle_until
            for source in range(target + 1, len(order)):
                job = np.uint64(order[np.uint64(source)])
                release = data.jobs[job, RELEASE]
                # Most jobs fail these tests, so & and | avoid the branches of `and` and `or`.
                is_released = (release <= latest_release) & ((release < idle_until) | (not completely))
                meets_a_due_date = compute_end(data, job, slot.free) <= get_due_date(data, job, data.steps)
                may_improve = (source < limit) | meets_a_due_date  # beyond the limit, the job's own cost must fall
                if is_released & may_improve:
                    cost_delta, _ = evaluate_forward_move(data, order, source, target, limit)
                    if cost_delta < -data.cost_tolerance:
                        limit = move_forward(data, order, source, target, limit)
                        break
        target += 1
    return limit


@njit_no_refcount
def swap_adjacent_jobs(data: KernelData, order: Ints, limit: int) -> int:
    """Search 3: swap neighbours if that lowers the cost, or keeps it and ends the pair sooner; until none does."""
    slots = data.slots
    changed = True
    while changed:
        changed = False
        target = 0
        while target < limit - 1:
            source = target + 1
            # Without idle time a swap can improve only if the second job then meets a due date that it misses.
            earliest_end = max(slots[target].free, slots[source].release) + slots[source].processing
            if earliest_end <= slots[source].missed_due or slots[source + 1].idle > slots[target].idle:
                cost_delta, end = evaluate_forward_move(data, order, source, target, limit)
                ends_sooner = end < slots[source + 1].free - data.time_tolerance
                if cost_delta < -data.cost_tolerance or (cost_delta <= data.cost_tolerance and ends_sooner):
                    limit = move_forward(data, order, source, target, limit)
                    changed = True
            target += 1
    return limit


@njit_no_refcount
def scan_forward_moves(data: KernelData, order: Ints, first: int, stop: int, limit: int) -> tuple[int, bool]:
    """Try every later job at the positions from `first` up to `stop`. Also returns whether any move was kept."""
    changed = False
    target = first
    while target < min(stop, limit):
        for source in range(target + 1, len(order)):
            cost_delta, _ = evaluate_forward_move(data, order, source, target, limit)
            if cost_delta < -data.cost_tolerance:
                limit = move_forward(data, order, source, target, limit)
                changed = True
        target += 1
    return limit, changed


@njit_no_refcount
def search_forward_moves(data: KernelData, order: Ints, limit: int) -> int:
    """Search 4: try every later job at every position, keeping each move that lowers the cost; until none does."""
    start = int(np.int64(0))  # given a bare constant, Numba would compile the callee again for that value
    changed = True
    while changed:
        limit, changed = scan_forward_moves(data, order, start, len(order), limit)
    return limit


def search_forward_moves_in_stages(data: KernelData, order: Ints, run: Run) -> float:
    """Search 4 with checkpoints at which `run` can stop it, for long schedules. Returns the cost of `order`."""
    limit = fill_slots(data, order)
    changed = True
    while changed and not run.check_stop():
        changed = False
        for stage in run.iterate_stages(len(order), max(1, WORK_PER_CALL // len(order) ** 2)):
            limit, has_moved = scan_forward_moves(data, order, stage.start, stage.stop, limit)
            changed |= has_moved
    return sum_costs(data, order, limit)


@njit_no_refcount
def apply_local_searches(data: KernelData, order: Ints, max_cost: float, best_cost: float) -> float:
    """Apply searches 1 to 3 if `order` costs less than `max_cost`; then search 4 if it costs less than `best_cost`.

    Fills the slots itself, modifies `order` in place and returns its cost.
    """
    limit = fill_slots(data, order)
    cost = sum_costs(data, order, limit)
    if not is_less_with_tolerance(cost, max_cost):
        return cost
    limit = fill_idle_times(data, order, limit, completely=True)
    limit = fill_idle_times(data, order, limit, completely=False)
    limit = swap_adjacent_jobs(data, order, limit)
    cost = sum_costs(data, order, limit)
    if is_less_with_tolerance(cost, best_cost):
        limit = search_forward_moves(data, order, limit)
        cost = sum_costs(data, order, limit)
    return cost
