"""The tables of chapter 2, from instances and runs."""

import itertools
import re
from typing import Any

import pandas as pd

from permlib.cover_scheduling.bounds import lower_bound
from permlib.cover_scheduling.problem import Instance
from permlib.study import storage
from permlib.study.comparison import compute_percent_above, count_outcomes
from permlib.study.published import read_table

BASELINES = ["csga", "csabc", "csiwo"]
COMPARED = [*BASELINES, "es-csp"]
NETWORK = ["sensors", "bandwidth"]
GROUP = [*NETWORK, "breach_rate"]


def describe(instance: Instance) -> dict[str, Any]:
    """Return the properties of `instance` that the tables need. They are stored with each run."""
    group: dict[str, Any] = dict.fromkeys(GROUP)
    match = re.fullmatch(r"regenerated-s(\d+)w(\d+)v([\d.]+)i\d+", instance.name)
    if match:
        sensors, bandwidth, percent = match.groups()
        group.update(sensors=int(sensors), bandwidth=int(bandwidth), breach_rate=float(percent) / 100)
    return {**group, "covers": instance.covers, "lower_bound": lower_bound(instance)}


def add_deviations(runs: pd.DataFrame) -> pd.DataFrame:
    """The runs, with their `deviation` above the bound in percent, and whether they are `at_bound`."""
    deviation = compute_percent_above(runs["objective"], runs["lower_bound"])
    return runs.assign(deviation=deviation, at_bound=deviation == 0)


def cover_counts(runs: pd.DataFrame) -> pd.DataFrame:
    """The mean number of covers of the thesis's instances and of ours."""
    computed = runs.drop_duplicates("instance").groupby(NETWORK)["covers"].mean().round().astype(int)
    published = read_table("table_2_1", NETWORK)["mean_covers"]
    table = pd.concat({"published": published, "regenerated": computed}, axis=1).reset_index()
    table["bandwidth"] = table["bandwidth"].astype(str).mask(table["bandwidth"] == table["sensors"], "s")
    return table.set_index(NETWORK).unstack().reindex(columns=table["bandwidth"].unique(), level="bandwidth")


def deviations(runs: pd.DataFrame) -> pd.DataFrame:
    """Table 2.1: the mean deviation from the bound, in percent, and the number of instances solved to it."""
    rows = add_deviations(runs[runs["label"].isin(COMPARED)])
    rows = pd.concat([rows, rows.assign(sensors="all", bandwidth="")])
    measures = {"above (%)": ("deviation", "mean"), "solved": ("at_bound", "sum")}
    table = rows.groupby([*GROUP, "label"], sort=False).agg(**measures).round(2)
    table = table.unstack(["breach_rate", "label"], sort=False).reorder_levels([1, 2, 0], axis=1)
    return table[list(itertools.product(sorted(rows["breach_rate"].unique()), COMPARED, measures))]


def duels(runs: pd.DataFrame) -> pd.DataFrame:
    """Table 2.2: the number of instances on which ES-CSP is better than, equal to and worse than each baseline."""
    objectives = runs.pivot_table("objective", [*GROUP, "instance"], "label")
    excess = objectives[BASELINES].apply(compute_percent_above, reference=objectives["es-csp"])
    computed = count_outcomes(excess.rename_axis(columns="rival").stack(), [*GROUP, "rival"])
    published = read_table("table_2_2", [*GROUP, "rival"])
    return pd.concat({"published": published, "regenerated, against reconstructions": computed}, axis=1).astype("Int64")


def ranking(runs: pd.DataFrame) -> pd.DataFrame:
    """Each method over all instances."""
    measures = {"solved (%)": ("at_bound", "mean"), "deviation (%)": ("deviation", "mean")}
    table = add_deviations(runs).groupby("label", sort=False).agg(instances=("at_bound", "size"), **measures)
    table["solved (%)"] *= 100
    published = read_table("table_2_1_totals", "method")
    table["published: solved (%)"] = 100 * published["at_bound"] / published["instances"]
    return table.sort_values("deviation (%)").round(1)


def _read_stored_runs() -> pd.DataFrame:
    return storage.stored("cover_scheduling").query("label in @COMPARED")


TABLES = {
    "table_2_1": lambda: deviations(_read_stored_runs()).rename_axis(
        columns=["regenerated; breach rate", "method", None]
    ),
    "table_2_1_totals": lambda: ranking(_read_stored_runs()).rename_axis("regenerated; rivals reconstructed"),
    "table_2_2": lambda: duels(_read_stored_runs()),
}
