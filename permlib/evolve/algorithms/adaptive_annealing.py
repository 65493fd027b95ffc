"""The toolbox's ``"improved"``: simulated annealing with adaptive operator selection and automatic temperatures.

A *step* draws a move from the `OperatorSelector`, evaluates it, and applies the Metropolis criterion. A *stage* is a
number of steps at one temperature, after which the operator probabilities are updated. A *cycle* samples the cost
deltas of moves, and then cools through a temperature range that suits them. Only cost differences matter, so the
search is invariant to scaling and shifting the cost.

Each cycle is twice as long as the previous one. A short run has therefore cooled several times, a long run cools
slowly, and no step depends on the clock.
"""

import itertools
from collections.abc import Generator, Iterator
from typing import Any, NamedTuple

import numpy as np

from permlib.evolve.algorithms.annealing import AnnealingState
from permlib.evolve.operators.adaptive_moves import (
    BLOCK,
    INSERT,
    SHUFFLE,
    OperatorSelector,
    create_selector,
    make_tabu,
    propose_move,
    reward_operator,
    set_probabilities,
    update_neighbours,
    update_probabilities,
)
from permlib.evolve.protocols import PermutationProblem
from permlib.evolve.runtime.arrays import copy_array
from permlib.evolve.runtime.jit import njit_inline
from permlib.evolve.runtime.rng import Rng
from permlib.evolve.runtime.tolerance import FLOAT_PRECISION, NO_TARGET
from permlib.validation.arguments import Floats, Ints

# Lengths, in steps for each item.
DESCENT_STEPS = 60
SAMPLING_STEPS = 20
FIRST_COOLING_STEPS = 200
DEFAULT_STEPS = 3200  # the descent and four cycles

MAX_DEFAULT_ITERATIONS = 1_000_000  # steps
SHUFFLE_COUNT = 20  # the random orders that each cycle samples
STAGE_COUNT = 50  # in each cooling phase
DECAY_STEPS = 100_000  # the steps after which the gains of an operator have mostly decayed

HOT_FACTOR = 0.3  # times the gain per item over a random order
COLD_FACTOR = 0.025  # times the cost delta that about six moves for each item stay below
MIN_HOT_FACTOR = 0.15  # times that cost delta; more for few items, where a hotter start costs little
TABU_FACTOR = 5.0  # times the temperature; a move with k times that cost delta is tabu for k squared draws


Stages = Iterator[int]  # each item prepares a stage and is its number of steps


class AdaptiveSolutions(NamedTuple):
    """The `AnnealingSolutions` of a search that learns which moves to propose."""

    current: Ints
    trial: Ints
    best: Ints
    cost_deltas: Floats  # of the first trials of this stage
    selector: OperatorSelector

    @njit_inline
    def propose(self, problem: PermutationProblem, state: AnnealingState, max_cost_delta: float, rng: Rng) -> float:
        propose_move(self.selector, self.trial, self.current, rng)
        cost = problem.compute_cost(self.trial)
        status = self.selector.status
        cost_delta = 0.0 if cost == state.cost else cost - state.cost  # both may be infinite
        if status.step_count < len(self.cost_deltas):
            self.cost_deltas[status.step_count] = cost_delta
        status.step_count += 1
        if cost_delta > 0 and state.temperature > 0:
            make_tabu(self.selector, (cost_delta / (TABU_FACTOR * state.temperature)) ** 2)
        elif -np.inf < cost_delta < 0:
            reward_operator(self.selector, self.trial, self.current, -cost_delta)
        return cost

    @njit_inline
    def accept(self, problem: Any, state: AnnealingState, rng: Rng) -> None:
        update_neighbours(self.selector, self.trial, rng)
        copy_array(self.current, self.trial)
        if state.cost < state.best_cost:
            copy_array(self.best, self.trial)
            state.best_cost = state.cost

    @njit_inline
    def reject(self, problem: Any, state: AnnealingState) -> None:
        """The next step overwrites the trial."""


class AdaptiveSearch(NamedTuple):
    solutions: AdaptiveSolutions
    state: AnnealingState


