"""Writing ``figures/``: every subpackage's ``plots.FIGURES`` and ``tables.TABLES``, and their index."""

import importlib
from collections.abc import Callable, Iterable
from pathlib import Path

import matplotlib.pyplot as plt
import pandas as pd

from permlib.cli.notebooks import list_notebooks
from permlib.files.paths import PACKAGE_DIRECTORY, find_workspace, get_shipped_directory
from permlib.files.text import check_generated, write_lines
from permlib.study import export
from permlib.study.plotting import style

DECIMALS = 6  # enough for every column that a table has rounded
INTRODUCTION = """# The thesis's figures, tables and algorithms

`permlib figures` draws this folder from the stored results. A figure is there as PNG and PDF, and a table as CSV and
LaTeX. Its notebook explains it, and says which numbers are published and which are ours.
"""


def _format_file_link(name: str) -> str:
    return f"[{name}]({name}.{'png' if name.startswith('fig') else 'csv'})"


def format_index(names: Iterable[str]) -> str:
    """Return the directory's README: the thesis's figures, tables and algorithms, and then the other `names`."""
    contents = pd.read_csv(get_shipped_directory() / "data" / "published" / "contents.csv", dtype=str)
    links = {path.stem[:2].lstrip("0"): f"[{path.stem}](../notebooks/{path.name})" for path in list_notebooks()}
    unlisted = set(names)
    lines = [INTRODUCTION]
    for kind, rows in contents.groupby("kind", sort=False):
        lines.append(f"## {kind}s\n\n| number | what it is | where | notebook |\n|---|---|---|---|")
        for row in rows.itertuples():
            name = f"{'fig' if kind == 'Figure' else 'table'}_{row.number.replace('.', '_')}"
            unlisted.discard(name)
            location = f"`permlib.{row.source}`" if kind == "Algorithm" else _format_file_link(name)
            lines.append(f"| {kind} {row.number} | {row.title} | {location} | {links.get(row.chapter, '')} |")
        lines.append("")
    lines.append("## Our own\n\n| file | notebook |\n|---|---|")
    lines += [f"| {_format_file_link(name)} | {links.get(name.split('_')[1], '')} |" for name in sorted(unlisted)]
    return "\n".join(lines)


def write_figures() -> list[str]:
    """Write every figure and table, and the index. Return their names."""
    plt.switch_backend("agg")
    plt.rcdefaults()  # the user's settings must not change the files
    style.use_style()
    directory = (find_workspace() or Path.cwd()) / "figures"
    builders: dict[str, Callable] = {}
    for module_name, registry in (("plots", "FIGURES"), ("tables", "TABLES")):
        for path in sorted(PACKAGE_DIRECTORY.glob(f"*/{module_name}.py")):
            module = importlib.import_module(f"permlib.{path.parent.name}.{module_name}")
            builders |= getattr(module, registry, {})
    index_path = directory / "README.md"  # identifies the directory as an earlier output, so it is written first
    for path in directory.glob("*"):
        if path.stem in ("README", *builders):
            check_generated(path, b"`permlib figures` draws", index_path)
    write_lines(index_path, [format_index(builders)])
    for name, build in builders.items():
        item = build()
        for suffix in export.FIGURE_FORMATS if name.startswith("fig") else export.TABLE_FORMATS:
            export.save(item, directory / (name + suffix), decimals=DECIMALS)
        plt.close("all")
    return sorted(builders)
