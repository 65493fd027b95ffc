"""Seeded results stay bit for bit. The cases, and how to record them, are in tests/seeded.py."""

import pytest

from tests import seeded

PACKAGE = "conclusions"


@pytest.mark.parametrize("case", seeded.records(PACKAGE))
def test_seeded_result_matches_its_record(case):
    seeded.check(PACKAGE, case)


def test_seeded_cases_all_have_records():
    assert list(seeded.cases(PACKAGE)) == list(seeded.records(PACKAGE))
