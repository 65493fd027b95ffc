"""HDDE, the hybrid discrete differential evolution of section 4.3."""

from collections.abc import Callable
from typing import Any, NamedTuple, Protocol

import numpy as np

from permlib.evolve.algorithms.genetic import Population, create_population, update_best
from permlib.evolve.operators.crossover import fixed_fraction_crossover
from permlib.evolve.operators.mutation import three_point_swap
from permlib.evolve.operators.permutations import copy_into
from permlib.evolve.operators.ruin_recreate import build_best_of_opposites, ruin_and_recreate
from permlib.evolve.protocols import PermutationProblem
from permlib.evolve.runtime.callbacks import Callback
from permlib.evolve.runtime.jit import njit_kernel, njit_no_refcount
from permlib.evolve.runtime.rng import Rng, random_float, random_index
from permlib.evolve.runtime.run_control import Run
from permlib.evolve.runtime.tolerance import is_less_with_tolerance
from permlib.validation.arguments import Floats, Ints

MAX_EQUAL_COSTS = 10  # a trial is rejected if this many members have its cost
NO_LIMIT = 2**62

# A kernel cannot be interrupted, so each call makes only a few trials.
WORK_PER_CALL = 5_000_000  # trials x items x items
SLOW_GENERATION_COUNT = 5  # early trials often beat the best and get a long local search, so each is a call of its own


class HddeOperators(Protocol):
    """The problem-specific parts of HDDE."""

    def search_locally(self, problem: Any, order: Ints, max_cost: float, best_cost: float) -> float:
        """Improve `order` in place if it costs less than `max_cost`. Returns its cost."""

    def count_significant_positions(self, problem: Any, order: Ints) -> int:
        """The length of the prefix of `order` that another order must share to count as its duplicate."""


class HddeParameters(NamedTuple):
    """The parameters of section 4.4."""

    population_size: int
    crossover_rate: float
    inherited: float  # the fraction of the positions that a trial takes from the mutant (theta / n)
    search_margin: float  # local search is applied up to this fraction above the best cost (mu)
    perturbation_size: int  # the items that a perturbation removes (rho); 0 for none
    perturb_after: int = 1000  # generations in which a member was not replaced (lambda)
    patience: int = 2000  # generations without improvement that end the run; see `has_stalled`


class HddeState(NamedTuple):
    parameters: HddeParameters
    population: Population
    stall_counts: Ints  # for each member, the consecutive trials that did not replace it


def create_hdde_state(problem: PermutationProblem, parameters: HddeParameters, members: Ints) -> HddeState:
    """The state whose population holds copies of `members`."""
    population = create_population(members, [problem.compute_cost(member) for member in members])
    return HddeState(parameters, population, np.zeros(len(members), np.int64))


@njit_no_refcount
def passes_diversity_check(
    problem: Any, operators: HddeOperators, members: Ints, costs: Floats, trial: Ints, cost: float, max_count: int
) -> bool:
    """Whether fewer than `max_count` members have the cost of `trial`, and none of them is its duplicate."""
    equal_count = 0
    prefix_length = 0
    for member in range(len(costs)):
        if is_less_with_tolerance(cost, costs[member]) or is_less_with_tolerance(costs[member], cost):
            continue
        if equal_count == 0:
            prefix_length = operators.count_significant_positions(problem, trial)
        equal_count += 1
        position = 0
        while position < prefix_length and members[member, position] == trial[position]:
            position += 1
        if position == prefix_length or equal_count == max_count:
            return False
    return True


@njit_no_refcount
def process_trial(problem: Any, operators: HddeOperators, state: HddeState, member: int, trial: Ints) -> None:
    """Improve `trial` by local search. It then replaces `member` if it is better and passes the diversity check."""
    population = state.population
    members = population.members
    costs = population.costs
    best_cost = population.state.best_cost
    cost = operators.search_locally(problem, trial, best_cost * (1 + state.parameters.search_margin), best_cost)
    is_better = is_less_with_tolerance(cost, costs[member])
    if is_better and passes_diversity_check(problem, operators, members, costs, trial, cost, MAX_EQUAL_COSTS):
        copy_into(members[member], trial)
        costs[member] = cost
        state.stall_counts[member] = 0
    else:
        state.stall_counts[member] += 1
    update_best(population, trial, cost)


@njit_no_refcount
def restart_member(problem: Any, operators: HddeOperators, state: HddeState, member: int) -> None:
    """Improve a member that has just been perturbed by local search, and keep it whatever its cost."""
    population = state.population
    order = population.members[member]
    population.costs[member] = operators.search_locally(problem, order, np.inf, population.state.best_cost)
    state.stall_counts[member] = 0
    update_best(population, order, population.costs[member])


