import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from permlib import sensor_rotation as rotation
from permlib.evolve.runtime.run_control import Run
from permlib.evolve.swap_ga import run_swap_search
from permlib.sensor_rotation import baselines, kernels, problem
from tests.reference import sensor_rotation as reference
from tests.sensor_rotation.strategies import instances


@given(instances(max_covers=12), st.data())
def test_swap_search_matches_reference(instance, choices):
    start = choices.draw(st.permutations(range(instance.covers)))
    order = np.array(start)
    data = kernels.build_kernel_data(instance)
    run_swap_search(data, baselines.try_swaps, order, -np.inf, Run(0, None))
    assert order.tolist() == reference.run_swap_search(instance, start)
    order = np.array(start)
    cost = baselines.try_swaps(data, order, 0, data.compute_cost(order))
    assert cost == approx(rotation.evaluate(instance, order))


@given(instances())
def test_nearest_neighbour_chooses_cheapest_cover(instance):
    order = rotation.solve(instance, "nearest-neighbour").solution
    for step, directions in enumerate(problem.compute_states(instance, order)[:-1]):
        costs = np.nansum(
            np.abs(problem.compute_signed_rotation(directions, instance.directions[order[step:]])), axis=1
        )
        assert costs[0] == approx(costs.min())
