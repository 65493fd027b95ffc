"""The user's own problem: a cost function, its data and a number of items."""

import math
from collections.abc import Callable
from dataclasses import KW_ONLY, dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from permlib.evolve.runtime.arrays import copy_array
from permlib.evolve.runtime.callbacks import Callback
from permlib.evolve.runtime.jit import njit_inline, njit_no_refcount
from permlib.evolve.runtime.rng import random_index, random_order, random_state
from permlib.evolve.runtime.run_control import Run
from permlib.evolve.runtime.solver import Solver, require_instance
from permlib.evolve.runtime.tolerance import is_improvement
from permlib.evolve.user_functions.adapters import call_cost_function, to_float, wrap_cost, wrap_insertion_costs
from permlib.evolve.user_functions.diagnostics import explain_errors
from permlib.validation.arguments import (
    Floats,
    Ints,
    check_bool,
    check_callable,
    check_choice,
    check_integer,
    check_permutation,
    check_routes,
)

MAX_SIZE = 1_000_000  # items or members
TEST_COUNT = 32  # the random partial solutions on which insertion costs are checked

INFEASIBLE_MESSAGE = (
    "no feasible solution was found: `cost` was infinity for all that were tried; raise `sequence_count` or "
    "`time_limit`, or return a finite penalty that grows with the violation"
)
WRONG_KIND_MESSAGES = {
    "sequences": 'this method solves one permutation; with `sequence_count` use "improved", "ssgga" or "gga"',
    "sequences only": "this method needs an Instance with `sequence_count`",
    "partial only": "this method evaluates partial orders, so the Instance needs `allow_partial` or `insertion_costs`",
}


@dataclass(frozen=True, eq=False, repr=False)
class Instance:
    """A problem of your own, for `solve` and for ``study.run(evolve, ...)``.

    Parameters
    ----------
    cost
        ``cost(order, *args)`` gives the number to minimise, as for `minimise`. With `sequence_count` it is
        ``cost(items, sequence_index, *args)``, the cost of one sequence. An empty order or sequence costs 0, and
        `cost` is not called for it. Infinity marks an infeasible order or sequence.
    size
        The number of items.
    args
        A tuple of the cost's data. Anything else counts as a tuple of one.
    name
        What tables and stored runs call the instance.
    allow_partial
        Whether `cost` accepts an order that omits items. ``"ruin-recreate-es"``, ``"hdde"`` and `Moves` need that.
        It follows from `insertion_costs` or `sequence_count`.
    insertion_costs
        An optional faster way to evaluate insertions. ``insertion_costs(partial, item, out, *args)`` sets ``out[i]``
        to the cost after inserting `item` at index i, for i from 0 to ``len(partial)``. With `sequence_count` it is
        ``insertion_costs(items, sequence_index, item, out, *args)``. It is checked against `cost` before each run.
    sequence_count
        If given, a solution is a list of this many sequences, which together hold each item once.
    aggregate
        Whether the objective is the ``"sum"`` or the ``"max"`` of the costs of the sequences.

    Examples
    --------
    >>> from permlib import evolve
    >>> evolve.Instance(lambda order, weights: weights[order[0]], 3, args=([5, 2, 7],), name="lightest first")
    <Instance lightest first: 3 items>
    """

    cost: Callable
    size: int
    args: tuple = ()
    name: str = "unnamed"
    _: KW_ONLY
    allow_partial: bool = False
    insertion_costs: Callable | None = None
    sequence_count: int | None = None
    aggregate: str = "sum"

    def __post_init__(self) -> None:
        check_callable("cost", self.cost)
        object.__setattr__(self, "size", check_integer("size", self.size, 1, MAX_SIZE))
        object.__setattr__(self, "name", str(self.name))
        if type(self.args) is not tuple:
            object.__setattr__(self, "args", (self.args,))
        if self.insertion_costs is not None:
            check_callable("insertion_costs", self.insertion_costs)
        if self.sequence_count is not None:
            object.__setattr__(self, "sequence_count", check_integer("sequence_count", self.sequence_count, 1, 10_000))
        if check_choice("aggregate", self.aggregate, ["sum", "max"]) == "max" and not self.sequence_count:
            raise ValueError('aggregate="max" needs a sequence_count')
        is_implied = bool(self.sequence_count) or self.insertion_costs is not None
        object.__setattr__(self, "allow_partial", check_bool("allow_partial", self.allow_partial) or is_implied)

    def __repr__(self) -> str:
        return f"<Instance {self.name}: {self.size} items>"

    def _check_solution(self, solution: Any) -> Any:
        """A validated copy of `solution`."""
        if not self.sequence_count:
            return check_permutation(solution, self.size)
        sequences = check_routes(solution, 0, self.size, "item")
        if len(sequences) != self.sequence_count:
            raise ValueError(
                f"a solution needs sequence_count={self.sequence_count} lists, but it has {len(sequences)}"
            )
        return sequences

    def _create_sample(self) -> Ints:
        """An order or a sequence on which to test the cost function."""
        return np.arange(1 if self.sequence_count else self.size)

    def _call_cost(self, items: ArrayLike, sequence_index: int = 0) -> float:
        """What the user's own cost function returns."""
        index = sequence_index if self.sequence_count else None
        return to_float(call_cost_function(self.cost, np.array(items, np.int64), self.args, index))


