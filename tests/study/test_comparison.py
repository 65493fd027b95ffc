"""`summary`, `wilcoxon`, `duel` and `compare`."""

import tracemalloc

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy import stats

from permlib import study
from permlib.study import comparison
from tests.study.support import build_runs, build_runs_by_instance, build_runs_on_one_instance

pytestmark = pytest.mark.filterwarnings("error::UserWarning")


# Table 6 of Demšar, "Statistical comparisons of classifiers over multiple data sets", JMLR 7 (2006): the AUC on 14
# data sets, in thousandths. It prints 975 twice in the last row but one, and ranks the first of them higher.
DEMSAR = {
    "C4.5": [763, 599, 954, 628, 882, 936, 661, 583, 775, 1000, 940, 619, 972, 957],
    "C4.5+m": [768, 591, 971, 661, 888, 931, 668, 583, 838, 1000, 962, 666, 981, 978],
    "C4.5+cf": [771, 590, 968, 654, 886, 916, 609, 563, 866, 1000, 965, 614, 975.1, 946],
    "C4.5+m+cf": [798, 569, 967, 657, 898, 931, 685, 625, 875, 1000, 962, 669, 975, 970],
}


def test_compare_matches_demsar_example():
    """His statistic of 9.28 has no correction for ties. SciPy's has: for three pairs and one tie of all four."""
    runs = build_runs_by_instance(DEMSAR).assign(maximised=True)
    table = study.compare(runs)
    published = {"C4.5+m+cf": 1.964, "C4.5+m": 2.000, "C4.5+cf": 2.893, "C4.5": 3.143}
    assert list(table["mean_rank"].round(3).items()) == list(published.items())
    correction = 1 - (3 * (2**3 - 2) + (4**3 - 4)) / (14 * (4**3 - 4))
    assert table.attrs["friedman_statistic"] * correction == approx(9.28, abs=0.005)
    assert table.attrs["friedman_p"] == approx(0.0136, abs=0.001)  # from a million random permutations
    assert study.compare(runs, pairs=True).loc["C4.5+m", "C4.5"][["better", "equal", "worse"]].tolist() == [10, 2, 2]


def test_compare_pairs_have_holm_p_and_effect_size():
    steps = np.arange(1, 9)
    runs = build_runs_by_instance({"c": 100 + 2 * steps, "a": [100] * 8, "b": 100 + steps * [-1, 1, 1, 1, 1, 1, 1, 1]})
    pairs = study.compare(runs, pairs=True)
    assert pairs["p"].to_dict() == approx({("a", "b"): 6 / 256, ("a", "c"): 6 / 256, ("b", "c"): 6 / 256})
    assert pairs["effect"].tolist() == [7 / 8, 1, 1]
    table = study.compare(runs)
    assert table.loc["c"].tolist() == approx([3, 0, (300 / 99 + 70) / 8, 0, 6 / 256])
    assert table["best"].tolist() == [7, 1, 0]


def test_compare_uses_sign_test_for_two_labels():
    table = study.compare(build_runs_by_instance({"a": [1] * 7, "b": [2] * 6 + [1]}))
    assert table.attrs["friedman_p"] == table["p"]["b"] == 2 / 2**6
    assert table["mean_rank"].tolist() == approx([7.5 / 7, 13.5 / 7])


def test_compare_tests_runs_of_single_instance():
    costs = {"a": [1, 2, 3, 6], "b": [4, 5, 7, 8, 9], "c": [10, 11, 12]}
    runs = build_runs_on_one_instance(costs)
    table = study.compare(runs)
    assert table["mean_rank"].tolist() == approx([1.1, 1.9, 3])
    assert table.attrs["friedman_statistic"] == approx(stats.kruskal(*costs.values()).statistic)
    assert table["effect"]["b"] == approx(0.1)
    assert table.equals(study.compare(runs[::-1]))


@pytest.mark.parametrize("layout", [build_runs_by_instance, build_runs_on_one_instance])
def test_compare_ignores_rounding_differences(layout):
    table = study.compare(layout({"a": [0.3] * 8, "b": [0.1 + 0.2] * 8, "c": [0.3] * 8}))
    assert table["mean_rank"].tolist() == [2, 2, 2]
    assert (table.attrs["friedman_p"], table["p"].min(), table["gap (%)"].max()) == (1, 1, 0)


@pytest.mark.parametrize("constant", [0, 1e9, 1e12])
def test_compare_detects_difference_beside_large_constant(constant):
    runs = build_runs_by_instance({"a": constant + np.arange(1, 7), "b": constant + np.arange(1, 7) + 0.5})
    assert study.compare(runs)["mean_rank"].tolist() == [1, 2]
    assert study.wilcoxon(runs, "a").loc["b"].tolist() == [6, 0, 0, 1 / 32]
    assert comparison.compute_percent_above(pd.Series([constant + 1.5]), pd.Series([constant + 1]))[0] > 0


@pytest.mark.parametrize("layout", [build_runs_by_instance, build_runs_on_one_instance])
@pytest.mark.parametrize("unit", [0.1, 1 / 60, 1e-20, 7e15 / 3])
def test_compare_is_independent_of_unit(layout, unit):
    runs = layout({"a": [9, 18, 27, 40, 7, 5, 6, 11], "b": [10, 20, 30, 36, 21, 15, 6, 10]})
    scaled = runs.assign(objective=runs["objective"] * unit)
    pd.testing.assert_frame_equal(study.compare(scaled, pairs=True), study.compare(runs, pairs=True))


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("layout", [build_runs_by_instance, build_runs_on_one_instance])
@pytest.mark.parametrize("sign", [1, -1])
def test_compare_ranks_infinite_objective_last(layout, sign):
    runs = layout(
        {"a": sign * np.arange(1, 9), "b": sign * np.append(np.arange(11, 18), np.inf), "c": [sign * np.inf] * 8}
    )
    runs["maximised"] = sign < 0
    assert study.compare(runs).index.tolist() == ["a", "b", "c"]
    pairs = study.compare(runs, pairs=True)
    assert pairs.notna().all(axis=None)
    assert pairs.loc[("a", "c"), "gain (%)"] == 100


