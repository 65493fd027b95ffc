"""One whole run of ES-TRMP at 400 sensors and 400 covers, against full re-evaluation."""

from permlib import sensor_rotation as rotation
from tests.benchmarks.measure import measure_fresh_process, report_metric, time_call
from tests.reference import sensor_rotation as reference

NAME = "regenerated-n400s03i00"


def run():
    instance = rotation.load(NAME)
    assert (instance.sensors, instance.covers) == (400, 400)
    reference.solve_es_trmp(rotation.load("example"), 0, 10, **rotation.solve(rotation.load("example")).parameters)

    result, kernel_seconds = time_call(lambda: rotation.solve(instance))
    solution, reference_seconds = time_call(
        lambda: reference.solve_es_trmp(instance, 0, result.iterations, **result.parameters)
    )
    assert solution == result.solution, "the two implementations made different moves"
    print(f"  {NAME}: kernels {kernel_seconds:.3f} s, reference {reference_seconds:.1f} s, the same schedule")
    yield report_metric("speed-up", reference_seconds / kernel_seconds, "times", minimum=200)
    yield from measure_fresh_process("from permlib import sensor_rotation as r", f"r.solve(r.load({NAME!r}))", 400)
