"""INSGA-II (section 7.4): NSGA-II with a crossover and a mutation for each objective.

The main loop is `Evolution.run_generation`: `create_offspring`, and then the survivor selection of
`permlib.evolve.algorithms.pareto`. The operators are in `crossovers` and `mutations`.

Where we depart from the text, or decide what it leaves open:

- Times and distances are rounded to fixed-point numbers during the search (see `kernels.fixed_point`).
- The initial population gets 20 attempts for each member, and a member must differ from the others in its objectives.
  A customer that does not fit at the end of the newest route is tried in all routes, including that one.
- The thesis breaks a tie for the lowest value of an objective by the least sum of normalised objectives. We break
  every tie of the crowding sort that way, and a tie between crowding distances too. An objective in which a whole
  front is equal gives no solution an infinite distance.
- If the chosen parent has no feasible route left, that iteration of the crossover adds none. The makespan's crossover
  skips the positions that would make the longest route longer, unless all would.
- A route that a removal makes late is split wherever the next customer would be late, or could not return in time.
"""

import sys
from collections.abc import Callable, Sequence
from typing import Annotated, Any, NamedTuple

from permlib.evolve.algorithms.pareto import Ranking, create_ranking, dominates, is_unique, mark_survivors
from permlib.evolve.runtime.jit import njit_no_refcount
from permlib.evolve.runtime.rng import Rng, random_float, random_index
from permlib.evolve.runtime.run_control import Run
from permlib.multiobjective_routing.kernels.fixed_point import KernelData, build_kernel_data
from permlib.multiobjective_routing.kernels.population import (
    Population,
    Solutions,
    build_output,
    copy_member,
    create_population,
    get_min_distance,
    load_genes,
    load_routes,
    store_solution,
)
from permlib.multiobjective_routing.kernels.solution import OBJECTIVE_COUNT, VEHICLES, WorkingSolution, create_solution
from permlib.multiobjective_routing.problem import OBJECTIVES, Instance
from permlib.multiobjective_routing.problem.fronts import SearchOutput
from permlib.multiobjective_routing.thesis.crossovers import Parent, create_parent, cross_parents, load_parent
from permlib.multiobjective_routing.thesis.mutations import build_random_solution, eliminate_routes, mutate_solution
from permlib.validation.arguments import Floats, check_choice
from permlib.validation.parameters import Count, IntegerRange, Probability, Size

DEFAULT_ITERATIONS = 2000
OPERATOR_NAMES = (*OBJECTIVES, "nothing")  # by criterion
ATTEMPTS_PER_MEMBER = 20  # for the initial population; a very small instance has too few solutions to fill it
WORK_PER_CALL = 3_200_000  # matings x customers x customers in one kernel call, which cannot be interrupted


class Parameters(NamedTuple):
    """The parameters of `solve_insga_ii` that a generation needs."""

    population_size: int = 100
    matings: int = 50
    better_wins: float = 0.7
    mutation_size: int = 4
    criteria: tuple[int, ...] = tuple(range(OBJECTIVE_COUNT))  # [objective]: the criterion of its operators


@njit_no_refcount
def select_parent(population: Population, better_wins: float, rng: Rng) -> int:
    """Binary tournament by dominance and then crowding. The better member wins with probability `better_wins`."""
    better = random_index(population.state.member_count, rng)
    worse = random_index(population.state.member_count, rng)
    is_less_crowded = population.crowding[worse] > population.crowding[better]
    if dominates(population.scores, worse, better) or (
        is_less_crowded and not dominates(population.scores, better, worse)
    ):
        better, worse = worse, better
    return better if random_float(rng) < better_wins else worse


@njit_no_refcount
def select_survivors(population: Population, count: int, size: int, ranking: Ranking) -> None:
    """Make the best `size` of the first `count` solutions the members: by their fronts, then by crowding distance."""
    mark_survivors(population.scores, count, size, ranking)
    member_count = 0
    for index in range(count):
        if ranking.survives[index]:
            copy_member(population, member_count, index)
            population.crowding[member_count] = ranking.crowding[index]
            member_count += 1
    population.state.member_count = member_count


@njit_no_refcount
def create_offspring(
    data: KernelData,
    solution: WorkingSolution,
    population: Population,
    parents: tuple[Parent, Parent],
    parameters: Parameters,
    uses_crossover: bool,
    mating_count: int,
    offspring: int,
    rng: Rng,
) -> int:
    """Create an offspring for each objective from each of `mating_count` pairs of parents.

    They are stored in `population` from the index `offspring` on. Returns the index after the last.
    """
    scores = population.scores
    first_parent, second_parent = parents
    for _ in range(mating_count):
        first = select_parent(population, parameters.better_wins, rng)
        second = select_parent(population, parameters.better_wins, rng)
        is_crossed = uses_crossover and first != second
        if is_crossed:
            load_parent(data, solution, population.genes[first], first_parent)
            load_parent(data, solution, population.genes[second], second_parent)

        for objective, criterion in enumerate(parameters.criteria):
            if is_crossed:
                cross_parents(data, solution, first_parent, second_parent, criterion, rng)
                store_solution(solution, population, offspring)
            else:
                copy_member(
                    population, offspring, second if scores[objective, second] < scores[objective, first] else first
                )
                load_genes(data, solution, population.genes[offspring])

            mutant = offspring + 1
            has_mutant = True
            if criterion == VEHICLES:
                has_mutant = eliminate_routes(data, solution, population, mutant, rng)
            else:
                mutate_solution(data, solution, criterion, parameters.mutation_size, rng)
                store_solution(solution, population, mutant)
            is_improved = scores[objective, mutant] < scores[objective, offspring]
            if has_mutant and (is_improved or dominates(scores, mutant, offspring)):
                copy_member(population, offspring, mutant)

            offspring += is_unique(scores, offspring)  # the next offspring overwrites a duplicate
    return offspring


