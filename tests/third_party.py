"""Download the third-party instances that the tests replay, and print their directory, which can be ``PERMLIB_DATA``.

export PERMLIB_DATA=$(python -m tests.third_party)
"""

from permlib import multiobjective_routing, sensor_rotation, service_routing, study
from permlib.files.paths import get_cache_directory
from permlib.service_routing.instances import SOLOMON


def download():
    """Loading an instance brings its file into the cache, from the address that its package pins."""
    runs = study.stored("sensor_rotation")
    for name in runs.loc[runs["source"] == "thesis", "instance"].unique():
        sensor_rotation.load(name)
    for name in SOLOMON:
        service_routing.load(name, vehicles=25)
    multiobjective_routing.load(multiobjective_routing.THESIS_NAMES[0])  # one archive holds them all
    return get_cache_directory() / "benchmarks"


if __name__ == "__main__":
    print(download())
