"""The lower bound of section 2.3, and an exact method that is guided by it."""

import numpy as np

from permlib.cover_scheduling.problem import Instance
from permlib.evolve.runtime.run_control import Run
from permlib.evolve.runtime.tolerance import is_less_with_tolerance
from permlib.validation.arguments import Floats

MAX_EXACT_COVERS = 14


def compute_even_spread_bounds(instance: Instance) -> Floats:
    """For each target: the k covers that watch it split its unwatched time into at most k + 1 breaches."""
    unwatched = (instance.durations[:, None] * ~instance.coverage).sum(axis=0)
    return unwatched / (instance.coverage.sum(axis=0) + 1)


def lower_bound(instance: Instance) -> float:
    """The larger of the two bounds of Rossi, Sevaux, Singh and Geiger, which the thesis uses.

    Parameters
    ----------
    instance
        The covers.

    Returns
    -------
    float
        A time, in the unit of the durations. No schedule's longest breach is shorter.

    Examples
    --------
    >>> from permlib import cover_scheduling as scheduling
    >>> scheduling.lower_bound(scheduling.load("example"))
    4.0
    """
    # A cover that misses any target is a breach for as long as it is active.
    longest_cover = instance.durations[~instance.coverage.all(axis=1)].max(initial=0.0)
    return float(compute_even_spread_bounds(instance).max(initial=longest_cover))


def compute_target_cost(instance: Instance, stop_at_bound: bool, run: Run) -> float:
    """The cost at which a search stops: the lower bound, or the user's `target`."""
    return max(lower_bound(instance), run.target) if stop_at_bound else run.target


def solve_exact(instance: Instance, run: Run) -> tuple[list[int], float]:
    """Branch and bound over schedule prefixes. It returns a proven optimum, or raises a ValueError.

    A prefix is pruned if its bound is no better than the best schedule so far, or if an earlier prefix
    with the same covers was at least as good in its longest breach and in every unfinished breach.
    """
    if instance.covers > MAX_EXACT_COVERS:
        raise ValueError(f"method 'exact' takes up to {MAX_EXACT_COVERS} covers, not {instance.covers}")
    best_order: list[int] = []
    best_cost = np.inf
    visited: dict[frozenset, Floats] = {}  # for each set of remaining covers, a row for each visited state

    def extend_prefix(order: list[int], remaining: list[int], breaches: Floats, bound: float) -> None:
        """Search all completions of `order`. `breaches` holds the length of each target's unfinished breach."""
        nonlocal best_order, best_cost
        if run.seconds > run.time_limit:
            raise ValueError(f"no optimum was proved within time_limit={run.time_limit}; use the default method")
        if not remaining:
            best_order = order
            best_cost = bound
            return
        state = np.append(breaches, bound)
        earlier_states = visited.get(frozenset(remaining), np.empty((0, len(state))))
        if (earlier_states <= state).all(axis=1).any():
            return
        visited[frozenset(remaining)] = np.vstack([earlier_states, state])
        run.iterations += 1

        # These have a row for each cover that could come next, and a column for each target.
        coverage = instance.coverage[remaining]
        missed_time = instance.durations[remaining, None] * ~coverage
        next_breaches = np.where(coverage, 0.0, breaches + missed_time)
        watcher_counts = coverage.sum(axis=0) - coverage
        even_spread = (next_breaches + missed_time.sum(axis=0) - missed_time) / (watcher_counts + 1)

        bounds = np.maximum(next_breaches, even_spread).max(axis=1, initial=bound)
        for index in np.argsort(bounds, kind="stable"):
            if is_less_with_tolerance(bounds[index], best_cost):
                others = remaining[:index] + remaining[index + 1 :]
                extend_prefix([*order, remaining[index]], others, next_breaches[index], bounds[index])

    extend_prefix([], list(range(instance.covers)), np.zeros(instance.targets), lower_bound(instance))
    return best_order, best_cost
