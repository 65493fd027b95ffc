"""`Moves`: validated access to the kernels, for a user's own search."""

import numpy as np

from permlib.evolve.moves import Items, Order, Routes, compute_route_insertion_costs, require_instance, split_by_route
from permlib.evolve.operators.linked_routes import fill_routes, to_route_lists
from permlib.evolve.operators.route_recreate import repair_routes
from permlib.rescue_units.kernels import build_kernel_data, build_routes
from permlib.rescue_units.problem import Instance, remove_offsets
from permlib.validation.arguments import Floats, Ints


class Moves:
    """Evaluate and build solutions that may leave incidents out.

    A partial solution has a list of incidents for each unit; ``[]`` stands for one in which all are empty. Its cost
    is the sum of severity x completion time over the incidents that it holds, and ``inf`` if a unit has one that it
    cannot handle. For a complete solution it is what `evaluate` gives. No argument is ever changed. An incident that is
    repeated, or is not an integer from 0 to n - 1, raises a ValueError.

    Parameters
    ----------
    instance
        The incidents and the units.

    Examples
    --------
    >>> from math import nan
    >>> from permlib import rescue_units as rescue
    >>> travel = [[0, 1, 2], [1, 0, 1], [2, 1, 0]]
    >>> moves = rescue.Moves(rescue.Instance([5, 1], processing=[[4, nan], [6, 3]], travel=[travel, travel]))
    >>> moves.cost([[], [0]])
    35.0
    >>> moves.prices([[], [0]], 1)  # unit 0 cannot handle it; unit 1 can, before or after incident 0
    [array([inf]), array([65., 46.])]
    >>> moves.insert([], [0, 1])
    ([[0], [1]], 30.0)
    """

    def __init__(self, instance: Instance) -> None:
        require_instance(instance, Instance)
        self.instance = instance
        self._incidents = Items("incident", instance.incidents)
        reduced_instance, self._offsets = remove_offsets(instance)
        self._data = build_kernel_data(reduced_instance)
        self._routes = build_routes(self._data)

    def __reduce__(self) -> tuple:
        return type(self), (self.instance,)

    def cost(self, partial: Routes) -> float:
        """The sum of severity x completion time over the incidents of `partial`. With none it is 0."""
        return self._load_routes(*self._pack_routes(partial, []))

    def prices(self, partial: Routes, item: int) -> list[Floats]:
        """For each unit, the whole cost after ``partial[unit].insert(position, item)``, at each position.

        The costs for a unit that cannot handle the incident are ``inf``.
        """
        locations, sizes = self._pack_routes(partial, [item])
        cost = self._load_routes(locations[:-1], sizes) + self._offsets[item]
        insertion_costs = np.empty((sizes + 1).sum())
        compute_route_insertion_costs(self._data, self._routes, locations[-1], cost, insertion_costs)
        return split_by_route(insertion_costs, sizes + 1)

    def insert(self, partial: Routes, items: Order) -> tuple[list[list[int]], float]:
        """New lists with each of `items` in turn put into `partial` where it costs least, and their cost.

        Among positions whose costs differ only by rounding, the first is chosen, unit by unit.
        """
        cost = self._load_routes(*self._pack_routes(partial, items))
        return to_route_lists(self._routes, first=0), cost

    def _load_routes(self, locations: Ints, sizes: Ints) -> float:
        """Fill routes of these `sizes` from `locations`, and insert the remaining ones greedily. Returns the cost."""
        items = locations[fill_routes(self._routes, locations, sizes) :] + (len(sizes) - 1)
        return repair_routes(self._data, self._routes, items, np.inf) + float(self._offsets[locations - 1].sum())

    def _pack_routes(self, partial: Routes, items: Order) -> tuple[Ints, Ints]:
        """The validated locations of `partial` and then of `items`, and the length of each route."""
        incidents, sizes = self._incidents.pack_routes(partial, items)
        units = self.instance.units
        if len(sizes) not in (0, units):
            raise ValueError(f"a solution needs a list for each of the {units} units, but it has {len(sizes)}")
        return incidents + 1, sizes if len(sizes) else np.zeros(units, np.int64)
