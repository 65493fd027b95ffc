"""Chapter 6: route a fixed fleet so that customers are served early in their time windows.

A solution has a list of customers 1..n for each vehicle, with the depot left out. `solve` takes
one of three objectives, and `evaluate` gives all of them:

- ``"fc"``: minimise the sum of the times at which service starts.
- ``"fs"``: maximise the sum of the slacks, from the start of service to the due time. It has the same optima as fc.
- ``"fr"``: minimise the mean wait, from the ready time to the start of service, as a fraction of the time window.
"""

from collections.abc import Callable, Iterable
from typing import Any

from permlib.evolve.runtime.run_control import Run, SearchProgress
from permlib.evolve.runtime.solver import Result, Solver
from permlib.service_routing import baselines, bounds, improved, thesis
from permlib.service_routing.bounds import lower_bound, thesis_bounds
from permlib.service_routing.generator import generate
from permlib.service_routing.instances import THESIS_NAMES, from_frame, load, read, to_frame, write
from permlib.service_routing.kernels import build_kernel_data
from permlib.service_routing.moves import Moves
from permlib.service_routing.problem import Instance, check_objective, evaluate, service_starts
from permlib.validation.arguments import check_choice
lazy from permlib.service_routing import plots as plots
lazy from permlib.service_routing import tables as tables
lazy from permlib.service_routing.plots import plot_solution, plot_waits

__all__ = [
    "METHODS",
    "THESIS_NAMES",
    "Instance",
    "Moves",
    "evaluate",
    "from_frame",
    "generate",
    "load",
    "lower_bound",
    "plot_solution",
    "plot_waits",
    "read",
    "service_starts",
    "solve",
    "thesis_bounds",
    "to_frame",
    "write",
]


class ServiceSolver(Solver):
    """A solver whose target, callback and result refer to its parameter ``objective``.

    f_s is the sum of the due times less f_c, so the search for ``"fs"`` is the search for ``"fc"``.
    """

    def run_search(self, instance: Any, run: Run, parameters: dict[str, Any]) -> Any:
        offsets = build_kernel_data(instance, parameters["objective"]).sites["offset"]
        if check_objective(instance, parameters["objective"]) == "fs":
            offsets = instance.due - offsets  # subtracting two sums of timestamps would lose precision
            run.sign = -1.0
            run.notes["maximised"] = True
        run.origin = float(offsets[1:].sum())
        return super().run_search(instance, run, parameters)

    def score_solution(self, instance: Any, solution: Any, parameters: dict[str, Any]) -> Any:
        objective = check_objective(instance, parameters.get("objective", "fc"))
        result = super().score_solution(instance, solution, parameters | {"objective": objective})
        if objective == "fs":
            result.notes["maximised"] = True
        return result

    def compute_objective(self, instance: Any, solution: Any, parameters: dict[str, Any]) -> float:
        return getattr(evaluate(instance, solution), parameters.get("objective", "fc"))


#: Each method's solver, the thesis's first. A solver has its ``parameters``, and a ``__doc__`` that explains them.
METHODS = {
    "gga-qos": ServiceSolver(thesis.solve_gga_qos, Instance, evaluate),
    "grasp-vns": ServiceSolver(baselines.solve_grasp_vns, Instance, evaluate),
    "exact": ServiceSolver(bounds.solve_exact, Instance, evaluate),
    "improved": ServiceSolver(improved.solve_improved, Instance, evaluate),
}
METHODS["improved"].revision = 2


def solve(
    instance: Instance,
    method: str = "gga-qos",
    *,
    seed: int = 0,
    time_limit: float | None = None,
    initial_solution: Iterable[Iterable[int]] | None = None,
    target: float | None = None,
    callback: Callable[[SearchProgress], Any] | None = None,
    **parameters: Any,
) -> Result[list[list[int]]]:
    """Find routes on which the customers are served early in their time windows.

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
        Feasible routes to start from. The result is never worse.
    target
        An objective that is good enough: the run ends as soon as it has one as good, which for ``"fs"`` is as high.
    callback
        A function that is called about ten times a second with the ``.iteration``, ``.seconds`` and best ``.objective``
        so far. It ends the run by returning true.
    **parameters
        The method's own. ``METHODS[method].__doc__`` says what they mean.

    Returns
    -------
    Result
        ``solution`` has a list of customers for each vehicle. ``objective`` is the field of `evaluate` that the
        parameter of that name chooses: ``"fc"`` and ``"fr"`` are minimised, and ``"fs"`` is maximised. The answer has
        been checked with `evaluate`.

    Raises
    ------
    KeyboardInterrupt
        After Ctrl-C. Its ``.result`` is the best so far, or None if there is no solution yet.

    Notes
    -----
    The methods, with their parameters and defaults. None leaves the choice to the method.

    ``"gga-qos"``
        The thesis's grouping genetic algorithm.
        ``objective="fc", iterations=None, population_size=100, start="mixed", tries=None, rounds=None,
        better_wins=0.7, one_route_rate=0.75, mutation_size=4, crossover_failures=None, crossover_generations=None,
        patience=None, removal=None``
    ``"grasp-vns"``
        Randomised constructions, each with a variable neighbourhood search.
        ``objective="fc", iterations=None``
    ``"exact"``
        Set partitioning over all routes. Proves its answer optimal, on a small instance.
        ``objective="fc"``
    ``"improved"``
        Our annealer.
        ``objective="fc", iterations=None, removed=10, hot=1.0, cold=0.03, first_cycle=50, longest_cycle=3200``

    Examples
    --------
    >>> from permlib import service_routing as routing
    >>> instance = routing.load("example")
    >>> result = routing.solve(instance, objective="fc", seed=1, iterations=1000)
    >>> len(result.solution)
    2
    >>> round(result.objective)
    39488
    """
    solver = METHODS[check_choice("method", method, METHODS)]
    parameters |= {"initial_solution": initial_solution, "target": target, "callback": callback}
    return solver(instance, seed, time_limit, **parameters)
