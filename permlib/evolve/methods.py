"""The methods of `minimise`: each binds the user's functions to an algorithm, and runs it."""

import math
from collections.abc import Callable, Iterable
from functools import partial
from typing import Annotated, Any

import numpy as np
from numpy.typing import ArrayLike

from permlib.evolve.algorithms.adaptive_annealing import (
    create_adaptive_search,
    get_default_iterations,
    iterate_schedule,
)
from permlib.evolve.algorithms.annealing import StageRunner, run_annealing
from permlib.evolve.algorithms.evolution_strategy import (
    RepeatedMutation,
    StrategyParameters,
    create_strategy_state,
    run_evolution_strategy,
)
from permlib.evolve.algorithms.genetic import (
    GeneticOperators,
    GeneticParameters,
    create_population,
    run_differential_evolution,
    run_generational_ga,
    run_steady_state_ga,
)
from permlib.evolve.insertion_methods import solve_hdde, solve_ruin_recreate_es
from permlib.evolve.operators.crossover import order_crossover
from permlib.evolve.operators.mutation import inversion_mutation
from permlib.evolve.operators.permutations import create_initial_order, move_item
from permlib.evolve.operators.ruin_recreate import build_neh_solution, opposite
from permlib.evolve.operators.selection import tournament_selection, uniform_selection
from permlib.evolve.problem import MAX_SIZE, Instance, UserSolver, build_problem
from permlib.evolve.runtime.rng import random_order
from permlib.evolve.runtime.run_control import Run
from permlib.evolve.runtime.tolerance import is_improvement
from permlib.evolve.sequences.annealing import anneal_sequences
from permlib.evolve.sequences.genetic import solve_gga, solve_ssgga
from permlib.evolve.sequences.neighbours import has_local_costs
from permlib.evolve.user_functions.adapters import wrap_genetic_operators, wrap_mutation
from permlib.validation.arguments import Ints, check_callable, check_integer, check_permutation
from permlib.validation.parameters import Count, Flag, IntegerRange, Probability, Size, skip_check

DEFAULT_ITERATIONS = 100_000
ELITE_FRACTION = 0.05

LimitedSize = Annotated[int, IntegerRange(1, MAX_SIZE)]
MemberCount = Annotated[int | None, skip_check]  # the limits depend on the size of the population
Operator = Annotated[Callable, check_callable]
OptionalOrder = list[int] | None
SolutionAndCost = tuple[Ints, float]


def evolve_members(
    algorithm: Callable,
    problem: Any,
    operators: GeneticOperators,
    members: Ints,
    run: Run,
    iteration_limit: int,
    offspring: int = 0,
    elite: int = 0,
) -> SolutionAndCost:
    """Run an algorithm of `permlib.evolve.algorithms.genetic` from `members`, with the parameters of `run`."""
    costs = []
    with run.allow_interrupts():
        for (index,) in run.iterate_stages(len(members)):
            costs.append(problem.compute_cost(members[index]))
            run.record_initial_cost(costs[-1])
    population = create_population(members[: len(costs)], costs, offspring, run.parameters.get("step_size", 1))
    population.state.strict = run.strict
    parameters = run.build_parameters(GeneticParameters, target=run.target, elite=elite)
    run.run_slices(partial(algorithm, problem, operators, parameters, population), iteration_limit, checks_target=True)
    return population.best, population.state.best_cost


def _evolve_orders(
    algorithm: Callable, instance: Instance, run: Run, iterations: int | None, start: OptionalOrder, **counts: int
) -> SolutionAndCost:
    """`evolve_members` from random orders. A `start` replaces the first."""
    iteration_limit = run.get_iteration_limit(iterations, DEFAULT_ITERATIONS)
    members = np.array([random_order(instance.size, run.rng) for _ in range(run.parameters["population_size"])])
    if start is not None:
        members[0] = start
    problem = build_problem(instance)
    selection, crossover, mutation = (run.parameters[name] for name in ("selection", "crossover", "mutation"))
    operators = wrap_genetic_operators(selection, crossover, mutation, instance.size)
    return evolve_members(algorithm, problem, operators, members, run, iteration_limit, **counts)


def _evolve_generations(
    instance: Instance, run: Run, iterations: int | None, start: OptionalOrder, offspring: int | None, elite: int
) -> SolutionAndCost:
    """Run the generational GA. The `offspring` and the `elite` together must be enough to fill the population."""
    minimum = max(1, run.parameters["population_size"] - elite)
    offspring = minimum if offspring is None else check_integer("offspring", offspring, minimum, MAX_SIZE)
    return _evolve_orders(run_generational_ga, instance, run, iterations, start, offspring=offspring, elite=elite)


