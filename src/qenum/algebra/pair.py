"""`Enumerators`: A and B with the checks that were run on them."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from fractions import Fraction
from typing import TYPE_CHECKING, Any, Generic, NoReturn, TypeVar, get_args

from qenum.algebra import balls, given, rains
from qenum.algebra.checks import Checks, Skipped, by_reason
from qenum.algebra.deferred import matplotlib, sympy
from qenum.algebra.enumerator import Enumerator
from qenum.algebra.formulas import displayed, formula
from qenum.algebra.literals import Normalization
from qenum.algebra.plot import Mark, plot_enumerators
from qenum.algebra.scalars import Scalar, divide, tidy
from qenum.algebra.tensor import TensorEnumerator
from qenum.runtime.errors import CodeError

NORMALIZATIONS = get_args(Normalization)

# A plain `Enumerators` holds two `Enumerator`s. Only type checkers need that default, which
# `typing.TypeVar` accepts from Python 3.13, and they all ship with typing_extensions.
if TYPE_CHECKING:
    import typing_extensions

    Side = typing_extensions.TypeVar(
        "Side", bound=Enumerator | TensorEnumerator, covariant=True, default=Enumerator
    )
else:
    Side = TypeVar("Side", bound=Enumerator | TensorEnumerator, covariant=True)


def check_normalization(normalization: str) -> None:
    if normalization not in NORMALIZATIONS:
        raise CodeError(f"‹normalization={normalization!r}› is unknown: use 'counts' or 'trace'.")


def closed_sides(result: "Enumerators[Any]") -> tuple[Enumerator, Enumerator]:
    """A and B as they would be with no leg open."""
    a, b = (s if isinstance(s, Enumerator) else s.weighted_trace() for s in (result.A, result.B))
    return a, b


@dataclass(frozen=True, repr=False)
class Enumerators(Generic[Side]):
    """The two weight enumerators of a code, or of a pair of operators.

    For a stabilizer code, A counts the stabilizers by weight, and B all the Paulis that commute
    with them. So B - A counts the logical operators, and its lowest weight is the distance.

    With `open_legs`, A and B are `TensorEnumerator`s. To a type checker that result is an
    `Enumerators[TensorEnumerator]`.

    Attributes:
        A: The enumerator of the stabilizer.
        B: The enumerator of the normalizer.
        checks: The checks that were run on them, by name.
        skipped: The checks that were not run, by name, each with the reason.

    Example:
        >>> import qenum
        >>> result = qenum.enumerators(["XXXX", "ZZZZ"])
        >>> result.B - result.A, result.ok
        (18 z^2 + 24 z^3 + 18 z^4, True)
    """

    A: Side
    B: Side
    checks: Checks
    skipped: Skipped = field(default_factory=dict)

    @staticmethod
    def from_coefficients(
        A: "Iterable[float | Fraction | sympy.Expr]",
        *,
        k: float,
        q: int = 2,
        errors: float | Iterable[float] | None = None,
    ) -> "Enumerators[Enumerator]":
        """What follows from a published or measured A, and whether a code can have it.

        The checks are those that every code passes, stabilizer or not. If one fails, a warning
        says so. That they pass does not prove that a code exists.

        Args:
            A: The n + 1 coefficients from weight 0, with any zeros at the end. They may be in any
                normalisation, and are divided by the first. Integers and fractions stay exact.
            k: The number of logical qudits: 0 for a state, or `math.log(K, q)` for K codewords.
            q: The dimension of a qudit.
            errors: How far each coefficient may be from the true one, as a list, or one bound for
                all but the first. They add up in the worst case, and a check fails only beyond
                them. By default floats are taken to have 12 good digits, and float32 to have 5.

        Returns:
            A and B with A_0 = 1, and the checks.

        Raises:
            CodeError: A is no list of real numbers, or an option is invalid.

        Example:
            >>> five = Enumerators.from_coefficients([1, 0, 0, 0, 15, 0], k=1)
            >>> five.B, five.ok
            (1 + 30 z^3 + 15 z^4 + 18 z^5, True)
        """
        return Enumerators(*given.completed(A, k, q, errors))

    @property
    def ok(self) -> bool:
        """Whether every check that was run passed."""
        return all(self.checks.values())

    @property
    def truncated(self) -> bool:
        """Whether only the terms up to `max_weight` are known."""
        return bool(self.A.truncated)

    @property
    def max_weight(self) -> int | None:
        """The largest weight that was computed, or None if all were."""
        return self.A.max_weight

    def _of_projector(self) -> tuple[Side, Side]:
        """A and B, for what Rains derives from them."""
        return self.A, self.B

    def shadow(self: "Enumerators[Enumerator]") -> Enumerator:
        """Rains' shadow enumerator, in the normalisation of B.

        No code has a negative coefficient in its shadow. For a qubit stabilizer code it counts the
        Paulis that commute with the stabilizers of even weight and with none of odd weight.

        Raises:
            CodeError: The enumerators are not scalar, or are truncated or count a coset.
        """
        return rains.shadow(self._of_projector()[0])

    def unitary(self: "Enumerators[Enumerator]") -> tuple[Enumerator, Enumerator]:
        """Rains' unitary enumerators A' and B', which sum over sets of legs in place of Paulis.

        In the trace normalisation A'_j sums Tr(M1_S M2_S) over the sets S of j legs, where M_S is
        the partial trace that keeps S, and B'_j = A'_(n-j). For a state these are purities.

        Raises:
            CodeError: The enumerators are not scalar, or are truncated or count a coset.
        """
        a, b = self._of_projector()
        return rains.unitary(a), rains.unitary(b)

    def invariant_form(self: "Enumerators[Enumerator]", even: bool = False) -> "sympy.Expr":
        """A state's homogeneous A, as a sympy polynomial in two invariant polynomials.

        A pure state has A = B, so the MacWilliams transform leaves its A unchanged. All such
        polynomials are built from two, and this is how. `.doit().expand()` gives A back.

        Args:
            even: Use the two invariants of qubit states whose weights are all even.

        Raises:
            CodeError: A is not the whole scalar enumerator of such a state.
        """
        a, _ = self._of_projector()
        w, z = sympy.symbols("w z")
        f, g = (
            sum(c * w ** (len(row) - 1 - i) * z**i for i, c in enumerate(row))
            for row in rains.invariant_generators(a.q, even)
        )
        terms = rains.invariant_coefficients(a, even)
        return sympy.Add(
            *(sympy.Mul(c, f**i * g**j, evaluate=False) for (i, j), c in terms.items()),
            evaluate=False,
        )

    def plot(
        self: "Enumerators[Enumerator]",
        ax: "matplotlib.axes.Axes | None" = None,
        *,
        label: str | None = None,
    ) -> "matplotlib.axes.Axes":
        """Draw A and B on a log scale, or for two variables A as a heat map.

        Args:
            ax: The matplotlib axes to draw on. By default a new figure is made.
            label: A name for the legend. By default, plots that share their axes are numbered.

        Returns:
            The axes. Save them with `.figure.savefig(path)`.

        Raises:
            CodeError: There are open legs, or more than two variables.
        """
        return plot_enumerators(*self._curves(), ax, label)

    def _curves(self: "Enumerators[Enumerator]") -> tuple[dict[str, Enumerator], Mark | None]:
        """What to plot, by name, and the weight to mark."""
        scalar = isinstance(self.A, Enumerator) and self.A.kind == "scalar"
        is_code = scalar and self.A.dual_scale is not None and self.ok
        gap = first_gap(self.A, self.B) if is_code else None
        return {"A": self.A, "B": self.B}, (gap[0], f"B > A from {gap[0]}") if gap else None

    @property
    def _verdict(self) -> str:
        failed = ", ".join(name for name, check in self.checks.items() if not check)
        return f"checks: FAILED: {failed}" if failed else f"checks: {len(self.checks)} passed"

    def _repr_latex_(self) -> str | None:
        """Without formulas for A and B, a notebook shows the text."""
        a, b = (
            formula(side) if isinstance(side, Enumerator) else None for side in (self.A, self.B)
        )
        if a is None or b is None:
            return None
        skipped = f"; skipped: {', '.join(self.skipped)}" if self.skipped else ""
        words = (self._verdict + skipped).replace(">=", "≥")
        return displayed(
            rf"\begin{{aligned}} A &= {a} \\ B &= {b} \\ &\text{{{words}}} \end{{aligned}}"
        )

    def __repr__(self) -> str:
        lines = [f"A = {self.A!r}", f"B = {self.B!r}", self._verdict]
        return "\n".join(lines + [f"skipped {line}" for line in by_reason(self.skipped)])


@dataclass(frozen=True, repr=False)
class GaugeEnumerators(Enumerators):
    """What `enumerators` returns for a subsystem code with `group="gauge"`.

    Each of A and B is the `macwilliams()` of the other. Neither group holds the other, so B - A
    counts nothing, and what Rains derives from a projector does not exist.

    Attributes:
        A: The gauge group.
        B: All that commutes with it: the stabilizers and the bare logical operators.
        checks: The checks that were run on them, by name.
        skipped: The checks that were not run, by name, each with the reason.
    """

    def _of_projector(self) -> NoReturn:
        raise CodeError(
            "This needs the enumerators of a code's projector, and these count a gauge group. "
            "Leave out ‹group=›."
        )

    def _curves(self) -> tuple[dict[str, Enumerator], None]:
        return {"A, the gauge group": self.A, "B, its centralizer": self.B}, None


def first_gap(a: Enumerator, b: Enumerator, state: bool = False) -> tuple[int, Scalar] | None:
    """The first weight whose gap is more than rounding, and that gap."""
    found = ((w, gap) for w, gap in gaps(a, b, state) if not balls.may_be_zero(gap))
    return next(found, None)


def gaps(a: Enumerator, b: Enumerator, state: bool) -> Iterator[tuple[int, Scalar]]:
    """Each weight from 1, with B_w/B_0 - A_w/A_0, or for a state A_w/A_0. Floats give a `Ball`."""
    ours, theirs = a._balls, b._balls
    for weight in range(1, len(a)) if a[0] and b[0] else ():
        share = divide(ours.get((weight,), 0), ours[0,])
        yield weight, share if state else tidy(divide(theirs.get((weight,), 0), theirs[0,]) - share)
