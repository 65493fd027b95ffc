"""Summaries of runs, and tests between methods.

`compare` follows Demšar, "Statistical comparisons of classifiers over multiple data sets" (JMLR 7, 2006), with the
signed-rank test for the pairs, so that the result for two methods does not depend on the ranks of a third.
"""

import itertools
import math
import warnings
from collections.abc import Hashable, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
lazy from scipy import stats

from permlib.evolve.algorithms.hypervolume import compute_hypervolumes
from permlib.study import run_table, significance
from permlib.study.run_table import get_costs, get_signs, validate_runs
from permlib.study.significance import Comparison, apply_holm, compute_gains, compute_percent_gaps
from permlib.validation.arguments import Floats, check_choice

COMPARISON_COLUMNS = ["better", "equal", "worse", "gain (%)", "low", "high", "p"]


class Ranking(NamedTuple):
    """The result of comparing all labels."""

    labels: pd.DataFrame  # a row for each, the best first
    pairs: dict[tuple, Comparison]  # each label against those ranked below it, with Holm's p
    effects: dict[tuple, Any]
    facts: dict[str, Any]  # the omnibus test


def summary(runs: pd.DataFrame, by: Sequence[str] = ("instance", "label")) -> pd.DataFrame:
    """The count, best, average and sample standard deviation of the objective, and the mean time.

    Parameters
    ----------
    runs
        As `run` returns them. A run whose objective is NaN is not counted.
    by
        The column or columns whose values make a row.

    Examples
    --------
    >>> from permlib import study
    >>> table = study.summary(study.stored("sensor_rotation"))
    >>> print(table.loc[("n050s03i00", "es-trmp"), "average"].round(3))
    97.458
    """
    by = run_table.check_columns(runs, by)
    runs = validate_runs(runs, by) if len(runs) else runs  # an empty selection has an empty summary
    keys = [runs[name] for name in by]
    counts = run_table.get_objective_names(runs).groupby(keys, sort=False, dropna=False).nunique()
    if counts.max() > 1:
        raise ValueError(f"{counts.idxmax()!r} has runs of different objectives; select the runs of one")
    signs = get_signs(runs)
    values = runs.reindex(columns=["objective", "seconds"]).where(runs["objective"].notna(), axis=0)
    groups = values.assign(sign=signs, cost=runs["objective"] * signs).groupby(keys, sort=False, dropna=False)
    table = groups["objective"].agg(runs="count", average="mean", sdev="std")
    table.insert(1, "best", groups["cost"].min() * groups["sign"].first())
    return table.assign(seconds=groups["seconds"].mean())


def _compute_means(*costs: pd.Series) -> pd.DataFrame:
    """Return a column of means for each of `costs`, with a row for each instance that all of them have."""
    return pd.concat([one.groupby(level=0).mean() for one in costs], axis=1, join="inner", ignore_index=True)


def _test_pair(runs: pd.DataFrame, label: Hashable, baseline: Hashable) -> Comparison:
    """Return `compare_pair` for validated `runs`."""
    run_table.check_same_objective(runs[runs["label"].isin([label, baseline])])
    ours = get_costs(runs, label)
    theirs = get_costs(runs, baseline)
    means = _compute_means(ours, theirs)
    test = significance.compare_paired(significance.compute_percent_gains(means[0], means[1]))
    if len(means) != 1:
        return test
    *_, low, high, p, direction = significance.compare_independent(ours.loc[means.index], theirs.loc[means.index])
    if np.isfinite(low):
        low, high = significance.divide_percent([low, high], means.abs().max(axis=None))
    return test._replace(low=low, high=high, p=p, direction=direction)


def compare_pair(runs: pd.DataFrame, label: Hashable, baseline: Hashable) -> Comparison:
    """Test `label` against `baseline` by their means on the instances that both ran. Gains are in percent.

    On a single instance the runs themselves are the samples, and the test is Mann and Whitney's.
    """
    return _test_pair(validate_runs(runs[runs["label"].isin([label, baseline])]), label, baseline)


