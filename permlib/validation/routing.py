"""Validation of the customer data that the two routing problems share. Row 0 is the depot."""

import math
from typing import Any, Protocol

import numpy as np
import pandas as pd

from permlib.validation.arguments import (
    Floats,
    RowError,
    check_count_limit,
    check_float_array,
    check_integer,
    check_positive,
    format_distinct,
    format_number,
    reject_datetimes,
)
from permlib.validation.dataframes import align_labels
from permlib.validation.time_offsets import add_tolerance

DEPOT = 0
FIELDS = ("demand", "ready", "due", "service")
MAX_CUSTOMERS = 10_000
MAX_VALUE = 1e15


class Customers(Protocol):
    """The fields that the instances of both routing problems have."""

    @property
    def demand(self) -> Floats: ...
    @property
    def ready(self) -> Floats: ...
    @property
    def due(self) -> Floats: ...
    @property
    def service(self) -> Floats: ...
    @property
    def capacity(self) -> float: ...
    @property
    def coordinates(self) -> Floats | None: ...


class CustomerError(RowError):
    """An error in the data of one customer, or of the depot."""

    def __str__(self) -> str:
        return f"{format_location(self.row)} {super().__str__()}"


def format_location(row: int) -> str:
    """Return the name of a row for a message."""
    return "the depot" if row == DEPOT else f"customer {row}"


def check_limit(name: str, value: Any) -> float:
    """Return `value` as a float if it is greater than zero. Infinity means no limit."""
    reject_datetimes(name, value)
    return math.inf if np.array_equal(value, math.inf) else check_positive(name, value)


def validate_customers(instance: Customers, matrices: list[str], max_customers: int = MAX_CUSTOMERS) -> None:
    """Check the `FIELDS`, ``capacity`` and ``coordinates`` of a frozen instance, and make them read-only.

    These fields and those named in `matrices` are first aligned by their labels, if they have any.
    """
    axes = dict.fromkeys([*FIELDS, "coordinates"], ["location"]) | dict.fromkeys(matrices, ["location", "location"])
    align_labels(instance, **axes)
    object.__setattr__(instance, "capacity", check_limit("capacity", instance.capacity))
    for field in FIELDS:
        values = check_float_array(field, getattr(instance, field), 1)
        object.__setattr__(instance, field, values)
        size = len(instance.demand)
        if len(values) != size:
            raise ValueError(f"{field} has {len(values)} rows, but demand has {size}")
        for row in np.flatnonzero(~_is_in_range(values, allow_inf=field == "due")):
            raise CustomerError(row, f"has {field} = {format_number(values[row])}; expected 0 to {MAX_VALUE:g}")
    check_count_limit("customers", size - 1, max_customers)
    check_integer("the number of customers, besides the depot in row 0,", size - 1, 1)
    if instance.coordinates is not None:
        object.__setattr__(instance, "coordinates", _check_coordinates(instance.coordinates, size))
    if instance.demand[DEPOT] or instance.service[DEPOT]:
        raise CustomerError(DEPOT, "has a demand or a service time; the first row must be the depot, with 0 for both")
    for row in np.flatnonzero(instance.due < instance.ready):
        due, ready = format_distinct(instance.due[row], instance.ready[row])
        raise CustomerError(row, f"has a window that closes at {due}, before it opens at {ready}")
    _check_at_most(instance.demand, instance.capacity, "has the demand {value}, but a vehicle holds {limit}")


def _is_in_range(values: Floats, allow_inf: bool) -> np.ndarray:
    return ((values >= 0) & (values <= MAX_VALUE)) | (allow_inf & (values == np.inf))


def _check_at_most(values: Floats, limits: Any, message: str) -> None:
    """Reject the first row whose value exceeds its limit by more than rounding. `message` may use both numbers."""
    for row in np.flatnonzero(values > add_tolerance(limits)):
        value, limit = format_distinct(values[row], np.broadcast_to(limits, values.shape)[row])
        raise CustomerError(row, message.format(value=value, limit=limit))


def _check_coordinates(values: Any, size: int) -> Floats:
    """Return a read-only copy of the x and y of `size` locations."""
    if isinstance(values, pd.DataFrame) and [str(name).lower() for name in values.columns] == ["y", "x"]:
        values = values.iloc[:, ::-1]
    points = check_float_array("coordinates", values, 2)
    if points.shape != (size, 2):
        raise ValueError(f"coordinates has the shape {points.shape}, but demand needs {(size, 2)}")
    for row, _ in np.argwhere(~(abs(points) <= MAX_VALUE)):
        raise CustomerError(row, f"has a coordinate that is not a number within {MAX_VALUE:g} of 0")
    return points


def check_matrix(name: str, values: Any, size: int) -> Floats:
    """Return a read-only copy of the distances or times between `size` locations, with zeros on the diagonal.

    Infinity marks a forbidden edge.
    """
    array = check_float_array(name, values, 2).copy()
    if array.shape != (size, size):
        raise ValueError(f"{name} has the shape {array.shape}, but the depot and customers need {(size, size)}")
    np.fill_diagonal(array, 0.0)
    for row, column in np.argwhere(~_is_in_range(array, allow_inf=True)):
        value = format_number(array[row, column])
        raise ValueError(f"{name} is {value} from {row} to {column}; expected 0 to {MAX_VALUE:g}, or inf")
    array.flags.writeable = False
    return array


def close_depot(instance: Customers, time: float) -> None:
    """Replace an infinite due time of the depot by `time`, which only a route with a forbidden edge may exceed.

    The searches detect a forbidden edge only by a missed due time.
    """
    if instance.due[DEPOT] == np.inf:
        object.__setattr__(instance, "due", check_float_array("due", [time, *instance.due[1:]], 1))


def require_edge(travel: Floats | None, origin: int, destination: int) -> None:
    """Reject a trip along a forbidden edge."""
    if travel is not None and travel[origin, destination] == np.inf:
        trip = f"from {format_location(origin)} to {format_location(destination)}"
        raise ValueError(f"a route goes {trip}, but that edge is forbidden (inf)")


def compute_euclidean_distances(points: Floats) -> Floats:
    """Return the matrix of Euclidean distances between `points`."""
    return np.sqrt(sum(np.subtract.outer(axis, axis) ** 2 for axis in points.T))


def require_reachable(instance: Customers, arrivals: Floats, return_times: Floats, latest: Floats) -> None:
    """Reject a customer who cannot be served even with the earliest `arrivals` and the shortest `return_times`."""
    _check_at_most(arrivals, latest, "cannot be reached in time: at {value}, when the latest is {limit}")
    end_times = np.maximum(arrivals, instance.ready) + instance.service + return_times
    for row in np.flatnonzero(end_times == np.inf):
        raise CustomerError(row, "cannot be served: every path from the depot, or back, has a forbidden edge (inf)")
    message = "cannot be served in time: its vehicle is back at {value}, and the depot closes at {limit}"
    _check_at_most(end_times, instance.due[DEPOT], message)
