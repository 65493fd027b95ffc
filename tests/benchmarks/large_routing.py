"""Chapter 6's "improved" with 1,000 customers: the time per step relative to 100, and the wait after 10 seconds."""

import os
import time
from pathlib import Path

from permlib import service_routing as routing
from tests.benchmarks.measure import report_metric

# The fleet by the thesis's rule, and the total wait that release d43c601 reached from seed 0 in 100 CPU-seconds on the
# machine of docs/performance.md. Its steps were 4,648,202, 866,630, 2,583,819 and 3,911,531, and replay these values.
BASELINES = {
    "C1_10_1": (115, 10011.66),
    "C2_10_4": (35, 1083963.14),
    "R1_10_8": (105, 172916.50),
    "RC2_10_5": (31, 2348.07),
}
STEPS = 150_000  # two whole cycles with 1,000 customers


def measure_step_rate(instance):
    """Steps per CPU-second, excluding the search for a first solution."""
    seconds = []
    for steps in (0, STEPS):
        started = time.process_time()
        routing.solve(instance, "improved", iterations=steps)
        seconds.append(time.process_time() - started)
    return STEPS / (seconds[1] - seconds[0])


def run():
    routing.solve(routing.generate(20), "improved", iterations=10)
    small_rate = measure_step_rate(routing.generate(100))
    print(f"  100 customers: {small_rate:,.0f} steps a second")
    for vehicles, width, max_ratio in ((143, 90, 3), (20, 300, 6)):
        large_rate = measure_step_rate(routing.generate(1000, vehicles, width))
        description = f"1,000 customers, {vehicles} vehicles: {large_rate:,.0f} steps a second, slower by"
        yield report_metric(description, small_rate / large_rate, "times", maximum=max_ratio)

    for name, (vehicles, baseline_wait) in BASELINES.items():
        path = Path(os.environ.get("PERMLIB_DATA", "")) / "vrplib" / f"{name}.vrp"
        if path.exists():
            instance = routing.read(path, vehicles=vehicles)
            result = routing.solve(instance, "improved", time_limit=10)
            wait = result.objective - instance.ready[1:].sum()
            description = (
                f"{name}: a wait of {wait:,.0f} after {result.iterations:,} steps, above the release's after 100 s by"
            )
            yield report_metric(description, 100 * (wait / baseline_wait - 1), "%", maximum=1)
