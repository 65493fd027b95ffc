"""VRPLIB's layout of a routing file: ``KEY : value`` lines and sections, in any order.

::

    DIMENSION : 2
    CAPACITY : 200
    NODE_COORD_SECTION
    1 40 50
    2 45.5 68
    DEMAND_SECTION
    1 0
    2 10
    TIME_WINDOW_SECTION
    1 0 1236
    2 912 967
"""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
lazy from scipy.spatial.distance import cdist

from permlib.files.lines import Line, format_rows, format_value, parse_flat, parse_rows, reject_values
from permlib.files.routing_data import RoutingData
from permlib.validation.arguments import Floats, Ints
from permlib.validation.routing import Customers, compute_euclidean_distances

MAX_EUCLIDEAN_MATRIX_SIZE = 1001  # locations, which take 9 MB; a larger file gets only the coordinates

#: A line that identifies this layout.
VRPLIB_KEYWORD = re.compile(r"[^\w#/]*+([a-z_]+_section\W*$|dimension\W*\d)", re.IGNORECASE)

_PROBLEM_KEYS = "TYPE|DIMENSION|VEHICLES|SALESMEN|CAPACITY|SERVICE_TIME|EDGE_WEIGHT_TYPE|EDGE_WEIGHT_FORMAT"
_KEY = re.compile(f"{_PROBLEM_KEYS}|NAME|COMMENT|SCALE|NODE_COORD_TYPE|DISPLAY_DATA_TYPE")
_KEY_WITHOUT_COLON = re.compile(rf"^({_PROBLEM_KEYS})( ?= ?| )(?=[^\s:]+$)")
_MISSPELT_KEY = re.compile(_PROBLEM_KEYS.replace("_", "[ _-]?"))
_SECTION = re.compile("(NODE_COORD|DISPLAY_DATA|DEMAND|TIME_WINDOW|SERVICE_TIME|EDGE_WEIGHT|DEPOT)_SECTION")

# One depot, deliveries, and vehicles that return. A is asymmetric, C is capacitated, TW is time windows.
_SUPPORTED_TYPE = re.compile(r"A?(C?VRP|TSP)(TW)?(\(.*)?|")

# SciPy's metric for each EDGE_WEIGHT_TYPE, without the suffix _2D or _3D.
_METRICS = dict.fromkeys(["EUC", "EXACT", "CEIL", "FLOOR"], "euclidean") | {"MAN": "cityblock", "MAX": "chebyshev"}
_ROUNDING = {"CEIL": np.ceil, "FLOOR": np.floor}
_TRIANGLES = (
    "UPPER_ROW",
    "UPPER_COL",
    "UPPER_DIAG_ROW",
    "UPPER_DIAG_COL",
    "LOWER_ROW",
    "LOWER_COL",
    "LOWER_DIAG_ROW",
    "LOWER_DIAG_COL",
)


@dataclass
class _Document:
    """The keys and sections of a file."""

    titles: list[Line]
    headings: dict[str, Line]  # by key or section name; the text of a key's line is its value, in upper case
    sections: dict[str, list[Line]]
    last_line: Line

    def require_heading(self, name: str) -> Line:
        if name not in self.headings:
            raise self.last_line.make_error(f"the file ends without a {name}")
        return self.headings[name]

    def get_text(self, key: str) -> str:
        return self.headings[key].text if key in self.headings else ""

    def get_choice(self, key: str, choices: Sequence[str]) -> str:
        """Return the value of `key`, which must be one of `choices`; by default the first."""
        value = self.get_text(key) or choices[0]
        if value not in choices:
            raise self.headings[key].make_error(f"{key} must be {' or '.join(choices)} here, not {value[:40]}")
        return value

    def parse_number(self, key: str) -> float:
        return self.require_heading(key).parse_numbers(1, key, allow_inf=key == "CAPACITY").item()

    def parse_count(self, key: str, minimum: int = 1, maximum: float = math.inf) -> int:
        return self.require_heading(key).check_count(key, self.parse_number(key), minimum, maximum)

    def parse_section(self, name: str, size: int, width: int, nodes: Floats | None = None) -> pd.DataFrame:
        """Return a section with `width` values per node, indexed by node number. It must have the `nodes`, if given."""
        heading = self.require_heading(name)
        rows = self.sections[name]
        if len(rows) != size:
            raise heading.make_error(f"DIMENSION is {size}, but this section has {len(rows)} rows")
        table = parse_rows(rows, 1 + width, f"a row of {name}", allow_inf=name == "TIME_WINDOW_SECTION")
        frame = pd.DataFrame(table[:, 1:], index=table[:, 0])
        reject_values(rows, table, frame.index.duplicated()[:, None], "node {value} is repeated")
        if nodes is None:
            return frame
        reject_values(rows, table, ~np.isin(table[:, :1], nodes), "node {value} is not in TIME_WINDOW_SECTION")
        return frame.loc[nodes]


