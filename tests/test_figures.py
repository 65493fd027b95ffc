"""``figures/`` is complete, current, and the same each time."""

import importlib
import re

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from matplotlib.image import imread
from scipy import ndimage

from permlib.sensor_rotation import plots
from permlib.study import export
from permlib.study.plotting import style
from tests.support import ROOT, run_python

pytestmark = pytest.mark.slow

CONTENTS = pd.read_csv(ROOT / "data" / "published" / "contents.csv", dtype=str)
COUNTS = {"Figure": [13, 3, 1, 2, 5, 4, 4], "Table": [2, 2, 5, 8, 4, 8, 2]}  # in chapters 1 to 7 of the thesis
COLOUR_TOLERANCE = 0.1  # of a colour channel, which runs from 0 to 1


@pytest.mark.parametrize(
    ("kind", "prefix", "extensions"), [("Figure", "fig", ["png", "pdf"]), ("Table", "table", ["csv", "tex"])]
)
def test_figures_directory_has_files_and_index_row_for_every_figure_and_table(kind, prefix, extensions):
    index = (ROOT / "figures" / "README.md").read_text(encoding="utf-8")
    numbers = [(chapter, k) for chapter, count in enumerate(COUNTS[kind], start=1) for k in range(1, count + 1)]
    assert len(numbers) == (CONTENTS["kind"] == kind).sum() == {"Figure": 32, "Table": 31}[kind]
    for chapter, k in numbers:
        assert all(
            (ROOT / "figures" / f"{prefix}_{chapter}_{k}.{extension}").stat().st_size for extension in extensions
        )
        assert re.search(rf"\| {kind} {chapter}\.{k} \|.*\({prefix}_{chapter}_{k}\..*notebooks/0{chapter}_", index)


def test_contents_links_each_algorithm_to_function_that_cites_it():
    algorithms = CONTENTS[CONTENTS["kind"] == "Algorithm"]
    assert algorithms["number"].astype(int).tolist() == list(range(1, 21))
    for row in algorithms.itertuples():
        module, _, name = row.source.rpartition(".")
        text = getattr(importlib.import_module(f"permlib.{module}"), name).__doc__
        first, conjunction, last = re.match(r"Algorithms? (\d+)(?: (to|and) (\d+))?", text).groups()
        cited = range(int(first), int(last) + 1) if conjunction == "to" else (int(first), int(last or first))
        assert int(row.number) in cited


def are_images_similar(first, second):
    """Whether two images differ by no more than platforms do: slightly in colour, and by one pixel in position.

    Each pixel's colour must lie, within `COLOUR_TOLERANCE`, between those that the other image has nearby.
    """
    if first.shape != second.shape:
        return False
    for image, reference in ((first, second), (second, first)):
        darkest = ndimage.minimum_filter(reference, size=(3, 3, 1))
        lightest = ndimage.maximum_filter(reference, size=(3, 3, 1))
        if (image < darkest - COLOUR_TOLERANCE).any() or (image > lightest + COLOUR_TOLERANCE).any():
            return False
    return True


def is_current(committed, drawn):
    if committed.read_bytes() == drawn.read_bytes():
        return True
    if committed.suffix == ".png":
        return are_images_similar(imread(committed), imread(drawn))
    return committed.suffix == ".pdf"  # its bytes vary with the platform; the PNG of the same figure is checked


def test_figures_command_reproduces_committed_files(tmp_path):
    process = run_python("-m", "permlib", "figures", cwd=tmp_path, PERMLIB_DATA="")
    assert process.returncode == 0, process.stderr
    committed, drawn = ROOT / "figures", tmp_path / "figures"
    names = sorted(path.name for path in drawn.iterdir())
    assert sorted(path.name for path in committed.iterdir()) == names
    assert [name for name in names if not is_current(committed / name, drawn / name)] == []


def save_test_figure(path, label="gap 0.8", middle=2.0, colour=style.BLUE):
    ax = Figure(figsize=(4, 3), dpi=150, layout="constrained").subplots()
    ax.plot([1, middle, 1.5], color=colour)
    ax.set(xlabel=label, ylim=(0, 3))
    ax.figure.savefig(path)
    return path


@pytest.mark.parametrize("change", [{"label": "gap 0.6"}, {"middle": 2.03}, {"colour": style.SKY}], ids=str)
def test_is_current_detects_changed_label_point_or_colour(change, tmp_path):
    assert not is_current(
        save_test_figure(tmp_path / "committed.png"), save_test_figure(tmp_path / "drawn.png", **change)
    )


def test_are_images_similar_tolerates_noise_and_one_pixel_shift(tmp_path):
    image = imread(save_test_figure(tmp_path / "committed.png"))
    noise = np.random.default_rng(0).uniform(-0.05, 0.05, image.shape)
    assert are_images_similar(image, np.roll(image, (1, 1), axis=(0, 1)) + noise)


def test_save_writes_identical_bytes_at_different_dates(tmp_path, monkeypatch):
    for name, date in (("first", "0"), ("second", "1000000")):
        monkeypatch.setenv("SOURCE_DATE_EPOCH", date)
        export.save(plots.FIGURES["fig_3_turning"](), tmp_path / name)
    for extension in ("png", "pdf"):
        assert (tmp_path / f"first.{extension}").read_bytes() == (tmp_path / f"second.{extension}").read_bytes()
