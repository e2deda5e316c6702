"""`observables=`: the observables of a model, or the logical operators of a code, that count."""

import numbers
from collections.abc import Iterable
from typing import Any

from qenum.api.given_witnesses import why_no_logical
from qenum.api.reading import readings
from qenum.codes.code import Code, require_quantum
from qenum.codes.group import Group
from qenum.error_models.model import ErrorModel
from qenum.runtime.errors import CodeError, distinct_indices
from qenum.runtime.sdk_types import is_from

NO_CERTIFICATE = (
    "A certificate states the distance of the whole source, so ‹certificate=› does not go with "
    "‹observables=›. Leave one of them out."
)


def _listed(observables: Any) -> list[Any]:
    is_pauli = is_from(observables, "stim", "PauliString") or is_from(
        observables, "qiskit", "Pauli"
    )
    is_list = isinstance(observables, Iterable) or hasattr(observables, "__len__")
    if is_pauli or isinstance(observables, str) or not is_list:
        raise CodeError(
            f"‹observables› must be a list, such as [0] or for a code ['ZZZ'], not {observables!r}."
        )
    if not (listed := list(observables)):
        raise CodeError("‹observables› is empty, so nothing could fail. Leave it out for all.")
    return listed


def with_only(model: ErrorModel, observables: Any) -> ErrorModel:
    """The model in which only these observables count, or all for None."""
    if observables is None:
        return model
    listed = _listed(observables)
    if model._code and not all(isinstance(each, numbers.Number) for each in listed):
        return model._of_logicals(chosen_logicals(model._code, listed))
    return model._only(distinct_indices(listed, model.num_observables, "observables"))


def chosen_logicals(code: Code, observables: Any) -> Group:
    """Each is checked to be a logical operator, and a bare one in a subsystem code."""
    require_quantum(code, "‹observables=›")
    if not code.k:
        raise CodeError("With k = 0 there is no logical operator, so leave out ‹observables=›.")
    if code.origin and code.origin.other_stages:
        raise CodeError(
            "This circuit's code changes within a period, and its logical operators with it. For "
            "‹observables=›, choose a moment with ‹tick=›."
        )
    return code.stabilizer.spanned_by(
        _logical(code, *each) for each in enumerate(_listed(observables))
    )


def _logical(code: Code, index: int, given: Any) -> int:
    if isinstance(given, numbers.Number):
        raise CodeError(
            "For a code, ‹observables› is a list of logical operators, such as ['ZZZ']. Numbers "
            "are for the observables of a circuit or an error model."
        )
    name = f"Entry {index} of ‹observables›"
    refusals = {row: why_no_logical(code, row, bare=True) for row in readings(code, given, name)}
    rows = [row for row, refusal in refusals.items() if refusal is None]
    if not rows:
        raise CodeError(f"{name} is no logical operator: {next(iter(refusals.values()))}.")
    if len(rows) > 1:
        raise CodeError(
            f"{name} is one logical operator on the circuit's qubit numbers, and another on the "
            "code's. Give it as a row [X|Z] on the code's."
        )
    return rows[0]
