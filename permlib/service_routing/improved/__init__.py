"""Our method: simulated annealing with ruin and recreate, after Christiaens and Vanden Berghe (2020).

It starts from a feasible solution of `permlib.service_routing.thesis.fallback`, which ignores the cost. Each step then
modifies the current solution around a random customer, the *centre*:

1. Half of the steps first try to exchange the tail of the centre's route with that of a nearby route (2-opt*). If the
   annealer will accept the result, the step ends there. Otherwise the exchange is still made with probability
   `FORCED_EXCHANGE_RATE`, since the next two stages may repair it.
2. *Ruin*: remove a few *strings* of consecutive customers from the routes nearest to the centre.
3. *Recreate*: reinsert those customers in a random order, each at its cheapest position. Above
   `MAX_FULL_SCAN_SIZE` nodes, only the *gaps* left by the ruin and the positions next to `neighbours` are evaluated.

This module has the step. The main loop, which accepts or undoes it and controls the temperature, is in
`permlib.evolve.algorithms.annealing`. It accepts only complete, feasible solutions.
`permlib.service_routing.kernels` defines the cost and the fields of the nodes.
"""

import math
from typing import Annotated, NamedTuple

import numpy as np

from permlib.evolve.algorithms.annealing import anneal_in_cycles, create_route_solutions, create_schedule
from permlib.evolve.operators.linked_routes import NO_NODE, LinkedRoutes, count_routes, sum_route_costs, to_route_lists
from permlib.evolve.operators.route_recreate import recreate_routes, update_ruined_routes
from permlib.evolve.operators.route_ruin import remove_strings
from permlib.evolve.operators.undo_log import UndoLog, mark_modified
from permlib.evolve.runtime.arrays import Record
from permlib.evolve.runtime.jit import njit_inline
from permlib.evolve.runtime.rng import Rng, random_float, random_index, shuffle_in_place
from permlib.evolve.runtime.run_control import Run
from permlib.service_routing.improved.neighbours import (
    NeighbourLists,
    build_neighbour_lists,
    compute_direct_starts,
    find_best_nearby,
)
from permlib.service_routing.kernels import KernelData, Objective, build_kernel_data, get_node, sum_base_costs
from permlib.service_routing.kernels.exchanges import TAIL, compute_tail_exchange_delta, try_exchange
from permlib.service_routing.problem import Instance
from permlib.service_routing.thesis.construction import build_initial_routes
from permlib.service_routing.thesis.fallback import iterate_feasible_solutions
from permlib.validation.arguments import Ints
from permlib.validation.parameters import IntegerRange
from permlib.validation.routing import DEPOT

TAIL_EXCHANGE_RATE = 0.5  # the fraction of the steps that try a tail exchange
TAIL_CANDIDATE_COUNT = 10  # the exchanges that such a step evaluates
FORCED_EXCHANGE_RATE = 0.4  # the probability of making the cheapest of them although it exceeds `max_cost_delta`
MAX_STRING_LENGTH = 10  # in customers
NEIGHBOURS_PER_REMOVED = 6  # the neighbour lists must be long enough for a ruin to find several routes
STEPS_PER_CUSTOMER = 6350  # the first seven cooling cycles, at their default lengths: 50 + 100 + ... + 3,200


class GapCount(Record):
    value: int


class Neighbourhood(NamedTuple):
    """The step of the annealer, with its data and buffers."""

    data: KernelData
    neighbours: NeighbourLists
    mean_removed: int  # the mean number of customers that a ruin removes
    unassigned: Ints  # a buffer for their nodes
    gaps: Ints  # every insertion tries the positions behind ``gaps[: gap_count.value]``
    gap_count: GapCount

    @njit_inline
    def modify_routes(self, routes: LinkedRoutes, undo_log: UndoLog, max_cost_delta: float, rng: Rng) -> bool:
        """Make one step, and mark the modified routes in `undo_log`. Returns false if the step must be undone."""
        centre = get_node(routes, 1 + random_index(len(routes) - count_routes(routes), rng))
        if random_float(rng) < TAIL_EXCHANGE_RATE:
            cost_delta = try_tail_exchange(self, routes, undo_log, centre, max_cost_delta, rng)
            if cost_delta <= max_cost_delta:
                return True
            if cost_delta < np.inf:
                max_cost_delta -= cost_delta

        nearest = self.neighbours.nearest[routes[centre].location]
        count = remove_strings(routes, self.unassigned, nearest, self.mean_removed, MAX_STRING_LENGTH, rng)
        items = self.unassigned[:count]
        saving = update_ruined_routes(self.data, routes, items, undo_log)

        self.gap_count.value = 0
        previous_gap = NO_NODE
        for item in items:
            gap = routes[item].previous  # all customers of a string still point to the node before it
            if gap != previous_gap:
                add_gap(self, gap)
            previous_gap = gap
        add_gap(self, random_index(count_routes(routes), rng))  # a random head, since an empty route has no neighbour

        shuffle_in_place(items, rng)
        return recreate_routes(self.data, self, routes, items, max_cost_delta + saving, undo_log)

    @njit_inline
    def find_best_node(self, routes: LinkedRoutes, item: int, budget: float) -> tuple[int, float]:
        """`find_best_nearby` with the current gaps. `item` then becomes a gap."""
        gaps = self.gaps[: self.gap_count.value]
        add_gap(self, item)
        return find_best_nearby(self.data, self.neighbours, routes, item, gaps, budget)


