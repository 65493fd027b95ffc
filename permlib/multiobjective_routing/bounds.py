"""A lower bound on each objective, and the whole front of a tiny instance."""

import contextlib
import itertools
import math
import operator
from typing import NamedTuple

import numpy as np
lazy from scipy import optimize
lazy from scipy.sparse import csgraph

from permlib.evolve.runtime.run_control import Run
from permlib.multiobjective_routing.problem import Instance, Scores, evaluate_route
from permlib.multiobjective_routing.problem.fronts import SearchOutput
from permlib.multiobjective_routing.problem.metrics import find_nondominated
from permlib.validation.routing import DEPOT

MAX_EXACT_CUSTOMERS = 8


def bound_vehicles(instance: Instance) -> int:
    """The vehicles needed for the total demand, and for all service times plus the fastest edge into each customer."""
    travel = instance.travel.copy()
    np.fill_diagonal(travel, np.inf)
    min_duration = instance.service.sum() + travel.min(axis=0)[1:].sum()
    horizon = instance.due[DEPOT]
    time_bound = min_duration / horizon if horizon else 0
    demand_bound = instance.demand.sum() / instance.capacity
    return max(1, math.ceil(max(demand_bound, time_bound) - 1e-9))


def bound_distance(instance: Instance, vehicles: int) -> float:
    """The cost of the best assignment of a successor to each customer and to n copies of the depot."""
    n = instance.customers
    locations = np.append(np.arange(1, n + 1), np.full(n, DEPOT))
    lengths = instance.distance[np.ix_(locations, locations)]
    lengths[range(n), range(n)] = np.inf  # no customer follows itself
    lengths[n : n + vehicles, n:] = np.inf  # so many vehicles must leave the depot
    return float(lengths[optimize.linear_sum_assignment(lengths)].sum())


def bound_makespan(instance: Instance) -> float:
    """The maximum over the customers of the earliest return to the depot, along shortest paths."""
    graph = csgraph.csgraph_from_dense(instance.travel + instance.service[:, None], null_value=np.inf)
    outbound = csgraph.dijkstra(graph, indices=DEPOT)
    inbound = csgraph.dijkstra(graph.T, indices=DEPOT)
    return float((np.maximum(outbound, instance.ready) + inbound).max())


def lower_bound(instance: Instance) -> Scores:
    """Values that no solution can beat, each in its own objective.

    The vehicles must hold all the demand, and have time for all the services and the fastest edge into each. The
    distance is that of the best assignment of a successor to each location, with copies of the depot. The makespan
    is that of the customer who keeps a vehicle out longest. Waiting and delay get 0.

    Parameters
    ----------
    instance
        The customers.

    Returns
    -------
    Scores
        The five bounds, in the instance's units. No one solution need reach them all.

    Examples
    --------
    >>> from permlib import multiobjective_routing as routing
    >>> routing.lower_bound(routing.load("example"))
    Scores(vehicles=2, distance=139.7, makespan=26700.0, waiting=0.0, delay=0.0)
    """
    vehicles = bound_vehicles(instance)
    return Scores(vehicles, bound_distance(instance, vehicles), bound_makespan(instance), waiting=0.0, delay=0.0)


class PartialSolution(NamedTuple):
    """Routes that serve a subset of the customers."""

    scores: Scores
    routes: list[list[int]]


def _combine_solutions(first: PartialSolution, second: PartialSolution) -> PartialSolution:
    """The routes of both, which serve different customers."""
    sums = Scores(*map(operator.add, first.scores, second.scores, strict=True))
    scores = sums._replace(makespan=max(first.scores.makespan, second.scores.makespan))
    return PartialSolution(scores, first.routes + second.routes)


def _filter_dominated(solutions: list[PartialSolution]) -> list[PartialSolution]:
    if not solutions:
        return []
    vectors = np.array([solution.scores for solution in solutions], float)
    return [solutions[row] for row in find_nondominated(vectors)]


def _enumerate_routes(instance: Instance, subset: int) -> list[PartialSolution]:
    """Every feasible route through a set of customers."""
    customers = [bit + 1 for bit in range(instance.customers) if subset >> bit & 1]
    solutions = []
    for route in itertools.permutations(customers):
        with contextlib.suppress(ValueError):  # it is late or overloaded
            solutions.append(PartialSolution(evaluate_route(instance, route), [list(route)]))
    return solutions


def solve_exact(instance: Instance, run: Run) -> SearchOutput:
    """The whole front, for up to 8 customers: that of each set is made from one route and the front of the rest."""
    if instance.customers > MAX_EXACT_CUSTOMERS:
        raise ValueError(f"the exact method takes up to {MAX_EXACT_CUSTOMERS} customers, not {instance.customers}")
    # A set of customers is a bit mask, so it comes after all its subsets.
    all_customers = (1 << instance.customers) - 1
    best_routes: dict[int, list[PartialSolution]] = {}
    fronts = {0: [PartialSolution(Scores(0, 0, 0, 0, 0), routes=[])]}
    for subset in range(1, all_customers + 1):
        if run.seconds > run.time_limit:
            raise ValueError(
                f"the front was not complete within the time limit of {run.time_limit:g} s; use the default method"
            )
        best_routes[subset] = _filter_dominated(_enumerate_routes(instance, subset))
        first_customer = subset & -subset
        solutions = []
        for route_subset, routes in best_routes.items():
            if route_subset & subset == route_subset and route_subset & first_customer:
                solutions += [
                    _combine_solutions(route, rest) for route in routes for rest in fronts[subset - route_subset]
                ]
        fronts[subset] = _filter_dominated(solutions)
        run.iterations += 1
    front = fronts[all_customers]
    return SearchOutput(
        [solution.routes for solution in front], np.array([solution.scores for solution in front]), max_errors=0.0
    )
