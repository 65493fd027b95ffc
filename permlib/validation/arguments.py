"""Validation of the user's arguments. The kernels do no checking of their own."""

import ast
import datetime
import difflib
import math
from collections.abc import Callable, Iterable
from numbers import Integral, Real
from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]

MAX_INT64 = 2**63 - 1
_NON_NUMERIC_TYPES = bool | np.timedelta64  # although both count as `Integral`
# For each type of date or duration, an expression that converts the column `times` to timedeltas.
_TIMEDELTA_EXPRESSIONS: dict[Any, str] = {
    datetime.date | np.datetime64: "(pd.to_datetime(times) - pd.Timestamp(start))",
    datetime.time: "pd.to_timedelta(pd.Series(times).astype(str))",
    datetime.timedelta | np.timedelta64: "pd.to_timedelta(times)",
}


class RowError(ValueError):
    """An error in one row of the data, which a file reader can map to a line number."""

    def __init__(self, row: int | np.integer, message: str) -> None:
        super().__init__(row, message)
        self.row = int(row)

    def __str__(self) -> str:
        return self.args[1]


def format_number(value: float) -> str:
    """Format `value` for a message with all its digits, so that 1.0000001 is not shown as 1."""
    short = f"{value:g}"
    return short if float(short) == value else repr(float(value)).removesuffix(".0")


def format_distinct(first: float, second: float) -> tuple[str, str]:
    """Format two numbers with six significant digits, or with as many more as are needed to distinguish them."""
    digits = next((count for count in range(6, 18) if f"{first:.{count}g}" != f"{second:.{count}g}"), 6)
    return f"{first:.{digits}g}", f"{second:.{digits}g}"


def check_integer(name: str, value: Any, minimum: int = 0, maximum: int = MAX_INT64) -> int:
    """Return `value` as an int if it is an integer from `minimum` to `maximum`."""
    # `isinstance` with an abstract class is slower than a random draw, so plain ints skip it.
    is_integer = type(value) is int or (isinstance(value, Integral) and not isinstance(value, _NON_NUMERIC_TYPES))
    if is_integer and minimum <= value <= maximum:
        return int(value)
    is_unbounded = maximum == MAX_INT64 and not (is_integer and value > maximum)
    expected = f"of at least {minimum}" if is_unbounded else f"from {minimum} to {maximum}"
    raise ValueError(f"{name} must be an integer {expected}, not {value!r}")


def check_count_limit(items: str, count: int, limit: int) -> None:
    """Reject a `count` of `items` that exceeds `limit`. Call it before allocating arrays of that size."""
    if count > limit:
        raise ValueError(f"there are {count} {items}, but the limit is {limit}")


def _is_real(value: Any) -> bool:
    return isinstance(value, Real) and not isinstance(value, _NON_NUMERIC_TYPES)


def _require_valid(is_valid: bool, name: str, value: Any, expected: str) -> Any:
    """Return `value` if it `is_valid`."""
    if not is_valid:
        raise ValueError(f"{name} must be {expected}, not {value!r}")
    return value


def check_positive(name: str, value: Any) -> float:
    """Return `value` as a float if it is finite and greater than zero."""
    return float(_require_valid(_is_real(value) and 0 < value < math.inf, name, value, "a positive number"))


def check_finite(name: str, value: Any) -> float:
    """Return `value` as a float if it is a finite number."""
    return float(_require_valid(_is_real(value) and math.isfinite(value), name, value, "a finite number"))


def check_probability(name: str, value: Any) -> float:
    """Return `value` as a float if it is a number from 0 to 1."""
    return float(_require_valid(_is_real(value) and 0 <= value <= 1, name, value, "a number from 0 to 1"))


def check_bool(name: str, value: Any) -> bool:
    """Return `value` if it is True or False. The string "False" would otherwise count as true."""
    return bool(_require_valid(isinstance(value, bool | np.bool_), name, value, "True or False"))


def check_callable(name: str, value: Any) -> Callable:
    """Return `value` if it is callable."""
    return _require_valid(callable(value), name, value, "a function")


