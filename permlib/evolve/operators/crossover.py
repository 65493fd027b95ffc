"""Sections 1.3.3 and 1.4.1: creating an offspring from two parents.

Each operator returns one new child. Its sibling is the child of the parents taken the other way round, with the
same random numbers. No operator changes a parent.
"""

import numpy as np

from permlib.evolve.operators.checked import Genes, check_genes, check_order, checked_operator
from permlib.evolve.operators.permutations import invert_permutation
from permlib.evolve.runtime.jit import njit_kernel
from permlib.evolve.runtime.rng import Rng, random_float, random_index, random_mask, random_segment
from permlib.validation.arguments import Ints


@checked_operator(check_genes)
def n_point_crossover(first: Genes, second: Genes, rng: Rng, points: int = 2) -> Ints:
    """Cut at `points` different positions, or at all if there are fewer, and take the parts from each in turn.

    Parameters
    ----------
    first, second
        The parents: integers, equally many in each.
    rng
        A state from `random_state`.
    points
        The number of cuts.

    Examples
    --------
    >>> from permlib import evolve
    >>> evolve.n_point_crossover([0, 0, 0, 0, 0, 0], [1, 1, 1, 1, 1, 1], evolve.random_state(1))
    array([0, 1, 1, 1, 1, 0])
    """
    from_second = np.zeros(len(first), np.bool_)
    remaining_cuts = points
    for position in range(1, len(first)):
        cut = random_float(rng) * (len(first) - position) < remaining_cuts
        from_second[position] = from_second[position - 1] != cut  # a cut changes the parent
        remaining_cuts -= cut
    return np.where(from_second, second, first)


@checked_operator(check_genes)
def one_point_crossover(first: Genes, second: Genes, rng: Rng) -> Ints:
    """The head of `first` and the tail of `second`.

    Parameters
    ----------
    first, second
        The parents: integers, equally many in each.
    rng
        A state from `random_state`.

    Examples
    --------
    >>> from permlib import evolve
    >>> evolve.one_point_crossover([0, 0, 0, 0, 0, 0], [1, 1, 1, 1, 1, 1], evolve.random_state(6))
    array([0, 0, 0, 1, 1, 1])
    """
    return n_point_crossover(first, second, rng, 1)


@checked_operator(check_genes)
def uniform_crossover(first: Genes, second: Genes, rng: Rng, rate: float = 0.5) -> Ints:
    """Each gene from `second` with probability `rate`, and otherwise from `first`.

    Parameters
    ----------
    first, second
        The parents: integers, equally many in each.
    rng
        A state from `random_state`.
    rate
        From 0 to 1.

    Examples
    --------
    >>> from permlib import evolve
    >>> evolve.uniform_crossover([0, 0, 0, 0, 0, 0], [1, 1, 1, 1, 1, 1], evolve.random_state(0))
    array([1, 1, 1, 0, 0, 0])
    """
    return np.where(random_mask(len(first), rate, rng), second, first)


@checked_operator(check_order)
def partially_matched_crossover(first: Genes, second: Genes, rng: Rng) -> Ints:
    """PMX: `first` with a segment of `second`. An item that is now repeated is replaced by the one it displaced.

    Parameters
    ----------
    first, second
        The parents: permutations of 0..n-1.
    rng
        A state from `random_state`.

    Examples
    --------
    >>> from permlib import evolve
    >>> evolve.partially_matched_crossover([0, 1, 2, 3, 4, 5], [3, 5, 0, 4, 2, 1], evolve.random_state(0))
    array([3, 5, 0, 2, 4, 1])
    """
    start, stop = random_segment(len(first), rng)
    child = first.copy()
    in_second = invert_permutation(second)
    for position in range(len(child)):
        if start <= position < stop:
            child[position] = second[position]
        else:
            while start <= in_second[child[position]] < stop:  # the segment holds this item too
                child[position] = first[in_second[child[position]]]
    return child


@checked_operator(check_order)
def order_crossover(first: Genes, second: Genes, rng: Rng) -> Ints:
    """OX: keep a segment of `first`; from its end, continue cyclically in the order of `second`.

    Parameters
    ----------
    first, second
        The parents: permutations of 0..n-1.
    rng
        A state from `random_state`.

    Examples
    --------
    >>> from permlib import evolve
    >>> evolve.order_crossover([0, 1, 2, 3, 4, 5], [3, 5, 0, 4, 2, 1], evolve.random_state(0))
    array([0, 1, 2, 4, 3, 5])
    """
    size = len(first)
    start, stop = random_segment(size, rng)
    child = first.copy()
    in_first = invert_permutation(first)
    free = stop - size  # negative indices wrap around, which is faster than a remainder
    for index in range(stop - size, stop):
        item = second[index]
        if not start <= in_first[item] < stop:
            child[free] = item
            free += 1
    return child


