"""Rewrite a table as rows of generators, with the labels and signs that its other columns give."""

import csv
import re
from collections.abc import Iterable
from itertools import takewhile

from qenum.adapters.files.names import AXES, Role, mentions_checks, role_of
from qenum.adapters.files.printed import remarks
from qenum.adapters.files.printed.column_roles import (
    SIGN,
    TRUTHS,
    Column,
    announces_sides,
    generator_columns,
    halves_of,
    is_mixed,
)
from qenum.adapters.files.printed.columns import refuse_transposed
from qenum.adapters.files.printed.sheet import Kind, Row, Sheet, kind_of
from qenum.adapters.files.text import Line
from qenum.codes.origin import WARNING

_CODE_NAMES = "name", "code"
_MAX_TITLE_LINES = 40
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
        if not halves_of(sample) and _is_row(text, names, delimiter):
            break
        has_axes = _AXIS_ROW.match(first) and not _AXIS_ROW.match(text)
        if not (has_axes or any(map(announces_sides, names)) or is_mixed(sample)):
            continue
        below = content[place + 1 :]
        columns = _columns(names, (lines[each][1] for each in below), delimiter)
        header = Row(*lines[at])
        kept = halves_of(columns) or generator_columns(columns, header, sheet)
        are_halves = bool(halves_of(kept))
        if not (are_halves or 0 < len(kept) < len(columns)):
            continue
        table = _entries([lines[each] for each in below], columns, kept, header, sheet)
        if are_halves:
            end = below[len(table) - 1] + 1
            return [*lines[:at], *_of_halves(table, kept, header), *lines[end:]]
        # Blank lines between the rows stay, since they may part two blocks.
        new = dict(zip([at, *below], _of_cells(table, kept, header, sheet)))
        return [new.get(each, line) for each, line in enumerate(lines)]
    return lines


def _entries(
    lines: list[Line], columns: list[Column], kept: list[Column], header: Row, sheet: Sheet
) -> list[_Entry]:
    if left_out := ", ".join(f"“{c.name}”" for c in columns if c.name and c not in kept):
        sheet.choose(f"the columns {left_out} hold no generators")
    table = [(line, *row) for line, row in zip(lines, _rows(columns, kept, header, sheet))]
    for line, label, cells in table:
        if label != "logical" and remarks.has_word("\t".join(cells)):
            raise remarks.refusal(Row(*line), sheet)
    return table


def _of_cells(table: list[_Entry], kept: list[Column], header: Row, sheet: Sheet) -> list[Line]:
    """The header and the rows, with only the kept columns."""
    names = "\t".join("q" * column.name.isdigit() + column.name for column in kept)
    if len(kept) > 1 and all(column.is_numbered for column in kept):
        refuse_transposed(header, names, sheet)
    rows = [(line[0], f"{label}: " + "\t".join(cells)) for line, label, cells in table]
    return [(header.line, names * (len(kept) > 1)), *rows]


def _is_row(text: str, names: list[str], delimiter: str) -> bool:
    is_labelled = role_of(names[0]) and kind_of(text.split(delimiter, 1)[1])
    has_entries = 2 * sum(name in tuple("ixyz01") for name in names) > len(names)
    return bool(kind_of(text) or is_labelled or has_entries)


def _columns(names: list[str], texts: Iterable[str], delimiter: str) -> list[Column]:
    """The table ends at the first line with another number of cells."""
    rows = takewhile(lambda row: len(row) == len(names), (_cells(t, delimiter) for t in texts))
    return [Column(name, list(map(_plain, cells))) for name, cells in zip(names, zip(*rows))]


def _of_halves(table: list[_Entry], halves: list[Column], header: Row) -> list[Line]:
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


def _rows(
    columns: list[Column], kept: list[Column], header: Row, sheet: Sheet
) -> list[tuple[str, list[str]]]:
    """Each row's label and cells, with its sign before a Pauli or as a bit after two halves."""
    others = [column for column in columns if column not in kept]
    signs = [_minuses(c, header, sheet) for c in others if SIGN.fullmatch(c.name)]
    minuses = [sum(row) % 2 for row in zip([False] * len(kept[0].cells), *signs)]
    cells = zip(*(column.cells for column in kept))
    labels = _labels([c for c in others if not SIGN.fullmatch(c.name)], len(minuses))
    if halves_of(kept):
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


def _minuses(column: Column, header: Row, sheet: Sheet) -> list[bool]:
    cells = [cell.lower() for cell in column.cells]
    for plus, minus in _SIGN_STYLES:
        if set(cells) <= {*plus, *minus}:
            if "0" in plus and not set(minus).isdisjoint(cells):
                sheet.choose(f"in the column “{column.name}”, {minus[0]} is a minus")
            return [cell in minus for cell in cells]
    cause = f"heads the column “{column.name}”, which holds more than signs. Write +1 or -1."
    raise sheet.error(header, cause)


def _labels(columns: list[Column], count: int) -> list[str]:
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
        is_logical = Role.OTHER in roles or any(TRUTHS[c.cells[at].lower()] for c in flags)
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
