import dataclasses
import itertools

import numpy as np
import pytest
from hypothesis import given
from pytest import approx

from permlib import rescue_units as rescue
from permlib.rescue_units import plots, tables
from tests.rescue_units.support import EXAMPLE, instances
from tests.support.moves import EPOCH


def create_instance(time):
    """The first arrival of any unit is at `time`. Trips are in whole 64ths, which a clock time holds exactly."""
    instance = rescue.generate(3, 10, seed=2)
    travel = (64 * instance.travel).round() / 64
    travel[:, 0, 1:] += time - travel[:, 0, 1:].min()
    return dataclasses.replace(instance, travel=travel)


BASE = create_instance(0)


SHIFTED = create_instance(EPOCH)


OFFSET = EPOCH * BASE.severity.sum()


def test_evaluate_and_exact_method_reproduce_the_example():
    assert [rescue.evaluate(EXAMPLE, one) for one in (plots.SOLUTION_A, plots.SOLUTION_B)] == [347, 317]
    assert rescue.solve(EXAMPLE, "exact").objective == 260 == approx(rescue.lower_bound(EXAMPLE))


def test_solve_treats_fuzzy_times_without_spread_as_crisp():
    crisp = rescue.generate(5, 20)
    fuzzy = rescue.Instance(crisp.severity, crisp.triples, crisp.travel)
    one, other = (rescue.solve(instance, iterations=500) for instance in (crisp, fuzzy))
    assert (one.solution, one.objective) == (other.solution, other.objective)
    assert rescue.centroid(fuzzy, one.solution) == approx(one.objective)


def test_completion_times_add_fuzzy_numbers_componentwise():
    instance = rescue.Instance([2, 1], [[[1, 2, 6], [3, 4, 5]]], np.ones((1, 3, 3)))
    assert rescue.completion_times(instance, [[0, 1]]).tolist() == [[2, 3, 7], [6, 8, 13]]
    assert rescue.fuzzy_total(instance, [[0, 1]]).tolist() == [10, 14, 27]
    assert (rescue.evaluate(instance, [[0, 1]]), rescue.centroid(instance, [[0, 1]])) == (16.25, 17)


@pytest.mark.parametrize("method", rescue.METHODS)
def test_solve_ignores_a_timestamp_offset(method):
    limits = {"iterations": 200} if "iterations" in rescue.METHODS[method].parameters else {}
    expected = rescue.solve(BASE, method, **limits)
    result = rescue.solve(SHIFTED, method, **limits)
    assert result.solution == expected.solution
    assert result.history["objective"].tolist() == approx(expected.history["objective"] + OFFSET, rel=1e-15)


def test_lower_bound_includes_a_timestamp_offset():
    assert rescue.lower_bound(SHIFTED) == approx(rescue.lower_bound(BASE) + OFFSET, rel=1e-15)


def test_moves_include_a_timestamp_offset():
    base_moves, shifted_moves = rescue.Moves(BASE), rescue.Moves(SHIFTED)
    partial, cost = base_moves.insert([], range(9))
    assert shifted_moves.insert([], range(9)) == (partial, approx(cost + EPOCH * BASE.severity[:9].sum(), rel=1e-15))
    assert shifted_moves.cost(partial) == shifted_moves.insert(partial, [])[1]
    expected = np.concatenate(base_moves.prices(partial, 9)) + OFFSET
    assert np.concatenate(shifted_moves.prices(partial, 9)) == approx(expected, rel=1e-15)


@given(instances())
def test_model_accepts_a_solution_and_gives_its_objective(instance):
    result = rescue.solve(instance, "greedy")
    alpha, beta = tables.build_model_variables(instance, result.solution)
    assert all(tables.check_model_constraints(instance, alpha, beta).values())
    assert tables.compute_model_objective(instance, alpha, beta) == approx(result.objective)


def test_model_constraints_can_each_be_violated():
    variables, violated = np.array(tables.build_model_variables(EXAMPLE, plots.SOLUTION_A)), set()
    for which, i, j, change in itertools.product(range(2), range(12), range(12), (-1, 1)):
        corrupted = variables.copy()
        corrupted[which, 0, i, j] += change
        violated |= {name for name, holds in tables.check_model_constraints(EXAMPLE, *corrupted).items() if not holds}
    assert len(violated) == 12
