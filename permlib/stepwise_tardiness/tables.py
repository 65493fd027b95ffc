"""The tables of chapter 4, from instances and runs."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from permlib.stepwise_tardiness.bounds import lower_bound
from permlib.stepwise_tardiness.generator import parse_name
from permlib.stepwise_tardiness.problem import Instance
from permlib.study import storage
from permlib.study.comparison import compute_percent_above, count_outcomes
from permlib.study.published import join_published, read_table
from permlib.study.significance import (
    Comparison,
    apply_holm,
    compare_paired,
    compute_percent_gains,
    compute_signed_ranks,
)

BASELINES = ["hga", "habc"]
COMPARED = [*BASELINES, "hdde"]
ROW = ["jobs", "steps"]
OURS = "regenerated; rivals reconstructed"
MEASURES = {"best": "min", "average": "mean"}
TESTED = {5: (1, "best"), 6: (1, "average"), 7: (2, "best"), 8: (2, "average")}  # the set and measure of Table 4.n


def describe(instance: Instance) -> dict[str, Any]:
    """Return the properties of `instance` that the tables need. They are stored with each run."""
    parts = parse_name(instance.name)
    family = parts.family if parts else None
    return {"family": family, "jobs": instance.jobs, "steps": instance.steps, "lower_bound": lower_bound(instance)}


def aggregate_costs(runs: pd.DataFrame, measure: str) -> pd.DataFrame:
    """Each method's ``"best"`` or ``"average"`` cost on each instance."""
    return runs.pivot_table("objective", [*ROW, "instance"], "label", MEASURES[measure])


def compute_deviations(costs: pd.DataFrame) -> pd.DataFrame:
    """Equation 4.3: how far each method lies above the best of them, in percent.

    Where the best cost is zero, a method that reaches it gets 0; one that does not gets 100.
    """
    return costs.apply(compute_percent_above, reference=costs.min(axis=1))


def select_untimed(runs: pd.DataFrame, family: int) -> pd.DataFrame:
    """The runs on one set that followed their method's own stopping rule."""
    return runs[(runs["family"] == family) & runs["label"].isin(COMPARED)]


def results(runs: pd.DataFrame, family: int) -> pd.DataFrame:
    """Tables 4.1 and 4.2: the average percentage deviation of the best and the average cost, and the time."""
    runs = select_untimed(runs, family)
    deviations = {
        measure: compute_deviations(aggregate_costs(runs, measure)).groupby(ROW).mean().stack() for measure in MEASURES
    }
    counts = runs.groupby([*ROW, "label"]).agg(
        seconds=("seconds", "mean"), instances=("instance", "nunique"), runs=("seed", "nunique")
    )
    computed = pd.DataFrame(deviations).join(counts).round(2)
    return join_published(read_table(f"table_4_{family}", [*ROW, "method"]), computed, OURS)


def duels(runs: pd.DataFrame, family: int) -> pd.DataFrame:
    """Tables 4.3 and 4.4: the number of instances on which HDDE is better than, equal to and worse than a baseline."""
    runs = select_untimed(runs, family)
    costs = pd.concat({measure: aggregate_costs(runs, measure) for measure in MEASURES}, names=["measure"])
    excess = costs[BASELINES].sub(costs["hdde"], axis=0).rename_axis(columns="rival").stack()
    index = [*ROW, "rival", "measure"]
    return join_published(read_table(f"table_4_{family + 2}", index), count_outcomes(excess, index), OURS)


def compute_z(differing: Any, positive: Any) -> Any:
    """Wilcoxon's Z from the sum of the positive ranks, by the normal approximation with no correction for ties."""
    mean = differing * (differing + 1) / 4
    variance = differing * (differing + 1) * (2 * differing + 1) / 24
    return (positive - mean) / np.sqrt(variance)


def compute_rank_sums(costs: pd.DataFrame) -> pd.DataFrame:
    """Section 4.4.2: the signed-rank test of HDDE against each other column, on costs relative to the pair's larger."""
    rows = {}
    for baseline in costs.columns.drop("hdde"):
        pair = costs[[baseline, "hdde"]].dropna()
        ranks = compute_signed_ranks(compute_percent_gains(pair["hdde"], pair[baseline]))
        r_plus = ranks[ranks > 0].sum()
        rows[baseline] = {
            "differing": len(ranks),
            "instances": len(pair),
            "r_plus": r_plus,
            "r_minus": abs(ranks).sum() - r_plus,
            "z": round(compute_z(len(ranks), r_plus), 3) if len(ranks) else 0.0,
        }
    return pd.DataFrame.from_dict(rows, orient="index").rename_axis("rival")


def compare_with_baselines(runs: pd.DataFrame) -> dict[tuple[int, str], Comparison]:
    """Return the eight tests of Tables 4.5 to 4.8, by table number and baseline, with Holm's correction."""
    tests = {}
    for number, (family, measure) in TESTED.items():
        costs = aggregate_costs(select_untimed(runs, family), measure).reindex(columns=COMPARED)
        for baseline in ("habc", "hga"):
            pair = costs[["hdde", baseline]].dropna()
            tests[number, baseline] = compare_paired(compute_percent_gains(pair["hdde"], pair[baseline]))
    return apply_holm(tests)


def significance(runs: pd.DataFrame, number: int) -> pd.DataFrame:
    """Tables 4.5 to 4.8, by their `number`. The published Z is also recomputed from the published rank sums."""
    published = read_table(f"table_4_{number}", "rival")
    published["z recomputed"] = compute_z(published["differing"], published["r_plus"]).round(3)
    family, measure = TESTED[number]
    computed = compute_rank_sums(aggregate_costs(select_untimed(runs, family), measure))
    tests = compare_with_baselines(runs)
    computed["significant"] = [tests[number, baseline].lead != 0 for baseline in computed.index]
    return pd.concat({"published": published, OURS: computed}, axis=1)


def equal_time(runs: pd.DataFrame) -> pd.DataFrame:
    """The single runs of the timed baselines, with the run of HDDE that has the same seed."""
    timed = runs[runs["label"].str.endswith("timed")]
    hdde = runs[runs["label"] == "hdde"].merge(timed[["instance", "seed"]].drop_duplicates())
    return pd.concat([hdde, timed], ignore_index=True)


def _build_stored_table(table: Callable, argument: int) -> pd.DataFrame:
    return table(storage.stored("stepwise_tardiness"), argument)


TABLES = {
    **{f"table_4_{family}": partial(_build_stored_table, results, family) for family in (1, 2)},
    **{f"table_4_{family + 2}": partial(_build_stored_table, duels, family) for family in (1, 2)},
    **{f"table_4_{number}": partial(_build_stored_table, significance, number) for number in TESTED},
}
