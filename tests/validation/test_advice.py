"""Following the advice in an error message removes the error."""

import dataclasses
import datetime
import re

import numpy as np
import pandas as pd
import pytest

from permlib import cover_scheduling, multiobjective_routing, rescue_units, sensor_rotation, service_routing
from permlib import stepwise_tardiness as tardiness

START = datetime.datetime(2026, 1, 5)
JOBS = "processing,release,due_1,cost_1\n"
CUSTOMERS = "x,y,demand,ready,due,service\n0,0,0,0,99,0\n3,4,1,0,50,5\n"


def get_advice(action, pattern):
    """Return the group of `pattern` in the message of the ValueError that `action` raises."""
    with pytest.raises(ValueError, match=pattern) as error:
        action()
    return re.search(pattern, str(error.value))[1]


@pytest.mark.parametrize("container", [list, np.array, pd.Series])
@pytest.mark.parametrize(
    ("value", "minutes"),
    [
        (datetime.time(8, 30), 510),
        (datetime.timedelta(hours=8.5), 510),
        (np.timedelta64(510, "m"), 510),
        (datetime.datetime(2026, 1, 5, 8, 30), 510),
        (np.datetime64("2026-01-05T08:30"), 510),
        (datetime.date(2026, 1, 6), 1440),
    ],
)
def test_reject_datetimes_recommends_working_expression(container, value, minutes):
    def build_instance(release):
        return tardiness.Instance([1, 1], release, [[2], [2]], [[1], [1]])

    times = container([value, value])
    expression = get_advice(lambda: build_instance(times), "as (.*) does")
    assert (
        build_instance(eval(expression, {"pd": pd, "times": times, "start": START})).release.tolist() == [minutes] * 2
    )


@pytest.mark.parametrize(
    "problem", [cover_scheduling, sensor_rotation, tardiness, rescue_units, service_routing, multiobjective_routing]
)
def test_load_recommends_existing_names(problem):
    names = re.split(", | or ", get_advice(lambda: problem.load("unknown"), "try (.*)"))
    assert problem.load(names[0]).name == names[0] and problem.load(names[-1]).name == names[-1]
    assert set(names[1:-1]) <= set(getattr(problem, "THESIS_NAMES", []))


def test_parse_table_recommends_working_header(tmp_path):
    path = tmp_path / "jobs.csv"
    path.write_text("2,0,3,1\n")
    path.write_text(get_advice(lambda: tardiness.read(path), "such as (.*)") + "\n2,0,3,1\n")
    assert tardiness.read(path).due.tolist() == [[3]]


@pytest.mark.parametrize(
    ("problem", "text", "advice", "old", "new"),
    [
        (tardiness, JOBS.replace(",", ";") + "2,500;0;3;1", "add a decimal", "2,500", "2,5000"),
        (tardiness, JOBS.replace(",", ";") + "2,500;0;3;1", "or remove it", "2,500", "2500"),
        (tardiness, JOBS + "2,0,08:30,1", "as numbers of one unit", "08:30", "510"),
        (tardiness, f"name,{JOBS}a,2,0,3,1\nb,2,0,3,1\nTotal,4,0,6,2", "rename it", "Total", "c"),
        (rescue_units, "2 1 1\n5\n-1\n3\n" + "0 1\n1 0\n" * 2, "write - if", "-1", "-"),
        (sensor_rotation, "in degrees\n1 0 1 0\n90\n0", "'unit degrees'", "in degrees", "unit degrees"),
        (sensor_rotation, "units of Hull\n1 0 1 0\n1\n0", "start a title with //", "units", "// units"),
    ],
)
def test_read_accepts_file_edited_as_advised(tmp_path, problem, text, advice, old, new):
    path = tmp_path / "mine.txt"
    path.write_text(text)
    get_advice(lambda: problem.read(path), f"({advice})")
    path.write_text(text.replace(old, new))
    assert problem.read(path).name == "mine"


def test_read_recommends_existing_parameters(tmp_path):
    path = tmp_path / "day.csv"
    path.write_text(CUSTOMERS)
    arguments = {}
    for _ in range(2):
        arguments[get_advice(lambda: service_routing.read(path, **arguments), r"with (\w+)=")] = 2
    instance = service_routing.read(path, **arguments)
    assert (instance.capacity, instance.vehicles) == (2, 2)


def test_align_labels_recommends_working_conversion():
    processing = pd.Series([1, 2], ["a", "b"])
    release = pd.Series([3, 4], ["c", "d"])
    method = get_advice(lambda: tardiness.Instance(processing, release, [[9], [9]], [[1], [1]]), r"pass \.(\w+)\(\)")
    assert tardiness.Instance(processing, getattr(release, method)(), [[9], [9]], [[1], [1]]).release.tolist() == [3, 4]


def test_build_kernel_data_recommends_working_marker_for_forbidden_edge():
    example = multiobjective_routing.load("example")

    def solve_with_edge(length):
        distance = example.distance.copy()
        distance[1, 2] = length
        return multiobjective_routing.solve(dataclasses.replace(example, distance=distance), iterations=1)

    marker = get_advice(lambda: solve_with_edge(1e12), r"use `(\w+)` for a forbidden edge")
    assert solve_with_edge(float(marker)).objectives[:, 1].max() < 1000
