import numba
import numpy as np
import pytest

from permlib import evolve


def apply_all_operators(rng):
    first, second, costs = np.arange(8), np.arange(8)[::-1].copy(), np.array([3.0, 1.0, 2.0])
    picks = evolve.roulette_selection(costs, rng) + evolve.rank_selection(costs, rng)
    picks += evolve.tournament_selection(costs, rng, size=3)
    genes = evolve.one_point_crossover(first, second, rng) + evolve.n_point_crossover(first, second, rng, points=3)
    genes += evolve.uniform_crossover(first, second, rng)
    evolve.random_reset_mutation(genes, rng, 5)
    child = evolve.order_crossover(evolve.partially_matched_crossover(first, second, rng), second, rng)
    child = evolve.cycle_crossover(evolve.uniform_order_crossover(child, first, rng), second, rng)
    child = evolve.edge_recombination_crossover(child, second, rng)
    evolve.swap_mutation(child, rng)
    evolve.insert_mutation(child, rng)
    evolve.scramble_mutation(child, rng)
    evolve.inversion_mutation(child, rng)
    groups = evolve.group_picking_crossover(evolve.grouping_crossover(child % 3, first % 2, rng), first % 4, rng)
    evolve.grouping_mutation(groups, rng)
    bits = child % 2
    evolve.bitwise_mutation(bits, rng, 0.5)
    return np.concatenate((genes, child, groups, bits)) + picks


def test_checked_operator_gives_equal_results_in_kernels_and_python():
    assert (
        numba.njit(apply_all_operators)(evolve.random_state(1)).tolist()
        == apply_all_operators(evolve.random_state(1)).tolist()
    )


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda rng: evolve.order_crossover([1, 2, 3], [3, 2, 1], rng), "it holds 3"),
        (lambda rng: evolve.cycle_crossover([0, 0, 1], [0, 1, 2], rng), "item 0 is repeated"),
        (lambda rng: evolve.one_point_crossover([0, 1], [0, 1, 2], rng), "2 and 3 genes"),
        (lambda rng: evolve.swap_mutation([], rng), "non-empty"),
        (lambda rng: evolve.swap_mutation((0, 1), rng), "works in place"),
        (lambda rng: evolve.swap_mutation([0, 1], np.random.default_rng()), "random_state"),
        (lambda rng: evolve.below(3, rng[:0]), "random_state"),
        (lambda rng: evolve.bitwise_mutation([0, 2], rng), "only 0 and 1"),
        (lambda rng: evolve.uniform_crossover([0], [1], rng, rate=2), "rate must be"),
        (lambda rng: evolve.rank_selection([1, np.nan], rng), "NaN"),
        (lambda rng: evolve.grouping_mutation([0, 7], rng), "from 0 to 1"),
    ],
)
def test_checked_operator_rejects_invalid_arguments(call, cause):
    with pytest.raises(ValueError, match=cause):
        call(evolve.random_state(0))
