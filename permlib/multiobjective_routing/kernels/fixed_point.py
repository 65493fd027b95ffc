"""An instance in 32-bit fixed-point numbers, of which one vector instruction processes many.

Times, distances and loads are each multiplied by the largest power of ten that keeps them under 2^27, so eight
significant digits are exact. For fractions such as thirds or sixtieths, the scale includes their common denominator.

Other durations and demands are rounded up, and limits down. A limit that is inexact too may equal a sum of them, such
as the arrival time on a planned route, so it gets a margin. `FrontSolver` repairs a result that exceeds a true limit.
"""

import math
from fractions import Fraction
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from permlib.multiobjective_routing.problem import Instance
from permlib.validation.arguments import Floats
from permlib.validation.routing import DEPOT, CustomerError
from permlib.validation.time_offsets import is_large_offset

FixedPointArray = NDArray[np.int32]

MAX_VALUE = 2**27
TOLERANCE = 1e-6  # a scaled value this close to an integer is rounded to that integer
MARGIN = 32  # in fixed-point units: rounding up adds less than 1 for each term of a sum
MAX_DENOMINATOR = 10**6  # of one value
MAX_SAMPLE_SIZE = 100_000  # of the travel times from which the scale is chosen
BLOCK_SIZE = 64  # loops over the nodes run in full blocks, since a scalar remainder would double their time

# `deadline` is the latest feasible arrival. The depot's `demand` is the capacity of a vehicle.
LOCATION = np.dtype([(name, np.int32) for name in ("ready", "due", "deadline", "service", "demand")], align=True)
EDGE = np.dtype([("time", np.int32), ("length", np.int32)], align=True)
TIME, LENGTH = range(2)  # the rows of `incoming`, which holds no records so that a loop along a row is vectorised


class KernelData(NamedTuple):
    """An instance, laid out for the kernels."""

    locations: np.ndarray  # [location]: a LOCATION
    outgoing: np.ndarray  # [origin, destination]: an EDGE
    incoming: FixedPointArray  # [destination, TIME or LENGTH, node]: the same edges; a route's head is the depot
    units: Floats  # [objective]: the value of fixed-point 1 in the instance's units


def _get_scale(max_value: float) -> float:
    """The largest power of ten by which `max_value` can be multiplied."""
    return 10.0 ** min(30, np.floor(np.log10((MAX_VALUE - 2) / max_value))) if max_value else 1.0


def _round_up(values: Floats, scale: float) -> FixedPointArray:
    scaled = values * scale - TOLERANCE  # modified in place below, since a matrix may be large
    return np.ceil(scaled, out=scaled).clip(max=MAX_VALUE, out=scaled).astype(np.int32)


def _round_down(values: Floats | float, scale: float) -> FixedPointArray:
    return np.floor(values * scale + TOLERANCE).astype(np.int32)


def _is_inexact(values: Floats | float, scale: float) -> NDArray[np.bool_]:
    return values * scale - _round_down(values, scale) > TOLERANCE


def _find_exact_scale(max_value: float, terms: Floats) -> float:
    """`_get_scale`, or else a multiple of the common denominator of `terms`, if that keeps `max_value` in range."""
    scale = _get_scale(max_value)
    if not _is_inexact(terms, scale).any():
        return scale
    denominator = 1
    for term in np.unique(terms):
        denominator = math.lcm(denominator, Fraction(term).limit_denominator(MAX_DENOMINATOR).denominator)
        if denominator * max_value > MAX_VALUE - 2:
            return scale
    return denominator * _get_scale(denominator * max_value)


def _round_limits(limits: Floats | float, terms: Floats, scale: float) -> FixedPointArray:
    """Round down `limits` on sums of `terms`, and add `MARGIN` where both are inexact."""
    has_margin = _is_inexact(limits, scale) & _is_inexact(terms, scale).any()
    return np.minimum(_round_down(limits, scale) + MARGIN * has_margin, MAX_VALUE - 1)


def _loses_precision(values: Floats, scale: float) -> bool:
    """Whether the median relative rounding error of the positive `values` exceeds 0.001."""
    is_positive = values > 0
    is_small = is_positive & (values < 500 / scale)  # no larger value can have such an error
    if 2 * np.count_nonzero(is_small) < np.count_nonzero(is_positive):
        return False
    scaled = values[is_positive] * scale
    return bool(scaled.size and np.median(abs(scaled - scaled.round()) / scaled) > 1e-3)


