"""Probabilities of a code's logical classes under independent Pauli noise."""

import contextlib
import itertools
from collections.abc import Callable, Sequence
from fractions import Fraction
from typing import Any, TypeVar, Unpack

import numpy as np

from qenum.adapters.any_source import read_code
from qenum.adapters.sources import Reading
from qenum.algebra.basis import pauli_basis
from qenum.algebra.scalars import to_float
from qenum.api.hints import Executor, PauliOrRow, Rate, Source
from qenum.api.keywords import ReadingOptions, takes_reading_options
from qenum.api.options import DAY, Limits
from qenum.api.pauli_noise import PauliNoise
from qenum.api.reading import read_error
from qenum.codes.code import Code, require_quantum
from qenum.enumeration.pieces import dual_of
from qenum.enumeration.probabilities import coset_probabilities
from qenum.error_models.columns import FaultColumns
from qenum.error_models.model import ErrorModel
from qenum.rates import code_probabilities
from qenum.runtime.deadline import OutOfTime
from qenum.runtime.errors import CodeError, TooCostlyError, check_switch
from qenum.runtime.tasks import Resources
from qenum.search.columns import words_of

_MAX_CLASSES = 4096
# Noise that is given in floats is summed in floats if fractions would take longer than this.
_QUICK_SECONDS = 2.0

_Result = TypeVar("_Result")


def _read(
    source: Any, noise: Any, exact: bool | None, limits: Limits, reading: Reading
) -> tuple[Code, PauliNoise]:
    """With `exact=False`, the noise counts as given in floats."""
    check_switch(exact, "exact")
    code = require_quantum(limits.stopping(lambda: read_code(source, reading)), "Pauli noise")
    given = PauliNoise.of(noise, code.n, code.q)
    if exact is False and given.is_symbolic:
        raise CodeError("Symbolic noise cannot be summed in floats. Leave out ‹exact=False›.")
    return code, given._replace(rounded=given.rounded or exact is False)


def _by_either_route(
    exactly: Callable[[float], _Result],
    in_floats: Callable[[FaultColumns, Resources], _Result | None],
    code: Code,
    noise: PauliNoise,
    exact: bool | None,
    limits: Limits,
) -> _Result:
    """`exactly` takes a time limit. `in_floats` gives None if a result is too small for them."""

    def by_floats() -> _Result | None:
        model = ErrorModel._of_code(code, noise.in_floats())._columns()
        return in_floats(model, limits.resources.until(limits.deadline))

    if not exact and noise.rounded and not noise.is_symbolic and code.q == 2:
        if exact is None:
            with contextlib.suppress(TooCostlyError):
                return limits.stopping(lambda: exactly(min(limits.seconds, _QUICK_SECONDS)))
        # Fractions can still be summed in slices, or on a cluster, and else say what they need.
        with contextlib.suppress(TooCostlyError, OutOfTime):
            if (found := limits.stopping(by_floats)) is not None:
                return found
    return limits.stopping(lambda: exactly(limits.seconds))


@takes_reading_options
def undetected_error_probability(
    source: "Source",
    noise: "Rate | Sequence[Rate | int] | Sequence[Sequence[Rate | int]] | np.ndarray",
    *,
    exact: bool | None = None,
    time_limit: float | None = DAY,
    threads: int | None = None,
    memory_limit: float | str | None = None,
    progress: bool | None = None,
    executor: "Executor | None" = None,
    **options: Unpack[ReadingOptions],
) -> "Rate":
    """The probability of an undetectable error that changes the logical state.

    Args:
        source: Any source of `as_code`.
        noise: The depolarising rate p, the probability of any error on a qudit; or
            (p_x, p_y, p_z). Qubits may also have one such triple each. Fractions give a `Fraction`,
            and sympy symbols a polynomial. A float is read as its decimal digits, and gives a
            float, with a warning if it underflows.
        exact: True sums in fractions, and rounds only the result. False sums in floats, which is
            far quicker on qubits and good to about 13 digits. None takes fractions, unless floats
            were given and fractions would take over two seconds.
        time_limit: Refuse a job that is estimated to take more seconds than this. A limit of
            under a day also stops one that runs over.
        threads: The number of threads; all cores by default.
        memory_limit: Bytes, or a text such as "2 GB"; half the memory by default.
        progress: Whether to show a progress bar; by default, for long work on a terminal.
        executor: A `concurrent.futures` executor or a Dask client, to run the tasks.

    Raises:
        CodeError: The source is no quantum code, or the noise is no probability.
        TooCostlyError: The job is over the time or memory limit.

    Example:
        >>> from fractions import Fraction
        >>> undetected_error_probability(["ZZ"], (Fraction(1, 10), 0, 0))
        Fraction(1, 100)
    """
    limits = Limits.of(time_limit, threads, memory_limit, progress, executor)
    code, given = _read(source, noise, exact, limits, Reading(**options))

    def exactly(seconds: float) -> Any:
        undetectable, trivial = (
            coset_probabilities(group, [0], given.by_site, limits.resources, seconds)[0]
            for group in (dual_of(code.stabilizer, True), code.trivial)
        )
        return _rounded(undetectable - trivial, given.rounded)

    in_floats: Callable[..., Any] = code_probabilities.undetected
    return _by_either_route(exactly, in_floats, code, given, exact, limits)


