"""A user's function as a method: ``function(instance, seed, **parameters)`` returns or yields solutions."""

import copy
import dataclasses
import functools
import inspect
from annotationlib import Format
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
import pandas as pd

from permlib.evolve.runtime.rng import seed_global_generators
from permlib.evolve.runtime.solver import Solver
from permlib.evolve.runtime.stopwatch import Stopwatch

#: Does not fail on an annotation whose type is imported only under ``TYPE_CHECKING``.
get_signature = functools.partial(inspect.signature, annotation_format=Format.FORWARDREF)


def get_method_name(method: Any) -> str:
    """Return the name of a method or function in a table of runs."""
    if isinstance(method, functools.partial):
        return get_method_name(method.func)
    return getattr(method, "__name__", type(method).__name__) if callable(method) else method


def find_call_error(function: Callable, /, *arguments: Any, **keywords: Any) -> TypeError | None:
    """Return the error that binding these arguments to `function` raises, if any."""
    try:
        get_signature(function).bind(*arguments, **keywords)
    except TypeError as error:
        return error
    return None


def select_keywords(function: Callable, parameters: dict[str, Any], solver: Solver) -> dict[str, Any]:
    """Return the `parameters` to pass to `function`, which need not accept the ``objective`` that scores it."""
    keywords = dict(parameters)
    if "objective" in solver.parameters and find_call_error(function, None, 0, **keywords):
        keywords.pop("objective", None)
    if error := find_call_error(function, None, 0, **keywords):
        call = ", ".join(["instance", "seed", *(f"{name}=..." for name in keywords)])
        raise ValueError(f"a method is called as {get_method_name(function)}({call}), which fails: {error}")
    return keywords


def _iterate_outputs(stopwatch: Stopwatch, call: Callable) -> Iterator[Any]:
    """Yield each value that `call` yields, and then its return value. `stopwatch` runs only while `call` does."""
    with stopwatch.measure_time():
        output = call()
    if inspect.isgenerator(output):
        try:
            while True:
                with stopwatch.measure_time():
                    value = next(output)
                yield value
        except StopIteration as stop:
            output = stop.value
    yield output


def _score_output(solver: Solver, instance: Any, output: Any, parameters: dict[str, Any]) -> Any:
    try:
        return solver.score_solution(
            instance, getattr(output, "solutions", getattr(output, "solution", output)), parameters
        )
    except ValueError as error:
        has_cost = isinstance(output, tuple) and any(isinstance(part, float) for part in output)
        advice = "; return the solution alone, without its cost" if has_cost else ""
        raise ValueError(f"the function returned no valid solution: {error}{advice}") from None


def _list_progress(output: Any, objective: float, seconds: float) -> Any:
    """Return the rows (iteration, seconds, objective) that led to an `output` at time `seconds`."""
    if not hasattr(output, "timeline"):
        return [(1, seconds, objective)]
    if not np.isclose(output.timeline["objective"].iloc[-1], objective):  # `solve` optimised another objective
        return [(output.iterations, seconds, objective)]
    start = max(0.0, seconds - output.seconds)
    return [(row.iteration, start + row.seconds, row.objective) for row in output.timeline.itertuples()]


def run_user_method(function: Callable, solver: Solver, instance: Any, seed: int, parameters: dict[str, Any]) -> Any:
    """Call `function`, and return a result as `solver` would, checked and scored by the problem's ``evaluate``.

    Each output is a solution or a result of the problem's ``solve``. The best solution counts, or the last front.
    """
    declared = list(get_signature(function).parameters.values())[2:]
    recorded = {one.name: one.default for one in declared if one.default is not one.empty} | parameters
    keywords = {
        name: copy.deepcopy(value) if isinstance(value, list | dict | np.ndarray) else value  # one copy for each run
        for name, value in select_keywords(function, parameters, solver).items()
    }
    stopwatch = Stopwatch()
    best = None
    iterations = 0
    rows = []
    with seed_global_generators(seed):
        for output in _iterate_outputs(stopwatch, functools.partial(function, instance, seed, **keywords)):
            if output is None:
                continue
            result = _score_output(solver, instance, output, recorded)
            sign = -1 if result.notes.get("maximised") else 1
            progress = _list_progress(output, result.history["objective"].iloc[-1], stopwatch.seconds)
            rows += [(iterations + iteration, *values) for iteration, *values in progress]
            iterations = rows[-1][0]
            if best is None or hasattr(result, "solutions") or sign * result.objective < sign * best.objective:
                best = result
    if best is None:
        raise ValueError("the function returned None; it must return a solution, or yield at least one")
    timeline = pd.DataFrame(rows, columns=["iteration", "seconds", "objective"])
    timeline["objective"] = sign * (sign * timeline["objective"]).cummin()
    timeline = timeline[~timeline["objective"].duplicated() | (timeline.index == len(rows) - 1)]
    history = timeline.drop(columns="seconds")
    return dataclasses.replace(
        best, history=history, timeline=timeline, seconds=stopwatch.seconds, iterations=iterations
    )
