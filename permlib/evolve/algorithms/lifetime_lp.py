"""Column generation for the longest lifetime of a sensor network, which makes the instances of chapters 2 and 3.

A linear programme gives the known covers their durations, and its dual values price the resources. A cover that
costs less than 1 at those duals can lengthen the lifetime. A heuristic looks for such covers until the lifetime
stops growing, so the result is close to the longest, but is not proved so.
"""

import itertools
from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

import numpy as np
lazy import highspy

from permlib.validation.arguments import Floats, Ints

MAX_STALL_ROUNDS = 15
MIN_DURATION = 1e-9


class Column(NamedTuple):
    """A cover as the linear programme sees it."""

    cost: float  # at the current duals
    resources: Ints  # those that it uses
    amounts: Floats  # of each, per unit of time
    cover: Any


def maximise_lifetime(
    capacities: Floats, generate_covers: Callable[[Floats, list], Iterable[tuple[Floats, Any]]], min_gain: float
) -> tuple[list, Floats]:
    """The covers in use and their durations. Both are empty if no schedule is found.

    Parameters
    ----------
    capacities
        The available amount of each resource.
    generate_covers
        Given the duals and the covers in use, it yields pairs of a resource usage per unit of time and a cover.
    min_gain
        Stop once `MAX_STALL_ROUNDS` rounds have lengthened the lifetime by no more than this fraction.
    """
    model = highspy.Highs()
    model.setOptionValue("output_flag", False)
    model.setOptionValue("simplex_strategy", 4)  # primal: new columns leave the last solution feasible
    model.addRows(len(capacities), np.full(len(capacities), -highspy.kHighsInf), capacities, 0, [], [], [])
    covers: list = []
    duals = np.zeros(len(capacities))
    durations = np.zeros(0)
    active_covers: list = []  # those that have a duration
    lifetimes = [0.0]  # after each round
    columns_per_round = 1 + len(capacities) // 20
    while len(lifetimes) <= MAX_STALL_ROUNDS or lifetimes[-1] > lifetimes[-1 - MAX_STALL_ROUNDS] * (1 + min_gain):
        columns = {}  # of covers that use the same resources, the last counts
        for usage, cover in generate_covers(duals, active_covers):
            resources = np.flatnonzero(usage)
            amounts = usage[resources]
            columns[tuple(resources)] = Column((duals[resources] * amounts).sum(), resources, amounts, cover)
        improving = [column for column in columns.values() if column.cost < 1 - 1e-6]
        improving.sort(key=lambda column: (column.cost, len(column.resources)))
        for _, resources, amounts, cover in improving[:columns_per_round]:
            # HiGHS minimises, so a unit of time costs -1.
            model.addCol(-1.0, 0.0, highspy.kHighsInf, len(resources), resources, amounts)
            covers.append(cover)
        if improving:
            model.run()
            solution = model.getSolution()
            duals = np.abs(solution.row_dual)
            durations = np.array(solution.col_value)
            active_covers = list(itertools.compress(covers, durations > MIN_DURATION))
        lifetimes.append(durations.sum())
    return active_covers, durations[durations > MIN_DURATION]
