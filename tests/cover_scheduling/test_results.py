"""The stored runs, and the published values that they are compared with."""

import matplotlib.pyplot as plt
import pytest
from pytest import approx

from permlib import cover_scheduling as scheduling
from permlib import study
from permlib.cover_scheduling import tables
from permlib.study import storage

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def stored_runs():
    return study.stored("cover_scheduling")


def test_stored_runs_evaluate_and_replay(stored_runs):
    for name, runs in stored_runs.groupby("instance"):
        instance = scheduling.load(name)
        assert runs["lower_bound"].iloc[0] == approx(scheduling.lower_bound(instance))
        assert runs["objective"].min() >= runs["lower_bound"].iloc[0] * (1 - 1e-9)
        assert [scheduling.evaluate(instance, solution) for solution in runs["solution"]] == approx(
            runs["objective"].tolist()
        )
        for run in runs.itertuples():
            if run.label == "es-csp" and name.endswith("0") or "s050" in name and name.endswith("00"):
                limits = {} if run.method == "gh" else {"iterations": run.iterations}
                assert (
                    scheduling.solve(instance, run.method, seed=run.seed, **limits, **run.parameters).solution
                    == run.solution
                )


def test_stored_runs_cover_full_protocol(stored_runs):
    counts = (
        stored_runs[stored_runs["label"].isin([*tables.COMPARED, "gh"])]
        .groupby([*tables.GROUP, "label"])["instance"]
        .nunique()
    )
    assert counts.tolist() == [30] * 24 * 5


def test_cover_counts_match_published_counts(stored_runs):
    counts = tables.cover_counts(stored_runs)
    assert counts["regenerated"].to_numpy() == approx(counts["published"].to_numpy(), rel=0.1)


def test_table_2_2_matches_printed_totals():
    table = storage.read_published("table_2_2").set_index(["breach_rate", "rival"])[["better", "equal", "worse"]]
    assert set(table.sum(axis=1)) == {30}
    totals = table.groupby(level=[0, 1], sort=False).sum().to_numpy().tolist()
    assert totals == [[41, 308, 11], [20, 324, 16], [22, 318, 20], [255, 89, 16], [181, 136, 43], [194, 126, 40]]


@pytest.mark.parametrize("coverage", [[[1, 1], [1, 1]], [[0, 1], [0, 0]], [[0] * 40, [1] * 40]])
def test_plot_solution_labels_longest_breach(coverage):
    instance, ax = scheduling.Instance([1, 2], coverage), plt.figure().add_subplot()
    assert scheduling.plot_solution(instance, [1, 0], ax=ax) is ax
    assert ax.get_legend().texts[1].get_text() == f"longest breach: {scheduling.evaluate(instance, [1, 0]):g}"
    plt.close(ax.figure)
