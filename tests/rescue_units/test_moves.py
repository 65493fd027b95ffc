import dataclasses

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from permlib import rescue_units as rescue
from tests.rescue_units.support import instances
from tests.support.moves import check_api_contract, check_routes, draw_routes


def compute_reference_cost(instance, routes):
    """What `evaluate` gives for an instance that has only these incidents."""
    assigned = [incident for route in routes for incident in route]
    if not assigned:
        return 0
    locations = [0, *(incident + 1 for incident in assigned)]
    travel = instance.travel[:, locations][:, :, locations]
    smaller = rescue.Instance(instance.severity[assigned], instance.processing[:, assigned], travel)
    try:
        return rescue.evaluate(smaller, [[assigned.index(incident) for incident in route] for route in routes])
    except ValueError:
        return np.inf


@given(instances(), st.booleans(), st.data())
def test_moves_match_evaluate_on_partial_solutions(instance, fuzzy, choices):
    if fuzzy:
        instance = dataclasses.replace(instance, processing=instance.triples * [0.5, 1, 3])
    routes, items = draw_routes(choices, range(instance.incidents), instance.units)
    check_routes(
        rescue.Moves(instance), routes, items, lambda routes: compute_reference_cost(instance, routes), instance.units
    )


def test_moves_have_no_side_effects():
    check_api_contract(rescue.Moves(rescue.load("example")), [[7, 3], [5], [], [2]], 0, 9)


def test_moves_require_a_list_for_each_unit_or_none():
    moves = rescue.Moves(rescue.load("example"))
    assert moves.insert([], range(10)) == moves.insert([[], [], [], []], range(10))
    with pytest.raises(ValueError, match="a list for each of the 4 units, but it has 2"):
        moves.cost([[7], [5]])
