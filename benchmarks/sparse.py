"""The time and memory of the toric code's distance at 5,000 and 50,000 qubits."""

import json
import math
import subprocess
import sys
import time

import numpy as np
import scipy.sparse
from one_job import peak_bytes

import qenum
from qenum.distances.classical_distance import search_for

SIZES = 5_000, 50_000
HEADINGS = "qubits", "order", "reading (s)", "first bounds (s)", "proof (s)", "peak memory (MB)"


def toric_checks(side, shuffled):
    eye = scipy.sparse.csr_array(np.eye(side, dtype=int))
    ring = eye + eye[np.roll(np.arange(side), 1)]
    down, across = scipy.sparse.kron(ring, eye, "csr"), scipy.sparse.kron(eye, ring, "csr")
    checks = [scipy.sparse.hstack(pair, "csr") for pair in ([down, across], [across.T, down.T])]
    if not shuffled:
        return checks
    random = np.random.default_rng(0)
    qubits = random.permutation(2 * side**2)
    return [each[random.permutation(side**2)][:, qubits] for each in checks]


def _timed(function, *arguments):
    start = time.process_time()
    return function(*arguments), time.process_time() - start


def _row(side, order):
    # A small code first, which loads the compiled search.
    qenum.distance(qenum.css(*toric_checks(30, False)))
    code, reading = _timed(qenum.css, *toric_checks(side, order == "shuffled"))
    _, first = _timed(lambda: search_for(code).result())
    found, proof = _timed(qenum.distance, code)
    assert found.value == side
    return code.n, order, reading, first, proof, peak_bytes() / 1e6


def measure():
    """Rows under `HEADINGS`, in CPU time. Each has a process of its own, for the peak memory."""
    commands = (
        [sys.executable, __file__, str(math.isqrt(size // 2)), order]
        for order in ("natural", "shuffled")
        for size in SIZES
    )
    return [tuple(json.loads(subprocess.check_output(command))) for command in commands]


if __name__ == "__main__":
    print(json.dumps(_row(int(sys.argv[1]), sys.argv[2])))
