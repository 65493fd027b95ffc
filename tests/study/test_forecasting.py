"""The estimate of an experiment's time."""

import pytest

from permlib import sensor_rotation as rotation
from permlib import study


@pytest.mark.slow
def test_forecast_uses_stored_runs_of_same_size(capsys):
    stored = study.stored("sensor_rotation").query("label == 'ga-trmp' and instance == 'regenerated-n400s03i00'")
    study.forecast(rotation, [(["n400s03i00"], ["ga-trmp"], 36_000)], 4)
    hours = 10 * stored["seconds"].mean()
    assert capsys.readouterr().err.startswith(
        f"36,000 runs, estimated at {hours:.1f} hours of CPU time, or {hours / 4:.1f}"
    )
