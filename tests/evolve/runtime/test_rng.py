import itertools
from collections import Counter

import numpy as np
from scipy import stats

from permlib.evolve import below, random_state, uniform
from permlib.evolve.runtime.rng import random_order


def test_uniform_is_splitmix64():
    rng = np.zeros(1, np.uint64)
    expected = [0xE220A8397B1DCDAF, 0x6E789E6AA1B965F4, 0x06C45D188009454F]
    assert [uniform(rng) for _ in expected] == [(bits >> 11) / 2**53 for bits in expected]


def test_below_and_random_order_are_uniform():
    rng = random_state(0)
    draws = Counter(below(7, rng) for _ in range(7000))
    shuffles = Counter(tuple(random_order(4, rng)) for _ in range(6000))
    assert set(draws) == set(range(7))
    assert set(shuffles) == set(itertools.permutations(range(4)))
    assert min(stats.chisquare(list(counts.values())).pvalue for counts in (draws, shuffles)) > 0.001
