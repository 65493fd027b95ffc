import itertools

import numba
import numpy as np
import pytest

from permlib import evolve
from permlib.evolve.runtime import run_control
from tests.reference import classics

tour_length = numba.njit(classics.tour_length)
ordering_cost = numba.njit(classics.ordering_cost)
makespan = numba.njit(classics.makespan)
CITIES = classics.uniform_tour(30, 0)


def minimise_improved(cost, size, **parameters):
    return evolve.minimise(cost, size, "improved", **parameters)


def generate_circle(size):
    """Cities whose shortest tour is known, and its length."""
    points = 10_000 * np.exp(2j * np.pi * np.random.default_rng(size).random(size))
    distances = abs(points[:, None] - points).round().astype(np.int64)
    return distances, classics.tour_length(np.angle(points).argsort(), distances)


@pytest.mark.parametrize("size", [1, 2, 3, 4, 7])
@pytest.mark.parametrize("cost", [tour_length, ordering_cost, makespan], ids=lambda cost: cost.__name__)
def test_improved_matches_brute_force(cost, size):
    data = np.random.default_rng(size).integers(-20, 100, (size, size))
    optimum = min(cost(np.array(order), data) for order in itertools.permutations(range(size)))
    assert minimise_improved(cost, size, args=data).objective == optimum


def test_improved_solves_a_hundred_cities_on_a_circle():
    distances, optimum = generate_circle(100)
    assert minimise_improved(tour_length, 100, args=distances).objective == optimum


def test_improved_approaches_the_optimum_of_taillards_first_flow_shop():
    times = classics.taillard_flow_shop(20, 5, 873654221)
    assert times[0][:3, 0].tolist() == [54, 83, 15]
    assert 1278 <= minimise_improved(makespan, 20, args=times).objective <= 1297


def test_improved_is_invariant_to_scaling_and_shifting_the_cost():
    expected = minimise_improved(tour_length, 30, args=CITIES, iterations=20_000)
    for distances in (CITIES[0] * 2**20, CITIES[0] - 10**6):
        other = minimise_improved(tour_length, 30, args=distances, iterations=20_000)
        assert other.solution == expected.solution
        assert other.history.iteration.tolist() == expected.history.iteration.tolist()


def test_improved_makes_the_same_moves_with_a_python_cost_and_returns_the_best():
    seen = []

    def plain(order, distances):
        seen.append(classics.tour_length(order, distances))
        return seen[-1]

    result = minimise_improved(plain, 30, args=CITIES, iterations=5000)
    assert result.objective == min(seen)
    assert result.solution == minimise_improved(tour_length, 30, args=CITIES, iterations=5000).solution


def test_improved_replays_a_timed_run_with_any_slice_size(monkeypatch):
    timed = minimise_improved(tour_length, 30, args=CITIES, seed=3, time_limit=0.02)
    monkeypatch.setattr(run_control, "MAX_SLICE_SIZE", 77)
    replay = minimise_improved(tour_length, 30, args=CITIES, seed=3, iterations=timed.iterations, **timed.parameters)
    assert replay.solution == timed.solution
    assert replay.history.equals(timed.history)


def test_improved_stops_at_the_step_that_reaches_the_target():
    history = minimise_improved(tour_length, 30, args=CITIES, iterations=5000).history
    row = history.iloc[len(history) // 2]
    result = minimise_improved(tour_length, 30, args=CITIES, target=row.objective)
    assert (result.iterations, result.objective) == (row.iteration, row.objective)


def test_improved_is_never_worse_than_the_initial_solution():
    good = minimise_improved(tour_length, 30, args=CITIES)
    result = minimise_improved(tour_length, 30, args=CITIES, seed=1, iterations=3000, initial_solution=good.solution)
    assert result.history.objective[0] == good.objective >= result.objective


@pytest.mark.parametrize("penalty", [np.inf, 1e9])
def test_improved_finds_the_best_feasible_order(penalty):
    def cost(order):
        return np.abs(order - np.arange(12)).sum() + (0 if order[0] == 11 else penalty)

    assert minimise_improved(cost, 12, iterations=6000).objective == 22


def test_improved_crosses_plateaus():
    def attacks(queens):
        rows = np.arange(16)
        return 32 - len(set(queens + rows)) - len(set(queens - rows))

    assert minimise_improved(attacks, 16, target=0).objective == 0


def test_improved_accepts_a_constant_cost():
    assert minimise_improved(lambda order: 0, 5, iterations=2000).iterations == 2000


@pytest.mark.parametrize(
    ("value", "message"), [(np.inf, "no feasible solution"), (-np.inf, "infinity"), (np.nan, "NaN")]
)
def test_improved_rejects_a_cost_that_is_never_finite(value, message):
    with pytest.raises(ValueError, match=message):
        minimise_improved(lambda order: value, 5, iterations=2000)
