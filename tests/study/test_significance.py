"""The tests and intervals, against SciPy and against known values."""

import itertools

import numpy as np
import pytest
from pytest import approx
from scipy import stats

from permlib.evolve.runtime.tolerance import get_cost_tolerance
from permlib.study import significance


def test_apply_holm_multiplies_by_remaining_count_and_keeps_order():
    test = significance.compare_paired([1, 2])
    family = {name: test._replace(p=p) for name, p in zip("abcde", [0.04, 0.005, 0.03, 0.01, 0.9], strict=True)}
    corrected = significance.apply_holm(family)
    assert [corrected[name].p for name in "abcde"] == approx([0.09, 0.025, 0.09, 0.04, 0.9])
    assert [corrected[name].lead for name in "abcde"] == [0, 1, 0, 1, 0]


def test_compare_paired_counts_ties_in_interval_only():
    gains = [0, 0, 0, 1, 2, 3, 4, 5, 6]
    test = significance.compare_paired(gains)
    assert (test.better, test.equal, test.worse, test.p) == (6, 3, 0, 2 / 2**6)
    assert (test.low, test.high) == approx(stats.ttest_1samp(gains, 0).confidence_interval())


@pytest.mark.parametrize("count", [2, 3, 7, 11, 15])
def test_compare_paired_matches_enumeration_with_tied_gains(count):
    gains = np.random.default_rng(count).choice([-2.5, -1, 1, 2.5, 4], count)
    ranks = stats.rankdata(abs(gains))
    sums = np.array(list(itertools.product([1, -1], repeat=count))) @ ranks
    assert significance.compare_paired(gains).p == approx(np.mean(abs(sums) >= abs(np.sign(gains) @ ranks)))


@pytest.mark.parametrize(("wins", "losses", "tolerance"), [(38, 22, 1e-9), (270, 230, 1e-9), (1040, 960, 0.05)])
def test_compare_paired_is_sign_test_if_all_gains_are_tied(wins, losses, tolerance):
    expected = stats.binomtest(wins, wins + losses).pvalue
    assert significance.compare_paired([1] * wins + [-1] * losses).p == approx(expected, rel=tolerance)


@pytest.mark.parametrize("sizes", [(1, 5), (3, 3), (7, 4), (9, 9), (1, 2, 3), (3, 3, 2)])
def test_run_omnibus_test_and_compare_independent_match_enumeration(sizes):
    rng = np.random.default_rng(0)
    samples = [rng.integers(0, 4, size) + index for index, size in enumerate(sizes)]
    ranks = stats.rankdata(np.concatenate(samples))

    def list_statistics(indices, sizes):
        """The first is that of the observed samples."""
        if not sizes:
            return [0]
        return [
            ranks[list(subset)].sum() ** 2 / sizes[0] + rest
            for subset in itertools.combinations(indices, sizes[0])
            for rest in list_statistics([index for index in indices if index not in subset], sizes[1:])
        ]

    statistics = np.array(list_statistics(range(len(ranks)), sizes))
    groups = np.split(ranks - ranks.mean(), np.cumsum(sizes)[:-1])
    expected = np.mean(statistics > statistics[0] - 1e-9)
    assert significance.run_omnibus_test(groups, False) == approx((stats.kruskal(*samples).statistic, expected))
    assert len(sizes) > 2 or significance.compare_independent(*samples).p == approx(expected)


@pytest.mark.parametrize(("shape", "tolerance"), [((1, 3), 0), ((3, 3), 0), ((5, 3), 0), ((3, 4), 0), ((7, 3), 0.005)])
def test_run_omnibus_test_matches_enumeration_if_paired(shape, tolerance):
    ranks = stats.rankdata(np.random.default_rng(1).integers(0, 4, shape) + np.arange(shape[1]), axis=1)
    sums = np.zeros((1, shape[1]))
    for row in ranks:
        sums = (sums[:, None] + list(itertools.permutations(row))).reshape(-1, shape[1])
    expected = np.mean((sums**2).sum(axis=1) >= (ranks.sum(axis=0) ** 2).sum())
    centred = ranks.T - ranks.mean()
    statistic, p = significance.run_omnibus_test(centred, True)
    assert statistic == approx(stats.friedmanchisquare(*ranks.T).statistic)
    assert p == approx(expected, abs=tolerance + 1e-12)
    assert p == significance.run_omnibus_test(centred[::-1], True)[1]


def test_compare_independent_has_welch_interval():
    rng = np.random.default_rng(0)
    ours = rng.normal(0, 1, 8)
    theirs = rng.normal(4, 3, 13)
    test = significance.compare_independent(ours, theirs)
    assert (test.low, test.high) == approx(stats.ttest_ind(theirs, ours, equal_var=False).confidence_interval())
    assert test.lead == 1 and test == approx(significance.compare_independent(ours[::-1], theirs))
    assert significance.compare_independent([3, 3], [3, 3]) == (0, 4, 0, 0, 0, 0, 1, 0)


@pytest.mark.parametrize("cost", [1e-3, 1.0, 1e6, 1e9, 1e14])
def test_compute_gains_uses_tolerance_of_solvers(cost):
    rounding = get_cost_tolerance.py_func(cost)
    assert np.sign(significance.compute_gains(cost, [cost + 0.9 * rounding, cost + 1.1 * rounding])).tolist() == [0, 1]
