"""Decide whether a matrix is a Clifford, and split a one-qubit matrix that is not."""

import functools
import math
from typing import Any

import numpy as np

# In radians. It admits single-precision angles and the rounding errors of a transpiler.
TOLERANCE = 5e-7
_PRINTED_DECIMALS = (4, 5, 6)
PAULIS = np.array([[[0, 1], [1, 0]], [[0, -1j], [1j, 0]], [[1, 0], [0, -1]]])


@functools.cache
def cliffords() -> dict[str, np.ndarray]:
    """The 24 one-qubit gates, with stim's single-precision matrices rounded to the exact ones."""
    import stim

    return {
        name: _special(np.round(_scaled(gate.tableau.to_unitary_matrix(endian="big"))))
        for name, gate in stim.gate_data().items()
        if gate.is_unitary and gate.is_single_qubit_gate
    }


def _scaled(matrix: np.ndarray) -> np.ndarray:
    """With its largest entry 1, a Clifford's entries are 0 and the powers of i."""
    return matrix.astype(complex) / matrix.flat[np.argmax(abs(matrix))]


def _special(matrix: np.ndarray) -> np.ndarray:
    return matrix / np.sqrt(np.linalg.det(matrix) + 0j)


def meant_angle(angle: float) -> float:
    """The multiple of pi/4 of which this is the printed form, such as 1.5708, or else the angle.

    A tolerance wide enough for those would let a small rotation pass as the identity.
    """
    if not math.isfinite(angle):
        return angle
    exact = round(angle / (math.pi / 4)) * math.pi / 4
    for decimals in _PRINTED_DECIMALS:
        if angle in (round(exact, decimals), math.trunc(exact * 10**decimals) / 10**decimals):
            return exact
    return angle


def matrix_tableau(matrix: np.ndarray) -> Any:
    """The `stim.Tableau` of a little-endian matrix, or None if it is no Clifford."""
    import stim

    scaled = _scaled(matrix)
    exact = np.round(scaled)
    # A rotation by t moves an entry by t/2 against the largest, and a diagonal one by t.
    if (abs(scaled - exact) > TOLERANCE * np.where(exact == 0, 0.5, 1)).any():
        return None
    try:
        tableau = stim.Tableau.from_unitary_matrix(
            exact / np.linalg.norm(exact[:, 0]), endian="little"
        )
    except ValueError:
        return None
    # stim looks at a part of the matrix only.
    again = tableau.to_unitary_matrix(endian="little")
    return tableau if np.allclose(again / again.flat[np.argmax(abs(matrix))], exact) else None


def rotation_matrix(letter: int, angle: float) -> np.ndarray:
    """exp(i angle P / 2), where the letters 1, 2 and 3 are X, Y and Z."""
    return np.cos(angle / 2) * np.eye(2) + 1j * np.sin(angle / 2) * PAULIS[letter - 1]


def split(matrix: np.ndarray) -> tuple[str, list[tuple[int, float]]]:
    """A one-qubit gate as a Clifford and then the fewest rotations, each a letter and an angle."""
    names, matrices = zip(*cliffords().items())
    rests = _special(matrix) @ np.conj(matrices).transpose(0, 2, 1)
    cosines = np.einsum("cii->c", rests).real / 2
    sines = np.einsum("cij,pji->cp", rests, PAULIS).imag / 2
    axes = abs(sines) > TOLERANCE / 2
    best = int(np.argmin(axes.sum(axis=1)))
    if axes[best].sum() <= 1:
        return names[best], [
            (int(p) + 1, 2 * np.arctan2(sines[best, p], cosines[best]))
            for p in np.flatnonzero(axes[best])
        ]
    # Euler angles about p, q and p. The first is 0 for some Clifford if two rotations are enough.
    options = []
    for p in range(3):
        q, r = (p + 1) % 3, (p + 2) % 3
        total, gap = np.arctan2(sines[:, p], cosines), np.arctan2(sines[:, r], sines[:, q])
        middle = 2 * np.arctan2(np.hypot(sines[:, q], sines[:, r]), np.hypot(cosines, sines[:, p]))
        angles = np.array([total + gap, middle, total - gap])
        needed = abs(np.sin(angles / 2)) > TOLERANCE / 2
        best = int(np.argmin(needed.sum(axis=0)))
        turns = zip((p + 1, q + 1, p + 1), angles[:, best], needed[:, best])
        options.append((names[best], [(letter, angle) for letter, angle, kept in turns if kept]))
    return min(options, key=lambda option: len(option[1]))
