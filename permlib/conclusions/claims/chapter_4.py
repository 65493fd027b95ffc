"""The claims on stepwise tardiness. Each method runs to its own stopping rule, as in the thesis."""

from collections.abc import Iterator

import pandas as pd

from permlib.conclusions.claims.rules import NO_MACHINE, PRIVATE, REGENERATED_WITH_BASELINE, TABLES, Claim
from permlib.stepwise_tardiness import tables
from permlib.study import storage
from permlib.study.comparison import compare_pair


def check_claims() -> Iterator[Claim]:
    runs = storage.stored("stepwise_tardiness")
    runs = runs[runs["label"].isin(tables.COMPARED)]
    yield from _check_tests(runs)
    yield from _check_pattern(runs[runs["family"] == 1])
    yield Claim("The cells of Tables 4.1 to 4.4", "").not_checkable(PRIVATE)
    yield Claim("HDDE takes longer than its rivals", "yes").not_checkable(NO_MACHINE)


def _check_tests(runs: pd.DataFrame) -> Iterator[Claim]:
    printed = pd.concat([tables.significance(runs, number)["published"] for number in tables.TESTED])
    is_equal = (printed["z"] - printed["z recomputed"]).abs() < 0.01
    claim = Claim("The values of Z follow from the rank sums", f"{len(printed)} tests", TABLES)
    yield claim.holds_if_all(is_equal, "{count} do")

    for (number, baseline), test in tables.compare_with_baselines(runs).items():
        family, measure = tables.TESTED[number]
        text = f"HDDE beats {baseline.upper()} on Set {'I' * family}, in the {measure} of its runs"
        yield Claim(text, f"Table 4.{number}", REGENERATED_WITH_BASELINE).holds_if_better(test)


def _check_pattern(runs: pd.DataFrame) -> Iterator[Claim]:
    claim = Claim("HABC beats HGA, here on Set I", "cited, and Table 4.1", REGENERATED_WITH_BASELINE)
    yield claim.holds_if_better(compare_pair(runs, "habc", "hga"))

    def compute_leads(deviations: pd.DataFrame) -> pd.Series:
        return deviations[["habc", "hga"]].min(axis=1) - deviations["hdde"]

    printed = compute_leads(storage.read_published("table_4_1").pivot_table("average", "jobs", "method"))
    ours = compute_leads(tables.compute_deviations(tables.aggregate_costs(runs, "average"))).dropna()
    template = "{:.1f} points at 30 jobs, {:.1f} at 500"
    claim = Claim("HDDE's lead widens with the size", template, REGENERATED_WITH_BASELINE)
    yield claim.holds_if_growing(ours, printed, [30, 500])
