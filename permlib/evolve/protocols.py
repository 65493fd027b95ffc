"""The two kinds of problem that the algorithms in `permlib.evolve.algorithms` solve.

A problem is a NamedTuple of arrays whose methods are kernels under ``@njit_inline``. The chapters' ``kernels`` modules
implement these protocols, and so do `permlib.evolve.problem` and `permlib.evolve.sequences` for a user's functions.
"""

from typing import Any, Protocol

from numpy.typing import NDArray

from permlib.validation.arguments import Floats, Ints

LinkedRoutes = NDArray[Any]  # see permlib.evolve.operators.linked_routes


class PermutationProblem(Protocol):
    """A solution is one permutation of the items. A *partial* solution omits some of them."""

    def compute_cost(self, order: Ints) -> float:
        """The cost of a complete or partial solution."""

    def compute_insertion_costs(self, partial: Ints, item: int, cost: float, out: Floats) -> None:
        """Set ``out[index]`` to the cost after inserting `item` at each index of `partial`, which now costs `cost`."""

    def find_best_insertion(self, partial: Ints, item: int, cost: float) -> tuple[int, float]:
        """The first index with the lowest insertion cost, and that cost."""


class PartitionProblem(Protocol):
    """A solution divides the items among several sequences, called *routes*. It costs their sum or maximum."""

    def update_route_cost(self, routes: LinkedRoutes, head: int) -> None:
        """Store the cost of a route in its `head` node. It is infinite if the route is infeasible."""

    def update_route(self, routes: LinkedRoutes, head: int) -> None:
        """As `update_route_cost`, and also recompute what the insertion methods read. The route is then not stale."""

    def compute_insertion_cost(self, routes: LinkedRoutes, item: int, node: int, cost: float) -> float:
        """The cost of `routes`, which now cost `cost`, after inserting the unassigned `item` after `node`."""

    def get_insertion_budget(self, routes: LinkedRoutes, items: Ints, max_cost_delta: float) -> float:
        """The limit on the sum of `find_best_node`'s cost deltas for `items`, given `max_cost_delta` for the total.

        A problem in which an insertion can lower the cost returns infinity.
        """

    def find_best_node(self, routes: LinkedRoutes, item: int, budget: float) -> tuple[int, float]:
        """The node after which `item` costs least, and that cost delta.

        The node is ``NO_NODE`` if no insertion is feasible within `budget`.
        """

    def insert_item(self, routes: LinkedRoutes, item: int, node: int) -> None:
        """Insert `item` after `node`, and keep `find_best_node` valid. The route's cost may be left stale."""
