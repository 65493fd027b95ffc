"""The result type of this chapter, and the solver class that builds it."""

from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from permlib.evolve.runtime.run_control import Run
from permlib.evolve.runtime.solver import Solver, to_nested_lists
from permlib.evolve.runtime.tolerance import NO_TARGET
from permlib.multiobjective_routing.moves import Moves
from permlib.multiobjective_routing.problem import OBJECTIVES, evaluate
from permlib.multiobjective_routing.problem.metrics import find_nondominated, normalise_vectors
from permlib.validation.arguments import Floats, check_choice, check_positive

DISTANCE_INDEX = OBJECTIVES.index("distance")


class SearchOutput(NamedTuple):
    """What a search function returns to `FrontSolver`."""

    solutions: list[list[list[int]]]
    scores: Floats  # a row of five for each, as the search computed them
    max_errors: Floats | float  # the maximum rounding error of each objective


@dataclass(frozen=True, eq=False)
class Front:
    """Solutions of which none dominates another, and no two have the same objectives.

    Attributes
    ----------
    solutions
        Each in plain lists, by rising number of vehicles and then distance.
    objectives
        A row of five for each, as ``evaluate`` gives them.
    history
        The shortest distance so far, as ``objective``, at each ``iteration`` that improved it and at the last.
    seconds, iterations, parameters, notes, timeline
        As in a `Result`.

    Examples
    --------
    >>> from permlib import multiobjective_routing as routing
    >>> front = routing.solve(routing.load("example"), seed=1, iterations=20)
    >>> table = front.to_frame()
    >>> list(table.columns)
    ['vehicles', 'distance', 'makespan', 'waiting', 'delay']
    >>> front.solutions[front.compromise()]
    [[5, 1, 3, 4, 6], [2]]
    """

    solutions: list[list[list[int]]] = field(repr=False)
    objectives: Floats = field(repr=False)
    history: pd.DataFrame = field(repr=False)
    seconds: float
    iterations: int
    parameters: dict[str, Any]
    notes: dict[str, Any]
    timeline: pd.DataFrame = field(default_factory=pd.DataFrame, repr=False)

    def to_frame(self) -> pd.DataFrame:
        """The objectives as a table, to filter and sort. Its index is that of `solutions`."""
        return pd.DataFrame(self.objectives, columns=OBJECTIVES).astype({"vehicles": int})

    def compromise(self, **weights: float) -> int:
        """The index of the solution with the lowest maximum objective, each normalised to 0..1 over the front.

        A weight such as ``delay=3`` makes an objective count for more than 1, and 0 leaves it out.
        """
        for name, weight in weights.items():
            check_choice("objective", name, OBJECTIVES)
            if weight != 0:
                check_positive(f"the weight of {name}, unless it is 0,", weight)
        normalised = normalise_vectors(self.objectives, self.objectives) * [weights.get(name, 1) for name in OBJECTIVES]
        ranking = np.lexsort((normalised.sum(axis=1), normalised.max(axis=1)))  # by the worst, and then by the sum
        return int(ranking[0])

    def _to_record(self) -> dict[str, Any]:
        """What a study keeps: every vector, but only the best solution in each objective."""
        rounded = [[float(f"{value:.12g}") for value in row] for row in self.objectives]
        vectors = [[int(value) if value.is_integer() else value for value in row] for row in rounded]
        return {"objective": vectors, "solution": [self.solutions[best] for best in self.objectives.argmin(axis=0)]}

    def _to_report(self, brief: bool = False) -> dict[str, Any]:
        """What the command line prints: the compromise, and unless it is `brief` the whole front."""
        index = self.compromise()
        vectors = self.objectives.tolist()
        full_front = {"objectives": vectors, "solutions": self.solutions}
        note = {"front": f"{len(vectors)} solutions, of which this is a compromise; see --json"}
        return {"objective": vectors[index], "solution": self.solutions[index], **(note if brief else full_front)}


def _repair_solution(instance: Any, solution: list[list[int]]) -> list[list[int]]:
    """Remove the infeasible routes, and reinsert their customers in floating point."""
    moves = Moves(instance)
    feasible_routes = [route for route in solution if moves.cost([route]).vehicles == 1]
    customers = [customer for route in solution if route not in feasible_routes for customer in route]
    return moves.insert(feasible_routes, customers)[0]


class FrontSolver(Solver):
    """A solver whose search returns a `SearchOutput`, whose scores are checked against `evaluate`.

    It takes one initial solution or several, and the search gets a list of them.
    """

    def prepare_parameters(self, instance: Any, run: Run, parameters: dict[str, Any]) -> dict[str, Any]:
        if run.target != NO_TARGET:
            raise ValueError("a front has five objectives and so no target; end the run with a callback or time_limit")
        return parameters

    def check_solution(self, instance: Any, solution: Any) -> list[list[list[int]]]:
        given = to_nested_lists(solution)
        parts = given if isinstance(given, list) else []
        is_solution_list = any(isinstance(part, list) and part and isinstance(part[0], list) for part in parts)
        if not is_solution_list:
            return [super().check_solution(instance, given)]
        for index, routes in enumerate(given):
            try:
                evaluate(instance, routes)
            except ValueError as error:
                raise ValueError(f"in solution {index}, {error}") from None
        return given

    def score_solution(self, instance: Any, solution: Any, parameters: dict[str, Any]) -> Front:
        """The front of one solution, or of a list of them, that was found elsewhere."""
        solutions = self.check_solution(instance, solution)
        objectives = np.array([evaluate(instance, routes) for routes in solutions], float)
        indices = find_nondominated(objectives)
        history = pd.DataFrame({"iteration": [0], "objective": [objectives[:, DISTANCE_INDEX].min()]})
        return Front([solutions[row] for row in indices], objectives[indices], history, 0.0, 0, dict(parameters), {})

    def build_result(self, instance: Any, found: SearchOutput, run: Run, parameters: dict[str, Any]) -> Front:
        seconds = run.seconds
        objectives = np.empty_like(found.scores)
        for row, solution in enumerate(found.solutions):
            try:
                objectives[row] = evaluate(instance, solution)
            except ValueError:  # a route exceeds a limit by less than the margin of the fixed-point numbers
                found.solutions[row] = _repair_solution(instance, solution)
                objectives[row] = found.scores[row] = evaluate(instance, found.solutions[row])
        is_mismatch = (abs(objectives - found.scores) > found.max_errors + 1e-9 * objectives).any(axis=1)
        if is_mismatch.any():
            row = int(is_mismatch.argmax())
            scores = found.scores[row]
            raise RuntimeError(f"the search scored a solution {scores}, but evaluating gives {objectives[row]}")

        # The search may have discarded the initial solutions, but the front must be no worse than they are.
        initial_solutions = [
            [route for route in initial if route] for initial in run.parameters.get("initial_solution", [])
        ]
        candidates = found.solutions + initial_solutions
        objectives = np.vstack([objectives, *(evaluate(instance, initial) for initial in initial_solutions)])

        run.record_cost(objectives[:, DISTANCE_INDEX].min())
        indices = find_nondominated(objectives)
        solutions = [candidates[row] for row in indices]
        timeline = run.build_timeline(seconds)
        history = timeline.drop(columns="seconds")
        return Front(
            solutions, objectives[indices], history, seconds, run.iterations, run.parameters, run.notes, timeline
        )
