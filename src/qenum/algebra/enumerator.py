"""`Enumerator`: a weight enumerator polynomial of any kind."""

import functools
import math
import numbers
import operator
import re
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from fractions import Fraction
from typing import Literal, Self, SupportsIndex, overload

import numpy as np
from numpy.typing import ArrayLike

from qenum.algebra import balls, macwilliams, polynomials
from qenum.algebra.deferred import matplotlib, sympy
from qenum.algebra.evaluation import evaluate
from qenum.algebra.formulas import MAX_TERMS, coefficient_text, displayed, formula
from qenum.algebra.literals import Kind
from qenum.algebra.on_legs import OnLegs
from qenum.algebra.plot import plot_enumerators
from qenum.algebra.polynomials import Exponents, Terms
from qenum.algebra.scalars import (
    Coefficient,
    Scalar,
    divide,
    log_of,
    tidy,
    without_numpy,
)
from qenum.algebra.weights import Weighting
from qenum.runtime.errors import CodeError

# A hash rounds one logarithm to this many digits, which is far coarser than floats are.
_HASHED_DIGITS = 5


@dataclass(frozen=True, eq=False, repr=False)
class Enumerator(OnLegs):
    """A weight enumerator: a polynomial whose coefficient of z^w counts the operators of weight w.

    `A[w]` is a coefficient, and so is `A[wx, wz]` or `A[nx, ny, nz]` with several variables. With
    one variable, `list(A)` gives them all. `A(0.1)` is the polynomial's value, and `A * A2` the
    enumerator of two codes side by side. Get one from `qenum.enumerators`.

    Coefficients of stabilizer codes are exact Python integers. Those of dense operators may be
    fractions, floats or sympy numbers. A float has a bound on its rounding, in `errors`. Print
    shows that bound unless it is plainly rounding, and only then is a coefficient within it 0. Two
    enumerators are equal if their coefficients agree within those bounds.

    Attributes:
        terms: The coefficients that are not plainly 0, by their tuples of exponents.
        weighting: The weight function on each leg.
        dual_scale: The factor that keeps `macwilliams()` in this normalisation, or None if this
            enumerator has no partner.
        max_weight: For a truncated enumerator, the largest total degree that is known.
        errors: How far each coefficient may be from the true one, by its tuple of exponents. It is
            empty if all are exact.
        measured: Whether the errors are those of data, and not only of rounding. They are then
            always shown, and a coefficient within its error of zero keeps its value.

    Example:
        >>> import qenum
        >>> A = qenum.enumerators(["XXXX", "ZZZZ"]).A
        >>> A, A[4], list(A), A(1)
        (1 + 3 z^4, 3, [1, 0, 0, 0, 3], 4)
    """

    terms: dict[Exponents, Coefficient]
    weighting: Weighting
    dual_scale: Coefficient | None = 1
    max_weight: int | None = None
    errors: dict[Exponents, float] = field(default_factory=dict)
    measured: bool = False

    @property
    def _balls(self) -> Terms:
        """The terms to compute with, which carry their errors along."""
        return balls.joined(self.terms, self.errors)

    @property
    def _nonzero(self) -> Terms:
        """The terms that are clear of their bounds, by rising total degree."""
        return {e: v for e, v in self.items() if e not in self.errors or abs(v) > self.errors[e]}

    def _holding(self, terms: Terms, **changes: object) -> Self:
        """This enumerator with other terms, such as a computation on `_balls` gave."""
        values, errors = balls.split(terms)
        if changes.get("measured", self.measured):
            held = {key: each for key, each in terms.items() if isinstance(each, balls.Ball)}
            errors = {key: ball.radius for key, ball in held.items() if ball.radius}
            middles = terms | {key: ball.middle for key, ball in held.items()}
            values = dict.fromkeys(errors, 0.0) | polynomials.cleaned(middles)
        return replace(self, terms=values, errors=errors, **changes)  # type: ignore[arg-type]

    @property
    def kind(self) -> Kind | Literal["custom"]:
        """The `kind` that was asked for, or "custom" for a weight function of your own."""
        return self.weighting.kind

    @property
    def variables(self) -> tuple[str, ...]:
        """The names of the variables, in the order of the indices of `A[...]`."""
        return self.weighting.variables

    @overload
    def __getitem__(self, weight: SupportsIndex | tuple[SupportsIndex, ...]) -> Coefficient: ...

    @overload
    def __getitem__(self, weight: slice) -> list[Coefficient]: ...

    def __getitem__(
        self, weight: SupportsIndex | tuple[SupportsIndex, ...] | slice
    ) -> Coefficient | list[Coefficient]:
        """The coefficient of this weight, which is 0 if no operator has it. A slice gives a list.

        Raises:
            CodeError: The enumerator is truncated below this weight.
        """
        if isinstance(weight, slice):
            ends = [end for end in (weight.start, weight.stop) if end is not None]
            if self.truncated and min(ends, default=0) < 0:
                raise IndexError("A truncated enumerator has no last weight to count back from.")
            # A slice that names an unknown weight must reach it, and so be refused.
            reach = max(len(self), weight.stop or 0, 1 + (weight.start or 0))
            return [self[index] for index in range(min(reach, self.weighting.degree + 1))[weight]]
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
                f"at weight {self.max_weight}. Raise ‹max_weight›."
            )
        return self.terms.get(exponents, 0)

    def __len__(self) -> int:
        if len(self.variables) > 1:
            raise TypeError("An enumerator in several variables is not a list: use .items().")
        return 1 + (self.weighting.degree if self.max_weight is None else self.max_weight)

    def __iter__(self) -> Iterator[Coefficient]:
        return (self.terms.get((weight,), 0) for weight in range(len(self)))

    def __bool__(self) -> bool:
        return bool(self.terms)

    def items(self) -> list[tuple[Exponents, Coefficient]]:
        """The coefficients in `terms` with their exponents, by rising total degree."""
        return sorted(self.terms.items(), key=lambda term: (sum(term[0]), term[0]))

    def __call__(self, *point: "ArrayLike | Fraction | sympy.Expr") -> Coefficient:
        """The value at a point, given as one number, array or sympy expression for each variable.

        Integers and fractions give exact values, in an array of objects if one was given. With
        floats only the final value is rounded, and a warning says if no float can hold it.
        """
        self._require_whole("a value")
        if len(point) != len(self.variables):
            raise CodeError(f"Give one value for each of {self.variables}.")
        return evaluate(self.terms, point)

    def __eq__(self, other: object) -> bool:
        if isinstance(other, list | tuple) and len(self.variables) == 1:
            given: Terms = {(weight,): value for weight, value in enumerate(other) if value != 0}
            return len(self) == len(other) and balls.agree(self._balls, given)
        if not isinstance(other, Enumerator):
            return NotImplemented
        return self._shape == other._shape and balls.agree(self._balls, other._balls)

    def __hash__(self) -> int:
        return self._hash

    @property
    def _shape(self) -> tuple:
        return self.n, self.q, self.variables, self.max_weight

    @functools.cached_property
    def _hash(self) -> int:
        """From one rounded sum of sizes, which floats share with the exact numbers they equal."""
        slopes = [math.sqrt(2 + index) for index in range(len(self.variables))]
        logs = [
            log_of(value).real - math.fsum(map(operator.mul, slopes, exponents))
            for exponents, value in self._nonzero.items()
        ]
        return hash((self.n, self.q, round(np.logaddexp.reduce(logs), _HASHED_DIGITS)))

    def __add__(self, other: "Enumerator") -> "Enumerator":
        if not isinstance(other, Enumerator):
            return NotImplemented
        if self.weighting.legs != other.weighting.legs or not self.weighting.mixes(other.weighting):
            raise CodeError("Enumerators can be added only on the same legs with the same weights.")
        terms = dict(self._balls)
        polynomials.add_into(terms, other._balls)
        scale = self.dual_scale if self.dual_scale == other.dual_scale else None
        return self._combined(other, terms, self.weighting, scale)

    def __sub__(self, other: "Enumerator") -> "Enumerator":
        return self + other * -1

    def __mul__(self, other: "Enumerator | complex | Fraction | sympy.Expr") -> "Enumerator":
        """A multiple, or the enumerator of the tensor product."""
        if isinstance(other, numbers.Number) or hasattr(other, "is_number"):
            return self._holding(polynomials.cleaned(self._balls, without_numpy(other)))
        if not isinstance(other, Enumerator):
            return NotImplemented
        weighting = self.weighting.joined(other.weighting)
        scale = self.dual_scale and other.dual_scale and tidy(self.dual_scale * other.dual_scale)
        return self._combined(
            other, polynomials.multiply(self._balls, other._balls), weighting, scale
        )

    __rmul__ = __mul__

    def _combined(
        self, other: "Enumerator", terms: Terms, weighting: Weighting, scale: Scalar | None
    ) -> "Enumerator":
        known = min((e.max_weight for e in (self, other) if e.max_weight is not None), default=None)
        terms = polynomials.cleaned(polynomials.truncated(terms, known))
        measured = self.measured or other.measured
        return self._holding(
            terms, weighting=weighting, dual_scale=scale, max_weight=known, measured=measured
        )

    def _require_whole(self, wanted: str) -> None:
        if self.truncated:
            raise CodeError(
                f"This enumerator is truncated at weight {self.max_weight}, and {wanted} depends "
                "on every coefficient. Compute it without ‹max_weight›."
            )

    def macwilliams(self) -> "Enumerator":
        """B from A, or A from B, by the MacWilliams identity, in the same normalisation.

        Raises:
            CodeError: It is truncated or counts a coset, or its weight function has no such
                identity; see `macwilliams_map`.
        """
        self._require_whole("its MacWilliams transform")
        if self.dual_scale is None:
            raise CodeError(
                "This enumerator has no MacWilliams partner: it counts a coset, is one entry of a "
                "tensor, or mixes normalisations. Transform the whole A or B instead."
            )
        terms = macwilliams.transform(self._balls, self.weighting)
        terms = polynomials.cleaned(terms, self._scale)
        return self._holding(terms, dual_scale=divide(1, self.dual_scale))

    @property
    def _scale(self) -> Scalar:
        """`dual_scale`, which in floats is a ratio of sums that are as good as these terms."""
        if self.measured or not self.errors or not any(self.terms.values()):
            return self.dual_scale
        share = sum(self.errors.values()) / sum(map(abs, self.terms.values()))
        return self.dual_scale * balls.Ball(1, 2 * share)

    def macwilliams_map(self) -> "tuple[sympy.Expr, dict[sympy.Symbol, sympy.Expr]] | None":
        """The MacWilliams identity of this weight function, or None if it has none.

        Returns:
            A sympy factor h and a substitution Φ with B(u) = h A(Φ(u)). It holds for `to_sympy()`
            of enumerators computed with normalization="trace".
        """
        return macwilliams.symbolic_map(self.weighting)

    def to_sympy(self, homogeneous: bool = False) -> "sympy.Expr":
        """The polynomial in sympy symbols named `variables`. A truncated one ends in O(...).

        Args:
            homogeneous: Give all terms one degree with a further variable, w, which counts the
                identities. The double enumerator gets y for x and w for z, and the refined one x0
                and z0.
        """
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

    def plot(
        self, ax: "matplotlib.axes.Axes | None" = None, *, label: str | None = None
    ) -> "matplotlib.axes.Axes":
        """Draw the coefficients on a log scale, or for two variables as a heat map.

        Args:
            ax: The matplotlib axes to draw on. By default a new figure is made.
            label: A name for the legend. By default, plots that share their axes are numbered.

        Returns:
            The axes. Save them with `.figure.savefig(path)`.

        Raises:
            CodeError: There are more than two variables.
        """
        return plot_enumerators({"coefficient": self}, None, ax, label)

    def text(self, max_terms: int = MAX_TERMS) -> str:
        """The `max_terms` lightest terms, and how many are left out. `~` marks a rounded number."""
        words = []
        for exponents, _ in self.items()[:max_terms]:
            powers = [v if e == 1 else f"{v}^{e}" for v, e in zip(self.variables, exponents) if e]
            word = " ".join([coefficient_text(self, exponents), *powers])
            words.append(re.sub(r"^(-?)1 ", r"\1", word))
        text = " + ".join(words).replace("+ -", "- ") or "0"
        if len(self.terms) > max_terms:
            text += f" + ... ({len(self.terms) - max_terms:,} more terms)"
        return text + (f" (truncated at weight {self.max_weight})" if self.truncated else "")

    def _repr_latex_(self) -> str | None:
        return (shown := formula(self)) and displayed(shown)

    def __repr__(self) -> str:
        return self.text()
