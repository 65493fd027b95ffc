"""Measurements that the benchmarks share. Each prints its figure and returns whether the target is met."""

import tempfile
import time

from tests.support import run_python

# Linux carries ru_maxrss over from the parent process, so the child's own peak is read from /proc there.
PEAK_MEMORY_SCRIPT = """
import pathlib, re, resource
status = pathlib.Path("/proc/self/status")
peak = status.exists() and int(re.search(r"VmHWM:\\s*(\\d+)", status.read_text())[1]) * 1024
print(peak or resource.getrusage(resource.RUSAGE_SELF).ru_maxrss)
"""


def time_call(call):
    start = time.perf_counter()
    value = call()
    return value, time.perf_counter() - start


def report_metric(label, value, unit, *, minimum=None, maximum=None):
    is_met = value >= minimum if maximum is None else value <= maximum
    target = f"at least {minimum}" if maximum is None else f"at most {maximum}"
    print(f"  {label}: {value:.1f} {unit} (target: {target}){'' if is_met else '  MISSED'}", flush=True)
    return is_met


def measure_fresh_process(imports, expression, megabytes):
    """Memory and start-up time of `expression`, first with an empty kernel cache and then with a full one."""
    script = f"import time\n{imports}\nstart = time.perf_counter()\nresult = {expression}\n"
    script += "print(time.perf_counter() - start - result.seconds)\n" + PEAK_MEMORY_SCRIPT
    with tempfile.TemporaryDirectory() as cache:
        for state, seconds in (("compiling", 30), ("from the cache", 2)):
            process = run_python("-c", script, PERMLIB_CACHE=cache)
            assert process.returncode == 0, process.stderr
            startup_seconds, peak = map(float, process.stdout.split())
            yield report_metric(f"start-up before the first run, {state}", startup_seconds, "s", maximum=seconds)
            yield report_metric(f"peak memory, {state}", peak / 1e6, "MB", maximum=megabytes)
