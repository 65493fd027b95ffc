"""Settings shared by the tests and by nbval's runs of the notebooks."""

import os
from pathlib import Path

import pytest
from hypothesis import settings

from permlib.cli.notebooks import list_problems

os.environ["NUMBA_NRT_STATS"] = "1"  # lets tests count a kernel's allocations
os.environ["TQDM_DISABLE"] = "1"  # progress bars differ from run to run

PROBLEMS = list_problems()

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=60, database=None)
settings.load_profile("seeded")


def get_problem_name(item):
    return next((name for name in PROBLEMS if name in item.nodeid.partition("[")[0]), None)


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """With several processes, a chapter's tests and notebook stay in one, so that its kernels compile once.

    The chapters go first. Any other file then goes whole to whichever process is free.
    """
    items.sort(key=lambda item: get_problem_name(item) is None)
    for item in items:
        if not item.get_closest_marker("xdist_group"):
            item.add_marker(pytest.mark.xdist_group(get_problem_name(item) or item.path.stem))


@pytest.fixture(scope="session")
def benchmarks():
    """The directory of third-party instances."""
    directory = os.environ.get("PERMLIB_DATA")
    if not directory:
        pytest.skip("needs the third-party benchmark files: set PERMLIB_DATA to their directory")
    return Path(directory)


@pytest.fixture(autouse=True)
def restrict_downloads(monkeypatch):
    """A test may fetch only from a server of its own."""
    import pooch

    retrieve = pooch.retrieve

    def retrieve_from_loopback(address, **options):
        if not address.startswith("http://127.0.0.1:"):
            pytest.skip(f"needs {options['fname']}, which is not under PERMLIB_DATA")
        return retrieve(address, **options)

    monkeypatch.setattr(pooch, "retrieve", retrieve_from_loopback)
