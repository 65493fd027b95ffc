"""Basic operations on permutations."""

import numpy as np

from permlib.evolve.runtime.jit import njit_inline, njit_kernel
from permlib.evolve.runtime.rng import Rng, random_index, random_order
from permlib.validation.arguments import Ints


@njit_kernel
def copy_into(target: Ints, source: Ints) -> None:
    """Overwrite `target` with `source`. Numba takes seconds to compile ``target[:] = source``."""
    for index in range(len(source)):
        target[index] = source[index]


@njit_kernel
def move_item(order: Ints, source: int, target: int) -> None:
    """Move the item at position `source` to position `target`; those in between shift by one."""
    item = order[source]
    if source < target:
        between = order[source : target + 1]  # indices that count up from 0 let the compiler vectorise the loop
        for index in range(len(between) - 1):
            between[index] = between[index + 1]
    else:
        for index in range(source, target, -1):
            order[index] = order[index - 1]
    order[target] = item


@njit_kernel
def is_permutation(order: Ints) -> bool:
    """Does `order` hold each of 0 to n - 1 once?"""
    seen = np.zeros(len(order), np.bool_)
    for item in order:
        if not 0 <= item < len(order) or seen[item]:
            return False
        seen[item] = True
    return True


@njit_kernel
def invert_permutation(order: Ints) -> Ints:
    """A new array with the position of each item."""
    positions = np.empty(len(order), np.int64)
    for position, item in enumerate(order):
        positions[item] = position
    return positions


@njit_inline
def shuffle_within_window(items: Ints, window: int, rng: Rng) -> None:
    """Fill each position in turn with the next remaining item or one of the `window` after it, at random."""
    for position in range(len(items)):
        choice_count = min(window + 1, len(items) - position)
        move_item(items, position + random_index(choice_count, rng), position)


def create_initial_order(size: int, initial_solution: list[int] | None, rng: Rng) -> Ints:
    """The caller's `initial_solution` as an array, or else a random permutation."""
    return random_order(size, rng) if initial_solution is None else np.array(initial_solution, np.int64)


@njit_inline
def reverse_segment(order: Ints, start: int, stop: int) -> None:
    """Reverse ``order[start:stop]``."""
    for offset in range((stop - start) // 2):
        left = start + offset
        right = stop - 1 - offset
        order[left], order[right] = order[right], order[left]
