"""The stored runs, and the published values that they are compared with."""

import matplotlib.pyplot as plt
import moocore
import numpy as np
import pandas as pd
import pytest
from pytest import approx

from permlib import multiobjective_routing as routing
from permlib import study
from permlib.multiobjective_routing import tables
from permlib.study import storage

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def stored():
    return study.stored("multiobjective_routing")


def test_stored_runs_match_evaluate_and_replay(benchmarks, stored):
    for name, runs in stored.groupby("instance"):
        instance = routing.load(name)
        assert runs["lower_bound"].iloc[0] == approx(routing.lower_bound(instance))
        for run in runs.itertuples():
            front = np.array(run.objective)
            assert moocore.is_nondominated(front).all() and (front >= np.array(run.lower_bound) - 1e-6).all()
            extremes = np.array([routing.evaluate(instance, one) for one in run.solution])
            assert extremes == approx(front[front.argmin(axis=0)])
            if (name, run.seed) == ("50-2-3", 0) and run.label in (tables.MAIN, tables.BASELINE):
                replayed = routing.solve(instance, run.method, iterations=run.iterations, **run.parameters)
                assert replayed.objectives == approx(front)


def test_stored_runs_cover_all_instances_at_equal_time(stored):
    seconds = stored.groupby(["label", "instance"])["seconds"].agg(["size", "mean", "min"])
    ours, theirs = (seconds.loc[label].loc[routing.THESIS_NAMES] for label in (tables.MAIN, tables.BASELINE))
    assert (ours["size"] >= 6).all() and (theirs["size"] >= 6).all() and (theirs["min"] >= ours["mean"]).all()


def test_published_counts_sum_to_printed_totals():
    table = storage.read_published("table_7_2").set_index("instance").drop(columns="repaired")
    assert table.loc[routing.THESIS_NAMES].sum().tolist() == table.loc["total"].tolist()


@pytest.mark.parametrize(("gain", "letter"), [(6.5, "B"), (-6.5, "W"), (0.5, "S"), (0, "S")])
def test_classify_instances_treats_runs_as_independent(gain, letter):
    index = pd.MultiIndex.from_product([["a"], range(6)])
    baseline = pd.DataFrame(np.arange(6.0).repeat(4).reshape(6, 4), index, [*tables.METRICS, "net_coverage"])
    ours = baseline + gain * np.array([*tables.METRICS.values(), 1])
    measures = pd.concat({tables.MAIN: ours, tables.BASELINE: baseline}).rename_axis(["label", "instance", "seed"])
    assert tables.classify_instances(measures).loc["a"].tolist() == [letter] * 3


def test_tables_ignore_seed_numbering(stored):
    runs = stored[stored["instance"].isin(["50-0-1", "50-1-4"]) & stored["label"].isin([tables.MAIN, tables.BASELINE])]
    renumbered = runs.assign(seed=runs["seed"].mask(runs["label"] == tables.BASELINE, 5 - runs["seed"]))
    pd.testing.assert_frame_equal(tables.extremes(runs), tables.extremes(renumbered))
    pd.testing.assert_frame_equal(tables.results(tables.measured(runs)), tables.results(tables.measured(renumbered)))


def test_plot_front_handles_constant_objectives():
    instance, (left, right) = routing.generate(20, 1, 0), plt.figure().subplots(2)
    front = routing.solve(instance, iterations=5)
    assert routing.plot_front(front.objectives, front.compromise(), ax=left) is left
    lines = np.array(left.collections[0].get_segments())
    assert lines.shape == (len(front.solutions), 5, 2) and np.isfinite(lines).all()
    assert routing.plot_solution(instance, front.solutions[0], ax=right) is right
    plt.close(left.figure)


def test_plot_front_draws_subset_over_full_front():
    ax = routing.plot_front([[1, 9, 0, 0, 0], [2, 5, 0, 0, 0], [3, 1, 0, 0, 0]], among=pd.Index([2]))
    full_front, shortlist = (lines.get_segments() for lines in ax.collections[:2])
    assert len(full_front) == 3
    assert [line[:, 1].tolist() for line in shortlist] == [[1, 0, 0, 0, 0]]
    with pytest.raises(ValueError, match="among"):
        routing.plot_front([[1, 9, 0, 0, 0]], among=[1])
    plt.close("all")


def test_plot_solution_legend_overlaps_neither_axes_nor_label():
    ax = routing.plot_solution(routing.load("example"), [[5, 1, 2, 3], [4, 6]])
    ax.figure.draw_without_rendering()
    legend = ax.get_legend().get_window_extent()
    assert not any(legend.overlaps(part.get_window_extent()) for part in (ax, ax.xaxis.label))
    plt.close("all")


def test_plot_days_bars_sum_to_waiting_and_delay():
    matrix = [[0, 10, 20], [10, 0, 15], [20, 15, 0]]
    times = {"ready": [0, 14, 0], "due": [99, 20, 27], "service": [0, 5, 5]}
    instance = routing.Instance(demand=[0, 1, 1], capacity=9, distance=matrix, travel=matrix, max_delay=10, **times)
    ax = routing.plots.plot_days(instance, [[1, 2]])
    totals = {bars.get_label(): sum(bar.get_width() for bar in bars) for bars in ax.containers}
    assert totals == {"window": 33, "delay": 7, "driving": 45, "waiting": 4, "service": 10}
    plt.close("all")


def test_stored_improved_run_replays(benchmarks):
    runs = study.stored("multiobjective_routing/beyond").query("label == 'improved'")
    run = runs.loc[runs["seconds"].idxmin()]
    replayed = routing.solve(
        routing.load(run.instance), "improved", seed=run.seed, iterations=int(run.iterations), **run.parameters
    )
    assert replayed.objectives == approx(np.array(run.objective))
