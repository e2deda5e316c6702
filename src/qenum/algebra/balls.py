"""Floats that carry a bound on their error through sums, products and quotients.

The polynomial routines are written for any number type, so with these as coefficients every
operation on an enumerator bounds its own rounding. flint's balls would not do: they do not mix with
the fractions and sympy numbers that stand beside them.
"""

import math
import sys
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, TypeVar

# Twice the rounding of one real operation, which leaves room for that of the bounds themselves.
EPSILON = sys.float_info.epsilon

_Key = TypeVar("_Key")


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

    def denoised(self) -> "Ball":
        """A real or an imaginary part that may be all rounding is moved into the radius."""
        real, imaginary = (p * (abs(p) > self.radius) for p in (self.middle.real, self.middle.imag))
        kept = real + 1j * imaginary
        return Ball(kept, self.radius + abs(self.middle - kept))


def _rounded(middle: complex, radius: float) -> Ball:
    return Ball(middle, radius + 2 * EPSILON * abs(middle))


def _plain(value: complex) -> complex:
    return complex(value) if value.imag else float(value.real)


def split(terms: dict[_Key, Any]) -> tuple[dict[_Key, Any], dict[_Key, float]]:
    """The terms that are more than noise, as plain numbers, and the error of each inexact one."""
    if {Ball, float, complex}.isdisjoint(map(type, terms.values())):
        return terms, {}
    balls = {key: Ball.of(value).denoised() for key, value in terms.items()}
    values = {key: _plain(ball.middle) for key, ball in balls.items() if ball.middle}
    return values, {key: float(ball.radius) for key, ball in balls.items() if ball.radius}


def joined(terms: dict[_Key, Any], errors: Mapping[_Key, float]) -> dict[_Key, Any]:
    """The inverse of `split`."""
    if not errors:
        return terms
    return terms | {key: Ball(terms.get(key, 0.0), error) for key, error in errors.items()}


def may_be_zero(value: Any) -> bool:
    return value.may_be_zero if isinstance(value, Ball) else bool(value == 0)


def middle_of(value: Any) -> Any:
    return _plain(value.denoised().middle) if isinstance(value, Ball) else value


def agree(first: dict[_Key, Any], second: dict[_Key, Any]) -> bool:
    """Whether two polynomials may be equal, given the errors of their terms."""
    if Ball not in {*map(type, first.values()), *map(type, second.values())}:
        return first == second
    return all(may_be_zero(first.get(k, 0) - second.get(k, 0)) for k in first.keys() | second)
