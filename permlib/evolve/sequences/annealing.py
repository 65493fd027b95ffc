"""``"improved"`` for sequences: simulated annealing with ruin and recreate, which calibrates itself.

If adjacent items of a greedy solution tend to be neighbours, as in routing, a step removes *strings* of consecutive
items near a random one, and reinserts each near its neighbours (Christiaens and Vanden Berghe, 2020). Otherwise, as in
a flow shop, a step removes a few random items and draws each one's position from a Boltzmann distribution.

The unit of temperature is a low quantile of the cost deltas of sampled steps, so penalties do not inflate it.
"""

import functools
import itertools
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from permlib.evolve.algorithms.annealing import AnnealingState, StageRunner, create_route_solutions, run_annealing
from permlib.evolve.operators.linked_routes import (
    NO_NODE,
    UNASSIGNED,
    LinkedRoutes,
    count_routes,
    sum_route_costs,
    to_route_lists,
    unlink_item,
)
from permlib.evolve.operators.route_recreate import recreate_routes, update_ruined_routes
from permlib.evolve.operators.undo_log import UndoLog
from permlib.evolve.problem import Instance, UserProblem
from permlib.evolve.runtime.arrays import Record
from permlib.evolve.runtime.jit import njit_inline, njit_no_refcount
from permlib.evolve.runtime.rng import Rng, random_float, random_index, shuffle_in_place
from permlib.evolve.runtime.run_control import UNLIMITED_ITERATIONS, Run
from permlib.evolve.sequences.neighbours import compute_local_delta, has_local_costs, list_neighbours
from permlib.evolve.sequences.problem import (
    SequenceProblem,
    build_random_solution,
    build_routes,
    build_sequence_problem,
    evaluate_position,
    finish_insertion,
    offer_insertion,
    sort_by_priority,
    start_insertion,
    try_route,
)
from permlib.validation.arguments import Floats, Ints, check_integer

DEFAULT_STEPS_PER_ITEM = 1000
MAX_DEFAULT_STEPS = 200_000
SAMPLE_COUNT = 300
STAGE_COUNT = 20
STRING_TEMPERATURES = 1.5, 0.08  # of the first and the last stage, in the unit of temperature
RANDOM_TEMPERATURES = 0.4, 0.03  # the same if random items are removed
ORDER_REMOVAL_RATE = 0.5  # the `extra_removal_rate` for one sequence
ROUTE_REMOVAL_RATE = 0.75  # for several, where an exchange between full routes needs more items
MIN_SIZE_FOR_NEIGHBOURS = 30
TRIED_NEIGHBOUR_COUNT = 6  # more are tried only until a position is feasible
MAX_STRING_LENGTH = 10
MIN_STRING_COUNT = 1.8  # a draw is rounded down; a single string rarely fits into other routes, which are full
STRING_BUDGET = 30  # shorter strings are more numerous, so that a step removes about as many items
FORCED_RATE = 0.05  # of steps whose first item goes into a random route, which opens routes that have a fixed cost
LONG_ROUTE_SIZE = 50  # a longer route may lose several strings, and is never evaluated at all its positions


class Status(Record):
    uses_neighbours: bool
    is_local: bool  # see `has_local_costs`
    has_insertion_costs: bool
    is_forced: bool  # whether the next item goes into a random route
    insertion_count: int
    remaining_sample_count: int
    extra_removal_rate: float  # the probability of removing one more random item
    max_string_length: float
    string_count_range: float


class Neighbourhood(NamedTuple):
    problem: SequenceProblem
    neighbours: Ints
    unassigned: Ints  # a buffer
    priorities: Floats  # [order, item]: keys by which to sort the removed items
    last_tried: Ints  # for each route, the `insertion_count` at which all its positions were last evaluated
    cost_deltas: Floats  # of the sampled steps
    status: Status

    @njit_inline
    def modify_routes(self, routes: LinkedRoutes, undo_log: UndoLog, max_cost_delta: float, rng: Rng) -> bool:
        status = self.status
        is_sampled = status.remaining_sample_count > 0
        previous_cost = sum_route_costs(routes) if is_sampled else 0.0
        count = remove_items(self, routes, rng)
        items = self.unassigned[:count]
        saving = update_ruined_routes(self.problem, routes, items, undo_log)
        sort_items(self, routes, items, rng)
        status.is_forced = random_float(rng) < FORCED_RATE
        budget = np.inf if is_sampled else max_cost_delta + saving
        is_complete = recreate_routes(self.problem, self, routes, items, budget, undo_log)
        if is_sampled:
            status.remaining_sample_count -= 1
            cost = sum_route_costs(routes) if is_complete else np.inf
            self.cost_deltas[status.remaining_sample_count] = cost - previous_cost
        return is_complete

    @njit_inline
    def find_best_node(self, routes: LinkedRoutes, item: int, budget: float) -> tuple[int, float]:
        start_insertion(self.problem, routes)
        try_positions(self, routes, item)
        return finish_insertion(self.problem, routes, budget)


