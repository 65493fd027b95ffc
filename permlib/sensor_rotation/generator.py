"""New instances after section 3.4: the covers of a schedule that maximises a random network's lifetime.

Each sensor has a battery of 1, and a cover orients some sensors so that they watch every target. The covers come from
column generation, with simulated annealing as the pricing heuristic.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from permlib.evolve.algorithms.lifetime_lp import maximise_lifetime
from permlib.evolve.algorithms.sensor_networks import MAX_SENSORS, SENSING_RANGE, count_new_targets, iterate_networks
from permlib.evolve.runtime.arrays import pack_bits
from permlib.evolve.runtime.jit import njit_kernel
from permlib.evolve.runtime.rng import Rng, random_float, random_index, random_state
from permlib.sensor_rotation.instances import published_initial
from permlib.sensor_rotation.problem import FULL_TURN, Instance
from permlib.validation.arguments import Floats, Ints, check_integer

MAX_TARGETS = 1000
SEARCHES_PER_ROUND = 20  # of column generation
STEPS_PER_SENSOR = 3  # of one search
MAX_NOISE = 0.2  # the maximum relative increase of a sensor's weight by a random factor
RETENTION_RATE = 0.2  # the probability that a sensor within the removal radius stays in the cover
MAX_COST_INCREASE = 0.015  # the maximum relative increase that the first step accepts
MIN_DUAL = 0.001  # added to each dual value, so that no sensor is added without need
MIN_RELATIVE_GAIN = 0.005  # in the lifetime, below which column generation stops
NO_INDEX = -1


class Views(NamedTuple):
    """The candidate directions of the sensors. A view is a sector that starts at the bearing of some target."""

    sensor: Ints
    angle: Floats
    target_sets: np.ndarray  # a row of 64-bit words per view, with a bit per target
    start: Ints  # target t is in the views by_target[start[t]:start[t + 1]]
    by_target: Ints
    distance: Floats  # from each target to each sensor


def build_views(sensor_points: Floats, target_points: Floats, sector_count: int) -> Views:
    """All views whose targets are not a subset of those of another view of the same sensor."""
    east, north = (target_points - sensor_points[:, None]).transpose(2, 0, 1)
    distance = np.hypot(east, north)
    sensors = []
    angles = []
    rows = []
    for sensor, bearings in enumerate(np.arctan2(north, east) % FULL_TURN):
        in_range = distance[sensor] <= SENSING_RANGE
        starts = bearings[in_range]
        coverage = in_range & ((bearings - starts[:, None]) % FULL_TURN <= FULL_TURN / sector_count)
        is_subset = (coverage[:, None] <= coverage).all(axis=2)  # the row's view is part of the column's
        is_earlier = np.tri(len(starts), k=-1, dtype=bool)  # of equal views, the first is kept
        is_maximal = ~(is_subset & (~is_subset.T | is_earlier)).any(axis=1)
        sensors += [sensor] * is_maximal.sum()
        angles.append(starts[is_maximal])
        rows.append(coverage[is_maximal])
    coverage = np.concatenate(rows)
    targets, by_target = np.nonzero(coverage.T)
    return Views(
        sensor=np.array(sensors, np.int64),
        angle=np.concatenate(angles),
        target_sets=pack_bits(coverage),
        start=np.searchsorted(targets, np.arange(len(target_points) + 1)),
        by_target=by_target.copy(),
        distance=distance.T,
    )


@njit_kernel
def set_covered_targets(views: Views, members: Ints, skipped_index: int, covered: np.ndarray) -> None:
    """Set `covered` to the union of the targets of `members`, without the member at `skipped_index`."""
    covered.fill(0)
    for index, view in enumerate(members):
        if index != skipped_index:
            for word in range(len(covered)):
                covered[word] |= views.target_sets[view, word]


@njit_kernel
def complete_cover(views: Views, duals: Floats, members: Ints, size: int, rng: Rng) -> int:
    """Extend ``members[:size]`` to a cover. Returns its size, or 0 if no free sensor can cover some target.

    Each uncovered target gets the view with the most new targets per unit of cost. Redundant views are then removed.
    """
    target_count = len(views.distance)
    weights = np.empty(len(duals))
    for sensor in range(len(duals)):
        weights[sensor] = (1 + MAX_NOISE * random_float(rng)) / duals[sensor]
    for view in members[:size]:
        weights[views.sensor[view]] = 0.0  # a cover has at most one view of each sensor
    covered = np.empty(views.target_sets.shape[1], np.uint64)
    set_covered_targets(views, members[:size], NO_INDEX, covered)

    first = random_index(target_count, rng)
    for offset in range(target_count):
        target = (first + offset) % target_count
        if (covered[target // 64] >> np.uint64(target % 64)) & np.uint64(1):
            continue
        best_score = 0.0
        for view in views.by_target[views.start[target] : views.start[target + 1]]:
            score = count_new_targets(views.target_sets, view, covered) * weights[views.sensor[view]]
            if score > best_score:
                members[size] = view
                best_score = score
        if best_score == 0:
            return 0
        weights[views.sensor[members[size]]] = 0.0
        size += 1
        set_covered_targets(views, members[:size], NO_INDEX, covered)

    for index in range(size - 1, -1, -1):
        set_covered_targets(views, members[:size], index, covered)
        if count_new_targets(views.target_sets, members[index], covered) == 0:
            size -= 1
            members[index] = members[size]
    return size


@njit_kernel
def improve_cover(views: Views, duals: Floats, cover: Ints, rng: Rng) -> Ints:
    """Anneal `cover`, which may be empty, by rebuilding it around random targets. Returns the best cover."""
    step_count = STEPS_PER_SENSOR * len(duals)
    best_cover = cover
    cost = best_cost = np.inf
    trial = np.empty(len(duals), np.int64)
    for step in range(step_count):
        centre = random_index(len(views.distance), rng)
        radius = SENSING_RANGE * (0.5 + random_float(rng))
        size = 0
        for view in cover:
            if views.distance[centre, views.sensor[view]] > radius or random_float(rng) < RETENTION_RATE:
                trial[size] = view
                size += 1
        size = complete_cover(views, duals, trial, size, rng)
        if size == 0:
            continue
        trial_cost = 0.0
        for view in trial[:size]:
            trial_cost += duals[views.sensor[view]]
        if trial_cost <= cost * (1 + MAX_COST_INCREASE * (1 - step / step_count) * random_float(rng)):
            cover = trial[:size].copy()
            cost = trial_cost
            if cost < best_cost:
                best_cover = cover
                best_cost = cost
    return best_cover


def maximise_network_lifetime(views: Views, sensor_count: int, rng: Rng) -> tuple[list[Ints], Floats]:
    """The covers with positive durations, as lists of views, and those durations. Both are empty if none is found."""

    def find_columns(duals: Floats, covers: list[Ints]) -> Iterator[tuple[Floats, Ints]]:
        for _ in range(SEARCHES_PER_ROUND):
            # A cover with a positive duration has a reduced cost of zero, which makes it a good start.
            start = covers[random_index(len(covers), rng)] if covers else np.zeros(0, np.int64)
            cover = improve_cover(views, duals + MIN_DUAL, start, rng)
            if len(cover):
                yield np.bincount(views.sensor[cover], minlength=sensor_count).astype(float), np.sort(cover)

    return maximise_lifetime(np.ones(sensor_count), find_columns, MIN_RELATIVE_GAIN)


def generate(sensors: int = 50, sectors: int = 3, *, targets: int | None = None, seed: int = 0) -> Instance:
    """A regenerated instance: like the thesis's, but not one of them. 400 sensors take about a minute.

    Parameters
    ----------
    sensors
        The number of sensors, at random points of a square of side 500. The sensing range is 150.
    sectors
        The sensing angle is 2 pi / `sectors`. The thesis has 3, 4 and 6.
    targets
        By default six for every ten sensors. A network that cannot watch them all at once is drawn again.
    seed
        The same seed gives the same instance, as long as the version of HiGHS is the same.

    Examples
    --------
    >>> from permlib import sensor_rotation as rotation
    >>> instance = rotation.generate(sensors=30, sectors=4, seed=1)
    >>> instance.name, instance.sensors
    ('regenerated-n030s04i01', 30)
    """
    sensors = check_integer("sensors", sensors, 1, MAX_SENSORS)
    sectors = check_integer("sectors", sectors, 1, 360)
    if targets is None:
        name = f"regenerated-n{sensors:03}s{sectors:02}i{seed:02}"
        targets = max(1, sensors * 6 // 10)
    else:
        name = f"regenerated-n{sensors:03}m{targets}s{sectors:02}i{seed:02}"
        targets = check_integer("targets", targets, 1, MAX_TARGETS)
    rng = random_state(seed)
    for sensor_points, target_points in iterate_networks([seed, sensors, sectors], sensors, targets):
        views = build_views(sensor_points, target_points, sectors)
        if not views.target_sets.any(axis=0).all():
            continue
        covers, durations = maximise_network_lifetime(views, sensors, rng)
        if covers:
            directions = np.full((len(covers), sensors), np.nan)
            for row, cover in zip(directions, covers, strict=True):
                row[views.sensor[cover]] = views.angle[cover].round(6)
            return Instance(published_initial(sensors), directions, name, sectors, durations.round(9))
    raise ValueError(f"found no network in which sensors={sensors} can cover targets={targets}; reduce targets")
