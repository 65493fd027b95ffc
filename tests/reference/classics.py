"""Four classic permutation problems as plain cost functions, and generators of their instances.

A generator returns the ``args`` of its cost function. The first of them has a row for each item.
"""

import numpy as np

from permlib.evolve.runtime.rng import create_stable_sampler


def tour_length(order, distances):
    total = 0
    for index in range(len(order)):
        total += distances[order[index - 1], order[index]]
    return total


def makespan(order, times):
    finish = np.zeros(times.shape[1], np.int64)
    for job in order:
        ready = 0
        for machine in range(len(finish)):
            ready = max(ready, finish[machine]) + times[job, machine]
            finish[machine] = ready
    return finish[-1]


def assignment_cost(order, flows, distances):
    total = 0
    for one in range(len(order)):
        for other in range(len(order)):
            total += flows[one, other] * distances[order[one], order[other]]
    return total


def ordering_cost(order, weights):
    """Minus the weight above the diagonal, which the linear ordering problem maximises."""
    total = 0
    for first in range(len(order)):
        for second in range(first + 1, len(order)):
            total -= weights[order[first], order[second]]
    return total


def _distances(points):
    return (np.linalg.norm(points[:, None] - points, axis=2).round().astype(np.int64),)


def _symmetric(matrix):
    upper = np.triu(matrix, 1).astype(np.int64)
    return upper + upper.T


def uniform_tour(size, seed):
    return _distances(10_000 * create_stable_sampler(1, size, seed)(size, 2))


def clustered_tour(size, seed):
    uniform = create_stable_sampler(2, size, seed)
    centres = 10_000 * uniform(8, 2)
    offsets = 1000 * (uniform(size, 2, 3) - 0.5).sum(axis=2)
    return _distances(centres[(8 * uniform(size)).astype(int)] + offsets)


def taillard_flow_shop(jobs, machines, seed):
    """The generator of Taillard's "Benchmarks for basic scheduling problems" (1993)."""
    modulus = 2**31 - 1
    times = np.empty((jobs, machines), np.int64)
    for machine in range(machines):
        for job in range(jobs):
            seed = seed * 16807 % modulus
            times[job, machine] = 1 + 99 * seed // modulus
    return (times,)


def grid_assignment(rows, columns, seed):
    """Manhattan distances on a grid, and small flows of which a third are zero."""
    size = rows * columns
    points = np.array([divmod(index, columns) for index in range(size)])
    amounts = np.array([0, 0, 0, 0, 1, 1, 2, 2, 3, 5, 5, 10])
    flows = amounts[(len(amounts) * create_stable_sampler(3, size, seed)(size, size)).astype(int)]
    return np.abs(points[:, None] - points).sum(axis=2), _symmetric(flows)


def uniform_assignment(size, seed):
    uniform = create_stable_sampler(4, size, seed)
    return _symmetric(100 * uniform(size, size)), _symmetric(100 * uniform(size, size))


def uniform_ordering(size, seed):
    """Of each two opposite weights only the excess is kept, so that no constant reduces the relative gap."""
    weights = (100 * create_stable_sampler(5, size, seed)(size, size)).astype(np.int64)
    return (np.maximum(weights - weights.T, 0),)


def economy_ordering(size, seed):
    """Like an input-output table: sparse, with sectors and deliveries of very different sizes."""
    uniform = create_stable_sampler(6, size, seed)
    sectors = 10 ** (1.5 * uniform(size))
    deliveries = np.outer(sectors, sectors) * 10 ** (3 * uniform(size, size) - 1)
    weights = (deliveries * (uniform(size, size) < 0.5)).astype(np.int64)
    return (np.maximum(weights - weights.T, 0),)
