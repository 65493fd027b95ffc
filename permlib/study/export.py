"""Saving tables and figures. Saving the same item again writes the same bytes."""

import io
import re
from typing import Any

import numpy as np
import pandas as pd
lazy import matplotlib as mpl

from permlib.files.paths import PathLike, normalize_path
from permlib.files.text import FileError, check_generated, write_bytes
from permlib.study.plotting.style import STYLE
from permlib.validation.arguments import check_integer

TABLE_FORMATS = (".csv", ".tex")
FIGURE_FORMATS = (".png", ".pdf")
PRINT_DPI = 200
_MARKER = b"% saved by permlib\n"  # a comment in both LaTeX and PDF
_METADATA = {".png": {"Software": None}, ".pdf": dict.fromkeys(["Creator", "Producer", "CreationDate"])}
# The other special characters take a backslash. LaTeX would read `[` or `*` as an argument of the preceding row end.
_LATEX_ESCAPES = {
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": "$<$",
    ">": "$>$",
    "|": "$|$",
    "\n": " ",
    "[": "{[}",
    "*": "{*}",
}


def save(item: Any, path: PathLike, *, decimals: int = 3) -> None:
    """Save a table or a figure, in the format that the suffix of `path` names.

    Parameters
    ----------
    item
        A DataFrame or a Series; or a figure, or axes of one, as the plotting functions return them.
    path
        For a table, ``.csv`` or ``.tex``, which needs LaTeX's package booktabs. For a figure, ``.png`` or ``.pdf``.
        A name without a suffix gets both, and replaces only files that were saved that way. Missing directories
        are created.
    decimals
        For LaTeX, the maximum number of decimals. A value that would show as zero gets an exponent.

    Examples
    --------
    >>> from permlib import study
    >>> study.save(study.summary(study.stored("sensor_rotation/beyond")), "tables/summary.tex")
    """
    path = normalize_path(path)
    decimals = check_integer("decimals", decimals, 0, 15)
    is_table = isinstance(item, pd.DataFrame | pd.Series)
    formats = TABLE_FORMATS if is_table else FIGURE_FORMATS
    item = pd.DataFrame(item) if is_table else _get_figure(item)
    if path.suffix and path.suffix.lower() not in formats:
        raise FileError(path, f"the name of a {'table' if is_table else 'figure'} must end in {' or '.join(formats)}")
    if path.suffix:
        write_bytes(path, _render_item(item, path.suffix.lower(), decimals))
        return
    marked_path = path.with_suffix(formats[1])  # CSV has no comments, so this file identifies both
    for suffix in formats:
        check_generated(path.with_suffix(suffix), _MARKER, marked_path)
    write_bytes(marked_path, _render_item(item, formats[1], decimals) + _MARKER)
    save(item, path.with_suffix(formats[0]))


def _get_figure(item: Any) -> Any:
    """Return the figure of some axes, or of an array of axes."""
    if isinstance(item, np.ndarray | list | tuple) and len(item):
        return _get_figure(item[0])
    figure = getattr(item, "figure", None)
    if not hasattr(figure, "savefig"):
        raise ValueError(f"only a table, a figure or its axes can be saved, not a {type(item).__name__}")
    return figure


def _render_item(item: Any, suffix: str, decimals: int) -> bytes:
    """Return a file's contents. A figure has print resolution, the font type that journals require and no timestamp."""
    if suffix == ".csv":
        return _format_csv(item).encode()
    if suffix == ".tex":
        return _format_latex(item, decimals).encode()
    buffer = io.BytesIO()
    dpi = mpl.rcParams["savefig.dpi"]
    with mpl.rc_context({"pdf.fonttype": STYLE["pdf.fonttype"]}):
        item.savefig(buffer, format=suffix[1:], metadata=_METADATA[suffix], dpi=PRINT_DPI if dpi == "figure" else dpi)
    return buffer.getvalue()


def _format_csv(table: pd.DataFrame) -> str:
    cells = table.apply(lambda column: pd.Series(list(map(_escape_formula, column)), column.index, object))
    cells = cells.rename_axis(index=_escape_formula, columns=_escape_formula)
    return cells.rename(index=_escape_formula, columns=_escape_formula).to_csv(lineterminator="\n")


def _format_latex(table: pd.DataFrame, decimals: int) -> str:
    cells = table.reset_index(drop=True).apply(_format_column, decimals=decimals).set_axis(table.index)
    cells = cells.rename_axis(index=_escape_name, columns=_escape_name)
    latex = cells.style.format(_escape_latex).format_index(_escape_latex, axis=0).format_index(_escape_latex, axis=1)
    alignments = "l" * table.index.nlevels + "".join("r" if dtype.kind in "iuf" else "l" for dtype in table.dtypes)
    return latex.to_latex(column_format=alignments, hrules=True, sparse_index=False, multicol_align="c")


def _escape_formula(cell: Any) -> Any:
    """Prefix an apostrophe to a string that a spreadsheet would evaluate as a formula."""
    return f"'{cell}" if isinstance(cell, str) and cell.lstrip().startswith(tuple("=+-@")) else cell


def _format_number(number: float, decimals: int) -> str:
    return f"{number:.1e}" if 0 < abs(number) < 10**-decimals else f"{number:.{decimals}f}"


def _format_column(column: pd.Series, decimals: int) -> pd.Series:
    """Return `column` as strings. All its numbers get the same number of decimals, so that they align."""
    values = column.dropna()
    numbers = [cell for cell in values if isinstance(cell, float)]
    count = next((count for count in range(decimals) if np.array_equal(np.round(numbers, count), numbers)), decimals)
    cells = [_format_number(cell, count) if isinstance(cell, float) else cell for cell in values]
    return pd.Series(cells, values.index).astype(str).reindex(column.index, fill_value="")


def _escape_latex(cell: Any) -> str:
    text = "" if cell is None else str(cell)
    return re.sub(r"[\\~^<>|\n[*&%$#_{}]", lambda match: _LATEX_ESCAPES.get(match[0], f"\\{match[0]}"), text)


def _escape_name(name: Any) -> str | None:
    return None if name is None else _escape_latex(name)
