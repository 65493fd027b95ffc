"""GGA-QOS against its reference implementation, on Solomon's instances; and 1,000 customers under a time limit.

A full reference run takes minutes, so both make the first tenth of one: 50,000 generations, with a tenth of
the crossover failures allowed.
"""

import os
from pathlib import Path

import numpy as np

from permlib import service_routing as routing
from permlib.evolve.algorithms.grouping_ga import GroupingCounters, GroupingParameters, run_grouping_ga
from permlib.evolve.operators.linked_routes import to_route_lists
from permlib.evolve.runtime.run_control import Run
from permlib.service_routing import kernels, thesis
from tests.benchmarks.measure import measure_fresh_process, report_metric, time_call
from tests.reference import common
from tests.reference import service_routing as reference


def measure_generation_rates(instance, objective, generation_count):
    """The generations per second of permlib and of the reference implementation."""
    data = kernels.build_kernel_data(instance, objective)
    run = Run(0, None)
    population = thesis.build_initial_population(data, instance.vehicles, 100, "mixed", 10_000, 0, run)
    expected = common.to_padded_array([to_route_lists(member) for member in population.members])
    reference_rng = run.rng.copy()
    parameters = GroupingParameters(0.7, 0.75, 4, 20_000, generation_count, generation_count)
    arguments = data, thesis.ObjectiveDuplicateTest(), None, parameters, population, GroupingCounters()
    _, seconds = time_call(lambda: run_grouping_ga(*arguments, np.empty(generation_count), run.rng))
    tables = reference.build_tables(instance, objective)
    limits = generation_count, parameters.crossover_failures, parameters.crossover_generations
    _, reference_seconds = time_call(lambda: reference.run_grouping_ga(tables, expected, *limits, reference_rng))
    actual = common.to_padded_array([to_route_lists(member) for member in population.members])
    assert np.array_equal(actual, expected), "the two implementations made different moves"
    return generation_count / seconds, generation_count / reference_seconds


def run():
    measure_generation_rates(routing.load("example"), "fc", 1)
    for name, target in {"R101": 3, "C101": 3, "C201": 10, "RC202": 10}.items():
        fast, slow = measure_generation_rates(routing.load(name), "fc", 50_000)
        yield report_metric(
            f"{name}: tuned {fast:,.0f} generations a second, plain {slow:,.0f}", fast / slow, "times", minimum=target
        )
    yield from measure_fresh_process(
        "from permlib import service_routing as r", "r.solve(r.load('C201'), iterations=99)", 400
    )
    path = Path(os.environ.get("PERMLIB_DATA", "")) / "vrplib" / "C1_10_1.vrp"
    if path.exists():
        large = routing.solve(routing.read(path, vehicles=115), time_limit=10)
        yield report_metric(
            f"1,000 customers for 10 s: {large.iterations} generations", large.seconds, "s", maximum=10.5
        )
