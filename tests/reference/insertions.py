"""Costs of routes and machines, and the insertion costs of three classic problems, as a user would write them."""

import numba
import numpy as np

from tests.reference import classics

compute_tour_length = numba.njit(classics.tour_length)
compute_makespan = numba.njit(classics.makespan)


@numba.njit
def fill_tour_costs(partial, city, out, distances):
    length = compute_tour_length(partial, distances)
    for index, after in enumerate(partial):
        before = partial[index - 1]
        out[index] = length + distances[before, city] + distances[city, after] - distances[before, after]
    out[len(partial)] = out[0]


@numba.njit
def fill_makespans(partial, job, out, times):
    """Taillard's acceleration: the longest path through `job`, from the heads before it to the tails behind it."""
    size, machine_count = len(partial), times.shape[1]
    heads, tails = np.zeros(machine_count), np.zeros((size + 1, machine_count))
    for index in range(size - 1, -1, -1):
        tail = 0.0
        for machine in range(machine_count - 1, -1, -1):
            tail = tails[index, machine] = max(tail, tails[index + 1, machine]) + times[partial[index], machine]
    for index in range(size + 1):
        end = head = makespan = 0.0
        for machine in range(machine_count):
            end = max(end, heads[machine]) + times[job, machine]
            makespan = max(makespan, end + tails[index, machine])
            if index < size:
                head = heads[machine] = max(head, heads[machine]) + times[partial[index], machine]
        out[index] = makespan


@numba.njit
def compute_route_length(items, vehicle, distances, demands, capacity):
    """Item i is location i + 1, and location 0 is the depot."""
    length, load, previous = 0.0, 0.0, 0
    for item in items:
        length += distances[previous, item + 1]
        load += demands[item + 1]
        previous = item + 1
    return np.inf if load > capacity else length + distances[previous, 0]


@numba.njit
def fill_route_lengths(items, vehicle, item, out, distances, demands, capacity):
    location, before = item + 1, 0
    length = compute_route_length(items, vehicle, distances, demands, capacity - demands[location])
    for index in range(len(out)):
        after = items[index] + 1 if index < len(items) else 0
        out[index] = length + distances[before, location] + distances[location, after] - distances[before, after]
        before = after


@numba.njit
def compute_machine_time(jobs, machine, processing, setups):
    """Unrelated machines with sequence-dependent set-up times."""
    total = processing[machine, jobs[0]]
    for index in range(1, len(jobs)):
        total += setups[jobs[index - 1], jobs[index]] + processing[machine, jobs[index]]
    return total
