"""Tables that hold more than generators: which columns do, and what the others say of each row.

A column of numbers that is wrongly kept adds a qubit, and so gives another code. So a column is
kept only if its name or its cells fit those beside it. A table that leaves this open is refused.
"""

import csv
import re
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from itertools import takewhile

from qenum.adapters.files.names import AXES, Role, mentions_checks, role_of
from qenum.adapters.files.printed import remarks
from qenum.adapters.files.printed.columns import HEADER_CELL, refuse_transposed
from qenum.adapters.files.printed.sheet import Kind, Row, Sheet, kind_of
from qenum.adapters.files.text import Line
from qenum.codes.origin import WARNING
from qenum.runtime.errors import CodeError

_SIDE = re.compile(
    r"|names?|labels?|(.*[_ ])?(id|index|idx)|no|nr|number|row|unnamed.*|weights?|wt|type|kind"
    r"|basis|notes?|comments?|description|remarks?|syndrome|code|colou?r|coord(inate)?s?|position"
)
_SIGN = re.compile(r"sign|phase|coeff?s?|coefficient|eigenvalue")
# These may number the checks, hold them, or name a qubit. Their cells tell which.
_NUMBERING = re.compile(r"anc(illa)?|aux(iliary)?|check|face|plaquette|vertex|stabili[sz]er")
_SUPPORT = re.compile(r"(data[_ ])?qubits|support")
_SHORT_NAME = re.compile(r"\w*+(?: \w++)?")
_CODE_NAMES = "name", "code"
_MAX_TITLE_LINES = 40
_TRUTHS = {"": False, "0": False, "false": False, "no": False, "1": True, "true": True, "yes": True}
# The ways to write a plus and a minus, in the order in which they are tried.
_SIGN_STYLES = (
    (("", "+", "1", "+1"), ("-", "-1")),
    (("0", "false"), ("1", "true")),
    (("0",), ("2",)),
)
# Not "(1)", which is a spreadsheet's -1.
_BRACKETED = re.compile(r"(?!\(\d++\))[\[({]([\d\s,]*+)[\])}]")
_WHOLE_FLOAT = re.compile(r"([+-]?\d++)\.0++")
_AXIS_ROW = re.compile(r""" *+(["']?)([XZxz])\1 *+([,;\t])(?=(?:.*[,;\t])?[ "\[({]*+\d)""")
_ENTRIES = re.compile(r"\d++(?:[\s,]++\d++)*+,?")

# A line of a table, with its label and the cells that hold its generator.
_Entry = tuple[Line, str, list[str]]


@dataclass(eq=False)
class _Column:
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
        return is_named and all(cell.lower() in _TRUTHS for cell in self.cells)

    @cached_property
    def is_wide(self) -> bool:
        """Whether one cell can hold a whole generator."""
        cells = set(self.cells)
        if Kind.PAULIS in self.kinds:
            return any(len(cell) > 1 for cell in cells)
        is_packed = all(re.fullmatch(r"[01]{2,}|\d{4,}", cell) for cell in cells)
        return is_packed or any(re.search(r"\d[\s,;|]++\d", cell) for cell in cells)

    @property
    def is_named_for_generators(self) -> bool:
        return bool(_SUPPORT.fullmatch(self.name) or role_of(self.name))


