"""Simulated annealing, the algorithm behind every ``method="improved"``. It is not from the thesis.

A *step* proposes a change to the current solution, and the Metropolis criterion accepts or rejects it. The temperature
falls geometrically during a *cycle*. The next cycle reheats and is twice as long, up to a limit. A short run has
therefore cooled several times, a long run cools slowly, and no step depends on the clock.
"""

import functools
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple, Protocol

import numpy as np

from permlib.evolve.operators.linked_routes import LinkedRoutes, sum_route_costs
from permlib.evolve.operators.undo_log import UndoLog, copy_modified_routes, create_undo_log
from permlib.evolve.runtime.arrays import Record, copy_array
from permlib.evolve.runtime.jit import njit_inline, njit_no_refcount
from permlib.evolve.runtime.rng import Rng, random_float
from permlib.evolve.runtime.run_control import Run
from permlib.evolve.runtime.tolerance import NO_TARGET, is_improvement, is_less_with_tolerance
from permlib.validation.arguments import Floats, Ints, check_integer, check_positive


class AnnealingState(Record):
    cost: float  # of the current solution
    best_cost: float
    target: float  # the cost at which to stop
    temperature: float
    cooling: float  # the factor by which each step multiplies the temperature
    strict: bool  # see `is_improvement`
    draws_delta_late: bool  # for a `propose` that cannot stop early: draw only if the proposal is worse


class AnnealingSolutions(Protocol):
    """The current and the best solution, and the way to change them. `problem` is a chapter's neighbourhood."""

    def propose(self, problem: Any, state: AnnealingState, max_cost_delta: float, rng: Rng) -> float:
        """Make a trial solution and return its cost; or any higher cost than ``state.cost + max_cost_delta``, once
        it is certain to exceed that."""

    def accept(self, problem: Any, state: AnnealingState, rng: Rng) -> None:
        """Make the trial, whose cost is now ``state.cost``, the current solution. Update the best solution."""

    def reject(self, problem: Any, state: AnnealingState) -> None:
        """Discard the trial."""


@njit_inline
def draw_max_cost_delta(temperature: float, rng: Rng) -> float:
    """The Metropolis criterion: a cost delta is at most this draw with probability exp(-delta / temperature)."""
    return -temperature * np.log(1 - random_float(rng))


@njit_no_refcount
def run_annealing(
    problem: Any, solutions: AnnealingSolutions, state: AnnealingState, best_costs: Floats, rng: Rng
) -> int:
    """Make one step for each entry of `best_costs`, and write the best cost so far there.

    Returns the number of steps, which is smaller only if the target was reached.
    """
    for step in range(len(best_costs)):
        if not is_improvement(state.target, state.best_cost, state.strict):
            return step
        max_cost_delta = 0.0 if state.draws_delta_late else draw_max_cost_delta(state.temperature, rng)
        trial_cost = solutions.propose(problem, state, max_cost_delta, rng)
        if state.draws_delta_late and trial_cost > state.cost and state.temperature > 0:
            max_cost_delta = draw_max_cost_delta(state.temperature, rng)
        if trial_cost <= state.cost + max_cost_delta:
            state.cost = trial_cost
            solutions.accept(problem, state, rng)
        else:
            solutions.reject(problem, state)
        state.temperature *= state.cooling
        best_costs[step] = state.best_cost
    return len(best_costs)


class OrderSolutions(NamedTuple):
    """Permutations. Each step changes a copy, by ``problem.modify_order(order, state, max_cost, rng)``."""

    current: Ints
    trial: Ints
    best: Ints

    @njit_inline
    def propose(self, problem: Any, state: AnnealingState, max_cost_delta: float, rng: Rng) -> float:
        copy_array(self.trial, self.current)
        return problem.modify_order(self.trial, state, state.cost + max_cost_delta, rng)

    @njit_inline
    def accept(self, problem: Any, state: AnnealingState, rng: Rng) -> None:
        copy_array(self.current, self.trial)
        if is_less_with_tolerance(state.cost, state.best_cost):
            copy_array(self.best, self.trial)
            state.best_cost = state.cost

    @njit_inline
    def reject(self, problem: Any, state: AnnealingState) -> None:
        """The next step overwrites the trial."""


