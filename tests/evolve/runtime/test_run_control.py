"""Controlling a run of any chapter: by an initial solution, a target, a callback, a time limit or Ctrl-C."""

import functools
import itertools
import signal
import time

import numpy as np
import pytest
from jupyter_client.manager import start_new_kernel
from pytest import approx

from permlib import cover_scheduling, multiobjective_routing, rescue_units, sensor_rotation, service_routing
from permlib import stepwise_tardiness as tardiness
from permlib.evolve.runtime import run_control
from permlib.service_routing.bounds import partitioning

INSTANCES = {
    cover_scheduling: lambda: cover_scheduling.Instance(
        np.random.default_rng(1).random(40) + 0.1, np.random.default_rng(2).random((40, 30)) < 0.4
    ),
    sensor_rotation: lambda: sensor_rotation.load("regenerated-n100s03i03"),
    tardiness: lambda: tardiness.generate(60, 4, 0.4, 0.2, seed=1),
    rescue_units: lambda: rescue_units.generate(6, 40, seed=1),
    service_routing: lambda: service_routing.generate(40, 6, 200, seed=1),
    multiobjective_routing: lambda: multiobjective_routing.generate(30, 1, 4, seed=1),
}
#: The iterations of a short run of each method that takes an initial solution.
SEARCHES = {
    cover_scheduling: {"es-csp": 300, "csabc": 300, "csiwo": 300, "csga": 1500, "improved": 300},
    sensor_rotation: {"es-trmp": 500, "es-trmp-no-pp": 500, "ga-trmp": 1500, "improved": 1500},
    tardiness: {"hdde": 30, "habc": 10, "hga": 10, "improved": 300},
    rescue_units: {"ssgga": 1000, "grasp": 20, "improved": 500},
    service_routing: {"gga-qos": 1000, "grasp-vns": 1000, "improved": 500},
}
FRONTS = {multiobjective_routing: {"insga-ii": 4, "lsmovrptw": 30, "improved": 3}}


@functools.cache
def get_instance(problem):
    return INSTANCES[problem]()


def parametrize_solvers(*tables):
    """Each method as ``solve(**more)``, in the process that compiles its chapter."""
    cases = []
    for problem, methods in itertools.chain(*(table.items() for table in tables)):
        name = problem.__name__.removeprefix("permlib.")
        for method, iterations in methods.items():
            solve = functools.partial(solve_with, problem, method, iterations=iterations)
            cases.append(pytest.param(solve, id=f"{name}-{method}", marks=pytest.mark.xdist_group(name)))
    return pytest.mark.parametrize("solve", cases)


def solve_with(problem, method, **arguments):
    return problem.solve(get_instance(problem), method, **arguments)


def get_solution(result):
    return result.solutions if hasattr(result, "solutions") else result.solution


@pytest.fixture
def ticking_clock(monkeypatch):
    """A clock that gains a thousandth of a second whenever it is read, and stands still otherwise."""
    ticks = itertools.count()
    monkeypatch.setattr(run_control.Run, "seconds", property(lambda run: next(ticks) / 1000))


@parametrize_solvers(SEARCHES)
def test_solve_is_never_worse_than_the_initial_solution(solve):
    good = solve(seed=1)
    initial_solution = np.array(good.solution) if np.isscalar(good.solution[0]) else tuple(map(tuple, good.solution))
    for iterations in (0, 3):
        result = solve(initial_solution=initial_solution, iterations=iterations)
        assert result.timeline["objective"].max() <= good.objective + 1e-9
        assert result.objective <= good.objective + 1e-9
    assert result.parameters["initial_solution"] == good.solution


@parametrize_solvers(SEARCHES)
def test_solve_returns_an_initial_solution_that_meets_the_target(solve):
    start = solve(seed=1, iterations=0)
    result = solve(initial_solution=start.solution, target=start.objective)
    assert (result.iterations, result.objective) == (0, approx(start.objective))


