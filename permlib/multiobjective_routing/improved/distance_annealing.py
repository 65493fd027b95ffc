"""Simulated annealing on the distance alone, through solutions that are late or overloaded.

A distant town may be served by five full vehicles, or by six with spare time. No small feasible step leads from six to
five, and only the last step of such a sequence lowers the distance. This search therefore penalises time warp and
overload instead of forbidding them: it can remove the sixth route first, and repair the others afterwards.
Each penalty weight increases while its constraint is violated, and decreases while it is satisfied.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from permlib.evolve.algorithms.annealing import AnnealingState
from permlib.evolve.runtime.arrays import Record
from permlib.evolve.runtime.jit import njit_inline, njit_no_refcount
from permlib.evolve.runtime.rng import Rng
from permlib.multiobjective_routing.improved.archive import Archive, get_shortest_genes
from permlib.multiobjective_routing.improved.neighbourhood import (
    Neighbourhood,
    prepare_insertion,
    remove_strings,
    restore_routes,
)
from permlib.multiobjective_routing.kernels.fixed_point import LENGTH, TIME, KernelData
from permlib.multiobjective_routing.kernels.insertion import (
    INFEASIBLE,
    find_first_at_cost,
    gather_edges,
    get_padded_node_count,
    int32,
    to_extreme,
)
from permlib.multiobjective_routing.kernels.population import (
    Genes,
    Population,
    create_population,
    load_genes,
    store_solution,
)
from permlib.multiobjective_routing.kernels.solution import (
    ARRIVAL,
    DEPARTURE,
    EDGE_LENGTH,
    FREE_CAPACITY,
    INSERTION_COST,
    LARGE,
    LATEST_FEASIBLE,
    NEW_ARRIVAL,
    NEW_EDGE_LENGTH,
    NEXT,
    NO_NODE,
    Totals,
    WorkingSolution,
    create_solution,
    get_route,
    insert_customer,
    update_route,
)
from permlib.validation.routing import DEPOT

FINAL_TEMPERATURE = 0.03  # as a fraction of the initial temperature, which is the distance per customer
FIRST_CYCLE = 20  # steps per customer
LONGEST_CYCLE = 640
MIN_WEIGHT_FACTOR = 1.0005  # each step multiplies or divides a penalty weight by at least this,
HALF_CYCLE_WEIGHT_FACTOR = 1000  # and by enough to change it by this factor in half a cycle
MIN_WEIGHT_FRACTION = 0.01  # of the initial weight


class Penalty(Record):
    violation: int  # the total warp or overload of the routes
    weight: float  # the distance that one unit of it costs
    min_weight: float
    factor: float  # by which each step changes `weight`


class Distance(Record):
    total: int


class PenalisedDistance(NamedTuple):
    """The cost model, with the running totals of the current solution."""

    distance: Distance
    warp: Penalty
    overload: Penalty

    @njit_no_refcount
    def find_cheapest_node(self, data: KernelData, solution: WorkingSolution, customer: int) -> int:
        """The node with the cheapest insertion, or `NO_NODE` if a new route is cheaper."""
        gather_edges(data, solution, customer, True)
        nodes = solution.nodes
        costs = nodes[INSERTION_COST]
        count = get_padded_node_count(solution)
        incoming_times = data.incoming[customer, TIME]
        incoming_lengths = data.incoming[customer, LENGTH]
        location = data.locations[customer]
        ready = location.ready
        deadline = location.deadline
        service = location.service
        demand = location.demand
        warp_weight = np.float32(self.warp.weight)
        overload_weight = np.float32(self.overload.weight)
        max_penalty = np.float32(LARGE)
        zero = int32(0)
        min_cost = int32(INFEASIBLE)
        for node in range(count):
            arrival = int32(nodes[DEPARTURE, node] + incoming_times[node])
            new_arrival = int32(max(min(arrival, deadline), ready) + service + nodes[NEW_ARRIVAL, node])
            latest = nodes[LATEST_FEASIBLE, node]
            warp = int32(
                max(arrival, deadline) - deadline + max(new_arrival, latest) - max(nodes[ARRIVAL, node], latest)
            )
            overload = max(zero, int32(demand - nodes[FREE_CAPACITY, node]))
            penalty = warp_weight * np.float32(warp) + overload_weight * np.float32(overload)
            detour = incoming_lengths[node] + nodes[NEW_EDGE_LENGTH, node] - nodes[EDGE_LENGTH, node]
            cost = int32(detour + int32(max(min(penalty, max_penalty), -max_penalty)))
            costs[node] = cost = max(cost, to_extreme(nodes[FREE_CAPACITY, node] < zero))
            min_cost = min(min_cost, cost)
        if min_cost > incoming_lengths[DEPOT] + data.outgoing[customer, DEPOT].length:
            return NO_NODE
        return find_first_at_cost(costs, min_cost, count)


@njit_inline
def compute_penalised_cost(cost_model: PenalisedDistance) -> float:
    distance, warp, overload = cost_model
    return distance.total + warp.weight * warp.violation + overload.weight * overload.violation


@njit_inline
def add_route_totals(cost_model: PenalisedDistance, totals: Totals, sign: int) -> None:
    """Add a route to the running totals, or subtract it if `sign` is -1."""
    if totals.size:
        cost_model.distance.total += sign * totals.distance
        cost_model.warp.violation += sign * totals.warp
        cost_model.overload.violation += sign * totals.overload


@njit_inline
def adapt_weights(cost_model: PenalisedDistance, state: AnnealingState) -> None:
    """Adapt both penalty weights to the current solution, and recompute ``state.cost`` with them."""
    for penalty in (cost_model.warp, cost_model.overload):
        if penalty.violation:
            penalty.weight = min(penalty.weight * penalty.factor, LARGE)
        else:
            penalty.weight = max(penalty.weight / penalty.factor, penalty.min_weight)
    state.cost = compute_penalised_cost(cost_model)


class DistanceSolutions(NamedTuple):
    """The `AnnealingSolutions` of the penalised distance."""

    cost_model: PenalisedDistance
    current: WorkingSolution
    best: Population  # of one solution: the shortest feasible proposal since ``state.best_cost`` was last reset
    neighbourhood: Neighbourhood

    @njit_inline
    def propose(self, problem: KernelData, state: AnnealingState, max_cost_delta: float, rng: Rng) -> float:
        """Also updates `best`, since a feasible proposal can be rejected in favour of a shorter infeasible solution."""
        cost_model, solution, best, neighbourhood = self
        count = remove_strings(solution, neighbourhood, rng)
        for route in neighbourhood.undo_log.routes[: neighbourhood.undo_log.state.route_count]:
            add_route_totals(cost_model, solution.totals[route], -1)
            update_route(problem, solution, route)
            add_route_totals(cost_model, solution.totals[route], 1)

        for customer in solution.unassigned[:count]:
            if compute_penalised_cost(cost_model) > state.cost + max_cost_delta:  # insertions rarely lower the cost
                return np.inf
            node = prepare_insertion(cost_model, problem, solution, neighbourhood, customer)
            totals = solution.totals[get_route(solution, node)]
            add_route_totals(cost_model, totals, -1)
            insert_customer(problem, solution, customer, node)
            add_route_totals(cost_model, totals, 1)

        cost = compute_penalised_cost(cost_model)
        if cost_model.warp.violation == cost_model.overload.violation == 0 and cost < state.best_cost:
            state.best_cost = cost
            store_solution(solution, best, 0)
        return cost

    @njit_inline
    def accept(self, problem: KernelData, state: AnnealingState, rng: Rng) -> None:
        adapt_weights(self.cost_model, state)

    @njit_inline
    def reject(self, problem: KernelData, state: AnnealingState) -> None:
        undo_log = self.neighbourhood.undo_log
        routes = undo_log.routes[: undo_log.state.route_count]
        for route in routes:
            add_route_totals(self.cost_model, self.current.totals[route], -1)
        restore_routes(problem, self.current, undo_log)
        for route in routes:
            add_route_totals(self.cost_model, self.current.totals[route], 1)
        adapt_weights(self.cost_model, state)


def restart_from(data: KernelData, solutions: DistanceSolutions, genes: Genes) -> None:
    """Make the feasible `genes` the current solution."""
    cost_model, solution, *_ = solutions
    load_genes(data, solution, genes)
    cost_model.distance.total = solution.totals["distance"][: solution.state.route_count].sum()
    cost_model.warp.violation = cost_model.overload.violation = 0


def create_distance_solutions(data: KernelData, neighbourhood: Neighbourhood, genes: Genes) -> DistanceSolutions:
    """Start from the feasible `genes`. `iterate_half_cycles` sets the penalty weights."""
    count = len(data.locations) - 1
    cost_model = PenalisedDistance(Distance(), Penalty(), Penalty())
    solutions = DistanceSolutions(cost_model, create_solution(count), create_population(count, 1), neighbourhood)
    solutions.best.genes[0] = genes
    restart_from(data, solutions, genes)
    return solutions


def iterate_half_cycles(
    data: KernelData, solutions: DistanceSolutions, state: AnnealingState, archive: Archive
) -> Iterator[int]:
    """Start each half of a cooling cycle and yield its length. Each cycle is twice as long as the last, up to a limit.

    The first half starts with low penalty weights, and explores other sets of routes. The second half refines the
    shortest known solution, from `archive` or from ``solutions.best``.
    """
    cost_model = solutions.cost_model
    customers = data.locations[1:]
    count = len(customers)
    length = FIRST_CYCLE * count // 2
    while True:
        # The initial weights are the distance per unit of service and travel time, and per unit of demand.
        distance = max(1, cost_model.distance.total)
        travel = data.outgoing["time"][np.arange(1, count + 1), solutions.current.nodes[NEXT, 1 : count + 1]]
        for penalty, amounts in (
            (cost_model.warp, customers["service"] + travel),
            (cost_model.overload, customers["demand"]),
        ):
            penalty.weight = distance / max(1, amounts.sum())
            penalty.min_weight = MIN_WEIGHT_FRACTION * penalty.weight
            penalty.factor = max(MIN_WEIGHT_FACTOR, HALF_CYCLE_WEIGHT_FACTOR ** (1 / length))
        state.cost = compute_penalised_cost(cost_model)
        state.temperature = distance / count
        state.cooling = FINAL_TEMPERATURE ** (1 / (2 * length))
        yield length

        restart_from(data, solutions, get_shortest_genes(archive))
        if state.best_cost < cost_model.distance.total:
            restart_from(data, solutions, solutions.best.genes[0])
        state.cost = cost_model.distance.total
        yield length
        length = min(2 * length, LONGEST_CYCLE * count // 2)