class RouteSolutions(NamedTuple):
    """Linked routes. `current` and `trial` are equal between steps, so only the modified routes are ever copied.

    ``problem.modify_routes(routes, undo_log, max_cost_delta, rng)`` marks each route that it changes in `undo_log`. It
    returns true if it leaves a complete solution without stale routes, and false if it stopped early.
    """

    current: LinkedRoutes
    trial: LinkedRoutes
    best: LinkedRoutes
    undo_log: UndoLog

    @njit_inline
    def propose(self, problem: Any, state: AnnealingState, max_cost_delta: float, rng: Rng) -> float:
        is_complete = problem.modify_routes(self.trial, self.undo_log, max_cost_delta, rng)
        return sum_route_costs(self.trial) if is_complete else np.inf

    @njit_inline
    def accept(self, problem: Any, state: AnnealingState, rng: Rng) -> None:
        copy_modified_routes(self.current, self.trial, self.undo_log)
        if is_less_with_tolerance(state.cost, state.best_cost):
            copy_array(self.best, self.current)
            state.best_cost = state.cost

    @njit_inline
    def reject(self, problem: Any, state: AnnealingState) -> None:
        copy_modified_routes(self.trial, self.current, self.undo_log)


def create_order_solutions(order: Ints) -> OrderSolutions:
    return OrderSolutions(order.copy(), order.copy(), order.copy())


def create_route_solutions(routes: LinkedRoutes) -> RouteSolutions:
    return RouteSolutions(routes.copy(), routes.copy(), routes.copy(), create_undo_log(routes))


class StageRunner:
    """Lets `Run.run_slices`, whose slices end anywhere, follow a sequence of stages.

    Each item of `stages` prepares a stage and is its number of steps. `make_steps` advances within a stage.
    """

    def __init__(self, make_steps: Callable[[Floats, Rng], int], stages: Iterator[int]) -> None:
        self._make_steps = make_steps
        self._stages = stages
        self._remaining_count = 0

    def __call__(self, best_costs: Floats, rng: Rng) -> int:
        total_count = 0
        while total_count < len(best_costs):
            if self._remaining_count == 0:
                self._remaining_count = next(self._stages)
            stage_costs = best_costs[total_count:][: self._remaining_count]
            step_count = self._make_steps(stage_costs, rng)
            total_count += step_count
            self._remaining_count -= step_count
            if step_count < len(stage_costs):  # the target is reached
                break
        return total_count


class CoolingSchedule(NamedTuple):
    hot: float  # the temperature at the start of a cycle, as a multiple of a problem-specific unit
    cold: float  # the temperature at its end
    first_cycle: int  # in steps
    longest_cycle: int


def create_schedule(
    run: Run, size: int, hot: float, cold: float, first_cycle: int, longest_cycle: int
) -> CoolingSchedule:
    """Validate a method's parameters and record them in `run`. The cycles are in steps for each of `size` items."""
    hot = check_positive("hot", hot)
    cold = check_positive("cold", cold)
    if not 1e-12 <= cold <= hot <= 1e12:
        raise ValueError(f"expected temperatures with 1e-12 <= cold <= hot <= 1e12, got cold={cold:g}, hot={hot:g}")
    first_cycle = check_integer("first_cycle", first_cycle, 1, 10**9)
    longest_cycle = check_integer("longest_cycle", longest_cycle, 1, 10**9)
    run.parameters.update(hot=hot, cold=cold, first_cycle=first_cycle, longest_cycle=longest_cycle)
    return CoolingSchedule(hot, cold, size * min(first_cycle, longest_cycle), size * longest_cycle)


def iterate_cycles(
    state: AnnealingState, schedule: CoolingSchedule, get_unit: Callable[[float], float]
) -> Iterator[int]:
    """Start each cycle and yield its length. ``get_unit(best_cost)`` scales its temperatures to the instance."""
    length = schedule.first_cycle
    while True:
        state.temperature = schedule.hot * get_unit(state.best_cost)
        state.cooling = (schedule.cold / schedule.hot) ** (1 / length)
        yield length
        length = min(2 * length, schedule.longest_cycle)


def anneal_in_cycles(
    run: Run,
    iteration_limit: int,
    problem: Any,
    solutions: OrderSolutions | RouteSolutions,
    cost: float,
    schedule: CoolingSchedule,
    get_unit: Callable[[float], float],
    lower_bound: float = NO_TARGET,
) -> tuple[np.ndarray, float]:
    """Anneal from `solutions`, whose current one has this `cost`. Returns the best solution and its cost."""
    state = AnnealingState(cost=cost, best_cost=cost, target=max(lower_bound, run.target))
    cycles = iterate_cycles(state, schedule, get_unit)
    advance = StageRunner(functools.partial(run_annealing, problem, solutions, state), cycles)
    run.record_cost(cost)
    run.run_slices(advance, iteration_limit, checks_target=True)
    return solutions.best, state.best_cost
