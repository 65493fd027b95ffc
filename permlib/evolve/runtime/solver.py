"""What every solver shares: validation of its arguments, and verification of its `Result`."""

import contextlib
import inspect
import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from permlib.evolve.runtime import progress
from permlib.evolve.runtime.rng import seed_global_generators
from permlib.evolve.runtime.run_control import Run, SearchProgress
from permlib.evolve.runtime.stopwatch import notify_on_compile
from permlib.validation.arguments import check_choice
from permlib.validation.parameters import get_check

RUN_CONTROL_PARAMETERS = ("initial_solution", "target", "callback", "cut_after")  # common to all methods


@dataclass(frozen=True, eq=False)
class Result[Solution]:
    """What a solver found.

    Attributes
    ----------
    solution
        The best solution, in plain lists.
    objective
        Its value, as the problem's ``evaluate`` gives it.
    history
        The best ``objective`` so far, at each ``iteration`` that improved it and at the last.
    seconds
        The running time in seconds, without compilation.
    iterations
        How many were made. Give this as ``iterations=``, with the same seed and `parameters`, to replay a timed run.
    parameters
        The method's parameters, with the defaults filled in. If the run ended within a first population, a long
        iteration or a final search, ``cut_after`` says where.
    notes
        Anything else that the method has to report, such as how it found its first solution.
    timeline
        The history with its times: ``iteration``, ``seconds`` and ``objective``. The clock is read about ten times a
        second, and the times in between are interpolated.

    Examples
    --------
    >>> from permlib import evolve
    >>> result = evolve.minimise(lambda order: abs(order - [2, 0, 1]).sum(), 3, iterations=50)
    >>> result.solution, result.objective, result.iterations
    ([2, 0, 1], 0.0, 50)
    >>> list(result.history.columns)
    ['iteration', 'objective']
    """

    solution: Solution
    objective: float
    history: pd.DataFrame = field(repr=False)
    seconds: float
    iterations: int
    parameters: dict[str, Any]
    notes: dict[str, Any] = field(default_factory=dict)
    timeline: pd.DataFrame = field(default_factory=pd.DataFrame, repr=False)

    def _to_record(self) -> dict[str, Any]:
        """The fields that a study stores."""
        return {"objective": self.objective, "solution": self.solution}

    def _to_report(self, brief: bool = False) -> dict[str, Any]:
        """The fields that the command line prints: `brief` as text, or in full as JSON."""
        return self._to_record()


