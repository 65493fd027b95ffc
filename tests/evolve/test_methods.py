import itertools

import numba
import numpy as np
import pytest
from pytest import approx

from permlib import evolve
from permlib.evolve.runtime import run_control

SEARCHES = [name for name in evolve.ENGINES if name != "neh"]
POINTS = np.random.default_rng(0).random((20, 2))
DISTANCE = np.linalg.norm(POINTS[:, None] - POINTS, axis=2)


def tour_length(order):
    total = 0.0
    for index in range(len(order)):
        total += DISTANCE[order[index - 1], order[index]]
    return total


compiled_tour_length = numba.njit(tour_length)


def duplicate_item(order, rng):
    order[0] = order[1]


@pytest.mark.parametrize("method", SEARCHES)
@pytest.mark.parametrize("size", [1, 2, 7])
def test_minimise_finds_the_brute_force_optimum(method, size):
    result = evolve.minimise(compiled_tour_length, size, method, iterations=5000)
    assert result.objective == approx(min(map(tour_length, itertools.permutations(range(size)))))
    assert sorted(result.solution) == list(range(size))


@pytest.mark.parametrize(
    ("method", "options"),
    [*((name, {}) for name in SEARCHES), *((name, {"self_adapting": True}) for name in SEARCHES if "es" in name)],
)
def test_minimise_is_independent_of_compilation_and_slice_size(method, options, monkeypatch):
    fast = evolve.minimise(compiled_tour_length, 20, method, seed=3, iterations=700, **options)
    monkeypatch.setattr(run_control, "MAX_SLICE_SIZE", 13)
    slow = evolve.minimise(tour_length, 20, method, seed=3, iterations=700, **options)
    assert fast.solution == slow.solution
    assert fast.history.equals(slow.history)
    assert fast.objective < fast.history["objective"][0]


@pytest.mark.parametrize("method", SEARCHES)
def test_minimise_makes_one_evaluation_per_iteration(method):
    counts = []
    for iterations in (100, 350):
        calls = []
        evolve.minimise(
            lambda order, calls=calls: calls.append(0) or tour_length(order), 20, method, iterations=iterations
        )
        counts.append(len(calls))
    assert counts[1] - counts[0] == 250


@pytest.mark.parametrize("method", SEARCHES)
def test_minimise_replays_a_timed_run(method):
    timed = evolve.minimise(compiled_tour_length, 20, method, time_limit=0.02, mutation=evolve.insert_mutation)
    replay = evolve.minimise(compiled_tour_length, 20, method, iterations=timed.iterations, **timed.parameters)
    assert replay.solution == timed.solution


def test_neh_sorts_when_the_cost_counts_inversions():
    def inversions(order):
        return sum(a > b for a, b in itertools.combinations(order, 2))

    assert evolve.minimise(inversions, 9, "neh").solution == list(range(9))
    assert (
        evolve.minimise(compiled_tour_length, 20, "neh", starts=3).solution
        == evolve.minimise(tour_length, 20, "neh", starts=3).solution
    )


def test_self_adaptation_corrects_a_bad_initial_step_size():
    costs = [
        np.mean(
            [
                evolve.minimise(
                    compiled_tour_length,
                    20,
                    "mu+lambda-es",
                    seed=seed,
                    iterations=5000,
                    step_size=15,
                    self_adapting=self_adapting,
                ).objective
                for seed in range(5)
            ]
        )
        for self_adapting in (True, False)
    ]
    assert costs[0] < 0.9 * costs[1]


def test_minimise_tolerates_a_cost_that_overwrites_its_argument():
    def overwriting_cost(order):
        cost = tour_length(order)
        order[:] = 10**9
        return cost

    assert (
        evolve.minimise(overwriting_cost, 9, iterations=300).solution
        == evolve.minimise(tour_length, 9, iterations=300).solution
    )


@pytest.mark.parametrize(
    ("cost", "options", "cause"),
    [
        (tour_length, {"mutation": duplicate_item}, "lost or repeated an item"),
        (compiled_tour_length, {"mutation": numba.njit(duplicate_item)}, "lost or repeated an item"),
        (compiled_tour_length, {"crossover": evolve.one_point_crossover}, "lost or repeated an item"),
        (tour_length, {"mutation": lambda order, rng: order[::-1]}, "in place"),
        (tour_length, {"crossover": lambda first, second, rng: first[1:]}, "changed the length"),
        (tour_length, {"selection": lambda costs, rng: len(costs)}, "the index of a member"),
        (numba.njit(lambda order: np.nan), {}, "NaN"),
        ("tour", {}, "cost must be a function"),
        (tour_length, {"method": "ga"}, "unknown method 'ga'"),
        (tour_length, {"method": "dde", "elite": 2}, "unknown parameter 'elite'"),
        (tour_length, {"method": "mu,lambda-es", "offspring": 3}, "offspring must be an integer from 5"),
    ],
)
def test_minimise_rejects_invalid_arguments_with_their_cause(cost, options, cause):
    with pytest.raises(ValueError, match=cause):
        evolve.minimise(cost, 9, **options)


def test_neh_inserts_the_items_in_the_given_order():
    def displacement(order):
        return float(sum(abs(item - 2 * position) for position, item in enumerate(order)))

    for insertion_order in itertools.permutations(range(4)):
        built = []
        for item in insertion_order:
            built = min((built[:index] + [item] + built[index:] for index in range(len(built) + 1)), key=displacement)
        assert evolve.minimise(displacement, 4, "neh", order=insertion_order).solution == built
    with pytest.raises(ValueError, match="not both"):
        evolve.minimise(displacement, 4, "neh", order=range(4), starts=3)


@pytest.mark.parametrize("method", [name for name in SEARCHES if name != "1+1-es"])
def test_minimise_replays_a_run_that_ends_in_the_initial_population(method):
    target = evolve.minimise(tour_length, 20, method, iterations=0, cut_after=2).objective
    stopped = evolve.minimise(tour_length, 20, method, target=target)
    assert stopped.iterations == 0
    assert stopped.parameters["cut_after"] <= 2
    assert evolve.minimise(tour_length, 20, method, iterations=0, **stopped.parameters).solution == stopped.solution
