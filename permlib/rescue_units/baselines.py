"""The two construction heuristics as methods, and reconstructions of the baselines outlined in section 5.3.2."""

import functools
from typing import Annotated

import numpy as np

from permlib.evolve.operators.linked_routes import LinkedRoutes, copy_routes, count_routes, sum_route_costs, unlink_item
from permlib.evolve.runtime.jit import njit_inline, njit_kernel, njit_no_refcount
from permlib.evolve.runtime.rng import Rng, random_float, random_index
from permlib.evolve.runtime.run_control import Run
from permlib.evolve.runtime.tolerance import is_less_with_tolerance
from permlib.rescue_units.kernels import (
    KernelData,
    SolverOutput,
    append_incident,
    build_kernel_data,
    build_routes,
    find_earliest_end,
    insert_at_best_position,
    to_result,
)
from permlib.rescue_units.problem import Instance, Solution
from permlib.rescue_units.thesis.construction import build_greedy, build_schedule7, reset_routes, select_capable_unit
from permlib.validation.arguments import Floats
from permlib.validation.parameters import IntegerRange, Size

# The usual parameters of a BRKGA.
ELITE_FRACTION = 0.2
MUTANT_FRACTION = 0.15  # random new members
ELITE_BIAS = 0.7  # the probability that an offspring inherits a key from its elite parent

MAX_SELECTING_KEY = 0.1  # a unit key below this selects a unit

EXCHANGES_PER_CALL = 10_000  # a kernel cannot be interrupted, so each call must be short


def solve_schedule7(instance: Instance, run: Run) -> SolverOutput:
    """Algorithm 14, the best construction heuristic of Wex and others."""
    data = build_kernel_data(instance)
    routes = build_routes(data)
    build_schedule7(data, routes, 1, run.rng)
    return to_result(routes)


def solve_greedy(instance: Instance, run: Run) -> SolverOutput:
    """Algorithm 15."""
    data = build_kernel_data(instance)
    routes = build_routes(data)
    build_greedy(data, routes, 0, run.rng)
    return to_result(routes)


@njit_no_refcount
def exchange_incidents(data: KernelData, routes: LinkedRoutes, item: int, other: int) -> None:
    """Swap the positions of two incidents, and update their routes."""
    if routes[other].next == item:  # if they are adjacent, let `item` be the first
        item, other = other, item
    item_previous = routes[item].previous
    other_previous = routes[other].previous
    unlink_item(routes, item)
    unlink_item(routes, other)
    data.insert_item(routes, other, item_previous)
    data.insert_item(routes, item, other if other_previous == item else other_previous)


@njit_inline
def try_exchange(data: KernelData, routes: LinkedRoutes, item: int, other: int) -> None:
    """Swap the positions of two incidents, if that lowers the cost."""
    first = routes[np.uint64(item)]  # unsigned indices avoid Numba's check for negative indices
    second = routes[np.uint64(other)]
    first_head = routes[first.route]
    second_head = routes[second.route]
    old_cost = first_head.cost + second_head.cost
    # The processing times alone give a lower bound on the new cost. It is infinite if either unit is not capable.
    bound = data.severity[first.location] * data.processing[first.location, second.route]
    bound += data.severity[second.location] * data.processing[second.location, first.route]
    if bound < old_cost:
        exchange_incidents(data, routes, item, other)
        if not is_less_with_tolerance(first_head.cost + second_head.cost, old_cost):
            exchange_incidents(data, routes, item, other)  # undo


@njit_no_refcount
def scan_incidents(data: KernelData, routes: LinkedRoutes, start: int, stop: int) -> None:
    """Relocate each incident from `start` up to `stop`, and try to exchange it with each one of lower index."""
    unit_count = count_routes(routes)
    for item in range(unit_count + start, unit_count + stop):
        data.update_route(routes, unlink_item(routes, item))
        insert_at_best_position(data, routes, item)
        for other in range(unit_count, item):
            try_exchange(data, routes, item, other)


