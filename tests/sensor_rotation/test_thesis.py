import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from permlib import evolve
from permlib import sensor_rotation as rotation
from tests.reference import sensor_rotation as reference
from tests.sensor_rotation.strategies import instances


@given(instances(max_covers=14), st.integers(0, 1000), st.integers(0, 3), st.booleans(), st.booleans())
def test_es_trmp_matches_reference(instance, seed, starts, keep_best, accept_ties):
    options = {"starts": starts, "keep_best": keep_best, "accept_ties": accept_ties}
    result = rotation.solve(instance, seed=seed, iterations=40, patience=5, **options)
    assert result.solution == reference.solve_es_trmp(instance, seed, 40, **result.parameters)


def test_es_trmp_matches_reference_with_and_without_accept_ties(medium_instance):
    strict, with_ties = (
        rotation.solve(medium_instance, seed=3, iterations=600, starts=2, patience=30, accept_ties=accept_ties)
        for accept_ties in (False, True)
    )
    assert strict.objective != approx(with_ties.objective)
    for result in (strict, with_ties):
        assert result.solution == reference.solve_es_trmp(medium_instance, 3, 600, **result.parameters)


@pytest.mark.parametrize(
    ("covers", "sizes"),
    [
        (1, (1, 1, 1)),
        (3, (1, 3, 3)),
        (4, (2, 4, 20)),
        (7, (3, 4, 20)),
        (34, (4, 4, 20)),
        (35, (4, 5, 20)),
        (50, (4, 7, 20)),
        (51, (4, 10, 20)),
        (100, (4, 10, 20)),
        (101, (4, 20, 20)),
        (199, (4, 20, 20)),
        (200, (4, 40, 20)),
    ],
)
def test_es_trmp_defaults_follow_section_3_4(covers, sizes):
    parameters = rotation.solve(rotation.Instance([0], np.ones((covers, 1))), iterations=0).parameters
    assert (parameters["mutation_size"], parameters["reshuffle_size"], parameters["starts"]) == sizes


def test_es_trmp_accepts_user_mutation(medium_instance):
    def swap_covers(order, rng):
        first, second = evolve.below(len(order), rng), evolve.below(len(order), rng)
        order[first], order[second] = order[second], order[first]

    result = rotation.solve(medium_instance, mutation=swap_covers, starts=0, patience=10**6)
    assert result.objective < result.history["objective"][0]
    assert result.objective > rotation.solve(medium_instance, starts=0).objective


def test_es_trmp_rejects_mutation_that_breaks_permutation(medium_instance):
    def overwrite_cover(order, rng):
        order[0] = 10**9

    with pytest.raises(ValueError, match="lost or repeated an item"):
        rotation.solve(medium_instance, mutation=overwrite_cover)
