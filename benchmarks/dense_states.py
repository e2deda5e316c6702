"""Random states and codewords, whose density matrices would not fit.

Each job runs this file in a process of its own, which may import a release in place of this source.
"""

import json
import resource
import sys
import time

import numpy as np

import qenum

# The dimension and the number of the legs, and the number of codewords.
JOBS = {
    "a random state of 14 qubits": (2, 14, 1),
    "a random state of 16 qubits": (2, 16, 1),
    "32 random codewords of 14 qubits": (2, 14, 32),
    "a random state of 9 qutrits": (3, 9, 1),
    "a random state of 7 ququarts": (4, 7, 1),
}


def _one(name):
    q, n, count = JOBS[name]
    words = np.random.default_rng(0).normal(size=(count, 2 * q**n)).view(complex)
    start = time.perf_counter()
    try:
        found = qenum.enumerators(list(words), q=q, memory_limit="2 GB")
    except qenum.TooCostlyError:
        return time.perf_counter() - start, "refused"
    return time.perf_counter() - start, f"A_{n} = {found.A[n]:.7g}" if found.ok else "FAILED"


if __name__ == "__main__":
    row = _one(sys.argv[1])
    print(json.dumps([*row, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * 1024]))
