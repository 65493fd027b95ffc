"""The archive of the improved method: the non-dominated solutions found, without near-duplicates."""

from typing import NamedTuple

import numpy as np

from permlib.evolve.algorithms.hypervolume import REFERENCE, normalise_vectors
from permlib.evolve.runtime.arrays import copy_array
from permlib.evolve.runtime.jit import njit_inline, njit_no_refcount
from permlib.evolve.runtime.rng import create_stable_sampler
from permlib.multiobjective_routing.kernels.population import (
    Genes,
    Population,
    copy_member,
    create_population,
    get_member_scores,
    weakly_dominates,
)
from permlib.multiobjective_routing.kernels.solution import DISTANCE, OBJECTIVE_COUNT
from permlib.validation.arguments import Floats, Ints

MAX_MEMBERS = 2000
CANDIDATE = MAX_MEMBERS  # the index of the solution that `try_add_candidate` tests
TOLERANCE_FRACTION = 0.003  # of an objective's range, within which two solutions are near-duplicates
SAMPLE_COUNT = 1 << 15  # the random points with which `select_by_hypervolume` estimates hypervolumes


class Archive(NamedTuple):
    """Solutions of which none dominates another."""

    population: Population
    tolerances: Floats  # [objective], in fixed-point units


def create_archive(customer_count: int) -> Archive:
    return Archive(create_population(customer_count, CANDIDATE + 1), tolerances=np.zeros(OBJECTIVE_COUNT))


def get_shortest_genes(archive: Archive) -> Genes:
    """The genes of the member with the lowest distance."""
    return archive.population.genes[get_member_scores(archive.population)[DISTANCE].argmin()]


def update_tolerances(archive: Archive) -> None:
    """Scale the tolerances to the members' ranges. Once the archive is a quarter full, they grow cubically."""
    growth = max(1, 4 * archive.population.state.member_count / MAX_MEMBERS) ** 3
    archive.tolerances[:] = TOLERANCE_FRACTION * np.ptp(get_member_scores(archive.population), axis=1) * growth


@njit_inline
def has_best_objective(population: Population) -> bool:
    """Whether the candidate is better than every member in some objective."""
    for objective in range(OBJECTIVE_COUNT):
        scores = population.scores[objective]
        no_worse_count = 0
        for member in range(population.state.member_count):
            no_worse_count += scores[member] <= scores[CANDIDATE]
        if no_worse_count == 0:
            return True
    return False


@njit_no_refcount
def try_add_candidate(archive: Archive) -> None:
    """Add a non-dominated candidate if it dominates a member, has no near-duplicate, or is best in an objective.

    The members that it dominates are removed. The loops count instead of stopping early, so that they are vectorised.
    """
    population = archive.population
    scores = population.scores
    member_count = population.state.member_count
    dominator_count = dominated_count = near_count = 0
    for member in range(member_count):
        dominator_count += weakly_dominates(scores, member, CANDIDATE)
    if dominator_count:
        return
    for member in range(member_count):
        dominated_count += weakly_dominates(scores, CANDIDATE, member)
        is_near = True
        for objective in range(OBJECTIVE_COUNT):
            is_near &= scores[objective, member] <= scores[objective, CANDIDATE] + archive.tolerances[objective]
        near_count += is_near
    if dominated_count:
        for member in range(member_count - 1, -1, -1):
            if weakly_dominates(scores, CANDIDATE, member):
                member_count -= 1
                copy_member(population, member, member_count)
    if member_count < MAX_MEMBERS and (dominated_count or near_count == 0 or has_best_objective(population)):
        copy_member(population, member_count, CANDIDATE)
        population.state.member_count = member_count + 1


@njit_no_refcount
def try_add_members(archive: Archive, population: Population) -> None:
    """Make each member of `population` the candidate in turn."""
    for member in range(population.state.member_count):
        copy_array(archive.population.genes[CANDIDATE], population.genes[member])
        for objective in range(OBJECTIVE_COUNT):
            archive.population.scores[objective, CANDIDATE] = population.scores[objective, member]
        try_add_candidate(archive)


def select_by_hypervolume(vectors: Floats, count: int) -> Ints:
    """Up to `count` row indices: the best in each objective, then greedily by estimated hypervolume contribution."""
    if len(vectors) <= count:
        return np.arange(len(vectors))
    points = (REFERENCE + 0.1) * create_stable_sampler(0)(OBJECTIVE_COUNT, SAMPLE_COUNT).astype(np.float32)
    normalised = normalise_vectors(vectors, vectors).astype(np.float32)
    dominated = np.array([np.packbits((points >= row[:, None]).all(axis=0)) for row in normalised]).view(np.uint64)
    selected = list(dict.fromkeys(vectors.argmin(axis=0)))[:count]
    covered = np.bitwise_or.reduce(dominated[selected])
    gains = np.full(len(vectors), SAMPLE_COUNT)  # upper bounds, so only the highest needs recomputing
    gains[selected] = -1
    while len(selected) < count:
        best = gains.argmax()
        gain = np.bitwise_count(dominated[best] & ~covered).sum()
        if gain == gains[best]:
            selected.append(best)
            covered |= dominated[best]
            gain = -1
        gains[best] = gain
    return np.array(selected)
