import numpy as np
import pytest
from hypothesis import given
from pytest import approx

from permlib import sensor_rotation as rotation
from permlib.files import FileError
from permlib.sensor_rotation import instances, tables
from tests.sensor_rotation import strategies
from tests.support import require_file

CLEAN = "3 4 2 1.5\n1.5 9 0.25\n9 6 9\n1 // the first duration\n0.5\n"


def read(tmp_path, content):
    path = tmp_path / "covers.dat"
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return rotation.read(path)


@pytest.mark.parametrize(
    "content",
    [
        CLEAN,
        CLEAN.rstrip(),
        CLEAN.replace("\n", " \r\n"),
        CLEAN.replace("\n", "\r"),
        CLEAN.replace(" ", "\t").replace("\n", "\n\n"),
        CLEAN.encode("utf-8-sig"),
        CLEAN.encode("utf-16"),
        f"// café\n{CLEAN}".encode("cp1252"),
    ],
)
def test_read_accepts_encodings_and_line_endings(tmp_path, content):
    instance = read(tmp_path, content)
    np.testing.assert_array_equal(instance.directions, [[1.5, np.nan, 0.25], [np.nan, 6, np.nan]])
    assert instance.initial == approx([0.007862, 3.541111, 1.214566], abs=1e-6)
    assert (instance.name, instance.sectors, instance.durations.tolist()) == ("covers", 4, [1, 0.5])


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("", "holds no data"),
        ("3 4 2 1.5\n1.5 9 0.25\n", "line 2: the file is truncated: the header and 2 covers"),
        (CLEAN[:-4], "line 4: the file is truncated: the header and 2 covers with their durations need 5 lines, not 4"),
        (CLEAN + "7\n", "line 6: the file is too long: the header and 2 covers"),
        (CLEAN.replace("9 6 9", "9 6"), "line 3: expected 3 values .one direction per sensor., found 2"),
        (CLEAN.replace("9 6 9", "9 7 9"), "line 3: angle 7 of sensor 1 is outside 0 to 6.28318.* radians and is not 9"),
        (CLEAN.replace("9 6 9", "9 -1 9"), "line 3: angle -1 of sensor 1"),
        (CLEAN.replace("9 6 9", "9 nan 9"), "line 3: 'nan' is not a number"),
        (CLEAN.replace("0.25", "0,25"), "line 2: some numbers have a comma and some a point"),
        (CLEAN.replace("3 4 2", "3 4 2.5"), "line 1: the number of covers must be an integer"),
        (CLEAN.replace("3 4 2", "3000000000 4 2000000000"), "line 1: the number of sensors is 3e.09, but the limit"),
        (CLEAN.replace("0.5\n", "-0.5\n"), "line 5: duration -0.5 is negative"),
        ("initial 0 9 0\n" + CLEAN, "line 1: angle 9 of sensor 1"),
        ("unit grads\n" + CLEAN, "line 1: the unit must be radians or degrees"),
        ("// permlib sensor_rotation format 2\n" + CLEAN, "line 1: format 2 needs a newer permlib"),
        (CLEAN.replace("6", "\0"), "line 3: is binary or damaged"),
    ],
)
def test_read_reports_file_line_and_cause(tmp_path, content, cause):
    with pytest.raises(FileError, match=rf"covers\.dat.*{cause}"):
        read(tmp_path, content)


@pytest.mark.parametrize("name", ["copy.dat", "copy.dat.gz"])
@given(strategies.instances())
def test_write_round_trips(tmp_path_factory, name, instance):
    path = tmp_path_factory.getbasetemp() / name
    rotation.write(instance, path)
    copy = rotation.read(path)
    np.testing.assert_array_equal(copy.directions, instance.directions)
    np.testing.assert_array_equal(copy.initial, instance.initial)
    assert (copy.name, copy.sectors, copy.durations) == ("copy", None, None)


def test_write_preserves_sectors_and_durations(tmp_path):
    rotation.write(read(tmp_path, CLEAN), tmp_path / "copy.dat")
    assert (tmp_path / "copy.dat").read_text().split("\n")[1:] == [
        "3 4 2 1.500000",
        "1.5 9 0.25",
        "9 6 9",
        "1",
        "0.5",
        "",
    ]


def test_published_initial_matches_published_list(benchmarks):
    listed = np.loadtxt(require_file(benchmarks / "rotation" / "initial_directions.txt"))
    assert instances.published_initial(len(listed)) == approx(listed, abs=1e-6)


def test_load_returns_published_cover_counts(benchmarks):
    covers = tables.published()["covers"].groupby("instance").first()
    assert covers["n100s06i01"] == 45
    covers["n100s06i01"] = 42  # the one file that differs from Table 3.5
    paths = sorted((benchmarks / "rotation").glob("*.dat"))
    assert paths
    for path in paths:
        instance = rotation.load(path.name)
        assert instance.covers == covers[instance.name] == rotation.read(path).covers


@pytest.mark.parametrize(
    "name", ["n050s03i00", "n050 s03i00", "dirn050m030r150s03i00.dat", "covers_dirn050m030r150s03i00"]
)
def test_load_accepts_name_variants(tmp_path, monkeypatch, name):
    (tmp_path / "rotation").mkdir()
    (tmp_path / "rotation" / "covers_dirn050m030r150s03i00.dat").write_text(CLEAN)
    monkeypatch.setenv("PERMLIB_DATA", str(tmp_path))
    assert (rotation.load(name).name, rotation.load(name).covers) == ("n050s03i00", 2)


def test_load_rejects_unknown_name():
    with pytest.raises(ValueError, match="no instance is named 'n050s05i00'"):
        rotation.load("n050s05i00")
