import numpy as np
import pytest
from hypothesis import given

from permlib import evolve
from permlib.evolve.operators import grouping
from tests.support.strategies import grouping_pairs, rngs


def get_groups(groups):
    return {frozenset(np.flatnonzero(np.equal(groups, group))) for group in set(groups) - {-1}}


def test_renumber_groups_unifies_both_encodings_of_section_1_5_1():
    one, other = (np.array(["ABCD".index(letter) for letter in text]) for text in ("ACBCDACBDABD", "CADABCADBCDB"))
    assert grouping.renumber_groups(one) == grouping.renumber_groups(other) == 4
    assert one.tolist() == other.tolist()
    assert get_groups(np.append(-1, one)) == set(map(frozenset, [{1, 6, 10}, {3, 8, 11}, {2, 4, 7}, {5, 9, 12}]))


@given(grouping_pairs, rngs)
def test_grouping_crossovers_inherit_groups(pair, rng):
    first, second = map(get_groups, pair)
    child = evolve.grouping_crossover(*pair, rng)
    assert child.min() == 0
    assert get_groups(child) & first
    assert all(group in first or any(group <= old for old in second) for group in get_groups(child))
    picked = get_groups(evolve.group_picking_crossover(*pair, rng))
    assert picked & (first | second)
    assert len(picked) <= min(len(first), len(second))
    assert all(any(group <= old for old in first | second) for group in picked)


@given(grouping_pairs, rngs)
def test_grouping_mutation_makes_one_of_its_three_changes(pair, rng):
    child = np.array(pair[0])
    evolve.grouping_mutation(child, rng)
    before, after, unassigned = get_groups(pair[0]), get_groups(child), frozenset(np.flatnonzero(child < 0))
    for moved in [unassigned] if unassigned else after:
        if (moved in before or len(moved) <= 3) and after - {moved} == {old - moved for old in before} - {frozenset()}:
            return
    pytest.fail(f"{pair[0]} became {child}")
