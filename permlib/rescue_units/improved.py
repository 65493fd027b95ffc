"""Our method for chapter 5: annealing by ruin and recreate."""

from typing import NamedTuple

import numpy as np

from permlib.evolve.algorithms.annealing import anneal_in_cycles, create_route_solutions, create_schedule
from permlib.evolve.operators.linked_routes import LinkedRoutes, get_item_at, sum_route_costs
from permlib.evolve.operators.route_recreate import recreate_routes, update_ruined_routes
from permlib.evolve.operators.route_ruin import remove_random_items
from permlib.evolve.operators.undo_log import UndoLog, mark_modified
from permlib.evolve.runtime.jit import njit_inline
from permlib.evolve.runtime.rng import Rng, random_float, random_index
from permlib.evolve.runtime.run_control import Run
from permlib.rescue_units.kernels import KernelData, SolverOutput, build_kernel_data, build_routes, to_result
from permlib.rescue_units.problem import Instance, Solution
from permlib.rescue_units.thesis.construction import build_greedy, select_capable_unit
from permlib.validation.arguments import Ints
from permlib.validation.parameters import Size

RANDOM_INSERTION_RATE = 0.1  # the probability that a step reinserts its first incident at a random position
STEPS_PER_INCIDENT = 1270  # seven cycles


class Neighbourhood(NamedTuple):
    """The neighbourhood of the annealer."""

    data: KernelData
    unassigned: Ints  # a buffer for the removed incidents
    max_removed: int

    @njit_inline
    def modify_routes(self, routes: LinkedRoutes, undo_log: UndoLog, max_cost_delta: float, rng: Rng) -> bool:
        """Remove some random incidents, and reinsert each where it costs least.

        Greedy insertion cannot reach every solution, so the first incident sometimes goes to a random position.
        """
        data = self.data
        attempt_count = 1 + random_index(self.max_removed, rng)
        count = remove_random_items(routes, self.unassigned, attempt_count, 0, rng)  # 0: a route may become empty
        items = self.unassigned[:count]
        update_ruined_routes(data, routes, items, undo_log)
        if random_float(rng) < RANDOM_INSERTION_RATE:
            unit = select_capable_unit(data, routes[items[0]].location, random_float(rng))
            position = random_index(routes[unit].size + 1, rng)
            mark_modified(undo_log, unit)
            data.insert_item(routes, items[0], get_item_at(routes, unit, position))
            items = items[1:]
        return recreate_routes(data, data, routes, items, max_cost_delta, undo_log)


def solve_improved(
    instance: Instance,
    run: Run,
    *,
    initial_solution: Solution | None = None,
    iterations: int | None = None,
    removed: Size = 12,
    hot: float = 0.4,
    cold: float = 0.01,
    first_cycle: int = 10,
    longest_cycle: int = 640,
) -> SolverOutput:
    """Our annealer, from Algorithm 15's greedy solution.

    Parameters
    ----------
    iterations
        Steps: 1,270 for each incident, which is seven cycles, unless there is a time limit.
    removed
        The maximum number of incidents that a step removes.
    hot, cold
        The temperatures between which a cycle cools, in units of what the average incident costs.
    first_cycle, longest_cycle
        Their lengths, in steps for each incident.
    """
    incidents = instance.incidents
    schedule = create_schedule(run, incidents, hot, cold, first_cycle, longest_cycle)
    data = build_kernel_data(instance)
    routes = build_routes(data, initial_solution)
    neighbourhood = Neighbourhood(
        data, np.zeros(incidents, np.int64), run.resolve_parameter("removed", maximum=incidents)
    )
    if initial_solution is None:
        build_greedy(data, routes, 0, run.rng)
    iteration_limit = run.get_iteration_limit(iterations, STEPS_PER_INCIDENT * incidents)
    solutions = create_route_solutions(routes)
    best, _ = anneal_in_cycles(
        run, iteration_limit, neighbourhood, solutions, sum_route_costs(routes), schedule, lambda best: best / incidents
    )
    return to_result(best)
