import dataclasses
import json

import numpy as np
import pytest

from permlib import multiobjective_routing as routing
from permlib.cli.main import main
from permlib.files import FileError

EXAMPLE = routing.load("example")


@pytest.fixture
def specs(tmp_path):
    routing.write(EXAMPLE, tmp_path / "mineSpecs.dat")
    return tmp_path / "mineSpecs.dat"


def replace_value(field, index, value):
    values = getattr(EXAMPLE, field).copy()
    values[index] = value
    return {field: values}


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (replace_value("travel", (0, 2), 40_000), "customer 2 cannot be reached in time"),
        (replace_value("travel", (3, 0), 30_000), "customer 3 cannot be served in time: its vehicle is back"),
        (replace_value("demand", 4, 101), "customer 4 has the demand 101, but a vehicle holds 100"),
        (replace_value("ready", 0, EXAMPLE.due[0]), "is due at .*, before the depot opens at"),
        (replace_value("distance", (1, 2), np.nan), "distance is nan from 1 to 2"),
        ({"travel": np.ones((6, 6))}, r"travel has the shape \(6, 6\), but the depot and customers need \(7, 7\)"),
        ({"max_delay": -1}, "max_delay"),
    ],
)
def test_instance_rejects_invalid_data(change, cause):
    with pytest.raises(ValueError, match=cause):
        dataclasses.replace(EXAMPLE, **change)


@pytest.mark.parametrize("change", [{}, {"max_delay": 0, "coordinates": None, "travel": EXAMPLE.travel / 7}])
def test_write_round_trips(tmp_path, change):
    instance = dataclasses.replace(EXAMPLE, **change, name="mine")
    routing.write(instance, tmp_path / "mineSpecs.dat")
    restored = routing.read(tmp_path / "mineSpecs.dat")
    assert all(np.array_equal(value, getattr(restored, field)) for field, value in vars(instance).items())
    assert routing.read(tmp_path / "mineSpecs.dat", max_delay=60).max_delay == 60


@pytest.mark.parametrize("line", ["MAX_DELAY: 600", "max delay = 600", "MaxDelay 600"])
def test_read_accepts_max_delay_variants(specs, line):
    specs.write_text(specs.read_text().replace("MAX_DELAY 1800", line))
    assert routing.read(specs).max_delay == 600


def test_solve_rejects_huge_distance_but_accepts_huge_travel_time():
    with pytest.raises(ValueError, match="`distance` needs more than eight digits"):
        routing.solve(dataclasses.replace(EXAMPLE, **replace_value("distance", (1, 2), 1e9)))
    instance = dataclasses.replace(EXAMPLE, **replace_value("travel", np.s_[1:, 1:], 1e9))
    assert routing.solve(instance, iterations=5).objectives[:, 0].tolist() == [6]


def test_read_names_missing_matrix(specs):
    specs.with_name("mineTimeMatrix.dat").unlink()
    with pytest.raises(FileError, match="mineTimeMatrix.dat: cannot be read"):
        routing.read(specs)
    with pytest.raises(FileError, match="the name must have Specs in it"):
        routing.read(specs.rename(specs.with_name("mine.dat")))


@pytest.mark.parametrize(
    ("edit", "cause"),
    [
        (
            lambda lines: lines[:-1],
            "TimeMatrix.dat, line 7: the file is truncated: the depot and 6 customers need 7 lines, not 6",
        ),
        (lambda lines: [*lines[:-1], lines[-1] + " 1"], "TimeMatrix.dat, line 8: expected 7 values"),
        (lambda lines: [*lines[:-1], "-1 " * 7], "TimeMatrix.dat, line 8: the value from 6 to 0 is negative"),
        (lambda lines: [*lines[:-1], "99999 " * 7], "Specs.dat, line 16: customer 6 cannot be served in time"),
    ],
)
def test_read_reports_line_of_invalid_matrix(specs, edit, cause):
    path = specs.with_name("mineTimeMatrix.dat")
    path.write_text("\n".join(edit(path.read_text().splitlines())))
    with pytest.raises(FileError, match=cause):
        routing.read(specs)


def test_load_returns_tenerife_values(benchmarks):
    instance = routing.load("50-1-3")
    assert (instance.name, instance.customers, instance.capacity, instance.max_delay) == ("50-1-3", 50, 250, 1800)
    assert (instance.ready[1], instance.distance[0, 1], instance.distance[1, 0], instance.travel[0, 1]) == (
        11400,
        15.7,
        15.4,
        1020,
    )


@pytest.mark.parametrize(("profile", "windows"), [(0, 1), (1, 3), (3, 3), (4, 10)])
def test_generate_matches_specification(profile, windows):
    instance = routing.load(f"regenerated-200-2-{profile}-i01")
    assert len(set(zip(instance.ready[1:], instance.due[1:], strict=True))) == windows
    assert set(instance.demand[1:]) == set(instance.service[1:] / 60) == {10, 20, 30}
    assert instance.capacity == 30 + (instance.demand.sum() - 30) // 20


def test_solve_command_prints_compromise_and_front(specs, capsys):
    assert (
        main(["solve", "multiobjective_routing", str(specs), "--json", "--max-delay", "0", "-p", "iterations", "9"])
        == 0
    )
    report = json.loads(capsys.readouterr().out)
    assert report["objective"] == list(routing.evaluate(EXAMPLE, report["solution"])) in report["objectives"]
    assert len(report["solutions"]) == len(report["objectives"]) and not np.array(report["objectives"])[:, 4].any()