def create_adaptive_search(order: Ints, cost: float, target: float = NO_TARGET) -> AdaptiveSearch:
    """A search whose current solution is a copy of `order`."""
    cost_deltas = np.zeros(SAMPLING_STEPS * len(order))
    solutions = AdaptiveSolutions(order.copy(), order.copy(), order.copy(), cost_deltas, create_selector(order))
    state = AnnealingState(cost=cost, best_cost=cost, target=target, cooling=1, strict=True, draws_delta_late=True)
    return AdaptiveSearch(solutions, state)


def iterate_cooling(search: AdaptiveSearch, temperatures: Floats, step_count: int) -> Stages:
    """Divide `step_count` among stages at these `temperatures`, and update the probabilities before each."""
    length = max(1, step_count // len(temperatures))
    for temperature in temperatures:
        search.state.temperature = temperature
        update_probabilities(search.solutions.selector, decay=min(0.95, DECAY_STEPS / (DECAY_STEPS + length)))
        yield length


def iterate_descent(search: AdaptiveSearch) -> Stages:
    """Stages that accept no cost increase."""
    return iterate_cooling(search, np.zeros(STAGE_COUNT), DESCENT_STEPS * len(search.solutions.current))


def sample_cost_deltas(search: AdaptiveSearch, weights: np.ndarray, step_count: int) -> Generator[int, None, Floats]:
    """A stage at temperature 0 that draws operators by `weights`. Returns its positive finite cost deltas."""
    selector = search.solutions.selector
    search.state.temperature = 0.0
    selector.status.step_count = 0
    selector.tabu_counts[:] = 0
    set_probabilities(selector, weights)
    yield step_count
    cost_deltas = search.solutions.cost_deltas[:step_count]
    tolerance = FLOAT_PRECISION * abs(search.state.cost)
    return cost_deltas[(tolerance < cost_deltas) & (cost_deltas < np.inf)]


def estimate_temperatures(search: AdaptiveSearch) -> Generator[int, None, tuple[float, float]]:
    """Two stages that sample the cost deltas around a good order. Returns the hot and the cold temperature."""
    size = len(search.solutions.current)
    kinds = search.solutions.selector.kinds
    directions = np.select([kinds == INSERT, kinds < BLOCK], [2, 1])
    local_deltas = yield from sample_cost_deltas(
        search, directions * search.solutions.selector.move_counts, SAMPLING_STEPS * size
    )
    shuffle_deltas = yield from sample_cost_deltas(search, kinds == SHUFFLE, SHUFFLE_COUNT)
    if len(local_deltas) == 0:  # a plateau
        local_deltas = shuffle_deltas
    if len(local_deltas) == 0:
        return 0.0, 0.0
    small_delta = np.quantile(local_deltas, min(3 / size, 0.5))
    smallest_delta = np.quantile(local_deltas, 0.25 / size)  # far smaller if most moves incur a penalty
    cold = min(COLD_FACTOR * small_delta, smallest_delta / 2)
    depth = np.median(shuffle_deltas if len(shuffle_deltas) else local_deltas)
    min_hot = max(MIN_HOT_FACTOR, 3 / size) * small_delta
    return max(HOT_FACTOR * depth / size, min_hot), cold


def iterate_cycle(search: AdaptiveSearch, step_count: int, heat_fraction: float = 1.0) -> Stages:
    """Estimate the temperatures, then cool. It starts at `heat_fraction` of the logarithmic range from cold to hot."""
    hot, cold = yield from estimate_temperatures(search)
    temperatures = np.zeros(STAGE_COUNT)  # the last two stay zero
    if cold > 0:
        temperatures[:-2] = cold * (hot / cold) ** np.linspace(heat_fraction, 0, STAGE_COUNT - 2)
    yield from iterate_cooling(search, temperatures, step_count)


def iterate_schedule(search: AdaptiveSearch, is_warm_start: bool) -> Stages:
    """A descent, then ever longer cycles. With `is_warm_start` the first three are cooler, to preserve the start."""
    yield from iterate_descent(search)
    for cycle_index in itertools.count():
        heat_fraction = min(1.0, (cycle_index + 1) / 4) if is_warm_start else 1.0
        yield from iterate_cycle(
            search, FIRST_COOLING_STEPS * len(search.solutions.current) * 2**cycle_index, heat_fraction
        )


def get_default_iterations(size: int) -> int:
    """The length of a run that has no other limit."""
    return min(DEFAULT_STEPS * size, MAX_DEFAULT_ITERATIONS)
