"""One run of a study: executing it, and checking whether a stored run is still valid."""

import traceback
from collections.abc import Callable, Iterable
from contextvars import ContextVar
from pathlib import Path
from types import ModuleType
from typing import Any, NamedTuple

import numpy as np

import permlib
from permlib.evolve.runtime.progress import hide_bars
from permlib.study.cache_keys import Dependencies
from permlib.study.methods import get_solver
from permlib.study.serialization import deserialize_value, refresh_value
from permlib.study.storage import Record, describe_value
from permlib.study.user_methods import run_user_method

is_inside_run = ContextVar("is_inside_run", default=False)


class Task(NamedTuple):
    """The inputs of one run."""

    instance: Dependencies
    options: Dependencies  # the method and its parameters
    header: Record  # the fields that are known in advance: key, names, seed and the instance's description


def _solve_instance(problem: ModuleType, instance: Any, seed: int, /, method: Any, **parameters: Any) -> Any:
    with is_inside_run.set(True), hide_bars():
        if callable(method):
            return run_user_method(method, get_solver(problem, method), instance, seed, parameters)
        return problem.solve(instance, method=method, seed=seed, **parameters)


def execute_run(problem: ModuleType, instance: Any, options: Any, seed: int, history: bool, version: str) -> Record:
    """Return the fields of a completed run, or its ``error``. `version` is that of permlib in the client."""
    try:
        if version != permlib.__version__:
            raise RuntimeError(f"the worker has permlib {permlib.__version__}, not {version}; install the same version")
        options = deserialize_value(options)
        result = _solve_instance(problem, deserialize_value(instance), seed, **options)
    except ValueError as error:
        return {"error": str(error), "type": ValueError, "traceback": traceback.format_exc()}
    except (Exception, SystemExit) as error:
        return {"error": f"{type(error).__name__}: {error}", "traceback": traceback.format_exc()}
    functions = {name: value for name, value in options.items() if callable(value) and name != "method"}
    record = {
        **result._to_record(),
        "iterations": result.iterations,
        "seconds": round(result.seconds, 5),
        "parameters": describe_value(result.parameters | functions),
        **{name: describe_value(options[name]) for name in ("time_limit", "target") if options.get(name) is not None},
        **result.notes,
    }
    if history:
        record["history"] = result.history.to_dict("list")
        record["history_seconds"] = result.timeline["seconds"].round(6).tolist()
    return record


def _has_stored_objective(problem: ModuleType, task: Task, record: Record) -> bool:
    """Return whether the stored solution still has its objective. Of a front, only some solutions are stored."""
    solver = get_solver(problem, task.options.value["method"])
    try:
        result = solver.score_solution(refresh_value(task.instance), record["solution"], record["parameters"])
    except Exception:  # the repeated run reports it
        return False
    actual = np.atleast_2d(result._to_record()["objective"])
    return bool(np.isclose(actual[:, None], record["objective"], rtol=1e-9, atol=0).all(axis=2).any(axis=1).all())


def _build_replay(problem: ModuleType, task: Task, record: Record) -> Task:
    """Return a task that repeats `record`, with its iteration count in place of a time limit or a callback."""
    options = task.options.value
    is_timed = options.get("time_limit") or options.get("callback")
    if not is_timed or "iterations" not in get_solver(problem, options["method"]).parameters:
        return task
    unrecorded = {name: value for name, value in options.items() if callable(value) or isinstance(value, Path)}
    limits = {"iterations": record["iterations"], "time_limit": None, "callback": None}
    return task._replace(options=Dependencies(options | record["parameters"] | unrecorded | limits))


def find_stale_labels(problem: ModuleType, runs: Iterable[tuple[Task, Record]], execute: Callable) -> set[Any]:
    """Return the labels whose stored `runs` are outdated.

    Every stored solution is evaluated again, and the shortest run of each label is repeated by `execute`. A user's
    method that reads the clock cannot be repeated; the key of its runs, which covers its code and data, must suffice.
    """
    stale_labels = set()
    shortest: dict[Any, tuple[Task, Record]] = {}
    for task, record in sorted(runs, key=lambda run: run[1]["seconds"]):
        if not _has_stored_objective(problem, task, record):
            stale_labels.add(record["label"])
        if not (callable(task.options.value["method"]) and task.options.is_timed):
            shortest.setdefault(record["label"], (task, record))
    replays = {record["key"]: _build_replay(problem, task, record) for task, record in shortest.values()}
    for key, outcome in execute(replays):
        _, record = shortest[replays[key].header["label"]]
        if any(outcome.get(name) != record[name] for name in ("solution", "iterations")):
            stale_labels.add(record["label"])
    return stale_labels
