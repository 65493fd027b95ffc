"""SSGGA at 40 x 40 for the thesis's 100,000 generations, against the reference implementation."""

import numpy as np

from permlib import rescue_units as rescue
from permlib.evolve.algorithms.ssgga import SsggaParameters, run_ssgga
from tests.benchmarks.measure import measure_fresh_process, report_metric, time_call
from tests.reference import rescue_units as reference
from tests.rescue_units.support import create_search, to_table


def compare_with_reference(instance, generations):
    data, operators, population, rng = create_search(instance, 250, 150)
    expected, reference_rng = to_table(population), rng.copy()
    parameters = SsggaParameters(better_wins=0.7, one_unit_rate=0.75, mutation_size=4, repair_window=2)
    _, fast = time_call(lambda: run_ssgga(data, operators, None, parameters, population, np.empty(generations), rng))
    _, slow = time_call(
        lambda: reference.run_ssgga(reference.build_data(instance), expected, 4, generations, reference_rng)
    )
    assert np.array_equal(to_table(population), expected), "the two implementations made different moves"
    return fast, slow


def run():
    compare_with_reference(rescue.generate(4, 10), 1)
    for fuzzy in (False, True):
        instance = rescue.generate(40, 40, fuzzy=fuzzy)
        fast, slow = compare_with_reference(instance, 100_000)
        yield report_metric(f"{instance.name}: tuned {fast:.2f} s, plain {slow:.2f} s", slow / fast, "times", minimum=3)
        yield report_metric("a whole run", 1000 * rescue.solve(instance).seconds, "ms", maximum=600)
    yield from measure_fresh_process("from permlib import rescue_units as r", "r.solve(r.generate(40, 40))", 400)
    large = rescue.solve(rescue.generate(100, 400))
    print(f"  100 units and 400 incidents: {large.iterations} generations in {large.seconds:.0f} s")
