"""The weight distributions of a classical code and its dual.

They are enumerators over q digits in place of q² Paulis. So the MacWilliams transform is the
classical one, and what Rains derives from quantum enumerators does not exist.
"""

import functools
from dataclasses import dataclass
from fractions import Fraction
from typing import NoReturn

from qenum.algebra import macwilliams, polynomials
from qenum.algebra.basis import ErrorBasis
from qenum.algebra.deferred import sympy
from qenum.algebra.enumerator import Enumerator
from qenum.algebra.pair import Enumerators
from qenum.algebra.plot import Mark
from qenum.algebra.scalars import Coefficient
from qenum.algebra.weights import Weighting, weighting_of
from qenum.runtime.errors import CodeError


class _Digits(ErrorBasis):
    """The letters of a classical code. No Pauli basis equals it, so the two kinds never mix."""

    @property
    def size(self) -> int:
        return self.q

    def __reduce__(self) -> tuple:
        return _digits, (self.q,)


@functools.cache
def _digits(q: int) -> _Digits:
    return _Digits(q)


def hamming_weighting(q: int, n: int) -> Weighting:
    return weighting_of("scalar", _digits(q), n)


@dataclass(frozen=True, eq=False, repr=False)
class WeightDistribution(Enumerator):
    """The words of a classical linear code, counted by Hamming weight."""

    dual_scale: Coefficient | None = None

    def macwilliams(self) -> "WeightDistribution":
        """The distribution of the dual code."""
        self._require_whole("its MacWilliams transform")
        if self.terms.get((0,)) != 1:
            raise CodeError("This is no code's weight distribution: its constant term is not 1.")
        image = macwilliams.hamming_transform(self.terms, 0, self.n, self.q)
        terms = polynomials.cleaned(image, Fraction(1) / sum(self.terms.values()))
        return WeightDistribution(terms, self.weighting)

    def macwilliams_map(self) -> "tuple[sympy.Expr, dict[sympy.Symbol, sympy.Expr]]":
        """A sympy factor h and a substitution Φ with B(z) = h A(Φ(z)) / A(1)."""
        z = sympy.Symbol("z")
        return (1 + (self.q - 1) * z) ** self.n, {z: (1 - z) / (1 + (self.q - 1) * z)}


@dataclass(frozen=True, repr=False)
class ClassicalEnumerators(Enumerators):
    """What `enumerators` returns for a classical code: words, counted by Hamming weight.

    Attributes:
        A: The dual code, which the parity checks span.
        B: The codewords.
        checks: The checks that were run on them, by name.
        skipped: The checks that were not run, by name, each with the reason.
    """

    def lightest(self) -> tuple[int, int] | None:
        """The least weight of a non-zero codeword and their number, if B has any."""
        return next(((weight, count) for (weight,), count in self.B.items() if weight), None)

    def _of_projector(self) -> NoReturn:
        raise CodeError("This is defined for quantum codes, but this code is classical.")

    def _curves(self) -> tuple[dict[str, Enumerator], Mark | None]:
        first = self.lightest() if self.ok else None
        return named(self.A, self.B), (first[0], f"d = {first[0]}") if first else None


def named(a: Enumerator, b: Enumerator) -> dict[str, Enumerator]:
    return {"A, the dual code": a, "B, the codewords": b}
