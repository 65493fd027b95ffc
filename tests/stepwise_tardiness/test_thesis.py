import itertools

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

from permlib import evolve
from permlib import stepwise_tardiness as tardiness
from permlib.evolve.algorithms import hdde
from permlib.evolve.operators import crossover
from permlib.evolve.runtime.run_control import Run
from permlib.stepwise_tardiness import kernels, thesis
from permlib.stepwise_tardiness.thesis import local_search
from tests.reference import stepwise_tardiness as reference
from tests.stepwise_tardiness.support import find_optimum, instances

LOCAL_SEARCHES = {
    "first": (
        lambda *args: local_search.fill_idle_times(*args, True),
        lambda *args: reference.fill_idle_times(*args, True),
    ),
    "second": (
        lambda *args: local_search.fill_idle_times(*args, False),
        lambda *args: reference.fill_idle_times(*args, False),
    ),
    "third": (local_search.swap_adjacent_jobs, reference.swap_adjacent_jobs),
    "fourth": (local_search.search_forward_moves, reference.search_forward_moves),
}


def apply_search(search, instance, start):
    data = kernels.build_kernel_data(instance)
    order = np.array(start)
    limit = search(data, order, kernels.fill_slots(data, order))
    assert kernels.sum_costs(data, order, limit) == approx(tardiness.evaluate(instance, order))
    return order.tolist()


def check_against_reference(instance, seed, **parameters):
    (solution, _), run, _ = tardiness.METHODS["hdde"].run_without_result(instance, seed, None, parameters)
    expected, rng = reference.solve_hdde(instance, seed, run.iterations, run.parameters)
    assert (solution.tolist(), run.rng[0]) == (expected, rng[0])


def test_fill_idle_times_reproduces_figure_4_2():
    example = tardiness.load("example")
    assert (example.release.tolist(), example.processing.tolist()) == ([6, 9, 0, 5, 12], [2, 2, 4, 3, 3])
    first = apply_search(LOCAL_SEARCHES["first"][0], example, np.subtract([3, 1, 4, 5, 2], 1))
    assert np.add(first, 1).tolist() == [3, 1, 4, 2, 5]
    assert np.add(apply_search(LOCAL_SEARCHES["second"][0], example, first), 1).tolist() == [3, 4, 1, 2, 5]


def test_crossover_reproduces_section_4_3_3():
    first, second = np.array([[8, 4, 7, 2, 5, 9, 3, 1, 6], [9, 2, 7, 4, 5, 6, 3, 8, 1]]) - 1
    child = crossover.keep_and_fill(first, second, np.isin(range(1, 10), [2, 3, 6, 8]))
    assert (child + 1).tolist() == [2, 4, 7, 5, 6, 9, 3, 1, 8]


@pytest.mark.parametrize("name", LOCAL_SEARCHES)
@settings(max_examples=400)
@given(instances(max_jobs=20), st.data())
def test_local_searches_match_the_reference(name, instance, data):
    start = data.draw(st.permutations(range(instance.jobs)))
    expected = np.array(start)
    reference_data = reference.build_data(instance)
    LOCAL_SEARCHES[name][1](reference_data, expected, reference.compute_cost(reference_data, expected))
    assert apply_search(LOCAL_SEARCHES[name][0], instance, start) == expected.tolist()


@given(instances(max_jobs=16), st.integers(0, 1000))
def test_hdde_matches_the_reference(instance, seed):
    check_against_reference(instance, seed, iterations=15, population_size=14, perturb_after=5, crossover_rate=0.7)


@pytest.mark.parametrize("number", range(3))
def test_hdde_matches_the_reference_on_regenerated_instances(number):
    check_against_reference(
        tardiness.load(tardiness.name_of(1, 50, 3, number)), 1, iterations=60, population_size=30, perturb_after=25
    )


