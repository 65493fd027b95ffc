"""Infinity means no limit, and an error message distinguishes a value from a limit that it barely exceeds."""

import dataclasses
import tracemalloc

import numpy as np
import pytest
from numpy import inf

from permlib import cover_scheduling, multiobjective_routing, rescue_units, sensor_rotation, service_routing
from permlib import stepwise_tardiness as tardiness
from permlib.files.lines import split_lines

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")

CUSTOMER_DATA = {
    "demand": [0, 1, 1, 1],
    "ready": [0, 0, 10, 0],
    "due": [200, 50, 60, 90],
    "service": [0, 5, 5, 5],
    "capacity": 9,
}
TRAVEL_TIMES = [[0, 5, 10, 9], [5, 0, 5, 6], [10, 5, 0, 5], [9, 6, 5, 0]]
FORBIDDEN_EDGE = [[inf, 5, 10, 9], [5, inf, inf, 6], [10, 5, inf, 5], [9, 6, 5, inf]]
FORBIDDEN_RETURN = [[0, 5, 10, 9], [5, 0, 5, 6], [10, 5, 0, 5], [inf, 6, 5, 0]]
NO_LIMITS = {"due": [inf] * 4, "capacity": inf}


@pytest.mark.parametrize("method", service_routing.METHODS)
@pytest.mark.parametrize(
    ("change", "route", "fc"),
    [
        (NO_LIMITS, [1, 2, 3], 45),
        ({"travel": FORBIDDEN_EDGE}, [1, 3, 2], 47),
        (NO_LIMITS | {"travel": FORBIDDEN_EDGE}, [1, 3, 2], 47),
        (NO_LIMITS | {"travel": FORBIDDEN_RETURN}, [1, 3, 2], 47),
    ],
)
def test_service_routing_accepts_infinite_limits(method, change, route, fc):
    instance = service_routing.Instance(**CUSTOMER_DATA | {"vehicles": 1, "travel": TRAVEL_TIMES} | change)
    result = service_routing.solve(instance, method, **({} if method == "exact" else {"iterations": 200}))
    assert (result.solution, result.objective) == ([route], fc)
    assert service_routing.lower_bound(instance) <= service_routing.lower_bound(instance, tight=True) <= fc + 1e-6


def test_evaluate_omits_infinite_window_from_fr():
    instance = service_routing.Instance(**CUSTOMER_DATA | {"due": [inf, 50, inf, inf]}, vehicles=1, travel=TRAVEL_TIMES)
    assert service_routing.evaluate(instance, [[1, 2, 3]]) == (45, inf, pytest.approx(0.1 / 3))


@pytest.mark.parametrize("field", ["distance", "travel"])
@pytest.mark.parametrize("method", multiobjective_routing.METHODS)
def test_multiobjective_routing_accepts_infinite_limits(method, field):
    matrices = {"distance": TRAVEL_TIMES, "travel": TRAVEL_TIMES} | {field: FORBIDDEN_EDGE}
    instance = multiobjective_routing.Instance(**CUSTOMER_DATA | NO_LIMITS | matrices, max_delay=inf)
    result = multiobjective_routing.solve(instance, method, **({} if method == "exact" else {"iterations": 30}))
    assert result.objectives[:, 1].min() == 24  # via 3, 2 and 1
    assert multiobjective_routing.lower_bound(instance).distance <= 24
    with pytest.raises(ValueError, match="from customer 1 to customer 2, but that edge is forbidden"):
        multiobjective_routing.evaluate(instance, [[1, 2, 3]])


def test_require_edge_names_forbidden_edge():
    instance = service_routing.Instance(**CUSTOMER_DATA | NO_LIMITS, vehicles=1, travel=FORBIDDEN_RETURN)
    with pytest.raises(ValueError, match="from customer 3 to the depot, but that edge is forbidden"):
        service_routing.evaluate(instance, [[1, 2, 3]])
    with pytest.raises(
        ValueError, match="customer 3 cannot be served: every path from the depot, or back, has a forbidden"
    ):
        dataclasses.replace(instance, travel=[*TRAVEL_TIMES[:3], [inf] * 4])


