"""Chapter 8: conclusions across the six problems. It imports their packages.

`scorecard` checks the thesis's claims against the stored results, and `experiments` lists our own
experiments. `solve` runs one algorithm on an instance of chapter 2, 3 or 4, so that `study.run` can test the thesis's
general claims as it does a problem's methods.
"""

from typing import Any

from permlib import cover_scheduling, sensor_rotation, stepwise_tardiness
from permlib.conclusions.claims import scorecard
from permlib.conclusions.findings import experiments
from permlib.conclusions.plots import plot_scorecard
from permlib.conclusions.trials import METHODS
from permlib.evolve.runtime.solver import Result
from permlib.validation.arguments import check_choice

__all__ = ["METHODS", "experiments", "plot_scorecard", "scorecard", "solve"]


def solve(
    instance: cover_scheduling.Instance | sensor_rotation.Instance | stepwise_tardiness.Instance,
    method: str = "1+1-es",
    *,
    seed: int = 0,
    time_limit: float | None = None,
    **parameters: Any,
) -> Result[list[int]]:
    """Run one of chapter 1's engines, with the same start and the same mutation, on a problem of chapter 2, 3 or 4.

    Parameters
    ----------
    instance
        Of cover scheduling, sensor rotation or stepwise tardiness.
    method
        One of those below.
    seed
        The same seed, parameters and number of iterations always give the same result.
    time_limit
        Seconds to search for, instead of the method's own stopping rule.
    **parameters
        The method's own. ``METHODS[method].__doc__`` says what they mean.

    Returns
    -------
    Result
        ``solution`` is a permutation, and ``objective`` is what its own problem's ``evaluate`` gives.

    Notes
    -----
    The methods, with their parameters and defaults. None leaves the choice to the method.

    ``"1+1-es"``
        The (1+1) evolution strategy with reshuffles.
        ``iterations=None, starts=10, opposites=True``
    ``"mu+lambda-es"``
        Parents and as many mutants, of which the better half survive.
        ``iterations=None, population_size=10``
    ``"dde"``
        Discrete differential evolution.
        ``iterations=None, population_size=10``

    Examples
    --------
    >>> from permlib import conclusions, sensor_rotation
    >>> instance = sensor_rotation.load("example")
    >>> result = conclusions.solve(instance, "dde", seed=1, iterations=20)
    >>> round(result.objective, 2)
    5.83
    """
    solver = METHODS[check_choice("method", method, METHODS)]
    return solver(instance, seed, time_limit, **parameters)
