"""Time the distance of classical codes beside ldpc's exact routine, which lists all codewords."""

import sys
import time
from pathlib import Path

import numpy as np
import scipy.sparse
from ldpc.mod2 import compute_exact_code_distance

import qenum

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
from classical_codes import bch, golay, hamming, reed_muller  # noqa: E402

LARGEST_K_FOR_LDPC = 26
CODES = {
    "Golay": golay(),
    "Reed-Muller (2,6)": reed_muller(2, 6),
    "Hamming": hamming(5),
    "BCH": bch(63, "1033500423"),
    "longer BCH": bch(127, "11554743"),
    "random": np.random.default_rng(0).integers(0, 2, (40, 80)),
    "Reed-Muller (3,7)": reed_muller(3, 7),
}

for name, checks in CODES.items():
    # The first call compiles.
    qenum.distance(checks, classical=True, threads=1)
    start = time.perf_counter()
    code = qenum.as_code(checks, classical=True)
    d = qenum.distance(code, threads=1).value
    ours, theirs = f"{time.perf_counter() - start:.3f} s", "not run"
    if code.k <= LARGEST_K_FOR_LDPC:
        start = time.perf_counter()
        assert compute_exact_code_distance(scipy.sparse.csr_matrix(checks, dtype=np.uint8)) == d
        theirs = f"{time.perf_counter() - start:.3f} s"
    print(f"| {name} [{code.n},{code.k},{d}] | {ours} | {theirs} |", flush=True)
