"""Parsing and formatting lines of numbers, with errors that name the file, the line and the cause."""

import contextlib
import itertools
import math
import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from permlib.files.paths import PathLike
from permlib.files.text import UNSAVED_FORMULA, FileError, read_text
from permlib.validation.arguments import Floats, RowError, format_number

MAX_ITEMS = 100_000  # covers, targets, sensors or table rows in a file
MAX_LINES = 3_000_000  # of any file; each takes over 100 bytes of memory, however short it is

_BLANK = ' \t\xa0,;"'  # the characters of an empty row
_VERSION_HEADER = re.compile(r"permlib\s+(?P<kind>\w+)\s+format\s+(?P<version>[0-9]{1,9})")
_NUMERIC_TOKEN = re.compile(r"[+-]?[.,]?\d|\+?inf(inity)?$|=\?", re.IGNORECASE)  # the start of a value, valid or not

# A quoted cell, unless it is in a comment. Two ditto marks that end different rows do not enclose a cell.
_QUOTED_CELL = re.compile(
    r"""
    (?<!\S) (?: // | \#[ ] ) .*
    | (?<![^\s,;]) (?! "\n [^"]* [,;\t ]" (?!") ) " (?: [^"]++ | "" )*+ " (?![^\s,;])
    """,
    re.VERBOSE,
)
# A row of numbers whose first cell is a spreadsheet error such as #REF!, which must not be skipped as a comment.
_ERROR_ROW = re.compile(
    r"(?P<error>#(DIV/0!|N/A|NAME\?|NUM!|REF!|VALUE!)|#[A-Z#][A-Z#/0!?]*(?=[,;]))([\s,;]+[-+]?[\d.]+)+[\s,;]*"
)
# A line of numbers, which may follow a keyword such as CAPACITY.
_VALUE_LINE = re.compile(r'("?(max|capacity|service|initial)[a-z_ :=]*)?([\s\d.,;"e+-]++|inf(inity)?)*+', re.IGNORECASE)
# These start with the separator and look behind it, which is several times faster than starting with a digit.
_EMPTY_CELL = re.compile(r"([,;])(?<=[\dfFyY ].)\s*\1[\s,;]*[-+.\diI]")
_SPACE_BETWEEN_VALUES = re.compile(r'[ \t\xa0](?<=[\d.fFyY"].)[ \t]*"?[-+.\diI]')
_DIGIT_GROUP = re.compile(r"[\xa0\u202f](?<=\d.)\d{3}")

_COMMA_DECIMAL = re.compile(r"(?<!\S)[+-]?\d*,\d+(?:[eE][+-]?\d+)?(?!\S)")
_POINT_DECIMAL = re.compile(r"(?<!\S)[+-]?\d*\.\d+(?:[eE][+-]?\d+)?(?!\S)")
_THOUSANDS = re.compile(r"[+-]?[1-9]\d{0,2}[,.]\d{3}")


@dataclass(slots=True)
class Line:
    """The text of a line, with its file and its line number."""

    path: PathLike
    number: int
    text: str

    @property
    def tokens(self) -> list[str]:
        return self.text.split()

    def with_text(self, text: str) -> Line:
        return Line(self.path, self.number, text)

    def make_error(self, cause: str) -> FileError:
        return FileError(self.path, cause, self.number)

    def parse_numbers(self, count: int, description: str, allow_inf: bool = False) -> Floats:
        """Return exactly `count` numbers, as `parse_rows` does."""
        return parse_rows([self], count, description, allow_inf)[0]

    def check_count(self, name: str, value: float, minimum: int = 1, maximum: float = math.inf) -> int:
        """Return `value`, which was read from this line, if it is an integer from `minimum` to `maximum`."""
        if not value.is_integer() or value < minimum:
            raise self.make_error(f"{name} must be an integer of at least {minimum}, not {format_number(value)}")
        if value > maximum:
            raise self.make_error(f"{name} is {format_number(value)}, but the limit is {maximum}")
        return int(value)


@contextlib.contextmanager
def locate_errors(lines: Sequence[Line]) -> Iterator[None]:
    """Convert a ValueError to a FileError. It has a line number if it is a `RowError`, or if there is only one line."""
    try:
        yield
    except RowError as error:
        raise lines[error.row].make_error(str(error)) from None
    except ValueError as error:
        raise FileError(lines[0].path, str(error), lines[0].number if len(lines) == 1 else None) from None


def format_version_header(kind: str, version: int) -> str:
    """Return the comment on the first line of a written instance file."""
    return f"// permlib {kind} format {version}"