@njit_no_refcount
def try_positions(neighbourhood: Neighbourhood, routes: LinkedRoutes, item: int) -> None:
    """Offer positions for `item`: all of them, or those near its neighbours, in empty routes and in a random route."""
    problem, neighbours, _, _, last_tried, _, status = neighbourhood
    route_count = count_routes(routes)
    status.insertion_count += 1
    if status.is_forced:
        status.is_forced = False
        try_route(problem, routes, item, random_index(route_count, problem.rng))
        if problem.insertion.node != NO_NODE:
            return

    tried_count = 0
    for neighbour in neighbours[item - route_count, 1:]:
        if not status.uses_neighbours or (tried_count >= TRIED_NEIGHBOUR_COUNT and problem.insertion.node != NO_NODE):
            break
        node = route_count + neighbour
        head = routes[node].route
        if head == UNASSIGNED:
            continue
        tried_count += 1
        if not status.has_insertion_costs or routes[head].size > LONG_ROUTE_SIZE and status.is_local:
            try_position(problem, routes, item, node, status.is_local)
            try_position(problem, routes, item, int(routes[node].previous), status.is_local)
        elif last_tried[head] != status.insertion_count:
            last_tried[head] = status.insertion_count
            try_route(problem, routes, item, head)

    random_head = random_index(route_count, problem.rng)
    tries_all = tried_count == 0 or (status.has_insertion_costs and problem.insertion.node == NO_NODE)
    for head in range(route_count):
        if tries_all or routes[head].size == 0:
            try_route(problem, routes, item, head)
        elif head == random_head and route_count > 1:
            try_position(problem, routes, item, head, False)


@njit_no_refcount
def try_position(problem: SequenceProblem, routes: LinkedRoutes, item: int, node: int, is_local: bool) -> None:
    """Offer the position after `node`. With a local cost, three items give the cost delta unless it is infeasible."""
    route = routes[routes[node].route]
    before = routes[node].location - 1
    after = routes[routes[node].next].location - 1
    if is_local and before >= 0 and after >= 0:
        cost_delta = compute_local_delta(problem.user, before, routes[item].location - 1, after, route.route)
        if cost_delta >= problem.insertion.score:
            return
        if route.size > LONG_ROUTE_SIZE and count_routes(routes) == 1:
            offer_insertion(problem, node, route.cost, route.cost + cost_delta)
            return
    offer_insertion(problem, node, route.cost, evaluate_position(problem, routes, item, node))


@njit_inline
def remove_items(neighbourhood: Neighbourhood, routes: LinkedRoutes, rng: Rng) -> int:
    """Remove strings near a random item, or else a few random items. Returns how many it wrote to `unassigned`."""
    _, neighbours, unassigned, _, _, _, status = neighbourhood
    route_count = count_routes(routes)
    count = 0
    if not status.uses_neighbours:
        while count == 0 or (count < len(unassigned) and random_float(rng) < status.extra_removal_rate):
            item = route_count + random_index(len(unassigned), rng)
            if routes[item].route != UNASSIGNED:
                unlink_item(routes, item)
                unassigned[count] = item
                count += 1
        return count

    remaining_strings = int(MIN_STRING_COUNT + random_float(rng) * status.string_count_range)
    for neighbour in neighbours[random_index(len(unassigned), rng)]:
        item = route_count + neighbour
        head = routes[item].route
        if head == UNASSIGNED or (routes[head].stale and routes[head].size <= LONG_ROUTE_SIZE):
            continue
        count += remove_string(routes, item, status.max_string_length, unassigned[count:], rng)
        remaining_strings -= 1
        if remaining_strings == 0:
            break
    return count


@njit_inline
def remove_string(routes: LinkedRoutes, item: int, max_length: float, out: Ints, rng: Rng) -> int:
    """Remove a string of consecutive items around `item`. Half of the strings keep some items in their middle."""
    head = routes[item].route
    size = int(routes[head].size)
    length = 1 + int(random_float(rng) * min(max_length, size))
    kept_count = 0
    if 1 < length < size and random_float(rng) < 0.5:
        kept_count = 1 + random_index(min(size - length, LONG_ROUTE_SIZE), rng)
    first_kept = 1 + random_index(length - 1, rng)
    for _ in range(random_index(length + kept_count, rng)):
        if routes[item].previous != head:
            item = int(routes[item].previous)
    count = 0
    for index in range(length + kept_count):
        if item == head:
            break
        if not first_kept <= index < first_kept + kept_count:
            unlink_item(routes, item)
            out[count] = item
            count += 1
        item = int(routes[item].next)
    return count


@njit_inline
def sort_items(neighbourhood: Neighbourhood, routes: LinkedRoutes, items: Ints, rng: Rng) -> None:
    """Sort the removed `items` by a random one of the rows of `priorities`, or shuffle them."""
    shuffle_in_place(items, rng)
    row = random_index(len(neighbourhood.priorities) + 2, rng)
    if row < len(neighbourhood.priorities):
        sort_by_priority(neighbourhood.priorities[row], routes, items)