def check_choice(what: str, value: Any, choices: Iterable[str]) -> str:
    """Return `value` if it is one of `choices`. The error suggests the closest match."""
    choices = list(choices)
    if isinstance(value, str) and value in choices:
        return value
    matches = difflib.get_close_matches(str(value).lower(), choices, n=1)
    hint = f" (did you mean {matches[0]!r}?)" if matches else ""
    options = f"choose from {', '.join(choices)}" if choices else "there are none to choose from"
    raise ValueError(f"unknown {what} {value!r}{hint}; {options}")


def parse_literal(text: str) -> Any:
    """Return the Python literal in `text`, or else `text` itself. Strings in a list need no quotes."""
    try:
        return ast.literal_eval(text.capitalize() if text in ("true", "false") else text)
    except ValueError, SyntaxError:
        if text.startswith("[") and text.endswith("]"):
            return [parse_literal(token.strip()) for token in text[1:-1].split(",")]
        return text


def reject_datetimes(name: str, values: Any) -> None:
    """Reject dates and durations, which NumPy would convert to its own time unit and not that of the other data."""
    try:
        array = np.asarray(values)
    except TypeError, ValueError:
        return
    for datetime_type, expression in _TIMEDELTA_EXPRESSIONS.items():
        if array.dtype.kind in "mMO" and any(isinstance(cell, datetime_type) for cell in array.flat):
            advice = f'convert them to numbers of one unit, as {expression} / pd.Timedelta("1min") does'
            raise ValueError(f"{name} holds dates or durations; {advice}")


def check_float_array(name: str, values: Any, dimensions: int | tuple[int, ...]) -> Floats:
    """Return a read-only copy of `values`, which must be a non-empty array of real numbers."""
    reject_datetimes(name, values)
    try:
        if np.iscomplexobj(values):
            raise TypeError
        array = np.array(values, dtype=np.float64, order="C")
    except TypeError, ValueError:
        raise ValueError(f"{name} must be a rectangular array of real numbers") from None
    if array.ndim not in np.atleast_1d(dimensions) or array.size == 0:
        expected = " or ".join(f"{count}-D" for count in np.atleast_1d(dimensions))
        raise ValueError(f"{name} must be a non-empty {expected} array, but its shape is {array.shape}")
    array.flags.writeable = False
    return array


def _check_each_once(values: list, items: range, item: str, requirement: str) -> None:
    """Require that `values` hold each of `items` exactly once."""
    missing = set(items)
    for value in values:
        if type(value) is not int or value not in items:
            raise ValueError(f"{requirement}, but it holds {value!r}")
        if value not in missing:
            raise ValueError(f"{requirement}, but {item} {value} is repeated")
        missing.remove(value)
    if missing:
        raise ValueError(f"{requirement}, but {item} {min(missing)} is missing")


def check_permutation(values: Any, size: int, item: str = "item") -> Ints:
    """Return a copy of `values`, which must hold each of 0..size-1 once."""
    requirement = f"a solution must list each {item} from 0 to {size - 1} once"
    try:
        order = np.asarray(values)
        if order.ndim != 1 or (order.size and order.dtype.kind not in "iu"):
            raise ValueError
    except ValueError:
        raise ValueError(f"{requirement}, in a flat list of integers") from None
    _check_each_once(order.tolist(), range(size), item, requirement)
    return order.astype(np.int64)


def check_routes(values: Any, first: int, count: int, item: str) -> list[list[int]]:
    """Return a copy of `values`: lists that together must hold each of `count` items, numbered from `first`, once."""
    requirement = f"a solution must be lists that hold each {item} from {first} to {first + count - 1} once"
    try:
        routes: list = [[int(value) if isinstance(value, np.integer) else value for value in route] for route in values]
    except TypeError:
        raise ValueError(requirement) from None
    _check_each_once([value for route in routes for value in route], range(first, first + count), item, requirement)
    return routes


def check_entries(name: str, array: Floats, is_valid: NDArray[np.bool_], requirement: str) -> None:
    """Raise a ValueError that names the first entry of `array` for which `is_valid` is false."""
    if not is_valid.all():
        index = np.argwhere(~is_valid)[0].tolist()
        raise ValueError(f"{name}{index} must be {requirement}, not {array[*index]}")
