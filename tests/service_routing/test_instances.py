import dataclasses
import re

import numpy as np
import pandas as pd
import pytest

from permlib import service_routing as routing
from permlib.cli.main import main
from permlib.files import FileError, vrplib

VALID_ARGUMENTS = {"demand": [0, 4, 5], "ready": [0, 0, 10], "due": [99, 50, 10], "service": [0, 2, 2], "capacity": 9}
VALID_ARGUMENTS |= {"vehicles": 1, "coordinates": [[0, 0], [3, 4], [0.5, 4]]}
SOLOMON = """tiny

VEHICLE
NUMBER CAPACITY
25 9

CUSTOMER
CUST NO. XCOORD. YCOORD. DEMAND READY TIME DUE DATE SERVICE TIME
0 0 0 0 0 99 0
17 3 4 4 0 50 2
8 0.5 4 5 10 10 2
"""
VRPLIB = """NAME: tiny
CAPACITY : 9
SERVICE_TIME : 2
DIMENSION : 3
TIME_WINDOW_SECTION
9 0 99
4 10 10
2 0 50
DEPOT_SECTION
9
-1
NODE_COORD_SECTION
2 3 4
4 0.5 4
9 0 0
DEMAND_SECTION
2 4
4 5
9 0
EOF
"""


def are_equal(one, other):
    fields = [field.name for field in dataclasses.fields(one) if field.name != "name"]
    return all(np.array_equal(getattr(one, field), getattr(other, field)) for field in fields)


def read(tmp_path, text, **options):
    (tmp_path / "tiny.txt").write_text(text)
    return routing.read(tmp_path / "tiny.txt", **options)


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"capacity": 8}, "the total demand is 9, but the fleet holds only 1 x 8"),
        ({"capacity": 4.5, "vehicles": 3}, "customer 2 has the demand 5, but a vehicle holds 4.5"),
        ({"due": [99, 4, 10]}, "customer 1 cannot be reached in time: at 5, when the latest is 4"),
        ({"due": [15, 50, 10]}, "customer 2 cannot be served in time: its vehicle is back at 16"),
        ({"due": [99, 50, 9]}, "customer 2 has a window that closes at 9, before it opens at 10"),
        ({"service": [0, -1, 2]}, "customer 1 has service = -1"),
        ({"demand": [1, 1, 1]}, "the first row must be the depot"),
        ({"ready": [0, 0]}, "ready has 2 rows, but demand has 3"),
        ({"coordinates": None}, "give the coordinates"),
        ({"travel": np.ones((2, 2))}, r"travel has the shape \(2, 2\)"),
        ({"travel": -np.ones((3, 3))}, "travel is -1 from 0 to 1"),
        ({"travel": [[0, 9, 60], [1, 0, 1], [1, 1, 0]]}, "customer 2 cannot be reached in time: at 12"),
        ({"vehicles": 0}, "vehicles must be an integer"),
    ],
)
def test_instance_rejects_invalid_data(change, cause):
    with pytest.raises(ValueError, match=cause):
        routing.Instance(**VALID_ARGUMENTS | change)


def test_solve_serves_indirectly_reachable_customer():
    instance = routing.Instance(**VALID_ARGUMENTS, travel=[[0, 1, 60], [1, 0, 1], [1, 1, 0]])
    assert routing.solve(instance).solution == [[1, 2]]


@pytest.mark.parametrize("method", routing.METHODS)
def test_solve_finds_route_without_feasible_subroute(method):
    ring = routing.Instance(**VALID_ARGUMENTS, travel=[[0, 1, 999], [999, 0, 1], [1, 999, 0]])
    assert routing.solve(ring, method).solution == [[1, 2]]


def test_evaluate_omits_zero_width_window_from_fr():
    assert routing.evaluate(routing.Instance(**VALID_ARGUMENTS), [[1, 2]]) == (15, 45, 0.05)


@pytest.mark.parametrize(
    ("change", "solution", "cause"),
    [
        ({}, [[1], [2]], "2 routes, but there are 1 vehicles"),
        ({}, [[0, 1, 2]], "it holds 0"),
        ({}, [[1]], "customer 2 is missing"),
        ({"capacity": 8, "vehicles": 2}, [[1, 2]], "route #1 carries 9"),
        ({"due": [99, 14, 10]}, [[2, 1]], "route #1 reaches customer 1 at 14.5, after 14"),
        ({"due": [20, 15, 10]}, [[], [2, 1]], "route #2 reaches the depot at 21.5"),
    ],
)
def test_evaluate_rejects_infeasible_solution(change, solution, cause):
    with pytest.raises(ValueError, match=cause):
        routing.evaluate(routing.Instance(**VALID_ARGUMENTS | change), solution)


@pytest.mark.parametrize(
    "text", [SOLOMON, VRPLIB, "Monday's round\n" + VRPLIB.lower()], ids=["solomon", "vrplib", "lower"]
)
def test_read_accepts_any_numbering_and_requires_vehicles(tmp_path, text):
    assert are_equal(read(tmp_path, text, vehicles=1), routing.Instance(**VALID_ARGUMENTS))
    assert read(tmp_path, text, vehicles=1, customers=1).name == "tiny-1"
    with pytest.raises(FileError, match="set the number of vehicles"):
        read(tmp_path, text)


