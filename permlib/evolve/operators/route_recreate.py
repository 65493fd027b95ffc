"""Greedy insertion into linked routes: the recreate step of the GAs and the annealers of chapters 5 and 6."""

from typing import Any

import numpy as np

from permlib.evolve.operators.linked_routes import NO_NODE, UNASSIGNED, LinkedRoutes, count_routes, sum_route_costs
from permlib.evolve.operators.undo_log import UndoLog, mark_modified
from permlib.evolve.protocols import PartitionProblem
from permlib.evolve.runtime.jit import njit_inline, njit_no_refcount
from permlib.validation.arguments import Ints

LIMIT_MARGIN = 1 + 1e-10  # on a cost limit, so that a rounding error alone never stops an insertion


@njit_no_refcount
def update_stale_routes(problem: PartitionProblem, routes: LinkedRoutes) -> None:
    """Update each route that has changed."""
    for head in range(count_routes(routes)):
        if routes[head].stale:
            problem.update_route(routes, head)


@njit_inline
def update_ruined_routes(problem: PartitionProblem, routes: LinkedRoutes, items: Ints, undo_log: UndoLog) -> float:
    """Update and log the routes from which `items` have just been removed. Returns by how much their cost fell."""
    saving = 0.0
    for item in items:
        node = routes[item].previous  # a removed item keeps its links, which lead back to its route
        while routes[node].route == UNASSIGNED:
            node = routes[node].previous
        head = routes[node].route
        if routes[head].stale:
            mark_modified(undo_log, head)
            previous_cost = routes[head].cost
            problem.update_route(routes, head)
            saving += previous_cost - routes[head].cost
    return saving


@njit_inline
def recreate_routes(
    problem: PartitionProblem,
    neighbourhood: Any,
    routes: LinkedRoutes,
    items: Ints,
    max_cost_delta: float,
    undo_log: UndoLog | None,
) -> bool:
    """Insert each of `items` in turn at ``neighbourhood.find_best_node``. Pass `problem` there to try every position.

    No route may be stale. Returns false, and leaves `routes` incomplete, once an item has no feasible position or the
    cost is certain to rise by more than `max_cost_delta`.
    """
    budget = problem.get_insertion_budget(routes, items, max_cost_delta)
    for item in items:
        node, cost_delta = neighbourhood.find_best_node(routes, item, budget)
        if node == NO_NODE:
            return False
        if undo_log is not None:
            mark_modified(undo_log, routes[node].route)
        problem.insert_item(routes, item, node)
        budget -= cost_delta
    for item in items:
        if routes[routes[item].route].stale:
            problem.update_route(routes, routes[item].route)
    return True


@njit_no_refcount
def repair_routes(problem: PartitionProblem, routes: LinkedRoutes, items: Ints, max_cost: float) -> float:
    """`recreate_routes` over all positions. Returns the cost, or infinity if it stopped early at `max_cost`."""
    update_stale_routes(problem, routes)
    max_cost_delta = max_cost * LIMIT_MARGIN - sum_route_costs(routes) if max_cost < np.inf else np.inf
    is_complete = recreate_routes(problem, problem, routes, items, max_cost_delta, None)
    return sum_route_costs(routes) if is_complete else np.inf
