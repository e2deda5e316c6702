"""Time one job in a process of its own, so that the peak memory is that job's.

A table's module has `JOBS`, and calls `run` when it is the script. Each job makes its input outside
the clock, and returns the call that is timed, which gives the text of its result.
"""

import json
import os
import resource
import subprocess
import sys
import time

import qenum


def timed(call, repeats=1):
    """The best of some runs, and the last result."""
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        result = call()
        times.append(time.perf_counter() - start)
    return min(times), result


def peak_bytes(who=resource.RUSAGE_SELF):
    return resource.getrusage(who).ru_maxrss * (1 if sys.platform == "darwin" else 1024)


def bounds(found):
    return f"{found.lower}" if found.exact else f"{found.lower} to {found.upper}"


def _best(make_call):
    """The first call may load the kernels, so only a long one stands alone."""
    times = []
    while len(times) < 5 and sum(times) < (2 if len(times) > 1 else 20):
        seconds, result = timed(make_call())
        times.append(seconds)
    return min(times), result


def run(jobs):
    """Print the seconds, the result and the peak bytes of the job that the command line names."""
    try:
        row = _best(jobs[sys.argv[1]])
    except (qenum.CodeError, qenum.TooCostlyError):
        row = None, "refused"
    print(json.dumps([*row, peak_bytes()]))


def measure(module, name, source):
    """What the module prints for a job, with qenum imported from the folder `source`."""
    environment = {**os.environ, "PYTHONPATH": str(source), "QENUM_COMPILE": "always"}
    command = [sys.executable, module.__file__, name]
    return json.loads(subprocess.check_output(command, env=environment))
