"""Locating and downloading third-party benchmark files, which are not distributed with permlib."""

import os
import time
from collections.abc import Callable
from pathlib import Path
from types import ModuleType
from typing import Any

lazy import pooch

from permlib.files.paths import PathLike, get_cache_directory, normalize_path
from permlib.files.text import FileError

RETRY_DELAYS = (0.5, 2.0)  # seconds before each retry of a download
_PERMANENT_STATUSES = (401, 403, 404, 410)  # HTTP errors that a retry cannot fix


def read_or_load(problem: ModuleType, source: PathLike, **options: Any) -> Any:
    """Read an instance from a file, or else load the one that a problem package knows by that name.

    Parameters
    ----------
    problem
        A problem package, such as ``permlib.sensor_rotation``.
    source
        A file, if it exists, has an extension or includes a directory. Otherwise a name for the package's ``load``.
    **options
        For the package's ``read`` or ``load``, such as ``vehicles=``.

    Returns
    -------
    Instance
        Of that package.

    Examples
    --------
    >>> from permlib import files, stepwise_tardiness
    >>> instance = files.read_or_load(stepwise_tardiness, "example")
    >>> stepwise_tardiness.write(instance, "mine.csv")
    >>> files.read_or_load(stepwise_tardiness, "mine.csv")
    <Instance mine: 5 jobs, 2 due dates each>
    """
    path = normalize_path(str(source))
    if path.is_file() or path.suffix or len(path.parts) > 1:
        return problem.read(path, **options)
    return problem.load(str(source), **options)


def fetch_benchmark[T](directory: str, name: str, base_url: str, read: Callable[[Path], T]) -> T:
    """Call `read` on `directory/name` in ``PERMLIB_DATA``, else in the cache, else downloaded from `base_url`.

    A download is kept only if `read` accepts it and it has the expected hash, where that is known.
    """
    cached_path = get_cache_directory() / "benchmarks" / directory / name
    data_directory = os.environ.get("PERMLIB_DATA")
    preferred_path = normalize_path(data_directory) / directory / name if data_directory else cached_path
    for path in (preferred_path, cached_path):
        if path.is_file():
            return read(path)

    url = base_url + name
    delays = list(RETRY_DELAYS)
    while True:
        try:
            _download_file(url, cached_path, get_expected_hash(directory, name))
            return read(cached_path)
        except (OSError, FileError) as error:
            if cached_path.is_file():
                cached_path.unlink()
            status = getattr(getattr(error, "response", None), "status_code", None)
            if not delays or status in _PERMANENT_STATUSES:
                cause = f"is damaged: {error.cause}" if isinstance(error, FileError) else "failed"
                raise FileError(name, f"the download {cause}; save {url} as {preferred_path}") from error
        time.sleep(delays.pop(0))


def get_expected_hash(directory: str, name: str) -> str | None:
    """Return the SHA-256 hash of a benchmark file, or None if it is not known."""
    lines = Path(__file__).with_name("hashes.txt").read_text(encoding="utf-8").splitlines()
    return next((line.split()[1] for line in lines if line.startswith(f"{directory}/{name} ")), None)


def _download_file(url: str, path: Path, sha256: str | None) -> None:
    """Download `url` to `path` atomically, without pooch's log messages."""
    logger = pooch.get_logger()
    level = logger.level
    logger.setLevel("WARNING")
    try:
        pooch.retrieve(url, known_hash=sha256, fname=path.name, path=path.parent)
    except OSError:  # some of these are also ValueErrors
        raise
    except ValueError:
        raise FileError(url, "its SHA-256 hash is not that of the published file") from None
    finally:
        logger.setLevel(level)
