"""The GitHub workflow downloads the files that the replays need."""

import functools
import threading
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer

import pytest

from permlib import multiobjective_routing, sensor_rotation, service_routing
from tests import third_party

DIRECTORIES = {"rotation": sensor_rotation, "solomon": service_routing, "tenerife": multiobjective_routing}


@pytest.fixture
def server_directory(benchmarks, tmp_path, monkeypatch):
    """The local files are served as their repositories, and the cache is empty."""
    server = ThreadingHTTPServer(("127.0.0.1", 0), functools.partial(SimpleHTTPRequestHandler, directory=benchmarks))
    threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
    for directory, package in DIRECTORIES.items():
        monkeypatch.setattr(package.instances, "ADDRESS", f"http://127.0.0.1:{server.server_port}/{directory}/")
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    monkeypatch.setenv("PERMLIB_CACHE", str(tmp_path))
    monkeypatch.delenv("PERMLIB_DATA")
    yield
    server.shutdown()
    server.server_close()


def test_download_fetches_all_three_collections(server_directory):
    downloaded = third_party.download()
    counts = {directory.name: len(list(directory.iterdir())) for directory in downloaded.iterdir()}
    assert counts == {"rotation": 18, "solomon": 56, "tenerife": 1}
