"""Sections 1.3.4 and 1.4.2: changing one chromosome, in place."""

from permlib.evolve.operators.checked import Genes, check_bits, check_genes, checked_operator
from permlib.evolve.operators.permutations import move_item, reverse_segment
from permlib.evolve.runtime.jit import njit_kernel
from permlib.evolve.runtime.rng import (
    Rng,
    random_float,
    random_index,
    random_index_pair,
    random_mask,
    random_segment,
    shuffle_in_place,
)
from permlib.validation.arguments import Ints


@checked_operator(check_bits)
def bitwise_mutation(bits: Genes, rng: Rng, rate: float = 0.1) -> None:
    """Flip each bit with probability `rate`.

    Parameters
    ----------
    bits
        A list or array of zeros and ones, which is changed in place.
    rng
        A state from `random_state`.
    rate
        From 0 to 1.

    Examples
    --------
    >>> from permlib import evolve
    >>> bits = [0, 0, 0, 0, 0, 0]
    >>> evolve.bitwise_mutation(bits, evolve.random_state(1), rate=0.5)
    >>> bits
    [1, 0, 0, 0, 0, 0]
    """
    bits ^= random_mask(len(bits), rate, rng)


@checked_operator(check_genes)
def random_reset_mutation(genes: Genes, rng: Rng, alleles: int, rate: float = 0.1) -> None:
    """With probability `rate`, give each gene a random value from 0 to `alleles` - 1.

    Parameters
    ----------
    genes
        A list or array of integers, which is changed in place.
    rng
        A state from `random_state`.
    alleles
        How many values a gene can take.
    rate
        From 0 to 1.

    Examples
    --------
    >>> from permlib import evolve
    >>> genes = [0, 0, 0, 0, 0, 0]
    >>> evolve.random_reset_mutation(genes, evolve.random_state(1), alleles=5, rate=0.5)
    >>> genes
    [3, 0, 0, 0, 0, 3]
    """
    for position in range(len(genes)):
        if random_float(rng) < rate:
            genes[position] = random_index(alleles, rng)


@checked_operator(check_genes)
def swap_mutation(order: Genes, rng: Rng) -> None:
    """Exchange the items at two different positions.

    Parameters
    ----------
    order
        A list or array of integers, which is changed in place.
    rng
        A state from `random_state`.

    Examples
    --------
    >>> from permlib import evolve
    >>> order = [0, 1, 2, 3, 4, 5]
    >>> evolve.swap_mutation(order, evolve.random_state(1))
    >>> order
    [0, 5, 2, 3, 4, 1]
    """
    first, second = random_index_pair(len(order), rng)
    order[first], order[second] = order[second], order[first]


@checked_operator(check_genes)
def insert_mutation(order: Genes, rng: Rng) -> None:
    """Pick two positions, and move the item at the second next to the item at the first.

    Parameters
    ----------
    order
        A list or array of integers, which is changed in place.
    rng
        A state from `random_state`.

    Examples
    --------
    >>> from permlib import evolve
    >>> order = [0, 1, 2, 3, 4, 5]
    >>> evolve.insert_mutation(order, evolve.random_state(1))
    >>> order
    [0, 1, 5, 2, 3, 4]
    """
    first, second = random_index_pair(len(order), rng)
    if first != second:
        move_item(order, second, first + 1 if first < second else first - 1)


@checked_operator(check_genes)
def scramble_mutation(order: Genes, rng: Rng) -> None:
    """Shuffle a random segment.

    Parameters
    ----------
    order
        A list or array of integers, which is changed in place.
    rng
        A state from `random_state`.

    Examples
    --------
    >>> from permlib import evolve
    >>> order = [0, 1, 2, 3, 4, 5]
    >>> evolve.scramble_mutation(order, evolve.random_state(1))
    >>> order
    [0, 1, 2, 5, 3, 4]
    """
    start, stop = random_segment(len(order), rng)
    shuffle_in_place(order[start:stop], rng)


@checked_operator(check_genes)
def inversion_mutation(order: Genes, rng: Rng) -> None:
    """Reverse a random segment.

    Parameters
    ----------
    order
        A list or array of integers, which is changed in place.
    rng
        A state from `random_state`.

    Examples
    --------
    >>> from permlib import evolve
    >>> order = [0, 1, 2, 3, 4, 5]
    >>> evolve.inversion_mutation(order, evolve.random_state(1))
    >>> order
    [0, 5, 4, 3, 2, 1]
    """
    start, stop = random_segment(len(order), rng)
    reverse_segment(order, start, stop)


@njit_kernel
def three_point_swap(order: Ints, rng: Rng) -> None:
    """Algorithm 12, and the 3PS move of section 2.3: swap one random position with two others in turn."""
    first = random_index(len(order), rng)
    for _ in range(2):
        other = random_index(len(order), rng)
        order[first], order[other] = order[other], order[first]
