"""Instances and brute-force fronts for the tests of chapter 7."""

import contextlib
import dataclasses

import moocore
import numpy as np
from hypothesis import strategies as st

from permlib import multiobjective_routing as routing
from tests.support.moves import EPOCH

EXAMPLE = routing.load("example")


def shift_times(instance, shift=EPOCH):
    return dataclasses.replace(instance, ready=instance.ready + shift, due=instance.due + shift)


def add_shortcuts(instance, seed=0):
    """A copy that violates the triangle inequality, so that a removal often makes a route late."""
    rng = np.random.default_rng(seed)
    factors = rng.choice([0, 1, 1, 8], instance.travel.shape)
    factors[0] = factors[:, 0] = 1
    service = instance.service * rng.integers(0, 2, len(factors))
    return dataclasses.replace(
        instance, travel=instance.travel * factors, distance=instance.distance * factors.T, service=service
    )


@st.composite
def draw_instances(draw, max_customers):
    sizes = draw(st.integers(1, max_customers)), draw(st.integers(0, 2)), draw(st.integers(0, 4))
    instance = routing.generate(*sizes, seed=draw(st.integers(0, 999)))
    instance = add_shortcuts(instance, draw(st.integers(0, 999))) if draw(st.booleans()) else instance
    inexact = {"travel": instance.travel / np.pi, "distance": instance.distance / 7, "max_delay": 0}
    return dataclasses.replace(instance, **inexact) if draw(st.booleans()) else instance


def to_rounded_set(vectors):
    return {tuple(row) for row in np.round(vectors, 6).tolist()}


def enumerate_front(instance):
    def enumerate_solutions(customers):
        if not customers:
            yield []
            return
        for routes in enumerate_solutions(customers[1:]):
            yield [[customers[0]], *routes]
            for index, route in enumerate(routes):
                for position in range(len(route) + 1):
                    yield [*routes[:index], [*route[:position], customers[0], *route[position:]], *routes[index + 1 :]]

    vectors = []
    for solution in enumerate_solutions(range(1, instance.customers + 1)):
        with contextlib.suppress(ValueError):
            vectors.append(routing.evaluate(instance, solution))
    return to_rounded_set(moocore.filter_dominated(np.round(vectors, 6)))
