"""Chapter 1's population-based algorithms: the generational and steady-state GAs, and differential evolution.

Each makes one offspring, and so one evaluation, for each entry of `best_costs`, and writes the best cost so far there.
It updates `population`, and returns the number of offspring, which is smaller only if the target was reached.
"""

from typing import NamedTuple

import numpy as np

from permlib.evolve.operators.permutations import copy_into, create_initial_order
from permlib.evolve.protocols import PermutationProblem
from permlib.evolve.runtime.arrays import Record
from permlib.evolve.runtime.callbacks import Callback
from permlib.evolve.runtime.jit import njit_inline, njit_kernel
from permlib.evolve.runtime.rng import Rng, random_float
from permlib.evolve.runtime.run_control import Run
from permlib.evolve.runtime.tolerance import NO_TARGET, is_improvement
from permlib.validation.arguments import Floats, Ints
from permlib.validation.parameters import InitialOrder


class GeneticOperators(NamedTuple):
    """The operators as callbacks, which `permlib.evolve.user_functions.adapters` makes."""

    selection: Callback
    crossover: Callback
    mutation: Callback

    @njit_inline
    def select_parent(self, costs: Floats, rng: Rng) -> int:
        return self.selection.function(self.selection.data, (costs, rng))

    @njit_kernel
    def apply_crossover(self, first: Ints, second: Ints, rng: Rng) -> Ints:
        return self.crossover.function(self.crossover.data, (first, second, rng))

    @njit_inline
    def apply_mutation(self, chromosome: Ints, rng: Rng) -> None:
        self.mutation.function(self.mutation.data, (chromosome, rng))


class GeneticParameters(NamedTuple):
    """The parameters of the three algorithms."""

    crossover_rate: float  # the probability that an offspring is made by crossover
    mutation_rate: float  # and that it is mutated
    target: float = NO_TARGET  # stop at this cost
    elite: int = 0  # in the generational GA, this many parents compete with the offspring
    self_adapting: bool = False  # whether it varies the step sizes that the offspring inherit


class PopulationState(Record):
    """The scalar state of a population."""

    best_cost: float
    offspring_count: int  # the offspring made so far
    strict: bool  # how costs are compared: see `is_improvement`


class Population(NamedTuple):
    """One chromosome per row: first the parents, then rows for the offspring of a generation."""

    members: Ints
    costs: Floats
    step_sizes: Floats  # how often the mutation is applied to a member's offspring
    parent_count: int
    best: Ints  # the best chromosome so far, which need not be a member any more
    state: PopulationState


def create_population(members: Ints, member_costs: list[float], offspring: int = 0, step_size: int = 1) -> Population:
    """A population of copies of `members`. If it has rows for `offspring`, its parents are sorted, best first."""
    costs = np.array(member_costs, np.float64)
    parent_rows = np.argsort(costs, kind="stable") if offspring else np.arange(len(costs))
    rows = np.pad(parent_rows, (0, offspring))  # the offspring rows are overwritten before they are read
    return Population(
        members=members[rows],
        costs=costs[rows],
        step_sizes=np.full(len(rows), float(step_size)),
        parent_count=len(members),
        best=members[costs.argmin()].copy(),
        state=PopulationState(best_cost=costs.min(), offspring_count=0),
    )


@njit_kernel
def update_best(population: Population, offspring: Ints, cost: float) -> float:
    """Count `offspring`, and copy it to ``population.best`` if it is the best so far. Returns the best cost."""
    state = population.state
    state.offspring_count += 1
    if is_improvement(cost, state.best_cost, state.strict):
        copy_into(population.best, offspring)
        state.best_cost = cost
    return state.best_cost


@njit_inline
def has_reached_target(state: PopulationState, target: float) -> bool:
    """Whether the best cost so far is as low as `target`."""
    return not is_improvement(target, state.best_cost, state.strict)


@njit_kernel
def is_member(population: Population, offspring: Ints, cost: float) -> bool:
    """Whether some member equals `offspring`. Only those of the same `cost` are compared."""
    for row in range(len(population.costs)):
        if population.costs[row] == cost:
            for position, item in enumerate(offspring):
                if population.members[row, position] != item:
                    break
            else:
                return True
    return False


@njit_kernel
def select_survivors(population: Population, elite: int) -> None:
    """Replace the parents by the fittest of the offspring and the `elite` best parents, best first."""
    members, costs, step_sizes, parent_count, _, _ = population
    old_members = members.copy()
    old_step_sizes = step_sizes.copy()
    # The offspring come first in the stable sort and so win ties, which lets the search cross a plateau.
    candidate_costs = np.concatenate((costs[parent_count:], costs[:elite]))
    for rank, candidate in enumerate(np.argsort(candidate_costs, kind="mergesort")[:parent_count]):
        row = (parent_count + candidate) % len(costs)
        copy_into(members[rank], old_members[row])
        costs[rank] = candidate_costs[candidate]
        step_sizes[rank] = old_step_sizes[row]


