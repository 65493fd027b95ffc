"""What the six `Moves` share: converting a partial solution to a validated array, in a few microseconds.

The array has the layout of `permlib.evolve.operators.ruin_recreate`. The assigned items come first, route after route,
followed by the queue of items to insert.
"""

import statistics
import struct
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import accumulate, chain, pairwise
from numbers import Integral
from typing import Any

import numpy as np

from permlib.evolve.operators.linked_routes import count_routes
from permlib.evolve.operators.ruin_recreate import recreate_greedily
from permlib.evolve.protocols import LinkedRoutes, PartitionProblem, PermutationProblem
from permlib.evolve.runtime.jit import njit_kernel, njit_no_refcount
from permlib.evolve.runtime.solver import require_instance as require_instance
from permlib.validation.arguments import Floats, Ints

Order = Iterable[int]
Routes = Iterable[Iterable[int]]

ABSENT = -1  # the position of an item that does not occur
BOOLEAN = (bool, np.bool_)


@njit_kernel
def _scan_items(values: Ints, first: int, count: int) -> tuple[bool, int, int]:
    """Whether `values` are distinct and among the `count` items from `first`, and the positions of 0 and of 1."""
    position_of = np.full(first + count + 2, ABSENT)  # with entries for 0 and 1, even if there are fewer items
    for position, value in enumerate(values):
        if not first <= value < first + count or position_of[value] != ABSENT:
            return False, ABSENT, ABSENT
        position_of[value] = position
    return True, position_of[0], position_of[1]


@dataclass(frozen=True)
class Items:
    """The range of items that an instance's solutions arrange."""

    noun: str  # the name of an item in error messages
    count: int
    first: int = 0  # the number of the first

    def pack_order(self, partial: Order, queue: Order = ()) -> tuple[Ints, int]:
        """A new array of `partial` and then `queue`, and the length of `partial`."""
        assigned = self._to_list("the partial solution", partial)
        return self._to_array(assigned, self._to_list("items", queue)), len(assigned)

    def pack_routes(self, partial: Routes, queue: Order = ()) -> tuple[Ints, Ints]:
        """A new array of the lists in `partial` and then `queue`, and the length of each list."""
        route_lists = self._to_list("the partial solution", partial, "lists")
        route_lists = [self._to_list("each list of the partial solution", route) for route in route_lists]
        sizes = np.fromiter(map(len, route_lists), np.int64)
        return self._to_array(list(chain(*route_lists)), self._to_list("items", queue)), sizes

    def _to_list(self, name: str, values: Any, parts: str = "") -> list:
        """`values` as a new list."""
        try:
            return list(values.tolist() if isinstance(values, np.ndarray) else values)
        except TypeError:
            parts = parts or f"{self.noun}s"
            raise ValueError(f"{name} must be a list of {parts}, not {_format_value(values)}") from None

    def _to_array(self, assigned: list, queue: list) -> Ints:
        """The two lists as one array, if they hold only items, and none twice."""
        values = assigned + queue
        try:
            # Unlike np.array, struct rejects floats, and it takes a fifth of the time.
            array = np.frombuffer(struct.pack(f"{len(values)}q", *values), np.int64).copy()
        except struct.error, TypeError:
            if any(map(_is_integral_float, values)):  # as np.concatenate returns if one part is an empty list
                values = [int(value) if _is_integral_float(value) else value for value in values]
                return self._to_array(values[: len(assigned)], values[len(assigned) :])
            raise ValueError(self._describe_error(assigned, queue)) from None
        is_valid, zero_index, one_index = _scan_items(array, self.first, self.count)
        for index in (zero_index, one_index):  # struct accepts False and True as 0 and 1
            if not is_valid or (index != ABSENT and isinstance(values[index], BOOLEAN)):
                raise ValueError(self._describe_error(assigned, queue))
        return array

    def _describe_error(self, assigned: list, queue: list) -> str:
        """The error message for lists that `_to_array` rejects."""
        last = self.first + self.count - 1
        for value in assigned + queue:
            is_integer = isinstance(value, Integral) and not isinstance(value, bool | np.timedelta64)
            if not is_integer or not self.first <= value <= last:
                return f"each {self.noun} must be an integer from {self.first} to {last}, not {_format_value(value)}"
        if duplicates := set(assigned) & set(queue):
            return f"{self.noun} {min(duplicates)} is already in the partial solution; remove it first"
        return f"{self.noun} {statistics.mode(assigned + queue)} is repeated; list each at most once"


def _is_integral_float(value: Any) -> bool:
    return isinstance(value, float) and value.is_integer()


def split_by_route(values: Any, sizes: Ints) -> list:
    """A list or an array, split into consecutive slices of these sizes."""
    return [values[start:stop] for start, stop in pairwise(accumulate(sizes.tolist(), initial=0))]


def _format_value(value: Any) -> str:
    """`value` as text for a one-line message."""
    return repr(value) if np.isscalar(value) or value is None else f"a {type(value).__name__}"


class PermutationMoves:
    """The methods of `Moves` in chapters 2 to 4. `item_offsets` are costs of the items that `problem` leaves out."""

    def __init__(
        self, instance: Any, problem: PermutationProblem, items: Items, item_offsets: Floats | None = None
    ) -> None:
        self.instance = instance
        self._problem = problem
        self._items = items
        self._item_offsets = item_offsets

    def __reduce__(self) -> tuple:
        return type(self), (self.instance,)

    def _get_offset(self, order: Ints) -> float:
        return 0.0 if self._item_offsets is None else float(self._item_offsets[order].sum())

    def cost(self, partial: Order) -> float:
        """The cost of the items of `partial`, in that order. With none it is 0."""
        order, _ = self._items.pack_order(partial)
        return self._problem.compute_cost(order) + self._get_offset(order)

    def prices(self, partial: Order, item: int) -> Floats:
        """The insertion costs: the cost after ``partial.insert(index, item)``, for each index to ``len(partial)``."""
        order, size = self._items.pack_order(partial, [item])
        costs = np.empty(size + 1)
        self._problem.compute_insertion_costs(
            order[:size], order[size], self._problem.compute_cost(order[:size]), costs
        )
        return costs + self._get_offset(order)

    def insert(self, partial: Order, items: Order) -> tuple[list[int], float]:
        """A new list with each of `items` in turn inserted into `partial` at its cheapest position, and its cost.

        Among positions whose costs differ only by rounding, the first is chosen.
        """
        order, size = self._items.pack_order(partial, items)
        cost = recreate_greedily(self._problem, order, size)
        return order.tolist(), cost + self._get_offset(order)


@njit_no_refcount
def compute_route_insertion_costs(
    problem: PartitionProblem, routes: LinkedRoutes, location: int, cost: float, out: Floats
) -> None:
    """Fill `out` with the insertion costs of `location` into `routes`, which now cost `cost`, route after route."""
    item = count_routes(routes) + location - 1
    head = node = 0
    for index in range(len(out)):
        out[index] = problem.compute_insertion_cost(routes, item, node, cost)
        node = int(routes[node].next)
        if node == head:
            head = node = head + 1
