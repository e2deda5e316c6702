"""An enumerator's coefficients as they are shown, and its formula in LaTeX for a notebook."""

import math
import re
import sys
from fractions import Fraction
from typing import Any

from qenum.algebra.balls import NEGLIGIBLE
from qenum.algebra.deferred import sympy
from qenum.algebra.polynomials import Exponents
from qenum.algebra.scalars import Scalar, is_float, short_text

MAX_TERMS = 12
_FLOAT_DIGITS = 10


def displayed(latex: str) -> str:
    return rf"$\displaystyle {latex}$"


def shown_error(enumerator: Any, exponents: Exponents) -> float:
    """A coefficient's bound if the reader must see it, and 0 if it is plainly rounding."""
    value, error = enumerator.terms.get(exponents), enumerator.errors.get(exponents, 0)
    if value is None or not error:
        return 0
    return error if enumerator.measured or error > NEGLIGIBLE * abs(value) else 0


def coefficient_text(enumerator: Any, exponents: Exponents) -> str:
    """With its bound, both to the bound's second digit; or else in digits that the bound spares."""
    value, error = enumerator.terms.get(exponents, 0), enumerator.errors.get(exponents)
    if not error or exponents not in enumerator.terms:
        return short_text(value)
    if shown_error(enumerator, exponents):
        places = 1 - math.floor(math.log10(min(error, sys.float_info.max)))
        real, imaginary = (round(part, places) + 0 for part in (value.real, value.imag))
        return f"({complex(real, imaginary) if imaginary else real:.15g} ± {error:.2g})"
    digits = int(min(math.log10(abs(value) / error), _FLOAT_DIGITS))
    places = digits - 1 - math.floor(math.log10(abs(value)))
    real, imaginary = (round(part, places) + 0 for part in (value.real, value.imag))
    return f"({complex(real, imaginary):.{digits}g})" if imaginary else f"{real:.{digits}g}"


def formula(enumerator: Any) -> str | None:
    """What `text` says, or None if that holds words of the user's that are more than a name.

    No escape is read alike by MathJax, KaTeX and LaTeX, so such words are left to plain text.
    """
    terms = enumerator.items()[:MAX_TERMS]
    names = [_name(each) for each in enumerator.variables]
    if None in names or any(getattr(value, "free_symbols", ()) for _, value in terms):
        return None
    words = []
    for exponents, value in terms:
        powers = [v if e == 1 else f"{v}^{{{e}}}" for v, e in zip(names, exponents) if e]
        number = (
            _latex(coefficient_text(enumerator, exponents)) if is_float(value) else _number(value)
        )
        if powers and number in ("1", "-1"):
            words.append(number[:-1] + r"\,".join(powers))
        else:
            words.append(r"\,".join([number, *powers]))
    latex = " + ".join(words).replace("+ -", "- ") or "0"
    if more := len(enumerator.terms) - len(terms):
        latex += rf" + \cdots \ \text{{({more:,} more terms)}}"
    if enumerator.truncated:
        latex += rf" \ \text{{(truncated at weight {enumerator.max_weight})}}"
    return latex


def _name(variable: str) -> Any:
    if not (variable.isascii() and variable.isidentifier()):
        return None
    return variable if variable.isalpha() and len(variable) == 1 else _italic(variable)


def _italic(name: str) -> str:
    return r"\mathit{" + name.replace("_", r"\_") + "}"


def _number(value: Scalar) -> str:
    if isinstance(value, Fraction):
        top, bottom = _number(abs(value.numerator)), _number(value.denominator)
        return rf"{'-' if value < 0 else ''}\frac{{{top}}}{{{bottom}}}"
    if type(value) is int:
        return _latex(short_text(value))
    return rf"\left({sympy.latex(value)}\right)"


def _latex(text: str) -> str:
    text = text.replace("~", r"{\sim}").replace("j", "i").replace("±", r"\pm")
    return re.sub(r"e([-+]?\d+)", lambda power: rf" \times 10^{{{int(power[1])}}}", text)
