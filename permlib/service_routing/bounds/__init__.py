"""The bounds of section 6.4, and an exact method."""

import contextlib

import numpy as np
import pandas as pd

from permlib.evolve.runtime.run_control import Run
from permlib.service_routing.bounds.branching import create_limit_error, run_branch_and_price
from permlib.service_routing.bounds.enumeration import enumerate_routes
from permlib.service_routing.bounds.partitioning import solve_partitioning
from permlib.service_routing.bounds.pricing import compute_partition_bound
from permlib.service_routing.kernels import Objective, build_kernel_data
from permlib.service_routing.problem import Instance
from permlib.validation.arguments import Floats, check_bool, check_choice

MAX_EXACT_CUSTOMERS = 100
LARGE_ROUTE_COUNT = 20_000  # HiGHS is slow with more routes, so a short branch and price is tried first
SHORT_NODE_LIMIT = 15


def compute_ideal_starts(instance: Instance, printed: bool = False) -> Floats:
    """The starts of service behind LB2, by increasing ready time: the vehicles serve those customers in turn.

    Every service is the shortest, and so is every trip. For the `printed` values, trips take no time at all.
    """
    shortest_trip = 0 if printed else instance.times[~np.eye(instance.customers + 1, dtype=bool)].min()
    step = instance.service[1:].min() + shortest_trip
    starts = np.sort(instance.ready[1:])
    for index in range(instance.vehicles, len(starts)):
        starts[index] = max(starts[index], starts[index - instance.vehicles] + step)
    return starts


def thesis_bounds(instance: Instance, printed: bool = False) -> pd.Series:
    """The five bounds of section 6.4.

    Parameters
    ----------
    instance
        The customers and the fleet.
    printed
        Whether to give them as the thesis's tables print them, with trips that take no time. That is weaker than
        their definition.

    Returns
    -------
    pandas.Series
        ``LB1`` and ``LB2`` on f_c, and ``UB1`` and ``UB2`` on f_s, in the instance's unit of time. ``LB`` on f_r is a
        fraction, from 0 to 1.

    Examples
    --------
    >>> from permlib import service_routing as routing
    >>> bounds = routing.thesis_bounds(routing.load("example-bound"))
    >>> bounds[["LB1", "LB2"]].tolist()
    [105.0, 122.0]
    """
    ready = instance.ready[1:]
    due = instance.due[1:]
    first_bound = ready.sum()
    second_bound = compute_ideal_starts(instance, check_bool("printed", printed)).sum()
    max_width = instance.customers * (due - ready).max()
    relative_bound = max(0.0, second_bound - first_bound) / max_width if max_width else 0.0
    return pd.Series(
        {
            "LB1": first_bound,
            "LB2": second_bound,
            "UB1": due.sum() - first_bound,
            "UB2": due.sum() - second_bound,
            "LB": relative_bound,
        }
    )


def lower_bound(instance: Instance, objective: str = "fc", tight: bool = False) -> float:
    """A lower bound on the objective: the thesis's second bound, as it is defined.

    Parameters
    ----------
    instance
        The customers and the fleet.
    objective
        ``"fc"`` or ``"fr"``.
    tight
        Whether to give our set-partitioning bound, if that is higher. This needs a feasible solution, and with 100
        customers it takes up to half a minute.

    Returns
    -------
    float
        For ``"fc"`` in the instance's unit of time, and for ``"fr"`` a fraction from 0 to 1.

    Examples
    --------
    >>> from permlib import service_routing as routing
    >>> routing.lower_bound(routing.load("example"))
    39469.0
    """
    objective = check_choice("objective", objective, ["fc", "fr"])
    bound = thesis_bounds(instance)["LB2" if objective == "fc" else "LB"]
    if check_bool("tight", tight):
        bound = max(bound, compute_partition_bound(instance, objective))
    return float(bound)


def solve_exact(instance: Instance, run: Run, *, objective: Objective = "fc") -> tuple[list[list[int]], float]:
    """Enumerate the best route for every set of customers, and solve the set-partitioning problem with HiGHS.

    If there are too many routes, or more than 30 customers, use branch and price instead.
    It proves its solution optimal, or raises a ValueError.
    """
    if instance.customers > MAX_EXACT_CUSTOMERS:
        raise ValueError(f"the exact method takes up to {MAX_EXACT_CUSTOMERS} customers, not {instance.customers}")
    labels = enumerate_routes(build_kernel_data(instance, objective), run)
    if labels is None:
        return run_branch_and_price(instance, objective, run)
    if len(labels) > LARGE_ROUTE_COUNT:
        with contextlib.suppress(ValueError):
            return run_branch_and_price(instance, objective, run, SHORT_NODE_LIMIT)
    rows = solve_partitioning(labels["ranks"] > 0, labels["cost"], instance.vehicles, lambda: run.should_stop)
    if rows is None:
        raise create_limit_error(run)
    if not rows:
        raise ValueError(f"there is no feasible solution with {instance.vehicles} vehicles; more vehicles may help")
    routes = [ranks.argsort()[1 - ranks.max() :].tolist() for ranks in labels["ranks"][rows]]
    return routes + [[] for _ in range(instance.vehicles - len(rows))], labels["cost"][rows].sum()
