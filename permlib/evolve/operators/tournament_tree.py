"""A priority queue of routes, from which the grouping crossover repeatedly takes the best.

A route's *rank* is one integer, with its cost per item in the high bits and its index in the low 16, so one comparison
covers both. The ranks are the leaves of a *tournament tree*: an array in which entry i is the minimum of entries 2i
and 2i + 1. Entry 1 is the overall minimum, and a new rank changes only the entries on its path to that root.
"""

import numpy as np

from permlib.evolve.operators.linked_routes import LinkedRoutes, count_routes
from permlib.evolve.runtime.jit import njit_inline
from permlib.validation.arguments import Ints

ROUTE_INDEX_MASK = 0xFFFF
STALE_RANK = -1 << 16  # the high bits of a route that has lost items: negative, so that it reaches the root
USED = 2**63 - 1  # the rank of a route that is no longer available
EMPTY_ROUTE_COST = 1e300  # the cost per item of an empty route
ROOT = 1


def create_tree(route_count: int) -> Ints:
    """A tree for `route_count` routes. Its second half holds the leaves, whose number is a power of two."""
    leaves = 1 << (route_count - 1).bit_length()
    return np.full(2 * leaves, USED)


@njit_inline
def compute_rank(routes: LinkedRoutes, head: int) -> int:
    """The rank of a route: lower if it costs less per item, and among equals if it comes first."""
    size = routes[head].size
    cost_per_item = min(max(0.0, routes[head].cost) / size, EMPTY_ROUTE_COST) if size else EMPTY_ROUTE_COST
    # Read as integers, the bits of floats that are not negative are in the same order as the floats.
    bits = int(np.float64(cost_per_item).view(np.int64))
    # Rounding the low bits away frees them for the index, and ties costs that differ only by rounding.
    rounded = (bits + (ROUTE_INDEX_MASK + 1) // 2) & ~ROUTE_INDEX_MASK
    return rounded | head


@njit_inline
def get_leaf(tree: Ints, head: int) -> np.uint64:
    """The index of a route's rank. It is unsigned, because Numba tests every signed index for being negative."""
    return np.uint64(len(tree) // 2 + head)


@njit_inline
def fill_tree(tree: Ints, routes: LinkedRoutes) -> None:
    """Fill the tree with the ranks of `routes`."""
    for head in range(count_routes(routes)):
        tree[get_leaf(tree, head)] = compute_rank(routes, head)
    for entry in range(len(tree) // 2 - 1, 0, -1):
        tree[entry] = min(tree[2 * entry], tree[2 * entry + 1])


@njit_inline
def set_rank(tree: Ints, head: int, rank: int) -> None:
    """Give a route another rank."""
    one = np.uint64(1)
    entry = get_leaf(tree, head)
    tree[entry] = rank
    while entry > one:
        rank = min(rank, tree[entry ^ one])  # its sibling
        entry >>= one
        tree[entry] = rank
