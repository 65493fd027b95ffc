import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from permlib import cover_scheduling as scheduling
from permlib.cover_scheduling import improved, kernels
from tests.cover_scheduling.strategies import compute_optimum, instances
from tests.support.annealing import check_each_step


@given(instances(6))
def test_improved_finds_optimum(instance):
    assert scheduling.solve(instance, "improved").objective == approx(compute_optimum(instance))


@pytest.mark.parametrize(
    "coverage_rate", [0.8, 0.3, 0.2, 0.01]
)  # breaches that are short, about LONG_BREACH_SIZE, and long
@pytest.mark.parametrize("integer_durations", [False, True])
def test_modify_order_returns_exact_cost_within_window(monkeypatch, coverage_rate, integer_durations):
    rng = np.random.default_rng(0)
    covers = 3 * improved.WINDOW_SIZE
    coverage = rng.random((covers, 70)) < coverage_rate
    coverage[0] = True
    instance = scheduling.Instance(rng.integers(4, size=covers) if integer_durations else rng.random(covers), coverage)
    moves = scheduling.Moves(instance)

    def check_cost(neighbourhood, solutions, state):
        assert state.cost == approx(moves.cost(solutions.current))

    options = {"initial_solution": rng.permutation(covers), "iterations": 400, "hot": 0.1, "stop_at_bound": False}
    costs = check_each_step(monkeypatch, scheduling, instance, check_cost, **options)
    assert costs[-1] < costs[0]


@given(instances(), st.floats(0, 3))
def test_compute_penalty_deltas_matches_full_evaluation(instance, excess):
    def compute_total_penalty(order):
        breaches, total = np.zeros(instance.targets), 0.0
        for cover in order:
            total += (np.maximum(0, breaches - level) ** 2)[instance.coverage[cover]].sum()
            breaches = np.where(instance.coverage[cover], 0, breaches + instance.durations[cover])
        return total + (np.maximum(0, breaches - level) ** 2).sum()

    level, partial = instance.durations[0] + excess, np.arange(1, instance.covers)
    expected = [
        compute_total_penalty(np.insert(partial, position, 0)) - compute_total_penalty(partial)
        for position in range(instance.covers)
    ]
    deltas = np.empty(instance.covers)
    improved.compute_penalty_deltas(kernels.build_kernel_data(instance), partial, 0, level, deltas)
    assert deltas == approx(expected, abs=1e-9)
