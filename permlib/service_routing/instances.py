"""Reading, writing and loading instances. docs/formats.md describes the file format."""

import dataclasses
import re

import pandas as pd
from numpy.typing import ArrayLike

from permlib.files.datasets import fetch_benchmark
from permlib.files.lines import format_version_header, locate_errors
from permlib.files.paths import PathLike, get_data_directory, get_stem
from permlib.files.routing import normalize_customer_column, read_routing_file
from permlib.files.routing_data import COLUMNS, RoutingData
from permlib.files.tables import extract_frame_numbers, find_columns
from permlib.files.text import FileError, write_lines
from permlib.files.vrplib import format_vrplib
from permlib.service_routing.generator import generate
from permlib.service_routing.problem import Instance
from permlib.validation.arguments import check_integer
from permlib.validation.dataframes import get_labels, is_positional
from permlib.validation.routing import FIELDS

KIND = "service_routing"
FORMAT = 1
ADDRESS = "https://raw.githubusercontent.com/iRB-Lab/py-ga-VRPTW/bf8061949cbad5015532b207af99cbe40d4076de/data/text/"
EXAMPLES = ("example", "example-bound", "example-objectives")
SOLOMON = [
    f"{family}{number:02}"
    for family, count in {"C1": 9, "C2": 8, "R1": 12, "R2": 11, "RC1": 8, "RC2": 8}.items()
    for number in range(1, count + 1)
]

# The fleets of Tables 6.4, 6.5 and 6.8.
_FLEETS = {"C109-25": 3, "C201-25": 2, "R107-25": 5, "RC106-25": 3, "RC203-25": 3}
_FLEETS |= {"C109-50": 6, "C201-50": 3, "R107-50": 8, "RC106-50": 7, "RC203-50": 5}
_FLEETS |= {name: 12 for name in SOLOMON if name.startswith("C1")}
_FLEETS |= {name: 3 for name in SOLOMON if name.startswith("C2")}
_FLEETS |= {"R101": 23, "R102": 21, "R103": 16, "R104": 13, "R105": 17, "R106": 15, "R107": 13, "R109": 15}
_FLEETS |= {"R110": 14, "R111": 14, "R201": 9, "RC101": 17, "RC102": 16, "RC103": 13, "RC105": 17, "RC107": 14}
_FLEETS |= {"RC108": 13, "RC201": 10, "RC202": 9, "RC205": 8}

#: The thesis's 47 instances. ``"C109-25"`` is the first 25 customers of ``"C109"``.
THESIS_NAMES = list(_FLEETS)

_ID_COLUMN = re.compile(r"(?i)(\b|_)(id|no|nr|number|index|unnamed|name|node|place|stop|site|cust\w*)(\b|_)")
_REGENERATED = re.compile(
    r"regenerated-n(?P<customers>\d{3,5})m(?P<vehicles>\d{2,5})w(?P<width>\d[\d.]{0,8})i(?P<seed>\d{2,9})"
)


def read(
    path: PathLike, vehicles: int | None = None, customers: int | None = None, capacity: float | None = None
) -> Instance:
    """Read a file in Solomon's layout or in VRPLIB's, or a table with the columns of `from_frame`.

    Parameters
    ----------
    path
        A text file, gzipped or not, or a workbook. Its times and distances are in one unit.
    vehicles
        The size of the fleet. Benchmark files give only an upper limit, but the objective depends on the actual
        fleet. So it is required, except for a file that `write` made.
    customers
        The number of customers to keep, counted from the first; by default all.
    capacity
        The vehicle capacity, which replaces the file's value. A plain table requires it.

    Returns
    -------
    Instance
        Named after the file, with the number of `customers` added if some are left out.

    Raises
    ------
    permlib.files.FileError
        If the file is invalid. The message names the line and the cause.

    Examples
    --------
    >>> from pathlib import Path
    >>> from permlib import service_routing as routing
    >>> lines = [
    ...     "NUMBER  CAPACITY",
    ...     "25      200",
    ...     "CUST NO.  XCOORD.  YCOORD.  DEMAND  READY TIME  DUE DATE  SERVICE TIME",
    ...     "0         40       50       0       0           1236      0",
    ...     "1         45       68       10      912         967       90",
    ...     "2         45       70       30      825         870       90",
    ... ]
    >>> _ = Path("day.txt").write_text("\\n".join(lines))
    >>> routing.read("day.txt", vehicles=2)
    <Instance day: 2 customers, 2 vehicles>
    """
    data = read_routing_file(path, KIND, FORMAT, capacity)
    if vehicles is None and data.has_version_header:
        vehicles = data.vehicles
    if vehicles is None:
        hint = f"; the file's {data.vehicles} is only an upper limit" if data.vehicles else ""
        raise FileError(path, f"set the number of vehicles with vehicles= or --vehicles{hint}")
    return _build_instance(data, get_stem(path), vehicles, customers)


