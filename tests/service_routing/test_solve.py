"""What holds for every method."""

import contextlib
import dataclasses
import itertools

import pytest
from hypothesis import given
from pytest import approx

from permlib import service_routing as routing
from permlib import study
from tests.service_routing.support import instances, objectives


def solve_by_brute_force(instance, objective):
    values, n = [], instance.customers
    for order in itertools.permutations(range(1, n + 1)):
        for cuts in itertools.combinations_with_replacement(range(n + 1), instance.vehicles - 1):
            with contextlib.suppress(ValueError):
                routes = [order[start:stop] for start, stop in itertools.pairwise([0, *cuts, n])]
                values.append(getattr(routing.evaluate(instance, routes), objective))
    return min(values)


@given(instances(), objectives)
@pytest.mark.slow
def test_methods_and_bounds_match_brute_force(instance, objective):
    optimum = solve_by_brute_force(instance, objective)
    assert routing.solve(instance, "exact", objective=objective).objective == approx(optimum)
    assert routing.solve(instance, objective=objective, iterations=2000).objective == approx(optimum)
    assert routing.solve(instance, "grasp-vns", objective=objective).objective == approx(optimum)
    assert routing.solve(instance, "improved", objective=objective, iterations=3000).objective == approx(optimum)
    assert (
        routing.lower_bound(instance, objective)
        <= routing.lower_bound(instance, objective, tight=True)
        <= optimum + 1e-9
    )
    defined, printed = (routing.thesis_bounds(instance, flag) for flag in (False, True))
    assert printed["LB1"] <= printed["LB2"] + 1e-9 <= defined["LB2"] + 2e-9


def test_solve_maximises_fs_by_minimising_fc():
    instance = routing.generate(30)
    starts, slack = (routing.solve(instance, objective=kind, iterations=300) for kind in ("fc", "fs"))
    assert slack.solution == starts.solution
    assert slack.objective == approx(instance.due[1:].sum() - starts.objective)
    assert slack.history["objective"].is_monotonic_increasing
    methods = {count: {"objective": "fs", "iterations": count} for count in (0, 3000)}
    runs = study.run(routing, [instance], methods, range(3), workers=1)
    assert study.summary(runs)["best"].tolist() == runs.groupby("label")["objective"].max().tolist()
    assert study.wilcoxon(runs.astype({"label": str}), "3000")["better"].tolist() == [1]


@pytest.mark.parametrize("method", routing.METHODS)
def test_solve_reports_too_few_vehicles(method):
    instance = routing.Instance([0, 1, 1], [0, 5, 5], [99, 5, 5], [0, 9, 9], 9, 1, [[0, 0], [1, 0], [0, 1]])
    with pytest.raises(ValueError, match="no feasible solution.*more vehicles may help"):
        routing.solve(instance, method)
    assert routing.solve(dataclasses.replace(instance, vehicles=5), method, objective="fr").objective == 0


@pytest.mark.parametrize(("method", "width"), [("gga-qos", 200), ("gga-qos", 10), ("grasp-vns", 10)])
def test_solve_replays_timed_run(method, width):
    instance = routing.generate(100, 14, width)
    timed = routing.solve(instance, method, seed=2, time_limit=0.1)
    again = routing.solve(instance, method, seed=2, iterations=timed.iterations, **timed.parameters)
    assert again.solution == timed.solution
