from hypothesis import given
from hypothesis import strategies as st

from permlib import cover_scheduling as scheduling
from tests.cover_scheduling.strategies import instances
from tests.support.moves import check_api_contract, check_orders


@given(instances(), st.data())
def test_moves_match_evaluation_of_partial_schedules(instance, choices):
    def compute_reference_cost(order):
        if not order:
            return 0
        part = scheduling.Instance(instance.durations[order], instance.coverage[order])
        return scheduling.evaluate(part, range(len(order)))

    check_orders(scheduling.Moves(instance), instance.covers, compute_reference_cost, choices)


def test_moves_do_not_mutate_inputs():
    check_api_contract(scheduling.Moves(scheduling.load("regenerated-s100w005v20i06")), [5, 0, 7], 2, 9)
