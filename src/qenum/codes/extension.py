"""GF(p^m) as m digits over GF(p).

An element is a polynomial in a root α of the field's polynomial, and is written as the integer
whose digits in base p are its coefficients, as in the galois package. The *dual digits* of b are
Tr(b), Tr(αb), ..., Tr(α^(m-1) b). So Tr(ab) is the dot product of the digits of a and the dual
digits of b.

X(a) and Z(b) commute up to the phase ζ^Tr(ab). With digits for X and dual digits for Z, a qudit is
thus m qudits of dimension p, and a code is one over GF(p) whose rows are the given ones times 1, α,
..., α^(m-1). A word pairs to zero with all those just if its product with the given row is zero in
GF(p^m). The same holds for a classical code, with dual digits for its checks. Only the weight
differs, which counts the m digits as one site.
"""

import functools
import re
from collections.abc import Sequence
from typing import Any

import numpy as np

from qenum.codes.field import MAX_PRIME, Field, digits_of, field_of
from qenum.runtime.errors import CodeError, Reason, whole_number

_TERM = re.compile(r"(-?)(?=.)(?:([0-9]{1,9})\*?)?(x(?:\^([0-9]{1,2}))?)?")


class Extension(Field):
    """Packed rows over GF(q) for a prime q, of which each `degree` digits are one element.

    Attributes:
        coefficients: Those of the field's polynomial, the constant first.
        dual: For each element, the integer of its dual digits. `undual` is the inverse.
    """

    def __init__(self, prime: int, coefficients: tuple[int, ...]):
        super().__init__(prime)
        self.coefficients, self.degree = coefficients, len(coefficients) - 1
        self.order, self.polynomial = prime**self.degree, polynomial_text(coefficients)
        self.places = prime ** np.arange(self.degree)
        times_root = np.eye(self.degree, k=1, dtype=np.int64)
        times_root[-1] = np.negative(coefficients[:-1])
        # The digits of α^i e, by i and e.
        powers = [digits_of(np.arange(self.order), prime, self.degree)]
        for _ in range(self.degree - 1):
            powers.append(powers[-1] @ times_root % prime)
        self._powers = np.array(powers)
        traces = np.einsum("iei->e", self._powers) % prime
        self.dual = self.places @ traces[self._powers @ self.places]
        self.undual = np.argsort(self.dual)

    def __repr__(self) -> str:
        return f"Extension({self.q}, {self.coefficients})"

    def __reduce__(self) -> tuple:
        return _extension, (self.q, self.coefficients)

    def times(self, factor: int) -> np.ndarray:
        digits = digits_of(factor, self.q, self.degree)
        return np.tensordot(digits, self._powers, 1) % self.q @ self.places


@functools.cache
def _extension(prime: int, coefficients: tuple[int, ...]) -> Extension:
    """Fields are compared by identity, so there is one of each."""
    return Extension(prime, coefficients)


def polynomial_text(coefficients: Sequence[int]) -> str:
    """As galois writes and reads it, such as "x^2 + 2x + 2"."""
    powers = ["", "x", *(f"x^{power}" for power in range(2, len(coefficients)))]
    terms = [power if c == 1 and power else f"{c}{power}" for c, power in zip(coefficients, powers)]
    return " + ".join(term for term, c in zip(terms[::-1], coefficients[::-1]) if c)


def coefficients_in(text: str, degree: int) -> list[int] | None:
    """Those of "x^2-2*x+1" up to this degree, the constant first. None for any other text."""
    coefficients = [0] * (degree + 1)
    for term in text.replace("-", "+-").strip("+").split("+"):
        parts = _TERM.fullmatch(term)
        if not parts or (power := int(parts[4] or bool(parts[3]))) > degree:
            return None
        coefficients[power] += int(parts[1] + (parts[2] or "1"))
    return coefficients


def galois_kinds(*matrices: Any) -> set[Any]:
    """The field classes of the galois arrays among these, be they matrices, rows or entries."""
    rows = [row for m in matrices if isinstance(m, list | tuple) for row in m]
    entries = [row[0] for row in rows[:1] if isinstance(row, list | tuple) and row]
    kinds = set(map(type, (*matrices, *rows, *entries)))
    return {kind for kind in kinds if hasattr(kind, "irreducible_poly")}


def finite_field(q: int, coefficients: Sequence[int] = (), classical: bool = False) -> Field:
    """GF(q), modulo the polynomial with these coefficients, or else the Conway polynomial."""
    q, kind = whole_number(q, "q", 2), "classical" if classical else "stabilizer"
    if q > MAX_PRIME:
        raise Reason.OVER_LIMIT.error(f"q = {q} is over the limit of {MAX_PRIME} for {kind} codes.")
    prime = next(factor for factor in range(2, q + 1) if q % factor == 0)
    if prime == q:
        return field_of(q)
    degree = next(power for power in range(q) if prime**power >= q)
    if prime**degree != q:
        dense = (
            " Pass the code's dense projector or its codewords to "
            f"‹qenum.operator_enumerators(..., q={q})› instead."
        )
        raise Reason.COMPOSITE_ORDER.error(
            f"q = {q} is composite, and {kind} codes need a power of a prime."
            + ("" if classical else dense)
        )
    import flint

    conway = flint.fq_default_ctx(prime, degree).modulus().coeffs()
    own = tuple(int(each) % prime for each in coefficients or conway)
    factors = flint.nmod_poly(list(own), prime).factor()[1]
    if own[degree:] != (1,) or [factor.degree() for factor, _ in factors] != [degree]:
        raise CodeError(
            f"{polynomial_text(own) or 0} does not define GF({q}), which needs a monic irreducible "
            f"polynomial of degree {degree}."
        )
    return _extension(prime, own)
