"""Series and DataFrames are matched by their labels, and dates and durations are not taken for numbers."""

import datetime

import numpy as np
import pandas as pd
import pytest

from permlib import cover_scheduling, multiobjective_routing, rescue_units, sensor_rotation, service_routing
from permlib import stepwise_tardiness as tardiness

NAMES = ["depot", "mill", "bakery", "cafe"]
COLUMNS = {"demand": [0, 1, 2, 3], "ready": [0, 0, 10, 0], "due": [200, 50, 60, 90], "service": [0, 5, 6, 7]}
TIMES = [[0, 5, 10, 9], [4, 0, 5, 6], [11, 3, 0, 5], [8, 7, 2, 0]]
SHOPS = pd.DataFrame(COLUMNS, NAMES)
TRAVEL = pd.DataFrame(TIMES, NAMES, NAMES)
JOBS = pd.DataFrame({"processing": [4, 3, 2], "release": [0, 1, 2], "due": [4, 5, 6], "cost": [5, 7, 2]}, list("CAB"))


def shuffle_axes(table):
    """The same table, with its rows and its columns in two other orders."""
    return table.iloc[::-1, np.roll(np.arange(table.shape[1]), 1)]


def label_matrix(labels):
    return pd.DataFrame(TIMES, labels, labels)


@pytest.mark.parametrize(
    ("frame", "travel"),
    [
        (SHOPS, shuffle_axes(TRAVEL)),
        (SHOPS.reset_index(names="shop"), shuffle_axes(TRAVEL)),
        (
            SHOPS.reset_index(drop=True).assign(id=[7, 3, 9, 1]),
            shuffle_axes(label_matrix([7, 3, 9, 1])).rename(columns=str),
        ),
        (SHOPS.reset_index(drop=True), shuffle_axes(label_matrix([0, 1, 2, 3]))),
        (SHOPS.reset_index(drop=True), TRAVEL.iloc[:, ::-1]),
        # Nothing to match:
        (SHOPS, pd.DataFrame(TIMES)),
        (SHOPS.set_axis([0, 4, 5, 9]), pd.DataFrame(TIMES)),
        (SHOPS.set_axis([0, 0, 1, 2]), pd.DataFrame(TIMES)),
        (SHOPS.reset_index(drop=True).assign(priority=[4, 2, 3, 1]), label_matrix([1, 2, 3, 4])),
    ],
)
def test_from_frame_aligns_travel_with_customers(frame, travel):
    instance = service_routing.from_frame(frame, 10, 1, travel)
    assert (instance.times.tolist(), instance.due.tolist()) == (TIMES, COLUMNS["due"])


@pytest.mark.parametrize(
    ("frame", "travel", "cause"),
    [
        (SHOPS, TRAVEL.rename(columns={"cafe": "café"}), "demand and travel differ in .'cafe', 'café'."),
        (SHOPS.reset_index(), TRAVEL.rename(index={"mill": "mil"}), "differ in .'mil', 'mill'."),
        (
            SHOPS.rename({"cafe": "mill"}),
            shuffle_axes(label_matrix(["depot", "mill", "bakery", "mill"])),
            "travel has repeated or default labels",
        ),
        (SHOPS, TRAVEL.rename(columns=str.upper), "differ in .'BAKERY'"),
        (SHOPS.set_axis([0, 4, 5, 9]), TRAVEL, "differ in .'0'"),
        (SHOPS.reset_index(drop=True).assign(id=[3, 0, 1, 2]), pd.DataFrame(TIMES), "default labels in another order"),
        (
            SHOPS.set_axis([0, 2, 1, 3]),
            pd.DataFrame(TIMES),
            "travel has repeated or default labels in another order than demand",
        ),
    ],
)
def test_from_frame_rejects_mismatched_labels(frame, travel, cause):
    with pytest.raises(ValueError, match=cause):
        service_routing.from_frame(frame, 10, 1, travel)


def test_align_labels_uses_order_of_first_argument():
    points = pd.DataFrame({"y": [0, 1, 2, 3], "x": [4, 5, 6, 7]}, NAMES)[::-1]
    fields = SHOPS.demand, SHOPS.ready[::-1], SHOPS.due.sort_index(), COLUMNS["service"]
    instance = multiobjective_routing.Instance(
        *fields, 9, shuffle_axes(2 * TRAVEL), TRAVEL.sort_index(), max_delay=0, coordinates=points
    )
    assert {field: getattr(instance, field).tolist() for field in COLUMNS} == COLUMNS
    assert instance.travel.tolist() == (instance.distance / 2).tolist() == TIMES
    assert instance.coordinates.tolist() == [[4, 0], [5, 1], [6, 2], [7, 3]]