def _split_classes(runs: pd.DataFrame, label: Hashable, baseline: Hashable, by: list[str]) -> dict:
    """Return the validated runs of the two labels in each class that has an instance with runs of both."""
    runs = runs.reset_index(drop=True)
    runs = runs.fillna(runs.groupby("instance")[by].transform("first"))  # any run on an instance may have them
    is_selected = runs["label"].isin([label, baseline]) | runs["label"].isna()  # a missing label is an error
    runs = validate_runs(runs[is_selected], by).dropna(subset="objective")
    classes = {
        tuple(int(part) if isinstance(part, float) and part.is_integer() else part for part in key): group
        for key, group in runs.groupby(by, dropna=False)
        if group.groupby("instance")["label"].nunique().max() == 2
    }
    if not classes:
        raise ValueError(f"no instance has runs labelled both {label!r} and {baseline!r} with equal values of {by}")
    return classes


def compare_by_class(runs: pd.DataFrame, label: str, baseline: str, by: list[str]) -> dict[tuple, Comparison]:
    """Return `compare_pair` for each class of instances that has runs of both labels."""
    return {key: _test_pair(group, label, baseline) for key, group in _split_classes(runs, label, baseline, by).items()}


def _warn_if_too_few(tests: dict, family_size: int = 1) -> None:
    """Winning on all n instances gives p = 2 / 2^n, which Holm's correction multiplies by `family_size`."""
    min_count = math.floor(math.log2(2 * family_size / significance.LEVEL)) + 1
    for test in tests.values():
        if 1 < (count := test.better + test.equal + test.worse) < min_count:
            cause = f"with {count} instances no p can fall below 5%, however many seeds they have"
            warnings.warn(f"{cause}; use at least {min_count}, or test one instance at a time", stacklevel=4)
            return


def _tabulate_tests(tests: dict, index: pd.Index, corrected: bool) -> pd.DataFrame:
    """Return a row for each of `tests`, with Holm's p if `corrected`."""
    _warn_if_too_few(tests)
    rows = apply_holm(tests) if corrected else tests
    return pd.DataFrame([test[:-1] for test in rows.values()], index, COMPARISON_COLUMNS)


def wilcoxon(runs: pd.DataFrame, label: Hashable, *, corrected: bool = False) -> pd.DataFrame:
    """Compare one method with each of the others, by its mean objective on the instances that both ran.

    Parameters
    ----------
    runs
        As `run` returns them.
    label
        The method that is compared.
    corrected
        Whether to treat the rows as one family of tests. Then ``p`` has Holm's correction, and the table also has
        the mean ``gain (%)`` with the ``low`` and ``high`` end of its 95% confidence interval.

    Returns
    -------
    For each baseline, the instances on which `label` is ``better``, ``equal`` and ``worse``, and the two-sided
    ``p`` of Wilcoxon's signed-rank test. Differences are relative to the larger value, so that large instances do
    not outweigh small ones, and ties are left out of the ranking. On a single instance, ``p`` is that of the
    Mann-Whitney test on its runs. A baseline with another objective is left out.

    Examples
    --------
    >>> from permlib import study
    >>> table = study.wilcoxon(study.stored("rescue_units"), "ssgga")
    >>> table[["better", "equal", "worse"]].loc["schedule7"].tolist()
    [196, 4, 0]
    """
    runs = validate_runs(runs)
    labels = list(dict.fromkeys(runs["label"]))
    if label not in labels:
        check_choice("label", label, [one if isinstance(one, str) else f"{one!r} (not a string)" for one in labels])
    labels.remove(label)
    objectives = dict(zip(runs["label"], run_table.get_objective_names(runs), strict=True))
    # If no label has the same objective, `_test_pair` raises an error.
    baselines = [other for other in labels if objectives[other] == objectives[label]] or labels
    if excluded := [other for other in labels if other not in baselines]:
        warnings.warn(f"{excluded} are left out, since their objective is not that of {label!r}", stacklevel=2)
    tests = {baseline: _test_pair(runs, label, baseline) for baseline in baselines}
    table = _tabulate_tests(tests, pd.Index(baselines, name=f"{label} against", tupleize_cols=False), corrected)
    return table if corrected else table.drop(columns=["gain (%)", "low", "high"])


