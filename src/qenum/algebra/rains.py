"""What follows from a scalar enumerator: shadow, unitary enumerator and invariant rings.

Write A(w, z) = Σ A_j w^(n-j) z^j for an operator M. The unitary enumerator sums Tr(M_S²) over the
sets S of j qudits, where M_S is M with the other qudits traced out. That trace is q^-j times the
terms of A from the errors within S. An error's own sites must lie in S, and each other site may or
may not, so the sum is A(w + z/q, z/q).

Tr(M_S²) is also the trace of two copies of M with the qudits of S swapped between them. The shadow
puts 1 + SWAP on j qudits and 1 - SWAP on the others, and sums over the choices. That amounts to
putting (w + z, z - w) for (w, z) in the unitary enumerator. The factors are commuting positive
operators, so the shadow of a positive M has no negative coefficient.

A pure state has A = B, so the MacWilliams transform leaves its A unchanged. Such an A is a
polynomial in two fixed generators. The coefficients are found one at a time from the lowest power
of z, and are returned only if nothing of A is left over.
"""

from fractions import Fraction
from typing import Any

from qenum.algebra import balls, polynomials
from qenum.algebra.enumerator import Enumerator
from qenum.algebra.polynomials import Line, Terms
from qenum.algebra.scalars import Scalar, tidy
from qenum.runtime.errors import CodeError


def require_scalar(enumerator: Any, wanted: str) -> Enumerator:
    whole = isinstance(enumerator, Enumerator) and not enumerator.truncated
    if not whole or enumerator.kind != "scalar" or enumerator.dual_scale is None:
        raise CodeError(
            f"{wanted} needs the whole scalar enumerator: leave out ‹kind›, ‹open_legs›, "
            "‹max_weight› and ‹coset›."
        )
    return enumerator


def _substituted(enumerator: Enumerator, w: Line, z: Line, scale: Scalar) -> Enumerator:
    terms = polynomials.substitute_axis(enumerator._balls, 0, enumerator.n, w, z)
    factor = scale * Fraction(1, enumerator.q**enumerator.n)
    return enumerator._holding(polynomials.cleaned(terms, factor), dual_scale=None)


def shadow(a: Enumerator) -> Enumerator:
    """A(((q-1) w + (q+1) z) / q, (z - w) / q), in the normalisation of B."""
    require_scalar(a, "The shadow")
    return _substituted(a, (a.q - 1, a.q + 1), (-1, 1), a._scale)


def unitary(enumerator: Enumerator) -> Enumerator:
    """A(w + z/q, z/q)."""
    require_scalar(enumerator, "The unitary enumerator")
    return _substituted(enumerator, (enumerator.q, 1), (0, 1), 1)


def invariant_generators(q: int, even: bool) -> tuple[list[int], list[int]]:
    """The paper's two generators, each as its coefficients of z^0, z^1, ..."""
    if not even:
        return [1, q - 1], [1, q - 2, q * q - q + 1]
    if q != 2:
        raise CodeError("The even invariant ring is for qubits: pass ‹even=False›.")
    return [1, 0, 3], [1, 0, 15, 0, 15, 0, 33]


def invariant_coefficients(a: Enumerator, even: bool) -> Terms:
    """c with A = Σ c[i, j] f^i g^j, for the two generators f and g."""
    import flint

    require_scalar(a, "The invariant form")
    f, g = (flint.fmpq_poly(each) for each in invariant_generators(a.q, even))
    ratio = g.degree() // f.degree()
    if a.n % f.degree():
        raise CodeError("An even state has an even number of qubits: pass ‹even=False›.")
    # g - f^ratio has no constant term, so the powers of it make the system triangular.
    step = g - f**ratio
    order = next(power for power, value in enumerate(step.coeffs()) if value)
    powers = a.n // f.degree()
    terms = a._balls
    rest, found = [terms.get((weight,), 0) for weight in range(len(a))], []
    for j in range(powers // ratio + 1):
        element = [int(value.p) for value in (f ** (powers - ratio * j) * step**j).coeffs()]
        found.append(rest[order * j] * Fraction(1, element[order * j]))
        rest = [value - found[-1] * e for value, e in zip(rest, element + [0] * a.n)]
    if not all(balls.may_be_zero(tidy(value)) for value in rest):
        raise CodeError(
            f"This is not the enumerator of {'an even' if even else 'a'} pure state, so it lies "
            "outside the invariant ring. For a code, use its encoding tensor: qenum.as_lego."
        )
    expanded = polynomials.substitute(found, (1, 0), (-1, 1))
    terms = polynomials.cleaned({(powers - ratio * j, j): c for j, c in enumerate(expanded)})
    return balls.split(terms)[0]