class UserProblem(NamedTuple):
    """A user's cost function and optional insertion costs. It is a `PermutationProblem` on sequence 0."""

    cost: Callback
    insertion_costs: Callback | None
    argument: Ints  # a buffer for the copy that a callback gets
    trial: Ints  # a buffer for an order
    costs: Floats  # a buffer for insertion costs

    @njit_inline
    def compute_sequence_cost(self, items: Ints, sequence_index: int) -> float:
        if len(items) == 0:
            return 0.0
        argument = self.argument[: len(items)]
        copy_array(argument, items)
        return self.cost.function(self.cost.data, (argument, sequence_index))

    @njit_inline
    def compute_cost(self, order: Ints) -> float:
        return self.compute_sequence_cost(order, 0)

    @njit_inline
    def compute_insertion_costs(self, partial: Ints, item: int, cost: float, out: Floats) -> None:
        evaluate_insertions(self, self.insertion_costs, partial, 0, item, out)

    @njit_inline
    def find_best_insertion(self, partial: Ints, item: int, cost: float) -> tuple[int, float]:
        self.compute_insertion_costs(partial, item, cost, self.costs)
        best = 0
        for index in range(1, len(partial) + 1):
            if is_improvement(self.costs[index], self.costs[best], True):
                best = index
        return best, self.costs[best]


@njit_no_refcount
def evaluate_insertions(
    problem: UserProblem, insertion_costs: Callback | None, items: Ints, sequence_index: int, item: int, out: Floats
) -> None:
    """Fill `out` with the costs of inserting `item` into `items`: by `insertion_costs`, or else one by one."""
    if insertion_costs is not None:  # noqa: SIM102 (Numba prunes only a bare test for None)
        if len(items) > 0:
            argument = problem.argument[: len(items)]
            copy_array(argument, items)
            insertion_costs.function(insertion_costs.data, (argument, sequence_index, item, out[: len(items) + 1]))
            return
    trial = problem.trial[: len(items) + 1]
    trial[0] = item
    copy_array(trial[1:], items)
    for index in range(len(trial)):
        if index > 0:
            trial[index - 1], trial[index] = trial[index], item
        out[index] = problem.compute_sequence_cost(trial, sequence_index)


