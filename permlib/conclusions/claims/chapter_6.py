"""The claims on routing for quality of service."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from permlib import service_routing as routing
from permlib.conclusions.claims.rules import EXAMPLE, NO_MACHINE, ORIGINAL, Claim, compare_values, format_gain, format_p
from permlib.service_routing import tables
from permlib.study import storage
from permlib.study.published import read_table
from permlib.study.significance import compare_paired


def check_claims() -> Iterator[Claim]:
    runs = storage.stored("service_routing")
    yield from _check_examples()
    yield from _check_bounds(runs)
    yield from _check_values(runs)
    yield from _check_baseline(runs)
    yield from _check_initial_populations(runs)
    yield Claim("GGA-QOS is faster than GRASP-VNS", "yes").not_checkable(NO_MACHINE)


def _check_examples() -> Iterator[Claim]:
    example = routing.load("example-objectives")
    x = routing.evaluate(example, [[1, 2, 3]])
    y = routing.evaluate(example, [[2, 3, 1]])
    claim = Claim("fc and fr can disagree on which solution is better", "Figure 6.2", EXAMPLE)
    yield claim.holds_if((x.fc < y.fc) != (x.fr < y.fr), f"fc {x.fc:g} and {y.fc:g}; fr {x.fr:.2f} and {y.fr:.2f}")
    claim = Claim("fc and fs add up to a constant, and so are one objective", "yes", EXAMPLE)
    yield claim.holds_if(x.fc + x.fs == y.fc + y.fs, f"{x.fc + x.fs:g} and {y.fc + y.fs:g}")

    bound = routing.thesis_bounds(routing.load("example-bound"))["LB2"]
    yield Claim("LB2 for Table 6.1", "122", EXAMPLE).holds_if(bound == 122, f"{bound:g}")


def _check_bounds(runs: pd.DataFrame) -> Iterator[Claim]:
    printed = read_table("table_6_7")
    defined = tables.bounds_of(runs, "defined").loc[printed.index]
    without_trips = tables.bounds_of(runs, "printed").loc[printed.index]

    def count_agreeing(ours: pd.DataFrame, names: list[str]) -> int:
        return np.isclose(ours[names], printed[names], rtol=0, atol=0.5).all(axis=1).sum()

    count = count_agreeing(defined, ["LB1", "UB1"])
    claim = Claim("The printed LB1 and UB1 follow from their definitions", f"{len(printed)} rows", ORIGINAL)
    yield claim.holds_if(count == len(printed), f"{count} do")

    count = count_agreeing(defined, ["LB2", "UB2"])
    ours = f"{count} do; {count_agreeing(without_trips, ['LB2', 'UB2'])} if trips take no time, which is a weaker bound"
    still_bounds = (printed["LB2"] <= defined["LB2"] + 0.5).all()
    claim = Claim("The printed LB2 and UB2 follow from their definitions", f"{len(printed)} rows", ORIGINAL)
    yield claim.corrected_unless(count == len(printed), ours, conclusion_stands=still_bounds)


def _check_values(runs: pd.DataFrame) -> Iterator[Claim]:
    small = pd.concat([tables.small_results(runs, n) for n in (25, 50)]).xs("gga-qos", level="method")
    differences = np.ptp(small.xs("best", axis=1, level=1).to_numpy(), axis=1)
    claim = Claim("GGA-QOS's best with 25 and 50 customers", f"{len(small)} values", ORIGINAL)
    yield claim.holds_if_all(differences < 1e-6, "equal in {count}")

    # The thesis prints no deviations. The distance from its best run to its average stands for their spread.
    for objective, unit, decimals in (("fc", "%", 2), ("fr", "", 4)):
        printed = tables.large_results(runs, objective)["published"]
        spreads = printed["average"] - printed["best"]
        spread = (100 * spreads / printed["average"] if objective == "fc" else spreads).mean()
        test = compare_paired(-tables.compute_excess(runs, objective))
        text = f"GGA-QOS's average {objective} with 100 customers"
        claim = Claim(text, f"{spread:.{decimals}f}{unit} above its best", ORIGINAL)
        ours = f"{format_gain(test, unit, decimals)} on {len(printed)} instances"
        yield claim.holds_if_equivalent(test, spread, ours)

    needed = runs[runs["label"].str.startswith("gga-qos") & (runs["start"] != "heuristics")]
    ours = f"Feasible_Sol was needed in {{total}} runs on {needed['instance'].nunique()}, and succeeded in {{count}}"
    claim = Claim("Its heuristics find a first solution even on the tightest instances", "yes", ORIGINAL)
    yield claim.holds_if_all(needed["start"] == "feasible-sol", ours)


def _check_baseline(runs: pd.DataFrame) -> Iterator[Claim]:
    violating_methods = tables.impossible(tables.bounds_of(runs, "printed")).index.get_level_values("method")
    claim = Claim("Published values of GRASP-VNS break the printed bounds", "yes", ORIGINAL)
    yield claim.holds_if(set(violating_methods) == {"grasp-vns"}, f"{len(violating_methods)} do")

    averages = tables.select_feasible_averages(runs)
    test = compare_values(averages["gga-qos"], averages["published"])
    text = "GGA-QOS beats the published GRASP-VNS, where its averages are possible"
    yield Claim(text, "Tables 6.4 and 6.5", ORIGINAL).holds_if_better(test)


def _check_initial_populations(runs: pd.DataFrame) -> Iterator[Claim]:
    """Figure 6.4 has one run of each. Converging sooner can mean the last gain, or getting near the end."""
    convergence = tables.summarise_convergence(runs)
    tests = tables.compare_starts(convergence)

    def format_evidence(name: str) -> str:
        greedy, random = convergence[name].groupby("label").mean()
        means = f"{greedy:,.0f} against {random:,.0f} in {len(convergence.loc['greedy start'])} runs of each"
        return f"{name} {means}, {format_gain(tests[name], '', 0)}, {format_p(tests[name])}"

    claim = Claim("A greedy first population is better than a random one", "40,028 against 47,138", ORIGINAL)
    yield claim.holds_if_better(tests["first fc"], format_evidence("first fc"))

    claim = Claim("The greedy start converges sooner", "200,000 generations against 500,000", ORIGINAL)
    ours = f"{format_evidence(tables.LAST_GAIN)}; {format_evidence(tables.NEAR_FINAL)}"
    yield claim.holds_if_better(tests[tables.LAST_GAIN], ours, readings=[tests[tables.NEAR_FINAL]])

    claim = Claim("The greedy start ends better", "37,449 against 37,620", ORIGINAL)
    yield claim.holds_if_better(tests["last fc"], format_evidence("last fc"))
