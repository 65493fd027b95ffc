"""Runs on disk: one JSON object per line, appended as each run ends. See docs/formats.md."""

import functools
import json
import os
import re
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np
import pandas as pd
from filelock import SoftFileLease

from permlib.files.paths import PathLike, get_data_directory, normalize_path
from permlib.files.text import FileError, read_text

FORMAT = 1
LOCK_TIMEOUT = 60  # seconds; longer than an abandoned lease lasts
COLUMNS = ["instance", "label", "method", "seed", "objective", "iterations", "seconds", "parameters", "solution"]
#: The fields that the description of an instance must not use.
RESERVED_FIELDS = {
    *COLUMNS,
    *("arguments", "revision", "time_limit", "target", "history", "history_seconds", "start", "maximised"),
    *("format", "key", "replaces", "error", "instance_hash"),
}

_RECORD_PREFIX = f'{{"format":{FORMAT},'
_PLAIN_PREFIX = re.compile(rb"(\xef\xbb\xbf)?\s*(\{(?!\0)|\Z)")  # not gzip, a workbook or UTF-16

Record = dict[str, Any]


class History(dict):
    """A run's lists ``iteration`` and ``objective``. Their `seconds` are an attribute, so equal runs compare equal."""

    seconds: list[float]


def _convert_numpy(value: Any) -> Any:
    if isinstance(value, np.generic | np.ndarray):
        return value.tolist()
    raise ValueError(f"{value!r} cannot be stored with a run; run this study without a file")


def encode_json(value: Any) -> str:
    return json.dumps(value, separators=(",", ":"), default=_convert_numpy)


def describe_value(value: Any) -> Any:
    """Return a parameter in a form that JSON can store.

    Of an absolute path, a function or another object, only a name is kept.
    """
    match value:
        case np.generic() | np.ndarray():
            return describe_value(value.tolist())
        case str() | os.PathLike() if Path(value).is_absolute():
            return Path(value).name or str(value)
        case None | str() | int() | float():
            return value
        case Mapping():
            return {describe_value(str(name)): describe_value(part) for name, part in value.items()}
        case tuple():
            return tuple(map(describe_value, value))
        case list() | range():
            return list(map(describe_value, value))
        case functools.partial():
            keywords = [f"{name}={describe_value(part)}" for name, part in value.keywords.items()]
            return f"{describe_value(value.func)}({', '.join([*map(str, describe_value(value.args)), *keywords])})"
        case os.PathLike():
            return os.fspath(value)
    return getattr(value, "__name__", type(value).__name__)


def _is_truncated(line: str) -> bool:
    """Return whether `line` is an incomplete record, as an interrupted `append_record` leaves it."""
    try:
        json.loads(line)
    except ValueError:
        return _RECORD_PREFIX.startswith(line[: len(_RECORD_PREFIX)])
    return False


def _restore_tuples(label: Any) -> Any:
    """JSON stores a tuple as a list."""
    return tuple(map(_restore_tuples, label)) if isinstance(label, list) else label


def _parse_record(line: str, path: PathLike, line_number: int) -> Record:
    """Return the run on one line of a file."""
    try:
        record = json.loads(line)
    except ValueError as error:
        raise FileError(path, f"not a stored run: {getattr(error, 'msg', error)}", line_number) from None
    if not isinstance(record, dict) or not isinstance(record.get("format"), int):
        raise FileError(path, "not a stored run: it has no format version", line_number)
    if record["format"] > FORMAT:
        raise FileError(path, f"format {record['format']} needs a newer permlib; this reads {FORMAT}", line_number)
    for name in (*COLUMNS, "key"):
        if name not in record:
            raise FileError(path, f"the run lacks its {name}", line_number)
    return record | {"label": _restore_tuples(record["label"])}


def read_records(path: PathLike) -> dict[str, Record]:
    """Return the runs in a file by key, without those that a later run ``replaces``.

    A truncated last line is ignored. Any other invalid line is an error.
    """
    lines = read_text(path).split("\n")
    if _is_truncated(lines[-1]):
        lines.pop()
    records: dict[str, Record] = {}
    for line_number, line in enumerate(lines, start=1):
        if line.strip():
            record = _parse_record(line, path, line_number)
            for key in record.pop("replaces", ()):
                records.pop(key, None)
            records[record["key"]] = record
    return records


