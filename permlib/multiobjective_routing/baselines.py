"""A reconstruction of LSMOVRPTW (Zhou and Wang, 2015), from its outline in section 7.3.1.

The thesis specifies neither its three neighbourhoods nor its epsilon. Ours move one customer, move several of one
route, and exchange the tails of two routes; and epsilon is 5%.
"""

import functools
from typing import NamedTuple

import numpy as np

from permlib.evolve.algorithms.pareto import dominates
from permlib.evolve.runtime.jit import njit_inline, njit_no_refcount
from permlib.evolve.runtime.rng import Rng, random_index
from permlib.evolve.runtime.run_control import Run
from permlib.multiobjective_routing.kernels.fixed_point import TIME, KernelData, build_kernel_data
from permlib.multiobjective_routing.kernels.population import (
    Population,
    Solutions,
    build_output,
    copy_member,
    create_population,
    get_min_distance,
    load_genes,
    load_routes,
    store_solution,
    weakly_dominates,
)
from permlib.multiobjective_routing.kernels.solution import (
    BOUNDED_MAKESPAN,
    DEPARTURE,
    DISTANCE,
    FREE_CAPACITY,
    LATEST_FEASIBLE,
    MAKESPAN,
    NEXT,
    NO_NODE,
    OBJECTIVE_COUNT,
    WAITING,
    WorkingSolution,
    create_solution,
    find_node,
    get_head,
    get_route,
    update_route,
)
from permlib.multiobjective_routing.problem import Instance
from permlib.multiobjective_routing.problem.fronts import SearchOutput
from permlib.multiobjective_routing.thesis.mutations import (
    build_random_solution,
    eliminate_routes,
    insert_unassigned,
    remove_from_route,
    select_route,
)
from permlib.validation.arguments import Floats, Ints
from permlib.validation.parameters import Positive
from permlib.validation.routing import DEPOT

DEFAULT_ITERATIONS = 20_000
INITIAL_SOLUTION_COUNT = 10
SEARCH_DEPTH = 10  # the number of neighbours that one local search evaluates
MAX_MEMBERS = 1000  # of the archive, apart from the best in each objective

NEIGHBOURHOOD_COUNT = 3
MOVE_ONE, MOVE_SEVERAL, EXCHANGE_TAILS = range(NEIGHBOURHOOD_COUNT)

# The indices of a local search's solutions, after those of the archive's members and one new member.
START = MAX_MEMBERS + OBJECTIVE_COUNT + 1  # of all five local searches
CURRENT = START + 1
TRIAL = START + 2


class BoxArchive(NamedTuple):
    """An epsilon-dominance archive: at most one solution in each non-dominated box of a grid.

    The sides of the boxes grow by a factor of 1 + epsilon. The best solution in each objective is always kept.
    """

    population: Population
    boxes: Floats  # [objective, index]: the coordinate of the solution's box
    extremes: Ints  # [objective]: the member that is best in it
    log_growth: float  # log(1 + epsilon)


@njit_inline
def copy_with_box(archive: BoxArchive, target: int, source: int) -> None:
    copy_member(archive.population, target, source)
    for objective in range(OBJECTIVE_COUNT):
        archive.boxes[objective, target] = archive.boxes[objective, source]


@njit_no_refcount
def try_add_trial(archive: BoxArchive, units: Floats) -> None:
    """Add the trial if it is best in an objective, or dominates every member whose box weakly dominates its own."""
    population, boxes, extremes, log_growth = archive
    scores = population.scores
    member_count = population.state.member_count
    is_extreme = False
    for objective in range(OBJECTIVE_COUNT):
        score = scores[objective, TRIAL]
        boxes[objective, TRIAL] = np.floor(np.log1p(score * units[objective]) / log_growth)
        best = extremes[objective]
        if member_count == 0 or score < scores[objective, best] or dominates(scores, TRIAL, best):
            extremes[objective] = member_count  # the trial's index as a member
            is_extreme = True
    if not is_extreme:
        for member in range(member_count):
            if weakly_dominates(boxes, member, TRIAL) and not dominates(scores, TRIAL, member):
                return

    # Append the trial, and remove the members whose boxes it weakly dominates, except for the extremes.
    copy_with_box(archive, member_count, TRIAL)
    kept_count = 0
    for member in range(member_count + 1):
        is_kept = (member == member_count or not weakly_dominates(boxes, TRIAL, member)) and kept_count < MAX_MEMBERS
        for objective in range(OBJECTIVE_COUNT):
            if extremes[objective] == member:
                extremes[objective] = kept_count
                is_kept = True
        if is_kept:
            copy_with_box(archive, kept_count, member)
            kept_count += 1
    population.state.member_count = kept_count


