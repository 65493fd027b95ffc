"""Reconstructions of the methods of Singh and Rossi (2015), from their outline in section 3.1.

The thesis names GA-TRMP's crossover, mutation and local search, but none of its parameters, so we chose those.
"""

import numpy as np

from permlib.evolve.algorithms.genetic import GeneticParameters, create_random_population
from permlib.evolve.operators.crossover import uniform_order_crossover
from permlib.evolve.runtime.jit import njit_kernel
from permlib.evolve.runtime.run_control import Run
from permlib.evolve.runtime.tolerance import argmin_with_tolerance, is_less_with_tolerance
from permlib.evolve.swap_ga import PopulationSize, run_swap_ga, run_swap_search
from permlib.sensor_rotation.kernels import KernelData, build_kernel_data, compute_sensor_rotation, set_positions
from permlib.sensor_rotation.problem import Instance, compute_signed_rotation
from permlib.validation.arguments import Ints
from permlib.validation.parameters import Flag, InitialOrder, Probability

OFFSPRING_PER_COVER = 1000


def solve_nearest_neighbour(instance: Instance, run: Run) -> tuple[Ints, float]:
    """Repeatedly append the cover that needs the smallest rotation. It is deterministic.

    If the run stops early, the remaining covers follow in index order.
    """
    covers, sensors = np.nonzero(~np.isnan(instance.directions))  # an entry for each use of a sensor
    angles = instance.directions[covers, sensors]
    directions = instance.initial.copy()
    remaining = list(range(instance.covers))
    prefix = []
    while remaining and not run.check_stop():
        rotations = np.abs(compute_signed_rotation(directions[sensors], angles))
        costs = np.bincount(covers, rotations, minlength=instance.covers).astype(float)
        prefix.append(remaining.pop(argmin_with_tolerance(costs[remaining])))
        is_served = covers == prefix[-1]
        directions[sensors[is_served]] = angles[is_served]
    order = np.array(prefix + remaining)
    return order, build_kernel_data(instance).compute_cost(order)


@njit_kernel
def try_swaps(data: KernelData, order: Ints, first: int, cost: float) -> float:
    """Apply each improving swap of position `first` of `order` with a later position. Returns the cost."""
    sensor_count = len(data.initial)
    uses = data.by_cover
    positions = data.workspace.positions
    set_positions(positions, order)
    rotations = np.empty(sensor_count)
    for sensor in range(sensor_count):
        rotations[sensor] = compute_sensor_rotation(data, sensor, len(order))
    evaluated_at = np.full(sensor_count, -1)  # the last value of `second` for which each sensor was evaluated

    for second in range(first + 1, len(order)):
        positions[order[first]], positions[order[second]] = second, first
        swapped_cost = cost
        for cover in (order[first], order[second]):
            for use in range(uses.start[cover], uses.start[cover + 1]):
                sensor = uses.sensor[use]
                if evaluated_at[sensor] != second:  # a sensor may be in both covers
                    evaluated_at[sensor] = second
                    swapped_cost += compute_sensor_rotation(data, sensor, len(order)) - rotations[sensor]
        if is_less_with_tolerance(swapped_cost, cost):
            order[first], order[second] = order[second], order[first]
            cost = swapped_cost
            for sensor in range(sensor_count):
                if evaluated_at[sensor] == second:
                    rotations[sensor] = compute_sensor_rotation(data, sensor, len(order))
        else:
            positions[order[first]], positions[order[second]] = first, second
    return cost


def solve_ga_trmp(
    instance: Instance,
    run: Run,
    *,
    initial_solution: InitialOrder | None = None,
    iterations: int | None = None,
    population_size: PopulationSize = 400,
    crossover_rate: Probability = 0.8,
    mutation_rate: Probability = 0.1,
    local_search: Flag = True,
) -> tuple[Ints, float]:
    """A steady-state GA with uniform order based crossover and swap mutation, followed by a search over all swaps.

    Parameters
    ----------
    iterations
        The number of offspring: 1,000 per cover, unless there is a time limit.
    population_size, crossover_rate, mutation_rate
        Each parent is the better of two random members with probability 0.8, and the worse otherwise.
    local_search
        Whether to apply the swap search to the best member at the end. It may exceed a time limit by 5%, or by 0.1 s.
    """
    iteration_limit = run.get_iteration_limit(iterations, OFFSPRING_PER_COVER * instance.covers)
    parameters = GeneticParameters(crossover_rate, mutation_rate, target=run.target)
    data = build_kernel_data(instance)
    population = create_random_population(data, instance.covers, population_size, run, initial_solution)
    run_swap_ga(data, uniform_order_crossover, parameters, population, iteration_limit, run)

    order = population.members[argmin_with_tolerance(population.costs)]
    if local_search:
        run_swap_search(data, try_swaps, order, run.target, run)
    return order, data.compute_cost(order)
