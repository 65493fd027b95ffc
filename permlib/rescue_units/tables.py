"""The tables of chapter 5, from instances and runs."""

from typing import Any

import numpy as np
import pandas as pd

from permlib.rescue_units.bounds import compute_standalone_bound, lower_bound
from permlib.rescue_units.generator import parse_name
from permlib.rescue_units.instances import load
from permlib.rescue_units.problem import Instance, Solution, centroid, compute_signed_distance, evaluate
from permlib.study import storage
from permlib.study.comparison import compute_percent_above
from permlib.study.published import join_published, read_table
from permlib.validation.arguments import Ints

ROW = ["units", "incidents"]
OURS = "regenerated; rival reconstructed"


def describe(instance: Instance) -> dict[str, Any]:
    """Return the properties of `instance` that the tables need. They are stored with each run."""
    return {
        "units": instance.units,
        "incidents": instance.incidents,
        "fuzzy": instance.fuzzy,
        "alone_bound": round(compute_standalone_bound(instance), 6),
        "lower_bound": lower_bound(instance),
    }


def processing_times() -> pd.DataFrame:
    """Table 5.1, in the thesis's numbering. An empty cell is an incident that the unit cannot handle."""
    times = pd.DataFrame(load("example").processing).astype("Int64")
    return times.rename(index=lambda k: f"R{k + 1}", columns=lambda i: f"i{i + 1}").rename_axis("unit")


def build_model_variables(instance: Instance, solution: Solution) -> tuple[Ints, Ints]:
    """Return `solution` as the variables of the binary quadratic model of section 5.2.

    ``alpha[k, i, j]`` is 1 if unit k goes from location i directly to j, and ``beta[k, i, j]`` if it visits i at any
    time before j. Location 0 is the start, 1..n are the incidents, and n + 1 is the end.
    """
    evaluate(instance, solution)  # raises ValueError for an invalid solution
    end = instance.incidents + 1
    alpha, beta = np.zeros((2, instance.units, end + 1, end + 1), int)
    for unit, route in enumerate(solution):
        locations = [0, *(incident + 1 for incident in route), end]
        alpha[unit, locations[:-1], locations[1:]] = 1
        for position, location in enumerate(locations, start=1):
            beta[unit, location, locations[position:]] = 1
    return alpha, beta


def compute_model_objective(instance: Instance, alpha: Ints, beta: Ints) -> float:
    """Equation 5.2."""
    alpha = alpha[:, :-1, :-1]  # the arcs to the end location have no cost
    beta = beta[:, :-1, :-1]
    work_times = np.pad(np.nan_to_num(compute_signed_distance(instance.triples)), ((0, 0), (1, 0)))
    arrival_times = (alpha * instance.travel).sum(axis=1)
    terms = (work_times + arrival_times)[:, :, None] * beta + (work_times[:, None, :] + instance.travel) * alpha
    return float(terms.sum(axis=(0, 1))[1:] @ instance.severity)


def check_model_constraints(instance: Instance, alpha: Ints, beta: Ints) -> dict[str, bool]:
    """Return whether each of C1 to C12 holds. C5 takes cubic memory, so use little more than 40 incidents."""
    arrivals = alpha[:, :-1].sum(axis=1)
    departures = alpha[:, :, 1:].sum(axis=2)
    capable = ~np.isnan(instance.triples[:, :, 0])
    ahead = beta[:, :-1, 1:]
    holds = {
        "C1": arrivals[:, 1:-1].sum(axis=0) == 1,
        "C2": departures[:, 1:-1].sum(axis=0) == 1,
        "C3": departures[:, 0] == 1,
        "C4": arrivals[:, -1] == 1,
        "C5": beta[:, :-1, 1:-1, None] + beta[:, None, 1:-1, 1:] - 1 <= ahead[:, :, None],
        "C6": arrivals[:, 1:-1] == departures[:, 1:-1],
        "C7": alpha[:, :-1, 1:] <= ahead,
        "C8": beta.diagonal(axis1=1, axis2=2) == 0,
        "C9": beta[:, 1:-1, 1:] <= capable[:, :, None],
        "C10": departures[:, :-1, None] >= ahead,
        "C11": arrivals[:, None, 1:] >= ahead,
        "C12": np.isin([alpha, beta], [0, 1]),
    }
    return {name: bool(values.all()) for name, values in holds.items()}


