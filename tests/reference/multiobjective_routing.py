"""INSGA-II with a fixed array for each route, and every candidate evaluated by traversing its route again.

Each route's load and totals are kept until it changes, and nothing is allocated in a mating. It uses the same
fixed-point data as the kernels, so that equal costs are exactly equal in both.
"""

from typing import NamedTuple

import numpy as np
from numba import njit

from permlib.evolve.runtime.rng import random_float, random_index, shuffle_in_place
from tests.reference import common
from tests.reference.common import copy_solution, get_route, get_solution, njit_inline, njit_unchecked

VEHICLES, DISTANCE, MAKESPAN, WAITING, DELAY, BOUNDED_MAKESPAN = range(6)  # the five objectives, and one more criterion


class RouteTotals(NamedTuple):
    feasible: bool
    distance: int
    end: int
    waiting: int
    delay: int


SUMMARY = np.dtype([(name, np.int64) for name in ("size", "load", *RouteTotals._fields)], align=True)


class Buffers(NamedTuple):
    """The buffers that this algorithm needs beyond `common.Workspace`."""

    parents: common.Solution  # the two parents of a mating
    attempt: common.Solution  # the mutant, while it tries to do without a route
    old_arrivals: np.ndarray
    new_arrivals: np.ndarray


@njit_inline
def evaluate_route(data, route, arrivals):
    """A route's totals, which mean nothing if it misses a time limit. Fills `arrivals`, unless that is None."""
    locations = data.locations
    outgoing = data.outgoing
    time = distance = waiting = delay = 0
    origin = np.uint32(0)
    for position in range(len(route)):
        destination = route[position]
        arrival = time + outgoing[origin, destination].time
        if arrival > locations[destination].deadline:
            return RouteTotals(False, 0, 0, 0, 0)
        if arrivals is not None:
            arrivals[position] = arrival
        distance += outgoing[origin, destination].length
        waiting += max(0, locations[destination].ready - arrival)
        delay += max(0, arrival - locations[destination].due)
        time = max(arrival, locations[destination].ready) + locations[destination].service
        origin = destination
    time += outgoing[origin, 0].time
    distance += outgoing[origin, 0].length
    return RouteTotals(time <= locations[0].deadline, distance, time, waiting, delay)


@njit_inline
def get_objective(totals, criterion):
    """The distance, waiting or delay, from `RouteTotals` or from a route's summary."""
    return totals.distance if criterion == DISTANCE else totals.waiting if criterion == WAITING else totals.delay


@njit_unchecked
def update_route(data, solution, index):
    route = get_route(solution, index)
    summary = solution.summaries[index]
    summary.feasible, summary.distance, summary.end, summary.waiting, summary.delay = evaluate_route(data, route, None)
    load = 0
    for customer in route:
        load += data.locations[customer].demand
    summary.load = load


@njit_inline
def compute_makespan(solution):
    makespan = 0
    for index in range(solution.count[0]):
        if solution.summaries[index].size:
            makespan = max(makespan, solution.summaries[index].end)
    return makespan


@njit_unchecked
def compute_scores(solution):
    vehicles = distance = waiting = delay = 0
    for index in range(solution.count[0]):
        summary = solution.summaries[index]
        if summary.size:
            vehicles += 1
            distance += summary.distance
            waiting += summary.waiting
            delay += summary.delay
    return float(vehicles), float(distance), float(compute_makespan(solution)), float(waiting), float(delay)


@njit_inline
def has_capacity(data, summary, customer):
    """Whether a route is in use and can carry the customer's demand."""
    return summary.size > 0 and summary.load + data.locations[customer].demand <= data.locations[0].demand


@njit_unchecked
def find_best_position(data, solution, customer, criterion, max_end, buffer):
    """The best route (-1 if none is feasible) and position for `criterion`. `max_end` bounds the makespan."""
    best = (-1, 0)
    minimum = (2, 0, 0)
    for index in range(solution.count[0]):
        old = solution.summaries[index]
        if not has_capacity(data, old, customer):
            continue
        trial = common.build_first_trial(buffer, get_route(solution, index), customer)
        for position in range(len(trial)):
            if position:
                common.swap_items(trial, position - 1, position)
            new = evaluate_route(data, trial, None)
            if not new.feasible or (criterion == BOUNDED_MAKESPAN and new.end > max_end):
                continue
            if criterion == VEHICLES:
                return index, position
            if criterion == MAKESPAN or criterion == BOUNDED_MAKESPAN:  # noqa: SIM109 (`in` would be a call)
                cost = (int(new.end > max_end), new.end - old.end, old.end)
            else:
                cost = (0, get_objective(new, criterion) - get_objective(old, criterion), 0)
            if cost < minimum:
                best = (index, position)
                minimum = cost
    return best


