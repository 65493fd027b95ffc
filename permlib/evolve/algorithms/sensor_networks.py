"""The random sensor networks from which the generators of chapters 2 and 3 build their instances."""

from collections.abc import Iterator

import numpy as np

from permlib.evolve.runtime.arrays import count_bits
from permlib.evolve.runtime.jit import njit_kernel
from permlib.validation.arguments import Floats

SQUARE_SIDE = 500.0
SENSING_RANGE = 150.0
MAX_SENSORS = 1000
MAX_NETWORKS = 200  # that a generator tries before it raises an error


def iterate_networks(seeds: list[int], sensor_count: int, target_count: int) -> Iterator[list[Floats]]:
    """Yield `MAX_NETWORKS` networks, each as the coordinates of its sensors and of its targets."""
    generator = np.random.default_rng(seeds)
    for _ in range(MAX_NETWORKS):
        yield np.split(generator.uniform(0, SQUARE_SIDE, (sensor_count + target_count, 2)), [sensor_count])


@njit_kernel
def count_new_targets(target_sets: np.ndarray, row: int, covered: np.ndarray) -> int:
    """The number of bits that are set in ``target_sets[row]`` and not in `covered`."""
    count = 0
    for word in range(len(covered)):
        count += count_bits(target_sets[row, word] & ~covered[word])
    return count
