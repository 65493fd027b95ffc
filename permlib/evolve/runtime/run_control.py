"""Running a kernel in slices.

A kernel cannot be interrupted, so Python calls it for about a tenth of a second at a time. That one mechanism
gives Ctrl-C, time limits, callbacks, the progress bar and the history. No result depends on the slice boundaries.

Long work that is not an iteration, or is only part of one, has *checkpoints* instead. They never depend on the clock,
so a run that ends at one can be replayed from its index, which is the parameter ``cut_after``.
"""

import contextlib
import math
import signal
import sys
import threading
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from permlib.evolve.runtime.progress import ProgressBar
from permlib.evolve.runtime.rng import Rng, random_state
from permlib.evolve.runtime.stopwatch import Stopwatch
from permlib.evolve.runtime.tolerance import NO_TARGET, is_improvement
from permlib.validation.arguments import Floats, check_callable, check_finite, check_integer, check_positive

SLICE_SECONDS = 0.1
MAX_SLICE_SIZE = 1 << 18  # iterations
UNLIMITED_ITERATIONS = 1 << 60  # an iteration limit this high means no limit
OVERRUN_SECONDS = 0.1  # a final local search may exceed the time limit by this much,
OVERRUN_FRACTION = 0.05  # or by this fraction of it


class SearchProgress(NamedTuple):
    """A row of a run's timeline, and the argument of a callback."""

    iteration: int
    seconds: float
    objective: float


