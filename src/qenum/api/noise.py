"""Exact probabilities under independent Pauli noise."""

import itertools
import numbers
from fractions import Fraction
from typing import Any

from qenum.algebra.basis import pauli_basis
from qenum.api.options import DAY
from qenum.api.reading import as_code, read_operator
from qenum.codes.code import Code, require_quantum
from qenum.enumeration.pieces import dual_of
from qenum.enumeration.probabilities import coset_probabilities
from qenum.runtime.errors import CodeError, TooCostlyError
from qenum.runtime.tasks import Resources, time_allowed

_MAX_CLASSES = 4096


def _rates(noise: Any, q: int) -> tuple[list[Any], bool]:
    """The probability of each letter, and whether floats were given."""
    biased = isinstance(noise, tuple | list)
    given = list(noise) if biased else [noise]
    if biased and (q != 2 or len(given) != 3):
        raise CodeError("Biased noise is (p_x, p_y, p_z), for qubits. Otherwise give one rate p.")
    try:
        exact = [p if getattr(p, "free_symbols", None) else Fraction(str(p)) for p in given]
    except ValueError:
        raise CodeError(f"The noise must be numbers or sympy expressions, not {noise!r}.") from None
    errors = [exact[0], exact[2], exact[1]] if biased else [exact[0] / (q * q - 1)] * (q * q - 1)
    rates = [1 - sum(errors), *errors]
    if any(isinstance(rate, Fraction) and rate < 0 for rate in rates):
        raise CodeError(
            f"The noise {noise!r} is no probability: rates are from 0 to 1, as is their sum."
        )
    rounded = any(
        isinstance(p, numbers.Real) and not isinstance(p, numbers.Rational) for p in given
    )
    return rates, rounded


def undetected_error_probability(
    source: Any,
    noise: Any,
    *,
    time_limit: float | None = DAY,
    threads: int | None = None,
    memory_limit: float | str | None = None,
    progress: bool | None = None,
    executor: Any = None,
    **reading: Any,
) -> Any:
    """The probability of an error that trips no check and changes the logical state.

    Args:
        source: Any source of `as_code`.
        noise: The depolarising rate p, the chance of any error on a qudit; or (p_x, p_y, p_z).
            Fractions give a `Fraction`, and sympy symbols a polynomial. A float is read as its
            decimal digits, and only the final result is rounded.
        time_limit: As in `enumerators`, like the other options.

    Example:
        >>> from fractions import Fraction
        >>> undetected_error_probability(["ZZ"], (Fraction(1, 10), 0, 0))
        Fraction(1, 100)
    """
    code = require_quantum(as_code(source, **reading), "Pauli noise")
    rates, rounded = _rates(noise, code.q)
    resources, limit = (
        Resources.of(threads, memory_limit, progress, executor),
        time_allowed(time_limit),
    )
    silent, harmless = (
        coset_probabilities(group, [0], rates, resources, limit)[0]
        for group in (dual_of(code.stabilizer, True), code.trivial)
    )
    return (
        float(silent - harmless) if rounded and isinstance(silent, Fraction) else silent - harmless
    )


def logical_class_probabilities(
    source: Any,
    error: Any,
    noise: Any,
    *,
    time_limit: float | None = DAY,
    threads: int | None = None,
    memory_limit: float | str | None = None,
    progress: bool | None = None,
    executor: Any = None,
    **reading: Any,
) -> dict[str, Any]:
    """The probability of each logical class, given that the syndrome is that of `error`.

    The class "I" is that of `error` itself. The class "XZ" is `error` times the X of logical qubit
    0 and the Z of logical qubit 1, as `Code.logical_operators` gives them. The other arguments are
    those of `undetected_error_probability`.

    Example:
        >>> classes = logical_class_probabilities(["ZZI", "IZZ"], "XII", (0.1, 0, 0))
        >>> classes["I"], classes["X"]
        (0.9, 0.1)
    """
    code = require_quantum(as_code(source, **reading), "Pauli noise")
    rates, rounded = _rates(noise, code.q)
    if code.q ** (2 * code.k) > _MAX_CLASSES:
        raise TooCostlyError(
            f"With k = {code.k} there are over {_MAX_CLASSES} logical classes: use coset=."
        )
    classes = _classes(code, read_operator(code, error, "error")[0])
    resources, limit = (
        Resources.of(threads, memory_limit, progress, executor),
        time_allowed(time_limit),
    )
    joint = coset_probabilities(code.trivial, list(classes.values()), rates, resources, limit)
    if (total := sum(joint)) == 0:
        raise CodeError("Under this noise the syndrome of this error never occurs.")
    shares = (each / total for each in joint)
    return dict(
        zip(classes, (float(s) if rounded and isinstance(s, Fraction) else s for s in shares))
    )


def _classes(code: Code, error: int) -> dict[str, int]:
    field, q, classes = code.stabilizer.field, code.q, {}
    for word in itertools.product(range(q * q), repeat=code.k):
        row = error
        for letter, (x, z) in zip(word, code.logical_pairs):
            row = field.add(field.add(row, x[0], letter % q), z[0], letter // q)
        classes[pauli_basis(q).label(word)] = row
    return classes
