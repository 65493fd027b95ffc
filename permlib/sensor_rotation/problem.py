"""The total rotation minimisation problem (section 3.2), in plain NumPy."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from permlib.validation.arguments import Floats, check_entries, check_float_array, check_integer, check_permutation
from permlib.validation.dataframes import align_labels

FULL_TURN = 2 * np.pi


@dataclass(frozen=True, eq=False, repr=False)
class Instance:
    """Sensors that must turn to serve covers.

    Series and DataFrames are matched by their labels.

    Parameters
    ----------
    initial
        The direction that each sensor faces at the start, in radians from 0 to 2 pi.
    directions
        One row per cover and one column per sensor: the direction to face, in radians, or NaN if it is not in the
        cover.
    name
        The instance's name in tables and stored runs.
    sectors, durations
        The sensing angle is 2 pi / `sectors`, and each cover is active for its duration. Neither affects the
        rotation; they are kept so that a file can be written back without loss.

    Examples
    --------
    >>> from math import nan
    >>> from permlib import sensor_rotation as rotation
    >>> rotation.Instance(initial=[0, 1], directions=[[2, nan], [1, 1.5], [nan, 3]])
    <Instance unnamed: 2 sensors, 3 covers>
    """

    initial: Floats
    directions: Floats
    name: str = "unnamed"
    sectors: int | None = None
    durations: Floats | None = None

    if TYPE_CHECKING:  # the constructor accepts lists, and converts them to the field types

        def __init__(
            self,
            initial: ArrayLike,
            directions: ArrayLike | list,
            name: str = "unnamed",
            sectors: int | None = None,
            durations: ArrayLike | None = None,
        ) -> None: ...

    def __post_init__(self) -> None:
        align_labels(self, initial=["sensor"], directions=["cover", "sensor"], durations=["cover"])
        initial = check_float_array("initial", self.initial, 1)
        directions = check_float_array("directions", self.directions, 2)
        if directions.shape[1] != len(initial):
            raise ValueError(f"directions has {directions.shape[1]} columns, but initial has {len(initial)} sensors")
        check_entries("initial", initial, (initial >= 0) & (initial <= FULL_TURN), "from 0 to 2 pi radians")
        is_outside = (directions < 0) | (directions > FULL_TURN)
        check_entries("directions", directions, ~is_outside, "from 0 to 2 pi radians, or NaN for an unused sensor")
        object.__setattr__(self, "initial", initial)
        object.__setattr__(self, "directions", directions)
        if self.sectors is not None:
            object.__setattr__(self, "sectors", check_integer("sectors", self.sectors, 1))
        if self.durations is not None:
            durations = check_float_array("durations", self.durations, 1)
            if len(durations) != self.covers or not np.all(np.isfinite(durations) & (durations >= 0)):
                raise ValueError(f"durations must be {self.covers} finite, non-negative numbers, one per cover")
            object.__setattr__(self, "durations", durations)

    @property
    def sensors(self) -> int:
        return len(self.initial)

    @property
    def covers(self) -> int:
        return len(self.directions)

    def __repr__(self) -> str:
        return f"<Instance {self.name}: {self.sensors} sensors, {self.covers} covers>"


def compute_signed_rotation(start: Floats, end: Floats) -> Floats:
    """The shorter rotation from `start` to `end`, positive if anticlockwise. Its magnitude is equation 3.1."""
    difference = end - start
    return np.where(np.abs(difference) <= np.pi, difference, difference - np.sign(difference) * FULL_TURN)


def compute_states(instance: Instance, solution: ArrayLike) -> Floats:
    """The direction of each sensor (column) at the start and after each cover of `solution` (rows)."""
    rows = [instance.initial]
    for cover in check_permutation(solution, instance.covers, "cover"):
        required = instance.directions[cover]
        rows.append(np.where(np.isnan(required), rows[-1], required))
    return np.array(rows)


def evaluate(instance: Instance, solution: ArrayLike) -> float:
    """Equation 3.3: the total rotation of all sensors.

    Parameters
    ----------
    instance
        The sensors and their covers.
    solution
        The order in which the covers are served: each of 0..n-1 once. Anything else raises a ValueError.

    Returns
    -------
    float
        The total rotation, in radians. Lower is better.

    Examples
    --------
    >>> from permlib import sensor_rotation as rotation
    >>> instance = rotation.Instance(initial=[0], directions=[[2], [1]])
    >>> rotation.evaluate(instance, [0, 1])
    3.0
    >>> rotation.evaluate(instance, [1, 0])
    2.0
    """
    states = compute_states(instance, solution)
    return float(np.abs(compute_signed_rotation(states[:-1], states[1:])).sum())