class Solver:
    """A method of one problem, called as ``solver(instance, seed=0, time_limit=None, **parameters)``.

    `search` takes the instance, a `Run` and its parameters by keyword. It returns a solution and the cost
    that its kernels gave it, which is compared with `evaluate`. The annotations of its parameters say how to check
    them: see `permlib.validation.parameters`.

    Every solver also takes ``target``, ``callback`` and ``cut_after``, which the `Run` handles. It takes
    ``initial_solution`` if `search` does, which then gets it checked, in plain lists.

    `reduced`, if given, maps an instance to the one to search and an array of the constant costs that this omits.
    """

    #: Incremented when a release changes the method's seeded results. A study keeps each revision's runs apart.
    revision = 1

    def __init__(
        self,
        search: Callable,
        instance_type: type | tuple[type, ...],
        evaluate: Callable,
        reduced: Callable | None = None,
    ) -> None:
        self._search = search
        self._instance_type = instance_type
        self._evaluate = evaluate
        self._reduce_instance = reduced
        self.__doc__ = search.__doc__
        self._signature = inspect.signature(search, eval_str=True).parameters
        self.parameters = {
            name: parameter.default
            for name, parameter in self._signature.items()
            if parameter.kind is parameter.KEYWORD_ONLY and name not in RUN_CONTROL_PARAMETERS
        }

    def __repr__(self) -> str:
        return f"<solver({', '.join(['instance', 'seed', 'time_limit', *self.parameters])})>"

    def score_solution(self, instance: Any, solution: Any, parameters: dict[str, Any]) -> Any:
        """The result for a solution that was found elsewhere, if `evaluate` accepts it."""
        solution = self.check_solution(instance, solution)
        objective = float(self.compute_objective(instance, solution, parameters))
        history = pd.DataFrame({"iteration": [0], "objective": [objective]})
        return Result(solution, objective, history, 0.0, 0, dict(parameters))

    def compute_objective(self, instance: Any, solution: Any, parameters: dict[str, Any]) -> float:
        """The objective of a solution, from code that the search does not share."""
        return self._evaluate(instance, solution)

    def check_solution(self, instance: Any, solution: Any) -> Any:
        """A copy of the caller's initial solution, in plain lists, if `evaluate` accepts it."""
        solution = to_nested_lists(solution)
        self._evaluate(instance, solution)
        return solution

    def create_mismatch_error(self, cost: float, objective: float) -> Exception:
        """The error for a solution that the search and `evaluate` give different costs."""
        return RuntimeError(f"the search returned the cost {cost}, but evaluating it gives {objective}")

    def prepare_parameters(self, instance: Any, run: Run, parameters: dict[str, Any]) -> dict[str, Any]:
        """The caller's parameters as the search receives them. A subclass may also configure or reject the `run`."""
        return parameters

    def run_search(self, instance: Any, run: Run, parameters: dict[str, Any]) -> Any:
        """Call the method with validated `parameters`, and return its output."""
        if self._reduce_instance is not None:
            instance, offsets = self._reduce_instance(instance)
            run.origin += run.sign * float(offsets.sum())
        return self._search(instance, run, **parameters)

    def run_without_result(
        self, instance: Any, seed: int, time_limit: float | None, parameters: dict[str, Any]
    ) -> tuple:
        """Search without building a result. Returns the method's output, the `Run` and the seconds."""
        run = Run(seed, time_limit)
        with _monitor_run(run):
            output = self._validate_and_search(instance, run, parameters)
            if run.interruption is not None:
                raise run.interruption
        return output, run, run.seconds

    def build_result(self, instance: Any, output: Any, run: Run, parameters: dict[str, Any]) -> Any:
        """The `Result` for the method's `output`, which must agree with `evaluate`."""
        seconds = run.seconds
        solution, cost = output
        if isinstance(solution, np.ndarray):
            solution = solution.tolist()
        objective = self.compute_objective(instance, solution, parameters)
        is_consistent = math.isclose(
            objective, run.to_objective(cost), rel_tol=1e-7, abs_tol=1e-9 + 1e-12 * abs(run.origin)
        )
        if not is_consistent and run.interruption is None:  # Ctrl-C may arrive between storing a solution and its cost
            raise self.create_mismatch_error(run.to_objective(cost), objective)
        if run.iterations == 0 and "iterations" not in self.parameters:  # a construction has one row: its objective
            run.clear_history()
        run.record_cost(cost if run.origin else run.sign * objective)
        timeline = run.build_timeline(seconds)
        history = timeline.drop(columns="seconds")
        return Result(solution, objective, history, seconds, run.iterations, run.parameters, run.notes, timeline)

    def _validate_and_search(
        self, instance: Any, run: Run, parameters: dict[str, Any], initial_solution: Any = None
    ) -> Any:
        """Check the arguments and search. Afterwards ``run.parameters`` holds all that it takes to replay the run."""
        require_instance(instance, self._instance_type)
        for name in parameters:
            check_choice("parameter", name, ["seed", "time_limit", *self.parameters, *RUN_CONTROL_PARAMETERS])
        parameters = self.prepare_parameters(instance, run, parameters)
        start = {}
        if initial_solution is not None:
            if "initial_solution" not in self._signature:
                raise ValueError('this method takes no initial_solution; the default method and "improved" do')
            try:
                start["initial_solution"] = self.check_solution(instance, initial_solution)
            except ValueError as error:
                raise ValueError(f"initial_solution: {error}") from None
        values = self.parameters | parameters
        for name, value in values.items():
            if check := get_check(self._signature[name].annotation):
                run.parameters[name] = check(name, value)
        has_user_code = hasattr(instance, "cost") or any(map(callable, parameters.values()))
        with seed_global_generators(run.seed) if has_user_code else contextlib.nullcontext():
            output = self.run_search(instance, run, parameters | run.parameters | start)
        if run.parameters.keys() <= {"cut_after"}:  # a method that declares no checks records its parameters as given
            run.parameters |= {name: value for name, value in values.items() if name != "iterations"}
        run.parameters |= start
        return output

    def __call__(
        self,
        instance: Any,
        seed: int = 0,
        time_limit: float | None = None,
        *,
        initial_solution: Any = None,
        target: float | None = None,
        callback: Callable[[SearchProgress], Any] | None = None,
        cut_after: int | None = None,
        **parameters: Any,
    ) -> Any:
        run = Run(seed, time_limit, target, callback, cut_after)
        with _monitor_run(run):
            output = self._validate_and_search(instance, run, parameters, initial_solution)
            result = self.build_result(instance, output, run, parameters)
        if run.interruption is not None:
            run.interruption.result = result  # type: ignore[attr-defined]
            raise run.interruption
        return result


def to_nested_lists(solution: Any) -> Any:
    """Arrays, tuples, ranges and the like as lists, at any depth."""
    if hasattr(solution, "tolist"):
        return solution.tolist()
    if isinstance(solution, list | tuple | range | Iterator):
        return [to_nested_lists(element) for element in solution]
    return solution


@contextlib.contextmanager
def _monitor_run(run: Run) -> Iterator[None]:
    """Time `run` without compilation, and show compilation on its bar. A Ctrl-C before any solution has no result."""
    try:
        with (
            run.stopwatch.measure_time(),
            notify_on_compile(run.bar.show_compiling),
            progress.hide_bars(),  # for the solvers that this one calls
            run.defer_interrupts(),
        ):
            yield
    except KeyboardInterrupt as interruption:
        interruption.result = None  # type: ignore[attr-defined]
        raise
    finally:
        run.bar.close()


def create_solvers(
    instance_type: type, evaluate: Callable, searches: dict[str, Callable], reduced: Callable | None = None
) -> dict[str, Solver]:
    """A problem package's ``METHODS``."""
    return {name: Solver(search, instance_type, evaluate, reduced) for name, search in searches.items()}


def require_instance(instance: Any, instance_type: type | tuple[type, ...]) -> None:
    """Raise a ValueError unless `instance` is of `instance_type`."""
    if not isinstance(instance, instance_type):
        type_name = f"{type(instance).__module__}.{type(instance).__name__}".removeprefix("builtins.")
        raise ValueError(f"expected this problem's Instance, not {type_name}; see read()")
