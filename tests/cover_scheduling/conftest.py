import numpy as np
import pytest

from permlib import cover_scheduling as scheduling


@pytest.fixture(scope="module")
def medium_instance():
    rng = np.random.default_rng(0)
    coverage_rates = np.append(rng.uniform(0.2, 0.9, 67), [0.1, 0.12, 0.14])
    return scheduling.Instance(rng.random(60), rng.random((60, 70)) < coverage_rates)
