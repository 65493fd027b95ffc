"""Vehicle routing with time windows for quality of service (section 6.2), in plain NumPy."""

import functools
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from permlib.validation.arguments import (
    Floats,
    check_choice,
    check_float_array,
    check_integer,
    check_routes,
    format_distinct,
    format_number,
)
from permlib.validation.routing import (
    DEPOT,
    MAX_CUSTOMERS,
    MAX_VALUE,
    check_matrix,
    close_depot,
    compute_euclidean_distances,
    format_location,
    require_edge,
    require_reachable,
    validate_customers,
)
from permlib.validation.time_offsets import add_tolerance, get_rounding_error, get_time_origin

Solution = Sequence[Sequence[int]]


@dataclass(frozen=True, eq=False, repr=False)
class Instance:
    """Customers with time windows, and a fleet. Row 0 of each array is the depot.

    Series and DataFrames are matched by their labels. ``inf`` is no limit as a due time or the capacity, and as a
    travel time it forbids the edge.

    Parameters
    ----------
    demand
        What each customer receives, in the unit of the `capacity`.
    ready, due
        The earliest and the latest start of its service. Vehicles leave when the depot is ready, and must be back
        when it is due.
    service
        How long the unloading takes. All times are in one unit.
    capacity, vehicles
        The capacity of each vehicle, and the number of vehicles.
    coordinates, travel
        The x and y of each location, and the matrix of travel times. One of the two is enough: without `travel`,
        the time is the unrounded Euclidean distance.
    name
        The instance's name in tables and stored runs.

    Examples
    --------
    >>> from permlib import service_routing as routing
    >>> instance = routing.Instance(
    ...     demand=[0, 1, 1], ready=[0, 0, 10], due=[99, 20, 30], service=[0, 5, 5],
    ...     capacity=9, vehicles=1, coordinates=[[0, 0], [3, 4], [6, 8]],
    ... )
    >>> instance.times[0].tolist()
    [0.0, 5.0, 10.0]
    """

    demand: Floats
    ready: Floats
    due: Floats
    service: Floats
    capacity: float
    vehicles: int
    coordinates: Floats | None = None
    travel: Floats | None = None
    name: str = "unnamed"

    if TYPE_CHECKING:  # lists may be passed in; they are converted to the fields above

        def __init__(
            self,
            demand: ArrayLike,
            ready: ArrayLike,
            due: ArrayLike,
            service: ArrayLike,
            capacity: float,
            vehicles: int,
            coordinates: ArrayLike | list | None = None,
            travel: ArrayLike | list | None = None,
            name: str = "unnamed",
        ) -> None: ...

    def __post_init__(self) -> None:
        validate_customers(self, matrices=["travel"])
        object.__setattr__(self, "vehicles", check_integer("vehicles", self.vehicles, 1, MAX_CUSTOMERS))
        if self.travel is not None:
            object.__setattr__(self, "travel", check_matrix("travel", self.travel, self.customers + 1))
            if np.isinf(self.travel).any():
                close_depot(self, MAX_VALUE)
        elif self.coordinates is None:
            raise ValueError("give the coordinates, or the travel times, or both")
        fleet_capacity = self.vehicles * self.capacity
        if self.demand.sum() > add_tolerance(fleet_capacity):
            demand, limit = format_distinct(self.demand.sum(), fleet_capacity)
            raise ValueError(
                f"the total demand is {demand}, but the fleet holds only "
                f"{self.vehicles} x {format_number(self.capacity)} = {limit} (vehicles x capacity)"
            )
        _check_reachable(self)

    @property
    def customers(self) -> int:
        return len(self.demand) - 1

    @functools.cached_property
    def times(self) -> Floats:
        """The travel times, given or computed. A forbidden edge takes longer than the depot's time window."""
        if self.travel is None:
            return check_float_array("travel", compute_euclidean_distances(np.asarray(self.coordinates)), 2)
        is_forbidden = np.isinf(self.travel)
        if is_forbidden.any():
            return check_float_array("travel", np.where(is_forbidden, 2 * self.due[DEPOT] + 1, self.travel), 2)
        return self.travel

    @functools.cached_property
    def origin(self) -> float:
        """The offset subtracted from all times: 0, unless the depot's ready time is a large timestamp."""
        depot_ready = self.ready[DEPOT]
        depot_times = self.times[DEPOT] if self.travel is None else self.travel[DEPOT]
        max_step = depot_times[depot_times < np.inf].max() + self.service.max()
        return get_time_origin(depot_ready, self.ready.max() - depot_ready + max_step)

    @functools.cached_property
    def latest(self) -> Floats:
        """The latest feasible arrival at each location, with tolerance, relative to `origin`."""
        latest = add_tolerance(self.due - self.origin) + get_rounding_error(self.origin, self.ready, self.due)
        return check_float_array("due", latest, 1)

    def __repr__(self) -> str:
        return f"<Instance {self.name}: {self.customers} customers, {self.vehicles} vehicles>"


class Quality(NamedTuple):
    """The three measures of service."""

    fc: float  # the sum of the starts of service (equation 6.3); lower is better
    fs: float  # the sum of the times left in the windows (6.4); higher is better
    fr: float  # the mean fraction of its window that a customer waits (6.6); lower is better


