"""New instances after section 2.5: the covers that maximise a random network's lifetime under a bandwidth limit.

That problem is called MNLB. Each sensor has a battery of 1, a cover has at most `bandwidth` sensors, and over the
whole lifetime the targets may go unwatched for a fraction `breach_rate` of the time, on average.
"""

import contextlib
from collections.abc import Iterator
from importlib.metadata import version

import numpy as np

from permlib.cover_scheduling.instances import name_of, read, write
from permlib.cover_scheduling.problem import Instance
from permlib.evolve.algorithms.lifetime_lp import maximise_lifetime
from permlib.evolve.algorithms.sensor_networks import MAX_SENSORS, SENSING_RANGE, count_new_targets, iterate_networks
from permlib.evolve.runtime.arrays import count_bits, pack_bits
from permlib.evolve.runtime.jit import get_source_cache_directory, njit_kernel
from permlib.evolve.runtime.rng import Rng, random_index, random_state, shuffle_in_place
from permlib.files.text import FileError
from permlib.validation.arguments import Floats, Ints, check_integer, check_probability

SEARCHES_PER_ROUND = 30  # of column generation
STEPS_PER_SEARCH = 30
MAX_REMOVED = 3  # sensors, in one step
MIN_DUAL = 1e-4  # a lower limit on the dual values, so that no sensor is added and no target is omitted without need
MIN_RELATIVE_GAIN = 1e-4  # in the lifetime, below which column generation stops


@njit_kernel
def extend_cover(target_sets: np.ndarray, duals: Floats, reward: float, members: Ints, size: int) -> tuple[int, float]:
    """Extend ``members[:size]`` greedily, while a sensor lowers the cost and `members` has capacity.

    Returns the new size and the cost: the sum of the sensors' `duals`, minus `reward` for each covered target.
    """
    covered = np.zeros(target_sets.shape[1], np.uint64)
    cost = 0.0
    for index in range(len(members)):
        if index == size:
            best_gain = 0.0
            for sensor in range(len(duals)):
                gain = reward * count_new_targets(target_sets, sensor, covered) - duals[sensor]
                if gain > best_gain:
                    members[index] = sensor
                    best_gain = gain
            if best_gain == 0:
                break
            size += 1
        sensor = members[index]
        cost += duals[sensor]
        for word in range(len(covered)):
            cost -= reward * count_bits(target_sets[sensor, word] & ~covered[word])
            covered[word] |= target_sets[sensor, word]
    return size, cost


@njit_kernel
def improve_cover(target_sets: np.ndarray, duals: Floats, reward: float, members: Ints, size: int, rng: Rng) -> Ints:
    """Improve the cover ``members[:size]`` by ruin and recreate, accepting ties. Returns the final cover."""
    size, cost = extend_cover(target_sets, duals, reward, members, size)
    for _ in range(STEPS_PER_SEARCH):
        trial = members.copy()
        shuffle_in_place(trial[:size], rng)
        kept_count = max(0, size - 1 - random_index(MAX_REMOVED, rng))
        # Add a random sensor with probability 0.5, since the greedy rule tends to restore the removed ones.
        sensor = random_index(len(duals), rng)
        if random_index(2, rng) == 1 and sensor not in trial[:kept_count]:
            trial[kept_count] = sensor
            kept_count += 1
        trial_size, trial_cost = extend_cover(target_sets, duals, reward, trial, kept_count)
        if trial_size > 0 and trial_cost <= cost:
            members = trial
            size = trial_size
            cost = trial_cost
    return members[:size]


def maximise_network_lifetime(
    in_range: np.ndarray, bandwidth: int, breach_rate: float, rng: Rng
) -> tuple[list[Ints], Floats]:
    """The covers with positive durations, as lists of sensors, and those durations. `in_range` is sensors x targets.

    The LP has a constraint for each sensor's battery, and a last one that limits the breach to `breach_rate`.
    """
    sensor_count, target_count = in_range.shape
    target_sets = pack_bits(in_range)

    def find_columns(duals: Floats, covers: list[Ints]) -> Iterator[tuple[Floats, Ints]]:
        reward = max(duals[-1] / target_count, 2 * MIN_DUAL)
        for _ in range(SEARCHES_PER_ROUND):
            start = covers[random_index(len(covers), rng)] if covers else np.array([random_index(sensor_count, rng)])
            members = np.resize(start, bandwidth)
            cover = improve_cover(target_sets, duals[:-1] + MIN_DUAL, reward, members, len(start), rng)
            battery_use = np.bincount(cover, minlength=sensor_count)
            missed_fraction = 1 - in_range[cover].any(axis=0).mean()
            yield np.append(battery_use, round(missed_fraction - breach_rate, 12)), cover

    return maximise_lifetime(np.append(np.ones(sensor_count), 0.0), find_columns, MIN_RELATIVE_GAIN)


def generate(sensors: int = 50, bandwidth: int = 5, breach_rate: float = 0.1, *, seed: int = 0) -> Instance:
    """A regenerated instance: like the thesis's, but not one of them. It is kept in the cache.

    Parameters
    ----------
    sensors
        The number of sensors, at random points of a square of side 500, with six targets for every ten. The
        sensing range is 150. A network that cannot satisfy `breach_rate` is drawn again.
    bandwidth
        The maximum number of sensors in a cover (omega).
    breach_rate
        The fraction of the time for which the average target may go unwatched (nu).
    seed
        The same seed gives the same instance, as long as the version of HiGHS is the same. It gives the same
        network for any bandwidth and breach rate that the network can satisfy.

    Examples
    --------
    >>> from permlib import cover_scheduling as scheduling
    >>> instance = scheduling.generate(sensors=20, bandwidth=5, breach_rate=0.2, seed=1)
    >>> instance.name, instance.targets
    ('regenerated-s020w005v20i01', 12)
    """
    sensors = check_integer("sensors", sensors, 1, MAX_SENSORS)
    rng = random_state(seed)
    bandwidth = check_integer("bandwidth", bandwidth, 1)
    rate = check_probability("breach_rate", breach_rate)
    name = name_of(sensors, bandwidth, rate, seed)
    cached = get_source_cache_directory() / f"instances-highspy-{version('highspy')}" / f"{name}.txt.gz"
    with contextlib.suppress(FileError):
        return read(cached)

    for sensor_points, target_points in iterate_networks([seed, sensors], sensors, max(1, sensors * 6 // 10)):
        in_range = np.linalg.norm(sensor_points[:, None] - target_points, axis=2) <= SENSING_RANGE
        covers, durations = maximise_network_lifetime(in_range, min(bandwidth, sensors), rate, rng)
        if covers:
            coverage = [in_range[cover].any(axis=0) for cover in covers]
            instance = Instance(durations.round(9), coverage, name)
            with contextlib.suppress(FileError):  # the cache directory may be read-only
                write(instance, cached)
            return instance
    raise ValueError(f"found no network that satisfies breach_rate={rate} with bandwidth={bandwidth}")
