from hypothesis import given
from hypothesis import strategies as st

from permlib import cover_scheduling as scheduling
from permlib import evolve
from tests.cover_scheduling.strategies import instances
from tests.reference import cover_scheduling as reference


def assert_matches_reference(instance, seed, iterations, **parameters):
    """The same best schedule and the same final random state: every removal had the same candidates."""
    options = {"iterations": iterations, "stop_at_bound": False, **parameters}
    (solution, _), run, _ = scheduling.METHODS["es-csp"].run_without_result(instance, seed, None, options)
    expected, rng, operator_counts = reference.solve_es_csp(instance, seed, iterations, **parameters)
    assert (solution.tolist(), run.rng[0]) == (expected, rng[0])
    return operator_counts


@given(instances(max_covers=16), st.integers(0, 1000))
def test_es_csp_matches_reference(instance, seed):
    assert_matches_reference(instance, seed, 60, patience=7)


def test_es_csp_matches_reference_in_runs_with_every_operator(medium_instance):
    operator_counts = [assert_matches_reference(medium_instance, seed, 1200) for seed in range(3)]
    assert all(sum(counts[operator] for counts in operator_counts) for operator in operator_counts[0])


def test_es_csp_accepts_library_mutation(medium_instance):
    result = scheduling.solve(medium_instance, mutation=evolve.insert_mutation, stop_at_bound=False)
    assert result.solution != scheduling.solve(medium_instance, stop_at_bound=False).solution
    assert result.objective < result.history["objective"][0]
