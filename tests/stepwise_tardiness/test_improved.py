import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from permlib import stepwise_tardiness as tardiness
from permlib.evolve.runtime.run_control import Run
from permlib.stepwise_tardiness import improved, kernels
from permlib.stepwise_tardiness.improved import beam
from tests.stepwise_tardiness.support import find_optimum, instances


def compute_beam_cost(instance, width):
    run = Run(0, None)
    relaxation = beam.solve_relaxation(instance, run)
    return tardiness.evaluate(
        instance, beam.run_beam_search(kernels.build_kernel_data(instance), relaxation, width, run)
    )


@given(instances(6))
def test_improved_finds_the_optimum(instance):
    assert tardiness.solve(instance, "improved", iterations=3100).objective == approx(find_optimum(instance))


@given(instances(), st.data())
def test_is_move_accepted_uses_the_smoothed_cost_delta(instance, data):
    def compute_smoothed_cost(order):
        ends, costs = tardiness.completion_times(instance, order), np.pad(instance.costs, ((0, 0), (1, 0)))
        late = ends[:, None] - instance.due - instance.grace
        pairs = enumerate((late > 0).sum(axis=1))
        return sum(min(costs[job, k], costs[job, k - 1] + 0.7 * late[job, k - 1]) for job, k in pairs if k)

    order = np.array(data.draw(st.permutations(range(instance.jobs))))
    kernel_data = kernels.build_kernel_data(instance)._replace(horizon=np.inf)
    slots = np.zeros(instance.jobs + 1, improved.SMOOTHED_SLOT)
    neighbourhood = improved.Neighbourhood(kernel_data, slots, 1.0, improved.Ramp(slope=0.7))
    assert improved.update_smoothed_slots(neighbourhood, order, 0, len(order)) == approx(
        tardiness.evaluate(instance, order)
    )
    move_types = (improved.FORWARD, improved.BACKWARD, improved.SWAP)
    for (first, second), move_type in itertools.product(itertools.combinations(range(len(order)), 2), move_types):
        moved = order.tolist()
        if move_type == improved.SWAP:
            moved[first], moved[second] = moved[second], moved[first]
        else:
            source, target = (second, first) if move_type == improved.FORWARD else (first, second)
            moved.insert(target, moved.pop(source))
        cost_delta = compute_smoothed_cost(moved) - compute_smoothed_cost(order)
        assert not improved.is_move_accepted(neighbourhood, order, first, second, move_type, cost_delta - 1e-6)
        assert improved.is_move_accepted(neighbourhood, order, first, second, move_type, 1e9)
        if (
            not instance.release.any() and cost_delta >= 0 and move_type == improved.FORWARD
        ):  # so the evaluation cannot stop before a shift_dates decrease
            assert improved.is_move_accepted(neighbourhood, order, first, second, move_type, cost_delta + 1e-6)


@pytest.mark.parametrize("seed", range(12))
def test_beam_search_of_unlimited_width_finds_the_optimum(seed):
    base = tardiness.generate(1 + seed % 9, 1 + seed % 4, 0.5, 0.2, seed=seed)
    unit = 0.1 if seed % 2 else 1
    processing = base.processing * (base.processing > 15)  # so some jobs take no time
    instance = tardiness.Instance(unit * processing, unit * base.release, unit * base.due, unit * base.costs)
    assert compute_beam_cost(instance, 10_000) == pytest.approx(tardiness.solve(instance, "exact").objective)


def test_beam_search_orders_jobs_without_savings():
    assert compute_beam_cost(tardiness.Instance([2, 3], [0, 0], due=[[0], [0]], costs=[[3], [5]]), 4) == 8


@pytest.mark.parametrize("stop_at", [1000, 1001])
def test_improved_replays_a_run_that_ends_next_to_a_beam_search(stop_at):
    instance = tardiness.generate(50, 4, seed=1)
    target = tardiness.solve(instance, "improved", iterations=stop_at).objective
    result = tardiness.solve(instance, "improved", target=target)
    assert result.iterations <= stop_at and result.history["objective"].iloc[-1] == result.objective == target
    assert tardiness.solve(instance, "improved", iterations=result.iterations).solution == result.solution


def test_find_longest_path_matches_the_recurrence():
    rng = np.random.default_rng(0)
    gains, lengths, multipliers = rng.random((30, 4)), rng.integers(1, 9, 4), rng.random(4) / 2
    values, counts, expected = np.zeros(40), np.zeros(4), np.zeros(40)
    beam.find_longest_path(gains, lengths, multipliers, values, counts)
    for tick in reversed(range(30)):
        expected[tick] = max(expected[tick + 1], *(gains[tick] - multipliers + expected[tick + lengths]))
    assert values.tolist() == expected.tolist()
    assert 0 < counts @ lengths < 30 + lengths.max()


@pytest.mark.parametrize(
    ("jobs", "widest_beam", "expected"), [(12, 2000, [64, 256, 1024, 2000]), (12, 0, []), (201, 2000, [])]
)
def test_improved_widens_the_beam_up_to_widest_beam(monkeypatch, jobs, widest_beam, expected):
    widths = []

    def record_width(data, relaxation, width, run):
        widths.append(width)
        return np.arange(jobs)

    monkeypatch.setattr(improved, "run_beam_search", record_width)
    instance = tardiness.generate(jobs, due_spread=0.05)
    tardiness.solve(instance, "improved", iterations=90_000 if jobs == 12 else 4100, widest_beam=widest_beam)
    assert widths == expected
