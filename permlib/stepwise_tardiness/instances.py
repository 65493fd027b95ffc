"""Reading, writing and loading instances. docs/formats.md describes the file format."""

import dataclasses
import re
from collections.abc import Iterable

import numpy as np
import pandas as pd

from permlib.files.lines import format_rows, locate_errors, split_lines
from permlib.files.paths import PathLike, get_data_directory, get_stem
from permlib.files.tables import extract_frame_numbers, find_columns, normalize_column_name, parse_table
from permlib.files.text import read_text, write_lines
from permlib.stepwise_tardiness.generator import generate, get_spreads, parse_name
from permlib.stepwise_tardiness.problem import MAX_STEPS, Instance
from permlib.validation.arguments import Floats, check_count_limit

KIND = "stepwise_tardiness"
FORMAT = 1


def _list_columns(step_count: int) -> list[str]:
    """Return the column names of a table of jobs."""
    step_columns = [f"{field}_{step + 1}" for field in ("due", "cost") for step in range(step_count)]
    return ["processing", "release", *step_columns]


def _list_required_columns(header: Iterable) -> list[str]:
    """Return the columns that a table must have, given the numbered due dates and costs in its `header`."""
    steps = {match[2] for name in header if (match := re.fullmatch(r"(due|cost)(\d+)", normalize_column_name(name)))}
    check_count_limit("due dates", len(steps), MAX_STEPS)
    return _list_columns(len(steps) or 1)


def _split_fields(values: Floats) -> tuple[Floats, Floats, Floats, Floats]:
    """Return processing, release, due and costs from a table with its columns in the order of `_list_columns`."""
    due, costs = np.hsplit(values[:, 2:], 2)
    return values[:, 0], values[:, 1], due, costs


def from_frame(frame: pd.DataFrame, name: str = "unnamed") -> Instance:
    """Build an instance from a DataFrame with a row for each job.

    Parameters
    ----------
    frame
        Has the columns ``processing, release, due_1..due_m, cost_1..cost_m``, in any order and case, with all times as
        numbers of one unit. Other columns are not used. Jobs are numbered from 0 by their rows.
    name
        The name of the instance in tables and stored runs.

    Returns
    -------
    Instance
        With a copy of the numbers.

    Examples
    --------
    >>> import pandas as pd
    >>> from permlib import stepwise_tardiness as tardiness
    >>> frame = pd.DataFrame({"processing": [2, 1], "release": [0, 2], "due_1": [3, 4], "cost_1": [1, 2]})
    >>> tardiness.from_frame(frame, "monday").due.tolist()
    [[3.0], [4.0]]
    """
    indices = find_columns(frame.columns, _list_required_columns(frame.columns))
    return Instance(*_split_fields(extract_frame_numbers(frame, indices, "job")), name)


def to_frame(instance: Instance) -> pd.DataFrame:
    """Return the table that `from_frame` takes.

    Parameters
    ----------
    instance
        The jobs.

    Returns
    -------
    pandas.DataFrame
        A row for each job, in the instance's units.

    Examples
    --------
    >>> from permlib import stepwise_tardiness as tardiness
    >>> list(tardiness.to_frame(tardiness.load("example")).columns)
    ['processing', 'release', 'due_1', 'due_2', 'cost_1', 'cost_2']
    """
    numbers = np.column_stack([instance.processing, instance.release, instance.due, instance.costs])
    return pd.DataFrame(numbers, columns=_list_columns(instance.steps)).rename_axis("job")


def read(path: PathLike) -> Instance:
    """Read a table with a header and a row for each job.

    Parameters
    ----------
    path
        A CSV file, gzipped or not, or a workbook, with the columns of `from_frame`.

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
    >>> from permlib import stepwise_tardiness as tardiness
    >>> _ = Path("jobs.csv").write_text("processing,release,due_1,cost_1\\n2.5,0,3,1\\n1,2,4,2\\n")
    >>> tardiness.read("jobs.csv").processing.tolist()
    [2.5, 1.0]
    """
    table = parse_table(split_lines(path, read_text(path)), FORMAT, _list_columns(1))
    with locate_errors([table.header]):
        columns = _list_required_columns(table.cells.columns)
    values = table.parse_columns(columns, "job")
    with locate_errors(table.rows):
        return Instance(*_split_fields(values), get_stem(path))


def write(instance: Instance, path: PathLike) -> None:
    """Write a CSV file that `read` parses to exactly the same numbers.

    Parameters
    ----------
    instance
        The instance. Its name is not stored: `read` names an instance after its file.
    path
        The file, which is replaced atomically. A name that ends in ``.gz`` is compressed, and one in
        ``.xlsx`` is a workbook.

    Examples
    --------
    >>> from permlib import stepwise_tardiness as tardiness
    >>> tardiness.write(tardiness.load("example"), "mine.csv")
    >>> tardiness.read("mine.csv")
    <Instance mine: 5 jobs, 2 due dates each>
    """
    frame = to_frame(instance).assign(format=FORMAT)
    write_lines(path, [",".join(frame.columns), *format_rows(frame.to_numpy(), ",")])


def load(name: str) -> Instance:
    """Load an instance by its name. The thesis's own are not public.

    Parameters
    ----------
    name
        - ``"example"`` has the five jobs of Figure 4.2, with due dates and costs of ours.
        - ``"regenerated-set1-n050m3i07"`` is number 7 of our Set I with 50 jobs and 3 due dates: see `name_of`.

    Returns
    -------
    Instance
        Under that name.

    Examples
    --------
    >>> from permlib import stepwise_tardiness as tardiness
    >>> tardiness.load("regenerated-set1-n050m3i07")
    <Instance regenerated-set1-n050m3i07: 50 jobs, 3 due dates each>
    """
    if name == "example":
        return read(get_data_directory() / "examples" / KIND / "example.csv")
    parts = parse_name(name)
    if parts is None:
        raise ValueError(f"no instance is named {name!r}; try example or regenerated-set1-n050m3i07")
    family, jobs, steps, number = parts
    instance = generate(jobs, steps, *get_spreads(family, number), seed=1000 * family + number)
    return dataclasses.replace(instance, name=name)