def search_locally(data: KernelData, routes: LinkedRoutes, run: Run) -> float:
    """Scan all incidents until a scan does not lower the cost, or `run` stops. Returns the cost."""
    incident_count = len(data.severity) - 1
    old_cost = np.inf
    while is_less_with_tolerance(cost := sum_route_costs(routes), old_cost) and not run.check_stop():
        old_cost = cost
        for stage in run.iterate_stages(incident_count, max(1, EXCHANGES_PER_CALL // incident_count)):
            scan_incidents(data, routes, stage.start, stage.stop)
    return cost


def _find_local_optimum(data: KernelData, run: Run, initial_solution: Solution | None) -> LinkedRoutes:
    """Apply local search to the `initial_solution`, or else to Schedule7's."""
    routes = build_routes(data, initial_solution)
    run.record_initial_cost(sum_route_costs(routes) if initial_solution else build_schedule7(data, routes, 1, run.rng))
    run.record_initial_cost(search_locally(data, routes, run))
    return routes


def solve_schedule7_ls(instance: Instance, run: Run, *, initial_solution: Solution | None = None) -> SolverOutput:
    """A reconstruction: Schedule7, then local search by relocation and exchange."""
    return to_result(_find_local_optimum(build_kernel_data(instance), run, initial_solution))


@njit_no_refcount
def run_grasp(
    data: KernelData,
    routes: LinkedRoutes,
    best: LinkedRoutes,
    choices: int,
    target: float,
    best_costs: Floats,
    rng: Rng,
) -> int:
    """For each entry of `best_costs`, build a randomised solution in `routes`, improve it, and update `best`."""
    for iteration in range(len(best_costs)):
        if not is_less_with_tolerance(target, sum_route_costs(best)):
            return iteration
        cost = build_schedule7(data, routes, choices, rng)
        old_cost = np.inf
        while is_less_with_tolerance(cost, old_cost):
            old_cost = cost
            scan_incidents(data, routes, 0, len(data.severity) - 1)
            cost = sum_route_costs(routes)
        if is_less_with_tolerance(cost, sum_route_costs(best)):
            copy_routes(best, routes)
        best_costs[iteration] = sum_route_costs(best)
    return len(best_costs)


def solve_grasp(
    instance: Instance,
    run: Run,
    *,
    initial_solution: Solution | None = None,
    iterations: int | None = None,
    choices: Size = 5,
) -> SolverOutput:
    """A reconstruction of the thesis's Best_Wex: the best of ``"schedule7-ls"`` and of a GRASP on its two parts.

    Each of the `iterations` (by default 50 for each incident) is one local search, from a Schedule7 that takes a
    random one of the `choices` best incidents at each step.
    """
    iteration_limit = run.get_iteration_limit(iterations, 50 * instance.incidents)
    data = build_kernel_data(instance)
    best = _find_local_optimum(data, run, initial_solution)
    routes = best.copy()

    def run_grasp_in_stages(best_costs: Floats, rng: Rng) -> int:
        """As `run_grasp`, for instances on which one local search is too long for one call."""
        for iteration in range(len(best_costs)):
            if run.is_truncated:
                return iteration
            build_schedule7(data, routes, choices, rng)
            if is_less_with_tolerance(search_locally(data, routes, run), sum_route_costs(best)):
                copy_routes(best, routes)
            best_costs[iteration] = sum_route_costs(best)
        return len(best_costs)

    if instance.incidents**2 > EXCHANGES_PER_CALL:
        run.run_slices(run_grasp_in_stages, iteration_limit)
    else:
        advance = functools.partial(run_grasp, data, routes, best, choices, run.target)
        run.run_slices(advance, iteration_limit, checks_target=True)
    return to_result(best)


@njit_kernel
def decode_keys(data: KernelData, routes: LinkedRoutes, keys: Floats) -> float:
    """Overwrite `routes` from `keys`: an order key for each incident, then a unit key for each. Returns the cost.

    Incidents are appended in the order of their order keys divided by their severities. Each goes to the unit that
    completes it first, unless its unit key is below MAX_SELECTING_KEY.
    """
    reset_routes(data, routes)
    incident_count = len(keys) // 2
    for incident in np.argsort(keys[:incident_count] / data.severity[1:]):
        unit_key = keys[incident_count + incident]
        if unit_key < MAX_SELECTING_KEY:
            unit = select_capable_unit(data, incident + 1, unit_key / MAX_SELECTING_KEY)
        else:
            unit, _ = find_earliest_end(data, routes, incident + 1)
        append_incident(data, routes, incident + 1, unit)
    return sum_route_costs(routes)


@njit_kernel
def run_brkga_generation(
    data: KernelData, routes: LinkedRoutes, keys: Floats, costs: Floats, elite_count: int, mutant_count: int, rng: Rng
) -> float:
    """Overwrite the members' `keys` and `costs` with those of the next generation. Returns the best cost.

    The elite survive, the mutants are random, and the rest are offspring of an elite and a non-elite member.
    """
    size = len(costs)
    ranking = np.argsort(costs)
    old_keys = keys.copy()
    old_costs = costs.copy()
    for member in range(size):
        if member < elite_count:  # it is both its own parents
            first = second = ranking[member]
        else:
            first = ranking[random_index(elite_count, rng)]
            second = ranking[elite_count + random_index(size - elite_count, rng)]
        for gene in range(keys.shape[1]):
            draw = random_float(rng)
            parent = first if draw < ELITE_BIAS else second
            keys[member, gene] = draw if member >= size - mutant_count else old_keys[parent, gene]
        costs[member] = old_costs[first] if member < elite_count else decode_keys(data, routes, keys[member])
    return costs.min()


def solve_brkga(
    instance: Instance,
    run: Run,
    *,
    iterations: int | None = None,
    population_size: Annotated[int, IntegerRange(2, 10**5)] = 100,
) -> SolverOutput:
    """A reconstruction of the biased random-key GA of Cunha and others, with two keys for each incident.

    `iterations` are generations, by default 25 for each incident.
    """
    iteration_limit = run.get_iteration_limit(iterations, 25 * instance.incidents)
    elite_count = max(1, int(ELITE_FRACTION * population_size))
    mutant_count = int(MUTANT_FRACTION * population_size)
    data = build_kernel_data(instance)
    routes = build_routes(data)
    keys = np.zeros((population_size, 2 * instance.incidents))
    costs = np.zeros(population_size)

    def advance(best_costs: Floats, rng: Rng) -> int:
        for generation in range(len(best_costs)):
            best_costs[generation] = run_brkga_generation(data, routes, keys, costs, elite_count, mutant_count, rng)
        return len(best_costs)

    run.record_cost(run_brkga_generation(data, routes, keys, costs, 0, population_size, run.rng))
    run.run_slices(advance, iteration_limit)
    decode_keys(data, routes, keys[costs.argmin()])
    return to_result(routes)
