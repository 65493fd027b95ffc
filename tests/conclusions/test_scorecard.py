"""Verdicts depend on the stored runs. `tests/test_figures.py` checks that the committed tables are current."""

import pytest

from permlib import conclusions
from permlib.conclusions import baselines, findings
from permlib.conclusions.claims import chapter_6, chapter_8
from permlib.conclusions.claims.rules import ORIGINAL, REGENERATED, Claim
from permlib.conclusions.plots import VERDICT_MARKERS
from permlib.study import storage
from permlib.study.significance import compare_paired

pytestmark = pytest.mark.slow

AHEAD = compare_paired(range(1, 9))
BEHIND = compare_paired(range(-8, 0))
UNCLEAR = compare_paired([1, 2, 3, -4])


@pytest.mark.parametrize(
    ("test", "on_original", "on_regenerated"),
    [(AHEAD, "reproduced", "consistent"), (BEHIND, "not reproduced", "not settled"), (UNCLEAR, *["not settled"] * 2)],
)
def test_holds_if_better_reproduces_or_refutes_only_on_original_instances(test, on_original, on_regenerated):
    assert Claim("", "", ORIGINAL).holds_if_better(test).verdict == on_original
    assert Claim("", "", REGENERATED).holds_if_better(test).verdict == on_regenerated


@pytest.mark.parametrize(("test", "reading"), [(AHEAD, BEHIND), (BEHIND, UNCLEAR)])
def test_holds_if_better_is_not_settled_when_readings_disagree(test, reading):
    assert Claim("", "", ORIGINAL).holds_if_better(test, readings=[reading]).verdict == "not settled"


@pytest.mark.parametrize(
    ("gains", "verdict"),
    [([0.1, -0.1] * 5, "reproduced"), ([9, -9] * 5, "not settled"), ([2.1, 1.9] * 5, "not reproduced")],
)
def test_holds_if_equivalent_requires_narrow_interval(gains, verdict):
    assert Claim("", "", ORIGINAL).holds_if_equivalent(compare_paired(gains), 1, "").verdict == verdict


@pytest.mark.parametrize(
    ("right", "stands", "verdict"),
    [(True, True, "reproduced"), (False, True, "corrected"), (False, False, "not reproduced")],
)
def test_corrected_unless_requires_conclusion_to_hold(right, stands, verdict):
    assert Claim("", "", ORIGINAL).corrected_unless(right, "", conclusion_stands=stands).verdict == verdict


def test_scorecard_lists_only_thesis_claims_and_explains_unsettled_ones():
    card = conclusions.scorecard()
    assert list(card) == ["verdict", "published", "ours", "instances"] and card.index.is_unique
    assert set(card["verdict"]) <= set(VERDICT_MARKERS) and card["ours"].all()
    assert not card.index.get_level_values("claim").str.contains("equal time|our method", case=False).any()
    assert card.loc[card["verdict"] == "not settled", "ours"].str.contains("To settle it: .").all()


def test_experiments_have_instances_and_interval_but_no_get_verdict():
    table = conclusions.experiments()
    assert list(table) == ["finding", "result", "instances"] and table.index.is_unique
    assert table["instances"].all() and table["result"].str.contains(r"\(-?[\d.]+ to -?[\d.]+\)").all()
    assert table.index[table["instances"] == findings.FRESH].unique("chapter").tolist() == [2, 4, 5]


def test_rivals_has_complete_rows_for_every_chapter():
    table = baselines.rivals()
    assert table.index.unique("chapter").tolist() == [2, 3, 4, 5, 6, 7] and table.notna().all(axis=None)


@pytest.mark.parametrize(
    ("chapter", "directory", "labels", "claim", "verdicts"),
    [
        (chapter_8, "conclusions", ["dde", "1+1-es"], "ES suits adjacency", ["consistent", "not settled"]),
        (chapter_6, "service_routing", ["greedy start", "random start"], "A greedy", ["reproduced", "not reproduced"]),
    ],
)
def test_check_claims_verdicts_depend_on_runs(monkeypatch, chapter, directory, labels, claim, verdicts):
    def get_verdict():
        return next(row.verdict for row in chapter.check_claims() if row.claim.startswith(claim))

    before = get_verdict()
    exchanged = storage.stored(directory).replace({"label": dict(zip(labels, labels[::-1], strict=True))})
    monkeypatch.setattr(storage, "stored", lambda _: exchanged)
    assert [before, get_verdict()] == verdicts
