from typing import Annotated, NamedTuple

import numpy as np
import pytest

from permlib.evolve.runtime.solver import Solver
from permlib.validation.parameters import Count, Flag, IntegerRange, OneOf, Probability, Size


class Parameters(NamedTuple):
    removed: int
    rate: float
    patience: int
    target: float = 0.0


def search(
    size,
    run,
    *,
    iterations: int | None = None,
    removed: Size | None = None,
    rate: Probability = 0.5,
    patience: Count = 9,
    members: Annotated[int, IntegerRange(2, 50)] = 10,
    start: Annotated[str, OneOf(("greedy", "random"))] = "greedy",
    polish: Flag = False,
):
    run.resolve_parameter("removed", default=size // 2, maximum=size)
    run.notes.update(settings=run.build_parameters(Parameters, patience=-1), rate=rate)
    return [0], 0.0


solver = Solver(search, int, lambda size, solution: 0.0)


def test_solver_records_validated_parameters_and_passes_them_as_python_numbers():
    result = solver(8, iterations=3, rate=1, members=np.int32(4))
    expected = {"removed": 4, "rate": 1.0, "patience": 9, "members": 4, "start": "greedy", "polish": False}
    assert repr(result.parameters) == repr(expected)
    assert repr(result.notes["rate"]) == "1.0"
    assert result.notes["settings"] == Parameters(removed=4, rate=1.0, patience=-1, target=0.0)


@pytest.mark.parametrize(("requested", "expected"), [(None, 4), (3, 3), (20, 8)])
def test_resolve_parameter_applies_the_default_and_the_maximum(requested, expected):
    assert solver(8, removed=requested).parameters["removed"] == expected


@pytest.mark.parametrize(
    ("parameters", "message"),
    [
        ({"removed": 0}, "removed must be an integer of at least 1, not 0"),
        ({"patience": None}, "patience must be an integer of at least 0, not None"),
        ({"members": 51}, "members must be an integer from 2 to 50, not 51"),
        ({"rate": 2}, "rate must be a number from 0 to 1, not 2"),
        ({"start": "gredy"}, "unknown start 'gredy'"),
        ({"polish": "no"}, "polish must be True or False"),
    ],
)
def test_solver_rejects_an_invalid_value_by_parameter_name(parameters, message):
    with pytest.raises(ValueError, match=message):
        solver(8, **parameters)