@pytest.mark.parametrize("suffix", ["dat", "xlsx"])
def test_write_round_trips_infinity(tmp_path, suffix):
    service = service_routing.Instance(**CUSTOMER_DATA | NO_LIMITS, vehicles=1, travel=FORBIDDEN_EDGE)
    multiobjective = multiobjective_routing.Instance(
        **CUSTOMER_DATA | NO_LIMITS, distance=TRAVEL_TIMES, travel=FORBIDDEN_EDGE, max_delay=inf
    )
    for problem, instance in ((service_routing, service), (multiobjective_routing, multiobjective)):
        problem.write(instance, tmp_path / f"daySpecs.{suffix}")
        restored = problem.read(tmp_path / f"daySpecs.{suffix}")
        assert (restored.capacity, restored.due[1], restored.travel[1].tolist()) == (inf, inf, [5, 0, inf, 6])
    assert restored.max_delay == inf


@pytest.mark.parametrize("token", ["inf", "INF", "Infinity", "+Inf", "∞"])
@pytest.mark.parametrize("separator", ",; ")
def test_read_accepts_infinity_variants(tmp_path, token, separator):
    text = f"NUMBER,CAPACITY\n2,{token}\nNO,X,Y,DEMAND,READY,DUE,SERVICE\n0,0,0,0,0,{token},0\n1,3,4,1,0,{token},5"
    (tmp_path / "day.txt").write_text(text.replace(",", separator), encoding="utf-8")
    instance = service_routing.read(tmp_path / "day.txt", vehicles=1)
    assert (instance.capacity, instance.due.tolist()) == (inf, [inf, inf])


def test_evaluate_never_misses_infinite_due_date(tmp_path):
    (tmp_path / "jobs.csv").write_text("processing,release,due_1,due_2,cost_1,cost_2\n4,0,1,inf,5,9\n3,0,inf,inf,7,8")
    instance = tardiness.read(tmp_path / "jobs.csv")
    longer = dataclasses.replace(instance, processing=[400, 300])
    assert [tardiness.evaluate(jobs, order) for jobs in (instance, longer) for order in ([0, 1], [1, 0])] == [5] * 4
    assert tardiness.lower_bound(instance) == 5


def test_instance_treats_infinite_processing_time_as_incapable(tmp_path):
    (tmp_path / "flood.dat").write_text("2 1 1\n5\ninf\n3\n" + "inf 1\ninf inf\n" * 2)
    for instance in (
        rescue_units.read(tmp_path / "flood.dat"),
        rescue_units.Instance([5], [[inf], [3]], [[[inf, 1], [inf, inf]]] * 2),
    ):
        assert np.isnan(instance.processing[0, 0]) and instance.travel.tolist() == [[[0, 1], [0, 0]]] * 2
        assert rescue_units.evaluate(instance, [[], [0]]) == 20


def build_service_instance(**change):
    return service_routing.Instance(**CUSTOMER_DATA | {"vehicles": 1, "travel": TRAVEL_TIMES} | change)


def build_multiobjective_instance(**change):
    return multiobjective_routing.Instance(
        **CUSTOMER_DATA | change, distance=TRAVEL_TIMES, travel=TRAVEL_TIMES, max_delay=0
    )


