"""`evolve.minimise(..., "improved")` on four classic problems, and `evolve.minimise_front` on assignments.

None of these instances was used to choose the method's constants. The flow shops' best known makespans are
published. For the others, black_box.json holds the best known order: see docs/performance.md for how it was found.
"""

import json
import sys
import time
from pathlib import Path

import moocore
import numba
import numpy as np
from scipy.optimize import linear_sum_assignment

from permlib import evolve
from permlib.evolve.runtime.rng import create_stable_sampler
from tests.benchmarks.measure import report_metric
from tests.reference import classics

SECONDS = 10

tour = numba.njit(classics.tour_length)
flow_shop = numba.njit(classics.makespan)
assignment = numba.njit(classics.assignment_cost)
ordering = numba.njit(classics.ordering_cost)

INSTANCES = {
    "uniform tour 60": (tour, classics.uniform_tour(60, 1)),
    "uniform tour 150": (tour, classics.uniform_tour(150, 1)),
    "clustered tour 80": (tour, classics.clustered_tour(80, 1)),
    "clustered tour 120": (tour, classics.clustered_tour(120, 1)),
    "ta042": (flow_shop, classics.taillard_flow_shop(50, 10, 575633267)),
    "ta052": (flow_shop, classics.taillard_flow_shop(50, 20, 691823909)),
    "ta072": (flow_shop, classics.taillard_flow_shop(100, 10, 655816003)),
    "ta082": (flow_shop, classics.taillard_flow_shop(100, 20, 1462772409)),
    "grid assignment 49": (assignment, classics.grid_assignment(7, 7, 1)),
    "grid assignment 90": (assignment, classics.grid_assignment(9, 10, 1)),
    "grid assignment 150": (assignment, classics.grid_assignment(10, 15, 1)),
    "uniform assignment 40": (assignment, classics.uniform_assignment(40, 1)),
    "uniform ordering 75": (ordering, classics.uniform_ordering(75, 1)),
    "uniform ordering 150": (ordering, classics.uniform_ordering(150, 1)),
    "economy ordering 60": (ordering, classics.economy_ordering(60, 1)),
    "economy ordering 150": (ordering, classics.economy_ordering(150, 1)),
}
PUBLISHED = {"ta042": 2867, "ta052": 3699, "ta072": 5349, "ta082": 6183}


@numba.njit
def compute_assignment_costs(order, tables):
    totals = np.zeros(len(tables))
    for objective in range(len(tables)):
        for position, item in enumerate(order):
            totals[objective] += tables[objective, position, item]
    return totals


def run_timed_search(search, *problem, args):
    """Search for `SECONDS` of processor time, once everything is compiled."""
    search(*problem, args=args, iterations=1)
    end = time.process_time() + SECONDS
    return search(*problem, args=args, iterations=sys.maxsize, callback=lambda _: time.process_time() > end)


def measure_gaps():
    best_orders = json.loads(Path(__file__).with_suffix(".json").read_text())
    for name, (cost, args) in INSTANCES.items():
        best = PUBLISHED.get(name) or cost(np.array(best_orders[name]), *args)
        result = run_timed_search(evolve.minimise, cost, len(args[0]), "improved", args=args)
        gap = 100 * (result.objective - best) / abs(best)
        print(f"  {name}: {gap:.2f}% above {best}, after {result.iterations:,} evaluations", flush=True)
        yield gap


def measure_hypervolume_ratio(size, objectives):
    """The front's hypervolume, as a fraction of that of the exact optima of 600 weighted sums."""
    tables = (100 * create_stable_sampler(size, objectives)(objectives, size, size)).astype(np.int64)
    weightings = np.random.default_rng(0).dirichlet(np.ones(objectives), 600)
    optima = [linear_sum_assignment(np.tensordot(weights, tables, 1))[1] for weights in weightings]
    exact = np.array([compute_assignment_costs(order, tables) for order in optima])
    reference_point = exact.max(axis=0) + 0.1 * np.ptp(exact, axis=0)
    front = run_timed_search(evolve.minimise_front, compute_assignment_costs, size, args=(tables,))
    return moocore.hypervolume(front.objectives, ref=reference_point) / moocore.hypervolume(exact, ref=reference_point)


def run():
    gaps = list(measure_gaps())
    print(f"  mean {np.mean(gaps):.2f}%, worst {max(gaps):.2f}%")
    yield report_metric("mean gap", np.mean(gaps), "%", maximum=0.6)
    yield report_metric("worst gap", max(gaps), "%", maximum=1.5)
    for size, objectives in ((30, 2), (100, 2), (50, 3)):
        percentage = 100 * measure_hypervolume_ratio(size, objectives)
        yield report_metric(f"hypervolume, {size} items and {objectives} objectives", percentage, "%", minimum=90)
