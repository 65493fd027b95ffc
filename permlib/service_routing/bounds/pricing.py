"""The set-partitioning bound, by column generation. It is not from the thesis, and is much tighter than its bounds.

Any duals for the customers give a Lagrangian bound: their sum, plus the number of vehicles x the minimum *reduced cost*
of a route, which is its cost less the duals of its customers. For speed, pricing ignores the capacity, and a route
remembers a customer only while it stays among that customer's neighbours (the ng-routes of Baldacci, Mingozzi and
Roberti, 2011). Both relaxations only add routes, so the bound is valid. All costs here are those of the waits alone.
"""

import heapq
from typing import Any

import numpy as np
from numpy.typing import NDArray

from permlib.evolve.algorithms.partitioning_lp import MasterProblem
from permlib.evolve.runtime.jit import njit_kernel
from permlib.evolve.runtime.run_control import SLICE_SECONDS, Run
from permlib.service_routing.improved import solve_improved
from permlib.service_routing.kernels import KernelData, build_kernel_data, build_routes, sum_base_costs
from permlib.service_routing.problem import Instance
from permlib.service_routing.thesis.construction import sort_by_travel_time
from permlib.validation.arguments import Floats, Ints
from permlib.validation.routing import DEPOT

INITIAL_STEPS = 750  # per customer, of the annealer that gives the initial columns and duals
MAX_ROUNDS = 400
MAX_NEW_COLUMNS = 30  # per round
MAX_LABELS = 2_000_000  # per round
LABELS_PER_SECOND = 1_000_000  # an estimate, which limits a round to the remaining time
MAX_TOTAL_LABELS = 30_000_000  # in all rounds, which take up to half a minute
SAFETY_FACTOR = 1 - 1e-9  # on the bound, so that rounding errors cannot raise it above the optimum
FLEET = 0  # the only fleet of the `MasterProblem`

# A *label* is a partial route from the depot.
LABEL = np.dtype(
    [
        ("location", "i8"),  # where it ends
        ("memory", "i8"),  # a bit for each neighbour of that location, set if the route remembers serving it
        ("parent", "i8"),  # the label that it extends
    ]
)
EMPTY_ROUTE = 0  # the first label
MIN_MEMORY = 1  # a customer is its own first neighbour, so every memory has this bit


@njit_kernel
def find_cheapest_routes(
    data: KernelData, nearest: Ints, duals: Floats, labels: NDArray[Any], last_labels: Ints, reduced_costs: Floats
) -> int:
    """For each last customer, find the route with the minimum reduced cost. Writes to the last three arguments.

    `reduced_costs` must be infinite on entry.

    Labels are processed by increasing time, so a label is dominated by an earlier one at its location with no higher a
    cost and a subset of its memory. Returns the number of labels. If it equals ``len(labels)``, routes may be missing.
    """
    sites, times, _, _ = data
    bit_count = nearest.shape[1]
    memory_count = 1 << bit_count
    min_costs = np.full((len(sites), memory_count), np.inf)  # [location, memory]: the dominance threshold
    masks = np.zeros((len(sites), len(sites)), np.int64)  # [location, customer]: 0 unless neighbours
    for location in range(1, len(sites)):
        for bit in range(bit_count):
            masks[location, nearest[location, bit]] = 1 << bit

    queue = [(sites[DEPOT].ready, 0.0, EMPTY_ROUTE)]
    count = 1
    while queue:
        start, cost, label = heapq.heappop(queue)
        location = labels[label].location
        memory = labels[label].memory
        if cost >= min_costs[location, memory] - 1e-12 * abs(cost):
            continue
        superset = memory
        while superset < memory_count:
            min_costs[location, superset] = min(min_costs[location, superset], cost)
            superset = (superset + 1) | memory

        departure = start + sites[location].service
        if (
            location != DEPOT
            and cost < reduced_costs[location]
            and departure + times[location, DEPOT] <= sites[DEPOT].due
        ):
            last_labels[location] = label
            reduced_costs[location] = cost

        for successor in range(1, len(sites)):
            site = sites[successor]
            new_start = max(site.ready, departure + times[location, successor])
            new_cost = cost + site.weight * (new_start - site.ready) - duals[successor - 1]
            if (
                new_start > site.due
                or memory & masks[location, successor]
                or new_cost >= min_costs[successor, MIN_MEMORY]
            ):
                continue
            new_memory = MIN_MEMORY
            for bit in range(bit_count):  # without a branch: keep the remembered neighbours of `successor`
                new_memory |= masks[successor, nearest[location, bit]] * (memory >> bit & 1)
            if new_cost < min_costs[successor, new_memory]:
                if count == len(labels):
                    return count
                labels[count].location = successor
                labels[count].memory = new_memory
                labels[count].parent = label
                heapq.heappush(queue, (new_start, new_cost, count))
                count += 1
    return count


