"""Saving tables and figures."""

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from pytest import approx

from permlib import study


def test_save_selects_format_by_suffix_and_is_reproducible(tmp_path):
    table = pd.DataFrame({"rank": [4 / 3, 2.0], "p": [np.nan, 1 / 3e8]}, pd.Index(["a_1", "b"], name="my_label"))
    ax = Figure().subplots()
    saved = []
    for _ in range(2):
        for item, name in [(table, "t.tex"), (table["p"], "new/t.csv"), (ax, "f.pdf"), (ax.figure, "f 0.5.PNG")]:
            study.save(item, tmp_path / name)
        saved.append({path.name: path.read_bytes() for path in tmp_path.rglob("*.*")})
    assert saved[0] == saved[1] and len(saved[0]) == 4
    assert saved[0]["f.pdf"].startswith(b"%PDF") and saved[0]["f 0.5.PNG"].startswith(b"\x89PNG")
    assert all(part in saved[0]["t.tex"] for part in (rb"my\_label", rb"a\_1 & 1.333 &  \\", b"b & 2.000 & 3.3e-09"))
    assert saved[0]["t.tex"].startswith(rb"\begin{tabular}{lrr}")  # numbers line up on the right
    assert pd.read_csv(tmp_path / "new" / "t.csv")["p"][1] == approx(1 / 3e8, rel=1e-12)
    for item, name, message in [(table, "t.pdf", "must end in .csv or .tex"), ([1], "t.csv", "only a table")]:
        with pytest.raises(ValueError, match=message):
            study.save(item, tmp_path / name)


def test_save_escapes_latex(tmp_path):
    study.save(pd.DataFrame({"a_b": [1.5, None]}, index=pd.Index(["50%", "x&y"], name="n_1")), tmp_path / "table")
    text = (tmp_path / "table.tex").read_text()
    assert all(part in text for part in (r"a\_b", r"n\_1", r"50\% & 1.5", r"x\&y &  \\"))


def test_save_and_plot_convergence_escape_labels(tmp_path):
    table = pd.DataFrame({"=head": ["@cell", "[x]"], "number": [-1, 2]}, index=pd.Index(["=1+1", "plain"], name="name"))
    study.save(table, tmp_path / "table")
    assert (tmp_path / "table.csv").read_text() == "name,'=head,number\n'=1+1,'@cell,-1\nplain,[x],2\n"
    history = pd.DataFrame({"iteration": [0, 1], "objective": [2, 1]})
    ax = study.plot_convergence({r"$\nonsense{ $5": history, "_mine": history}, ax=Figure().subplots())
    ax.figure.savefig(tmp_path / "plot.png")
    assert len(ax.get_legend().get_texts()) == 2


@pytest.mark.parametrize("suffix", [".csv", ".tex", ".png", ".pdf"])
def test_save_without_suffix_replaces_only_its_own_files(tmp_path, suffix):
    item = pd.DataFrame({"cost": [1]}) if suffix in (".csv", ".tex") else Figure((1, 1))
    (path := tmp_path / f"report{suffix}").write_text("mine")
    with pytest.raises(ValueError, match=f"report{suffix}: would be overwritten"):
        study.save(item, tmp_path / "report")
    assert [path.read_text() for path in tmp_path.iterdir()] == ["mine"]
    path.unlink()
    for _ in range(2):
        study.save(item, tmp_path / "report")
    assert len(list(tmp_path.iterdir())) == 2


def test_save_escapes_index_names_in_csv(tmp_path):
    index = pd.MultiIndex.from_tuples([("a", "+b")], names=["@first", None])
    study.save(pd.DataFrame({"cost": [1]}, index), tmp_path / "table.csv")
    assert (tmp_path / "table.csv").read_text() == "'@first,,cost\na,'+b,1\n"


def test_save_limits_decimals_in_every_column(tmp_path):
    table = pd.DataFrame({"exact": [0.0625, 1.0], "short": [0.5, 1.0], "mixed": [2 / 3, "none"]})
    study.save(table, tmp_path / "table.tex", decimals=2)
    assert "0 & 0.06 & 0.5 & 0.67 " in (tmp_path / "table.tex").read_text()