class Run:
    """The random state, clock, iteration count and history of one call of a solver.

    A search minimises a *cost*. Mostly that is the objective itself. If not, the objective is
    ``origin + sign * cost``, and the solver sets those two before the first cost is recorded.
    """

    def __init__(
        self,
        seed: int,
        time_limit: float | None,
        target: float | None = None,
        callback: Callable[[SearchProgress], Any] | None = None,
        cut_after: int | None = None,
    ) -> None:
        self.rng = random_state(seed)
        self.seed = int(seed)
        self.time_limit = math.inf if time_limit is None else check_positive("time_limit", time_limit)
        self.iterations = 0
        self.parameters: dict[str, Any] = {}  # as the solver validated them and the method resolved them
        self.notes: dict[str, Any] = {}
        self.origin = 0.0
        self.sign = 1.0
        self.strict = False  # how costs are compared: see `is_improvement`
        self.interruption: KeyboardInterrupt | None = None
        self.is_truncated = False  # whether the run has ended at a checkpoint
        self.stopwatch = Stopwatch()
        self.bar = ProgressBar()
        self._target = None if target is None else check_finite("target", target)
        self._callback = None if callback is None else check_callable("callback", callback)
        self._cut_after = None if cut_after is None else check_integer("cut_after", cut_after)
        self._checkpoint_count = 0  # passed so far
        self._is_cancelled = False
        self._is_interruptible = False
        self._iteration_limit = UNLIMITED_ITERATIONS
        self._last_report_seconds = 0.0
        self._best_cost = math.inf
        self._history: list[SearchProgress] = []

    @property
    def target(self) -> float:
        """The caller's target objective, as a cost."""
        if self._target is None:
            return NO_TARGET
        return self.sign * (self._target - self.origin)

    def to_objective(self, cost: float) -> float:
        """The objective value for `cost`."""
        return self.origin + self.sign * cost

    @property
    def should_stop(self) -> bool:
        """Whether the time limit, the target, the callback or Ctrl-C has ended the run. Long phases must check it."""
        return self._is_stopped() or self.seconds >= self.time_limit

    def _is_stopped(self) -> bool:
        """Whether anything but the time limit has ended the run."""
        if self.is_truncated or self._is_cancelled or self.interruption is not None:
            return True
        return self._target is not None and not is_improvement(self.target, self._best_cost, self.strict)

    def check_stop(self, final: bool = False) -> bool:
        """A checkpoint: whether the work must end here. If so the run `is_truncated`, and records ``cut_after``.

        A `final` local search gets a little more time, since the iterations before it use the whole time limit.
        """
        if self.is_truncated:
            return True
        self.report_progress()
        overrun = max(OVERRUN_SECONDS, OVERRUN_FRACTION * self.time_limit) if final else 0.0
        if self._is_stopped() or self.seconds >= self.time_limit + overrun or self._checkpoint_count == self._cut_after:
            self.is_truncated = True
            self.parameters["cut_after"] = self._checkpoint_count
        self._checkpoint_count += 1
        return self.is_truncated

    def iterate_stages(self, count: int, stage_size: int = 1) -> Iterator[range]:
        """Divide ``range(count)`` into stages, with checkpoints between them. The first stage always runs."""
        for first in range(0, count, stage_size):
            if first > 0 and self.check_stop():
                return
            yield range(first, min(first + stage_size, count))

    def report_progress(self) -> None:
        """Update the progress bar and call the callback, if there is a solution and `SLICE_SECONDS` have passed."""
        if self._history and self.seconds >= self._last_report_seconds + SLICE_SECONDS:
            with self.allow_interrupts():
                self._notify_observers(self._iteration_limit)

    @contextlib.contextmanager
    def defer_interrupts(self) -> Iterator[None]:
        """Defer Ctrl-C until the search next checks `should_stop`, so that its best solution is not lost.

        It is not deferred before the first solution, during compilation, or when it is pressed again.
        """

        def handle_interrupt(*_: Any) -> None:
            can_defer = self._history and self.interruption is None and self.stopwatch.is_running
            if self._is_interruptible or not can_defer:
                raise KeyboardInterrupt
            self.interruption = KeyboardInterrupt()

        is_main = threading.current_thread() is threading.main_thread()
        if not is_main or signal.getsignal(signal.SIGINT) is not signal.default_int_handler:
            yield
            return
        signal.signal(signal.SIGINT, handle_interrupt)
        try:
            yield
        finally:
            signal.signal(signal.SIGINT, signal.default_int_handler)

    @contextlib.contextmanager
    def allow_interrupts(self) -> Iterator[None]:
        """Let Ctrl-C end the block and stop the run. The solver raises it again, with the best result so far."""
        previous = self._is_interruptible
        try:
            self._is_interruptible = True
            yield
        except KeyboardInterrupt as interruption:
            if not self._history:
                raise
            self.interruption = interruption
        finally:
            self._is_interruptible = previous

    @property
    def seconds(self) -> float:
        """The time so far, less what Numba spent compiling or loading kernels."""
        return self.stopwatch.seconds

    def get_iteration_limit(self, iterations: int | None, default: int) -> int:
        """`iterations` if given; otherwise no limit if there is a time limit; otherwise `default`."""
        if iterations is not None:
            self._iteration_limit = check_integer("iterations", iterations)
        else:
            self._iteration_limit = default if math.isinf(self.time_limit) else sys.maxsize
        return self._iteration_limit

    def resolve_parameter(self, name: str, *, default: Any = None, maximum: Any = None) -> Any:
        """Record and return an instance-dependent parameter: `default` if it is None, and at most `maximum`."""
        value = self.parameters[name]
        if value is None:
            value = default
        if maximum is not None:
            value = min(value, maximum)
        self.parameters[name] = value
        return value

    def build_parameters[Parameters: NamedTuple](
        self, parameter_type: type[Parameters], **overrides: Any
    ) -> Parameters:
        """A kernel's named tuple, filled with the parameters that have its fields' names, and then with `overrides`."""
        fields = {name: value for name, value in self.parameters.items() if name in parameter_type._fields}
        return parameter_type(**fields | overrides)  # type: ignore[call-arg]

    def record_cost(self, cost: float, iteration: int | None = None, seconds: float | None = None) -> None:
        """Add `cost` to the history if it is the best so far. By default it was found just now."""
        cost = float(cost)
        if not is_improvement(cost, self._best_cost, self.strict):
            return
        if iteration is None:
            iteration = self.iterations
        if seconds is None:
            seconds = self.seconds
        self._best_cost = cost
        self._history.append(SearchProgress(iteration, seconds, self.to_objective(cost)))

    def record_initial_cost(self, cost: float) -> None:
        """As `record_cost`, for each of the solutions that a search starts from. The history keeps only the best."""
        if cost < self._best_cost:
            self.clear_history()
            self.record_cost(cost)

    def clear_history(self) -> None:
        """Empty the history, for a cost that is to replace it."""
        self._best_cost = math.inf
        self._history.clear()

    def run_slices(
        self, advance: Callable[[Floats, Rng], int], iteration_limit: int, checks_target: bool = False
    ) -> None:
        """Call `advance` until the run reaches `iteration_limit` or `should_stop`, or `advance` stops by itself.

        ``advance(best_costs, rng)`` makes one iteration for each entry of `best_costs`, writes the best cost so
        far there, and returns how many it made. It must return no array: Numba would turn a Ctrl-C that
        arrives meanwhile into a SystemError. If it `checks_target` it stops on reaching `target`; any other is given
        one iteration at a time when there is a target.
        """
        max_size = MAX_SLICE_SIZE if checks_target or self._target is None else 1
        size = 1
        with self.allow_interrupts():
            while self.iterations < iteration_limit and not self.should_stop:
                start_seconds = self.seconds
                requested_count = min(size, iteration_limit - self.iterations)
                iteration_count = self._run_slice(advance, requested_count)
                self._notify_observers(max(iteration_limit, self._iteration_limit))
                if iteration_count < requested_count:
                    return
                end_seconds = self.seconds
                per_second = iteration_count / max(end_seconds - start_seconds, 1e-9)
                next_seconds = min(SLICE_SECONDS, self.time_limit - end_seconds)
                size = max(1, min(int(per_second * next_seconds), 4 * size, max_size))

    def _run_slice(self, advance: Callable[[Floats, Rng], int], size: int) -> int:
        """Make up to `size` iterations, and record them as if each took equally long. Returns how many were made."""
        best_costs = np.full(size, np.nan)
        start_seconds = self.seconds
        try:
            iteration_count = advance(best_costs, self.rng)
        except KeyboardInterrupt as interruption:
            if not self._history and np.isnan(best_costs[0]):
                raise
            self.interruption = interruption
            iteration_count = int(np.count_nonzero(~np.isnan(best_costs)))
        seconds_each = (self.seconds - start_seconds) / max(iteration_count, 1)
        costs = np.append(np.inf, best_costs[:iteration_count])
        for count in (1 + np.flatnonzero(costs[1:] < costs[:-1])).tolist():
            self.record_cost(costs[count], self.iterations + count, start_seconds + count * seconds_each)
        self.iterations += iteration_count
        return iteration_count

    def _notify_observers(self, iteration_limit: int) -> None:
        """Pass the current progress to the progress bar and the callback."""
        progress = SearchProgress(self.iterations, self.seconds, self.to_objective(self._best_cost))
        self._last_report_seconds = progress.seconds
        fraction = None
        if iteration_limit < UNLIMITED_ITERATIONS or self.time_limit < math.inf:
            fraction = max(progress.iteration / max(iteration_limit, 1), progress.seconds / self.time_limit)
        self.bar.show(progress.seconds, fraction, progress.objective)
        if self._callback is not None and self.interruption is None and self._callback(progress):
            self._is_cancelled = True

    def build_timeline(self, seconds: float) -> pd.DataFrame:
        """The best objective after each iteration that improved it, and after the last, which ended at `seconds`."""
        rows = [row._replace(seconds=min(row.seconds, seconds)) for row in self._history]
        if rows[-1].iteration != self.iterations:
            rows.append(SearchProgress(self.iterations, seconds, rows[-1].objective))
        return pd.DataFrame(rows)
