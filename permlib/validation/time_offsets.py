"""Times with a large offset, such as Unix timestamps, and the tolerance for comparing a time with a limit.

Each tolerance is relative to the numbers compared. With a large offset it would hide real improvements and real
lateness, so the problems measure times from an *origin* close to the earliest one.
"""

import math
from typing import Any

import numpy as np

from permlib.validation.arguments import Floats

# An offset is subtracted if it is at least `MIN_OFFSET`, and over `MIN_OFFSET_RATIO` times the range of the data.
MIN_OFFSET = 1e4
MIN_OFFSET_RATIO = 50

RELATIVE_TOLERANCE = 1e-12  # allows for rounding, so that 0.1 + 0.2 does not exceed 0.3
MAX_TOLERANCE = 1e-4  # an absolute cap on the tolerance
MIN_RELATIVE_TOLERANCE = 5e-16  # overrides the cap where it is finer than the precision of a float


def is_large_offset(constant: float, rest: float) -> bool:
    """Return whether adding `constant` would cost significant digits of numbers whose range is about `rest`."""
    return constant >= MIN_OFFSET and constant > MIN_OFFSET_RATIO * rest


def get_time_origin(start: float, length: float) -> float:
    """Return the integer origin for times from `start` to about `start + length`: 0 unless `start` is large."""
    return float(math.floor(start)) if is_large_offset(start, length) else 0.0


def get_rounding_error(origin: float, *dates: Floats) -> float:
    """Return the maximum rounding error in a difference of two `dates` that are about as large as `origin`."""
    has_decimals = any((times != np.floor(times)).any() for times in dates)
    return 2 * math.ulp(origin) if origin and has_decimals else 0.0


def get_tolerance(limit: Any, share: float = RELATIVE_TOLERANCE) -> Any:
    """Return the amount by which a sum may exceed `limit` (a number or an array). `share` is the relative tolerance."""
    return np.maximum(np.minimum(share * limit, MAX_TOLERANCE), MIN_RELATIVE_TOLERANCE * limit)


def add_tolerance(limit: Any) -> Any:
    """Return the largest value that counts as satisfying `limit`."""
    return limit + get_tolerance(limit)


def get_elapsed_times(start: float, dates: Floats) -> Floats:
    """Return `dates - start`, rounded to the decimals that a float as large as `start` can represent."""
    decimals = math.floor(-math.log10(2 * math.ulp(start)))
    elapsed = dates - start
    return np.where(elapsed < start, elapsed.round(decimals), elapsed) if 0 <= decimals <= 15 else elapsed
