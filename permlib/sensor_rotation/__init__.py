"""Chapter 3: order the covers of a directional sensor network so that its sensors turn as little as possible.

A *cover* is a set of sensors, each with a direction, that together observe all targets. While a cover is active the
other sensors keep their directions, and no sensor returns to its initial direction at the end.

A solution is a permutation of the covers 0..n-1, and its objective is the total rotation in radians.
"""

from collections.abc import Callable, Iterable
from typing import Any

from permlib.evolve.runtime.run_control import SearchProgress
from permlib.evolve.runtime.solver import Result, create_solvers
from permlib.sensor_rotation import baselines, bounds, improved, thesis
from permlib.sensor_rotation.bounds import lower_bound
from permlib.sensor_rotation.generator import generate
from permlib.sensor_rotation.instances import THESIS_NAMES, load, read, write
from permlib.sensor_rotation.moves import Moves
from permlib.sensor_rotation.problem import Instance, evaluate
from permlib.validation.arguments import check_choice
lazy from permlib.sensor_rotation import plots as plots
lazy from permlib.sensor_rotation import tables as tables
lazy from permlib.sensor_rotation.plots import plot_solution

__all__ = [
    "METHODS",
    "THESIS_NAMES",
    "Instance",
    "Moves",
    "evaluate",
    "generate",
    "load",
    "lower_bound",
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
        "es-trmp": thesis.solve_es_trmp,
        "es-trmp-no-pp": thesis.solve_es_trmp_no_pp,
        "ga-trmp": baselines.solve_ga_trmp,
        "nearest-neighbour": baselines.solve_nearest_neighbour,
        "exact": bounds.solve_exact,
        "improved": improved.solve_improved,
    },
)
METHODS["improved"].revision = 2


def solve(
    instance: Instance,
    method: str = "es-trmp",
    *,
    seed: int = 0,
    time_limit: float | None = None,
    initial_solution: Iterable[int] | None = None,
    target: float | None = None,
    callback: Callable[[SearchProgress], Any] | None = None,
    **parameters: Any,
) -> Result[list[int]]:
    """Find an order of the covers in which the sensors turn little.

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
        ``solution`` is a permutation of the covers, and ``objective`` its total rotation in radians. The solution has
        been checked with `evaluate`.

    Raises
    ------
    KeyboardInterrupt
        After Ctrl-C. Its ``.result`` is the best so far, or None if there is no solution yet.

    Notes
    -----
    The methods, with their parameters and defaults. With None, the method chooses the value.

    ``"es-trmp"``
        The thesis's evolution strategy.
        ``iterations=None, mutation_size=None, reshuffle_size=None, patience=100, starts=None, keep_best=True,
        accept_ties=False, mutation=None``
    ``"es-trmp-no-pp"``
        The same from a random order, without pre-processing.
        ``iterations=None, mutation_size=None, reshuffle_size=None, patience=100, starts=0, keep_best=True,
        accept_ties=False, mutation=None``
    ``"ga-trmp"``
        A steady-state genetic algorithm.
        ``iterations=None, population_size=400, crossover_rate=0.8, mutation_rate=0.1, local_search=True``
    ``"nearest-neighbour"``
        Always the cover that needs the least rotation next.
    ``"exact"``
        A* search. Returns a proven optimum of a small instance.
    ``"improved"``
        Our simulated annealing.
        ``iterations=None, removed=20, hot=0.7, cold=0.05, first_cycle=10, longest_cycle=640``

    Examples
    --------
    >>> from permlib import sensor_rotation as rotation
    >>> instance = rotation.load("example")
    >>> result = rotation.solve(instance, seed=1, patience=50)
    >>> result.solution, round(result.objective, 2)
    ([0, 2, 1], 5.83)
    """
    solver = METHODS[check_choice("method", method, METHODS)]
    parameters |= {"initial_solution": initial_solution, "target": target, "callback": callback}
    return solver(instance, seed, time_limit, **parameters)
