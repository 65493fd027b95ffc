"""The statistical tests that every comparison uses.

A difference counts if a two-sided rank test gives a p below 5%. The tests that answer one question together are a
*family*, and their p are raised by Holm's correction. A mean gain comes with its 95% confidence interval, so that
"no difference shows" also says how large a difference could have been missed.
"""

import warnings
from collections.abc import Hashable, Iterable, Mapping
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike
lazy from scipy import stats

from permlib.evolve.runtime.tolerance import FLOAT_PRECISION, MAX_TOLERANCE, RELATIVE_TOLERANCE
from permlib.validation.arguments import Floats

LEVEL = 0.05
# A percentage near zero has the rounding error of the costs behind it. With this offset, those within 1e-11 are tied.
PERCENT_OFFSET = 0.01
# The sample sizes up to which a test uses its permutation distribution, and not a large-sample approximation.
MAX_SIGNED_RANK_COUNT = 500  # nonzero differences
MAX_RANK_SUM_SIZE = 10_000  # the smaller sample's size times the total size
MAX_OMNIBUS_SIZE = 150  # ranks
RESAMPLE_COUNT = 50_000  # an omnibus test with more permutations than this draws a sample of them, with a fixed seed


class Comparison(NamedTuple):
    """The result of testing one sample against another. A positive gain favours the first."""

    better: int
    equal: int
    worse: int
    gain: float  # the mean
    low: float  # the ends of its confidence interval
    high: float
    p: float
    direction: int  # 1 if the ranks favour the first sample, -1 if the second, 0 if neither

    @property
    def lead(self) -> int:
        """1 if the first sample is significantly better, -1 if it is significantly worse, and otherwise 0."""
        return self.direction if self.p < LEVEL else 0


@np.errstate(invalid="ignore")  # two infinite costs are equal
def compute_gains(ours: ArrayLike, theirs: ArrayLike) -> Floats:
    """Return `theirs` - `ours`, or zero where that is within the tolerance that the solvers use."""
    first = np.asarray(ours, float)
    second = np.asarray(theirs, float)
    magnitude = np.minimum(abs(first), abs(second))
    tolerance = np.clip(MAX_TOLERANCE, FLOAT_PRECISION * magnitude, RELATIVE_TOLERANCE * magnitude)
    return np.where((first == second) | (abs(second - first) <= tolerance), 0.0, second - first)


def divide_percent(values: ArrayLike, scale: ArrayLike) -> Floats:
    """Return `values` in percent of the magnitude of `scale`. If that is zero or infinite, only their signs count."""
    magnitude = abs(np.asarray(scale, float))
    return 100 * np.divide(values, magnitude, out=np.sign(values), where=~np.isin(magnitude, [0, np.inf]))


def compute_percent_gains(ours: ArrayLike, theirs: ArrayLike) -> Floats:
    """Return `compute_gains` in percent of the larger magnitude of each pair."""
    magnitude = np.maximum(abs(np.asarray(ours, float)), abs(np.asarray(theirs, float)))
    return divide_percent(compute_gains(ours, theirs), magnitude)


def compute_percent_gaps(costs: ArrayLike, reference: ArrayLike) -> Floats:
    """Return `costs` - `reference` in percent of `reference`. Any cost above a `reference` of zero gives 100."""
    return divide_percent(compute_gains(reference, costs), reference)


def merge_ties(*samples: ArrayLike) -> list[Floats]:
    """Return `samples` with values that differ only by rounding made equal, so that a rank test sees a tie."""
    values = np.unique(np.concatenate(samples))
    levels = np.delete(values, 1 + np.flatnonzero(compute_gains(values[:-1], values[1:]) == 0))
    return [levels[levels.searchsorted(sample, "right") - 1] for sample in samples]


def compute_signed_ranks(gains: Floats) -> Floats:
    """Return the rank of each nonzero percentage in `gains` by magnitude, with its sign. Ties share their ranks."""
    nonzero = gains[gains != 0]
    (magnitudes,) = merge_ties(PERCENT_OFFSET + abs(nonzero))
    return np.sign(nonzero) * stats.rankdata(magnitudes)


def _compute_tail_probability(frequencies: Floats, observed: float) -> float:
    """Return the share of `frequencies` whose index is at least abs(`observed`) from the middle index."""
    distances = abs(np.arange(len(frequencies)) - (len(frequencies) - 1) / 2)
    return float(np.average(distances >= abs(observed), weights=frequencies))


def _compute_signed_rank_p(signed_ranks: Floats) -> float:
    """Return the two-sided p of Wilcoxon's test. SciPy's exact method does not allow for ties."""
    if len(signed_ranks) > MAX_SIGNED_RANK_COUNT:
        return float(stats.wilcoxon(signed_ranks).pvalue)
    frequencies = np.ones(1)  # of each sum of positive ranks; they are doubled, so that tied ones are integers
    for rank in np.sort(2 * abs(signed_ranks)).astype(int):
        frequencies = np.pad(frequencies, (0, rank)) + np.pad(frequencies, (rank, 0))
    return _compute_tail_probability(frequencies, signed_ranks.sum())


