"""The distance of classical codes, beside ldpc's exact routine, which lists all codewords."""

from functools import partial

import jobs  # noqa: F401
import numpy as np
import scipy.sparse
from classical_codes import bch, golay, hamming, reed_muller
from ldpc.mod2 import compute_exact_code_distance
from one_job import timed

import qenum

_LARGEST_K_FOR_LDPC = 26


def _codes():
    yield "Golay", golay()
    yield "Reed-Muller", reed_muller(2, 6)
    yield "Hamming", hamming(5)
    yield "BCH", bch(63, "1033500423")
    yield "BCH", bch(127, "11554743")
    yield "random", np.random.default_rng(0).integers(0, 2, (40, 80))
    yield "Reed-Muller", reed_muller(3, 7)


def measure():
    """Each code's name, qenum's seconds on one thread, and ldpc's where it can finish."""
    rows = []
    for name, checks in _codes():
        code, theirs = qenum.as_code(checks, classical=True), None
        ours, found = timed(partial(qenum.distance, checks, classical=True, threads=1), 2)
        if code.k <= _LARGEST_K_FOR_LDPC:
            sparse = scipy.sparse.csr_matrix(checks, dtype=np.uint8)
            theirs, d = timed(partial(compute_exact_code_distance, sparse))
            assert d == found.value
        rows.append((f"{name} [{code.n},{code.k},{found.value}]", ours, theirs))
    return rows
