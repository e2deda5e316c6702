"""Time the job that the command line names, and print its seconds, result and peak bytes."""

import json
import resource
import sys
import time

import qenum


def _timed(make_call):
    """The first call may load the kernels, so only a long one stands alone."""
    times = []
    while len(times) < 5 and sum(times) < (2 if len(times) > 1 else 20):
        call, start = make_call(), time.perf_counter()
        try:
            found = call()
        except (qenum.CodeError, qenum.TooCostlyError):
            return time.perf_counter() - start, "refused"
        times.append(time.perf_counter() - start)
    return min(times), found


def run(jobs):
    """Each job makes its input outside the clock, and returns the call that is timed."""
    try:
        row = _timed(jobs[sys.argv[1]])
    except (qenum.CodeError, qenum.TooCostlyError):
        row = 0, "refused"
    print(json.dumps([*row, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * 1024]))
