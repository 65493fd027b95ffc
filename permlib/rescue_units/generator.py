"""New instances. The thesis's are not public, so this generator is fitted to the means in its Table 5.4."""

import re
from typing import NamedTuple

import numpy as np
lazy from scipy.special import ndtr, ndtri

from permlib.evolve.runtime.rng import create_stable_sampler
from permlib.rescue_units.problem import MAX_INCIDENTS, MAX_UNITS, Instance
from permlib.validation.arguments import Floats, check_bool, check_integer

#: The thesis's ten size classes, as (units, incidents).
SIZES = [(units, incidents) for units in (10, 20, 30, 40) for incidents in range(units, 41, 10)]


class NameParts(NamedTuple):
    """The arguments of `name_of`."""

    units: int
    incidents: int
    seed: int
    fuzzy: bool


def name_of(units: int, incidents: int, seed: int, fuzzy: bool = False) -> str:
    """The name under which `load` finds a regenerated instance.

    Parameters
    ----------
    units, incidents, seed, fuzzy
        As for `generate`.

    Returns
    -------
    str

    Examples
    --------
    >>> from permlib import rescue_units as rescue
    >>> rescue.name_of(units=10, incidents=20, seed=3, fuzzy=True)
    'regenerated-fuzzy-m10n20i03'
    """
    return f"regenerated-{'fuzzy' if fuzzy else 'crisp'}-m{units:02}n{incidents:02}i{seed:02}"


def parse_name(name: str) -> NameParts | None:
    """The arguments for which `name_of` gives this name, if there are any."""
    match = re.fullmatch(r"regenerated-(crisp|fuzzy)-m(\d{2,4})n(\d{2,4})i(\d{2,9})", str(name))
    if match is None:
        return None
    units, incidents, seed = map(int, match.groups()[1:])
    return NameParts(units, incidents, seed, match[1] == "fuzzy")


def generate(units: int = 10, incidents: int = 20, *, fuzzy: bool = False, seed: int = 0) -> Instance:
    """A regenerated instance, with times in hundredths.

    Severities are 1 to 5. Processing times are N(20, 10) and travel times N(1, 0.3), on condition that they are
    positive. A unit can handle an incident with probability 0.65, and a random one always can if no other does.
    A fuzzy time has the crisp one as b, with a from 0.6 b to 0.9 b and c from 1.1 b to 1.4 b (section 5.5.1).

    Parameters
    ----------
    units, incidents
        How many there are. `SIZES` has the thesis's.
    fuzzy
        Whether the processing times are triangular fuzzy numbers.
    seed
        The same arguments always give the same instance.

    Returns
    -------
    Instance

    Examples
    --------
    >>> from permlib import rescue_units as rescue
    >>> rescue.generate(units=3, incidents=8, seed=1)
    <Instance regenerated-crisp-m03n08i01: 3 units, 8 incidents, crisp times>
    """
    m = check_integer("units", units, 1, MAX_UNITS)
    n = check_integer("incidents", incidents, 1, MAX_INCIDENTS)
    check_integer("units x incidents x incidents", m * n * n, 1, 200_000_000)
    uniform = create_stable_sampler(check_integer("seed", seed), m, n)

    def draw_positive_normal(mean: float, deviation: float, *shape: int) -> Floats:
        """Normal numbers, drawn by inverting the part of the distribution that lies above zero."""
        negative_mass = ndtr(-mean / deviation)
        quantiles = negative_mass + (1 - negative_mass) * uniform(*shape)
        return np.maximum(0.01, (mean + deviation * ndtri(quantiles)).round(2))

    severity = 1 + (5 * uniform(n)).astype(int)
    capable = uniform(m, n) < 0.65
    fallback_units = (m * uniform(n)).astype(int)
    capable[fallback_units, np.arange(n)] |= ~capable.any(axis=0)
    times = np.where(capable, draw_positive_normal(20, 10, m, n), np.nan)
    travel = np.array([draw_positive_normal(1, 0.3, n + 1, n + 1) * (1 - np.eye(n + 1)) for _ in range(m)])
    if check_bool("fuzzy", fuzzy):
        shortest = times * (0.6 + 0.3 * uniform(m, n))
        longest = times * (1.1 + 0.3 * uniform(m, n))
        times = np.stack([shortest, times, longest], axis=2).round(2)
    return Instance(severity, times, travel, name_of(m, n, seed, fuzzy))
