"""The objectives."""

from pytest import approx

from permlib import service_routing as routing


def test_evaluate_matches_thesis_example():
    three = routing.load("example-objectives")
    assert routing.evaluate(three, [[1, 2, 3]]) == approx((85, 95, 0.533), abs=5e-4)
    assert routing.evaluate(three, [[2, 3, 1]]) == approx((100, 80, 0.311), abs=5e-4)
