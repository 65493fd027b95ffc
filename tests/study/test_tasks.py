"""A resumed study reuses the stored runs that are valid, and no others."""

import dataclasses
import time
from functools import partial

import numpy as np
import pytest

import permlib
from permlib import evolve, study
from permlib import sensor_rotation as rotation
from permlib.cli.notebooks import import_problem
from permlib.study import storage, tasks
from tests.study.support import (
    COMPILED,
    NAMES,
    compute_weighted_cost,
    count_lines,
    drop_seconds,
    execute_cells,
    rotate_order,
    run_rotation,
    run_small,
)

pytestmark = pytest.mark.filterwarnings("error::UserWarning")


def test_resume_detects_changed_parameter_or_instance(tmp_path):
    file, example = tmp_path / "runs.jsonl", rotation.load("example")

    def count_lines_after(instance, iterations):
        study.run(rotation, [instance], {"es": {"iterations": iterations}}, file=file, workers=1)
        return count_lines(file)

    assert [count_lines_after(example, 5), count_lines_after(example, 5), count_lines_after(example, 6)] == [1, 1, 2]
    assert count_lines_after(dataclasses.replace(example, initial=example.initial / 2), 5) == 3
    with pytest.raises(ValueError, match="different settings or code"):
        study.summary(study.read(file).iloc[[0, 1]])


@pytest.mark.parametrize("workers", [1, 2])
def test_resume_detects_edit_in_another_cell(tmp_path, workers):
    """Numba would keep the constant that it compiled. Appending to the log `calls` is not an edit."""
    file = tmp_path / "runs.jsonl"
    notebook = execute_cells(COMPILED)
    actual = []
    for cell in ["", "", "SHIFT = 2", "", "SHIFT = 1; calls.clear()", COMPILED]:
        execute_cells(cell, namespace=notebook)
        runs = run_small({"mine": notebook["method"]}, 2, file=file, workers=workers)
        actual.append((runs["solution"][1].index(0), count_lines(file)))
    assert actual == [(1, 2), (1, 2), (2, 4), (2, 4), (1, 4), (1, 4)]
    with pytest.raises(ValueError, match="'mine' has runs of different settings or code"):
        study.summary(study.read(file))


def test_resume_detects_new_revision(tmp_path, monkeypatch):
    file = tmp_path / "runs.jsonl"
    run_small(["nearest-neighbour"], [0], file=file)
    monkeypatch.setattr(rotation.METHODS["nearest-neighbour"], "revision", 2)
    assert run_small(["nearest-neighbour"], [0, 1], file=file)["revision"].tolist() == [2, 2]
    runs = study.read(file).drop(columns="arguments")
    assert len(runs) == 3
    with pytest.raises(ValueError, match="different settings or code"):
        study.summary(runs)


def test_resume_detects_changed_cost_or_arguments(tmp_path):
    file = tmp_path / "runs.jsonl"
    methods = {"dde": {"iterations": 30}, "sorted": lambda instance, seed: np.argsort(-instance.args[0])}

    def count_lines_after(cost, weights, workers=1):
        instance = evolve.Instance(cost, 4, args=(np.array(weights),), name="mine")
        runs = study.run(evolve, [instance], methods, file=file, workers=workers)
        assert runs["objective"].tolist() == [cost(np.array(order), instance.args[0]) for order in runs["solution"]]
        return count_lines(file)

    assert (
        count_lines_after(compute_weighted_cost, [3.0, 1, 4, 2], workers=2)
        == count_lines_after(compute_weighted_cost, [3.0, 1, 4, 2])
        == 2
    )
    assert count_lines_after(compute_weighted_cost, [3.0, 1, 4, 5]) == 4
    assert count_lines_after(lambda order, weights: -compute_weighted_cost(order, weights), [3.0, 1, 4, 5]) == 6


