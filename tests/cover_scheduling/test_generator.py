import itertools

import numpy as np
import pytest
from pytest import approx
from scipy.optimize import linprog

from permlib import cover_scheduling as scheduling
from permlib.cover_scheduling import generator


@pytest.mark.parametrize(("seed", "bandwidth", "rate"), [(0, 3, 0.2), (1, 3, 0.3), (2, 4, 0.1), (3, 12, 0.2)])
def test_maximise_network_lifetime_matches_full_linear_program(seed, bandwidth, rate):
    in_range = np.random.default_rng(seed).random((12, 20)) < 0.4

    def build_column(members):
        return [*np.isin(range(12), members), 1 - in_range[list(members)].any(axis=0).mean() - rate]

    limits = np.append(np.ones(12), 0)
    columns = [
        build_column(members) for size in range(1, bandwidth + 1) for members in itertools.combinations(range(12), size)
    ]
    max_lifetime = -linprog(-np.ones(len(columns)), np.transpose(columns), limits).fun
    covers, durations = generator.maximise_network_lifetime(in_range, bandwidth, rate, generator.random_state(0))
    assert durations.sum() == approx(max_lifetime, rel=1e-3)
    assert (durations @ np.array([build_column(members) for members in covers]) <= limits + 1e-7).all()
    assert max(map(len, covers)) <= bandwidth


def test_generate_caches_instance_and_satisfies_breach_rate(tmp_path, monkeypatch):
    monkeypatch.setenv("PERMLIB_CACHE", str(tmp_path))
    generated = scheduling.generate(30, 5, 0.2, seed=1)
    monkeypatch.setattr(generator, "maximise_network_lifetime", None)
    again = scheduling.generate(30, 5, 0.2, seed=1)
    assert (again.name, again.durations.tolist()) == ("regenerated-s030w005v20i01", generated.durations.tolist())
    assert np.average(~generated.coverage, axis=0, weights=generated.durations).mean() <= 0.2 + 1e-6


@pytest.mark.parametrize("sensors", [1, 2, 10])
def test_generate_accepts_small_networks(sensors):
    assert scheduling.generate(sensors).covers <= sensors + 1
