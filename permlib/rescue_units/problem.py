"""Rescue unit allocation and scheduling (sections 5.2 and 5.3.3), in plain NumPy."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike, NDArray

from permlib.validation.arguments import Floats, check_count_limit, check_float_array, check_routes, format_number
from permlib.validation.dataframes import align_labels, align_travel_matrix
from permlib.validation.time_offsets import get_time_origin

Solution = Sequence[Sequence[int]]
MAX_VALUE = 1e15
MAX_UNITS = 2000
MAX_INCIDENTS = 5000


@dataclass(frozen=True, eq=False, repr=False)
class Instance:
    """Incidents, and the units that can deal with them.

    Series and DataFrames are matched by their labels. In a DataFrame of travel times, the start is the one label that
    is not an incident's.

    Parameters
    ----------
    severity
        The weight of each of the n incidents.
    processing
        How long each of the m units needs for each incident: m x n, or m x n x 3 for triangular fuzzy numbers
        (shortest, likeliest, longest). NaN marks an incident that the unit cannot handle, and so does ``inf``.
    travel
        Each unit's travel times, m x (n + 1) x (n + 1). Row and column 0 are its start, and i + 1 is incident i.
        All times are in one unit.
    name
        What tables and stored runs call the instance.

    Examples
    --------
    >>> from math import nan
    >>> from permlib import rescue_units as rescue
    >>> travel = [[0, 1, 2], [1, 0, 1], [2, 1, 0]]
    >>> rescue.Instance(severity=[5, 1], processing=[[4, nan], [6, 3]], travel=[travel, travel])
    <Instance unnamed: 2 units, 2 incidents, crisp times>
    """

    severity: Floats
    processing: Floats
    travel: Floats
    name: str = "unnamed"

    if TYPE_CHECKING:  # lists may be passed in; the fields above are what they become

        def __init__(
            self, severity: ArrayLike, processing: ArrayLike | list, travel: ArrayLike | list, name: str = "unnamed"
        ) -> None: ...

    def __post_init__(self) -> None:
        incidents = align_labels(self, severity=["incident"], processing=["unit", "incident"])["incident"]
        severity = check_float_array("severity", self.severity, 1)
        check_count_limit("incidents", len(severity), MAX_INCIDENTS)
        processing = check_float_array("processing", self.processing, (2, 3))
        check_count_limit("units", len(processing), MAX_UNITS)
        travel = self.travel
        if isinstance(travel, list | tuple):
            travel = [align_travel_matrix("travel", matrix, incidents) for matrix in travel]
        travel = check_float_array("travel", travel, 3)
        arrays = {
            "severity": severity,
            "processing": replace_inf_with_nan(processing),
            "travel": np.where(_find_unused_infinities(travel), 0, travel),
        }
        for name, array in arrays.items():
            array.setflags(write=False)
            object.__setattr__(self, name, array)
        _check_shapes(self)
        check_severity(self.severity)
        for unit, times in enumerate(self.processing):
            check_processing(unit, times.reshape(self.incidents, -1))
            check_travel(unit, self.travel[unit])
        is_unassignable = np.isnan(self.triples).all(axis=(0, 2))
        if is_unassignable.any():
            raise ValueError(f"no unit can handle incident {is_unassignable.argmax()}")

    @property
    def units(self) -> int:
        return len(self.processing)

    @property
    def incidents(self) -> int:
        return len(self.severity)

    @property
    def fuzzy(self) -> bool:
        return self.processing.ndim == 3

    @property
    def triples(self) -> Floats:
        """The processing times as fuzzy numbers. A crisp time is one with a = b = c."""
        return self.processing if self.fuzzy else np.dstack([self.processing] * 3)

    def __repr__(self) -> str:
        kind = "fuzzy" if self.fuzzy else "crisp"
        return f"<Instance {self.name}: {self.units} units, {self.incidents} incidents, {kind} times>"


def compute_signed_distance(numbers: Floats) -> Floats:
    """(a + 2b + c) / 4, by which fuzzy numbers are ranked. Added in this order, it is exactly b if a = b = c."""
    a, b, c = np.moveaxis(numbers, -1, 0)
    return (a + c + 2 * b) / 4


def compute_fuzzy_completions(instance: Instance, solution: Solution) -> Floats:
    """When each incident is dealt with, as a fuzzy number. Fuzzy numbers are added componentwise."""
    routes = check_routes(solution, 0, instance.incidents, "incident")
    if len(routes) != instance.units:
        raise ValueError(f"a solution needs a list for each of the {instance.units} units, but it has {len(routes)}")
    processing = instance.triples
    completion = np.zeros((instance.incidents, 3))
    for unit, route in enumerate(routes):
        time = np.zeros(3)
        location = 0  # the unit's start
        for incident in route:
            if np.isnan(processing[unit, incident, 0]):
                raise ValueError(f"unit {unit} cannot handle incident {incident}")
            time = time + instance.travel[unit, location, incident + 1] + processing[unit, incident]
            completion[incident] = time
            location = incident + 1
    return completion


def completion_times(instance: Instance, solution: Solution) -> Floats:
    """When each incident is dealt with.

    Parameters
    ----------
    instance
        The incidents and the units.
    solution
        For each unit, the incidents that it handles, in order. Each of 0..n-1 must be there once, with a unit that
        can handle it; anything else raises a ValueError.

    Returns
    -------
    numpy.ndarray
        n times in the instance's unit, or n x 3 if they are fuzzy.

    Examples
    --------
    >>> from permlib import rescue_units as rescue
    >>> instance = rescue.Instance([5, 1], processing=[[4, 3]], travel=[[[0, 1, 2], [1, 0, 1], [2, 1, 0]]])
    >>> rescue.completion_times(instance, [[0, 1]]).tolist()
    [5.0, 9.0]
    """
    completion = compute_fuzzy_completions(instance, solution)
    return completion if instance.fuzzy else completion[:, 1]


def fuzzy_total(instance: Instance, solution: Solution) -> Floats:
    """Equation 5.1 as a fuzzy number.

    Parameters
    ----------
    instance
        The incidents and the units.
    solution
        For each unit, the incidents that it handles, in order. Each of 0..n-1 must be there once, with a unit that
        can handle it; anything else raises a ValueError.

    Returns
    -------
    numpy.ndarray
        (a, b, c): the least, likeliest and greatest sum of severity x completion time. They are equal if it is crisp.

    Examples
    --------
    >>> from permlib import rescue_units as rescue
    >>> instance = rescue.Instance([2], processing=[[[2, 3, 10]]], travel=[[[0, 1], [1, 0]]])
    >>> rescue.fuzzy_total(instance, [[0]]).tolist()
    [6.0, 8.0, 22.0]
    """
    return (instance.severity[:, None] * compute_fuzzy_completions(instance, solution)).sum(axis=0)


def evaluate(instance: Instance, solution: Solution) -> float:
    """Equation 5.1: the sum of severity x completion time; if that is fuzzy, its signed distance.

    Parameters
    ----------
    instance
        The incidents and the units.
    solution
        For each unit, the incidents that it handles, in order. Each of 0..n-1 must be there once, with a unit that
        can handle it; anything else raises a ValueError.

    Returns
    -------
    float
        In severity x the instance's unit of time. Lower is better.

    Examples
    --------
    >>> from permlib import rescue_units as rescue
    >>> instance = rescue.Instance([5, 1], processing=[[4, 3]], travel=[[[0, 1, 2], [1, 0, 1], [2, 1, 0]]])
    >>> rescue.evaluate(instance, [[0, 1]])  # 5 x 5 + 1 x 9
    34.0
    """
    return float(compute_signed_distance(fuzzy_total(instance, solution)))


def centroid(instance: Instance, solution: Solution) -> float:
    """(a + b + c) / 3 of the fuzzy total, which is the value that the thesis's tables give.

    Parameters
    ----------
    instance
        The incidents and the units.
    solution
        For each unit, the incidents that it handles, in order. Each of 0..n-1 must be there once, with a unit that
        can handle it; anything else raises a ValueError.

    Returns
    -------
    float
        In severity x the instance's unit of time.

    Examples
    --------
    >>> from permlib import rescue_units as rescue
    >>> instance = rescue.Instance([2], processing=[[[2, 3, 10]]], travel=[[[0, 1], [1, 0]]])
    >>> rescue.centroid(instance, [[0]])  # of (6, 8, 22)
    12.0
    """
    return float(fuzzy_total(instance, solution).mean())


def replace_inf_with_nan(processing: Floats) -> Floats:
    """The processing times with NaN for infinity: a unit that would never finish cannot handle the incident."""
    return np.where(processing == np.inf, np.nan, processing)


def _find_unused_infinities(travel: Floats, first_row: int = 0) -> NDArray[np.bool_]:
    """A mask of the infinite times of trips that no unit makes: from a location to itself, or back to the start."""
    is_unused = np.eye(travel.shape[-2], travel.shape[-1], first_row, bool)
    is_unused[:, 0] = True
    return is_unused & (travel == np.inf)


def _check_shapes(instance: Instance) -> None:
    m = instance.units
    n = instance.incidents
    if (shape := instance.processing.shape) not in ((m, n), (m, n, 3)):
        raise ValueError(f"processing has the shape {shape}, but {n} incidents need {m, n}, or {m, n, 3} if fuzzy")
    if (shape := instance.travel.shape) != (m, n + 1, n + 1):
        raise ValueError(f"travel has the shape {shape}, but {m} units and {n} incidents need {m, n + 1, n + 1}")


def check_severity(severity: Floats) -> None:
    """Raise a ValueError unless each `severity` is finite and positive."""
    for incident, value in enumerate(severity):
        if not 0 < value <= MAX_VALUE:
            raise ValueError(f"incident {incident} has the severity {value:g}; it must be a finite number above zero")


def check_processing(unit: int, times: Floats) -> None:
    """Raise a ValueError unless a unit's processing `times`, a row for each incident, are as `Instance` describes."""
    missing = np.isnan(times)
    violations = {
        "a time must be finite and not negative": ((times < 0) | (times > MAX_VALUE)).any(axis=1),
        "give all three numbers or none": missing.any(axis=1) & ~missing.all(axis=1),
        "a fuzzy number must be in order, a <= b <= c": (times[:, 1:] < times[:, :-1]).any(axis=1),
    }
    for rule, is_violated in violations.items():
        if is_violated.any():
            incident = is_violated.argmax()
            values = ", ".join(map(format_number, times[incident]))
            raise ValueError(f"unit {unit} has the processing time ({values}) for incident {incident}; {rule}")


def check_travel(unit: int, times: Floats, first_row: int = 0) -> None:
    """Raise a ValueError if a unit's travel `times`, whose rows start at `first_row`, are negative or not finite."""
    is_valid = (times >= 0) & (times <= MAX_VALUE) | _find_unused_infinities(times, first_row)
    if not is_valid.all():
        row, column = np.argwhere(~is_valid)[0]
        origin, destination = (f"incident {index - 1}" if index else "its start" for index in (first_row + row, column))
        raise ValueError(
            f"unit {unit} takes {times[row, column]:g} from {origin} to {destination}; "
            "a time must be finite and not negative"
        )


def remove_offsets(instance: Instance) -> tuple[Instance, Floats]:
    """Subtract a large constant, such as a timestamp, from all trips from a start. The optima stay the same.

    Returns the new instance, and the cost that was subtracted from each incident.
    """
    max_duration = np.nanmax(instance.processing) + instance.travel[:, 1:, 1:].max()
    if origin := get_time_origin(instance.travel[:, 0, 1:].min(), max_duration):
        travel = instance.travel.copy()
        travel[:, 0, 1:] -= origin
        instance = replace(instance, travel=travel)
    return instance, origin * instance.severity
