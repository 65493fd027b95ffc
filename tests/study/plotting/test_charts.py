"""The plots of a comparison."""

import numpy as np
import pytest
from matplotlib.figure import Figure
from pytest import approx

from permlib import study
from permlib.study import comparison, storage
from permlib.study.plotting import charts
from tests.study.support import build_runs_by_instance, build_runs_on_one_instance

pytestmark = pytest.mark.filterwarnings("error::UserWarning")


def test_plot_ranks_joins_labels_that_do_not_differ():
    offsets = np.resize([-3, 3], 14)
    runs = build_runs_by_instance({"a": [10] * 14, "b": 10.5 + offsets, "c": [11] * 14, "d": [20] * 14})
    assert sorted(map(sorted, charts.find_equivalent_groups(comparison.rank_labels(runs)))) == [["a", "b"], ["b", "c"]]
    ax = study.plot_ranks(runs, Figure().subplots())
    assert [list(line.get_xdata()) for line in ax.lines[4:]] == [[1.5, 2], [2, 2.5]]
    assert [text.get_text() for text in ax.texts[:4]] == ["a (1.50)", "b (2.00)", "c (2.50)", "d (4.00)"]


def get_gap_at(line, seconds):
    return line.get_ydata()[np.searchsorted(line.get_xdata(), seconds) - 1]


@pytest.mark.parametrize("maximised", [False, True])
def test_plot_anytime_uses_times_or_else_iterations(maximised):
    def run(label, gaps, **times):
        values = [100 - gap if maximised else 100 + gap for gap in gaps]
        history = {"iteration": [0, 49, 99], "objective": values}
        fields = {"instance": "x", "label": label, "seconds": 10.0, "maximised": maximised}
        return fields | {"objective": values[-1], "history": history, **times}

    timed = [run("timed", [gap, 2, 0], history_seconds=[0.1, 1, 8]) for gap in (10, 20, 60)]
    bare = {**run("bare", [5, 5, 5]), "history": None}
    runs = storage.build_run_table([*timed, run("old", [30, 4, 3]), bare]).drop(columns="seed")
    ax = study.plot_anytime(runs, Figure().subplots())
    timed, old, bare = ax.lines
    assert [get_gap_at(timed, seconds) for seconds in (0.5, 2, 9)] == approx([20, 2, 0])
    assert [get_gap_at(old, seconds) for seconds in (4, 6)] == approx([30, 4])
    assert bare.get_xydata()[0] == approx([10, 5], rel=0.03)
    assert ax.collections[0].get_paths()[0].vertices[:, 1].max() == approx(40)
    with pytest.raises(ValueError, match="history=True"):
        study.plot_anytime(runs.drop(columns="history"))


def test_plot_anytime_shows_curve_despite_one_late_run():
    runs = build_runs_on_one_instance({"a": [1, 2, 3, 4, 5]}).assign(seconds=[1, 1, 1, 1, 50], history=None)
    (line,) = study.plot_anytime(runs, Figure().subplots()).lines
    assert line.get_xydata()[0] == approx([1, 200])


@pytest.mark.filterwarnings("error")
def test_plot_anytime_treats_infinite_objective_as_no_solution():
    runs = build_runs_on_one_instance({"a": [1, 1, 1, 1, np.inf], "b": [np.inf]}).assign(seconds=1, history=None)
    ax = study.plot_anytime(runs, Figure().subplots())
    ax.figure.draw_without_rendering()
    assert [set(line.get_ydata()) for line in ax.lines] == [{0}, set()]
