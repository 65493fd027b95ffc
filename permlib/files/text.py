"""Conversion between files (plain, gzip or Excel) and text, and the error for an invalid file."""

import contextlib
import gzip
import io
import math
import os
import re
import shutil
import uuid
import warnings
import zipfile
import zlib
from collections.abc import Iterable
from contextvars import ContextVar
from pathlib import Path

import pandas as pd
lazy from charset_normalizer import from_bytes

from permlib.files.paths import PathLike, normalize_path

type Source = PathLike | zipfile.Path  # a file, or a member of a zip archive

MAX_BYTES = 1 << 30  # of any file, after decompression
MAX_CELLS = 5_000_000  # of a workbook
UNSAVED_FORMULA = "=?"  # the text of a formula cell that has no saved value

#: While it is set to a list, each file that is read is added to it, and none of them can be written.
input_paths: ContextVar[list[Path]] = ContextVar("input_paths")

_ENCODINGS = ["utf_8", "utf_16", "utf_16_le", "utf_16_be", "utf_32", *(f"cp125{digit}" for digit in range(9))]
_GZIP_SIGNATURE = b"\x1f\x8b"
_XLSX_SIGNATURE = b"PK\3\4"


class FileError(ValueError):
    """An invalid or unreadable file. The message is one line that names the file, the line and the cause.

    Parameters
    ----------
    path
        The file.
    cause
        What is wrong with it.
    line
        The number of the line or of a sheet's row, from 1; None if the error concerns the whole file.

    Examples
    --------
    >>> from pathlib import Path
    >>> from permlib import files
    >>> _ = Path("points.csv").write_text("x,y\\n1,two\\n")
    >>> try:
    ...     files.read_columns("points.csv", ["x", "y"])
    ... except files.FileError as error:
    ...     print(error)
    points.csv, line 2: 'two' is not a number; expected y of row 0
    """

    def __init__(self, path: Source, cause: str, line: int | None = None) -> None:
        super().__init__(path, cause, line)
        self.path = path
        self.cause = cause
        self.line = line

    def __str__(self) -> str:
        if self.line is None:
            return f"{self.path}: {self.cause}"
        return f"{self.path}, line {self.line}: {self.cause}"


def read_text(path: Source) -> str:
    """Return the text of a file, with ``\\n`` for every line ending. A workbook has tabs between its cells."""
    content = _read_bytes(path)
    if content.startswith(_XLSX_SIGNATURE):
        return _read_workbook(path, content)
    # The library rates numbers as noise, so its threshold is off. It would then take some ASCII files for UTF-16, in
    # which every digit has a null byte. Of the decodings that remain, valid UTF-8 is the shortest.
    excluded = [] if content.count(0) > len(content) / 4 else ["utf_16_le", "utf_16_be"]
    matches = from_bytes(content, threshold=math.inf, cp_isolation=_ENCODINGS, cp_exclusion=excluded)
    text = min(map(str, matches), key=len, default="\0").removesuffix("\x1a")  # DOS's end-of-file character
    if "\r" in text:
        text = re.sub(r"\r\r?\r?\n|\r", "\n", text)
    if "\0" in text:
        line_number = 1 + text.count("\n", 0, text.index("\0"))
        raise FileError(path, "is binary or damaged; save it as UTF-8 text, or as .xlsx with no password", line_number)
    return text


def _check_size(path: Source, byte_count: int) -> None:
    if byte_count > MAX_BYTES:
        raise FileError(path, f"exceeds the limit of {MAX_BYTES:,} bytes")


def _read_bytes(path: Source) -> bytes:
    """Return the decompressed contents of a file. It is read in chunks, so that reading stops at `MAX_BYTES`."""
    content = io.BytesIO()
    try:
        if not isinstance(path, zipfile.Path):
            path = normalize_path(path)
            _check_size(path, path.stat().st_size)
            input_paths.get([]).append(path)
        with path.open("rb") as file:
            is_compressed = file.peek().startswith(_GZIP_SIGNATURE)  # type: ignore[attr-defined]
            stream = gzip.GzipFile(fileobj=file) if is_compressed else file
            while content.write(stream.read(1 << 20)):
                _check_size(path, content.tell())
    except (OSError, EOFError, zlib.error) as error:
        raise FileError(path, f"cannot be read: {getattr(error, 'strerror', None) or error}") from None
    return content.getvalue()


