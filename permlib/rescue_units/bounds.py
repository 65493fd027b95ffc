"""Two lower bounds on the weighted sum of the completion times, and an exact method.

The last two build a route backwards. The travel and processing times of an incident delay it and all later ones,
so prepending an incident costs these times multiplied by the total severity of the *tail* that it starts.
"""

import numpy as np

from permlib.evolve.algorithms.partitioning_lp import MasterProblem
from permlib.evolve.operators.permutations import copy_into
from permlib.evolve.runtime.jit import njit_kernel
from permlib.evolve.runtime.run_control import Run
from permlib.evolve.runtime.solver import Solver
from permlib.rescue_units.kernels import SolverOutput, build_kernel_data
from permlib.rescue_units.problem import (
    Instance,
    compute_fuzzy_completions,
    compute_signed_distance,
    evaluate,
    remove_offsets,
)
from permlib.rescue_units.thesis import solve_ssgga
from permlib.validation.arguments import Floats, Ints

MAX_EXACT_INCIDENTS = 16  # for the exact method
MAX_ROUNDS = 300  # of the column generation
MAX_NODES = 200_000  # of one search for a cheapest route
MAX_LEVEL = 20  # the bound takes each severity as an integer up to this, its *level*


def _compute_shortest_arrivals(instance: Instance) -> Floats:
    """Each unit's shortest travel to each location from any other."""
    return (instance.travel + np.diag(np.full(instance.incidents + 1, np.inf))).min(axis=1)


def _compute_earliest_ends(instance: Instance) -> Floats:
    """For each incident, a time before which no unit can end it."""
    return (build_kernel_data(instance).processing + _compute_shortest_arrivals(instance).T).min(axis=1)[1:]


def compute_standalone_bound(instance: Instance) -> float:
    """The total if each incident had its fastest unit to itself."""
    return float(instance.severity @ _compute_earliest_ends(instance))


@njit_kernel
def compute_tail_costs(levels: Ints, processing: Floats, travel: Floats, duals: Floats) -> Floats:
    """The lowest reduced cost of a tail, by its weight and first location. A tail may repeat incidents.

    A tail whose reduced cost is not negative could be dropped from any route, and stays infinite.
    """
    tails = np.full((levels.sum() + 1, len(levels)), np.inf)
    max_weight = 0  # the greatest weight, or sum of levels, that has a finite tail
    for weight in range(1, len(tails)):
        if weight > max_weight + levels.max():
            break
        for location in range(1, len(levels)):
            remainder = weight - levels[location]
            own_cost = processing[location] * weight - duals[location]
            if levels[location] > 0 and remainder >= 0 and own_cost < np.inf:
                min_cost = np.inf if remainder > 0 else 0.0
                for successor in range(1, len(levels)):
                    if successor != location:
                        min_cost = min(min_cost, travel[location, successor] * remainder + tails[remainder, successor])
                if own_cost + min_cost < 0:
                    tails[weight, location] = own_cost + min_cost
                    max_weight = weight
    return tails[: max_weight + 1]


@njit_kernel
def find_cheapest_route(
    levels: Ints, processing: Floats, travel: Floats, duals: Floats, route: Ints
) -> tuple[float, int]:
    """A lower bound on one unit's reduced cost, and the length of the best route found, which is written to `route`.

    A branch and bound on the tail costs excludes repeated incidents. It is exact unless it reaches MAX_NODES.
    """
    tails = compute_tail_costs(levels, processing, travel, duals)
    locations = len(levels)
    path = np.zeros(locations + 1, np.int64)  # at each depth: the location that is being tried,
    remaining_weights = np.zeros(locations + 1, np.int64)  # the weight that must still follow it,
    reduced_costs = np.zeros(locations + 1)  # and the reduced cost so far
    is_visited = np.zeros(locations, np.bool_)
    best = 0.0
    best_with_repeats = 0.0
    length = 0
    node_count = 0
    for weight in range(1, len(tails)):
        for location in range(1, locations):
            best_with_repeats = min(best_with_repeats, travel[0, location] * weight + tails[weight, location])
        remaining_weights[0] = weight
        depth = 1
        path[depth] = 0
        while depth > 0 and node_count < MAX_NODES:
            path[depth] += 1
            location = path[depth]
            if location == locations:  # backtrack
                depth -= 1
                is_visited[path[depth]] = False
                continue
            remaining_weight = remaining_weights[depth - 1]
            arrival_cost = reduced_costs[depth - 1] + travel[path[depth - 1], location] * remaining_weight
            if is_visited[location] or arrival_cost + tails[remaining_weight, location] >= best:
                continue
            node_count += 1
            reduced_costs[depth] = arrival_cost + processing[location] * remaining_weight - duals[location]
            remaining_weights[depth] = remaining_weight - levels[location]
            if remaining_weights[depth] > 0:
                is_visited[location] = True
                depth += 1
                path[depth] = 0
            else:
                best = reduced_costs[depth]
                length = depth
                copy_into(route, path[1 : depth + 1])
    return best if node_count < MAX_NODES else best_with_repeats, length


