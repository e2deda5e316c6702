"""The value of a polynomial at a user's point, which may hold numpy numbers or arrays.

Coefficients outgrow both 64-bit integers and floats. And their terms can cancel to any depth. So
floats, real or complex, are read as exact rationals, and only the final value is rounded. An array
is taken one element at a time.
"""

import decimal
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import numpy as np

from qenum.algebra.polynomials import Terms
from qenum.algebra.scalars import Scalar, to_float, without_numpy
from qenum.runtime.errors import TooCostlyError

# A custom weight can make a power of this many bits. One that is to be rounded is then taken to
# many digits instead, and an exact one of over 30 MB is refused.
_MOST_ROUNDED_BITS, _MOST_EXACT_BITS = 2**20, 2**28
_MANY_DIGITS = decimal.Context(200, Emin=decimal.MIN_EMIN, Emax=decimal.MAX_EMAX)
_FIX = "Pass a fractions.Fraction to get it exactly."


@dataclass(frozen=True)
class _Complex:
    """A complex number whose parts are integers, fractions or decimals."""

    real: Any
    imag: Any

    def __add__(self, other: Any) -> "_Complex":
        return _Complex(self.real + other.real, self.imag + other.imag)

    def __mul__(self, other: Any) -> "_Complex":
        a, b, c, d = self.real, self.imag, other.real, other.imag
        return _Complex(a * c - b * d, a * d + b * c)

    __radd__, __rmul__ = __add__, __mul__

    def __pow__(self, exponent: int) -> "_Complex":
        if exponent == 0:
            return _Complex(1, 0)
        half = self ** (exponent // 2)
        return half * half * (self if exponent % 2 else 1)

    def __abs__(self) -> Any:
        """An upper bound."""
        return abs(self.real) + abs(self.imag)

    @property
    def denominator(self) -> int:
        return math.lcm(self.real.denominator, self.imag.denominator)

    @property
    def numerator(self) -> "_Complex":
        return _by_parts(int, self * self.denominator)


def _by_parts(function: Callable[[Any], Any], value: Any, pair: Callable = _Complex) -> Any:
    if isinstance(value, _Complex):
        return pair(function(value.real), function(value.imag))
    return function(value)


def evaluate(terms: Terms, point: Sequence[Any]) -> Any:
    if not any(isinstance(each, list | tuple) or getattr(each, "ndim", 0) for each in point):
        return _at(terms, point)
    kinds = (object if isinstance(each, list | tuple) else None for each in point)
    arrays = np.broadcast_arrays(*map(np.asarray, point, kinds))
    values = [_at(terms, each) for each in zip(*(array.flat for array in arrays))]
    # Exact values stay Python's, however small, so that arithmetic on them cannot wrap either.
    rounded = all(isinstance(value, float | complex) for value in values)
    return np.array(values, None if rounded else object).reshape(arrays[0].shape)


def _is_rounded(value: Any) -> bool:
    return isinstance(value, float | complex | np.inexact) and bool(np.isfinite(value))


def _exact(value: Any) -> Scalar:
    if not _is_rounded(value):
        return without_numpy(value)
    if isinstance(value, complex | np.complexfloating):
        return _Complex(_exact(value.real), _exact(value.imag))
    return Fraction(*value.as_integer_ratio())


def _nearest(value: Any) -> float | complex:
    return _by_parts(lambda part: to_float(part, "The value", _FIX), value, complex)


def _at(terms: Terms, point: Sequence[Any]) -> Scalar:
    point = [each[()] if isinstance(each, np.ndarray) else each for each in point]
    bases = list(map(_exact, point))
    values = [value if type(value) is int else _exact(value) for value in terms.values()]
    if not all(isinstance(each, int | Fraction | _Complex) for each in (*bases, *values)):
        bases = [_by_parts(lambda part: part, base, complex) for base in bases]
        return sum(math.prod(map(pow, bases, e), start=value) for e, value in terms.items())
    rounded = any(map(_is_rounded, (*point, *terms.values())))
    tops = [max(column) for column in zip(*terms)]
    bits = sum(top * math.log2(max(abs(b.numerator), b.denominator)) for b, top in zip(bases, tops))
    if rounded and bits > _MOST_ROUNDED_BITS:
        return _nearest(_to_many_digits(terms, values, bases))
    if bits > _MOST_EXACT_BITS:
        raise TooCostlyError(
            f"The exact value would have about {bits * math.log10(2):.2g} digits. Pass a float."
        )
    # Over one denominator, since each sum of fractions would take a greatest common divisor.
    powers = [
        {e: base.numerator**e * base.denominator ** (top - e) for e in set(column)}
        for base, top, column in zip(bases, tops, zip(*terms))
    ]
    total = sum(
        math.prod((own[e] for own, e in zip(powers, exponents)), start=value)
        for exponents, value in zip(terms, values)
    )
    if not all(isinstance(base, int) for base in bases):
        total *= Fraction(1, math.prod(b.denominator**top for b, top in zip(bases, tops)))
    return _nearest(total) if rounded else total


def _to_many_digits(terms: Terms, values: list[Scalar], bases: list[Scalar]) -> Scalar:
    with decimal.localcontext(_MANY_DIGITS):
        values, bases = (
            [_by_parts(lambda x: decimal.Decimal(x.numerator) / x.denominator, n) for n in numbers]
            for numbers in (values, bases)
        )
        products = (
            math.prod((base**e for base, e in zip(bases, exponents) if e), start=value)
            for exponents, value in zip(terms, values)
        )
        return sum(products, decimal.Decimal())