def _read_workbook(path: Source, content: bytes) -> str:
    """Return the only non-empty sheet as text, with one line per row."""
    try:
        _check_size(path, sum(member.file_size for member in zipfile.ZipFile(io.BytesIO(content)).infolist()))
        sheets = _read_sheets(path, content, data_only=True)
        formula_sheets = _read_sheets(path, content, data_only=False)
    except FileError, ImportError:
        raise
    except Exception as error:  # openpyxl has no common base class for its errors
        raise FileError(path, f"is neither text nor a readable Excel workbook: {error}") from None
    if len(sheets) != 1:
        raise FileError(path, f"expected one sheet with data, but it has the sheets {', '.join(sheets) or '(none)'}")
    [(name, values)] = sheets.items()
    values = values.reindex_like(formula_sheets[name]).fillna("")
    is_formula = values != formula_sheets[name]
    # A program that writes formulas without calculating them saves nothing, or 0, for every one.
    if set(values.to_numpy()[is_formula]) <= {"", "0"}:
        values = values.mask(is_formula, UNSAVED_FORMULA)
    return "\n".join(map("\t".join, values.to_numpy()))


def _read_sheets(path: Source, content: bytes, data_only: bool) -> dict[str, pd.DataFrame]:
    """Return the cells of each non-empty sheet as strings: saved values if `data_only`, and otherwise formulas."""
    with warnings.catch_warnings(action="ignore"):  # about styles and extensions
        workbook = pd.ExcelFile(io.BytesIO(content), "openpyxl", engine_kwargs={"data_only": data_only})
        if sum((sheet.max_row or 0) * (sheet.max_column or 0) for sheet in workbook.book) > MAX_CELLS:
            raise FileError(path, f"exceeds the limit of {MAX_CELLS:,} cells; save it as text")
        sheets = pd.read_excel(workbook, sheet_name=None, header=None, dtype=object, na_filter=False)
    return {name: cells.fillna("#N/A").map(_format_cell) for name, cells in sheets.items() if cells.size}


def _format_cell(value: object) -> str:
    """Return a cell as text without tabs, line breaks or double quotes, which would act as delimiters."""
    return " ".join(str(value).replace('"', "'").split())


def _parse_cell(token: str) -> float | str:
    """Return `token` as a float if a workbook can store it exactly (finite, at most 15 digits), or else unchanged."""
    with contextlib.suppress(ValueError):
        value = float(token)
        if math.isfinite(value) and float(f"{value:.15g}") == value:
            return value
    return token


def write_lines(path: PathLike, lines: Iterable[str]) -> None:
    """Write `lines` atomically: as a workbook if `path` ends in ``.xlsx``, compressed if in ``.gz``, else as UTF-8."""
    suffix = normalize_path(path).suffix.lower()
    if suffix == ".xlsx":
        # A comment is one cell. The rows differ in length, which pandas accepts for dicts.
        rows = [dict(enumerate(map(_parse_cell, re.findall(r"//.*|[^\s,]+", line)))) for line in lines]
        buffer = io.BytesIO()
        pd.DataFrame(rows).to_excel(buffer, sheet_name="instance", header=False, index=False, engine="openpyxl")
        content = buffer.getvalue()
    else:
        content = "".join(f"{line}\n" for line in lines).encode()
    write_bytes(path, gzip.compress(content, mtime=0) if suffix == ".gz" else content)


def check_not_input(path: Path) -> None:
    """Raise a `FileError` if `path` is one of `input_paths`, under any name."""
    if path.exists() and any(map(path.samefile, input_paths.get([]))):
        raise FileError(path, "is an input of this command; choose another output path")


def check_generated(path: Path, marker: bytes, marked_path: Path) -> None:
    """Raise a `FileError` if `path` exists, unless `marker` in `marked_path` identifies it as an earlier output."""
    if path.exists() and not (marked_path.exists() and marker in marked_path.read_bytes()):
        raise FileError(path, "would be overwritten, but is not an earlier output; move it or choose another path")


def write_bytes(path: PathLike, content: bytes) -> None:
    """Replace the file at `path` atomically, creating its directory if necessary.

    The file keeps its mode, and a symbolic link is followed. A device, pipe or file descriptor is written in place.
    """
    path = normalize_path(path)
    try:
        check_not_input(path)
        # /dev/stdout resolves to a regular file if it is redirected.
        if str(path).startswith(("/dev/std", "/dev/fd/")) or (path.exists() and not path.is_file()):
            with path.open("ab") as stream:
                stream.write(content)
        else:
            _replace_file(path.resolve(), content)
    except OSError as error:
        raise FileError(path, f"cannot be written: {error.strerror}") from None


def _replace_file(path: Path, content: bytes) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    temporary_path = path.with_name(f".{uuid.uuid4().hex}.part")
    try:
        with temporary_path.open("wb") as file:
            if path.exists():
                path.open("ab").close()  # fails for a read-only file, which a rename would replace
                shutil.copymode(path, temporary_path)
            file.write(content)
            file.flush()
            os.fsync(file)
        temporary_path.replace(path)
    finally:
        temporary_path.unlink(missing_ok=True)
