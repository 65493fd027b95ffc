"""The chapters' algorithms and ``"improved"`` on a user's partial orders and sequences."""

import dataclasses
import itertools

import numpy as np
import pytest

from permlib import evolve, sensor_rotation, study
from tests.reference import insertions

pytestmark = pytest.mark.xdist_group("own_problems")

ORDER_METHODS = ["ruin-recreate-es", "hdde", "improved"]
SEQUENCE_METHODS = ["ssgga", "gga", "improved"]


def build_flow_shop(size=6, **options):
    times = np.random.default_rng(0).integers(1, 99, (size, 4)).astype(float)
    return evolve.Instance(insertions.compute_makespan, size, args=(times,), **options)


def build_fleet(size=5, sequence_count=3, capacity=11.0, seed=0, **options):
    rng = np.random.default_rng(seed)
    points = 99 * rng.random((size + 1, 2))
    args = np.linalg.norm(points[:, None] - points, axis=2).round(), rng.integers(2, 6, size + 1) * 1.0, capacity
    return evolve.Instance(insertions.compute_route_length, size, args=args, sequence_count=sequence_count, **options)


def build_machines():
    rng = np.random.default_rng(0)
    args = rng.integers(1, 50, (3, 5)) * 1.0, rng.integers(1, 20, (5, 5)) * 1.0
    return evolve.Instance(insertions.compute_machine_time, 5, args=args, sequence_count=3, aggregate="max")


def compute_objective(instance, solution):
    if not instance.sequence_count:
        return instance.cost(np.array(solution), *instance.args)
    costs = [
        instance.cost(np.array(items), index, *instance.args) for index, items in enumerate(solution) if len(items)
    ]
    return max(costs) if instance.aggregate == "max" else sum(costs)


def enumerate_optimum(instance):
    solutions = list(itertools.permutations(range(instance.size)))
    if instance.sequence_count:
        cuts = itertools.combinations_with_replacement(range(instance.size + 1), instance.sequence_count - 1)
        solutions = [np.split(np.array(order), cut) for cut in cuts for order in solutions]
    return min(compute_objective(instance, solution) for solution in solutions)


CASES = [
    *[(build_flow_shop(insertion_costs=insertions.fill_makespans), method) for method in ORDER_METHODS],
    *[(build_fleet(), method) for method in SEQUENCE_METHODS],
]
CASE_IDS = [*ORDER_METHODS, "ssgga", "gga", "improved sequences"]


@pytest.mark.parametrize(
    ("instance", "method"),
    [
        *CASES,
        (build_flow_shop(allow_partial=True), "ruin-recreate-es"),
        (build_fleet(insertion_costs=insertions.fill_route_lengths), "improved"),
        *[(build_machines(), method) for method in SEQUENCE_METHODS],
    ],
)
def test_solve_finds_the_optimum(instance, method):
    result = evolve.solve(instance, method, iterations=2000)
    assert result.objective == compute_objective(instance, result.solution) == enumerate_optimum(instance)


@pytest.mark.parametrize(("instance", "method"), [CASES[0], CASES[-1]], ids=["order", "sequences"])
def test_python_cost_makes_the_same_moves(instance, method):
    plain = dataclasses.replace(instance, cost=instance.cost.py_func)
    expected, actual = (evolve.solve(each, method, iterations=20) for each in (instance, plain))
    assert actual.solution == expected.solution and actual.history.equals(expected.history)


@pytest.mark.parametrize(("instance", "method"), CASES, ids=CASE_IDS)
def test_initial_solution_and_target_end_a_run(instance, method):
    best = evolve.solve(instance, method, iterations=2000)
    result = evolve.solve(instance, method, seed=1, initial_solution=best.solution, target=best.objective)
    assert (result.objective, result.iterations) == (best.objective, 0)


@pytest.mark.parametrize(("instance", "method"), CASES, ids=CASE_IDS)
def test_keyboard_interrupt_carries_a_valid_solution(instance, method):
    def interrupt(progress):
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt) as caught:
        evolve.solve(instance, method, callback=interrupt)
    assert caught.value.result.objective == compute_objective(instance, caught.value.result.solution)


@pytest.mark.parametrize("insertion_costs", [None, insertions.fill_route_lengths])
def test_timed_run_with_neighbours_can_be_replayed(insertion_costs):
    instance = build_fleet(60, 12, 25.0, insertion_costs=insertion_costs)
    timed = evolve.solve(instance, "improved", time_limit=0.2)
    replayed = evolve.solve(instance, "improved", iterations=timed.iterations, **timed.parameters)
    assert replayed.solution == timed.solution and timed.objective == compute_objective(instance, timed.solution)


