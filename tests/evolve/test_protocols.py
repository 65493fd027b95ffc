"""Each generic algorithm solves a problem class from outside permlib, which implements only its protocol."""

import itertools
from typing import NamedTuple

import numpy as np
import pytest

from permlib.evolve.algorithms import annealing, evolution_strategy, grouping_ga, hdde, route_population, ssgga
from permlib.evolve.operators import linked_routes
from permlib.evolve.operators.mutation import swap_mutation
from permlib.evolve.operators.route_recreate import update_stale_routes
from permlib.evolve.runtime.jit import njit_inline
from permlib.evolve.runtime.rng import random_order, random_state
from permlib.evolve.runtime.run_control import Run

pytestmark = pytest.mark.slow  # kernels for a class from outside permlib are never cached

SIZE = 7
ROUTE_COUNT = 2
MAX_ROUTE_SIZE = 4
DISTANCES = np.random.default_rng(0).integers(1, 100, (SIZE + 1, SIZE + 1)).astype(float)


class PathProblem(NamedTuple):
    """A `PermutationProblem`: the shortest path through all items. It is also its own HDDE operators."""

    distances: np.ndarray

    @njit_inline
    def compute_cost(self, order):
        cost = 0.0
        for index in range(1, len(order)):
            cost += self.distances[order[index - 1], order[index]]
        return cost

    @njit_inline
    def find_best_insertion(self, partial, item, cost):
        best = (np.inf, 0)
        for index in range(len(partial) + 1):
            new_cost = cost
            if index > 0:
                new_cost += self.distances[partial[index - 1], item]
            if index < len(partial):
                new_cost += self.distances[item, partial[index]]
            if 0 < index < len(partial):
                new_cost -= self.distances[partial[index - 1], partial[index]]
            if new_cost < best[0]:
                best = (new_cost, index)
        return best[1], best[0]

    @njit_inline
    def search_locally(self, problem, order, max_cost, best_cost):
        return problem.compute_cost(order)

    @njit_inline
    def count_significant_positions(self, problem, order):
        return len(order)

    @njit_inline
    def modify_order(self, order, state, max_cost, rng):
        swap_mutation(order, rng)
        return self.compute_cost(order)


class TourProblem(NamedTuple):
    """A `PartitionProblem`: the shortest tours of limited size from location 0. It is also its own GA operators."""

    distances: np.ndarray

    @njit_inline
    def update_route_cost(self, routes, head):
        cost = 0.0
        node = head
        for _ in range(routes[head].size + 1):
            successor = routes[node].next
            cost += self.distances[routes[node].location, routes[successor].location]
            node = successor
        routes[head].cost = cost

    @njit_inline
    def update_route(self, routes, head):
        self.update_route_cost(routes, head)
        routes[head].stale = False

    @njit_inline
    def get_insertion_budget(self, routes, items, max_cost_delta):
        return np.inf

    @njit_inline
    def find_best_node(self, routes, item, budget):
        best_node = linked_routes.NO_NODE
        best_delta = np.inf
        location = routes[item].location
        for node in range(len(routes)):
            head = routes[node].route
            if head != linked_routes.UNASSIGNED and routes[head].size < MAX_ROUTE_SIZE:
                start = routes[node].location
                end = routes[routes[node].next].location
                delta = self.distances[start, location] + self.distances[location, end] - self.distances[start, end]
                if delta < best_delta:
                    best_node = node
                    best_delta = delta
        return best_node, best_delta

    @njit_inline
    def insert_item(self, routes, item, node):
        linked_routes.link_item(routes, item, node)

    @njit_inline
    def compute_key(self, problem, routes):
        return 0.0

    @njit_inline
    def contains_duplicate(self, population, routes, cost, key):
        return cost in population.costs

    @njit_inline
    def sort_by_priority(self, routes, items):
        """All items have the same priority."""


PATH_PROBLEM = PathProblem(DISTANCES)
TOUR_PROBLEM = TourProblem(DISTANCES)


def compute_path_length(order):
    return sum(DISTANCES[edge] for edge in itertools.pairwise(order))


def compute_tour_length(route_lists):
    return sum(compute_path_length([0, *route, 0]) for route in route_lists)


