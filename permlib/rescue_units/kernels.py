"""Fast evaluation of insertions.

A solution is stored as linked routes (see `permlib.evolve.operators.linked_routes`), one for each unit. Location 0 is a
unit's start, and location i + 1 is incident i. The signed distance is linear, so a fuzzy instance is solved as the
crisp one whose times are the signed distances.

Each node caches the `completion` time of its incident and the `tail_severity`, the total severity of the incidents
after it. An insertion delays all those incidents equally, so it is evaluated in constant time.
"""

from typing import NamedTuple

import numpy as np

from permlib.evolve.operators.linked_routes import (
    LinkedRoutes,
    count_routes,
    create_node_dtype,
    link_item,
    sum_route_costs,
    to_linked_routes,
    to_route_lists,
)
from permlib.evolve.operators.route_recreate import update_stale_routes
from permlib.evolve.runtime.jit import njit_inline, njit_no_refcount
from permlib.evolve.runtime.tolerance import is_less_with_tolerance
from permlib.rescue_units.problem import Instance, Solution, compute_signed_distance
from permlib.validation.arguments import Floats, Ints

SolverOutput = tuple[list[list[int]], float]

NODE = create_node_dtype("completion", "tail_severity")


class KernelData(NamedTuple):
    """An instance as a `PartitionProblem`."""

    severity: Floats  # [location]
    severity_order: Ints  # the locations by descending severity, so location 0 is last
    processing: Floats  # [location, unit]; infinite if the unit is not capable
    travel: Floats  # [unit, origin, destination]
    candidates: Ints  # [location]: all units by ascending `delta_bounds`, so the capable ones are first
    delta_bounds: Floats  # [location]: for each candidate, a lower bound on the cost delta of an insertion

    @njit_inline
    def update_route(self, routes: LinkedRoutes, unit: int) -> None:
        """Recompute the cost of the route of `unit`, and the cached values in its nodes."""
        time = 0.0
        cost = 0.0
        origin = 0
        node = routes[unit].next
        while node != unit:
            destination = routes[node].location
            time = time + self.travel[unit, origin, destination] + self.processing[destination, unit]
            routes[node].completion = time
            cost += self.severity[destination] * time
            origin = destination
            node = routes[node].next

        tail_severity = 0.0
        node = routes[unit].previous
        while node != unit:
            routes[node].tail_severity = tail_severity
            tail_severity += self.severity[routes[node].location]
            node = routes[node].previous

        routes[unit].cost = cost
        routes[unit].tail_severity = tail_severity
        routes[unit].stale = False

    @njit_inline
    def update_route_cost(self, routes: LinkedRoutes, unit: int) -> None:
        self.update_route(routes, unit)

    @njit_inline
    def compute_insertion_cost(self, routes: LinkedRoutes, item: int, node: int, cost: float) -> float:
        location = routes[item].location
        unit = routes[node].route
        is_feasible = cost < np.inf and self.processing[location, unit] < np.inf
        return cost + compute_cost_delta(self, routes, location, unit, node) if is_feasible else np.inf

    @njit_inline
    def get_insertion_budget(self, routes: LinkedRoutes, items: Ints, max_cost_delta: float) -> float:
        """Without the triangle inequality an insertion can lower the cost, so there is no limit."""
        return np.inf

    @njit_inline
    def insert_item(self, routes: LinkedRoutes, item: int, node: int) -> None:
        self.update_route(routes, link_item(routes, item, node))

    @njit_inline
    def find_best_node(self, routes: LinkedRoutes, item: int, budget: float) -> tuple[int, float]:
        """The node after which inserting `item` increases the cost least, and that cost delta."""
        location = routes[item].location
        best = 0
        best_delta = np.inf
        for index in range(count_routes(routes)):
            delta_bound = self.delta_bounds[location, index]
            if delta_bound == np.inf or is_less_with_tolerance(best_delta, delta_bound):
                break  # no remaining unit can be better
            unit = self.candidates[location, index]
            node = unit
            for _ in range(routes[unit].size + 1):
                cost_delta = compute_cost_delta(self, routes, location, unit, node)
                # The units are not visited in index order, so ties are broken explicitly in favour of the lower index.
                if is_less_with_tolerance(cost_delta, best_delta) or (
                    unit < routes[best].route and not is_less_with_tolerance(best_delta, cost_delta)
                ):
                    best = node
                    best_delta = cost_delta
                node = routes[node].next
        return best, best_delta


def build_kernel_data(instance: Instance) -> KernelData:
    severity = np.append(0.0, instance.severity)
    times = np.nan_to_num(compute_signed_distance(instance.triples), nan=np.inf)
    processing = np.vstack([np.zeros(instance.units), times.T]).copy()  # in C order
    # Without the triangle inequality an insertion can shorten a route, but by no more than the longest trip.
    max_shortcut = np.maximum(0.0, instance.travel.max(axis=(1, 2)) - processing)
    bounds = severity[:, None] * processing - severity.sum() * max_shortcut
    severity_order = np.argsort(-severity, kind="stable")
    return KernelData(
        severity, severity_order, processing, instance.travel, bounds.argsort(kind="stable"), np.sort(bounds)
    )


def build_routes(data: KernelData, solution: Solution | None = None) -> LinkedRoutes:
    """The linked routes of a valid `solution`; by default empty routes."""
    route_lists = [[incident + 1 for incident in route] for route in solution or [[]] * len(data.travel)]
    routes = to_linked_routes(NODE, route_lists, len(data.severity) - 1)
    update_stale_routes(data, routes)
    return routes


def to_result(routes: LinkedRoutes) -> SolverOutput:
    """The lists of incidents and their cost."""
    return to_route_lists(routes, first=0), sum_route_costs(routes)


@njit_inline
def compute_cost_delta(data: KernelData, routes: LinkedRoutes, location: int, unit: int, node: int) -> float:
    """The cost delta of inserting `location` after `node`, in the route of a capable `unit`."""
    origin = routes[node].location
    destination = routes[routes[node].next].location
    duration = data.travel[unit, origin, location] + data.processing[location, unit]
    delay = duration + data.travel[unit, location, destination] - data.travel[unit, origin, destination]
    return data.severity[location] * (routes[node].completion + duration) + delay * routes[node].tail_severity


@njit_no_refcount
def insert_at_best_position(data: KernelData, routes: LinkedRoutes, item: int) -> None:
    """Insert the unassigned `item` where it increases the cost least."""
    node, _ = data.find_best_node(routes, item, np.inf)
    data.insert_item(routes, item, node)


@njit_inline
def find_earliest_end(data: KernelData, routes: LinkedRoutes, location: int) -> tuple[int, float]:
    """The unit that would complete `location` first if it were appended, and that completion time."""
    best = 0
    earliest = np.inf
    for unit in range(count_routes(routes)):
        last = routes[routes[unit].previous]
        end = last.completion + data.travel[unit, last.location, location] + data.processing[location, unit]
        if end < earliest and is_less_with_tolerance(end, earliest):  # the first test only saves time
            best = unit
            earliest = end
    return best, earliest


@njit_no_refcount
def append_incident(data: KernelData, routes: LinkedRoutes, location: int, unit: int) -> None:
    """Insert the unassigned incident at `location` at the end of the route of `unit`."""
    data.insert_item(routes, count_routes(routes) + location - 1, routes[unit].previous)
