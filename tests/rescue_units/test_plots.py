"""The values in the figures and tables of chapter 5."""

import matplotlib.pyplot as plt
import numpy as np
import pytest
from matplotlib.colors import to_hex

from permlib import rescue_units as rescue
from permlib.rescue_units import plots, tables

EXAMPLE = rescue.load("example")


@pytest.fixture(autouse=True)
def close_figures():
    yield
    plt.close("all")


def test_plot_steps_colours_by_parent_and_hatches_incapable_units():
    child = [[4, 3, 1], [], [8], []]
    ax = plots.plot_steps(EXAMPLE, {"child": child}, parents=[plots.SOLUTION_A, plots.SOLUTION_B])
    origins = [(True, True), (False, True), (True, False), (False, False)]
    assert [to_hex(box.get_facecolor()) for box in ax.patches] == [to_hex(plots.ORIGINS[key][1]) for key in origins]
    assert [bool(box.get_hatch()) for box in ax.patches] == [False, False, False, True]
    assert ax.get_title() == "child: infeasible"


def test_plot_prices_bound_equals_optimum_for_optimal_duals():
    instance = rescue.Instance([3, 2, 1], [[2, 2, 4], [5, 3, 5]], np.zeros((2, 4, 4)))
    title = plots.plot_prices(instance, [[9, 7, 6]]).figure.axes[0].get_title()
    assert title.endswith(f"22 − 3 − 1 = {rescue.evaluate(instance, [[0, 2], [1]]):g}")


def test_plot_population_shows_assignment_frequencies():
    (image,) = plots.plot_population([[[0, 1], []], [[0], [1]]]).images
    assert image.get_array().tolist() == [[1, 0.5], [0, 0.5]]


def test_model_check_accepts_solution_and_detects_cycle():
    table = tables.model_check(EXAMPLE, plots.SOLUTION_A)
    assert table.loc["as it is"].tolist() == [347, "none"]
    assert table.loc["with a circle", "broken"] == "C1, C2, C6, C7"