@pytest.mark.parametrize("jobs", [10, 12])
@pytest.mark.parametrize(("family", "number"), [*((1, n) for n in range(9)), *((2, n) for n in range(16))])
def test_hdde_finds_the_optimum_with_up_to_twelve_jobs(family, jobs, number):
    instance = tardiness.load(tardiness.name_of(family, jobs, (2, 3, 4, 9)[number % 4], number))
    assert (
        tardiness.lower_bound(instance)
        <= tardiness.solve(instance, "exact").objective
        == tardiness.solve(instance).objective
    )


@given(instances(max_jobs=7))
def test_m_moore_with_one_due_date_minimises_the_late_jobs(instance):
    counted = tardiness.Instance(
        instance.processing, 0 * instance.release, instance.due[:, :1], np.ones((instance.jobs, 1))
    )
    assert tardiness.evaluate(counted, thesis.build_m_moore_order(counted)) == find_optimum(counted)


def test_default_parameters_have_two_classes():
    assert [thesis.get_default_parameters(jobs)[:5] for jobs in (50, 100, 200, 500)] == [
        (100, 1, 0.5, 0.6, 5),
        (100, 1, 0.5, 0.6, 15),
        (100, 1, 0.5, 0.6, 15),
        (200, 0.6, 0.2, 0.4, 0),
    ]


def test_hdde_accepts_user_operators():
    instance = tardiness.generate(60)
    custom = tardiness.solve(instance, iterations=50, mutation=evolve.insert_mutation, crossover=evolve.cycle_crossover)
    assert custom.solution != tardiness.solve(instance, iterations=50).solution
    assert custom.objective < custom.history["objective"][0]


def test_hdde_replays_a_truncated_initial_population():
    instance = tardiness.generate(300, 3)
    first = tardiness.solve(instance, time_limit=0.02, population_size=10_000)
    assert first.iterations == 0 and first.parameters["population_size"] < 10_000
    assert tardiness.solve(instance, iterations=0, **first.parameters).solution == first.solution


def test_diversity_check_compares_up_to_the_limiting_point_and_allows_ten_equal_costs():
    instance = tardiness.Instance(np.ones(6), np.zeros(6), np.full((6, 1), 2), np.ones((6, 1)))
    data, operators = kernels.build_kernel_data(instance), thesis.create_operators(instance)
    members = np.array([[a, b, *sorted({*range(6)} - {a, b})] for a, b in itertools.permutations(range(6), 2)])

    def is_accepted(trial, count):
        costs = np.full(count, 4.0)
        return hdde.passes_diversity_check(
            data, operators, members[:count], costs, np.array(trial), 4.0, hdde.MAX_EQUAL_COSTS
        )

    assert not is_accepted([0, 1, 5, 4, 3, 2], 1)
    assert is_accepted([1, 0, 2, 3, 4, 5], 1)
    assert [is_accepted([5, 4, 3, 2, 1, 0], count) for count in (9, 10)] == [True, False]


@pytest.mark.parametrize(("last_improvement", "expected"), [(0, 1000), (500, 1500), (501, 2501)])
def test_hdde_stops_by_the_rule_of_section_4_4(last_improvement, expected):
    data = kernels.build_kernel_data(tardiness.load("example"))
    state = hdde.create_hdde_state(data, thesis.get_default_parameters(5), np.arange(5)[None])
    state.population.state.best_cost = 10.0**6
    generations = itertools.count()
    run = Run(0, None)

    def run_trials(start, stop):
        state.population.state.best_cost -= next(generations) < last_improvement

    hdde.run_generations(run_trials, 1, state, run, 5000, 0.0)
    assert run.iterations == expected


def test_hdde_finds_the_same_order_with_a_deferred_fourth_search(monkeypatch):
    instance = tardiness.generate(40)
    expected = tardiness.solve(instance, iterations=30, population_size=10)
    monkeypatch.setattr(thesis, "MAX_JOBS_PER_CALL", 0)
    assert tardiness.solve(instance, iterations=30, population_size=10).solution == expected.solution
