"""`Moves`: the kernels for a user's own search, with argument checks."""

from typing import Any

import numpy as np

from permlib.evolve.moves import Items, Order, Routes, compute_route_insertion_costs, require_instance, split_by_route
from permlib.evolve.operators.linked_routes import (
    NO_NODE,
    LinkedRoutes,
    count_routes,
    fill_routes,
    sum_route_costs,
    to_route_lists,
)
from permlib.evolve.operators.route_recreate import update_stale_routes
from permlib.evolve.runtime.jit import njit_inline, njit_no_refcount
from permlib.evolve.runtime.tolerance import is_less_with_tolerance
from permlib.service_routing.kernels import KernelData, build_kernel_data, build_routes, get_node, insert_and_update
from permlib.service_routing.problem import Instance, check_objective
from permlib.validation.arguments import Floats, Ints


class Moves:
    """Evaluate and build partial solutions, which may omit customers.

    A partial solution has a list of customers for each vehicle, or for only some of them. Its cost is what the
    customers that it holds add to the objective, and ``inf`` if a route is late or overloaded. For a complete solution
    it is what `evaluate` gives. No argument is ever changed. A customer that is repeated, or is not an integer
    from 1 to n, raises a ValueError, and so do more lists than vehicles.

    Parameters
    ----------
    instance
        The customers and the fleet.
    objective
        ``"fc"``, ``"fs"`` or ``"fr"``. With ``"fs"`` higher is better, as in `evaluate`: what is not feasible then
        gets ``-inf``, and `insert` maximises it.

    Examples
    --------
    >>> from permlib import service_routing as routing
    >>> instance = routing.Instance(
    ...     demand=[0, 1, 1], ready=[0, 0, 10], due=[99, 19, 30], service=[0, 5, 5],
    ...     capacity=9, vehicles=2, coordinates=[[0, 0], [3, 4], [6, 8]],
    ... )
    >>> moves = routing.Moves(instance, objective="fc")
    >>> moves.cost([[1]])
    5.0
    >>> moves.prices([[1]], 2)  # of [[2, 1]], which is late, and [[1, 2]]; then of [[1], [2]]
    [array([inf, 20.]), array([15.])]
    >>> moves.insert([], [1, 2])
    ([[1], [2]], 15.0)
    """

    def __init__(self, instance: Instance, objective: str = "fc") -> None:
        require_instance(instance, Instance)
        self.instance = instance
        self.objective = check_objective(instance, objective)
        self._customers = Items("customer", instance.customers, first=1)
        self._data = build_kernel_data(instance, objective)
        self._routes = build_routes(self._data, instance.vehicles)

    def __reduce__(self) -> tuple:
        return type(self), (self.instance, self.objective)

    def cost(self, partial: Routes) -> float:
        """What the customers of `partial` add to the objective. With none it is 0."""
        customers, sizes = self._check_arguments(partial, [])
        cost = fill_and_insert(self._data, self._routes, customers, sizes)
        return float(self._to_objective(cost, customers))

    def prices(self, partial: Routes, item: int) -> list[Floats]:
        """The insertion costs: for each list, the total cost after ``partial[route].insert(position, item)``.

        It is ``inf`` where that is not feasible. If there are more vehicles than lists, a last array holds the
        cost after ``partial.append([item])``.
        """
        customers, sizes = self._check_arguments(partial, [item])
        if len(sizes) < self.instance.vehicles:
            sizes = np.append(sizes, 0)
        costs = np.empty(len(customers) - 1 + len(sizes))
        cost = fill_and_insert(self._data, self._routes, customers[:-1], sizes)
        compute_route_insertion_costs(self._data, self._routes, customers[-1], cost, costs)
        return split_by_route(self._to_objective(costs, customers), sizes + 1)

    def insert(self, partial: Routes, items: Order) -> tuple[list[list[int]], float]:
        """New lists with each of `items` in turn inserted into `partial` at its cheapest position, and their cost.

        New routes come last. Among positions whose costs differ only by rounding, the first is used. A customer
        without a feasible position is omitted, and the cost is then ``inf``, so that a search rejects the result.
        """
        customers, sizes = self._check_arguments(partial, items)
        cost = fill_and_insert(self._data, self._routes, customers, sizes)
        routes = to_route_lists(self._routes)
        while len(routes) > len(sizes) and not routes[-1]:
            routes.pop()
        return routes, float(self._to_objective(cost, customers))

    def _check_arguments(self, partial: Routes, items: Order) -> tuple[Ints, Ints]:
        """The customers in `partial` and then `items`, and how many each list has."""
        customers, sizes = self._customers.pack_routes(partial, items)
        if len(sizes) > self.instance.vehicles:
            raise ValueError(f"partial has {len(sizes)} lists, but there are {self.instance.vehicles} vehicles")
        return customers, sizes

    def _to_objective(self, cost: Any, customers: Ints) -> Any:
        """The objective of a solution with these customers, from one or more of the kernels' costs."""
        offsets = self._data.sites["offset"][customers]
        if self.objective == "fs":
            return (self.instance.due[customers] - offsets).sum() - cost
        return offsets.sum() + cost


@njit_inline
def find_best_repair(data: KernelData, routes: LinkedRoutes, item: int) -> int:
    """The best of the nodes after which `item` makes the infeasible `routes` feasible, or `NO_NODE`."""
    best_node = NO_NODE
    best_cost = np.inf
    for head in range(count_routes(routes)):
        node = head
        for _ in range(routes[head].size + 1):
            cost = data.compute_insertion_cost(routes, item, node, np.inf)
            if is_less_with_tolerance(cost, best_cost):
                best_node = node
                best_cost = cost
            node = routes[node].next
    return best_node


@njit_no_refcount
def fill_and_insert(data: KernelData, routes: LinkedRoutes, customers: Ints, sizes: Ints) -> float:
    """`fill_routes`, then insert the remaining `customers`. Returns the cost, or infinity if an insertion fails."""
    assigned_count = fill_routes(routes, customers, sizes)
    update_stale_routes(data, routes)
    is_complete = True
    for location in customers[assigned_count:]:
        item = get_node(routes, location)
        if sum_route_costs(routes) < np.inf:
            node, _ = data.find_best_node(routes, item, np.inf)
        else:
            node = find_best_repair(data, routes, item)
        if node == NO_NODE:
            is_complete = False
        else:
            insert_and_update(data, routes, item, node)
    return sum_route_costs(routes) if is_complete else np.inf
