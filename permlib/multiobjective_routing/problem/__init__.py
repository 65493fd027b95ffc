"""Vehicle routing with soft time windows and five objectives (section 7.2), in plain Python."""

import functools
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from permlib.validation.arguments import Floats, check_float_array, check_routes, format_distinct, reject_datetimes
from permlib.validation.routing import (
    DEPOT,
    CustomerError,
    check_limit,
    check_matrix,
    close_depot,
    format_location,
    require_edge,
    require_reachable,
    validate_customers,
)
from permlib.validation.time_offsets import add_tolerance, get_elapsed_times, get_tolerance

Solution = Sequence[Sequence[int]]
MAX_CUSTOMERS = 5000
DEFAULT_MAX_DELAY = 1800.0  # seconds, as in the thesis


class Scores(NamedTuple):
    """The five objectives, f1 to f5. Lower is better in each."""

    vehicles: int
    distance: float
    makespan: float  # when the last vehicle is back
    waiting: float  # of vehicles that are early
    delay: float  # of vehicles that are late


#: The names of the five objectives, in the order of every vector of them.
OBJECTIVES = Scores._fields


class Limits(NamedTuple):
    """An instance's limits, each widened by the rounding tolerance. The arrays have an entry for each location."""

    early: Floats  # an arrival before this waits,
    late: Floats  # one after this is delayed,
    latest: Floats  # and one after this is not allowed
    load: float


@dataclass(frozen=True, eq=False, repr=False)
class Instance:
    """Customers with soft time windows, and any number of vehicles. Row 0 of each array is the depot.

    Series and DataFrames are matched by their labels. ``inf`` is no limit as a due time, the capacity or the delay,
    and forbids an edge as a distance or a travel time.

    Parameters
    ----------
    demand
        What each customer receives, in the unit of the `capacity`.
    ready, due
        Its window. Vehicles leave when the depot opens, and must be back when it is due. The instance counts all
        times from that opening, and so does the makespan: if it is not 0, it is subtracted from both arrays.
    service
        How long the unloading takes. All times are in one unit; the thesis's are seconds.
    capacity
        What a vehicle holds.
    distance, travel
        The distance and the time between every two locations. They need not be symmetric, nor obey the triangle
        inequality, but a vehicle of its own must be able to serve each customer.
    max_delay
        How late a vehicle may be at a customer. The default is 1800, which is half an hour if times are seconds.
        It must be given if the depot is open for no longer than that, since the default would void every due time.
    coordinates
        The locations as x and y, for maps only.
    name
        What tables and stored runs call the instance.

    Examples
    --------
    >>> from permlib import multiobjective_routing as routing
    >>> instance = routing.Instance(
    ...     demand=[0, 1], ready=[0, 900], due=[7200, 1800], service=[0, 300], capacity=9,
    ...     distance=[[0, 10], [12, 0]], travel=[[0, 600], [700, 0]],
    ... )
    >>> instance.customers
    1
    """

    demand: Floats
    ready: Floats
    due: Floats
    service: Floats
    capacity: float
    distance: Floats
    travel: Floats
    max_delay: float = None  # type: ignore[assignment]
    coordinates: Floats | None = None
    name: str = "unnamed"

    if TYPE_CHECKING:  # lists may be passed in; the fields above are what they become

        def __init__(
            self,
            demand: ArrayLike,
            ready: ArrayLike,
            due: ArrayLike,
            service: ArrayLike,
            capacity: float,
            distance: ArrayLike | list,
            travel: ArrayLike | list,
            max_delay: float | None = None,
            coordinates: ArrayLike | list | None = None,
            name: str = "unnamed",
        ) -> None: ...

    def __post_init__(self) -> None:
        validate_customers(self, matrices=["distance", "travel"], max_customers=MAX_CUSTOMERS)
        for field in ("distance", "travel"):
            object.__setattr__(self, field, check_matrix(field, getattr(self, field), self.customers + 1))
        _shift_times_to_opening(self)
        _mark_forbidden_edges(self)
        object.__setattr__(self, "max_delay", _check_max_delay(self.max_delay, self.due))
        require_reachable(
            self, arrivals=self.travel[DEPOT], return_times=self.travel[:, DEPOT], latest=self.due + self.max_delay
        )

    @property
    def customers(self) -> int:
        return len(self.demand) - 1

    @functools.cached_property
    def limits(self) -> Limits:
        latest = self.due + self.max_delay
        latest[DEPOT] = self.due[DEPOT]
        early = self.ready - get_tolerance(self.ready)
        return Limits(early, add_tolerance(self.due), add_tolerance(latest), float(add_tolerance(self.capacity)))

    def __repr__(self) -> str:
        return f"<Instance {self.name}: {self.customers} customers, vehicles that hold {self.capacity:g}>"