def model_check(instance: Instance, solution: Solution) -> pd.DataFrame:
    """Return the constraints of section 5.2 that `solution` violates, as given and with a cycle in unit 0's route."""
    alpha, beta = build_model_variables(instance, solution)
    cyclic = alpha.copy()
    cyclic[0, solution[0][-1] + 1, solution[0][0] + 1] = 1
    rows = []
    for arcs in (alpha, cyclic):
        violated = [name for name, holds in check_model_constraints(instance, arcs, beta).items() if not holds]
        rows.append((compute_model_objective(instance, arcs, beta), ", ".join(violated) or "none"))
    return pd.DataFrame(rows, ["as it is", "with a circle"], ["objective", "broken"])


def _select_variant(runs: pd.DataFrame, fuzzy: bool) -> pd.DataFrame:
    """The runs of one variant, with the value that the thesis tabulates: the centroid if the times are fuzzy."""
    runs = runs[runs["fuzzy"] == fuzzy]
    if not fuzzy:
        return runs.assign(value=runs["objective"])
    instances = {name: load(name) for name in runs["instance"].unique()}
    return runs.assign(value=[centroid(instances[run.instance], run.solution) for run in runs.itertuples()])


def _join_rounded(name: str, computed: pd.DataFrame) -> pd.DataFrame:
    """Return the published table `name` with the `computed` values, rounded to two decimals."""
    rounded = computed.round(9).round(2)  # so that floating-point error does not decide a tie
    return join_published(read_table(name, [*ROW, "method"]), rounded, OURS)


def results(runs: pd.DataFrame, fuzzy: bool) -> pd.DataFrame:
    """Table 5.2 (fuzzy) or 5.4: each size's mean value and time, and its deviation in percent from Schedule7's."""
    by_instance = _select_variant(runs, fuzzy).groupby([*ROW, "label", "instance"])
    means = by_instance[["value", "seconds"]].mean().groupby([*ROW, "label"]).mean()
    means["deviation"] = 100 * (means["value"] / means["value"].xs("schedule7", level="label") - 1)
    counts = by_instance.size().groupby([*ROW, "label"]).agg(instances="size", runs="min")
    return _join_rounded("table_5_2" if fuzzy else "table_5_4", means.join(counts))


def robustness(runs: pd.DataFrame) -> pd.DataFrame:
    """Table 5.3: on the first fuzzy instance of each size, how far the worst run lies above the best, in percent."""
    first = runs[[(parts := parse_name(name)) is not None and parts.seed == 0 for name in runs["instance"]]]
    groups = _select_variant(first, fuzzy=True).groupby([*ROW, "label"])
    table = groups["value"].agg(best="min", average="mean", worst="max")
    table["spread"] = compute_percent_above(table["worst"], table["best"])
    table["seconds"] = groups["seconds"].mean()
    return _join_rounded("table_5_3", table)


def agreement(runs: pd.DataFrame) -> pd.DataFrame:
    """Over all the instances of each size: on how many SSGGA's runs all agree, and their widest spread in percent."""
    extremes = runs[runs["label"] == "ssgga"].groupby([*ROW, "instance"])["objective"].agg(["min", "max"])
    spreads = compute_percent_above(extremes["max"], extremes["min"]).groupby(ROW)
    return spreads.agg(instances="size", agreeing=lambda spread: (spread == 0).sum(), widest="max")


def gaps(runs: pd.DataFrame, bound: str = "lower_bound") -> pd.Series:
    """Return the gap of the best run on each instance to a bound, in percent."""
    best = runs.groupby([*ROW, "instance"])[["objective", bound]].min()
    return compute_percent_above(best["objective"], best[bound]).round(5)


TABLES = {
    "table_5_1": processing_times,
    "table_5_2": lambda: results(storage.stored("rescue_units"), fuzzy=True),
    "table_5_3": lambda: robustness(storage.stored("rescue_units")),
    "table_5_4": lambda: results(storage.stored("rescue_units"), fuzzy=False),
}
