from typing import NamedTuple

import numba
import pytest

from permlib.evolve.runtime.arrays import Record


class Counters(Record):
    cost: float
    failure_count: int
    is_done: bool


class Search(NamedTuple):
    counters: Counters


def record_failure(search):
    search.counters.cost *= 0.5
    search.counters.failure_count += 1
    search.counters.is_done = search.counters.failure_count == 2


@pytest.mark.parametrize("step", [record_failure, numba.njit(record_failure)], ids=["plain", "compiled"])
def test_record_is_passed_by_reference_and_shares_no_memory(step):
    counters, other = Counters(cost=3.0), Counters(cost=3.0)
    step(Search(counters))
    step(Search(counters))
    assert (counters.cost, counters.failure_count, counters.is_done) == (0.75, 2, True)
    assert (other.cost, other.failure_count, other.is_done) == (3.0, 0, False)


def test_record_rejects_an_unknown_field():
    with pytest.raises(ValueError, match="costs"):
        Counters(costs=3.0)
