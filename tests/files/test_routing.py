"""The layouts of a routing file, which both routing problems read."""

import io
import math

import numpy as np
import pandas as pd
import pytest

from permlib import multiobjective_routing, service_routing
from permlib.files import FileError

ROWS = "1,0,0,0,0,99,0\n2,3,4,1,0,50,5\n3,6,8,2,10,60,6\n"
TABLE = "CUST NO.,XCOORD.,YCOORD.,DEMAND,READY TIME,DUE DATE,SERVICE TIME\n" + ROWS
NAMED = 'due,shop,x,y,demand,ready,service\n99,depot,0,0,0,0,0\n50,"Mill, #2\nback door",3,4,1,0,5\n60,cafe,6,8,2,10,6'
NUMBERS = [[0, 0, 0, 0, 99, 0], [3, 4, 1, 0, 50, 5], [6, 8, 2, 10, 60, 6]]

WINDOWS = "TIME_WINDOW_SECTION\n1 0 99\n2 0 50\n3 0 50\n4 0 50\n"
VRPLIB = "DIMENSION : 4\nCAPACITY : 9\nDEMAND_SECTION\n1 0\n2 1\n3 1\n4 1\n" + WINDOWS
COORDINATES = "NODE_COORD_SECTION\n1 0 0\n2 3 4\n3 1 1\n4 0 2\n"
COORDINATES_3D = "NODE_COORD_TYPE : THREED_COORDS\nNODE_COORD_SECTION\n1 0 0 0\n2 3 4 12\n3 1 2 2\n4 0 0 2\n"


@pytest.fixture
def write_file(tmp_path):
    def save(text):
        (tmp_path / "day.txt").write_text(text, encoding="utf-8")
        return tmp_path / "day.txt"

    return save


@pytest.mark.parametrize(
    ("text", "capacity"),
    [
        (TABLE, 9),
        (NAMED, 9),
        (TABLE.replace(",", " "), 9),
        (ROWS, 9),
        ("\n".join(row[2:] for row in ROWS.splitlines()), 9),
        ("VEHICLE NUMBER 25\nCAPACITY 9\n" + TABLE.replace(",", "  "), None),
        ("Capacity:;9;;;\n" + TABLE.replace(",", ";"), None),
        ("NUMBER,CAPACITY\n2,9\n" + TABLE, None),
        ("NUMBER,CAPACITY\n2,200\n" + TABLE.replace("READY TIME", '"READY\nTIME"'), 9),
    ],
)
def test_read_routing_file_accepts_table(write_file, text, capacity):
    instance = service_routing.read(write_file(text), vehicles=1, capacity=capacity)
    assert (service_routing.to_frame(instance).to_numpy().tolist(), instance.capacity) == (NUMBERS, 9)
    instance = multiobjective_routing.read(write_file(text), max_delay=0, capacity=capacity)
    assert multiobjective_routing.evaluate(instance, [[1, 2]]) == (1, 20, 31, 0, 0)
    assert (instance.name, instance.capacity) == ("day", 9)


def test_from_frame_accepts_solomon_headings():
    frame = pd.read_csv(io.StringIO(TABLE))
    assert service_routing.to_frame(service_routing.from_frame(frame, 9, 1)).to_numpy().tolist() == NUMBERS
    assert service_routing.from_frame(frame.assign(due=70), 9, 1).due.tolist() == [70, 70, 70]


@pytest.mark.parametrize(
    ("text", "capacity", "cause"),
    [
        (TABLE, None, "set the capacity with capacity= or --capacity"),
        (TABLE + "Total,,,3,,,11", 9, "line 5: row 3 holds the totals"),
        (TABLE.replace("DEMAND", "KG"), 9, "line 1: the column 'demand' is missing"),
        (TABLE.replace("10,60", "10,9"), 9, "line 4: customer 2 has a window that closes"),
        (TABLE.replace("10,60", "9:30,60"), 9, "line 4: '9:30' is not a number .write dates and durations as numbers"),
        (TABLE.replace("6,8", "inf,8"), 9, "line 4: customer 2 has a coordinate that is not a number"),
    ],
)
def test_read_routing_file_rejects_invalid_table(write_file, text, capacity, cause):
    with pytest.raises(FileError, match=cause):
        service_routing.read(write_file(text), vehicles=1, capacity=capacity)


def test_read_routing_file_checks_customer_limit_before_sections(write_file):
    with pytest.raises(FileError, match="line 1: DIMENSION is 5002, but the limit is 5001"):
        multiobjective_routing.read(write_file(VRPLIB.replace("DIMENSION : 4", "DIMENSION : 5002")))


def test_read_does_not_ignore_adjacent_matrices(write_file):
    path = write_file(TABLE)
    path.with_name("dayTimeMatrix.txt").touch()
    with pytest.raises(FileError, match="the name must have Specs in it"):
        multiobjective_routing.read(path, capacity=9)


