"""Chapter 2: order the covers of a sensor network so that no target goes unwatched for long.

A solution is a permutation of the covers 0..m-1, and its objective is the longest breach of any target.
"""

from collections.abc import Callable, Iterable
from typing import Any

from permlib.cover_scheduling import baselines, bounds, improved, thesis
from permlib.cover_scheduling.bounds import lower_bound
from permlib.cover_scheduling.generator import generate
from permlib.cover_scheduling.instances import GROUPS, load, name_of, read, write
from permlib.cover_scheduling.moves import Moves
from permlib.cover_scheduling.problem import Instance, evaluate, longest_breaches
from permlib.evolve.runtime.run_control import SearchProgress
from permlib.evolve.runtime.solver import Result, create_solvers
from permlib.validation.arguments import check_choice
lazy from permlib.cover_scheduling import plots as plots
lazy from permlib.cover_scheduling import tables as tables
lazy from permlib.cover_scheduling.plots import plot_solution

__all__ = [
    "GROUPS",
    "METHODS",
    "Instance",
    "Moves",
    "evaluate",
    "generate",
    "load",
    "longest_breaches",
    "lower_bound",
    "name_of",
    "plot_solution",
    "read",
    "solve",
    "write",
]

#: Each method's solver, the thesis's first. A solver has its ``parameters``, and a ``__doc__`` that explains them.
METHODS = create_solvers(
    Instance,
    evaluate,
    {
        "es-csp": thesis.solve_es_csp,
        "csabc": baselines.solve_csabc,
        "csiwo": baselines.solve_csiwo,
        "csga": baselines.solve_csga,
        "gh": baselines.solve_gh,
        "exact": bounds.solve_exact,
        "improved": improved.solve_improved,
    },
)
METHODS["improved"].revision = 2


def solve(
    instance: Instance,
    method: str = "es-csp",
    *,
    seed: int = 0,
    time_limit: float | None = None,
    initial_solution: Iterable[int] | None = None,
    target: float | None = None,
    callback: Callable[[SearchProgress], Any] | None = None,
    **parameters: Any,
) -> Result[list[int]]:
    """Find an order of the covers in which no target goes unwatched for long.

    Parameters
    ----------
    instance
        From `read`, `load`, `generate` or `Instance`.
    method
        One of those below. The default is the thesis's, with its parameters and stopping rule.
    seed
        The same seed, parameters and number of iterations always give the same result.
    time_limit
        Seconds to search for, instead of the method's stopping rule.
    initial_solution
        An order of the covers to start from. The result is never worse.
    target
        The run stops as soon as the best objective is at most `target`.
    callback
        A function that is called about ten times a second with the ``.iteration``, ``.seconds`` and best ``.objective``
        so far. It ends the run by returning true.
    **parameters
        The method's parameters, which ``METHODS[method].__doc__`` describes.

    Returns
    -------
    Result
        ``solution`` is a permutation of the covers, and ``objective`` its longest breach, in the unit of the
        durations. The solution has been checked with `evaluate`.

    Raises
    ------
    KeyboardInterrupt
        After Ctrl-C. Its ``.result`` is the best so far, or None if there is no solution yet.

    Notes
    -----
    The methods, with their parameters and defaults. With None, the method chooses the value.

    ``"es-csp"``
        The thesis's evolution strategy.
        ``iterations=None, mutation_size=4, reshuffle_size=4, patience=50, late_patience=100, stop_at_bound=True,
        mutation=None``
    ``"csabc"``
        An artificial bee colony.
        ``iterations=None, population_size=50, stop_at_bound=True``
    ``"csiwo"``
        Invasive weed optimisation.
        ``iterations=None, population_size=50, stop_at_bound=True``
    ``"csga"``
        A steady-state genetic algorithm.
        ``iterations=None, population_size=400, stop_at_bound=True``
    ``"gh"``
        The greedy heuristic.
    ``"exact"``
        Branch and bound. Returns a proven optimum of a small instance.
    ``"improved"``
        Our simulated annealing.
        ``iterations=None, removed=4, hot=0.01, cold=0.0001, first_cycle=2, longest_cycle=256, stop_at_bound=True``

    Examples
    --------
    >>> from permlib import cover_scheduling as scheduling
    >>> instance = scheduling.load("example")
    >>> result = scheduling.solve(instance, seed=1)
    >>> result.objective
    5.0
    >>> result.objective == scheduling.evaluate(instance, result.solution)
    True
    """
    solver = METHODS[check_choice("method", method, METHODS)]
    parameters |= {"initial_solution": initial_solution, "target": target, "callback": callback}
    return solver(instance, seed, time_limit, **parameters)