def test_compare_does_not_allocate_all_pairs_of_runs():
    runs = build_runs_on_one_instance({"a": np.arange(2000), "b": np.arange(2000) + 0.5})
    study.compare(runs.groupby("label").head(3))
    tracemalloc.start()
    study.compare(runs)
    _, peak_bytes = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert peak_bytes < 8 * 2000**2 / 2


def test_summary_counts_only_runs_with_objective():
    runs = build_runs_on_one_instance({"a": [1, np.nan, 3], "b": [np.nan], "c": [2, np.inf]})
    table = study.summary(runs, "label")[["runs", "best", "average"]]
    np.testing.assert_array_equal(table, [[2, 1, 2], [0, np.nan, np.nan], [2, 2, np.inf]])


def test_summary_keeps_rows_with_missing_key():
    runs = build_runs_by_instance({"a": [1, 2]}).assign(size=[5, None])
    assert study.summary(runs, "size")["average"].tolist() == [1, 2]


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize(
    ("cost", "baseline", "expected"), [(-6, -4, 50), (-3, -4, -25), (-2, 4, 150), (5, 0, -100), (-5, 0, 100), (0, 0, 0)]
)
def test_duel_gain_is_positive_if_label_is_better(sign, cost, baseline, expected):
    runs = build_runs_by_instance({"a": [sign * cost] * 6, "b": [sign * baseline] * 6})
    assert study.duel(runs.assign(size=1, maximised=sign < 0), "a", "b", "size")["gain (%)"].tolist() == [expected]


def test_compare_warns_of_too_few_instances():
    with pytest.warns(UserWarning, match="with 6 instances no p .* at least 7"):
        study.compare(build_runs_by_instance({"a": [1] * 6, "b": [2] * 6, "c": [3] * 6}))


def test_compare_ranks_fronts_by_hypervolume():
    runs = build_runs_by_instance({"middle": [[[0.9, 0.9]]] * 6, "wide": [[[0, 1], [1, 0], [0.5, 0.5]]] * 6}).assign(
        seed=0
    )
    table = study.compare(runs)
    assert table["mean_rank"].to_dict() == {"wide": 1, "middle": 2}
    assert table["gap (%)"]["middle"] == approx(100 * (1 - 0.11**2 / (0.51**2 + 2 * 0.5 * 0.01)))


def test_wilcoxon_tests_runs_of_single_instance_and_warns_of_few():
    costs = {"x": [1, 2, 3, 4], "y": [5, 6, 7, 8]}
    assert study.wilcoxon(build_runs(costs), "x").loc["y"].tolist() == pytest.approx([1, 0, 0, 2 / 70])
    with pytest.warns(UserWarning, match="with 3 instances no p can fall below 5%"):
        study.wilcoxon(build_runs(costs, "abc"), "x")


def test_summary_and_wilcoxon_match_known_values():
    rows = [(i, "ours", 100 + spread, 2.0) for i in range(7) for spread in (-1, 1)]
    rows += [(i, "rival", 100 + i, 1.0) for i in range(7)] + [(i, "identical", 100, 1.0) for i in range(3)]
    runs = pd.DataFrame(rows, columns=["instance", "label", "objective", "seconds"])
    assert study.summary(runs).loc[0, "ours"].tolist() == approx([2, 99, 100, 2**0.5, 2])
    with pytest.warns(UserWarning, match="with 3 instances"):
        tests = study.wilcoxon(runs, "ours")
    assert tests.loc["rival"].tolist() == approx([6, 1, 0, 2 / 2**6])
    assert tests.loc["identical"].tolist() == [0, 3, 0, 1]


def test_duel_counts_within_each_class():
    rows = [(i, "rival", 100.0, i // 3) for i in range(6)] + [
        (i, "ours", v, None) for i, v in enumerate([90, 90, 100, 100, 100, 130])
    ]
    runs = pd.DataFrame(rows, columns=["instance", "label", "objective", "size"])
    with pytest.warns(UserWarning, match="with 3 instances"):
        table = study.duel(runs, "ours", "rival", ["size"])
    assert table.drop(columns="p").to_numpy().ravel() == approx([2, 1, 0, 20 / 3, 0, 2, 1, -10])


def test_duel_and_wilcoxon_apply_holm_if_corrected():
    rows = [
        (f"{size}-{k}", size, label, cost)
        for size in (10, 20)
        for k in range(1, 7)
        for label, cost in (("ours", 100 - k), ("a", 100), ("b", 100 - k))
    ]
    runs = pd.DataFrame(rows, columns=["instance", "size", "label", "objective"])
    assert study.duel(runs, "ours", "a", ["size"])["p"].tolist() == [1 / 32] * 2
    table = study.duel(runs, "ours", "a", ["size"], corrected=True)
    assert table["p"].tolist() == [1 / 16] * 2 and table["gain (%)"].tolist() == approx([3.5] * 2)
    assert study.wilcoxon(runs, "ours", corrected=True).loc["b"].tolist() == [0, 12, 0, 0, 0, 0, 1]