@pytest.mark.parametrize(
    ("keys", "times"),
    [
        ("EDGE_WEIGHT_TYPE : EXACT_2D\nSCALE : 1000\nSALESMEN : 3\n" + COORDINATES, [5, math.sqrt(2), 2]),
        ("EDGE_WEIGHT_FORMAT : FUNCTION\nDISPLAY_DATA_TYPE : COORD_DISPLAY\n" + COORDINATES, [5, math.sqrt(2), 2]),
        ("TYPE CVRPTW\nEDGE_WEIGHT_TYPE = CEIL_2D\nNODE_COORD_TYPE : TWOD_COORDS\n" + COORDINATES, [5, 2, 2]),
        ("EDGE_WEIGHT_TYPE : FLOOR_2D\nSCALE : 10\n" + COORDINATES, [5, 1.4, 2]),
        ("EDGE_WEIGHT_TYPE : MAN_2D\n" + COORDINATES, [7, 2, 2]),
        ("EDGE_WEIGHT_TYPE : MAX_2D\n" + COORDINATES, [4, 1, 2]),
        ("EDGE_WEIGHT_TYPE : EUC_3D\n" + COORDINATES_3D, [13, 3, 2]),
    ],
)
def test_parse_vrplib_applies_edge_weight_type(write_file, keys, times):
    assert service_routing.read(write_file(keys + VRPLIB), vehicles=1).times[0, 1:].tolist() == times
    assert multiobjective_routing.read(write_file(keys + VRPLIB)).distance[0, 1:].tolist() == times


@pytest.mark.parametrize(
    ("weight_format", "values"),
    [
        ("FULL_MATRIX", "0 1 2 3 1 0 4 5 2 4 0 6 3 5 6 0"),
        ("UPPER_ROW", "1 2 3\n4 5\n6"),
        ("LOWER_COL", "1 2 3 4 5 6"),
        ("LOWER_ROW", "1\n2 4\n3 5 6"),
        ("UPPER_COL", "1 2 4 3 5 6"),
        ("UPPER_DIAG_ROW", "0 1 2 3 0 4 5 0 6 0"),
        ("LOWER_DIAG_COL", "0 1 2 3 0 4 5 0 6 0"),
        ("LOWER_DIAG_ROW", "0 1 0 2 4 0 3 5 6 0"),
        ("UPPER_DIAG_COL", "0 1 0 2 4 0 3 5 6 0"),
    ],
)
def test_parse_vrplib_accepts_every_matrix_format(write_file, weight_format, values):
    keys = f"EDGE_WEIGHT_TYPE : EXPLICIT\nEDGE_WEIGHT_FORMAT : {weight_format}\nEDGE_WEIGHT_SECTION\n{values}\n"
    instance = service_routing.read(
        write_file(keys + VRPLIB + COORDINATES.replace("NODE_COORD", "DISPLAY_DATA")), vehicles=1
    )
    assert instance.times.tolist() == [[0, 1, 2, 3], [1, 0, 4, 5], [2, 4, 0, 6], [3, 5, 6, 0]]
    assert instance.coordinates[1].tolist() == [3, 4]


@pytest.mark.parametrize("name", ["OVRPTW", "OVRP", "MDVRPTW", "VRPBTW", "PDPTW", "VRPSPDTW", "CCVRP", "open vrptw"])
def test_parse_vrplib_rejects_other_problem_types(write_file, name):
    with pytest.raises(FileError, match=f"line 1: the TYPE {name.upper()} is another problem"):
        service_routing.read(write_file(f"TYPE : {name}\n{VRPLIB}{COORDINATES}"), vehicles=1)


@pytest.mark.parametrize("name", ["VRPTW", "cvrp", "ACVRPTW", "CVRP-TW", "VRPTW (Solomon)"])
def test_parse_vrplib_accepts_type_variants(write_file, name):
    assert service_routing.read(write_file(f"TYPE : {name}\n{VRPLIB}{COORDINATES}"), vehicles=1).customers == 3


def test_parse_vrplib_gives_tsptw_zero_demand(write_file):
    instance = service_routing.read(write_file(f"TYPE : TSPTW\nDIMENSION : 4\n{WINDOWS}{COORDINATES}"), vehicles=1)
    assert (instance.capacity, instance.demand.tolist()) == (np.inf, [0, 0, 0, 0])


@pytest.mark.parametrize(("title", "expected"), [("", 0), ("MAX_DELAY 5\n", 5)])
def test_read_keeps_hard_windows_of_single_file(write_file, title, expected):
    assert multiobjective_routing.read(write_file(title + TABLE), capacity=9).max_delay == expected


@pytest.mark.parametrize("title", ["", "NUMBER,CAPACITY\n2,9\n"])
@pytest.mark.parametrize("marker", ["999,0,0,0,0,0,0", "999,0.00,0.00,0.00,0.00,0.00,0.00", "-1,0,0,0,0,0,0"])
def test_read_routing_file_skips_end_marker(write_file, title, marker):
    assert service_routing.read(write_file(title + TABLE + marker), vehicles=1, capacity=9).customers == 2