class Evolution:
    """The population of one `run` of INSGA-II, and its buffers."""

    def __init__(self, instance: Instance, run: Run, parameters: Parameters) -> None:
        capacity = parameters.population_size + OBJECTIVE_COUNT * parameters.matings + 1  # the last is for a mutant
        self.data = build_kernel_data(instance)
        self.solution = create_solution(instance.customers)
        self.population = create_population(instance.customers, capacity)
        self._parents = create_parent(instance.customers), create_parent(instance.customers)
        self._ranking = create_ranking(capacity)
        self._run = run
        self._parameters = parameters

    def add_solution(self) -> None:
        """Make `solution` a member, unless it duplicates the scores of one."""
        state = self.population.state
        store_solution(self.solution, self.population, state.member_count)
        state.member_count += is_unique(self.population.scores, state.member_count)

    def truncate_population(self) -> None:
        """Keep the best `population_size` members, and compute their crowding distances."""
        select_survivors(
            self.population, self.population.state.member_count, self._parameters.population_size, self._ranking
        )

    def initialise_population(self, initial_solutions: Solutions | None) -> None:
        """Section 7.4.2: the best of `initial_solutions`, then random solutions until it is full or the run stops."""
        state = self.population.state
        size = self._parameters.population_size
        for routes in initial_solutions or []:
            if load_routes(self.data, self.solution, routes):
                self.add_solution()
            if state.member_count > size:
                self.truncate_population()
        for _ in range(ATTEMPTS_PER_MEMBER * size):
            if state.member_count:
                self._run.record_initial_cost(get_min_distance(self.data, self.population))
                if state.member_count == size or self._run.check_stop():
                    break
            build_random_solution(self.data, self.solution, self._run.rng)
            self.add_solution()
        self._run.record_initial_cost(get_min_distance(self.data, self.population))
        self.truncate_population()

    def run_generation(self, uses_crossover: bool) -> None:
        """One iteration of Algorithm 20: create offspring until done or the run stops, and select the survivors."""
        arguments = self.data, self.solution, self.population, self._parents, self._parameters, uses_crossover
        batch_size = max(1, WORK_PER_CALL // len(self.solution.unassigned) ** 2)
        count = self.population.state.member_count
        for matings in self._run.iterate_stages(self._parameters.matings, batch_size):
            count = create_offspring(*arguments, len(matings), count, self._run.rng)
        self.population.state.member_count = count
        self.truncate_population()


def run_iterations(run: Run, iteration_limit: int, run_iteration: Callable[[int], float]) -> None:
    """Call ``run_iteration(iteration)``, which returns the lowest distance so far, until `run` ends."""

    def advance(best_costs: Floats, _: Rng) -> int:
        for index in range(len(best_costs)):
            if run.is_truncated:
                return index
            best_costs[index] = run_iteration(run.iterations + index)
        return len(best_costs)

    run.run_slices(advance, iteration_limit)


def check_operators(name: str, value: Any) -> list[str]:
    """Validate the parameter `operators`. Returns an operator name for each objective."""
    if isinstance(value, str) or not isinstance(value, Sequence):
        value = [value] * OBJECTIVE_COUNT
    if len(value) != OBJECTIVE_COUNT:
        raise ValueError(f"{name} must be one name or five, not {len(value)}")
    return [check_choice("operator", operator, OPERATOR_NAMES) for operator in value]


def solve_insga_ii(
    instance: Instance,
    run: Run,
    *,
    initial_solution: Solutions | None = None,
    iterations: int | None = None,
    population_size: Annotated[int, IntegerRange(1, 10_000)] = 100,
    matings: Annotated[int, IntegerRange(1, 2000)] = 50,
    better_wins: Probability = 0.7,
    mutation_size: Size = 4,
    crossover_generations: Count | None = None,
    operators: Annotated[str | Sequence[str], check_operators] = OBJECTIVES,
) -> SearchOutput:
    """Algorithm 20, with the parameters of section 7.5.

    Parameters
    ----------
    iterations
        Generations (N_g); by default 2,000.
    population_size, matings
        The number of members (p), and of pairs of parents in a generation.
    better_wins
        The tournament selection probability: that the better of two members becomes a parent (p_bt).
    mutation_size
        The maximum number of customers that the small mutations remove (nu).
    crossover_generations
        After these there is only mutation. By default they are three quarters of the iterations, or of the time.
    operators
        For each of the five objectives, the objective whose crossover and mutation it uses; or one for all.
        Those for ``"nothing"`` inherit random routes and insert at random feasible positions.
    """
    iteration_limit = run.get_iteration_limit(iterations, DEFAULT_ITERATIONS)
    is_timed = crossover_generations is None and iteration_limit == sys.maxsize
    crossover_limit = run.resolve_parameter("crossover_generations", default=iteration_limit - iteration_limit // 4)
    parameters = run.build_parameters(Parameters, criteria=tuple(map(OPERATOR_NAMES.index, operators)))
    evolution = Evolution(instance, run, parameters)
    evolution.initialise_population(initial_solution)

    def run_iteration(iteration: int) -> float:
        nonlocal crossover_limit
        if is_timed and run.seconds > 0.75 * run.time_limit:
            crossover_limit = min(crossover_limit, iteration)
        evolution.run_generation(iteration < crossover_limit)
        return get_min_distance(evolution.data, evolution.population)

    run_iterations(run, iteration_limit, run_iteration)
    run.parameters["crossover_generations"] = min(crossover_limit, run.iterations)  # for replaying a timed run
    return build_output(evolution.data, evolution.population)
