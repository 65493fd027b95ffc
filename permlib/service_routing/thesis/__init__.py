"""GGA-QOS, the steady-state grouping genetic algorithm of section 6.5.

The main loop (Algorithm 19), with its crossover and mutations, is
`permlib.evolve.algorithms.grouping_ga.run_grouping_ga`. This module has the parameters, the initial population
(Algorithm 18) and the duplicate test. `construction` has the heuristics that fill the population, and
`permlib.service_routing.kernels` evaluates insertions.

Departures from the thesis, and choices where it is not specific:

- A vehicle may be unused, so a random solution (Rand_Sol) with fewer routes than vehicles is kept. The crossover ranks
  an empty route last, and the mutations draw only routes in use.
- If the heuristics find no feasible solution, the thesis searches for one without a limit (Feasible_Sol). Each *round*
  collects solutions with 96% of the customers assigned, and tries to complete one. By default we stop after
  about a second's worth of rounds, and our `fallback` fills the population. With ``rounds=10**6`` it runs as in the
  thesis, and that is how the stored runs were made.
- Feasible_Sol relaxes the 96% to 94% after 1,000 n attempts without enough of them.
- Among equally good positions for a customer the first is used. A window of zero width adds nothing to f_r.
"""

import functools
import sys
from collections.abc import Callable
from typing import Annotated, NamedTuple

import numpy as np

from permlib.evolve.algorithms.grouping_ga import GroupingCounters, GroupingParameters, run_grouping_ga
from permlib.evolve.algorithms.route_population import (
    RoutePopulation,
    create_route_population,
    drop_empty_rows,
    try_add_member,
)
from permlib.evolve.operators.linked_routes import LinkedRoutes, sum_route_costs, to_route_lists
from permlib.evolve.runtime.jit import njit_inline
from permlib.evolve.runtime.rng import random_float
from permlib.evolve.runtime.run_control import Run
from permlib.evolve.user_functions.adapters import wrap_removal
from permlib.service_routing.kernels import KernelData, Objective, build_kernel_data, build_routes, get_node
from permlib.service_routing.problem import Instance
from permlib.service_routing.thesis import construction
from permlib.service_routing.thesis.fallback import iterate_feasible_solutions
from permlib.validation.parameters import Count, IntegerRange, OneOf, Probability, Size

STARTS = ("mixed", "greedy", "random")
NO_LIMIT = sys.maxsize


class ObjectiveDuplicateTest(NamedTuple):
    """The `DuplicateTest` of section 6.5: two solutions are duplicates if they agree in f_c and in f_r."""

    cost_tolerance: float = 1e-11  # relative
    key_tolerance: float = 1e-9

    @njit_inline
    def compute_key(self, data: KernelData, routes: LinkedRoutes) -> float:
        """The other objective: f_r in a search for f_c, and otherwise the total wait, which is f_c less a constant."""
        key = 0.0
        for location in range(1, len(data.sites)):
            site = data.sites[location]
            key += site.other_weight * (routes[get_node(routes, location)].start - site.ready)
        return key

    @njit_inline
    def contains_duplicate(self, population: RoutePopulation, routes: LinkedRoutes, cost: float, key: float) -> bool:
        for member in range(len(population.costs)):
            has_same_cost = abs(population.costs[member] - cost) <= self.cost_tolerance * cost
            if has_same_cost and abs(population.keys[member] - key) <= self.key_tolerance * key:
                return True
        return False


def build_initial_population(
    data: KernelData,
    vehicle_count: int,
    size: int,
    start: str,
    tries: int,
    rounds: int,
    run: Run,
    initial_solution: list[list[int]] | None = None,
) -> RoutePopulation:
    """Algorithm 18, followed by our fallback if it finds no solution. An `initial_solution` is the first member.

    The `tries` may use a quarter of the time limit, and the `rounds` of Feasible_Sol the next quarter. The counts that
    were reached become the run's parameters, so that it can be replayed.

    The population never grows afterwards. Feasible_Sol gives a single member, so such a run makes no crossover.
    """
    routes = build_routes(data, vehicle_count)
    population = create_route_population(routes, size)
    try_add = functools.partial(try_add_member, data, ObjectiveDuplicateTest(), population)
    due_order = construction.sort_by_due_time(data)
    items = np.zeros_like(due_order)
    rng = run.rng

    def add_solution(solution: LinkedRoutes) -> None:
        cost = sum_route_costs(solution)
        try_add(solution, cost)
        run.record_initial_cost(cost)

    run.notes["start"] = "heuristics" if initial_solution is None else "given"
    if initial_solution is not None:
        add_solution(construction.build_initial_routes(data, vehicle_count, initial_solution))
    if start != "random" and (initial_solution is None or not run.check_stop()):
        try_add(routes, construction.run_sort_cust(data, routes, items, due_order, 1, rng))

    for try_count in range(tries):
        if population.costs.max() < np.inf:  # the population is full
            break
        run.record_initial_cost(population.costs.min())
        if run.seconds > run.time_limit / 4:
            run.parameters["tries"] = try_count
            break
        if run.check_stop():
            break
        # Try a greedy solution and, if that is not added, a random one.
        if start != "random":
            if random_float(rng) < 0.5:
                cost = construction.run_sort_cust(data, routes, items, due_order, vehicle_count, rng)
            else:
                cost = construction.run_rand_cust(data, routes, items, rng)
            if try_add(routes, cost) or start == "greedy":
                continue
        try_add(routes, construction.run_rand_sol(data, routes, items, rng))

    if population.costs.min() == np.inf:
        is_complete = False
        outcomes = construction.iterate_feasible_sol(data, routes, items, rng)
        for round_count in range(1, rounds + 1):
            is_complete = next(outcomes)
            if is_complete or run.seconds > run.time_limit / 2:
                run.parameters["rounds"] = round_count
                break
        run.notes["start"] = "feasible-sol" if is_complete else "fallback"
        for solution in [routes] if is_complete else iterate_feasible_solutions(data, vehicle_count, size, run):
            add_solution(solution)
    return drop_empty_rows(population)


