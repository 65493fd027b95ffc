"""The processor time that each chapter compiles for with an empty kernel cache, and takes to load from a full one."""

import tempfile

from permlib.cli.notebooks import list_problems
from tests.benchmarks.measure import PEAK_MEMORY_SCRIPT, report_metric
from tests.support import ROOT, run_python

INSTANCES = {"stepwise_tardiness": "generate(20)"}  # its example is solved before HDDE's main kernel is needed
FIRST_CALLS_SCRIPT = """
import time
from permlib import {package} as problem

instance = problem.{instance}
for method in ({{}}, {{"method": "improved"}}):
    start = time.process_time()
    problem.solve(instance, iterations=1, **method)
    print(time.process_time() - start)
"""


def measure_first_calls(package, cache):
    """In a new process: the seconds for the thesis's method, those for "improved" after it, and the peak in MB."""
    instance = INSTANCES.get(package, "load('example')")
    script = FIRST_CALLS_SCRIPT.format(package=package, instance=instance) + PEAK_MEMORY_SCRIPT
    process = run_python("-c", script, cwd=ROOT, PERMLIB_CACHE=cache)
    assert process.returncode == 0, process.stderr
    thesis, improved, peak = map(float, process.stdout.split())
    return thesis, improved, peak / 1e6


def run():
    for package in list_problems():
        with tempfile.TemporaryDirectory() as cache:
            thesis, improved, peak = measure_first_calls(package, cache)
            cached = measure_first_calls(package, cache)[0]
        print(f"  {package}: compiles in {thesis:.1f} s, improved in {improved:.1f} s more, with {peak:.0f} MB")
        yield report_metric(f"{package}: compiling against loading from the cache", thesis / cached, "times", minimum=5)
