"""Helpers for the tests of every package."""

import os
import subprocess
import sys
from pathlib import Path

import pytest
from numba.core.runtime import rtsys

ROOT = Path(__file__).resolve().parents[2]


def run_python(*arguments, cwd=None, **environment):
    """Run Python in a new process."""
    env = {**os.environ, **{name: str(value) for name, value in environment.items()}}
    command = [sys.executable, *map(str, arguments)]
    return subprocess.run(command, cwd=cwd, env=env, capture_output=True, text=True, timeout=600)


def require_file(path):
    """A third-party file that the package has no address for. Without it the test is skipped."""
    if not path.is_file():
        pytest.skip(f"needs {path}, which the package cannot download")
    return path


def count_allocations(call):
    """How many arrays Numba makes or wraps during `call`."""
    call()
    before = rtsys.get_allocation_stats().alloc
    call()
    return rtsys.get_allocation_stats().alloc - before
