"""The Pauli noise that a user gives with a code."""

import numbers
import sys
from fractions import Fraction
from typing import Any

import numpy as np

from qenum.codes.origin import counted
from qenum.runtime.errors import CodeError

FORMS = "a depolarising rate, (p_x, p_y, p_z), or one such triple for each qubit"
# Floats that stand for probabilities with the sum 1 may exceed it by this much.
ROUNDING = 1e-15


def noise_by_qubit(noise: Any, n: int) -> list[list[Any]] | None:
    """The triple of each qubit, or None if the noise is one rate or one triple for all."""
    if not _is_list(noise):
        return None
    if not any(map(_is_list, noise)):
        if len(noise) != 3:
            mend = " For a depolarising rate on each qubit, give [[p / 3] * 3 for p in rates]."
            raise CodeError(
                f"The noise has {counted(len(noise), 'number')}, but it must be {FORMS}."
                + mend * (len(noise) == n)
            )
        return None
    if len(noise) != n:
        raise CodeError(
            f"The noise has {counted(len(noise), 'row')}, but the code has {counted(n, 'qubit')}. "
            "Give one triple (p_x, p_y, p_z) for each."
        )
    for qubit, triple in enumerate(noise):
        if not _is_list(triple) or len(triple) != 3:
            raise CodeError(f"The noise of qubit {qubit} must be (p_x, p_y, p_z), not {triple!r}.")
    return list(map(list, noise))


def _is_list(value: Any) -> bool:
    return isinstance(value, tuple | list) or (isinstance(value, np.ndarray) and value.ndim > 0)


def pauli_probabilities(noise: Any, n: int) -> np.ndarray:
    """The chances of X, Z and Y, which is the order of the letters, for each qubit."""
    rows = noise_by_qubit(noise, n)
    table = []
    for qubit, row in enumerate(rows or [list(noise) if _is_list(noise) else [noise]]):
        given = [p[()] if isinstance(p, np.ndarray) else p for p in row]
        name = f"The noise {tuple(given)!r} of qubit {qubit}" if rows else f"The noise {noise!r}"
        if not all(isinstance(p, numbers.Real) and not isinstance(p, bool) for p in given):
            raise CodeError(f"{name} is not made of numbers. Give {FORMS}.")
        if not all(0 <= p <= 1 for p in given) or sum(given) > 1 + ROUNDING:
            raise CodeError(f"{name} is no probability: rates are from 0 to 1, as is their sum.")
        # As elsewhere, a float is read as its decimal digits, which matters for float32.
        exact = [Fraction(str(p)) for p in given]
        if any(0 < p < sys.float_info.min for p in exact):
            raise CodeError(f"{name[:200]} is too small for a float. Give 0, or at least 1e-307.")
        table.append([exact[0] / 3] * 3 if len(exact) == 1 else exact)
    return np.broadcast_to(np.array(table, float)[:, [0, 2, 1]], (n, 3))