def _trace_items(labels: NDArray[Any], label: int) -> list[int]:
    """The customers of a label in order, numbered from 0."""
    items = []
    while label != EMPTY_ROUTE:
        items.append(int(labels["location"][label]) - 1)
        label = labels["parent"][label]
    return items[::-1]


class Relaxation:
    """Lower bounds on the cost of the waits, with any set of forbidden arcs. They share `MAX_TOTAL_LABELS`."""

    def __init__(self, instance: Instance, objective: str, run: Run) -> None:
        self.data = build_kernel_data(instance, objective)
        self.vehicle_count = instance.vehicles
        self.run = run

        # A heuristic solution gives the initial columns, and the cost of each customer's wait gives the initial duals.
        initial_run = Run(0, None if run.time_limit == np.inf else run.time_limit / 2)
        with initial_run.stopwatch.measure_time():
            step_count = INITIAL_STEPS * instance.customers
            self.initial_solution, _ = solve_improved(instance, initial_run, objective=objective, iterations=step_count)
        if initial_run.interruption is not None:
            raise initial_run.interruption
        starts = build_routes(self.data, instance.vehicles, self.initial_solution)["start"][instance.vehicles :]
        sites = self.data.sites[1:]
        self.wait_costs = (starts - sites["ready"]) * sites["weight"]
        self.duals = 2 * self.wait_costs
        columns = [np.array(route) - 1 for route in self.initial_solution if route]
        self.column_costs = {tuple(items.tolist()): self.wait_costs[items].sum() for items in columns}

        memory_size = 12 if instance.customers <= 30 else 8  # each further neighbour doubles the number of memories
        self.nearest = sort_by_travel_time(self.data)[:, :memory_size].copy()
        self.labels = np.zeros(MAX_LABELS, LABEL)
        self.label_count = 0

    def is_exhausted(self) -> bool:
        """Whether the label limit or the time limit has been exceeded."""
        return self.label_count > MAX_TOTAL_LABELS or self.run.seconds > self.run.time_limit

    def solve_master(self, forbidden: np.ndarray, cutoff: float) -> MasterProblem:
        """Generate columns without the `forbidden` arcs. Stops once the master's ``best_bound`` reaches `cutoff`."""
        times = np.where(forbidden, np.inf, self.data.times)
        times.flags.writeable = False  # like the instance's, so that the kernel is compiled only once
        data = self.data._replace(times=times)
        master = MasterProblem(len(self.duals), [self.vehicle_count], penalty=2 * self.wait_costs.sum())
        for items, cost in self.column_costs.items():
            route = np.array(items) + 1
            if not forbidden[(DEPOT, *route), (*route, DEPOT)].any():
                master.add_column(FLEET, items, cost)
        last_labels = np.zeros(len(times), np.int64)

        def price_columns(duals: Floats) -> tuple[float, list]:
            if self.is_exhausted() or master.best_bound >= cutoff:
                return -np.inf, []
            remaining_seconds = max(SLICE_SECONDS, self.run.time_limit - self.run.seconds)
            labels = self.labels[: int(min(MAX_LABELS, LABELS_PER_SECOND * remaining_seconds))]
            reduced_costs = np.full(len(times), np.inf)
            label_count = find_cheapest_routes(data, self.nearest, duals, labels, last_labels, reduced_costs)
            self.label_count += label_count
            columns = []
            for last in reduced_costs.argsort(kind="stable")[:MAX_NEW_COLUMNS]:
                if reduced_costs[last] < 0:
                    items = _trace_items(labels, last_labels[last])
                    cost = self.column_costs[tuple(items)] = reduced_costs[last] + duals[items].sum()
                    columns.append((FLEET, items, cost))
            # An unused vehicle has the reduced cost 0.
            bound = (
                duals.sum() + self.vehicle_count * reduced_costs.min(initial=0)
                if label_count < len(labels)
                else -np.inf
            )
            return bound, columns

        master.generate_columns(price_columns, self.duals, MAX_ROUNDS)
        if not forbidden.any():  # the branches start from the duals of the root
            self.duals = master.best_duals
        return master


def compute_partition_bound(instance: Instance, objective: str) -> float:
    """The best bound on ``"fc"`` or ``"fr"`` within `MAX_TOTAL_LABELS`. It may be weak if the routes are long."""
    relaxation = Relaxation(instance, objective, Run(0, None))
    bound = 0.0
    if relaxation.wait_costs.any():
        bound = relaxation.solve_master(np.zeros_like(instance.times, bool), cutoff=np.inf).best_bound
    constant = sum_base_costs(relaxation.data) + relaxation.data.sites["offset"][1:].sum()
    return float(constant + max(0.0, bound) * SAFETY_FACTOR)
