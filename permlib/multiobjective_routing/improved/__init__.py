"""Our method for chapter 7: INSGA-II with objective-specific local searches, as the thesis's chapter 8 proposes.

After each generation, two annealers add their best solutions to the population and the archive. One minimises the
distance throughout the run (`distance_annealing`). The other draws new weights for the objectives each time
(`weighted_annealing`). Their loop is `permlib.evolve.algorithms.annealing.run_annealing`.
"""

import functools
from collections.abc import Callable
from typing import Annotated

import numpy as np

from permlib.evolve.algorithms.annealing import AnnealingState, StageRunner, run_annealing
from permlib.evolve.runtime.run_control import Run
from permlib.evolve.runtime.tolerance import NO_TARGET
from permlib.multiobjective_routing.improved.archive import (
    CANDIDATE,
    MAX_MEMBERS,
    Archive,
    create_archive,
    get_shortest_genes,
    select_by_hypervolume,
    try_add_candidate,
    try_add_members,
    update_tolerances,
)
from permlib.multiobjective_routing.improved.distance_annealing import create_distance_solutions, iterate_half_cycles
from permlib.multiobjective_routing.improved.neighbourhood import create_neighbourhood
from permlib.multiobjective_routing.improved.weighted_annealing import create_weighted_annealing
from permlib.multiobjective_routing.kernels.population import (
    Genes,
    Solutions,
    build_output,
    get_member_scores,
    get_min_distance,
    load_genes,
    store_solution,
)
from permlib.multiobjective_routing.problem import Instance
from permlib.multiobjective_routing.problem.fronts import SearchOutput
from permlib.multiobjective_routing.thesis import Evolution, Parameters, run_iterations
from permlib.validation.parameters import IntegerRange

DEFAULT_ITERATIONS = 1000
DISTANCE_STEPS = 10  # per generation and customer
WEIGHTED_STEPS = 6
EXTRA_CUSTOMERS = 25  # added to the customer count for those steps, so that a small instance gets enough
WORK_PER_CALL = 300_000  # steps x customers in one kernel call, which cannot be interrupted


def solve_improved(
    instance: Instance,
    run: Run,
    *,
    initial_solution: Solutions | None = None,
    iterations: int | None = None,
    population_size: Annotated[int, IntegerRange(1, MAX_MEMBERS)] = 100,
) -> SearchOutput:
    """INSGA-II with two annealers and an archive.

    Parameters
    ----------
    iterations
        Generations, each followed by the local searches; by default 1,000.
    population_size
        The number of members, and the maximum size of the front. The front is selected from the archive at the end,
        which adds about a twentieth of a second to a time limit.
    """
    iteration_limit = run.get_iteration_limit(iterations, DEFAULT_ITERATIONS)
    evolution = Evolution(instance, run, run.build_parameters(Parameters))
    evolution.initialise_population(initial_solution)
    archive = create_archive(instance.customers)
    try_add_members(archive, evolution.population)
    if not run.is_truncated:
        run_iterations(run, iteration_limit, create_iteration(run, evolution, archive))
    members = select_by_hypervolume(get_member_scores(archive.population).T, population_size)
    return build_output(evolution.data, archive.population, members)


def create_iteration(run: Run, evolution: Evolution, archive: Archive) -> Callable[[int], float]:
    """Return the function that runs one generation and both annealers."""
    data = evolution.data
    solution = evolution.solution
    customer_count = len(solution.unassigned)
    step_unit = customer_count + EXTRA_CUSTOMERS
    neighbourhood = create_neighbourhood(data)
    distance_solutions = create_distance_solutions(data, neighbourhood, get_shortest_genes(archive))
    distance_state = AnnealingState(target=NO_TARGET)
    anneal_distance = StageRunner(
        functools.partial(run_annealing, data, distance_solutions, distance_state),
        iterate_half_cycles(data, distance_solutions, distance_state, archive),
    )

    def anneal_and_add(advance: Callable, step_count: int, best: Genes) -> None:
        """Make `step_count` steps, which update `best` in place. Then add `best` to the archive and the population."""
        for steps in run.iterate_stages(step_count, WORK_PER_CALL // customer_count):
            advance(np.empty(len(steps)), run.rng)
        load_genes(data, solution, best)
        store_solution(solution, archive.population, CANDIDATE)
        try_add_candidate(archive)
        evolution.add_solution()

    def run_iteration(_: int) -> float:
        evolution.run_generation(uses_crossover=True)
        try_add_members(archive, evolution.population)
        update_tolerances(archive)

        distance_state.best_cost = np.inf
        anneal_and_add(anneal_distance, DISTANCE_STEPS * step_unit, distance_solutions.best.genes[0])

        step_count = WEIGHTED_STEPS * step_unit
        solutions, state = create_weighted_annealing(data, solution, neighbourhood, archive, step_count, run.rng)
        anneal_and_add(functools.partial(run_annealing, data, solutions, state), step_count, solutions.best)

        evolution.truncate_population()
        return get_min_distance(data, archive.population)

    return run_iteration
