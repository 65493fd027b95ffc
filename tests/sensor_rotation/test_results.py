"""The stored runs, and the published values that they are compared with."""

import matplotlib.pyplot as plt
import pytest
from pytest import approx

from permlib import sensor_rotation as rotation
from permlib import study
from permlib.sensor_rotation import tables

pytestmark = pytest.mark.slow

INSTANCE_NAMES = [f"n050s03i0{number}" for number in range(5)]
INSTANCE_NAMES += ["n050s04i02", "n050s04i04", "n050s06i02", "n050s06i04", "n100s03i00", "n100s03i03", "n100s03i04"]


@pytest.fixture(scope="module")
def stored_runs():
    return study.stored("sensor_rotation")


def test_es_trmp_reproduces_published_values(benchmarks):
    actual = study.summary(study.run(rotation, INSTANCE_NAMES, ["es-trmp"], range(20), workers=1))
    expected = tables.published().loc[actual.index.rename(["instance", "method"])]
    assert actual["average"].to_numpy() == approx(expected["average"].to_numpy(), rel=0.015)
    assert actual["best"].to_numpy() == approx(expected["best"].to_numpy(), rel=0.02)
    assert (abs(actual["best"].to_numpy() - expected["best"].to_numpy()) <= 0.002).sum() >= 7


def test_es_trmp_without_keep_best_misses_published_values(benchmarks):
    variants = {"kept": {"method": "es-trmp"}, "as printed": {"keep_best": False}}
    runs = study.run(rotation, ["n050s03i00"], variants, range(20), workers=1)
    averages = runs.groupby("label")["objective"].mean()
    assert averages["kept"] == approx(97.458, abs=0.001)
    assert averages["as printed"] > 97.458 + 0.01


@pytest.mark.parametrize("source", ["thesis", "regenerated"])
def test_stored_runs_evaluate_and_replay(stored_runs, source, request):
    if source == "thesis":
        request.getfixturevalue("benchmarks")
    groups = stored_runs[stored_runs["source"] == source].groupby("instance")
    assert len(groups) >= 18
    for name, runs in groups:
        instance = rotation.load(name)
        assert runs["lower_bound"].iloc[0] == approx(rotation.lower_bound(instance))
        assert runs["objective"].min() >= runs["lower_bound"].iloc[0] - 1e-6
        assert [rotation.evaluate(instance, solution) for solution in runs["solution"]] == approx(
            runs["objective"].tolist()
        )
        for run in runs[(runs["seed"] == 0) & (runs["covers"] <= 60) & (runs["method"] != "exact")].itertuples():
            replay = rotation.solve(instance, run.method, seed=run.seed, **run.parameters)
            assert replay.solution == run.solution


@pytest.mark.parametrize(("source", "instances", "runs"), [("thesis", 18, 20), ("regenerated", 45, 5)])
def test_stored_runs_are_complete(stored_runs, source, instances, runs):
    selected_runs = stored_runs[stored_runs["label"].isin(tables.COMPARED) & (stored_runs["source"] == source)]
    assert (
        selected_runs.groupby(["instance", "method"])["seed"].agg(sorted).tolist()
        == [list(range(runs))] * 3 * instances
    )


def test_stored_runs_match_published_averages_better_with_accept_ties(stored_runs):
    assert (
        stored_runs.loc[stored_runs["label"].isin(["es-trmp", "es-trmp-no-pp"]), "parameters"].str["accept_ties"].all()
    )
    errors = tables.standard_errors(stored_runs).abs()
    assert (errors["ties accepted"] < errors["better mutants only"]).all()


def test_published_rows_are_complete_and_consistent():
    published = tables.published()
    assert tuple(published.index.unique("instance")) == rotation.THESIS_NAMES
    assert (published["best"] <= published["average"]).all()
    assert (published["sdev"] < 0.05 * published["average"]).all()


def test_compare_results_omits_regenerated_runs(stored_runs):
    assert tables.compare_results(stored_runs[stored_runs["source"] == "regenerated"])["here"].isna().all(axis=None)


@pytest.mark.parametrize("name", ["example", "regenerated-n100s03i03"])
def test_plot_solution_uses_given_axes_and_shows_cost(name):
    instance, ax = rotation.load(name), plt.figure().add_subplot()
    order = list(range(instance.covers))
    assert rotation.plot_solution(instance, order, ax=ax) is ax
    assert f"{rotation.evaluate(instance, order):.3f}" in ax.get_title()
    plt.close(ax.figure)
