"""The Pauli noise that a user gives with a code."""

import numbers
import sys
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from qenum.codes.origin import counted
from qenum.runtime.errors import CodeError

FORMS = "a depolarising rate, (p_x, p_y, p_z), or one such triple for each qubit"
# Floats that stand for probabilities with the sum 1 may exceed it by this much.
_ROUNDING = 1e-15


class PauliNoise(NamedTuple):
    """Independent noise on n sites, in fractions or sympy expressions.

    Attributes:
        rows: One for all sites, or one for each. It has the probability of each letter, which on a
            qubit are I, X, Z and Y.
        rounded: Whether floats were given. Each is read as its decimal digits.
    """

    n: int
    rows: list[tuple[Any, ...]]
    rounded: bool

    @classmethod
    def of(cls, noise: Any, n: int, q: int = 2) -> "PauliNoise":
        if _is_list(noise) and q != 2:
            raise CodeError("Biased noise is (p_x, p_y, p_z), for qubits. Give one rate p.")
        given = _given_rows(noise, n)
        rows = [_letters(row, q, name) for name, row in given.items()]
        return cls(n, rows, any(_is_float(p) for row in given.values() for p in row))

    @property
    def by_site(self) -> list[tuple[Any, ...]]:
        return self.rows * (self.n // len(self.rows))

    @property
    def is_symbolic(self) -> bool:
        return not all(isinstance(p, Fraction) for row in self.rows for p in row)

    def in_floats(self) -> np.ndarray:
        """The probabilities of X, Z and Y on each qubit."""
        if self.is_symbolic:
            raise CodeError(f"The noise is not made of numbers. Give {FORMS}.")
        if any(0 < p < sys.float_info.min for row in self.rows for p in row):
            raise CodeError("The noise is too small for a float. Give 0, or at least 1e-307.")
        return np.broadcast_to(np.array(self.rows, float)[:, 1:], (self.n, 3))


def _is_list(value: Any) -> bool:
    return isinstance(value, tuple | list) or (isinstance(value, np.ndarray) and value.ndim > 0)


def _is_float(p: Any) -> bool:
    p = p[()] if isinstance(p, np.ndarray) else p
    return isinstance(p, numbers.Real) and not isinstance(p, numbers.Rational)


def _given_rows(noise: Any, n: int) -> dict[str, Any]:
    """One rate, one triple, or a triple for each qubit, by their names in a message."""
    if not _is_list(noise):
        return {f"The noise {noise!r}": [noise]}
    if not any(map(_is_list, noise)):
        if len(noise) == 3:
            return {f"The noise {noise!r}": noise}
        fix = " For a depolarising rate on each qubit, give [[p / 3] * 3 for p in rates]."
        raise CodeError(
            f"The noise has {counted(len(noise), 'number')}, but it must be {FORMS}."
            + (fix if len(noise) == n else "")
        )
    if len(noise) != n:
        raise CodeError(
            f"The noise has {counted(len(noise), 'row')}, but the code has {counted(n, 'qubit')}. "
            "Give one triple (p_x, p_y, p_z) for each."
        )
    for qubit, triple in enumerate(noise):
        if not _is_list(triple) or len(triple) != 3:
            raise CodeError(f"The noise of qubit {qubit} must be (p_x, p_y, p_z), not {triple!r}.")
    return {f"The noise of qubit {qubit}": triple for qubit, triple in enumerate(noise)}


def _letters(given: Any, q: int, name: str) -> tuple[Any, ...]:
    try:
        exact = [p if getattr(p, "free_symbols", None) else Fraction(str(p)) for p in given]
    except (ValueError, ZeroDivisionError):
        raise CodeError(f"{name} is no probability. Give {FORMS}.") from None
    none = 1 - sum(exact)
    if isinstance(none, Fraction) and -_ROUNDING <= none < 0 and any(map(_is_float, given)):
        none = Fraction(0)
    if any(isinstance(p, Fraction) and p < 0 for p in (none, *exact)):
        raise CodeError(f"{name} is no probability: rates are from 0 to 1, as is their sum.")
    if len(exact) == 3:
        return none, exact[0], exact[2], exact[1]
    return none, *[exact[0] / (q * q - 1)] * (q * q - 1)
