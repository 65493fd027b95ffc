"""The claims on rescue units."""

from collections.abc import Iterator

import pandas as pd

from permlib import rescue_units as rescue
from permlib.conclusions.claims.rules import (
    EXAMPLE,
    NO_MACHINE,
    PRIVATE,
    REGENERATED,
    REGENERATED_WITH_BASELINE,
    TABLES,
    Claim,
)
from permlib.rescue_units import tables
from permlib.rescue_units.plots import SOLUTION_A, SOLUTION_B
from permlib.study import storage
from permlib.study.comparison import compare_pair
from permlib.study.significance import apply_holm


def check_claims() -> Iterator[Claim]:
    runs = storage.stored("rescue_units")
    yield from _check_example()
    yield from _check_baselines(runs[runs["seed"] == 0])
    yield _check_gap_growth("BRKGA", "table_5_2", "brkga")
    yield _check_gap_growth("Best_Wex", "table_5_4", "grasp")
    yield from _check_robustness(runs)
    yield Claim("The cells of Tables 5.2 to 5.4", "").not_checkable(PRIVATE)
    yield Claim("SSGGA is faster than its rivals", "yes").not_checkable(NO_MACHINE)


def _check_example() -> Iterator[Claim]:
    example = rescue.load("example")
    first = rescue.evaluate(example, SOLUTION_A)
    second = rescue.evaluate(example, SOLUTION_B)
    yield Claim("Solution A of the example costs", "347", EXAMPLE).holds_if(first == 347, f"{first:g}")
    claim = Claim("Solution B of the example costs", "311", EXAMPLE)
    yield claim.corrected_unless(second == 311, f"{second:g}", conclusion_stands=second < first)


def _check_baselines(runs: pd.DataFrame) -> Iterator[Claim]:
    """One run of each method, to its own stopping rule."""
    rows = {
        "schedule7": Claim("SSGGA beats Schedule7", "by 3 to 6%", REGENERATED),
        "brkga untimed": Claim("SSGGA beats BRKGA", "by up to 5%", REGENERATED_WITH_BASELINE),
        "grasp untimed": Claim("SSGGA beats Best_Wex", "by up to 3%", REGENERATED_WITH_BASELINE),
    }
    tests = apply_holm({baseline: compare_pair(runs, "ssgga", baseline) for baseline in rows})
    for baseline, claim in rows.items():
        yield claim.holds_if_better(tests[baseline])


def _check_gap_growth(name: str, table: str, baseline: str) -> Claim:
    """The gap is in objective value, and is followed for each number of units."""
    values = storage.read_published(table).pivot_table("value", tables.ROW, "method")
    increments = (values[baseline] - values["ssgga"]).groupby("units").diff().dropna()
    claim = Claim(f"The gap to {name} widens with the incidents", "section 5.5.2", TABLES)
    return claim.holds_if_all(increments > 0, "in {count} steps of {total}")


def _check_robustness(runs: pd.DataFrame) -> Iterator[Claim]:
    spreads = tables.robustness(runs)[tables.OURS, "spread"].xs("ssgga", level="method")
    claim = Claim("All ten runs of SSGGA agree on the first instance of each size", "Table 5.3", REGENERATED)
    yield claim.holds_if_all(spreads == 0, "on {count} of {total}")

    agreement = tables.agreement(runs)
    agreeing, instances = agreement[["agreeing", "instances"]].sum()
    ours = f"on {agreeing} of {instances}; the others spread by at most {agreement['widest'].max():.1f}%"
    claim = Claim("All ten runs of SSGGA agree on every instance", "yes", REGENERATED)
    yield claim.holds_if(agreeing == instances, ours)