def test_improved_finds_the_tour_around_a_circle():
    angles = np.random.default_rng(0).random(80) * 2 * np.pi
    distances = np.abs(np.exp(1j * angles)[:, None] - np.exp(1j * angles))
    instance = evolve.Instance(insertions.compute_tour_length, 80, args=(distances,), allow_partial=True)
    expected = insertions.compute_tour_length(angles.argsort(), distances)
    assert evolve.solve(instance, "improved", iterations=2000).objective == pytest.approx(expected)


def test_improved_serves_optional_customers_that_pay_only_together():
    def compute_cost(items, sequence_index):
        return 10.0 * len(items) if sequence_index == 1 else 25.0 + len(items)

    assert evolve.solve(evolve.Instance(compute_cost, 6, sequence_count=2), "improved").objective == 31


def test_ruin_recreate_es_makes_the_moves_of_chapter_3():
    rng = np.random.default_rng(1)
    initial = rng.integers(0, 200, 6) / 64  # sums of these are exact
    directions = np.where(rng.random((15, 6)) < 0.5, np.nan, rng.integers(0, 200, (15, 6)) / 64)

    def compute_rotation(order):
        paths = np.vstack([initial, directions[order]]).T
        return sum(np.abs(np.diff(path[~np.isnan(path)])).sum() for path in paths)

    settings = {"seed": 2, "iterations": 30, "patience": 5, "starts": 2}
    expected = sensor_rotation.solve(sensor_rotation.Instance(initial=initial, directions=directions), **settings)
    actual = evolve.solve(evolve.Instance(compute_rotation, 15, allow_partial=True), "ruin-recreate-es", **settings)
    assert actual.solution == expected.solution


@pytest.mark.parametrize("method", ORDER_METHODS)
def test_infinite_cost_enforces_precedences(method):
    instance = evolve.Instance(lambda order: 0.0 if sorted(order) == list(order) else np.inf, 12, allow_partial=True)
    assert evolve.solve(instance, method, iterations=5).solution == list(range(12))


def test_hdde_applies_local_search():
    def compute_cost(order):
        return float((np.diff(order) < 0).sum())

    instance = evolve.Instance(compute_cost, 30, allow_partial=True)
    result = evolve.solve(instance, "hdde", iterations=1, population_size=4, local_search=lambda order: order.sort())
    assert result.solution == list(range(30))


def test_moves_agree_with_the_cost():
    shop = build_flow_shop(insertion_costs=insertions.fill_makespans)
    expected = [compute_objective(shop, np.insert([4, 0, 2], index, 5)) for index in range(4)]
    assert evolve.Moves(shop).prices([4, 0, 2], 5).tolist() == expected

    machines, partial = build_machines(), [[3, 0], [], [1]]
    moves = evolve.Moves(machines)
    for index, costs in enumerate(moves.prices(partial, 4)):
        for position, cost in enumerate(costs):
            trial = [*partial[:index], np.insert(np.array(partial[index], int), position, 4), *partial[index + 1 :]]
            assert cost == compute_objective(machines, trial)
    solution, cost = moves.insert(partial, [4, 2])
    assert cost == moves.cost(solution) == evolve.evaluate(machines, solution)


def test_study_solves_sequences_on_two_workers(tmp_path):
    fleets = {f"fleet {seed}": build_fleet(seed=seed, name=f"fleet {seed}") for seed in range(2)}
    methods = {"improved": {"time_limit": 0.05}}
    runs = study.run(evolve, fleets.values(), methods, 2, file=tmp_path / "runs.jsonl", workers=2)
    assert len(runs) == 4 and len(study.summary(runs))
    for run in runs.itertuples():
        assert run.objective == compute_objective(fleets[run.instance], run.solution)


@pytest.mark.parametrize(
    ("instance", "method", "message"),
    [
        (build_flow_shop(), "hdde", "needs `allow_partial`"),
        (build_flow_shop(), "gga", "needs an Instance with `sequence_count`"),
        (build_fleet(), "dde", "solves one permutation"),
        (build_fleet(sequence_count=1), "improved", "no feasible solution"),
        (
            build_flow_shop(insertion_costs=lambda partial, job, out, times: out.fill(1)),
            "hdde",
            "`insertion_costs` gives",
        ),
    ],
)
def test_solve_rejects_an_unsuitable_instance(instance, method, message):
    with pytest.raises(ValueError, match=message):
        evolve.solve(instance, method, iterations=5)


def test_time_limit_holds_during_the_construction():
    calls = []

    def compute_cost(items, sequence_index):
        calls.append(len(items))
        return float(len(items))

    result = evolve.solve(evolve.Instance(compute_cost, 400, sequence_count=2), "improved", time_limit=1e-6)
    assert result.objective == 400 and len(calls) < 20_000  # trying every position takes 80,000
