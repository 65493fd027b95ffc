"""The tables of chapter 3, from instances and runs."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from permlib.sensor_rotation.bounds import lower_bound
from permlib.sensor_rotation.instances import THESIS_NAMES, load
from permlib.sensor_rotation.problem import Instance, compute_signed_rotation, compute_states
from permlib.study import storage
from permlib.study.comparison import summary
from permlib.study.published import join_published

COMPARED = ["ga-trmp", "es-trmp-no-pp", "es-trmp"]

SOURCES = {"thesis": "here, thesis's instances", "regenerated": "here, regenerated"}
THESIS_RUNS = 20
TABLE_OF_SECTORS = {3: "table_3_3", 4: "table_3_4", 6: "table_3_5"}


def describe(instance: Instance) -> dict[str, Any]:
    """Return the properties of `instance` that the tables need. They are stored with each run."""
    if instance.name in THESIS_NAMES:
        source = "thesis"
    elif instance.name.startswith("regenerated"):
        source = "regenerated"
    else:
        source = "other"
    return {
        "source": source,
        "sensors": instance.sensors,
        "sectors": instance.sectors,
        "covers": instance.covers,
        "cover_size": round(float(np.isfinite(instance.directions).sum(axis=1).mean()), 2),
        "lower_bound": round(lower_bound(instance), 6),
    }


def transitions(instance: Instance, solution: ArrayLike) -> pd.DataFrame:
    """Tables 3.1 and 3.2: a schedule step by step, in degrees. A positive turn is anticlockwise."""
    directions = compute_states(instance, solution)
    turns = np.degrees(compute_signed_rotation(directions[:-1], directions[1:])).round(6)
    state_texts = [" ".join(f"{angle:g}" for angle in row) for row in np.degrees(directions)]
    rotations = np.abs(turns).sum(axis=1)
    columns = {
        "cover": [f"g{cover + 1}" for cover in np.asarray(solution)],
        "state before": state_texts[:-1],
        "turns": [" ".join(f"{turn:+g}" if turn else "0" for turn in row) for row in turns],
        "state after": state_texts[1:],
        "rotation": rotations,
        "total": rotations.cumsum(),
    }
    return pd.DataFrame(columns).set_index("cover")


def published() -> pd.DataFrame:
    """Tables 3.3 to 3.5 as printed: one row per instance and method."""
    tables = [storage.read_published(table).assign(sectors=sectors) for sectors, table in TABLE_OF_SECTORS.items()]
    return pd.concat(tables).set_index(["instance", "method"])


def compare_results(runs: pd.DataFrame, sectors: int | None = None) -> pd.DataFrame:
    """Tables 3.3 to 3.5: each published row, next to our runs on the same instance if there are any."""
    reference = published()
    if sectors is not None:
        reference = reference[reference["sectors"] == sectors]
    computed = summary(runs[runs["source"] == "thesis"]).astype({"runs": "Int64"}).round(3)
    return join_published(reference[["covers", "best", "average", "sdev", "seconds"]], computed, "here")


def select_results(runs: pd.DataFrame, sectors: int | None = None) -> pd.DataFrame:
    """Return the rows of `compare_results` for which we have runs."""
    return compare_results(runs, sectors).dropna(subset=[("here", "runs")])


def side_by_side(runs: pd.DataFrame, sectors: int) -> pd.DataFrame:
    """Return `select_results` in wide form: one row for each instance, with the best and average values."""
    table = select_results(runs, sectors).unstack().reorder_levels([2, 1, 0], axis=1)
    columns = pd.MultiIndex.from_product([COMPARED, ["best", "average"], ["published", "here"]])
    return table.reindex(columns=columns)


def summarise_regenerated(runs: pd.DataFrame, sectors: int) -> pd.DataFrame:
    """Our runs on regenerated instances, in the layout of Tables 3.3 to 3.5."""
    computed = runs[(runs["source"] == "regenerated") & (runs["sectors"] == sectors)]
    return summary(computed.sort_values("instance", kind="stable"), ["instance", "covers", "label"]).round(3)


def standard_errors(runs: pd.DataFrame) -> pd.DataFrame:
    """How far our averages lie above the published ones, in standard errors of the difference, with and without ties.

    Each cell is a mean over the instances on which some runs differ, theirs or ours.
    """
    summaries = summary(runs[runs["source"] == "thesis"]).swaplevel().round(3)
    table = pd.DataFrame()
    for method in ("es-trmp", "es-trmp-no-pp"):
        reference = published().xs(method, level="method")
        for column, label in (("ties accepted", method), ("better mutants only", f"{method}, no ties")):
            computed = summaries.loc[label]
            error = np.sqrt(computed["sdev"] ** 2 / computed["runs"] + reference["sdev"] ** 2 / THESIS_RUNS)
            table.loc[method, column] = ((computed["average"] - reference["average"]) / error)[error > 0].mean()
    return table.round(2)


def margins(runs: pd.DataFrame) -> pd.DataFrame:
    """How far each method's average lies above ES-TRMP's, in percent, as a mean over a size's instances.

    Those with a single cover are left out.
    """
    reference = published().reset_index().rename(columns={"method": "label", "average": "objective"})
    reference["source"] = "published"
    reference["sensors"] = reference["instance"].str[1:4].astype(int)  # names have the form n050s03i02
    combined = pd.concat([reference, runs[runs["source"].isin(SOURCES)]]).query("covers > 1")
    means = combined.pivot_table("objective", ["sensors", "source", "instance"], "label")
    gaps = (100 * means.div(means["es-trmp"], axis=0) - 100).drop(columns="es-trmp")
    groups = gaps.groupby(level=["sensors", "source"])
    table = groups.mean().round(1).rename_axis(columns=None)
    table.insert(0, "instances", groups.size())
    return table.rename(index=SOURCES)


def against_published(runs: pd.DataFrame) -> pd.DataFrame:
    """Our ``"improved"`` runs on the thesis's instances, next to the published best of ES-TRMP's 20."""
    reference = published().xs("es-trmp", level="method")[["covers", "best"]].rename(columns={"best": "published best"})
    computed = runs[runs["label"] == "improved"].groupby("instance")["objective"].mean().round(3).rename("improved")
    table = reference.join(computed, how="inner")
    table["gain (%)"] = (100 * (1 - table["improved"] / table["published best"])).round(2) + 0.0  # no negative zero
    return table


def _build_stored_table(build: Callable, sectors: int) -> pd.DataFrame:
    table = build(storage.stored("sensor_rotation"), sectors)
    return table.rename(index={"ga-trmp": "ga-trmp (here: reconstruction)"})


TABLES = {
    "table_3_1": lambda: transitions(load("example"), [0, 1, 2]),
    "table_3_2": lambda: transitions(load("example"), [0, 2, 1]),
    **{name: partial(_build_stored_table, compare_results, sectors) for sectors, name in TABLE_OF_SECTORS.items()},
    **{
        f"{name}_regenerated": partial(_build_stored_table, summarise_regenerated, sectors)
        for sectors, name in TABLE_OF_SECTORS.items()
    },
}
