"""Coefficients: int and Fraction where they are rational, else sympy numbers or floats."""

import cmath
import functools
import math
import sys
from decimal import Decimal
from fractions import Fraction
from typing import Any

import numpy as np

from qenum.algebra.balls import Ball
from qenum.runtime.warn import warn

Scalar = Any
# A coefficient as users get it. It is an int for every stabilizer code, but a dense operator can
# give a Fraction, a float, a complex or a sympy number. Spelling out that union would make
# `A[3] > 0` a type error; this form checks such code against int and still admits the others.
Coefficient = int | Any

# An imaginary part this much smaller than the real one is the rounding of a few hundred operations.
_IMAGINARY_NOISE = 1e-13
# A product of a few unitaries lies this close to its exact entries, and distinct roots do not.
_PHASE_TOLERANCE = 1e-12
# A root of unity whose order divides this has short square roots as its real and imaginary parts.
_RADICAL_ORDER = 24
# Python's limit on the digits of an integer's text can be set no lower than 640, about 2,100 bits.
_ALWAYS_PRINTABLE_BITS = 2000


def is_float(value: Scalar) -> bool:
    return isinstance(value, float | complex | Ball)


def without_numpy(value: Any) -> Scalar:
    """A user's number in Python's own types, since numpy's wrap round or overflow in silence."""
    if isinstance(value, np.generic | np.ndarray) and value.size == 1:
        value = value.item()
    if isinstance(value, np.inexact):
        # `item` keeps the long types.
        return float(value) if isinstance(value, np.floating) else complex(value)
    if isinstance(value, Fraction):
        # A Fraction keeps the numpy integers that it was made from.
        return Fraction(int(value.numerator), int(value.denominator))
    return int(value) if isinstance(value, bool) else value


def to_float(value: int | Fraction | Decimal, name: str, fix: str) -> float:
    """The nearest float, with a warning if it cannot hold the value to full precision."""
    try:
        nearest = float(value)
    except OverflowError:
        nearest = math.inf if value > 0 else -math.inf
    if value and not sys.float_info.min <= abs(nearest) < math.inf:
        if isinstance(value, Decimal):
            power = value.adjusted()
        else:
            power = round(math.log10(abs(value.numerator)) - math.log10(value.denominator))
        size = "large" if power > 0 else "small"
        warn(f"{name} is about 1e{power}, too {size} for a float, and became {nearest}. {fix}")
    return nearest


def tidy(value: Scalar) -> Scalar:
    """The simplest type that holds the value."""
    if type(value) is int or type(value) is Ball:
        return value
    if isinstance(value, Fraction):
        if type(value.numerator) is not int or type(value.denominator) is not int:
            value = without_numpy(value)
        return value.numerator if value.denominator == 1 else value
    if isinstance(value, complex):
        return (
            float(value.real)
            if abs(value.imag) <= _IMAGINARY_NOISE * abs(value.real)
            else complex(value)
        )
    if isinstance(value, float):
        return float(value)
    return _tidy_symbolic(value)


@functools.lru_cache(maxsize=4096)
def _tidy_symbolic(value: Any) -> Scalar:
    import sympy

    value = sympy.expand(value)
    if value.is_number and value.has(sympy.Float):
        return tidy(complex(value))
    if value.is_number and value.is_Add and value.has(sympy.exp):
        value = _rational_if_it_is(value)
    return tidy(Fraction(int(value.p), int(value.q))) if value.is_Rational else value


def _rational_if_it_is(value: Any) -> Any:
    """Sums of roots of unity do not cancel by themselves in sympy."""
    import sympy

    roots = {root: root.exp / (2 * sympy.pi * sympy.I) for root in value.atoms(sympy.exp)}
    if not all(turn.is_Rational for turn in roots.values()):
        return value
    order = math.lcm(4, *(turn.q for turn in roots.values()))
    zeta = sympy.Dummy()
    powers = {root: zeta ** (turn * order % order) for root, turn in roots.items()}
    lifted = value.xreplace({**powers, sympy.I: zeta ** (order // 4)})
    reduced = sympy.rem(sympy.expand(lifted), sympy.cyclotomic_poly(order, zeta), zeta)
    return value if reduced.has(zeta) else reduced


def divide(value: Scalar, divisor: Scalar) -> Scalar:
    if type(value) is int and type(divisor) is int:
        quotient, rest = divmod(value, divisor)
        return Fraction(value, divisor) if rest else quotient
    return tidy(value / divisor)


def log_of(value: Scalar) -> complex:
    """The logarithm of a coefficient, even of one that is too large for a float."""
    if value == 0:
        return complex(-math.inf)
    if isinstance(value, int | Fraction):
        size = math.log(abs(value.numerator)) - math.log(value.denominator)
        return complex(size, math.pi * (value < 0))
    return cmath.log(complex(value))


@functools.cache
def root_of_unity(power: int, order: int, exact: bool = True) -> Scalar:
    turn = Fraction(power % order, order)
    if turn.denominator <= 2:
        return 1 if turn == 0 else -1
    if not exact:
        return cmath.exp(2j * cmath.pi * turn)
    import sympy

    root = sympy.exp(2 * sympy.pi * sympy.I * sympy.Rational(turn.numerator, turn.denominator))
    return sympy.expand_complex(root) if _RADICAL_ORDER % turn.denominator == 0 else root


def exact_phase(value: complex, order: int) -> Scalar | None:
    """The value as 0 or an exact root of unity of this order, or None if it is neither."""
    if abs(value) < _PHASE_TOLERANCE:
        return 0
    power = round(cmath.phase(value) / (2 * cmath.pi) * order)
    close = abs(value - root_of_unity(power, order, False)) < _PHASE_TOLERANCE
    return root_of_unity(power, order) if close else None


def decimal_text(value: int) -> str:
    """All the digits. Python's own conversion refuses more than 4,300."""
    if value.bit_length() < _ALWAYS_PRINTABLE_BITS:
        return str(value)
    import flint

    return str(flint.fmpz(value))


def short_text(value: Scalar, digits: int = 15) -> str:
    """A value for display. A rounded integer is marked with `~`."""
    if isinstance(value, float):
        return f"{value:.10g}"
    if type(value) is not int:
        text = f"{value:.10g}" if isinstance(value, complex) else str(value)
        return text if text.startswith("(") else f"({text})"
    text = decimal_text(abs(value))
    if len(text) > digits:
        # A carry, as from 9.99996, makes six digits and raises the exponent.
        lead = str(int(text[:5]) + (text[5] >= "5"))
        text = f"~{lead[0]}.{lead[1:5]}e{len(text) + len(lead) - 6}"
    return "-" + text if value < 0 else text
