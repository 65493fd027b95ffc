import functools
import hashlib
import threading
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer

import pytest

from permlib import sensor_rotation as rotation
from permlib import service_routing as routing
from permlib.files import FileError, datasets
from permlib.sensor_rotation import instances

FILE = "covers_dirn050m030r150s03i00.dat"
ONE_COVER = b"2 3 1 1.0\r\n1.5 9 \r\n1\r\n"


@pytest.fixture
def failures():
    """The failure of each of the next requests: an HTTP status, or "cut" for a truncated response."""
    return []


@pytest.fixture
def server_directory(tmp_path, monkeypatch, failures):
    """A directory that is served as the instances' repository, with an empty cache and no local data."""
    directory = tmp_path / "served"
    directory.mkdir()

    class Handler(SimpleHTTPRequestHandler):
        def do_GET(self):
            if not failures:
                super().do_GET()
            elif (failure := failures.pop(0)) == "cut":
                with self.send_head() as file:
                    self.wfile.write(file.read(5))
            else:
                self.send_error(failure)

    server = ThreadingHTTPServer(("127.0.0.1", 0), functools.partial(Handler, directory=directory))
    threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
    monkeypatch.setattr(instances, "ADDRESS", f"http://127.0.0.1:{server.server_port}/")
    monkeypatch.setattr(routing.instances, "ADDRESS", instances.ADDRESS)
    monkeypatch.setattr(datasets, "RETRY_DELAYS", (0, 0))
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    monkeypatch.setenv("PERMLIB_CACHE", str(tmp_path / "cache"))
    monkeypatch.delenv("PERMLIB_DATA", raising=False)
    yield directory
    server.shutdown()
    server.server_close()


def test_fetch_benchmark_caches_download(server_directory):
    (server_directory / FILE).write_bytes(ONE_COVER)
    assert rotation.load("n050s03i00").sensors == 2
    (server_directory / FILE).unlink()
    assert rotation.load("n050s03i00").sensors == 2


def test_fetch_benchmark_prefers_data_directory(server_directory, tmp_path, monkeypatch):
    (server_directory / FILE).write_bytes(ONE_COVER)
    rotation.load("n050s03i00")
    rotation.write(rotation.load("example"), tmp_path / "own" / "rotation" / FILE)
    monkeypatch.setenv("PERMLIB_DATA", str(tmp_path / "own"))
    assert rotation.load("n050s03i00").sensors == 5


def test_fetch_benchmark_discards_corrupt_download(server_directory):
    (server_directory / FILE).write_bytes(b"<html>Please sign in</html>")
    with pytest.raises(FileError, match="the download is damaged"):
        rotation.load("n050s03i00")
    (server_directory / FILE).write_bytes(ONE_COVER)
    assert rotation.load("n050s03i00").sensors == 2


def test_fetch_benchmark_error_names_url_and_path(server_directory, tmp_path):
    with pytest.raises(FileError) as caught:
        rotation.load("n050s03i00")
    assert f"save {instances.ADDRESS}{FILE} as {tmp_path / 'cache/benchmarks/rotation' / FILE}" in str(caught.value)


def test_fetch_benchmark_makes_three_attempts(server_directory, failures):
    (server_directory / FILE).write_bytes(ONE_COVER)
    failures += [503, 500, 429, "cut", 503]
    with pytest.raises(FileError, match="the download failed"):
        rotation.load("n050s03i00")
    assert failures == ["cut", 503]
    assert rotation.load("n050s03i00").sensors == 2


def test_fetch_benchmark_does_not_retry_404(server_directory, failures):
    failures += [404, 404]
    with pytest.raises(FileError, match="the download failed"):
        rotation.load("n050s03i00")
    assert failures == [404]


def test_fetch_benchmark_rejects_wrong_hash(server_directory, tmp_path):
    routing.write(routing.generate(100), server_directory / "C101.txt")
    with pytest.raises(FileError, match="the download is damaged: its SHA-256 hash is not"):
        routing.load("C101")
    assert not list((tmp_path / "cache/benchmarks/solomon").iterdir())


def test_fetch_benchmark_accepts_published_file(server_directory, benchmarks):
    (server_directory / "C101.txt").write_bytes((benchmarks / "solomon/C101.txt").read_bytes())
    assert routing.load("C101").due[0] == 1236


def test_get_expected_hash_matches_published_files(benchmarks):
    files = [("solomon", f"{name}.txt") for name in routing.instances.SOLOMON] + [("tenerife", "movrptw-instances.zip")]
    for directory, name in files:
        actual = hashlib.sha256((benchmarks / directory / name).read_bytes()).hexdigest()
        assert actual == datasets.get_expected_hash(directory, name)