def parse_vrplib(lines: list[Line], max_customers: int, needs_capacity: bool) -> RoutingData:
    """Return the depot, and the customers in the order of their node numbers, from normalized `lines`."""
    document = _split_document(lines)
    headings = document.headings
    problem_type = document.get_text("TYPE")
    if not _SUPPORTED_TYPE.fullmatch(re.sub("[ _-]", "", problem_type)):
        supported = "in a CVRPTW, the vehicles deliver from one depot and return to it"
        raise headings["TYPE"].make_error(f"the TYPE {problem_type[:40]} is another problem; {supported}")
    size = document.parse_count("DIMENSION", minimum=2, maximum=max_customers + 1)

    windows = document.parse_section("TIME_WINDOW_SECTION", size, 2)
    sorted_nodes = np.sort(windows.index)
    order = np.argsort(sorted_nodes != _find_depot(document, sorted_nodes), kind="stable")  # the depot comes first
    nodes = sorted_nodes[order]

    customers = np.zeros((size, 6))
    points, demand, window, service = np.hsplit(customers, [2, 3, 5])  # views of the columns
    window[:] = windows.loc[nodes]
    has_demand = "TSP" not in problem_type or "DEMAND_SECTION" in headings
    if has_demand:
        demand[:] = document.parse_section("DEMAND_SECTION", size, 1, nodes)
    if "SERVICE_TIME_SECTION" in headings:
        service[:] = document.parse_section("SERVICE_TIME_SECTION", size, 1, nodes)
    elif "SERVICE_TIME" in headings:
        service[1:] = document.parse_number("SERVICE_TIME")
    has_capacity = "CAPACITY" in headings or (has_demand and needs_capacity)
    capacity = document.parse_number("CAPACITY") if has_capacity else math.inf

    if document.get_text("EDGE_WEIGHT_TYPE") == "EXPLICIT" or "EDGE_WEIGHT_SECTION" in headings:
        travel: Floats | None = _parse_matrix(document, order)
        coordinates = _parse_display_coordinates(document, nodes)
    else:
        coordinates, travel = _parse_metric(document, nodes)
    if coordinates is not None:
        points[:] = coordinates[:, :2]
    is_triangle = document.get_text("EDGE_WEIGHT_FORMAT") == "LOWER_ROW"
    if is_triangle and coordinates is not None and np.all(travel == compute_euclidean_distances(points)):
        travel = None  # as `format_vrplib` writes an instance that has only coordinates
    return RoutingData(
        customers=customers,
        rows=[document.sections["TIME_WINDOW_SECTION"][row] for row in windows.index.get_indexer(nodes)],
        titles=document.titles,
        capacity=capacity,
        vehicles=document.parse_count("VEHICLES") if "VEHICLES" in headings else None,
        travel=travel,
        has_coordinates=coordinates is not None,
    )


def _split_document(lines: list[Line]) -> _Document:
    """Group `lines` into keys and sections. An unknown key or section is rejected, because it may be a constraint."""
    document = _Document([], {}, {}, lines[-1])
    rows = None  # of the current section
    for line in lines:
        if rows is not None and line.text[:1].isdigit():
            rows.append(line)
            continue
        name, colon, value = _KEY_WITHOUT_COLON.sub(r"\1:", " ".join(line.tokens).upper()).partition(":")
        name = name.strip().replace("SALESMEN", "VEHICLES")
        if name == "EOF":
            continue
        if name in document.headings and name != "COMMENT":
            raise line.make_error(f"{name} is given twice")
        if _SECTION.fullmatch(name):
            document.headings[name] = line
            rows = document.sections[name] = []
        elif colon and _KEY.fullmatch(name):
            document.headings[name] = line.with_text(value.strip())
            rows = None
        elif rows is not None and not colon and not name.endswith("_SECTION"):
            rows.append(line)
        elif _MISSPELT_KEY.match(name):
            raise line.make_error(f"{name[:40]!r} is not a key in VRPLIB's syntax, such as SERVICE_TIME : 10")
        elif document.headings or re.fullmatch(r"[A-Z_]+(:|_SECTION)", name + colon):
            raise line.make_error(f"{name[:40]!r} is not part of this problem")
        else:
            document.titles.append(line)
    return document


def _find_depot(document: _Document, sorted_nodes: Floats) -> float:
    """Return the node in DEPOT_SECTION, whose list ends with -1; by default the lowest."""
    if "DEPOT_SECTION" not in document.sections:
        return sorted_nodes[0]
    depots = [node for node in parse_flat(document.sections["DEPOT_SECTION"], "the depot") if node != -1]
    if len(depots) != 1 or depots[0] not in sorted_nodes:
        raise document.headings["DEPOT_SECTION"].make_error("there must be one depot, and it must be among the nodes")
    return depots[0]


