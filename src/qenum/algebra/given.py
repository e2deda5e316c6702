"""An A that is given as numbers: its B, and whether any code can have it.

Let P project on a code of dimension K. A_w sums |Tr(E P)|² / K² over the errors E of weight w, so
it is not negative, and all of A sums to q^n Tr(P²) / K² = q^n / K. B is K times the MacWilliams
transform of A. By the Cauchy-Schwarz inequality B_w is at least A_w, and by the argument in
`rains.py` the shadow is not negative. These are the constraints of Rains' linear program. They
hold for every code, but a solution of them need not be a code's.

Inexact numbers are balls, and a check fails only if no numbers within them could pass it.
"""

import math
import numbers
from collections.abc import Iterable, Iterator, Mapping, Set
from fractions import Fraction
from typing import Any

import numpy as np

from qenum.algebra import polynomials, rains
from qenum.algebra.balls import Ball, may_be_zero
from qenum.algebra.basis import pauli_basis
from qenum.algebra.checks import Check, Checks, Skipped
from qenum.algebra.enumerator import Enumerator
from qenum.algebra.polynomials import Terms
from qenum.algebra.scalars import Scalar, divide, is_float, tidy, without_numpy
from qenum.algebra.weights import weighting_of
from qenum.codes.field import MAX_PRIME
from qenum.runtime.errors import CodeError, whole_number
from qenum.runtime.warn import warn

# Without `errors`, a float may be the result of a long sum, which keeps this share of its digits.
_GOOD_DIGITS = 0.8
_OVERFLOW = (
    "These enumerators do not fit in floats. Give A as integers or fractions, and no errors."
)


def completed(
    A: Any, k: Any, q: Any, errors: Any
) -> tuple[Enumerator, Enumerator, Checks, Skipped]:
    """The fields of `Enumerators.from_coefficients`."""
    if (q := whole_number(q, "q", 2)) > MAX_PRIME:
        raise CodeError(f"‹q={q}› is over the limit of {MAX_PRIME:,}.")
    measured = errors is not None
    if isinstance(A, Enumerator):
        rains.require_scalar(A, "from_coefficients")
        if A.q != q:
            raise CodeError(f"This A is on qudits of dimension {A.q}: pass ‹q={A.q}›.")
        if errors is None and A.errors:
            errors, measured = [A.errors.get((w,), 0) for w in range(len(A))], A.measured
    A = list(A) if isinstance(A, Iterator) else A
    values = _reals(A, "A")
    if len(values) < 2 or not values[0] > 0:
        raise CodeError(
            "A must list the n + 1 coefficients from weight 0, of which the first is positive."
        )
    n = len(values) - 1
    dimension = _dimension(k, q, n)
    empty = Enumerator({}, weighting_of("scalar", pauli_basis(q), n), dimension, measured=measured)
    try:
        if errors is None and any(map(is_float, values)):
            share = max(map(_float_error, A))
            errors = [share * max(abs(value), values[0]) for value in values]
        a = empty._holding(_normalised(values, errors))
        b, shadow = a.macwilliams(), rains.shadow(a)
    except OverflowError:
        raise CodeError(_OVERFLOW) from None
    if not all(map(math.isfinite, [*b.errors.values(), *shadow.errors.values()])):
        raise CodeError(_OVERFLOW)
    # B_0 is the sum of A, times K / q^n.
    has_sum = may_be_zero(tidy(b._balls.get((0,), 0) - 1))
    checks = {
        "sums": Check(has_sum, f"A sums to q^(n - k) for n = {n}, so that B starts with 1"),
        "A >= 0": _check_sign(a, "A is non-negative"),
        "B >= A": _check_sign(b - a, "B is at least A at every weight"),
        "shadow": _check_sign(shadow, "Rains' shadow is non-negative"),
    }
    if failed := "; ".join(check.detail for check in checks.values() if not check):
        advice = (
            " For measured or rounded numbers, give ‹errors=›." if a.errors and not measured else ""
        )
        warn(
            f"No code with n = {n}, k = {k} and q = {q} has this A, since it FAILED these checks: "
            f"{failed}. A must include any zeros at its end, and a state must be pure.{advice}"
        )
    integers = "only a stabilizer code needs them"
    if not a.errors:
        if not all(polynomials.all_integers(each.terms.values()) for each in (a, b)):
            integers += ", and with these fractions it is none"
        # Only for qubits does a stabilizer code's shadow count Paulis.
        elif q == 2 and not polynomials.all_integers(shadow.terms.values()):
            integers += ", and with the fractions in its shadow it is none"
    return a, b, checks, {"macwilliams": "B was made by that identity", "integers": integers}


def _float_error(value: Any) -> float:
    """The share by which a number of this type may be off. Longer floats are cut to Python's."""
    kind = type(value) if isinstance(value, np.float16 | np.float32) else float
    return 10.0 ** -round(_GOOD_DIGITS * np.finfo(kind).precision)


def _reals(given: Any, name: str) -> list[Scalar]:
    if not isinstance(given, Iterable) or isinstance(given, str | bytes | Mapping | Set):
        raise CodeError(
            f"{name} must be a list with a number for each weight from 0 to n, not this "
            f"{type(given).__name__}."
        )
    return [_real(value, f"Entry {weight} of {name}") for weight, value in enumerate(given)]


def _real(given: Any, name: str) -> Scalar:
    value = without_numpy(given)
    is_sympy = getattr(value, "is_number", False) and value.is_real
    if is_sympy or isinstance(value, numbers.Real):
        value = tidy(value)
        if not is_float(value) or math.isfinite(value):
            return value
    raise CodeError(f"{name} must be a finite real number, not {given!r}.")


def _dimension(k: Any, q: int, n: int) -> int:
    if 0 <= (k := _real(k, "‹k›")) <= n:
        if k == int(k):
            return q ** int(k)
        # A float tells K only while it tells K from K + 1.
        near = round(Fraction(q ** float(k % 1)) * q ** int(k))
        fits = [size for size in (near, near + 1) if abs(math.log(size, q) - k) < _float_error(k)]
        if fits == [near]:
            return near
    raise CodeError(
        f"‹k={k!r}› must be a whole number from 0 to n = {n}, or math.log(K, q) for K codewords."
    )


def _normalised(values: list[Scalar], errors: Any) -> Terms:
    if errors is not None:
        is_list = isinstance(errors, Iterable)
        bounds = (
            _reals(errors, "‹errors›")
            if is_list
            else [0, *[_real(errors, "‹errors›")] * (len(values) - 1)]
        )
        if len(bounds) != len(values) or min(bounds) < 0 or bounds[0] >= values[0]:
            raise CodeError(
                f"‹errors› must be one bound or a list of {len(values)}. None may be negative, and "
                "that of weight 0 must be below its coefficient."
            )
        values = [Ball(float(value), float(bound)) for value, bound in zip(values, bounds)]
    shares = [1, *(divide(value, values[0]) for value in values[1:])]
    return polynomials.cleaned({(weight,): share for weight, share in enumerate(shares)})


def _check_sign(enumerator: Enumerator, detail: str) -> Check:
    terms, errors = enumerator.items(), enumerator.errors
    first = next((key for key, value in terms if value < -errors.get(key, 0)), None)
    return Check(not first, f"{detail}, in particular at weight {first[0]}" if first else detail)
