import numpy as np
import pytest

from permlib import cover_scheduling as scheduling
from tests.cover_scheduling.strategies import compute_optimum


def test_longest_breaches_match_section_2_2():
    example = scheduling.load("example")
    assert scheduling.longest_breaches(example, range(6)).tolist() == [2, 5, 3, 10, 6]
    assert scheduling.longest_breaches(example, [0, 1, 3, 5, 4, 2]).tolist() == [3, 4, 3, 6, 6]


def test_evaluate_finds_better_order_than_figure_2_3():
    example = scheduling.load("example")
    assert scheduling.evaluate(example, [0, 1, 2, 5, 3, 4]) == compute_optimum(example) == 5


@pytest.mark.parametrize(
    ("durations", "coverage", "cause"),
    [
        ([1, -2], [[1], [0]], r"durations\[1\] must be finite and non-negative, not -2.0"),
        ([np.nan, 2], [[1], [0]], r"durations\[0\] .* not nan"),
        ([np.inf, 2], [[1], [0]], r"durations\[0\] .* not inf"),
        ([1, 2, 3], [[1], [0]], "coverage has 2 rows, one per cover, but there are 3 durations"),
        ([1, 2], [1, 0], "coverage must be a non-empty 2-D array"),
        ([1, 2], [[1, 0], [0.5, 1]], r"coverage\[1, 0\] must be 0 or 1, not 0.5"),
        ([1, 2], [[1, np.nan], [0, 1]], r"coverage\[0, 1\] .* not nan"),
    ],
)
def test_instance_rejects_invalid_data(durations, coverage, cause):
    with pytest.raises(ValueError, match=cause):
        scheduling.Instance(durations, coverage)


def test_evaluate_rejects_invalid_solution():
    with pytest.raises(ValueError, match="cover 5 is missing"):
        scheduling.evaluate(scheduling.load("example"), range(5))
