"""Total stepwise tardiness on one machine with release dates (section 4.2), in plain NumPy."""

import functools
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from permlib.validation.arguments import Floats, Ints, RowError, check_float_array, check_permutation, format_distinct
from permlib.validation.dataframes import align_labels
from permlib.validation.time_offsets import get_rounding_error, get_time_origin, get_tolerance, is_large_offset

MAX_VALUE = 1e18
MAX_STEPS = 999  # of a file or a generated instance


@dataclass(frozen=True, eq=False, repr=False)
class Instance:
    """Jobs whose penalty for being late rises in steps.

    Series and DataFrames are matched by the labels of their rows.

    Parameters
    ----------
    processing, release
        How long each job takes, and the earliest time at which it can start. All times are in one unit.
        Dates may be negative; the machine is free from the first release date.
    due, costs
        One row per job and one column per step. ``costs[j, k]`` is all that job j pays if ``due[j, k]`` is the
        last due date that it misses. Neither may fall along a row; a job with fewer steps repeats its last.
        A due date of ``inf`` is never missed: it becomes a step that adds no cost, after the end of any schedule.
    name
        What tables and stored runs call the instance.

    Examples
    --------
    >>> from permlib import stepwise_tardiness as tardiness
    >>> tardiness.Instance(processing=[2, 1], release=[0, 2], due=[[3, 6], [4, 5]], costs=[[1, 4], [2, 7]])
    <Instance unnamed: 2 jobs, 2 due dates each>
    """

    processing: Floats
    release: Floats
    due: Floats
    costs: Floats
    name: str = "unnamed"

    if TYPE_CHECKING:  # lists may be passed in; the fields above are what they become

        def __init__(
            self,
            processing: ArrayLike,
            release: ArrayLike,
            due: ArrayLike | list,
            costs: ArrayLike | list,
            name: str = "unnamed",
        ) -> None: ...

    def __post_init__(self) -> None:
        align_labels(self, processing=["job"], release=["job"], due=["job"], costs=["job"])
        for field, dimensions in (("processing", 1), ("release", 1), ("due", 2), ("costs", 2)):
            array = check_float_array(field, getattr(self, field), dimensions)
            object.__setattr__(self, field, array)
            if len(array) != self.jobs:
                raise ValueError(f"{field} has {len(array)} jobs, but processing has {self.jobs}")
        if self.costs.shape != self.due.shape:
            raise ValueError(f"each job has {self.steps} due dates, but {self.costs.shape[1]} costs")
        _check_jobs(self)
        _replace_infinite_due_dates(self)

    @property
    def jobs(self) -> int:
        return len(self.processing)

    @property
    def steps(self) -> int:
        return self.due.shape[1]

    @property
    def origin(self) -> float:
        """The time from which other times are measured: 0, unless release dates are negative or large timestamps."""
        start = self.release.min()
        return min(float(np.floor(start)), get_time_origin(start, np.ptp(self.release) + self.processing.sum()))

    @functools.cached_property
    def grace(self) -> float:
        """The lateness that counts as a rounding error, so that jobs of 0.1 and 0.2 meet a due date of 0.3."""
        has_decimals = (self.processing % 1).any() or (self.release % 1).any()
        horizon = self.release.max() - self.origin + self.processing.sum()
        summation_error = float(get_tolerance(horizon, 1e-13)) if has_decimals else 0.0
        return summation_error + get_rounding_error(self.origin, self.release, self.due)

    def __repr__(self) -> str:
        return f"<Instance {self.name}: {self.jobs} jobs, {self.steps} due dates each>"


def completion_times(instance: Instance, solution: ArrayLike) -> Floats:
    """When each job ends, if each in turn starts as soon as it is released and the machine is free.

    Parameters
    ----------
    instance
        The jobs.
    solution
        The order in which they are processed: each of 0..n-1 once.

    Returns
    -------
    numpy.ndarray
        A time for each job, by the job's number, in the instance's unit.

    Examples
    --------
    >>> from permlib import stepwise_tardiness as tardiness
    >>> instance = tardiness.Instance([2, 1], [0, 2], due=[[3, 6], [4, 5]], costs=[[1, 4], [2, 7]])
    >>> tardiness.completion_times(instance, [1, 0]).tolist()
    [5.0, 3.0]
    """
    return instance.origin + _compute_relative_ends(instance, solution)


def _compute_relative_ends(instance: Instance, solution: ArrayLike) -> Floats:
    release = instance.release - instance.origin
    completion = np.zeros(instance.jobs)
    time = 0.0
    for job in check_permutation(solution, instance.jobs, "job"):
        time = max(time, release[job]) + instance.processing[job]
        completion[job] = time
    return completion