@njit_inline
def compute_tail_cost(data: KernelData, solution: WorkingSolution, node: int, tail_node: int, objective: int) -> int:
    """The cost of the customers behind `tail_node` if they followed `node`; for MAKESPAN, the end of that route."""
    origin = node if node < len(data.locations) else DEPOT
    time = int(solution.nodes[DEPARTURE, node])
    cost = 0
    destination = tail_node
    while True:
        destination = solution.nodes[NEXT, destination]
        location = data.locations[destination]
        edge = data.outgoing[origin, destination]
        time += edge.time
        if objective == DISTANCE:
            cost += edge.length
        elif objective == WAITING:
            cost += max(0, location.ready - time)
        else:
            cost += max(0, time - location.due)
        if destination == DEPOT:
            return time if objective == MAKESPAN else cost
        time = max(time, location.ready) + location.service
        origin = destination


@njit_inline
def is_tail_on_time(data: KernelData, solution: WorkingSolution, node: int, tail_node: int) -> bool:
    """Whether the customers behind `tail_node` would meet their deadlines if they followed `node`."""
    travel = data.incoming[solution.nodes[NEXT, tail_node], TIME, node]
    return solution.nodes[DEPARTURE, node] + travel <= solution.nodes[LATEST_FEASIBLE, tail_node]


@njit_no_refcount
def exchange_tails(data: KernelData, solution: WorkingSolution, route: int, objective: int, rng: Rng) -> None:
    """Cut `route` behind a random node, and exchange its tail with that of another route, to minimise `objective`."""
    nodes = solution.nodes
    cut = node = find_node(solution, route, random_index(solution.totals[route].size + 1, rng))
    tail_cost = compute_tail_cost(data, solution, cut, cut, objective)
    tail_load = 0
    while nodes[NEXT, node] != DEPOT:
        node = nodes[NEXT, node]
        tail_load += data.locations[node].demand

    best = NO_NODE
    min_cost = 2**62  # above every cost
    for other in range(solution.state.route_count):
        if other == route or solution.totals[other].size == 0:
            continue
        node = get_head(solution, other)
        load_delta = data.locations[DEPOT].demand - nodes[FREE_CAPACITY, node] - tail_load  # for `route`
        while node != DEPOT:
            has_capacity = -nodes[FREE_CAPACITY, node] <= load_delta <= nodes[FREE_CAPACITY, cut]
            if (
                has_capacity
                and is_tail_on_time(data, solution, cut, node)
                and is_tail_on_time(data, solution, node, cut)
            ):
                route_cost = compute_tail_cost(data, solution, cut, node, objective)
                other_cost = compute_tail_cost(data, solution, node, cut, objective)
                if objective == MAKESPAN:
                    cost = max(route_cost, other_cost)
                else:
                    cost = (
                        route_cost + other_cost - tail_cost - compute_tail_cost(data, solution, node, node, objective)
                    )
                if cost < min_cost:
                    best = node
                    min_cost = cost
            node = nodes[NEXT, node]
            load_delta -= data.locations[node].demand
    if best != NO_NODE:
        nodes[NEXT, cut], nodes[NEXT, best] = nodes[NEXT, best], nodes[NEXT, cut]
        update_route(data, solution, get_route(solution, best))
        update_route(data, solution, route)


