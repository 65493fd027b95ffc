"""ES-CSP, the evolution strategy of section 2.4.

The main loop (Algorithm 7) is `permlib.evolve.algorithms.evolution_strategy.run_evolution_strategy`. This module has
its initial solution, its mutations and its perturbation, which the thesis calls a reshuffle. Each removes some covers
by moving them to the end of the array `order`; `recreate_greedily` then reinserts them at their best positions.
The *critical target* is the one with the longest breach.

Where we depart from the text, or decide what it leaves open:

- Among equally good positions for a cover the first is chosen, and so is the first of a target's longest breaches.
- Improvement is measured against the parent, as in Algorithm 7; section 2.4.4 says against the best schedule. An
  offspring is tested for improvement before it replaces the parent, not after.
- The choice between the second and third mutation uses a separate random number.
- A perturbation recomputes the critical target, where Algorithm 7 passes the one from before the last mutation. Its
  second stage starts from the result of the first, and its result is compared with the best schedule immediately.
- A run stops at the lower bound, unless ``stop_at_bound=False``. That saves time and changes no result.
"""

import functools
from collections.abc import Callable
from typing import NamedTuple

from permlib.cover_scheduling.bounds import compute_target_cost
from permlib.cover_scheduling.kernels import KernelData, build_kernel_data, find_longest_breach, watches_target
from permlib.cover_scheduling.problem import Instance
from permlib.evolve.algorithms.evolution_strategy import (
    StrategyParameters,
    create_strategy_state,
    run_evolution_strategy,
)
from permlib.evolve.operators.permutations import copy_into, create_initial_order, move_item
from permlib.evolve.operators.ruin_recreate import make_opposite, recreate_greedily, ruin_segment
from permlib.evolve.runtime.jit import njit_inline, njit_kernel
from permlib.evolve.runtime.rng import Rng, random_float, random_index
from permlib.evolve.runtime.run_control import Run
from permlib.evolve.runtime.tolerance import is_less_with_tolerance
from permlib.evolve.user_functions.adapters import wrap_mutation
from permlib.validation.arguments import Ints
from permlib.validation.parameters import Flag, InitialOrder, Size

DEFAULT_ITERATIONS = 1200
EARLY_ITERATIONS = 600  # after these, `late_patience` replaces `patience`
BREACH_MUTATION_RATE = 0.5  # the probability of the second or third mutation; otherwise the first is applied
SECOND_MUTATION_RATE = 0.9  # the probability of the second of those two; otherwise the third is tried
MIN_MISSING_FRACTION = 0.85  # the third mutation applies only if more of the covers miss the critical target


class BreachOperators(NamedTuple):
    """Algorithms 4 to 6 and the perturbation, as `StrategyOperators`. Both change `order` and return its cost."""

    perturbation_size: int
    opposite: Ints  # a buffer for `apply_neh_with_opposite`
    initial_cost: float

    @njit_inline
    def mutate(self, data: KernelData, order: Ints, size: int, rng: Rng) -> float:
        """Remove some covers with one of three operators, and reinsert them."""
        if random_float(rng) >= BREACH_MUTATION_RATE:  # the first mutation removes random covers
            start, end = 0, len(order)
        else:
            target, start, end = find_longest_breach(data, order)
            if random_float(rng) >= SECOND_MUTATION_RATE:
                watcher_count = 0
                for cover in order:
                    watcher_count += watches_target(data, cover, target)
                if (len(order) - watcher_count) / len(order) > MIN_MISSING_FRACTION:
                    # The third mutation removes covers that watch the critical target.
                    kept_count = ruin_watchers(data, order, target, watcher_count, min(size, watcher_count), rng)
                    return recreate_greedily(data, order, kept_count)
            size = (end - start) // 2  # the second mutation removes half of the longest breach
        kept_count = ruin_segment(order, start, end, size, rng)
        return recreate_greedily(data, order, kept_count)

    @njit_inline
    def perturb(self, data: KernelData, order: Ints, rng: Rng) -> float:
        """Section 2.4.4: reinsert some covers of the longest breach. Rebuild `order` if it exceeds `initial_cost`."""
        _, start, end = find_longest_breach(data, order)
        kept_count = ruin_segment(order, start, end, min(self.perturbation_size, end - start), rng)
        cost = recreate_greedily(data, order, kept_count)
        if is_less_with_tolerance(self.initial_cost, cost):
            return apply_neh_with_opposite(data, order, self.opposite)
        return cost


