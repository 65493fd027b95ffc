"""A lower bound on the total rotation, and an exact method that is guided by it."""

import functools
import heapq
import itertools
import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from permlib.evolve.runtime.run_control import Run
from permlib.sensor_rotation.problem import FULL_TURN, Instance

MAX_EXACT_COVERS = 20
MAX_STATES = 1_000_000
COST_TOLERANCE = 1e-12  # radians by which a new path to a state must be shorter


def compute_shortest_sweep(start: float, angles: Iterable[float]) -> float:
    """The minimum rotation with which one sensor, facing `start`, can face each of `angles` in any order.

    The sensor sweeps an arc and omits one gap between neighbouring angles. It rotates to the nearer end of
    the arc, and then back through `start` to the other end.
    """
    offsets = [0.0, *sorted((angle - start) % FULL_TURN for angle in angles), FULL_TURN]
    arcs = [(gap_start, FULL_TURN - gap_end) for gap_start, gap_end in itertools.pairwise(offsets)]
    return min(left + right + min(left, right) for left, right in arcs)


def lower_bound(instance: Instance) -> float:
    """The total rotation if every sensor could serve its covers in its own optimal order.

    Parameters
    ----------
    instance
        The sensors and their covers.

    Returns
    -------
    float
        A rotation, in radians. No schedule needs less.

    Examples
    --------
    >>> from permlib import sensor_rotation as rotation
    >>> instance = rotation.Instance(initial=[0, 0], directions=[[1, 2], [2, 1]])
    >>> rotation.lower_bound(instance), rotation.solve(instance, "exact").objective
    (4.0, 5.0)
    """
    columns = zip(instance.initial, instance.directions.T, strict=True)
    return float(sum(compute_shortest_sweep(start, angles[~np.isnan(angles)]) for start, angles in columns))


class Node(NamedTuple):
    """A schedule prefix. Nodes compare field by field, and the smallest is expanded first."""

    priority: float
    remaining_count: int  # so that ties go to the longer prefix
    order: tuple[int, ...]
    cost: float
    remaining_bound: float  # a lower bound on the cost of the remaining covers
    remaining: int  # those covers, as a bit set
    directions: tuple[float, ...]  # of each sensor; 0 if no remaining cover uses it


def solve_exact(instance: Instance, run: Run) -> tuple[list[int], float]:
    """A* search over schedule prefixes. It returns a proven optimum, or raises a ValueError.

    Two prefixes have the same state if they have the same remaining covers, and the same direction for each sensor that
    those use. The priority of a prefix is its cost plus the lower bound on the remaining covers.
    """
    if instance.covers > MAX_EXACT_COVERS:
        raise ValueError(f"method 'exact' takes up to {MAX_EXACT_COVERS} covers, not {instance.covers}")
    angles = instance.directions.tolist()
    is_used = ~np.isnan(instance.directions)
    cover_sensors = [np.flatnonzero(row).tolist() for row in is_used]
    sensor_covers = (2 ** np.arange(instance.covers) @ is_used).tolist()  # as bit sets

    def list_covers(bits: int) -> list[int]:
        return [cover for cover in range(instance.covers) if bits & (1 << cover)]

    @functools.cache
    def compute_sensor_bound(sensor: int, direction: float, covers: int) -> float:
        return compute_shortest_sweep(direction, (angles[cover][sensor] for cover in list_covers(covers)))

    bound = lower_bound(instance)
    frontier = [Node(bound, instance.covers, (), 0.0, bound, 2**instance.covers - 1, tuple(instance.initial.tolist()))]
    best_costs: dict[tuple, float] = {}  # for each state
    while (node := heapq.heappop(frontier)).remaining:
        if node.cost > best_costs.get((node.remaining, node.directions), 0.0):  # a better prefix has replaced it
            continue
        if run.seconds > run.time_limit or len(best_costs) >= MAX_STATES:
            limit = f"time_limit={run.time_limit}" if run.seconds > run.time_limit else f"{MAX_STATES:,} states"
            raise ValueError(f"no optimum was proved within {limit}; use the default method")
        run.iterations += 1
        for cover in list_covers(node.remaining):
            remaining = node.remaining & ~(1 << cover)
            directions = list(node.directions)
            cost = node.cost
            bound = node.remaining_bound
            for sensor in cover_sensors[cover]:
                angle = angles[cover][sensor]
                difference = abs(directions[sensor] - angle)
                cost += min(difference, FULL_TURN - difference)
                later_covers = remaining & sensor_covers[sensor]
                bound -= compute_sensor_bound(sensor, directions[sensor], later_covers | 1 << cover)
                bound += compute_sensor_bound(sensor, angle, later_covers)
                directions[sensor] = angle if later_covers else 0.0
            state = remaining, tuple(directions)
            if cost < best_costs.get(state, math.inf) - COST_TOLERANCE:
                best_costs[state] = cost
                priority = round(cost + bound, 9)  # so that rounding errors do not break ties
                child = Node(priority, node.remaining_count - 1, (*node.order, cover), cost, bound, *state)
                heapq.heappush(frontier, child)
    return list(node.order), node.cost
