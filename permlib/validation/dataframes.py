"""Checks of DataFrames and Series before they become arrays: label alignment, and rows of totals.

Where several arguments have an axis over the same items, such as jobs, the first that has labels sets the order. The
others are reindexed to it, or rejected if their labels differ. Arrays, and an index 0, 1, 2..., go by position.
"""

import re
from collections import defaultdict
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from permlib.validation.arguments import Floats, RowError

_ADVICE = "give both the same labels, or pass .to_numpy() to go by position"

# "All" is pandas's name for the margins of a pivot table.
_TOTALS_NAME = re.compile(
    r"\b((sub)?tota+(ls?|le|ux)|sum(s|a|ma|me)?|somme|gesamt\w*|all|razem|итого|всего|σ|average|avg|mean)\b"
    r"|∑|[合总總][计計]",
    re.IGNORECASE,
)

type References = list[tuple[str, list[str]]]  # the arguments that have labelled one kind of item, with their labels


def get_labels(index: pd.Index | pd.Series) -> list[str]:
    """Return labels as strings, because `pandas.read_csv` gives the row label 1 but the column label "1"."""
    return [str(label).strip().removesuffix(".0") for label in index]


def is_positional(labels: list[str]) -> bool:
    """Return whether `labels` are 0, 1, 2..."""
    return labels == list(map(str, range(len(labels))))


def align_labels(instance: Any, **axes: Sequence[str]) -> dict[str, References]:
    """Reorder the fields of a frozen `instance` by label. Each keyword is a field, with the item of each axis."""
    references: dict[str, References] = defaultdict(list)
    totals_candidates = defaultdict(list)
    for field, items in axes.items():
        value = align_value(field, getattr(instance, field), items, references)
        object.__setattr__(instance, field, value)
        if isinstance(value, pd.Series | pd.DataFrame) and _TOTALS_NAME.search(" ".join(get_labels(value.index))):
            totals_candidates[items[0], len(value)].append(value)
    for (item, _), parts in totals_candidates.items():
        frame = pd.DataFrame(np.column_stack(parts), parts[0].index)
        reject_totals_row(frame, convert_to_floats(frame), item)
    return references


def align_travel_matrix(name: str, matrix: Any, references: References) -> Any:
    """Reorder a matrix between a start and the items of `references`. The label that is not an item is the start."""
    if not isinstance(matrix, pd.DataFrame):
        return matrix
    labels = get_labels(matrix.index)
    location_references = []
    for owner, items in references:
        start = next((label for label in labels if label not in items), None)
        # Beside the items 1 to n, the label n + 1 may be the start or the last item.
        if start and start.isdecimal() and str(int(start) - 1) in items:
            if not is_positional(labels):
                raise ValueError(f"the label {start!r} in {name} may be the start or the last item; {_ADVICE}")
        elif start and (len(set(labels) - set(items)) == 1 or not is_positional(items)):
            location_references.append((owner, [start, *items]))
    matrix = align_value(name, matrix, ["location", "location"], {"location": location_references})
    references.append((name, get_labels(matrix.index[1:])))
    return matrix


def align_value(name: str, value: Any, items: Sequence[str], references: dict[str, References]) -> Any:
    """Reindex a DataFrame, a Series or a list of them to the `references` of the item on each axis."""
    if isinstance(value, list | tuple) and len(items) > 1:
        return [align_value(name, part, items[1:], references) for part in value]
    if not isinstance(value, pd.Series | pd.DataFrame):
        return value
    for axis, (index, item) in enumerate(zip(value.axes, items, strict=False)):
        labels = get_labels(index)
        for owner, expected in references[item]:
            if labels == expected:
                break
            if sorted(labels) == sorted(expected):
                # A default index may have been created before or after the other argument was sorted.
                if len(set(labels)) < len(labels) or (isinstance(index, pd.RangeIndex) and is_positional(labels)):
                    raise ValueError(f"{name} has repeated or default labels in another order than {owner}; {_ADVICE}")
                value = value.set_axis(labels, axis=axis).reindex(expected, axis=axis)
                break
            if len(labels) == len(expected) and not is_positional(labels) and not is_positional(expected):
                different = sorted(set(expected) ^ set(labels))[:4]
                raise ValueError(f"the labels of {owner} and {name} differ in {different}; {_ADVICE}")
        else:
            references[item].append((name, labels))
    return value


def convert_to_floats(frame: pd.DataFrame) -> Floats:
    """Return the cells of `frame` as floats, with NaN for each that is not a number."""
    values = np.empty(frame.shape)
    for index, column in enumerate(frame.to_numpy().T):
        try:
            values[:, index] = column  # correctly rounded, unlike `pandas.to_numeric`
        except TypeError, ValueError:
            values[:, index] = pd.to_numeric(column.astype(str), errors="coerce")
    return values


def reject_totals_row(frame: pd.DataFrame, values: Floats, item: str) -> None:
    """Reject a row of totals or averages. `values` is the result of `convert_to_floats`.

    A name such as "Total", in a cell or in the index, is not enough: a job may have it. At least half of the row's
    nonzero numbers must also be the sums, or all of them the means, of the unnamed rows or of the rows above it.
    A last row needs no name if all its numbers are exact sums, of at least nine terms.
    """
    rows, columns = np.nonzero(np.isnan(values))
    texts: list = [*zip(rows, frame.to_numpy()[rows, columns], strict=True)]
    if frame.index.dtype.kind == "O":
        texts += enumerate(frame.index)
    named_rows = sorted({row for row, text in texts if _TOTALS_NAME.search(str(text))})
    values = np.nan_to_num(values, posinf=0, neginf=0)
    message = "holds the totals or averages of other rows; remove it, or else rename it and move it up"
    for row in named_rows[:1] + named_rows[-1:]:  # the first subtotal, or a total at either end
        is_filled = values[row] != 0
        for others in (np.delete(values, named_rows, axis=0)[:, is_filled], values[:row, is_filled]):
            if others.size:
                is_sum, is_mean = np.isclose(values[row, is_filled], [others.sum(0), others.mean(0)], rtol=0.01, atol=0)
                if is_mean.all() or (len(others) > 1 and is_sum.mean() >= 0.5):
                    raise RowError(row, f"{item} {row} {message}")
    if len(values) > 3:
        terms = values[:-1, values[-1] != 0]
        if np.count_nonzero(terms) >= 9 and np.allclose(values[-1, values[-1] != 0], terms.sum(0), rtol=1e-12, atol=0):
            raise RowError(len(terms), f"{item} {len(terms)} {message}")
