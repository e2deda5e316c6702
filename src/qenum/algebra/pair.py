"""`Enumerators`: A and B with the checks that were run on them."""

from dataclasses import dataclass
from typing import Any

from qenum.algebra import rains
from qenum.algebra.checks import Checks
from qenum.algebra.enumerator import Enumerator
from qenum.algebra.scalars import Scalar, is_float, tidy
from qenum.runtime.errors import CodeError

FLOAT_TOLERANCE = 1e-9
NORMALIZATIONS = ("counts", "trace")


def check_normalization(normalization: str) -> None:
    if normalization not in NORMALIZATIONS:
        raise CodeError(f"normalization={normalization!r} is unknown: use 'counts' or 'trace'.")


@dataclass(frozen=True, repr=False)
class Enumerators:
    """The two enumerators of a code or of a pair of operators.

    Attributes:
        A: An `Enumerator`, or a `TensorEnumerator` if legs are open.
        B: The same for B.
        checks: The checks that were run, by name.
    """

    A: Any
    B: Any
    checks: Checks

    @property
    def ok(self) -> bool:
        """Whether every check passed."""
        return all(self.checks.values())

    @property
    def truncated(self) -> bool:
        return bool(self.A.truncated)

    @property
    def max_weight(self) -> int | None:
        return self.A.max_weight

    def shadow(self) -> Enumerator:
        """Rains' shadow enumerator, in the normalisation of B."""
        return rains.shadow(self.A)

    def unitary(self) -> tuple[Enumerator, Enumerator]:
        """Rains' unitary enumerators A' and B'.

        In the trace normalisation A'_j sums Tr(M1_S M2_S) over the sets S of j legs, where M_S is
        the partial trace that keeps S, and B'_j = A'_(n-j).
        """
        return rains.unitary(self.A), rains.unitary(self.B)

    def invariant_form(self, even: bool = False) -> Any:
        """A state's homogeneous A, as a sympy polynomial in the paper's two invariants.

        Args:
            even: Use the ring of qubit states whose weights are all even.
        """
        import sympy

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

    def plot(self, ax: Any = None) -> Any:
        """Draw A and B on a log scale, or a double A as a heat map. Returns the axes."""
        from qenum.algebra.plot import plot_enumerators

        scalar = isinstance(self.A, Enumerator) and self.A.kind == "scalar"
        gap = first_gap(self.A, self.B) if scalar and self.A.dual_scale is not None else None
        return plot_enumerators({"A": self.A, "B": self.B}, gap and gap[0], ax, "B > A from {}")

    def __repr__(self) -> str:
        failed = [name for name, check in self.checks.items() if not check]
        verdict = f"FAILED: {', '.join(failed)}" if failed else f"{len(self.checks)} passed"
        return f"A = {self.A!r}\nB = {self.B!r}\nchecks: {verdict}"


def first_gap(
    a: Enumerator, b: Enumerator, state: bool = False, tolerance: float = FLOAT_TOLERANCE
) -> tuple[int, Scalar] | None:
    """The first weight where B/B_0 exceeds A/A_0, or where a state's A is non-zero, and the gap."""
    if not a[0] or not b[0]:
        return None
    for weight in range(1, len(a)):
        gap = tidy(a[weight] * b[0] if state else b[weight] * a[0] - a[weight] * b[0])
        floor = tolerance * max(a[0], a[weight] * (not state)) * b[0] if is_float(gap) else 0
        if abs(gap) > floor:
            return weight, gap
    return None
