"""Chapter 8's algorithms, and its stored runs."""

import itertools

import numpy as np
import pytest
from pytest import approx

from permlib import conclusions, study
from permlib import cover_scheduling as scheduling
from permlib import sensor_rotation as rotation
from permlib import stepwise_tardiness as tardiness

PROBLEMS = {2: scheduling, 3: rotation, 4: tardiness}


def generate_small_instance(chapter, seed):
    rng = np.random.default_rng(seed)
    if chapter == 2:
        return scheduling.Instance(rng.random(6), rng.random((6, 8)) < 0.5)
    if chapter == 3:
        directions = np.where(rng.random((6, 5)) < 0.7, 6 * rng.random((6, 5)), np.nan)
        return rotation.Instance(6 * rng.random(5), directions)
    return tardiness.generate(6, 3, seed=seed)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("chapter", PROBLEMS)
def test_solve_finds_the_optimum_of_a_small_instance(chapter, seed):
    instance = generate_small_instance(chapter, seed)
    optimum = min(PROBLEMS[chapter].evaluate(instance, order) for order in itertools.permutations(range(6)))
    for method in conclusions.METHODS:
        assert conclusions.solve(instance, method, iterations=500).objective == approx(optimum)


def test_solve_starts_every_method_from_the_same_solution():
    instance = rotation.load("regenerated-n100s03i00")
    assert len({conclusions.solve(instance, method, iterations=0).objective for method in conclusions.METHODS}) == 1


@pytest.mark.parametrize("chapter", PROBLEMS)
def test_stored_runs_have_correct_objectives_and_replay(chapter):
    problem, runs = PROBLEMS[chapter], study.stored("conclusions").query("chapter == @chapter")
    for name, instance_runs in runs.groupby("instance"):
        instance = problem.load(name)
        assert [problem.evaluate(instance, solution) for solution in instance_runs["solution"]] == approx(
            list(instance_runs["objective"])
        )
    for run in runs.drop_duplicates("label").itertuples():
        options = {"seed": run.seed, "iterations": run.iterations, **run.parameters}
        assert conclusions.solve(problem.load(run.instance), run.method, **options).solution == run.solution
