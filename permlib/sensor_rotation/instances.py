"""Reading, writing and loading instances. docs/formats.md describes the file format."""

import dataclasses
import difflib
import re

import numpy as np

from permlib.files.datasets import fetch_benchmark
from permlib.files.lines import (
    MAX_ITEMS,
    Line,
    check_line_count,
    format_rows,
    format_value,
    format_version_header,
    parse_rows,
    read_lines,
    reject_values,
    skip_titles,
)
from permlib.files.paths import PathLike, get_data_directory, get_stem
from permlib.files.text import write_lines
from permlib.sensor_rotation.problem import FULL_TURN, Instance
from permlib.validation.arguments import Floats

KIND = "sensor_rotation"
FORMAT = 1
ADDRESS = "https://raw.githubusercontent.com/23abdul23/TRMP/7070442f41552d4614b8c1abcd3af31512dc3192/instances/"

#: The 60 instances of Tables 3.3 to 3.5, by sensors (n), sectors (s) and number (i).
THESIS_NAMES = tuple(
    f"n{sensors:03}s{sectors:02}i{number:02}"
    for sectors in (3, 4, 6)
    for sensors in (50, 100, 200, 400)
    for number in range(5)
)
# One of those names, or the name of its file.
_PUBLISHED = re.compile(
    r"(?:covers_)?(?:dir)?n(?P<sensors>\d{3})(?:m\d{3}r150|[ _-]?)(?P<variant>s\d\di\d\d)(?:\.dat)?"
)
_OPTION = re.compile(r"(?P<name>unit|initial):?(?!\S)\s*(?P<value>.*)", re.IGNORECASE)


# For each unit, a full turn and the marker of a sensor that is not in the cover.
_UNITS = {"radians": (FULL_TURN, 9), "degrees": (360, 400)}


def published_initial(sensors: int) -> Floats:
    """Return the initial directions that all published instances share, which are a linear congruential sequence."""
    state = 1
    angles = []
    for _ in range(sensors):
        state = (214013 * state + 2531011) % 2**32
        draw = (state >> 16) & 32767
        angles.append(draw / 32767 * FULL_TURN)
    return np.array(angles)


def read(path: PathLike) -> Instance:
    """Read a published instance file, or one that `write` made.

    Parameters
    ----------
    path
        A text file, gzipped or not, or a workbook. It has a header (sensors, sectors, covers, lifetime), a line of
        directions for each cover, and a line with the duration of each. Directions are in radians, with 9 for a sensor
        that is not in the cover; after a line ``unit degrees``, in degrees with 400. A line ``initial`` gives the
        directions at the start, which are otherwise those of the published instances.

    Returns
    -------
    Instance
        In radians, and named after the file.

    Raises
    ------
    permlib.files.FileError
        If the file is invalid. The message names the line and the cause.

    Examples
    --------
    >>> from pathlib import Path
    >>> from permlib import sensor_rotation as rotation
    >>> _ = Path("roof.dat").write_text("unit degrees\\ninitial 0 90\\n2 4 1 1.5\\n180 400\\n1.5\\n")
    >>> rotation.read("roof.dat").directions.round(2).tolist()
    [[3.14, nan]]
    """
    options, lines = _split_options(read_lines(path, KIND, FORMAT))
    unit = options["unit"].text.lower() if "unit" in options else "radians"
    if unit not in _UNITS:
        raise options["unit"].make_error(f"the unit must be radians or degrees, not {unit!r}")
    header = lines[0]
    sensors, sectors, covers, _lifetime = header.parse_numbers(4, "the header: sensors, sectors, covers, lifetime")
    sensor_count = header.check_count("the number of sensors", sensors, maximum=MAX_ITEMS)
    sector_count = header.check_count("the number of sectors", sectors, 0, MAX_ITEMS)
    cover_count = header.check_count("the number of covers", covers, maximum=MAX_ITEMS)
    check_line_count(lines, 1 + 2 * cover_count, f"the header and {cover_count} covers with their durations")

    directions = _parse_angles(lines[1:-cover_count], sensor_count, unit, allow_unused=True)
    durations = parse_rows(lines[-cover_count:], 1, "a duration")
    reject_values(lines[-cover_count:], durations, durations < 0, "duration {value} is negative")
    if "initial" in options:
        initial = _parse_angles([options["initial"]], sensor_count, unit, allow_unused=False)[0]
    else:
        initial = published_initial(sensor_count)
    return Instance(
        initial,
        directions,
        name=get_stem(path),
        sectors=sector_count or None,
        durations=durations.ravel() if durations.any() else None,
    )


