"""Tables with totals, formulas or line breaks in them, and without a header."""

import io
import zipfile

import openpyxl
import pandas as pd
import pytest

from permlib import cover_scheduling, files
from permlib import stepwise_tardiness as tardiness
from permlib.files import FileError

HEADER = "name,processing,release,due_1,cost_1\n"
ROWS = "A,4,0,4,5\nB,3,0,4,7\nC,2,0,5,2\n"


@pytest.fixture
def write_file(tmp_path):
    def save(text):
        (tmp_path / "table.csv").write_text(text, encoding="utf-8", newline="")
        return tmp_path / "table.csv"

    return save


@pytest.mark.parametrize(
    ("rows", "line"),
    [
        (ROWS + "Total,9,0,13,14", 5),
        (ROWS + "GRAND TOTAL:,9,0,5,14", 5),
        (ROWS + "Summe,9,,,14", 5),
        (ROWS + "Average,3,0,4.33,4.67", 5),
        (ROWS + ",9,0,13,14", 5),
        (ROWS + "Sum,9,0,13,14\nMean,3,0,4.33,4.67", 5),
        ("Total,9,0,13,14\n" + ROWS, 2),
        (ROWS.replace("C", "Subtotal,7,0,8,12\nC"), 4),
        (ROWS.replace("A", "Total") + "Total,9,0,13,14", 5),
        (ROWS.replace("A", "Total") + "Total,9,0,0,14", 5),
    ],
)
def test_read_rejects_totals_row(write_file, rows, line):
    path = write_file(HEADER + rows)
    for read in (tardiness.read, lambda path: files.read_columns(path, ["processing"])):
        with pytest.raises(FileError, match=f"line {line}: (job|row) {line - 2} holds the totals"):
            read(path)
    for index in (None, "name"):
        with pytest.raises(ValueError, match=f"job {line - 2} holds the totals"):
            tardiness.from_frame(pd.read_csv(path, index_col=index))


@pytest.mark.parametrize(
    "row", ["Total,1,0,6,3", "Total,9,0,6,3", "Sum insured,1,2,3,4", "D,9,0,13,1", "Average,3,0,4.33,9"]
)
def test_read_accepts_job_named_total(write_file, row):
    assert tardiness.read(write_file(HEADER + ROWS + row)).jobs == 4
    assert tardiness.from_frame(pd.read_csv(io.StringIO(HEADER + ROWS + row))).jobs == 4


def test_read_columns_accepts_small_coincidental_sum(write_file):
    assert files.read_columns(write_file("x,y\n0,0\n1,0\n0,1\n1,1"), ["x", "y"]).shape == (4, 2)


def write_workbook(path, rows, saved_as=b"<v />"):
    """Write a workbook in which `saved_as` is the XML of each formula's saved value."""
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    book.save(raw := io.BytesIO())
    with zipfile.ZipFile(raw) as source, zipfile.ZipFile(path, "w") as target:
        for name in source.namelist():
            target.writestr(name, source.read(name).replace(b"<v></v>", b"<v />").replace(b"<v />", saved_as))
    return path


@pytest.mark.parametrize("saved_as", [b"<v />", b"<v>0</v>"])
@pytest.mark.parametrize("row", [["=A2+1", "=B2+1"], [3, "=B2+1"]])
def test_read_rejects_unsaved_formula(tmp_path, row, saved_as):
    path = write_workbook(tmp_path / "places.xlsx", [["x", "y"], [1, 2], row, [5, 6]], saved_as)
    with pytest.raises(FileError, match="line 3: a formula has no saved value"):
        files.read_columns(path, ["x", "y"])
    path = write_workbook(tmp_path / "covers.xlsx", [[1, 1], row], saved_as)
    with pytest.raises(FileError, match="line 2: a formula has no saved value"):
        cover_scheduling.read(path)


def test_read_columns_accepts_saved_or_unused_formula(tmp_path):
    path = write_workbook(tmp_path / "places.xlsx", [["x", "y"], [1, "=A2+6"]], b"<v>7</v>")
    assert files.read_columns(path, ["x", "y"]).tolist() == [[1, 7]]
    path = write_workbook(tmp_path / "places.xlsx", [["=TODAY()"], ["x", "y", "sum"], [1, 2, "=A3+B3"]])
    assert files.read_columns(path, ["x", "y"]).tolist() == [[1, 2]]


@pytest.mark.parametrize("separator", ",;\t ")
@pytest.mark.parametrize("name", ['"A\nurgent"', '"A\r\n\r\n# 2, ""big""\n"', '"\nA"', '5"'])
def test_parse_table_accepts_quoted_line_breaks(write_file, name, separator):
    text = (HEADER + ROWS).replace(",", separator).replace("A", name)
    assert tardiness.read(write_file(text)).processing.tolist() == [4, 3, 2]
    last_line = text.count("\n")
    with pytest.raises(FileError, match=f"line {last_line}: 'soon'"):
        tardiness.read(write_file(text.replace(f"C{separator}2", f"C{separator}soon")))


def test_parse_table_rejects_ditto_marks(write_file):
    text = '# the "big ones\nx,y,note\n1,2,same"\n3,4,"\n5,6,"\n'
    with pytest.raises(FileError, match="line 3: a double quote is not closed"):
        files.read_columns(write_file(text), ["x", "y"])
    assert files.read_columns(write_file(text.replace(',"\n', ",\n")), ["x", "y"]).tolist() == [[1, 2], [3, 4], [5, 6]]


@pytest.mark.parametrize("text", ["1.5,2\n3,4\n", "1,5;2\n3;4", "1.5\t2\n3\t4", " 1.5  2\n 3  4"])
def test_read_columns_accepts_missing_header_if_widths_match(write_file, text):
    assert files.read_columns(write_file(text), ["x", "y"]).tolist() == [[1.5, 2], [3, 4]]


@pytest.mark.parametrize("text", ["1,1.5,2\n2,3,4", "lat,lon\n1,2", "# y,x\n1,2", "0,1\n1.5,2"])
def test_parse_table_suggests_header(write_file, text):
    with pytest.raises(FileError, match="found no header with 'x'; name the columns in a first line such as x,y"):
        files.read_columns(write_file(text), ["x", "y"])
    with pytest.raises(FileError, match="such as processing,release,due_1,cost_1"):
        tardiness.read(write_file(text))
