"""Decide whether a line is the header of a table, and find the lines that it heads."""

import operator
import re

from qenum.adapters.files.contents import SHORTENED
from qenum.adapters.files.grammar.labels import split_first_cell, split_label
from qenum.adapters.files.grammar.sheet import (
    ENTRY,
    SPACED,
    Section,
    Sheet,
    Unreadable,
    is_letters,
    is_numbers,
    is_row,
)
from qenum.adapters.files.grammar.tables import (
    NUMBERED,
    Body,
    cells_of,
    holds_rows,
    is_whole,
    meaning_of,
    section_of,
)
from qenum.adapters.files.grammar.tokens import COMMENTED, SYMBOL, text_after
from qenum.adapters.files.names import named
from qenum.adapters.files.text import Line
from qenum.runtime.deadline import in_time

_TERM = re.compile(r"[-+]?[IXYZ]_?\d+", re.I)
_HEADING = re.compile(r"[\w .()/*-]+")


def table_at(
    lines: list[Line], at: int, comments: dict[int, str], sheet: Sheet, follows_table: bool
) -> tuple[Section, int] | None:
    """The rows that the line with this index heads, and the index of the last of them."""
    number, text = lines[at]
    if "[" in text or "{" in text:
        return None
    delimiter = _delimiter_of(text)
    headings = cells_of(text, delimiter)
    while delimiter != " " and headings and not headings[-1]:
        headings.pop()
    # pandas prints a wide table in groups of columns, and the last may have just one.
    is_last_group = follows_table and delimiter == " " and len(headings) == 1 and text[0] == " "
    if not (is_last_group or _is_header(headings, delimiter)):
        return None
    is_counting = any(each.isdecimal() for each in headings)
    # x0,x1,z0,z1 is a Pauli string too, but not above numbers.
    if is_row(text.replace('"', "")) and not is_counting and not _is_above_numbers(lines, at):
        return None
    headings, body, end = _body(lines, at, comments, headings, delimiter)
    if not body or not _is_telling(headings, body):
        return None
    is_numbered = any(map(NUMBERED.fullmatch, headings))
    if not is_numbered and _stands_alone(text_after(lines, at), body[0][1]):
        return None
    if is_counting and not _is_numbering(number, headings, body, delimiter, sheet):
        return None
    return section_of(number, headings, body, sheet), end


def _stands_alone(line: str, cells: list[str]) -> bool:
    """Whether the first line of a table is a row as a whole, as Z0 Z1, 10 | 01 and g = XX are."""
    labels, value = split_label(line)
    is_labelled = bool(labels) and is_row(value.strip(" .,;[](){}⟨⟩<>"))
    return is_labelled or "|" in cells or all(map(_TERM.fullmatch, cells))


def _is_above_numbers(lines: list[Line], at: int) -> bool:
    """Most cells are enough, so that a damaged one is blamed, and not its header."""
    words = split_first_cell(text_after(lines, at).replace('"', ""))[1].translate(SPACED).split()
    return 2 * sum(not ENTRY.fullmatch(word) for word in words) < len(words)


def _body(
    lines: list[Line], start: int, comments: dict[int, str], headings: list[str], delimiter: str
) -> tuple[list[str], Body, int]:
    """The lines with a cell for each heading. A column of labels may have no heading."""
    body: Body = []
    end = start
    for at in in_time(range(start + 1, len(lines))):
        number, text = lines[at]
        if text.startswith("[") or (text == COMMENTED and named(comments[number].lstrip("#%/"))):
            break
        if not SYMBOL.search(text):
            continue
        cells = cells_of(text, delimiter)
        while len(cells) > len(headings) and not cells[-1]:
            cells.pop()
        if not body and len(cells) == len(headings) + 1:
            headings = ["", *headings]
        # A full line right below a row is one too, however damaged.
        goes_on = body and at == end + 1 and delimiter != " " and all(cells)
        if len(cells) != len(headings) or not (
            goes_on or any(is_row(cell.strip("[]()")) for cell in cells[::-1])
        ):
            break
        if "..." in cells:
            raise Unreadable(number, SHORTENED)
        body.append((number, cells))
        end = at
    return headings, body, end


def _is_numbering(
    number: int, headings: list[str], body: Body, delimiter: str, sheet: Sheet
) -> bool:
    """Whether a line such as 0 1 2 3 numbers the columns. It could be a row."""
    is_labelled = not headings[0].isdecimal()
    places = [at for at, heading in enumerate(headings) if heading.isdecimal()]
    pick = operator.itemgetter(places[0], *places)
    cells = set[str]().union(*(pick(each) for _, each in body))
    lists_qubits = any(cell.isdecimal() and int(cell[:9]) >= sheet.q for cell in cells)
    if (sheet.allows_large_entries and not is_labelled) or (lists_qubits and delimiter == " "):
        return False
    if is_letters("".join(cells)) and not all(map(is_numbers, cells)):
        return True
    if headings[0][:1].isalpha() and meaning_of(headings[0]) not in (None, "rows"):
        return True
    if int(headings[places[-1]]) >= sheet.q:
        return is_labelled or not lists_qubits
    if is_labelled:
        return _counts([each[0] for _, each in body])
    if delimiter != " " and len(headings) > 2 and headings[0] == "0":
        raise Unreadable(
            number, "may be a row or may number the columns. Bracket a row, or remove a header."
        )
    return False


def _delimiter_of(line: str) -> str:
    bare = line.strip()
    if bare.startswith("|") or (bare.count("|") > 0 and not is_row(bare)):
        return "|"
    return next((sign for sign in "\t;," if sign in line), " ")


def _is_header(headings: list[str], delimiter: str) -> bool:
    """Whether no cell is a row or a row's label.

    Spaces part the words of a title too, so between them every heading must be listed.
    """
    if len(headings) < 2 or not all(headings[1:]) or not all(map(_may_head, headings)):
        return False
    meanings = list(map(meaning_of, headings))
    numbers = [each for each in headings if each.isdecimal()]
    numbered, halves = meanings.count("numbered"), (meanings.count("x"), meanings.count("z"))
    if numbered == 1 or max(halves) > 1:
        return False
    if numbers:
        is_labelled = len(numbers) < numbered or any(
            name and name.axis for name in map(named, headings)
        )
        return not is_labelled and _counts(sorted(numbers, key=lambda each: int(each[:9])))
    # "Run 3, seed 42" and "Stabilizer generators" are titles.
    stems = {match[1].lower() for match in map(NUMBERED.fullmatch, headings) if match}
    if len(stems) == numbered > 1 and stems != {"x", "z"}:
        return False
    if delimiter == " ":
        if "type" not in meanings and named(" ".join(headings)):
            return False
        return all(meanings) and (numbered > 0 or any(map(holds_rows, headings)))
    return True


def _may_head(text: str) -> bool:
    if (
        NUMBERED.fullmatch(text)
        or text.startswith("Unnamed:")
        or text in ("", "x", "y", "z", "X", "Z")
    ):
        return True
    return bool(_HEADING.fullmatch(text)) and not is_row(text)


def _counts(cells: list[str]) -> bool:
    first = int(cells[0][:9]) if cells and cells[0].isdecimal() else -1
    return first >= 0 and cells == list(map(str, range(first, first + len(cells))))


def _is_telling(headings: list[str], body: Body) -> bool:
    """Unlisted headings above single entries say nothing, so they are a title."""
    columns = zip(*(cells for _, cells in body))
    return any(map(meaning_of, headings)) or any(map(is_whole, columns))
