"""The set-partitioning problem over a given list of routes, solved by HiGHS.

HiGHS can run for minutes without responding to Ctrl-C, so a large problem is solved in a child process that can be
killed. The child runs this file as a script. The file imports nothing from permlib, so that the child starts quickly.
"""

import os
import pickle
import subprocess
import sys
import threading
import time
from collections.abc import Callable

import numpy as np
lazy import highspy

MAX_SCALED_COST = 1e6  # the costs are scaled, since the tolerances of HiGHS are absolute
MAX_COST_RATIO = 100  # of the costliest route to the solution, up to which those tolerances are negligible
MAX_IN_PROCESS_ROUTES = 2000  # HiGHS solves this size in about the time that it takes to start a process
POLL_SECONDS = 0.02


def _run_highs(visits: np.ndarray, costs: np.ndarray, vehicle_count: int) -> list[int]:
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("mip_rel_gap", 0.0)
    highs.setOptionValue("presolve", "off")
    location_count = visits.shape[1]
    ones = np.ones(location_count - 1)
    highs.addRows(location_count, np.append(0.0, ones), np.append(vehicle_count, ones), 0, [], [], [])
    for column, cost in enumerate(costs * (MAX_SCALED_COST / (costs.max(initial=0) or 1))):
        rows = np.flatnonzero(visits[column])
        highs.addCol(cost, 0, 1, len(rows), rows, np.ones(len(rows)))
        highs.changeColIntegrality(column, highspy.HighsVarType.kInteger)

    highs.run()
    status = highs.getModelStatus()
    if status.name in ("kInfeasible", "kModelEmpty"):
        return []
    if status.name != "kOptimal":
        raise RuntimeError(f"HiGHS ended with the status {status}")
    selected = np.flatnonzero(np.round(highs.getSolution().col_value))
    total_cost = costs[selected].sum()
    if costs.max() > MAX_COST_RATIO * total_cost:  # solve again at a finer scale, without the routes that cost more
        candidates = np.flatnonzero(costs <= total_cost)
        selected = candidates[_run_highs(visits[candidates], costs[candidates], vehicle_count)]
    return selected.tolist()


def solve_partitioning(
    visits: np.ndarray, costs: np.ndarray, vehicle_count: int, is_cancelled: Callable[[], bool]
) -> list[int] | None:
    """The indices of up to `vehicle_count` routes that serve each customer once, at minimum cost.

    ``visits[route, location]`` says whether a route visits a location; all visit the depot, which is location 0.
    Returns an empty list if the problem is infeasible, and None if `is_cancelled` returns true first.
    """
    if is_cancelled():
        return None
    if len(costs) <= MAX_IN_PROCESS_ROUTES:
        return _run_highs(visits, costs, vehicle_count)
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)}
    pipe = subprocess.PIPE
    with subprocess.Popen(
        [sys.executable, "-P", __file__], stdin=pipe, stdout=pipe, stderr=pipe, env=environment
    ) as child:
        assert child.stdin and child.stdout and child.stderr
        try:
            pickle.dump((visits, costs, vehicle_count), child.stdin)
            child.stdin.flush()
            while child.poll() is None:
                if is_cancelled():
                    return None
                time.sleep(POLL_SECONDS)
        finally:
            child.kill()
        if child.returncode != 0:
            stderr = child.stderr.read().decode(errors="replace")
            raise RuntimeError(f"the HiGHS process exited with code {child.returncode}: {stderr}")
        return list(map(int, child.stdout.read().split()))


def _exit_with_parent() -> None:
    """Exit when stdin closes, as it does when the parent is killed."""
    os.read(sys.stdin.fileno(), 1)
    os._exit(1)


if __name__ == "__main__":
    import highspy  # noqa: F401 (on Windows a library cannot be loaded while a thread waits for input)

    arguments = pickle.load(sys.stdin.buffer)
    threading.Thread(target=_exit_with_parent, daemon=True).start()
    print(*_run_highs(*arguments), flush=True)
    os._exit(0)
