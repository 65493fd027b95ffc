"""Reconstructions of GH, CSGA, CSABC and CSIWO, from their outlines in section 2.3.

The thesis names their moves and local searches, but none of their parameters, so we chose those. Each search may
evaluate 5,000 schedules per cover, which is what ES-CSP would need for 1,200 mutations of four covers if it did
not compute all insertion costs in one pass.
"""

import functools
import sys
from typing import NamedTuple

import numpy as np

from permlib.cover_scheduling.bounds import compute_even_spread_bounds, compute_target_cost
from permlib.cover_scheduling.kernels import KernelData, build_kernel_data, find_longest_breach, watches_target
from permlib.cover_scheduling.problem import Instance
from permlib.evolve.algorithms.genetic import (
    GeneticParameters,
    Population,
    create_random_population,
    has_reached_target,
    select_survivors,
    update_best,
)
from permlib.evolve.operators.crossover import cycle_crossover
from permlib.evolve.operators.mutation import three_point_swap
from permlib.evolve.operators.permutations import copy_into, move_item
from permlib.evolve.operators.selection import select_by_binary_tournament
from permlib.evolve.runtime.arrays import Record
from permlib.evolve.runtime.jit import njit_kernel
from permlib.evolve.runtime.rng import Rng
from permlib.evolve.runtime.run_control import Run
from permlib.evolve.runtime.tolerance import is_less_with_tolerance
from permlib.evolve.swap_ga import PopulationSize, run_swap_ga, run_swap_search
from permlib.validation.arguments import Floats, Ints
from permlib.validation.parameters import Flag, InitialOrder

EVALUATIONS_PER_COVER = 5000
MUTATION_RATE = 0.2  # of CSGA
CANDIDATE_COUNT = 5  # improving moves that `split_breaches` finds before it applies the best
BEES_PER_SOURCE = 3  # one employed bee and two onlookers
MAX_SEEDS = 5  # the number of offspring of the best weed
MEAN_SEEDS = 3  # over the five classes of weeds
WORK_PER_PAUSE = 1_000_000  # evaluations x covers, after which `split_breaches` pauses


def spread_points(existing_points: Floats, count: int) -> list[float]:
    """`count` points of the unit interval that divide the gaps between `existing_points` as evenly as possible."""
    edges = np.sort([0.0, *existing_points, 1.0])
    gaps = np.diff(edges)
    part_counts = np.ones(len(gaps), int)
    for _ in range(count):
        part_counts[(gaps / part_counts).argmax()] += 1
    return [
        point
        for gap in np.flatnonzero(part_counts > 1)
        for point in np.linspace(edges[gap], edges[gap + 1], part_counts[gap] + 1)[1:-1]
    ]


def solve_gh(instance: Instance, run: Run) -> tuple[Ints, float]:
    """The greedy heuristic. It is deterministic.

    It processes the targets by decreasing even-spread bound. The unassigned covers that watch a target get points of
    the unit interval that divide the target's gaps as evenly as possible. The covers are then sorted by their points.
    """
    points = np.full(instance.covers, np.nan)
    for target in np.argsort(-compute_even_spread_bounds(instance), kind="stable"):
        if run.check_stop():
            break
        is_watcher = instance.coverage[:, target]
        is_new = is_watcher & np.isnan(points)
        points[is_new] = spread_points(points[is_watcher & ~is_new], int(is_new.sum()))
    is_unassigned = np.isnan(points)  # covers that watch no target, or that remain when the run stops
    points[is_unassigned] = np.linspace(0, 1, is_unassigned.sum())
    order = np.argsort(points, kind="stable")
    return order, build_kernel_data(instance).compute_cost(order)


@njit_kernel
def try_swaps(data: KernelData, order: Ints, first: int, cost: float) -> float:
    """Apply each improving swap of position `first` of `order` with a later position. Returns the cost."""
    for second in range(first + 1, len(order)):
        order[first], order[second] = order[second], order[first]
        swapped_cost = data.compute_cost(order)
        if is_less_with_tolerance(swapped_cost, cost):
            cost = swapped_cost
        else:
            order[first], order[second] = order[second], order[first]
    return cost


