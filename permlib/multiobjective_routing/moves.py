"""`Moves`: compiled insertion costs for a user's search, with every argument checked.

The chapter's own kernels evaluate one objective at a time, in fixed point. `Moves` gives all five, as exactly as
`evaluate` does, so it evaluates each modified route in floating point.
"""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from permlib.evolve.moves import Items, Order, Routes, require_instance, split_by_route
from permlib.evolve.operators.permutations import move_item
from permlib.evolve.runtime.jit import njit_inline, njit_kernel, njit_no_refcount
from permlib.evolve.runtime.tolerance import is_less_with_tolerance
from permlib.multiobjective_routing.kernels.solution import MAKESPAN, OBJECTIVE_COUNT, VEHICLES
from permlib.multiobjective_routing.problem import OBJECTIVES, Instance, Scores
from permlib.validation.arguments import Floats, Ints, check_choice, check_float_array
from permlib.validation.routing import DEPOT

Weights = Sequence[float] | Floats | Mapping[str, float]


class FloatData(NamedTuple):
    """An instance, laid out for the kernels below."""

    locations: Floats  # [location]: ready, due, service, demand, and the three times of `Limits`
    distance: Floats
    travel: Floats
    capacity: float


class Moves:
    """Evaluate and build solutions that may omit customers.

    A partial solution has a list of customers for each route. Its cost is the five objectives of those routes, and
    five times ``inf`` if one is overloaded or later than is allowed. For a complete solution it equals `evaluate`.
    No argument is ever changed. A customer that is repeated, or is not an integer from 1 to n, raises a ValueError.

    Parameters
    ----------
    instance
        The customers.

    Examples
    --------
    >>> from permlib import multiobjective_routing as routing
    >>> matrix = [[0, 10, 20], [10, 0, 15], [20, 15, 0]]
    >>> instance = routing.Instance(
    ...     demand=[0, 1, 1], ready=[0, 0, 0], due=[99, 20, 20], service=[0, 5, 5], capacity=9,
    ...     distance=matrix, travel=matrix, max_delay=10,
    ... )
    >>> moves = routing.Moves(instance)
    >>> moves.cost([[1]])
    Scores(vehicles=1, distance=20.0, makespan=25.0, waiting=0.0, delay=0.0)
    >>> in_the_route, in_a_new_one = moves.prices([[1]], 2)
    >>> in_the_route.tolist()  # of [[2, 1]], which is too late, and [[1, 2]]
    [[inf, inf, inf, inf, inf], [1.0, 45.0, 55.0, 0.0, 10.0]]
    >>> moves.insert([[1]], [2], weights={"delay": 1})
    ([[1], [2]], Scores(vehicles=2, distance=60.0, makespan=45.0, waiting=0.0, delay=0.0))
    """

    def __init__(self, instance: Instance) -> None:
        require_instance(instance, Instance)
        self.instance = instance
        self._customers = Items("customer", instance.customers, first=1)
        *time_limits, max_load = instance.limits
        locations = np.column_stack([instance.ready, instance.due, instance.service, instance.demand, *time_limits])
        self._data = FloatData(locations, instance.distance, instance.travel, max_load)

    def __reduce__(self) -> tuple:
        return type(self), (self.instance,)

    def cost(self, partial: Routes) -> Scores:
        """The five objectives of the routes of `partial`. With no customer, each is 0."""
        customers, sizes = self._customers.pack_routes(partial)
        return self._compute_scores(customers, sizes)

    def prices(self, partial: Routes, item: int) -> list[Floats]:
        """For each list, a row of the five objectives after ``partial[route].insert(position, item)``, by position.

        A row is ``inf`` where that is not feasible. A last array holds the one row of ``partial.append([item])``.
        """
        customers, sizes = self._customers.pack_routes(partial, [item])
        sizes = np.append(sizes, 0)
        insertion_scores = np.empty((len(customers) - 1 + len(sizes), OBJECTIVE_COUNT))
        score_insertions(self._data, customers, sizes, insertion_scores)
        return split_by_route(insertion_scores, sizes + 1)

    def insert(
        self, partial: Routes, items: Order, weights: Weights = (1, 1, 1, 1, 1)
    ) -> tuple[list[list[int]], Scores]:
        """New lists with each of `items` in turn put where the weighted sum of its prices is least, and their cost.

        `weights` are five numbers in the order of `OBJECTIVES`, or some by name, such as ``{"distance": 1}``; the
        others are then 0. They apply to the objectives in the instance's own units. Among positions whose sums differ
        only by rounding, the first is chosen. New routes come last, and a customer who has no finite price gets one.
        """
        customers, initial_sizes = self._customers.pack_routes(partial, items)
        sizes = np.zeros(len(initial_sizes) + len(customers), np.int64)
        sizes[: len(initial_sizes)] = initial_sizes
        route_count = insert_greedily(self._data, customers, sizes, len(initial_sizes), _check_weights(weights))
        return split_by_route(customers.tolist(), sizes[:route_count]), self._compute_scores(
            customers, sizes[:route_count]
        )

    def _compute_scores(self, customers: Ints, sizes: Ints) -> Scores:
        vehicles, *others = compute_suffix_scores(self._data, customers, sizes)[0].tolist()
        return Scores(vehicles if vehicles == np.inf else int(vehicles), *others)


