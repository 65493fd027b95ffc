import numpy as np
from hypothesis import given
from pytest import approx

from permlib import evolve
from permlib.evolve.runtime.rng import random_segment
from tests.support.strategies import list_segments, orders, rngs


def apply_mutation(mutation, order, rng):
    child = list(order)
    mutation(child, rng)
    assert sorted(child) == sorted(order)
    return child


def test_gene_wise_operators_apply_their_rates():
    rng, bits, genes = evolve.random_state(0), np.ones(20_000, int), np.full(20_000, 9)
    assert evolve.uniform_crossover(bits * 0, bits, rng, rate=0.3).mean() == approx(0.3, abs=0.01)
    evolve.bitwise_mutation(bits, rng, rate=0.2)
    evolve.random_reset_mutation(genes, rng, alleles=4, rate=0.4)
    assert bits.mean() == approx(0.8, abs=0.01)
    assert np.bincount(genes) / len(genes) == approx([0.1] * 4 + [0] * 5 + [0.6], abs=0.01)


@given(orders, rngs)
def test_permutation_mutations_keep_their_defining_properties(order, rng):
    size = len(order)
    assert np.not_equal(apply_mutation(evolve.swap_mutation, order, rng), order).sum() == (2 if size > 1 else 0)
    child = apply_mutation(evolve.insert_mutation, order, rng)
    assert any([x for x in child if x != moved] == [x for x in order if x != moved] for moved in order)
    child = apply_mutation(evolve.inversion_mutation, order, rng)
    assert any(child == order[:a] + order[a:b][::-1] + order[b:] for a, b in list_segments(size))
    start, stop = random_segment(size, rng.copy())
    child = apply_mutation(evolve.scramble_mutation, order, rng)
    assert child[:start] + child[stop:] == order[:start] + order[stop:]


def test_scramble_and_insert_reach_the_expected_orders():
    rng = evolve.random_state(0)
    assert len({tuple(apply_mutation(evolve.scramble_mutation, [0, 1, 2], rng)) for _ in range(200)}) == 6
    inserted = {tuple(apply_mutation(evolve.insert_mutation, [0, 1, 2], rng)) for _ in range(200)}
    assert inserted == {(0, 1, 2), (0, 2, 1), (1, 0, 2)}