def read_appendable(path: Path) -> dict[str, Record]:
    """Return the runs in a study's file, which must be new or plain text, so that `append_record` can extend it."""
    if path.suffix.lower() not in (".gz", ".xlsx"):
        if not path.exists():
            return {}
        if path.is_file() and _PLAIN_PREFIX.match(path.read_bytes()):
            return read_records(path)
    raise FileError(path, "a study appends only to an uncompressed UTF-8 file of runs, such as runs.jsonl")


def _repair_last_line(file: BinaryIO) -> None:
    """Remove a last line that has no newline if it is truncated, and otherwise terminate it."""
    file.seek(max(0, file.tell() - 1))
    if file.read() in b"\r\n":
        return
    file.seek(0)
    tail = file.read().splitlines()[-1]
    if _is_truncated(tail.decode(errors="replace")):
        file.truncate(file.tell() - len(tail))
    else:
        file.write(b"\n")


def append_record(path: Path, record: Record) -> None:
    """Append one run to `path`, and flush it to disk."""
    line = encode_json({"format": FORMAT, **record}).encode() + b"\n"
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        # A lease needs no flock, which network file systems may lack, and expires if its holder is killed.
        with SoftFileLease(f"{path.resolve()}.lease", timeout=LOCK_TIMEOUT), path.open("a+b") as file:
            _repair_last_line(file)
            file.write(line)
            file.flush()
            os.fsync(file.fileno())
    except OSError as error:
        raise FileError(path, f"the run cannot be stored: {error.strerror or error}") from None


def _build_row(record: Record) -> Record:
    """Return `record` with its ``history_seconds`` as the attribute ``history.seconds``."""
    if "history_seconds" not in record:
        return record
    row = record | {"history": History(record["history"])}
    row["history"].seconds = row.pop("history_seconds")
    return row


def build_run_table(records: Iterable[Record]) -> pd.DataFrame:
    runs = pd.DataFrame(list(map(_build_row, records)))
    return runs.reindex(columns=[*COLUMNS, *(c for c in runs if c not in (*COLUMNS, "format", "key"))])


def _drop_duplicates(records: Iterable[Record]) -> Iterable[Record]:
    """Keep one record of each run, with a history if possible. The key differs with ``history``, so it cannot tell."""
    unique: dict[tuple, Record] = {}
    for record in records:
        identity = (record.get("instance_hash", record["key"]), *map(record.get, ("label", "seed", "arguments")))
        if "history" not in unique.get(identity, ()):
            unique[identity] = record
    return unique.values()


def read(path: PathLike) -> pd.DataFrame:
    """The runs in a file, or in all the ``.jsonl`` files of a directory: one row each.

    A run that was stored twice is returned once. A run that a resumed study found to be stale is left out.

    Parameters
    ----------
    path
        The ``file`` that `run` was given, or its directory.

    Examples
    --------
    >>> from permlib import sensor_rotation as rotation, study
    >>> runs = study.run(rotation, ["example"], ["es-trmp"], file="runs.jsonl", workers=1)
    >>> study.read("runs.jsonl")["solution"].tolist()
    [[0, 2, 1]]
    """
    path = normalize_path(path)
    files = sorted(path.glob("*.jsonl")) if path.is_dir() else [path]
    return build_run_table(_drop_duplicates(record for file in files for record in read_records(file).values()))


def read_published(table: str) -> pd.DataFrame:
    """A table of the thesis, such as ``"table_3_3"``. Cells that could not be read are empty."""
    return pd.read_csv(get_data_directory() / "published" / f"{table}.csv")


def stored(problem: str) -> pd.DataFrame:
    """The runs that are shipped with permlib, as `run` returned them.

    Parameters
    ----------
    problem
        A package's name for the thesis's methods and their baselines, or a path such as ``"sensor_rotation/beyond"``
        for our method.

    Examples
    --------
    >>> from permlib import study
    >>> study.stored("sensor_rotation/beyond")["label"].unique().tolist()
    ['improved']
    """
    return read(get_data_directory() / "results" / problem)