def test_resume_accepts_operator_initial_solution_and_target(tmp_path):
    file = tmp_path / "runs.jsonl"
    start = np.arange(7)[::-1]
    cost = rotation.evaluate(rotation.load("small"), start)
    methods = {
        "swap": {"mutation": evolve.swap_mutation, "iterations": 20},
        "there": {"initial_solution": start, "target": cost},
    }
    runs = run_small(methods, file=file)
    direct = rotation.solve(rotation.load("small"), **methods["swap"])
    assert runs["solution"].tolist() == [direct.solution, start.tolist()]
    assert (runs["parameters"][0]["mutation"], runs["target"][1]) == ("swap_mutation", cost)
    assert run_small(methods, file=file).equals(runs)


def test_resume_replaces_all_runs_of_label_whose_repetition_differs(tmp_path):
    """The file is named by a string, so only repeating a run reveals that it changed."""

    def read_order(instance, seed, name):
        return np.loadtxt(name, int)

    file = tmp_path / "runs.jsonl"
    methods = {"file": {"method": read_order, "name": str(tmp_path / "order.txt")}, "other": rotate_order}
    np.savetxt(tmp_path / "order.txt", range(7), "%d")
    run_small(methods, 3, file=file)
    np.savetxt(tmp_path / "order.txt", order := [3, 1, 5, 0, 4, 2, 6], "%d")
    for seed_count, line_count in [(1, 7), (3, 9), (3, 9)]:
        assert run_small(methods, seed_count, file=file)["solution"][:seed_count].tolist() == [order] * seed_count
        assert study.read(file).query("label == 'file'")["solution"].tolist() == [order] * seed_count
        assert count_lines(file) == line_count


def test_resume_evaluates_every_stored_solution(tmp_path):
    file = tmp_path / "runs.jsonl"
    expected = run_small([rotate_order], 2, file=file)
    _, record = sorted(storage.read_records(file).values(), key=lambda record: record["seed"])
    storage.append_record(file, record | {"objective": 0.5, "seconds": 99})
    assert drop_seconds(run_small([rotate_order], 2, file=file)).equals(drop_seconds(expected))
    assert study.read(file)["objective"].equals(expected["objective"])


@pytest.mark.parametrize("method", ["es-trmp", "improved", "exact"])
def test_resume_replays_timed_library_method(tmp_path, method):
    names = ["small"] if method == "exact" else NAMES[:1]
    run_study = partial(run_rotation, names, {method: {"time_limit": 0.1}}, file=tmp_path / "runs.jsonl")
    assert run_study().equals(run_study())
    assert count_lines(tmp_path / "runs.jsonl") == 1


def test_resume_reuses_timed_user_method_until_its_data_changes(tmp_path):
    def read_clock(instance, seed, path):
        return np.random.default_rng(time.perf_counter_ns()).permutation(instance.covers)

    file = tmp_path / "runs.jsonl"
    line_counts = []
    for text in "aab":
        (tmp_path / "data.txt").write_text(text)
        run_rotation(NAMES[:1], {"timed": {"method": read_clock, "path": tmp_path / "data.txt"}}, file=file)
        line_counts.append(count_lines(file))
    assert line_counts == [1, 1, 2]


def test_resume_reuses_front(tmp_path):
    routing = import_problem("multiobjective_routing")
    distances = [[0, 1, 1], [1, 0, 1], [1, 5, 0]]
    instance = routing.Instance([0, 1, 1], [0, 0, 0], [99, 99, 99], [0, 0, 0], 9, distances, distances)
    methods = [lambda instance, seed: [[[1], [2]], [[1, 2]]]]
    for _ in range(2):
        study.run(routing, [instance], methods, file=tmp_path / "runs.jsonl", workers=1)
    assert count_lines(tmp_path / "runs.jsonl") == 1


def test_execute_run_rejects_other_permlib_version():
    outcome = tasks.execute_run(rotation, rotation.load("example"), {"method": "exact"}, 0, False, "0.0.1")
    assert f"the worker has permlib {permlib.__version__}, not 0.0.1" in outcome["error"]