@parametrize_solvers(SEARCHES, {rescue_units: {"brkga": 20}})
def test_target_ends_the_run_in_the_iteration_that_meets_it(solve):
    history = solve().history.drop_duplicates("objective")
    assert len(history) > 1
    iteration, target = history.iloc[(len(history) - 1) // 2 or 1]
    result = solve(target=target)
    assert (result.iterations, result.objective) == (iteration, approx(target))


@parametrize_solvers(SEARCHES, FRONTS)
def test_callback_changes_nothing_until_it_stops_the_run(solve):
    reports = []
    observed = solve(callback=reports.append)
    assert get_solution(observed) == get_solution(solve())
    assert reports[-1].iteration == observed.iterations
    stopped = solve(callback=lambda progress: progress.iteration >= 1)
    assert stopped.iterations == 1
    assert list(stopped.timeline) == ["iteration", "seconds", "objective"]
    assert stopped.timeline["seconds"].is_monotonic_increasing


@parametrize_solvers(SEARCHES, FRONTS)
def test_interrupt_carries_the_best_result(solve, default_sigint_handler):
    with pytest.raises(KeyboardInterrupt) as caught:
        solve(callback=lambda progress: progress.iteration >= 1 and signal.raise_signal(signal.SIGINT))
    assert get_solution(caught.value.result) == get_solution(solve(callback=lambda progress: progress.iteration >= 1))
    assert signal.getsignal(signal.SIGINT) is signal.default_int_handler


@pytest.fixture
def default_sigint_handler():
    previous_handler = signal.signal(
        signal.SIGINT, signal.default_int_handler
    )  # a background job starts with it ignored
    yield
    signal.signal(signal.SIGINT, previous_handler)


@pytest.mark.xdist_group("rescue_units")
def test_interrupt_in_the_initial_population_carries_its_best_member(monkeypatch, default_sigint_handler):
    greedy = rescue_units.thesis.build_greedy
    calls = []

    def interrupted(*arguments, **options):
        calls.append(greedy(*arguments, **options))
        signal.raise_signal(signal.SIGINT)
        return calls[-1]

    monkeypatch.setattr(rescue_units.thesis, "build_greedy", interrupted)
    with pytest.raises(KeyboardInterrupt) as caught:
        solve_with(rescue_units, "ssgga")
    both = [solve_with(rescue_units, method).objective for method in ("schedule7", "greedy")]
    assert (caught.value.result.objective, len(calls)) == (min(both), 1)


@parametrize_solvers(SEARCHES, FRONTS)
@pytest.mark.parametrize("time_limit", [0.005, 0.03, 0.12, 0.4, 1.1])
def test_time_limit_ends_any_phase_and_the_run_can_be_replayed(solve, time_limit, ticking_clock):
    timed = solve(time_limit=time_limit)
    assert timed.seconds < time_limit + run_control.OVERRUN_SECONDS + 0.03
    assert get_solution(solve(iterations=timed.iterations, **timed.parameters)) == get_solution(timed)


@parametrize_solvers(SEARCHES, FRONTS)
@pytest.mark.parametrize("start", [[], [1, 1], [[1], [1]], "012", 7, [0.5], {"a": 1}])
def test_initial_solution_is_rejected_if_malformed(solve, start):
    with pytest.raises(ValueError, match=r"^initial_solution: [^\n]*$"):
        solve(initial_solution=start)


@pytest.mark.xdist_group("service_routing")
def test_initial_solution_is_rejected_if_infeasible_or_for_the_exact_method():
    with pytest.raises(ValueError, match=r"^initial_solution: "):
        solve_with(service_routing, "improved", initial_solution=[range(1, 41)])
    with pytest.raises(ValueError, match="takes no initial_solution"):
        solve_with(service_routing, "exact", initial_solution=[range(1, 41)])


@parametrize_solvers({service_routing: SEARCHES[service_routing]})
def test_run_control_uses_the_maximised_slack_objective(solve, default_sigint_handler):
    reports = []
    complete = solve(objective="fs", callback=reports.append)
    assert complete.timeline["objective"].is_monotonic_increasing
    assert reports[-1].objective == approx(complete.objective) == complete.timeline["objective"].iloc[-1]

    iteration, target = complete.history.iloc[1]
    reached = solve(objective="fs", target=target - 1e-3)
    assert (reached.iterations, reached.objective) == (iteration, approx(target))

    with pytest.raises(KeyboardInterrupt) as caught:
        solve(objective="fs", callback=lambda progress: signal.raise_signal(signal.SIGINT))
    result = caught.value.result
    assert result.objective == service_routing.evaluate(get_instance(service_routing), result.solution).fs
    assert (result.parameters["objective"], result.notes["maximised"]) == ("fs", True)


@parametrize_solvers(FRONTS)
def test_initial_solutions_are_weakly_dominated_by_the_front(solve):
    good = solve_with(multiobjective_routing, "improved", seed=1, iterations=10)
    small = {} if "lsmovrptw" in solve.args else {"population_size": 5}
    front = solve(initial_solution=good.solutions, **small)
    assert all((front.objectives <= row).all(axis=1).any() for row in good.objectives)

    shortest = good.objectives[:, 1].argmin()
    reports = []
    solve(initial_solution=good.solutions[shortest], callback=reports.append)
    assert reports[0].objective <= good.objectives[shortest, 1] + 1e-3  # so the search itself has it

    with pytest.raises(ValueError, match="initial_solution: in solution 1, "):
        solve(initial_solution=[good.solutions[0], [[1]]])
    with pytest.raises(ValueError, match="no target"):
        solve(target=3)


@pytest.mark.parametrize(
    ("problem", "method", "module", "limit", "value"),
    [
        pytest.param(*case, marks=pytest.mark.xdist_group(case[0].__name__.removeprefix("permlib.")))
        for case in [
            (tardiness, "hdde", "thesis", "MAX_JOBS_PER_CALL", 0),
            (tardiness, "hga", "thesis", "MAX_JOBS_PER_CALL", 0),
            (tardiness, "habc", "thesis", "MAX_JOBS_PER_CALL", 0),
            (rescue_units, "grasp", "baselines", "EXCHANGES_PER_CALL", 200),
            (multiobjective_routing, "insga-ii", "thesis", "WORK_PER_CALL", 3000),
            (multiobjective_routing, "improved", "improved", "WORK_PER_CALL", 300),
        ]
    ],
)
def test_iterate_stages_gives_the_same_result_for_small_stages(problem, method, module, limit, value, monkeypatch):
    solve = functools.partial(solve_with, problem, method, iterations=(SEARCHES | FRONTS)[problem][method])
    expected = solve()
    monkeypatch.setattr(getattr(problem, module), limit, value)
    staged = solve()
    assert get_solution(staged) == get_solution(expected) and staged.history.equals(expected.history)


@pytest.mark.xdist_group("service_routing")
def test_highs_subprocess_gives_the_same_solution_and_can_be_stopped(monkeypatch):
    instance = service_routing.generate(10, 3, 120, seed=2)
    here = service_routing.solve(instance, "exact")
    monkeypatch.setattr(partitioning, "MAX_IN_PROCESS_ROUTES", 0)
    assert service_routing.solve(instance, "exact").solution == here.solution

    overlapping = np.array([[1, 1, 1, 0], [1, 0, 1, 1]]), np.ones(2), 2
    assert partitioning.solve_partitioning(*overlapping, lambda: False) == []
    monkeypatch.setattr(partitioning, "POLL_SECONDS", 0)
    assert partitioning.solve_partitioning(*overlapping, iter([False, True]).__next__) is None


@pytest.mark.xdist_group("cover_scheduling")
@pytest.mark.parametrize("method", ["csabc", "csiwo"])
def test_checkpoint_truncates_a_long_local_search(method):
    rng = np.random.default_rng(0)
    instance = cover_scheduling.Instance(rng.random(700) + 0.1, rng.random((700, 60)) < 0.7)
    solve = functools.partial(cover_scheduling.solve, instance, method, population_size=1, iterations=300)
    truncated = solve(cut_after=0)
    assert truncated.parameters["cut_after"] == 0 and 0 < truncated.iterations < 300
    assert truncated.objective > solve(iterations=truncated.iterations).objective


@pytest.mark.parametrize("method", ["es-trmp", "ga-trmp"])
def test_run_slices_gives_the_same_result_for_any_slice_size(monkeypatch, method):
    instance = sensor_rotation.load("regenerated-n100s03i03")
    expected = sensor_rotation.solve(instance, method, iterations=2000)
    monkeypatch.setattr(run_control, "MAX_SLICE_SIZE", 7)
    actual = sensor_rotation.solve(instance, method, iterations=2000)
    assert actual.solution == expected.solution
    assert actual.history.equals(expected.history)


def test_run_slices_converges_to_a_tenth_of_a_second(monkeypatch):
    clock, sizes = [0.0], []
    monkeypatch.setattr(time, "perf_counter", lambda: clock[0])

    def advance(best_costs, rng):
        clock[0] += len(best_costs) / 1024
        sizes.append(len(best_costs))
        best_costs[:] = 1.0
        return len(best_costs)

    run = run_control.Run(seed=0, time_limit=5)
    with run.stopwatch.measure_time():
        run.run_slices(advance, run.get_iteration_limit(None, default=10))
    assert max(sizes) == 102
    assert run.iterations == sum(sizes) == 5 * 1024


@pytest.mark.slow
def test_interrupt_stops_a_run_and_keeps_the_jupyter_kernel_alive():
    manager, client = start_new_kernel()
    try:
        setup = "from permlib import sensor_rotation as r; big = r.load('regenerated-n400s03i00'); r.solve(big)"
        assert client.execute_interactive(setup, output_hook=id)["content"]["status"] == "ok"
        client.execute("r.solve(big, time_limit=3600)", stop_on_error=False)
        time.sleep(1)
        manager.interrupt_kernel()
        assert client.get_shell_msg(timeout=60)["content"]["ename"] == "KeyboardInterrupt"
        assert client.execute_interactive("r.solve(big)", output_hook=id)["content"]["status"] == "ok"
    finally:
        client.stop_channels()
        manager.shutdown_kernel(now=True)
