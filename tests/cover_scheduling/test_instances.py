import numpy as np
import pytest

from permlib import cover_scheduling as scheduling
from permlib.files import FileError

CLEAN = "2 3\n1.5 1 0 1\n2 0 1 1\n"


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (CLEAN[:-8], "line 2: the file is truncated: the header and 2 covers"),
        (CLEAN[:-3], "line 3: expected 4 values"),
        (CLEAN + "1 1 1 1\n", "line 4: the file is too long: the header and 2 covers"),
        (CLEAN.replace("1.5", "-1.5"), "line 2: duration -1.5 is negative"),
        (CLEAN.replace("1.5", "NaN"), "line 2: 'NaN' is not a number"),
        (CLEAN.replace("2 0 1 1", "2 0 1 3"), "line 3: target 2 has 3"),
        ("// permlib sensor_rotation format 1\n" + CLEAN, "line 1: this is a sensor_rotation file"),
    ],
)
def test_read_reports_file_line_and_cause(tmp_path, content, cause):
    (tmp_path / "covers.txt").write_text(content)
    with pytest.raises(FileError, match=f"covers.txt, {cause}"):
        scheduling.read(tmp_path / "covers.txt")


def test_write_round_trips(tmp_path):
    rng = np.random.default_rng(0)
    instance = scheduling.Instance(rng.random(9) / 3, rng.random((9, 4)) < 0.5)
    scheduling.write(instance, tmp_path / "copy.txt")
    copy = scheduling.read(tmp_path / "copy.txt")
    assert (copy.durations.tolist(), copy.coverage.tolist()) == (
        instance.durations.tolist(),
        instance.coverage.tolist(),
    )


def test_load_rejects_unknown_name():
    with pytest.raises(ValueError, match="no instance is named 'regenerated'"):
        scheduling.load("regenerated")
