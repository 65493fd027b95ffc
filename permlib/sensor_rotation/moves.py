"""`Moves`: the kernels behind an interface that validates every argument."""

from permlib.evolve.moves import Items, PermutationMoves, require_instance
from permlib.sensor_rotation.kernels import build_kernel_data
from permlib.sensor_rotation.problem import Instance


class Moves(PermutationMoves):
    """Evaluate and build schedules that may omit covers.

    The cost of a partial schedule is the rotation, in radians, that serving its covers alone would take. For a
    complete one it equals `evaluate`. Covers come as lists, tuples, ranges or arrays, which are never changed. One
    that is repeated, or is not an integer from 0 to n - 1, raises a ValueError.

    Parameters
    ----------
    instance
        The sensors and their covers.

    Examples
    --------
    >>> from permlib import sensor_rotation as rotation
    >>> moves = rotation.Moves(rotation.Instance(initial=[0], directions=[[3], [1], [2]]))
    >>> moves.cost([1, 0])
    3.0
    >>> moves.prices([1, 0], 2).tolist()  # of [2, 1, 0], [1, 2, 0] and [1, 0, 2]
    [5.0, 3.0, 4.0]
    >>> moves.insert([], range(3))
    ([1, 2, 0], 3.0)
    """

    def __init__(self, instance: Instance) -> None:
        require_instance(instance, Instance)
        super().__init__(instance, build_kernel_data(instance), Items("cover", instance.covers))
