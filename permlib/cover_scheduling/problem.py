"""The cover scheduling problem in wireless sensor networks (section 2.2), in plain NumPy."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike, NDArray

from permlib.validation.arguments import Floats, check_entries, check_float_array, check_permutation
from permlib.validation.dataframes import align_labels

MAX_DURATION = 1e300


@dataclass(frozen=True, eq=False, repr=False)
class Instance:
    """Covers that each leave some targets unwatched.

    Series and DataFrames are matched by their labels.

    Parameters
    ----------
    durations
        How long each cover is active, in any one unit of time.
    coverage
        One row per cover and one column per target: True, or 1, where the cover watches the target.
    name
        The instance's name in tables and stored runs.

    Examples
    --------
    >>> from permlib import cover_scheduling as scheduling
    >>> scheduling.Instance(durations=[2.5, 1, 0.5], coverage=[[1, 0], [0, 1], [0, 1]])
    <Instance unnamed: 3 covers, 2 targets>
    """

    durations: Floats
    coverage: NDArray[np.bool_]
    name: str = "unnamed"

    if TYPE_CHECKING:  # the constructor accepts lists, and converts them to the field types

        def __init__(self, durations: ArrayLike, coverage: ArrayLike | list, name: str = "unnamed") -> None: ...

    def __post_init__(self) -> None:
        align_labels(self, durations=["cover"], coverage=["cover", "target"])
        durations = check_float_array("durations", self.durations, 1)
        coverage = check_float_array("coverage", self.coverage, 2)
        if len(coverage) != len(durations):
            raise ValueError(
                f"coverage has {len(coverage)} rows, one per cover, but there are {len(durations)} durations"
            )
        check_entries("durations", durations, (durations >= 0) & (durations <= MAX_DURATION), "finite and non-negative")
        check_entries("coverage", coverage, (coverage == 0) | (coverage == 1), "0 or 1")
        object.__setattr__(self, "durations", durations)
        object.__setattr__(self, "coverage", coverage.astype(bool))
        self.coverage.flags.writeable = False

    @property
    def covers(self) -> int:
        return len(self.durations)

    @property
    def targets(self) -> int:
        return self.coverage.shape[1]

    def __repr__(self) -> str:
        return f"<Instance {self.name}: {self.covers} covers, {self.targets} targets>"


def longest_breaches(instance: Instance, solution: ArrayLike) -> Floats:
    """Equation 2.1: for each target, the longest time that it goes unwatched without a break.

    Parameters
    ----------
    instance
        The covers.
    solution
        The order in which they are active: each of 0..m-1 once.

    Returns
    -------
    numpy.ndarray
        A time for each target, in the unit of the durations.

    Examples
    --------
    >>> from permlib import cover_scheduling as scheduling
    >>> instance = scheduling.Instance([2.5, 1, 0.5], [[1, 0], [0, 1], [0, 1]])
    >>> scheduling.longest_breaches(instance, [0, 1, 2]).tolist()
    [1.5, 2.5]
    >>> scheduling.longest_breaches(instance, [1, 0, 2]).tolist()
    [1.0, 2.5]
    """
    current_breaches = np.zeros(instance.targets)
    max_breaches = np.zeros(instance.targets)
    for cover in check_permutation(solution, instance.covers, "cover"):
        current_breaches = np.where(instance.coverage[cover], 0.0, current_breaches + instance.durations[cover])
        max_breaches = np.maximum(max_breaches, current_breaches)
    return max_breaches


def evaluate(instance: Instance, solution: ArrayLike) -> float:
    """Equation 2.2: the longest breach of any target.

    Parameters
    ----------
    instance
        The covers.
    solution
        The order in which they are active: each of 0..m-1 once. Anything else raises a ValueError.

    Returns
    -------
    float
        A time, in the unit of the durations. Lower is better.

    Examples
    --------
    >>> from permlib import cover_scheduling as scheduling
    >>> instance = scheduling.Instance([1, 2, 3], [[1, 0], [0, 1], [0, 1]])
    >>> scheduling.evaluate(instance, [0, 1, 2])
    5.0
    >>> scheduling.evaluate(instance, [1, 0, 2])
    3.0
    """
    return float(longest_breaches(instance, solution).max())