def duel(
    runs: pd.DataFrame, label: Hashable, rival: Hashable, by: Sequence[str], *, corrected: bool = False
) -> pd.DataFrame:
    """`wilcoxon` for one baseline within each class of instances, and the mean gain over it.

    Parameters
    ----------
    runs
        As `run` returns them.
    label, rival
        The method that is compared, and the baseline.
    by
        The column or columns whose values make a class, such as ``["jobs"]``.
    corrected
        As for `wilcoxon`. Without it, a gain is in percent of the baseline's magnitude, not of the larger one.
        Any difference from a baseline of zero counts as 100%.

    Examples
    --------
    >>> from permlib import study
    >>> table = study.duel(study.stored("rescue_units"), "ssgga", "schedule7", by=["units"])
    >>> table["worse"].tolist()
    [0, 0, 0, 0]
    """
    by = run_table.check_columns(runs, by)
    classes = _split_classes(runs, label, rival, by)
    tests = {key: _test_pair(group, label, rival) for key, group in classes.items()}
    table = _tabulate_tests(tests, pd.MultiIndex.from_tuples(list(tests), names=by), corrected)
    if corrected:
        return table
    table["gain (%)"] = [_compute_mean_gain(group, label, rival) for group in classes.values()]
    return table.drop(columns=["low", "high"])


def _compute_mean_gain(runs: pd.DataFrame, label: Hashable, baseline: Hashable) -> float:
    means = _compute_means(get_costs(runs, label), get_costs(runs, baseline))
    return 0.0 - compute_percent_gaps(means[0], means[1]).mean()  # never a negative zero


def compute_percent_above(values: pd.Series, reference: pd.Series) -> pd.Series:
    """Return `compute_percent_gaps` for two series, aligned by index. A missing value stays missing."""
    values, reference = values.align(reference)
    return pd.Series(compute_percent_gaps(values, reference), values.index)


def count_outcomes(excess: pd.Series, by: Sequence[str]) -> pd.DataFrame:
    """Count how often a method is better than, equal to and worse than a baseline, from the baseline's `excess`."""
    return pd.DataFrame({"better": excess > 0, "equal": excess == 0, "worse": excess < 0}).groupby(list(by)).sum()


def _compute_effect(ours: Floats, theirs: Floats) -> float:
    """Return Vargha and Delaney's A: the fraction of pairs in which `ours` is lower. A tie counts half."""
    better, equal, worse = significance.count_pairs(ours, theirs)
    return (better + equal / 2) / (better + equal + worse)