@njit_kernel
def run_generational_ga(
    problem: PermutationProblem,
    operators: GeneticOperators,
    parameters: GeneticParameters,
    population: Population,
    best_costs: Floats,
    rng: Rng,
) -> int:
    """Algorithm 1 and Figure 1.12(b): create a whole generation, then choose the survivors."""
    members, costs, step_sizes, parent_count, _, state = population
    parent_costs = costs[:parent_count]
    generation_size = len(costs) - parent_count
    for iteration in range(len(best_costs)):
        if has_reached_target(state, parameters.target):
            return iteration
        first = operators.select_parent(parent_costs, rng)
        if random_float(rng) < parameters.crossover_rate:
            second = operators.select_parent(parent_costs, rng)
            offspring = operators.apply_crossover(members[first], members[second], rng)
        else:
            offspring = members[first].copy()
        step_size = step_sizes[first]
        if parameters.self_adapting:  # a good step size spreads with the offspring that it makes
            factor = 2.0 ** (2 * random_float(rng) - 1)  # from a half to two
            step_size = min(max(1.0, step_size * factor), float(len(offspring)))
        if random_float(rng) < parameters.mutation_rate:
            for _ in range(round(step_size)):
                operators.apply_mutation(offspring, rng)
        row = parent_count + state.offspring_count % generation_size
        costs[row] = problem.compute_cost(offspring)
        step_sizes[row] = step_size
        copy_into(members[row], offspring)
        best_costs[iteration] = update_best(population, offspring, costs[row])
        if row == len(costs) - 1:  # the generation is complete
            select_survivors(population, parameters.elite)
    return len(best_costs)


@njit_kernel
def run_steady_state_ga(
    problem: PermutationProblem,
    operators: GeneticOperators,
    parameters: GeneticParameters,
    population: Population,
    best_costs: Floats,
    rng: Rng,
) -> int:
    """Section 1.3.5.2: each offspring replaces the worst member, if it is better and is not there already."""
    members, costs, _, _, _, state = population
    worst = costs.argmax()
    for iteration in range(len(best_costs)):
        if has_reached_target(state, parameters.target):
            return iteration
        first = operators.select_parent(costs, rng)
        if random_float(rng) < parameters.crossover_rate:
            second = operators.select_parent(costs, rng)
            offspring = operators.apply_crossover(members[first], members[second], rng)
        else:
            offspring = members[first].copy()
        if random_float(rng) < parameters.mutation_rate:
            operators.apply_mutation(offspring, rng)
        offspring_cost = problem.compute_cost(offspring)
        is_better = is_improvement(offspring_cost, costs[worst], state.strict)
        if is_better and not is_member(population, offspring, offspring_cost):
            copy_into(members[worst], offspring)
            costs[worst] = offspring_cost
            worst = costs.argmax()
        best_costs[iteration] = update_best(population, offspring, offspring_cost)
    return len(best_costs)


@njit_kernel
def run_differential_evolution(
    problem: PermutationProblem,
    operators: GeneticOperators,
    parameters: GeneticParameters,
    population: Population,
    best_costs: Floats,
    rng: Rng,
) -> int:
    """Algorithm 2: each member in turn is crossed with a mutant of some member, and the better one stays."""
    members, costs, _, _, _, state = population
    for iteration in range(len(best_costs)):
        if has_reached_target(state, parameters.target):
            return iteration
        target = state.offspring_count % len(costs)  # the member that the trial may replace
        trial = members[operators.select_parent(costs, rng)].copy()
        if random_float(rng) < parameters.mutation_rate:
            for _ in range(round(population.step_sizes[target])):
                operators.apply_mutation(trial, rng)
        if random_float(rng) < parameters.crossover_rate:
            trial = operators.apply_crossover(trial, members[target], rng)
        trial_cost = problem.compute_cost(trial)
        if is_improvement(trial_cost, costs[target], state.strict):
            copy_into(members[target], trial)
            costs[target] = trial_cost
        best_costs[iteration] = update_best(population, trial, trial_cost)
    return len(best_costs)


def create_random_population(
    problem: PermutationProblem, items: int, size: int, run: Run, first: InitialOrder | None = None, offspring: int = 0
) -> Population:
    """`size` random orders, or as many as the run has time for. If given, `first` is the first member."""
    members: list[Ints] = []
    costs = []
    for _ in run.iterate_stages(size):
        member = create_initial_order(items, None if members else first, run.rng)
        members.append(member)
        costs.append(problem.compute_cost(member))
        run.record_initial_cost(costs[-1])
    return create_population(np.array(members), costs, offspring)
