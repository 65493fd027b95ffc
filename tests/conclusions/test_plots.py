"""The values in the figures of chapter 8."""

import pandas as pd
from matplotlib.figure import Figure
from matplotlib.legend import Legend

from permlib.conclusions import plots


def test_plot_scorecard_draws_each_legend_once():
    chapters = pd.Index([2, 3], name="chapter")
    card = pd.DataFrame({"verdict": ["reproduced", "corrected"]}, chapters)
    experiments = pd.DataFrame({"finding": ["ahead", "behind"]}, chapters)
    ax = plots.plot_scorecard(card, Figure().add_subplot(), experiments=experiments)
    legends = [child for child in ax.get_children() if isinstance(child, Legend)]
    assert [legend.get_texts()[0].get_text() for legend in legends] == ["reproduced: 1", "ahead: 1"]


def test_plot_shoot_counts_waiting_only_between_scenes():
    cast = [[1, 0], [0, 1], [0, 0], [1, 0]]
    titles = [
        plots.plot_shoot(cast, order, Figure().add_subplot()).get_title() for order in ([0, 1, 2, 3], [1, 0, 3, 2])
    ]
    assert titles == ["2 days of waiting", "0 days of waiting"]
