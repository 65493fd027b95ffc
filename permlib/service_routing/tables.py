"""The tables of chapter 6, from instances and runs."""

from typing import Any

import numpy as np
import pandas as pd

from permlib.files.paths import get_data_directory
from permlib.service_routing.bounds import thesis_bounds
from permlib.service_routing.instances import load, to_frame
from permlib.service_routing.problem import Instance
from permlib.study import storage
from permlib.study.published import join_published, read_table
from permlib.study.significance import Comparison, apply_holm, compare_independent

OURS = "computed here"
DECIMALS = {"fc": 2, "fs": 2, "fr": 3}
LARGE_TABLES = {"fc": "table_6_7", "fr": "table_6_8"}
LAST_GAIN = "generation of the last gain"
NEAR_FINAL = "generation within 1% of the end"


def describe(instance: Instance) -> dict[str, Any]:
    """Return the properties of `instance` that the tables need. They are stored with each run."""
    bounds = {kind: thesis_bounds(instance, kind == "printed").round(9).to_dict() for kind in ("defined", "printed")}
    return {"customers": instance.customers, "vehicles": instance.vehicles, "bounds": bounds}


def summarise_runs(runs: pd.DataFrame) -> pd.DataFrame:
    """The best and average value, time and count of the runs labelled like ``"gga-qos fc"``. f_s follows from f_c."""
    runs = runs[runs["label"].str.fullmatch(r"\S+ f[cr]")]
    table = runs.groupby(["instance", runs["label"].str[-2:], "method"]).agg(
        best=("objective", "min"), average=("objective", "mean"), seconds=("seconds", "mean"), runs=("seed", "size")
    )
    fs = table.query("label == 'fc'").rename({"fc": "fs"}, level="label")
    fs[["best", "average"]] = fs[["best", "average"]].rsub(_sum_due_dates(runs), axis=0, level="instance")
    return pd.concat([table, fs]).sort_index().rename_axis(["instance", "objective", "method"])


def _sum_due_dates(runs: pd.DataFrame) -> pd.Series:
    """Return f_c + f_s for each instance, which is the same for all solutions."""
    return bounds_of(runs, "defined").eval("LB1 + UB1")


def bounds_of(runs: pd.DataFrame, kind: str) -> pd.DataFrame:
    """Each instance's bounds, as ``"defined"`` or as ``"printed"``."""
    bounds = runs.drop_duplicates("instance").set_index("instance")["bounds"].str[kind]
    return pd.DataFrame(bounds.tolist(), bounds.index)


def _summarise_rounded(runs: pd.DataFrame) -> pd.DataFrame:
    """Return `summarise_runs`, rounded to the precision of the thesis's tables."""
    table = summarise_runs(runs).round({"seconds": 2})
    scale = 10.0 ** table.index.get_level_values("objective").map(DECIMALS).to_numpy()
    for column in ("best", "average"):
        table[column] = (table[column] * scale).round() / scale
    return table


def read_small_table(customers: int) -> pd.DataFrame:
    """Table 6.4 or 6.5, under our names for the instances."""
    table = read_table("table_6_4" if customers == 25 else "table_6_5", ["instance", "objective", "method"])
    return table.rename(lambda name: f"{name}-{customers}", level="instance")


def small_results(runs: pd.DataFrame, customers: int) -> pd.DataFrame:
    """Tables 6.4 and 6.5: both methods on five instances with 25 or 50 customers."""
    return join_published(read_small_table(customers), _summarise_rounded(runs), f"{OURS}; rival reconstructed")


def large_results(runs: pd.DataFrame, objective: str) -> pd.DataFrame:
    """Tables 6.7 (``"fc"``) and 6.8 (``"fr"``): GGA-QOS with 100 customers, and the second bound as it is defined."""
    summaries = _summarise_rounded(runs).xs("gga-qos", level="method").swaplevel()
    computed = summaries.loc[objective]
    bounds = bounds_of(runs, "defined")
    if objective == "fc":
        computed[["fs_best", "fs_average"]] = summaries.loc["fs"][["best", "average"]]
        computed["LB2 as defined"] = np.floor(100 * bounds["LB2"]) / 100
    else:
        computed["LB as defined"] = np.floor(1000 * bounds["LB"] + 1e-6) / 1000
    return join_published(read_table(LARGE_TABLES[objective]), computed, OURS)


def compute_excess(runs: pd.DataFrame, objective: str) -> pd.Series:
    """Return our average minus the published one with 100 customers: in percent for f_c, and absolute for f_r."""
    averages = large_results(runs, objective).xs("average", axis=1, level=1)
    excess = averages[OURS] - averages["published"]
    return 100 * excess / averages["published"] if objective == "fc" else excess


