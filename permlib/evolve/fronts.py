"""The user's own problem with several objectives: `minimise_front`."""

import contextlib
import functools
import itertools
import math
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Annotated, Any

import numpy as np
import pandas as pd

from permlib.evolve.algorithms.adaptive_annealing import create_adaptive_search, get_default_iterations
from permlib.evolve.algorithms.annealing import StageRunner
from permlib.evolve.algorithms.pareto_search import (
    Archive,
    WeightedSum,
    create_archive,
    iterate_rounds,
    prune_archive,
    run_pareto_search,
    try_add_order,
)
from permlib.evolve.problem import INFEASIBLE_MESSAGE, Instance, UserSolver
from permlib.evolve.runtime.rng import Rng, random_order
from permlib.evolve.runtime.run_control import Run, SearchProgress
from permlib.evolve.user_functions.adapters import call_cost_function, wrap_objectives
from permlib.validation.arguments import Floats, Ints
from permlib.validation.parameters import IntegerRange

MAX_EXACT_SIZE = 8  # up to this many items, enumeration is faster than a search
MIN_DEFAULT_ITERATIONS = 100_000
DEFAULT_FRONT_SIZE = 1000
EXACT_FRONT_SIZE = 5040  # every order of 7 items
MAX_FRONT_SIZE = 10_000


@dataclass(frozen=True, eq=False)
class Front:
    """Orders of which none dominates another, and no two have the same objectives.

    Attributes
    ----------
    solutions
        Each as a list, sorted by the first objective, and then by the second.
    objectives
        An array with a row for each.
    history
        The lowest first objective so far, as ``objective``, at each ``iteration`` that improved it and at the last.
    seconds, iterations, parameters, timeline
        As in a `Result`.

    Examples
    --------
    >>> from permlib import evolve
    >>> front = evolve.minimise_front(lambda order: (order[0], order[1]), 2)
    >>> front.solutions, front.objectives.shape
    ([[0, 1], [1, 0]], (2, 2))
    """

    solutions: list[list[int]] = field(repr=False)
    objectives: Floats = field(repr=False)
    history: pd.DataFrame = field(repr=False)
    seconds: float
    iterations: int
    parameters: dict[str, Any]
    timeline: pd.DataFrame = field(repr=False)


def _evaluate_objectives(instance: Instance, order: Ints) -> list[float]:
    """What the user's function returns for `order`."""
    values = call_cost_function(instance.cost, order, instance.args)
    with contextlib.suppress(TypeError, ValueError):
        if objectives := list(map(float, values)):
            return objectives
    raise ValueError(f"`costs` must return a tuple of numbers, not {values!r}; for one number, use minimise")


def _solve_front(
    instance: Instance,
    run: Run,
    *,
    iterations: int | None = None,
    front_size: Annotated[int, IntegerRange(2, MAX_FRONT_SIZE)] | None = None,
) -> Archive:
    """Enumerate the orders of a few items, or else run `pareto_search`. Returns the archive."""
    size = instance.size
    is_exact = size <= MAX_EXACT_SIZE
    iteration_limit = run.get_iteration_limit(iterations, max(MIN_DEFAULT_ITERATIONS, get_default_iterations(size)))
    front_size = run.resolve_parameter("front_size", default=EXACT_FRONT_SIZE if is_exact else DEFAULT_FRONT_SIZE)
    start = random_order(size, run.rng)
    objective_count = len(_evaluate_objectives(instance, start))
    objectives = wrap_objectives(instance.cost, instance.args)
    archive = create_archive(size, objective_count, front_size)
    try_add_order(objectives, archive, start)
    run.record_cost(archive.status.min_first_objective)
    if is_exact:
        orders = np.array(list(itertools.permutations(start)))
        orders = orders[random_order(len(orders), run.rng)]  # so that a truncated run has seen a uniform sample

        def advance(best_costs: Floats, _: Rng) -> int:
            for step in range(len(best_costs)):
                try_add_order(objectives, archive, orders[run.iterations + step])
                best_costs[step] = archive.status.min_first_objective
            return len(best_costs)

        run.run_slices(advance, min(iteration_limit, len(orders)))
    else:
        problem = WeightedSum(objectives, np.zeros(objective_count), archive)
        search = problem, create_adaptive_search(start, np.inf), create_adaptive_search(start, np.inf).solutions
        make_steps = functools.partial(run_pareto_search, *search)
        run.run_slices(StageRunner(make_steps, iterate_rounds(*search, run.rng)), iteration_limit)
    if archive.status.member_count == 0:
        raise ValueError(INFEASIBLE_MESSAGE)
    if archive.status.member_count > front_size:
        prune_archive(archive)
    return archive


class _FrontSolver(UserSolver):
    """Builds a `Front` from the archive. One member is evaluated again, to detect a noisy cost function."""

    def build_result(self, instance: Any, archive: Archive, run: Run, parameters: dict[str, Any]) -> Front:
        seconds = run.seconds
        scores = archive.scores[:, : archive.status.member_count]
        sorted_indices = np.lexsort(scores[::-1])
        orders = archive.orders[sorted_indices]
        objectives = scores.T[sorted_indices]
        if run.interruption is None:
            for stored, actual in zip(objectives[0], _evaluate_objectives(instance, orders[0]), strict=True):
                if not math.isclose(stored, actual, rel_tol=1e-7, abs_tol=1e-9):
                    raise self.create_mismatch_error(stored, actual)
        timeline = run.build_timeline(seconds)
        history = timeline.drop(columns="seconds")
        return Front(orders.tolist(), objectives, history, seconds, run.iterations, run.parameters, timeline)


_SOLVER = _FrontSolver(_solve_front)


def minimise_front(
    costs: Callable[..., Any],
    size: int,
    *,
    args: Any = (),
    seed: int = 0,
    time_limit: float | None = None,
    iterations: int | None = None,
    front_size: int | None = None,
    callback: Callable[[SearchProgress], Any] | None = None,
) -> Front:
    """Search for the permutations of 0..size-1 that no other dominates.

    Parameters
    ----------
    costs
        ``costs(order, *args)`` gives a tuple, list or array of the numbers to minimise. Infinity in any of them marks
        the order as infeasible. With ``numba.njit`` the whole search is compiled.
    size
        The number of items. Up to 8, every order is tried, so the front is exact.
    args, seed, time_limit
        As for `minimise`.
    iterations
        The evaluations of `costs`. Without a time limit, 3,200 for each item, but from 100,000 to a million.
    front_size
        The maximum size; the most crowded are removed. By default 1,000, and 5,040 if every order is tried.
    callback
        As for `minimise`. Its ``objective`` is the lowest first objective so far.

    Returns
    -------
    Front
        The ``solutions``, and their ``objectives`` in the rows of an array.

    Examples
    --------
    >>> from permlib import evolve
    >>> import numpy as np
    >>> def lateness_and_waiting(order, durations, due):
    ...     finish = durations[order].cumsum()
    ...     return (finish - due[order]).max(), finish.sum()
    >>> jobs = (np.array([4, 1, 2]), np.array([4, 7, 6]))
    >>> front = evolve.minimise_front(lateness_and_waiting, 3, args=jobs)
    >>> front.solutions
    [[0, 2, 1], [1, 0, 2], [1, 2, 0]]
    >>> front.objectives.tolist()
    [[0.0, 17.0], [1.0, 13.0], [3.0, 11.0]]
    """
    instance = Instance(costs, size, args)
    return _SOLVER(instance, seed, time_limit, callback=callback, iterations=iterations, front_size=front_size)
