"""What a printed text holds once its layout is understood: blocks of rows, and what is beside them.

A row stays text here. `numbers` and `pauli_rows` give it a meaning.
"""

import re
from dataclasses import dataclass, field
from enum import Enum

from qenum.adapters.files.contents import Stated
from qenum.adapters.files.names import Role
from qenum.adapters.files.text import Text
from qenum.runtime.errors import CodeError

LISTS = "a printed list"
COMMENT_ADVICE = "If the line is no generator, start it with #."
BROKEN_OFF = "may break off inside a generator. End it with a comma, or join it to the next line."
SHORTENED = (
    "stands for entries that were left out: numpy and other printers shorten a large array with "
    "'...'. Save it whole, for example with np.savetxt, or with to_labels() for Qiskit's Paulis."
)

_NUMBERS = re.compile(
    r"(?:[\d\s,;|.·+]++|(?<!\d)-|(?<=[\d.])[eE](?=[+-]?\d)|\b[wa](?:\^\d|(?![^\W\d])))++"
)
_PAULIS = re.compile(r"[IXYZixyzj\d\s,;|.·_+\-*@⊗^]++")
_PAULI_LETTER = re.compile(r"[IXYZixyz_]")
_ENTRY = re.compile(r"[\dw]")


class Kind(Enum):
    NUMBERS = "numbers"
    PAULIS = "Paulis"
    DOTS = "dots, which are zeros or identities"


def kind_of(text: str) -> Kind | None:
    """The kind of row that has this text's characters. Its reader checks the rest."""
    if _NUMBERS.fullmatch(text):
        if _ENTRY.search(text):
            return Kind.NUMBERS
        return Kind.DOTS if text.count(".") + text.count("·") > 1 else None
    return Kind.PAULIS if _PAULIS.fullmatch(text) and _PAULI_LETTER.search(text) else None


@dataclass(slots=True)
class Row:
    """A piece of the file, with the number of its line. Parsed JSON has none, and gives 0.

    Attributes:
        label: The name before it, such as g1. For an aside or a comment, what kind it is.
        library: "Qiskit" or "stim" where that library's own numbering of qubits applies.
    """

    line: int
    text: str
    label: str = ""
    library: str | None = None


@dataclass
class Block:
    """Rows that stand together.

    Attributes:
        name: Its heading, or the name that it is assigned to. A comment gives only a role.
        remark: The comment or the first row's label that gave it its role.
        shape: The numbers of rows and columns that its printer announced.
        gaps: The places of the rows that follow a blank line or a rule.
    """

    line: int
    name: str = ""
    role: Role | None = None
    rows: list[Row] = field(default_factory=list)
    remark: str = ""
    shape: tuple[int, int] | None = None
    gaps: list[int] = field(default_factory=list)


@dataclass
class Sheet:
    """A file's blocks, and what the readers have learnt so far. See `Content` for the latter.

    Attributes:
        asides: Lines and parts of lines that are no rows. Each must be shown to hold no generator.
        empty_roles: The roles of lists that are empty, as in `hz = []`.
        n: The number of qubits, where the file defines it and does not merely claim it.
        q: The order of the field that the entries are written in.
    """

    text: Text
    kind: Kind | None = None
    blocks: list[Block] = field(default_factory=list)
    asides: list[Row] = field(default_factory=list)
    comments: list[Row] = field(default_factory=list)
    empty_roles: set[Role | None] = field(default_factory=set)
    form: str | None = None
    choices: list[str] = field(default_factory=list)
    passed_over: list[str] = field(default_factory=list)
    stated: list[Stated] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    n: int | None = None
    q: int | None = None

    @property
    def rows(self) -> list[Row]:
        return [row for block in self.blocks for row in block.rows]

    def error(self, row: Row, cause: str) -> CodeError:
        if row.line:
            return self.text.error(row.line, cause)
        return CodeError(f"The row “{row.text[:60]}” {cause}")

    def choose(self, clause: str) -> None:
        if clause not in self.choices:
            self.choices.append(clause)


def beside(row: Row, other: Row) -> str:
    """How an error about one row names another."""
    return f"line {other.line}" if other.line != row.line else "the first row"
