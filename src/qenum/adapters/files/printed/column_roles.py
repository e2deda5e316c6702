"""Which columns of a table hold its generators.

A column of numbers that is wrongly kept adds a qubit, and so gives another code. So a column is
kept only if its name or its cells fit those beside it. A table that leaves this open is refused.
"""

import re
from dataclasses import dataclass
from functools import cached_property

from qenum.adapters.files.names import AXES, Role, role_of
from qenum.adapters.files.printed.columns import HEADER_CELL
from qenum.adapters.files.printed.sheet import Kind, Row, Sheet, kind_of
from qenum.runtime.errors import CodeError

_SIDE = re.compile(
    r"|names?|labels?|(.*[_ ])?(id|index|idx)|no|nr|number|row|unnamed.*|weights?|wt|type|kind"
    r"|basis|notes?|comments?|description|remarks?|syndrome|code|colou?r|coord(inate)?s?|position"
)
SIGN = re.compile(r"sign|phase|coeff?s?|coefficient|eigenvalue")
# These may number the checks, hold them, or name a qubit. Their cells tell which.
_NUMBERING = re.compile(r"anc(illa)?|aux(iliary)?|check|face|plaquette|vertex|stabili[sz]er")
_SUPPORT = re.compile(r"(data[_ ])?qubits|support")
_SHORT_NAME = re.compile(r"\w*+(?: \w++)?")
TRUTHS = {"": False, "0": False, "false": False, "no": False, "1": True, "true": True, "yes": True}


@dataclass(eq=False)
class Column:
    name: str
    cells: list[str]

    @cached_property
    def kinds(self) -> set[Kind | None]:
        return {kind_of(cell) for cell in set(self.cells) if cell}

    @property
    def is_numbered(self) -> bool:
        return bool(HEADER_CELL.fullmatch(self.name))

    @property
    def is_loose(self) -> bool:
        """Whether it holds numbers, and its name gives them no place in a row."""
        return self.kinds == {Kind.NUMBERS} and not self.is_numbered

    @property
    def counts(self) -> bool:
        size = len(self.cells)
        return size > 1 and any(self.cells == list(map(str, range(s, s + size))) for s in (0, 1))

    @property
    def is_flag(self) -> bool:
        """Whether it says of each row if that is a logical operator."""
        is_named = role_of(re.sub(r"^is[_ ]?", "", self.name)) is Role.OTHER
        return is_named and all(cell.lower() in TRUTHS for cell in self.cells)

    @cached_property
    def is_wide(self) -> bool:
        """Whether one cell can hold a whole generator."""
        cells = set(self.cells)
        if Kind.PAULIS in self.kinds:
            return any(len(cell) > 1 for cell in cells)
        is_packed = all(re.fullmatch(r"[01]{2,}|\d{4,}", cell) for cell in cells)
        return is_packed or any(re.search(r"\d[\s,;|]++\d", cell) for cell in cells)


def _is_side(name: str) -> bool:
    return bool(_SIDE.fullmatch(name) or SIGN.fullmatch(name)) or role_of(name) is Role.OTHER


def announces_sides(name: str) -> bool:
    return bool(name and (_is_side(name) or _NUMBERING.fullmatch(name) or _SUPPORT.fullmatch(name)))


def _is_pauli(name: str) -> bool:
    return len(name) > 2 and kind_of(name) is Kind.PAULIS and not HEADER_CELL.fullmatch(name)


def is_mixed(columns: list[Column]) -> bool:
    """Whether a lone number stands beside a generator, under short names that are no title."""
    if not all(_SHORT_NAME.fullmatch(c.name) and not _is_pauli(c.name) for c in columns):
        return False
    has_generator = sum(c.is_numbered for c in columns) > 1 or any(c.is_wide for c in columns)
    has_remark = any(c.name and c.is_loose and not c.is_wide for c in columns)
    return bool(halves_of(columns)) or (has_generator and has_remark)


def halves_of(columns: list[Column]) -> list[Column]:
    """The column of X parts and that of Z parts, if there are just these."""
    wide = [c for c in columns if role_of(c.name) in AXES and c.is_loose and c.is_wide]
    wide.sort(key=lambda column: role_of(column.name) is Role.Z)
    return wide if tuple(role_of(column.name) for column in wide) == AXES else []


def generator_columns(columns: list[Column], header: Row, sheet: Sheet) -> list[Column]:
    """The columns that hold the generators. With none, this is no table of them."""
    named = [
        column
        for place, column in enumerate(columns)
        if not (_is_side(column.name) and (column.name or not place) or column.is_flag)
    ]
    kept = [column for column in named if any(column.kinds) or not column.kinds]
    if any(column.kinds == {Kind.NUMBERS} for column in kept):
        # Beside numbers, a column of X and Z gives each check's type.
        axes = [c for c in kept if not c.is_numbered and set(c.cells) <= {*"XZxz", ""} and c.kinds]
        kept = [column for column in kept if column not in axes[:1]]
    lost = [c for c in named if c not in kept and _SUPPORT.fullmatch(c.name)]
    if lost and kept and not any(Kind.PAULIS in column.kinds for column in kept):
        cause = f"heads the column “{lost[0].name}”, whose cells are no lists such as 0 1 2 3."
        raise sheet.error(header, cause)
    if any(column.is_wide and not column.is_numbered for column in kept):
        return _among_wide(kept, header, sheet)
    rest = [column for column in kept if not _numbers_the_checks(column)]
    if kept and all(column.name == "qubit" for column in rest):
        cause = "heads no column with all the qubits of a check. Give one row for each check."
        raise sheet.error(header, cause)
    kept = rest
    if kept and kept[0].is_loose and kept[0].counts and sum(c.is_numbered for c in kept) > 1:
        kept.pop(0)
    has_numbered = sum(column.is_numbered for column in kept) > 1
    unclear = [c for c in kept if c.is_loose and (has_numbered or _NUMBERING.fullmatch(c.name))]
    if unclear and len(kept) > 1:
        raise _unclear(unclear, header, sheet)
    return kept


def _numbers_the_checks(column: Column) -> bool:
    is_named = _NUMBERING.fullmatch(column.name) and all(map(str.isdecimal, column.cells))
    return bool(is_named) and any(cell.strip("01") for cell in column.cells)


def _among_wide(columns: list[Column], header: Row, sheet: Sheet) -> list[Column]:
    """Beside whole generators, a lone number is a remark. Of two lists, either may be."""
    kept = [column for column in columns if column.is_wide or not column.is_loose]
    unclear = [column for column in kept if column.is_loose]
    if unclear and sum(bool(column.kinds) for column in kept) > 1:
        raise _unclear(unclear, header, sheet)
    return kept


def _unclear(columns: list[Column], header: Row, sheet: Sheet) -> CodeError:
    names = " and ".join(f"“{column.name}”" for column in columns[:3])
    return sheet.error(
        header,
        f"heads {names}, whose numbers may or may not be part of the generators. Remove the "
        "columns that are not, and name the others alike, as in q0, q1, q2.",
    )
