"""The same start and the same ruin and recreate in three algorithms, on each of the three permutation problems.

An iteration is one ruin and recreate, so equal iterations are equal work. The main loops run in the interpreter, which
costs some speed and saves compiling nine of them.
"""

from collections.abc import Callable
from functools import partial
from types import SimpleNamespace
from typing import Annotated, Any, NamedTuple

import numpy as np

from permlib import cover_scheduling, sensor_rotation, stepwise_tardiness
from permlib.evolve.algorithms.evolution_strategy import (
    RuinAndRecreate,
    StrategyParameters,
    create_strategy_state,
    run_evolution_strategy,
)
from permlib.evolve.algorithms.genetic import (
    GeneticParameters,
    create_population,
    run_differential_evolution,
    run_generational_ga,
)
from permlib.evolve.operators.crossover import uniform_order_crossover
from permlib.evolve.operators.mutation import swap_mutation
from permlib.evolve.operators.ruin_recreate import build_neh_solution, opposite
from permlib.evolve.operators.selection import uniform_selection
from permlib.evolve.runtime.rng import Rng, random_order
from permlib.evolve.runtime.run_control import Run
from permlib.evolve.runtime.solver import Solver
from permlib.evolve.user_functions.adapters import wrap_genetic_operators
from permlib.validation.arguments import Ints
from permlib.validation.parameters import Flag, IntegerRange, Size

PROBLEMS = {package.Instance: package for package in (cover_scheduling, sensor_rotation, stepwise_tardiness)}
DEFAULT_ITERATIONS = 4000
MUTATION_SIZE = 4
PERTURBATION_SIZE = 10
MAX_STALL_COUNT = 100
DDE_CROSSOVER_RATE = 0.9

PopulationSize = Annotated[int, IntegerRange(1, 10_000)]


class Member(NamedTuple):
    order: Ints
    cost: float


def build_problem(instance: Any) -> tuple[Any, Callable[..., float], int]:
    """The instance's `PermutationProblem`, its chapter's ``mutate(problem, order, size, rng)``, and its item count."""
    package = PROBLEMS[type(instance)]
    problem = package.kernels.build_kernel_data(instance)
    size = instance.jobs if package is stepwise_tardiness else instance.covers
    if package is cover_scheduling:
        return problem, package.thesis.BreachOperators(0, np.arange(size), initial_cost=0.0).mutate, size
    return problem, RuinAndRecreate(0).mutate, size


def build_initial_members(problem: Any, size: int, pair_count: int, opposites: bool, rng: Rng) -> list[Member]:
    """The better NEH result of each pair: of a random order, and its opposite or else another random order."""
    members = []
    for _ in range(pair_count):
        first = random_order(size, rng)
        second = random_order(size, rng)  # always drawn, so that `opposites` changes no later draw
        if opposites:
            second = opposite(first)
        pair = [Member(order, build_neh_solution(problem, order)) for order in (first, second)]
        members.append(min(pair, key=lambda member: member.cost))
    return members


def solve_one_plus_one(
    instance: Any, run: Run, *, iterations: int | None = None, starts: Size = 10, opposites: Flag = True
) -> tuple[Ints, float]:
    """The (1+1) strategy with perturbations, from the best of `starts` pairs. By default it makes 4,000 iterations."""
    iteration_limit = run.get_iteration_limit(iterations, DEFAULT_ITERATIONS)
    problem, mutate, size = build_problem(instance)
    parameters = StrategyParameters(min(MUTATION_SIZE, size), MAX_STALL_COUNT, accept_ties=True)
    start = min(build_initial_members(problem, size, starts, opposites, run.rng), key=lambda member: member.cost)
    run.record_cost(start.cost)
    state = create_strategy_state(start.order, start.cost, parameters)
    operators = SimpleNamespace(
        mutate=mutate, perturb=lambda _, order, rng: mutate(problem, order, min(PERTURBATION_SIZE, size), rng)
    )
    algorithm: Any = run_evolution_strategy
    run.run_slices(partial(algorithm.py_func, problem, operators, None, parameters, state), iteration_limit)
    return state.best, state.status.best_cost


def _evolve_population(
    algorithm: Any, parameters: GeneticParameters, instance: Any, run: Run, iterations: int | None, population_size: int
) -> tuple[Ints, float]:
    """Run a population-based `algorithm`. A generational one makes as many offspring as its elite has members."""
    iteration_limit = run.get_iteration_limit(iterations, DEFAULT_ITERATIONS)
    problem, mutate, size = build_problem(instance)
    orders, costs = zip(*build_initial_members(problem, size, population_size, True, run.rng), strict=True)
    population = create_population(np.array(orders), list(costs), parameters.elite)
    run.record_cost(population.state.best_cost)
    # Ruin and recreate returns the cost, so it replaces the evaluation, and the mutation rate is 0.
    evaluator = SimpleNamespace(compute_cost=lambda order: mutate(problem, order, min(MUTATION_SIZE, size), run.rng))
    operators = wrap_genetic_operators(uniform_selection, uniform_order_crossover, swap_mutation, size)
    run.run_slices(partial(algorithm.py_func, evaluator, operators, parameters, population), iteration_limit)
    return population.best, population.state.best_cost


def solve_mu_plus_lambda(
    instance: Any, run: Run, *, iterations: int | None = None, population_size: PopulationSize = 10
) -> tuple[Ints, float]:
    """`population_size` parents have as many mutants, and the best half of all survive."""
    parameters = GeneticParameters(crossover_rate=0.0, mutation_rate=0.0, elite=population_size)
    return _evolve_population(run_generational_ga, parameters, instance, run, iterations, population_size)


def solve_dde(
    instance: Any, run: Run, *, iterations: int | None = None, population_size: PopulationSize = 10
) -> tuple[Ints, float]:
    """Each member is crossed with a random one and then mutated, and is replaced by a better result."""
    parameters = GeneticParameters(crossover_rate=DDE_CROSSOVER_RATE, mutation_rate=0.0)
    return _evolve_population(run_differential_evolution, parameters, instance, run, iterations, population_size)


def _evaluate_solution(instance: Any, solution: list[int]) -> float:
    return PROBLEMS[type(instance)].evaluate(instance, solution)


_SEARCHES: dict[str, Callable] = {"1+1-es": solve_one_plus_one, "mu+lambda-es": solve_mu_plus_lambda, "dde": solve_dde}
#: Each algorithm's solver.
METHODS = {name: Solver(search, tuple(PROBLEMS), _evaluate_solution) for name, search in _SEARCHES.items()}
