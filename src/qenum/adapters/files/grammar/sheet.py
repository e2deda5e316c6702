"""What the parser makes of a text: rows in sections, and the prose around them."""

import re
from dataclasses import dataclass, field

from qenum.adapters.files.bit_rows import GF4_LAYOUTS
from qenum.adapters.files.contents import Hints
from qenum.adapters.files.names import Name
from qenum.adapters.files.text import Line

_DIGITS = str.maketrans("", "", "0123456789 \t\n,;|")
_LETTERS = re.compile(r"[-+\d\s,;*@·._^IXYZixyzj]*")
ENTRY = re.compile(
    r"[-+]?(?:\d+(?:\.\d*)?|\.\d+)(?:e[-+]?\d+)?|[\d.·]+|0x[\da-f]+|(?:np\.)?(?:true|false)_?"
    r"|[wω](?:\^?2)?",
    re.I,
)
PADDING = " \t,;\"'"
SPACED = str.maketrans(",;|\t\n", "     ")


class Unreadable(Exception):
    """A line's number and what is wrong with it. Quoting it is left until the error is raised."""

    def __init__(self, line: int, cause: str):
        self.line, self.cause = line, cause


def is_numbers(text: str) -> bool:
    if not text.translate(_DIGITS):
        return bool(text.strip(" \t\n,;|"))
    return all(map(ENTRY.fullmatch, set(text.translate(SPACED).split())))


def is_letters(text: str) -> bool:
    return any(map(text.__contains__, "XZYIxzyi")) and bool(_LETTERS.fullmatch(text))


def is_row(text: str) -> bool:
    """Whether the text is made of a row's symbols. Whether they make sense is found later."""
    return is_letters(text) or is_numbers(text)


@dataclass(slots=True)
class Row:
    """One generator or check, or on occasion a line of several.

    Attributes:
        text: Its symbols, with commas between cells.
        unsplit: The text with its label, if that is a lone X or Z and so could be a Pauli.
        library: "stim" if qubits count from 0, and "qiskit" if qubit 0 is also last in a string.
        gap: What parts it from the row above: "blank", "comment" or nothing.
        columns: The first and last number of its columns, where a header gives them.
    """

    line: int
    text: str
    label: str = ""
    minus: bool = False
    indent: int = 0
    unsplit: str = ""
    library: str = ""
    gap: str = ""
    columns: tuple[int, int] | None = None
    axis: str = ""


def has_letters(rows: list[Row]) -> bool:
    """Whether they are Paulis. GAP's Z(5) is spelled like one, but comes with powers or zeros."""
    letters = [row.text for row in rows if is_letters(row.text) and "0x" not in row.text[:9]]
    is_gap = any("^" in text or text.lstrip().startswith("0*Z") for text in letters)
    return bool(letters) and not is_gap


@dataclass
class Section:
    """Rows under one name, or under none.

    Attributes:
        is_list: Whether it is one list in brackets, and so complete in itself.
        twice: Whether it is both the X checks and the Z checks, as in "Hx = Hz =".
        header: "xz" or "zx" for two halves, "interleaved", or "pair" for the columns Hx and Hz.
        shape: A line that states its numbers of rows and columns, and those.
    """

    line: int
    name: Name | None = None
    rows: list[Row] = field(default_factory=list)
    is_list: bool = False
    twice: bool = False
    header: str = ""
    shape: tuple[int, int, int] | None = None


@dataclass
class Sheet:
    """The parsed text.

    Attributes:
        titles: Lines that are no rows, each with the error to raise if it resembles one.
        prose: Titles, comments and free labels.
        asides: Comments beside a row or within a list, where a name cannot start a section.
        sizes: The values of the keys n, k, d and q.
        commented_names: Comments that are names or headers, as "# Hx" is, by their lines.
        name_lines: The lines that hold a name and no row.
        doubts: Rows that may be no generators, each with the cause.
    """

    hints: Hints
    form: str = "text"
    sections: list[Section] = field(default_factory=list)
    titles: list[tuple[int, str, Unreadable | None]] = field(default_factory=list)
    prose: list[Line] = field(default_factory=list)
    asides: list[Line] = field(default_factory=list)
    sizes: dict[str, int] = field(default_factory=dict)
    commented_names: dict[int, Name] = field(default_factory=dict)
    name_lines: list[int] = field(default_factory=list)
    doubts: list[Line] = field(default_factory=list)
    choices: list[str] = field(default_factory=list)
    passed_over: list[str] = field(default_factory=list)

    @property
    def q(self) -> int:
        return self.sizes.get("q", self.hints.q)

    @property
    def n(self) -> int | None:
        return self.hints.n or self.sizes.get("n")

    @property
    def allows_large_entries(self) -> bool:
        """Whether the layout lets a row hold numbers of q or more."""
        return self.hints.layout in ("sparse", *GF4_LAYOUTS)

    def state(self, line: int, name: str, value: int) -> None:
        if self.sizes.setdefault(name, value) != value:
            raise Unreadable(line, f"gives a second value of {name}. Give one code a file.")
