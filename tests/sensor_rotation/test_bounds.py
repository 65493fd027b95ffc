import pytest
from hypothesis import given
from pytest import approx

from permlib import sensor_rotation as rotation
from tests.sensor_rotation.strategies import compute_optimum, instances


@given(instances(max_covers=6))
def test_lower_bound_equals_optimum_for_one_sensor(instance):
    single_sensor = rotation.Instance(instance.initial[:1], instance.directions[:, :1])
    assert rotation.lower_bound(single_sensor) == approx(compute_optimum(single_sensor))


def test_exact_raises_at_time_limit(medium_instance):
    with pytest.raises(ValueError, match="no optimum was proved within time_limit=1e-09"):
        rotation.solve(
            rotation.Instance(medium_instance.initial, medium_instance.directions[:20]), "exact", time_limit=1e-9
        )
