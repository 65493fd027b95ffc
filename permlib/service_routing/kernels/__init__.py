"""Fast evaluation of insertions, on the linked routes of `permlib.evolve.operators.linked_routes`.

A customer's *wait* lasts from its ready time to the start of its service. Both f_c and f_r are a constant plus
a weighted sum of the waits. The fields of the nodes give, in constant time, the feasibility of an insertion and a lower
bound on its cost. A *location* is a row of the instance, and an *item* is the node of a customer.

A customer adds ``offset + base + weight * wait`` to the objective. For f_c, `base` is its ready time and `weight` is 1.
For f_r, `base` is 0 and `weight` is 1 / (n x window width). The kernels omit `offset`, and count times from
``Instance.origin``. Those two are 0 unless the times are large, as clock times are.
"""

from typing import Annotated, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from permlib.evolve.operators.linked_routes import (
    NO_NODE,
    LinkedRoutes,
    count_routes,
    create_node_dtype,
    link_item,
    sum_route_costs,
    to_linked_routes,
    unlink_item,
)
from permlib.evolve.operators.route_recreate import update_stale_routes
from permlib.evolve.runtime.jit import njit_inline, njit_no_refcount
from permlib.evolve.runtime.tolerance import is_less_with_tolerance
from permlib.service_routing.problem import Instance, Quality, Solution
from permlib.validation.arguments import Floats, Ints
from permlib.validation.parameters import OneOf
from permlib.validation.routing import DEPOT
from permlib.validation.time_offsets import add_tolerance

Objective = Annotated[str, OneOf(Quality._fields)]  # a search for "fs" minimises f_c

NODE = create_node_dtype(
    "start",  # of the service
    "idle",  # the time from the vehicle's arrival to `start`
    "latest",  # the latest start that keeps the rest of the route feasible
    "delay_weight",  # the total weight of this customer and its successors, up to the first with idle time
    "load",  # of a head: the demand of its route
)
# `other_weight` is the customer's weight in the objective that is not minimised.
SITE_FIELDS = ("ready", "due", "service", "demand", "weight", "base", "other_weight", "offset")
SITE = np.dtype([(name, "f8") for name in SITE_FIELDS])
MAX_BASE = 1e8  # a larger base moves to the offset, or improvements in the waits would fall below the tolerance


