"""The master problem of column generation: select routes that visit every item once, at minimum cost."""

from collections.abc import Callable, Sequence

import numpy as np
lazy import highspy

from permlib.validation.arguments import Floats

SCALED_PENALTY = 1000.0  # costs are scaled so that HiGHS sees numbers of the same size in every instance


class MasterProblem:
    """The linear relaxation, restricted to the routes generated so far.

    Each route belongs to a fleet, and `fleet_sizes` limits the routes of each. An item can also be omitted
    at the cost `penalty`, so that the problem is always feasible.
    """

    def __init__(self, item_count: int, fleet_sizes: Sequence[int], penalty: float) -> None:
        self.best_bound = -np.inf
        self._item_count = item_count
        self._scale = (penalty or 1.0) / SCALED_PENALTY
        self._columns: dict[tuple, None] = {}  # the routes, as a set that keeps the order of their columns
        self._highs = highspy.Highs()
        self._highs.setOptionValue("output_flag", False)
        self._highs.setOptionValue("simplex_strategy", 4)  # primal: new columns leave the last solution feasible
        # A row for each item, which is visited once, and then a row for each fleet.
        lower = np.append(np.ones(item_count), np.zeros(len(fleet_sizes)))
        upper = np.append(np.ones(item_count), fleet_sizes)
        self._highs.addRows(len(lower), lower, upper, 0, [], [], [])
        for item in range(item_count):
            self._highs.addCol(SCALED_PENALTY, 0.0, np.inf, 1, [item], [1.0])

    def add_column(self, fleet: int, route: Sequence[int], cost: float) -> bool:
        """Add a route of items numbered from 0, which may repeat. Returns whether it is new."""
        if (fleet, *route) in self._columns:
            return False
        self._columns[fleet, *route] = None
        rows, visits = np.unique([*route, self._item_count + fleet], return_counts=True)
        self._highs.addCol(cost / self._scale, 0.0, np.inf, len(rows), rows, visits.astype(float))
        return True

    def get_used_columns(self) -> list[tuple[tuple, float]]:
        """The columns in the last solution, each as ``(fleet, *items)`` with the value of its variable."""
        values = self._highs.getSolution().col_value[self._item_count :]
        return [(route, value) for route, value in zip(self._columns, values, strict=False) if value > 1e-7]

    def generate_columns(
        self, price_columns: Callable[[Floats], tuple[float, list]], initial_duals: Floats, round_limit: int
    ) -> float:
        """Generate columns, and return the best lower bound found. It is kept as `best_bound`, with its `best_duals`.

        `price_columns` takes the items' duals, and returns their lower bound and a list of arguments for
        `add_column`. The LP's duals oscillate, so they are smoothed towards the best duals so far.
        """
        self.best_duals = initial_duals
        trial_duals = initial_duals
        step_size = 0.0  # from `best_duals` towards the LP's duals
        for _ in range(round_limit):
            bound, columns = price_columns(trial_duals)
            if bound > self.best_bound:
                self.best_bound = bound
                self.best_duals = trial_duals
            new_column_count = sum(self.add_column(*column) for column in columns)
            if new_column_count:
                step_size = 0.2
            elif step_size == 1:  # pricing with the unsmoothed duals found no new column
                break
            else:
                step_size = min(1.0, step_size + 0.4)
            self._highs.run()
            relaxed_cost = self._scale * self._highs.getObjectiveValue()  # no lower bound can exceed it
            if self.best_bound >= relaxed_cost * (1 - 1e-9):
                break
            duals = self._scale * np.array(self._highs.getSolution().row_dual[: self._item_count])
            trial_duals = self.best_duals + step_size * (duals - self.best_duals)
        return self.best_bound
