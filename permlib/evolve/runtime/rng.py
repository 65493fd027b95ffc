"""Random numbers for kernels: SplitMix64 (Steele, Lea and Flood, 2014) on a state that is passed around.

One draw costs a few nanoseconds, and nothing is global, so a seed gives the same run in any process.
Every function that takes `rng` advances it.
"""

import contextlib
import random
from collections.abc import Callable, Iterator

import numpy as np
from numpy.typing import NDArray

from permlib.evolve.runtime.jit import njit_kernel
from permlib.validation.arguments import Floats, Ints, check_integer

Rng = NDArray[np.uint64]


def random_state(seed: int = 0) -> Rng:
    """The generator state for `seed`. Drawing from it changes it in place.

    Parameters
    ----------
    seed
        An integer of at least 0.

    Examples
    --------
    >>> from permlib import evolve
    >>> first = evolve.random_state(7)
    >>> second = evolve.random_state(7)
    >>> evolve.uniform(first) == evolve.uniform(second)
    True
    """
    return np.random.SeedSequence(check_integer("seed", seed)).generate_state(1, np.uint64).view(np.uint64)


@njit_kernel
def random_float(rng: Rng) -> float:
    """A number in [0, 1)."""
    # The sum and the products are meant to wrap around. Uncompiled, + and * would warn of that.
    rng[0] = np.add(rng[0], np.uint64(0x9E3779B97F4A7C15))
    bits = rng[0]
    bits = np.multiply(bits ^ (bits >> np.uint64(30)), np.uint64(0xBF58476D1CE4E5B9))
    bits = np.multiply(bits ^ (bits >> np.uint64(27)), np.uint64(0x94D049BB133111EB))
    bits ^= bits >> np.uint64(31)
    return int(np.int64(bits >> np.uint64(11))) * 2.0**-53


@njit_kernel
def random_index(limit: int, rng: Rng) -> int:
    """An integer from 0 to `limit` - 1."""
    return int(random_float(rng) * limit)


@njit_kernel
def random_index_pair(limit: int, rng: Rng) -> tuple[int, int]:
    """Two integers from 0 to `limit` - 1, which differ unless `limit` is 1."""
    first = random_index(limit, rng)
    second = (first + 1 + random_index(limit - 1, rng)) % limit
    return first, second


@njit_kernel
def random_segment(size: int, rng: Rng) -> tuple[int, int]:
    """The start and stop of the slice between two different positions, both included."""
    first, second = random_index_pair(size, rng)
    return min(first, second), max(first, second) + 1


@njit_kernel
def random_mask(count: int, rate: float, rng: Rng) -> NDArray[np.bool_]:
    """Flags that are each true with probability `rate`."""
    flags = np.empty(count, np.bool_)
    for index in range(count):
        flags[index] = random_float(rng) < rate
    return flags


@njit_kernel
def shuffle_in_place(items: Ints, rng: Rng) -> None:
    """Put `items` in a random order, each order as likely as any other."""
    for last in range(len(items) - 1, 0, -1):
        other = random_index(last + 1, rng)
        items[last], items[other] = items[other], items[last]


def create_stable_sampler(*key: int) -> Callable[..., Floats]:
    """For generators of instances: a function from a shape to numbers in [0, 1), the same in any version of NumPy.

    NumPy promises to keep a bit generator's raw stream, but not the output of its Generator.
    """
    bits = np.random.PCG64(key)
    return lambda *shape: (bits.random_raw(shape) >> np.uint64(11)) * 2.0**-53


def random_order(size: int, rng: Rng) -> Ints:
    """A random permutation of 0..size-1."""
    order = np.arange(size)
    shuffle_in_place(order, rng)
    return order


@njit_kernel
def _seed_numba_generators(seed: int) -> int:
    """Seed the two generators that compiled code uses. Returns a seed drawn from their previous state."""
    next_seed = np.random.randint(0, 2**31)  # noqa: NPY002
    random.seed(seed)
    np.random.seed(seed)  # noqa: NPY002
    return next_seed


@contextlib.contextmanager
def seed_global_generators(seed: int) -> Iterator[None]:
    """Seed `random`, `np.random` and Numba's generators for user code inside the block.

    The first two are restored afterwards. Numba's state cannot be read, so it is reseeded from its own previous output.
    """
    python_state = random.getstate()
    numpy_state = np.random.get_state()  # noqa: NPY002
    numba_seed = _seed_numba_generators(seed % 2**32)
    random.seed(seed)
    np.random.seed(seed % 2**32)  # noqa: NPY002
    try:
        yield
    finally:
        _seed_numba_generators(numba_seed)
        random.setstate(python_state)
        np.random.set_state(numpy_state)  # noqa: NPY002
