"""Solomon's layout of a routing file: titles, the fleet, and one row per customer.

::

    VEHICLE
    NUMBER  CAPACITY
    25      200
    CUSTOMER
    CUST NO.  XCOORD.  YCOORD.  DEMAND  READY TIME  DUE DATE  SERVICE TIME
    0         40       50       0       0           1236      0
    1         45.5     68       10      912         967       90
"""

import re

import numpy as np
import pandas as pd

from permlib.files.lines import Line, format_rows, get_numeric_fraction, parse_rows, reject_values
from permlib.files.routing_data import COLUMNS, RoutingData
from permlib.validation.routing import Customers

FLEET_HEADING = re.compile(r"[^\w#/]*(number\W+capacity|capacity\W+number)\W*((#|//).*)?$", re.IGNORECASE)

_HEADINGS = "CUST NO.\tXCOORD.\tYCOORD.\tDEMAND\tREADY TIME\tDUE DATE\tSERVICE TIME"
_HEADING_PREFIX = re.compile(
    "(?P<x>x)|(?P<y>y)|(?P<demand>dem)|(?P<ready>ready|earl)|(?P<due>due|lat)|(?P<service>serv|unload)", re.IGNORECASE
)


def parse_solomon(lines: list[Line]) -> RoutingData:
    """Return the fleet and the customers, in row order, from normalized `lines`. The first row is the depot."""
    start = next((index for index, line in enumerate(lines) if FLEET_HEADING.match(line.text)), len(lines))
    row_indices = (index for index in range(start + 2, len(lines)) if get_numeric_fraction(lines[index].tokens) > 0.5)
    first_row = next(row_indices, None)
    if first_row is None:
        raise lines[-1].make_error("the file is truncated: it has no customers")
    heading, fleet = lines[start : start + 2]
    values = fleet.parse_numbers(2, heading.text, allow_inf=True)
    vehicles, capacity = values if heading.text.lower().endswith("capacity") else values[::-1]

    header = lines[first_row - 1]
    names = [match.lastgroup for match in map(_HEADING_PREFIX.match, header.tokens) if match]
    if sorted(map(str, names)) != sorted(COLUMNS):
        raise header.make_error(f"expected the columns {_HEADINGS.replace('\t', ', ')}")
    rows = lines[first_row:]
    table = parse_rows(rows, 7, "a customer number, x, y, demand, ready, due and service", allow_inf=True)
    reject_values(rows, table, pd.Index(table[:, 0]).duplicated()[:, None], "customer number {value} is repeated")
    return RoutingData(
        customers=table[:, [1 + names.index(name) for name in COLUMNS]],
        rows=rows,
        titles=lines[:first_row],
        capacity=capacity,
        vehicles=fleet.check_count("the number of vehicles", vehicles),
    )


def format_solomon(instance: Customers, vehicles: int) -> list[str]:
    """Return the lines that `parse_solomon` reads back exactly. Missing coordinates are written as zeros."""
    size = len(instance.demand)
    points = np.zeros((size, 2)) if instance.coordinates is None else instance.coordinates
    table = np.column_stack([range(size), points, instance.demand, instance.ready, instance.due, instance.service])
    fleet = format_rows([[vehicles, instance.capacity]], "\t")
    return ["VEHICLE", "NUMBER\tCAPACITY", *fleet, "", "CUSTOMER", _HEADINGS, *format_rows(table, "\t")]
