"""The algorithms of chapters 3 and 4 as methods for a user's permutation problem."""

import functools
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from permlib.evolve.algorithms.evolution_strategy import solve_by_ruin_and_recreate
from permlib.evolve.algorithms.hdde import (
    NO_LIMIT,
    build_initial_members,
    create_hdde_state,
    get_default_parameters,
    resolve_parameters,
    run_generations,
    run_hdde_trials,
)
from permlib.evolve.operators.permutations import create_initial_order
from permlib.evolve.problem import Instance, UserProblem, build_problem
from permlib.evolve.runtime.callbacks import Callback
from permlib.evolve.runtime.jit import njit_inline
from permlib.evolve.runtime.run_control import Run
from permlib.evolve.user_functions.adapters import wrap_crossover, wrap_local_search, wrap_mutation
from permlib.validation.arguments import Ints
from permlib.validation.parameters import Count, Flag, InitialOrder, Positive, Probability, Size


def solve_ruin_recreate_es(
    instance: Instance,
    run: Run,
    *,
    initial_solution: InitialOrder | None = None,
    iterations: int | None = None,
    mutation_size: Size | None = None,
    reshuffle_size: Size | None = None,
    patience: Count = 100,
    starts: Count | None = None,
    keep_best: Flag = True,
    accept_ties: Flag = False,
    mutation: Callable | None = None,
) -> tuple[Ints, float]:
    """Chapter 3's evolution strategy, with the parameters and defaults of ``sensor_rotation.METHODS["es-trmp"]``.

    It starts from the best NEH solution of `starts` random orders and their opposites. A mutation removes
    `mutation_size` random items and reinserts each at its cheapest position. After more than `patience` iterations
    without improvement, the same operator perturbs the parent with `reshuffle_size` items.
    """
    user_mutation = None if mutation is None else wrap_mutation(mutation, instance.size)
    problem = build_problem(instance, allow_infinity=True)
    return solve_by_ruin_and_recreate(problem, instance.size, run, initial_solution, iterations, user_mutation)


@njit_inline
def _apply_local_search(problem: UserProblem, local_search: Callback | None, order: Ints, max_cost: float) -> float:
    cost = problem.compute_cost(order)
    if local_search is not None:  # noqa: SIM102 (Numba prunes only a bare test for None)
        if cost <= max_cost:
            local_search.function(local_search.data, (order,))
            cost = problem.compute_cost(order)
    return cost


class UserHddeOperators(NamedTuple):
    """The `HddeOperators` of a user's problem."""

    local_search: Callback | None

    @njit_inline
    def search_locally(self, problem: UserProblem, order: Ints, max_cost: float, best_cost: float) -> float:
        margin = abs(max_cost - best_cost) if max_cost < np.inf else np.inf  # the best cost may be negative
        return _apply_local_search(problem, self.local_search, order, best_cost + margin)

    @njit_inline
    def count_significant_positions(self, problem: UserProblem, order: Ints) -> int:
        return len(order)


def solve_hdde(
    instance: Instance,
    run: Run,
    *,
    initial_solution: InitialOrder | None = None,
    iterations: int | None = None,
    population_size: Size | None = None,
    crossover_rate: Probability | None = None,
    inherited: Probability | None = None,
    search_margin: Positive | None = None,
    perturbation_size: Count | None = None,
    perturb_after: Size = 1000,
    patience: Size = 2000,
    mutation: Callable | None = None,
    crossover: Callable | None = None,
    local_search: Callable | None = None,
) -> tuple[Ints, float]:
    """Chapter 4's differential evolution, with the parameters and defaults of ``stepwise_tardiness.METHODS["hdde"]``.

    Three parts of chapter 4 need due dates and are left out. M-Moore's schedule is replaced by a random order as the
    first member. Two members are duplicates only if their whole orders agree, since there is no limiting point. The
    four local searches, which use release and due dates to choose and evaluate moves, are replaced by `local_search`.

    Parameters
    ----------
    local_search
        An optional function ``(order, *args)`` that improves `order` in place. It is applied to each trial whose cost
        is within `search_margin` of the best, and after each perturbation.
    """
    parameters = resolve_parameters(run, get_default_parameters(instance.size), iterations)
    parameters = parameters._replace(perturbation_size=min(parameters.perturbation_size, instance.size))
    iteration_limit = run.get_iteration_limit(iterations, NO_LIMIT)
    user_mutation = None if mutation is None else wrap_mutation(mutation, instance.size)
    user_crossover = None if crossover is None else wrap_crossover(crossover)
    operators = UserHddeOperators(None if local_search is None else wrap_local_search(local_search, instance.args))

    problem = build_problem(instance, allow_infinity=True)
    first_order = create_initial_order(instance.size, initial_solution, run.rng)
    members = build_initial_members(problem, operators, first_order, parameters.population_size, run)
    state = create_hdde_state(problem, parameters, members)
    state.population.state.strict = True
    run_trials = functools.partial(run_hdde_trials, problem, operators, user_mutation, user_crossover, state)
    return run_generations(
        lambda start, stop: run_trials(start, stop, run.rng), len(members), state, run, iteration_limit, -np.inf
    )
