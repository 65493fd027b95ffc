"""A user's cost function as a `PartitionProblem`, and the construction of feasible solutions.

A sequence is a route of `permlib.evolve.operators.linked_routes`, and item i is location i + 1.
"""

from typing import Any, NamedTuple

import numpy as np

from permlib.evolve.operators.linked_routes import (
    NO_NODE,
    UNASSIGNED,
    LinkedRoutes,
    copy_routes,
    count_routes,
    create_node_dtype,
    link_item,
    list_unassigned,
    sum_route_costs,
    to_linked_routes,
)
from permlib.evolve.operators.route_recreate import update_stale_routes
from permlib.evolve.operators.route_ruin import remove_random_items
from permlib.evolve.problem import INFEASIBLE_MESSAGE, Instance, UserProblem, evaluate_insertions
from permlib.evolve.runtime.arrays import Record
from permlib.evolve.runtime.jit import njit_inline, njit_no_refcount
from permlib.evolve.runtime.rng import Rng, random_float, random_index, shuffle_in_place
from permlib.evolve.runtime.run_control import Run
from permlib.validation.arguments import Floats, Ints, check_integer

NODE = create_node_dtype()
MAX_ITEMS = 20_000
EXCESS_WEIGHT = 100  # with aggregate="max", of an increase in the maximum, relative to one in the sum
REPAIR_STEPS_PER_ITEM = 1000  # after which a run without a time limit reports that it found no feasible solution
REPAIR_STEPS_PER_CALL = 50
ITEMS_PER_CALL = 20


class Insertion(Record):
    """The best insertion of one item so far, and the settings for comparing insertions."""

    node: int
    route_cost: float  # after the insertion
    score: float  # the cost delta, with noise and with the weighted excess over `max_cost`
    max_cost: float  # of a route, with aggregate="max"; otherwise infinity
    noise: float  # an insertion is chosen with a probability proportional to exp(-cost delta / noise)
    min_cost_delta: float  # of all insertions so far, or 0
    only_appends: bool  # whether only the end of each route is tried, to complete a solution when the run has stopped


class SequenceProblem(NamedTuple):
    """The `PartitionProblem` of a user's functions."""

    user: UserProblem
    single_costs: Floats  # [item, sequence]: the cost of a sequence with only that item
    items: Ints  # a buffer for the items of a route
    insertion: Insertion
    rng: Rng  # for the noise

    @njit_inline
    def update_route_cost(self, routes: LinkedRoutes, head: int) -> None:
        routes[head].cost = self.user.compute_sequence_cost(self.items[: list_items(routes, head, self.items)], head)

    @njit_inline
    def update_route(self, routes: LinkedRoutes, head: int) -> None:
        self.update_route_cost(routes, head)
        routes[head].stale = False

    @njit_inline
    def compute_insertion_cost(self, routes: LinkedRoutes, item: int, node: int, cost: float) -> float:
        head = routes[node].route
        previous_cost = routes[head].cost
        routes[head].cost = evaluate_position(self, routes, item, node)
        total_cost = sum_route_costs(routes)
        routes[head].cost = previous_cost
        return total_cost

    @njit_inline
    def get_insertion_budget(self, routes: LinkedRoutes, items: Ints, max_cost_delta: float) -> float:
        """It assumes that no insertion lowers the cost by more than one has so far."""
        return np.inf if routes[0].is_max else max_cost_delta - len(items) * self.insertion.min_cost_delta

    @njit_inline
    def find_best_node(self, routes: LinkedRoutes, item: int, budget: float) -> tuple[int, float]:
        start_insertion(self, routes)
        for head in range(count_routes(routes)):
            if self.insertion.only_appends:
                last = int(routes[head].previous)
                offer_insertion(self, last, routes[head].cost, evaluate_position(self, routes, item, last))
            else:
                try_route(self, routes, item, head)
        return finish_insertion(self, routes, budget)

    @njit_inline
    def insert_item(self, routes: LinkedRoutes, item: int, node: int) -> None:
        """`node` must be the last result of a `find_best_node`."""
        routes[link_item(routes, item, node)].cost = self.insertion.route_cost