@njit_unchecked
def find_position_without_push(data, solution, customer, buffer, buffers):
    """The first feasible route and position that delay no other customer; failing that, the last feasible."""
    last = (-1, 0)
    for index in range(solution.count[0]):
        if not has_capacity(data, solution.summaries[index], customer):
            continue
        route = get_route(solution, index)
        evaluate_route(data, route, buffers.old_arrivals)
        trial = common.build_first_trial(buffer, route, customer)
        for position in range(len(trial)):
            if position:
                common.swap_items(trial, position - 1, position)
            if evaluate_route(data, trial, buffers.new_arrivals).feasible:
                last = (index, position)
                if position == len(route) or buffers.new_arrivals[position + 1] <= buffers.old_arrivals[position]:
                    return last
    return last


@njit_inline
def open_route(solution):
    """The first empty route, which is added if there is none."""
    for index in range(solution.count[0]):
        if not solution.summaries[index].size:
            return index
    index = solution.count[0]
    solution.count[0] += 1
    solution.summaries[index].size = 0
    return index


@njit_unchecked
def insert_all(data, solution, unassigned, criterion, max_end_bound, buffer, rng):
    shuffle_in_place(unassigned, rng)
    for customer in unassigned:
        max_end = compute_makespan(solution) if criterion == MAKESPAN else max_end_bound
        index, position = find_best_position(data, solution, customer, criterion, max_end, buffer)
        if index < 0:
            index = open_route(solution)
        common.insert_item(solution, index, position, customer)
        update_route(data, solution, index)


@njit_inline
def find_best_route(solution, criterion):
    """The feasible route that a child for `criterion` inherits next, or -1."""
    best = -1
    minimum = 2**62
    for index in range(solution.count[0]):
        summary = solution.summaries[index]
        if not (summary.size and summary.feasible):
            continue
        if criterion == VEHICLES:
            cost = -summary.size
        elif criterion == MAKESPAN:
            cost = summary.end
        else:
            cost = get_objective(summary, criterion) // summary.size
        if cost < minimum:
            best, minimum = index, cost
    return best


@njit_unchecked
def cross_parents(data, first, second, criterion, workspace, rng):
    """Make `work.child`."""
    common.copy_parent(get_solution(workspace.parents, 0), workspace.owners[0], first)
    common.copy_parent(get_solution(workspace.parents, 1), workspace.owners[1], second)
    workspace.is_assigned.fill(False)
    child = workspace.child
    child.count[0] = 0
    if criterion == MAKESPAN:
        attempt_count = max(first.count[0], second.count[0]) + random_index(10, rng)
    else:
        attempt_count = min(first.count[0], second.count[0]) - (criterion == VEHICLES)
    for _ in range(attempt_count):
        side = 0 if random_float(rng) < 0.5 else 1
        parent = get_solution(workspace.parents, side)
        best = find_best_route(parent, criterion)
        if best >= 0:
            common.copy_route(child, child.count[0], parent, best)
            child.count[0] += 1
            other = get_solution(workspace.parents, 1 - side)
            common.remove_inherited_items(
                update_route, data, other, workspace.owners[1 - side], workspace.is_assigned, get_route(parent, best)
            )
            parent.summaries[best].size = 0
    count = common.list_unassigned(workspace.is_assigned, 1, workspace.unassigned)
    insert_all(data, child, workspace.unassigned[:count], criterion, 0, workspace.trial, rng)


@njit_inline
def get_priority(summary, criterion):
    return -summary.size if criterion == VEHICLES else summary.end if criterion == MAKESPAN else 0


@njit_unchecked
def select_route(solution, criterion, rng):
    """At random, one of the smallest routes, one of the last to end, or any in use, as `criterion` asks."""
    maximum = -(2**62)
    tie_count = 0
    for index in range(solution.count[0]):
        if solution.summaries[index].size:
            key = get_priority(solution.summaries[index], criterion)
            if key > maximum:
                maximum = key
                tie_count = 0
            tie_count += key == maximum
    skip_count = random_index(tie_count, rng)
    for index in range(solution.count[0]):
        if solution.summaries[index].size and get_priority(solution.summaries[index], criterion) == maximum:
            if not skip_count:
                return index
            skip_count -= 1
    return -1


@njit_unchecked
def remove_from_route(data, solution, index, unassigned, rng):
    """Fill `unassigned` from one route. If the removal makes the rest late, split it until it is not."""
    for offset in range(len(unassigned)):
        unassigned[offset] = common.remove_random_item(solution, index, rng)
    update_route(data, solution, index)
    while not solution.summaries[index].feasible:
        route = get_route(solution, index)
        cut = 1
        while evaluate_route(data, route[: cut + 1], None).feasible:
            cut += 1
        solution.summaries[index].size = cut
        update_route(data, solution, index)
        index = open_route(solution)
        common.set_route(solution, index, route[cut:])
        update_route(data, solution, index)


