"""What a search mostly sees: bad schedules, and low-weight logicals in large models."""

from functools import partial

import one_job
import stim
from jobs import CORPUS

# isort: split
from easy_models import DIAGONAL, GOOD, HOOKS, planted, surface_memory

import qenum


def _bounds(function, source):
    return lambda: one_job.bounds(function(source, time_limit=60))


def _surface(d, order, in_step=True):
    return _bounds(qenum.fault_distance, surface_memory(d, order, in_step=in_step))


def _circuit(name):
    return _bounds(qenum.fault_distance, stim.Circuit.from_file(CORPUS / "failing" / name))


def _planted(detectors, weight, reach=None):
    return _bounds(qenum.fault_distance, planted(200_000, detectors, weight, reach))


def _code(name):
    return _bounds(qenum.distance, qenum.load(CORPUS / "failing" / name))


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


if __name__ == "__main__":
    one_job.run(JOBS)
