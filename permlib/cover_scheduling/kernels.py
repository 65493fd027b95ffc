"""Fast evaluation of schedules and insertions.

The targets that a cover misses are stored as the bits of a few 64-bit words. The AND of the words of consecutive covers
is the set of targets that all of them miss, so one loop tracks the breaches of 64 targets until all have ended.

A breach from `start` to `end` consists of the covers ``order[start:end]``. The kernels modify only the workspace and
their `out` arguments.
"""

from typing import NamedTuple

import numpy as np

from permlib.cover_scheduling.problem import Instance
from permlib.evolve.operators.best_insertion import find_min_insertion_cost
from permlib.evolve.runtime.arrays import find_lowest_bit, pack_bits
from permlib.evolve.runtime.jit import njit_inline, njit_no_refcount
from permlib.evolve.runtime.tolerance import is_less_with_tolerance
from permlib.validation.arguments import Floats, Ints

WORD_BITS = 64
NO_TARGETS = np.uint64(0)
ALL_TARGETS = ~NO_TARGETS


class Workspace(NamedTuple):
    """The buffers of one run. Each has an entry for every position of a schedule, and one for its end."""

    time: Floats  # the start time of the cover at this position
    missed_at: np.ndarray  # one word of the targets that this cover misses
    max_end: Ints  # the maximum end of a breach that starts here or earlier, and at least the position itself
    max_shared_end: Ints  # the same for breaches that start exactly here, of targets that the new cover misses too
    insertion_costs: Floats


class KernelData(NamedTuple):
    """An instance as bit sets. It implements `permlib.evolve.protocols.PermutationProblem`."""

    durations: Floats
    missed: np.ndarray  # words x covers: a bit for each target that the cover does not watch
    workspace: Workspace

    @njit_inline
    def compute_cost(self, order: Ints) -> float:
        """The longest breach of a complete or partial schedule."""
        time = self.workspace.time
        missed_at = self.workspace.missed_at
        set_start_times(self, order)
        longest = 0.0
        for word in range(len(self.missed)):
            set_missed_targets(self, order, word)
            start = 0
            end = 1
            while end <= len(order):
                # Advance `end` until a breach from `start` would be longer than `longest`.
                if time[end] - time[start] <= longest:
                    end += 1
                    continue
                # Scan backwards from `end` while some target remains unwatched.
                first = end
                unwatched = ALL_TARGETS
                while first > start and unwatched & missed_at[first - 1]:
                    first -= 1
                    unwatched &= missed_at[first]
                if first == start:
                    longest = time[end] - time[start]
                start = first  # no breach that starts before `first` extends to `end`
        return longest

    @njit_inline
    def compute_insertion_costs(self, partial: Ints, cover: int, cost: float, out: Floats) -> None:
        """Set ``out[position]`` to the cost of `partial` with `cover` inserted at each position up to ``len(partial)``.

        A breach of the new schedule ends before `cover`, starts after it, or contains it.
        """
        size = len(partial)
        duration = self.durations[cover]
        time, _, max_end, max_shared_end, _ = self.workspace
        set_start_times(self, partial)
        set_breach_ends(self, partial, cover)

        # Breaches that end before `cover`, and the breach that consists of `cover` alone.
        longest = duration
        start = 0  # the earliest start of a breach that extends to `position`
        for position in range(size + 1):
            while max_end[start] < position:
                start += 1
            longest = max(longest, time[position] - time[start])
            out[position] = longest

        # Breaches that start after `cover`.
        longest = 0.0
        for position in range(size, -1, -1):
            longest = max(longest, time[max_end[position]] - time[position])
            out[position] = max(out[position], longest)

        # Breaches that contain `cover`: those of the targets that it misses grow by its duration.
        end = 0
        for start in range(size):
            if max_shared_end[start] > max(start, end):  # a breach starts here, and is not part of the previous one
                end = max_shared_end[start]
                for position in range(start, end + 1):
                    out[position] = max(out[position], time[end] - time[start] + duration)

    find_best_insertion = find_min_insertion_cost  # type: ignore[misc]