@njit_inline
def list_items(routes: LinkedRoutes, head: int, out: Ints) -> int:
    """Write the items of a route into `out`. Returns their count."""
    node = routes[head].next
    for index in range(routes[head].size):
        out[index] = routes[node].location - 1
        node = routes[node].next
    return int(routes[head].size)


@njit_inline
def evaluate_position(problem: SequenceProblem, routes: LinkedRoutes, item: int, node: int) -> float:
    """The cost of the route of `node` with `item` inserted after it."""
    head = routes[node].route
    current = head
    for index in range(routes[head].size + 1):
        if current == node:
            problem.items[index] = routes[item].location - 1
            node = NO_NODE
        else:
            current = routes[current].next
            problem.items[index] = routes[current].location - 1
    return problem.user.compute_sequence_cost(problem.items[: routes[head].size + 1], head)


@njit_inline
def start_insertion(problem: SequenceProblem, routes: LinkedRoutes) -> None:
    insertion = problem.insertion
    insertion.node = NO_NODE
    insertion.score = np.inf
    insertion.max_cost = sum_route_costs(routes) if routes[0].is_max else np.inf


@njit_inline
def offer_insertion(problem: SequenceProblem, node: int, previous_cost: float, route_cost: float) -> None:
    """Keep the insertion after `node`, which changes its route's cost as given, if it is the best so far."""
    insertion = problem.insertion
    score = route_cost - previous_cost
    if route_cost > insertion.max_cost:
        score += EXCESS_WEIGHT * (route_cost - insertion.max_cost)
    if insertion.noise > 0 and score < insertion.score + 8 * insertion.noise:
        score += insertion.noise * np.log(-np.log(random_float(problem.rng)))  # the Gumbel-max trick
    if score < insertion.score:
        insertion.node = node
        insertion.route_cost = route_cost
        insertion.score = score


@njit_no_refcount
def try_route(problem: SequenceProblem, routes: LinkedRoutes, item: int, head: int) -> None:
    """Offer every position of a route for `item`."""
    user = problem.user
    if routes[head].size == 0:
        offer_insertion(problem, head, 0.0, problem.single_costs[routes[item].location - 1, head])
        return
    size = list_items(routes, head, problem.items)
    evaluate_insertions(user, user.insertion_costs, problem.items[:size], head, routes[item].location - 1, user.costs)
    for index in range(size + 1):
        if user.costs[index] < np.inf:
            node = count_routes(routes) + problem.items[index - 1] if index > 0 else head
            offer_insertion(problem, node, routes[head].cost, user.costs[index])


@njit_inline
def finish_insertion(problem: SequenceProblem, routes: LinkedRoutes, budget: float) -> tuple[int, float]:
    """The best node that was offered and its cost delta, or `NO_NODE` if none is within `budget`."""
    insertion = problem.insertion
    if insertion.node == NO_NODE:
        return NO_NODE, np.inf
    cost_delta = insertion.route_cost - routes[routes[insertion.node].route].cost
    if -np.inf < cost_delta < insertion.min_cost_delta:
        insertion.min_cost_delta = cost_delta
    return insertion.node if cost_delta <= budget else NO_NODE, cost_delta


@njit_inline
def sort_by_priority(priorities: Floats, routes: LinkedRoutes, items: Ints) -> None:
    """An insertion sort of the nodes `items` by descending priority of their items."""
    for index in range(1, len(items)):
        item = items[index]
        priority = priorities[routes[item].location - 1]
        while index > 0 and priorities[routes[items[index - 1]].location - 1] < priority:
            items[index] = items[index - 1]
            index -= 1
        items[index] = item