def check_version(line: Line, version: float, max_version: int) -> None:
    """Reject a format `version` that is newer than `max_version`."""
    if version > max_version:
        raise line.make_error(f"format {version:g} needs a newer permlib; this version reads format {max_version}")


def check_version_header(lines: Sequence[Line], kind: str, max_version: int) -> bool:
    """Return whether `lines` have a version header. Reject one of another `kind`, or newer than `max_version`."""
    headers = [
        (line, match) for line in lines if "permlib" in line.text and (match := _VERSION_HEADER.search(line.text))
    ]
    for line, match in headers:
        if match["kind"] != kind:
            raise line.make_error(f"this is a {match['kind']} file, not a {kind} file")
        check_version(line, int(match["version"]), max_version)
    return bool(headers)


def split_lines(path: PathLike, text: str) -> list[Line]:
    """Return the lines of `text` that are not blank rows. A line break in a quoted cell becomes a space."""
    if text.count("\n") > MAX_LINES:
        raise FileError(path, f"exceeds the limit of {MAX_LINES:,} lines")
    texts = text.replace("∞", "inf").split("\n")
    numbers: Iterable[int] = itertools.count(1)
    if '"' in text:  # `read_text` rejects null characters, so they can mark the quoted line breaks
        texts = _QUOTED_CELL.sub(lambda match: match[0].replace("\n", "\0"), "\n".join(texts)).split("\n")
        numbers = itertools.accumulate([1 + text.count("\0") for text in texts], initial=1)
        texts = [text.replace("\0", " ") for text in texts]
    lines = [
        Line(path, number, text) for number, text in zip(numbers, texts, strict=False) if text.strip().strip(_BLANK)
    ]
    if not lines:
        raise FileError(path, "the file holds no data")
    return lines


def read_lines(path: PathLike, kind: str, max_version: int) -> list[Line]:
    """Return the lines of an instance file, after `check_version_header` and `normalize_lines`."""
    lines = split_lines(path, read_text(path))
    check_version_header(lines, kind, max_version)
    return normalize_lines(lines)


def normalize_lines(lines: list[Line]) -> list[Line]:
    """Return `lines`, which are modified, without comments, with whitespace between values and with decimal points.

    Commas separate values, unless semicolons or whitespace do so anywhere in the file.
    """
    for line in lines:
        line.text = line.text.strip()
        if "#" in line.text or "/" in line.text:
            if match := _ERROR_ROW.fullmatch(line.text):
                raise line.make_error(f"{match['error']} is a spreadsheet error, not a number")
            line.text = line.text.partition("//")[0].partition("#")[0].rstrip()
    stripped = [line for line in lines if line.text.strip(_BLANK)]
    if not stripped:
        raise lines[-1].make_error("the file holds no data")
    # The first line does not decide the separator, because it may be a title such as a date.
    punctuated = (line for line in stripped[1:] or stripped if "," in line.text or ";" in line.text or '"' in line.text)
    if not any(_VALUE_LINE.fullmatch(line.text) for line in punctuated):
        return stripped

    value_lines = [line for line in stripped if _VALUE_LINE.fullmatch(line.text)]
    for line in value_lines:
        if _EMPTY_CELL.search(line.text) or _DIGIT_GROUP.search(line.text):
            raise line.make_error("a cell is empty, or a number has a space as its thousands separator")
    text = "\n".join(line.text for line in value_lines)
    separator = ";" if ";" in text or _SPACE_BETWEEN_VALUES.search(text) else ","
    values = "\n".join(_replace_separator(line.text, separator) for line in value_lines)
    decimal_mark = "," if has_decimal_commas(values, value_lines, has_semicolons=";" in text) else "."
    return [line.with_text(_replace_separator(line.text, separator).replace(decimal_mark, ".")) for line in stripped]


def _replace_separator(text: str, separator: str) -> str:
    """Replace the quotes in `text`, and each `separator` outside them, by spaces."""
    parts = text.split('"')
    parts[::2] = [part.replace(separator, " ") for part in parts[::2]]
    return " ".join(parts).strip()


def has_decimal_commas(values: str, lines: Sequence[Line], has_semicolons: bool) -> bool:
    """Return whether the whitespace-separated `values` of `lines` have decimal commas. Reject ambiguous marks.

    A comma may be a thousands separator. So may a point in a file with semicolons, whose locale writes 1.000 for 1000.
    """
    commas = _COMMA_DECIMAL.findall(values) if "," in values else []
    points = _POINT_DECIMAL.findall(values) if commas or has_semicolons else []
    decimals = commas or points
    if commas and points:
        cause = "some numbers have a comma and some a point; remove the thousands separators"
    elif decimals and all(map(_THOUSANDS.fullmatch, decimals)):
        mark = "comma" if commas else "point"
        cause = f"{decimals[0]} could have a decimal {mark} or a thousands separator; add a decimal or remove it"
    else:
        return bool(commas)
    raise next(line for line in lines if decimals[0] in line.text).make_error(cause)


