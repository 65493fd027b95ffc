"""Solution files."""

import pytest

from permlib.files.solutions import parse_solution


@pytest.mark.parametrize(
    "title", ["Routes for C101", "3 customers, 2 vehicles", "2026-01-05", "5.1.2026", "08:30", "2nd run"]
)
def test_parse_solution_skips_title_with_digits(title):
    assert parse_solution("day.sol", f"{title}\n1 2.0\n3e0\n", has_routes=True) == [[1, 2], [3]]
