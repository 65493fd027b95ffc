"""A worker runs the present version of the user's code."""

import importlib
import sys
import threading

import numba
import numpy as np
import pytest
from distributed import LocalCluster

from permlib import evolve
from permlib.study.cache_keys import Dependencies
from permlib.study.serialization import deserialize_value, serialize_value
from tests.study.support import COMPILED, compute_weighted_cost, execute_cells, rotate_order, run_rotation, run_small

pytestmark = pytest.mark.filterwarnings("error::UserWarning")


def test_run_needs_one_worker_for_unpicklable_object():
    lock = threading.Lock()
    methods = {"x": lambda instance, seed: lock and rotate_order(instance, seed)}
    assert len(run_small(methods)) == 1
    with pytest.raises(ValueError, match="cannot go to a worker .*lock.*workers=1"):
        run_small(methods, workers=2)


def test_run_seeds_functions_imported_from_global_generators():
    imports = "from random import random, sample; from numpy.random import permutation"
    method = (
        "def method(instance, seed): return sorted(permutation(sample(range(7), 7)), key=lambda x: x + 3 * random())"
    )
    methods = [execute_cells(imports, method)["method"]]
    assert run_small(methods, 4, workers=2)["solution"].equals(run_small(methods, 4)["solution"])


def test_run_sends_compiled_helpers_to_cluster():
    options = {"host": "127.0.0.1", "protocol": "tcp", "dashboard_address": "127.0.0.1:0"}
    notebook = execute_cells(COMPILED, "SHIFT = 3")
    with LocalCluster(n_workers=1, processes=False, **options) as cluster:
        runs = run_small([notebook["method"]], 2, scheduler=cluster.scheduler_address)
    assert [order.index(0) for order in runs["solution"]] == [3, 3]
    assert notebook["calls"] == []  # what ran was a copy


@pytest.mark.parametrize(
    "source",
    [
        "import my_orders\ndef method(instance, seed): return my_orders.get_order()",
        "from my_orders import Orders\ndef method(instance, seed): return Orders().get()",
        "lazy from my_orders import get_order\ndef method(instance, seed): return get_order()",
        "def method(instance, seed):\n    from my_orders import get_order\n    return get_order()",
    ],
)
def test_run_sends_present_version_of_user_module(tmp_path, monkeypatch, source):
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    for order in ([0, 1, 2], [2, 1, 0], [0, 1, 2]):
        (tmp_path / "my_orders.py").write_text(
            f"import functools\n@functools.cache\ndef get_order(): return {order}\n"
            "class Orders:\n    def get(self): return get_order()"
        )
        importlib.invalidate_caches()
        monkeypatch.delitem(sys.modules, "my_orders", raising=False)
        methods = [execute_cells(source)["method"]]
        runs = run_rotation(["example"], methods, 2, file=tmp_path / "runs.jsonl", workers=2)
        assert runs["solution"].tolist() == [order] * 2


def test_serialize_value_accepts_undefined_annotations():
    source = "@dataclasses.dataclass\nclass Settings:\n    step: Undefined = 3\n"
    source += "def method(instance: Instance) -> Sequence[int]: return Settings().step"
    method = execute_cells("import dataclasses", source)["method"]
    assert deserialize_value(serialize_value(Dependencies(method)))(None) == 3


def test_deserialize_value_compiles_signatures_in_advance():
    truncate = numba.njit("int64(float64)")(lambda value: value)
    double = numba.njit(lambda value: 2 * truncate(value))
    double(1.0)
    values = double, numba.typed.List([2.5]), numba.typed.Dict([(1, 0)])
    copy, weights, indices = deserialize_value(serialize_value(Dependencies(values)))
    assert copy is not double and copy.signatures == double.signatures
    assert copy(weights[indices[1]]) == 4


def test_deserialize_value_shares_compiled_cost_between_instances():
    cost = numba.njit(compute_weighted_cost)
    instances = [evolve.Instance(cost, 2, args=(np.array([1.0, weight]),)) for weight in (2, 3)]
    first, second = (deserialize_value(serialize_value(Dependencies(instance))) for instance in instances)
    assert first.cost is second.cost and first.cost is not cost
