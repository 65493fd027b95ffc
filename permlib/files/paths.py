"""Path normalization, and the directories of the notebooks, data, output and caches."""

import os
from pathlib import Path

import platformdirs

PathLike = str | os.PathLike[str]

PACKAGE_DIRECTORY = Path(__file__).resolve().parent.parent


def normalize_path(path: PathLike) -> Path:
    """Return a path that the user gave as a `Path`, with ``~`` expanded."""
    return Path(os.path.expanduser(path))  # noqa: PTH111 (Path.expanduser raises for a file such as ~$jobs.xlsx)


def get_stem(path: PathLike) -> str:
    """Return the file name without ``.gz`` and without its extension."""
    return Path(Path(str(path)).name.removesuffix(".gz")).stem


def get_shipped_directory() -> Path:
    """Return the directory with the notebooks and data of this installation: inside a wheel, or the checkout."""
    directory = PACKAGE_DIRECTORY / "_shipped"
    return directory if directory.is_dir() else PACKAGE_DIRECTORY.parent


def find_workspace() -> Path | None:
    """Return the checkout, or directory made by ``permlib init``, that contains the working directory."""
    for directory in (Path.cwd(), *Path.cwd().parents):
        if (directory / "notebooks").is_dir() and (directory / "data" / "published").is_dir():
            return directory
    return None


def get_data_directory() -> Path:
    """Return the directory of the published tables, example instances and stored results."""
    return (find_workspace() or get_shipped_directory()) / "data"


def output_folder() -> Path:
    """Return the output directory, for new runs and executed notebooks.

    Returns
    -------
    pathlib.Path
        The directory that ``PERMLIB_OUTPUT`` names; or else ``output`` in the checkout or the directory made by
        ``permlib init``; or else ``output`` in the working directory. It is absolute, and need not exist yet.

    Examples
    --------
    >>> from permlib import files
    >>> file = files.output_folder() / "runs.jsonl"
    >>> file.is_absolute()
    True
    """
    default = (find_workspace() or Path.cwd()) / "output"
    return normalize_path(os.environ.get("PERMLIB_OUTPUT") or default).absolute()


def get_cache_directory() -> Path:
    """Return the directory of compiled kernels and downloads. It is safe to delete."""
    return normalize_path(os.environ.get("PERMLIB_CACHE") or platformdirs.user_cache_dir("permlib")).absolute()
