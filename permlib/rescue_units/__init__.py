"""Chapter 5: send rescue units to incidents, so that the severe ones are dealt with soonest.

A solution has one list of incidents 0..n-1 for each unit, and its objective is the weighted sum of the completion
times. With fuzzy processing times that sum is fuzzy too, and the objective is its signed distance.
"""

from collections.abc import Callable, Iterable
from typing import Any

from permlib.evolve.runtime.run_control import SearchProgress
from permlib.evolve.runtime.solver import Result, create_solvers
from permlib.rescue_units import baselines, bounds, improved, thesis
from permlib.rescue_units.bounds import lower_bound
from permlib.rescue_units.generator import SIZES, generate, name_of
from permlib.rescue_units.instances import load, read, write
from permlib.rescue_units.moves import Moves
from permlib.rescue_units.problem import Instance, centroid, completion_times, evaluate, fuzzy_total, remove_offsets
from permlib.validation.arguments import check_choice
lazy from permlib.rescue_units import plots as plots
lazy from permlib.rescue_units import tables as tables
lazy from permlib.rescue_units.plots import plot_solution

__all__ = [
    "METHODS",
    "SIZES",
    "Instance",
    "Moves",
    "centroid",
    "completion_times",
    "evaluate",
    "fuzzy_total",
    "generate",
    "load",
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
        "ssgga": thesis.solve_ssgga,
        "brkga": baselines.solve_brkga,
        "grasp": baselines.solve_grasp,
        "schedule7-ls": baselines.solve_schedule7_ls,
        "schedule7": baselines.solve_schedule7,
        "greedy": baselines.solve_greedy,
        "exact": bounds.solve_exact,
        "improved": improved.solve_improved,
    },
    remove_offsets,
)


def solve(
    instance: Instance,
    method: str = "ssgga",
    *,
    seed: int = 0,
    time_limit: float | None = None,
    initial_solution: Iterable[Iterable[int]] | None = None,
    target: float | None = None,
    callback: Callable[[SearchProgress], Any] | None = None,
    **parameters: Any,
) -> Result[list[list[int]]]:
    """Give each unit its incidents in order, so that the severe ones are dealt with soon.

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
        A list of incidents for each unit, to start from. The result is never worse.
    target
        An objective that is good enough: the run ends as soon as it has one as low.
    callback
        A function that is called about ten times a second with the ``.iteration``, ``.seconds`` and best ``.objective``
        so far. It ends the run by returning true.
    **parameters
        The method's own. ``METHODS[method].__doc__`` says what they mean.

    Returns
    -------
    Result
        ``solution`` has a list of incidents for each unit, and ``objective`` is the sum of severity times completion
        time. The answer has been checked with `evaluate`.

    Raises
    ------
    KeyboardInterrupt
        After Ctrl-C. Its ``.result`` is the best so far, or None if there is no solution yet.

    Notes
    -----
    The methods, with their parameters and defaults. None leaves the choice to the method.

    ``"ssgga"``
        The thesis's steady-state grouping genetic algorithm.
        ``iterations=None, population_size=250, greedy_share=0.6, greedy_window=4, better_wins=0.7,
        one_unit_rate=0.75, mutation_size=None, repair_window=2, removal=None``
    ``"brkga"``
        A biased random-key genetic algorithm.
        ``iterations=None, population_size=100``
    ``"grasp"``
        Randomised constructions, each with local search.
        ``iterations=None, choices=5``
    ``"schedule7-ls"``
        Schedule7, then local search.
    ``"schedule7"``
        The best construction heuristic of Wex and others.
    ``"greedy"``
        The thesis's greedy heuristic.
    ``"exact"``
        Dynamic programming. Proves its answer optimal, on a small instance.
    ``"improved"``
        Our annealer.
        ``iterations=None, removed=12, hot=0.4, cold=0.01, first_cycle=10, longest_cycle=640``

    Examples
    --------
    >>> from permlib import rescue_units as rescue
    >>> instance = rescue.load("example")
    >>> result = rescue.solve(instance, seed=1, iterations=1000)
    >>> result.solution
    [[7, 0, 3], [5, 6, 8], [1, 9], [2, 4]]
    >>> round(result.objective, 2)
    260.0
    """
    solver = METHODS[check_choice("method", method, METHODS)]
    parameters |= {"initial_solution": initial_solution, "target": target, "callback": callback}
    return solver(instance, seed, time_limit, **parameters)
