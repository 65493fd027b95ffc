"""The claims on cover scheduling."""

from collections.abc import Iterator

import pandas as pd

from permlib import cover_scheduling as scheduling
from permlib.conclusions.claims.rules import (
    EXAMPLE,
    PRIVATE,
    REGENERATED,
    REGENERATED_WITH_BASELINE,
    TABLES,
    Claim,
    format_p,
)
from permlib.cover_scheduling import tables
from permlib.study import storage
from permlib.study.comparison import compare_pair
from permlib.study.published import read_table
from permlib.study.significance import apply_holm, compare_paired


def check_claims() -> Iterator[Claim]:
    runs = tables.add_deviations(storage.stored("cover_scheduling"))
    yield from _check_example()
    yield from _check_es_csp(runs[runs["label"] == "es-csp"])
    yield from _check_baselines(runs)
    yield Claim("The cells of Tables 2.1 and 2.2", "").not_checkable(PRIVATE)


def _check_example() -> Iterator[Claim]:
    example = scheduling.load("example")
    breaches = " ".join(f"{length:g}" for length in scheduling.longest_breaches(example, range(6)))
    claim = Claim("The longest breaches in Figure 2.2", "2 5 3 10 6", EXAMPLE)
    yield claim.holds_if(breaches == claim.published, breaches)

    cost = scheduling.evaluate(example, [0, 1, 3, 5, 4, 2])
    yield Claim("The longest breach in Figure 2.3", "6", EXAMPLE).holds_if(cost == 6, f"{cost:g}")

    optimum = scheduling.solve(example, "exact").objective
    is_improvement = cost < scheduling.evaluate(example, range(6))
    claim = Claim("Figure 2.3's order is optimal", "6", EXAMPLE)
    yield claim.corrected_unless(optimum == cost, f"the optimum is {optimum:g}", conclusion_stands=is_improvement)


def _check_es_csp(runs: pd.DataFrame) -> Iterator[Claim]:
    printed = read_table("table_2_1_totals", "method").loc["es-csp", "at_bound"]
    solved = compare_paired(len(runs) * runs["at_bound"])  # the count, with its interval
    ours = f"{solved.gain:.0f} of {len(runs)} ({solved.low:.0f} to {solved.high:.0f})"
    claim = Claim("ES-CSP reaches the bound this often", f"{printed} of 720", REGENERATED)
    yield claim.holds_if(solved.low <= printed <= solved.high, ours)

    # The six instances with one number share a network, so each network counts once.
    networks = ["sensors", runs["instance"].str[-2:]]
    gaps = runs.pivot_table("deviation", networks, "breach_rate")
    test = compare_paired(gaps[0.2] - gaps[0.1])
    ours = f"{gaps[0.2].mean():.1f}% above the bound, against {gaps[0.1].mean():.1f}%; {format_p(test)}"
    yield Claim("The higher breach rate is harder", "yes", REGENERATED).holds_if_better(test, ours)


def _check_baselines(runs: pd.DataFrame) -> Iterator[Claim]:
    """Each method ran to its own stopping rule. The thesis does not give those of the baselines, so we chose them."""
    printed = storage.read_published("table_2_2").groupby(["rival", "breach_rate"])[["better", "worse"]].sum()
    tests = apply_holm({baseline: compare_pair(runs, "es-csp", baseline) for baseline in tables.BASELINES})
    for baseline, test in tests.items():
        published = "better on {better}, worse on {worse}".format(**printed.loc[baseline].sum())
        yield Claim(f"ES-CSP beats {baseline.upper()}", published, REGENERATED_WITH_BASELINE).holds_if_better(test)

    net_wins = (printed["better"] - printed["worse"]).loc["csabc"]
    ours = f"{net_wins[0.1]} more wins than losses at 0.1, and {net_wins[0.2]} at 0.2"
    claim = Claim("The lead over CSABC widens with the breach rate", "Table 2.2", TABLES)
    yield claim.holds_if(net_wins[0.2] > net_wins[0.1], ours)