def check_insertion_costs(problem: UserProblem, items: Ints, sequence_index: int) -> None:
    """Require that the user's insertion costs for the last of `items` agree with their cost function."""
    actual, expected = np.full((2, len(items)), np.nan)
    with explain_errors("`insertion_costs`"):
        evaluate_insertions(problem, problem.insertion_costs, items[:-1], sequence_index, int(items[-1]), actual)
    evaluate_insertions(problem, None, items[:-1], sequence_index, int(items[-1]), expected)
    if len(mismatches := np.flatnonzero(~np.isclose(actual, expected, rtol=1e-9, atol=1e-9))):
        index = mismatches[0]
        raise ValueError(
            f"`insertion_costs` gives {actual[index]:.10g} for inserting item {items[-1]} at index {index} of "
            f"{items[:-1].tolist()}, but `cost` gives {expected[index]:.10g}"
        )


def build_problem(instance: Instance, allow_infinity: bool = False) -> UserProblem:
    """The form of `instance` that the algorithms take. The user's functions are tested first."""
    instance._call_cost(instance._create_sample())
    takes_index = bool(instance.sequence_count)
    cost = wrap_cost(instance.cost, instance.args, takes_index, allow_infinity)
    argument, trial = np.empty((2, instance.size), np.int64)
    problem = UserProblem(cost, None, argument, trial, np.empty(instance.size + 1))
    if allow_infinity and instance.allow_partial:
        instance._call_cost([0])  # checks its bounds on a partial order
    if allow_infinity and instance.insertion_costs is not None:
        problem = problem._replace(
            insertion_costs=wrap_insertion_costs(instance.insertion_costs, instance.args, takes_index)
        )
        rng = random_state()
        for index in range(TEST_COUNT):
            items = random_order(instance.size, rng)[: 2 + index % 8]
            check_insertion_costs(problem, items, random_index(instance.sequence_count or 1, rng))
    return problem


def evaluate(instance: Instance, solution: Any) -> float:
    """The cost of a solution, which is checked first.

    Parameters
    ----------
    instance
        An `Instance`.
    solution
        Each of its items once: in one list, or with `sequence_count` in that many lists.

    Examples
    --------
    >>> from permlib import evolve
    >>> instance = evolve.Instance(lambda order, weights: weights[order[0]], 3, args=([5, 2, 7],))
    >>> evolve.evaluate(instance, [2, 0, 1])
    7.0
    """
    require_instance(instance, Instance)
    solution = instance._check_solution(solution)
    sequences = solution if instance.sequence_count else [solution]
    costs = [instance._call_cost(items, index) if len(items) else 0.0 for index, items in enumerate(sequences)]
    cost = float(np.max(costs)) if instance.aggregate == "max" else sum(costs)
    if not math.isfinite(cost):
        raise ValueError(
            f"`cost` returned {cost} for this solution; a feasible solution has a finite cost, not NaN or infinity"
        )
    return cost


class UserSolver(Solver):
    """A solver for a user's cost function. All costs come from that one function, so they are compared strictly.

    `kinds` are the kinds of instance that it solves: ``"order"``, ``"partial"`` and ``"sequences"``.
    """

    def __init__(self, search: Callable, kinds: tuple[str, ...] = ("order", "partial")) -> None:
        super().__init__(search, Instance, evaluate)
        self._kinds = kinds

    def run_search(self, instance: Any, run: Run, parameters: dict[str, Any]) -> Any:
        kind = "sequences" if instance.sequence_count else "partial" if instance.allow_partial else "order"
        if kind not in self._kinds:
            raise ValueError(WRONG_KIND_MESSAGES["sequences" if kind == "sequences" else self._kinds[0] + " only"])
        run.strict = True
        with explain_errors():
            output = super().run_search(instance, run, parameters)
        if isinstance(output, tuple) and np.all(output[1] == np.inf):
            raise ValueError(INFEASIBLE_MESSAGE)
        return output

    def create_mismatch_error(self, cost: float, objective: float) -> Exception:
        advice = "a noisy cost must draw its samples once, beforehand, and `insertion_costs` must agree with `cost`"
        return ValueError(f"the cost gave {cost:.10g} and then {objective:.10g} for the same solution; {advice}")
