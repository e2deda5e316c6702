"""`Enumerators`: A and B with the checks that were run on them."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Generic, TypeVar, get_args

from qenum.algebra import balls, rains
from qenum.algebra.checks import Checks, Skipped, by_reason
from qenum.algebra.deferred import matplotlib, sympy
from qenum.algebra.enumerator import Enumerator
from qenum.algebra.literals import Normalization
from qenum.algebra.plot import plot_enumerators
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

    def shadow(self: "Enumerators[Enumerator]") -> Enumerator:
        """Rains' shadow enumerator, in the normalisation of B.

        No code has a negative coefficient in its shadow. For a qubit stabilizer code it counts the
        Paulis that commute with the stabilizers of even weight and with none of odd weight.

        Raises:
            CodeError: The enumerators are not scalar, or are truncated or count a coset.
        """
        return rains.shadow(self.A)

    def unitary(self: "Enumerators[Enumerator]") -> tuple[Enumerator, Enumerator]:
        """Rains' unitary enumerators A' and B', which sum over sets of legs in place of Paulis.

        In the trace normalisation A'_j sums Tr(M1_S M2_S) over the sets S of j legs, where M_S is
        the partial trace that keeps S, and B'_j = A'_(n-j). For a state these are purities.

        Raises:
            CodeError: The enumerators are not scalar, or are truncated or count a coset.
        """
        return rains.unitary(self.A), rains.unitary(self.B)

    def invariant_form(self: "Enumerators[Enumerator]", even: bool = False) -> "sympy.Expr":
        """A state's homogeneous A, as a sympy polynomial in two invariant polynomials.

        A pure state has A = B, so the MacWilliams transform leaves its A unchanged. All such
        polynomials are built from two, and this is how. `.doit().expand()` gives A back.

        Args:
            even: Use the two invariants of qubit states whose weights are all even.

        Raises:
            CodeError: A is not the whole scalar enumerator of such a state.
        """
        w, z = sympy.symbols("w z")
        f, g = (
            sum(c * w ** (len(row) - 1 - i) * z**i for i, c in enumerate(row))
            for row in rains.invariant_generators(self.A.q, even)
        )
        terms = rains.invariant_coefficients(self.A, even)
        return sympy.Add(
            *(sympy.Mul(c, f**i * g**j, evaluate=False) for (i, j), c in terms.items()),
            evaluate=False,
        )

    def plot(
        self: "Enumerators[Enumerator]", ax: "matplotlib.axes.Axes | None" = None
    ) -> "matplotlib.axes.Axes":
        """Draw A and B on a log scale, or for two variables A as a heat map.

        Args:
            ax: The matplotlib axes to draw on. By default a new figure is made.

        Returns:
            The axes. Save them with `.figure.savefig(path)`.

        Raises:
            CodeError: There are open legs, or more than two variables.
        """
        scalar = isinstance(self.A, Enumerator) and self.A.kind == "scalar"
        gap = first_gap(self.A, self.B) if scalar and self.A.dual_scale is not None else None
        return plot_enumerators({"A": self.A, "B": self.B}, gap and gap[0], ax, "B > A from {}")

    def __repr__(self) -> str:
        failed = [name for name, check in self.checks.items() if not check]
        verdict = f"FAILED: {', '.join(failed)}" if failed else f"{len(self.checks)} passed"
        lines = [f"A = {self.A!r}", f"B = {self.B!r}", f"checks: {verdict}"]
        return "\n".join(lines + [f"skipped {line}" for line in by_reason(self.skipped)])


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
