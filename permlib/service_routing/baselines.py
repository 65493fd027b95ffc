"""A reconstruction of GRASP-VNS (Expósito, Brito, Moreno and Expósito-Izquierdo, 2019), from section 6.3.

The thesis names three neighbourhoods: moving a chain of customers, swapping chains, and exchanging edges. Each is
an exchange of what follows two nodes: k customers against none, k against k, or one route's tail against another's.

A *descent* tries the neighbourhoods in order, and returns to the first after an improvement. Its result is *shaken* by
one random exchange, and by one more after each descent without improvement. Above `MAX_SHAKE_SIZE` exchanges, a new
solution is constructed.
"""

import functools
from typing import NamedTuple

import numpy as np

from permlib.evolve.operators.linked_routes import (
    LinkedRoutes,
    copy_routes,
    count_routes,
    sum_route_costs,
    to_route_lists,
)
from permlib.evolve.runtime.arrays import Record
from permlib.evolve.runtime.jit import njit_no_refcount
from permlib.evolve.runtime.rng import Rng, random_index
from permlib.evolve.runtime.run_control import Run
from permlib.evolve.runtime.tolerance import is_less_with_tolerance
from permlib.service_routing.kernels import KernelData, Objective, build_kernel_data, build_routes
from permlib.service_routing.kernels.exchanges import TAIL, try_exchange
from permlib.service_routing.problem import Instance
from permlib.service_routing.thesis.construction import build_initial_routes, run_sort_cust, sort_by_due_time
from permlib.service_routing.thesis.fallback import iterate_feasible_solutions
from permlib.validation.arguments import Floats, Ints

NEIGHBOURHOODS = ((1, 0), (1, 1), (TAIL, TAIL), (2, 0), (2, 2), (3, 0), (3, 3))  # the lengths of the two chains
ITERATIONS_PER_CUSTOMER = 2000
MAX_SHAKE_SIZE = 3  # in exchanges
SHAKE_ATTEMPTS = 200  # per exchange, since most random exchanges are infeasible


class DescentState(Record):
    node: int  # of the next iteration
    neighbourhood: int  # an index into `NEIGHBOURHOODS`
    has_improved: bool  # in this pass over the nodes
    shake_size: int  # of the last shake; 0 after a construction
    target: float  # the cost at which to stop


class SearchState(NamedTuple):
    """What persists between calls of `run_vns`."""

    trial: LinkedRoutes
    local_best: LinkedRoutes  # the best since the last construction
    best: LinkedRoutes
    descent: DescentState
    due_order: Ints
    items: Ints  # a buffer for the constructions


@njit_no_refcount
def shake_routes(data: KernelData, routes: LinkedRoutes, size: int, rng: Rng) -> None:
    """Make `size` random feasible exchanges, or as many as are found."""
    for _ in range(SHAKE_ATTEMPTS * min(size, len(routes))):
        node = random_index(len(routes), rng)
        other = random_index(len(routes), rng)
        max_lengths = NEIGHBOURHOODS[random_index(len(NEIGHBOURHOODS), rng)]
        size -= try_exchange(data, routes, node, other, max_lengths, must_improve=False)
        if size == 0:
            break


@njit_no_refcount
def start_next_descent(data: KernelData, state: SearchState, rng: Rng) -> None:
    """Update the local best, and replace the trial by a shaken copy of it or by a new construction."""
    trial, local_best, _, descent, due_order, items = state
    if descent.shake_size == 0 or is_less_with_tolerance(sum_route_costs(trial), sum_route_costs(local_best)):
        copy_routes(local_best, trial)
        descent.shake_size = 0
    descent.shake_size += 1
    if (
        descent.shake_size > MAX_SHAKE_SIZE
        and run_sort_cust(data, trial, items, due_order, count_routes(trial), rng) < np.inf
    ):
        descent.shake_size = 0
    else:
        copy_routes(trial, local_best)
        shake_routes(data, trial, descent.shake_size, rng)


@njit_no_refcount
def run_vns(data: KernelData, state: SearchState, best_costs: Floats, rng: Rng) -> int:
    """Make one iteration for each entry of `best_costs`, and write the best cost so far there. Returns their count.

    An iteration makes every improving exchange of one neighbourhood behind one node.
    """
    trial, _, best, descent, _, _ = state
    for iteration in range(len(best_costs)):
        best_cost = sum_route_costs(best)
        if not is_less_with_tolerance(descent.target, best_cost):
            return iteration
        max_lengths = NEIGHBOURHOODS[descent.neighbourhood]
        for other in range(len(trial)):
            descent.has_improved |= try_exchange(data, trial, descent.node, other, max_lengths, must_improve=True)
        if is_less_with_tolerance(sum_route_costs(trial), best_cost):
            copy_routes(best, trial)
        descent.node += 1
        if descent.node == len(trial):
            descent.neighbourhood = 0 if descent.has_improved else descent.neighbourhood + 1
            descent.node = 0
            descent.has_improved = False
        if descent.neighbourhood == len(NEIGHBOURHOODS):
            descent.neighbourhood = 0
            start_next_descent(data, state, rng)
        best_costs[iteration] = sum_route_costs(best)
    return len(best_costs)


def solve_grasp_vns(
    instance: Instance,
    run: Run,
    *,
    initial_solution: list[list[int]] | None = None,
    objective: Objective = "fc",
    iterations: int | None = None,
) -> tuple[list[list[int]], float]:
    """Randomised greedy constructions, each improved by a variable neighbourhood search.

    An iteration tries one neighbourhood at one position, and by default there are 2,000 for each customer. The
    construction is Sort_Cust_Rnd. If it fails, the search continues from its local best, or starts from our fallback.
    """
    iteration_limit = run.get_iteration_limit(iterations, ITERATIONS_PER_CUSTOMER * instance.customers)
    data = build_kernel_data(instance, objective)
    routes = build_routes(data, instance.vehicles)
    due_order = sort_by_due_time(data)
    items = np.zeros_like(due_order)
    if initial_solution is not None:
        routes = build_initial_routes(data, instance.vehicles, initial_solution)
    elif run_sort_cust(data, routes, items, due_order, instance.vehicles, run.rng) == np.inf:
        routes = next(iterate_feasible_solutions(data, instance.vehicles, 1, run))
    state = SearchState(routes, routes.copy(), routes.copy(), DescentState(target=run.target), due_order, items)
    run.record_cost(sum_route_costs(routes))
    run.run_slices(functools.partial(run_vns, data, state), iteration_limit, checks_target=True)
    return to_route_lists(state.best), sum_route_costs(state.best)