def _solve_generational_ga(
    instance: Instance,
    run: Run,
    *,
    iterations: int | None = None,
    initial_solution: OptionalOrder = None,
    population_size: LimitedSize = 100,
    selection: Operator = tournament_selection,
    crossover: Operator = order_crossover,
    mutation: Operator = inversion_mutation,
    crossover_rate: Probability = 0.6,
    mutation_rate: Probability = 0.2,
    step_size: LimitedSize = 1,
    offspring: MemberCount = None,
    elite: MemberCount = None,
    self_adapting: Flag = False,
) -> SolutionAndCost:
    """Algorithm 1. The `elite`, by default 5% of the population, compete with the `offspring`, by default the rest."""
    if elite is None:
        elite = math.ceil(ELITE_FRACTION * population_size)
    elite = check_integer("elite", elite, 0, population_size)
    return _evolve_generations(instance, run, iterations, initial_solution, offspring, elite)


def _solve_steady_state_ga(
    instance: Instance,
    run: Run,
    *,
    iterations: int | None = None,
    initial_solution: OptionalOrder = None,
    population_size: LimitedSize = 100,
    selection: Operator = tournament_selection,
    crossover: Operator = order_crossover,
    mutation: Operator = inversion_mutation,
    crossover_rate: Probability = 0.9,
    mutation_rate: Probability = 0.5,
) -> SolutionAndCost:
    """Section 1.3.5.2: one offspring at a time, which may replace the worst member."""
    return _evolve_orders(run_steady_state_ga, instance, run, iterations, initial_solution)


def _solve_mu_lambda(
    parents_compete: bool,
    instance: Instance,
    run: Run,
    *,
    iterations: int | None = None,
    initial_solution: OptionalOrder = None,
    population_size: LimitedSize = 5,
    selection: Operator = uniform_selection,
    crossover: Operator = order_crossover,
    mutation: Operator = inversion_mutation,
    crossover_rate: Probability = 0.0,
    mutation_rate: Probability = 1.0,
    step_size: LimitedSize = 1,
    offspring: MemberCount = 100,
    self_adapting: Flag = False,
) -> SolutionAndCost:
    """Figure 1.12(b), with mu = `population_size` and lambda = `offspring`."""
    elite = population_size if parents_compete else 0
    return _evolve_generations(instance, run, iterations, initial_solution, offspring, elite)


_solve_mu_plus_lambda = partial(_solve_mu_lambda, True)
_solve_mu_plus_lambda.__doc__ = "The best `population_size` of the parents and their `offspring` together survive."
_solve_mu_comma_lambda = partial(_solve_mu_lambda, False)
_solve_mu_comma_lambda.__doc__ = "The best `population_size` of the `offspring` survive, and no parent does."


def _solve_dde(
    instance: Instance,
    run: Run,
    *,
    iterations: int | None = None,
    initial_solution: OptionalOrder = None,
    population_size: LimitedSize = 20,
    selection: Operator = uniform_selection,
    crossover: Operator = order_crossover,
    mutation: Operator = inversion_mutation,
    crossover_rate: Probability = 0.9,
    mutation_rate: Probability = 1.0,
    step_size: LimitedSize = 1,
) -> SolutionAndCost:
    """Algorithm 2: each member in turn is crossed with a mutant of the member that `selection` chooses."""
    return _evolve_orders(run_differential_evolution, instance, run, iterations, initial_solution)


def _solve_one_plus_one(
    instance: Instance,
    run: Run,
    *,
    iterations: int | None = None,
    initial_solution: OptionalOrder = None,
    mutation: Operator = inversion_mutation,
    step_size: LimitedSize = 1,
    self_adapting: Flag = False,
    patience: Count | None = None,
    reshuffle_size: LimitedSize = 4,
) -> SolutionAndCost:
    """Figure 1.12(a). The parent is perturbed after `patience` non-improving iterations, by default size squared."""
    iteration_limit = run.get_iteration_limit(iterations, DEFAULT_ITERATIONS)
    if patience is None:
        patience = instance.size**2
    parameters = StrategyParameters(step_size, patience, True, run.target, self_adapting, run.strict)
    problem = build_problem(instance)
    operators = RepeatedMutation(wrap_mutation(mutation, instance.size), reshuffle_size)
    order = create_initial_order(instance.size, initial_solution, run.rng)
    state = create_strategy_state(order, problem.compute_cost(order), parameters)
    run.record_cost(state.status.best_cost)
    advance = partial(run_evolution_strategy, problem, operators, None, parameters, state)
    run.run_slices(advance, iteration_limit, checks_target=True)
    return state.best, state.status.best_cost


