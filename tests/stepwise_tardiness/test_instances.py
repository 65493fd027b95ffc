import io

import numpy as np
import pandas as pd
import pytest

from permlib import stepwise_tardiness as tardiness
from permlib.files import FileError
from permlib.stepwise_tardiness import generator

CLEAN = "processing,release,due_1,due_2,cost_1,cost_2\n2.5,0,3,6,1,4\n1,2,4,5,2,7\n"
NUMBERS = [[2.5, 0, 3, 6, 1, 4], [1, 2, 4, 5, 2, 7]]


def read(tmp_path, content):
    (tmp_path / "jobs.csv").write_bytes(content if isinstance(content, bytes) else content.encode())
    return tardiness.read(tmp_path / "jobs.csv")


def numbers(instance):
    return tardiness.to_frame(instance).to_numpy().tolist()


def test_evaluate_charges_last_missed_due_date():
    costs = [
        tardiness.evaluate(tardiness.Instance([length], [1], [[3, 6]], [[10, 25]]), [0]) for length in (2, 3, 5, 6)
    ]
    assert costs == [0, 10, 10, 25]


def test_evaluate_rejects_invalid_solution():
    with pytest.raises(ValueError, match="job 1 is repeated"):
        tardiness.evaluate(tardiness.load("example"), [0, 1, 1, 2, 3])


@pytest.mark.parametrize(
    "content",
    [
        CLEAN,
        CLEAN.replace("\n", "\r\n").encode("utf-8-sig"),
        CLEAN.replace(",", "\t").encode("utf-16"),
        CLEAN.replace(",", ";").replace(".", ","),
        CLEAN.replace(",", " , ").upper() + ",,,,,\n\n",
        "Orders of May,,,,,\n# a comment\n" + CLEAN,
        'Cost 2,job,Due 1,due2,cost-1,release,processing\n4,"bolt, M8",3,6,1,0,2.5\n7,nut,4,5,2,2,1',
        pd.read_csv(io.StringIO(CLEAN)).to_csv(),
        CLEAN.replace("\n", ",1\n").replace("cost_2,1", "cost_2,Due Date"),
        "#," + CLEAN.replace("\n", "\n#7,", 2) + "# the end",
    ],
)
def test_read_accepts_csv_dialects(tmp_path, content):
    assert numbers(read(tmp_path, content)) == NUMBERS


INVALID_TABLES = [
    (CLEAN.replace("4,5,2,7", "5,4,2,7"), "job 1 has due dates out of order: 5 comes before 4"),
    (CLEAN.replace("4,5,2,7", "4,5,7,2"), "job 1 has costs that fall from 7 to 2"),
    (CLEAN.replace("2.5", "-2.5"), "job 0 has the processing time -2.5"),
    (CLEAN.replace("1,2,4", "1,inf,4"), "job 1 has the release date inf"),
    (CLEAN.replace("1,2,4", "1,,4"), "job 1"),
    (CLEAN.replace("1,2,4", "1,soon,4"), "job 1"),
    (CLEAN.replace("2.5", "#DIV/0!"), "job 0"),
    (CLEAN.replace("release", "ready"), "the column 'release' is missing"),
    (CLEAN.replace("cost_2", "job"), "the column 'cost_2' is missing"),
    (CLEAN.replace("\n", ",1\n").replace("cost_2,1", "cost_2,due_0"), "the column 'due_3' is missing"),
]


@pytest.mark.parametrize(("content", "cause"), INVALID_TABLES)
def test_read_and_from_frame_report_same_cause(tmp_path, content, cause):
    with pytest.raises(FileError, match=rf"jobs\.csv, line \d: .*{cause}"):
        read(tmp_path, content)
    with pytest.raises(ValueError, match=cause):
        tardiness.from_frame(pd.read_csv(io.StringIO(content)))


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (CLEAN[:-5], "line 3: the header has 6 columns, but this row has 4"),
        (CLEAN.split("\n")[0], "line 1: there are no rows"),
        (CLEAN.replace("due_2", "due_1"), "line 1: the column 'due_1' is repeated"),
        (CLEAN.replace(",", ";").replace("2.5", "2,500"), "line 2: 2,500 could have a decimal comma or a thousands"),
        (CLEAN.replace(",", ";").replace("2.5", "2.500"), "line 2: 2.500 could have a decimal point or a thousands"),
        (CLEAN.replace(",", ";").replace(";7", ";7,5"), "line 3: some numbers have a comma and some a point"),
        (CLEAN.replace("\n", ",2\n").replace("cost_2,2", "cost_2,format"), "line 2: format 2 needs a newer permlib"),
    ],
)
def test_read_rejects_corrupt_or_ambiguous_file(tmp_path, content, cause):
    with pytest.raises(FileError, match=cause):
        read(tmp_path, content)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (([1, 2], [0], [[1], [2]], [[1], [2]]), "release has 1 jobs, but processing has 2"),
        (([1], [0], [[1, 2]], [[1]]), "2 due dates, but 1 costs"),
        (([1], [0], [[np.nan]], [[1]]), "job 0 has the due date nan"),
        (([1], [0], [[1]], [[-1]]), "job 0 has the cost -1"),
    ],
)
def test_instance_rejects_invalid_data(arguments, cause):
    with pytest.raises(ValueError, match=cause):
        tardiness.Instance(*arguments)


def test_read_names_due_date_limit(tmp_path):
    header = ",".join(f"due_{step},cost_{step}" for step in range(1, 1001))
    with pytest.raises(FileError, match="line 1: there are 1000 due dates, but the limit is 999"):
        read(tmp_path, f"processing,release,{header}\n2,0{',3,1' * 1000}\n")


def test_from_frame_rejects_dates():
    frame = pd.read_csv(io.StringIO(CLEAN)).assign(release=pd.Timestamp("2022-01-01"))
    with pytest.raises(ValueError, match="'release' holds dates"):
        tardiness.from_frame(frame)


def test_write_round_trips_through_read_and_pandas(tmp_path):
    generated = tardiness.generate(12, 11)
    instance = tardiness.Instance(
        generated.processing / 7, generated.release / 7, generated.due / 7, generated.costs / 10
    )
    tardiness.write(instance, tmp_path / "copy.csv")
    frame = pd.read_csv(tmp_path / "copy.csv")
    assert numbers(tardiness.read(tmp_path / "copy.csv")) == numbers(tardiness.from_frame(frame)) == numbers(instance)


def test_generate_matches_specification():
    instance = tardiness.generate(2000, 4, 0.1, 0.3, seed=5)
    total, increments = instance.processing.sum(), np.diff(instance.costs, prepend=0)
    allowed = instance.due - (instance.release + instance.processing)[:, None]
    assert (instance.processing.min(), instance.processing.max(), increments.min(), increments.max()) == (1, 100, 1, 99)
    assert 0.099 * total < instance.release.max() <= 0.1 * total
    assert allowed.min() >= 0 and 0.299 * total < allowed.max() <= 0.3 * total
    assert (
        numbers(tardiness.generate(9, seed=1))
        == numbers(tardiness.generate(9, seed=1))
        != numbers(tardiness.generate(9))
    )


@pytest.mark.parametrize(("family", "pairs", "each"), [(1, 9, 10), (2, 16, 5)])
def test_spreads_are_balanced_within_set(family, pairs, each):
    spreads = [generator.get_spreads(family, number) for number in range(pairs * each)]
    assert len(set(spreads[:pairs])) == pairs
    assert spreads == spreads[:pairs] * each