def _build_instance(data: RoutingData, name: str, vehicles: int, customers: int | None) -> Instance:
    size = len(data.rows)
    with locate_errors(data.rows):
        if customers is not None and check_integer("customers", customers, 1, size - 1) < size - 1:
            size = customers + 1
            name = f"{name}-{customers}"
        return Instance(**data.get_arguments(size), vehicles=vehicles, name=name)


def write(instance: Instance, path: PathLike) -> None:
    """Write a VRPLIB file that `read` parses to exactly the same numbers, the fleet included.

    Parameters
    ----------
    instance
        The instance. Its name is not stored: `read` names an instance after its file.
    path
        The file, which is replaced atomically. A name that ends in ``.gz`` is compressed, and one in
        ``.xlsx`` is a workbook.

    Examples
    --------
    >>> from permlib import service_routing as routing
    >>> routing.write(routing.load("example"), "mine.vrp")
    >>> routing.read("mine.vrp")
    <Instance mine: 25 customers, 2 vehicles>
    """
    # The version is in a COMMENT, so that other VRPLIB parsers accept the file.
    write_lines(path, format_vrplib(instance, instance.vehicles, instance.travel, format_version_header(KIND, FORMAT)))


def from_frame(
    frame: pd.DataFrame, capacity: float, vehicles: int, travel: ArrayLike | list | None = None, name: str = "unnamed"
) -> Instance:
    """Build an instance from a DataFrame with the depot in its first row, and a row for each customer.

    Parameters
    ----------
    frame
        Has the columns ``x, y, demand, ready, due, service``, in any order and case, with all times as numbers of one
        unit. Solomon's headings are accepted too. Other columns are not used. Customers are numbered by their rows.
    capacity, vehicles
        The vehicle capacity, in the unit of the demands, and the number of vehicles.
    travel
        The time from each row to each. With it, ``x`` and ``y`` may be left out; without it, the time is the distance.
        The labels of a DataFrame are matched with the index of `frame`, or with its column of names.
    name
        The name of the instance in tables and stored runs.

    Returns
    -------
    Instance
        With a copy of the numbers.

    Examples
    --------
    >>> import pandas as pd
    >>> from permlib import service_routing as routing
    >>> rows = [[0, 0, 0, 0, 99, 0], [3, 4, 1, 0, 20, 5], [6, 8, 1, 10, 30, 5]]
    >>> frame = pd.DataFrame(rows, columns=["x", "y", "demand", "ready", "due", "service"])
    >>> routing.from_frame(frame, capacity=9, vehicles=2, name="monday")
    <Instance monday: 2 customers, 2 vehicles>
    """
    has_points = travel is None or {"x", "y"} <= set(map(normalize_customer_column, frame.columns))
    indices = find_columns(frame.columns, COLUMNS if has_points else FIELDS, normalize_customer_column)
    values = extract_frame_numbers(frame, indices, "row")
    demand, ready, due, service = values.T[-4:]
    # With these labels on `demand`, the instance aligns a labelled `travel` with the rows.
    demand = pd.Series(demand, _find_row_labels(frame.drop(columns=frame.columns[indices]), travel))
    coordinates = values[:, :2] if has_points else None
    return Instance(demand, ready, due, service, capacity, vehicles, coordinates, travel, name)


