"""Our own experiments. The thesis never asked these questions, so they get a finding and no verdict."""

import functools
from collections.abc import Iterator

import pandas as pd

from permlib.conclusions.claims.rules import (
    ORIGINAL,
    ORIGINAL_WITH_BASELINE,
    REGENERATED,
    REGENERATED_WITH_BASELINE,
    compare_values,
    format_test,
)
from permlib.multiobjective_routing import tables as front_tables
from permlib.sensor_rotation import tables as rotation_tables
from permlib.service_routing import tables as service_tables
from permlib.stepwise_tardiness import tables as tardiness_tables
from permlib.study import storage
from permlib.study.comparison import compare_by_class, compare_pair
from permlib.study.significance import Comparison, apply_holm, compare_paired

FINDINGS = {1: "ahead", 0: "no difference shown", -1: "behind"}
FRESH = "regenerated from fresh seeds, after all tuning"

type Family = tuple[str, dict[str, Comparison]]  # a description of the instances, and the tests to correct together


def _compare_chapter_2() -> Iterator[Family]:
    runs = storage.stored("cover_scheduling")
    tests = {
        f"ES-CSP against {baseline.upper()}, at equal time": compare_pair(runs, "es-csp timed", f"{baseline} timed")
        for baseline in ("csga", "csabc", "csiwo")
    }
    yield REGENERATED_WITH_BASELINE.instances, tests

    test = compare_pair(runs, "es-csp", "csga, 50 members")
    yield REGENERATED_WITH_BASELINE.instances, {"ES-CSP against a CSGA of 50 members, not 400": test}

    sizes = compare_by_class(storage.stored("cover_scheduling/confirmation"), "improved", "es-csp timed", ["sensors"])
    yield FRESH, {f"Our method against ES-CSP at equal time, {size} sensors": test for (size,), test in sizes.items()}


def _compare_chapter_3() -> Iterator[Family]:
    table = rotation_tables.against_published(storage.stored("sensor_rotation/beyond")).query("covers > 1")
    test = compare_paired(table["gain (%)"])
    text = "One run of our method against the published best of 20"
    yield f"{ORIGINAL.instances}; 2 of them used for tuning", {text: test}


def _compare_chapter_4() -> Iterator[Family]:
    timed = tardiness_tables.equal_time(storage.stored("stepwise_tardiness"))
    tests = {
        f"HDDE against {baseline.upper()} at equal time, Set {'I' * int(family)}": compare_pair(
            group, "hdde", f"{baseline} timed"
        )
        for baseline in ("hga", "habc")
        for family, group in timed.groupby("family")
    }
    yield REGENERATED_WITH_BASELINE.instances, tests

    classes = compare_by_class(
        storage.stored("stepwise_tardiness/confirmation"), "improved", "hdde", ["family", "jobs"]
    )
    tests = {}
    for (family, jobs), test in classes.items():
        budget = "at equal time" if jobs <= 100 else "in a tenth of its time"
        tests[f"Our method against HDDE {budget}, Set {'I' * family}, {jobs} jobs"] = test
    yield FRESH, tests


def _compare_chapter_5() -> Iterator[Family]:
    runs = storage.stored("rescue_units").query("seed == 0")
    tests = {
        f"SSGGA against {baseline.upper()} at equal time": compare_pair(runs, "ssgga", baseline)
        for baseline in ("brkga", "grasp")
    }
    yield REGENERATED_WITH_BASELINE.instances, tests

    test = compare_pair(storage.stored("rescue_units/confirmation"), "improved", "ssgga")
    yield FRESH, {"Our method against SSGGA at equal time": test}


def _compare_chapter_6() -> Iterator[Family]:
    runs = storage.stored("service_routing")
    tests = {
        f"GGA-QOS against GRASP-VNS at equal time, in {kind}": compare_pair(
            runs, f"gga-qos {kind}", f"grasp-vns {kind}"
        )
        for kind in ("fc", "fr")
    }
    yield ORIGINAL_WITH_BASELINE.instances, tests

    table = service_tables.against_published(storage.stored("service_routing/beyond"))
    tests = {}
    for kind in ("fc", "fr"):
        text = f"Our method's best of 3 against the published best of 10, in {kind}"
        tests[text] = compare_values(table[kind, "improved"], table[kind, "published"])
    yield f"{ORIGINAL.instances}; up to 19 of them used for tuning", tests


def _compare_chapter_7() -> Iterator[Family]:
    runs = storage.stored("multiobjective_routing")
    volumes = (-front_tables.measure_stored_runs()["hypervolume"]).rename("objective").reset_index()
    tests = {
        f"INSGA-II against itself with {operators}, in hypervolume": compare_pair(
            volumes, "insga-ii", f"operators for {objective}"
        )
        for operators, objective in (("the operators for distance only", "distance"), ("random operators", "nothing"))
    }
    yield f"{ORIGINAL.instances} with 50 customers", tests

    table = front_tables.against_both(pd.concat([runs, storage.stored("multiobjective_routing/beyond")]))
    tests = {}
    for baseline in (front_tables.MAIN, front_tables.BASELINE):
        text = f"Our method against {baseline.upper()} at equal time, in the hypervolume that it selects for"
        tests[text] = compare_values(-table["improved"], -table[baseline])
    instances = f"{ORIGINAL.instances}; up to 17 of them used for tuning"
    yield instances, tests

    distance = compare_paired(-table["improved above PyVRP (%)"].round(7))
    text = "Our method against PyVRP at equal time, in distance"
    yield instances, {text: distance}


def _compare_chapter_8() -> Iterator[Family]:
    chapters = compare_by_class(storage.stored("conclusions"), "opposite", "second random", ["chapter"])
    tests = {
        f"NEH on an opposite against a second random order, in chapter {n}": test for (n,), test in chapters.items()
    }
    yield REGENERATED.instances, tests


@functools.cache
def _build_experiments() -> pd.DataFrame:
    chapters = [
        _compare_chapter_2,
        _compare_chapter_3,
        _compare_chapter_4,
        _compare_chapter_5,
        _compare_chapter_6,
        _compare_chapter_7,
        _compare_chapter_8,
    ]
    rows = []
    for chapter, compare in enumerate(chapters, start=2):
        for instances, tests in compare():
            for text, test in apply_holm(tests).items():
                rows.append((chapter, text, FINDINGS[test.lead], format_test(test), instances))
    columns = ["chapter", "experiment", "finding", "result", "instances"]
    return pd.DataFrame(rows, columns=columns).set_index(columns[:2])


def experiments() -> pd.DataFrame:
    """Our own experiments: equal time, ablations, and our methods. The standard is that of `scorecard`.

    Returns
    -------
    By chapter and experiment: the ``finding`` for the side that is named first (``ahead``, ``behind`` or ``no
    difference shown``), the ``result`` in numbers, and the ``instances`` that were used.

    Examples
    --------
    >>> from permlib import conclusions
    >>> conclusions.experiments().loc[(2, "ES-CSP against CSGA, at equal time"), "finding"]
    'ahead'
    """
    return _build_experiments().copy()
