"""An enumerator in LaTeX, for a notebook."""

import math
import re
from fractions import Fraction
from typing import Any

from qenum.algebra.deferred import sympy
from qenum.algebra.polynomials import Exponents
from qenum.algebra.scalars import Scalar, is_float, short_text

MAX_TERMS = 12


def displayed(latex: str) -> str:
    return rf"$\displaystyle {latex}$"


def with_error(enumerator: Any, exponents: Exponents, sign: str) -> str | None:
    """A measured coefficient with its error, both to the error's second digit. Else None."""
    value, error = enumerator.terms[exponents], enumerator.errors.get(exponents)
    if not enumerator.measured or not error:
        return None
    places = 1 - math.floor(math.log10(error))
    middle = round(value.real, places) + 0
    return f"({middle:.15g} {sign} {error:.2g})"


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
        measured = with_error(enumerator, exponents, r"\pm")
        number = _scientific(measured) if measured else _number(value)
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
    if type(value) is int or is_float(value):
        return _scientific(short_text(value)).replace("~", r"{\sim}").replace("j", "i")
    return rf"\left({sympy.latex(value)}\right)"


def _scientific(text: str) -> str:
    return re.sub(r"e([-+]?\d+)", lambda power: rf" \times 10^{{{int(power[1])}}}", text)
