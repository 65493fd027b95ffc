import dataclasses

from hypothesis import given
from hypothesis import strategies as st

from permlib import stepwise_tardiness as tardiness
from tests.stepwise_tardiness.support import instances
from tests.support.moves import EPOCH, check_api_contract, check_orders


def check_moves(instance, choices):
    def compute_reference_cost(order):
        """The other jobs go last, and pay nothing."""
        others = [job for job in range(instance.jobs) if job not in order]
        costs = instance.costs.copy()
        costs[others] = 0
        return tardiness.evaluate(dataclasses.replace(instance, costs=costs), order + others)

    check_orders(tardiness.Moves(instance), instance.jobs, compute_reference_cost, choices)


@given(instances(max_jobs=7), st.data())
def test_moves_match_evaluate_on_partial_schedules(instance, choices):
    check_moves(instance, choices)


@given(instances(max_jobs=5), st.data())
def test_moves_accept_timestamps(instance, choices):
    check_moves(dataclasses.replace(instance, release=instance.release + EPOCH, due=instance.due + EPOCH), choices)


def test_moves_have_no_side_effects():
    check_api_contract(tardiness.Moves(tardiness.generate(10)), [5, 0, 7], 2, 9)
