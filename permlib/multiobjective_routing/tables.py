"""The tables of chapter 7, from instances and runs."""

import functools
from typing import Any

import numpy as np
import pandas as pd

from permlib.multiobjective_routing.bounds import lower_bound
from permlib.multiobjective_routing.problem import OBJECTIVES, Instance
from permlib.multiobjective_routing.problem.metrics import compute_coverage_matrix, indicators
from permlib.study import storage
from permlib.study.published import join_published, read_table
from permlib.study.significance import compare_independent, compute_percent_gains

MAIN, BASELINE = "insga-ii", "lsmovrptw"
FINE_BASELINE = "lsmovrptw, 1%"  # the baseline with a smaller epsilon
OURS = "computed here; rival reconstructed"
METRICS = {"igd": -1, "hypervolume": 1, "coverage": 1}  # the sign of a gain
LETTERS = {-1: "W", 0: "S", 1: "B"}
THESIS_RUNS = 30


def describe(instance: Instance) -> dict[str, Any]:
    """Return the properties of `instance` that the tables need. They are stored with each run."""
    return {"customers": instance.customers, "lower_bound": [round(value, 6) for value in lower_bound(instance)]}


def _compute_coverages(runs: pd.DataFrame) -> pd.DataFrame:
    """For each run of the two main methods on one instance, how it covers the others.

    Its ``coverage`` is the mean over the other method's runs. Its ``net_coverage`` is how much more it covers than
    is covered, over the runs of both. That does not depend on the labels, so a rank test on it is exact.
    """
    main = runs[runs["label"].isin([MAIN, BASELINE])]
    shares = compute_coverage_matrix(main["objective"]) if len(main) else np.empty((0, 0))
    labels = main["label"].to_numpy()
    across = pd.DataFrame(shares).where(labels[:, None] != labels)
    columns = {"coverage": across.mean(axis=1), "net_coverage": pd.DataFrame(shares - shares.T).mean(axis=1)}
    return pd.DataFrame(columns).set_axis(pd.MultiIndex.from_frame(main[["label", "seed"]]))


def measured(runs: pd.DataFrame) -> pd.DataFrame:
    """Each run's indicators, among all the runs on its instance, by instance, label and seed."""
    parts = {}
    for name, group in runs.groupby("instance", sort=False):
        fronts = {(run.label, run.seed): run.objective for run in group.itertuples()}
        table = indicators(fronts)
        table[["coverage", "net_coverage"]] = _compute_coverages(group).reindex(table.index)
        parts[name] = table.assign(size=list(map(len, fronts.values())), seconds=group["seconds"].to_numpy())
    return pd.concat(parts).rename_axis(["instance", "label", "seed"])


def against_rival(runs: pd.DataFrame, rival: str) -> pd.DataFrame:
    """`measured` among INSGA-II and the baseline labelled `rival` alone, as in the thesis, where both have runs."""
    shared = runs[runs["instance"].isin(runs.loc[runs["label"] == rival, "instance"])]
    return measured(shared[shared["label"].isin([MAIN, rival])].replace({"label": {rival: BASELINE}}))


def classify_instances(measures: pd.DataFrame) -> pd.DataFrame:
    """For each instance and metric, return whether INSGA-II is worse (W), similar (S) or better (B).

    The runs are independent, so the test is the Mann-Whitney test. As in the thesis, each is at 5%, without a
    correction. The claims are judged by one test over all instances instead.
    """
    costs = (measures.assign(coverage=measures["net_coverage"])[list(METRICS)] * -pd.Series(METRICS)).round(12)

    def classify_instance(values: pd.Series) -> str:
        by_label = values.droplevel(["instance", "seed"])
        return LETTERS[compare_independent(by_label[[MAIN]], by_label[[BASELINE]]).lead]

    return costs.groupby("instance", sort=False).agg(classify_instance)


def tallies(measures: pd.DataFrame) -> pd.DataFrame:
    """The last row of Table 7.1: on how many instances INSGA-II is worse, similar and better."""
    letters = classify_instances(measures)
    counts = pd.DataFrame({letter: (letters == letter).sum() for letter in "WSB"})
    return pd.concat({"published": read_table("table_7_1_totals", "metric"), OURS: counts}, axis=1)


