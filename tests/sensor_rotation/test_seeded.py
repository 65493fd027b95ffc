"""Seeded results stay bit for bit. The cases, and how to record them, are in tests/seeded.py."""

import pytest

from tests import seeded

PACKAGE = "sensor_rotation"


@pytest.mark.parametrize("case", seeded.records(PACKAGE))
def test_solve_matches_seeded_record(case):
    seeded.check(PACKAGE, case)


def test_seeded_records_cover_all_cases():
    assert list(seeded.cases(PACKAGE)) == list(seeded.records(PACKAGE))
