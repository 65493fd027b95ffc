"""Every reader, on files in common encodings and dialects, and on corrupt files."""

import codecs
import dataclasses
import errno
import gzip
import os
import re
import tracemalloc
from unittest import mock

import numpy as np
import openpyxl
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from permlib import files
from permlib.cli.notebooks import import_problem
from permlib.files import FileError
from permlib.files.text import read_text, write_bytes, write_lines

FACTORIES = {
    "cover_scheduling": lambda p: p.Instance([2.5, 1, 0.25], [[1, 0, 1], [0, 1, 1], [1, 1, 0]]),
    "sensor_rotation": lambda p: p.load("example"),
    "stepwise_tardiness": lambda p: dataclasses.replace(p.load("example"), processing=p.load("example").processing / 4),
    "rescue_units": lambda p: p.generate(2, 4, fuzzy=True),
    "service_routing": lambda p: p.generate(5),
    "multiobjective_routing": lambda p: p.generate(4),
}


def split_cells(text):
    """The rows of a file, with a comment as one cell."""
    lines = (line.partition("//") for line in text.splitlines())
    return [re.findall(r"[^\s,]+", data) + [(mark + rest).replace(",", "")] * bool(mark) for data, mark, rest in lines]


def join_cells(text, separator, decimal=".", quote=""):
    formatted = (
        re.sub(r"(?<=\d)\.(?=\d)", decimal, f"{quote}{cell}{quote}") for row in split_cells(text) for cell in row
    )
    return "".join(separator.join(next(formatted) for _ in row) + "\n" for row in split_cells(text))


def pad_rows(text, separator, decimal):
    width = max(map(len, split_cells(text))) - 1
    return "".join(
        f"{row}{separator * (width - row.count(separator))}\n"
        for row in join_cells(text, separator, decimal).splitlines()
    )


JOBS = "processing,release,due_1,cost_1"
TITLE = "Données de l'été, semaine 12\n"
DIALECTS = {
    "utf-8 with a mark": lambda text: (TITLE + text).encode("utf-8-sig"),
    "utf-16": lambda text: (TITLE + text).encode("utf-16"),
    "utf-16 without a mark": lambda text: text.encode("utf-16-le"),
    "big-endian utf-16": lambda text: codecs.BOM_UTF16_BE + text.encode("utf-16-be"),
    "western code page": lambda text: (TITLE + text.replace(" ", "\xa0 ")).encode("cp1252"),
    "cyrillic code page": lambda text: ("# Данные за лето\n" + text).encode("cp1251"),
    "windows line ends": lambda text: text.replace("\n", "\r\n").encode(),
    "old mac line ends": lambda text: text.replace("\n", "\r").encode(),
    "blank lines and comments": lambda text: text.replace("\n", "\n\n# a note, 2 words\n  \n").encode(),
    "a title with a number": lambda text: (
        "Job processing times\nWeek 12\n#N/A - means unknown\n#TODO! 3 more\n" + text
    ).encode(),
    "upper case": lambda text: re.sub(r"(?m)^[^/\n]*", lambda part: part[0].upper(), text).encode(),
    "tabs": lambda text: join_cells(text, "\t").encode(),
    "runs of spaces": lambda text: join_cells(text, "    ").encode(),
    "spaces and decimal commas": lambda text: join_cells(text, " ", ",").encode(),
    "commas": lambda text: pad_rows(text, ",", ".").encode(),
    "quoted decimal commas": lambda text: join_cells(text, ";", ",", '"').encode(),
    "semicolons and decimal commas": lambda text: pad_rows(text, ";", ",").encode(),
    "gzip": lambda text: gzip.compress(text.encode()),
}


@pytest.fixture(params=FACTORIES)
def written_instance(request, tmp_path):
    """A function that reads the files in the directory, the instance that they hold, and the files."""
    problem = import_problem(request.param)
    problem.write(instance := FACTORIES[request.param](problem), path := tmp_path / "mySpecs.dat")
    options = {"vehicles": instance.vehicles} if request.param == "service_routing" else {}
    return lambda: problem.read(path, **options), instance, sorted(tmp_path.iterdir())


def assert_same(one, other):
    for field in dataclasses.fields(one):
        if field.name != "name":
            np.testing.assert_array_equal(getattr(one, field.name), getattr(other, field.name), field.name)


@pytest.mark.parametrize("dialect", DIALECTS)
def test_read_accepts_encodings_and_dialects(written_instance, dialect):
    read, instance, paths = written_instance
    for path in paths:
        path.write_bytes(DIALECTS[dialect](path.read_text()))
    assert_same(read(), instance)


