import numpy as np
import pytest
from pytest import approx

from permlib import sensor_rotation as rotation
from permlib.sensor_rotation import tables


def test_evaluate_matches_tables_3_1_and_3_2():
    example = rotation.load("example")
    assert np.degrees(rotation.evaluate(example, [0, 1, 2])) == approx(357)
    assert np.degrees(rotation.evaluate(example, [0, 2, 1])) == approx(334)
    assert tables.TABLES["table_3_1"]()["rotation"].tolist() == [140, 98, 119]
    second = tables.TABLES["table_3_2"]()
    assert second["turns"].tolist() == ["-15 0 +125 0 0", "-20 -10 +31 0 +25", "0 +43 0 +65 0"]
    assert second["state after"].iloc[-1] == "75 108 336 65 10"


def test_evaluate_uses_shorter_rotation():
    """The transition under equation 3.2."""
    instance = rotation.Instance(np.radians([185, 90, 345, 270, 15]), np.radians([[205, np.nan, np.nan, 255, 340]]))
    assert np.degrees(rotation.evaluate(instance, [0])) == approx(20 + 15 + 35)


@pytest.mark.parametrize(
    ("solution", "cause"),
    [
        ([0, 1], "cover 2 is missing"),
        ([], "cover 0 is missing"),
        ([0, 1, 1], "cover 1 is repeated"),
        ([1, 2, 3], "it holds 3"),
        ([-1, 0, 1], "it holds -1"),
        ([0.5, 1, 2], "integers"),
        ([[0, 1], [2]], "flat list"),
        (None, "flat list"),
    ],
)
def test_evaluate_rejects_invalid_solution(solution, cause):
    with pytest.raises(ValueError, match=cause):
        rotation.evaluate(rotation.load("example"), solution)


@pytest.mark.parametrize(
    ("initial", "directions", "cause"),
    [
        ([0, 1], [[1, 2, 3]], "3 columns, but initial has 2"),
        ([0, np.nan], [[1, 2]], r"initial\[1\] must be from 0 to 2 pi radians, not nan"),
        ([0, 1], [[1, 2], [1, 9]], r"directions\[1, 1\] .* not 9"),
        ([0, 1], [[-np.inf, 2]], r"directions\[0, 0\] .* not -inf"),
        ([0, 1], [[1, 2], [1]], "rectangular"),
        ([0, 1], np.zeros((0, 2)), "non-empty"),
        ([0, 1], [1, 2], "2-D"),
    ],
)
def test_instance_rejects_invalid_data(initial, directions, cause):
    with pytest.raises(ValueError, match=cause):
        rotation.Instance(initial=initial, directions=directions)


def test_instance_is_immutable():
    directions = np.ones((2, 2))
    instance = rotation.Instance(np.zeros(2), directions)
    directions[0, 0] = 99
    assert instance.directions[0, 0] == 1
    with pytest.raises(ValueError, match="read-only"):
        instance.directions[0, 0] = 99
