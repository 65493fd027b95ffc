"""The baseline of chapters 2 and 3: a steady-state GA with swap mutation, followed by a local search over all swaps."""

import functools
from collections.abc import Callable
from typing import Annotated

import numpy as np

from permlib.evolve.algorithms.genetic import GeneticParameters, Population, run_steady_state_ga
from permlib.evolve.operators.mutation import swap_mutation
from permlib.evolve.operators.selection import select_by_binary_tournament
from permlib.evolve.protocols import PermutationProblem
from permlib.evolve.runtime.run_control import Run
from permlib.evolve.runtime.tolerance import is_less_with_tolerance
from permlib.evolve.user_functions.adapters import wrap_genetic_operators
from permlib.validation.arguments import Ints
from permlib.validation.parameters import IntegerRange

PopulationSize = Annotated[int, IntegerRange(1, 100_000)]


def run_swap_ga(
    problem: PermutationProblem,
    crossover: Callable,
    parameters: GeneticParameters,
    population: Population,
    iteration_limit: int,
    run: Run,
) -> None:
    """Evolve `population` in place with binary tournaments, `crossover` and swap mutation."""
    operators = wrap_genetic_operators(select_by_binary_tournament, crossover, swap_mutation, len(population.best))
    advance = functools.partial(run_steady_state_ga, problem, operators, parameters, population)
    run.run_slices(advance, iteration_limit, checks_target=True)


def run_swap_search(problem: PermutationProblem, try_swaps: Callable, order: Ints, target: float, run: Run) -> None:
    """Improve `order` in place until a pass over all swaps changes nothing, it costs `target`, or `run` stops.

    ``try_swaps(problem, order, first, cost)`` applies each improving swap of index `first` with a later index, and
    returns the new cost.
    """
    previous_order = np.empty(0, np.int64)
    while not np.array_equal(order, previous_order) and (cost := problem.compute_cost(order)) > target:
        previous_order = order.copy()
        for first in range(len(order) - 1):
            if not is_less_with_tolerance(run.target, cost) or run.check_stop(final=True):
                return
            cost = try_swaps(problem, order, first, cost)
