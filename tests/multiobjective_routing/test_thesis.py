"""INSGA-II, and the properties that the other methods share with it."""

import moocore
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from permlib import multiobjective_routing as routing
from permlib.evolve.algorithms import pareto
from permlib.evolve.runtime.run_control import Run
from permlib.multiobjective_routing.kernels.population import decode_genes, get_member_scores
from permlib.multiobjective_routing.thesis import Evolution, Parameters
from tests.multiobjective_routing.helpers import (
    EXAMPLE,
    add_shortcuts,
    draw_instances,
    enumerate_front,
    shift_times,
    to_rounded_set,
)
from tests.reference import multiobjective_routing as reference


@pytest.mark.parametrize("profile", range(5))
@pytest.mark.parametrize("capacity_class", [0, 1])
def test_solve_finds_brute_force_front_of_six_customers(capacity_class, profile):
    instance = routing.generate(6, capacity_class, profile, seed=profile)
    true_front = enumerate_front(instance)
    assert to_rounded_set(routing.solve(instance, "exact").objectives) == true_front
    assert to_rounded_set(routing.solve(instance).objectives) == true_front
    assert to_rounded_set(routing.solve(instance, "lsmovrptw", iterations=200).objectives) & true_front
    assert (np.array(routing.lower_bound(instance)) <= np.min(list(true_front), axis=0) + 1e-6).all()


def test_solve_returns_subset_of_front_larger_than_population():
    instance = routing.load("example")
    true_front, part = enumerate_front(instance), to_rounded_set(routing.solve(instance, population_size=12).objectives)
    assert len(part) == 12 < len(true_front) and part < true_front


@given(draw_instances(40), st.sampled_from([{}, {"operators": "nothing"}, {"method": "lsmovrptw"}]))
def test_solve_returns_feasible_distinct_nondominated_solutions(instance, options):
    front = routing.solve(instance, iterations=8, **options)
    assert np.array_equal(front.objectives, [routing.evaluate(instance, one) for one in front.solutions])
    assert moocore.is_nondominated(front.objectives.round(6)).all()


@pytest.mark.parametrize("method", ["insga-ii", "lsmovrptw"])
def test_solve_replays_timed_run(method):
    instance = routing.generate(40)
    timed = routing.solve(instance, method, seed=2, time_limit=0.1)
    again = routing.solve(instance, method, seed=2, iterations=timed.iterations, **timed.parameters)
    assert again.solutions == timed.solutions


@pytest.mark.parametrize("method", routing.METHODS)
def test_solve_ignores_time_offset(method):
    parameters = {} if method == "exact" else {"iterations": 5}
    expected = routing.solve(EXAMPLE, method, **parameters)
    front = routing.solve(shift_times(EXAMPLE), method, **parameters)
    assert front.solutions == expected.solutions
    assert front.objectives.tolist() == expected.objectives.tolist()


@given(st.integers(0, 999), st.integers(1, 70))
def test_mark_survivors_matches_moocore_and_reference(seed, size):
    scores, ranking = (
        np.unique(np.random.default_rng(seed).integers(0, 4, (60, 5)), axis=0) * 1.0,
        pareto.create_ranking(60),
    )
    pareto.mark_survivors(scores.T.copy(), len(scores), len(scores), ranking)
    ranks = moocore.pareto_rank(scores)
    assert ranking.levels[: len(scores)].tolist() == (ranks - ranks.min()).tolist()
    pareto.mark_survivors(scores.T.copy(), len(scores), size, ranking)
    kept, crowding = reference.select_survivors(scores, size)
    assert np.flatnonzero(ranking.survives).tolist() == kept.tolist()
    assert ranking.crowding[kept].tolist() == crowding.tolist()


@pytest.mark.slow
@pytest.mark.parametrize("has_shortcuts", [False, True])
@pytest.mark.parametrize("sizes", [(40, 0, 0), (60, 1, 1), (30, 2, 3), (50, 0, 4)])
def test_run_generation_matches_reference(sizes, has_shortcuts):
    instance = add_shortcuts(routing.generate(*sizes)) if has_shortcuts else routing.generate(*sizes)
    run = Run(1, None)
    evolution = Evolution(instance, run, Parameters(population_size=30, matings=10))
    evolution.initialise_population(None)
    population = evolution.population
    crossover_flags = [True] * 30 + [False] * 10
    members = population.genes[: population.state.member_count]
    genes, scores = reference.run_generations(evolution.data, members, 30, 10, crossover_flags, run.rng.copy())
    for uses_crossover in crossover_flags:
        evolution.run_generation(uses_crossover)
    assert list(map(decode_genes, population.genes[:30])) == list(map(decode_genes, genes))
    assert np.array_equal(get_member_scores(population).T, scores)