def against_published(runs: pd.DataFrame, method: str = "improved") -> pd.DataFrame:
    """A method's best run on each large instance next to the published best, and how it compares at that precision."""
    best = _summarise_rounded(runs)["best"].xs(method, level="method").unstack()
    parts = {}
    for objective, name in LARGE_TABLES.items():
        table = read_table(name)["best"].to_frame("published")
        table[method] = best[objective]
        signs = np.sign((table[method] - table["published"]).round(6))
        parts[objective] = table.assign(verdict=signs.map({-1: "better", 0: "equal", 1: "worse"}))
    return pd.concat(parts, axis=1)


def partition_bounds(runs: pd.DataFrame) -> pd.DataFrame:
    """The stored set-partitioning bounds, under the names of the thesis's second bounds, which they replace."""
    file = get_data_directory() / "results" / "service_routing" / "partition_bounds.csv"
    stored = pd.read_csv(file, index_col="instance")
    bounds = {"LB2": stored["fc"], "UB2": _sum_due_dates(runs) - stored["fc"], "LB": stored["fr"]}
    return pd.DataFrame(bounds, stored.index)


def read_small_tables() -> pd.DataFrame:
    """Return the rows of both Table 6.4 and Table 6.5."""
    return pd.concat(map(read_small_table, (25, 50)))


def impossible(bounds: pd.DataFrame) -> pd.DataFrame:
    """Return the values in Tables 6.4 and 6.5 that violate `bounds` by more than their rounding error."""
    table = read_small_tables()[["best", "average"]].rename_axis(columns="measure")
    cells = table.stack().dropna().reset_index(name="published")
    names = cells["objective"].map({"fc": "LB2", "fs": "UB2", "fr": "LB"})
    cells["bound"] = bounds.stack().loc[list(zip(cells["instance"], names, strict=True))].to_numpy()
    violations = (cells["bound"] - cells["published"]) * np.where(names == "UB2", -1, 1)
    is_violated = violations > 0.5 * 10.0 ** -cells["objective"].map(DECIMALS)
    return cells[is_violated].set_index(["method", "instance", "objective", "measure"])


def select_feasible_averages(runs: pd.DataFrame) -> pd.DataFrame:
    """GRASP-VNS's published averages of f_c and f_r that violate no bound, next to our averages of both methods."""
    printed = read_small_tables().xs("grasp-vns", level="method")["average"].dropna()
    refuted = impossible(partition_bounds(runs)).loc["grasp-vns"].xs("average", level="measure")
    possible = printed.drop(refuted.index).drop("fs", level="objective")
    computed = _summarise_rounded(runs)["average"].unstack()
    return computed.reindex(possible.index).assign(published=possible)


def summarise_convergence(runs: pd.DataFrame) -> pd.DataFrame:
    """Figure 6.4 in numbers: the first and last cost of each run from a greedy or random start, and its convergence."""
    starts = runs[runs["label"].str.endswith("start")]
    rows = []
    for history in starts["history"]:
        costs = pd.Series(history["objective"], history["iteration"])
        last = costs.iloc[-1]
        rows.append((costs.iloc[0], last, (costs <= 1.01 * last).idxmax(), (costs == last).idxmax()))
    return pd.DataFrame(rows, starts["label"], ["first fc", "last fc", NEAR_FINAL, LAST_GAIN]).sort_index(kind="stable")


def compare_starts(convergence: pd.DataFrame) -> dict[str, Comparison]:
    """Test the greedy start against the random one in each column of `convergence`, with Holm's correction."""
    return apply_holm(
        {
            name: compare_independent(values["greedy start"], values["random start"])
            for name, values in convergence.items()
        }
    )


def compared_starts(runs: pd.DataFrame) -> pd.DataFrame:
    """Return the means of `summarise_convergence`, the 95% interval of the greedy start's gain, and Holm's p."""
    convergence = summarise_convergence(runs)
    tests = pd.DataFrame(compare_starts(convergence).values(), convergence.columns)
    table = convergence.groupby("label").mean().T.join(tests[["low", "high"]]).round().astype(int)
    return table.assign(p=tests["p"].map("{:.1g}".format))


def _format_example(table: Any) -> pd.DataFrame:
    return pd.DataFrame(table).astype(int).rename_axis("customer")


TABLES = {
    "table_6_1": lambda: _format_example(to_frame(load("example-bound")).drop(columns="demand")),
    "table_6_2": lambda: _format_example(to_frame(load("example-objectives")).drop(columns="demand")),
    "table_6_3": lambda: _format_example(load("example-objectives").times),
    "table_6_4": lambda: small_results(storage.stored("service_routing"), 25),
    "table_6_5": lambda: small_results(storage.stored("service_routing"), 50),
    "table_6_6": lambda: _format_example(to_frame(load("example"))),
    "table_6_7": lambda: large_results(storage.stored("service_routing"), "fc"),
    "table_6_8": lambda: large_results(storage.stored("service_routing"), "fr"),
}