@njit_inline
def apply_neh_with_opposite(data: KernelData, order: Ints, opposite: Ints) -> float:
    """Algorithm 3: replace `order` by the better result of NEH on it and on its opposite. Returns the cost.

    `opposite` is a buffer.
    """
    copy_into(opposite, order)
    make_opposite(opposite)
    kept_count = min(2, len(order))  # both orders of the first two covers have the same cost
    cost = recreate_greedily(data, order, kept_count)
    opposite_cost = recreate_greedily(data, opposite, kept_count)
    if is_less_with_tolerance(opposite_cost, cost):
        copy_into(order, opposite)
        return opposite_cost
    return cost


@njit_kernel
def ruin_watchers(data: KernelData, order: Ints, target: int, watcher_count: int, size: int, rng: Rng) -> int:
    """Algorithm 6: move `size` random covers that watch `target` to the end of `order`. Returns the number kept."""
    for removed_count in range(size):
        skip_count = random_index(watcher_count - removed_count, rng)
        for position in range(len(order)):
            skip_count -= watches_target(data, order[position], target)
            if skip_count < 0:
                move_item(order, position, len(order) - 1)
                break
    return len(order) - size


def solve_es_csp(
    instance: Instance,
    run: Run,
    *,
    initial_solution: InitialOrder | None = None,
    iterations: int | None = None,
    mutation_size: Size = 4,
    reshuffle_size: Size = 4,
    patience: Size = 50,
    late_patience: Size = 100,
    stop_at_bound: Flag = True,
    mutation: Callable | None = None,
) -> tuple[Ints, float]:
    """Algorithms 3 to 7. The defaults are those of section 2.5.

    Parameters
    ----------
    iterations
        The number of mutations: 1,200, unless there is a time limit.
    mutation_size, reshuffle_size
        The maximum number of covers that the first and third mutations, and a perturbation (reshuffle), remove.
    patience, late_patience
        The stall limit (kappa) in the first 600 iterations, and after them. The perturbation triggers when the number
        of consecutive iterations without improvement reaches it. In chapter 3 it triggers one iteration later.
    stop_at_bound
        Whether to stop when the cost reaches the lower bound.
    mutation
        A function ``(order, rng)`` that rearranges `order` in place, to be used instead of the three mutations.
    """
    iteration_limit = run.get_iteration_limit(iterations, DEFAULT_ITERATIONS)
    target = compute_target_cost(instance, stop_at_bound, run)
    mutation_size = run.resolve_parameter("mutation_size", maximum=instance.covers)
    # The main loop perturbs when the stall count exceeds its `patience`.
    early_parameters = StrategyParameters(mutation_size, patience - 1, accept_ties=True, target=target)
    late_parameters = early_parameters._replace(patience=late_patience - 1)
    user_mutation = None if mutation is None else wrap_mutation(mutation, instance.covers)

    data = build_kernel_data(instance)
    order = create_initial_order(instance.covers, initial_solution, run.rng)
    opposite = order.copy()
    if initial_solution is None:  # `py_func` avoids compiling a second copy for this one call
        cost = apply_neh_with_opposite.py_func(data, order, opposite)  # type: ignore[attr-defined]
    else:
        cost = data.compute_cost(order)
    run.record_cost(cost)

    state = create_strategy_state(order, cost, early_parameters)
    operators = BreachOperators(reshuffle_size, opposite, initial_cost=cost)
    for parameters, phase_end in (early_parameters, EARLY_ITERATIONS), (late_parameters, iteration_limit):
        advance = functools.partial(run_evolution_strategy, data, operators, user_mutation, parameters, state)
        run.run_slices(advance, min(phase_end, iteration_limit), checks_target=True)
    return state.best, state.status.best_cost