def rank_labels(runs: pd.DataFrame) -> Ranking:
    """Rank and test the labels of `runs`, which `select_comparable` has returned."""
    labels = list(dict.fromkeys(runs["label"]))
    if len(labels) < 2:
        raise ValueError(f"all runs have the label {labels[0]!r}; a comparison needs at least two")
    if run_table.has_fronts(runs):
        volumes = runs.groupby("instance", sort=False)["objective"].transform(compute_hypervolumes)
        runs = runs.assign(objective=volumes.astype(float), maximised=True)
    # For each label, an array of costs for each instance.
    samples = {label: [costs.to_numpy() for _, costs in get_costs(runs, label).groupby(level=0)] for label in labels}
    means = np.transpose([list(map(np.mean, arrays)) for arrays in samples.values()])
    effects = {
        (label, baseline): np.mean(list(map(_compute_effect, samples[label], samples[baseline], strict=True)))
        for label, baseline in itertools.product(labels, repeat=2)
    }
    is_paired = len(means) > 1
    if is_paired:
        # A rank minus the mean rank is half the count of lower costs minus half the count of higher ones.
        ranks = np.sign(compute_gains(means[:, None], means[:, :, None])).sum(axis=2) / 2
        mean_ranks = (len(labels) + 1) / 2 + ranks.mean(axis=0)
        ranks = ranks[ranks.any(axis=1)].T  # an instance on which all labels tie does not affect the test
    else:  # the mean rank is over all ways to take one run of each label
        mean_ranks = [0.5 + sum(effects[other, label] for other in labels) for label in labels]
        (costs,) = significance.merge_ties(runs["objective"].astype(float) * get_signs(runs))
        pooled = stats.rankdata(costs) - (len(runs) + 1) / 2
        ranks = [np.sort(pooled[runs["label"].isin([label])]) for label in labels]
    statistic, p = significance.run_omnibus_test(ranks, is_paired)

    gaps = compute_percent_gaps(means, means.min(axis=1, keepdims=True))
    columns = {"mean_rank": mean_ranks, "best": (gaps == 0).sum(axis=0), "gap (%)": gaps.mean(axis=0)}
    table = pd.DataFrame(columns, pd.Index(labels, name="label", tupleize_cols=False))
    table = table.sort_values(["mean_rank", "gap (%)"], kind="stable")
    tests = {pair: _test_pair(runs, *pair) for pair in itertools.combinations(table.index, 2)}
    _warn_if_too_few(tests, len(tests))
    test_name = "Friedman" if is_paired else "Kruskal-Wallis"
    facts = {"test": test_name, "friedman_statistic": statistic, "friedman_p": p, "instances": len(means)}
    return Ranking(table, apply_holm(tests), effects, facts)


def compare(runs: pd.DataFrame, *, pairs: bool = False) -> pd.DataFrame:
    """Rank the methods of a study, and test which of them differ.

    On each instance the labels are ranked by their mean objective, and fronts by their mean hypervolume. An instance
    that lacks some label is left out, with a warning. Each pair of labels has Wilcoxon's signed-rank test, as in
    `wilcoxon`, with Holm's correction over all pairs. On a single instance the runs are the samples, and the tests
    are those of Kruskal and Wallis, and of Mann and Whitney.

    Parameters
    ----------
    runs
        As `run` returns them.
    pairs
        Whether to give a row for each pair of labels instead. It has the instances on which the first is ``better``,
        ``equal`` and ``worse``, its mean ``gain (%)`` with the ``low`` and ``high`` end of a 95% confidence interval,
        its ``effect`` and ``p``.

    Returns
    -------
    A row for each label, the best first: its ``mean_rank``, the instances on which no other is better (``best``), its
    mean ``gap (%)`` to the best on each, and ``effect`` and ``p`` against the first row. The effect is Vargha and
    Delaney's A: the chance that a run of this label beats one of the other on the same instance, a tie counting half.
    ``attrs["friedman_p"]`` is the p of the hypothesis that all labels are alike.

    Examples
    --------
    >>> from permlib import study
    >>> runs = study.stored("rescue_units").query("label in ['schedule7', 'schedule7-ls', 'ssgga']")
    >>> table = study.compare(runs)
    >>> table.index.tolist(), table.attrs["friedman_p"] < 0.001
    (['ssgga', 'schedule7-ls', 'schedule7'], True)
    """
    table, tests, effects, facts = rank_labels(run_table.select_comparable(runs))
    if pairs:
        index = pd.MultiIndex.from_tuples(list(tests), names=["label", "against"])
        table = pd.DataFrame([test[:-1] for test in tests.values()], index, COMPARISON_COLUMNS)
        table.insert(6, "effect", [effects[pair] for pair in tests])
    else:
        first, *others = table.index
        table["effect"] = [np.nan, *(effects[other, first] for other in others)]
        table["p"] = [np.nan, *(tests[first, other].p for other in others)]
    table.attrs.update(facts)
    return table
