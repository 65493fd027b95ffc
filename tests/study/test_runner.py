"""The arguments and results of `study.run`."""

import dataclasses
import subprocess
import sys
import time
from pathlib import Path

import pandas as pd
import pytest

from permlib import sensor_rotation as rotation
from permlib import study
from tests.study.support import NAMES, count_lines, drop_seconds, run_rotation

SHORT = {"short": {"iterations": 50, "starts": 1}, "nearest-neighbour": {}}


def test_run_is_independent_of_workers_and_file(tmp_path):
    file = tmp_path / "runs.jsonl"
    serial = study.run(rotation, NAMES, SHORT, range(3), workers=1, history=True)
    parallel = study.run(rotation, NAMES, SHORT, range(3), workers=2, history=True, file=file)
    assert drop_seconds(serial).equals(drop_seconds(parallel))
    assert serial[["instance", "label", "seed"]].values.tolist() == [
        [n, m, s] for n in NAMES for m in SHORT for s in range(3)
    ]
    assert study.run(rotation, NAMES, SHORT, range(3), history=True, file=file).equals(parallel)
    assert len(study.read(file)) == 12
    direct = rotation.solve(rotation.load(NAMES[0]), seed=2, iterations=50, starts=1)
    assert serial["solution"][2] == direct.solution
    assert pd.DataFrame(parallel["history"][2]).equals(direct.history)


def test_run_resumes_after_kill(tmp_path):
    file = tmp_path / "runs.jsonl"
    script = "import sys; from permlib import study, sensor_rotation as r\n"
    script += f"study.run(r, {NAMES}, ['es-trmp'], range(15), file=sys.argv[1], workers=1)"
    with subprocess.Popen([sys.executable, "-c", script, file]) as process:
        while count_lines(file) < 3 and process.poll() is None:
            time.sleep(0.005)
        process.kill()
    before = file.read_bytes().rpartition(b"\n")[0]
    assert 3 <= count_lines(file) < 30
    runs = study.run(rotation, NAMES, ["es-trmp"], range(15), file=file, workers=1)
    assert file.read_bytes().startswith(before)
    assert count_lines(file) == 30
    assert drop_seconds(runs).equals(drop_seconds(study.run(rotation, NAMES, ["es-trmp"], range(15), workers=1)))


def test_run_stores_other_runs_before_reporting_failure(tmp_path):
    with pytest.raises(ValueError, match=f"1 of 2 runs failed, such as exact on {NAMES[0]} .* up to 20 covers"):
        study.run(rotation, [NAMES[0], "example"], ["exact"], file=tmp_path / "runs.jsonl", workers=1)
    assert study.read(tmp_path)["instance"].tolist() == ["example"]


@pytest.mark.parametrize(
    ("instances", "methods", "message"),
    [
        (["example"], ["es-tmrp"], "unknown method 'es-tmrp'"),
        (["example"], {"es": {"iteration": 3}}, "unknown parameter 'iteration'"),
        (["example", "example"], ["exact"], "2 instances are named 'example'"),
    ],
)
def test_run_rejects_invalid_arguments_in_advance(instances, methods, message):
    with pytest.raises(ValueError, match=f"^{message}"):
        study.run(rotation, instances, methods)


@pytest.mark.parametrize("name", ["seed", "objective", "label", "key", "error"])
def test_run_rejects_description_with_reserved_field(name):
    with pytest.raises(ValueError, match=f"describe gives '{name}'"):
        run_rotation(["example"], ["es-trmp"], describe=lambda _: {name: 7})


def test_run_accepts_paths_and_single_instance(tmp_path):
    example = rotation.load("example")
    rotation.write(example, path := tmp_path / "mine.dat")
    for instances in ([path], [str(path)], path, dataclasses.replace(example, name="mine")):
        assert run_rotation(instances, ["es-trmp"])[["instance", "solution"]].values.tolist() == [["mine", [0, 2, 1]]]


@pytest.mark.parametrize(
    ("raised", "expected", "seeds"),
    [(ValueError, ValueError, [0, 2]), (SystemExit, RuntimeError, [0, 2]), (KeyboardInterrupt, KeyboardInterrupt, [0])],
)
def test_run_attaches_completed_runs_to_error(raised, expected, seeds):
    def fail_for_seed_one(instance, seed):
        if seed == 1:
            raise raised
        return range(instance.covers)

    with pytest.raises(expected) as caught:
        run_rotation(["example"], [fail_for_seed_one], 3)
    assert caught.value.runs["seed"].tolist() == seeds


def test_run_keeps_stored_runs_of_label_that_now_fails(tmp_path):
    (order_path := tmp_path / "order.txt").write_text("0 1 2")
    name = str(order_path)

    def read_order(instance, seed):
        return list(map(int, Path(name).read_text().split()))

    run_rotation(["example"], [read_order], 2, file=tmp_path / "runs.jsonl")
    order_path.unlink()
    with pytest.raises(RuntimeError, match="2 of 4 runs failed"):
        run_rotation(["example"], [read_order, "nearest-neighbour"], 2, file=tmp_path / "runs.jsonl")
    assert study.read(tmp_path)["label"].tolist() == ["read_order"] * 2 + ["nearest-neighbour"] * 2
