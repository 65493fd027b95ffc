"""The entry points of the toolbox: `solve`, `minimise` and `minimise_groups`."""

from collections.abc import Callable
from typing import Any, SupportsFloat

from permlib.evolve.grouping_method import GROUPING_GA, GroupingInstance
from permlib.evolve.methods import METHODS
from permlib.evolve.problem import MAX_SIZE, Instance
from permlib.evolve.runtime.run_control import SearchProgress
from permlib.evolve.runtime.solver import Result
from permlib.validation.arguments import check_choice, check_integer


def solve(
    instance: Instance,
    method: str = "steady-state-ga",
    *,
    seed: int = 0,
    time_limit: float | None = None,
    **parameters: Any,
) -> Result[list]:
    """`minimise` for an `Instance`, as a chapter's ``solve``.

    Parameters
    ----------
    instance
        The cost, its data and the number of items.
    method
        As for `minimise`. With `allow_partial` or `insertion_costs` there are also ``"ruin-recreate-es"`` (chapter 3)
        and ``"hdde"`` (chapter 4). With `sequence_count` it must be ``"ssgga"`` (chapter 5), ``"gga"`` (chapter 6) or
        ``"improved"``. ``METHODS[method].__doc__`` explains a method's parameters.
    seed, time_limit, **parameters
        As for `minimise`.

    Examples
    --------
    >>> from permlib import evolve
    >>> instance = evolve.Instance(lambda order, expected: order[0] != expected, 3, args=(2,))
    >>> evolve.solve(instance, "dde", iterations=20).solution[0]
    2
    """
    solver = METHODS[check_choice("method", method, METHODS)]
    return solver(instance, seed, time_limit, **parameters)


def minimise(
    cost: Callable[..., SupportsFloat],
    size: int,
    method: str = "steady-state-ga",
    *,
    args: Any = (),
    seed: int = 0,
    time_limit: float | None = None,
    initial_solution: Any = None,
    target: float | None = None,
    callback: Callable[[SearchProgress], Any] | None = None,
    **parameters: Any,
) -> Result[list[int]]:
    """Search for the permutation of 0..size-1 with the lowest cost.

    Parameters
    ----------
    cost
        ``cost(order, *args)`` gives a finite number for an array of the items, always the same for the same order.
        With ``numba.njit`` the whole search is compiled; a plain function gives the same result, more slowly.
        For ``"neh"`` it must also accept an order of only some of the items.
        For ``"improved"`` it may give infinity, which marks an order as infeasible.
    size
        The number of items.
    method
        A key of `METHODS`. ``"improved"`` is the strongest, and has nothing to tune. The thesis's `ENGINES` are
        ``"steady-state-ga"``, ``"generational-ga"``, ``"1+1-es"``, ``"mu+lambda-es"``, ``"mu,lambda-es"``, ``"dde"``
        and ``"neh"``.
    args
        A tuple of the cost's data. Other data of the same types needs no new compilation.
    seed
        The same seed, parameters and number of iterations always give the same result.
    time_limit
        Seconds to search for. Without it a run makes 100,000 iterations, each of which is one evaluation of `cost`.
        ``"improved"`` makes 3,200 for each item, and at most a million.
    initial_solution
        An order to start from. The result is no worse.
    target
        A cost at which to stop.
    callback
        Is given the ``iteration``, ``seconds`` and ``objective`` about ten times a second, and stops the run by
        returning true.
    **parameters
        ``iterations``, and those of the method: see ``METHODS[method].parameters`` and docs/toolbox.md.

    Returns
    -------
    Result
        ``solution`` is the best permutation found, and ``objective`` its cost.

    Examples
    --------
    >>> from permlib import evolve
    >>> import numpy as np
    >>> points = np.array([4, 0, 9, 2, 7])
    >>> def path_length(order):
    ...     return np.abs(np.diff(points[order])).sum()
    >>> result = evolve.minimise(path_length, 5, "dde", seed=1, iterations=300)
    >>> result.solution, result.objective
    ([1, 3, 0, 4, 2], 9.0)
    """
    parameters.update(initial_solution=initial_solution, target=target, callback=callback)
    return solve(Instance(cost, size, args), method, seed=seed, time_limit=time_limit, **parameters)


def minimise_groups(
    cost: Callable[..., SupportsFloat],
    size: int,
    groups: int | None = None,
    *,
    args: Any = (),
    seed: int = 0,
    time_limit: float | None = None,
    **parameters: Any,
) -> Result[list[int]]:
    """Divide `size` items into groups at the lowest cost, with a steady-state grouping GA.

    Parameters
    ----------
    cost
        A function of an array that gives each item's group. It must ignore items whose group is -1: the
        GA assigns those one by one, each to its cheapest group.
    size
        The number of items.
    groups
        The maximum number of groups; by default any number.
    args, seed, time_limit, **parameters
        As for `minimise` with ``"steady-state-ga"``. An iteration is one child, and a run makes 5,000.
        ``labelled`` says whether a group's number matters, as a machine's does and a bin's does not. By default the
        cost is tried on a few renumberings to find out.

    Returns
    -------
    Result
        ``solution`` gives each item's group, and ``objective`` is its cost.

    Examples
    --------
    >>> from permlib import evolve
    >>> import numpy as np
    >>> weights = np.array([7, 5, 4, 3, 1])
    >>> def heaviest(groups):
    ...     return max(weights[groups == group].sum() for group in range(2))
    >>> result = evolve.minimise_groups(heaviest, 5, groups=2, iterations=50)
    >>> result.solution, result.objective
    ([0, 1, 1, 0, 1], 10.0)
    """
    if groups is None:
        groups = check_integer("size", size, 1, MAX_SIZE)
    instance = GroupingInstance(cost, size, args, groups=check_integer("groups", groups, 1))
    return GROUPING_GA(instance, seed, time_limit, **parameters)
