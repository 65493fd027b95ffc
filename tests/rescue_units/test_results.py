"""The stored runs, and the published values that they are compared with."""

import matplotlib.pyplot as plt
import pytest
from pytest import approx

from permlib import rescue_units as rescue
from permlib import study
from permlib.rescue_units import tables
from permlib.study import storage

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def stored():
    return study.stored("rescue_units")


def test_stored_runs_match_evaluate_and_replay(stored):
    for name, runs in stored.groupby("instance"):
        instance = rescue.load(name)
        assert [rescue.evaluate(instance, one) for one in runs["solution"]] == approx(runs["objective"].tolist())
        assert runs["objective"].min() >= runs["lower_bound"].iloc[0]
        if name.endswith("m10n40i01"):
            assert runs["lower_bound"].iloc[0] == approx(rescue.lower_bound(instance))
            for run in runs[runs["seed"] == 0].itertuples():
                limits = {"iterations": run.iterations} if run.iterations else {}
                assert rescue.solve(instance, run.method, **limits).solution == run.solution


def test_stored_runs_cover_the_protocol_and_no_baseline_had_less_time(stored):
    ssgga = stored[stored["label"] == "ssgga"].groupby(["fuzzy", "instance"])["seconds"]
    assert ssgga.size().tolist() == [10] * 200
    baselines = stored[stored["label"].isin(["brkga", "grasp"])].groupby(["fuzzy", "instance"])["seconds"]
    assert (baselines.min() >= ssgga.max()).all()


def test_lower_bound_certifies_every_run_of_ssgga_to_one_percent(stored):
    runs = stored[stored["label"] == "ssgga"]
    assert (runs["objective"] < 1.01 * runs["lower_bound"]).all()
    assert (tables.gaps(runs[~runs["fuzzy"]]) == 0).sum() == 99


@pytest.mark.parametrize("name", ["table_5_2", "table_5_4"])
def test_published_deviations_follow_from_the_published_means(name):
    table = storage.read_published(name)
    deviations = 100 * (table["value"] / table.groupby(tables.ROW)["value"].transform("first") - 1)
    assert deviations.tolist() == approx(table["deviation"].fillna(0).tolist(), abs=0.006)


@pytest.mark.parametrize(("units", "incidents", "fuzzy"), [(3, 1, False), (50, 60, True)])
def test_plot_solution_draws_a_bar_for_each_incident(units, incidents, fuzzy):
    instance, ax = rescue.generate(units, incidents, fuzzy=fuzzy), plt.figure().add_subplot()
    solution = rescue.solve(instance, "greedy").solution
    assert rescue.plot_solution(instance, solution, ax=ax) is ax
    ends = rescue.completion_times(instance, solution).reshape(incidents, -1)[:, int(fuzzy)]
    assert sorted(bar.get_x() + bar.get_width() for bar in ax.patches) == approx(sorted(ends))
    plt.close(ax.figure)