def test_align_labels_reorders_jobs_covers_and_sensors():
    jobs = tardiness.Instance(JOBS.processing, JOBS.release[::-1], JOBS[["due"]].sort_index(), JOBS[["cost"]][::-1])
    assert tardiness.to_frame(jobs).to_numpy().tolist() == JOBS.to_numpy().tolist()

    durations = pd.Series([1, 2, 3], list("cab"))
    table = pd.DataFrame([[1, 0], [0, 1], [1, 1]], list("cab"), ["p", "q"])
    assert cover_scheduling.Instance(durations, table.sort_index()).coverage.tolist() == [[1, 0], [0, 1], [1, 1]]

    initial = pd.Series([0.5, 2], ["q", "p"])
    sensors = sensor_rotation.Instance(initial, table, durations=durations.sort_index())
    assert (sensors.directions.tolist(), sensors.durations.tolist()) == ([[0, 1], [1, 0], [1, 1]], [1, 2, 3])
    rows = [table.loc["c"], table.loc["a"][::-1]]
    assert sensor_rotation.Instance(initial, rows).directions.tolist() == [[0, 1], [1, 0]]


@pytest.mark.parametrize(
    ("incidents", "travel"),
    [
        (NAMES[1:], [shuffle_axes(TRAVEL), shuffle_axes(label_matrix(["base", *NAMES[1:]]))]),
        ([1, 2, 3], [shuffle_axes(label_matrix([0, 1, 2, 3])), pd.DataFrame(TIMES)]),
        ([0, 1, 2], [pd.DataFrame(TIMES), shuffle_axes(label_matrix(["start", 0, 1, 2]))]),
        ([0, 1, 2], [TRAVEL, shuffle_axes(TRAVEL)]),
        (NAMES[1:], [pd.DataFrame(TIMES), TIMES]),
    ],
)
def test_align_travel_matrix_puts_start_first(incidents, travel):
    processing = pd.DataFrame([[1, 2, 3], [4, 5, 6]], ["crane", "boat"], incidents)
    instance = rescue_units.Instance(pd.Series([7, 8, 9], incidents), processing.iloc[:, ::-1], travel)
    assert instance.processing.tolist() == [[1, 2, 3], [4, 5, 6]]
    assert instance.travel.tolist() == [TIMES, TIMES]


def test_align_travel_matrix_rejects_ambiguous_start():
    with pytest.raises(ValueError, match="the label '4' in travel may be the start or the last item"):
        rescue_units.Instance(pd.Series([7, 8, 9], [1, 2, 3]), [[1, 2, 3]], [label_matrix([1, 2, 3, 4])])


def test_align_travel_matrix_rejects_misspelt_label():
    with pytest.raises(ValueError, match="severity and travel differ in .'cafe', 'café'."):
        rescue_units.Instance(SHOPS.demand[1:], [[1, 2, 3]], [label_matrix([*NAMES[:3], "café"])])


def test_align_labels_rejects_totals_row_only_if_sums_match():
    def make(jobs):
        return tardiness.Instance(jobs.processing, jobs.release, jobs[["due"]], jobs[["cost"]])

    assert make(JOBS.rename({"B": "Total"})).jobs == 3
    with pytest.raises(ValueError, match="job 3 holds the totals"):
        make(pd.concat([JOBS, JOBS.sum().to_frame("Total").T]))


MINUTES = pd.to_timedelta([4, 3, 2], unit="min")
DATES = pd.Timestamp("2024-05-01") + MINUTES


@pytest.mark.parametrize(
    "times",
    [
        MINUTES,
        MINUTES.to_numpy(),
        list(MINUTES),
        pd.Series(MINUTES, dtype="category"),
        [1.5, np.timedelta64(3, "ns"), 2],
        [datetime.timedelta(minutes=4)] * 3,
        DATES,
        pd.Series(DATES.tz_localize("UTC")),
        [datetime.time(9, 30)] * 3,
    ],
)
def test_reject_datetimes_rejects_arrays(times):
    with pytest.raises(ValueError, match="processing holds dates or durations; convert them to numbers of one unit"):
        tardiness.Instance(times, [0, 0, 0], [[4], [4], [5]], [[5], [7], [2]])
    jobs = JOBS.reset_index(drop=True).rename(columns={"due": "due_1", "cost": "cost_1"})
    with pytest.raises(ValueError, match="'release' holds dates or durations"):
        tardiness.from_frame(jobs.assign(release=times))


@pytest.mark.parametrize("delay", [np.timedelta64(30, "ns"), pd.Timedelta("30min")])
def test_reject_datetimes_rejects_scalar(delay):
    with pytest.raises(ValueError, match="holds dates or durations"):
        multiobjective_routing.load("example", max_delay=delay)