@njit_unchecked
def remove_random_customers(data, solution, criterion, unassigned, rng):
    """Move up to four customers to `unassigned`, except those whose removal makes a route late. Returns the count."""
    count = 0
    for _ in range(min(4, len(data.locations) - 1)):
        index = select_route(solution, criterion, rng)
        position = random_index(solution.summaries[index].size, rng)
        customer = common.remove_item(solution, index, position)
        update_route(data, solution, index)
        if solution.summaries[index].feasible:
            unassigned[count] = customer
            count += 1
        else:
            common.insert_item(solution, index, position, customer)
            update_route(data, solution, index)
    return count


@njit_unchecked
def eliminate_routes(data, solution, workspace, buffers, rng):
    """Move the smallest route's customers into the others, repeatedly, until that fails."""
    attempt = buffers.attempt
    copy_solution(attempt, solution)
    while True:
        smallest = select_route(attempt, VEHICLES, rng)
        unassigned = workspace.unassigned[: attempt.summaries[smallest].size]
        remove_from_route(data, attempt, smallest, unassigned, rng)
        for customer in unassigned:
            index, position = find_position_without_push(data, attempt, customer, workspace.trial, buffers)
            if index < 0:
                return
            common.insert_item(attempt, index, position, customer)
            update_route(data, attempt, index)
        copy_solution(solution, attempt)


@njit_unchecked
def mutate_solution(data, solution, criterion, workspace, buffers, rng):
    if criterion == VEHICLES:
        eliminate_routes(data, solution, workspace, buffers, rng)
        return
    max_end_bound = 0
    if criterion == MAKESPAN:
        index = select_route(solution, criterion, rng)
        makespan = solution.summaries[index].end
        count = 1 + random_index(min(4, solution.summaries[index].size), rng)
        remove_from_route(data, solution, index, workspace.unassigned[:count], rng)
        max_end_bound = max(makespan, compute_makespan(solution)) - 1
        criterion = BOUNDED_MAKESPAN
    elif random_float(rng) < (0.7 if criterion == DISTANCE else 0.6 if criterion == WAITING else 0.5):
        index = select_route(solution, criterion, rng)
        count = 1 + random_index(solution.summaries[index].size, rng)
        remove_from_route(data, solution, index, workspace.unassigned[:count], rng)
    else:
        count = remove_random_customers(data, solution, criterion, workspace.unassigned, rng)
    insert_all(data, solution, workspace.unassigned[:count], criterion, max_end_bound, workspace.trial, rng)


@njit_inline
def dominates(one, other):
    is_better = False
    for objective in range(5):
        if one[objective] > other[objective]:
            return False
        is_better = is_better or one[objective] < other[objective]
    return is_better


@njit_unchecked
def compare_all(scores, dominance, dominator_counts):
    """Record which row dominates which, and count each row's dominators."""
    for one in range(len(scores)):
        for other in range(one):
            if dominates(scores[one], scores[other]):
                dominance[one, other] = True
                dominator_counts[other] += 1
            elif dominates(scores[other], scores[one]):
                dominance[other, one] = True
                dominator_counts[one] += 1


@njit
def argsort_with_ties(keys, tie_keys):
    """The indices in the order of `keys`, then of `tie_keys`, then their own."""
    order = np.argsort(tie_keys, kind="mergesort")
    return order[np.argsort(keys[order], kind="mergesort")]


@njit
def compute_crowding(scores):
    """For one front: the crowding distances, and the sums of the scaled objectives, which break ties."""
    sums = np.zeros(len(scores))
    spans = np.empty(5)
    for objective in range(5):
        minimum = scores[:, objective].min()
        spans[objective] = scores[:, objective].max() - minimum
        for row in range(len(scores) if spans[objective] else 0):
            sums[row] += (scores[row, objective] - minimum) / spans[objective]
    crowding = np.zeros(len(scores))
    for objective in range(5):
        if spans[objective]:
            column = scores[:, objective].copy()
            order = argsort_with_ties(column, sums)
            for rank in range(1, len(order) - 1):
                crowding[order[rank]] += (column[order[rank + 1]] - column[order[rank - 1]]) / spans[objective]
            crowding[order[0]] = crowding[order[-1]] = np.inf
    return crowding, sums


