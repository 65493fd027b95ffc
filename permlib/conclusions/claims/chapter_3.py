"""The claims on sensor rotation.

The thesis prints its baseline's results on instances that we have, so our runs are compared with those, and no
reconstruction is needed. An instance with one cover has only one schedule, and is left out.
"""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from permlib import sensor_rotation as rotation
from permlib.conclusions.claims.rules import (
    EXAMPLE,
    NO_MACHINE,
    ORIGINAL,
    REGENERATED,
    TABLES,
    Claim,
    compare_values,
    format_gain,
    format_test,
)
from permlib.sensor_rotation import tables
from permlib.study import storage
from permlib.study.comparison import compare_pair, compute_percent_above
from permlib.study.significance import apply_holm

NAMES = {"es-trmp": "ES-TRMP", "es-trmp-no-pp": "ES-TRMP without pre-processing"}


def check_claims() -> Iterator[Claim]:
    runs = storage.stored("sensor_rotation")
    runs = runs[runs["covers"] > 1]
    results = tables.select_results(runs).swaplevel().sort_index()
    yield from _check_example()
    yield from _check_averages(results)
    yield from _check_leads(results)
    yield from _check_wording()
    yield from _check_pre_processing(runs)
    yield from _check_algorithm_10(runs)

    missing = tables.published().query("covers > 1").index.unique("instance").difference(runs["instance"])
    claim = Claim("The other rows of Tables 3.3 to 3.5", f"{len(missing)} instances")
    yield claim.not_settled("not run, for want of their files", "the thesis scale, which downloads them")
    yield Claim("ES-TRMP is slower than GA-TRMP", "yes").not_checkable(NO_MACHINE)


def _check_example() -> Iterator[Claim]:
    example = rotation.load("example")
    costs = [round(np.degrees(rotation.evaluate(example, order))) for order in ([0, 1, 2], [0, 2, 1])]
    claim = Claim("The example's two orders cost", "357 and 334", EXAMPLE)
    yield claim.holds_if(costs == [357, 334], "{} and {}".format(*costs))


def _check_averages(results: pd.DataFrame) -> Iterator[Claim]:
    for method, name in NAMES.items():
        printed = results.loc[method, "published"]
        ours = results.loc[method, "here"]
        test = compare_values(ours["average"], printed["average"])
        spread = 100 * (printed["sdev"] / printed["average"]).mean()
        claim = Claim(f"The averages of {name}", f"runs spread by {spread:.2f}%", ORIGINAL)
        yield claim.holds_if_equivalent(test, spread, f"{format_gain(test)} on {len(ours)} instances")


def _check_leads(results: pd.DataFrame) -> Iterator[Claim]:
    baseline = results.loc["ga-trmp", "published"]
    computed = results["here"]
    tests = {
        f"{name} beats the published GA-TRMP": compare_values(computed.loc[method, "average"], baseline["average"])
        for method, name in NAMES.items()
    }
    text = "ES-TRMP's runs spread less than the published GA-TRMP's"
    tests[text] = compare_values(computed.loc["es-trmp", "sdev"], baseline["sdev"])
    for text, test in apply_holm(tests).items():
        yield Claim(text, "in most cases", ORIGINAL).holds_if_better(test, format_test(test, decimals=1))


def _check_wording() -> Iterator[Claim]:
    printed = tables.published()[["best", "average"]].swaplevel().sort_index()
    gains = printed.loc["ga-trmp"] - printed.loc["es-trmp"]
    losses = (gains < 0).any(axis=1).sum()
    claim = Claim("ES-TRMP's best and average are never worse than GA-TRMP's", "section 3.4", TABLES)
    yield claim.holds_if(losses == 0, f"worse on {losses} of {len(gains)}")

    wins = (gains["average"] > 0).sum()
    claim = Claim("ES-TRMP is better than GA-TRMP on all instances", "section 3.5", TABLES)
    ours = f"better on {wins}, and equal on {(gains['average'] == 0).sum()}"
    yield claim.corrected_unless(wins == len(gains), ours, conclusion_stands=losses == 0)


def _check_pre_processing(runs: pd.DataFrame) -> Iterator[Claim]:
    test = compare_pair(runs[runs["source"] == "thesis"], "es-trmp", "es-trmp-no-pp")
    yield Claim("Pre-processing improves the results", "yes", ORIGINAL).holds_if_better(test)

    costs = runs[runs["source"] == "regenerated"].pivot_table("objective", ["sensors", "instance"], "label")
    losses = compute_percent_above(costs["es-trmp-no-pp"], costs["es-trmp"])
    printed = tables.margins(runs)["es-trmp-no-pp"].xs("published", level="source")
    claim = Claim(
        "Pre-processing gains more on larger instances", "{:.1f}% at 100 sensors, {:.1f}% at 400", REGENERATED
    )
    yield claim.holds_if_growing(losses, printed, [100, 400])


def _check_algorithm_10(runs: pd.DataFrame) -> Iterator[Claim]:
    name = "n050s03i00"  # the thesis has one value in all 20 runs
    printed = tables.published().loc[(name, "es-trmp"), "average"]
    averages = runs[runs["instance"] == name].groupby("label")["objective"].mean().round(3)
    corrected = averages["es-trmp, no ties"]
    ours = f"{averages['as printed']:.3f}; {corrected:.3f} if the best schedule is kept apart"
    claim = Claim("Algorithm 10 gives the published results", f"{printed:.3f} on {name}", ORIGINAL)
    yield claim.corrected_unless(averages["as printed"] == printed, ours, conclusion_stands=corrected == printed)
