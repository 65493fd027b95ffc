"""One whole run of ES-CSP at 200 sensors, for each breach rate, against full re-evaluation."""

from permlib import cover_scheduling as scheduling
from tests.benchmarks.measure import measure_fresh_process, report_metric, time_call
from tests.reference import cover_scheduling as reference

NAMES = ["regenerated-s200w010v10i00", "regenerated-s200w010v20i00"]


def run():
    scheduling.solve(scheduling.load("example"))
    reference.solve_es_csp(scheduling.load("example"), 0, 100)
    for name in NAMES:
        instance = scheduling.load(name)
        result, kernel_seconds = time_call(lambda instance=instance: scheduling.solve(instance, stop_at_bound=False))
        (solution, *_), reference_seconds = time_call(
            lambda instance=instance: reference.solve_es_csp(instance, 0, 1200)
        )
        assert solution == result.solution, "the two implementations made different moves"
        print(f"  {instance}: kernels {kernel_seconds:.3f} s, reference {reference_seconds:.1f} s, the same schedule")
        yield report_metric("speed-up", reference_seconds / kernel_seconds, "times", minimum=40)
    yield from measure_fresh_process("from permlib import cover_scheduling as c", f"c.solve(c.load({name!r}))", 400)
