"""Lines of numbers: which tokens are numbers, and the line number in an error."""

import numpy as np
import pytest

from permlib import cover_scheduling
from permlib.files import FileError
from permlib.files.lines import format_rows, parse_flat, parse_rows, split_lines


@pytest.mark.parametrize(("token", "expected"), [("1e2", 100), ("+1", 1), (".5", 0.5), ("1.", 1), ("-1", -1)])
def test_parse_rows_accepts_number(token, expected):
    assert parse_rows(split_lines("file", f"1 2\n3 {token}"), 2, "a pair").tolist() == [[1, 2], [3, expected]]


@pytest.mark.parametrize("token", ["nan", "-inf", "1,5", "1_0", "0x1", "1d0", "1-2", "-", "e", ".", "#N/A", '"1"'])
@pytest.mark.parametrize("allow_inf", [False, True])
def test_parse_rows_rejects_invalid_token(token, allow_inf):
    with pytest.raises(FileError, match="file, line 3: .* is not a number.*; expected a pair"):
        parse_rows(split_lines("file", f"1 2\n\n3 {token}"), 2, "a pair", allow_inf)


@pytest.mark.parametrize("token", ["inf", "Infinity", "∞"])
def test_parse_rows_accepts_infinity_only_if_allowed(token):
    lines = split_lines("file", f"1 {token}")
    assert parse_rows(lines, 2, "a pair", allow_inf=True).tolist() == [[1, np.inf]]
    with pytest.raises(FileError, match="line 1: .* is not a number"):
        parse_rows(lines, 2, "a pair")


def test_parse_flat_ignores_line_breaks_and_locates_errors():
    text = "1 2\n3\n" * 50
    assert parse_flat(split_lines("file", text), "times").tolist() == [1, 2, 3] * 50
    with pytest.raises(FileError, match="line 101: 'x' is not a number; expected times"):
        parse_flat(split_lines("file", text + "4 x\n5"), "times")


def test_format_rows_round_trips_exactly():
    values = np.random.default_rng(0).random((20, 3)) * [1e-9, 1, 1e18]
    assert np.array_equal(parse_rows(split_lines("file", "\n".join(format_rows(values))), 3, "a row"), values)


@pytest.mark.parametrize("separator", [" ", ","])
def test_read_lines_counts_blank_lines_in_line_numbers(separator, tmp_path):
    rows = ["500 2", *["1.5 1 0"] * 500]
    path = tmp_path / "night.txt"
    path.write_text("\n".join(rows).replace(" ", separator))
    assert cover_scheduling.read(path).covers == 500

    rows[400] = "1.5 1 O"
    path.write_text("\n\n".join(rows).replace(" ", separator))
    with pytest.raises(FileError, match="line 801: 'O' is not a number"):
        cover_scheduling.read(path)
