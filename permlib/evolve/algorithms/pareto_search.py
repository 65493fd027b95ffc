"""Multi-objective search: an archive of non-dominated orders, and two ways to add to it.

Each *round* anneals on a weighted sum of the objectives, as `adaptive_annealing` does on one cost. That finds the
convex parts of the front. It then tries moves on random members of the archive (Pareto local search), which finds the
non-convex parts. Every evaluated order is a candidate for the archive.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from permlib.evolve.algorithms import pareto
from permlib.evolve.algorithms.adaptive_annealing import (
    AdaptiveSearch,
    AdaptiveSolutions,
    Stages,
    iterate_cycle,
    iterate_descent,
)
from permlib.evolve.algorithms.annealing import run_annealing
from permlib.evolve.operators.adaptive_moves import (
    propose_move,
    reward_operator,
    update_neighbours,
    update_probabilities,
)
from permlib.evolve.runtime.arrays import Record, copy_array
from permlib.evolve.runtime.callbacks import Callback
from permlib.evolve.runtime.jit import njit_inline, njit_no_refcount
from permlib.evolve.runtime.rng import Rng, random_float, random_index
from permlib.evolve.runtime.tolerance import FLOAT_PRECISION
from permlib.validation.arguments import Floats, Ints

FIRST_ROUND_STEPS = 60  # cooling steps for each item
ROUND_STEP_INCREMENT = 15  # for each item and each further round
MOVES_PER_MEMBER = 32  # in Pareto local search
SINGLE_OBJECTIVE_RATE = 0.1  # the fraction of the later rounds that minimise one objective alone


class ArchiveStatus(Record):
    member_count: int
    last_dominator: int  # the member that last rejected a candidate, and is likely to do so again
    min_first_objective: float
    is_local_search: bool  # whether the current stage is Pareto local search


class Archive(NamedTuple):
    """Mutually non-dominated orders. When it is full, the most crowded are removed until `max_size` remain."""

    orders: Ints  # a row for each member
    scores: Floats  # a row for each objective, and a column for each member
    candidate_scores: Floats  # the objectives of the order that was evaluated last
    max_size: int
    indices: Ints  # 0, 1, 2 and so on
    ranking: pareto.Ranking
    status: ArchiveStatus


class WeightedSum(NamedTuple):
    """The problem that a round anneals. Every order that it evaluates is a candidate for the archive."""

    objectives: Callback
    weights: Floats
    archive: Archive

    @njit_inline
    def compute_cost(self, order: Ints) -> float:
        try_add_order(self.objectives, self.archive, order)
        cost = 0.0
        for objective, score in enumerate(self.archive.candidate_scores):
            if score == np.inf:  # its weight may be 0
                return score
            cost += self.weights[objective] * score
        return cost


def create_archive(size: int, objective_count: int, max_size: int) -> Archive:
    """An empty archive for orders of `size` items."""
    capacity = max_size + max_size // 8 + 1
    return Archive(
        orders=np.zeros((capacity, size), np.int64),
        scores=np.zeros((objective_count, capacity)),
        candidate_scores=np.zeros(objective_count),
        max_size=max_size,
        indices=np.arange(capacity),
        ranking=pareto.create_ranking(capacity),
        status=ArchiveStatus(min_first_objective=np.inf),
    )


@njit_inline
def compare_candidate(archive: Archive, member: int) -> tuple[bool, bool]:
    """Whether the candidate is better than `member` in some objective, and whether it is worse in some."""
    is_better = False
    is_worse = False
    for objective, score in enumerate(archive.candidate_scores):
        difference = score - archive.scores[objective, member]
        tolerance = FLOAT_PRECISION * abs(score)
        is_better |= difference < -tolerance
        is_worse |= difference > tolerance
    return is_better, is_worse


@njit_no_refcount
def remove_member(archive: Archive, member: int) -> None:
    """Overwrite `member` with the last member."""
    archive.status.member_count -= 1
    last = archive.status.member_count
    copy_array(archive.orders[member], archive.orders[last])
    for row in archive.scores:
        row[member] = row[last]


@njit_no_refcount
def prune_archive(archive: Archive) -> None:
    """Keep only the `max_size` least crowded members."""
    members = archive.indices[: archive.status.member_count]
    archive.ranking.survives.fill(False)
    pareto.compute_crowding_distances(archive.scores, members, archive.ranking)
    pareto.mark_least_crowded(members, archive.max_size, archive.ranking)
    for member in members[::-1]:
        if not archive.ranking.survives[member]:
            remove_member(archive, member)


@njit_no_refcount
def try_add_order(objectives: Callback, archive: Archive, order: Ints) -> bool:
    """Evaluate `order`, and add it unless it is infeasible or weakly dominated. Returns whether it was added."""
    status = archive.status
    scores = archive.candidate_scores
    objectives.function(objectives.data, (order, scores))
    if np.inf in scores:
        return False
    if status.last_dominator < status.member_count and not compare_candidate(archive, status.last_dominator)[0]:
        return False
    for member in range(status.member_count - 1, -1, -1):
        is_better, is_worse = compare_candidate(archive, member)
        if not is_better:
            status.last_dominator = member
            return False
        if not is_worse:
            remove_member(archive, member)
    copy_array(archive.orders[status.member_count], order)
    for objective, score in enumerate(scores):
        archive.scores[objective, status.member_count] = score
    status.member_count += 1
    status.min_first_objective = min(status.min_first_objective, scores[0])
    if status.member_count == len(archive.orders):
        prune_archive(archive)
    return True


@njit_no_refcount
def run_pareto_search(
    problem: WeightedSum, annealer: AdaptiveSearch, local_search: AdaptiveSolutions, best_costs: Floats, rng: Rng
) -> int:
    """Make one step for each entry of `best_costs`, and write the lowest first objective so far there."""
    objectives, _, archive = problem
    current, trial, _, _, selector = local_search
    for step in range(len(best_costs)):
        if archive.status.is_local_search:
            if selector.status.step_count % MOVES_PER_MEMBER == 0:
                copy_array(current, archive.orders[random_index(archive.status.member_count, rng)])
                update_neighbours(selector, current, rng)
            selector.status.step_count += 1
            propose_move(selector, trial, current, rng)
            if try_add_order(objectives, archive, trial):
                reward_operator(selector, trial, current, 1.0)
        else:
            run_annealing(problem, annealer.solutions, annealer.state, best_costs[step : step + 1], rng)
        best_costs[step] = archive.status.min_first_objective
    return len(best_costs)


def iterate_directions(objective_count: int, rng: Rng) -> Iterator[Floats]:
    """The weights of the rounds: each objective alone, and then mostly uniform samples of the simplex."""
    unit_vectors = np.eye(objective_count)
    yield from unit_vectors
    while True:
        if random_float(rng) < SINGLE_OBJECTIVE_RATE:
            yield unit_vectors[random_index(objective_count, rng)]
        else:
            yield -np.log([1 - random_float(rng) for _ in range(objective_count)])


def start_round(problem: WeightedSum, annealer: AdaptiveSearch, direction: Floats, rng: Rng) -> None:
    """Weight each objective by `direction` over its range in the archive, and move `annealer` to the best member."""
    _, weights, archive = problem
    solutions, state = annealer
    weights[:] = direction
    if archive.status.member_count > 0:
        scores = archive.scores[:, : archive.status.member_count]
        ranges = np.ptp(scores, axis=1)
        weights /= np.where(ranges > 0, ranges, 1.0)
        costs = (weights[:, None] * scores).sum(axis=0)
        solutions.current[:] = archive.orders[costs.argmin()]
        state.cost = costs.min()
        update_neighbours(solutions.selector, solutions.current, rng)


def iterate_rounds(problem: WeightedSum, annealer: AdaptiveSearch, local_search: AdaptiveSolutions, rng: Rng) -> Stages:
    """Ever longer rounds. The first for each objective starts hot, and the others at a random temperature."""
    status = problem.archive.status
    objective_count = len(problem.weights)
    for index, direction in enumerate(iterate_directions(objective_count, rng)):
        step_count = len(local_search.current) * (FIRST_ROUND_STEPS + ROUND_STEP_INCREMENT * index)
        start_round(problem, annealer, direction, rng)
        if index <= objective_count:
            annealer.solutions.selector.gains[:] = 0  # they were in other units
        if index < objective_count:
            yield from iterate_descent(annealer)
            yield from iterate_cycle(annealer, step_count)
            continue
        yield from iterate_cycle(annealer, step_count, heat_fraction=random_float(rng))
        if status.member_count > 0:
            local_search.selector.gains[:] += 1  # so that one success cannot dominate the probabilities
            update_probabilities(local_search.selector, decay=0.8)
            status.is_local_search = True
            yield step_count // 2
            status.is_local_search = False