def _find_row_labels(frame: pd.DataFrame, travel: ArrayLike | list | None) -> pd.Index:
    """Return the index of `frame`, or its column of names or ids if that has more of the labels of `travel`."""
    if not isinstance(travel, pd.DataFrame):
        return frame.index
    labels = set(get_labels(travel.index))
    are_numbers = all(map(str.isdecimal, labels))  # then a column such as "priority" could match by chance
    candidates = [] if is_positional(get_labels(frame.index)) else [frame.index]
    for name, column in frame.items():
        if not are_numbers or name == travel.index.name or _ID_COLUMN.search(str(name)):
            candidates.append(pd.Index(column))
    best = max(candidates, key=lambda index: len(labels.intersection(get_labels(index))), default=frame.index)
    return frame.index if labels.isdisjoint(get_labels(best)) else best


def to_frame(instance: Instance) -> pd.DataFrame:
    """Return the table that `from_frame` takes.

    Parameters
    ----------
    instance
        The customers.

    Returns
    -------
    pandas.DataFrame
        A row for the depot and for each customer, in the instance's units; without ``x`` and ``y`` if it has none.

    Examples
    --------
    >>> from permlib import service_routing as routing
    >>> list(routing.to_frame(routing.load("example")).columns)
    ['x', 'y', 'demand', 'ready', 'due', 'service']
    """
    values = {field: getattr(instance, field) for field in FIELDS}
    if instance.coordinates is not None:
        x, y = instance.coordinates.T
        values = {"x": x, "y": y, **values}
    return pd.DataFrame(values).rename_axis("customer")


def load(
    name: str, customers: int | None = None, vehicles: int | None = None, capacity: float | None = None
) -> Instance:
    """Load an instance by its name.

    Parameters
    ----------
    name
        - ``"C109"`` is one of Solomon's 56, and ``"C109-25"`` its first 25 customers. It is downloaded if necessary.
        - ``"example"`` is ``"C201-25"`` as Table 6.6 prints it. ``"example-bound"`` is Table 6.1, and
          ``"example-objectives"`` is Tables 6.2 and 6.3.
        - ``"regenerated-n050m08w90i00"`` is ``generate(50, 8, 90, seed=0)``.
    customers
        The number of customers to keep, counted from the first. A regenerated instance rejects it.
    vehicles
        The size of the fleet. Those of Solomon's instances that are not among the `THESIS_NAMES` need it, and the
        rest come with a fleet.
    capacity
        The vehicle capacity, which replaces the instance's own.

    Returns
    -------
    Instance
        Under that name, with the number of `customers` added if some are left out.

    Examples
    --------
    >>> from permlib import service_routing as routing
    >>> routing.load("example", customers=10, vehicles=3)
    <Instance example-10: 10 customers, 3 vehicles>
    """
    if name in EXAMPLES:
        return read(get_data_directory() / "examples" / KIND / f"{name}.vrp", vehicles, customers, capacity)
    match = _REGENERATED.fullmatch(str(name))
    if not match:
        return _load_solomon(name, customers, vehicles, capacity)
    if customers is not None:
        raise ValueError("a regenerated instance has its number of customers in its name")
    instance = generate(int(match["customers"]), int(match["vehicles"]), float(match["width"]), seed=int(match["seed"]))
    return dataclasses.replace(
        instance,
        vehicles=instance.vehicles if vehicles is None else vehicles,
        capacity=instance.capacity if capacity is None else capacity,
    )


def _load_solomon(name: str, customers: int | None, vehicles: int | None, capacity: float | None) -> Instance:
    base, _, count = str(name).upper().partition("-")
    if base not in SOLOMON or not re.fullmatch(r"\d{0,3}", count):
        raise ValueError(f"no instance is named {name!r}; try example, C109, C109-25 or regenerated-n050m08w90i00")
    if customers is None:
        customers = int(count or 100)
    if vehicles is None:
        vehicles = _FLEETS.get(base if customers == 100 else f"{base}-{customers}")
    if vehicles is None:
        raise ValueError(
            f"the thesis gives no fleet for {base} with {customers} customers; set vehicles= or --vehicles"
        )
    data = fetch_benchmark(
        "solomon", f"{base}.txt", ADDRESS, lambda path: read_routing_file(path, KIND, FORMAT, capacity)
    )
    return _build_instance(data, base, vehicles, customers)