def _solve_neh(
    instance: Instance, run: Run, *, starts: Size = 1, order: Annotated[ArrayLike | None, skip_check] = None
) -> SolutionAndCost:
    """Section 1.8. The items are inserted in the given `order`, or else in `starts` random ones and their opposites."""
    if order is None:
        random_orders = (random_order(instance.size, run.rng) for _ in range(starts))
        trials: Iterable[Ints] = (trial for first in random_orders for trial in (first, opposite(first)))
    elif starts == 1:
        trials = [check_permutation(order, instance.size)]
    else:
        raise ValueError("give neh either an order or a number of random starts, not both")
    problem = build_problem(instance, allow_infinity=instance.allow_partial)
    best = np.arange(instance.size)
    instance._call_cost(best[:2])  # checks its bounds on a partial order
    best_cost = np.inf
    with run.allow_interrupts():
        for trial in trials:
            for size in range(1, instance.size):
                if run.should_stop:  # the remaining items stay at the end
                    break
                position, _ = problem.find_best_insertion(trial[:size], trial[size], np.nan)
                move_item(trial, size, position)
            cost = problem.compute_cost(trial)
            if is_improvement(cost, best_cost, run.strict):
                best = trial
                best_cost = cost
                run.record_initial_cost(cost)
            if run.should_stop:
                break
    return best, best_cost


def _solve_improved(
    instance: Instance,
    run: Run,
    *,
    iterations: int | None = None,
    initial_solution: Any = None,
    stage_lengths: list[int] | None = None,
) -> tuple[Any, float]:
    """Simulated annealing that sets its own temperatures. An infeasible solution may cost infinity.

    It uses ruin and recreate where insertions are cheap to evaluate: for several sequences, with `insertion_costs`,
    and with `allow_partial` for a cost that depends only on adjacent items. Otherwise it learns which moves to propose.

    Parameters
    ----------
    stage_lengths
        Only for replaying a timed run of ruin and recreate, which records how many steps it made at each temperature.
    """
    problem = build_problem(instance, allow_infinity=True)
    is_local = instance.allow_partial and has_local_costs(problem, 0)
    if instance.sequence_count or instance.insertion_costs is not None or is_local:
        return anneal_sequences(instance, problem, run, iterations, initial_solution, stage_lengths)

    iteration_limit = run.get_iteration_limit(iterations, get_default_iterations(instance.size))
    order = create_initial_order(instance.size, initial_solution, run.rng)
    if instance.allow_partial and problem.compute_cost(order) == np.inf:
        build_neh_solution(problem, order)
    solutions, state = search = create_adaptive_search(order, problem.compute_cost(order), run.target)
    run.record_cost(state.best_cost)
    if instance.size > 1:
        stages = iterate_schedule(search, is_warm_start=initial_solution is not None)
        advance = StageRunner(partial(run_annealing, problem, solutions, state), stages)
        run.run_slices(advance, iteration_limit, checks_target=True)
    return solutions.best, state.best_cost


#: The solver of each of the thesis's algorithms. A solver has its ``parameters``, and a ``__doc__``.
ENGINES = {
    "generational-ga": UserSolver(_solve_generational_ga),
    "steady-state-ga": UserSolver(_solve_steady_state_ga),
    "1+1-es": UserSolver(_solve_one_plus_one),
    "mu+lambda-es": UserSolver(_solve_mu_plus_lambda),
    "mu,lambda-es": UserSolver(_solve_mu_comma_lambda),
    "dde": UserSolver(_solve_dde),
    "neh": UserSolver(_solve_neh),
}

#: All methods. As in a chapter, the default comes first.
METHODS = {
    "steady-state-ga": ENGINES["steady-state-ga"],
    **ENGINES,
    "ruin-recreate-es": UserSolver(solve_ruin_recreate_es, ("partial",)),
    "hdde": UserSolver(solve_hdde, ("partial",)),
    "ssgga": UserSolver(solve_ssgga, ("sequences",)),
    "gga": UserSolver(solve_gga, ("sequences",)),
    "improved": UserSolver(_solve_improved, ("order", "partial", "sequences")),
}
