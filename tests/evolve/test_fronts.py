import itertools

import moocore
import numba
import numpy as np
import pytest

from permlib import evolve
from permlib.evolve import fronts


@numba.njit
def compute_assignment_costs(order, tables):
    """For each cost table, the sum of the items' costs at their positions."""
    totals = np.zeros(len(tables))
    for objective in range(len(tables)):
        for position, item in enumerate(order):
            totals[objective] += tables[objective, position, item]
    return totals


def generate_tables(size, objectives):
    return np.random.default_rng(size).integers(-50, 50, (objectives, size, size))


def compute_exact_front(costs, size, *args):
    scores = np.array([costs(np.array(order), *args) for order in itertools.permutations(range(size))], float)
    return np.unique(moocore.filter_dominated(scores[np.isfinite(scores).all(axis=1)]), axis=0)


@pytest.mark.parametrize(("size", "objectives"), [(1, 2), (2, 2), (3, 3), (7, 2), (7, 3), (7, 12), (8, 3)])
def test_minimise_front_is_exact_and_reports_the_objectives_of_each_solution(size, objectives):
    tables = generate_tables(size, objectives)
    front = evolve.minimise_front(compute_assignment_costs, size, args=tables)
    assert np.array_equal(front.objectives, compute_exact_front(compute_assignment_costs, size, tables))
    assert np.array_equal(
        front.objectives, [compute_assignment_costs(np.array(order), tables) for order in front.solutions]
    )


@pytest.mark.parametrize("objectives", [2, 3])
def test_minimise_front_search_finds_nearly_all_of_an_exact_front(monkeypatch, objectives):
    monkeypatch.setattr(fronts, "MAX_EXACT_SIZE", 1)
    tables = generate_tables(8, objectives)
    found = evolve.minimise_front(compute_assignment_costs, 8, args=tables).objectives
    exact = compute_exact_front(compute_assignment_costs, 8, tables)
    assert moocore.is_nondominated(found).all()
    assert len({*map(tuple, found)} & {*map(tuple, exact)}) >= 0.9 * len(exact)


def test_minimise_front_keeps_a_front_of_all_orders():
    def opposed(order):
        number = order @ 7 ** np.arange(7)
        return number, -number

    assert len(evolve.minimise_front(opposed, 7).solutions) == 5040


def test_minimise_front_search_finds_a_concave_front_among_infeasible_orders(monkeypatch):
    monkeypatch.setattr(fronts, "MAX_EXACT_SIZE", 1)

    def concave(order):
        moved = np.abs(order - np.arange(6)) @ np.arange(1, 7)
        return (moved, -(moved**2)) if order[0] == 3 else (0, np.inf)

    front = evolve.minimise_front(concave, 6, iterations=8000)
    assert np.array_equal(front.objectives, compute_exact_front(concave, 6))


def test_minimise_front_merges_objectives_that_differ_only_by_rounding():
    lengths = np.random.default_rng(0).random((2, 6, 6))
    lengths += lengths.transpose(0, 2, 1)

    def tours(order):
        return lengths[:, order, np.roll(order, 1)].sum(axis=1)

    expected = compute_exact_front(lambda order: tours(order).round(9), 6)
    assert np.array_equal(evolve.minimise_front(tours, 6).objectives.round(9), expected)


def test_minimise_front_prunes_a_large_front_and_keeps_its_extremes():
    tables = generate_tables(7, 3)
    front = evolve.minimise_front(compute_assignment_costs, 7, args=tables, front_size=20)
    assert len(front.solutions) <= 20 < len(compute_exact_front(compute_assignment_costs, 7, tables))
    assert moocore.is_nondominated(front.objectives).all()
    assert np.array_equal(
        front.objectives.min(axis=0), compute_exact_front(compute_assignment_costs, 7, tables).min(axis=0)
    )


def test_minimise_front_replays_a_timed_run():
    tables = generate_tables(20, 2)
    timed = evolve.minimise_front(compute_assignment_costs, 20, args=tables, seed=2, time_limit=0.03)
    replay = evolve.minimise_front(
        compute_assignment_costs, 20, args=tables, seed=2, iterations=timed.iterations, **timed.parameters
    )
    assert replay.solutions == timed.solutions


def test_minimise_front_makes_the_same_moves_with_a_python_function():
    tables = generate_tables(9, 2)
    compiled = evolve.minimise_front(compute_assignment_costs, 9, args=tables, iterations=4500)
    plain = evolve.minimise_front(lambda order: tuple(compute_assignment_costs(order, tables)), 9, iterations=4500)
    assert plain.solutions == compiled.solutions


def test_minimise_front_accepts_a_compiled_tuple_of_integers_and_floats():
    front = evolve.minimise_front(numba.njit(lambda order: (order[0], order[1] / 2)), 3)
    assert front.objectives.tolist() == [[0, 0.5], [1, 0]]


@pytest.mark.parametrize(
    ("costs", "message"),
    [
        (lambda order: 1.0, "use minimise"),
        (lambda order: (), "tuple of numbers"),
        (lambda order: ("a", 1), "tuple of numbers"),
        (lambda order: order[: 1 + order[0]], "same number of objectives"),
        (lambda order: (1, np.nan if order[0] else 0), "NaN"),
        (lambda order: (1, np.inf), "no feasible solution"),
        (lambda order, calls=itertools.count(): (1, next(calls)), "noisy"),  # noqa: B008
    ],
)
def test_minimise_front_rejects_invalid_costs(costs, message):
    with pytest.raises(ValueError, match=message):
        evolve.minimise_front(costs, 4)
