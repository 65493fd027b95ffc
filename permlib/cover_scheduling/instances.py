"""Reading, writing and loading instances. docs/formats.md describes the file format."""

import zipfile

import numpy as np

from permlib.cover_scheduling.problem import MAX_DURATION, Instance
from permlib.files.lines import (
    MAX_ITEMS,
    check_line_count,
    format_rows,
    format_version_header,
    parse_rows,
    read_lines,
    reject_values,
    skip_titles,
)
from permlib.files.paths import PathLike, get_data_directory, get_stem
from permlib.files.text import write_lines

KIND = "cover_scheduling"
FORMAT = 1

#: The 24 parameter groups of section 2.5: sensors, bandwidth and breach rate.
GROUPS = tuple(
    (sensors, bandwidth, rate)
    for sensors in (50, 100, 150, 200)
    for bandwidth in (5, 10, sensors)
    for rate in (0.1, 0.2)
)


def name_of(sensors: int, bandwidth: int, breach_rate: float, seed: int) -> str:
    """Return the name of a regenerated instance.

    Parameters
    ----------
    sensors, bandwidth, breach_rate, seed
        As for `generate`. The rate is a fraction from 0 to 1, which the name gives in percent.

    Returns
    -------
    str
        The name, which `load` knows for the `GROUPS` and seeds 0 to 29.

    Examples
    --------
    >>> from permlib import cover_scheduling as scheduling
    >>> scheduling.name_of(50, 5, 0.2, seed=3)
    'regenerated-s050w005v20i03'
    """
    percent = round(100 * breach_rate, 6)
    return f"regenerated-s{sensors:03}w{bandwidth:03}v{percent:02g}i{seed:02}"


def read(path: PathLike) -> Instance:
    """Read a header with the numbers of covers and targets, and a line for each cover.

    Parameters
    ----------
    path
        A text file, gzipped or not, or a workbook. A cover's line has its duration, in any one unit of time, and
        then 1 for each target that it watches and 0 for the others.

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
    >>> from permlib import cover_scheduling as scheduling
    >>> _ = Path("night.txt").write_text("2 3\\n2.5  1 1 0\\n1  0 1 1\\n")
    >>> scheduling.read("night.txt")
    <Instance night: 2 covers, 3 targets>
    """
    lines = skip_titles(read_lines(path, KIND, FORMAT))
    header, *rows = lines
    covers, targets = header.parse_numbers(2, "the header: covers, targets")
    cover_count = header.check_count("the number of covers", covers, maximum=MAX_ITEMS)
    target_count = header.check_count("the number of targets", targets, maximum=MAX_ITEMS)
    check_line_count(lines, 1 + cover_count, f"the header and {cover_count} covers")
    table = parse_rows(rows, 1 + target_count, "a duration, then 0 or 1 for each target")
    durations, coverage = np.hsplit(table, [1])
    reject_values(
        rows, durations, (durations < 0) | (durations > MAX_DURATION), "duration {value} is negative or too large"
    )
    is_invalid = (coverage != 0) & (coverage != 1)
    reject_values(rows, coverage, is_invalid, "target {column} has {value}; write 1 if it is watched and 0 if not")
    return Instance(durations.ravel(), coverage, name=get_stem(path))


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
    >>> from permlib import cover_scheduling as scheduling
    >>> scheduling.write(scheduling.load("example"), "mine.txt")
    >>> scheduling.read("mine.txt")
    <Instance mine: 6 covers, 5 targets>
    """
    rows = format_rows(np.column_stack([instance.durations, instance.coverage]))
    write_lines(path, [format_version_header(KIND, FORMAT), f"{instance.covers} {instance.targets}", *rows])


def load(name: str) -> Instance:
    """Load a shipped instance by its name. The thesis's own are not public.

    Parameters
    ----------
    name
        - ``"example"`` is the one of section 2.2.
        - ``"regenerated-s100w005v20i03"`` is ``generate(100, 5, 0.2, seed=3)``. There are seeds 0 to 29 and
          100 to 109 of each of the `GROUPS`; `name_of` builds the names.

    Returns
    -------
    Instance
        Under that name.

    Examples
    --------
    >>> from permlib import cover_scheduling as scheduling
    >>> scheduling.load("example")
    <Instance example: 6 covers, 5 targets>
    """
    directory = get_data_directory() / "examples" / KIND
    if name == "example":
        return read(directory / "example.txt")
    for path in sorted(directory.glob("*.zip")):
        with zipfile.ZipFile(path) as archive:
            if f"{name}.txt" in archive.namelist():
                return read(zipfile.Path(archive, f"{name}.txt"))  # type: ignore[arg-type]
    raise ValueError(f"no instance is named {name!r}; try example or regenerated-s100w005v20i03")