def _check_weights(weights: Weights) -> Floats:
    """The five weights as an array."""
    if isinstance(weights, Mapping):
        for name in weights:
            check_choice("objective", name, OBJECTIVES)
        weights = [weights.get(name, 0) for name in OBJECTIVES]
    array = check_float_array("weights", weights, 1)
    if len(array) != OBJECTIVE_COUNT or not 0 <= array.min() <= array.max() < np.inf or not array.any():
        raise ValueError(f"weights must be five finite numbers, none negative and not all 0, not {array.tolist()}")
    return array


@njit_no_refcount
def score_route(data: FloatData, route: Ints, scores: Floats) -> None:
    """Write the five objectives of one route into `scores`."""
    time = distance = waiting = delay = load = 0.0
    origin = DEPOT
    for position in range(len(route) + 1):
        destination = route[position] if position < len(route) else DEPOT
        ready, due, service, demand, early, late, latest = data.locations[destination]
        distance += data.distance[origin, destination]
        time += data.travel[origin, destination]
        load += demand
        if time > latest or load > data.capacity:
            scores[:] = np.inf
            return
        if time > late:
            delay += time - due
        if time < early:
            waiting += ready - time
        time = max(time, ready) + service
        origin = destination
    for objective, score in enumerate((1.0 if len(route) else 0.0, distance, time, waiting, delay)):
        scores[objective] = score


@njit_inline
def add_scores(scores: Floats, others: Floats) -> None:
    """Add to `scores` those of other routes."""
    for objective in range(OBJECTIVE_COUNT):
        if objective == MAKESPAN:
            scores[objective] = max(scores[objective], others[objective])
        else:
            scores[objective] += others[objective]


@njit_kernel
def compute_suffix_scores(data: FloatData, customers: Ints, sizes: Ints) -> Floats:
    """A row for each route, with the scores of it and all later ones together; and a last row of zeros."""
    scores = np.zeros((len(sizes) + 1, OBJECTIVE_COUNT))
    stop = sizes.sum()
    for route in range(len(sizes) - 1, -1, -1):
        start = stop - sizes[route]
        score_route(data, customers[start:stop], scores[route])
        add_scores(scores[route], scores[route + 1])
        stop = start
    return scores


@njit_kernel
def score_insertions(data: FloatData, customers: Ints, sizes: Ints, insertion_scores: Floats) -> None:
    """Write into `insertion_scores` the scores with the last of `customers` at each position of each route, in turn."""
    suffix_scores = compute_suffix_scores(data, customers, sizes)
    prefix_scores = np.zeros(OBJECTIVE_COUNT)  # the scores of the routes before this one
    route_scores = np.zeros(OBJECTIVE_COUNT)
    trial = np.empty(len(customers), np.int64)
    start = 0
    for route, size in enumerate(sizes):
        trial[0] = customers[-1]
        for position in range(size):
            trial[position + 1] = customers[start + position]
        for position in range(size + 1):
            move_item(trial, max(0, position - 1), position)  # advance the new customer by one position
            row = insertion_scores[start + route + position]
            score_route(data, trial[: size + 1], row)
            add_scores(row, prefix_scores)
            add_scores(row, suffix_scores[route + 1])
        score_route(data, customers[start : start + size], route_scores)
        add_scores(prefix_scores, route_scores)
        start += size


@njit_no_refcount
def find_cheapest_row(insertion_scores: Floats, weights: Floats) -> int:
    """The first feasible row with the least weighted sum; if there is none, the last row."""
    best = len(insertion_scores) - 1
    min_cost = np.inf
    for row in range(len(insertion_scores)):
        if insertion_scores[row, VEHICLES] == np.inf:
            continue
        cost = 0.0
        for objective in range(OBJECTIVE_COUNT):
            cost += weights[objective] * insertion_scores[row, objective]
        if is_less_with_tolerance(cost, min_cost):
            best = row
            min_cost = cost
    return best


@njit_kernel
def insert_greedily(data: FloatData, customers: Ints, sizes: Ints, route_count: int, weights: Floats) -> int:
    """Insert each customer after the first `route_count` routes at its cheapest position. Returns the new count.

    Changes `customers` and `sizes`, which must have entries for the new routes.
    """
    for assigned_count in range(sizes.sum(), len(customers)):
        insertion_scores = np.empty((assigned_count + route_count + 1, OBJECTIVE_COUNT))
        score_insertions(data, customers[: assigned_count + 1], sizes[: route_count + 1], insertion_scores)
        row = find_cheapest_row(insertion_scores, weights)

        route = 0
        last_row = sizes[0]  # of that route, which has one more row than customers
        while last_row < row:
            route += 1
            last_row += sizes[route] + 1
        move_item(customers, assigned_count, row - route)
        sizes[route] += 1
        route_count = max(route_count, route + 1)
    return route_count
