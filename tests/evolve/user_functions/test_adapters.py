"""A user's cost functions and operators run as written, or get a one-line error."""

# ruff: noqa: NPY002  (the global random state is a subject here)

import dataclasses
import functools
import itertools
import random
import time
import types
import warnings

import numba
import numpy as np
import pytest

from permlib import evolve
from permlib import sensor_rotation as rotation
from permlib.evolve.user_functions.bounds_checks import add_bounds_checks

DISTANCE = np.random.default_rng(0).integers(1, 100, (7, 7)).astype(float)
OTHER = np.random.default_rng(1).integers(1, 100, (7, 7)).astype(float)


def compute_tour_length(order, distance):
    total = 0.0
    for index in range(len(order)):
        total += distance[order[index - 1], order[index]]
    return total


def find_shortest_length(distance):
    return min(compute_tour_length(order, distance) for order in itertools.permutations(range(len(distance))))


compiled = numba.njit(compute_tour_length)
helpers = types.ModuleType("helpers")
helpers.compiled = compiled


def compute_plain_cost(order):
    return compute_tour_length(order, DISTANCE)


@dataclasses.dataclass
class TourProblem:
    distance: np.ndarray

    def __call__(self, order):
        return compiled(order, self.distance)

    def length(self, order):
        return compiled(order, self.distance)


COSTS = {
    "args": (compiled, (DISTANCE,)),
    "args that are no tuple": (compiled, DISTANCE),
    "lists as args": (compiled, (DISTANCE.tolist(),)),
    "a partial": (functools.partial(compiled, distance=DISTANCE), ()),
    "a lambda around a kernel": (lambda order: compiled(order, DISTANCE), ()),
    "a kernel around a kernel": (numba.njit(lambda order, data: helpers.compiled(order, data)), (DISTANCE,)),
    "an object": (TourProblem(DISTANCE), ()),
    "a method": (TourProblem(DISTANCE).length, ()),
    "a tuple of one": (lambda order: (compute_plain_cost(order),), ()),
    "a compiled tuple of one": (numba.njit(lambda order, data: (compiled(order, data),)), (DISTANCE,)),
}


@pytest.mark.parametrize(("cost", "args"), COSTS.values(), ids=COSTS)
def test_minimise_checks_bounds_in_any_callable(cost, args):
    assert evolve.minimise(cost, 7, args=args, iterations=1500).objective == find_shortest_length(DISTANCE)
    with pytest.raises(ValueError, match="out of bounds; check `size`"):
        evolve.minimise(cost, 8, args=args, iterations=10)


def test_minimise_does_not_recompile_for_new_data():
    evolve.minimise(compiled, 7, args=(DISTANCE,), iterations=10)
    with numba.core.event.install_recorder("numba:compile") as compilations:
        result = evolve.minimise(compiled, 6, args=(OTHER[:6, :6].T,), iterations=1500)
    assert result.objective == find_shortest_length(OTHER[:6, :6])
    assert compilations.buffer == []


def test_add_bounds_checks_allows_recursion_and_opting_out():
    @numba.njit
    def path(order, distance):
        return 0.0 if len(order) < 2 else distance[order[0], order[1]] + path(order[1:], distance)

    assert evolve.evaluate(evolve.Instance(path, 3, (DISTANCE,)), [2, 0, 1]) == DISTANCE[2, 0] + DISTANCE[0, 1]
    unchecked = numba.njit(compute_tour_length, boundscheck=False)
    assert add_bounds_checks(unchecked) is unchecked


@pytest.mark.parametrize("first_use", [lambda cost: cost(np.arange(7)), lambda cost: evolve.minimise(cost, 7, "neh")])
@pytest.mark.parametrize(
    "wrap",
    [
        lambda inner: inner,
        lambda inner: lambda order: inner(order),
        lambda inner: numba.njit(lambda order: inner(order)),
    ],
)
def test_evaluate_rejects_a_global_that_changed_after_compilation(first_use, wrap):
    distance = DISTANCE.copy()
    cost = wrap(numba.njit(lambda order: compiled(order, distance)))
    first_use(cost)
    distance *= 2
    with pytest.raises(ValueError, match="a global variable has changed"):
        evolve.evaluate(evolve.Instance(cost, 7), range(7))


def test_minimise_keeps_the_signature_of_a_helper():
    truncate = numba.njit("int64(float64)")(lambda value: value)
    cost = numba.njit(lambda order, distance: truncate(compiled(order, distance)))
    result = evolve.minimise(cost, 7, args=(DISTANCE / 7,), iterations=1500)
    assert result.objective == int(find_shortest_length(DISTANCE / 7))


def test_minimise_accepts_deferred_annotations():
    def get_first(order: Undefined) -> float:  # noqa: F821
        return order[0]

    assert evolve.minimise(get_first, 4, iterations=200).objective == 0


@numba.njit
def sum_all_positions(order):
    return sum([order[index] * index for index in range(7)])