@pytest.mark.parametrize("package", FACTORIES)
def test_write_lines_round_trips_workbook(package, tmp_path):
    problem, path = import_problem(package), tmp_path / "mySpecs.xlsx"
    problem.write(instance := FACTORIES[package](problem), path)
    assert_same(problem.read(path), instance)
    assert any(cell.data_type == "n" and cell.value for row in openpyxl.load_workbook(path).active for cell in row)


def test_read_text_reports_workbook_rows_and_requires_one_sheet(tmp_path):
    book, path = openpyxl.Workbook(), tmp_path / "cities.xlsx"
    for row in (
        ["Our cities"],
        [],
        [None, "Name", "Y", "X", "note"],
        [None, "Hull", 1.125, 2],
        [None, "Ely", "3,5", "#N/A"],
    ):
        book.active.append(row)
    book.save(path)
    with pytest.raises(FileError, match="line 5: some numbers have a comma and some a point"):
        files.read_columns(path, ["x", "y"])
    book.active["C5"] = 3.5
    book.save(path)
    with pytest.raises(FileError, match="line 5: '#N/A' is not a number"):
        files.read_columns(path, ["x", "y"])
    book.active["D5"] = 4
    book.save(path)
    assert files.read_columns(path, ["x", "y"]).tolist() == [[2, 1.125], [4, 3.5]]
    book.create_sheet("last year").append([1])
    book.save(path)
    with pytest.raises(FileError, match="has the sheets Sheet, last year"):
        files.read_columns(path, ["x", "y"])


@pytest.mark.parametrize(
    ("package", "text", "cause"),
    [
        (
            "cover_scheduling",
            "2 1\n1,500 1\n3 0\n",
            "line 2: 1,500 could have a decimal comma or a thousands separator",
        ),
        (
            "cover_scheduling",
            "2;1\n1.500;1\n3;0\n",
            "line 2: 1.500 could have a decimal point or a thousands separator",
        ),
        ("cover_scheduling", "2 1\n1,5 1\n3.5 0\n", "line 2: some numbers have a comma and some a point"),
        ("cover_scheduling", "2 1\n#REF! 1\n3 0\n", "line 2: #REF! is a spreadsheet error"),
        ("cover_scheduling", "2;2\n1;;1;1\n3;0;1\n", "line 2: a cell is empty"),
        ("cover_scheduling", "1;2\n1\xa0001;1\n", "line 2: a cell is empty, or a number has a space as its thousands"),
        ("service_routing", "NUMBER;CAPACITY\n#NV;45;68;10;0;900;90\n", "line 2: #NV is a spreadsheet error"),
        ("service_routing", "CAPACITY :;1,000\nDEMAND_SECTION\n1;2\n3;4", "line 1: 1,000 could have a decimal comma"),
        ("stepwise_tardiness", f"{JOBS},note\n2,5,0,6,3,\n", "line 2: the header has 5 columns, but this row has 6"),
        ("stepwise_tardiness", f"job,{JOBS}\nA,2,0,3,1\n#2,1,0,4,2,\n", "line 3: the header has 5 columns"),
        ("stepwise_tardiness", f'{JOBS}\n"2","0","3","1"\n{JOBS}\n', "line 3: 'processing' is not a number"),
        ("sensor_rotation", "units degrees\n1 0 1 0\n3\n0\n", "line 1: write an option as 'unit degrees'"),
        ("sensor_rotation", "All in degrees\n1 0 1 0\n3\n0\n", "line 1: write an option as 'unit degrees'"),
        ("cover_scheduling", "100001 5\n", "line 1: the number of covers is 100001, but the limit is 100000"),
        ("cover_scheduling", "100000 100000\n1 1\n", "line 2: the file is truncated"),
        ("sensor_rotation", "1e9 3 1 0\n1\n", "line 1: the number of sensors is 1e\\+09, but the limit"),
        ("sensor_rotation", "100000 3 100000 0\n1\n", "line 2: the file is truncated"),
        ("rescue_units", "2000 5000 3\n1\n", "line 2: the file is truncated"),
        (
            "service_routing",
            "DIMENSION : 1e9\nCAPACITY : 1\nNODE_COORD_SECTION\nDEMAND_SECTION\nTIME_WINDOW_SECTION",
            "line 1: .* the limit",
        ),
    ],
)
def test_read_rejects_ambiguous_or_oversized_file_before_allocating(package, text, cause, tmp_path):
    (path := tmp_path / "mine.txt").write_text(text, encoding="utf-8")
    problem = import_problem(package)
    tracemalloc.start()
    try:
        with pytest.raises(FileError, match=f"mine.txt, {cause}"):
            problem.read(path)
        assert tracemalloc.get_traced_memory()[1] < 5e6
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize("compress", [bytes, gzip.compress])
def test_read_text_limits_decompressed_size(compress, tmp_path, monkeypatch):
    monkeypatch.setattr("permlib.files.text.MAX_BYTES", 10_000)
    (path := tmp_path / "large").write_bytes(compress(b"1 " * 5001))
    with pytest.raises(FileError, match="exceeds the limit of 10,000 bytes"):
        read_text(path)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be"])