def _compute_rank_sum_p(first: Floats, second: Floats) -> float:
    """Return the two-sided p of the Mann-Whitney test. SciPy's exact method does not allow for ties."""
    ranks = (2 * stats.rankdata([*first, *second])).astype(int)
    size = min(len(first), len(second))
    if size * len(ranks) > MAX_RANK_SUM_SIZE:
        return float(stats.mannwhitneyu(first, second).pvalue)
    mean_rank = len(ranks) + 1
    frequencies = np.zeros((size + 1, 2 * size * mean_rank + 1))  # of subsets, by size and sum of doubled ranks
    frequencies[0, 0] = 1
    for rank in ranks:
        frequencies[1:, rank:] += frequencies[:-1, :-rank]
    return _compute_tail_probability(frequencies[size], sum(ranks[: len(first)] - mean_rank))


def compare_paired(differences: ArrayLike) -> Comparison:
    """Return Wilcoxon's signed-rank test on one gain for each instance, without zeros, and Student's interval."""
    values = np.asarray(differences, float)
    signed_ranks = compute_signed_ranks(values)
    better, equal, worse = (int((np.sign(values) == sign).sum()) for sign in (1, 0, -1))
    mean = float(values.mean()) if values.size else np.nan
    margin = stats.t.ppf(1 - LEVEL / 2, len(values) - 1) * stats.sem(values) if len(values) > 1 else np.inf
    p = _compute_signed_rank_p(signed_ranks)
    return Comparison(better, equal, worse, mean, mean - margin, mean + margin, p, int(np.sign(signed_ranks.sum())))


def count_pairs(ours: ArrayLike, theirs: ArrayLike) -> tuple[int, int, int]:
    """Return in how many pairs of one cost from each sample `ours` is lower, equal and higher."""
    first, second = map(np.sort, merge_ties(ours, theirs))
    lower = int(first.searchsorted(second).sum())
    higher = int(second.searchsorted(first).sum())
    return lower, len(first) * len(second) - lower - higher, higher


def compare_independent(ours: ArrayLike, theirs: ArrayLike) -> Comparison:
    """Return the Mann-Whitney test on two samples of costs, Welch's confidence interval, and `count_pairs`."""
    first, second = merge_ties(ours, theirs)
    better, equal, worse = count_pairs(first, second)
    with warnings.catch_warnings(action="ignore"):  # SciPy warns of a constant sample, and of an infinite cost
        gain = float(second.mean() - first.mean())
        low, high = stats.ttest_ind(second, first, equal_var=False).confidence_interval(1 - LEVEL)
    if np.isnan(low):  # a sample has one cost, or an infinite one
        low, high = -np.inf, np.inf
    p = _compute_rank_sum_p(first, second) if better or worse else 1.0
    return Comparison(better, equal, worse, gain, low, high, p, int(np.sign(better - worse)))


def run_omnibus_test(ranks: Iterable[Floats], is_paired: bool) -> tuple[float, float]:
    """Return the statistic and p of Friedman's test if `is_paired`, and otherwise of the Kruskal-Wallis test.

    `ranks` has those of each label, minus the mean of all. Both statistics are corrected for ties.
    """
    samples: Any = sorted(map(list, ranks))  # so that the labels' order does not affect a sample of permutations
    sizes = np.array(list(map(len, samples)))
    pooled = np.concatenate(samples)
    if not pooled.any():
        return 0.0, 1.0
    scale = (len(pooled) - (sizes[0] if is_paired else 1)) / (pooled @ pooled)

    def compute_statistic(*arrays: Floats, axis: int = -1) -> Any:
        return scale * np.add.reduceat(np.concatenate(arrays, axis), sizes.cumsum() - sizes, axis) ** 2 @ (1 / sizes)

    statistic = float(compute_statistic(pooled))
    if len(samples) == 2:  # the sign test, or the Mann-Whitney test
        return statistic, (compare_paired(samples[0]) if is_paired else compare_independent(*samples)).p
    if len(pooled) > MAX_OMNIBUS_SIZE:
        return statistic, float(stats.chi2.sf(statistic, len(samples) - 1))
    kind = "samples" if is_paired else "independent"
    if sizes.min() == 1:  # SciPy rejects a sample of one, but can permute the pooled ranks
        samples = [pooled]
        kind = "pairings"
    test = stats.permutation_test(
        samples,
        compute_statistic,
        permutation_type=kind,
        n_resamples=RESAMPLE_COUNT,
        batch=5000,
        alternative="greater",
        rng=0,
    )
    return statistic, float(test.pvalue)


def apply_holm[Name: Hashable](family: Mapping[Name, Comparison]) -> dict[Name, Comparison]:
    """Holm's correction: of k tests the smallest p is multiplied by k, the next by k - 1, and so on, keeping order."""
    corrected = dict(family)
    max_p = 0.0
    for rank, name in enumerate(sorted(family, key=lambda name: family[name].p)):
        max_p = max(max_p, min(1.0, (len(family) - rank) * family[name].p))
        corrected[name] = family[name]._replace(p=max_p)
    return corrected