@pytest.mark.parametrize("cost", [lambda order: order[6], sum_all_positions, lambda order: sum_all_positions(order)])
def test_neh_rejects_a_cost_that_needs_a_complete_order(cost):
    with pytest.raises(ValueError, match="partial orders"):
        evolve.minimise(cost, 7, "neh")


@pytest.mark.parametrize("constant", [1e12, -1e15])
@pytest.mark.parametrize("method", [*evolve.ENGINES, "improved"])
def test_minimise_returns_the_best_evaluated_solution(method, constant):
    seen = []

    def cost(order):
        if len(order) == 7:
            seen.append(compute_plain_cost(order))
        return compute_plain_cost(order) + constant

    options = {"starts": 3} if method == "neh" else {"iterations": 300}
    assert evolve.minimise(cost, 7, method, **options).objective - constant == min(seen)


@pytest.mark.parametrize(
    ("cost", "options", "cause"),
    [
        (compute_tour_length, {}, r"called with \(order\), but it takes \(order, distance\); pass its data"),
        (compute_plain_cost, {"args": (1,)}, r"called with \(order, args\[0\]\)"),
        (compiled, {"args": (TourProblem(DISTANCE),)}, "cannot take this TourProblem"),
        (lambda order: (1.0, 2.0), {}, "minimise_front"),
        (lambda order: None, {}, "one number"),
        (numba.njit(lambda order: None), {}, "one number"),
        (
            numba.njit(lambda order: compute_plain_cost(order)),
            {},
            "cannot compile `cost`: Untyped global name 'compute_plain_cost'.*line",
        ),
        (lambda order: order[0] + random.random(), {}, "same solution; a noisy cost"),
        (compute_plain_cost, {"mutation": lambda order: None}, r"`mutation` is called with \(order, rng\)"),
        (
            compute_plain_cost,
            {"mutation": numba.njit(lambda order, rng: rng.shuffle(order))},
            "cannot compile `mutation`: Unknown attribute",
        ),
        (compute_plain_cost, {"crossover": lambda first, second, rng: None}, "must return an array"),
        (compute_plain_cost, {"crossover": numba.njit(lambda first, second, rng: None)}, "must return an array"),
        (compute_plain_cost, {"selection": lambda costs, rng: (0, 1)}, "index of a member"),
        (compute_plain_cost, {"initial_solution": [0, 1]}, "initial_solution: .* 2 is missing"),
        (compute_plain_cost, {"method": "neh", "initial_solution": range(7)}, "takes no initial_solution"),
    ],
)
def test_minimise_reports_an_error_in_one_line(cost, options, cause):
    with pytest.raises(ValueError, match=cause) as caught:
        evolve.minimise(cost, 7, **options, **({} if "method" in options else {"iterations": 50}))
    assert "\n" not in str(caught.value)


def cross_into_two_offspring(first, second, rng):
    return evolve.order_crossover(first, second, rng), first


@pytest.mark.parametrize(
    "crossover",
    [
        cross_into_two_offspring,
        numba.njit(cross_into_two_offspring),
        lambda *parents: evolve.order_crossover(*parents).tolist(),
    ],
)
def test_wrap_crossover_accepts_a_list_or_two_offspring(crossover):
    with warnings.catch_warnings(action="error"):
        result = evolve.minimise(compiled, 7, args=(DISTANCE,), crossover=crossover, iterations=200)
    assert result.history.equals(evolve.minimise(compute_plain_cost, 7, iterations=200).history)


def shuffle_with_numpy(order, rng):
    np.random.shuffle(order)


def reverse_a_copy(order, rng):
    order = order[::-1]


@pytest.mark.parametrize(
    "options",
    [
        {"mutation": shuffle_with_numpy},
        {"mutation": numba.njit(shuffle_with_numpy)},
        {"crossover": lambda first, second, rng: random.sample(list(first), 7)},
        {"selection": numba.njit(lambda costs, rng: random.randrange(len(costs)))},
    ],
)
def test_seed_controls_the_global_generators(options):
    def record_evaluations(seed):
        costs = []
        evolve.minimise(
            lambda order: costs.append(compute_plain_cost(order)) or costs[-1], 7, seed=seed, iterations=50, **options
        )
        return costs

    assert record_evaluations(1) == record_evaluations(1) != record_evaluations(2)


def test_wrap_mutation_warns_if_nothing_changes():
    with pytest.warns(UserWarning, match="changes nothing"):
        evolve.minimise(compute_plain_cost, 7, iterations=10, mutation=reverse_a_copy)


def test_minimise_restores_the_global_random_state():
    np.random.seed(3)
    expected = np.random.random()
    np.random.seed(3)
    evolve.minimise(compute_plain_cost, 7, iterations=20, mutation=shuffle_with_numpy)
    assert np.random.random() == expected


def test_chapter_runs_a_python_mutation_as_written():
    settings = types.ModuleType("settings")
    calls = []

    def swap_repeatedly(order, rng):
        calls.append(settings.swap_count)
        for _ in range(settings.swap_count):
            evolve.swap_mutation(order, rng)

    for settings.swap_count in (1, 3):
        calls.clear()
        rotation.solve(rotation.load("small"), mutation=swap_repeatedly, iterations=20)
        assert calls[-20:] == [settings.swap_count] * 20


