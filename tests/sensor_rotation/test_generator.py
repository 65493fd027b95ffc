import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy import stats

from permlib import sensor_rotation as rotation
from permlib.sensor_rotation import generator, tables


@pytest.mark.parametrize("sectors", [3, 6])
def test_maximise_network_lifetime_satisfies_coverage_and_battery_limits(sectors):
    rng = np.random.default_rng(1)
    sensors, targets = rng.uniform(0, 500, (90, 2)), rng.uniform(50, 450, (70, 2))
    views = generator.build_views(sensors, targets, sectors)
    covers, durations = generator.maximise_network_lifetime(views, len(sensors), generator.random_state(0))
    offsets = (targets[:, None] - sensors) @ [1, 1j]
    battery_usage = np.zeros(len(sensors))
    for cover, duration in zip(covers, durations, strict=True):
        members = views.sensor[cover]
        past_start = (np.angle(offsets[:, members]) - views.angle[cover] + 1e-9) % (2 * np.pi)
        assert ((abs(offsets[:, members]) <= 150) & (past_start <= 2 * np.pi / sectors + 2e-9)).any(axis=1).all()
        assert len(set(members)) == len(members)
        battery_usage[members] += duration
    assert battery_usage.max() == approx(1)
    assert durations.sum() > 3


def test_maximise_network_lifetime_attains_upper_bound():
    """The lifetime is at most the minimum number of sensors that cover a target. With few targets it is attained."""
    rng = np.random.default_rng(0)
    views = generator.build_views(rng.uniform(0, 500, (60, 2)), rng.uniform(0, 500, (6, 2)), 3)
    _, durations = generator.maximise_network_lifetime(views, 60, generator.random_state(0))
    assert durations.sum() == approx((views.distance <= 150).sum(axis=1).min())


@pytest.mark.parametrize("sensors", [1, 2, 7, 20, 50])
def test_generate_is_deterministic_for_any_size(sensors):
    first, again = (rotation.generate(sensors, 6, seed=4) for _ in range(2))
    assert 1 <= first.covers <= first.sensors == sensors
    np.testing.assert_array_equal(first.directions, again.directions)


@pytest.mark.slow
def test_generate_matches_published_distributions(benchmarks):
    real = pd.DataFrame(tables.describe(rotation.load(name)) for name in rotation.THESIS_NAMES if "n050" in name)
    generated = pd.DataFrame(tables.describe(rotation.generate(50, k, seed=s)) for k in (3, 4, 6) for s in range(15))
    sizes = [summary.groupby("sectors")["cover_size"].mean().to_numpy() for summary in (generated, real)]
    assert sizes[0] == approx(sizes[1], rel=0.15)
    # The real ones have from 1 to 50 covers, so the mean of a few says little: compare the distributions.
    assert stats.mannwhitneyu(generated["covers"], real["covers"]).pvalue > 0.05
