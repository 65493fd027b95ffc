"""Branch and price: the set-partitioning bound, with branching on an arc whose flow is fractional."""

import numpy as np

from permlib.evolve.operators.linked_routes import sum_route_costs
from permlib.evolve.runtime.run_control import Run
from permlib.service_routing.bounds.pricing import Relaxation
from permlib.service_routing.kernels import build_routes, sum_base_costs
from permlib.service_routing.problem import Instance
from permlib.validation.routing import DEPOT

MAX_NODES = 2000  # of the search tree
PRUNING_FACTOR = 1 - 1e-7  # a bound of at least this multiple of a cost proves that cost optimal
INTEGRALITY_TOLERANCE = 1e-6


def create_limit_error(run: Run) -> ValueError:
    """The error of an exact method that stopped before it proved optimality."""
    limit = "the time limit" if run.should_stop else "the limits of the exact method"
    return ValueError(f"no optimum was proved within {limit}; the default method gives a heuristic solution")


def create_branches(forbidden: np.ndarray, origin: int, destination: int) -> list[np.ndarray]:
    """The forbidden arcs if the arc from `origin` to `destination` is excluded, and if it is required."""
    excluded = forbidden.copy()
    excluded[origin, destination] = True
    required = forbidden.copy()
    required[origin] |= origin != DEPOT  # only the depot has several outgoing and incoming arcs
    required[:, destination] |= destination != DEPOT
    required[origin, destination] = False
    return [excluded, required]


def run_branch_and_price(
    instance: Instance, objective: str, run: Run, node_limit: int = MAX_NODES
) -> tuple[list[list[int]], float]:
    """An optimal solution and its cost, or a ValueError. The first incumbent comes from our annealer.

    The bound ignores the capacity, so this fails if a branch ends in routes that exceed it.
    """
    relaxation = Relaxation(instance, objective, run)
    base_cost = sum_base_costs(relaxation.data)  # the costs below exclude it, as the bounds do
    best = relaxation.initial_solution
    best_cost = relaxation.wait_costs.sum()
    open_branches: list[np.ndarray] = [np.zeros_like(instance.times, bool)]
    for _ in range(node_limit):
        if not open_branches or best_cost <= 0:
            return best + [[] for _ in range(instance.vehicles - len(best))], base_cost + best_cost
        if relaxation.is_exhausted():
            break
        forbidden = open_branches.pop()
        run.iterations += 1
        cutoff = best_cost * PRUNING_FACTOR
        master = relaxation.solve_master(forbidden, cutoff)
        if master.best_bound >= cutoff:
            continue

        routes = []
        flows = np.zeros(forbidden.shape)
        for (_, *items), value in master.get_used_columns():
            route = [item + 1 for item in items]
            routes.append(route)
            np.add.at(flows, ([DEPOT, *route], [*route, DEPOT]), value)
        fractions = np.minimum(flows, 1 - flows)
        if fractions.max() > INTEGRALITY_TOLERANCE:
            open_branches += create_branches(forbidden, *divmod(int(fractions.argmax()), len(flows)))
            continue

        if sorted(sum(routes, [DEPOT])) != list(range(len(flows))):  # integral, but a customer is omitted
            break
        cost = sum_route_costs(build_routes(relaxation.data, instance.vehicles, routes)) - base_cost
        if master.best_bound < cost * PRUNING_FACTOR:  # no arc is left to branch on, but the gap is not closed
            break
        # The cost is below the incumbent's, or the bound would have reached the cutoff.
        best = routes
        best_cost = cost
    raise create_limit_error(run)
