"""Measures of how good a front is (section 7.5.2). A front is an array with a row of objectives per solution."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
lazy import moocore
lazy from scipy.spatial import KDTree

from permlib.evolve.algorithms.hypervolume import REFERENCE, get_objective_tolerance, normalise_vectors
from permlib.multiobjective_routing.problem import OBJECTIVES
from permlib.validation.arguments import Floats, Ints, check_float_array
from permlib.validation.dataframes import References, align_value


def _check_fronts(fronts: Iterable[Any]) -> list[Floats]:
    """Return `fronts` as arrays. The columns of DataFrames are aligned by name, with each other and `OBJECTIVES`."""
    references: dict[str, References] = {"objective": []}
    arrays = []
    for index, front in enumerate(fronts):
        if isinstance(front, pd.DataFrame):
            if set(front.columns) == set(OBJECTIVES):
                front = front[list(OBJECTIVES)]
            front = align_value(f"the columns of front {index}", front.T, ["objective"], references).T
        arrays.append(check_float_array("a front", front, 2))
    if len({array.shape[1] for array in arrays}) != 1 or not all(np.isfinite(array).all() for array in arrays):
        raise ValueError("fronts must hold finite numbers, and all must have the same number of objectives")
    return arrays


def _rank_with_tolerance(vectors: Floats) -> Floats:
    """The dense rank of each value in its column. Values that differ only by rounding have equal ranks."""
    order = vectors.argsort(axis=0)
    values = np.take_along_axis(vectors, order, axis=0)
    is_increase = np.diff(values, axis=0) > get_objective_tolerance(values[1:])
    ranks = np.zeros(vectors.shape)
    np.put_along_axis(ranks, order[1:], is_increase.cumsum(axis=0), axis=0)
    return ranks


def find_nondominated(vectors: Floats) -> Ints:
    """The indices of the non-dominated rows, without duplicates, in lexicographic order of the rows."""
    ranks = _rank_with_tolerance(vectors)
    rows = np.flatnonzero(moocore.is_nondominated(ranks))
    return rows[np.lexsort(ranks[rows].T[::-1])]


def compute_coverage_matrix(fronts: Iterable[ArrayLike]) -> Floats:
    """`coverage` of each front, in the columns, by each front, in the rows."""
    arrays = _check_fronts(fronts)
    sizes = np.array([len(array) for array in arrays])
    starts = sizes.cumsum() - sizes
    ranks = _rank_with_tolerance(np.vstack(arrays)).astype(np.int32)
    fractions = []
    for front in np.split(ranks, starts[1:]):
        dominates = front.sum(axis=1)[:, None] < ranks.sum(axis=1)  # if no worse in any objective, then better in some
        for column, all_values in zip(front.T, ranks.T.copy(), strict=True):
            dominates &= column[:, None] <= all_values
        fractions.append(np.add.reduceat(dominates.any(axis=0), starts) / sizes)
    return np.array(fractions)


def coverage(one: ArrayLike, other: ArrayLike) -> float:
    """The C-metric: the fraction of the solutions in `other` that some solution in `one` dominates.

    Parameters
    ----------
    one, other
        Two fronts of one instance, each with a row of objectives for each solution. The columns of DataFrames are
        matched by name.

    Returns
    -------
    float
        From 0 to 1. It says nothing about ``coverage(other, one)``.

    Examples
    --------
    >>> from permlib import multiobjective_routing as routing
    >>> routing.coverage([[1, 1]], [[2, 2], [0, 3]])
    0.5
    """
    return float(compute_coverage_matrix([one, other])[0, 1])


def indicators(fronts: Mapping[Any, ArrayLike]) -> pd.DataFrame:
    """Compare fronts of one instance. All share one normalisation, and one reference set: the best of them all.

    Parameters
    ----------
    fronts
        For any keys, a row of objectives for each solution, such as a `Front`'s ``objectives``.

    Returns
    -------
    DataFrame
        For each key, its ``hypervolume`` and its ``igd`` (equation 7.19), and as ``igd_root`` the other common form
        of the IGD: the root of the sum of the squared distances, over their number. The values have no unit, and can
        only be compared within one call.

    Examples
    --------
    >>> from permlib import multiobjective_routing as routing
    >>> routing.indicators({"both ends": [[0, 1], [1, 0]], "neither": [[1, 1]]})["igd"].to_dict()
    {'both ends': 0.0, 'neither': 1.0}
    """
    arrays = _check_fronts(fronts.values())
    all_vectors = np.vstack(arrays)
    reference_set = normalise_vectors(all_vectors[find_nondominated(all_vectors)], all_vectors)
    rows = []
    for array in arrays:
        front = normalise_vectors(array, all_vectors)
        distances, _ = KDTree(front).query(reference_set)
        hypervolume = moocore.hypervolume(front, ref=REFERENCE)
        igd = moocore.igd(front, ref=reference_set)
        rows.append((hypervolume, igd, np.linalg.norm(distances) / len(reference_set)))
    return pd.DataFrame(rows, pd.Index(list(fronts)), ["hypervolume", "igd", "igd_root"])