def build_kernel_data(instance: Instance) -> KernelData:
    """Convert `instance` to bit sets, and allocate the workspace."""
    size = instance.covers + 1
    workspace = Workspace(
        time=np.empty(size),
        missed_at=np.empty(size, np.uint64),
        max_end=np.empty(size, np.int64),
        max_shared_end=np.empty(size, np.int64),
        insertion_costs=np.empty(size),
    )
    # A cover that misses no target is in no breach, and a very large duration would cause rounding errors in `time`.
    durations = np.where(instance.coverage.all(axis=1), 0.0, instance.durations)
    return KernelData(durations, pack_bits(~instance.coverage).T.copy(), workspace)  # type: ignore[call-arg]


@njit_no_refcount
def set_start_times(data: KernelData, order: Ints) -> None:
    """Fill the workspace's `time` for `order`."""
    time = data.workspace.time
    time[0] = elapsed = 0.0
    for position in range(len(order)):
        elapsed += data.durations[order[position]]
        time[position + 1] = elapsed


@njit_no_refcount
def set_missed_targets(data: KernelData, order: Ints, word: int) -> None:
    """Fill the workspace's `missed_at` for `order` and one `word` of targets."""
    missed_at = data.workspace.missed_at
    for position in range(len(order)):
        missed_at[position] = data.missed[word, order[position]]
    missed_at[len(order)] = NO_TARGETS  # a sentinel that ends every breach


@njit_inline
def set_breach_ends(data: KernelData, partial: Ints, cover: int) -> None:
    """Fill the workspace's `max_end` and `max_shared_end`, for inserting `cover` into `partial`."""
    _, missed_at, max_end, max_shared_end, _ = data.workspace
    for start in range(len(partial) + 1):
        max_end[start] = max_shared_end[start] = start
    for word in range(len(data.missed)):
        set_missed_targets(data, partial, word)
        missed_by_cover = data.missed[word, cover]
        missed_before = NO_TARGETS
        furthest_end = 0
        for start in range(len(partial)):
            unwatched = missed_at[start] & ~missed_before  # the targets whose breach starts here
            end = shared_end = start
            while unwatched:
                end += 1
                shared_end = end if unwatched & missed_by_cover else shared_end
                unwatched &= missed_at[end]
            furthest_end = max(furthest_end, end)
            max_end[start] = max(max_end[start], furthest_end)
            max_shared_end[start] = max(max_shared_end[start], shared_end)
            missed_before = missed_at[start]


@njit_inline
def watches_target(data: KernelData, cover: int, target: int) -> bool:
    """Whether `cover` watches `target`."""
    return not (data.missed[target // WORD_BITS, cover] >> np.uint64(target % WORD_BITS)) & np.uint64(1)


@njit_no_refcount
def find_longest_breach(data: KernelData, order: Ints) -> tuple[int, int, int]:
    """The target, start and end of the longest breach of `order`.

    Ties go to the lowest target, and then to the earliest start.
    """
    time = data.workspace.time
    missed_at = data.workspace.missed_at
    cost = data.compute_cost(order)  # also fills `time`
    for word in range(len(data.missed)):
        set_missed_targets(data, order, word)
        best_bit = WORD_BITS  # no breach is found yet
        best_start = 0
        missed_before = NO_TARGETS
        for start in range(len(order)):
            unwatched = missed_at[start] & ~missed_before  # the targets whose breach starts here
            end = start + 1
            while unwatched and is_less_with_tolerance(time[end] - time[start], cost):
                unwatched &= missed_at[end]
                end += 1
            if unwatched and find_lowest_bit(unwatched) < best_bit:
                best_bit = find_lowest_bit(unwatched)
                best_start = start
            missed_before = missed_at[start]
        if best_bit < WORD_BITS:
            target = WORD_BITS * word + best_bit
            end = best_start
            while end < len(order) and not watches_target(data, order[end], target):
                end += 1
            return target, best_start, end
    return 0, 0, 0  # every cover watches every target