@njit_kernel
def keep_and_fill(first: Ints, second: Ints, kept: np.ndarray) -> Ints:
    """A child with the items of `first` at the `kept` positions, and the others in the order of `second`."""
    child = first.copy()
    free = np.empty(len(first), np.bool_)  # for each item, whether it still needs a position
    gaps = np.empty(len(first) + 1, np.int64)  # the positions to fill
    count = 0
    for position in range(len(first)):  # without branches, which the random mask would make unpredictable
        free[first[position]] = not kept[position]
        gaps[count] = position
        count += not kept[position]
    filled = 0
    for item in second:
        if filled == count:
            break
        child[gaps[filled]] = item  # the next item overwrites one that is not free
        filled += free[item]
    return child


@checked_operator(check_order)
def uniform_order_crossover(first: Genes, second: Genes, rng: Rng, rate: float = 0.5) -> Ints:
    """Keep each item of `first` in place with probability `rate`; the rest follow in the order of `second`.

    Parameters
    ----------
    first, second
        The parents: permutations of 0..n-1.
    rng
        A state from `random_state`.
    rate
        From 0 to 1.

    Examples
    --------
    >>> from permlib import evolve
    >>> evolve.uniform_order_crossover([0, 1, 2, 3, 4, 5], [3, 5, 0, 4, 2, 1], evolve.random_state(1))
    array([0, 3, 5, 4, 2, 1])
    """
    return keep_and_fill(first, second, random_mask(len(first), rate, rng))


@checked_operator(check_order)
def cycle_crossover(first: Genes, second: Genes, rng: Rng) -> Ints:
    """CX: every item has its position in one of the parents. Each cycle of positions comes from a random parent.

    Parameters
    ----------
    first, second
        The parents: permutations of 0..n-1.
    rng
        A state from `random_state`.

    Examples
    --------
    >>> from permlib import evolve
    >>> evolve.cycle_crossover([0, 1, 2, 3, 4, 5], [1, 0, 3, 4, 2, 5], evolve.random_state(1))
    array([0, 1, 3, 4, 2, 5])
    """
    child = np.full(len(first), -1)
    in_first = invert_permutation(first)
    for start in range(len(first)):
        if child[start] < 0:
            from_first = first[start] == second[start] or random_float(rng) < 0.5
            position = start
            while child[position] < 0:
                child[position] = first[position] if from_first else second[position]
                position = in_first[second[position]]
    return child


@njit_kernel
def build_edge_table(first: Ints, second: Ints) -> tuple[Ints, Ints]:
    """A row for each item with its neighbours in the two cyclic tours, and how many different ones it has."""
    size = len(first)
    neighbours = np.empty((size, 4), np.int64)
    degree = np.zeros(size, np.int64)
    for parent in (first, second):
        for position, right in enumerate(parent):
            left = parent[position - 1]
            for item, neighbour in ((left, right), (right, left)):
                if neighbour not in neighbours[item, : degree[item]]:
                    neighbours[item, degree[item]] = neighbour
                    degree[item] += 1
    return neighbours, degree


@checked_operator(check_order)
def edge_recombination_crossover(first: Genes, second: Genes, rng: Rng) -> Ints:
    """ERX: follow the parents' edges, always to the neighbour with the fewest unvisited neighbours.

    Both parents are read as cyclic tours. Ties are broken at random, and a dead end by a random jump.

    Parameters
    ----------
    first, second
        The parents: permutations of 0..n-1.
    rng
        A state from `random_state`.

    Examples
    --------
    >>> from permlib import evolve
    >>> evolve.edge_recombination_crossover([0, 1, 2, 3, 4, 5], [3, 5, 0, 4, 2, 1], evolve.random_state(1))
    array([0, 5, 4, 3, 1, 2])
    """
    size = len(first)
    neighbours, degree = build_edge_table(first, second)
    open_edge_counts = degree.copy()  # those that lead to unvisited items
    child = first.copy()  # the path so far, followed by the unvisited items
    positions = invert_permutation(child)
    for position in range(1, size):
        item = child[position - 1]
        source = -1  # the position of the next item
        min_edge_count = np.inf
        for neighbour in neighbours[item, : degree[item]]:
            open_edge_counts[neighbour] -= 1
            edge_count = open_edge_counts[neighbour] + random_float(rng)  # the fraction breaks ties
            if positions[neighbour] >= position and edge_count < min_edge_count:
                source = positions[neighbour]
                min_edge_count = edge_count
        if source < 0:  # a dead end
            source = position + random_index(size - position, rng)
        child[position], child[source] = child[source], child[position]
        positions[child[position]] = position
        positions[child[source]] = source
    return child


@njit_kernel
def fixed_fraction_crossover(first: Ints, second: Ints, fraction: float, rng: Rng) -> Ints:
    """Section 4.3.3: a new order, with `fraction` of its positions from `first` and the rest in `second`'s order."""
    size = len(first)
    count = int(fraction * size + 1e-9)  # so that 0.29 x 100 is not rounded down to 28
    kept = np.zeros(size, np.bool_)
    # Floyd's sampling without replacement: if a position is drawn again, `top` is kept instead.
    for top in range(size - count, size):
        position = random_index(top + 1, rng)
        kept[top] = kept[position]
        kept[position] = True
    return keep_and_fill(first, second, kept)
