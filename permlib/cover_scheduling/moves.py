"""`Moves`: the kernels behind an interface that validates every argument."""

from permlib.cover_scheduling.kernels import build_kernel_data
from permlib.cover_scheduling.problem import Instance
from permlib.evolve.moves import Items, PermutationMoves, require_instance


class Moves(PermutationMoves):
    """Evaluate and build schedules that may omit covers.

    The cost of a partial schedule is the longest breach while its covers alone are active, without gaps. An
    insertion can therefore lower it, by splitting a breach. For a complete schedule it equals `evaluate`.
    Covers come as lists, tuples, ranges or arrays, which are never changed. One that is repeated, or is not an
    integer from 0 to m - 1, raises a ValueError.

    Parameters
    ----------
    instance
        The covers.

    Examples
    --------
    >>> from permlib import cover_scheduling as scheduling
    >>> moves = scheduling.Moves(scheduling.Instance([1, 2, 3], [[1, 0], [0, 1], [0, 1]]))
    >>> moves.cost([1, 2])
    5.0
    >>> moves.prices([1, 2], 0).tolist()  # of [0, 1, 2], [1, 0, 2] and [1, 2, 0]
    [5.0, 3.0, 5.0]
    >>> moves.insert([1, 2], [0])
    ([1, 0, 2], 3.0)
    """

    def __init__(self, instance: Instance) -> None:
        require_instance(instance, Instance)
        super().__init__(instance, build_kernel_data(instance), Items("cover", instance.covers))
