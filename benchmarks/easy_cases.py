"""Small distances, which a search mostly sees: bad schedules, and light logicals in large models.

Each job runs this file in a process of its own, which may import a release in place of this source.
"""

import json
import resource
import sys
import time
from functools import partial

import stim
from jobs import CORPUS

# isort: split
from easy_models import DIAGONAL, GOOD, HOOKS, planted, surface_memory

import qenum

_LIMIT = 60


def _surface(d, order, in_step=True):
    return partial(qenum.fault_distance, surface_memory(d, order, in_step=in_step))


def _circuit(name):
    return partial(qenum.fault_distance, stim.Circuit.from_file(CORPUS / "failing" / name))


def _planted(detectors, weight, reach=None):
    return partial(qenum.fault_distance, planted(200_000, detectors, weight, reach))


def _code(name):
    return partial(qenum.distance, qenum.load(CORPUS / "failing" / name))


# Each job makes its input outside the clock, and returns the call that is timed.
JOBS = {
    **{
        f"surface memory, d = {d}, {name}": partial(_surface, d, order)
        for d in (7, 9, 11, 13, 15)
        for name, order in (("good schedule", GOOD), ("hooks", HOOKS))
    },
    "surface memory, d = 15, diagonal hooks": partial(_surface, 15, lambda _: DIAGONAL, False),
    "`surface_hooks_d11.stim`": partial(_circuit, "surface_hooks_d11.stim"),
    "`floquet_512.stim`": partial(_circuit, "floquet_512.stim"),
    "200,000 faults, weight 4 planted, local": partial(_planted, 50_000, 4, 500),
    "200,000 faults, weight 4 planted, not local": partial(_planted, 20_000, 4),
    "200,000 faults, weight 6 planted, not local": partial(_planted, 100_000, 6),
    "`bch_127.npz`": partial(_code, "bch_127.npz"),
}


def _one(name):
    """The first call may load the kernels, so only a long one stands alone."""
    call, times = JOBS[name](), []
    while len(times) < 5 and sum(times) < (2 if len(times) > 1 else 20):
        start = time.perf_counter()
        try:
            found = call(time_limit=_LIMIT)
        except qenum.TooCostlyError:
            return time.perf_counter() - start, "no bounds"
        times.append(time.perf_counter() - start)
    return min(times), f"{found.lower}" if found.exact else f"{found.lower} to {found.upper}"


if __name__ == "__main__":
    row = _one(sys.argv[1])
    print(json.dumps([*row, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * 1024]))