@njit_kernel
def run_hdde_trials(
    problem: PermutationProblem,
    operators: HddeOperators,
    user_mutation: Callback | None,
    user_crossover: Callback | None,
    state: HddeState,
    start: int,
    stop: int,
    rng: Rng,
) -> None:
    """Algorithm 11: each member from `start` up to `stop` is the target of a trial that may replace it."""
    parameters, population, stall_counts = state
    members = population.members
    for member in range(start, stop):
        trial = members[random_index(len(members), rng)].copy()
        if user_mutation is None:
            three_point_swap(trial, rng)
        else:
            user_mutation.function(user_mutation.data, (trial, rng))

        mutant_cost = problem.compute_cost(trial)
        if is_less_with_tolerance(mutant_cost, population.state.best_cost):
            update_best(population, trial, mutant_cost)
        elif random_float(rng) < parameters.crossover_rate:
            if user_crossover is None:
                trial = fixed_fraction_crossover(trial, members[member], parameters.inherited, rng)
            else:
                trial = user_crossover.function(user_crossover.data, (trial, members[member], rng))
        process_trial(problem, operators, state, member, trial)

        if parameters.perturbation_size > 0 and stall_counts[member] >= parameters.perturb_after:
            ruin_and_recreate(problem, members[member], parameters.perturbation_size, rng)
            restart_member(problem, operators, state, member)


def build_initial_members(
    problem: PermutationProblem, operators: HddeOperators, first_order: Ints, size: int, run: Run
) -> Ints:
    """`first_order`, then up to `size` - 1 results of NEH on a random order or its opposite, without duplicates.

    If the `run` reaches its time limit first, its parameters record the population size that replays it.
    """
    members = np.tile(first_order, (size, 1))
    costs = np.full(size, problem.compute_cost(first_order))
    count = 1
    for attempt in range(1, size):
        run.record_initial_cost(costs[count - 1])
        if run.seconds > run.time_limit:
            run.parameters["population_size"] = attempt
            break
        if run.check_stop():
            break
        order, cost = build_best_of_opposites(problem, len(first_order), pair_count=1, rng=run.rng)
        if passes_diversity_check(problem, operators, members[:count], costs[:count], order, cost, NO_LIMIT):
            members[count] = order
            costs[count] = cost
            count += 1
    return members[:count]


def has_stalled(generation_count: int, last_improvement: int, patience: int) -> bool:
    """Section 4.4: after 2,000 generations without improvement, or 1,000 within the first 1,500."""
    is_early = generation_count <= 0.75 * patience
    return generation_count - last_improvement >= (patience / 2 if is_early else patience)


def run_generations(
    make_trials: Callable[[int, int], None],
    trial_count: int,
    state: HddeState,
    run: Run,
    iteration_limit: int,
    lower_bound: float,
    max_trials_per_call: int = NO_LIMIT,
) -> tuple[Ints, float]:
    """Run generations of `trial_count` trials, by ``make_trials(start, stop)``. Returns the best order and its cost."""
    status = state.population.state
    target = max(run.target, lower_bound)
    trials_per_call = min(max(1, WORK_PER_CALL // len(state.population.best) ** 2), max_trials_per_call)
    last_improvement = 0

    def advance(best_costs: Floats, _: Rng) -> int:
        nonlocal last_improvement
        for index in range(len(best_costs)):
            generation = run.iterations + index
            previous_cost = status.best_cost
            is_finished = not is_less_with_tolerance(target, previous_cost) or run.is_truncated
            if is_finished or has_stalled(generation, last_improvement, state.parameters.patience):
                return index
            for stage in run.iterate_stages(trial_count, 1 if generation < SLOW_GENERATION_COUNT else trials_per_call):
                make_trials(stage.start, stage.stop)
            if status.best_cost < previous_cost:
                last_improvement = generation + 1
            best_costs[index] = status.best_cost
        return len(best_costs)

    run.record_initial_cost(status.best_cost)
    run.run_slices(advance, iteration_limit, checks_target=True)
    return state.population.best, status.best_cost


def get_default_parameters(size: int) -> HddeParameters:
    """The two classes of section 4.4. The thesis has no size between 200 and 500; those get the second."""
    if size <= 200:
        perturbation_size = 5 if size < 100 else 15
        return HddeParameters(
            population_size=100,
            crossover_rate=1.0,
            inherited=0.5,
            search_margin=0.6,
            perturbation_size=perturbation_size,
        )
    return HddeParameters(
        population_size=200, crossover_rate=0.6, inherited=0.2, search_margin=0.4, perturbation_size=0
    )


def resolve_parameters(run: Run, defaults: HddeParameters, iterations: int | None) -> HddeParameters:
    """The parameters of `run`, with `defaults` for those that the user omitted or the method does not have."""
    values = defaults._asdict()
    for name in values.keys() & run.parameters.keys():
        values[name] = run.resolve_parameter(name, default=values[name])
    if iterations is not None or run.time_limit < np.inf:  # either replaces the stopping rule
        values["patience"] = NO_LIMIT
    return HddeParameters(**values)