def solve_gga_qos(
    instance: Instance,
    run: Run,
    *,
    initial_solution: list[list[int]] | None = None,
    objective: Objective = "fc",
    iterations: int | None = None,
    population_size: Annotated[int, IntegerRange(1, 10**5)] = 100,
    start: Annotated[str, OneOf(STARTS)] = "mixed",
    tries: Count | None = None,
    rounds: Count | None = None,
    better_wins: Probability = 0.7,
    one_route_rate: Probability = 0.75,
    mutation_size: Size = 4,
    crossover_failures: Count | None = None,
    crossover_generations: Count | None = None,
    patience: Count | None = None,
    removal: Callable | None = None,
) -> tuple[list[list[int]], float]:
    """Algorithms 18 and 19, with the parameters of section 6.6. Below, n is the number of customers.

    Parameters
    ----------
    objective
        ``"fc"``, ``"fs"`` or ``"fr"``.
    iterations
        Generations of one offspring each, to replace the stopping rule.
    population_size, start, tries
        The maximum number of members (p), the heuristics that construct them, and the maximum number of attempts
        (100 n). `start` is ``"mixed"``, or as in Figure 6.4 only ``"greedy"`` or only ``"random"``.
    rounds
        The rounds of Feasible_Sol if the heuristics find no solution, after which our faster fallback runs: by default
        300, fewer above 100 customers, and none from 844.
        The result's ``notes["start"]`` says which was used.
    better_wins
        The probability that the better of two members becomes a parent (p_bts).
    one_route_rate, mutation_size
        Half of the mutations remove a segment of a route. The others remove customers of one route with probability
        `one_route_rate` (p_m), and otherwise up to `mutation_size` (n_c) random customers.
    crossover_failures, crossover_generations
        The crossover is disabled after this many failures (Mut_x, 2,000 n) or generations (Gen_max, 15,000 n).
    patience
        The stall limit: the run ends after this many generations without improvement (N_max). By default 5,000 n, or
        no limit if `iterations` or a time limit is given.
    removal
        A function ``(route_of, rng)`` that returns the customers which a mutation removes, in the order of their
        reinsertion. ``route_of[c]`` is the route of customer c.
    """
    n = instance.customers
    iteration_limit = run.get_iteration_limit(iterations, NO_LIMIT)
    uses_stopping_rule = iterations is None and run.time_limit == np.inf
    tries = run.resolve_parameter("tries", default=100 * n)
    # The time of a round grows with n cubed.
    rounds = run.resolve_parameter("rounds", default=round(300 * min(1, 100 / n) ** 3))
    run.resolve_parameter("crossover_failures", default=2000 * n)
    run.resolve_parameter("crossover_generations", default=15_000 * n)
    run.resolve_parameter("patience", default=5000 * n if uses_stopping_rule else NO_LIMIT)
    user_removal = None if removal is None else wrap_removal(removal, first_item=1)

    data = build_kernel_data(instance, objective)
    population = build_initial_population(
        data, instance.vehicles, population_size, start, tries, rounds, run, initial_solution
    )
    run.record_initial_cost(population.costs.min())

    # The solver has stored this function's arguments in `run.parameters`, from where they are copied by name.
    parameters = run.build_parameters(GroupingParameters, target=run.target)
    advance = functools.partial(
        run_grouping_ga, data, ObjectiveDuplicateTest(), user_removal, parameters, population, GroupingCounters()
    )
    run.run_slices(advance, iteration_limit, checks_target=True)
    best = population.indices.best
    return to_route_lists(population.members[best]), population.costs[best]
