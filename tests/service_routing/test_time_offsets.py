"""Results do not depend on a constant offset in the times, such as that of Unix timestamps."""

import dataclasses

import numpy as np
import pytest
from pytest import approx

from permlib import service_routing as routing
from tests.support.moves import EPOCH

MEDIUM = routing.generate(30, 5, 90, seed=0)
SMALL = routing.generate(9, 2, 300, seed=1)


def shift_times(instance, shift=EPOCH):
    return dataclasses.replace(instance, ready=instance.ready + shift, due=instance.due + shift)


def build_single_customer(ready, due, trip):
    return routing.Instance([0, 1], [ready] * 2, [np.inf, due], [0, 0], 1, 1, travel=[[0, trip], [0, 0]])


@pytest.mark.parametrize("objective", ["fc", "fs", "fr"])
@pytest.mark.parametrize("method", routing.METHODS)
def test_solve_is_invariant_to_time_offset(method, objective):
    instance, options = (SMALL, {}) if method == "exact" else (MEDIUM, {"iterations": 1500})
    expected = routing.solve(instance, method, objective=objective, **options)
    for shift in (EPOCH, 1000 * EPOCH):
        result = routing.solve(shift_times(instance, shift), method, objective=objective, **options)
        assert result.solution == expected.solution
        constant = instance.customers * shift if objective == "fc" else 0
        assert result.objective == approx(constant + expected.objective, rel=1e-15)
        assert result.history["objective"].tolist() == approx(constant + expected.history["objective"], rel=1e-12)


def test_fs_keeps_precision_with_millisecond_timestamps():
    instance = shift_times(dataclasses.replace(MEDIUM, due=MEDIUM.due + 0.93), 1000 * EPOCH + 0.37)
    result = routing.solve(instance, "improved", objective="fs", iterations=100)
    assert result.history["objective"].iloc[-1] == approx(result.objective, rel=1e-12)


def test_target_includes_time_offset():
    full_run = routing.solve(shift_times(MEDIUM), "improved", iterations=1500)
    target = full_run.history["objective"].iloc[3]
    result = routing.solve(shift_times(MEDIUM), "improved", iterations=1500, target=target + 1e-3)
    assert result.iterations == full_run.history["iteration"].iloc[3]


@pytest.mark.parametrize("objective", ["fc", "fr"])
@pytest.mark.parametrize("always_open", [[0], [0, 2], [2, 5]], ids=str)
def test_solve_accepts_zero_ready_times_among_timestamps(always_open, objective):
    """A ready time of 0 is equivalent to any other that precedes all arrivals."""

    def build_instance(shift):
        instance = shift_times(SMALL, shift)
        return dataclasses.replace(instance, ready=np.where(np.isin(range(10), always_open), 0, instance.ready))

    instance = build_instance(EPOCH)
    best = routing.solve(instance, "exact", objective=objective)
    for method in ("gga-qos", "improved"):
        result = routing.solve(instance, method, objective=objective, iterations=3000)
        assert result.objective == approx(best.objective, rel=1e-15, abs=1e-8)
    assert routing.Moves(instance, objective).cost(best.solution) == approx(best.objective, rel=1e-15, abs=1e-8)
    if objective == "fc":
        small_offset_solution = routing.solve(build_instance(5000), "exact").solution
        assert best.objective == approx(routing.evaluate(instance, small_offset_solution).fc, abs=1e-4)


def test_partition_bound_shifts_with_time_offset():
    bound = routing.lower_bound(shift_times(SMALL), tight=True) - SMALL.customers * EPOCH
    assert bound == approx(routing.lower_bound(SMALL, tight=True), abs=1e-4)


@pytest.mark.parametrize("objective", ["fc", "fs", "fr"])
def test_moves_are_invariant_to_time_offset(objective):
    moves, shifted_moves = routing.Moves(MEDIUM, objective), routing.Moves(shift_times(MEDIUM), objective)
    offset = EPOCH if objective == "fc" else 0
    due_order = (1 + MEDIUM.due[1:].argsort()).tolist()
    partial, cost = moves.insert([], due_order[:20])
    assert np.isfinite(cost)
    assert shifted_moves.insert([], due_order[:20]) == (partial, approx(cost + 20 * offset, rel=1e-15))
    expected = np.concatenate(moves.prices(partial, due_order[20])) + 21 * offset
    assert np.concatenate(shifted_moves.prices(partial, due_order[20])) == approx(expected, rel=1e-15)


@pytest.mark.parametrize(("shift", "lateness"), [(EPOCH, 1e-3), (1000 * EPOCH, 1)])
def test_evaluate_rejects_lateness_above_tolerance(shift, lateness):
    with pytest.raises(ValueError, match="cannot be reached in time"):
        build_single_customer(shift, shift + 5, 5 + lateness)
    travel = [[0, 1, 1], [1, 0, 4 + lateness], [1, 1, 0]]
    instance = routing.Instance([0, 1, 1], [shift] * 3, shift + np.array([99, 9, 5]), [0] * 3, 9, 1, travel=travel)
    with pytest.raises(ValueError, match="reaches customer 2 at"):
        routing.evaluate(instance, [[1, 2]])
    assert routing.Moves(instance).cost([[1, 2]]) == np.inf


@pytest.mark.parametrize("tenths", range(1, 10))
def test_evaluate_tolerates_timestamp_rounding(tenths):
    instance = build_single_customer(EPOCH + 0.1, EPOCH + (1 + tenths) / 10, tenths / 10)
    assert routing.evaluate(instance, [[1]]).fs == approx(0, abs=1e-6)
    assert routing.Moves(instance, "fs").cost([[1]]) == approx(0, abs=1e-6)


def test_instance_checks_large_capacity_exactly():
    with pytest.raises(ValueError, match="a vehicle holds"):
        routing.Instance([0, 1e13 + 1], [0, 0], [9, 9], [0, 0], 1e13, 1, coordinates=[[0, 0], [1, 0]])
