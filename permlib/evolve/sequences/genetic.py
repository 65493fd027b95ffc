"""The grouping GAs of chapters 5 and 6 as methods for a user's problem on several sequences."""

import functools
from collections.abc import Callable
from typing import Annotated, Any, NamedTuple

import numpy as np

from permlib.evolve.algorithms.grouping_ga import GroupingCounters, GroupingParameters, run_grouping_ga
from permlib.evolve.algorithms.route_population import (
    RoutePopulation,
    create_route_population,
    drop_empty_rows,
    try_add_member,
)
from permlib.evolve.algorithms.ssgga import SsggaParameters, run_ssgga
from permlib.evolve.operators.linked_routes import LinkedRoutes, count_routes, sum_route_costs, to_route_lists
from permlib.evolve.problem import Instance, build_problem
from permlib.evolve.runtime.jit import njit_inline
from permlib.evolve.runtime.rng import random_order
from permlib.evolve.runtime.run_control import UNLIMITED_ITERATIONS, Run
from permlib.evolve.sequences.problem import (
    SequenceProblem,
    build_random_solution,
    build_routes,
    build_sequence_problem,
    insert_feasible_items,
    sort_by_priority,
)
from permlib.evolve.user_functions.adapters import wrap_removal
from permlib.validation.arguments import Floats, Ints
from permlib.validation.parameters import Count, IntegerRange, Probability, Size

PopulationSize = Annotated[int, IntegerRange(1, 10**5)]
Sequences = list[list[int]]


class Operators(NamedTuple):
    """The `SsggaOperators` of a user's problem. Members are duplicates if each sequence has the same cost."""

    priorities: Floats  # of each item

    @njit_inline
    def sort_by_priority(self, routes: LinkedRoutes, items: Ints) -> None:
        sort_by_priority(self.priorities, routes, items)

    @njit_inline
    def compute_key(self, problem: SequenceProblem, routes: LinkedRoutes) -> float:
        key = 0.0
        for head in range(problem.single_costs.shape[1]):
            key += (head + 1) * routes[head].cost
        return key

    @njit_inline
    def contains_duplicate(self, population: RoutePopulation, routes: LinkedRoutes, cost: float, key: float) -> bool:
        for member in range(len(population.costs)):  # noqa: SIM110 (Numba has no `any` of a generator)
            if population.costs[member] == cost and population.keys[member] == key:
                return True
        return False


def _evolve_sequences(
    algorithm: Callable,
    parameters: tuple,
    instance: Instance,
    run: Run,
    initial_solution: Sequences | None,
    iteration_limit: int,
    removal: Callable | None,
    *state: Any,
) -> tuple[Sequences, float]:
    """Run `algorithm` on a new population.

    The first member is the `initial_solution`, or a greedy one. The others are built greedily in random orders, with
    noise that grows from member to member.
    """
    user_removal = None if removal is None else wrap_removal(removal, first_item=0)
    problem = build_sequence_problem(instance, build_problem(instance, allow_infinity=True), run.rng)
    operators = Operators(problem.single_costs.min(axis=1))
    if initial_solution is None:
        routes = build_random_solution(instance, problem, run)
    else:
        routes = build_routes(instance, problem, initial_solution)
    cost = sum_route_costs(routes)
    population = create_route_population(routes, run.parameters["population_size"])
    noise_levels = np.linspace(0, np.abs(routes["cost"]).sum() / instance.size, len(population.costs))
    for (index,) in run.iterate_stages(len(population.costs)):
        if index > 0:
            problem.insertion.noise = noise_levels[index]
            routes = build_routes(instance, problem)
            cost = insert_feasible_items(problem, routes, count_routes(routes) + random_order(instance.size, run.rng))
        try_add_member(problem, operators, population, routes, cost)
        run.record_initial_cost(cost)
    problem.insertion.noise = 0

    population = drop_empty_rows(population)
    advance = functools.partial(algorithm, problem, operators, user_removal, parameters, population, *state)
    run.run_slices(advance, iteration_limit, checks_target=True)
    best = population.indices.best
    return to_route_lists(population.members[best], first=0), population.costs[best]


def solve_ssgga(
    instance: Instance,
    run: Run,
    *,
    initial_solution: Sequences | None = None,
    iterations: int | None = None,
    population_size: PopulationSize = 250,
    better_wins: Probability = 0.7,
    one_unit_rate: Probability = 0.75,
    mutation_size: Size = 4,
    repair_window: Annotated[int, IntegerRange(0, 10**6)] = 2,
    removal: Callable | None = None,
) -> tuple[Sequences, float]:
    """Chapter 5's steady-state grouping GA, with the parameters of ``rescue_units.METHODS["ssgga"]``.

    A unit is a sequence here. The initial population is built by randomised greedy insertion. In place of severity, the
    items that cost most on their own are inserted first. By default it makes 2,500 generations for each item.
    """
    parameters = run.build_parameters(SsggaParameters, target=run.target)
    iteration_limit = run.get_iteration_limit(iterations, 2500 * instance.size)
    return _evolve_sequences(run_ssgga, parameters, instance, run, initial_solution, iteration_limit, removal)


def solve_gga(
    instance: Instance,
    run: Run,
    *,
    initial_solution: Sequences | None = None,
    iterations: int | None = None,
    population_size: PopulationSize = 100,
    better_wins: Probability = 0.7,
    one_route_rate: Probability = 0.75,
    mutation_size: Size = 4,
    crossover_failures: Count | None = None,
    crossover_generations: Count | None = None,
    patience: Count | None = None,
    removal: Callable | None = None,
) -> tuple[Sequences, float]:
    """Chapter 6's grouping GA, with the parameters and defaults of ``service_routing.METHODS["gga-qos"]``.

    The initial population is built by randomised greedy insertion. Sequences may differ, so the crossover keeps each
    inherited sequence at its index.
    """
    iteration_limit = run.get_iteration_limit(iterations, UNLIMITED_ITERATIONS)
    has_limit = iterations is not None or run.time_limit < np.inf
    run.resolve_parameter("crossover_failures", default=2000 * instance.size)
    run.resolve_parameter("crossover_generations", default=15_000 * instance.size)
    run.resolve_parameter("patience", default=UNLIMITED_ITERATIONS if has_limit else 5000 * instance.size)
    parameters = run.build_parameters(GroupingParameters, are_interchangeable=False, target=run.target)
    counters = GroupingCounters()
    return _evolve_sequences(
        run_grouping_ga, parameters, instance, run, initial_solution, iteration_limit, removal, counters
    )