@pytest.mark.parametrize("method", [name for name in [*evolve.ENGINES, "improved"] if name != "neh"])
def test_minimise_accepts_run_control_parameters(method):
    best = evolve.minimise(compute_plain_cost, 7, iterations=1500)
    assert (
        evolve.minimise(compute_plain_cost, 7, method, initial_solution=best.solution, iterations=5).objective
        == best.objective
    )

    target = best.objective + 20
    reached = evolve.minimise(compute_plain_cost, 7, method, target=target, iterations=5000)
    assert (reached.timeline["objective"] <= target).tolist().count(True) == 1

    stopped = evolve.minimise(compute_plain_cost, 7, method, callback=lambda now: now.iteration > 0, iterations=5000)
    assert stopped.iterations == 1


@pytest.mark.parametrize("method", ["steady-state-ga", "generational-ga", "mu,lambda-es", "dde"])
def test_time_limit_holds_in_the_initial_population(method, monkeypatch):
    calls = []
    evolve.minimise(
        compute_plain_cost, 7, method, iterations=1
    )  # so that no time of compiling comes off the mock clock
    monkeypatch.setattr(time, "perf_counter", lambda: float(len(calls)))
    timed = evolve.minimise(lambda order: calls.append(0) or compute_plain_cost(order), 7, method, time_limit=4.5)
    assert timed.iterations == 0 and len(calls) <= 7  # 5 calls reach the limit, and at most 2 check the result
    assert (
        evolve.minimise(compute_plain_cost, 7, method, iterations=timed.iterations, **timed.parameters).solution
        == timed.solution
    )


@pytest.mark.parametrize("evaluations", [10, 150])
def test_keyboard_interrupt_carries_the_best_solution(evaluations):
    seen = []

    def cost(order):
        seen.append(compute_plain_cost(order))
        if len(seen) == evaluations:
            raise KeyboardInterrupt
        return seen[-1]

    with pytest.raises(KeyboardInterrupt) as caught:
        evolve.minimise(cost, 7)
    assert caught.value.result.objective == min(seen[: evaluations - 1])


def compute_makespan(groups, times):
    loads = np.zeros(times.shape[1])
    for job in range(len(groups)):
        if groups[job] >= 0:
            loads[groups[job]] += times[job, groups[job]]
    return loads.max()


def compute_facility_cost(groups, prices):
    placed = np.flatnonzero(groups >= 0)
    return prices[placed, groups[placed]].sum() + 60 * len(set(groups[placed]))


@pytest.mark.parametrize("cost", [compute_makespan, numba.njit(compute_makespan), compute_facility_cost])
@pytest.mark.parametrize(("items", "groups"), [(7, 3), (3, 7)])
def test_minimise_groups_keeps_labelled_groups(cost, items, groups):
    data = OTHER[:items, :groups].copy()
    result = evolve.minimise_groups(cost, items, groups, args=(data,), iterations=300, population_size=20)
    assignments = itertools.product(range(groups), repeat=items)
    assert result.objective == min(cost(np.array(one), data) for one in assignments)
    assert result.parameters["labelled"]


def test_minimise_groups_detects_interchangeable_groups():
    times = np.tile([[0.3], [0.1], [0.7], [0.2], [0.1]], 3)
    result = evolve.minimise_groups(compute_makespan, 5, 3, args=(times,), initial_solution=[2, 2, 0, 1, 1], target=0.7)
    assert result.solution == [0, 0, 1, 2, 2]
    assert not result.parameters["labelled"]


def compute_path_length(stops):
    return sum(DISTANCE[one, other] for one, other in itertools.pairwise(stops))


@pytest.mark.parametrize("closed", [lambda o: [0] + o + [0], lambda o: o + [o[0]], lambda o: (o[1:] + o[:1]) % 6])
def test_check_concatenation_rejects_list_concatenation(closed):
    with pytest.raises(ValueError, match="to concatenate"):
        evolve.minimise(lambda order: compute_path_length(closed(order)), 4, iterations=20)
    with pytest.raises(ValueError, match="to concatenate"):
        evolve.minimise_front(lambda order: (compute_path_length(closed(order)), order[0]), 4)


@pytest.mark.parametrize(
    "cost",
    [
        lambda order: compute_path_length([0] + list(order + 1) + [0]),
        lambda order: (order[1:] + order[:-1]).max(),
        lambda order: (order + [3, 2, 1, 0]).max(),
        lambda order: (order[:2].sum() + order).max(),
        lambda order: {total: total for total in range(9)}[order[:2].sum()],
    ],
)
def test_check_concatenation_allows_addition(cost):
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        found = evolve.minimise(cost, 4, iterations=100)
    assert found.objective == min(cost(np.array(order)) for order in itertools.permutations(range(4)))
