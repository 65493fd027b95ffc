import dataclasses

import numpy as np
import pytest
from pytest import approx

from permlib import stepwise_tardiness as tardiness
from permlib.stepwise_tardiness.problem import completion_times
from tests.support.moves import EPOCH


def create_decimal_instance(jobs):
    """An instance with decimals, whose first job is released at 0."""
    instance = tardiness.generate(jobs, seed=3)
    release = instance.release - instance.release.min()
    return dataclasses.replace(instance, processing=instance.processing + 0.01, release=release)


def shift_dates(instance, shift=EPOCH):
    return dataclasses.replace(instance, release=instance.release + shift, due=instance.due + shift)


def add_late_job(instance, cost):
    """One more job, which takes no time, and is released after its due dates."""
    return tardiness.Instance(
        processing=[*instance.processing, 0],
        release=[*instance.release, 1],
        due=[*instance.due, [0] * instance.steps],
        costs=[*instance.costs, [cost] * instance.steps],
    )


def solve_briefly(instance, method):
    limits = {"iterations": 30} if "iterations" in tardiness.METHODS[method].parameters else {}
    return tardiness.solve(instance, method, **limits)


@pytest.mark.parametrize("method", tardiness.METHODS)
@pytest.mark.parametrize(
    ("arguments", "expected"),
    [
        (([3], [2], [[4, 6]], [[1, 5]]), 1),
        (([1, 1], [0, 0], [[1], [2]], [[3], [4]]), 0),
        (([0.1, 0.2], [0, 0], [[0.3], [0.3]], [[1.5], [2.5]]), 0),
        (([0.1, 0.2], [0, 0], [[0.299], [0.299]], [[1.5], [2.5]]), 1.5),
        (([1, 1], [2e12, 2e12], [[2e12 + 1], [2e12 + 1]], [[3], [4]]), 3),
    ],
    ids=["one job", "a cost of zero", "decimals on time", "decimals late", "milliseconds since 1970"],
)
def test_solve_handles_degenerate_instances(method, arguments, expected):
    instance = tardiness.Instance(*arguments)
    assert tardiness.lower_bound(instance) <= tardiness.solve(instance, method).objective == expected


@pytest.mark.parametrize("method", tardiness.METHODS)
def test_solve_ignores_a_timestamp_offset(method):
    base = create_decimal_instance(12 if method == "exact" else 30)
    expected = solve_briefly(base, method)
    for shift in (EPOCH, 1000 * EPOCH):
        result = solve_briefly(shift_dates(base, shift), method)
        assert (result.solution, result.objective) == (expected.solution, expected.objective)


@pytest.mark.parametrize("method", tardiness.METHODS)
def test_solve_ignores_an_unavoidable_cost(method):
    base = create_decimal_instance(12 if method == "exact" else 30)
    expected = solve_briefly(add_late_job(base, 0), method)
    result = solve_briefly(add_late_job(base, 1e15), method)
    assert result.solution == expected.solution
    assert result.history["objective"].tolist() == (expected.history["objective"] + 1e15).tolist()


@pytest.mark.parametrize(("method", "huge"), [("exact", 1e18), ("hdde", 1e15)])
def test_solve_treats_a_huge_cost_as_a_deadline(method, huge):
    def add_deadline(cost):
        base = create_decimal_instance(16)
        costs = base.costs.copy()
        costs[base.due[:, -1].argmax(), -1] = cost
        return dataclasses.replace(base, costs=costs)

    best = tardiness.solve(add_deadline(9999), "exact").objective
    assert solve_briefly(add_deadline(huge), method).objective == best < 9999
    assert tardiness.lower_bound(add_deadline(huge)) <= best


def test_remove_offsets_is_undone_by_lower_bound_and_moves():
    base = add_late_job(create_decimal_instance(12), 0)
    shifted = shift_dates(add_late_job(create_decimal_instance(12), 1e15))
    assert tardiness.lower_bound(shifted) == tardiness.lower_bound(base) + 1e15
    base_moves, shifted_moves = tardiness.Moves(base), tardiness.Moves(shifted)
    order, cost = base_moves.insert([], range(12))
    assert shifted_moves.insert([], range(12)) == (order, cost)
    assert shifted_moves.prices(order, 12).tolist() == (base_moves.prices(order, 12) + 1e15).tolist()
    assert shifted_moves.cost([*order, 12]) == tardiness.evaluate(shifted, [*order, 12]) == cost + 1e15
    assert completion_times(shifted, range(13)) == approx(completion_times(base, range(13)) + EPOCH, abs=1e-6)


def test_remove_offsets_charges_a_due_date_before_the_origin():
    instance = tardiness.Instance([0, 1], [EPOCH] * 2, due=[[0, EPOCH], [EPOCH + 1] * 2], costs=[[3, 8], [5, 5]])
    assert tardiness.solve(instance, "exact").objective == tardiness.Moves(instance).cost([0, 1]) == 3


@pytest.mark.parametrize(("shift", "lateness"), [(EPOCH, 1e-4), (1000 * EPOCH, 0.1)])
def test_evaluate_charges_small_lateness_at_a_timestamp(shift, lateness):
    instance = tardiness.Instance([5 + lateness], [shift], due=[[shift + 5]], costs=[[7]])
    assert tardiness.evaluate(instance, [0]) == tardiness.Moves(instance).cost([0]) == 7


@pytest.mark.parametrize("tenths", np.arange(1, 10))
def test_evaluate_tolerates_the_rounding_error_of_a_timestamp(tenths):
    instance = tardiness.Instance([tenths / 10], [EPOCH + 0.1], due=[[EPOCH + (1 + tenths) / 10]], costs=[[7]])
    assert tardiness.evaluate(instance, [0]) == tardiness.Moves(instance).cost([0]) == 0
