"""Encoded solutions with their scores: the population of INSGA-II, and the archives of the other methods.

The *genes* of a solution are its routes in sequence, each terminated by the depot, and then one more depot.
"""

from itertools import takewhile
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from permlib.evolve.runtime.arrays import Record, copy_array
from permlib.evolve.runtime.jit import njit_inline, njit_no_refcount
from permlib.multiobjective_routing.kernels.fixed_point import KernelData
from permlib.multiobjective_routing.kernels.solution import (
    DISTANCE,
    NEXT,
    OBJECTIVE_COUNT,
    WorkingSolution,
    append_route,
    clear_routes,
    get_head,
)
from permlib.multiobjective_routing.problem import Scores
from permlib.multiobjective_routing.problem.fronts import SearchOutput
from permlib.validation.arguments import Floats, Ints
from permlib.validation.routing import DEPOT

Genes = NDArray[np.int16]
Solutions = list[list[list[int]]]


class PopulationState(Record):
    member_count: int


class Population(NamedTuple):
    """The members have the lowest indices. The other indices hold offspring and trial solutions."""

    genes: Genes  # [index, gene]
    scores: Floats  # [objective, index], in fixed-point units
    crowding: Floats  # [member]: its crowding distance; unused in an archive
    state: PopulationState


def create_population(customer_count: int, capacity: int) -> Population:
    return Population(
        genes=np.zeros((capacity, 2 * customer_count + 1), np.int16),
        scores=np.zeros((OBJECTIVE_COUNT, capacity)),
        crowding=np.zeros(capacity),
        state=PopulationState(),
    )


@njit_no_refcount
def load_genes(data: KernelData, solution: WorkingSolution, genes: Genes) -> None:
    """Overwrite `solution` with the routes of `genes`."""
    clear_routes(solution)
    head = node = get_head(solution, 0)
    for location in genes:
        if location != DEPOT:
            solution.nodes[NEXT, node] = location
            node = int(location)
        elif node == head:  # an empty route terminates the genes
            return
        else:
            append_route(data, solution, node)
            head = node = head + 1


def load_routes(data: KernelData, solution: WorkingSolution, routes: list[list[int]]) -> bool:
    """Overwrite `solution` with the user's `routes`. Returns whether they are feasible in fixed-point numbers."""
    genes = [location for route in routes if route for location in (*route, DEPOT)]
    load_genes(data, solution, np.array(genes, np.int16))
    totals = solution.totals[: solution.state.route_count]
    return not (totals["warp"] + totals["overload"]).any()


def decode_genes(genes: Genes) -> list[list[int]]:
    locations = iter(genes.tolist())
    routes = []
    while route := list(takewhile(bool, locations)):
        routes.append(route)
    return routes


@njit_no_refcount
def store_solution(solution: WorkingSolution, population: Population, index: int) -> None:
    """Overwrite the genes and scores at `index` with those of `solution`."""
    genes = population.genes[index]
    length = vehicles = distance = makespan = waiting = delay = 0
    for route in range(solution.state.route_count):
        totals = solution.totals[route]
        if totals.size == 0:
            continue
        node = np.uint32(get_head(solution, route))
        for _ in range(totals.size + 1):
            node = np.uint32(solution.nodes[NEXT, node])
            genes[length] = node
            length += 1
        vehicles += 1
        distance += totals.distance
        makespan = max(makespan, totals.end)
        waiting += totals.waiting
        delay += totals.delay
    genes[length] = DEPOT
    for objective, score in enumerate((vehicles, distance, makespan, waiting, delay)):
        population.scores[objective, index] = score


@njit_inline
def copy_member(population: Population, target: int, source: int) -> None:
    """Overwrite the genes and scores at index `target` with those at index `source`."""
    copy_array(population.genes[target], population.genes[source])
    for objective in range(OBJECTIVE_COUNT):
        population.scores[objective, target] = population.scores[objective, source]


@njit_inline
def weakly_dominates(scores: Floats, first: int, second: int) -> bool:
    """Whether column `first` exceeds column `second` in no objective. It has no branch, so callers are vectorised."""
    is_no_worse = True
    for objective in range(OBJECTIVE_COUNT):
        is_no_worse &= scores[objective, first] <= scores[objective, second]
    return is_no_worse


def get_member_scores(population: Population) -> Floats:
    return population.scores[:, : population.state.member_count]


def get_min_distance(data: KernelData, population: Population) -> float:
    """The lowest distance of any member, in the instance's unit."""
    return get_member_scores(population)[DISTANCE].min() * data.units[DISTANCE]


def build_output(data: KernelData, population: Population, members: Ints | slice = slice(None)) -> SearchOutput:
    """The routes of `members`, with their scores in the instance's units."""
    n = len(data.locations) - 1
    max_errors = Scores(vehicles=0, distance=2 * n, makespan=3 * n + 1, waiting=4 * n**2, delay=4 * n**2)
    return SearchOutput(
        solutions=list(map(decode_genes, population.genes[: population.state.member_count][members])),
        scores=get_member_scores(population).T[members] * data.units,
        max_errors=data.units * max_errors,
    )
