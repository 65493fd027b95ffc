"""Estimating the time of an experiment from the stored runs."""

import os
import sys
from collections.abc import Iterable
from types import ModuleType
from typing import Any

import joblib
import pandas as pd

from permlib.files.paths import get_data_directory
from permlib.study import storage


def _estimate_seconds(seconds: pd.Series, name: str) -> float:
    """Return the mean of `seconds` over the instances that share the longest prefix with `name`, and so its size."""
    while not (is_similar := seconds.index.str.startswith(name)).any():
        name = name[:-1]
    return seconds[is_similar].mean()


def _format_duration(seconds: float) -> str:
    return f"{seconds / 3600:,.1f} hours" if seconds > 5400 else f"{max(1, seconds / 60):.0f} min"


def forecast(
    problem: ModuleType, plan: Iterable[tuple[Iterable[Any], Iterable[str], int]], workers: int | None
) -> None:
    """Print the number of runs in an experiment and an estimate of its time, to standard error.

    The estimate is based on the stored runs, so it is for our machine and the default parameters.

    Parameters
    ----------
    problem
        A problem package.
    plan
        Parts that each have instances or their names, labels, and the runs of each. A label that has no stored runs
        is assumed to take as long as the thesis's method.
    workers
        How many processes share the work; with None, one per core.

    Examples
    --------
    >>> from permlib import sensor_rotation as rotation, study
    >>> study.forecast(rotation, [(rotation.THESIS_NAMES, ["es-trmp", "ga-trmp"], 20)], workers=4)
    """
    directory = get_data_directory() / "results" / problem.__name__.rpartition(".")[2]
    runs = pd.concat(map(storage.read, directory.rglob("*.jsonl")))
    means = runs.groupby(["label", runs["instance"].str.removeprefix("regenerated-")])["seconds"].mean()
    thesis_label = runs.loc[runs["method"] == next(iter(problem.METHODS)), "label"].mode()[0]
    run_count = 0
    total_seconds = 0.0
    for instances, labels, seed_count in plan:
        names = [getattr(one, "name", one).removeprefix("regenerated-") for one in instances]
        for label in labels:
            seconds = means[label if label in means else thesis_label]
            run_count += seed_count * len(names)
            total_seconds += seed_count * sum(_estimate_seconds(seconds, name) for name in names)
    worker_count = workers or joblib.cpu_count()
    wall_time = f", or {_format_duration(total_seconds / worker_count)} with {worker_count} workers"
    if os.environ.get("PERMLIB_SCHEDULER"):
        wall_time = ""
    estimate = f"{_format_duration(total_seconds)} of CPU time{wall_time}"
    print(f"{run_count:,} runs, estimated at {estimate}, less any that are done", file=sys.stderr)