def split_order(order):
    return [order[:MAX_ROUTE_SIZE], order[MAX_ROUTE_SIZE:]]


def assert_optimal_path(order, cost):
    assert sorted(order) == list(range(SIZE))
    assert cost == compute_path_length(order) == min(map(compute_path_length, itertools.permutations(range(SIZE))))


def create_tour_population(rng):
    node_dtype = linked_routes.create_node_dtype()
    empty_routes = linked_routes.to_linked_routes(node_dtype, [[]] * ROUTE_COUNT, SIZE)
    population = route_population.create_route_population(empty_routes, 20)
    for _ in population.costs:
        route_lists = split_order(1 + random_order(SIZE, rng))
        routes = linked_routes.to_linked_routes(node_dtype, route_lists, SIZE)
        update_stale_routes(TOUR_PROBLEM, routes)
        route_population.try_add_member(
            TOUR_PROBLEM, TOUR_PROBLEM, population, routes, compute_tour_length(route_lists)
        )
    return route_population.drop_empty_rows(population)


def assert_optimal_tours(population, initial_cost):
    route_lists = linked_routes.to_route_lists(population.members[population.indices.best])
    optimum = min(compute_tour_length(split_order(order)) for order in itertools.permutations(range(1, SIZE + 1)))
    assert sorted(itertools.chain(*route_lists)) == list(range(1, SIZE + 1))
    assert max(map(len, route_lists)) <= MAX_ROUTE_SIZE
    assert population.costs.min() == compute_tour_length(route_lists) == optimum < initial_cost


def test_evolution_strategy_finds_the_optimum_of_a_new_problem_class():
    parameters = evolution_strategy.StrategyParameters(mutation_size=3, patience=20)
    state = evolution_strategy.create_strategy_state(np.arange(SIZE), compute_path_length(range(SIZE)), parameters)
    operators = evolution_strategy.RuinAndRecreate(perturbation_size=5)
    arguments = (parameters, state, np.empty(500), random_state(0))
    evolution_strategy.run_evolution_strategy(PATH_PROBLEM, operators, None, *arguments)
    assert_optimal_path(state.best, state.status.best_cost)


def test_hdde_finds_the_optimum_of_a_new_problem_class():
    rng = random_state(0)
    parameters = hdde.HddeParameters(10, 0.9, 0.5, 0.0, perturbation_size=4, perturb_after=20)
    state = hdde.create_hdde_state(PATH_PROBLEM, parameters, np.array([random_order(SIZE, rng) for _ in range(10)]))
    for _ in range(300):
        hdde.run_hdde_trials(PATH_PROBLEM, PATH_PROBLEM, None, None, state, 0, 10, rng)
    assert_optimal_path(state.population.best, state.population.state.best_cost)


def test_annealing_finds_the_optimum_of_a_new_problem_class():
    solutions = annealing.create_order_solutions(np.arange(SIZE))
    schedule = annealing.CoolingSchedule(hot=50.0, cold=2.0, first_cycle=500, longest_cycle=2000)
    cost = compute_path_length(range(SIZE))
    best = annealing.anneal_in_cycles(Run(0, None), 20_000, PATH_PROBLEM, solutions, cost, schedule, lambda _: 1.0)
    assert_optimal_path(*best)


def test_ssgga_finds_the_optimum_of_a_new_problem_class():
    rng = random_state(0)
    population = create_tour_population(rng)
    initial_cost = population.costs.min()
    parameters = ssgga.SsggaParameters(0.8, 0.5, mutation_size=4, repair_window=2)
    ssgga.run_ssgga(TOUR_PROBLEM, TOUR_PROBLEM, None, parameters, population, np.empty(2000), rng)
    assert_optimal_tours(population, initial_cost)


def test_grouping_ga_finds_the_optimum_of_a_new_problem_class():
    rng = random_state(0)
    population = create_tour_population(rng)
    initial_cost = population.costs.min()
    parameters = grouping_ga.GroupingParameters(0.8, 0.5, 4, 2000, 2000, patience=2000)
    counters = grouping_ga.GroupingCounters()
    grouping_ga.run_grouping_ga(TOUR_PROBLEM, TOUR_PROBLEM, None, parameters, population, counters, np.empty(2000), rng)
    assert_optimal_tours(population, initial_cost)
