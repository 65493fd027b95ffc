"""The stored runs, and the published values that they are compared with."""

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy import stats

from permlib import stepwise_tardiness as tardiness
from permlib import study
from permlib.stepwise_tardiness import tables
from permlib.study import storage

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def stored():
    return study.stored("stepwise_tardiness")


def test_stored_runs_match_evaluate_and_replay(stored):
    for name, runs in stored.groupby("instance"):
        instance = tardiness.load(name)
        assert [tardiness.evaluate(instance, one) for one in runs["solution"]] == runs["objective"].tolist()
        assert runs["objective"].min() >= runs["lower_bound"].iloc[0]
        if instance.jobs == 30 and name.endswith("01"):
            assert runs["lower_bound"].iloc[0] == tardiness.lower_bound(instance)
            for run in runs[runs["seed"] == 0].itertuples():
                limits = {"iterations": run.iterations} if run.label.endswith("timed") else {}
                assert tardiness.solve(instance, run.method, **limits).solution == run.solution


@pytest.mark.parametrize("family", [1, 2])
def test_stored_runs_cover_every_row_and_method(stored, family):
    ours = tables.results(stored, family)[tables.OURS]
    assert (ours["instances"] >= 3).all() and (ours["runs"] >= 2).all()
    counts = stored[stored["label"].isin(tables.COMPARED)].groupby(["instance", "seed"]).size()
    assert set(counts) == {3}


def test_stored_baselines_had_at_least_the_time_of_hdde(stored):
    seconds = tables.equal_time(stored).pivot_table(index="instance", columns="method", values="seconds")
    assert set(seconds.index) == set(stored.loc[stored["jobs"] <= 200, "instance"])
    assert seconds[["habc", "hga"]].ge(seconds["hdde"], axis=0).all(axis=None)


@pytest.mark.parametrize("number", [5, 6, 7, 8])
def test_published_z_values_follow_from_the_published_rank_sums(number):
    table = storage.read_published(f"table_4_{number}")
    assert tables.compute_z(table["differing"], table["r_plus"]).tolist() == approx(table["z"].tolist(), abs=0.001)
    assert (table["r_plus"] + table["r_minus"] == table["differing"] * (table["differing"] + 1) / 2).all()


@pytest.mark.parametrize(
    ("number", "overall"),
    [
        (3, [[1155, 591, 54], [1533, 239, 28], [815, 710, 275], [1194, 316, 290]]),
        (4, [[193, 760, 7], [621, 335, 4], [110, 827, 23], [519, 392, 49]]),
    ],
)
def test_published_counts_add_up_to_their_printed_totals(number, overall):
    groups = storage.read_published(f"table_4_{number}").groupby(["rival", "measure"], sort=False)
    assert groups[["better", "equal", "worse"]].sum().to_numpy().tolist() == overall


def test_compute_rank_sums_matches_scipy():
    costs = pd.DataFrame(np.random.default_rng(0).uniform(90, 110, (40, 2)) + [0, 3], columns=["hdde", "hga"])
    gaps = (costs["hga"] - costs["hdde"]) / costs.max(axis=1)
    expected = stats.wilcoxon(gaps, alternative="greater", method="asymptotic")
    assert tables.compute_rank_sums(costs).loc["hga", ["r_plus", "z"]].tolist() == approx(
        [expected.statistic, expected.zstatistic], abs=1e-3
    )


def test_compute_deviations_handles_a_best_cost_of_zero():
    deviations = tables.compute_deviations(pd.DataFrame({"hdde": [0.0, 0.0, 100.0], "hga": [0.0, 5.0, 110.0]}))
    assert deviations.to_dict("list") == {"hdde": [0, 0, 0], "hga": [0, 100, pytest.approx(10)]}


@pytest.mark.parametrize("jobs", [1, 30, 100])
def test_plot_solution_draws_a_bar_for_each_job(jobs):
    instance, ax = tardiness.generate(jobs, 1), plt.figure().add_subplot()
    assert tardiness.plot_solution(instance, range(jobs), ax=ax) is ax
    assert [bar.get_width() for bar in ax.patches] == instance.processing.tolist()
    plt.close(ax.figure)