class KernelData(NamedTuple):
    """An instance and an objective, as a `permlib.evolve.protocols.PartitionProblem`."""

    sites: NDArray[Any]  # a `SITE` for each location
    times: Floats  # of travel: [from, to]
    capacity: float
    is_metric: bool  # the times come from coordinates, so an insertion never makes another customer earlier

    @njit_inline
    def update_route_cost(self, routes: LinkedRoutes, head: int) -> None:
        """Recompute a route's starts, idle times, load and cost. The cost is infinite if the route is infeasible."""
        sites = self.sites
        start = sites[DEPOT].ready
        cost = load = 0.0
        origin = DEPOT
        node = routes[head].next
        while node != head:
            location = routes[node].location
            site = sites[location]
            arrival = start + sites[origin].service + self.times[origin, location]
            start = max(arrival, site.ready)
            routes[node].start = start
            routes[node].idle = start - arrival
            cost += np.inf if arrival > site.due else site.base + site.weight * (start - site.ready)
            load += site.demand
            origin = location
            node = routes[node].next
        if load > self.capacity or start + sites[origin].service + self.times[origin, DEPOT] > sites[DEPOT].due:
            cost = np.inf
        routes[head].cost = cost
        routes[head].load = load

    @njit_inline
    def update_route(self, routes: LinkedRoutes, head: int) -> None:
        """Recompute all fields of a route's nodes, in a forward pass and a backward pass."""
        self.update_route_cost(routes, head)
        routes[head].start = self.sites[DEPOT].ready
        routes[head].latest = self.sites[DEPOT].due
        routes[head].stale = False
        node = routes[head].previous
        while node != head:
            update_from_successor(self, routes, node)
            node = routes[node].previous

    @njit_inline
    def compute_insertion_cost(self, routes: LinkedRoutes, item: int, node: int, cost: float) -> float:
        """The cost of `routes`, which now cost `cost`, after inserting `item` after `node`."""
        location = routes[item].location
        head = routes[node].route
        if cost == np.inf:  # without the triangle inequality an insertion can repair a late route, so try it
            insert_and_update(self, routes, item, node)
            cost = sum_route_costs(routes)
            self.update_route(routes, unlink_item(routes, item))
            return cost
        start, next_arrival = compute_visit_times(self, routes, location, node)
        if next_arrival == np.inf or not can_accept_customer(self, routes, location, head):
            return np.inf
        site = self.sites[location]
        item_cost = site.base + site.weight * (start - site.ready)
        return cost + propagate_delay(self, routes, head, routes[node].next, next_arrival, item_cost, np.inf)

    @njit_inline
    def get_insertion_budget(self, routes: LinkedRoutes, items: Ints, max_cost_delta: float) -> float:
        """The allowed increase in the cost of the waits. It is unlimited if an insertion can lower that cost."""
        budget = max_cost_delta if self.is_metric else np.inf
        for item in items:
            budget -= self.sites[routes[item].location].base
        return budget

    @njit_inline
    def find_best_node(self, routes: LinkedRoutes, item: int, budget: float) -> tuple[int, float]:
        """The best node over all routes, and the increase in the cost of the waits, which excludes `base`.

        The node is `NO_NODE` if no insertion costs less than `budget`.
        """
        location = routes[item].location
        best_node = NO_NODE
        best_delta = budget
        for head in range(count_routes(routes)):
            best_node, best_delta = find_best_in_route(self, routes, location, head, best_node, best_delta)
            if best_delta <= 0 and self.is_metric:
                break
        return best_node, best_delta

    @njit_inline
    def insert_item(self, routes: LinkedRoutes, item: int, node: int) -> None:
        """Make a feasible insertion, and recompute only the fields that change. The route's cost is left stale."""
        head = link_item(routes, item, node)
        routes[head].load += self.sites[routes[item].location].demand
        routes[item].start = routes[item].latest = -1.0  # not a valid time, so both passes detect a change here

        # Forward pass, up to the first service whose start is unchanged.
        current = item
        while current != head:
            location = routes[current].location
            arrival = compute_arrival(self, routes, routes[current].previous, location)
            start = max(arrival, self.sites[location].ready)
            routes[current].idle = start - arrival
            if start == routes[current].start:
                break
            routes[current].start = start
            current = routes[current].next

        # Backward pass from there, up to the first unchanged node before `item`.
        current = routes[current].previous
        has_passed_item = False
        while current != head:
            if not update_from_successor(self, routes, current) and has_passed_item:
                break
            has_passed_item |= current == item
            current = routes[current].previous


def build_kernel_data(instance: Instance, objective: str) -> KernelData:
    """The data for minimising f_r if `objective` is ``"fr"``, and otherwise for minimising f_c."""
    ready = np.maximum(0.0, instance.ready - instance.origin)  # no service starts before the origin
    widths = instance.customers * (instance.due - instance.ready)
    relative_weights = 1 / np.where(widths > 0, widths, np.inf)
    sites = np.zeros(len(ready), SITE)
    sites["ready"] = ready
    sites["due"] = instance.latest
    sites["service"] = instance.service
    sites["demand"] = instance.demand
    if objective == "fr":
        sites["weight"] = relative_weights
        sites["other_weight"] = 1
        sites["offset"] = relative_weights * np.maximum(0.0, instance.origin - instance.ready)
    else:
        sites["weight"] = 1
        sites["other_weight"] = relative_weights
        sites["base"] = ready if ready.max() <= MAX_BASE else 0
        sites["offset"] = instance.origin + ready - sites["base"]
    return KernelData(sites, instance.times, float(add_tolerance(instance.capacity)), instance.travel is None)


def sum_base_costs(data: KernelData) -> float:
    """The cost if no customer waited, which is a lower bound."""
    return data.sites["base"][1:].sum()


def build_routes(data: KernelData, vehicle_count: int, solution: Solution = ()) -> LinkedRoutes:
    """`solution` as linked routes with all fields computed. By default every route is empty."""
    route_lists = [route for route in solution if len(route)]
    routes = to_linked_routes(NODE, route_lists + [[]] * (vehicle_count - len(route_lists)), len(data.sites) - 1)
    update_stale_routes(data, routes)
    return routes


@njit_inline
def get_node(routes: LinkedRoutes, location: int) -> int:
    """The node of the customer at `location`."""
    return count_routes(routes) + location - 1


