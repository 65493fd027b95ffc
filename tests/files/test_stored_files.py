"""Files that earlier releases wrote still open. Each fixture is a package's example instance."""

import dataclasses
import importlib
import json

import numpy as np
import pytest

from permlib import study
from permlib.cli.main import main
from tests.support import ROOT

INSTANCE_FILES = {
    "cover_scheduling": "covers.txt",
    "sensor_rotation": "covers.dat",
    "stepwise_tardiness": "jobs.csv",
    "rescue_units": "incidents.txt",
    "service_routing": "customers.vrp",
    "multiobjective_routing": "daySpecs.dat",
}
RELEASES = ["0.1.0-first", "0.1.0-last"]


@pytest.fixture(params=[f"{release}/{package}" for release in RELEASES for package in INSTANCE_FILES])
def directory(request):
    return ROOT / "tests" / "fixtures" / request.param


def test_read_returns_the_stored_instance(directory):
    package = importlib.import_module(f"permlib.{directory.name}")
    actual = package.read(directory / INSTANCE_FILES[directory.name])
    expected = package.load("example")
    for field in dataclasses.fields(expected):
        if field.name != "name":
            np.testing.assert_array_equal(getattr(actual, field.name), getattr(expected, field.name), field.name)


def test_evaluate_command_returns_the_stored_objective(directory, capsys):
    expected = json.loads((directory / "solution.json").read_text())["objective"]
    for path in directory.glob("solution.*"):
        instance_path = directory / INSTANCE_FILES[directory.name]
        assert main(["evaluate", directory.name, str(instance_path), str(path), "--json"]) == 0
        assert json.loads(capsys.readouterr().out)["objective"] == pytest.approx(expected)


def test_study_read_returns_every_stored_field(directory):
    paths = sorted(directory.glob("*.jsonl"))
    records = [json.loads(line) for path in paths for line in path.read_text().splitlines()]
    rows = study.read(directory).to_dict("records")
    assert len(rows) == len(records) >= 2
    for row, record in zip(rows, records, strict=True):
        for name in record.keys() - {"format", "key", "history_seconds"}:
            assert row[name] == record[name], name