def without_side_columns(lines: list[Line], sheet: Sheet) -> list[Line]:
    """Rewrite the rows under a header such as "name, weight, operator" as "name: operator"."""
    content = [at for at, (_, text) in enumerate(lines) if re.search(r"\w", text)]
    for place, at in enumerate(content[: min(_MAX_TITLE_LINES, len(content) - 1)]):
        text, first = lines[at][1], lines[content[place + 1]][1]
        delimiter = next((each for each in ("\t", ";", ",", "  ") if each in text.strip(" ")), None)
        if not delimiter or re.search(r"[\[({=]", text):
            if kind_of(text):
                break
            continue
        names = [cell.lower().rstrip(".") for cell in _cells(text, delimiter)]
        sample = _columns(names, [first], delimiter)
        if not _halves(sample) and _is_row(text, names, delimiter):
            break
        has_axes = _AXIS_ROW.match(first) and not _AXIS_ROW.match(text)
        if not (has_axes or any(map(_announces_sides, names)) or _is_mixed(sample)):
            continue
        below = content[place + 1 :]
        columns = _columns(names, (lines[each][1] for each in below), delimiter)
        header = Row(*lines[at])
        halves = _halves(columns)
        kept = halves or _generator_columns(columns, header, sheet)
        if halves or 0 < len(kept) < len(columns):
            if left_out := ", ".join(f"“{c.name}”" for c in columns if c.name and c not in kept):
                sheet.choose(f"the columns {left_out} hold no generators")
            rows = _rows(columns, kept, header, sheet)
            end = below[len(rows) - 1] + 1
            table = [(lines[each], *row) for each, row in zip(below, rows)]
            for line, label, cells in table:
                if label != "logical" and remarks.has_word("\t".join(cells)):
                    raise remarks.refusal(Row(*line), sheet)
            if halves:
                return [*lines[:at], *_of_halves(table, halves, header), *lines[end:]]
            kept_names = "\t".join("q" * column.name.isdigit() + column.name for column in kept)
            if len(kept) > 1 and all(column.is_numbered for column in kept):
                refuse_transposed(header, kept_names, sheet)
            lines = [*lines]
            lines[at] = header.line, kept_names * (len(kept) > 1)
            for each, ((number, _), label, cells) in zip(below, table):
                lines[each] = number, f"{label}: " + "\t".join(cells)
            break
    return lines


def _is_row(text: str, names: list[str], delimiter: str) -> bool:
    is_labelled = role_of(names[0]) and kind_of(text.split(delimiter, 1)[1])
    has_entries = 2 * sum(name in tuple("ixyz01") for name in names) > len(names)
    return bool(kind_of(text) or is_labelled or has_entries)


def _columns(names: list[str], texts: Iterable[str], delimiter: str) -> list[_Column]:
    """The table ends at the first line with another number of cells."""
    rows = takewhile(lambda row: len(row) == len(names), (_cells(t, delimiter) for t in texts))
    return [_Column(name, list(map(_plain, cells))) for name, cells in zip(names, zip(*rows))]


def _halves(columns: list[_Column]) -> list[_Column]:
    """The column of X parts and that of Z parts, if there are just these."""
    wide = [c for c in columns if role_of(c.name) in AXES and c.is_loose and c.is_wide]
    wide.sort(key=lambda column: role_of(column.name) is Role.Z)
    return wide if tuple(role_of(column.name) for column in wide) == AXES else []


def _is_pauli(name: str) -> bool:
    return len(name) > 2 and kind_of(name) is Kind.PAULIS and not HEADER_CELL.fullmatch(name)


def _is_mixed(columns: list[_Column]) -> bool:
    """Whether a lone number stands beside a generator, under short names that are no title."""
    if not all(_SHORT_NAME.fullmatch(c.name) and not _is_pauli(c.name) for c in columns):
        return False
    has_generator = sum(c.is_numbered for c in columns) > 1 or any(c.is_wide for c in columns)
    has_remark = any(c.name and c.is_loose and not c.is_wide for c in columns)
    return bool(_halves(columns)) or (has_generator and has_remark)


def _of_halves(table: list[_Entry], halves: list[_Column], header: Row) -> list[Line]:
    """Hx and Hz may also be two matrices side by side, so they stay two blocks for the reader."""
    labels = ["g" if role_of(label) in AXES else label for _, label, _ in table]
    is_plain = set(labels) == {"g"} and len(table[0][2]) == len(halves)
    if not (is_plain and all(mentions_checks(column.name) for column in halves)):
        texts = (f"{label}: {'|'.join(cells)}" for label, (*_, cells) in zip(labels, table))
        return [(line[0], text) for (line, *_), text in zip(table, texts)]
    xs, zs = ([(line[0], cells[axis]) for line, _, cells in table] for axis in (0, 1))
    return [(header.line, "X part:"), *xs, (header.line, "Z part:"), *zs]