@njit
def select_survivors(scores, size):
    """The rows that survive, and their crowding distances."""
    dominance = np.zeros((len(scores), len(scores)), np.bool_)
    dominator_counts = np.zeros(len(scores), np.int64)
    compare_all(scores, dominance, dominator_counts)
    survives = np.zeros(len(scores), np.bool_)
    crowding = np.zeros(len(scores))
    remaining_count = min(size, len(scores))
    while remaining_count > 0:
        front = np.flatnonzero(dominator_counts == 0)
        distances, sums = compute_crowding(scores[front])
        for member in argsort_with_ties(-distances, sums)[:remaining_count]:
            survives[front[member]] = True
            crowding[front[member]] = distances[member]
        remaining_count -= len(front)
        for row in front:
            dominator_counts[row] = -1
            for other in range(len(scores)):
                dominator_counts[other] -= dominance[row, other]
    kept = np.flatnonzero(survives)
    return kept, crowding[kept]


@njit_unchecked
def select_parent(scores, crowding, rng):
    one = random_index(len(crowding), rng)
    other = random_index(len(crowding), rng)
    if dominates(scores[other], scores[one]) or (
        not dominates(scores[one], scores[other]) and crowding[other] > crowding[one]
    ):
        one, other = other, one
    return one if random_float(rng) < 0.7 else other


@njit_unchecked
def decode_genes(data, genes, solution):
    """Fill `solution` from genes: the routes with a 0 behind each, and then only zeros."""
    count = start = 0
    while genes[start]:
        stop = start
        while genes[stop]:
            stop += 1
        common.set_route(solution, count, genes[start:stop])
        update_route(data, solution, count)
        count += 1
        start = stop + 1
    solution.count[0] = count


@njit_unchecked
def encode_genes(solution, genes):
    genes.fill(0)
    start = 0
    for index in range(solution.count[0]):
        if solution.summaries[index].size:
            common.copy_items(genes[start:], get_route(solution, index))
            start += solution.summaries[index].size + 1


@njit_inline
def is_duplicate(scores, count, own):
    for row in range(count):  # noqa: SIM110 (Numba compiles no generator here)
        if scores[row, DISTANCE] == own[DISTANCE] and common.are_items_equal(scores[row], own, 5):
            return True
    return False


@njit_unchecked
def create_offspring(data, genes, scores, crowding, matings, uses_crossover, workspace, buffers, rng):
    """Add the new children behind the members, and return the rows in use."""
    count = len(crowding)
    first_parent = get_solution(buffers.parents, 0)
    second_parent = get_solution(buffers.parents, 1)
    for _ in range(matings):
        first = select_parent(scores, crowding, rng)
        second = select_parent(scores, crowding, rng)
        decode_genes(data, genes[first], first_parent)
        decode_genes(data, genes[second], second_parent)
        for criterion in range(5):
            if uses_crossover and first != second:
                cross_parents(data, first_parent, second_parent, criterion, workspace, rng)
                child = workspace.child
            else:
                child = second_parent if scores[second, criterion] < scores[first, criterion] else first_parent
            copy_solution(workspace.mutant, child)
            mutate_solution(data, workspace.mutant, criterion, workspace, buffers, rng)
            own = compute_scores(child)
            other = compute_scores(workspace.mutant)
            if dominates(other, own) or (not dominates(own, other) and other[criterion] < own[criterion]):
                child, own = workspace.mutant, other
            if not is_duplicate(scores, count, own):
                encode_genes(child, genes[count])
                common.copy_items(scores[count], own)
                count += 1
    return count


def run_generations(data, members, size, matings, crossover_flags, rng):
    """Algorithm 20 from the genes of the first population, with a generation for each flag in `crossover_flags`."""
    location_count = len(data.locations)
    workspace = common.create_workspace(location_count, location_count, SUMMARY)
    buffers = Buffers(
        parents=common.create_solutions(2, location_count, location_count, SUMMARY),
        attempt=common.create_solution(location_count, location_count, SUMMARY),
        old_arrivals=np.zeros(location_count, np.int64),
        new_arrivals=np.zeros(location_count, np.int64),
    )
    genes = np.zeros((size + 5 * matings, members.shape[1]), np.uint32)
    scores = np.zeros((size + 5 * matings, 5))
    genes[: len(members)] = members
    for row in range(len(members)):
        decode_genes(data, genes[row], workspace.child)
        scores[row] = compute_scores(workspace.child)
    kept, crowding = select_survivors(scores[: len(members)], size)
    for uses_crossover in crossover_flags:
        count = create_offspring(data, genes, scores, crowding, matings, uses_crossover, workspace, buffers, rng)
        kept, crowding = select_survivors(scores[:count], size)
        genes[: len(kept)] = genes[kept]
        scores[: len(kept)] = scores[kept]
    return genes[: len(kept)], scores[: len(kept)]
