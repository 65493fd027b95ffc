"""Chapter 4: order the jobs of one machine so that they pay least for being late, when lateness costs in steps.

A solution is a permutation of the jobs 0..n-1, and its objective is the total cost.
"""

from collections.abc import Callable, Iterable
from typing import Any

from permlib.evolve.runtime.run_control import SearchProgress
from permlib.evolve.runtime.solver import Result, create_solvers
from permlib.stepwise_tardiness import baselines, bounds, improved, thesis
from permlib.stepwise_tardiness.bounds import lower_bound
from permlib.stepwise_tardiness.generator import generate, name_of
from permlib.stepwise_tardiness.instances import from_frame, load, read, to_frame, write
from permlib.stepwise_tardiness.moves import Moves
from permlib.stepwise_tardiness.problem import Instance, completion_times, evaluate, remove_offsets
from permlib.validation.arguments import check_choice
lazy from permlib.stepwise_tardiness import plots as plots
lazy from permlib.stepwise_tardiness import tables as tables
lazy from permlib.stepwise_tardiness.plots import plot_solution

__all__ = [
    "METHODS",
    "Instance",
    "Moves",
    "completion_times",
    "evaluate",
    "from_frame",
    "generate",
    "load",
    "lower_bound",
    "name_of",
    "plot_solution",
    "read",
    "solve",
    "to_frame",
    "write",
]

#: Each method's solver, the thesis's first. A solver has its ``parameters``, and a ``__doc__`` that explains them.
METHODS = create_solvers(
    Instance,
    evaluate,
    {
        "hdde": thesis.solve_hdde,
        "habc": baselines.solve_habc,
        "hga": baselines.solve_hga,
        "exact": bounds.solve_exact,
        "improved": improved.solve_improved,
    },
    remove_offsets,
)
METHODS["improved"].revision = 2


def solve(
    instance: Instance,
    method: str = "hdde",
    *,
    seed: int = 0,
    time_limit: float | None = None,
    initial_solution: Iterable[int] | None = None,
    target: float | None = None,
    callback: Callable[[SearchProgress], Any] | None = None,
    **parameters: Any,
) -> Result[list[int]]:
    """Find an order of the jobs in which they pay little for being late.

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
        An order of the jobs to start from. The result is never worse.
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
        ``solution`` is a permutation of the jobs, and ``objective`` its total cost. The answer has been checked with
        `evaluate`.

    Raises
    ------
    KeyboardInterrupt
        After Ctrl-C. Its ``.result`` is the best so far, or None if there is no solution yet.

    Notes
    -----
    The methods, with their parameters and defaults. None leaves the choice to the method.

    ``"hdde"``
        The thesis's hybrid discrete differential evolution.
        ``iterations=None, population_size=None, crossover_rate=None, inherited=None, search_margin=None,
        perturbation_size=None, perturb_after=1000, patience=2000, mutation=None, crossover=None``
    ``"habc"``
        A hybrid artificial bee colony.
        ``iterations=None, population_size=None, search_margin=None, patience=667, scout_after=1000``
    ``"hga"``
        A hybrid genetic algorithm.
        ``iterations=None, population_size=None, search_margin=None, patience=667``
    ``"exact"``
        Dynamic programming. Proves its answer optimal, on a small instance.
    ``"improved"``
        Our annealer, alternating with a beam search.
        ``iterations=None, hot=0.35, cold=0.025, first_cycle=100, longest_cycle=None, widest_beam=4096``

    Examples
    --------
    >>> from permlib import stepwise_tardiness as tardiness
    >>> instance = tardiness.load("example")
    >>> result = tardiness.solve(instance, seed=1, iterations=10)
    >>> result.objective
    0.0
    >>> result.objective == tardiness.evaluate(instance, result.solution)
    True
    """
    solver = METHODS[check_choice("method", method, METHODS)]
    parameters |= {"initial_solution": initial_solution, "target": target, "callback": callback}
    return solver(instance, seed, time_limit, **parameters)