@pytest.mark.parametrize("text", ["1.5\n1.5\n", "∞\n0.25\n", "x,y\n1e+05,-\n", "Größe ± 5 €\n9\n"])
def test_read_text_decodes_short_numeric_file(text, encoding, tmp_path):
    (tmp_path / "short").write_bytes(text.encode(encoding))
    assert read_text(tmp_path / "short") == text


def test_read_text_rejects_workbook_over_cell_limit(tmp_path):
    book = openpyxl.Workbook()
    book.active["A1"] = book.active["XFD1048576"] = 1
    book.save(tmp_path / "sparse.xlsx")
    with pytest.raises(FileError, match="exceeds the limit of 5,000,000 cells"):
        read_text(tmp_path / "sparse.xlsx")


def test_normalize_path_expands_home_directory(tmp_path, monkeypatch):
    monkeypatch.setenv("HOME", str(tmp_path))
    monkeypatch.setenv("USERPROFILE", str(tmp_path))
    write_lines("~/new/note.txt", ["1 2"])
    assert read_text("~/new/note.txt") == (tmp_path / "new" / "note.txt").read_text() == "1 2\n"


FRAGMENTS = [
    b"",
    b"\n",
    b" ",
    b",",
    b";",
    b'"',
    b"-",
    b".",
    b"e",
    b"9e999",
    b"1e300",
    b"nan",
    b"0",
    b"#",
    b":",
    b"\0",
    b"\xff",
]


@settings(max_examples=150, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(st.data())
def test_read_corrupt_file_returns_instance_or_raises_file_error(written_instance, data):
    read, instance, paths = written_instance
    path = data.draw(st.sampled_from(paths))
    clean = path.read_bytes()
    raw = data.draw(st.sampled_from([str.encode, *DIALECTS.values()]))(clean.decode())
    for _ in range(data.draw(st.integers(1, 3))):
        start, length = data.draw(st.integers(0, len(raw))), data.draw(st.sampled_from([0, 1, 2, 20, 10**6]))
        raw = raw[:start] + data.draw(st.sampled_from(FRAGMENTS)) + raw[start + length :]
    path.write_bytes(raw)
    try:
        assert isinstance(read(), type(instance))
    except FileError as error:
        assert str(error).startswith(str(path.parent))
    finally:
        path.write_bytes(clean)


posix_only = pytest.mark.skipif(os.name != "posix", reason="needs POSIX modes, links and devices")


@posix_only
def test_write_bytes_keeps_mode_and_symbolic_link(tmp_path):
    (target := tmp_path / "target").write_text("old")
    target.chmod(0o640)
    (link := tmp_path / "link").symlink_to("target")
    write_bytes(link, b"new")
    assert link.is_symlink() and target.read_text() == "new" and target.stat().st_mode & 0o777 == 0o640


@pytest.mark.skipif(os.name == "posix" and os.geteuid() == 0, reason="root may write any file")
def test_write_bytes_rejects_read_only_file(tmp_path):
    (path := tmp_path / "final").write_text("old")
    path.chmod(0o444)
    with pytest.raises(FileError, match="final: cannot be written"):
        write_bytes(path, b"new")
    assert path.read_text() == "old"


def test_write_bytes_keeps_previous_file_on_failure(tmp_path, monkeypatch):
    (path := tmp_path / "table").write_text("old")
    monkeypatch.setattr(os, "fsync", mock.Mock(side_effect=OSError(errno.ENOSPC, "No space")))
    with pytest.raises(FileError, match="table: cannot be written: No space"):
        write_bytes(path, b"new")
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]


@posix_only
def test_write_bytes_appends_to_redirected_descriptor(tmp_path):
    (path := tmp_path / "log").write_text("first ")
    with path.open("a") as log:
        write_bytes(f"/dev/fd/{log.fileno()}", b"second")
    assert path.read_text() == "first second"