def _split_options(lines: list[Line]) -> tuple[dict[str, Line], list[Line]]:
    """Return the values of the options ``unit`` and ``initial``, and the other lines from the header on."""
    options = {}
    other_lines = []
    for line in lines:
        match = _OPTION.match(line.text)
        if not match:
            other_lines.append(line)
        elif match["name"].lower() in options:
            raise line.make_error(f"the option {match['name']!r} is given twice")
        else:
            options[match["name"].lower()] = line.with_text(match["value"])
    data_lines = skip_titles(other_lines or lines[-1:])
    for title in other_lines[: -len(data_lines)]:  # skipping a misspelt option would change the instance
        is_misspelt = difflib.get_close_matches(title.tokens[0].lower(), ["unit", "initial"], cutoff=0.75)
        if is_misspelt or ("unit" not in options and re.search(r"(?i)\bdeg(rees?)?\b", title.text)):
            raise title.make_error("write an option as 'unit degrees' or 'initial' with angles; start a title with //")
    return options, data_lines


def _parse_angles(lines: list[Line], sensor_count: int, unit: str, allow_unused: bool) -> Floats:
    """Return one row of directions per line, in radians, with NaN for a sensor that is not in the cover."""
    full_turn, marker = _UNITS[unit]
    angles = parse_rows(lines, sensor_count, "one direction per sensor")
    message = f"angle {{value}} of sensor {{column}} is outside 0 to {full_turn} {unit}"
    if allow_unused:
        angles[angles == marker] = np.nan
        message += f" and is not {marker}, the marker for an unused sensor"
    reject_values(lines, angles, (angles < 0) | (angles > full_turn), message)
    return angles if unit == "radians" else np.radians(angles)


def write(instance: Instance, path: PathLike) -> None:
    """Write a file, in radians, that `read` parses to exactly the same numbers.

    Parameters
    ----------
    instance
        The instance. Its name is not stored: `read` names an instance after its file.
    path
        The file, which is replaced atomically. A name that ends in ``.gz`` is compressed, and one in
        ``.xlsx`` is a workbook.

    Examples
    --------
    >>> from permlib import sensor_rotation as rotation
    >>> rotation.write(rotation.load("example"), "mine.dat")
    >>> rotation.read("mine.dat")
    <Instance mine: 5 sensors, 3 covers>
    """
    durations = np.zeros(instance.covers) if instance.durations is None else instance.durations
    lines = [format_version_header(KIND, FORMAT)]
    if not np.array_equal(instance.initial, published_initial(instance.sensors)):
        lines.append(" ".join(["initial", *map(format_value, instance.initial)]))
    lines.append(f"{instance.sensors} {instance.sectors or 0} {instance.covers} {durations.sum():f}")
    lines += format_rows(np.nan_to_num(instance.directions, nan=_UNITS["radians"][1]))
    write_lines(path, [*lines, *map(format_value, durations)])


def load(name: str) -> Instance:
    """Load an instance by its name.

    Parameters
    ----------
    name
        - ``"example"`` is the one of section 3.2.
        - ``"n050s03i00"`` and the rest of `THESIS_NAMES` are the thesis's, also known by their file names. They
          are looked for under ``PERMLIB_DATA``, then in the cache, and are otherwise downloaded.
        - ``"regenerated-n200s03i00"`` and the like are shipped: those names with 100, 200 or 400 sensors,
          and ``"small"``, which is regenerated too.

    Returns
    -------
    Instance
        In radians.

    Examples
    --------
    >>> from permlib import sensor_rotation as rotation
    >>> rotation.load("example")
    <Instance example: 5 sensors, 3 covers>
    """
    shipped = {get_stem(path): path for path in (get_data_directory() / "examples" / KIND).glob("*.dat*")}
    if name in shipped:
        return read(shipped[name])
    match = _PUBLISHED.fullmatch(str(name))
    short_name = f"n{match['sensors']}{match['variant']}" if match else ""
    if not match or short_name not in THESIS_NAMES:
        raise ValueError(f"no instance is named {name!r}; try example, n050s03i00 or regenerated-n200s03i00")
    sensors = int(match["sensors"])
    targets = sensors * 6 // 10
    file = f"covers_dirn{sensors:03}m{targets:03}r150{match['variant']}.dat"
    return dataclasses.replace(fetch_benchmark("rotation", file, ADDRESS, read), name=short_name)
