"""The values in the figures of chapter 6."""

import matplotlib.pyplot as plt
import pytest
from matplotlib.colors import to_hex
from matplotlib.text import Annotation

from permlib import service_routing as routing
from permlib.service_routing import plots

ROAD = routing.Instance(
    coordinates=[[0, 0], [10, 1], [20, 1], [30, 1], [15, 1]],
    ready=[0, 11, 20, 48, 15],
    due=[200, 25, 55, 70, 40],
    service=[0, 5, 5, 5, 12],
    demand=[0] * 5,
    capacity=1,
    vehicles=2,
)


@pytest.fixture(autouse=True)
def close_figures():
    yield
    plt.close("all")


def get_arrows(ax):
    return [text.arrow_patch for text in ax.texts if isinstance(text, Annotation)]


def test_plot_push_subtracts_idle_time_from_delay():
    ax = plots.plot_push(ROAD, [1, 2, 3], [1, 4, 2, 3], latest={1: 25, 2: 55, 3: 70})
    assert [text.get_text() for text in ax.texts] == ["push 12", "push 5"]


def test_plot_bounds_bars_sum_to_bounds():
    ax = plots.plot_bounds(routing.load("example-bound"), [[1, 3, 5], [2, 4]])
    assert [sum(layer.datavalues) for layer in ax.containers] == [105, 122 - 105, 129 - 122]


def test_plot_map_title_reports_unserved_customers_and_infeasibility():
    assert plots.plot_map(ROAD, [[1, 2]], marked=[2, 3]).get_title() == "$f_c$ = 37, 1 left out"
    assert plots.plot_map(ROAD, [[3, 1]]).get_title() == "infeasible"


def test_plot_map_keeps_parent_colour_after_insertion():
    mother, father = [[1], [4, 2, 3]], [[4, 1], [2, 3]]
    ax = plots.plot_map(ROAD, [[1, 4], [2, 3]], marked=[4], parents=[mother, father])
    blue, orange = map(to_hex, plots.PARENT_COLOURS.values())
    assert [to_hex(arrow.get_edgecolor()) for arrow in get_arrows(ax)] == [blue, blue, orange, orange]


def test_plot_map_colours_parent_regardless_of_marked_customers():
    mother, father = [[1], [4, 2, 3]], [[1, 4], [2, 3]]
    ax = plots.plot_map(ROAD, father, marked=[4], parents=[mother, father])
    assert {to_hex(arrow.get_edgecolor()) for arrow in get_arrows(ax)} == {
        to_hex(plots.PARENT_COLOURS["from the father"])
    }


def test_plot_shares_sums_flows_on_shared_arcs():
    mixture = {(1, 2): 0.5, (1, 3): 0.5}
    ax = plots.plot_shares(ROAD, {"one": mixture, "other": mixture}, marked=[])
    assert [arrow.get_linestyle() == "--" for arrow in get_arrows(ax)] == [False, True, True]
