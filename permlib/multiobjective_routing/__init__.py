"""Chapter 7: route vehicles with five objectives at once, and find the solutions that trade them off.

A solution has a list of customers 1..n for each vehicle, with the depot left out. `solve` returns a `Front`.
"""

from collections.abc import Callable, Iterable
from typing import Any

from permlib.evolve.runtime.run_control import SearchProgress
from permlib.multiobjective_routing import baselines, bounds, improved, thesis
from permlib.multiobjective_routing.bounds import lower_bound
from permlib.multiobjective_routing.generator import generate
from permlib.multiobjective_routing.instances import THESIS_NAMES, load, read, write
from permlib.multiobjective_routing.moves import Moves
from permlib.multiobjective_routing.problem import OBJECTIVES, Instance, evaluate
from permlib.multiobjective_routing.problem.fronts import Front, FrontSolver
from permlib.multiobjective_routing.problem.metrics import coverage, indicators
from permlib.validation.arguments import check_choice
lazy from permlib.multiobjective_routing import plots as plots
lazy from permlib.multiobjective_routing import tables as tables
lazy from permlib.multiobjective_routing.plots import plot_front, plot_solution

__all__ = [
    "METHODS",
    "OBJECTIVES",
    "THESIS_NAMES",
    "Front",
    "Instance",
    "Moves",
    "coverage",
    "evaluate",
    "generate",
    "indicators",
    "load",
    "lower_bound",
    "plot_front",
    "plot_solution",
    "read",
    "solve",
    "write",
]

#: Each method's solver, the thesis's first. A solver has its ``parameters``, and a ``__doc__`` that explains them.
METHODS = {
    "insga-ii": FrontSolver(thesis.solve_insga_ii, Instance, evaluate),
    "lsmovrptw": FrontSolver(baselines.solve_lsmovrptw, Instance, evaluate),
    "exact": FrontSolver(bounds.solve_exact, Instance, evaluate),
    "improved": FrontSolver(improved.solve_improved, Instance, evaluate),
}
METHODS["improved"].revision = 2


def solve(
    instance: Instance,
    method: str = "insga-ii",
    *,
    seed: int = 0,
    time_limit: float | None = None,
    initial_solution: Iterable[Iterable[Any]] | None = None,
    callback: Callable[[SearchProgress], Any] | None = None,
    **parameters: Any,
) -> Front:
    """Find solutions that trade the five objectives off against each other.

    Parameters
    ----------
    instance
        From `read`, `load`, `generate` or `Instance`.
    method
        One of those below. The default is the thesis's, with its parameters and stopping rule.
    seed
        The same seed, parameters and number of iterations always give the same result.
    time_limit
        Seconds to search for, instead of the method's own stopping rule.
    initial_solution
        Feasible routes to start from, or a list of such solutions, as a front's ``solutions`` is. For each of them the
        result has one that is as good in every objective.
    callback
        A function that is called about ten times a second with the ``.iteration``, ``.seconds`` and ``.objective``
        so far, which is the shortest distance. It ends the run by returning true.
    **parameters
        The method's own. ``METHODS[method].__doc__`` says what they mean.

    Returns
    -------
    Front
        ``solutions`` of which none dominates another, and a row of five ``objectives`` for each. The result has been
        checked with `evaluate`.

    Raises
    ------
    KeyboardInterrupt
        After Ctrl-C. Its ``.result`` is the front so far, or None if there is no solution yet.

    Notes
    -----
    The methods, with their parameters and defaults. None leaves the choice to the method.

    ``"insga-ii"``
        The thesis's NSGA-II with operators for each objective.
        ``iterations=None, population_size=100, matings=50, better_wins=0.7, mutation_size=4,
        crossover_generations=None, operators=("vehicles", "distance", "makespan", "waiting", "delay")``
    ``"lsmovrptw"``
        Local searches on an archive.
        ``iterations=None, epsilon=0.05``
    ``"exact"``
        The whole front, for up to 8 customers.
    ``"improved"``
        INSGA-II with two annealers and an archive.
        ``iterations=None, population_size=100``

    Examples
    --------
    >>> from permlib import multiobjective_routing as routing
    >>> instance = routing.load("example")
    >>> front = routing.solve(instance, seed=1, iterations=20)
    >>> front.objectives.shape
    (19, 5)
    >>> front.solutions[front.compromise()]
    [[5, 1, 3, 4, 6], [2]]
    """
    solver = METHODS[check_choice("method", method, METHODS)]
    return solver(instance, seed, time_limit, initial_solution=initial_solution, callback=callback, **parameters)
