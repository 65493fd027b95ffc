import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from permlib import evolve
from permlib.evolve.runtime.rng import random_segment
from tests.support.strategies import list_segments, order_pairs, rngs

CROSSOVERS = [
    evolve.partially_matched_crossover,
    evolve.order_crossover,
    evolve.uniform_order_crossover,
    evolve.cycle_crossover,
    evolve.edge_recombination_crossover,
]


def get_edges(order):
    return {frozenset(pair) for pair in zip(order, np.roll(order, 1), strict=True)}


@pytest.mark.parametrize("cross", CROSSOVERS)
@given(order_pairs, rngs)
def test_crossover_returns_a_permutation_and_preserves_identical_parents(cross, pair, rng):
    assert sorted(cross(*pair, rng)) == sorted(pair[0])
    clone = cross(pair[0], pair[0], rng).tolist()
    assert get_edges(clone) == get_edges(pair[0]) if cross is evolve.edge_recombination_crossover else clone == pair[0]


@given(order_pairs, rngs)
def test_pmx_copies_a_segment_and_moves_only_conflicting_items(pair, rng):
    (first, second), child = pair, evolve.partially_matched_crossover(*pair, rng).tolist()
    assert any(
        child[a:b] == second[a:b]
        and all(child[i] == first[i] or first[i] in second[a:b] for i in range(len(child)) if not a <= i < b)
        for a, b in list_segments(len(child))
    )


@given(order_pairs, rngs)
def test_ox_keeps_a_segment_and_the_cyclic_order_of_the_rest(pair, rng):
    (first, second), child = pair, evolve.order_crossover(*pair, rng).tolist()
    assert any(
        child[a:b] == first[a:b]
        and child[b:] + child[:a] == [x for x in second[b:] + second[:b] if x not in first[a:b]]
        for a, b in list_segments(len(child))
    )


@given(order_pairs, rngs)
def test_uob_keeps_some_positions_and_the_order_of_the_rest(pair, rng):
    (first, second), child = pair, evolve.uniform_order_crossover(*pair, rng)
    moved = child[child != first].tolist()
    assert moved == [item for item in second if item in moved]
    assert evolve.uniform_order_crossover(*pair, rng, rate=1).tolist() == first
    assert evolve.uniform_order_crossover(*pair, rng, rate=0).tolist() == second


@given(order_pairs, rngs)
def test_cx_keeps_each_item_at_a_position_of_a_parent(pair, rng):
    child = evolve.cycle_crossover(*pair, rng)
    assert ((child == pair[0]) | (child == pair[1])).all()


def test_cx_reaches_every_combination_of_cycles():
    rng = evolve.random_state(0)
    children = {tuple(evolve.cycle_crossover([0, 1, 2, 3, 4], [1, 0, 3, 4, 2], rng)) for _ in range(50)}
    assert children == {(0, 1, 2, 3, 4), (1, 0, 2, 3, 4), (0, 1, 3, 4, 2), (1, 0, 3, 4, 2)}


@given(order_pairs, rngs)
def test_erx_selects_the_neighbour_with_fewest_edges_and_jumps_only_from_a_dead_end(pair, rng):
    child, known = evolve.edge_recombination_crossover(*pair, rng).tolist(), get_edges(pair[0]) | get_edges(pair[1])
    for step in range(1, len(child)):
        unvisited_neighbours = {x: [y for y in child[step:] if y != x and frozenset((x, y)) in known] for x in child}
        if choices := unvisited_neighbours[child[step - 1]]:
            assert child[step] in choices
            assert len(unvisited_neighbours[child[step]]) == min(len(unvisited_neighbours[x]) for x in choices)


@given(st.integers(1, 12), st.integers(1, 14), rngs)
def test_n_point_crossover_switches_parent_n_times_and_has_a_complementary_sibling(size, points, rng):
    zeros, ones, again = [0] * size, [1] * size, rng.copy()
    child = evolve.n_point_crossover(zeros, ones, rng, points)
    assert (child[0], np.count_nonzero(np.diff(child))) == (0, min(points, size - 1))
    assert (child + evolve.n_point_crossover(ones, zeros, again, points) == 1).all()
    assert np.count_nonzero(np.diff(evolve.one_point_crossover(zeros, ones, rng))) == min(1, size - 1)


def test_pmx_follows_the_mapping_of_section_1_4_1_1():
    first, second = np.array([7, 3, 1, 6, 2, 4, 5]), np.array([1, 3, 7, 4, 5, 2, 6])
    rng = next(rng for rng in map(evolve.random_state, range(1000)) if random_segment(7, rng.copy()) == (1, 4))
    assert (evolve.partially_matched_crossover(first - 1, second - 1, rng) + 1).tolist() == [1, 3, 7, 4, 2, 6, 5]
