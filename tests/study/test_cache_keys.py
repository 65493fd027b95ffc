"""The hash of a user's function changes with its code and data, and with nothing else."""

import functools

import numba
import pytest

from permlib import evolve
from permlib.study import storage
from permlib.study.cache_keys import Dependencies
from tests.study.support import execute_cells
from tests.support import run_python

pytestmark = pytest.mark.filterwarnings("error::UserWarning")


NOTEBOOK = """
import functools, numba, numpy as np
from random import shuffle
SHIFT = 1
WEIGHTS = np.array([1.0, 2.0])
SETTINGS = {"size": 2, "names": {"a", "b", "c"}}
UNUSED = 1
class Rule:
    depth = 1
    def apply(self): return self.depth
@numba.njit
def inner(value): return value + SHIFT
@numba.njit
def outer(value): return inner(value)
@functools.cache
def get_cached(value): return value
def recursive(value): return recursive(value - 1) if value else 0
def scaled(factor): return lambda value: factor * value
double = scaled(2)
bound = functools.partial(recursive, 3)
def method(instance, seed, size=4):
    return [shuffle, outer(1), get_cached(1), double(1), bound(), Rule().apply(), [WEIGHTS for _ in SETTINGS]]
"""


@pytest.mark.parametrize(
    "edit",
    [
        "SHIFT = 2",
        "WEIGHTS[1] = 3",
        "SETTINGS['size'] = 3",
        "Rule.depth = 2",
        "Rule.apply = lambda self: 0",
        "inner = numba.njit(lambda value: value - SHIFT)",
        "get_cached = functools.cache(lambda value: -value)",
        "def recursive(value): return 1\nbound = functools.partial(recursive, 3)",
        "double = scaled(3)",
        "bound = functools.partial(recursive, 4)",
        "method.__defaults__ = (5,)",
    ],
)
def test_digest_changes_with_any_dependency(edit):
    assert (
        Dependencies(execute_cells(NOTEBOOK, edit)["method"]).digest
        != Dependencies(execute_cells(NOTEBOOK)["method"]).digest
    )


def test_digest_ignores_comments_unused_globals_and_process():
    text = Dependencies(execute_cells(NOTEBOOK)["method"]).digest
    assert Dependencies(execute_cells("# a comment\n" + NOTEBOOK, "UNUSED = 2; get_cached(5)")["method"]).digest == text
    script = (
        f"exec({NOTEBOOK!r})\nfrom permlib.study.cache_keys import Dependencies\nprint(Dependencies(method).digest)"
    )
    assert run_python("-c", script).stdout.strip() == text


def test_digest_differs_between_operators():
    def mine(order, rng):
        evolve.swap_mutation(order, rng)

    crossovers = [functools.partial(evolve.uniform_order_crossover, rate=rate) for rate in (0.3, 0.4)]
    operators = [evolve.swap_mutation, evolve.inversion_mutation, mine, numba.njit(mine), *crossovers]
    assert len({Dependencies(operator).digest for operator in operators}) == len(operators)
    assert storage.describe_value(crossovers[0]) == "uniform_order_crossover(rate=0.3)"


@pytest.mark.parametrize(
    "source",
    [
        "data = numba.typed.List([{}])",
        "data = numba.typed.Dict([(0, {})])",
        "data = frozendict(size={})",
        "data = pd.DataFrame([[{}]])",
        "data = types.ModuleType('settings'); data.SIZE = {}",
        "data = numba.njit('int32(int32)' if {} == 1 else 'int64(int64)')(lambda value: value)",
        "data = numba.vectorize(lambda value: value + {})",
        "data = enum.Enum('Mode', dict(FAST={}))",
        "SIZE = {}\ndef data():\n    class Local:\n        size = SIZE",
    ],
)
def test_digest_covers_data_of_any_type(source):
    imports = "import enum, numba, types, pandas as pd"
    first, same, other = (
        Dependencies(execute_cells(imports, source.format(value), "def method(): return data")["method"]).digest
        for value in (1, 1, 2)
    )
    assert first == same != other


def test_digest_ignores_comment_above_class():
    source = "@dataclasses.dataclass\nclass Settings:\n    step: int = 1\n"
    source += "def method():\n    class Local: pass\n    return Settings()"
    first, second = (execute_cells("import dataclasses", comment + source)["method"] for comment in ("", "# Note\n"))
    assert Dependencies(first).digest == Dependencies(second).digest


def test_digest_covers_contents_of_file_and_directory(tmp_path):
    digests = set()
    for name, text in [("order.txt", "0 1"), ("order.txt", "1 0"), ("runs.jsonl", "{}")]:
        (tmp_path / name).write_text(text)
        digests |= {Dependencies(tmp_path).digest, Dependencies(tmp_path / "order.txt").digest}
    assert len(digests) == 4
