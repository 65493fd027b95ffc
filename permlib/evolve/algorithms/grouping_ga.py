"""The grouping genetic algorithm of section 6.5, for solutions that may be infeasible."""

from typing import NamedTuple

import numpy as np

from permlib.evolve.algorithms.route_population import (
    DuplicateTest,
    RoutePopulation,
    apply_user_removal,
    inherit_routes,
    try_add_member,
)
from permlib.evolve.operators.linked_routes import LinkedRoutes, copy_routes
from permlib.evolve.operators.route_recreate import repair_routes
from permlib.evolve.operators.route_ruin import remove_from_one_route, remove_random_items, remove_segment
from permlib.evolve.operators.selection import tournament_selection
from permlib.evolve.protocols import PartitionProblem
from permlib.evolve.runtime.arrays import Record
from permlib.evolve.runtime.callbacks import Callback
from permlib.evolve.runtime.jit import njit_inline, njit_no_refcount
from permlib.evolve.runtime.rng import Rng, random_float, shuffle_in_place
from permlib.evolve.runtime.tolerance import NO_TARGET, is_less_with_tolerance
from permlib.validation.arguments import Floats, Ints

MIN_ROUTE_SIZE = 1  # a mutation never empties a route


class GroupingParameters(NamedTuple):
    """See `permlib.service_routing.thesis.solve_gga_qos`."""

    better_wins: float
    one_route_rate: float
    mutation_size: int
    crossover_failures: int
    crossover_generations: int
    patience: int
    are_interchangeable: bool = True  # whether a route may move to another index
    target: float = NO_TARGET  # the cost at which to stop


class GroupingCounters(Record):
    generation_count: int
    stall_count: int  # generations since the best cost last improved
    failed_crossover_count: int


@njit_inline
def remove_for_mutation(routes: LinkedRoutes, unassigned: Ints, parameters: GroupingParameters, rng: Rng) -> int:
    """Section 6.5.4: apply one of three ruin operators. Returns the number of items that it wrote to `unassigned`."""
    if random_float(rng) >= 0.5:  # the thesis's second mutation; its first has the two versions below
        return remove_segment(routes, unassigned, rng)
    if random_float(rng) < parameters.one_route_rate:
        return remove_from_one_route(routes, unassigned, MIN_ROUTE_SIZE, rng)
    return remove_random_items(routes, unassigned, parameters.mutation_size, MIN_ROUTE_SIZE, rng)


@njit_no_refcount
def run_grouping_ga(
    problem: PartitionProblem,
    duplicates: DuplicateTest,
    user_removal: Callback | None,
    parameters: GroupingParameters,
    population: RoutePopulation,
    counters: GroupingCounters,
    best_costs: Floats,
    rng: Rng,
) -> int:
    """Algorithm 19. An infeasible offspring or mutant costs infinity, so it never enters the population.

    Makes one generation for each entry of `best_costs`, and writes the best cost so far there. Returns the number of
    generations, which is smaller if the target was reached or the search has stalled.
    """
    offspring, mutant, _, _, unassigned = population.workspace
    costs = population.costs
    indices = population.indices
    for generation in range(len(best_costs)):
        best_cost = costs[indices.best]
        if counters.stall_count >= parameters.patience or not is_less_with_tolerance(parameters.target, best_cost):
            return generation
        first = tournament_selection(costs, rng, 2, parameters.better_wins)
        second = tournament_selection(costs, rng, 2, parameters.better_wins)

        # Crossover (section 6.5.3): inherit whole routes, then insert the other items in a random order.
        offspring_cost = np.inf
        is_past_generation_limit = counters.generation_count > parameters.crossover_generations
        is_past_failure_limit = counters.failed_crossover_count > parameters.crossover_failures
        if first != second and not is_past_generation_limit and not is_past_failure_limit:
            count = inherit_routes(problem, population, first, second, 0.5, parameters.are_interchangeable, rng)
            shuffle_in_place(unassigned[:count], rng)
            offspring_cost = repair_routes(problem, offspring, unassigned[:count], np.inf)
            if offspring_cost == np.inf:
                counters.failed_crossover_count += 1

        # Mutate the offspring or, if there is none, the fitter parent.
        if offspring_cost < np.inf:
            copy_routes(mutant, offspring)
        else:
            fitter = second if is_less_with_tolerance(costs[second], costs[first]) else first
            copy_routes(mutant, population.members[fitter])
        if user_removal is None:
            count = remove_for_mutation(mutant, unassigned, parameters, rng)
        else:
            count = apply_user_removal(user_removal, mutant, unassigned, rng)
        mutant_cost = repair_routes(problem, mutant, unassigned[:count], costs[indices.worst])

        # At most one of the two enters the population.
        is_offspring_better = is_less_with_tolerance(offspring_cost, mutant_cost)
        if not (is_offspring_better and try_add_member(problem, duplicates, population, offspring, offspring_cost)):
            try_add_member(problem, duplicates, population, mutant, mutant_cost)

        has_improved = is_less_with_tolerance(costs[indices.best], best_cost)
        counters.stall_count = 0 if has_improved else counters.stall_count + 1
        counters.generation_count += 1
        best_costs[generation] = costs[indices.best]
    return len(best_costs)