def solve_csga(
    instance: Instance,
    run: Run,
    *,
    initial_solution: InitialOrder | None = None,
    iterations: int | None = None,
    population_size: PopulationSize = 400,
    stop_at_bound: Flag = True,
) -> tuple[Ints, float]:
    """A steady-state GA with cycle crossover and swap mutation, followed by a local search over all swaps.

    An iteration is one offspring. The local search may exceed a time limit by 5%, or by 0.1 s.
    `population_size` is the number of schedules kept, and `stop_at_bound` is as for ES-CSP.
    """
    iteration_limit = run.get_iteration_limit(iterations, EVALUATIONS_PER_COVER * instance.covers)
    target = compute_target_cost(instance, stop_at_bound, run)
    parameters = GeneticParameters(crossover_rate=1.0, mutation_rate=MUTATION_RATE, target=target)
    data = build_kernel_data(instance)
    population = create_random_population(data, instance.covers, population_size, run, initial_solution)
    run_swap_ga(data, cycle_crossover, parameters, population, iteration_limit, run)
    run_swap_search(data, try_swaps, population.best, target, run)
    return population.best, data.compute_cost(population.best)


class SwarmState(Record):
    """The state of CSABC or CSIWO. A kernel cannot be interrupted, so a long local search pauses periodically."""

    target: float  # the cost at which to stop
    remaining_evaluations: int
    parent: int  # the row of the current offspring's parent
    is_paused: bool  # whether the next call resumes the local search of the current offspring
    is_cancelled: bool  # whether that local search must stop without further moves


class BeeColony(NamedTuple):
    """The selection and replacement of CSABC. The members of `population` are its food sources."""

    population: Population

    @njit_kernel
    def choose_parent(self, rng: Rng) -> int:
        """In each cycle, the employed bees take every source once, and then the onlookers choose by tournament."""
        costs = self.population.costs
        bee = self.population.state.offspring_count % (BEES_PER_SOURCE * len(costs))
        return bee if bee < len(costs) else select_by_binary_tournament(costs, rng)

    @njit_kernel
    def store_offspring(self, offspring: Ints, cost: float, parent: int) -> None:
        """`offspring` replaces its parent unless it is worse."""
        population = self.population
        if not is_less_with_tolerance(population.costs[parent], cost):
            copy_into(population.members[parent], offspring)
            population.costs[parent] = cost


class WeedColony(NamedTuple):
    """The selection and replacement of CSIWO. The parents are called weeds, and their offspring seeds."""

    population: Population

    @njit_kernel
    def choose_parent(self, rng: Rng) -> int:
        """The weeds are sorted by cost and form five classes, which produce from five seeds down to one."""
        weed_count = self.population.parent_count
        seed = self.population.state.offspring_count % (MEAN_SEEDS * weed_count)
        rank = 0
        seed_count = MAX_SEEDS
        while seed_count <= seed:
            rank += 1
            seed_count += MAX_SEEDS - MAX_SEEDS * rank // weed_count
        return rank

    @njit_kernel
    def store_offspring(self, offspring: Ints, cost: float, parent: int) -> None:
        """Add `offspring` to the generation. When that is complete, the best of all weeds and seeds survive."""
        population = self.population
        weed_count = population.parent_count
        row = weed_count + population.state.offspring_count % (MEAN_SEEDS * weed_count)
        copy_into(population.members[row], offspring)
        population.costs[row] = cost
        if row == len(population.costs) - 1:
            select_survivors(population, weed_count)


