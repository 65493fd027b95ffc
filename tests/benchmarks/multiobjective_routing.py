"""INSGA-II at 250 customers, against its reference implementation; and the steps of "improved" at 250 and at 2,500.

A complete reference run takes many minutes, so both make 16 generations, the last four without crossover, from the
population after 50 generations.
"""

import functools
import time

import numpy as np

from permlib import multiobjective_routing as routing
from permlib.evolve.algorithms.annealing import AnnealingState, StageRunner, run_annealing
from permlib.evolve.runtime.run_control import Run
from permlib.evolve.runtime.tolerance import NO_TARGET
from permlib.multiobjective_routing.improved.archive import (
    create_archive,
    get_shortest_genes,
    try_add_members,
    update_tolerances,
)
from permlib.multiobjective_routing.improved.distance_annealing import create_distance_solutions, iterate_half_cycles
from permlib.multiobjective_routing.improved.neighbourhood import create_neighbourhood
from permlib.multiobjective_routing.improved.weighted_annealing import create_weighted_annealing
from permlib.multiobjective_routing.kernels.population import get_member_scores
from permlib.multiobjective_routing.thesis import Evolution, Parameters
from tests.benchmarks.measure import measure_fresh_process, report_metric, time_call
from tests.reference import multiobjective_routing as reference


def compare_generations(instance):
    """The seconds that the kernels and the reference implementation take for the same generations."""
    run = Run(0, None)
    evolution = Evolution(instance, run, Parameters())
    evolution.initialise_population(None)

    def run_generations(crossover_flags):
        for uses_crossover in crossover_flags:
            evolution.run_generation(uses_crossover)

    run_generations([True] * 50)
    evolution.truncate_population()  # the reference computes crowding distances among the members alone
    members = evolution.population.genes[: evolution.population.state.member_count]
    flags = [True] * 12 + [False] * 4
    (_, scores), reference_seconds = time_call(
        lambda: reference.run_generations(evolution.data, members, 100, 50, flags, run.rng.copy())
    )
    _, kernel_seconds = time_call(lambda: run_generations(flags))
    assert np.array_equal(get_member_scores(evolution.population).T, scores), "the implementations made different moves"
    return kernel_seconds, reference_seconds


def measure_step_rates(customer_count, step_count=5000):
    """Steps per CPU second of the distance annealer and of ten weighted annealers, after 20 steps per customer."""
    run = Run(0, None)
    evolution = Evolution(routing.generate(customer_count), run, Parameters(population_size=4, matings=1))
    evolution.initialise_population(None)
    data = evolution.data
    archive = create_archive(customer_count)
    try_add_members(archive, evolution.population)
    neighbourhood = create_neighbourhood(data)
    solutions = create_distance_solutions(data, neighbourhood, get_shortest_genes(archive))
    state = AnnealingState(target=NO_TARGET, best_cost=np.inf)
    stages = iterate_half_cycles(data, solutions, state, archive)
    anneal_distance = StageRunner(functools.partial(run_annealing, data, solutions, state), stages)

    def anneal_weighted_sum(best_costs, rng):
        update_tolerances(archive)
        annealing = create_weighted_annealing(data, evolution.solution, neighbourhood, archive, len(best_costs), rng)
        run_annealing(data, *annealing, best_costs, rng)

    rates = []
    for advance in (anneal_distance, anneal_weighted_sum):
        advance(np.empty(20 * customer_count), run.rng)
        start = time.process_time()
        for _ in range(10):
            advance(np.empty(step_count), run.rng)
        rates.append(10 * step_count / (time.process_time() - start))
    return rates


def report_step_rates():
    """Ten times the customers may make a step at most ten times as long."""
    rates = zip(("distance", "weighted sums"), measure_step_rates(250), measure_step_rates(2500), strict=True)
    for name, small, large in rates:
        label = f"{name}: {small:,.0f} steps a second with 250 customers, {large:,.0f} with 2,500"
        yield report_metric(label, small / large, "times", maximum=10)


def run():
    yield from report_step_rates()
    compare_generations(routing.generate(12))
    for name in ("250-0-0", "250-2-3", "250-1-4"):
        fast, slow = compare_generations(routing.load(name))
        yield report_metric(f"{name}: tuned {fast:.2f} s, plain {slow:.2f} s", slow / fast, "times", minimum=5)
    yield report_metric(f"a complete run on {name}", routing.solve(routing.load(name)).seconds, "s", maximum=40)
    work = f"r.solve(r.load({name!r}), iterations=20)"
    yield from measure_fresh_process("from permlib import multiobjective_routing as r", work, 500)
