"""`evolve.solve(..., "improved")` on standard benchmarks, with PyVRP beside it. See docs/performance.md.

The files are read from ``$PERMLIB_DATA/classics``. None of them was used to choose the method's constants.
"""

import os
import re
from pathlib import Path

import numba
import numpy as np

from permlib import evolve
from tests.benchmarks.measure import report_metric
from tests.reference import classics, insertions

SECONDS = 10
SEEDS = range(5)
DIRECTORY = Path(os.environ.get("PERMLIB_DATA", "."), "classics")

# The published best known values.
TOURS = {"kroA200": 29368, "pcb442": 50778, "pr1002": 259045}
FLOW_SHOPS = {"tai50_20_0": 3846, "tai100_20_2": 6252, "tai200_20_0": 11158, "tai500_20_0": 26040}
FLEETS = {"X-n101-k25": 27591, "X-n204-k19": 19565, "X-n303-k21": 21736, "X-n513-k21": 24201}
ASSIGNMENTS = {"sko49": 23386, "tai50a": 4938796, "sko100a": 152002, "tai100b": 1185996137}


def read_section(path, name):
    """The rows of a section of a TSPLIB file, without their numbers."""
    return np.loadtxt(re.search(rf"{name}([^A-Z]*)", path.read_text())[1].strip().splitlines())[:, 1:]


def read_distances(path):
    points = read_section(path, "NODE_COORD_SECTION")
    return np.floor(np.linalg.norm(points[:, None] - points, axis=2) + 0.5)


def load_tour(name):
    distances = read_distances(DIRECTORY / f"{name}.tsp")
    cost = insertions.compute_tour_length
    return evolve.Instance(cost, len(distances), (distances,), insertion_costs=insertions.fill_tour_costs)


def load_flow_shop(name):
    times = np.loadtxt(DIRECTORY / f"{name}.pfsp", skiprows=3).T.copy()
    return evolve.Instance(insertions.compute_makespan, len(times), (times,), insertion_costs=insertions.fill_makespans)


def load_fleet(name, insertion_costs=None):
    """The fleet has eight more vehicles than the demand needs."""
    path = DIRECTORY / f"{name}.vrp"
    demands = read_section(path, "DEMAND_SECTION").ravel()
    args = read_distances(path), demands, float(re.search(r"CAPACITY\s*:\s*(\d+)", path.read_text())[1])
    options = {"sequence_count": int(name.rpartition("k")[2]) + 8, "insertion_costs": insertion_costs}
    return evolve.Instance(insertions.compute_route_length, len(demands) - 1, args, **options)


def load_assignment(name):
    numbers = np.array((DIRECTORY / f"{name}.qap").read_text().split(), float)
    size = int(numbers[0])
    return evolve.Instance(numba.njit(classics.assignment_cost), size, tuple(numbers[3:].reshape(2, size, size)))


def solve_improved(instance, seed):
    return evolve.solve(instance, "improved", seed=seed, time_limit=SECONDS).objective


def solve_with_pyvrp(instance, seed):
    from tests.benchmarks.peers.with_pyvrp import solve_cvrp

    routes = solve_cvrp(*instance.args, SECONDS, seed)
    return sum(instance.cost(np.array(items), 0, *instance.args) for items in routes)


BENCHMARKS = {  # how to load and to solve an instance, the best known values, and the target for the mean gap in %
    "routing with insertion costs": (
        lambda name: load_fleet(name, insertions.fill_route_lengths),
        solve_improved,
        FLEETS,
        0.65,
    ),
    "routing from the cost alone": (load_fleet, solve_improved, FLEETS, 1.3),
    "routing by PyVRP": (load_fleet, solve_with_pyvrp, FLEETS, None),
    "flow shop with insertion costs": (load_flow_shop, solve_improved, FLOW_SHOPS, 1.0),
    "tour with insertion costs": (load_tour, solve_improved, TOURS, 0.9),
    "assignment from the cost alone": (load_assignment, solve_improved, ASSIGNMENTS, 1.2),
}


def run(titles=BENCHMARKS, seeds=SEEDS):
    if not DIRECTORY.is_dir():
        print(f"  skipped: {DIRECTORY} does not exist")
        return
    for title in titles:
        load, solve, best_known, target = BENCHMARKS[title]
        instances = [load(name) for name in best_known]
        objectives = np.array([[solve(instance, seed) for instance in instances] for seed in seeds])
        gaps = 100 * (objectives / list(best_known.values()) - 1)
        print(
            f"  {title}: mean {gaps.mean():.2f}% from {gaps.mean(axis=0).round(2).tolist()}, "
            f"worst seed {gaps.mean(axis=1).max():.2f}%, worst run {gaps.max():.2f}%",
            flush=True,
        )
        if target is not None:
            yield report_metric(title, gaps.mean(), "%", maximum=target)