@njit_kernel
def split_breaches(data: KernelData, order: Ints, cost: float, state: SwarmState) -> float:
    """The local search of CSABC and CSIWO: move a cover that watches the critical target into its longest breach.

    Applies the best of the first `CANDIDATE_COUNT` improving moves to `order`, until no move improves it. Counts the
    evaluations in `state`, and returns the cost.
    """
    pause_at = state.remaining_evaluations - WORK_PER_PAUSE // len(order)
    while not state.is_cancelled:
        if state.remaining_evaluations < pause_at:
            state.is_paused = True
            break
        target, start, end = find_longest_breach(data, order)
        middle = (start + end) // 2
        improving_count = best_source = best_destination = 0
        best_cost = cost
        for source in range(len(order)):
            if improving_count < CANDIDATE_COUNT and watches_target(data, order[source], target):
                destination = middle - 1 if source < middle else middle  # removal shifts the later covers
                move_item(order, source, destination)
                trial_cost = data.compute_cost(order)
                move_item(order, destination, source)
                state.remaining_evaluations -= 1
                improving_count += is_less_with_tolerance(trial_cost, cost)
                if is_less_with_tolerance(trial_cost, best_cost):
                    best_source = source
                    best_destination = destination
                    best_cost = trial_cost
        if improving_count == 0:
            break
        move_item(order, best_source, best_destination)
        cost = best_cost
    return cost


@njit_kernel
def run_swarm(
    data: KernelData, colony: BeeColony | WeedColony, state: SwarmState, offspring: Ints, best_costs: Floats, rng: Rng
) -> int:
    """Make one offspring for each entry of `best_costs`. Returns their number, which is smaller on a stop or a pause.

    An offspring is a three-point swap of its parent, followed by `split_breaches` if the swap improves the cost.
    """
    population = colony.population
    for iteration in range(len(best_costs)):
        if not state.is_paused:
            if state.remaining_evaluations <= 0 or has_reached_target(population.state, state.target):
                return iteration
            state.parent = colony.choose_parent(rng)
            copy_into(offspring, population.members[state.parent])
            three_point_swap(offspring, rng)
            state.remaining_evaluations -= 1
        state.is_paused = False
        cost = data.compute_cost(offspring)
        if is_less_with_tolerance(cost, population.costs[state.parent]):
            cost = split_breaches(data, offspring, cost, state)
        if state.is_paused:
            return iteration
        colony.store_offspring(offspring, cost, state.parent)
        best_costs[iteration] = update_best(population, offspring, cost)
    return len(best_costs)


def solve_swarm(
    colony_type: type[BeeColony | WeedColony],
    seeds_per_member: int,
    instance: Instance,
    run: Run,
    *,
    initial_solution: InitialOrder | None = None,
    iterations: int | None = None,
    population_size: PopulationSize = 50,
    stop_at_bound: Flag = True,
) -> tuple[Ints, float]:
    """An iteration is one offspring, with its local search.

    `population_size` is the number of schedules kept, and `stop_at_bound` is as for ES-CSP.
    """
    iteration_limit = run.get_iteration_limit(iterations, sys.maxsize)
    state = SwarmState(target=compute_target_cost(instance, stop_at_bound, run), remaining_evaluations=sys.maxsize)
    if iterations is None and run.time_limit == np.inf:  # the default stopping rule counts evaluations
        state.remaining_evaluations = EVALUATIONS_PER_COVER * instance.covers
    data = build_kernel_data(instance)
    seed_count = seeds_per_member * population_size
    population = create_random_population(data, instance.covers, population_size, run, initial_solution, seed_count)
    make_offspring = functools.partial(run_swarm, data, colony_type(population), state, population.best.copy())

    def advance_swarm(best_costs: Floats, rng: Rng) -> int:
        count = make_offspring(best_costs, rng)
        while state.is_paused:
            state.is_cancelled = run.check_stop()
            stop = count + 1 if state.is_cancelled else len(best_costs)
            count += make_offspring(best_costs[count:stop], rng)
        return count

    run.run_slices(advance_swarm, iteration_limit, checks_target=True)
    return population.best, population.state.best_cost


solve_csabc = functools.partial(solve_swarm, BeeColony, 0)
solve_csabc.__doc__ = f"An artificial bee colony without scouts. {solve_swarm.__doc__}"
solve_csiwo = functools.partial(solve_swarm, WeedColony, MEAN_SEEDS)
solve_csiwo.__doc__ = f"Invasive weed optimisation. {solve_swarm.__doc__}"
