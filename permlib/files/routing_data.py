"""The contents of a routing file, independent of its layout."""

from dataclasses import dataclass
from typing import Any

from permlib.files.lines import Line
from permlib.validation.arguments import Floats
from permlib.validation.routing import FIELDS

COLUMNS = ("x", "y", *FIELDS)


@dataclass(kw_only=True)
class RoutingData:
    """The values in a routing file, not yet validated by an ``Instance``. Row 0 is the depot."""

    customers: Floats  # one row per location, with the `COLUMNS`
    rows: list[Line]  # the source line of each row
    titles: list[Line]  # the lines above the rows, which may hold a problem's own settings
    capacity: float
    vehicles: int | None = None
    travel: Floats | None = None  # None for Euclidean distances
    has_coordinates: bool = True
    has_version_header: bool = False

    def get_arguments(self, size: int | None = None) -> dict[str, Any]:
        """Return the arguments of an ``Instance`` that has the first `size` rows; by default all."""
        table = self.customers[:size]
        return dict(
            zip(FIELDS, table[:, 2:].T, strict=True),
            capacity=self.capacity,
            coordinates=table[:, :2] if self.has_coordinates else None,
            travel=None if self.travel is None else self.travel[:size, :size],
        )
