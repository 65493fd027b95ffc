"""How many steps a second ``"improved"`` makes, at the thesis's largest size and at ten times that."""

import time

from permlib.cli.notebooks import import_problem
from tests.benchmarks.scaling import CASES

SECONDS = 0.5
OPTIONS = {"cover_scheduling": {"stop_at_bound": False}}


def measure_step_rate(problem, instance, options):
    """From the first call of the callback, when the search has started, for `SECONDS` of CPU time."""
    samples = []

    def should_stop(progress):
        if progress.iteration > 0:
            samples.append((progress.iteration, time.process_time()))
        return bool(samples) and samples[-1][1] - samples[0][1] >= SECONDS

    problem.solve(instance, "improved", time_limit=3600, callback=should_stop, **options)
    (first, start), (last, end) = samples[0], samples[-1]
    return (last - first) / (end - start)


def print_step_rates(name):
    problem, generate = import_problem(name), CASES[name][0]
    small, large = (measure_step_rate(problem, generate(problem, scale), OPTIONS.get(name, {})) for scale in (1, 10))
    print(f"  {name}: {small:,.0f} steps a second, and {large:,.0f} at ten times the size", flush=True)


def run():
    """The figures have no target: what a step must do differs from problem to problem."""
    for name in CASES:
        print_step_rates(name)
    return []
