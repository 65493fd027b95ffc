"""A user's function as a method of a study."""

import functools
import random

import numba
import numpy as np
import pytest

from permlib import sensor_rotation as rotation
from permlib import study
from permlib.cli.notebooks import import_problem
from tests.study.support import rotate_order, run_small

pytestmark = pytest.mark.filterwarnings("error::UserWarning")


def test_run_scores_user_method_with_evaluate():
    methods = {
        "plain": rotate_order,
        "more": {"method": rotate_order, "by": 2},
        "bound": functools.partial(rotate_order, by=3),
    }
    runs = run_small(methods | {"greedy": "nearest-neighbour"}, 2)
    small = rotation.load("small")
    assert runs["solution"][:6].tolist() == [
        rotate_order(small, by + seed).tolist() for by in (0, 2, 3) for seed in (0, 1)
    ]
    assert runs["objective"].tolist() == [rotation.evaluate(small, order) for order in runs["solution"]]
    assert runs["parameters"][:6:2].tolist() == [{"by": 0}, {"by": 2}, {"by": 3}]
    assert runs["method"].unique().tolist() == ["rotate_order", "nearest-neighbour"]
    assert run_small(rotate_order)["label"].tolist() == run_small([rotate_order])["label"].tolist() == ["rotate_order"]


@pytest.mark.parametrize(
    ("methods", "message"),
    [
        (
            {"x": {"method": rotate_order, "size": 1}},
            r"^a method is called as rotate_order\(instance, seed, size=...\), which",
        ),
        ({"x": lambda instance: []}, "^a method is called as .* too many positional"),
        ([lambda instance, seed: 0, lambda instance, seed: 1], "^two methods are named '<lambda>'"),
        ([lambda instance, seed: [0, 0]], "failed, such as <lambda> on small with seed 0: .* no valid solution"),
        ([lambda instance, seed: None], "must return a solution"),
        ([lambda instance, seed: (list(range(7)), 1.5)], "without its cost"),
    ],
)
def test_run_rejects_invalid_user_method(methods, message):
    with pytest.raises(ValueError, match=message):
        run_small(methods)


def test_run_error_has_traceback_of_user_method():
    with pytest.raises(RuntimeError, match="seed 0: ZeroDivisionError") as caught:
        run_small({"x": lambda instance, seed: rotate_order(instance, 1 // seed)}, 2)
    assert "1 // seed" in caught.value.__notes__[0]


def test_run_isolates_global_generators_and_mutable_parameters():
    def shuffle_order(instance, seed, order):
        random.shuffle(order)
        np.random.shuffle(order)  # noqa: NPY002
        return order

    methods = {"x": {"method": shuffle_order, "order": list(range(7))}}
    state = random.getstate()
    in_order = run_small(methods, [0, 1, 2])["solution"].tolist()
    assert in_order == run_small(methods, [2, 1, 0])["solution"].tolist()[::-1]
    assert in_order[0] != in_order[1] and random.getstate() == state


def test_run_records_history_and_best_solution_of_generator():
    def yield_rotations(instance, seed):
        for by in range(7):
            yield rotate_order(instance, by)

    small = rotation.load("small")
    costs = [rotation.evaluate(small, order) for order in yield_rotations(small, 0)]
    row = run_small([yield_rotations], history=True).iloc[0]
    assert (row.objective, row.iterations) == (min(costs), 7)
    assert row.history["objective"] == [min(costs[:iteration]) for iteration in row.history["iteration"]]
    assert len(row.history.seconds) == len(row.history["iteration"]) > 1


def test_run_accepts_result_of_solve():
    runs = run_small({"es-trmp": {}, "mine": lambda instance, seed: rotation.solve(instance, seed=seed)}, history=True)
    ours, mine = runs[["objective", "solution", "iterations", "history"]].values.tolist()
    assert mine == ours


@pytest.mark.parametrize("name", ["cover_scheduling", "sensor_rotation", "stepwise_tardiness", "rescue_units"])
def test_run_scores_user_method_like_library_method(name):
    stored = study.stored(name).query("instance.str.startswith('regenerated')").iloc[0]
    runs = study.run(import_problem(name), [stored.instance], [lambda instance, seed: stored.solution], workers=1)
    assert runs["objective"][0] == pytest.approx(stored.objective)


def test_run_scores_service_routing_by_requested_objective():
    routing = import_problem("service_routing")
    instance = routing.Instance([0, 1, 1], [0, 0, 10], [99, 20, 30], [0, 5, 5], 9, 1, [[0, 0], [3, 4], [6, 8]])
    methods = {
        "unsaid": lambda instance, seed: [[1, 2]],
        "untold": {"method": lambda instance, seed: [[1, 2]], "objective": "fs"},
        "told": {"method": lambda instance, seed, objective: {"fr": [[1, 2]]}[objective], "objective": "fr"},
        "default": lambda instance, seed, objective="fr": [[1, 2]],
    }
    runs = study.run(routing, [instance], methods, workers=1)
    assert runs["objective"].tolist() == [20, 30, 0.25, 0.25]
    assert [one["objective"] for one in runs["parameters"]] == ["fc", "fs", "fr", "fr"]
    assert runs["maximised"].eq(True).tolist() == [False, True, False, False]


def test_run_keeps_nondominated_solutions():
    routing = import_problem("multiobjective_routing")
    distances = [[0, 1, 1], [1, 0, 1], [1, 5, 0]]
    instance = routing.Instance([0, 1, 1], [0, 0, 0], [99, 99, 99], [0, 0, 0], 9, distances, distances)
    solutions = [[[1], [2]], [[2, 1]], [[1, 2]]]
    runs = study.run(routing, [instance], [lambda instance, seed: solutions], workers=1)
    assert runs["objective"][0] == [[1, 3, 3, 0, 0], [2, 4, 2, 0, 0]]


def test_run_seeds_numba_generator():
    draw_order = numba.njit(lambda size: np.random.permutation(size))  # noqa: NPY002
    solutions = run_small([lambda instance, seed: draw_order(7)], [0, 1])["solution"].tolist()
    assert run_small([lambda instance, seed: draw_order(7)], [1, 0])["solution"].tolist() == solutions[::-1]
    assert solutions[0] != solutions[1]


def test_run_supports_nested_study():
    def run_inner_study(instance, seed):
        return study.run(rotation, [instance], [rotate_order], [seed])["solution"][0]

    assert run_small([run_inner_study], 2)["solution"].equals(run_small([rotate_order], 2)["solution"])


def test_run_records_frozendict_parameter():
    methods = {"x": {"method": lambda instance, seed, weights: range(7), "weights": frozendict(delay=2)}}
    assert run_small(methods)["parameters"][0] == {"weights": {"delay": 2}}
