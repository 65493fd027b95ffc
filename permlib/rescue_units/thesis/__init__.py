"""SSGGA, the steady-state grouping genetic algorithm of section 5.4. It is SSGGACP and SSGGAFP in one.

The main loop is `permlib.evolve.algorithms.ssgga.run_ssgga`. This module supplies the initial population (with the
heuristics in `construction`), the insertion priority and the duplicate test.

Where we depart from the text, or decide what it leaves open:

- Fuzzy times are ranked by their signed distance, which makes them crisp times of (a + 2b + c) / 4.
- The initial population gets 20 attempts for each member, where Algorithm 16 continues until it is full. If Greedy
  duplicates Schedule7, a random solution replaces it.
- An unassigned incident is inserted, not appended: at the first position with the lowest cost delta.
- In the crossover an idle unit is the least efficient.
- The first mutation has the probability 0.75 of the prose, not the 0.25 of Algorithm 17. Both mutations draw only
  non-empty routes, and the first may take a unit's only incident.
"""

import functools
from collections.abc import Callable
from typing import Annotated, NamedTuple

from permlib.evolve.algorithms.route_population import (
    RoutePopulation,
    create_route_population,
    drop_empty_rows,
    try_add_member,
)
from permlib.evolve.algorithms.ssgga import SsggaParameters, run_ssgga
from permlib.evolve.operators.linked_routes import LinkedRoutes, sum_route_costs
from permlib.evolve.runtime.jit import njit_inline
from permlib.evolve.runtime.run_control import Run
from permlib.evolve.user_functions.adapters import wrap_removal
from permlib.rescue_units.kernels import KernelData, SolverOutput, build_kernel_data, build_routes, to_result
from permlib.rescue_units.problem import Instance, Solution
from permlib.rescue_units.thesis.construction import build_greedy, build_random, build_schedule7
from permlib.validation.arguments import Ints
from permlib.validation.parameters import IntegerRange, Probability, Size

ATTEMPTS_PER_MEMBER = 20  # a very small instance has too few solutions to fill the initial population
GENERATIONS_PER_INCIDENT = 2500


Window = Annotated[int, IntegerRange(0, 10**6)]


class Operators(NamedTuple):
    """The `SsggaOperators` of this problem."""

    severity_rank: Ints  # of each location: 0 for the most severe

    @njit_inline
    def sort_by_priority(self, routes: LinkedRoutes, items: Ints) -> None:
        """An insertion sort by descending severity, since `items` is usually short."""
        for index in range(1, len(items)):
            item = items[index]
            rank = self.severity_rank[routes[item].location]
            while index > 0 and self.severity_rank[routes[items[index - 1]].location] > rank:
                items[index] = items[index - 1]
                index -= 1
            items[index] = item

    @njit_inline
    def compute_key(self, data: KernelData, routes: LinkedRoutes) -> float:
        """No key is needed: equal routes have exactly equal costs, and few others do."""
        return 0.0

    @njit_inline
    def contains_duplicate(self, population: RoutePopulation, routes: LinkedRoutes, cost: float, key: float) -> bool:
        """Whether a member has the same routes."""
        for member in range(len(population.costs)):
            if population.costs[member] == cost:
                for node in range(len(routes)):
                    if population.members[member, node].next != routes[node].next:
                        break
                else:
                    return True
        return False


def build_initial_population(
    data: KernelData,
    operators: Operators,
    size: int,
    greedy_count: int,
    window: int,
    run: Run,
    initial_solution: Solution | None = None,
) -> RoutePopulation:
    """Algorithm 16: Schedule7, Greedy, then Greedy_Rand, with a random solution in place of each duplicate.

    The `initial_solution` is added first. The population stays smaller than `size` if `run` stops first.
    """
    routes = build_routes(data, initial_solution)
    population = create_route_population(routes, size)
    try_add = functools.partial(try_add_member, data, operators, population, routes)
    count = int(initial_solution is not None and try_add(sum_route_costs(routes)))
    for attempt in range(ATTEMPTS_PER_MEMBER * size):
        run.record_initial_cost(population.costs.min())
        if count == size or (count > 0 and run.check_stop()):
            break
        if attempt == 0:
            is_added = try_add(build_schedule7(data, routes, 1, run.rng))
        else:
            is_added = count < greedy_count and try_add(
                build_greedy(data, routes, window if attempt > 1 else 0, run.rng)
            )
        count += is_added or try_add(build_random(data, routes, run.rng))
    return drop_empty_rows(population)


def solve_ssgga(
    instance: Instance,
    run: Run,
    *,
    initial_solution: Solution | None = None,
    iterations: int | None = None,
    population_size: Annotated[int, IntegerRange(1, 10**5)] = 250,
    greedy_share: Probability = 0.6,
    greedy_window: Window = 4,
    better_wins: Probability = 0.7,
    one_unit_rate: Probability = 0.75,
    mutation_size: Size | None = None,
    repair_window: Window = 2,
    removal: Callable | None = None,
) -> SolverOutput:
    """Algorithms 16 and 17, with the parameters of section 5.5.

    Parameters
    ----------
    iterations
        Generations of one child each; by default 2,500 for each incident.
    population_size, greedy_share
        The members (p), and the share of them that is built greedily (p_h / p).
    greedy_window, repair_window
        How many positions an incident may move forward in the order of severity,
        in Greedy_Rand (w_g) and in a repair (w_c).
    better_wins
        The probability that the better of two members becomes a parent (p_bts).
    one_unit_rate, mutation_size
        How often the mutation removes from one unit (p_m), and how many incidents it removes otherwise (n_theta): by
        default 2, 3 from 20 incidents on, and 4 from 30.
    removal
        A function ``(unit_of, rng)`` that returns the incidents which a mutation
        removes. ``unit_of[i]`` is the unit of incident i.
    """
    run.resolve_parameter("mutation_size", default=min(max(2, 1 + instance.incidents // 10), 4))
    parameters = run.build_parameters(SsggaParameters, target=run.target)
    iteration_limit = run.get_iteration_limit(iterations, GENERATIONS_PER_INCIDENT * instance.incidents)
    user_removal = None if removal is None else wrap_removal(removal, first_item=0)

    data = build_kernel_data(instance)
    operators = Operators(data.severity_order.argsort())
    greedy_count = round(greedy_share * population_size)
    population = build_initial_population(
        data, operators, population_size, greedy_count, greedy_window, run, initial_solution
    )
    run.record_initial_cost(population.costs.min())
    advance = functools.partial(run_ssgga, data, operators, user_removal, parameters, population)
    run.run_slices(advance, iteration_limit, checks_target=True)
    return to_result(population.members[population.indices.best])
