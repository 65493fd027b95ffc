"""The objectives, the result type and the front metrics."""

import dataclasses

import numpy as np
import pytest
from pytest import approx

from permlib import multiobjective_routing as routing
from permlib import study
from permlib.multiobjective_routing.problem.metrics import compute_coverage_matrix, find_nondominated
from tests.multiobjective_routing.helpers import EXAMPLE, shift_times
from tests.support.moves import EPOCH


def test_evaluate_matches_worked_example():
    distance, travel = [[0, 1, 2], [3, 0, 4], [5, 6, 0]], [[0, 10, 20], [30, 0, 40], [50, 60, 0]]
    instance = routing.Instance([0, 1, 1], [0, 15, 0], [200, 99, 50], [0, 2, 3], 2, distance, travel, max_delay=7)
    assert routing.evaluate(instance, [[1, 2]]) == (1, 10, 110, 5, 7)
    assert routing.evaluate(instance, [[1], [], [2]]) == (2, 11, 73, 5, 0)
    for change, message in [
        ({"max_delay": 6}, "reaches customer 2 at 57, but the latest that is allowed is 56"),
        ({"capacity": 1}, "carries 2"),
        ({"due": [109, 99, 50]}, "reaches the depot at 110"),
    ]:
        with pytest.raises(ValueError, match=message):
            routing.evaluate(dataclasses.replace(instance, **change), [[1, 2]])


@pytest.mark.parametrize("shift", [60, EPOCH, EPOCH + 0.7, 1000 * EPOCH])
def test_instance_subtracts_depot_opening_without_losing_decimals(shift):
    instance = dataclasses.replace(
        EXAMPLE, ready=EXAMPLE.ready + np.arange(7) / 10, due=[np.inf, *EXAMPLE.due[1:] + 0.3]
    )
    shifted = shift_times(instance, shift)
    assert shifted.ready == pytest.approx(instance.ready, rel=1e-15)
    assert shifted.due == pytest.approx(instance.due, rel=1e-15)
    assert routing.Moves(shifted).insert([], range(1, 7))[0] == routing.Moves(instance).insert([], range(1, 7))[0]


def test_instance_clips_ready_times_before_depot_opening():
    shifted = dataclasses.replace(EXAMPLE, ready=[EPOCH, 0, *EXAMPLE.ready[2:] + EPOCH], due=EXAMPLE.due + EPOCH)
    assert shifted.ready.tolist() == [0, 0, *EXAMPLE.ready[2:]]


def test_find_nondominated_ignores_large_offset():
    vectors = np.array([[1, 3], [2, 2], [3, 2], [3, 1]]) + 1e12
    assert find_nondominated(vectors).tolist() == [0, 1, 3]
    assert routing.coverage(vectors[:2], vectors[2:]) == 0.5


def test_indicators_and_coverage_match_worked_example():
    first, second = [[0, 2, 7], [2, 0, 7]], [[0, 2, 7], [4, 4, 7]]
    table = routing.indicators({"first": first, "second": second})
    assert table["hypervolume"].tolist() == approx([1.01 * (1.01**2 - 0.25), 1.01 * 1.01 * 0.51])
    assert table["igd"].tolist() == approx([0, 0.5**0.5 / 2])
    assert routing.indicators({0: [[0, 1], [1, 0]], 1: [[1, 1]]})["igd_root"].tolist() == approx([0, 2**0.5 / 2])
    assert (routing.coverage(first, second), routing.coverage(second, first)) == (0.5, 0)
    assert routing.coverage([[0.3, 1]], [[0.1 + 0.2, 1]]) == 0
    with pytest.raises(ValueError, match="finite numbers"):
        routing.coverage([[1, 1]], [[1, np.inf]])


def test_indicators_are_finite_with_constant_objectives():
    instance = routing.generate(30, 1, 0)
    fronts = {method: routing.solve(instance, method, iterations=20).objectives for method in ("insga-ii", "lsmovrptw")}
    assert not fronts["insga-ii"][:, 3:].any()
    table = routing.indicators(fronts)
    assert np.isfinite(table).all(axis=None) and (table["hypervolume"] > 0).all()


def test_compute_coverage_matrix_matches_definition():
    fronts = [np.random.default_rng(size).integers(0, 4, (size, 3)) for size in (1, 4, 9, 5)]

    def compute_coverage(one, other):
        return np.mean([any((a <= b).all() and (a < b).any() for a in one) for b in other])

    assert compute_coverage_matrix(fronts).tolist() == [
        [compute_coverage(one, other) for other in fronts] for one in fronts
    ]


def test_compromise_follows_weights():
    front = routing.solve(routing.generate(30), iterations=20)
    others = dict.fromkeys(["vehicles", "makespan", "waiting", "delay"], 0)
    assert front.compromise(**others) == front.to_frame()["distance"].idxmin() != front.compromise()
    with pytest.raises(ValueError, match="did you mean 'delay'"):
        front.compromise(dealy=2)


def test_front_record_holds_all_vectors_and_five_extreme_solutions(tmp_path):
    instance = routing.generate(20)
    runs = study.run(routing, [instance], {"short": {"iterations": 5}}, file=tmp_path / "runs.jsonl", workers=1)
    (run,) = study.read(tmp_path / "runs.jsonl").itertuples()
    assert np.array(run.objective) == approx(routing.solve(instance, iterations=5).objectives)
    assert np.diag([routing.evaluate(instance, one) for one in run.solution]) == approx(np.min(run.objective, axis=0))
    with pytest.raises(ValueError, match="runs has fronts"):
        study.summary(runs)


def test_coverage_and_indicators_align_columns_by_name():
    front = routing.solve(EXAMPLE, "exact")
    worse = front.to_frame().iloc[:, ::-1] + 1
    assert routing.coverage(front.objectives, worse) == routing.coverage(front.to_frame(), worse) == 1
    pair = front.to_frame()[["delay", "distance"]]
    table = routing.indicators({"first": pair, "second": pair.iloc[:, ::-1]})
    assert table.loc["first"].tolist() == table.loc["second"].tolist()
    with pytest.raises(ValueError, match=r"differ in \['delay', 'waiting'\]"):
        routing.coverage(pair, worse[["distance", "waiting"]])


def test_instance_requires_max_delay_if_default_exceeds_horizon():
    arguments = [0, 1], [0, 0], [480, 60], [0, 5], 9, 1 - np.eye(2), 1 - np.eye(2)
    with pytest.raises(ValueError, match=r"open for 480, .* max_delay=0"):
        routing.Instance(*arguments)
    assert routing.Instance(*arguments, max_delay=0).max_delay == 0
    assert dataclasses.replace(EXAMPLE, max_delay=None).max_delay == 1800