def build_neighbourhood(data: KernelData, mean_removed: int, run: Run) -> Neighbourhood:
    neighbours = build_neighbour_lists(data, NEIGHBOURS_PER_REMOVED * max(mean_removed, MAX_STRING_LENGTH), run)
    unassigned, gaps = np.zeros((2, 2 * len(data.sites)), np.int64)
    return Neighbourhood(data, neighbours, mean_removed, unassigned, gaps, GapCount())


@njit_inline
def try_tail_exchange(
    neighbourhood: Neighbourhood, routes: LinkedRoutes, undo_log: UndoLog, centre: int, max_cost_delta: float, rng: Rng
) -> float:
    """Exchange tails with another route, so that `centre` follows one of its likely predecessors.

    Single insertions can rarely move a long tail to another vehicle. Returns the change in cost, which is infinite if
    `routes` is unchanged.
    """
    node = routes[centre].previous  # the tail starts behind it
    predecessors = neighbourhood.neighbours.predecessors[routes[centre].location]
    best_node = NO_NODE
    best_delta = np.inf
    for _ in range(TAIL_CANDIDATE_COUNT):
        rank = int(random_float(rng) ** 2 * len(predecessors))  # favours the nearest
        other = get_node(routes, predecessors[rank])
        if routes[other].route == routes[centre].route:
            continue
        cost_delta = compute_tail_exchange_delta(neighbourhood.data, routes, node, other)
        if cost_delta < best_delta:
            best_node = other
            best_delta = cost_delta
        if best_delta <= max_cost_delta:
            break

    # An exchange that costs too much is sometimes made anyway, since the ruin and recreate may compensate for it.
    if best_node == NO_NODE or (best_delta > max_cost_delta and random_float(rng) >= FORCED_EXCHANGE_RATE):
        return np.inf
    mark_modified(undo_log, routes[node].route)
    mark_modified(undo_log, routes[best_node].route)
    return best_delta if try_exchange(neighbourhood.data, routes, node, best_node, (TAIL, TAIL), False) else np.inf


@njit_inline
def add_gap(neighbourhood: Neighbourhood, node: int) -> None:
    """Let the remaining insertions of this step try the position after `node`."""
    neighbourhood.gaps[neighbourhood.gap_count.value] = node
    neighbourhood.gap_count.value += 1


def compute_temperature_unit(data: KernelData, routes: LinkedRoutes) -> float:
    """The geometric mean of two averages over the customers: the cost of the wait, and that of the incoming edge.

    The waits bound the possible improvement, and the edges, which delay the later customers, are what a move changes.
    Neither is a reliable scale alone: on long routes their ratio ranges from 0.02 to 10.
    """
    nodes = routes[routes["location"] != DEPOT]
    locations = nodes["location"]
    waits = np.abs(nodes["start"] - compute_direct_starts(data)[locations])  # beyond those on a direct trip
    wait_costs = data.sites["weight"][locations] * waits
    edge_costs = nodes["delay_weight"] * data.times[routes["location"][nodes["previous"]], locations]
    mean_wait_cost = math.fsum(wait_costs) / len(nodes)
    mean_edge_cost = math.fsum(edge_costs) / len(nodes)
    return math.sqrt(mean_wait_cost * mean_edge_cost) or mean_wait_cost


def solve_improved(
    instance: Instance,
    run: Run,
    *,
    initial_solution: list[list[int]] | None = None,
    objective: Objective = "fc",
    iterations: int | None = None,
    removed: Annotated[int, IntegerRange(1, 10**6)] = 10,
    hot: float = 1.0,
    cold: float = 0.03,
    first_cycle: int = 50,
    longest_cycle: int = 3200,
) -> tuple[list[list[int]], float]:
    """Our annealer. It ends at its iteration limit or time limit, or when no customer waits.

    Parameters
    ----------
    objective
        ``"fc"``, ``"fs"`` or ``"fr"``. `solve` optimises ``"fs"`` by a search for ``"fc"``, which has the same optima.
    iterations
        Steps. By default 6,350 for each customer, which is seven cycles, or as many as a time limit allows.
        If both are given, the first that is reached ends the run.
    removed
        The approximate mean number of customers that a step removes. A step removes at least one string of up to 10
        customers, and at most one string from each route, so very small and very large values have no further effect.
    hot, cold
        The temperatures between which a cycle cools. Their unit is the result of `compute_temperature_unit` for the
        best solution at the start of that cycle.
    first_cycle, longest_cycle
        The lengths of the cycles, in steps for each customer. Each is twice as long as the last, up to the longest.

    Returns
    -------
    The best solution, as a list of customers 1..n for each vehicle, perhaps empty and without the depot; and its cost.
    """
    customers = instance.customers
    schedule = create_schedule(run, customers, hot, cold, first_cycle, longest_cycle)
    iteration_limit = run.get_iteration_limit(iterations, STEPS_PER_CUSTOMER * customers)

    data = build_kernel_data(instance, objective)
    if initial_solution is None:
        routes = next(iterate_feasible_solutions(data, instance.vehicles, 1, run))
    else:
        routes = build_initial_routes(data, instance.vehicles, initial_solution)
    solutions = create_route_solutions(routes)
    best, cost = anneal_in_cycles(
        run,
        iteration_limit,
        build_neighbourhood(data, removed, run),
        solutions,
        sum_route_costs(routes),
        schedule,
        lambda _: compute_temperature_unit(data, solutions.best),
        sum_base_costs(data),
    )
    return to_route_lists(best), cost
