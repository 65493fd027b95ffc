"""HDDE, the hybrid discrete differential evolution of section 4.3.

The main loop is `permlib.evolve.algorithms.hdde.run_hdde_trials`. This module supplies the initial solution (M-Moore),
the duplicate test and the parameters, and `local_search` has the four local searches.

Where we depart from the text, or decide what it leaves open:

- M-Moore drops only jobs that were scheduled for the current due date.
- An initial member is a duplicate if it agrees with another up to the limiting point, as a trial does.
- Without a crossover the trial is the mutant, which Algorithm 11 leaves unset. Theta is rounded down.
- The perturbation, which Algorithm 11 leaves out, follows the prose. Every generation that keeps a member
  counts towards it, with or without a crossover, and the local searches follow whatever the new cost.
- Among equally good positions for a job the first wins.
- More than 200 jobs get the parameters for 500, and a cost of zero ends the run.
"""

import functools
from collections.abc import Callable
from typing import Annotated, NamedTuple

import numpy as np

from permlib.evolve.algorithms.genetic import update_best
from permlib.evolve.algorithms.hdde import (
    NO_LIMIT,
    HddeState,
    build_initial_members,
    create_hdde_state,
    get_default_parameters,
    resolve_parameters,
    run_generations,
    run_hdde_trials,
)
from permlib.evolve.runtime.arrays import Record
from permlib.evolve.runtime.jit import njit_inline
from permlib.evolve.runtime.run_control import Run
from permlib.evolve.runtime.tolerance import is_less_with_tolerance
from permlib.evolve.user_functions.adapters import wrap_crossover, wrap_mutation
from permlib.stepwise_tardiness.kernels import KernelData, build_kernel_data, compute_end
from permlib.stepwise_tardiness.problem import Instance
from permlib.stepwise_tardiness.thesis.local_search import apply_local_searches, search_forward_moves_in_stages
from permlib.validation.arguments import Ints
from permlib.validation.parameters import InitialOrder, IntegerRange, Positive, Probability

MAX_JOBS_PER_CALL = 500  # with more, search 4 is too long for an uninterruptible kernel and runs in stages after it

BoundedSize = Annotated[int, IntegerRange(1, 10**6)]
BoundedCount = Annotated[int, IntegerRange(0, 10**6)]


class FourthSearch(Record):
    is_deferred: bool  # whether the kernels leave search 4 to `evolve_population`
    is_pending: bool  # whether the last trial still needs it


class Operators(NamedTuple):
    """The `HddeOperators` of this problem."""

    last_due_date: float
    fourth_search: FourthSearch

    @njit_inline
    def search_locally(self, data: KernelData, order: Ints, max_cost: float, best_cost: float) -> float:
        """Call `apply_local_searches`, but only mark a deferred search 4 as pending. Returns the cost of `order`."""
        fourth = self.fourth_search
        cost = apply_local_searches(data, order, max_cost, -np.inf if fourth.is_deferred else best_cost)
        fourth.is_pending = fourth.is_deferred and is_less_with_tolerance(cost, best_cost)
        return cost

    @njit_inline
    def count_significant_positions(self, data: KernelData, order: Ints) -> int:
        """The thesis's limiting point: the first position whose job ends after the last due date."""
        time = 0.0
        for position in range(len(order)):
            time = compute_end(data, order[position], time)
            if time > self.last_due_date:
                return position
        return len(order)


def create_operators(instance: Instance) -> Operators:
    return Operators(instance.due.max() + instance.grace, FourthSearch(is_deferred=instance.jobs > MAX_JOBS_PER_CALL))


