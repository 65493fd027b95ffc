"""Instances and their optima, for the tests of chapter 5."""

import itertools

import numpy as np
from hypothesis import strategies as st

from permlib import rescue_units as rescue
from permlib.evolve.operators.linked_routes import to_route_lists
from permlib.evolve.runtime.run_control import Run
from permlib.rescue_units import kernels, thesis
from tests.reference import common
from tests.reference import rescue_units as reference

EXAMPLE = rescue.load("example")


@st.composite
def instances(draw, max_incidents=5):
    """With ties, zeros, shortcuts, idle units and severities that are not whole."""
    m, n, rng = (
        draw(st.integers(1, 4)),
        draw(st.integers(1, max_incidents)),
        np.random.default_rng(draw(st.integers(0, 999))),
    )
    times = np.where(rng.random((m, n)) < 0.3, np.nan, rng.integers(0, 9, (m, n)))
    times[rng.integers(0, m, n), range(n)] = rng.integers(0, 9, n)
    severity = draw(st.sampled_from([rng.integers(1, 6, n), np.exp(rng.uniform(-3, 4, n))]))
    return rescue.Instance(severity, times, rng.integers(0, draw(st.sampled_from([2, 20])), (m, n + 1, n + 1)))


def find_optimum(instance):
    data, capable = (
        reference.build_data(instance),
        [np.flatnonzero(~np.isnan(times)) for times in instance.processing.T],
    )

    def find_min_cost(unit, units):
        own = [incident for incident, chosen in enumerate(units) if chosen == unit]
        return min(
            reference.compute_route_cost(data, unit, np.array(order, int)) for order in itertools.permutations(own)
        )

    return min(
        sum(find_min_cost(unit, units) for unit in range(instance.units)) for units in itertools.product(*capable)
    )


def create_search(instance, size, greedy_count, initial_solution=None):
    """The kernel data, the operators, an initial population and the random state."""
    data = kernels.build_kernel_data(instance)
    operators = thesis.Operators(data.severity_order.argsort())
    run = Run(3, None)
    population = thesis.build_initial_population(data, operators, size, greedy_count, 4, run, initial_solution)
    return data, operators, population, run.rng


def to_table(population):
    return common.to_padded_array([to_route_lists(member, 0) for member in population.members])
