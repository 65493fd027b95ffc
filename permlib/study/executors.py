"""Executing calls in local processes or on a Dask cluster. Both yield each call's key and outcome on completion.

A call whose worker dies has the outcome `CRASH`, and the other calls continue.
"""

import functools
import itertools
import multiprocessing
import os
import threading
import time
from collections.abc import Callable, Generator
from concurrent.futures import CancelledError
from typing import Any

from joblib import Parallel, delayed, effective_n_jobs
from joblib.externals.loky import BrokenProcessPool, ProcessPoolExecutor

type Outcomes = Generator[tuple[str, Any]]

CRASH = {"error": "its worker crashed or was killed, perhaps because it ran out of memory"}
MAX_PENDING_COUNT = 1000  # calls that a cluster holds at once, each with its instance

# The threads of a Dask worker share one subprocess, whose crash must fail only the call that it is executing.
_WORKER_LOCK = threading.Lock()


def _call_with_key(key: str, call: Callable) -> tuple[str, Any]:
    return key, call()


def _exit_with_parent(parent_id: int) -> None:
    """Start a thread that terminates this worker when the study's process no longer exists."""

    def watch_parent() -> None:
        while os.getppid() == parent_id:
            time.sleep(0.5)
        os._exit(1)

    threading.Thread(target=watch_parent, daemon=True).start()


def execute_locally(calls: dict[str, Callable], job_count: int) -> Outcomes:
    """Execute `calls` with joblib. A crash breaks the whole pool, so the active calls are then repeated singly."""
    pending = dict(calls)
    isolated_count = 0  # how many of the next calls were active at the last crash
    while pending:
        batch = list(itertools.islice(pending, 1 if isolated_count else None))
        pool = Parallel(
            job_count,
            return_as="generator_unordered",
            batch_size=1,
            max_nbytes=None,
            initializer=_exit_with_parent,
            initargs=(os.getpid(),),
        )
        try:
            for key, outcome in pool(delayed(_call_with_key)(key, calls[key]) for key in batch):
                del pending[key]
                yield key, outcome
        except BrokenProcessPool:
            if not isolated_count:
                isolated_count = 2 * effective_n_jobs(job_count)  # joblib dispatches two calls for each worker
                continue
            del pending[batch[0]]
            yield batch[0], CRASH
        isolated_count = max(0, isolated_count - 1)


@functools.cache
def _get_subprocess() -> ProcessPoolExecutor:
    multiprocessing.current_process().daemon = False  # Dask's workers are daemons, which may not have children
    return ProcessPoolExecutor(1, initializer=_exit_with_parent, initargs=(os.getpid(),))


def _call_in_subprocess(call: Callable) -> Any:
    """Execute `call` on a Dask worker, which survives its crash.

    Dask would repeat the call on several workers, and count each crash against the other calls there. A cluster also
    drops a worker for good if it is restarting 15 seconds after an earlier crash, and may be left with none.
    """
    with _WORKER_LOCK:
        try:
            return _get_subprocess().submit(call).result()
        except BrokenProcessPool:
            _get_subprocess.cache_clear()
            return CRASH


def execute_on_cluster(calls: dict[str, Callable], address: str) -> Outcomes:
    """Execute `calls` on the Dask scheduler at `address`, which repeats those of a lost worker."""
    try:
        from distributed import Client, KilledWorker, as_completed
    except ImportError:
        raise ValueError('scheduler needs Dask: install permlib with its extra "cluster"') from None

    with Client(address, set_as_default=False) as client:
        futures = (client.submit(_call_in_subprocess, call, key=f"{key}-{client.id}") for key, call in calls.items())
        active = as_completed(itertools.islice(futures, MAX_PENDING_COUNT), loop=client.loop)
        for future in active:
            try:
                outcome = future.result()
            except KilledWorker:
                outcome = CRASH
            except CancelledError, OSError:
                advice = "the completed runs are in the study's file, and the same call resumes from there"
                raise ConnectionError(f"the scheduler at {address} was lost; {advice}") from None
            except Exception as error:  # such as a worker without permlib
                outcome = {"error": f"the cluster raised {error!r}"}
            yield future.key.partition("-")[0], outcome
            active.update(itertools.islice(futures, 1))
