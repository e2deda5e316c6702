"""`Enumerator`: a weight enumerator polynomial of any kind."""

import numbers
import operator
import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any

from qenum.algebra import macwilliams, polynomials
from qenum.algebra.on_legs import OnLegs
from qenum.algebra.polynomials import Exponents, Terms
from qenum.algebra.scalars import Scalar, divide, short_text, tidy
from qenum.algebra.weights import Weighting
from qenum.runtime.errors import CodeError


@dataclass(frozen=True, eq=False, repr=False)
class Enumerator(OnLegs):
    """A polynomial whose coefficients are indexed by weight.

    `A[w]`, `A[wx, wz]` or `A[nx, ny, nz]` is a coefficient. With one variable, `list(A)` gives
    them all. Calling it evaluates it. `A * A2` is the enumerator of the tensor product.

    Attributes:
        max_weight: For a truncated enumerator, the largest total degree that is known.
    """

    terms: Terms
    weighting: Weighting
    # What the paper's transform is multiplied by to keep this normalisation; None if it has none.
    dual_scale: Scalar | None = 1
    max_weight: int | None = None

    @property
    def kind(self) -> str:
        return self.weighting.kind

    @property
    def variables(self) -> tuple[str, ...]:
        return self.weighting.variables

    def __getitem__(self, weight: Any) -> Any:
        if isinstance(weight, slice):
            stop = len(self) if weight.stop is None else weight.stop
            size = min(max(stop, len(self)), self.weighting.degree + 1)
            return [self[index] for index in range(size)[weight]]
        exponents = tuple(map(operator.index, weight if isinstance(weight, tuple) else [weight]))
        if len(exponents) != len(self.variables):
            raise IndexError(f"Give one weight for each of {self.variables}, not {weight!r}.")
        if min(exponents) < 0:
            if len(exponents) > 1 or self.truncated or -exponents[0] > len(self):
                raise IndexError(f"There is no weight {weight!r}.")
            exponents = (len(self) + exponents[0],)
        if self.max_weight is not None and sum(exponents) > self.max_weight:
            raise CodeError(
                f"The coefficient of weight {weight!r} is unknown: this enumerator is truncated "
                f"at weight {self.max_weight}. Raise max_weight."
            )
        return self.terms.get(exponents, 0)

    def __len__(self) -> int:
        if len(self.variables) > 1:
            raise TypeError("An enumerator in several variables is not a list: use .items().")
        return 1 + (self.weighting.degree if self.max_weight is None else self.max_weight)

    def __iter__(self) -> Iterator[Scalar]:
        return iter([self.terms.get((weight,), 0) for weight in range(len(self))])

    def __bool__(self) -> bool:
        return bool(self.terms)

    def items(self) -> list[tuple[Exponents, Scalar]]:
        """The non-zero coefficients with their exponents, by rising total degree."""
        return sorted(self.terms.items(), key=lambda term: (sum(term[0]), term[0]))

    def __call__(self, *point: Any) -> Any:
        self._require_whole("a value")
        if len(point) != len(self.variables):
            raise CodeError(f"Give one value for each of {self.variables}.")
        return _evaluate(self.terms, point)

    def __eq__(self, other: object) -> bool:
        if isinstance(other, list | tuple) and len(self.variables) == 1:
            return list(self) == list(other)
        if not isinstance(other, Enumerator):
            return NotImplemented
        shapes = [(each.n, each.q, each.variables, each.max_weight) for each in (self, other)]
        return shapes[0] == shapes[1] and self.terms == other.terms

    def __add__(self, other: "Enumerator") -> "Enumerator":
        if not isinstance(other, Enumerator):
            return NotImplemented
        if self.weighting.legs != other.weighting.legs:
            raise CodeError("Enumerators can be added only on the same legs with the same weights.")
        terms = dict(self.terms)
        polynomials.add_into(terms, other.terms)
        scale = self.dual_scale if self.dual_scale == other.dual_scale else None
        return self._combined(other, terms, self.weighting, scale)

    def __sub__(self, other: "Enumerator") -> "Enumerator":
        return self + other * -1

    def __mul__(self, other: Any) -> "Enumerator":
        if isinstance(other, numbers.Number) or hasattr(other, "is_number"):
            factor = other.item() if hasattr(other, "item") else other
            return replace(self, terms=polynomials.cleaned(self.terms, factor))
        if not isinstance(other, Enumerator):
            return NotImplemented
        weighting = self.weighting.joined(other.weighting)
        scale = self.dual_scale and other.dual_scale and tidy(self.dual_scale * other.dual_scale)
        return self._combined(
            other, polynomials.multiply(self.terms, other.terms), weighting, scale
        )

    __rmul__ = __mul__

    def _combined(
        self, other: "Enumerator", terms: Terms, weighting: Weighting, scale: Scalar | None
    ) -> "Enumerator":
        known = min((e.max_weight for e in (self, other) if e.max_weight is not None), default=None)
        terms = polynomials.cleaned(polynomials.truncated(terms, known))
        return Enumerator(terms, weighting, scale, known)

    def _require_whole(self, wanted: str) -> None:
        if self.truncated:
            raise CodeError(
                f"This enumerator is truncated at weight {self.max_weight}, and {wanted} depends "
                "on every coefficient. Compute it without max_weight."
            )

    def macwilliams(self) -> "Enumerator":
        """B from A, or A from B, in this enumerator's normalisation.

        Raises:
            CodeError: It is truncated or counts a coset, or its weight function has no map Φ.
        """
        self._require_whole("its MacWilliams transform")
        if self.dual_scale is None:
            raise CodeError(
                "This enumerator has no MacWilliams partner: it counts a coset, is one entry of a "
                "tensor, or mixes normalisations. Transform the whole A or B instead."
            )
        terms = macwilliams.transform(self.terms, self.weighting)
        terms = polynomials.cleaned(terms, self.dual_scale)
        return Enumerator(terms, self.weighting, divide(1, self.dual_scale))

    def macwilliams_map(self) -> tuple[Any, dict[Any, Any]] | None:
        """The weight function's map Φ, or None if it has none.

        Returns:
            A sympy factor h and a substitution Φ with B(u) = h A(Φ(u)), for the plain forms in
            the trace normalisation.
        """
        return macwilliams.symbolic_map(self.weighting)

    def to_sympy(self, homogeneous: bool = False) -> Any:
        """The polynomial in sympy symbols named `variables`.

        Args:
            homogeneous: Add the paper's homogenising variables: w; for the double enumerator y
                for x and w for z; for the refined one x0 and z0.
        """
        import sympy

        if homogeneous:
            self._require_whole("its homogeneous form")
        symbols = [sympy.Symbol(name) for name in self.variables]
        blocks = self._homogenisers() if homogeneous else []
        terms = [
            sympy.Mul(
                sympy.sympify(value),
                *map(pow, symbols, exponents),
                *(sympy.Symbol(name) ** (top - sum(exponents[part])) for name, part, top in blocks),
            )
            for exponents, value in self.terms.items()
        ]
        if self.max_weight is not None:
            terms.append(sympy.Function("O")(sympy.Add(*symbols) ** (self.max_weight + 1)))
            if len(symbols) == 1:
                terms[-1] = sympy.Order(terms[-1].args[0], symbols[0])
        return sympy.Add(*terms)

    def _homogenisers(self) -> list[tuple[str, slice, int]]:
        if self.kind in ("double", "refined"):
            half = len(self.variables) // 2
            names = ("y", "w") if self.kind == "double" else ("x0", "z0")
            return [(names[0], slice(half), self.n), (names[1], slice(half, None), self.n)]
        name = "w"
        while name in self.variables:
            name += "0"
        return [(name, slice(None), self.weighting.degree)]

    def plot(self, ax: Any = None) -> Any:
        """Draw the coefficients on a log scale, two variables as a heat map. Returns the axes."""
        from qenum.algebra.plot import plot_enumerators

        return plot_enumerators({"coefficient": self}, ax=ax)

    def text(self, max_terms: int = 12) -> str:
        """The lightest terms, and how many are left out."""
        words = []
        for exponents, value in self.items()[:max_terms]:
            powers = [v if e == 1 else f"{v}^{e}" for v, e in zip(self.variables, exponents) if e]
            word = " ".join([short_text(value), *powers])
            words.append(re.sub(r"^(-?)1 ", r"\1", word))
        text = " + ".join(words).replace("+ -", "- ") or "0"
        if len(self.terms) > max_terms:
            text += f" + ... ({len(self.terms) - max_terms:,} more terms)"
        return text + (f" (truncated at weight {self.max_weight})" if self.truncated else "")

    def __repr__(self) -> str:
        return self.text()


def _evaluate(terms: Terms, point: tuple[Any, ...]) -> Any:
    """Floats are evaluated as exact rationals, since coefficients can overflow a float."""

    rounded = any(isinstance(value, float) for value in point)
    exact = [Fraction(value) if isinstance(value, float) else value for value in point]
    total: Any = 0
    for exponents, value in terms.items():
        for base, exponent in zip(exact, exponents):
            value = value * base**exponent
        total += value
    return float(total) if rounded and isinstance(total, int | Fraction) else total