@pytest.mark.parametrize(
    ("action", "cause"),
    [
        (
            lambda: service_routing.evaluate(build_service_instance(due=[200, 50, 14.999999, 90]), [[1, 2, 3]]),
            "at 15, after 14.999999",
        ),
        (
            lambda: service_routing.evaluate(build_service_instance(capacity=2.9999999, vehicles=2), [[1, 2, 3]]),
            "3, .* 2.9999999",
        ),
        (
            lambda: multiobjective_routing.evaluate(
                build_multiobjective_instance(due=[200, 50, 14.999999, 90]), [[1, 2, 3]]
            ),
            "15, .* 14.9+$",
        ),
        (
            lambda: multiobjective_routing.evaluate(build_multiobjective_instance(capacity=2.9999999), [[1, 2, 3]]),
            "3, .* 2.9999999",
        ),
        (
            lambda: build_service_instance(capacity=2.9999999),
            "is 3, but the fleet holds only 1 x 2.9999999 = 2.9999999",
        ),
        (lambda: build_service_instance(capacity=0.9999999), "demand 1, but a vehicle holds 0.9999999"),
        (
            lambda: build_service_instance(ready=[0, 0, 1750000002, 0], due=[9, 9, 1750000001, 9]),
            "1750000001, .* at 1750000002",
        ),
        (lambda: build_service_instance(due=[200, 4.9999999, 60, 90]), "at 5, when the latest is 4.9999999"),
        (lambda: build_service_instance(due=[24.999999, 50, 60, 90]), "back at 25, and the depot closes at 24.999999"),
        (lambda: tardiness.Instance([1], [0], [[2.0000001, 2]], [[1, 1]]), "2.0000001 comes before 2"),
        (lambda: tardiness.Instance([1], [0], [[1, 2]], [[2.0000001, 2]]), "from 2.0000001 to 2"),
        (lambda: rescue_units.Instance([1], [[[2.0000001, 2, 3]]], [[[0, 1], [1, 0]]]), "2.0000001, 2, 3"),
    ],
)
def test_format_distinct_distinguishes_close_numbers(action, cause):
    with pytest.raises(ValueError, match=cause):
        action()


@pytest.mark.parametrize(
    ("problem", "text", "cause"),
    [
        (cover_scheduling, "1.0000001 1\n1 1", "at least 1, not 1.0000001"),
        (cover_scheduling, "1 1\n1 1.0000001", "target 0 has 1.0000001"),
        (sensor_rotation, "1 0 1 0\n6.28319\n0", "angle 6.28319 of sensor 0 is outside 0 to 6.283185"),
    ],
)
def test_read_error_distinguishes_close_numbers(tmp_path, problem, text, cause):
    (tmp_path / "mine.txt").write_text(text)
    with pytest.raises(ValueError, match=cause):
        problem.read(tmp_path / "mine.txt")


def broadcast_ones(*shape):
    return np.broadcast_to(1.0, shape)


@pytest.mark.parametrize(
    ("action", "limit"),
    [
        (lambda: service_routing.Instance(*np.zeros((4, 10_002)), 1, 1, travel=broadcast_ones(10_002, 10_002)), 10_000),
        (lambda: multiobjective_routing.Instance(*np.zeros((4, 10_002)), 1, *broadcast_ones(2, 10_002, 10_002)), 5000),
        (lambda: rescue_units.Instance(np.ones(5001), np.ones((1, 5001)), broadcast_ones(1, 5002, 5002)), 5000),
        (lambda: rescue_units.Instance(np.ones(99), np.ones((2001, 99)), broadcast_ones(2001, 100, 100)), 2000),
        (lambda: service_routing.generate(10_001), 10_000),
        (lambda: service_routing.generate(5, vehicles=10**9), 10_000),
        (lambda: multiobjective_routing.generate(5001), 5000),
        (lambda: tardiness.generate(100_000, 1000), 999),
        (lambda: rescue_units.generate(2000, 5000), 200_000_000),
        (lambda: split_lines("long.csv", "1\n" * 3_000_001), "3,000,000"),
    ],
)
def test_size_limit_is_named_before_allocation(action, limit):
    tracemalloc.start()
    try:
        with pytest.raises(ValueError, match=rf"(limit is|limit of|from 1 to) {limit}\b"):
            action()
        assert tracemalloc.get_traced_memory()[1] < 20e6
    finally:
        tracemalloc.stop()
