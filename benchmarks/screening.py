"""The inner loop of a search: many small questions, where the overhead of a call is what counts.

A release without `screen` calls `distance` in a loop.
"""

import json
import os
import resource
import sys

import numpy as np
from jobs import codes
from one_job import peak_bytes, timed

import qenum

_SIZE = 12, 6


def _rank(matrix):
    pivots = {}
    for row in (int.from_bytes(np.packbits(each).tobytes()) for each in matrix.astype(bool)):
        while row and (pivot := pivots.get(row.bit_length())):
            row ^= pivot
        if row:
            pivots[row.bit_length()] = row
    return len(pivots)


def bicycles(count, random):
    """The checks of codes with k > 0, from two random polynomials of three terms."""
    found, places = [], list(np.ndindex(_SIZE))
    while len(found) < count:
        a, b = ([places[i] for i in random.choice(len(places), 3, replace=False)] for _ in "ab")
        hx, hz = codes.bicycle_matrices(_SIZE, a, b)
        if _rank(hx) < len(hx):
            found.append((hx, hz))
    return found


def _screened(candidates, goal):
    if hasattr(qenum, "screen"):
        results = qenum.screen(candidates, at_least=goal)
    else:
        results = map(qenum.distance, candidates)
    return f"{sum(found.lower >= goal for found in results)} pass"


def _bicycles(count):
    checks = bicycles(count, np.random.default_rng(0))
    return lambda: _screened((qenum.css(*pair) for pair in checks), 12)


def _small_codes(count):
    random = np.random.default_rng(0)
    candidates = [codes.random_code(12, 1, random) for _ in range(count)]
    return lambda: _screened(candidates, 3)


def _surface(count):
    code = codes.rotated_surface(5)
    return lambda: f"B_5 = {[qenum.enumerators(code) for _ in range(count)][-1].B[5]}"


# Each job's input, and the number of its calls.
JOBS = {
    "random bivariate bicycle codes on 144 qubits, `at_least=12`": (_bicycles, 3000),
    "random [[12,1]] codes, `at_least=3`": (_small_codes, 20_000),
    "`enumerators` of the 25-qubit surface code": (_surface, 1000),
}


def _one(name):
    """The first pass loads the kernels. Each pass starts its own workers."""
    prepare, count = JOBS[name]
    call = prepare(count)
    call()
    seconds, summary = timed(call)
    return seconds / count, f"{summary} in {count} calls"


def _peak():
    """This process, and a worker of the largest size on each core."""
    return peak_bytes() + os.cpu_count() * peak_bytes(resource.RUSAGE_CHILDREN)


if __name__ == "__main__":
    print(json.dumps([*_one(sys.argv[1]), _peak()]))
