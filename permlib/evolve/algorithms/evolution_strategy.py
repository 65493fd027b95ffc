"""The (1+1) evolution strategy of chapters 1 to 3, with a perturbation when it stalls."""

import functools
from typing import Any, NamedTuple, Protocol

from permlib.evolve.operators.permutations import copy_into, create_initial_order
from permlib.evolve.operators.ruin_recreate import build_best_of_opposites, ruin_and_recreate
from permlib.evolve.protocols import PermutationProblem
from permlib.evolve.runtime.arrays import Record
from permlib.evolve.runtime.callbacks import Callback
from permlib.evolve.runtime.jit import njit_inline, njit_no_refcount
from permlib.evolve.runtime.rng import Rng
from permlib.evolve.runtime.run_control import Run
from permlib.evolve.runtime.tolerance import NO_TARGET, is_improvement
from permlib.validation.arguments import Floats, Ints

DEFAULT_ITERATIONS = 4000  # of chapter 3

# The one-fifth success rule: one success compensates for four failures.
GROWTH_FACTOR = 1.5
SHRINK_FACTOR = GROWTH_FACTOR**-0.25


class StrategyOperators(Protocol):
    """Both operators change `order` in place and return its cost. `size` is the strength of the mutation."""

    def mutate(self, problem: Any, order: Ints, size: int, rng: Rng) -> float: ...

    def perturb(self, problem: Any, order: Ints, rng: Rng) -> float: ...


class RuinAndRecreate(NamedTuple):
    """Chapter 3's operators: both remove random items and reinsert them greedily."""

    perturbation_size: int

    @njit_inline
    def mutate(self, problem: PermutationProblem, order: Ints, size: int, rng: Rng) -> float:
        return ruin_and_recreate(problem, order, size, rng)

    @njit_inline
    def perturb(self, problem: PermutationProblem, order: Ints, rng: Rng) -> float:
        return self.mutate(problem, order, self.perturbation_size, rng)


class RepeatedMutation(NamedTuple):
    """Chapter 1's operators: both apply a mutation repeatedly."""

    mutation: Callback
    perturbation_size: int

    @njit_inline
    def mutate(self, problem: PermutationProblem, order: Ints, size: int, rng: Rng) -> float:
        for _ in range(size):
            self.mutation.function(self.mutation.data, (order, rng))
        return problem.compute_cost(order)

    @njit_inline
    def perturb(self, problem: PermutationProblem, order: Ints, rng: Rng) -> float:
        return self.mutate(problem, order, self.perturbation_size, rng)


class StrategyParameters(NamedTuple):
    mutation_size: int
    patience: int  # the parent is perturbed after more than this many consecutive iterations without improvement
    accept_ties: bool = False  # whether an offspring of equal cost replaces its parent
    target: float = NO_TARGET  # the cost at which to stop
    self_adapting: bool = False  # whether the mutation size follows the one-fifth success rule
    strict: bool = False  # see `is_improvement`


class StrategyStatus(Record):
    parent_cost: float
    best_cost: float
    stall_count: int  # consecutive iterations without improvement
    mutation_size: float  # rounded for use


class StrategyState(NamedTuple):
    """What `run_evolution_strategy` keeps between calls."""

    parent: Ints
    offspring: Ints
    best: Ints
    status: StrategyStatus


def create_strategy_state(order: Ints, cost: float, parameters: StrategyParameters) -> StrategyState:
    """The state whose parent is a copy of `order`."""
    status = StrategyStatus(parent_cost=cost, best_cost=cost, mutation_size=parameters.mutation_size)
    return StrategyState(order.copy(), order.copy(), order.copy(), status)


@njit_no_refcount
def run_evolution_strategy(
    problem: PermutationProblem,
    operators: StrategyOperators,
    user_mutation: Callback | None,
    parameters: StrategyParameters,
    state: StrategyState,
    best_costs: Floats,
    rng: Rng,
) -> int:
    """Algorithms 7 and 10: keep the better of parent and offspring, and perturb the parent when the search stalls.

    A `user_mutation` replaces ``operators.mutate``. Makes one iteration for each entry of `best_costs`, and writes the
    best cost so far there. Returns the number of iterations, which is smaller only if the target was reached.
    """
    parent, offspring, best, status = state
    strict = parameters.strict
    for iteration in range(len(best_costs)):
        if not is_improvement(parameters.target, status.best_cost, strict):
            return iteration

        copy_into(offspring, parent)
        if user_mutation is None:
            offspring_cost = operators.mutate(problem, offspring, round(status.mutation_size), rng)
        else:
            user_mutation.function(user_mutation.data, (offspring, rng))
            offspring_cost = problem.compute_cost(offspring)

        is_better = is_improvement(offspring_cost, status.parent_cost, strict)
        if is_better or (parameters.accept_ties and not is_improvement(status.parent_cost, offspring_cost, strict)):
            copy_into(parent, offspring)
            status.parent_cost = offspring_cost
        status.stall_count = 0 if is_better else status.stall_count + 1
        if status.stall_count > parameters.patience:
            status.parent_cost = operators.perturb(problem, parent, rng)
            status.stall_count = 0

        if is_improvement(status.parent_cost, status.best_cost, strict):
            copy_into(best, parent)
            status.best_cost = status.parent_cost
        if parameters.self_adapting:
            size = status.mutation_size * (GROWTH_FACTOR if is_better else SHRINK_FACTOR)
            status.mutation_size = min(max(1.0, size), float(len(parent)))
        best_costs[iteration] = status.best_cost
    return len(best_costs)


def get_reshuffle_size(size: int) -> int:
    """Section 3.4: the default number of items that a perturbation removes."""
    if size >= 200:
        return 40
    if size > 100:
        return 20
    if size > 50:
        return 10
    return max(4, size // 7)


def solve_by_ruin_and_recreate(
    problem: PermutationProblem,
    size: int,
    run: Run,
    initial_solution: list[int] | None,
    iterations: int | None,
    user_mutation: Callback | None,
) -> tuple[Ints, float]:
    """Algorithms 8 to 10 on `size` items, with the parameters of `run` and the defaults of section 3.4."""
    iteration_limit = run.get_iteration_limit(iterations, DEFAULT_ITERATIONS)
    run.resolve_parameter("mutation_size", default=max(1, min(4, size // 2)), maximum=size)
    operators = RuinAndRecreate(run.resolve_parameter("reshuffle_size", default=get_reshuffle_size(size), maximum=size))
    start_count = run.resolve_parameter("starts", default=20 if size >= 4 else size)
    parameters = run.build_parameters(StrategyParameters, target=run.target, strict=run.strict)

    if initial_solution is None and start_count > 0:
        order, cost = build_best_of_opposites(problem, size, start_count, run.rng, run)
    else:
        order = create_initial_order(size, initial_solution, run.rng)
        cost = problem.compute_cost(order)
    run.record_cost(cost)

    state = create_strategy_state(order, cost, parameters)
    advance = functools.partial(run_evolution_strategy, problem, operators, user_mutation, parameters, state)
    run.run_slices(advance, iteration_limit, checks_target=True)
    if run.parameters.get("keep_best", True):
        return state.best, state.status.best_cost
    if initial_solution is not None and cost < state.status.parent_cost:
        return order, cost
    return state.parent, state.status.parent_cost
