"""New instances. The thesis's are not public and it does not give their generator, so this one is our own."""

import re
from typing import NamedTuple

import numpy as np

from permlib.stepwise_tardiness.problem import MAX_STEPS, Instance
from permlib.validation.arguments import check_integer, check_probability

#: The values of both the release spread and the due spread, in Set I and in Set II.
SPREADS = {1: (0.1, 0.3, 0.5), 2: (0.02, 0.1, 0.2, 0.4)}


class NameParts(NamedTuple):
    """The arguments of `name_of`."""

    family: int
    jobs: int
    steps: int
    number: int


def generate(
    jobs: int = 50, steps: int = 3, release_spread: float = 0.3, due_spread: float = 0.3, *, seed: int = 0
) -> Instance:
    """A regenerated instance, of integers.

    Processing times are 1 to 100, and add up to P. A job's cost rises by 1 to 99 at each of its due dates.

    Parameters
    ----------
    jobs, steps
        The number of jobs, and of due dates for each.
    release_spread
        A job is released by this share of P, from 0 to 1.
    due_spread
        Its due dates lie up to this share of P after its earliest possible end.
    seed
        The same arguments always give the same instance.

    Returns
    -------
    Instance

    Examples
    --------
    >>> from permlib import stepwise_tardiness as tardiness
    >>> tardiness.generate(jobs=20, steps=2, seed=1)
    <Instance regenerated-n020m2a30b30i01: 20 jobs, 2 due dates each>
    """
    jobs = check_integer("jobs", jobs, 1, 100_000)
    steps = check_integer("steps", steps, 1, MAX_STEPS)
    release_spread = check_probability("release_spread", release_spread)
    due_spread = check_probability("due_spread", due_spread)
    # NumPy keeps the raw stream of a bit generator stable across versions, but not the output of a Generator.
    bit_generator = np.random.PCG64([check_integer("seed", seed), jobs, steps])

    def draw_integers(minimum: int, maximum: float, *shape: int) -> np.ndarray:
        return minimum + (bit_generator.random_raw(shape) % np.uint64(int(maximum) - minimum + 1)).astype(np.int64)

    processing = draw_integers(1, 100, jobs)
    release = draw_integers(0, release_spread * processing.sum(), jobs)
    slack = np.sort(draw_integers(0, due_spread * processing.sum(), jobs, steps))
    due = (release + processing)[:, None] + slack
    costs = draw_integers(1, 99, jobs, steps).cumsum(axis=1)
    name = f"regenerated-n{jobs:03}m{steps}a{100 * release_spread:02g}b{100 * due_spread:02g}i{seed:02}"
    return Instance(processing, release, due, costs, name)


def name_of(family: int, jobs: int, steps: int, number: int) -> str:
    """The name under which `load` finds an instance of our Set I or Set II.

    Parameters
    ----------
    family
        1 for Set I, 2 for Set II.
    jobs, steps
        The number of jobs, and of due dates for each.
    number
        Which instance of that size, from 0.

    Returns
    -------
    str

    Examples
    --------
    >>> from permlib import stepwise_tardiness as tardiness
    >>> tardiness.name_of(1, jobs=50, steps=3, number=7)
    'regenerated-set1-n050m3i07'
    """
    return f"regenerated-set{family}-n{jobs:03}m{steps}i{number:02}"


def parse_name(name: str) -> NameParts | None:
    """The arguments for which `name_of` gives this name, if there are any."""
    match = re.fullmatch(r"regenerated-set([12])-n(\d{3,5})m(\d{1,3})i(\d{2,3})", str(name))
    return NameParts(*map(int, match.groups())) if match else None


def get_spreads(family: int, number: int) -> tuple[float, float]:
    """The release and the due spread. Instances take all pairs in turn, those with two equal spreads first."""
    spreads = SPREADS[family]
    shift, index = divmod(number, len(spreads))
    return spreads[index], spreads[(index + shift) % len(spreads)]
