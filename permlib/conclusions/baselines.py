"""The fidelity of each reconstructed baseline: one published value, and the same value for our reconstruction."""

from collections.abc import Iterator

import pandas as pd

from permlib.conclusions.claims.rules import ORIGINAL, REGENERATED
from permlib.cover_scheduling import tables as scheduling_tables
from permlib.multiobjective_routing.tables import BASELINE, FINE_BASELINE, MAIN, against_rival
from permlib.rescue_units import tables as rescue_tables
from permlib.sensor_rotation import tables as rotation_tables
from permlib.service_routing import tables as service_tables
from permlib.stepwise_tardiness import tables as tardiness_tables
from permlib.study import storage
from permlib.study.published import read_table


def _compare_baselines() -> Iterator[tuple]:
    """Yield the chapter, the baseline, the measure, the published and the reconstructed value, and the instances."""
    table = scheduling_tables.ranking(storage.stored("cover_scheduling"))
    for baseline in scheduling_tables.BASELINES:
        values = table.loc[baseline, ["published: solved (%)", "solved (%)"]]
        yield 2, baseline.upper(), "instances solved to the bound (%)", *values, REGENERATED.instances

    table = rotation_tables.select_results(storage.stored("sensor_rotation"))
    means = table[table["published", "covers"] > 1].xs("ga-trmp", level="method").mean()
    yield 3, "GA-TRMP", "mean rotation (radians)", *means.xs("average", level=1), ORIGINAL.instances

    averages = tardiness_tables.results(storage.stored("stepwise_tardiness"), 1).xs("average", axis=1, level=1)
    for (baseline, jobs), values in averages.groupby(["method", "jobs"]).mean().iterrows():
        if baseline != "hdde" and jobs in (100, 500):
            yield 4, baseline.upper(), f"above the best, {jobs} jobs (%)", *values, REGENERATED.instances

    runs = storage.stored("rescue_units")
    for name, baseline, fuzzy in (("BRKGA", "brkga", True), ("Best_Wex", "grasp", False)):
        values = rescue_tables.results(runs, fuzzy).xs("value", axis=1, level=1)
        gaps = 100 * (values.xs(baseline, level="method") / values.xs("ssgga", level="method") - 1)
        yield 5, name, "above SSGGA (%)", *gaps.mean(), REGENERATED.instances

    averages = service_tables.select_feasible_averages(storage.stored("service_routing")).xs("fc", level="objective")
    gaps = 100 * (averages[["published", "grasp-vns"]].div(averages["gga-qos"], axis=0) - 1)
    yield 6, "GRASP-VNS", "above GGA-QOS in fc, where possible (%)", *gaps.mean(), ORIGINAL.instances

    printed = read_table("table_7_1").filter(regex="^50-", axis=0)
    runs = storage.stored("multiobjective_routing").query("instance in @printed.index")
    published = 100 * (printed["hypervolume lsmovrptw"] / printed["hypervolume insga-ii"]).mean()
    for baseline, epsilon in ((BASELINE, "5%"), (FINE_BASELINE, "1%")):
        volumes = against_rival(runs, baseline).pivot_table("hypervolume", "instance", "label")
        share = 100 * (volumes[BASELINE] / volumes[MAIN]).mean()
        measure = "share of INSGA-II's hypervolume, 50 customers (%)"
        yield 7, f"LSMOVRPTW, epsilon {epsilon}", measure, published, share, ORIGINAL.instances


def rivals() -> pd.DataFrame:
    """Return a row for each reconstructed baseline, or for each of two sizes or settings of it."""
    columns = ["chapter", "rival", "measure", "published", "reconstruction", "its instances"]
    return pd.DataFrame(_compare_baselines(), columns=columns).set_index(columns[:3]).round(2)