def _find_missed_due_dates(instance: Instance, relative_ends: Floats) -> np.ndarray:
    """A mask of the due dates that each job misses. `relative_ends` are measured from the origin."""
    return relative_ends[:, None] > instance.due - instance.origin + instance.grace


def _compute_job_costs(instance: Instance, relative_ends: Floats) -> Floats:
    return instance.costs.max(axis=1, where=_find_missed_due_dates(instance, relative_ends), initial=0)


def count_missed_due_dates(instance: Instance, solution: ArrayLike) -> Ints:
    """How many of its due dates each job misses."""
    return _find_missed_due_dates(instance, _compute_relative_ends(instance, solution)).sum(axis=1)


def compute_standalone_costs(instance: Instance) -> Floats:
    """The cost of each job if it starts at its release date. No order gives it a lower cost."""
    return _compute_job_costs(instance, instance.release - instance.origin + instance.processing)


def evaluate(instance: Instance, solution: ArrayLike) -> float:
    """Equations 4.1 and 4.2: what the jobs pay for being late.

    Parameters
    ----------
    instance
        The jobs.
    solution
        The order in which they are processed: each of 0..n-1 once. Anything else raises a ValueError.

    Returns
    -------
    float
        The total, in the unit of the costs. Lower is better.

    Examples
    --------
    >>> from permlib import stepwise_tardiness as tardiness
    >>> instance = tardiness.Instance([2, 1], [0, 2], due=[[3, 6], [4, 5]], costs=[[1, 4], [2, 7]])
    >>> tardiness.evaluate(instance, [0, 1])
    0.0
    >>> tardiness.evaluate(instance, [1, 0])  # job 0 ends at 5, and misses its first due date
    1.0
    """
    return float(sum(_compute_job_costs(instance, _compute_relative_ends(instance, solution))))


def _check_jobs(instance: Instance) -> None:
    """Raise a `RowError` for a job whose values are not as `Instance` describes them."""
    for name, values, minimum in (
        ("processing time", instance.processing[:, None], 0),
        ("release date", instance.release[:, None], -MAX_VALUE),
        ("due date", np.where(instance.due == np.inf, 0, instance.due), -MAX_VALUE),
        ("cost", instance.costs, 0),
    ):
        for job, step in np.argwhere(~((values >= minimum) & (values <= MAX_VALUE))):
            expected = f"a finite number from {minimum:g} to {MAX_VALUE:g}"
            raise RowError(job, f"job {job} has the {name} {values[job, step]:g}; it must be {expected}")
    for values, message in (
        (instance.due, "job {} has due dates out of order: {} comes before {}"),
        (instance.costs, "job {} has costs that fall from {} to {}; each is all that the job pays"),
    ):
        for job, step in np.argwhere(values[:, 1:] < values[:, :-1]):
            raise RowError(job, message.format(job, *format_distinct(*values[job, step : step + 2])))


def _replace_infinite_due_dates(instance: Instance) -> None:
    """Replace infinite due dates by finite ones, which the solvers and bounds need. No order's cost changes."""
    is_infinite = np.isinf(instance.due)
    last_date = instance.due[~is_infinite].max(initial=instance.release.max() + instance.processing.sum())
    costs = np.maximum.accumulate(np.where(is_infinite, 0, instance.costs), axis=1)
    object.__setattr__(instance, "due", check_float_array("due", instance.due.clip(max=last_date), 2))
    object.__setattr__(instance, "costs", check_float_array("costs", costs, 2))


def remove_offsets(instance: Instance) -> tuple[Instance, Floats]:
    """Subtract the large constants that would cause rounding errors. The optimal orders stay the same.

    Returns an instance whose times are measured from the `origin` and whose jobs have no large unavoidable cost, and
    the cost that was subtracted from each job.
    """
    origin = instance.origin
    min_costs = compute_standalone_costs(instance)
    max_avoidable_cost = (instance.costs[:, -1] - min_costs).max()
    is_large = [is_large_offset(cost, max_avoidable_cost) for cost in min_costs]

    # A due date before the origin would become negative, so its cost is subtracted too.
    offsets = np.where(is_large, min_costs, instance.costs.max(axis=1, where=instance.due < origin, initial=0))
    if not origin and not offsets.any() and instance.due.min() >= 0:
        return instance, offsets
    due = np.maximum(0, instance.due - origin + get_rounding_error(origin, instance.release, instance.due))
    costs = np.maximum(0, instance.costs - offsets[:, None])
    return Instance(instance.processing, instance.release - origin, due, costs, instance.name), offsets