def _cells(text: str, delimiter: str) -> list[str]:
    if delimiter == "  ":
        return re.split(r" {2,}", text.strip())
    if '"' not in text or len(text) > csv.field_size_limit():
        return [cell.strip() for cell in text.split(delimiter)]
    return [cell.strip() for cell in next(csv.reader([text], delimiter=delimiter))]


def _plain(cell: str) -> str:
    """pandas writes a list in brackets, and whole numbers as floats beside an empty cell."""
    match = len(cell) > 1 and (_BRACKETED.fullmatch(cell) or _WHOLE_FLOAT.fullmatch(cell))
    return match[1].strip() if match else cell


def _is_side(name: str) -> bool:
    return bool(_SIDE.fullmatch(name) or _SIGN.fullmatch(name)) or role_of(name) is Role.OTHER


def _announces_sides(name: str) -> bool:
    return bool(name and (_is_side(name) or _NUMBERING.fullmatch(name) or _SUPPORT.fullmatch(name)))


def _generator_columns(columns: list[_Column], header: Row, sheet: Sheet) -> list[_Column]:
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
    if kept and all(map(_numbers_the_checks, kept)):
        raise sheet.error(header, "heads the numbers of the checks, but no column of their qubits.")
    kept = [column for column in kept if not _numbers_the_checks(column)]
    if kept and kept[0].is_loose and kept[0].counts and sum(c.is_numbered for c in kept) > 1:
        kept.pop(0)
    has_numbered = sum(column.is_numbered for column in kept) > 1
    unclear = [c for c in kept if c.is_loose and (has_numbered or _NUMBERING.fullmatch(c.name))]
    if unclear and len(kept) > 1:
        raise _unclear(unclear, header, sheet)
    return kept


def _numbers_the_checks(column: _Column) -> bool:
    is_named = _NUMBERING.fullmatch(column.name) and all(map(str.isdecimal, column.cells))
    return bool(is_named) and any(cell.strip("01") for cell in column.cells)


def _among_wide(columns: list[_Column], header: Row, sheet: Sheet) -> list[_Column]:
    """Beside whole generators, a lone number is a remark. Two lists of numbers need names."""
    kept = [column for column in columns if column.is_wide or not column.is_loose]
    unclear = [c for c in kept if c.is_loose and not c.is_named_for_generators]
    if unclear and sum(bool(column.kinds) for column in kept) > 1:
        raise _unclear(unclear, header, sheet)
    return kept


def _unclear(columns: list[_Column], header: Row, sheet: Sheet) -> CodeError:
    names = " and ".join(f"“{column.name}”" for column in columns[:3])
    return sheet.error(
        header,
        f"heads {names}, whose numbers may or may not be part of the generators. Remove the "
        "columns that are not, and name the others alike, as in q0, q1, q2.",
    )


def _rows(
    columns: list[_Column], kept: list[_Column], header: Row, sheet: Sheet
) -> list[tuple[str, list[str]]]:
    """Each row's label and cells, with its sign before a Pauli or as a bit after two halves."""
    others = [column for column in columns if column not in kept]
    signs = [_minuses(c, header, sheet) for c in others if _SIGN.fullmatch(c.name)]
    minuses = [sum(row) % 2 for row in zip([False] * len(kept[0].cells), *signs)]
    cells = zip(*(column.cells for column in kept))
    labels = _labels([c for c in others if not _SIGN.fullmatch(c.name)], len(minuses))
    if _halves(kept):
        bits = [[str(minus)] * any(minuses) for minus in minuses]
        return [(label, [*row, *bit]) for label, row, bit in zip(labels, cells, bits)]
    if any(minuses) and not any(Kind.PAULIS in column.kinds for column in kept):
        sheet.notes.append(
            f"{WARNING}The signs beside rows of numbers were not read. They change no distance and "
            "no scalar enumerator. To keep them, write the generators as Pauli strings."
        )
        minuses = [0] * len(minuses)
    return [
        (label, ["-" * minus + row[0], *row[1:]])
        for label, minus, row in zip(labels, minuses, cells)
    ]


