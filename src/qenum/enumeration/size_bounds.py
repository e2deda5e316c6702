"""Proven bounds on each A_w and B_w, from a few rough values of A.

No coefficient is negative, so A_w t^w <= A(t) for every t > 0. For the best t that bound is only a
few bits too high. The MacWilliams identity turns A(t) into a value of B, which bounds B_w alike.

A stabilizer group lies in its dual, so A_w <= B_w. The dual is a union of cosets of the group, and
for t <= 1 no coset has a larger sum than the group itself, as `trellis/rough.py` shows. So B(t) is
at most A(t) times the number of cosets.
"""

import numpy as np

from qenum.enumeration.sums import CosetSum

# Far more than the rounding of a rough value and of the logarithms here.
_MARGIN_BITS = 0.01


def _transformed(points: np.ndarray, alphabet: int) -> np.ndarray:
    return (1 - points) / (1 + (alphabet - 1) * points)


def sample_points(alphabet: int, count: int) -> np.ndarray:
    """Evenly up to the transform's fixed point, with every other one transformed to serve B."""
    points = np.arange(1, count + 1) / count / (1 + np.sqrt(alphabet))
    points[::2] = _transformed(points[::2], alphabet)
    return points


def bounds_in_bits(
    coset: CosetSum, points: np.ndarray, logs: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The logarithms of bounds on A_w and on B_w, given those of bounds on A at the points."""
    group = coset.group
    rank, dual_rank = len(group.rows), group.columns - len(group.rows)
    images = _transformed(points, group.alphabet)
    dual_logs = logs + group.n * np.log2(1 + (group.alphabet - 1) * images) - rank
    a, b = (
        (own - np.arange(group.n + 1)[:, None] * np.log2(at)).min(axis=1)
        for own, at in ((logs, points), (dual_logs, images))
    )
    if coset.commuting:
        a, b = np.minimum(a, b), np.minimum(b, a + dual_rank - rank)
    return np.minimum(a, rank) + _MARGIN_BITS, np.minimum(b, dual_rank) + _MARGIN_BITS
