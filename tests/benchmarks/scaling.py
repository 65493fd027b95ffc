"""At the thesis's largest size and at ten times that: the time to read, to make an iteration, and the peak of memory.

Each ratio may be twice what the data or the algorithm needs, which allows for the processor's caches.
"""

import tempfile
import tracemalloc
from pathlib import Path

import numpy as np

from permlib.cli.notebooks import import_problem
from tests.benchmarks.measure import report_metric, time_call


def covers(problem, scale):
    rng = np.random.default_rng(0)
    return problem.Instance(rng.random(200 * scale), rng.random((200 * scale, 120 * scale)) < 0.8)


def sensors(problem, scale):
    rng, n = np.random.default_rng(0), 400 * scale
    return problem.Instance(6 * rng.random(n), np.where(rng.random((n, n)) < 15 / n, 6 * rng.random((n, n)), np.nan))


NO_PERTURBATION = {"stop_at_bound": False, "patience": 10**6, "late_patience": 10**6}
CASES = {  # the instance at a scale; the growth of its file, of an iteration and of the arrays; arguments; iterations
    "cover_scheduling": (covers, 100, 100, 100, NO_PERTURBATION, 2000),
    "sensor_rotation": (sensors, 100, 10, 100, {"starts": 1}, 20_000),
    "stepwise_tardiness": (
        lambda problem, scale: problem.generate(500 * scale, 4),
        10,
        100,
        10,
        {"population_size": 4},
        2000,
    ),
    "rescue_units": (
        lambda problem, scale: problem.generate(40 * scale, 40 * scale),
        1000,
        100,
        1000,
        {"population_size": 20},
        10_000,
    ),
    "service_routing": (
        lambda problem, scale: problem.generate(100 * scale),
        10,
        100,
        100,
        {"population_size": 10, "tries": 50},
        5000,
    ),
    "multiobjective_routing": (
        lambda problem, scale: problem.generate(250 * scale),
        100,
        100,
        100,
        {"population_size": 20},
        8,
    ),
}


def measure_costs(problem, instance, options, iterations):
    with tempfile.TemporaryDirectory() as directory:
        problem.write(instance, path := Path(directory) / "mySpecs.dat")
        reading = time_call(lambda: problem.read(path))[1]
    start, complete = (problem.solve(instance, iterations=count, **options) for count in (0, iterations))
    tracemalloc.start()
    problem.solve(instance, iterations=1, **options)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return np.array([reading, (complete.seconds - start.seconds) / complete.iterations, peak / 1e6])


def run():
    for name, (generate, *expected_ratios, options, iterations) in CASES.items():
        problem = import_problem(name)
        problem.solve(generate(problem, 1), iterations=1, **options)
        small, large = (measure_costs(problem, generate(problem, scale), options, iterations) for scale in (1, 10))
        for unit, value, ratio, expected_ratio in zip(
            ("s to read", "s an iteration", "MB"), large, large / small, expected_ratios, strict=True
        ):
            yield report_metric(f"{name}, {value:.3g} {unit}", ratio, "times", maximum=2 * expected_ratio)
