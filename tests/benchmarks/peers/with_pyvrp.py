"""PyVRP, a specialist, on chapter 7's distance alone. The delay that is allowed becomes part of each window.

``python -m tests.benchmarks.peers.with_pyvrp`` gives it INSGA-II's stored time on each of the 45 instances, and writes
the runs to ``output/multiobjective_routing/beyond/pyvrp.jsonl``.
"""

import time

import numpy as np
import pyvrp

from permlib import files, study
from permlib import multiobjective_routing as routing
from permlib.study import storage


def shortest(instance, seconds, seed):
    """Distances are in units of 100 m, as in the instances, which suits its penalties for lateness in seconds."""
    fields = (instance.demand, instance.service, instance.ready, instance.due + instance.max_delay)
    rows, day = np.column_stack(fields).astype(int).tolist(), int(instance.due[0])
    data = pyvrp.ProblemData(
        [pyvrp.Location(0, 0) for _ in rows],
        [pyvrp.Client(location, [load], [], *times) for location, (load, *times) in enumerate(rows) if location],
        [pyvrp.Depot(0, 0, day)],
        [pyvrp.VehicleType(instance.customers, [int(instance.capacity)], tw_late=day)],
        [(10 * instance.distance).round().astype(int)],
        [np.ceil(instance.travel).astype(int)],
    )
    first_seen, start = {}, time.process_time()

    def should_stop(best_cost):
        first_seen.setdefault(best_cost, time.process_time() - start)
        return time.process_time() - start >= seconds

    best = pyvrp.solve(data, should_stop, seed, collect_stats=False).best
    routes = [[stop.idx + 1 for stop in route.schedule() if stop.is_client()] for route in best.routes()]
    return [(first_seen[min(first_seen)], routes)]


def solve_cvrp(distances, demands, capacity, seconds, seed):
    """The shortest routes that it finds for a capacitated problem, with the customers numbered from 0."""
    data = pyvrp.ProblemData(
        [pyvrp.Location(0, 0) for _ in demands],
        [pyvrp.Client(location, [int(demand)]) for location, demand in enumerate(demands) if location],
        [pyvrp.Depot(0)],
        [pyvrp.VehicleType(len(demands) - 1, [int(capacity)])],
        [distances.astype(int)],
        [np.zeros(distances.shape, int)],
    )
    best = pyvrp.solve(data, pyvrp.stop.MaxRuntime(seconds), seed, collect_stats=False).best
    return [[stop.idx for stop in route.schedule() if stop.is_client()] for route in best.routes()]


if __name__ == "__main__":
    stored = study.stored("multiobjective_routing")
    for name, seconds in (
        stored[stored["label"] == "insga-ii"].groupby("instance", sort=False)["seconds"].mean().items()
    ):
        [(_, solution)] = shortest(instance := routing.load(name), seconds, 0)
        head = {"key": f"pyvrp {name}", "instance": name, "label": "pyvrp", "method": "pyvrp", "seed": 0}
        found = {"objective": [routing.evaluate(instance, solution)], "solution": [solution], "parameters": {}}
        file = files.output_folder() / "multiobjective_routing" / "beyond" / "pyvrp.jsonl"
        storage.append_record(file, head | found | {"iterations": None, "seconds": round(seconds, 2)})
