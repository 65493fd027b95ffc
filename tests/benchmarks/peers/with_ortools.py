"""OR-Tools: CP-SAT for chapters 4 and 5, and the routing library for chapter 6. Building a model is not timed."""

import itertools
import threading
import time

import numpy as np
from ortools.constraint_solver import pywrapcp, routing_enums_pb2
from ortools.sat.python import cp_model

from permlib import rescue_units


class SolutionRecorder(cp_model.CpSolverSolutionCallback):
    """Records each better solution with its time. `read_solution` reads one from a function that gives the values."""

    def __init__(self, read_solution):
        super().__init__()
        self.read_solution, self.found, self.start = read_solution, [], time.process_time()

    def on_solution_callback(self):
        self.found.append((time.process_time() - self.start, self.read_solution(self.value)))


def solve_model(model, read_solution, seconds, seed):
    """Large neighbourhood search with little presolve: on one core, the best of four settings on other instances."""
    solver = cp_model.CpSolver()
    solver.parameters.num_workers, solver.parameters.interleave_search = 1, True
    solver.parameters.use_lns_only = True
    solver.parameters.cp_model_probing_level = solver.parameters.symmetry_level = 0
    solver.parameters.random_seed = seed
    history = SolutionRecorder(read_solution)
    search = threading.Thread(target=solver.solve, args=(model, history))  # its own limit is on the wall clock
    search.start()
    while search.is_alive():
        search.join(0.1)
        if time.process_time() - history.start >= seconds:
            solver.stop_search()
    return history.found


def tardiness(instance, seconds, seed):
    """A job that misses its last due date is left off the machine, and comes at the end."""
    model, starts, intervals, dropped, terms = cp_model.CpModel(), [], [], [], []
    for length, release, dues, costs in zip(
        *(
            array.astype(int).tolist()
            for array in (instance.processing, instance.release, instance.due, instance.costs)
        ),
        strict=True,
    ):
        start, late = model.new_int_var(release, dues[-1] - length, ""), [model.new_bool_var("") for _ in dues]
        for due, missed, step in zip(dues, late, np.diff(costs, prepend=0).tolist(), strict=True):
            model.add(start + length <= due).only_enforce_if(~missed)
            terms.append(step * missed)
        for earlier, later in itertools.pairwise(late):
            model.add_implication(later, earlier)
        intervals.append(model.new_optional_fixed_size_interval_var(start, length, ~late[-1], ""))
        starts.append(start)
        dropped.append(late[-1])
    model.add_no_overlap(intervals)
    model.minimize(sum(terms))

    def read_order(value):
        return sorted(range(instance.jobs), key=lambda job: (value(dropped[job]), value(starts[job])))

    return solve_model(model, read_order, seconds, seed)


