"""Symmetric codes on qudits, as rows [X|Z], and disguises that hide their symmetry."""

import numpy as np


def polynomial(size, terms):
    """The matrix of a sum of terms (coefficient, power of x, power of y) on a torus."""
    x, y = (np.eye(side, dtype=int) for side in size)
    return sum(c * np.kron(np.roll(x, i, 1), np.roll(y, j, 1)) for c, i, j in terms)


def qudit_bicycle(q, size, a, b):
    a, b = polynomial(size, a), polynomial(size, b)
    hx, hz = np.hstack([a, b]), np.hstack([b.T, -a.T])
    return np.block([[hx, 0 * hx], [0 * hz, hz]]) % q


def qudit_toric(q, d):
    return qudit_bicycle(q, (d, d), [(1, 0, 0), (-1, 1, 0)], [(1, 0, 0), (-1, 0, 1)])


def disguised(rows, q, rng, rotate=False):
    """Shuffle and rescale the rows and the sites. To `rotate` also mixes X and Z at each site."""
    n = rows.shape[1] // 2
    order, scales = rng.permutation(n), rng.integers(1, q, n)
    x = rows[:, order] * scales
    z = rows[:, n + order] * np.array([pow(int(scale), -1, q) for scale in scales])
    for _ in range(2 * rotate):
        x, z = z + x * rng.integers(q, size=n), -x
    return rng.permutation(np.hstack([x, z]) * rng.integers(1, q, (len(rows), 1))) % q
