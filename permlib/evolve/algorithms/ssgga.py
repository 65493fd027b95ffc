"""SSGGA, the steady-state grouping genetic algorithm of section 5.4, for routes that differ from each other."""

from typing import NamedTuple, Protocol

import numpy as np

from permlib.evolve.algorithms.route_population import (
    DuplicateTest,
    RoutePopulation,
    apply_user_removal,
    inherit_routes,
    try_add_member,
)
from permlib.evolve.operators.linked_routes import LinkedRoutes, copy_routes
from permlib.evolve.operators.permutations import shuffle_within_window
from permlib.evolve.operators.route_recreate import repair_routes
from permlib.evolve.operators.route_ruin import remove_from_one_route, remove_random_items
from permlib.evolve.operators.selection import tournament_selection
from permlib.evolve.protocols import PartitionProblem
from permlib.evolve.runtime.callbacks import Callback
from permlib.evolve.runtime.jit import njit_inline, njit_no_refcount
from permlib.evolve.runtime.rng import Rng, random_float
from permlib.evolve.runtime.tolerance import NO_TARGET, is_less_with_tolerance
from permlib.validation.arguments import Floats, Ints

MIN_ROUTE_SIZE = 0  # a mutation may empty a route


class SsggaOperators(DuplicateTest, Protocol):
    def sort_by_priority(self, routes: LinkedRoutes, items: Ints) -> None:
        """Sort unassigned `items` in place into the order in which to insert them."""


class SsggaParameters(NamedTuple):
    """See `permlib.rescue_units.thesis.solve_ssgga`."""

    better_wins: float
    one_unit_rate: float
    mutation_size: int
    repair_window: int
    target: float = NO_TARGET  # the cost at which to stop


@njit_inline
def insert_by_priority(
    problem: PartitionProblem, operators: SsggaOperators, routes: LinkedRoutes, items: Ints, window: int, rng: Rng
) -> float:
    """Insert `items` greedily in order of priority, which each may jump by `window` positions. Returns the cost."""
    operators.sort_by_priority(routes, items)
    shuffle_within_window(items, window, rng)
    return repair_routes(problem, routes, items, np.inf)


@njit_no_refcount
def run_ssgga(
    problem: PartitionProblem,
    operators: SsggaOperators,
    user_removal: Callback | None,
    parameters: SsggaParameters,
    population: RoutePopulation,
    best_costs: Floats,
    rng: Rng,
) -> int:
    """Algorithm 17: the better of an offspring and its mutant may replace the worst member.

    Makes one generation for each entry of `best_costs`, and writes the best cost so far there. Returns the number of
    generations, which is smaller only if the target was reached.
    """
    offspring, mutant, _, _, unassigned = population.workspace
    costs = population.costs
    window = parameters.repair_window
    for generation in range(len(best_costs)):
        if not is_less_with_tolerance(parameters.target, costs[population.indices.best]):
            return generation
        first = tournament_selection(costs, rng, 2, parameters.better_wins)
        second = tournament_selection(costs, rng, 2, parameters.better_wins)

        # Crossover (section 5.4.3): the better parent gives more routes.
        offspring_cost = np.inf
        if first != second:
            cost_sum = costs[first] + costs[second]
            first_probability = costs[second] / cost_sum if cost_sum else 0.5
            count = inherit_routes(problem, population, first, second, first_probability, False, rng)
            offspring_cost = insert_by_priority(problem, operators, offspring, unassigned[:count], window, rng)
        if offspring_cost == np.inf:  # there was no crossover, or its offspring is infeasible
            copy_routes(offspring, population.members[first])
            offspring_cost = costs[first]

        # Mutation (section 5.4.4).
        copy_routes(mutant, offspring)
        if user_removal is not None:
            count = apply_user_removal(user_removal, mutant, unassigned, rng)
        elif random_float(rng) < parameters.one_unit_rate:
            count = remove_from_one_route(mutant, unassigned, MIN_ROUTE_SIZE, rng)
        else:
            count = remove_random_items(mutant, unassigned, parameters.mutation_size, MIN_ROUTE_SIZE, rng)
        mutant_cost = insert_by_priority(problem, operators, mutant, unassigned[:count], window, rng)

        if is_less_with_tolerance(mutant_cost, offspring_cost):
            try_add_member(problem, operators, population, mutant, mutant_cost)
        else:
            try_add_member(problem, operators, population, offspring, offspring_cost)
        best_costs[generation] = costs[population.indices.best]
    return len(best_costs)
