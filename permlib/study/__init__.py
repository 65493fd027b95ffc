"""Running many runs, storing them, summarising them, and the style of tables and figures."""

from permlib.study.comparison import compare, duel, summary, wilcoxon
from permlib.study.export import save
from permlib.study.forecasting import forecast
from permlib.study.notebook import start_notebook
from permlib.study.plotting.charts import plot_anytime, plot_convergence, plot_ranks
from permlib.study.plotting.frames import show_frames
from permlib.study.runner import run
from permlib.study.storage import read, stored

__all__ = [
    "compare",
    "duel",
    "forecast",
    "plot_anytime",
    "plot_convergence",
    "plot_ranks",
    "read",
    "run",
    "save",
    "show_frames",
    "start_notebook",
    "stored",
    "summary",
    "wilcoxon",
]
