"""Listing the problems and chapters, executing notebooks, and creating a workspace.

There is no registry: a problem is a subpackage with a ``generator.py``, and a chapter is a notebook.
"""

import importlib
import json
import logging
import os
import re
import sys
import tempfile
from collections.abc import Sequence
from pathlib import Path
from types import ModuleType
from typing import Any

lazy import papermill
lazy from jupyter_client.kernelspec import KernelSpecManager
lazy from jupyter_client.manager import AsyncKernelManager

from permlib.files.paths import (
    PACKAGE_DIRECTORY,
    find_workspace,
    get_data_directory,
    get_shipped_directory,
    output_folder,
)
from permlib.files.text import check_generated, write_bytes
from permlib.validation.arguments import check_choice

_EXECUTED_MARKER = b'"papermill": {'  # metadata that papermill adds


def list_problems() -> list[str]:
    """Return the names of the problem packages."""
    return sorted(path.parent.name for path in PACKAGE_DIRECTORY.glob("*/generator.py"))


def import_problem(name: str) -> ModuleType:
    """Import the problem package called `name`."""
    return importlib.import_module(f"permlib.{check_choice('problem', name, list_problems())}")


def list_notebooks(chapters: Sequence[str] = ()) -> list[Path]:
    """Return the notebooks of `chapters`, each given as ``3``, ``sensor_rotation`` or a file name; by default all."""
    directory = (find_workspace() or get_shipped_directory()) / "notebooks"
    paths = {path.stem: path for path in sorted(directory.glob("[0-9][0-9]_*.ipynb"))}
    aliases = {alias: name for name in paths for alias in (*name.split("_", 1), name[:2].lstrip("0"))}
    names = [check_choice("chapter", aliases.get(chapter, Path(chapter).stem), paths) for chapter in chapters]
    return [paths[name] for name in names or paths]


def _escape_braces(path: Path) -> str:
    """Escape a path for papermill, which treats it as a format string."""
    return str(path).replace("{", "{{").replace("}", "}}")


def _convert_parameter(value: Any) -> Any:
    """Return `value` for papermill to inject: a tuple as a list, and an absolute path as a relative one."""
    if isinstance(value, tuple | list):
        return list(map(_convert_parameter, value))
    return os.path.relpath(value) if isinstance(value, str) and value.startswith(Path.cwd().anchor) else value


def _redact_directories(text: str, *directories: Path) -> str:
    """Replace `directories`, and those of the user, Python and permlib, by ``...`` in a notebook's JSON."""
    defaults = Path.cwd(), Path.home(), PACKAGE_DIRECTORY.parent, sys.prefix, sys.base_prefix, tempfile.gettempdir()
    paths = map(str, (*directories, *defaults))
    names = [json.dumps(path, ensure_ascii=False)[1:-1] for path in paths if Path(path).name]  # not the root
    alternatives = "|".join(map(re.escape, sorted(names, key=len, reverse=True)))
    # A path follows a colour code, a newline, or a character that occurs in neither Base64 nor another path.
    return re.sub(rf"(\\u001b\[[\d;]*m|\\n|[^\w.+/])(?:{alternatives})(?![\w-])", r"\1...", text)


def _execute_notebook(path: Path, target: Path, parameters: dict[str, Any], environment: dict[str, str]) -> None:
    """Execute a notebook with the current interpreter, whatever Jupyter kernels are registered.

    It is saved as `target`, or if a cell fails with the suffix ``.failed.ipynb``.
    """

    class Manager(AsyncKernelManager):
        def __init__(self, **options: Any) -> None:
            super().__init__(kernel_spec_manager=KernelSpecManager(kernel_dirs=[]), **options)
            if self.kernel_spec:
                self.kernel_spec.env = environment

        async def start_kernel(self, **options: Any) -> None:  # type: ignore[override]
            """Redirect the kernel's stderr, which has only its own log: the output of cells arrives as messages."""
            await super().start_kernel(**options, stderr=log)

    def save_notebook(destination: Path) -> None:
        text = _redact_directories(temporary_path.read_text(encoding="utf-8"), path.parent.parent, target.parent)
        write_bytes(destination, text.encode())

    with tempfile.TemporaryFile() as log, tempfile.TemporaryDirectory() as directory:
        temporary_path = Path(directory, path.name)
        try:
            papermill.execute_notebook(
                _escape_braces(path),
                _escape_braces(temporary_path),
                {name: _convert_parameter(value) for name, value in parameters.items()},
                kernel_name="python3",
                kernel_manager_class=Manager,
                progress_bar={"desc": path.stem, "leave": False} if sys.stderr.isatty() else False,
                stderr_file=sys.stderr,
                request_save_on_cell_execute=False,
            )
        except papermill.PapermillExecutionError as error:
            save_notebook(target.with_suffix(".failed.ipynb"))
            raise ValueError(f"{target.name}, cell {error.exec_count}: {error.ename}: {error.evalue}") from None
        except RuntimeError as error:  # the kernel died, or did not start
            log.seek(0)
            lines = [line for line in log.read().decode(errors="replace").splitlines() if "] WARNING |" not in line]
            raise OSError(f"{target.name}: {error}; {lines[-1] if lines else 'possibly out of memory'}") from None
        save_notebook(target)


def reproduce_chapters(
    chapters: Sequence[str], parameters: dict[str, Any], output: Path | None, scheduler: str | None
) -> None:
    """Execute the notebooks of `chapters` into the output directory, and print each path. Progress goes to stderr."""
    for name in ("papermill", "asyncio"):  # they would repeat an error or a Ctrl-C with a long traceback
        logging.getLogger(name).setLevel(logging.CRITICAL)
    paths = list_notebooks(chapters)
    directory = (output or output_folder()).resolve()
    for path in paths:
        for name in parameters:
            check_choice(f"parameter of {path.stem}", name, papermill.inspect_notebook(_escape_braces(path)))
        target = directory / path.name
        if target.resolve() == path.resolve() or directory.is_relative_to(get_data_directory().resolve()):
            raise ValueError(f"{directory} holds the notebooks or the stored results; choose another output directory")
        check_generated(target, _EXECUTED_MARKER, target)
    directory.mkdir(parents=True, exist_ok=True)
    disable_progress = None if sys.stderr.isatty() else "1"
    variables = {"PERMLIB_OUTPUT": directory, "PERMLIB_SCHEDULER": scheduler, "TQDM_DISABLE": disable_progress}
    # The kernel's stderr is forwarded, so a study may show its progress bar although papermill runs it.
    variables["PERMLIB_PROGRESS"] = None if disable_progress or os.environ.get("TQDM_DISABLE") else "1"
    # Jupyter expands $NAME in the values.
    environment = {name: str(value).replace("$", "$$") for name, value in variables.items() if value}
    for path in paths:
        _execute_notebook(path, directory / path.name, parameters, environment)
        print(f"wrote {directory / path.name}", flush=True)


def create_workspace(directory: Path) -> int:
    """Copy the notebooks, data and manual into `directory`, except files that exist. Return the number copied."""
    copied_count = 0
    for pattern in ("notebooks/*.ipynb", "notebooks/guides/*.*", "data/**/*.*", "docs/*.md"):
        for source in get_shipped_directory().glob(pattern):
            target = directory / source.relative_to(get_shipped_directory())
            if not target.exists():
                write_bytes(target, source.read_bytes())
                copied_count += 1
    return copied_count
