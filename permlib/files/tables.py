"""Tables with a header: CSV files with any common separator, and Excel sheets."""

import contextlib
import re
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from permlib.files.lines import (
    MAX_ITEMS,
    Line,
    check_version,
    describe_invalid_token,
    get_numeric_fraction,
    has_decimal_commas,
    locate_errors,
    split_lines,
)
from permlib.files.paths import PathLike
from permlib.files.text import read_text
from permlib.validation.arguments import Floats, RowError, reject_datetimes
from permlib.validation.dataframes import convert_to_floats, reject_totals_row

type Separator = str | None  # None is any whitespace
type Normalizer = Callable[[object], str]  # maps equivalent column names to the same string

MAX_TITLE_LINES = 100  # above the header, not counting comments and blank lines

_SEPARATORS = ("\t", ";", ",", None)
_COMMENT = re.compile(r"\s*(#(?![,;\t])|//)")
_SPACE_IN_NAME = re.compile(r"(?<=[a-z])\s+(?=\d|(time|date|no|coord)\b)", re.IGNORECASE)  # "due 1", "READY TIME"


def normalize_column_name(name: object) -> str:
    """Return `name` in lower case, without whitespace, underscores and hyphens."""
    return re.sub(r"[\s_-]", "", str(name).lower())


def find_columns(
    header: Sequence[object], columns: Sequence[str], normalize: Normalizer = normalize_column_name
) -> list[int]:
    """Return the index in `header` of each of `columns`: by its name in any case, or else by its normalized name."""
    names = np.array([str(name).strip().lower() for name in header])
    normalized_names = np.array([normalize(name) for name in header])
    indices = []
    for column in columns:
        matches = np.flatnonzero(
            names == column.lower() if column.lower() in names else normalized_names == normalize(column)
        )
        if len(matches) != 1:
            raise ValueError(f"the column {column!r} is {'repeated' if len(matches) else 'missing'}")
        indices.append(int(matches[0]))
    return indices


def extract_numbers(frame: pd.DataFrame, indices: list[int], item: str, allow_inf: bool = True) -> Floats:
    """Return the columns of `frame` at `indices` as floats. A `RowError` refers to a row as an `item`."""
    values = convert_to_floats(frame)
    reject_totals_row(frame, values, item)
    values = values[:, indices]
    is_valid = values > -np.inf if allow_inf else np.isfinite(values)
    if not is_valid.all():
        row, column = np.argwhere(~is_valid)[0]
        cause = describe_invalid_token(str(frame.iat[row, indices[column]]).strip())
        raise RowError(row, f"{cause}; expected {frame.columns[indices[column]]} of {item} {row}")
    return values


def extract_frame_numbers(frame: pd.DataFrame, indices: list[int], item: str) -> Floats:
    """Call `extract_numbers` on a user's DataFrame, whose columns may hold dates."""
    for name, column in frame.iloc[:, indices].items():
        reject_datetimes(f"the column {name!r}", column)
    return extract_numbers(frame, indices, item)


class Table(NamedTuple):
    """A parsed table. `cells` has one row per line in `rows`: floats if all are numbers, and otherwise strings."""

    titles: list[Line]
    header: Line
    rows: list[Line]
    cells: pd.DataFrame
    separator: Separator

    def parse_columns(
        self,
        columns: Sequence[str],
        item: str = "row",
        allow_inf: bool = True,
        normalize: Normalizer = normalize_column_name,
    ) -> Floats:
        """Return `columns` as floats. The other columns are not checked."""
        cells = self.cells
        with locate_errors([self.header]):
            indices = find_columns(cells.columns, columns, normalize)
        selected = cells.to_numpy()[:, indices]
        values = " ".join(selected.flat) if selected.dtype == object else ""
        if has_decimal_commas(values, self.rows, has_semicolons=self.separator == ";"):
            cells = cells.map(lambda cell: cell.replace(",", "."))
        with locate_errors(self.rows):
            return extract_numbers(cells, indices, item, allow_inf)


def read_columns(path: PathLike, columns: list[str]) -> Floats:
    """Read some columns of a CSV file or an Excel sheet, as numbers.

    Parameters
    ----------
    path
        A table with a header. Titles, comments and empty rows are skipped. A file of nothing but numbers needs
        no header, if it has just the `columns`, in their order.
    columns
        The names of the columns to read, whatever their order and case in the file.

    Returns
    -------
    numpy.ndarray
        A row for each row of the file, and a column for each of the `columns`, in the file's own units.

    Raises
    ------
    FileError
        If a column is missing or repeated, if one of its cells is not a number, or if a row holds totals.

    Examples
    --------
    >>> from pathlib import Path
    >>> from permlib import files
    >>> _ = Path("cities.csv").write_text("Name;Y;X\\nHull;1,5;2\\nEly;3;4\\n")
    >>> files.read_columns("cities.csv", ["x", "y"]).tolist()
    [[2.0, 1.5], [4.0, 3.0]]
    """
    lines = split_lines(path, read_text(path))
    return parse_table(lines, 1, columns, default_headers=[columns]).parse_columns(columns, allow_inf=False)


