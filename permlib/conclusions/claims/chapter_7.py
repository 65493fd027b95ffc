"""The claims on multiobjective routing.

Equal time is the thesis's own condition. It does not give the baseline's epsilon: our runs on all 45 instances have 5%,
and a claim is not settled if its sign changes with the 1% that we also tried on the 15 smallest.
"""

from collections.abc import Iterator

import pandas as pd

from permlib.conclusions.claims.rules import ORIGINAL, ORIGINAL_WITH_BASELINE, Claim, format_test
from permlib.multiobjective_routing import tables
from permlib.multiobjective_routing.tables import BASELINE, FINE_BASELINE, MAIN
from permlib.study import storage
from permlib.study.comparison import compare_pair
from permlib.study.published import read_table
from permlib.study.significance import Comparison, apply_holm


def check_claims() -> Iterator[Claim]:
    runs = storage.stored("multiobjective_routing")
    measures = tables.against_rival(runs, BASELINE)
    yield from _check_metrics(measures, tables.against_rival(runs, FINE_BASELINE))
    yield from _check_minima(runs)
    yield _check_igd_formula(measures)
    yield Claim("The values of the hypervolume", "Table 7.1").not_checkable("their scaling is not given")


def _compare_means(values: pd.Series, label: str, other_label: str) -> Comparison:
    """Test over the instances whether `label` has a lower mean of `values` than `other_label`."""
    return compare_pair(values.rename("objective").reset_index(), label, other_label)


def _check_both_epsilons(claim: Claim, test: Comparison, finer: Comparison) -> Claim:
    ours = (
        f"{format_test(test, decimals=1)}; with an epsilon of 1%, better on {finer.better} and worse on {finer.worse}"
    )
    return claim.holds_if_better(test, ours, readings=[finer])


def _check_metrics(measures: pd.DataFrame, fine_measures: pd.DataFrame) -> Iterator[Claim]:
    tests, fine_tests = (
        apply_holm(
            {
                "igd": _compare_means(table["igd"], MAIN, BASELINE),
                "hypervolume": _compare_means(-table["hypervolume"], MAIN, BASELINE),
                "coverage": _compare_means(-table["coverage"], BASELINE, MAIN),
            }
        )
        for table in (measures, fine_measures)
    )
    printed = read_table("table_7_1_totals", "metric")
    for metric, text, template in (
        ("igd", "INSGA-II has a better IGD than LSMOVRPTW", "better on {B}, worse on {W}"),
        ("hypervolume", "INSGA-II has a better hypervolume than LSMOVRPTW", "better on {B}, worse on {W}"),
        ("coverage", "LSMOVRPTW has a better coverage than INSGA-II", "better on {W}, worse on {B}"),
    ):
        claim = Claim(text, template.format(**printed.loc[metric]), ORIGINAL_WITH_BASELINE)
        yield _check_both_epsilons(claim, tests[metric], fine_tests[metric])


def _check_minima(runs: pd.DataFrame) -> Iterator[Claim]:
    minima = tables.compute_minima(runs)
    printed = read_table("table_7_2").loc["total"]

    def compare_minima(baseline: str) -> dict[str, Comparison]:
        tests = {name: _compare_means(minima[name], MAIN, baseline) for name in ("distance", "makespan", "waiting")}
        return apply_holm({**tests, "vehicles": _compare_means(minima["vehicles"], baseline, MAIN)})

    finer = compare_minima(FINE_BASELINE)
    for name, test in compare_minima(BASELINE).items():
        better = printed[f"{name} better"]
        worse = printed[f"{name} worse"]
        if name == "vehicles":
            claim = Claim("LSMOVRPTW finds slightly fewer vehicles", f"in {worse} runs, more in {better}")
        else:
            claim = Claim(f"INSGA-II finds the lower least {name}", f"in {better} runs, a higher in {worse}")
        yield _check_both_epsilons(claim._replace(basis=ORIGINAL_WITH_BASELINE), test, finer[name])

    delays = minima["delay"].loc[[MAIN, BASELINE]].groupby("instance").nunique()
    claim = Claim("Both find the same least delay", "in every run", ORIGINAL_WITH_BASELINE)
    yield claim.holds_if_all(delays == 1, "in every run on {count} of {total} instances")


def _check_igd_formula(measures: pd.DataFrame) -> Claim:
    printed = read_table("table_7_1")["igd insga-ii"].dropna()
    ours = measures.xs(MAIN, level="label").groupby("instance").mean().loc[printed.index].median()
    fits = (ours[["igd", "igd_root"]] / printed.median()).between(0.5, 2)
    evidence = f"{ours['igd']:.4f}; {ours['igd_root']:.4f} as the root of the sum of squares, over their number"
    claim = Claim("The printed IGD is that of equation 7.19", f"median {printed.median():.4f}", ORIGINAL)
    return claim.corrected_unless(fits["igd"], evidence, conclusion_stands=fits["igd_root"])