def _check_time_offset(instance: Instance, horizon: float, scale: float) -> None:
    """Reject windows that open so long after the depot that the durations within them lose their precision."""
    max_ready = instance.ready.max()
    travel = instance.travel[instance.travel < horizon]
    durations = travel, instance.service, np.minimum(instance.due, horizon) - instance.ready, max_ready - instance.ready
    is_offset = is_large_offset(max_ready, instance.service.max() + travel.max(initial=0))
    if is_offset and any(_loses_precision(values, scale) for values in durations):
        raise CustomerError(
            int(instance.ready.argmax()),
            f"is ready {max_ready:g} after the depot, which leaves too few digits for the other times; "
            "let the depot open when the vehicles leave",
        )


def _check_precision(name: str, values: Floats, scale: float) -> None:
    """Reject `values` of which most lose their precision, as they do beside a large stand-in for infinity."""
    if _loses_precision(values, scale):
        raise ValueError(
            f"`{name}` needs more than eight digits (maximum {values.max():g}); "
            "use `inf` for a forbidden edge, and give the depot a realistic `due`"
        )


def _check_reachable(locations: np.ndarray, travel: FixedPointArray) -> None:
    """Reject a customer whose own route is infeasible after rounding."""
    end_times = np.maximum(travel[DEPOT], locations["ready"]) + locations["service"] + travel[:, DEPOT]
    is_late = (travel[DEPOT] > locations["deadline"]) | (end_times > locations["deadline"][DEPOT])
    if is_late.any():
        raise CustomerError(
            int(is_late.argmax()), "can be served only with a margin below the eighth digit; round the times"
        )


def _build_locations(instance: Instance, horizon: float, durations: Floats, time_scale: float) -> np.ndarray:
    locations = np.zeros(instance.customers + 1, LOCATION)
    locations["ready"] = _round_up(instance.ready, time_scale)
    locations["due"] = _round_down(np.minimum(instance.due, horizon), time_scale)
    locations["deadline"] = _round_limits(np.minimum(instance.due + instance.max_delay, horizon), durations, time_scale)
    locations["service"] = _round_up(instance.service, time_scale)

    total_demand = instance.demand.sum()
    capacity = instance.capacity if total_demand > instance.limits.load else 2 * total_demand  # the latter never binds
    load_scale = _find_exact_scale(capacity, instance.demand)
    max_load = _round_limits(capacity, instance.demand, load_scale)
    locations["demand"] = np.minimum(_round_up(instance.demand, load_scale), max_load)
    locations["demand"][DEPOT] = max_load
    return locations


def build_kernel_data(instance: Instance) -> KernelData:
    max_makespan = instance.ready.max() + instance.service.sum() + instance.travel.max(axis=1).sum()
    horizon = min(instance.due[DEPOT], 2 * max_makespan)  # the depot's deadline; no later time matters
    travel_sample = instance.travel.flat[:: 1 + instance.travel.size // MAX_SAMPLE_SIZE]
    durations = np.concatenate([instance.ready, instance.service, travel_sample])
    durations = durations[durations <= horizon]
    time_scale = _find_exact_scale(horizon, durations)
    length_scale = _get_scale(instance.distance.max())
    _check_time_offset(instance, horizon, time_scale)
    _check_precision("travel", np.minimum(instance.travel, horizon), time_scale)
    _check_precision("distance", instance.distance, length_scale)

    locations = _build_locations(instance, horizon, durations, time_scale)
    outgoing = np.zeros(instance.travel.shape, EDGE)
    outgoing["time"] = _round_up(instance.travel, time_scale)
    outgoing["length"] = _round_up(instance.distance, length_scale)
    _check_reachable(locations, outgoing["time"])

    count = len(locations)
    incoming = np.empty((count, 2, 2 * count + BLOCK_SIZE), np.int32)
    incoming[:, TIME, :count] = outgoing["time"].T
    incoming[:, LENGTH, :count] = outgoing["length"].T
    incoming[..., count:] = incoming[..., [DEPOT]]
    units = 1 / np.array([1, length_scale, time_scale, time_scale, time_scale])
    return KernelData(locations, outgoing, incoming, units)
