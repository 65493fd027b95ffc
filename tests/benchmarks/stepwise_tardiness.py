"""HDDE at 200 and 500 jobs, against full re-evaluation.

A whole plain run at 500 jobs would take hours. So the two phases of a run are timed apart: building ten members
of the first population, and ten generations from the population that 300 generations have made.
"""

import functools

import numpy as np

from permlib import stepwise_tardiness as tardiness
from permlib.evolve import random_state
from permlib.evolve.algorithms import hdde
from permlib.evolve.runtime.run_control import Run
from permlib.stepwise_tardiness import kernels, thesis
from tests.benchmarks.measure import measure_fresh_process, report_metric, time_call
from tests.reference import stepwise_tardiness as reference


def compare_with_reference(instance):
    data = kernels.build_kernel_data(instance)
    operators = thesis.create_operators(instance)
    parameters = thesis.get_default_parameters(instance.jobs)
    first_order = thesis.build_m_moore_order(instance)
    members, fast = time_call(lambda: hdde.build_initial_members(data, operators, first_order, 10, Run(0, None)))
    expected, slow = time_call(
        lambda: reference.build_initial_members(instance, reference.build_data(instance), 10, random_state(0))
    )
    assert np.array_equal(members, expected), "the two implementations built different populations"
    yield "initial population", fast, slow

    run = Run(0, None)
    run_trials = functools.partial(hdde.run_hdde_trials, data, operators, None, None)

    def evolve_until(members, generation):
        state = hdde.create_hdde_state(data, parameters, members)
        thesis.evolve_population(run_trials, len(members), data, operators, state, run, generation)
        return state.population.members

    members = evolve_until(
        hdde.build_initial_members(data, operators, first_order, parameters.population_size, run), 300
    )
    reference_rng = run.rng.copy()
    evolved, fast = time_call(lambda: evolve_until(members, 310))
    _, slow = time_call(lambda: reference.run_generations(instance, members, reference_rng, 10, parameters._asdict()))
    assert np.array_equal(evolved, members), "the two implementations made different moves"
    yield "generations", fast, slow


def run():
    list(compare_with_reference(tardiness.generate(20)))
    for jobs in (200, 500):
        for number in range(3):
            name = tardiness.name_of(1, jobs, 3, number)
            for phase, fast, slow in compare_with_reference(tardiness.load(name)):
                yield report_metric(
                    f"{name}, {phase}: tuned {fast:.3f} s, plain {slow:.2f} s", slow / fast, "times", minimum=10
                )
    work = f"t.solve(t.load({name!r}), iterations=20)"
    yield from measure_fresh_process("from permlib import stepwise_tardiness as t", work, 400)