def rescue(instance, seconds, seed):
    """A circuit for each unit, in hundredths, with optional intervals that help the propagation, and a greedy hint."""
    model, n = cp_model.CpModel(), instance.incidents
    work, travel = np.nan_to_num(100 * instance.processing, nan=-1).round(), (100 * instance.travel).round()
    horizon = int(work.max(axis=0).sum() + n * travel.max())
    ends = [0, *(model.new_int_var(0, horizon, "") for _ in range(n))]
    assignments = {(int(unit), int(index) + 1): model.new_bool_var("") for unit, index in np.argwhere(work >= 0)}
    hint = rescue_units.solve(instance, "greedy").solution
    for end, end_time in zip(ends[1:], rescue_units.completion_times(instance, hint), strict=True):
        model.add_hint(end, round(100 * end_time))
    for (unit, location), literal in assignments.items():
        model.add_hint(literal, location - 1 in hint[unit])
    for unit in range(instance.units):
        taken = set(itertools.pairwise([0, *(incident + 1 for incident in hint[unit]), 0]))
        durations = {location: int(work[unit, location - 1]) for other, location in assignments if other == unit}
        arcs = [
            (0, 0, model.new_bool_var("")),
            *((location, location, ~assignments[unit, location]) for location in durations),
        ]
        model.add_hint(arcs[0][2], not hint[unit])
        for here, there in itertools.permutations([0, *durations], 2):
            arcs.append((here, there, model.new_bool_var("")))
            model.add_hint(arcs[-1][2], (here, there) in taken)
            if there:
                needed = int(travel[unit, here, there]) + durations[there]
                model.add(ends[there] >= ends[here] + needed).only_enforce_if(arcs[-1][2])
        model.add_circuit(arcs)
        interval = model.new_optional_fixed_size_interval_var
        model.add_no_overlap(
            interval(ends[location] - span, span, assignments[unit, location], "")
            for location, span in durations.items()
        )
    for location in range(1, n + 1):
        units = [unit for unit, other in assignments if other == location]
        model.add_exactly_one(assignments[unit, location] for unit in units)
        model.add(ends[location] >= sum(int(work[unit, location - 1]) * assignments[unit, location] for unit in units))
    model.minimize(sum(int(weight) * end for weight, end in zip(instance.severity, ends[1:], strict=True)))

    def read_routes(value):
        served = sorted(
            (value(ends[location]), unit, location)
            for (unit, location), literal in assignments.items()
            if value(literal)
        )
        return [[location - 1 for _, other, location in served if other == unit] for unit in range(instance.units)]

    return solve_model(model, read_routes, seconds, seed)


def routing(instance, seconds, seed):
    """f_c as a soft upper bound at each ready time, by guided local search. The seed shuffles the customers."""
    locations = np.append(0, 1 + np.random.default_rng(seed).permutation(instance.customers))
    manager = pywrapcp.RoutingIndexManager(len(locations), instance.vehicles, 0)
    model, ready, due = pywrapcp.RoutingModel(manager), 1000 * instance.ready[locations], 1000 * instance.due[locations]
    times = np.ceil(1000 * (instance.times + instance.service[:, None]))[np.ix_(locations, locations)].astype(int)
    model.AddDimension(model.RegisterTransitMatrix(times.tolist()), int(due[0]), int(due[0]), True, "time")
    loads = model.RegisterUnaryTransitVector(instance.demand[locations].astype(int).tolist())
    model.AddDimension(loads, 0, int(instance.capacity), True, "load")
    # Guided local search penalises arcs by their cost, so they need one. This is a hundredth of their time.
    model.SetArcCostEvaluatorOfAllVehicles(model.RegisterTransitMatrix((times // 100).tolist()))
    clock = model.GetDimensionOrDie("time")
    for node in range(1, len(locations)):
        clock.CumulVar(manager.NodeToIndex(node)).SetRange(int(ready[node]), int(due[node]))
        clock.SetCumulVarSoftUpperBound(manager.NodeToIndex(node), int(ready[node]), 1)
        model.AddDisjunction([manager.NodeToIndex(node)], 10**9)  # so that a first solution always exists
    options = pywrapcp.DefaultRoutingSearchParameters()
    options.first_solution_strategy = routing_enums_pb2.FirstSolutionStrategy.PARALLEL_CHEAPEST_INSERTION
    options.local_search_metaheuristic = routing_enums_pb2.LocalSearchMetaheuristic.GUIDED_LOCAL_SEARCH
    options.time_limit.FromSeconds(round(20 * seconds))  # on the wall clock, in case `record_solution` is never called
    history, costs = [], [np.inf]

    def record_solution():
        if time.process_time() - start >= seconds:
            model.solver().FinishCurrentSearch()
        if model.CostVar().Min() >= costs[-1]:
            return
        costs.append(model.CostVar().Min())
        routes = [[] for _ in range(instance.vehicles)]
        for vehicle, route in enumerate(routes):
            index = model.Start(vehicle)
            while not model.IsEnd(index := model.NextVar(index).Value()):
                route.append(int(locations[manager.IndexToNode(index)]))
        if sum(map(len, routes)) == instance.customers:
            history.append((time.process_time() - start, routes))

    model.AddAtSolutionCallback(record_solution)
    start = time.process_time()
    model.SolveWithParameters(options)
    return history
