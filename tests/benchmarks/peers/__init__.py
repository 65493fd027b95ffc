"""Our methods against the tools that people would use instead. See docs/performance.md.

A peer gets 30 CPU seconds for each instance and seed, in a process of its own (OR-Tools brings a HiGHS that clashes
with ours). It returns a *history*: its best solutions in turn, each with the time at which it was found. Our `evaluate`
scores them. Then ``"improved"`` is timed until it is as good as the peer's median.
"""

import importlib
import multiprocessing
import time
from concurrent.futures import ProcessPoolExecutor

import numpy as np

from permlib.cli.notebooks import import_problem
from permlib.multiobjective_routing import indicators
from tests.benchmarks.measure import report_metric

SECONDS, SEEDS, TARGET = 30, range(3), 100
OUR_SEEDS = range(15)  # our runs are short, and their times vary widely
COMPARISONS = [  # the model, the problem, and the instances
    ("with_pymoo.ga", "cover_scheduling", ["regenerated-s100w005v20i20", "regenerated-s200w005v20i20"]),
    ("with_pymoo.ga", "sensor_rotation", ["n050s03i02", "n100s03i04"]),
    ("with_pymoo.ga", "stepwise_tardiness", ["regenerated-set1-n050m4i13", "regenerated-set1-n200m4i13"]),
    ("with_pymoo.nsga_ii", "multiobjective_routing", ["50-1-4", "250-1-2"]),
    ("with_ortools.tardiness", "stepwise_tardiness", ["regenerated-set1-n050m4i13", "regenerated-set1-n200m4i13"]),
    ("with_ortools.rescue", "rescue_units", ["regenerated-crisp-m10n20i20", "regenerated-crisp-m10n40i20"]),
    ("with_ortools.routing", "service_routing", ["R105", "C106"]),
    ("with_pyvrp.shortest", "multiobjective_routing", ["50-1-4", "250-1-2"]),
]


def _call_model(model, problem, name, seconds, seed):
    module, function = model.split(".")
    solver = getattr(importlib.import_module(f"{__name__}.{module}"), function)
    return solver(import_problem(problem).load(name), seconds, seed)


def peer(model, problem, name, seconds, seed):
    """A model's history: pairs of a time and a solution, or a list of solutions for a front. It may be empty."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(_call_model, model, problem, name, seconds, seed).result()


def is_as_good(value, target):
    return value <= target + 1e-9 * abs(value)


def score_solution(problem, instance, solution):
    """The objective; in chapter 7 the distance, and in chapter 6 f_c."""
    objective = problem.evaluate(instance, solution)
    return objective.distance if hasattr(objective, "distance") else np.ravel(objective)[0]


def find_best_value(problem, instance, history):
    """A peer's best value, and when it first had it."""
    scored = [(score_solution(problem, instance, solution), seconds) for seconds, solution in history] or [
        (np.inf, SECONDS)
    ]
    best = min(value for value, _ in scored)
    return best, min(seconds for value, seconds in scored if is_as_good(value, best))


def run_improved(problem, instance, seed, **options):
    """A run of our method, and its CPU seconds, setting up and checking included."""
    start = time.process_time()
    result = problem.solve(instance, "improved", seed=seed, **options)
    return result, time.process_time() - start


def measure_time_to_target(problem, instance, histories):
    """The medians of the value of the peer, of its time, and of ours. A miss counts as infinite."""
    target, their_seconds = np.median([find_best_value(problem, instance, history) for history in histories], axis=0)
    runs = [run_improved(problem, instance, seed, target=min(target, 1e15), time_limit=SECONDS) for seed in OUR_SEEDS]
    our_seconds = np.median([seconds if is_as_good(result.objective, target) else np.inf for result, seconds in runs])
    return target, their_seconds, our_seconds


def measure_time_by_doubling(model, problem, instance, histories):
    """As `measure_time_to_target` for chapter 7, which takes no target: double the time limit until it suffices."""
    finals = [history[-1][1] for history in histories]
    their_seconds = np.median([history[-1][0] for history in histories])
    if model.endswith("nsga_ii"):
        finals = [[problem.evaluate(instance, solution) for solution in front] for front in finals]
    for limit in SECONDS / 2.0 ** np.arange(14, -1, -1):
        results, seconds = zip(
            *(run_improved(problem, instance, seed, time_limit=limit) for seed in SEEDS), strict=True
        )
        if model.endswith("nsga_ii"):  # lower is better, so a hypervolume is negated
            fronts = finals + [result.objectives for result in results]
            values = -indicators(dict(enumerate(fronts)))["hypervolume"].to_numpy()
        else:
            values = [score_solution(problem, instance, solution) for solution in finals]
            values += [result.objectives[:, 1].min() for result in results]
        target = np.median(values[: len(finals)])
        if is_as_good(np.median(values[len(finals) :]), target):
            return abs(target), their_seconds, np.median(seconds)
    return abs(target), their_seconds, np.inf


def compare_with_peer(model, package, name, histories):
    problem = import_problem(package)
    instance = problem.load(name)
    problem.solve(instance, "improved", time_limit=0.5)  # compiles
    if package == "multiobjective_routing":
        target, their_seconds, our_seconds = measure_time_by_doubling(model, problem, instance, histories)
    else:
        target, their_seconds, our_seconds = measure_time_to_target(problem, instance, histories)
    label = f"{model} on {name}: {target:.6g}, first after {their_seconds:.3g} s; ours in {our_seconds:.4f} s"
    label += f", which is {their_seconds / our_seconds:.1f} times as fast; against its whole budget"
    return report_metric(label, SECONDS / our_seconds, "times", minimum=0 if "pyvrp" in model else TARGET)


def run():
    for model, package, names in COMPARISONS:
        for name in names:
            yield compare_with_peer(model, package, name, [peer(model, package, name, SECONDS, seed) for seed in SEEDS])
