"""Seeded results stay bit for bit. The cases, and how to record them, are in tests/seeded.py."""

import pytest

from tests import seeded

PACKAGE = "multiobjective_routing"


@pytest.mark.parametrize("case", seeded.records(PACKAGE))
def test_a_seeded_result_is_as_recorded(case):
    seeded.check(PACKAGE, case)


def test_every_case_has_a_record():
    assert list(seeded.cases(PACKAGE)) == list(seeded.records(PACKAGE))