def service_starts(instance: Instance, solution: Solution) -> Floats:
    """When each customer's service starts, if no vehicle waits longer than it must.

    Parameters
    ----------
    instance
        The customers and the fleet.
    solution
        For each vehicle, its customers in order, with the depot left out. Each of 1..n must be there once. A solution
        that violates a window, the capacity or the size of the fleet raises a ValueError.

    Returns
    -------
    numpy.ndarray
        A time for each row, in the instance's unit. For the depot it is when it opens.

    Examples
    --------
    >>> from permlib import service_routing as routing
    >>> instance = routing.Instance(
    ...     demand=[0, 1, 1], ready=[0, 0, 10], due=[99, 20, 30], service=[0, 5, 5],
    ...     capacity=9, vehicles=1, coordinates=[[0, 0], [3, 4], [6, 8]],
    ... )
    >>> routing.service_starts(instance, [[1, 2]]).tolist()
    [0.0, 5.0, 15.0]
    """
    return instance.origin + _compute_relative_starts(instance, solution)


def _compute_relative_starts(instance: Instance, solution: Solution) -> Floats:
    routes = check_routes(solution, 1, instance.customers, "customer")
    route_count = sum(map(bool, routes))
    if route_count > instance.vehicles:
        raise ValueError(f"the solution has {route_count} routes, but there are {instance.vehicles} vehicles")
    ready = instance.ready - instance.origin
    starts = ready.copy()
    for route_number, route in enumerate(routes, 1):  # numbered as in a solution file
        load = instance.demand[route].sum()
        if load > add_tolerance(instance.capacity):
            load_text, capacity_text = format_distinct(load, instance.capacity)
            cause = f"carries {load_text}, but a vehicle holds {capacity_text} (capacity)"
            raise ValueError(f"route #{route_number} {cause}; it starts with customer {route[0]}")
        for previous, location in pairwise([DEPOT, *route, DEPOT]):
            require_edge(instance.travel, previous, location)
            arrival = starts[previous] + instance.service[previous] + instance.times[previous, location]
            if arrival > instance.latest[location]:
                arrival_text, latest = format_distinct(instance.origin + arrival, instance.due[location])
                raise ValueError(
                    f"route #{route_number} reaches {format_location(location)} at {arrival_text}, after {latest} (due)"
                )
            if location != DEPOT:
                starts[location] = max(arrival, ready[location])
    return starts


def evaluate(instance: Instance, solution: Solution) -> Quality:
    """Equations 6.3, 6.4 and 6.6: the three measures of service.

    Parameters
    ----------
    instance
        The customers and the fleet.
    solution
        For each vehicle, its customers in order, with the depot left out. Each of 1..n must be there once. A solution
        that violates a window, the capacity or the size of the fleet raises a ValueError.

    Returns
    -------
    Quality
        ``.fc`` is the sum of the starts of service, and ``.fs`` that of the times left in the windows, both in the
        instance's unit. ``.fr`` is the mean fraction of its window that a customer waits, from 0 to 1; a window of zero
        width adds nothing to it, nor does one that never closes, which makes ``.fs`` infinite. Higher is better for
        ``.fs``, and lower for the others.

    Examples
    --------
    >>> from permlib import service_routing as routing
    >>> instance = routing.Instance(
    ...     demand=[0, 1, 1], ready=[0, 0, 10], due=[99, 20, 30], service=[0, 5, 5],
    ...     capacity=9, vehicles=1, coordinates=[[0, 0], [3, 4], [6, 8]],
    ... )
    >>> routing.evaluate(instance, [[1, 2]])
    Quality(fc=20.0, fs=30.0, fr=0.25)
    """
    starts = _compute_relative_starts(instance, solution)[1:]
    ready = instance.ready[1:] - instance.origin
    due = instance.due[1:] - instance.origin
    relative_waits = (starts - ready) / np.where(due > ready, due - ready, np.inf)
    fc = instance.customers * instance.origin + starts.sum()
    return Quality(fc=float(fc), fs=float((due - starts).sum()), fr=float(relative_waits.mean()))


def check_objective(instance: Instance, objective: str) -> str:
    """`objective`, if it names a field of `Quality` that is finite for `instance`."""
    if check_choice("objective", objective, Quality._fields) == "fs" and np.isinf(instance.due[1:]).any():
        raise ValueError(
            'objective="fs" is infinite, since a customer is never due (due=inf); "fc" has the same optima'
        )
    return objective


def _check_reachable(instance: Instance) -> None:
    travel = instance.travel
    if travel is None:
        points = np.asarray(instance.coordinates)
        return_times = np.linalg.norm(points - points[DEPOT], axis=1)
        arrivals = instance.ready[DEPOT] + return_times
    else:  # the shortest path may pass through other customers
        arrivals = _compute_earliest_arrivals(travel, instance.ready, instance.service)
        return_times = _compute_earliest_arrivals(travel.T, np.zeros(len(travel)), instance.service)
    require_reachable(instance, arrivals, return_times, instance.due)


def _compute_earliest_arrivals(times: Floats, ready: Floats, service: Floats) -> Floats:
    """The earliest arrival at each location from the depot, by any sequence of customers (Bellman-Ford)."""
    arrivals = ready[DEPOT] + times[DEPOT]
    while True:
        departures = np.maximum(arrivals, ready) + service
        indirect_arrivals = (departures[:, None] + times).min(axis=0)
        if (arrivals <= indirect_arrivals).all():
            return arrivals
        arrivals = np.minimum(arrivals, indirect_arrivals)