def evaluate_route(instance: Instance, route: Sequence[int]) -> Scores:
    """Equations 7.1 to 7.8 for one route, which must meet the constraints 7.14 to 7.16."""
    limits = instance.limits
    load = instance.demand[list(route)].sum()
    if load > limits.load:
        load_text, capacity_text = format_distinct(load, instance.capacity)
        raise ValueError(f"a route carries {load_text}, but a vehicle holds {capacity_text}")
    time = distance = waiting = delay = 0.0
    for origin, destination in pairwise([DEPOT, *route, DEPOT]):
        require_edge(instance.travel, origin, destination)
        distance += instance.distance[origin, destination]
        time += instance.travel[origin, destination]
        ready = instance.ready[destination]
        due = instance.due[destination]
        if time > limits.latest[destination]:
            location_text = format_location(destination)
            arrival_text, deadline_text = format_distinct(
                time, due if destination == DEPOT else due + instance.max_delay
            )
            raise ValueError(
                f"a route reaches {location_text} at {arrival_text}, but the latest that is allowed is {deadline_text}"
            )
        if time > limits.late[destination]:
            delay += time - due
        if time < limits.early[destination]:
            waiting += ready - time
        time = max(time, ready) + instance.service[destination]
    return Scores(
        vehicles=1, distance=float(distance), makespan=float(time), waiting=float(waiting), delay=float(delay)
    )


def evaluate(instance: Instance, solution: Solution) -> Scores:
    """The five objectives of a solution.

    Parameters
    ----------
    instance
        The customers.
    solution
        For each vehicle, its customers in order, with the depot left out. Each of 1..n must be there once, and an
        empty route needs no vehicle. A route that is overloaded, or later than is allowed, raises a ValueError.

    Returns
    -------
    Scores
        ``.vehicles``; the total ``.distance``; and, in the instance's unit of time, ``.makespan`` (when the last
        vehicle is back) and the total ``.waiting`` and ``.delay``. Lower is better in each.

    Examples
    --------
    >>> from permlib import multiobjective_routing as routing
    >>> instance = routing.Instance(
    ...     demand=[0, 1], ready=[0, 900], due=[7200, 1800], service=[0, 300], capacity=9,
    ...     distance=[[0, 10], [12, 0]], travel=[[0, 600], [700, 0]],
    ... )
    >>> routing.evaluate(instance, [[1]])
    Scores(vehicles=1, distance=22.0, makespan=1900.0, waiting=300.0, delay=0.0)
    """
    routes = check_routes(solution, 1, instance.customers, "customer")
    scores = [evaluate_route(instance, route) for route in routes if route]
    return Scores(
        vehicles=len(scores),
        distance=sum(route.distance for route in scores),
        makespan=max(route.makespan for route in scores),
        waiting=sum(route.waiting for route in scores),
        delay=sum(route.delay for route in scores),
    )


def _check_max_delay(max_delay: float | None, due: Floats) -> float:
    """Return `max_delay` as a float. None gives the default, unless that would void the customers' `due` times."""
    if max_delay is not None:
        reject_datetimes("max_delay", max_delay)
        return 0.0 if max_delay == 0 else check_limit("max_delay, unless it is 0,", max_delay)
    if due.min() < due[DEPOT] <= DEFAULT_MAX_DELAY:
        raise ValueError(
            f"the depot is open for {due[DEPOT]:g}, so the default max_delay of 1800 seconds would void every due "
            "time; set max_delay in the instance's unit of time, or max_delay=0 for hard windows"
        )
    return DEFAULT_MAX_DELAY


def _shift_times_to_opening(instance: Instance) -> None:
    """Subtract the depot's `ready` from `ready` and `due`, and clip negative times to 0."""
    opening = instance.ready[DEPOT]
    if opening == 0:
        return
    is_due_early = instance.due < opening
    if is_due_early.any():
        row = int(is_due_early.argmax())
        due, opening_text = format_distinct(instance.due[row], opening)
        raise CustomerError(
            row, f"is due at {due}, before the depot opens at {opening_text}; use one clock for all times"
        )
    for field in ("ready", "due"):
        times = np.maximum(0.0, get_elapsed_times(opening, getattr(instance, field)))
        object.__setattr__(instance, field, check_float_array(field, times, 1))


def _mark_forbidden_edges(instance: Instance) -> None:
    """Mark forbidden edges by an infinite `travel` only, since the kernels need a finite `distance`."""
    is_forbidden = np.isinf(instance.distance) | np.isinf(instance.travel)
    if not is_forbidden.any():
        return
    distance = np.minimum(instance.distance, instance.distance[~is_forbidden].max())
    object.__setattr__(instance, "distance", check_float_array("distance", distance, 2))
    object.__setattr__(
        instance, "travel", check_float_array("travel", np.where(is_forbidden, np.inf, instance.travel), 2)
    )
    max_travel = np.where(is_forbidden, 0, instance.travel).max(axis=1)
    max_makespan = instance.ready.max() + instance.service.sum() + max_travel.sum()
    close_depot(instance, 2 * max_makespan + 1)
