"""Reading and appending files of runs."""

import errno
import gzip
import os
import subprocess
import sys
from functools import partial
from unittest import mock

import pytest

from permlib import sensor_rotation as rotation
from permlib import study
from permlib.files import FileError
from permlib.study import storage
from tests.study.support import count_lines, rotate_order, run_rotation

VERSION_1 = (
    '{"format":1,"key":"0","instance":"example","label":"es","method":"es-trmp","seed":0,"objective":5.83,'
    '"iterations":4000,"seconds":0.1,"parameters":{"patience":100},"solution":[0,2,1],"covers":3}\n'
)


def test_read_opens_format_1(tmp_path):
    (tmp_path / "runs.jsonl").write_text(VERSION_1)
    run = study.read(tmp_path / "runs.jsonl").iloc[0]
    assert (run.solution, run.parameters, run.objective, run.covers) == ([0, 2, 1], {"patience": 100}, 5.83, 3)


@pytest.mark.parametrize(
    ("line", "message"),
    [
        (VERSION_1[:40] + "\n", "not a stored run"),
        ("[1]\n", "not a stored run"),
        (VERSION_1.replace('"format":1', '"format":99'), "format 99 needs a newer permlib"),
        (VERSION_1.replace('"seed":0,', ""), "the run lacks its seed"),
    ],
)
def test_read_rejects_invalid_line(tmp_path, line, message):
    (tmp_path / "runs.jsonl").write_text(VERSION_1 + line + VERSION_1)
    with pytest.raises(FileError, match=f"runs.jsonl, line 2: {message}"):
        study.read(tmp_path)


@pytest.mark.parametrize(("removed_count", "expected_count"), [(30, 1), (1, 2)])
def test_append_record_repairs_truncated_last_line(tmp_path, removed_count, expected_count):
    file = tmp_path / "runs.jsonl"
    study.run(rotation, ["example"], ["es-trmp"], range(2), file=file, workers=1)
    file.write_bytes(file.read_bytes()[:-removed_count])
    assert len(study.read(file)) == expected_count
    study.run(rotation, ["example"], ["es-trmp"], range(3), file=file, workers=1)
    assert study.read(file)["seed"].tolist() == [0, 1, 2]


@pytest.mark.slow
def test_append_record_supports_concurrent_studies(tmp_path):
    rotation.solve(rotation.load("example"))  # compiles
    script = "import sys; from permlib import study, sensor_rotation as r; first = int(sys.argv[2])\n"
    script += (
        "study.run(r, ['example'], {'es': {'iterations': 1}}, range(first, first + 150), file=sys.argv[1], workers=1)"
    )
    processes = [
        subprocess.Popen([sys.executable, "-c", script, tmp_path / "runs.jsonl", first]) for first in ("0", "100")
    ]
    assert [process.wait() for process in processes] == [0, 0]
    assert sorted(study.read(tmp_path)["seed"]) == list(range(250))


@pytest.mark.slow
def test_append_record_reports_full_disk(tmp_path, monkeypatch):
    def raise_disk_full(_):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    run_study = partial(
        study.run, rotation, ["example"], ["es-trmp"], range(3), file=tmp_path / "runs.jsonl", workers=1
    )
    with (
        monkeypatch.context() as patch,
        pytest.raises(FileError, match="runs.jsonl: the run cannot be stored: No space"),
    ):
        patch.setattr(storage.os, "fsync", raise_disk_full)
        run_study()
    assert len(run_study()) == count_lines(tmp_path / "runs.jsonl") == 3


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("notes.txt", b"{a: 1}"),
        ("runs.jsonl", gzip.compress(VERSION_1.encode(), mtime=0)),
        ("runs.jsonl", VERSION_1.encode("utf-16")),
        ("runs.jsonl", VERSION_1.encode("utf-16-le")),
        ("runs.jsonl.gz", b""),
    ],
    ids=["foreign", "gzip", "utf-16", "utf-16-le", "suffix"],
)
def test_read_appendable_rejects_all_but_plain_runs(tmp_path, name, content):
    (path := tmp_path / name).write_bytes(content)
    with pytest.raises(FileError, match="not a stored run|appends only"):
        run_rotation(["example"], [rotate_order], file=path)
    assert path.read_bytes() == content


@pytest.mark.parametrize("text", [VERSION_1.replace("\n", "\r") + VERSION_1[:5], "\ufeff" + VERSION_1.strip()])
def test_append_record_keeps_runs_saved_by_editor(tmp_path, text):
    (path := tmp_path / "runs.jsonl").write_bytes(text.encode())
    run_rotation(["example"], [rotate_order], file=path)
    assert study.read(path)["label"].tolist() == ["es", "rotate_order"]


def test_append_record_needs_no_flock(tmp_path, monkeypatch):
    fcntl = pytest.importorskip("fcntl")
    monkeypatch.setattr(fcntl, "flock", mock.Mock(side_effect=OSError(errno.ENOLCK, "No locks available")))
    (tmp_path / "runs.jsonl.lock").touch()  # as earlier releases leave it
    run_rotation(["example"], [rotate_order], file=tmp_path / "runs.jsonl")
    assert len(study.read(tmp_path)) == 1


def test_read_expands_home_directory(tmp_path, monkeypatch):
    monkeypatch.setenv("HOME", str(tmp_path))
    monkeypatch.setenv("USERPROFILE", str(tmp_path))
    for _ in range(2):
        run_rotation(["example"], [rotate_order], file="~/study/runs.jsonl")
    assert len(study.read("~/study")) == count_lines(tmp_path / "study" / "runs.jsonl") == 1


def test_describe_value_keeps_only_name_of_absolute_path(tmp_path):
    path = tmp_path / "weights.csv"
    described = storage.describe_value([path, str(path), partial(print, path), "data/weights.csv"])
    assert described == ["weights.csv", "weights.csv", "print(weights.csv)", "data/weights.csv"]
