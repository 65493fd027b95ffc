"""Reading, writing and loading instances. docs/formats.md describes the file format."""

import numpy as np

from permlib.files.lines import (
    Line,
    check_line_count,
    format_rows,
    format_version_header,
    locate_errors,
    parse_rows,
    read_lines,
    reject_values,
    skip_titles,
)
from permlib.files.paths import PathLike, get_data_directory, get_stem
from permlib.files.text import write_lines
from permlib.rescue_units import problem
from permlib.rescue_units.generator import generate, parse_name
from permlib.rescue_units.problem import Instance
from permlib.validation.arguments import Floats, format_number

KIND = "rescue_units"
FORMAT = 1


def read(path: PathLike) -> Instance:
    """Read a file of sizes, severities, processing times and travel times.

    Parameters
    ----------
    path
        A text file, gzipped or not, or a workbook. It has a header (units, incidents, and 1 for crisp times or 3 for
        fuzzy ones), a line of severities, a line of processing times for each unit, and a matrix of travel times for
        each. A dash marks an incident that a unit cannot handle. All times are in one unit.

    Returns
    -------
    Instance
        Named after the file.

    Raises
    ------
    permlib.files.FileError
        If the file is invalid. The message names the line and the cause.

    Examples
    --------
    >>> from pathlib import Path
    >>> from permlib import rescue_units as rescue
    >>> _ = Path("flood.dat").write_text("1 2 1\\n5 1\\n4 3\\n0 1 2\\n1 0 1\\n2 1 0\\n")
    >>> rescue.read("flood.dat").processing.tolist()
    [[4.0, 3.0]]
    """
    lines = skip_titles(read_lines(path, KIND, FORMAT))
    header = lines[0]
    units, incidents, width = header.parse_numbers(3, "units, incidents, and 1 for crisp times or 3 for fuzzy ones")
    unit_count = header.check_count("the number of units", units, maximum=problem.MAX_UNITS)
    incident_count = header.check_count("the number of incidents", incidents, maximum=problem.MAX_INCIDENTS)
    if width not in (1, 3):
        raise header.make_error(f"a processing time has 1 number, or 3 if it is fuzzy, not {format_number(width)}")
    size = incident_count + 1
    check_line_count(lines, 2 + unit_count * (1 + size), f"{unit_count} units and {incident_count} incidents")

    severity = lines[1].parse_numbers(incident_count, "the severities")
    with locate_errors(lines[1:2]):
        problem.check_severity(severity)
    unit_lines, travel_lines = lines[2 : 2 + unit_count], lines[2 + unit_count :]
    processing = [_parse_processing(line, unit, incident_count, int(width)) for unit, line in enumerate(unit_lines)]
    travel = parse_rows(travel_lines, size, "a row of travel times", allow_inf=True)
    is_invalid = (travel < 0) | (travel > problem.MAX_VALUE)
    for index in np.flatnonzero(is_invalid.any(axis=1)).tolist():  # `check_travel` allows inf for unused trips
        with locate_errors([travel_lines[index]]):
            problem.check_travel(index // size, travel[[index]], first_row=index % size)
    with locate_errors(unit_lines[-1:]):  # for an incident that no unit can handle
        return Instance(severity, processing, travel.reshape(-1, size, size), get_stem(path))


def _parse_processing(line: Line, unit: int, incident_count: int, width: int) -> Floats:
    """Return a unit's processing times, with `width` numbers per incident. A dash becomes NaN."""
    line = line.with_text(" ".join("inf" if token == "-" else token for token in line.tokens))
    values = line.parse_numbers(incident_count * width, f"the processing times of unit {unit}", allow_inf=True)
    reject_values([line], values[None], values[None] == -1, "-1 is not a time; write - if the unit is not capable")
    times = problem.replace_inf_with_nan(values).reshape(incident_count, width)
    with locate_errors([line]):
        problem.check_processing(unit, times)
    return times if width == 3 else times.ravel()


def write(instance: Instance, path: PathLike) -> None:
    """Write a file that `read` parses to exactly the same numbers.

    Parameters
    ----------
    instance
        The instance. Its name is not stored: `read` names an instance after its file.
    path
        The file, which is replaced atomically. A name that ends in ``.gz`` is compressed, and one in
        ``.xlsx`` is a workbook.

    Examples
    --------
    >>> from permlib import rescue_units as rescue
    >>> rescue.write(rescue.load("example"), "mine.dat")
    >>> rescue.read("mine.dat")
    <Instance mine: 4 units, 10 incidents, crisp times>
    """
    width = 3 if instance.fuzzy else 1
    lines = [
        format_version_header(KIND, FORMAT),
        f"{instance.units} {instance.incidents} {width}  // units, incidents, numbers in a processing time",
        "// severities",
        *format_rows([instance.severity]),
        "// processing times, a line per unit",
        *format_rows(instance.processing.reshape(instance.units, -1)),
    ]
    for unit, matrix in enumerate(instance.travel):
        lines += [f"// travel times of unit {unit}", *format_rows(matrix)]
    write_lines(path, lines)


def load(name: str) -> Instance:
    """Load an instance by its name. The thesis's own are not public.

    Parameters
    ----------
    name
        - ``"example"`` is the one of section 5.2.
        - ``"regenerated-crisp-m10n20i03"``, or ``fuzzy``, is ours with 10 units, 20 incidents and seed 3.

    Returns
    -------
    Instance
        Under that name.

    Examples
    --------
    >>> from permlib import rescue_units as rescue
    >>> rescue.load("example")
    <Instance example: 4 units, 10 incidents, crisp times>
    """
    if name == "example":
        return read(get_data_directory() / "examples" / KIND / "example.dat")
    parts = parse_name(name)
    if parts is None:
        raise ValueError(f"no instance is named {name!r}; try example or regenerated-crisp-m10n20i03")
    units, incidents, seed, fuzzy = parts
    return generate(units, incidents, seed=seed, fuzzy=fuzzy)
