"""Codes over GF(4), GF(8) and GF(9)."""

import itertools
from functools import partial

import numpy as np
import one_job

import qenum

# The products in GF(4), whose sums are XORs.
_TIMES = np.array([[0, 0, 0, 0], [0, 1, 2, 3], [0, 2, 3, 1], [0, 3, 1, 2]])


def surface(d, minus_one=1):
    """Rows [X|Z] of the rotated surface code."""
    rows = []
    for i, j in itertools.product(range(-1, d), repeat=2):
        axis, row = (i + j) % 2, np.zeros((2, d + 2, d + 2), int)
        signs = [[1, minus_one], [1, minus_one]] if axis else [[1, 1], [minus_one, minus_one]]
        row[axis, i + 1 : i + 3, j + 1 : j + 3] = signs
        if 0 <= (i, j)[axis] < d - 1:
            rows.append(row[:, 1:-1, 1:-1].ravel())
    return np.array(rows)


def disguised(rows):
    """The same code over GF(4), with mixed rows, shuffled qudits and two shears at each."""
    random, rows = np.random.default_rng(0), rows.copy()
    for _ in range(10 * len(rows)):
        one, other = random.choice(len(rows), 2, replace=False)
        rows[one] ^= _TIMES[random.integers(4), rows[other]]
    order = random.permutation(rows.shape[1] // 2)
    x, z = (half[:, order] for half in np.hsplit(rows, 2))
    z ^= _TIMES[random.integers(4, size=len(order)), x]
    x ^= _TIMES[random.integers(4, size=len(order)), z]
    return np.hstack([x, z])


def _enumerators(rows, q):
    result = qenum.enumerators(rows, q=q)
    weight = next(w for w, (a, b) in enumerate(zip(result.A, result.B)) if a != b)
    return f"{result.B[weight] - result.A[weight]:,} logicals of weight {weight}"


def _distance(rows, q):
    return qenum.distance(rows, q=q, time_limit=60).bounds_text()


JOBS = {
    "surface code over GF(4), d = 7": lambda: partial(_enumerators, surface(7), 4),
    "surface code over GF(4), d = 7, disguised": lambda: partial(
        _enumerators, disguised(surface(7)), 4
    ),
    "surface code over GF(8), d = 5": lambda: partial(_enumerators, surface(5), 8),
    "surface code over GF(9), d = 5": lambda: partial(_enumerators, surface(5, 2), 9),
    "distance of the surface code over GF(4), d = 7": lambda: partial(_distance, surface(7), 4),
    "distance of the surface code over GF(9), d = 7": lambda: partial(_distance, surface(7, 2), 9),
}


if __name__ == "__main__":
    one_job.run(JOBS)
