import pytest

from permlib import sensor_rotation as rotation


@pytest.fixture(scope="module")
def medium_instance():
    return rotation.load("regenerated-n100s03i03")
