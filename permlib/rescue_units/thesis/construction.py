"""The construction heuristics of section 5.4.2. Each overwrites `routes` with a new solution, and returns its cost."""

import numpy as np

from permlib.evolve.operators.linked_routes import LinkedRoutes, clear_routes, count_routes, sum_route_costs
from permlib.evolve.operators.permutations import move_item, shuffle_within_window
from permlib.evolve.operators.route_recreate import update_stale_routes
from permlib.evolve.runtime.jit import njit_inline, njit_kernel, njit_no_refcount
from permlib.evolve.runtime.rng import Rng, random_index, shuffle_in_place
from permlib.evolve.runtime.tolerance import argmin_with_tolerance
from permlib.rescue_units.kernels import KernelData, append_incident, find_earliest_end
from permlib.validation.arguments import Ints


@njit_no_refcount
def reset_routes(data: KernelData, routes: LinkedRoutes) -> None:
    """Make all incidents unassigned."""
    clear_routes(routes)
    update_stale_routes(data, routes)


@njit_inline
def select_capable_unit(data: KernelData, location: int, fraction: float) -> int:
    """The unit at this `fraction`, from 0 up to 1, of the list of units that can handle `location`."""
    capable_count = 0
    for time in data.processing[location]:
        capable_count += time < np.inf
    return data.candidates[location, int(fraction * capable_count)]


@njit_kernel
def build_schedule7(data: KernelData, routes: LinkedRoutes, choices: int, rng: Rng) -> float:
    """Algorithm 14: repeatedly append the incident, to the unit, with the lowest completion time per severity.

    With more than one of `choices`, as in a GRASP, the incident is drawn from that many best.
    """
    reset_routes(data, routes)
    locations = np.arange(1, len(data.severity))
    ratios = np.empty(len(locations))
    for count in range(len(locations), 0, -1):  # the first `count` locations are unassigned
        for index in range(count):
            ratios[index] = find_earliest_end(data, routes, locations[index])[1] / data.severity[locations[index]]
        rank = random_index(min(choices, count), rng) if choices > 1 else 0
        for _ in range(rank + 1):
            chosen = argmin_with_tolerance(ratios[:count])
            ratios[chosen] = np.inf
        location = locations[chosen]
        move_item(locations, chosen, count - 1)
        append_incident(data, routes, location, find_earliest_end(data, routes, location)[0])
    return sum_route_costs(routes)


@njit_kernel
def build_greedy(data: KernelData, routes: LinkedRoutes, window: int, rng: Rng) -> float:
    """Algorithm 15: by descending severity, append each incident to the unit that completes it first.

    With a positive `window` this is Greedy_Rand, in which an incident may move that many positions forward.
    """
    reset_routes(data, routes)
    locations = data.severity_order[:-1].copy()
    shuffle_within_window(locations, window, rng)
    for location in locations:
        append_incident(data, routes, location, find_earliest_end(data, routes, location)[0])
    return sum_route_costs(routes)


@njit_kernel
def build_random(data: KernelData, routes: LinkedRoutes, rng: Rng) -> float:
    """Random_Sol: in a random order, append each incident to a random capable unit."""
    reset_routes(data, routes)
    locations: Ints = np.arange(1, len(data.severity))
    shuffle_in_place(locations, rng)
    for location in locations:
        unit = random_index(count_routes(routes), rng)
        while data.processing[location, unit] == np.inf:
            unit = random_index(count_routes(routes), rng)
        append_incident(data, routes, location, unit)
    return sum_route_costs(routes)
