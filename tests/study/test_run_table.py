"""Runs that must not be pooled or compared."""

import dataclasses
import shutil
from functools import partial

import numpy as np
import pandas as pd
import pytest

from permlib import sensor_rotation as rotation
from permlib import study
from tests.study.support import build_runs, build_runs_by_instance, build_runs_on_one_instance, run_rotation

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

ENTRY_POINTS = [
    study.summary,
    study.compare,
    partial(study.wilcoxon, label="x"),
    partial(study.duel, label="x", rival="y", by="size"),
    study.plot_ranks,
    study.plot_anytime,
]
RUNS = build_runs({"x": [1, 2, 3], "y": [4, 5, 6]}).assign(size=1, history=None)


@pytest.mark.parametrize("function", ENTRY_POINTS)
@pytest.mark.parametrize(
    ("runs", "message"),
    [
        (RUNS.drop(columns="objective"), "no column 'objective'"),
        (RUNS.assign(label=["x", None] * 3), "'label' has missing values"),
        (RUNS.assign(instance=[None, "a"] * 3), "'instance' has missing values"),
        (RUNS.assign(objective=[1, 2, "timeout"] * 2), "invalid objective 'timeout'"),
        (RUNS.assign(objective=[1, 2, -np.inf] * 2), "invalid objective -inf"),
        (RUNS.assign(objective=[1, 2, [[3, 4]]] * 2), r"invalid objective \[\["),
        (RUNS.assign(maximised="yes"), "must be True or False"),
        (RUNS.assign(seed=0), "different results for seed 0"),
        (RUNS.assign(revision=[1, 1, 2] * 2), "'x' has runs of different settings"),
        (RUNS.assign(arguments=list("aabccc")), "'x' has runs of different settings"),
        (RUNS.assign(instance_hash=list("aaabbb")), "different instances are named 'a'"),
        (RUNS.assign(maximised=[True, False] * 3), "different objectives"),
    ],
)
def test_statistics_reject_invalid_runs(function, runs, message):
    with pytest.raises(ValueError, match=message):
        function(runs)


@pytest.mark.parametrize("function", ENTRY_POINTS[:4])
@pytest.mark.parametrize(
    "runs",
    [
        pd.concat([RUNS, RUNS]),
        pd.concat([RUNS, RUNS.assign(objective=np.nan, seconds=9.0)]),
        RUNS.astype({"objective": str}),
        RUNS.astype({"objective": "Int64"}),
        RUNS.drop(columns=["seed", "parameters"]),
        RUNS.assign(seed=np.nan),
        RUNS.assign(arguments="a", parameters=[{"size": size} for size in range(6)]),
    ],
)
def test_statistics_are_equal_for_equivalent_tables(function, runs):
    pd.testing.assert_frame_equal(function(runs), function(RUNS), check_dtype=False)


def test_summary_separates_versions_by_column():
    runs = pd.concat([RUNS.assign(revision=1), RUNS.assign(revision=2)])
    assert study.summary(runs, ["label", "revision"])["runs"].tolist() == [3] * 4


def test_read_returns_repeated_run_once_with_its_history(tmp_path):
    for history in (False, True):
        run_rotation(["small"], {"timed": {"time_limit": 0.01}}, 2, file=tmp_path / "a.jsonl", history=history)
    shutil.copy(tmp_path / "a.jsonl", tmp_path / "b.jsonl")
    assert study.read(tmp_path)["history"].notna().tolist() == [True, True]


def test_compare_rejects_two_instances_with_one_name():
    first = rotation.load("example")
    second = dataclasses.replace(first, initial=first.initial / 2)
    runs = pd.concat([run_rotation([first], {"x": "es-trmp"}), run_rotation([second], {"y": "es-trmp"})])
    with pytest.raises(ValueError, match="different instances are named 'example'"):
        study.compare(runs)


def test_statistics_do_not_pool_different_objectives():
    runs = build_runs({"x": [5, 6], "y": [7, 8], "z": [0.1, 0.2]}, objectives={"z": "fr"})
    with pytest.warns(UserWarning, match=r"\['z'\] are left out"):
        assert study.wilcoxon(runs, "x").index.tolist() == ["y"]
    with pytest.raises(ValueError, match="different objectives"):
        study.wilcoxon(runs, "z")
    with pytest.raises(ValueError, match="different objectives"):
        study.duel(runs, "x", "z", ["seconds"])
    with pytest.raises(ValueError, match="has runs of different objectives"):
        study.summary(runs, ["instance"])


@pytest.mark.parametrize("change", [{"mutation_size": 1}, {"iterations": 7}, {"time_limit": 0.01}])
def test_summary_rejects_label_with_two_settings(tmp_path, change):
    file = tmp_path / "runs.jsonl"
    run_rotation(["small"], {"mine": "es-trmp"}, [0, 1], file=file)
    run_rotation(["small"], {"mine": "es-trmp"}, [2], file=file)
    assert study.summary(study.read(file))["runs"].tolist() == [3]
    run_rotation(["small"], {"mine": change}, [3], file=file)
    with pytest.raises(ValueError, match="'mine' has runs of different settings"):
        study.summary(study.read(file))


@pytest.mark.parametrize("directory", ["sensor_rotation", "service_routing", "stepwise_tardiness/confirmation"])
def test_summary_accepts_stored_runs(directory):
    runs = study.stored(directory)
    assert study.summary(runs)["runs"].sum() == len(runs)


def test_compare_omits_incomplete_instances_with_warning():
    runs = build_runs_by_instance({"a": [1] * 6 + [9, 9], "b": [2] * 6 + [np.nan]})
    with pytest.warns(UserWarning, match="2 of 8 instances, such as i6, lack"):
        table = study.compare(runs)
    assert (table["mean_rank"].tolist(), table.attrs["instances"]) == ([1, 2], 6)


@pytest.mark.parametrize(
    ("runs", "message"),
    [
        (build_runs_by_instance({"a": [1, 2]}), "needs at least two"),
        (build_runs_by_instance({}), "no runs"),
        (build_runs_by_instance({"a": [1], "b": [np.nan, 1]}), "no instance has runs of every label"),
        (
            build_runs_on_one_instance({"a": [1], "b": [2]}).assign(
                parameters=[{"objective": "fc"}, {"objective": "fs"}]
            ),
            "'fs'",
        ),
        ("runs.jsonl", "no column 'instance'"),
    ],
)
def test_compare_rejects_invalid_runs(runs, message):
    with pytest.raises(ValueError, match=message):
        study.compare(runs)
