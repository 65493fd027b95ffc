"""The method of `minimise_groups`: the steady-state GA, with a cost that first completes its chromosome."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from permlib.evolve.algorithms.genetic import run_steady_state_ga
from permlib.evolve.methods import LimitedSize, Operator, OptionalOrder, SolutionAndCost, evolve_members
from permlib.evolve.operators.assignment import are_groups_labelled, assignment_crossover, assignment_mutation
from permlib.evolve.operators.checked import check_genes
from permlib.evolve.operators.grouping import (
    UNASSIGNED,
    assign_greedily,
    group_picking_crossover,
    grouping_crossover,
    grouping_mutation,
)
from permlib.evolve.operators.selection import tournament_selection
from permlib.evolve.problem import Instance, UserProblem, UserSolver, build_problem
from permlib.evolve.runtime.jit import njit_inline
from permlib.evolve.runtime.rng import Rng
from permlib.evolve.runtime.run_control import Run
from permlib.evolve.user_functions.adapters import wrap_genetic_operators
from permlib.validation.arguments import Ints
from permlib.validation.parameters import Flag, Probability

DEFAULT_ITERATIONS = 5000


@dataclass(frozen=True, eq=False, repr=False)
class GroupingInstance(Instance):
    """A problem whose solution gives each item a group from 0 to `groups` - 1."""

    groups: int = 1

    def _check_solution(self, solution: ArrayLike) -> Ints:
        chromosome = check_genes(solution)
        if len(chromosome) != self.size or chromosome.min() < 0 or chromosome.max() >= self.groups:
            raise ValueError(f"a solution must give each of {self.size} items a group from 0 to {self.groups - 1}")
        return chromosome

    def _create_sample(self) -> Ints:
        return super()._create_sample() % self.groups


class GroupingProblem(NamedTuple):
    """A problem whose `compute_cost` first assigns the unassigned items, which makes a GA a grouping GA."""

    problem: UserProblem
    max_group_count: int
    is_labelled: bool
    rng: Rng

    @njit_inline
    def compute_cost(self, groups: Ints) -> float:
        return assign_greedily(self.problem, groups, self.max_group_count, self.is_labelled, self.rng)


def _solve_grouping_ga(
    instance: GroupingInstance,
    run: Run,
    *,
    iterations: int | None = None,
    initial_solution: OptionalOrder = None,
    population_size: LimitedSize = 50,
    selection: Operator = tournament_selection,
    crossover: Operator = group_picking_crossover,
    mutation: Operator = grouping_mutation,
    crossover_rate: Probability = 0.9,
    mutation_rate: Probability = 0.5,
    labelled: Flag | None = None,
) -> SolutionAndCost:
    """Section 1.5. An operator may leave items without a group, and each then joins its cheapest group."""
    iteration_limit = run.get_iteration_limit(iterations, DEFAULT_ITERATIONS)
    problem = build_problem(instance)
    if labelled is None:
        labelled = run.parameters["labelled"] = are_groups_labelled(problem, instance.size, instance.groups, run)
    if labelled and crossover in (group_picking_crossover, grouping_crossover):  # these renumber the groups
        crossover = assignment_crossover
    if labelled and mutation is grouping_mutation:
        mutation = assignment_mutation
    label_count = instance.groups if labelled else instance.size
    operators = wrap_genetic_operators(selection, crossover, mutation, instance.size, label_count)

    members = np.full((population_size, instance.size), UNASSIGNED)  # evaluating a member completes it
    if initial_solution is not None:
        members[0] = initial_solution if labelled else np.unique(initial_solution, return_inverse=True)[1]
    grouping_problem = GroupingProblem(problem, instance.groups, labelled, run.rng)
    return evolve_members(run_steady_state_ga, grouping_problem, operators, members, run, iteration_limit)


GROUPING_GA = UserSolver(_solve_grouping_ga)
