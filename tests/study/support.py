"""Helpers for the tests of `permlib.study`."""

from functools import partial

import numpy as np
import pandas as pd
from distributed import LocalCluster

from permlib import sensor_rotation as rotation
from permlib import study

NAMES = ["regenerated-n100s03i03", "regenerated-n100s04i03"]


COMPILED = """
import numba, numpy as np
SHIFT = 1
calls = []
@numba.njit
def shift(): return SHIFT
def method(instance, seed):
    calls.append(seed)
    return np.roll(np.arange(instance.covers), shift())
"""


run_rotation = partial(study.run, rotation, workers=1)
run_small = partial(run_rotation, ["small"])


def execute_cells(*sources, namespace=None):
    """Run code as a notebook does: with no file behind it."""
    namespace = {"__name__": "__main__"} if namespace is None else namespace
    for source in sources:
        exec(source, namespace)
    return namespace


def rotate_order(instance, seed, by=0):
    return np.roll(np.arange(instance.covers), seed + by)


def compute_weighted_cost(order, weights):
    return float(weights[order] @ np.arange(len(order)))


def count_lines(path):
    return path.read_bytes().count(b"\n") if path.exists() else 0


def drop_seconds(runs):
    return runs.drop(columns="seconds")


def build_runs(costs, instances=("a",), objectives=None):
    rows = [
        (instance, label, seed, cost, 1.0, {"objective": (objectives or {}).get(label, "fc")})
        for instance in instances
        for label, values in costs.items()
        for seed, cost in enumerate(values)
    ]
    return pd.DataFrame(rows, columns=["instance", "label", "seed", "objective", "seconds", "parameters"])


def build_runs_by_instance(costs):
    rows = [(f"i{number}", label, cost) for label, values in costs.items() for number, cost in enumerate(values)]
    return pd.DataFrame(rows, columns=["instance", "label", "objective"])


def build_runs_on_one_instance(costs):
    return build_runs_by_instance(costs).assign(instance="only")


def create_cluster(threads):
    options = {"host": "127.0.0.1", "protocol": "tcp", "dashboard_address": "127.0.0.1:0"}
    return LocalCluster(n_workers=1, threads_per_worker=threads, processes=False, **options)