@njit_inline
def update_from_successor(data: KernelData, routes: LinkedRoutes, node: int) -> bool:
    """Recompute the ``latest`` and ``delay_weight`` of `node`. Returns whether they changed."""
    current = routes[node]
    successor = routes[current.next]
    site = data.sites[current.location]
    latest = min(site.due, successor.latest - (data.times[current.location, successor.location] + site.service))
    # Idle time at the successor absorbs a delay. A branch here would be hard to predict.
    delay_weight = site.weight + successor.delay_weight * (successor.idle == 0)
    has_changed = (latest != current.latest) | (delay_weight != current.delay_weight)
    current.latest = latest
    current.delay_weight = delay_weight
    return has_changed


@njit_no_refcount
def insert_and_update(data: KernelData, routes: LinkedRoutes, item: int, node: int) -> None:
    """Insert the unassigned `item` after `node`, feasible or not, and update the whole route."""
    data.update_route(routes, link_item(routes, item, node))


@njit_inline
def can_accept_customer(data: KernelData, routes: LinkedRoutes, location: int, head: int) -> bool:
    """Whether the route of `head` is feasible and has capacity for the demand of `location`."""
    return routes[head].load + data.sites[location].demand <= data.capacity and routes[head].cost < np.inf


@njit_inline
def compute_arrival(data: KernelData, routes: LinkedRoutes, node: int, location: int) -> float:
    """The arrival time at `location` if it follows `node`."""
    origin = routes[node].location
    return routes[node].start + data.sites[origin].service + data.times[origin, location]


@njit_inline
def compute_visit_times(data: KernelData, routes: LinkedRoutes, location: int, node: int) -> tuple[float, float]:
    """The start of service at `location` if it is inserted after `node`, and the arrival time at the next node.

    The arrival time is infinite if the insertion violates a time window.
    """
    site = data.sites[location]
    successor = routes[routes[node].next]
    start = max(site.ready, compute_arrival(data, routes, node, location))
    next_arrival = start + site.service + data.times[location, successor.location]
    is_feasible = (start <= site.due) & (next_arrival <= successor.latest)  # `&` avoids a branch
    return start, next_arrival if is_feasible else np.inf


@njit_inline
def propagate_delay(
    data: KernelData, routes: LinkedRoutes, head: int, node: int, arrival: float, cost_delta: float, budget: float
) -> float:
    """`cost_delta` plus the change in the cost of the waits from `node` on, if `node` is reached at `arrival`.

    Stops once idle time has absorbed the delay, or the result is certain to reach `budget`.
    """
    delay = arrival - (routes[node].start - routes[node].idle)  # negative if the new arrival is earlier
    while node != head and (cost_delta < budget or delay < 0):
        site = data.sites[routes[node].location]
        delay = max(delay - routes[node].idle, site.ready - routes[node].start)
        if delay == 0:
            break
        cost_delta += site.weight * delay
        node = routes[node].next
    return cost_delta


@njit_inline
def find_best_in_route(
    data: KernelData, routes: LinkedRoutes, location: int, head: int, best_node: int, best_delta: float
) -> tuple[int, float]:
    """The node of a route after which `location` adds least to the cost of the waits, and that increase.

    Returns `best_node` and `best_delta` if no insertion into the route of `head` is cheaper than `best_delta`.
    """
    if not can_accept_customer(data, routes, location, head):
        return best_node, best_delta
    site = data.sites[location]
    node = head
    for _ in range(routes[head].size + 1):
        next_node = routes[node].next
        successor = routes[next_node]
        if successor.latest >= site.ready + site.service:
            start, next_arrival = compute_visit_times(data, routes, location, node)
            cost_delta = site.weight * (start - site.ready)  # of the inserted customer's wait
            if data.is_metric and (cost_delta >= best_delta or start > site.due):
                break  # `start` only increases along the route
            delay = next_arrival - successor.start
            if next_arrival < np.inf and (delay <= 0 or cost_delta + delay * successor.delay_weight < best_delta):
                cost_delta = propagate_delay(data, routes, head, next_node, next_arrival, cost_delta, best_delta)
                if is_less_with_tolerance(cost_delta, best_delta):
                    best_node = node
                    best_delta = cost_delta
        node = next_node
    return best_node, best_delta