@njit_inline
def move_to_neighbour(data: KernelData, solution: WorkingSolution, objective: int, rng: Rng) -> None:
    """Modify one route in a random neighbourhood, as is best for `objective`."""
    route = select_route(solution, objective, rng)
    neighbourhood = random_index(NEIGHBOURHOOD_COUNT, rng)
    if neighbourhood == EXCHANGE_TAILS:
        exchange_tails(data, solution, route, objective, rng)
        return
    max_end = solution.totals[route].end - 1  # for MAKESPAN, this route ends last
    count = 1 + random_index(1 if neighbourhood == MOVE_ONE else solution.totals[route].size, rng)
    remove_from_route(data, solution, route, count, rng)
    insert_unassigned(data, solution, count, BOUNDED_MAKESPAN if objective == MAKESPAN else objective, max_end, rng)


@njit_no_refcount
def run_local_searches(data: KernelData, solution: WorkingSolution, archive: BoxArchive, rng: Rng) -> None:
    """Run a local search for each objective from the solution at `START`. Every neighbour is an archive candidate.

    If each continued from the previous one, the search for the vehicles would undo that for the makespan.
    """
    population = archive.population
    scores = population.scores
    load_genes(data, solution, population.genes[START])
    if eliminate_routes(data, solution, population, TRIAL, rng):
        try_add_trial(archive, data.units)

    for objective in range(DISTANCE, OBJECTIVE_COUNT):
        copy_member(population, CURRENT, START)
        is_accepted = False
        for _ in range(SEARCH_DEPTH):
            if not is_accepted:  # otherwise `solution` is the current solution already
                load_genes(data, solution, population.genes[CURRENT])
            move_to_neighbour(data, solution, objective, rng)
            store_solution(solution, population, TRIAL)
            try_add_trial(archive, data.units)
            gain = scores[objective, CURRENT] - scores[objective, TRIAL]
            is_tied_makespan = gain == 0 and objective == MAKESPAN  # another route may be equally long
            is_accepted = gain > 0 or is_tied_makespan or dominates(scores, TRIAL, CURRENT)
            if is_accepted:
                copy_member(population, CURRENT, TRIAL)


@njit_no_refcount
def search_archive(
    data: KernelData, solution: WorkingSolution, archive: BoxArchive, best_costs: Floats, rng: Rng
) -> int:
    """Search from a random member for each entry of `best_costs`, and write the lowest distance so far there."""
    population = archive.population
    for iteration in range(len(best_costs)):
        copy_member(population, START, random_index(population.state.member_count, rng))
        run_local_searches(data, solution, archive, rng)
        best_costs[iteration] = population.scores[DISTANCE, archive.extremes[DISTANCE]] * data.units[DISTANCE]
    return len(best_costs)


def solve_lsmovrptw(
    instance: Instance,
    run: Run,
    *,
    initial_solution: Solutions | None = None,
    iterations: int | None = None,
    epsilon: Positive = 0.05,
) -> SearchOutput:
    """Local searches for each objective, on random solutions from an archive of up to 1,000.

    `iterations` is the number of those solutions, by default 20,000. A smaller `epsilon` keeps a finer front.
    It is a fraction of 1 + the objective, so the units should make the objectives large, as seconds do.
    """
    iteration_limit = run.get_iteration_limit(iterations, DEFAULT_ITERATIONS)
    data = build_kernel_data(instance)
    solution = create_solution(instance.customers)
    population = create_population(instance.customers, TRIAL + 1)
    extremes = np.zeros(OBJECTIVE_COUNT, np.int64)
    archive = BoxArchive(population, np.zeros_like(population.scores), extremes, np.log1p(epsilon))
    for routes in initial_solution or []:
        if load_routes(data, solution, routes):
            store_solution(solution, population, TRIAL)
            try_add_trial(archive, data.units)
    for _ in run.iterate_stages(INITIAL_SOLUTION_COUNT):
        build_random_solution(data, solution, run.rng)
        store_solution(solution, population, START)
        run_local_searches(data, solution, archive, run.rng)
        run.record_initial_cost(get_min_distance(data, population))
    run.run_slices(functools.partial(search_archive, data, solution, archive), iteration_limit)
    return build_output(data, population)
