"""Reading a routing file in any layout: VRPLIB's, Solomon's, or a plain table with the depot in its first row.

::

    name,x,y,demand,ready,due,service
    depot,40,50,0,0,1236,0
    mill,45.5,68,10,912,967,90
"""

import re

from permlib.files.lines import Line, check_version_header, normalize_lines, split_lines
from permlib.files.paths import PathLike
from permlib.files.routing_data import COLUMNS, RoutingData
from permlib.files.solomon import FLEET_HEADING, parse_solomon
from permlib.files.tables import parse_table
from permlib.files.text import FileError, read_text
from permlib.files.vrplib import VRPLIB_KEYWORD, parse_vrplib
from permlib.validation.routing import MAX_CUSTOMERS

# The accepted names of each column, in lower case and without punctuation.
_COLUMN_ALIASES = re.compile(
    r"""
    (?P<x> x(coord(inate)?)? ) | (?P<y> y(coord(inate)?)? ) | (?P<demand> demands? )
    | (?P<ready> (ready|earliest)(time)? ) | (?P<due> (due|latest)(date|time)? )
    | (?P<service> (service|unload(ing)?)(time|duration)? )
    """,
    re.VERBOSE,
)
# Many published files end with a row that has the customer number 999 and six zeros.
_END_MARKER = re.compile(r"\s*(999+|-1)([\s,;]+0([.,]0+)?){6}[\s,;]*")


def normalize_customer_column(name: object) -> str:
    """Return the one of `COLUMNS` that a heading such as "DUE DATE" stands for, or an empty string."""
    match = _COLUMN_ALIASES.fullmatch(re.sub(r"[\W_]", "", str(name).lower()))
    return str(match.lastgroup) if match else ""


def read_routing_file(
    path: PathLike, kind: str, max_version: int, capacity: float | None = None, max_customers: int = MAX_CUSTOMERS
) -> RoutingData:
    """Read a routing file. `capacity` replaces the file's value, and is required if the file has none."""
    lines = split_lines(path, read_text(path))
    has_version_header = check_version_header(lines, kind, max_version)
    if any(VRPLIB_KEYWORD.match(line.text) for line in lines):
        data = parse_vrplib(normalize_lines(lines), max_customers, needs_capacity=capacity is None)
    elif any(FLEET_HEADING.match(line.text) for line in lines):
        data = parse_solomon(normalize_lines(lines))
    else:
        table = parse_table(lines, max_version, COLUMNS, normalize_customer_column, [COLUMNS, ["number", *COLUMNS]])
        customers = table.parse_columns(COLUMNS, normalize=normalize_customer_column)
        if capacity is None:
            capacity = find_setting(table.titles, "(?:vehicle[ _])?capacity", "the capacity")
        if capacity is None:
            raise FileError(path, "found no line NUMBER CAPACITY; set the capacity with capacity= or --capacity", 1)
        data = RoutingData(customers=customers, rows=table.rows, titles=table.titles, capacity=capacity)
    if not has_version_header and data.rows[1:] and _END_MARKER.fullmatch(data.rows[-1].text):
        data.rows.pop()
        data.customers = data.customers[:-1]
    if len(data.rows) > max_customers + 1:
        raise data.rows[max_customers + 1].make_error(f"the limit is {max_customers} customers")
    data.capacity = data.capacity if capacity is None else capacity
    data.has_version_header = has_version_header
    return data


def find_setting(titles: list[Line], key_pattern: str, description: str) -> float | None:
    """Return the value in the last of `titles` that has the form ``KEY value``, or None if there is no such line."""
    for line in reversed(titles):
        if match := re.fullmatch(rf'[\s"]*{key_pattern}(?![a-z])[\s":=,;]*(.*?)[\s",;]*', line.text, re.IGNORECASE):
            return line.with_text(match[1]).parse_numbers(1, description, allow_inf=True).item()
    return None