@takes_reading_options
def logical_class_probabilities(
    source: "Source",
    error: "PauliOrRow",
    noise: "Rate | Sequence[Rate | int] | Sequence[Sequence[Rate | int]] | np.ndarray",
    *,
    exact: bool | None = None,
    time_limit: float | None = DAY,
    threads: int | None = None,
    memory_limit: float | str | None = None,
    progress: bool | None = None,
    executor: "Executor | None" = None,
    **options: Unpack[ReadingOptions],
) -> "dict[str, Rate]":
    """The probability of each logical class, given that the syndrome is that of `error`.

    The class "I" is that of `error` itself. The class "XZ" is `error` times the X of logical qubit
    0 and the Z of logical qubit 1, as `Code.logical_operators` gives them.

    Args:
        source: Any source of `as_code`.
        error: A Pauli with the syndrome, as a string, an SDK's Pauli or a row [X|Z].
        noise: The depolarising rate p, or (p_x, p_y, p_z), or one such triple for each qubit. The
            results are of its type: floats, fractions or sympy expressions.
        exact: True sums in fractions, and False in floats, which is far quicker on qubits. None
            takes fractions, unless floats were given and fractions would take over two seconds.
        time_limit: Refuse a job that is estimated to take more seconds than this. A limit of
            under a day also stops one that runs over.
        threads: The number of threads; all cores by default.
        memory_limit: Bytes, or a text such as "2 GB"; half the memory by default.
        progress: Whether to show a progress bar; by default, for long work on a terminal.
        executor: A `concurrent.futures` executor or a Dask client, to run the tasks.

    Returns:
        The probabilities by the names of the classes. They add up to 1.

    Raises:
        CodeError: An argument is invalid, or the syndrome never occurs under this noise.
        TooCostlyError: There are over 4096 classes, or the job is over the time or memory limit.

    Example:
        >>> classes = logical_class_probabilities(["ZZI", "IZZ"], "XII", (0.1, 0, 0))
        >>> classes["I"], classes["X"]
        (0.9, 0.1)
    """
    limits = Limits.of(time_limit, threads, memory_limit, progress, executor)
    code, given = _read(source, noise, exact, limits, Reading(**options))
    if code.q ** (2 * code.k) > _MAX_CLASSES:
        raise TooCostlyError(
            f"With k = {code.k} there are over {_MAX_CLASSES} logical classes: use ‹coset=›."
        )
    classes = limits.stopping(lambda: _classes(code, read_error(code, error, "error")))
    offsets = list(classes.values())

    def exactly(seconds: float) -> list[Any]:
        joint = coset_probabilities(code.trivial, offsets, given.by_site, limits.resources, seconds)
        total = sum(joint)
        return [_rounded(each / total, given.rounded) for each in joint] if total != 0 else []

    def in_floats(model: FaultColumns, resources: Resources) -> list[float] | None:
        errors = [words_of(code.stabilizer.spanned_by([row]))[0] for row in offsets]
        return code_probabilities.of_classes(model, errors, resources)

    if not (probabilities := _by_either_route(exactly, in_floats, code, given, exact, limits)):
        raise CodeError("Under this noise the syndrome of this error never occurs.")
    return dict(zip(classes, probabilities))


def _rounded(probability: Any, floats_given: bool) -> Any:
    if not (floats_given and isinstance(probability, Fraction)):
        return probability
    fix = "Give the noise as fractions.Fraction, such as Fraction('1e-9'), to get it exactly."
    return to_float(probability, "A probability", fix)


def _classes(code: Code, error: int) -> dict[str, int]:
    group, q, classes = code.stabilizer, code.q, {}
    for word in itertools.product(range(q * q), repeat=code.k):
        row = error
        for letter, (x, z) in zip(word, code.logical_pairs):
            row = group.field.add(row, group.scaled(x[0], letter % q))
            row = group.field.add(row, group.scaled(z[0], letter // q))
        classes[pauli_basis(q).label(word)] = row
    return classes
