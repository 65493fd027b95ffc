"""Instances and solutions that the tests of chapter 6 share."""

import contextlib
import dataclasses
import itertools

import numpy as np
import pytest
from hypothesis import strategies as st

from permlib import service_routing as routing
from permlib.evolve.runtime.run_control import Run
from permlib.service_routing import kernels, thesis
from permlib.service_routing.improved import neighbours
from permlib.service_routing.thesis import fallback

LARGE = routing.generate(neighbours.MAX_FULL_SCAN_SIZE + 10, 16, 120)


objectives = st.sampled_from(["fc", "fr"])


large_cases = pytest.mark.parametrize(
    ("has_shortcuts", "objective"), list(itertools.product([False, True], ["fc", "fr"]))
)


def add_shortcuts(instance, seed):
    """A copy with asymmetric travel times that violate the triangle inequality, and some zero service times."""
    rng = np.random.default_rng(seed)
    travel = np.floor(instance.times * rng.choice([0, 0.3, 1, 1], instance.times.shape))
    return dataclasses.replace(instance, travel=travel, service=instance.service * rng.integers(0, 2, len(travel)))


@st.composite
def instances(draw, max_customers=5):
    sizes = draw(st.integers(1, max_customers)), draw(st.integers(1, 3)), draw(st.sampled_from([5, 60, 300]))
    instance = routing.generate(*sizes, seed=draw(st.integers(0, 999)))
    return add_shortcuts(instance, draw(st.integers(0, 999))) if draw(st.booleans()) else instance


def build_population(instance, objective, size):
    data = kernels.build_kernel_data(instance, objective)
    run = Run(0, None)
    return data, thesis.build_initial_population(data, instance.vehicles, size, "mixed", 500, 0, run), run.rng


def build_feasible_routes(data, vehicle_count):
    return next(fallback.iterate_feasible_solutions(data, vehicle_count, 1, Run(0, None)))


def build_large_case(has_shortcuts, objective):
    """The moves, kernel data and a feasible solution of an instance that is large enough for the neighbour lists."""
    instance = add_shortcuts(LARGE, 0) if has_shortcuts else LARGE
    data = kernels.build_kernel_data(instance, objective)
    return routing.Moves(instance, objective), data, build_feasible_routes(data, instance.vehicles)


def enumerate_min_fc(instance):
    """The optimal f_c of an instance with two vehicles, by brute force."""
    costs = []
    for order in itertools.permutations(range(1, instance.customers + 1)):
        for cut in range(instance.customers):
            with contextlib.suppress(ValueError):
                costs.append(routing.evaluate(instance, [order[:cut], order[cut:]]).fc)
    return min(costs)
