import numpy as np
import pytest
from pytest import approx

from permlib import rescue_units as rescue
from permlib.files import FileError

VALID_ARGUMENTS = {"severity": [1, 2], "processing": [[1, 2], [3, np.nan]], "travel": np.ones((2, 3, 3))}
FILE = "1 2 1\n5 3\n4 6\n0 1 1\n1 0 2\n1 2 0\n"


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"processing": [[1, np.nan], [3, np.nan]]}, "no unit can handle incident 1"),
        ({"processing": [[1, 2], [-3, 1]]}, r"unit 1 has the processing time \(-3\) for incident 0"),
        ({"processing": [[1, -np.inf], [3, 1]]}, "unit 0 .* incident 1; a time must be finite"),
        ({"processing": [[[1, 2, 3], [3, 2, 4]], [[1, 1, 1]] * 2]}, "unit 0 .* incident 1; a fuzzy number must be in"),
        ({"processing": [[[1, 2, 3]] * 2, [[1, np.nan, 1]] * 2]}, "unit 1 .* incident 0; give all three"),
        ({"processing": [[1, 2, 3], [1, 2, 3]]}, r"processing has the shape \(2, 3\), but 2 incidents need"),
        ({"travel": np.ones((2, 2, 2))}, r"2 units and 2 incidents need \(2, 3, 3\)"),
        ({"travel": [np.ones((3, 3)), 1 - 2 * np.eye(3, k=2)]}, "unit 1 takes -1 from its start to incident 1"),
        ({"severity": [1, 0]}, "incident 1 has the severity 0"),
    ],
)
def test_instance_rejects_invalid_data(change, cause):
    with pytest.raises(ValueError, match=cause):
        rescue.Instance(**VALID_ARGUMENTS | change)


@pytest.mark.parametrize(
    ("solution", "cause"),
    [
        ([[0], [1]], "unit 1 cannot handle incident 1"),
        ([[0, 1]], "a list for each of the 2 units"),
        ([[1], []], "incident 0 is missing"),
        ([[0, 1], [0]], "incident 0 is repeated"),
        ([[0, 1], [2]], "it holds 2"),
        ([[0.0, 1], []], "it holds 0.0"),
        ([0, 1], "must be lists"),
    ],
)
def test_evaluate_rejects_invalid_solution(solution, cause):
    with pytest.raises(ValueError, match=cause):
        rescue.evaluate(rescue.Instance(**VALID_ARGUMENTS), solution)


@pytest.mark.parametrize("fuzzy", [False, True])
def test_write_round_trips(tmp_path, fuzzy):
    instance = rescue.generate(3, 7, fuzzy=fuzzy)
    rescue.write(instance, tmp_path / "mine.dat")
    restored = rescue.read(tmp_path / "mine.dat")
    for field in VALID_ARGUMENTS:
        assert np.array_equal(getattr(restored, field), getattr(instance, field), equal_nan=True)


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("1 2 0\n", "", "line 5: the file is truncated"),
        ("1 2 0\n", "1 2 0\n7\n", "line 7: the file is too long"),
        ("1 2 1\n", "1 2 2\n", "line 1: a processing time has 1 number"),
        ("1 2 1\n", "1 2e9 1\n", "line 1: the number of incidents is 2e.09, but the limit is 5000"),
        ("4 6", "4 -1", "line 3: -1 is not a time; write -"),
        ("4 6", "4 -", "line 3: no unit can handle incident 1"),
        ("4 6", "4", "line 3: expected 2 values"),
        ("5 3", "5 0", "line 2: incident 1 has the severity 0"),
        ("1 0 2", "1 0 -2", "line 5: unit 0 takes -2 from incident 0 to incident 1"),
        ("1 2 1\n", "// permlib rescue_units format 2\n1 2 1\n", "line 1: format 2 needs a newer"),
    ],
)
def test_read_reports_file_line_and_cause(tmp_path, old, new, cause):
    (tmp_path / "bad.dat").write_text(FILE.replace(old, new))
    with pytest.raises(FileError, match=f"bad.dat, {cause}"):
        rescue.read(tmp_path / "bad.dat")


def test_generate_matches_specification():
    crisp, fuzzy = (rescue.load(rescue.name_of(40, 200, 3, kind)) for kind in (False, True))
    assert crisp.name == "regenerated-crisp-m40n200i03" and set(crisp.severity) == {1, 2, 3, 4, 5}
    assert np.isfinite(crisp.processing).mean() == approx(0.65, abs=0.02)
    assert np.nanmean(crisp.processing) == approx(20.55, abs=0.4)  # of N(20, 10) above zero
    assert crisp.travel[:, 0, 1:].mean() == approx(1, abs=0.02)
    assert np.array_equal(fuzzy.processing[:, :, 1], crisp.processing, equal_nan=True)
    assert np.nanmean(fuzzy.processing / crisp.triples, axis=(0, 1)) == approx([0.75, 1, 1.25], abs=0.01)
