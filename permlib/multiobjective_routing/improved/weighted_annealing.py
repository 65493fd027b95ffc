"""Simulated annealing on a random weighted sum of all five objectives.

The makespan depends only on the longest route. The sum replaces it by the *overtime*: the total time by which the
routes end after a threshold.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from permlib.evolve.algorithms.annealing import AnnealingState
from permlib.evolve.runtime.arrays import copy_array
from permlib.evolve.runtime.jit import njit_inline, njit_no_refcount
from permlib.evolve.runtime.rng import Rng, random_float, random_index
from permlib.evolve.runtime.tolerance import NO_TARGET
from permlib.multiobjective_routing.improved.archive import CANDIDATE, Archive, try_add_candidate
from permlib.multiobjective_routing.improved.neighbourhood import (
    Neighbourhood,
    prepare_insertion,
    remove_strings,
    restore_routes,
)
from permlib.multiobjective_routing.kernels.fixed_point import KernelData
from permlib.multiobjective_routing.kernels.insertion import (
    INFEASIBLE,
    compute_insertion_costs,
    compute_new_arrivals,
    find_first_at_cost,
    find_min_feasible_cost,
    gather_edges,
    get_padded_node_count,
    int32,
)
from permlib.multiobjective_routing.kernels.population import Genes, get_member_scores, load_genes, store_solution
from permlib.multiobjective_routing.kernels.solution import (
    DELAY,
    DISTANCE,
    EARLIEST_END,
    END,
    INSERTION_COST,
    MAKESPAN,
    NEW_ARRIVAL,
    NO_NODE,
    TAIL_DURATION,
    VEHICLES,
    WAITING,
    Totals,
    WorkingSolution,
    evaluate_stops,
    insert_customer,
    update_route,
)
from permlib.multiobjective_routing.thesis.mutations import NO_MAX_END
from permlib.validation.arguments import Floats
from permlib.validation.routing import DEPOT

INITIAL_TEMPERATURE = 0.15  # as a fraction of the objectives' ranges per customer
FINAL_TEMPERATURE = 0.005
MAX_OVERTIME_FRACTION = 0.1  # overtime starts up to this fraction of the makespans' range before the initial makespan
OVERTIME_FACTOR = 3  # multiplies the makespan's weight


class WeightedSum(NamedTuple):
    """The cost model."""

    weights: Floats  # [objective]: the cost of one fixed-point unit
    overtime_start: int
    insertion_costs: NDArray[np.float32]  # [node]: a buffer

    @njit_no_refcount
    def find_cheapest_node(self, data: KernelData, solution: WorkingSolution, customer: int) -> int:
        """The node with the cheapest feasible insertion, or `NO_NODE` if a new route is cheaper.

        The added delay is estimated by its lower bound, and is at least 0.
        """
        nodes = solution.nodes
        integer_costs = nodes[INSERTION_COST]
        count = get_padded_node_count(solution)
        gather_edges(data, solution, customer, True)
        compute_new_arrivals(data, solution, customer, count)

        costs = self.insertion_costs
        start = int32(self.overtime_start)
        weight = np.float32(self.weights[MAKESPAN])
        for node in range(count):
            end = max(int32(nodes[NEW_ARRIVAL, node] + nodes[TAIL_DURATION, node]), nodes[EARLIEST_END, node], start)
            costs[node] = weight * np.float32(int32(end - max(nodes[END, node], start)))
        for objective in (DISTANCE, WAITING, DELAY):
            compute_insertion_costs(data, solution, customer, count, objective, NO_MAX_END)
            weight = np.float32(self.weights[objective])
            min_delta = int32(0 if objective == DELAY else -INFEASIBLE)
            for node in range(count):
                costs[node] += weight * np.float32(max(min_delta, integer_costs[node]))

        # The minimum of integers is vectorised, and that of floats is not. The bit patterns of floats have the same
        # order as their values, once those of the negative floats are inverted.
        bits = costs.view(np.int32)
        for node in range(count):
            integer_costs[node] = bits[node] ^ (bits[node] >> 31 & INFEASIBLE)
        min_cost = find_min_feasible_cost(solution, count)
        if min_cost == INFEASIBLE:
            return NO_NODE
        best = find_first_at_cost(integer_costs, min_cost, count)

        solution.stops[0] = customer
        solution.stops[1] = DEPOT
        evaluate_stops(data, solution.stops[:2], solution.stop_totals)
        return best if costs[best] < compute_route_cost(self, solution.stop_totals) else NO_NODE


@njit_inline
def compute_route_cost(cost_model: WeightedSum, totals: Totals) -> float:
    weights = cost_model.weights
    return (
        weights[VEHICLES]
        + weights[MAKESPAN] * max(0, totals.end - cost_model.overtime_start)
        + weights[DISTANCE] * totals.distance
        + weights[WAITING] * totals.waiting
        + weights[DELAY] * totals.delay
    )


@njit_no_refcount
def compute_weighted_cost(cost_model: WeightedSum, solution: WorkingSolution) -> float:
    cost = 0.0
    for totals in solution.totals[: solution.state.route_count]:
        if totals.size:
            cost += compute_route_cost(cost_model, totals)
    return cost


class WeightedSolutions(NamedTuple):
    """The `AnnealingSolutions` of a weighted sum. Each accepted solution with a new cost is an archive candidate."""

    cost_model: WeightedSum
    current: WorkingSolution
    best: Genes
    previous_cost: Floats  # one entry: the cost before the current step
    neighbourhood: Neighbourhood
    archive: Archive

    @njit_inline
    def propose(self, problem: KernelData, state: AnnealingState, max_cost_delta: float, rng: Rng) -> float:
        solution = self.current
        undo_log = self.neighbourhood.undo_log
        self.previous_cost[0] = state.cost
        count = remove_strings(solution, self.neighbourhood, rng)
        for route in undo_log.routes[: undo_log.state.route_count]:
            if not update_route(problem, solution, route):  # possible only without the triangle inequality
                return np.inf
        for customer in solution.unassigned[:count]:
            node = prepare_insertion(self.cost_model, problem, solution, self.neighbourhood, customer)
            insert_customer(problem, solution, customer, node)
        return compute_weighted_cost(self.cost_model, solution)

    @njit_inline
    def accept(self, problem: KernelData, state: AnnealingState, rng: Rng) -> None:
        if state.cost != self.previous_cost[0]:
            store_solution(self.current, self.archive.population, CANDIDATE)
            if state.cost < state.best_cost:
                state.best_cost = state.cost
                copy_array(self.best, self.archive.population.genes[CANDIDATE])
            try_add_candidate(self.archive)

    @njit_inline
    def reject(self, problem: KernelData, state: AnnealingState) -> None:
        restore_routes(problem, self.current, self.neighbourhood.undo_log)


def create_weighted_annealing(
    data: KernelData,
    solution: WorkingSolution,
    neighbourhood: Neighbourhood,
    archive: Archive,
    step_count: int,
    rng: Rng,
) -> tuple[WeightedSolutions, AnnealingState]:
    """Draw weights, and load the best member for them, or a random one. Cooling takes `step_count` steps."""
    scores = get_member_scores(archive.population)
    fractions = np.array([1e-9 - math.log(1 - random_float(rng)) for _ in scores])  # uniform on the simplex
    min_ranges = np.maximum(1, 1e-3 * scores[:, 0])  # or a nearly constant objective would outweigh the others
    ranges = np.ptp(scores, axis=1)
    weights = fractions / fractions.sum() / np.maximum(ranges, min_ranges)
    if random_float(rng) < 0.5:
        member = random_index(archive.population.state.member_count, rng)
    else:
        member = (weights[:, None] * scores).sum(axis=0).argmin()
    weights[MAKESPAN] *= OVERTIME_FACTOR
    overtime_start = int(scores[MAKESPAN, member] - MAX_OVERTIME_FRACTION * ranges[MAKESPAN] * random_float(rng))
    cost_model = WeightedSum(weights, overtime_start, np.zeros(solution.nodes.shape[1], np.float32))

    genes = archive.population.genes[member].copy()
    load_genes(data, solution, genes)
    state = AnnealingState(
        target=NO_TARGET,
        temperature=INITIAL_TEMPERATURE / len(solution.unassigned),
        cooling=(FINAL_TEMPERATURE / INITIAL_TEMPERATURE) ** (1 / step_count),
    )
    state.cost = state.best_cost = compute_weighted_cost(cost_model, solution)
    return WeightedSolutions(cost_model, solution, genes, np.zeros(1), neighbourhood, archive), state
