from collections import Counter

import numpy as np
import pytest
from pytest import approx

from permlib import evolve
from permlib.evolve.operators import selection


@pytest.mark.parametrize(
    ("select", "options", "probabilities"),
    [
        (evolve.roulette_selection, {}, [0.4, 0.2, 0.1, 0.3]),  # the example of section 1.3.2.1
        (evolve.rank_selection, {}, [0.4, 0.2, 0.1, 0.3]),
        (evolve.tournament_selection, {}, np.array([7, 3, 1, 5]) / 16),
        (evolve.tournament_selection, {"size": 3}, np.array([37, 7, 1, 19]) / 64),
        (evolve.tournament_selection, {"better_wins": 0.5}, [0.25] * 4),
    ],
)
def test_selection_follows_its_probabilities(select, options, probabilities):
    rng, costs = evolve.random_state(0), 1 / np.array([4, 2, 1, 3])
    counts = Counter(select(costs, rng, **options) for _ in range(6000))
    assert [counts[index] / 6000 for index in range(4)] == approx(probabilities, abs=0.02)


def test_spin_wheel_has_the_intervals_of_the_example():
    slots = [selection.spin_wheel(np.array([0.4, 0.2, 0.1, 0.3]), x) for x in (0, 0.39, 0.41, 0.59, 0.65, 0.71, 1.0)]
    assert slots == [0, 0, 1, 1, 2, 3, 3]
