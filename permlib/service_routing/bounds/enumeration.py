"""For a small instance: the best route through every set of customers that one vehicle can serve.

This is dynamic programming over *labels*, which are partial routes from the depot. All labels of one length are
extended by one customer at once.
"""

import numpy as np

from permlib.evolve.runtime.run_control import Run
from permlib.service_routing.bounds.branching import create_limit_error
from permlib.service_routing.kernels import KernelData
from permlib.validation.routing import DEPOT

MAX_CUSTOMERS = 30
MAX_LABELS = 3_000_000  # of all lengths
COST_RANK_BITS = 26  # a set of customers and the rank of a cost fit into one integer
LABEL_FIELDS = [
    ("customers", "i8"),  # a bit set
    ("location", "i8"),  # where the route ends
    ("start", "f8"),  # of the service there
    ("cost", "f8"),
    ("load", "f8"),
]


def _remove_dominated(labels: np.ndarray) -> np.ndarray:
    """Drop each of `labels`, which share one location, if another with its customers has no higher start or cost."""
    order = np.lexsort((labels["cost"], labels["start"], labels["customers"]))
    _, cost_ranks = np.unique(-labels["cost"], return_inverse=True)
    # In this order a key exceeds all earlier keys if its label is the first of its set, or the cheapest in it so far.
    keys = (labels["customers"] << COST_RANK_BITS | cost_ranks)[order]
    return labels[order[np.diff(np.maximum.accumulate(keys), prepend=-1) > 0]]


def enumerate_routes(data: KernelData, run: Run) -> np.ndarray | None:
    """The cheapest label for each set of customers that one vehicle can serve.

    Its field ``ranks`` numbers the locations in the order of their visits: 1 for the depot, and 0 if not visited.
    Returns None if the instance exceeds `MAX_CUSTOMERS` or `MAX_LABELS`.
    """
    sites = data.sites
    if len(sites) - 1 > MAX_CUSTOMERS:
        return None
    labels = np.zeros(1, [*LABEL_FIELDS, ("ranks", "i1", (len(sites),))])  # the empty route
    labels["start"] = sites["ready"][DEPOT]
    labels["ranks"][:, DEPOT] = rank = 1
    routes = []
    while len(labels):
        departures = labels["start"] + sites["service"][labels["location"]]
        arrivals = departures[:, None] + data.times[labels["location"]]  # [label, next location]
        is_on_time = arrivals <= sites["due"]

        complete = labels[is_on_time[:, DEPOT]]
        complete = complete[np.lexsort((complete["cost"], complete["customers"]))]
        routes.append(complete[np.diff(complete["customers"], prepend=0) > 0])  # the first of each non-empty set

        has_capacity = labels["load"][:, None] + sites["demand"] <= data.capacity
        is_feasible = is_on_time & has_capacity & (labels["ranks"] == 0)
        run.iterations += int(is_feasible.sum())
        if run.iterations > MAX_LABELS:
            return None
        rank += 1
        extensions = []
        for location, site in enumerate(sites):
            if run.should_stop:
                raise create_limit_error(run)
            rows = is_feasible[:, location]
            extended = labels[rows]
            extended["customers"] |= 1 << location
            extended["location"] = location
            extended["start"] = np.maximum(arrivals[rows, location], site["ready"])
            extended["cost"] += site["base"]
            extended["cost"] += site["weight"] * (extended["start"] - site["ready"])
            extended["load"] += site["demand"]
            extended["ranks"][:, location] = rank
            extensions.append(_remove_dominated(extended))
        labels = np.concatenate(extensions)
    return np.concatenate(routes)