def lower_bound(instance: Instance) -> float:
    """The set-partitioning bound, by column generation: units may take fractions of several routes.

    Any duals for the incidents give a bound: their sum, plus each unit's lowest reduced cost. A linear programme
    only proposes the duals, so its tolerances cannot invalidate the result. Severities that are not integers up to
    20 are rounded down to twentieths of the largest.

    Parameters
    ----------
    instance
        The incidents and the units.

    Returns
    -------
    float
        An objective that no solution can beat, in severity x the instance's unit of time.

    Examples
    --------
    >>> from permlib import rescue_units as rescue
    >>> round(rescue.lower_bound(rescue.load("example")), 2)
    260.0
    """
    instance, offsets = remove_offsets(instance)
    data = build_kernel_data(instance)
    are_levels = np.isin(instance.severity, range(MAX_LEVEL + 1)).all()
    severity_per_level = 1.0 if are_levels else instance.severity.max() / MAX_LEVEL
    levels = (data.severity / severity_per_level + 1e-9).astype(np.int64)
    rounding_cost = (instance.severity - severity_per_level * levels[1:]) @ _compute_earliest_ends(instance)
    processing = data.processing.T.copy()
    travel = instance.travel.copy()
    if not levels[1:].all():  # an incident that is rounded away may have been a shortcut
        travel[:] = _compute_shortest_arrivals(instance)[:, None, :]

    def build_column(unit: int, locations: Ints) -> tuple[int, list[int], float]:
        """A route as the master programme takes it: its unit, its incidents and its cost."""
        ends = np.cumsum(travel[unit, np.append(0, locations[:-1]), locations] + processing[unit, locations])
        return unit, (locations - 1).tolist(), ends @ levels[locations]

    def solve_pricing(duals: Floats) -> tuple[float, list[tuple[int, list[int], float]]]:
        """The bound for these `duals` of the incidents, and each unit's cheapest route."""
        duals = np.where(levels > 0, np.append(0.0, duals), 0.0)
        route = np.zeros(len(levels), np.int64)
        bound = duals.sum()
        columns = []
        for unit in range(instance.units):
            min_cost, length = find_cheapest_route(levels, processing[unit], travel[unit], duals, route)
            bound += min_cost
            if length > 0:
                columns.append(build_column(unit, route[:length]))
        return bound, columns

    # A short run of SSGGA gives the first columns, and each incident's cost there is its initial dual.
    initial = Solver(solve_ssgga, Instance, evaluate)(instance, iterations=50 * instance.incidents)
    master = MasterProblem(instance.incidents, [1] * instance.units, initial.objective / severity_per_level)
    for unit, incidents in enumerate(initial.solution):
        for last in range(len(incidents)):
            master.add_column(*build_column(unit, np.add(incidents[: last + 1], 1)))
    initial_duals = levels[1:] * compute_signed_distance(compute_fuzzy_completions(instance, initial.solution))
    bound = severity_per_level * master.generate_columns(solve_pricing, initial_duals, MAX_ROUNDS) + rounding_cost
    return max(compute_standalone_bound(instance), float(bound) * (1 - 1e-12)) + float(offsets.sum())


@njit_kernel
def add_unit(
    severity: Floats, processing: Floats, travel: Floats, costs: Floats, own_sets: np.ndarray, successors: np.ndarray
) -> None:
    """Update `costs`, the minimum cost of each set of incidents, for one more unit. Bit i of a set is incident i.

    ``own_sets[set]`` becomes the subset that this unit handles. ``successors[set, location]`` becomes the unit's next
    location, if it is at `location` and `set` remains.
    """
    old_costs = costs.copy()
    route_costs = np.full(successors.shape, np.inf)  # [set, location]: of this unit alone, starting at the location
    route_costs[0] = 0.0
    weights = np.zeros(len(costs))  # [set]: its total severity
    for incidents in range(1, len(costs)):
        for first in range(1, len(severity)):
            remainder = incidents & ~(1 << (first - 1))
            if remainder != incidents:
                weights[incidents] = weights[remainder] + severity[first]
                for location in range(len(severity)):
                    cost = (travel[location, first] + processing[first]) * weights[incidents] + route_costs[
                        remainder, first
                    ]
                    if cost < route_costs[incidents, location]:
                        route_costs[incidents, location] = cost
                        successors[incidents, location] = first

        subset = incidents
        while subset:
            cost = route_costs[subset, 0] + old_costs[incidents ^ subset]
            if cost < costs[incidents]:
                costs[incidents] = cost
                own_sets[incidents] = subset
            subset = (subset - 1) & incidents  # the next smaller subset


def solve_exact(instance: Instance, run: Run) -> SolverOutput:
    """Dynamic programming over sets of incidents, one unit after another. It takes up to 16 incidents."""
    if instance.incidents > MAX_EXACT_INCIDENTS:
        raise ValueError(f"the exact method takes up to {MAX_EXACT_INCIDENTS} incidents, not {instance.incidents}")
    data = build_kernel_data(instance)
    set_count = 1 << instance.incidents
    costs = np.append(0.0, np.full(set_count - 1, np.inf))  # without units, only the empty set is feasible
    decisions = []
    for processing, travel in zip(data.processing.T, data.travel, strict=True):
        if run.seconds > run.time_limit:
            raise ValueError("no optimum was proved within the time limit; the default method gives a good solution")
        own_sets = np.zeros(set_count, np.uint16)
        successors = np.zeros((set_count, len(processing)), np.uint16)
        add_unit(data.severity, processing.copy(), travel, costs, own_sets, successors)
        decisions.append((own_sets, successors))
        run.iterations += set_count

    unassigned = set_count - 1
    solution: list[list[int]] = []
    for own_sets, successors in reversed(decisions):
        remaining = own_sets.item(unassigned)
        unassigned ^= remaining
        route = []
        location = 0
        while location := successors.item(remaining, location):
            route.append(location - 1)
            remaining ^= 1 << (location - 1)
        solution.insert(0, route)
    return solution, costs[-1]