def results(measures: pd.DataFrame) -> pd.DataFrame:
    """Table 7.1: the mean of each metric for both methods, INSGA-II's time, and the W/S/B row."""
    means = measures.groupby(["label", "instance"]).mean()
    letters = classify_instances(measures)
    columns = {}
    for metric in METRICS:
        for label in (BASELINE, MAIN):
            columns[f"{metric} {label}"] = means.loc[label, metric].round(4)
        columns[f"{metric} test"] = letters[metric]
    columns["seconds"] = means.loc[MAIN, "seconds"].round(1)
    columns["runs"] = measures.groupby(["label", "instance"]).size()[MAIN]
    table = join_published(read_table("table_7_1"), pd.DataFrame(columns), OURS).astype(object)
    for metric, counts in tallies(measures).astype(str).iterrows():
        for source, column in (("published", MAIN), (OURS, "test")):
            table.loc["W/S/B", (source, f"{metric} {column}")] = "/".join(counts[source])
    return table


def variants(measures: pd.DataFrame) -> pd.DataFrame:
    """Each label's means where all have runs, and how often its hypervolume is above and below INSGA-II's."""
    means = measures.groupby(["instance", "label"]).mean()
    volumes = means["hypervolume"].unstack().dropna()
    gains = volumes.sub(volumes[MAIN], axis=0)
    table = means.loc[volumes.index].groupby("label")[["size", "igd", "hypervolume"]].mean()
    return table.assign(higher=(gains > 0).sum(), lower=(gains < 0).sum())


def compute_minima(runs: pd.DataFrame) -> pd.DataFrame:
    """The minimum of each objective in each run."""
    minima = [np.min(front, axis=0) for front in runs["objective"]]
    return pd.DataFrame(minima, pd.MultiIndex.from_frame(runs[["label", "instance", "seed"]]), OBJECTIVES).sort_index()


def _compute_outcome_shares(minima: pd.DataFrame) -> pd.DataFrame:
    """By instance, the share of all pairs of runs in which INSGA-II's minimum is better, equal and worse."""
    rows = {}
    for name, group in minima.groupby("instance"):
        signs = np.sign(compute_percent_gains(group.loc[MAIN].to_numpy()[:, None], group.loc[BASELINE]))
        rows[name] = (signs[..., None] == [1, 0, -1]).mean(axis=(0, 1)).ravel()
    columns = [f"{objective} {outcome}" for objective in OBJECTIVES for outcome in ("better", "equal", "worse")]
    return pd.DataFrame(rows, columns).T


def extremes(runs: pd.DataFrame) -> pd.DataFrame:
    """Table 7.2: in how many of 30 runs INSGA-II's minimum of an objective is below, at or above LSMOVRPTW's.

    The runs are not paired, so all pairs are compared and the counts are scaled to 30. The last row counts
    instances, and compares the minima over all their runs.
    """
    minima = compute_minima(runs)
    counts = THESIS_RUNS * _compute_outcome_shares(minima)
    counts.loc["total"] = counts.sum()
    counts.loc["best of all runs"] = _compute_outcome_shares(minima.groupby(["label", "instance"]).min()).sum()
    return join_published(read_table("table_7_2"), counts.round().astype("Int64"), OURS)


def against_both(runs: pd.DataFrame) -> pd.DataFrame:
    """By instance, the mean hypervolumes of ``"improved"`` and the two main methods, and its distance over PyVRP's."""
    labels = [MAIN, BASELINE, "improved"]
    volumes = {}
    for name, group in runs[runs["label"].isin(labels)].groupby("instance", sort=False):
        fronts = group.set_index(["label", "seed"])["objective"].to_dict()
        volumes[name] = indicators(fronts)["hypervolume"].groupby(level=0).mean()
    table = pd.DataFrame(volumes).T[labels].rename_axis("instance")
    table["wins"] = table["improved"] > table[[MAIN, BASELINE]].max(axis=1)
    distances = compute_minima(runs).pivot_table("distance", "instance", "label")
    for label in (MAIN, "improved"):
        table[f"{label} above PyVRP (%)"] = 100 * (distances[label] / distances["pyvrp"] - 1)
    return table


@functools.cache
def measure_stored_runs() -> pd.DataFrame:
    return measured(storage.stored("multiobjective_routing"))


TABLES = {
    "table_7_1": lambda: results(measure_stored_runs()),
    "table_7_2": lambda: extremes(storage.stored("multiobjective_routing")),
}
