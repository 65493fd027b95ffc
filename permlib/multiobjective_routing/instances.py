"""Reading, writing and loading instances. docs/formats.md describes the file format."""

import dataclasses
import re
import zipfile
from pathlib import Path
from typing import Any

import numpy as np

from permlib.files.datasets import fetch_benchmark
from permlib.files.lines import (
    check_line_count,
    format_rows,
    format_value,
    format_version_header,
    locate_errors,
    parse_rows,
    read_lines,
    reject_values,
    skip_titles,
)
from permlib.files.paths import PathLike, get_data_directory, get_stem, normalize_path
from permlib.files.routing import find_setting, read_routing_file
from permlib.files.solomon import format_solomon
from permlib.files.text import FileError, write_lines
from permlib.multiobjective_routing.generator import generate
from permlib.multiobjective_routing.problem import MAX_CUSTOMERS, Instance
from permlib.validation.arguments import Floats
from permlib.validation.routing import compute_euclidean_distances

KIND = "multiobjective_routing"
FORMAT = 1
ADDRESS = "https://raw.githubusercontent.com/psxjpc/MOVRPTW-Generator/e259b1ae34bed4aa33f4cba2515611b7037cb117/dataset/"

#: The thesis's 45 instances, as customers, capacity class and window profile.
THESIS_NAMES = [f"{n}-{size}-{profile}" for n in (50, 150, 250) for size in range(3) for profile in range(5)]

_REGENERATED = re.compile(r"regenerated-(?P<customers>\d{1,4})-(?P<size>\d)-(?P<profile>\d)-i(?P<seed>\d{2,9})")
_SPECS_NAME = re.compile(r"(?P<before>.*)Specs(?P<after>.*)", re.IGNORECASE)


_AnyPath = Any  # a pathlib.Path, or a zipfile.Path to a member of an archive


def _get_matrix_paths(specs_path: _AnyPath) -> list[_AnyPath]:
    """Return the paths of the distance matrix and the time matrix that belong to a Specs file."""
    match = _SPECS_NAME.fullmatch(specs_path.name)
    if not match:
        raise FileError(specs_path, "the name must have Specs in it, to be replaced by DistanceMatrix and TimeMatrix")
    return [specs_path.parent / f"{match['before']}{field}Matrix{match['after']}" for field in ("Distance", "Time")]


def read(specs_path: PathLike, max_delay: float | None = None, capacity: float | None = None) -> Instance:
    """Read the three files of an instance, or one file of chapter 6's kind.

    Parameters
    ----------
    specs_path
        ``NAMESpecs.dat``, in Solomon's layout, with ``NAMEDistanceMatrix.dat`` and ``NAMETimeMatrix.dat`` beside it.
        A file without Specs in its name stands alone, in Solomon's layout, in VRPLIB's or as a plain table. Its travel
        times are also the distances.
    max_delay
        How late a vehicle may be at a customer, in the files' unit of time. By default it is what a line ``MAX_DELAY``
        says, or else 1800 for the three files and 0 for a file that stands alone.
    capacity
        The vehicle capacity, which replaces the file's value. A plain table requires it.

    Returns
    -------
    Instance
        Named NAME, or after its only file.

    Raises
    ------
    permlib.files.FileError
        If a file is invalid. The message names the line and the cause.

    Examples
    --------
    >>> from permlib import multiobjective_routing as routing
    >>> routing.write(routing.load("example"), "daySpecs.dat")
    >>> routing.read("daySpecs.dat", max_delay=600).max_delay
    600.0
    """
    return _read_files(normalize_path(specs_path), max_delay, capacity)


def _read_files(path: _AnyPath, max_delay: float | None = None, capacity: float | None = None) -> Instance:
    data = read_routing_file(path, KIND, FORMAT, capacity, MAX_CUSTOMERS)
    data.has_coordinates = bool(data.customers[:, :2].any())
    arguments = data.get_arguments()
    name = get_stem(path)
    match = _SPECS_NAME.fullmatch(path.name)
    # A renamed Specs file must not be read with Euclidean distances in place of its matrices.
    matrix_name = re.compile(rf"{re.escape(name)}[ _.-]?(Distance|Time)Matrix", re.IGNORECASE)
    if match or data.has_version_header or any(matrix_name.match(other.name) for other in path.parent.iterdir()):
        distance, travel = (_read_matrix(matrix_path, len(data.rows)) for matrix_path in _get_matrix_paths(path))
        name = _SPECS_NAME.sub(r"\g<before>", path.name).rstrip("_-. ") or "unnamed"
    elif data.travel is not None:
        distance = travel = data.travel
    elif data.has_coordinates:
        with np.errstate(over="ignore", invalid="ignore"):  # the instance rejects such coordinates
            distance = travel = compute_euclidean_distances(arguments["coordinates"])
    else:
        raise data.rows[0].make_error("all coordinates are 0; to use matrices instead, the name must have Specs in it")
    if max_delay is None:
        max_delay = find_setting(data.titles, "max[ _-]?delay", "max_delay")
    if max_delay is None and not match:  # the layouts of chapter 6 have hard time windows
        max_delay = 0
    arguments.update(distance=distance, travel=travel, max_delay=max_delay)
    with locate_errors(data.rows):
        return Instance(**arguments, name=name)