def build_m_moore_order(instance: Instance) -> Ints:
    """Section 4.3.2: for each step, sort the remaining jobs by due date, and drop the longest whenever one is late.

    Release dates are ignored. Jobs that met an earlier due date are not dropped again.
    """
    scheduled: list[int] = []
    remaining = list(range(instance.jobs))
    time = 0.0
    for due in (instance.due + instance.grace).T:
        kept = []
        dropped = []
        for job in sorted(remaining, key=due.item):
            kept.append(job)
            time += instance.processing[job]
            if time > due[job]:
                longest = max(kept, key=instance.processing.item)
                kept.remove(longest)
                dropped.append(longest)
                time -= instance.processing[longest]
        scheduled += kept
        remaining = dropped
    return np.array(scheduled + remaining, np.int64)


def evolve_population(
    run_trials: Callable,
    trial_count: int,
    data: KernelData,
    operators: Operators,
    state: HddeState,
    run: Run,
    iteration_limit: int,
) -> tuple[Ints, float]:
    """Call `run_generations` with ``run_trials(state, start, stop, rng)``, and complete each deferred search 4."""
    population = state.population
    fourth = operators.fourth_search

    def run_complete_trials(start: int, stop: int) -> None:
        run_trials(state, start, stop, run.rng)
        if fourth.is_pending:  # the trial was better than the best solution, so it is now the best member
            row = population.costs.argmin()
            population.costs[row] = search_forward_moves_in_stages(data, population.members[row], run)
            update_best(population, population.members[row], population.costs[row])
            fourth.is_pending = False

    max_trials_per_call = 1 if fourth.is_deferred else NO_LIMIT
    return run_generations(run_complete_trials, trial_count, state, run, iteration_limit, 0.0, max_trials_per_call)


def solve_hdde(
    instance: Instance,
    run: Run,
    *,
    initial_solution: InitialOrder | None = None,
    iterations: int | None = None,
    population_size: BoundedSize | None = None,
    crossover_rate: Probability | None = None,
    inherited: Probability | None = None,
    search_margin: Positive | None = None,
    perturbation_size: BoundedCount | None = None,
    perturb_after: BoundedSize | None = 1000,
    patience: BoundedSize | None = 2000,
    mutation: Callable | None = None,
    crossover: Callable | None = None,
) -> tuple[Ints, float]:
    """Algorithms 11 to 13. Parameters that are left out follow section 4.4.

    Parameters
    ----------
    iterations
        A number of generations, to replace the stopping rule. A cost of zero always ends the run.
    population_size
        At most this many: duplicates are not added, and the time limit can end the initialisation.
    crossover_rate, inherited
        How often the mutant is crossed with the target, and the share of its positions that the trial keeps.
    search_margin
        A trial gets local search if its cost is less than this share above the best (mu).
    perturbation_size, perturb_after
        The jobs (rho) that are reinserted in a member that so many generations have not rescheduled (lambda).
    patience
        The generations without improvement that end the run; half as many suffice in the first 75% of that.
    mutation
        A function ``(order, rng)`` that rearranges `order` in place, to be used instead of the two swaps.
    crossover
        A function ``(mutant, target, rng)`` that returns a child, to be used instead of that of section 4.3.3.
        `inherited` then has no effect.
    """
    parameters = resolve_parameters(run, get_default_parameters(instance.jobs), iterations)
    parameters = parameters._replace(perturbation_size=min(parameters.perturbation_size, instance.jobs))
    iteration_limit = run.get_iteration_limit(iterations, NO_LIMIT)
    user_mutation = None if mutation is None else wrap_mutation(mutation, instance.jobs)
    user_crossover = None if crossover is None else wrap_crossover(crossover)

    data = build_kernel_data(instance)
    operators = create_operators(instance)
    first_order = build_m_moore_order(instance) if initial_solution is None else np.array(initial_solution, np.int64)
    members = build_initial_members(data, operators, first_order, parameters.population_size, run)
    run_trials = functools.partial(run_hdde_trials, data, operators, user_mutation, user_crossover)
    state = create_hdde_state(data, parameters, members)
    return evolve_population(run_trials, len(members), data, operators, state, run, iteration_limit)
