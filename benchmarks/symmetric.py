"""Whole enumerators of large symmetric codes, shuffled and disguised.

Each job runs this file in a process of its own, which may import a release in place of this source.
"""

import hashlib
import json
import resource
import sys
import time
from functools import partial

import numpy as np
from jobs import codes

import qenum

LONG = "rotated surface code, d = 21"
JOBS = {
    **{f"rotated surface code, d = {d}": partial(codes.rotated_surface, d) for d in (15, 17, 19)},
    "colour code, d = 15": partial(codes.colour, 15),
    LONG: partial(codes.rotated_surface, 21),
}

if __name__ == "__main__":
    qenum.enumerators(codes.disguise(codes.rotated_surface(13), np.random.default_rng(0)))
    source = codes.disguise(JOBS[sys.argv[1]](), np.random.default_rng(0))
    start = time.perf_counter()
    result = qenum.enumerators(source)
    seconds, peak = time.perf_counter() - start, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    assert result.ok and result.checks["macwilliams"]
    digest = hashlib.sha256(repr([*result.A, *result.B]).encode()).hexdigest()
    print(json.dumps([seconds, digest, peak * 1024]))
