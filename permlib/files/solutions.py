"""Solution files: JSON, VRPLIB's ``.sol``, or plain numbers. See docs/formats.md."""

import itertools
import json
import re
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from permlib.files.lines import Line, check_version, split_lines
from permlib.files.paths import PathLike
from permlib.files.text import FileError

FORMAT = 1

_ROUTE = re.compile(r"""\s*["']?route\s*#?\s*\d+\s*:(?P<customers>.*)""", re.IGNORECASE)
_VERSION = re.compile(r"\s*format\s*:?\s*(?P<version>[0-9]{1,9})\s*", re.IGNORECASE)
# A line that starts with a number, unless a word, a date or a clock time marks it as a title.
_NUMBER_ROW = re.compile(r"""(?!.*([^\W\d]{2}|\d[-/:.]\d+[-/:.]\d|\d:\d\d))[\s,;"']*[+-]?\d""")


def format_routes(routes: Sequence[Sequence[int]], metadata: Mapping[str, Any]) -> list[str]:
    """Return VRPLIB's layout: one line per non-empty route, then one per item of `metadata`, such as the cost."""
    lines = [f"Route #{number}: {' '.join(map(str, route))}" for number, route in enumerate(filter(None, routes), 1)]
    return lines + [f"{name.capitalize()} {value}" for name, value in {**metadata, "format": FORMAT}.items()]


def parse_solution(path: PathLike, text: str, has_routes: bool) -> Any:
    """Return the solution in a file's `text`, not yet validated by the problem's ``evaluate``.

    Plain numbers in one row or one column are a permutation, unless the problem `has_routes`. Otherwise each row is
    a list.
    """
    if text.lstrip().startswith(("{", "[")):
        return _parse_json(path, text)
    lines = [line for line in split_lines(path, text) if not line.text.lstrip().startswith(("#", "//"))]
    routes = [line.with_text(match["customers"]) for line in lines if (match := _ROUTE.match(line.text))]
    if routes and not has_routes:
        raise routes[0].make_error("this problem has no routes; give its solution as JSON")
    for line in lines:
        if match := _VERSION.fullmatch(line.text):
            check_version(line, int(match["version"]), FORMAT)
    below_titles = itertools.dropwhile(lambda line: not _NUMBER_ROW.match(line.text), lines)
    rows = [_parse_integers(line) for line in routes or below_titles]
    if not rows:
        raise FileError(path, "the file holds no solution")
    if has_routes:
        return [np.trim_zeros(row) for row in rows]  # a route may start and end with the depot, 0
    if len(rows) == 1 or all(len(row) == 1 for row in rows):
        return list(itertools.chain(*rows))
    return rows


def _parse_number(token: str) -> float:
    """Return `token` as an int if its value is integral: many programs write 2 as 2.0 or 2.000e+00."""
    value = float(token)
    return int(value) if value.is_integer() else value


def _parse_json(path: PathLike, text: str) -> Any:
    try:
        document = json.loads(text, parse_float=_parse_number)
    except (ValueError, RecursionError) as error:
        cause = f"this is not valid JSON: {getattr(error, 'msg', error)}"
        raise FileError(path, cause, getattr(error, "lineno", None)) from None
    if not isinstance(document, dict):
        return document
    version = document.get("format", FORMAT)
    if not isinstance(version, int):
        raise FileError(path, f'"format" must be an integer such as {FORMAT}, not {version!r}')
    check_version(Line(path, 1, text), version, FORMAT)
    if "solution" not in document:
        raise FileError(path, 'the object has no "solution"; add that key, or save only the list')
    return document["solution"]


def _parse_integers(line: Line) -> list[int]:
    tokens = re.findall(r"""[^\s,;"']+""", line.text)
    for token in tokens:
        if not re.fullmatch(r"[+-]?\d+(\.\d*)?([eE][+-]?\d+)?", token) or not float(token).is_integer():
            raise line.make_error(f"{token[:30]!r} is not the number of an item; list only integers")
    return [int(float(token)) for token in tokens]
