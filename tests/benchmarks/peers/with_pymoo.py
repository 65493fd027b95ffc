"""pymoo's GA and NSGA-II, with its operators for permutations and a compiled objective for whole generations.

Its search for duplicates is on, or the population collapses. It has no mutation that moves one item, so we add one.
"""

import time

import numba
import numpy as np
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.algorithms.soo.nonconvex.ga import GA
from pymoo.core.problem import Problem
from pymoo.core.termination import NoTermination
from pymoo.operators.crossover.ox import OrderCrossover
from pymoo.operators.mutation.inversion import InversionMutation
from pymoo.operators.sampling.rnd import PermutationRandomSampling

from permlib.conclusions.trials import build_problem
from permlib.multiobjective_routing import indicators


class Orders(Problem):
    def __init__(self, costs, size, objectives=1):
        super().__init__(n_var=size, n_obj=objectives, xl=0, xu=size - 1, vtype=int)
        self.costs = costs
        costs(np.arange(size)[None])  # compiles

    def _evaluate(self, orders, out, *args, **kwargs):
        out["F"] = self.costs(np.ascontiguousarray(orders))


class InvertOrInsert(InversionMutation):
    def _do(self, problem, orders, random_state=None, **kwargs):
        mutants = orders.copy()
        for order in mutants:
            first, last = np.sort(random_state.integers(len(order), size=2))
            part, kind = order[first : last + 1], random_state.integers(4)
            part[:] = part[::-1].copy() if kind < 2 else np.roll(part, 1 if kind == 2 else -1)
        return mutants


def configure_algorithm(algorithm):
    operators = {"crossover": OrderCrossover(prob=0.9), "mutation": InvertOrInsert()}
    return algorithm(pop_size=100, sampling=PermutationRandomSampling(), eliminate_duplicates=True, **operators)


def run_generations(problem, algorithm, seconds, seed):
    """After each generation the time, and the best members' costs and orders."""
    search = configure_algorithm(algorithm).setup(problem, termination=NoTermination(), seed=seed)
    history, start = [], time.process_time()
    while time.process_time() - start < seconds:
        search.next()
        history.append((time.process_time() - start, *search.opt.get("F", "X")))
    return history


def ga(instance, seconds, seed):
    kernel_data, _, size = build_problem(instance)
    costs = numba.njit(lambda data, orders: np.array([data.compute_cost(order) for order in orders]))
    problem = Orders(lambda orders: costs(kernel_data, orders), size)
    found_seconds, _, orders = min(
        run_generations(problem, GA, seconds, seed), key=lambda history: round(history[1].min(), 9)
    )
    return [(found_seconds, orders[0].tolist())]


@numba.njit
def decode(data, order):
    """Each customer goes to the end of the newest route that can take it. A gene beyond them asks for a new one."""
    demand, ready, due, service, distance, travel, capacity, max_delay = data
    last, route_of = np.zeros(len(order), np.int64), np.zeros(len(demand), np.int64)
    clock, load, scores, routes, opens_route = np.zeros(len(order)), np.zeros(len(order)), np.zeros(5), 0, False
    for customer in order + 1:
        if customer >= len(demand):
            opens_route = True
            continue
        route = -1 if opens_route else routes - 1
        while route >= 0:
            arrival = clock[route] + travel[last[route], customer]
            home = max(arrival, ready[customer]) + service[customer] + travel[customer, 0]
            if load[route] + demand[customer] <= capacity and arrival <= due[customer] + max_delay and home <= due[0]:
                break
            route -= 1
        route, routes, opens_route = route if route >= 0 else routes, routes + (route < 0), False
        arrival = clock[route] + travel[last[route], customer]
        scores[1] += distance[last[route], customer]
        scores[3] += max(0, ready[customer] - arrival)
        scores[4] += max(0, arrival - due[customer])
        clock[route], load[route] = max(arrival, ready[customer]) + service[customer], load[route] + demand[customer]
        last[route], route_of[customer] = customer, route
    for route in range(routes):
        scores[1] += distance[last[route], 0]
        scores[0], scores[2] = routes, max(scores[2], clock[route] + travel[last[route], 0])
    return scores, route_of


@numba.njit
def decode_all(data, orders):
    scores = np.empty((len(orders), 5))
    for row, order in enumerate(orders):
        scores[row] = decode(data, order)[0]
    return scores


def nsga_ii(instance, seconds, seed):
    """A front's hypervolume can fall, so this gives the first front that is as good as the last, of about 100."""
    fields = ("demand", "ready", "due", "service", "distance", "travel", "capacity", "max_delay")
    data, n = tuple(getattr(instance, field) for field in fields), instance.customers
    history = run_generations(Orders(lambda orders: decode_all(data, orders), n + n // 10, 5), NSGA2, seconds, seed)
    history = history[:: -max(1, len(history) // 100)][::-1]
    volumes = indicators({index: costs for index, (_, costs, _) in enumerate(history)})["hypervolume"].to_numpy()
    found_seconds, _, orders = history[np.argmax(volumes >= volumes[-1])]
    front = []
    for order in orders:
        route_of, customers = decode(data, order)[1], order[order < n] + 1
        front.append([customers[route_of[customers] == route].tolist() for route in range(route_of.max() + 1)])
    return [(found_seconds, front)]
