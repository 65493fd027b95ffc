import numpy as np
import pytest
from hypothesis import given
from pytest import approx

from permlib import sensor_rotation as rotation
from permlib.sensor_rotation import improved, kernels
from permlib.sensor_rotation.improved import reinsertion
from tests.sensor_rotation.strategies import compute_optimum, instances
from tests.support.annealing import check_each_step


@given(instances(max_covers=6))
def test_improved_finds_optimum(instance):
    assert rotation.solve(instance, "improved").objective == approx(compute_optimum(instance))


@pytest.mark.parametrize("covers", [1, 2, 9, 63, 64, 65, 130])
def test_reinsert_covers_matches_best_insertion_up_to_max_cost(covers):
    rng = np.random.default_rng(covers)
    directions = np.where(rng.random((covers, 20)) < 0.2, rng.integers(6, size=(covers, 20)), np.nan)
    instance = rotation.Instance(np.zeros(20), directions)
    data, marks = kernels.build_kernel_data(instance), np.zeros(covers // reinsertion.WORD_BITS + 1, np.uint64)
    for kept_count in (0, covers // 2, covers - 1):
        start = rng.permutation(covers)
        expected, cost = rotation.Moves(instance).insert(start[:kept_count].tolist(), start[kept_count:].tolist())
        partial_cost = data.compute_cost(start[:kept_count])
        assert reinsertion.reinsert_covers(data, marks, start.copy(), kept_count, partial_cost, cost - 0.5) > cost - 0.5
        assert reinsertion.reinsert_covers(data, marks, start, kept_count, partial_cost, cost + 1e-6) == approx(cost)
        assert start.tolist() == list(expected)


@pytest.mark.parametrize(("covers", "sensors"), [(8, 12), (60, 200)])
def test_incremental_neighbourhood_returns_exact_cost(monkeypatch, covers, sensors):
    monkeypatch.setattr(improved, "MAX_FULL_EVALUATION_SIZE", 0)
    rng = np.random.default_rng(covers)
    directions = np.where(rng.random((covers, sensors)) < 6 / sensors, rng.uniform(0, 6, (covers, sensors)), np.nan)
    instance = rotation.Instance(np.zeros(sensors), directions)

    def check_cost(neighbourhood, solutions, state):
        assert state.cost == approx(rotation.evaluate(instance, solutions.current))

    costs = check_each_step(monkeypatch, rotation, instance, check_cost, iterations=300)
    assert len(set(np.round(costs, 6))) > 3
