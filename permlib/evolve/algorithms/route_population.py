"""What the grouping GAs of chapters 5 and 6 share: the population, replacement, and inheriting whole routes."""

from typing import Any, NamedTuple, Protocol

import numpy as np

from permlib.evolve.operators.linked_routes import (
    UNASSIGNED,
    LinkedRoutes,
    clear_routes,
    copy_route,
    copy_routes,
    count_routes,
    list_unassigned,
    unlink_item,
)
from permlib.evolve.operators.tournament_tree import (
    ROOT,
    ROUTE_INDEX_MASK,
    STALE_RANK,
    USED,
    compute_rank,
    create_tree,
    fill_tree,
    get_leaf,
    set_rank,
)
from permlib.evolve.protocols import PartitionProblem
from permlib.evolve.runtime.arrays import Record
from permlib.evolve.runtime.callbacks import Callback
from permlib.evolve.runtime.jit import njit_inline, njit_kernel, njit_no_refcount
from permlib.evolve.runtime.rng import Rng, random_float
from permlib.evolve.runtime.tolerance import is_less_with_tolerance
from permlib.validation.arguments import Floats, Ints

TIE_FACTOR = 1 + 1e-12  # among members whose costs differ by at most this factor, the first counts as the worst


class MemberIndices(Record):
    best: int
    worst: int


class Workspace(NamedTuple):
    """The buffers that a generation needs."""

    offspring: LinkedRoutes
    mutant: LinkedRoutes
    parents: LinkedRoutes  # two rows: copies of the parents, which the crossover consumes
    trees: Ints  # two rows: the tournament tree of each parent's routes
    unassigned: Ints  # the nodes that are in no route


class RoutePopulation(NamedTuple):
    """One solution per row. An empty row costs infinity, so it is the first to be replaced."""

    members: LinkedRoutes
    costs: Floats
    keys: Floats  # of each member, for duplicate elimination
    indices: MemberIndices
    workspace: Workspace


class DuplicateTest(Protocol):
    """A chapter's definition of a duplicate solution."""

    def compute_key(self, problem: Any, routes: LinkedRoutes) -> float:
        """A number that, with the cost, rules out most members without comparing their routes."""

    def contains_duplicate(
        self, population: RoutePopulation, routes: LinkedRoutes, cost: float, key: float
    ) -> bool: ...


def create_route_population(empty_routes: LinkedRoutes, size: int) -> RoutePopulation:
    """A population with `size` empty rows."""
    tree = create_tree(count_routes(empty_routes))
    buffers = np.repeat(empty_routes[None], 4, axis=0)
    unassigned = np.zeros(len(empty_routes), np.int64)
    workspace = Workspace(buffers[0], buffers[1], buffers[2:], np.array([tree, tree]), unassigned)
    members = np.repeat(empty_routes[None], size, axis=0)
    return RoutePopulation(members, np.full(size, np.inf), np.zeros(size), MemberIndices(), workspace)


def drop_empty_rows(population: RoutePopulation) -> RoutePopulation:
    """A view of `population` without its empty rows, which replaces it."""
    count = int(np.isfinite(population.costs).sum())
    costs = population.costs[:count]
    population.indices.worst = int(costs.argmax())
    return population._replace(members=population.members[:count], costs=costs, keys=population.keys[:count])


@njit_no_refcount
def try_add_member(
    problem: PartitionProblem, duplicates: DuplicateTest, population: RoutePopulation, routes: LinkedRoutes, cost: float
) -> bool:
    """Replace the worst member by `routes`, if that is better and no duplicate. Returns whether it was added."""
    costs = population.costs
    indices = population.indices
    if not is_less_with_tolerance(cost, costs[indices.worst]):
        return False
    key = duplicates.compute_key(problem, routes)
    if duplicates.contains_duplicate(population, routes, cost, key):
        return False

    if cost < costs[indices.best]:
        indices.best = indices.worst
    copy_routes(population.members[indices.worst], routes)
    costs[indices.worst] = cost
    population.keys[indices.worst] = key
    worst = 0
    for member in range(len(costs)):
        if costs[member] > costs[worst] * TIE_FACTOR:
            worst = member
    indices.worst = worst
    return True


@njit_inline
def inherit_routes(
    problem: PartitionProblem,
    population: RoutePopulation,
    first: int,
    second: int,
    first_probability: float,
    are_interchangeable: bool,
    rng: Rng,
) -> int:
    """The first stage of a crossover: the workspace's offspring takes whole routes from two members.

    For each route a donor is drawn, `first` with `first_probability`. It gives its route of lowest cost per item, and
    the other parent loses those items. Unless the routes `are_interchangeable`, a route keeps its index, and both
    parents mark that index as used. Lists the items that remain unassigned in the workspace, and returns their count.
    """
    offspring, _, parents, trees, unassigned = population.workspace
    copy_routes(parents[0], population.members[first])
    copy_routes(parents[1], population.members[second])
    clear_routes(offspring)
    for parent in range(2):
        fill_tree(trees[parent], parents[parent])
    for route_index in range(count_routes(offspring)):
        donor_index = 0 if random_float(rng) < first_probability else 1
        donor = parents[donor_index]
        donor_tree = trees[donor_index]
        other = parents[1 - donor_index]
        other_tree = trees[1 - donor_index]

        while donor_tree[ROOT] < 0:  # a negative rank marks a route that has lost items; evaluate it now
            head = donor_tree[ROOT] & ROUTE_INDEX_MASK
            problem.update_route_cost(donor, head)
            set_rank(donor_tree, head, compute_rank(donor, head))

        head = donor_tree[ROOT] & ROUTE_INDEX_MASK
        set_rank(donor_tree, head, USED)
        if not are_interchangeable:
            set_rank(other_tree, head, USED)
        copy_route(offspring, route_index if are_interchangeable else head, donor, head)

        item = donor[head].next
        while item != head:
            other_head = other[item].route
            previous_rank = other_tree[get_leaf(other_tree, other_head)]
            if previous_rank != USED:
                unlink_item(other, item)
                if previous_rank >= 0:
                    set_rank(other_tree, other_head, STALE_RANK | other_head)
            item = donor[item].next
    return list_unassigned(offspring, unassigned)


@njit_kernel
def apply_user_removal(removal: Callback, routes: LinkedRoutes, unassigned: Ints, rng: Rng) -> int:
    """A ruin operator that removes the items which ``removal(route_of, rng)`` returns."""
    route_count = count_routes(routes)
    route_of = routes[route_count:]["route"].astype(np.int64)
    count = 0
    for index in removal.function(removal.data, (route_of, rng)):
        item = route_count + index
        if routes[item].route != UNASSIGNED:
            unlink_item(routes, item)
            unassigned[count] = item
            count += 1
    return count
