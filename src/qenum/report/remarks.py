"""The notes of a report: the reader's own, and those that follow from the code."""

from collections.abc import Iterable

from qenum.codes.code import Code
from qenum.runtime.messages import Message

_MAX_LISTED = 8
_SUBSYSTEM_NOTE = (
    "A counts the stabilizer, the centre of the gauge group, and B all that commutes with it."
)


def notes_on(code: Code) -> tuple[str, ...]:
    subsystem = [] if code.gauge is None else [_SUBSYSTEM_NOTE]
    return warnings_first([*code.notes, *_idle_note(code), *subsystem, *_field_note(code)])


def warnings_first(notes: Iterable[str]) -> tuple[str, ...]:
    return tuple(sorted(notes, key=lambda note: not Message(note).is_warning))


def _field_note(code: Code) -> list[str]:
    field = code.stabilizer.field
    if not field.polynomial:
        return []
    return [
        f"The code is over {field.name}. An entry's digits in base {field.q} are its coefficients."
    ]


def _idle_note(code: Code) -> list[str]:
    """An untouched qubit makes d = 1, and is most often a slip in the numbering or a lost row."""
    qubits = code.qubits
    idle = [qubits[site] for site in code.trivial.idle_sites()]
    if not idle:
        return []
    unit = "position" if code.classical else "qubit" if code.q == 2 else "qudit"
    more = len(idle) - _MAX_LISTED
    listed = ", ".join(map(str, idle[:_MAX_LISTED])) + (f" and {more:,} more" if more > 0 else "")
    note = (
        f"No {'check' if code.classical else 'generator'} touches {unit}{'s' if idle[1:] else ''} "
        f"{listed} (counted from 0), so an error there goes unseen and d = 1."
    )
    if idle == [0] and not code.classical and not code.circuit_qubits:
        note += f" If your {unit}s are numbered from 1, lower each number by one."
    return [note]