def _parse_matrix(document: _Document, order: Ints) -> Floats:
    """Return EDGE_WEIGHT_SECTION as a full matrix, with its rows and columns permuted by `order`."""
    document.get_choice("EDGE_WEIGHT_TYPE", ["EXPLICIT"])
    weight_format = document.get_choice("EDGE_WEIGHT_FORMAT", ["FULL_MATRIX", *_TRIANGLES])
    heading = document.require_heading("EDGE_WEIGHT_SECTION")
    values = parse_flat(document.sections["EDGE_WEIGHT_SECTION"], "travel times")
    size = len(order)
    diagonal = 0 if "DIAG" in weight_format else -1  # the offset of a triangle's longest diagonal
    expected_count = math.comb(size + diagonal + 1, 2) if weight_format in _TRIANGLES else size**2
    if len(values) != expected_count:
        raise heading.make_error(f"DIMENSION is {size}, so the matrix needs {expected_count} values, not {len(values)}")
    if weight_format not in _TRIANGLES:
        return values.reshape(size, size)[np.ix_(order, order)]
    is_listed = np.tri(size, k=diagonal, dtype=bool)
    if ("UPPER" in weight_format) == ("ROW" in weight_format):  # the lower columns are the upper rows
        is_listed = is_listed.T
    matrix = np.zeros((size, size))
    matrix[is_listed] = matrix.T[is_listed] = values
    return matrix[np.ix_(order, order)]


def _parse_display_coordinates(document: _Document, nodes: Floats) -> Floats | None:
    """Return the coordinates that accompany an explicit matrix, if there are any."""
    dimensions = 3 if document.get_text("NODE_COORD_TYPE") == "THREED_COORDS" else 2
    for name, width in (("NODE_COORD_SECTION", dimensions), ("DISPLAY_DATA_SECTION", 2)):
        if name in document.sections:
            return document.parse_section(name, len(nodes), width, nodes).to_numpy()
    return None


def _parse_metric(document: _Document, nodes: Floats) -> tuple[Floats, Floats | None]:
    """Return the coordinates and their distances: None for planar Euclidean distances, which an instance computes."""
    weight_types = [f"{metric}_{dimensions}D" for metric in _METRICS for dimensions in (2, 3)]
    weight_type = document.get_choice("EDGE_WEIGHT_TYPE", [*weight_types, "EXPLICIT"])
    document.get_choice("EDGE_WEIGHT_FORMAT", ["FUNCTION"])
    metric, _, dimensions = weight_type.removesuffix("D").partition("_")
    points = document.parse_section("NODE_COORD_SECTION", len(nodes), int(dimensions), nodes).to_numpy()
    if weight_type in ("EUC_2D", "EXACT_2D"):
        return points, None
    distances = cdist(points, points, _METRICS[metric])
    if metric in _ROUNDING:
        scale = document.parse_count("SCALE") if "SCALE" in document.headings else 1
        distances = _ROUNDING[metric](np.round(distances * scale, 9)) / scale  # 5.000000000000001 must not become 6
    return points, distances


def format_vrplib(instance: Customers, vehicles: int, travel: Floats | None, comment: str) -> list[str]:
    """Return the lines that `parse_vrplib` reads back exactly."""
    size = len(instance.demand)
    lines = [
        f"COMMENT : {comment}",
        "TYPE : VRPTW",
        f"DIMENSION : {size}",
        f"VEHICLES : {vehicles}",
        f"CAPACITY : {format_value(instance.capacity)}",
    ]
    # Distances are listed, because other programs round EUC_2D, and multiply EXACT_2D by 1,000.
    weight_format = "FULL_MATRIX"
    rows: Any = travel
    if travel is None and size <= MAX_EUCLIDEAN_MATRIX_SIZE:
        distances = compute_euclidean_distances(np.asarray(instance.coordinates))
        weight_format = "LOWER_ROW"
        rows = [distances[row, :row] for row in range(1, size)]
    if rows is not None:
        lines += ["EDGE_WEIGHT_TYPE : EXPLICIT", f"EDGE_WEIGHT_FORMAT : {weight_format}", "EDGE_WEIGHT_SECTION"]
        lines += format_rows(rows, "	")
    sections = {
        "NODE_COORD_SECTION": instance.coordinates,
        "DEMAND_SECTION": instance.demand,
        "SERVICE_TIME_SECTION": instance.service,
        "TIME_WINDOW_SECTION": np.column_stack([instance.ready, instance.due]),
    }
    for name, values in sections.items():
        if values is not None:
            lines += [name, *format_rows(np.column_stack([range(1, size + 1), values]), "\t")]
    return [*lines, "DEPOT_SECTION", "1", "-1", "EOF"]