def parse_table(
    lines: list[Line],
    max_version: int,
    columns: Sequence[str],
    normalize: Normalizer = normalize_column_name,
    default_headers: Sequence[Sequence[str]] = (),
) -> Table:
    """Split `lines` into titles, a header and rows, and skip the comments.

    The header is the first line that names the most `columns`, with the separator that makes it do so. A file that
    starts with numbers gets the one of `default_headers` that has its width. A column ``format`` holds the file's
    version, which may be at most `max_version`.
    """
    expected_names = set(map(normalize, columns))
    uncommented = [line for line in lines if not _COMMENT.match(line.text)] or lines
    header, separator = max(
        ((line, separator) for line in uncommented[: MAX_TITLE_LINES + 1] for separator in _SEPARATORS),
        key=lambda pair: len(expected_names.intersection(map(normalize, _split_line(*pair)))),
    )
    names = _split_line(header, separator)
    title_count = lines.index(header)
    rows = lines[title_count + 1 :]
    if expected_names.isdisjoint(map(normalize, names)):
        names, separator = _get_default_header(lines[0], columns, default_headers)
        rows = lines
    if len(uncommented) < len(lines):
        rows = [line for line in rows if not _is_comment(line, separator, len(names))]
    if not rows:
        raise header.make_error("there are no rows below the header")
    if len(rows) > MAX_ITEMS:
        raise rows[MAX_ITEMS].make_error(f"the limit is {MAX_ITEMS} rows")
    if separator is None and len(names) != len(_split_line(rows[0], None)):
        names = _split_line(header.with_text(_SPACE_IN_NAME.sub("_", header.text)), None)
    array = _split_rows(rows, separator, len(names))
    cells = pd.DataFrame(array, columns=names, dtype=array.dtype)
    versions = convert_to_floats(cells.loc[:, cells.columns.str.lower() == "format"])
    for row, column in np.argwhere(versions > max_version):
        check_version(rows[row], versions[row, column], max_version)
    return Table(lines[:title_count], header, rows, cells, separator)


def _load_cells(texts: list[str], separator: Separator, dtype: type = object) -> np.ndarray:
    """Return one row of cells per line. Raise ValueError if the row lengths differ, or a cell is not a `dtype`."""
    texts = [text.replace(f'{separator} "', f'{separator}"') if '"' in text else text for text in texts]
    return np.loadtxt(texts, dtype=dtype, delimiter=separator, quotechar='"', comments=None, ndmin=2)


def _split_line(line: Line, separator: Separator) -> list[str]:
    return [cell.strip() for cell in _load_cells([line.text], separator).flat]


def _split_rows(rows: list[Line], separator: Separator, width: int) -> np.ndarray:
    """Return `width` cells per row."""
    if separator == "\t":  # editors remove trailing tabs
        for row in rows:
            row.text = row.text.rstrip()
            row.text += "\t" * (width - 1 - row.text.count("\t"))
    # With semicolons, a point may be a thousands separator, so `has_decimal_commas` must see the strings.
    for dtype in [object] if separator == ";" else [float, object]:
        with contextlib.suppress(ValueError):
            cells = _load_cells([row.text for row in rows], separator, dtype)
            if cells.shape == (len(rows), width):
                return cells
    for row in rows:
        if (cell_count := len(_split_line(row, separator))) != width:
            raise row.make_error(f"the header has {width} columns, but this row has {cell_count}")
    unbalanced = next((row for row in rows if row.text.count('"') % 2), rows[0])
    raise unbalanced.make_error("a double quote is not closed; remove it")


def _is_comment(line: Line, separator: Separator, width: int) -> bool:
    """Return whether `line` is a comment, and not a row that starts with a cell such as #12 or #DIV/0!."""
    if not _COMMENT.match(line.text):
        return False
    cells = _split_line(line, separator)
    if separator is not None and len(cells) == width:
        return False
    return line.tokens[0] in ("#", "//") or get_numeric_fraction(cells) < 0.5


def _get_default_header(
    line: Line, columns: Sequence[str], default_headers: Sequence[Sequence[str]]
) -> tuple[list[str], Separator]:
    """Return the column names and the separator of a table without a header, whose first row is `line`."""
    for separator in _SEPARATORS:
        cells = _split_line(line, separator)
        is_pandas_header = cells == list(map(str, range(len(cells))))
        for names in default_headers:
            if len(cells) == len(names) and get_numeric_fraction(cells) == 1 and not is_pandas_header:
                return list(names), separator
    advice = f"name the columns in a first line such as {','.join(columns)}"
    raise line.make_error(f"found no header with {columns[0]!r}; {advice}")