def build_neighbourhood(problem: SequenceProblem, routes: LinkedRoutes, run: Run) -> Neighbourhood:
    """Choose the moves that suit the problem, by `routes`, a greedy solution."""
    size, route_count = problem.single_costs.shape
    distinct_counts = [len(np.unique(costs[costs < np.inf])) for costs in problem.single_costs.T]
    sequence_index = int(np.argmax(distinct_counts))  # not a sequence of unserved items, for example
    neighbours = list_neighbours(problem.user, problem.single_costs, sequence_index, run)
    is_local = has_local_costs(problem.user, sequence_index)

    sequences = [items for items in to_route_lists(routes, first=0) if items]
    close_items = neighbours[:, : max(5, size // 10)]
    is_close = [second in close_items[first] for items in sequences for first, second in itertools.pairwise(items)]
    max_length = min(MAX_STRING_LENGTH, size / len(sequences))
    status = Status(
        uses_neighbours=size >= MIN_SIZE_FOR_NEIGHBOURS and (is_local or sum(is_close) > 0.4 * len(is_close)),
        is_local=is_local and not routes[0]["is_max"],
        has_insertion_costs=problem.user.insertion_costs is not None,
        extra_removal_rate=ROUTE_REMOVAL_RATE if route_count > 1 else ORDER_REMOVAL_RATE,
        max_string_length=max_length,
        string_count_range=STRING_BUDGET / (1 + max_length) - 1,
    )
    single_costs = problem.single_costs[:, sequence_index]
    priorities = np.array([single_costs, single_costs, -single_costs])
    buffers = np.zeros(size, np.int64), priorities, np.zeros(route_count, np.int64), np.zeros(SAMPLE_COUNT)
    return Neighbourhood(problem, neighbours, *buffers, status)


def iterate_stages(
    neighbourhood: Neighbourhood, state: AnnealingState, run: Run, iteration_limit: int, lengths: list[int]
) -> Iterator[int]:
    """A descent, a sample of cost deltas, and `STAGE_COUNT` stages of falling temperature.

    The stages share the remaining iterations or time, unless their `lengths` are given. Those are extended in place.
    """
    status = neighbourhood.status
    start_seconds = run.seconds
    step_count = len(neighbourhood.unassigned)
    yield step_count
    status.remaining_sample_count = SAMPLE_COUNT
    yield SAMPLE_COUNT
    length = step_count = step_count + SAMPLE_COUNT

    cost_deltas = neighbourhood.cost_deltas
    cost_deltas = cost_deltas[(1e-12 * abs(state.cost) < cost_deltas) & (cost_deltas < np.inf)]
    unit = np.quantile(cost_deltas, 0.25) if len(cost_deltas) else 0.0
    temperatures = STRING_TEMPERATURES if status.uses_neighbours else RANDOM_TEMPERATURES
    for index, factor in enumerate(np.geomspace(*temperatures, STAGE_COUNT)):
        if index == len(lengths):
            steps_per_second = length / max(run.seconds - start_seconds, 1e-9)
            remaining_count = min(iteration_limit - step_count, (run.time_limit - run.seconds) * steps_per_second)
            lengths.append(max(1, int(remaining_count / (STAGE_COUNT - index))))
        state.temperature = unit * factor
        neighbourhood.problem.insertion.noise = 0 if status.uses_neighbours else state.temperature / 2
        start_seconds = run.seconds
        yield (length := lengths[index])
        step_count += length
    yield UNLIMITED_ITERATIONS


def anneal_sequences(
    instance: Instance,
    user: UserProblem,
    run: Run,
    iterations: int | None,
    initial_solution: Any,
    stage_lengths: list[int] | None,
) -> tuple[Any, float]:
    """Returns the best solution of `instance`, which has one sequence or several, and its cost."""
    iteration_limit = run.get_iteration_limit(
        iterations, min(DEFAULT_STEPS_PER_ITEM * instance.size, MAX_DEFAULT_STEPS)
    )
    lengths = [check_integer("stage_lengths", length, 1) for length in stage_lengths or ()]
    if stage_lengths or run.time_limit < np.inf:
        run.parameters["stage_lengths"] = lengths

    problem = build_sequence_problem(instance, user, run.rng)
    if initial_solution is None:
        routes = build_random_solution(instance, problem, run)
    else:
        routes = build_routes(instance, problem, initial_solution)
    cost = sum_route_costs(routes)
    run.record_cost(cost)

    neighbourhood = build_neighbourhood(problem, routes, run)
    solutions = create_route_solutions(routes)
    state = AnnealingState(cost=cost, best_cost=cost, target=run.target, cooling=1, strict=True)
    stages = iterate_stages(neighbourhood, state, run, iteration_limit, lengths)
    advance = StageRunner(functools.partial(run_annealing, neighbourhood, solutions, state), stages)
    run.run_slices(advance, iteration_limit, checks_target=True)
    sequences = to_route_lists(solutions.best, first=0)
    return sequences if instance.sequence_count else sequences[0], state.best_cost
