"""`Moves` for a user's problem."""

from typing import Any

import numpy as np

from permlib.evolve.moves import Items, Order, PermutationMoves, compute_route_insertion_costs, split_by_route
from permlib.evolve.operators.linked_routes import fill_routes, to_route_lists
from permlib.evolve.problem import WRONG_KIND_MESSAGES, Instance, build_problem
from permlib.evolve.runtime.rng import random_state
from permlib.evolve.runtime.solver import require_instance
from permlib.evolve.sequences.problem import build_routes, build_sequence_problem, insert_feasible_items
from permlib.validation.arguments import Ints


class Moves(PermutationMoves):
    """Evaluate and build partial solutions of your own problem, as a chapter's ``Moves`` does.

    A partial solution is a list of items or, with `sequence_count`, a list of that many lists. No argument is changed.

    Parameters
    ----------
    instance
        An `Instance` with `allow_partial`, `insertion_costs` or `sequence_count`.

    Examples
    --------
    >>> from permlib import evolve
    >>> import numpy as np
    >>> def sum_completion_times(order, durations):
    ...     return durations[order].cumsum().sum()
    >>> moves = evolve.Moves(evolve.Instance(sum_completion_times, 3, args=(np.array([3, 1, 2]),), allow_partial=True))
    >>> moves.prices([1, 0], 2).tolist()
    [11.0, 10.0, 11.0]
    >>> moves.insert([], range(3))
    ([1, 2, 0], 10.0)
    """

    def __init__(self, instance: Instance) -> None:
        require_instance(instance, Instance)
        if not instance.allow_partial:
            raise ValueError(WRONG_KIND_MESSAGES["partial only"])
        problem = build_problem(instance, allow_infinity=True)
        super().__init__(instance, problem, Items("item", instance.size))
        if instance.sequence_count:
            self._sequence_problem = build_sequence_problem(instance, problem, random_state())
            self._routes = build_routes(instance, self._sequence_problem)

    def _build_routes(self, partial: Any, items: Order, inserts: bool) -> tuple[float, Ints, Ints]:
        """Load `partial`, and insert `items` if asked to. Returns the cost, the sizes of the lists, and `items`."""
        values, sizes = self._items.pack_routes(partial, items)
        count = self.instance.sequence_count
        if len(sizes) not in (0, count):
            raise ValueError(f"a partial solution needs sequence_count={count} lists, but it has {len(sizes)}")
        queue = values[fill_routes(self._routes, values + 1, sizes) :]
        cost = insert_feasible_items(self._sequence_problem, self._routes, count + (queue if inserts else queue[:0]))
        return cost, self._routes["size"][:count].astype(np.int64), queue

    def cost(self, partial: Any) -> float:
        """The objective of `partial`, which is infinite if it is infeasible. Without items it is 0."""
        return self._build_routes(partial, [], False)[0] if self.instance.sequence_count else super().cost(partial)

    def prices(self, partial: Any, item: int) -> Any:
        """The objective after inserting `item` at each index. With sequences, there is an array for each."""
        if not self.instance.sequence_count:
            return super().prices(partial, item)
        cost, sizes, queue = self._build_routes(partial, [item], False)
        costs = np.empty(sizes.sum() + len(sizes))
        compute_route_insertion_costs(self._sequence_problem, self._routes, queue[0] + 1, cost, costs)
        return split_by_route(costs, sizes + 1)

    def insert(self, partial: Any, items: Order) -> tuple[list, float]:
        """A new solution with each of `items` in turn inserted at its cheapest position, and its objective.

        With sequences, an item that has no feasible position is left out, and the objective is then infinite.
        """
        if not self.instance.sequence_count:
            return super().insert(partial, items)
        cost = self._build_routes(partial, items, True)[0]
        return to_route_lists(self._routes, first=0), cost
