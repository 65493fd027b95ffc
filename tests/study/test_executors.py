"""Studies that lose a worker or a scheduler."""

import contextlib
import os
import subprocess
import sys
import time
from functools import partial

import dask
import psutil
import pytest
from distributed import Client, LocalCluster

from permlib import sensor_rotation as rotation
from permlib import study
from permlib.study import executors, storage
from tests.study.support import NAMES, create_cluster


@pytest.mark.slow
def test_execute_locally_continues_after_worker_crash():
    calls = {str(number): partial(dict, number=number) for number in range(12)} | {"3": partial(os._exit, 1)}
    outcomes = list(executors.execute_locally(calls, 2))
    assert len(outcomes) == 12
    assert dict(outcomes) == {str(number): {"number": number} for number in range(12)} | {"3": executors.CRASH}


@pytest.mark.skipif(os.name != "posix", reason="only there does an orphan get a new parent")
def test_execute_locally_ends_workers_with_parent():
    script = "import functools, os, time\nfrom permlib.study import executors\n"
    script += "calls = {'first': os.getpid, 'long': functools.partial(time.sleep, 600)}\n"
    script += "for outcome in executors.execute_locally(calls, 2): print(flush=True)"
    with subprocess.Popen([sys.executable, "-c", script], stdout=subprocess.PIPE) as process:
        process.stdout.readline()
        children = psutil.Process(process.pid).children(recursive=True)
        process.kill()

    def list_survivors():
        return [child for child in children if child.is_running() and child.status() != psutil.STATUS_ZOMBIE]

    deadline = time.monotonic() + 60
    while list_survivors() and time.monotonic() < deadline:
        time.sleep(0.2)
    survivors = list_survivors()
    for child in survivors:
        child.kill()
    assert len(children) >= 2 and survivors == []


@pytest.mark.slow
def test_execute_on_cluster_repeats_runs_of_lost_worker(tmp_path, monkeypatch):
    """The instances exist only in this process, so the workers must receive them over the network."""
    instances = [rotation.Instance(one.initial / 2, one.directions, one.name) for one in map(rotation.load, NAMES)]
    run_study = partial(study.run, rotation, instances, {"es": {"iterations": 8000}}, range(15))
    serial, append, stored = run_study(workers=1), storage.append_record, []
    with contextlib.ExitStack() as stack:
        cluster = stack.enter_context(
            LocalCluster(n_workers=0, host="127.0.0.1", protocol="tcp", dashboard_address="127.0.0.1:0")
        )
        options = ["--nthreads", "1", "--no-nanny", "--no-dashboard", "--host", "127.0.0.1"]
        command = [sys.executable, "-m", "distributed.cli.dask_worker", cluster.scheduler_address, *options]
        workers = [stack.enter_context(subprocess.Popen(command, cwd=tmp_path)) for _ in range(2)]
        for worker in workers:
            stack.callback(worker.kill)
        client = stack.enter_context(Client(cluster, set_as_default=False))
        client.wait_for_workers(2, timeout=120)

        def append_and_kill(*arguments):
            stored.append(append(*arguments))
            if len(stored) == 5:
                workers[0].kill()
                time.sleep(0.2)

        monkeypatch.setattr(storage, "append_record", append_and_kill)
        runs = run_study(file=tmp_path / "mine" / "runs.jsonl", scheduler=cluster.scheduler_address)
        assert len(client.nthreads()) == 1
    assert len(stored) == 30
    assert runs.drop(columns="seconds").equals(serial.drop(columns="seconds"))


@pytest.mark.slow
def test_execute_on_cluster_serialises_threads_of_worker():
    def measure_interval():
        start = time.monotonic()
        time.sleep(0.1)
        return start, time.monotonic()

    with create_cluster(4) as cluster:
        outcomes = executors.execute_on_cluster(dict.fromkeys("abcd", measure_interval), cluster.scheduler_address)
        times = [value for interval in sorted(dict(outcomes).values()) for value in interval]
    assert len(times) == 8 and times == sorted(times)


@pytest.mark.slow
def test_execute_on_cluster_keeps_worker_after_crash():
    calls = {str(number): partial(dict, number=number) for number in range(6)} | {"0": partial(os._exit, 1)}
    with LocalCluster(n_workers=1, threads_per_worker=2, host="127.0.0.1", dashboard_address=None) as cluster:
        addresses = list(cluster.scheduler.workers)
        outcomes = dict(executors.execute_on_cluster(calls, cluster.scheduler_address))
        assert list(cluster.scheduler.workers) == addresses
    assert outcomes == {str(number): {"number": number} for number in range(6)} | {"0": executors.CRASH}


def test_execute_on_cluster_reports_lost_scheduler():
    with dask.config.set({"distributed.comm.timeouts.connect": "3s"}), create_cluster(1) as cluster:
        calls = {str(number): partial(time.sleep, 0.3) for number in range(30)}
        outcomes = executors.execute_on_cluster(calls, cluster.scheduler_address)
        next(outcomes)
        cluster.sync(cluster.scheduler.close)
        with pytest.raises(ConnectionError, match="the scheduler at tcp://127.0.0.1:.* was lost"):
            list(outcomes)
