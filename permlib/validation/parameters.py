"""Parameter types that carry their own validation, so that a method declares each parameter once, in its signature.

    def search(instance, run, *, rate: Probability = 0.9, removed: Size | None = None): ...

A `Solver` checks each parameter whose annotation holds a check, and records it in ``run.parameters``, which becomes
``result.parameters``. None passes where the annotation allows it, and leaves the value to `Run.resolve_parameter`.
A check is any function ``(name, value)`` that returns the value or raises a ValueError.
"""

from collections.abc import Callable, Sequence
from types import NoneType
from typing import Annotated, Any, NamedTuple, get_args, get_origin

from permlib.validation.arguments import (
    MAX_INT64,
    check_bool,
    check_choice,
    check_integer,
    check_positive,
    check_probability,
)

Check = Callable[[str, Any], Any]


class IntegerRange(NamedTuple):
    """The check for an integer within limits, as in ``Annotated[int, IntegerRange(1, 10_000)]``."""

    minimum: int = 0
    maximum: int = MAX_INT64

    def __call__(self, name: str, value: Any) -> int:
        return check_integer(name, value, self.minimum, self.maximum)


class OneOf(NamedTuple):
    """The check for one of a few strings, as in ``Annotated[str, OneOf(("greedy", "random"))]``."""

    choices: Sequence[str]

    def __call__(self, name: str, value: Any) -> str:
        return check_choice(name, value, self.choices)


def skip_check(name: str, value: Any) -> Any:
    """Return `value` unchecked: for a parameter that is recorded, but whose limits only the method knows."""
    return value


InitialOrder = list[int]  # the user's `initial_solution`, after validation
Count = Annotated[int, IntegerRange(minimum=0)]
Size = Annotated[int, IntegerRange(minimum=1)]
Probability = Annotated[float, check_probability]
Positive = Annotated[float, check_positive]
Flag = Annotated[bool, check_bool]


def get_check(annotation: Any) -> Check | None:
    """Return the check in an annotation such as ``Size`` or ``Size | None``, or None if it has none."""
    parts = get_args(annotation)
    if get_origin(annotation) is Annotated:
        return parts[-1]
    if NoneType in parts and (check := get_check(parts[0])):
        return lambda name, value: None if value is None else check(name, value)
    return None