def get_numeric_fraction(tokens: Sequence[str]) -> float:
    """Return the fraction of `tokens` that start like a number."""
    return sum(bool(_NUMERIC_TOKEN.match(token)) for token in tokens) / max(len(tokens), 1)


def skip_titles(lines: list[Line]) -> list[Line]:
    """Return `lines` from the first that consists of numbers, or mostly of numbers if it has more than two tokens."""
    for index, line in enumerate(lines):
        is_mostly_numeric = len(line.tokens) > 2 and get_numeric_fraction(line.tokens) > 0.5
        if is_mostly_numeric or _load_numbers([line.text], allow_inf=True) is not None:
            return lines[index:]
    raise lines[-1].make_error("the file ends before its first line of numbers")


def check_line_count(lines: Sequence[Line], expected: int, subject: str) -> None:
    """Require exactly `expected` lines. `subject` names what needs them, such as "the header and 3 covers"."""
    reason = f"{subject} need {expected} lines, not {len(lines)}"
    if len(lines) > expected:
        raise lines[expected].make_error(f"the file is too long: {reason}")
    if len(lines) < expected:
        raise lines[-1].make_error(f"the file is truncated: {reason}")


def _load_numbers(texts: list[str], allow_inf: bool) -> Floats | None:
    """Return one row of numbers per string, or None if the row lengths differ or a token is not a valid number."""
    with contextlib.suppress(ValueError):
        if all(texts):
            values = np.loadtxt(texts, comments=None, ndmin=2)
            if (values > -np.inf if allow_inf else np.isfinite(values)).all():
                return values
    return None


def describe_invalid_token(token: str) -> str:
    """Return the cause, with advice where there is any, for a token that is not a number."""
    if token == UNSAVED_FORMULA:
        return "a formula has no saved value (save the workbook in a spreadsheet, or replace formulas by values)"
    cause = f"{token[:30]!r} is not a number"
    if re.search(r"\d:\d\d|\d+[-/.]\d+[-/.]\d", token):
        return f"{cause} (write dates and durations as numbers of one unit)"
    return f"{cause} (write decimals with a point, and no other commas)" if "," in token else cause


def _find_error(lines: Sequence[Line], width: int | None, description: str, allow_inf: bool) -> FileError:
    """Return the error for the first line that has an invalid token, or does not have `width` tokens."""
    for line in lines:
        if _load_numbers([line.text], allow_inf) is None:
            for token in dict.fromkeys(line.tokens):
                if _load_numbers([token], allow_inf) is None:
                    return line.make_error(f"{describe_invalid_token(token)}; expected {description}")
        if width not in (None, len(line.tokens)):
            break
    return line.make_error(f"expected {width} values ({description}), found {len(line.tokens)}")


def parse_rows(lines: Sequence[Line], width: int, description: str, allow_inf: bool = False) -> Floats:
    """Return `width` numbers per line, finite unless `allow_inf`. An error says that `description` was expected."""
    values = _load_numbers([line.text for line in lines], allow_inf)
    if values is None or values.shape != (len(lines), width):
        raise _find_error(lines, width, description, allow_inf)
    return values


def parse_flat(lines: Sequence[Line], description: str) -> Floats:
    """Return all numbers in `lines` as a 1-D array, whatever the line lengths. ``inf`` is allowed."""
    parts = [np.empty(0)]
    for batch in itertools.batched(lines, 16, strict=False):
        values = _load_numbers([" ".join(line.text for line in batch)], allow_inf=True)
        if values is None:
            raise _find_error(batch, None, description, allow_inf=True)
        parts.append(values[0])
    return np.concatenate(parts)


def reject_values(lines: Sequence[Line], values: Floats, is_invalid: np.ndarray, message: str) -> None:
    """Reject the first of `values` (one row per line) that `is_invalid`. `message` may use row, column and value."""
    if is_invalid.any():
        row, column = np.argwhere(is_invalid)[0]
        raise lines[row].make_error(message.format(row=row, column=column, value=format_number(values[row, column])))


def format_value(value: float) -> str:
    """Return the shortest text that is read back as exactly `value`. NaN is a dash."""
    return repr(float(value)).removesuffix(".0").replace("nan", "-")


def format_rows(rows: Iterable[Iterable[float]], separator: str = " ") -> list[str]:
    """Return one line per row, with `separator` between the values."""
    return [separator.join(map(format_value, row)) for row in rows]
