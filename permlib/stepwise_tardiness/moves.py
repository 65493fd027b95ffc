"""`Moves`: validated access to the kernels, for a user's own search."""

from permlib.evolve.moves import Items, PermutationMoves, require_instance
from permlib.stepwise_tardiness.kernels import build_kernel_data
from permlib.stepwise_tardiness.problem import Instance, remove_offsets


class Moves(PermutationMoves):
    """Evaluate and build schedules that may leave jobs out.

    The cost of a partial schedule is what its jobs pay if they have the machine to themselves; the others pay nothing.
    For a whole one it is what `evaluate` gives. Jobs come as lists, tuples, ranges or arrays, which are never changed.
    One that is repeated, or is not an integer from 0 to n - 1, raises a ValueError.

    Parameters
    ----------
    instance
        The jobs.

    Examples
    --------
    >>> from permlib import stepwise_tardiness as tardiness
    >>> moves = tardiness.Moves(tardiness.Instance([2, 1], [0, 2], due=[[3, 6], [4, 5]], costs=[[1, 4], [2, 7]]))
    >>> moves.cost([0])
    0.0
    >>> moves.prices([0], 1).tolist()  # of [1, 0] and [0, 1]
    [1.0, 0.0]
    >>> moves.insert([], [1, 0])
    ([0, 1], 0.0)
    """

    def __init__(self, instance: Instance) -> None:
        require_instance(instance, Instance)
        reduced_instance, item_offsets = remove_offsets(instance)
        super().__init__(instance, build_kernel_data(reduced_instance), Items("job", instance.jobs), item_offsets)
