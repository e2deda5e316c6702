"""What a reader finds in a file, before it is checked to be a code."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from qenum.adapters.files.text import Line
from qenum.codes.field import Field

GENERATOR_MATRIX = (
    "names a generator matrix, but a classical code is read from its parity checks. Give those, "
    "under the name H."
)
NEEDS_GAUGE = "names gauge generators. For the subsystem code pass ‹gauge=True›."
SHORTENED = (
    "has entries left out. Write each one, or save the whole array, for example with np.savetxt."
)


@dataclass(frozen=True)
class Matrix:
    """One matrix, dense or sparse. Options decide whether it is [X|Z], a CSS half or classical.

    Attributes:
        columns: "xz" or "interleaved" where the file says so; "either" where the format allows
            both, so that only one in which the rows commute is taken; None for an assumed [X|Z].
        axis: "x" or "z" if the file names it as the X checks or the Z checks.
        may_be_indexed: Whether its first column could be the numbers of a table's rows.
    """

    entries: Any
    columns: str | None = None
    axis: str = ""
    may_be_indexed: bool = False


@dataclass(frozen=True)
class Content:
    """One way to read a file. A reader returns several where the file allows several.

    Attributes:
        source: `Generators`, a `Matrix`, a `CssPair`, or an object of stim or Qiskit.
        form: The format, as in "a Matrix Market file".
        choices: Clauses on what the reader decided, as in "qubits are counted from 1".
        option: The option that picks this reading over its rivals, as in "layout='css'".
        layout: The layout that the reader has applied, where the source does not show it.
        q: The order of the field, if the file's data name one. Its prose does not count.
        extension: For GF(p^m), the field that a header gives, with its polynomial. An entry's
            digits are then its coefficients.
        passed_over: What was not read, as in "line 3" or "the array 'lx'".
        prose: The titles and comments, which may refuse the code.
        sizes: The file's values named n, k and d.
        marks_others: Whether some rows were passed over as logical operators.
        doubts: Errors about rows that may be no generators. A k that the file states lifts them.
        notes: Whole sentences for the report.
        first_qubit: The number that the first qubit was taken to have, where rows list qubits.
        refusal: For a reading that is never returned, the error if it too is a code, and another.
    """

    source: Any
    form: str
    choices: tuple[str, ...] = ()
    option: str | None = None
    layout: str | None = None
    q: int | None = None
    passed_over: tuple[str, ...] = ()
    prose: tuple[Line, ...] = ()
    sizes: Mapping[str, int] = field(default_factory=dict)
    marks_others: bool = False
    doubts: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()
    first_qubit: int | None = None
    refusal: str | None = None
    extension: Field | None = None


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
    gauge: bool = False