def _minuses(column: _Column, header: Row, sheet: Sheet) -> list[bool]:
    cells = [cell.lower() for cell in column.cells]
    for plus, minus in _SIGN_STYLES:
        if set(cells) <= {*plus, *minus}:
            if "0" in plus and not set(minus).isdisjoint(cells):
                sheet.choose(f"in the column “{column.name}”, {minus[0]} is a minus")
            return [cell in minus for cell in cells]
    cause = f"heads the column “{column.name}”, which holds more than signs. Write +1 or -1."
    raise sheet.error(header, cause)


def _labels(columns: list[_Column], count: int) -> list[str]:
    """What the side columns call each row."""
    flags = [column for column in columns if column.is_flag]
    naming = [c for c in columns if role_of(c.name) is not Role.OTHER and c not in flags]
    labels, row = [], [""] * len(naming)
    for at in range(count):
        # A merged cell holds its text in its first row only.
        row = [
            column.cells[at] or above * bool(role_of(above) or column.name in _CODE_NAMES)
            for column, above in zip(naming, row)
        ]
        roles = {*map(role_of, row), *(role_of(column.cells[at]) for column in columns)}
        is_logical = Role.OTHER in roles or any(_TRUTHS[c.cells[at].lower()] for c in flags)
        axis = [cell for cell in row if role_of(cell) in AXES]
        label = "logical" if is_logical else axis[0] if axis else "g"
        names = [cell for column, cell in zip(naming, row) if column.name in _CODE_NAMES and cell]
        if label == "g" and names and not any(map(role_of, names)):
            label = re.sub(r"[^\w ]+", " ", f"of {names[0]}")[:60]
        labels.append(label)
    return labels


def with_axes_as_labels(lines: list[Line], sheet: Sheet) -> list[Line]:
    """Rewrite a table whose first column has no header and holds X or Z, as in "X,1,0,1"."""
    if not any(_AXIS_ROW.match(text) for _, text in lines):
        return lines
    rows = {}
    for at, (_, text) in enumerate(lines):
        if row := _axis_row(text):
            rows[at] = row
        elif kind_of(text) is Kind.PAULIS or _AXIS_ROW.match(text):
            return lines
    # With one letter and only ones, the rows may be Paulis in which 1 is the identity.
    if len({axis for axis, _ in rows.values()}) < 2 and not any(
        re.search("[02-9]", entries) for _, entries in rows.values()
    ):
        return lines
    sheet.choose("the first column tells X checks from Z checks")
    lines = list(lines)
    for at, (axis, entries) in rows.items():
        lines[at] = lines[at][0], f"{axis}: {entries}"
    if (above := min(rows) - 1) >= 0 and _is_header_of_pandas(lines[above][1]):
        sheet.passed_over.append(f"the header on line {lines[above][0]}")
        lines[above] = lines[above][0], ""
    return lines


def _axis_row(text: str) -> tuple[str, str] | None:
    """The letter, and the numbers that fill one cell or a cell each."""
    if not (start := _AXIS_ROW.match(text)):
        return None
    cells = list(map(_plain, _cells(text[start.end() :].rstrip(" ,;\t").lstrip(" "), start[3])))
    is_plain = all(map(str.isdecimal, cells)) or (len(cells) == 1 and _ENTRIES.fullmatch(cells[0]))
    return (start[2].upper(), ",".join(cells)) if is_plain else None


def _is_header_of_pandas(text: str) -> bool:
    first, *cells = (cell.strip(' "') for cell in re.split(r"[,;\t]", text))
    return not first and len(cells) > 1 and cells == [str(i) for i in range(len(cells))]
