"""Each reader on a large clean file, against `numpy.loadtxt` on a file of the same rows of numbers and nothing else."""

import tempfile
import time
from pathlib import Path

import numpy as np

from permlib import (
    cover_scheduling,
    files,
    multiobjective_routing,
    rescue_units,
    sensor_rotation,
    service_routing,
    stepwise_tardiness,
)
from permlib.files.solomon import format_solomon
from permlib.files.text import write_lines
from tests.benchmarks.measure import report_metric
from tests.benchmarks.scaling import covers, sensors

TARGET = 3


def least_seconds(call):
    """The least CPU time of three calls."""
    seconds = []
    for _ in range(3):
        start = time.process_time()
        call()
        seconds.append(time.process_time() - start)
    return min(seconds)


def loadtxt_seconds(paths, delimiter):
    """`loadtxt` needs rows of one width and no words, so it gets a file for each width."""
    tables = {}
    for line in (line for path in paths for line in path.read_text().splitlines()):
        cells = line.split(delimiter)
        if line[:1].isdigit() and "/" not in line and "-" not in cells:
            tables.setdefault(len(cells), []).append(line)
    bare = [paths[0].with_name(f"bare{width}") for width in tables]
    for path, lines in zip(bare, tables.values(), strict=True):
        path.write_text("\n".join(lines))
    return least_seconds(lambda: [np.loadtxt(path, delimiter=delimiter) for path in bare])


def written(problem, instance):
    return lambda path: problem.write(instance, path), problem.read


def with_matrix(instance):
    given = {field: getattr(instance, field) for field in ("demand", "ready", "due", "service")}
    return service_routing.Instance(**given, capacity=instance.capacity, vehicles=1000, travel=instance.travel)


def cases():
    """A name, the delimiter, and functions that write a file and read it."""
    yield "rescue, 120 units and incidents", None, *written(rescue_units, rescue_units.generate(120, 120))
    yield "covers, 1,600 x 960", None, *written(cover_scheduling, covers(cover_scheduling, 8))
    yield "rotation, 1,200 x 1,200", None, *written(sensor_rotation, sensors(sensor_rotation, 3))
    yield "tardiness, 50,000 jobs", ",", *written(stepwise_tardiness, stepwise_tardiness.generate(50_000, 4))
    roads = multiobjective_routing.generate(1000)
    yield "chapter 7's matrices, 1,000 customers", None, *written(multiobjective_routing, roads)
    yield "VRPLIB with a matrix, 1,000 customers", None, *written(service_routing, with_matrix(roads))
    points = np.random.default_rng(0).uniform(0, 1000, (100_000, 3))
    yield (
        "read_columns, 100,000 rows",
        ",",
        lambda path: np.savetxt(path, points, "%.4f", ",", header="x,y,z", comments=""),
        lambda path: files.read_columns(path, ["x", "y", "z"]),
    )
    day = service_routing.generate(10_000)
    yield "VRPLIB with coordinates, 10,000 customers", None, *written(service_routing, day)
    yield (
        "Solomon's layout, 10,000 customers",
        None,
        lambda path: write_lines(path, format_solomon(day, day.vehicles)),
        lambda path: service_routing.read(path, day.vehicles),
    )


def ratio(delimiter, write, read):
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "mySpecs.dat"
        write(path)
        plain = loadtxt_seconds(list(Path(folder).iterdir()), delimiter)
        ours = least_seconds(lambda: read(path))
    return ours, ours / plain


def run():
    for name, *case in cases():
        seconds, times = ratio(*case)
        yield report_metric(f"{name}, {seconds:.3f} s", times, "times loadtxt", maximum=TARGET)
