import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from permlib import cover_scheduling as scheduling
from permlib.cover_scheduling import baselines, kernels
from tests.cover_scheduling.strategies import instances


@given(instances(max_covers=15), st.data())
def test_split_breaches_returns_exact_cost_and_never_increases_it(instance, choices):
    order = np.array(choices.draw(st.permutations(range(instance.covers))))
    before = scheduling.evaluate(instance, order)
    after = baselines.split_breaches(kernels.build_kernel_data(instance), order, before, baselines.SwarmState())
    assert before >= after == approx(scheduling.evaluate(instance, order))


def test_gh_spreads_covers_of_rarely_watched_target_evenly():
    instance = scheduling.Instance(np.ones(11), [[cover < 2, True] for cover in range(11)])
    assert scheduling.solve(instance, "gh").objective == 3