@njit_no_refcount
def insert_feasible_items(problem: SequenceProblem, routes: LinkedRoutes, items: Ints) -> float:
    """Insert each of `items` at its best position, if it has one. Returns the cost, or infinity if any has none."""
    update_stale_routes(problem, routes)
    is_complete = True
    for item in items:
        node, _ = problem.find_best_node(routes, item, np.inf)
        if node == NO_NODE:
            is_complete = False
        else:
            problem.insert_item(routes, item, node)
    update_stale_routes(problem, routes)
    return sum_route_costs(routes) if is_complete else np.inf


@njit_no_refcount
def reduce_unassigned(
    problem: SequenceProblem, routes: LinkedRoutes, trial: LinkedRoutes, items: Ints, absences: Ints, rng: Rng
) -> bool:
    """Make some steps of ruin and recreate towards a complete solution. Returns whether `routes` is one.

    `absences` counts the steps that each item has spent unassigned. A step is accepted unless it raises the sum over
    the unassigned items, so those that are hard to insert come first (Christiaens and Vanden Berghe, 2020).
    """
    for _ in range(REPAIR_STEPS_PER_CALL):
        count = list_unassigned(routes, items)
        if count == 0:
            return True
        absence_sum = 0
        for item in items[:count]:
            absences[item] += 1
            absence_sum += absences[item]
        copy_routes(trial, routes)
        removable_count = min(len(routes) - count_routes(routes) - count, 1 + random_index(10, rng))
        count += remove_random_items(trial, items[count:], removable_count, 0, rng)
        shuffle_in_place(items[random_index(2, rng) : count], rng)
        insert_feasible_items(problem, trial, items[:count])
        for item in items[:count]:
            absence_sum -= absences[item] * (trial[item].route == UNASSIGNED)
        if absence_sum >= 0 and sum_route_costs(trial) < np.inf:
            copy_routes(routes, trial)
    return False


@njit_no_refcount
def _fill_single_costs(user: UserProblem, out: Floats) -> None:
    for item in range(out.shape[0]):
        user.trial[0] = item
        for head in range(out.shape[1]):
            out[item, head] = user.compute_sequence_cost(user.trial[:1], head)


def build_sequence_problem(instance: Instance, user: UserProblem, rng: Rng) -> SequenceProblem:
    size = check_integer("size", instance.size, 1, MAX_ITEMS)
    single_costs = np.empty((size, instance.sequence_count or 1))
    _fill_single_costs(user, single_costs)
    return SequenceProblem(user, single_costs, np.empty(size, np.int64), Insertion(), rng)


def build_routes(instance: Instance, problem: SequenceProblem, solution: Any = None) -> LinkedRoutes:
    """The linked routes of a valid `solution`; by default empty ones."""
    if solution is None:
        solution = [[]] * (instance.sequence_count or 1)
    elif not instance.sequence_count:
        solution = [solution]
    routes = to_linked_routes(NODE, [[item + 1 for item in items] for items in solution], instance.size)
    routes["is_max"] = instance.aggregate == "max"
    update_stale_routes(problem, routes)
    return routes


def build_random_solution(instance: Instance, problem: SequenceProblem, run: Run) -> LinkedRoutes:
    """Insert the items greedily in a random order, and then search until those that fit nowhere are inserted too."""
    routes = build_routes(instance, problem)
    items = np.flatnonzero(routes["location"])
    shuffle_in_place(items, run.rng)
    for start in range(0, len(items), ITEMS_PER_CALL):
        problem.insertion.only_appends = start > 0 and run.check_stop()
        insert_feasible_items(problem, routes, items[start : start + ITEMS_PER_CALL])
    if sum_route_costs(routes) < np.inf and list_unassigned(routes, items) == 0:
        return routes
    absences = np.zeros(len(routes), np.int64)
    step_count = 0
    while not reduce_unassigned(problem, routes, routes.copy(), items, absences, run.rng):
        step_count += REPAIR_STEPS_PER_CALL
        if run.check_stop() or (run.time_limit == np.inf and step_count > REPAIR_STEPS_PER_ITEM * instance.size):
            raise ValueError(INFEASIBLE_MESSAGE)
    return routes
