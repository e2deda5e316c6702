"""The amplitudes as floats with error bounds, in a well-conditioned basis on each bond.

A matrix on one end of a bond and its inverse on the other change nothing. But they make amplitudes
large that must cancel later, and a bound on the rounding cannot cancel: it grows with their
condition number in each of the four layers, at both ends of a lego. So each bond first gets the
basis X in which its two tensors are smallest, which costs that growth in one layer only.

Any X is right, so it is sought in plain floats, and only applying it needs a bound. With Y for its
rounded inverse and R = 1 - Y X, the bond is exactly X (1 - R)⁻¹ Y. If the rows of |R| sum to at
most r <= 1/2, then (1 - R)⁻¹ moves a vector v by at most |R| |v| + 2 r² max |v|.
"""

import math
from collections import defaultdict

import numpy as np

from qenum.algebra.balls import EPSILON, Ball
from qenum.lego.dense.layout import INPUT_ERROR, Edge, Layout
from qenum.runtime.deadline import in_time

# A new basis loses the exact zeros, so it must shrink the two squared norms' product to this share.
_WORTHWHILE = 0.8
# This share of a squared norm is added in each direction, so that an unused one keeps a sane scale.
_DAMPING = 1e-6
# The tensors of a zero state can shrink for ever.
_MAX_SWEEPS = 16
# A tensor and one of its axes.
_End = tuple[int, int]


def as_given(array: np.ndarray) -> Ball:
    """Floats are right to their last few bits, and zeros are exact."""
    array = array if array.imag.any() else array.real
    typical = np.linalg.norm(array) / math.sqrt(np.count_nonzero(array))
    return Ball(array, INPUT_ERROR * (abs(array) + typical * (array != 0)))


def _along(matrix: np.ndarray, array: np.ndarray, axis: int) -> np.ndarray:
    return np.moveaxis(np.tensordot(matrix, array, (1, axis)), 0, axis)


def _root(array: np.ndarray, axis: int) -> np.ndarray:
    """A square matrix with the Gram matrix of the normalised tensor on this axis."""
    rows = np.moveaxis(array, axis, 0).reshape(array.shape[axis], -1) / np.linalg.norm(array)
    return np.linalg.cholesky(rows @ rows.conj().T + _DAMPING * np.eye(len(rows)))


def _bases(arrays: list[np.ndarray], bonds: dict[Edge, list[_End]]) -> dict[Edge, np.ndarray]:
    """Xᵀ for the bonds that need one. It makes the Gram matrices of the ends equal and diagonal."""
    bases: dict[Edge, np.ndarray] = {}
    changed = set(range(len(arrays)))
    for _ in range(_MAX_SWEEPS):
        stale, changed = changed, set()
        for edge, ends in in_time(bonds.items()):
            if not any(number in stale or number in changed for number, _ in ends):
                continue
            left, right = (_root(arrays[number], axis) for number, axis in ends)
            u, sizes, vh = np.linalg.svd(left.T @ right)
            if sizes.sum() ** 2 < _WORTHWHILE:
                pair = [
                    m / np.sqrt(sizes)[:, None] for m in (vh.conj() @ right.T, (left @ u.conj()).T)
                ]
                bases[edge] = pair[0] @ bases.get(edge, np.eye(len(sizes)))
                for matrix, (number, axis) in zip(pair, ends):
                    arrays[number] = _along(matrix, arrays[number], axis)
                    arrays[number] /= abs(arrays[number]).max()
                    changed.add(number)
    return bases


def _applied(matrix: np.ndarray, tensor: Ball, axis: int) -> Ball:
    """The product, scaled by a power of two to stay in range."""
    middle = _along(matrix, tensor.middle, axis)
    rounding = EPSILON * (len(matrix) + 2) * abs(tensor.middle)
    radius = _along(abs(matrix), tensor.radius + rounding, axis)
    scale = 2.0 ** -math.frexp((abs(middle) + radius).max())[1]
    return Ball(middle * scale, radius * scale)


def balanced(layout: Layout) -> list[Ball]:
    """Tensors whose network is a multiple of the layout's."""
    tensors = [as_given(tensor.build(False)) for tensor in in_time(layout.tensors)]
    ends = defaultdict[Edge, list[_End]](list)
    for number, tensor in enumerate(layout.tensors):
        for axis, edge in enumerate(tensor.edges):
            ends[edge].append((number, axis))
    bonds = {edge: both for edge, both in ends.items() if len(both) == 2}
    for edge, basis in _bases([tensor.middle for tensor in tensors], bonds).items():
        inverse, size = np.linalg.inv(basis.T), len(basis)
        defect = abs(np.eye(size) - inverse @ basis.T)
        defect += EPSILON * (size + 2) * abs(inverse) @ abs(basis.T)
        if (most := defect.sum(axis=1).max()) <= 1 / 2:
            (first, ours), (second, theirs) = bonds[edge]
            tensors[first] = _applied(basis, tensors[first], ours)
            other = _applied(inverse, tensors[second], theirs)
            sizes = abs(other.middle) + other.radius
            moved = _along(defect, sizes, theirs) + 2 * most**2 * sizes.max(theirs, keepdims=True)
            tensors[second] = Ball(other.middle, other.radius + moved)
    return tensors