def test_read_matches_solomon_columns_by_name(tmp_path):
    assert read(tmp_path, SOLOMON.replace("XCOORD. YCOORD.", "ycoord xcoord"), vehicles=1).coordinates[1].tolist() == [
        4,
        3,
    ]


@pytest.mark.parametrize(
    ("text", "old", "new", "cause"),
    [
        (SOLOMON, "0 50 2", "0 50", "line 10: expected 7 values"),
        (SOLOMON, "0.5", "0,5,", "line 11: '0,5,' is not a number"),
        (SOLOMON, "10 10 2", "10 9 2", "line 11: customer 2 has a window that closes"),
        (SOLOMON, "\n8 ", "\n17 ", "line 11: customer number 17 is repeated"),
        (SOLOMON, "DEMAND", "", "line 8: expected the columns"),
        (SOLOMON, "NUMBER CAPACITY", "", "line 1: found no line NUMBER CAPACITY"),
        (VRPLIB, "DIMENSION : 3", "DIMENSION : 4", "line 5: DIMENSION is 4, but this section has 3 rows"),
        (VRPLIB, "DIMENSION : 3", "DIMENSION : 1e9", "line 4: DIMENSION is 1e.09, but the limit"),
        (VRPLIB, "4 5\n", "2 5\n", "line 18: node 2 is repeated"),
        (VRPLIB, "4 10 10", "4 10 9", "line 7: customer 2 has a window that closes"),
        (VRPLIB, "9\n-1", "9\n2\n-1", "line 9: there must be one depot"),
        (VRPLIB, "NAME: tiny", "EDGE_WEIGHT_TYPE: GEO", "line 1: EDGE_WEIGHT_TYPE must be"),
        (VRPLIB, "NAME: tiny", "DISTANCE: 5", "line 1: 'DISTANCE' is not part of this problem"),
        (VRPLIB, "NAME: tiny", "SERVICE TIME = 2", "line 1: 'SERVICE TIME = 2' is not a key"),
        (VRPLIB, "EOF", "PRIZE_SECTION", "line 20: 'PRIZE_SECTION' is not part"),
        (VRPLIB, "CAPACITY : 9", "", "line 20: the file ends without a CAPACITY"),
        (VRPLIB, "NAME: tiny", "COMMENT : // permlib service_routing format 2", "line 1: format 2 needs a newer"),
    ],
    ids=lambda value: value[:20],
)
def test_read_reports_file_line_and_cause(tmp_path, text, old, new, cause):
    with pytest.raises(FileError, match=f"tiny.txt, {cause}"):
        read(tmp_path, text.replace(old, new), vehicles=1)


@pytest.mark.parametrize(
    "change", [{}, {"travel": np.arange(9).reshape(3, 3) / 3}, {"travel": np.ones((3, 3)), "coordinates": None}]
)
def test_write_and_to_frame_round_trip(tmp_path, change):
    instance = routing.Instance(**VALID_ARGUMENTS | change)
    routing.write(instance, tmp_path / "mine.vrp")
    assert are_equal(routing.read(tmp_path / "mine.vrp"), instance)
    frame = routing.to_frame(instance).iloc[:, ::-1].rename(columns=str.upper)
    assert are_equal(routing.from_frame(frame, 9, 1, instance.travel), instance)


def test_from_frame_rejects_missing_value():
    frame = routing.to_frame(routing.Instance(**VALID_ARGUMENTS))
    with pytest.raises(ValueError, match="is not a number; expected due of row 1"):
        routing.from_frame(frame.assign(due=pd.Series([99, None, 10])), 9, 1)


def test_load_sets_thesis_fleet_sizes(benchmarks):
    assert are_equal(routing.load("C201", customers=25), routing.load("example"))
    assert [routing.load(name).vehicles for name in ("C109-25", "r107-50", "R101")] == [3, 8, 23]
    assert routing.load("R211", vehicles=4).customers == 100
    with pytest.raises(ValueError, match="gives no fleet for R211"):
        routing.load("R211")


def test_solve_command_accepts_vehicles_and_objective(tmp_path, capsys):
    (tmp_path / "tiny.txt").write_text(SOLOMON)
    assert main(["solve", "service_routing", str(tmp_path / "tiny.txt"), "--vehicles", "1", "--objective", "fs"]) == 0
    assert "objective  45.0" in capsys.readouterr().out
    assert main(["solve", "rescue_units", "example", "--vehicles", "1"]) == 2


@pytest.mark.parametrize("has_matrix", [True, False])
def test_write_declares_no_rounded_distances(tmp_path, monkeypatch, has_matrix):
    monkeypatch.setattr(vrplib, "MAX_EUCLIDEAN_MATRIX_SIZE", 10 if has_matrix else 9)
    instance = routing.generate(9)
    routing.write(instance, tmp_path / "mine.vrp")
    types = re.findall("EDGE_WEIGHT_TYPE : (.*)", (tmp_path / "mine.vrp").read_text())
    assert types == (["EXPLICIT"] if has_matrix else [])
    restored = routing.read(tmp_path / "mine.vrp")
    assert restored.travel is None and np.array_equal(restored.times, instance.times)
