"""Floats that carry a bound on their error through sums, products and quotients.

The polynomial routines are written for any number type, so with these as coefficients every
operation on an enumerator bounds its own rounding. flint's balls would not do: they do not mix with
the fractions and sympy numbers that stand beside them.
"""

import math
import sys
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

# Twice the rounding of one real operation, which leaves room for that of the bounds themselves.
EPSILON = sys.float_info.epsilon
# At most this share of a number is plainly rounding.
NEGLIGIBLE = 1e-6
# A bound over this share of what one operator counts for could hide a term, so it is never dropped.
RESOLUTION = 1e-3

_Terms = dict[tuple[int, ...], Any]


@dataclass(frozen=True, slots=True)
class Ball:
    """A number that lies within `radius` of `middle`. Both may be arrays."""

    middle: Any
    radius: Any

    @classmethod
    def of(cls, value: Any) -> "Ball":
        return value if isinstance(value, Ball) else _rounded(complex(value), 0.0)

    def __add__(self, other: Any) -> "Ball":
        other = Ball.of(other)
        return _rounded(self.middle + other.middle, self.radius + other.radius)

    def __sub__(self, other: Any) -> "Ball":
        return self + other * -1

    def __rsub__(self, other: Any) -> "Ball":
        return self * -1 + other

    def __mul__(self, other: Any) -> "Ball":
        other = Ball.of(other)
        radius = self.radius * (abs(other.middle) + other.radius) + abs(self.middle) * other.radius
        return _rounded(self.middle * other.middle, radius)

    def __truediv__(self, other: Any) -> "Ball":
        return self * Ball.of(other).inverse()

    def __rtruediv__(self, other: Any) -> "Ball":
        return self.inverse() * other

    __radd__, __rmul__ = __add__, __mul__

    def conjugate(self) -> "Ball":
        return Ball(self.middle.conjugate(), self.radius)

    def inverse(self) -> "Ball":
        size = abs(self.middle)
        radius = math.inf if self.may_be_zero else self.radius / size / (size - self.radius)
        return _rounded(1 / self.middle, radius)

    @property
    def may_be_zero(self) -> bool:
        return abs(self.middle) <= self.radius

    def denoised(self, unit: float = math.inf) -> "Ball":
        """A part that may be all rounding is moved into the radius.

        A real part goes only if it and the radius are small beside `unit`, or beside the rest.
        """
        real, imaginary = self.middle.real, self.middle.imag
        scale = np.maximum(unit, abs(imaginary))
        is_wide = (self.radius > RESOLUTION * scale) | (abs(real) > NEGLIGIBLE * scale)
        kept = real * (is_wide | (abs(real) > self.radius))
        kept = kept + 1j * imaginary * (abs(imaginary) > self.radius)
        return Ball(kept, self.radius + abs(self.middle - kept))


def _rounded(middle: complex, radius: float) -> Ball:
    return Ball(middle, radius + 2 * EPSILON * abs(middle))


def _plain(value: complex) -> complex:
    return complex(value) if value.imag else float(value.real)


def unit_of(coefficients: Ball, is_constant: np.ndarray) -> float:
    """What one operator counts for: the constant term, or without one at most 1.

    The largest term is no scale for rounding, as it can exceed true ones by any factor.
    """
    sizes = abs(coefficients.middle)
    is_known = sizes > coefficients.radius
    unit = sizes[is_known & is_constant].max(initial=0) or sizes[is_known].min(initial=1)
    return float(unit)


def split_all(polynomials: Iterable[_Terms]) -> list[tuple[_Terms, _Terms]]:
    """`split` for polynomials of one scale, such as the entries of a tensor."""
    parts: list[tuple[_Terms, _Terms]] = []
    inexact = []
    for terms in polynomials:
        is_exact = {Ball, float, complex}.isdisjoint(map(type, terms.values()))
        parts.append((terms if is_exact else {}, {}))
        if not is_exact:
            inexact += [(parts[-1], key, Ball.of(value)) for key, value in terms.items()]
    if inexact:
        listed = ((ball.middle, ball.radius, not any(key)) for _, key, ball in inexact)
        middles, radii, is_constant = map(np.array, zip(*listed))
        found = Ball(middles.astype(complex), radii.astype(float))
        unit = unit_of(found, is_constant)
        found = found.denoised(unit)
        for ((values, errors), key, _), middle, radius in zip(
            inexact, found.middle.tolist(), found.radius.tolist()
        ):
            if middle or radius > RESOLUTION * unit:
                values[key] = _plain(middle)
            if radius:
                errors[key] = radius
    return parts


def split(terms: _Terms) -> tuple[_Terms, _Terms]:
    """The terms that are not plainly 0, as plain numbers, and the error of each inexact one."""
    return split_all([terms])[0]


def joined(terms: _Terms, errors: Mapping[tuple[int, ...], float]) -> _Terms:
    """The inverse of `split`."""
    if not errors:
        return terms
    return terms | {key: Ball(terms.get(key, 0.0), error) for key, error in errors.items()}


def may_be_zero(value: Any) -> bool:
    return value.may_be_zero if isinstance(value, Ball) else bool(value == 0)


def middle_of(value: Any) -> Any:
    return _plain(value.denoised().middle) if isinstance(value, Ball) else value


def agree(first: _Terms, second: _Terms) -> bool:
    """Whether two polynomials may be equal, given the errors of their terms."""
    if Ball not in {*map(type, first.values()), *map(type, second.values())}:
        return first == second
    return all(may_be_zero(first.get(k, 0) - second.get(k, 0)) for k in first.keys() | second)
