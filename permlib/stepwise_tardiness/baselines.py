"""Reconstructions of HGA and HABC (Chaurasia, Sundar and Singh, 2017), from their outline in section 4.1.

The thesis says only that they are a steady-state GA and a bee colony that start from random schedules and use
HDDE's local searches. So they get HDDE's operators too, and differ in the main loop and the initial
population. They also get its stopping rule, with a third of its `patience`, since the originals ran for about a third
of its time.
"""

import functools
from collections.abc import Callable

from permlib.evolve.algorithms.genetic import create_random_population
from permlib.evolve.algorithms.hdde import (
    NO_LIMIT,
    HddeState,
    create_hdde_state,
    get_default_parameters,
    process_trial,
    resolve_parameters,
    restart_member,
)
from permlib.evolve.operators.crossover import fixed_fraction_crossover
from permlib.evolve.operators.mutation import three_point_swap
from permlib.evolve.operators.selection import select_by_binary_tournament
from permlib.evolve.runtime.jit import njit_kernel
from permlib.evolve.runtime.rng import Rng, random_float, random_index, shuffle_in_place
from permlib.evolve.runtime.run_control import Run
from permlib.stepwise_tardiness.kernels import KernelData, build_kernel_data
from permlib.stepwise_tardiness.problem import Instance
from permlib.stepwise_tardiness.thesis import BoundedSize, Operators, create_operators, evolve_population
from permlib.validation.arguments import Ints
from permlib.validation.parameters import InitialOrder, Positive, Size

CROSSOVER_RATE = 0.5


@njit_kernel
def create_offspring(state: HddeState, first: int, second: int, rng: Rng) -> Ints:
    """A new order: the member `first`, either crossed with the member `second` or else mutated."""
    members = state.population.members
    if first != second and random_float(rng) < CROSSOVER_RATE:
        return fixed_fraction_crossover(members[second], members[first], state.parameters.inherited, rng)
    mutant = members[first].copy()
    three_point_swap(mutant, rng)
    return mutant


@njit_kernel
def run_hga_trials(data: KernelData, operators: Operators, state: HddeState, start: int, stop: int, rng: Rng) -> None:
    """HGA's trials from `start` up to `stop`. Each offspring may replace the worst member."""
    costs = state.population.costs
    for _ in range(start, stop):
        parent = select_by_binary_tournament(costs, rng)
        partner = select_by_binary_tournament(costs, rng)
        offspring = create_offspring(state, parent, partner, rng)
        process_trial(data, operators, state, int(costs.argmax()), offspring)


@njit_kernel
def run_habc_trials(
    scout_after: int, data: KernelData, operators: Operators, state: HddeState, start: int, stop: int, rng: Rng
) -> None:
    """HABC's trials from `start` up to `stop`. Each bee may replace a food source (a member) by a neighbour.

    Each source has one employed bee, and as many onlookers select sources by tournament. A scout restarts a source
    that has not been replaced for `scout_after` trials.
    """
    costs = state.population.costs
    for bee in range(start, stop):
        is_employed = bee < len(costs)
        source = bee if is_employed else select_by_binary_tournament(costs, rng)
        partner = random_index(len(costs), rng)
        neighbour = create_offspring(state, source, partner, rng)
        process_trial(data, operators, state, source, neighbour)
        if state.stall_counts[source] >= scout_after:
            shuffle_in_place(state.population.members[source], rng)
            restart_member(data, operators, state, source)


def _evolve_random_population(
    run_trials: Callable,
    trials_per_member: int,
    instance: Instance,
    run: Run,
    iterations: int | None,
    initial_solution: InitialOrder | None,
) -> tuple[Ints, float]:
    """Evolve random schedules. Unless the user sets the population size, a generation has as many trials as HDDE's."""
    defaults = get_default_parameters(instance.jobs)
    size = run.resolve_parameter("population_size", default=defaults.population_size // trials_per_member)
    parameters = resolve_parameters(run, defaults, iterations)
    iteration_limit = run.get_iteration_limit(iterations, NO_LIMIT)
    data = build_kernel_data(instance)
    operators = create_operators(instance)
    population = create_random_population(data, instance.jobs, size, run, initial_solution)
    state = create_hdde_state(data, parameters, population.members)
    run_trials = functools.partial(run_trials, data, operators)
    return evolve_population(run_trials, trials_per_member * size, data, operators, state, run, iteration_limit)


def solve_hga(
    instance: Instance,
    run: Run,
    *,
    initial_solution: InitialOrder | None = None,
    iterations: int | None = None,
    population_size: BoundedSize | None = None,
    search_margin: Positive | None = None,
    patience: BoundedSize | None = 667,
) -> tuple[Ints, float]:
    """A steady-state GA. An iteration makes as many schedules as a generation of HDDE, whose parameters it takes."""
    return _evolve_random_population(run_hga_trials, 1, instance, run, iterations, initial_solution)


def solve_habc(
    instance: Instance,
    run: Run,
    *,
    initial_solution: InitialOrder | None = None,
    iterations: int | None = None,
    population_size: BoundedSize | None = None,
    search_margin: Positive | None = None,
    patience: BoundedSize | None = 667,
    scout_after: Size = 1000,
) -> tuple[Ints, float]:
    """An artificial bee colony, with half as many food sources as HDDE has members, and otherwise as HGA.

    A scout replaces a source after `scout_after` consecutive failures. The defaults suit up to 200 jobs. With 500 the
    colony stops too soon, so the stored runs there have ``patience=2000`` and ``scout_after=50_000``.
    """
    run_trials = functools.partial(run_habc_trials, scout_after)
    return _evolve_random_population(run_trials, 2, instance, run, iterations, initial_solution)
