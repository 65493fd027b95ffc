"""The best known solutions, and what the stored runs of ``"improved"`` show."""

import numpy as np
import pytest
from pytest import approx

from permlib import study
from permlib.cli.notebooks import import_problem, list_problems
from permlib.multiobjective_routing import tables as fronts
from permlib.sensor_rotation import tables as rotation
from permlib.service_routing import tables as service
from tests import records

pytestmark = pytest.mark.slow


def test_best_known_files_and_page_are_current():
    assert [path.name for path, text in records.contents().items() if path.read_text(encoding="utf-8") != text] == []


def test_best_known_solutions_match_values_and_respect_bounds(benchmarks):
    best_known = list(records.stored_best())
    assert len(best_known) == 18 + 47 + 45
    for package, file in best_known:
        problem = import_problem(package)
        instance = problem.load(file["instance"])
        for objective, best in file["best"].items():
            value = problem.evaluate(instance, best["solution"])
            assert best["bound"] - 1e-6 <= getattr(value, objective, value) == approx(best["value"], abs=1e-8)


CONFIRMED = ["cover_scheduling", "stepwise_tardiness", "rescue_units"]


@pytest.mark.parametrize("package", CONFIRMED)
def test_confirmation_runs_use_both_methods_on_unused_instances(package):
    runs = study.stored(f"{package}/confirmation")
    assert set(runs.groupby("instance")["method"].agg(["size", "nunique"]).stack()) == {2}
    assert (
        runs["instance"].nunique() >= 200
        and not runs["instance"].isin(records.load_all_runs(package)["instance"]).any()
    )


@pytest.mark.parametrize(
    "directory", [*(f"{name}/beyond" for name in list_problems()), *(f"{name}/confirmation" for name in CONFIRMED)]
)
def test_stored_improved_runs_match_evaluate_and_shortest_replays(directory, benchmarks):
    problem, runs = import_problem(directory.partition("/")[0]), study.stored(directory)
    for name, group in runs.groupby("instance"):
        instance = problem.load(name)
        for run in group.itertuples():
            if isinstance(run.objective, list):
                objectives = np.array([problem.evaluate(instance, solution) for solution in run.solution])
                assert objectives.min(axis=0) == approx(np.min(run.objective, axis=0))
            else:
                value = problem.evaluate(instance, run.solution)
                assert getattr(value, run.parameters.get("objective", ""), value) == approx(run.objective)
    run = runs[(runs["method"] == "improved") & (runs["iterations"] > 100)].sort_values("seconds").iloc[0]
    replay = problem.solve(
        problem.load(run.instance), "improved", seed=run.seed, iterations=int(run.iterations), **run.parameters
    )
    assert replay._to_record()["solution"] == run.solution


def test_chapter_3_is_never_worse_than_the_published_best():
    table = rotation.against_published(study.stored("sensor_rotation/beyond"))
    assert len(table) == 18 and (table["improved"] <= table["published best"] + 0.0011).all()


@pytest.mark.parametrize(("objective", "min_win_count"), [("fc", 20), ("fr", 18)])
def test_chapter_6_is_never_worse_than_the_published_best_and_often_better(objective, min_win_count):
    verdicts = service.against_published(study.stored("service_routing/beyond"))[objective, "verdict"]
    assert verdicts.isin(["better", "equal"]).sum() == 37 and (verdicts == "better").sum() >= min_win_count


@pytest.mark.parametrize(
    ("package", "baseline", "size"),
    [("cover_scheduling", "es-csp timed", "sensors"), ("stepwise_tardiness", "hdde", "jobs")],
)
def test_chapters_2_and_4_gain_significantly_at_the_largest_size(package, baseline, size):
    runs = study.stored(f"{package}/beyond") if "timed" in baseline else records.load_all_runs(package)
    table = study.duel(runs, "improved", baseline, [size])
    assert (table["gain (%)"] >= 0).all() and table["p"].iloc[-1] < 0.01


@pytest.mark.parametrize(
    ("package", "baseline", "classes"),
    [("cover_scheduling", "es-csp timed", ["sensors"]), ("stepwise_tardiness", "hdde", ["jobs", "family"])],
)
def test_confirmation_runs_show_gain_at_largest_size(package, baseline, classes):
    largest = study.duel(study.stored(f"{package}/confirmation"), "improved", baseline, classes, corrected=True).iloc[
        -1
    ]
    assert largest["low"] > 0 and largest["p"] < 0.05


def test_chapter_7_has_the_highest_hypervolume_and_no_longer_a_distance_than_pyvrp():
    table = fronts.against_both(records.load_all_runs("multiobjective_routing"))
    assert len(table) == 45 and table["wins"].sum() >= 40
    above = table["improved above PyVRP (%)"]
    assert above.max() <= 1
    assert (above.groupby(above.index.str.split("-").str[0]).mean() <= 0).all()
