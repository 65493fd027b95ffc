"""The main loops work in buffers that are allocated once.

The compiler guarantees that for the body of an ``@njit_no_refcount`` kernel, but not for an ``@njit_kernel`` that it
calls. These tests therefore count the allocations of whole runs.
"""

import numba
import numpy as np
import pytest

from permlib import evolve
from permlib.cli.notebooks import import_problem
from permlib.evolve.runtime import run_control
from tests.support import count_allocations

MIN_ITERATIONS, MAX_ITERATIONS = 342, 1365  # of a run with six slices, of sizes 1, 4, 16 and so on


@pytest.fixture(autouse=True)
def fix_slice_sizes(monkeypatch):
    """Numba counts each array argument, so both runs must have the same number of slices."""
    monkeypatch.setattr(run_control, "SLICE_SECONDS", 1e6)


def count_extra_allocations(package, name, first_phase=0, **parameters):
    """How many more arrays a long run makes than a short one."""
    problem = import_problem(package)
    instance = problem.load(name)
    short_count = count_allocations(
        lambda: problem.solve(instance, iterations=first_phase + MIN_ITERATIONS, **parameters)
    )
    long_count = count_allocations(
        lambda: problem.solve(instance, iterations=first_phase + MAX_ITERATIONS, **parameters)
    )
    return long_count - short_count


def test_cover_scheduling_loop_allocates_nothing():
    parameters = {"late_patience": 5, "stop_at_bound": False}
    assert count_extra_allocations("cover_scheduling", "regenerated-s100w005v20i06", first_phase=600, **parameters) == 0


def test_sensor_rotation_loop_allocates_nothing():
    assert count_extra_allocations("sensor_rotation", "regenerated-n100s03i00", patience=5) == 0


def test_count_allocations_detects_an_allocating_mutation():
    @numba.njit
    def allocating_mutation(order, rng):
        order[:] = np.roll(order, evolve.below(len(order), rng))

    assert (
        count_extra_allocations("sensor_rotation", "regenerated-n100s03i00", mutation=allocating_mutation)
        >= MAX_ITERATIONS - MIN_ITERATIONS
    )


def test_rescue_units_loop_allocates_nothing():
    assert count_extra_allocations("rescue_units", "regenerated-crisp-m10n20i03", population_size=20) == 0


def test_service_routing_loop_allocates_nothing():
    assert count_extra_allocations("service_routing", "regenerated-n030m05w90i00", population_size=20) == 0


def test_multiobjective_routing_mating_allocates_nothing():
    routing = import_problem("multiobjective_routing")
    instance = routing.generate(30)
    short_count = count_allocations(lambda: routing.solve(instance, iterations=4, population_size=20, matings=1))
    long_count = count_allocations(lambda: routing.solve(instance, iterations=4, population_size=20, matings=50))
    assert short_count == long_count
