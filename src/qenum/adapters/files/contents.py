"""What a reader finds in a file, before it is checked to be a code."""

from dataclasses import dataclass
from typing import Any

from qenum.adapters.files.names import Role
from qenum.adapters.paulis import Parsed

GENERATOR_MATRIX = (
    "names a generator matrix, but a classical code is read from its parity checks. Give those, "
    "under the name H."
)
QUBIT_LISTS = "each row lists the qubits of a check"


@dataclass(frozen=True)
class Generators:
    """Pauli strings, and the number of qubits if the file fixes it."""

    paulis: list[Parsed]
    n: int | None = None


@dataclass(frozen=True)
class Matrix:
    """One matrix, dense or sparse. Options decide whether it is [X|Z], a CSS half or classical.

    Attributes:
        columns: "xz" or "interleaved" where the file says so; "either" where the format allows
            both, so that only one in which the rows commute is taken; None for an assumed [X|Z].
        role: Whether the file names it as the X checks or the Z checks.
    """

    entries: Any
    columns: str | None = None
    role: Role | None = None


@dataclass(frozen=True)
class Stated:
    """Parameters that a file gives for its code, and the words in which it does."""

    n: int | None
    k: int | None
    words: str


@dataclass(frozen=True)
class Content:
    """One way to read a file. A reader returns several where the file allows several.

    Attributes:
        source: `Generators`, a `Matrix`, a `CssPair`, or an object of stim or Qiskit.
        form: The format, as in "a Matrix Market file".
        choices: Clauses on what the reader decided, as in "qubits are counted from 1".
        option: The option that picks this reading over its rivals, as in "layout='css'".
        q: The order of the field, if the file names one.
        passed_over: What was not read, as in "line 3" or "the array 'lx'".
        notes: Whole sentences for the report.
        first_qubit: The number that the first qubit was taken to have, where rows list qubits.
    """

    source: Any
    form: str
    choices: tuple[str, ...] = ()
    option: str | None = None
    q: int | None = None
    passed_over: tuple[str, ...] = ()
    stated: tuple[Stated, ...] = ()
    notes: tuple[str, ...] = ()
    first_qubit: int | None = None


@dataclass(frozen=True)
class Hints:
    """The options of `load` that decide between readings.

    Attributes:
        checks_only: The file must be one matrix of checks: a CSS half, or a classical code.
    """

    n: int | None = None
    q: int = 2
    layout: str | None = None
    checks_only: bool = False
    classical: bool = False
