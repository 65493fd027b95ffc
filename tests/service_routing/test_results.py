"""The stored runs, and the published values that they are compared with."""

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from pytest import approx

from permlib import service_routing as routing
from permlib import study
from permlib.service_routing import tables
from permlib.service_routing.bounds import pricing
from permlib.study import storage

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def stored():
    return study.stored("service_routing")


def test_thesis_bounds_and_fleets_match_published_tables(benchmarks):
    instances = {name: routing.load(name) for name in routing.THESIS_NAMES}
    ours = pd.DataFrame({name: routing.thesis_bounds(one, printed=True) for name, one in instances.items()}).T
    ours = ours.assign(LB=np.floor(1000 * ours["LB"] + 1e-9) / 1000, zero=0)
    for (name, objective, _), row in pd.concat([tables.read_small_table(25), tables.read_small_table(50)]).iterrows():
        columns = {"fc": ["LB1", "LB2"], "fs": ["UB1", "UB2"], "fr": ["zero", "LB"]}[objective]
        assert ours.loc[name, columns].tolist() == [row["bound_1"], row["bound_2"]]
        assert instances[name].vehicles == row["vehicles"]
    large = (
        storage.read_published("table_6_7")
        .merge(storage.read_published("table_6_8"), on="instance")
        .set_index("instance")
    )
    bounds = ["LB1", "LB2", "UB1", "UB2", "LB"]
    assert len(large) == 37 and np.array_equal(ours.loc[large.index, bounds], large[bounds])
    fleets = (115 * large["optimal_vehicles"] + 50) // 100
    assert [instances[name].vehicles for name in large.index] == fleets.tolist() == large["vehicles"].tolist()
    assert routing.lower_bound(instances["C101"]) == approx(42918)


def test_stored_runs_evaluate_and_replay(benchmarks, stored):
    for name, runs in stored.groupby("instance"):
        instance = routing.load(name)
        assert runs["bounds"].iloc[0] == tables.describe(instance)["bounds"]
        for run in runs.itertuples():
            assert getattr(routing.evaluate(instance, run.solution), run.parameters["objective"]) == approx(
                run.objective
            )
            if run.seed == 0 and (name == "RC106-25" or (name, run.label) == ("C201", "gga-qos fc")):
                again = routing.solve(instance, run.method, iterations=run.iterations, **run.parameters)
                assert again.solution == run.solution


def test_stored_runs_cover_all_instances_and_objectives(stored):
    counts = tables.summarise_runs(stored).xs("gga-qos", level="method")["runs"].unstack().loc[routing.THESIS_NAMES]
    assert (counts[:10] == 10).all(axis=None) and (counts[10:] >= 3).all(axis=None)


def test_stored_gga_qos_runs_do_not_use_fallback(stored):
    assert set(stored.loc[stored["method"] == "gga-qos", "start"]) == {"heuristics", "feasible-sol"}


def test_convergence_summary_has_30_runs_per_start(stored):
    assert tables.summarise_convergence(stored).groupby("label").size().tolist() == [30, 30]
    history = {"iteration": [0, 5, 20, 70, 99], "objective": [300, 102, 100.5, 100, 100]}
    run = pd.DataFrame({"label": ["greedy start"], "history": [history]})
    assert tables.summarise_convergence(run).iloc[0].tolist() == [300, 100, 20, 70]


def test_stored_best_matches_published_up_to_50_customers(stored):
    for customers in (25, 50):
        best = tables.small_results(stored, customers).xs("gga-qos", level="method").xs("best", axis=1, level=1)
        assert best.iloc[:, 1].tolist() == approx(best["published"].tolist(), abs=1e-6)


def test_stored_averages_match_published_with_100_customers(stored):
    assert ((tables.compute_excess(stored, "fc") <= 0.5) & (tables.compute_excess(stored, "fr") <= 0.01)).sum() >= 34


def test_bounds_are_violated_only_by_published_grasp_vns(stored):
    broken = tables.impossible(tables.bounds_of(stored, "defined")).index
    assert set(broken.get_level_values("method")) == {"grasp-vns"}
    assert ("grasp-vns", "C201-25", "fc", "best") in broken and ("grasp-vns", "C109-25", "fc", "best") not in broken


def test_stored_partition_bounds_lie_between_thesis_bounds_and_best_runs(benchmarks, stored):
    ours, best = (
        tables.partition_bounds(stored),
        tables.summarise_runs(stored)["best"].xs("gga-qos", level="method").unstack(),
    )
    for objective, name in (("fc", "LB2"), ("fr", "LB")):
        theirs = [routing.lower_bound(routing.load(instance), objective) for instance in ours.index]
        assert ours[name].between(theirs, best.loc[ours.index, objective]).all()
        assert ours.loc["R107-25", name] == approx(pricing.compute_partition_bound(routing.load("R107-25"), objective))
    assert set(tables.impossible(ours).index.get_level_values("method")) == {"grasp-vns"}


def test_plots_show_every_customer():
    instance, (left, right) = routing.generate(40, 9), plt.figure().subplots(2)
    solution = routing.solve(instance, iterations=0).solution
    assert routing.plot_solution(instance, solution, ax=left) is left
    assert len({tuple(point) for line in left.lines for point in line.get_xydata()}) == 41
    waits = [bar.get_width() for bar in routing.plot_waits(instance, solution, ax=right).containers[1]]
    assert sum(waits) == approx(routing.evaluate(instance, solution).fc - instance.ready.sum())
    plt.close(left.figure)


@pytest.mark.filterwarnings("error")
def test_infinite_due_time_is_plotted_and_rejected_for_fs():
    points = [[0, 0], [3, 4], [6, 8]]
    instance = routing.Instance([0, 1, 1], [0, 0, 2], [np.inf, 50, np.inf], [0, 0, 0], 9, 1, points)
    ax = routing.plot_waits(instance, [[1, 2]], ax=plt.figure().subplots())
    assert [bar.get_width() for bar in ax.containers[0]] == [50, 48]
    plt.close(ax.figure)
    with pytest.raises(ValueError, match="never due"):
        routing.solve(instance, objective="fs")