def _read_matrix(path: _AnyPath, size: int) -> Floats:
    """Read `size` lines of `size` non-negative numbers. ``inf`` marks a forbidden edge."""
    lines = skip_titles(read_lines(path, KIND, FORMAT))
    check_line_count(lines, size, f"the depot and {size - 1} customers")
    values = parse_rows(lines, size, "a row of the matrix", allow_inf=True)
    reject_values(lines, values, values < 0, "the value from {row} to {column} is negative: {value}")
    return values


def write(instance: Instance, specs_path: PathLike) -> None:
    """Write the three files that `read` parses to exactly the same numbers.

    Parameters
    ----------
    instance
        The instance. Its name is not stored: `read` names an instance after its file.
    specs_path
        Such as ``NAMESpecs.dat``. ``NAMEDistanceMatrix.dat`` and ``NAMETimeMatrix.dat`` are put beside it. A name
        that ends in ``.gz`` is compressed, and one in ``.xlsx`` is a workbook.

    Examples
    --------
    >>> from permlib import multiobjective_routing as routing
    >>> routing.write(routing.load("example"), "mineSpecs.dat")
    >>> routing.read("mineSpecs.dat")
    <Instance mine: 6 customers, vehicles that hold 100>
    """
    header = format_version_header(KIND, FORMAT)
    distance_path, travel_path = _get_matrix_paths(Path(specs_path))
    write_lines(distance_path, [header, *format_rows(instance.distance, "\t")])
    write_lines(travel_path, [header, *format_rows(instance.travel, "\t")])
    max_delay = f"MAX_DELAY {format_value(instance.max_delay)}"
    write_lines(specs_path, [header, max_delay, "", *format_solomon(instance, vehicles=instance.customers)])


def load(name: str, max_delay: float | None = None, capacity: float | None = None) -> Instance:
    """Load an instance by its name.

    Parameters
    ----------
    name
        - ``"50-1-3"`` and the rest of `THESIS_NAMES` are from Tenerife, and are downloaded if necessary. Their x and y
          are longitude and latitude.
        - ``"example"`` is ours, with six customers.
        - ``"regenerated-50-1-3-i07"`` is ``generate(50, 1, 3, seed=7)``.
    max_delay
        How late a vehicle may be at a customer, in seconds; by default 1800.
    capacity
        The vehicle capacity, which replaces the instance's own.

    Returns
    -------
    Instance
        Under that name, with its times in seconds.

    Examples
    --------
    >>> from permlib import multiobjective_routing as routing
    >>> routing.load("example")
    <Instance example: 6 customers, vehicles that hold 100>
    """
    regenerated = _REGENERATED.fullmatch(str(name))
    if name == "example":
        instance = read(get_data_directory() / "examples" / KIND / "exampleSpecs.dat")
    elif regenerated:
        customers, size, profile, seed = map(int, regenerated.groups())
        instance = generate(customers, size, profile, seed=seed)
    elif name in THESIS_NAMES:
        instance = _load_tenerife(name)
    else:
        raise ValueError(f"no instance is named {name!r}; try example, 50-1-3 or regenerated-50-1-3-i00")
    if capacity is not None:
        instance = dataclasses.replace(instance, capacity=capacity)
    return instance if max_delay is None else dataclasses.replace(instance, max_delay=max_delay)


def _load_tenerife(name: str) -> Instance:
    customers, size, profile = name.split("-")
    member = f"movrptw/test{customers}-0-0-0-0.d{size}.tw{profile}Specs.dat"
    instance = fetch_benchmark("tenerife", "movrptw-instances.zip", ADDRESS, lambda path: _read_member(path, member))
    longitude_first = np.fliplr(np.asarray(instance.coordinates))
    return dataclasses.replace(instance, name=name, coordinates=longitude_first)


def _read_member(archive: Path, member: str) -> Instance:
    try:
        with zipfile.ZipFile(archive) as opened:
            return _read_files(zipfile.Path(opened, member))
    except zipfile.BadZipFile as error:
        raise FileError(archive, f"cannot be extracted: {error}") from None
