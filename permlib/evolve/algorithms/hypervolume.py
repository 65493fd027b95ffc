"""The hypervolume indicator, by which fronts are ranked."""

from collections.abc import Iterable

import numpy as np
from numpy.typing import ArrayLike
lazy import moocore

from permlib.validation.arguments import Floats
from permlib.validation.time_offsets import get_tolerance

REFERENCE = 1.01  # in every normalised objective
RELATIVE_TOLERANCE = 1e-11  # the relative difference that a different order of summation can cause


def get_objective_tolerance(values: Floats) -> Floats:
    """The largest difference from each of `values` that counts as a rounding error."""
    return get_tolerance(abs(values), RELATIVE_TOLERANCE)


def normalise_vectors(vectors: Floats, all_vectors: Floats) -> Floats:
    """Scale `vectors` so that each objective spans 0 to 1 over `all_vectors`. A constant objective becomes 0."""
    ranges = np.ptp(all_vectors, axis=0)
    is_varying = ranges > get_objective_tolerance(all_vectors).max(axis=0)
    return np.divide(vectors - all_vectors.min(axis=0), ranges, out=np.zeros(vectors.shape), where=is_varying)


def compute_hypervolumes(fronts: Iterable[ArrayLike]) -> list[float]:
    """The volume that each front of one instance dominates, once all are normalised together. Higher is better."""
    arrays = [np.asarray(front, float) for front in fronts]
    all_vectors = np.vstack(arrays)
    return [moocore.hypervolume(normalise_vectors(array, all_vectors), ref=REFERENCE) for array in arrays]
