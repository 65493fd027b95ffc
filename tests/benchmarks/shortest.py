"""Chapter 7's shortest distance against PyVRP's, in 16 seconds each, with 150 and 250 customers."""

import numpy as np

from permlib import multiobjective_routing as routing
from tests.benchmarks.measure import report_metric
from tests.benchmarks.peers import peer

SECONDS = 16
SEED = 7  # of no stored run


def compute_gap(name):
    """How far our distance lies above PyVRP's, in percent."""
    instance = routing.load(name)
    [(_, routes)] = peer("with_pyvrp.shortest", "multiobjective_routing", name, SECONDS, SEED)
    pyvrp_distance = routing.evaluate(instance, routes).distance
    permlib_distance = routing.solve(instance, "improved", seed=SEED, time_limit=SECONDS).to_frame()["distance"].min()
    print(f"  {name}: {permlib_distance:.1f} against {pyvrp_distance:.1f}", flush=True)
    return 100 * (permlib_distance / pyvrp_distance - 1)


def run():
    for customers in (150, 250):
        gaps = [compute_gap(name) for name in routing.THESIS_NAMES if name.startswith(f"{customers}-")]
        yield report_metric(f"{customers} customers, mean", np.mean(gaps), "%", maximum=0)
        yield report_metric(f"{customers} customers, worst", max(gaps), "%", maximum=1)
