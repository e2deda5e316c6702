"""Tables with a header: their borders, their groups of columns, and the order of those."""

import bisect
import re
from operator import attrgetter

from qenum.adapters.files.names import AXES, role_of
from qenum.adapters.files.printed.sheet import Kind, Row, Sheet, kind_of
from qenum.adapters.files.text import Line

_MARKDOWN_RULE = re.compile(r"[ :+=-]*+\|[ :|+=-]*+")
HEADER_CELL = re.compile(r"([^\W\d]*+)[ _.]?\[?(\d{1,9})\]?(?:_?([xzXZ]))?")
_line = attrgetter("line")
_COLUMN_GROUP = re.compile(r"\s*+Columns? (\d{1,9})(?: (?:through|and|to) (\d{1,9}))?:?\s*+", re.I)


def without_borders(lines: list[Line], sheet: Sheet) -> list[Line]:
    """Turn the bars of a Markdown table into tabs. That of [X|Z] stays, unless it is headed."""
    ruled = any("--" in text and _MARKDOWN_RULE.fullmatch(text) for _, text in lines)
    if ruled:
        sheet.form = "a Markdown table"
    plain, names_halves = [], False
    for number, text in lines:
        if "|" in text and (ruled or text.lstrip().startswith("|")):
            text = text.strip().removeprefix("|").removesuffix("|")
            is_numbers = kind_of(text) is Kind.NUMBERS
            if not is_numbers and "--" not in text and text.count("|") < 3:
                names_halves = set(AXES) <= {role_of(cell.strip()) for cell in text.split("|")}
            if text.count("|") > 2 or not is_numbers or names_halves or not _has_halves(text):
                text = text.replace("\t", " ").replace("|", "\t")
        plain.append((number, text))
    return plain


def _has_halves(text: str) -> bool:
    return len({len(half.split()) for half in text.split("|")[:2]}) == 1


def with_column_groups_joined(lines: list[Line], sheet: Sheet) -> list[Line]:
    """MATLAB, Octave and R print a wide matrix in groups of columns, one below the other."""
    if not any(_COLUMN_GROUP.fullmatch(text) for _, text in lines):
        return lines
    joined: list[tuple[int, list[str]]] = []
    matrix: list[list[str]] = []
    at = width = 0
    while at < len(lines):
        number, text = lines[at]
        at += 1
        if not (group := _COLUMN_GROUP.fullmatch(text)):
            joined.append((number, [text]))
            continue
        rows = []
        while at < len(lines) and (kind_of(lines[at][1]) or not lines[at][1].strip()):
            rows += [lines[at]] * bool(lines[at][1].strip())
            at += 1
        if group[1] == "1":
            matrix, width = [[] for _ in rows], 0
            joined += [(0, [""]), *zip((number for number, _ in rows), matrix)]
        widths = {len(text.split()) for _, text in rows}
        first, width = width + 1, width + max(widths, default=0)
        if (int(group[1]), int(group[2] or width), len(rows)) != (first, width, len(matrix)) or (
            len(widths) != 1
        ):
            raise sheet.error(
                Row(number, text), "heads rows that do not fit the other columns. Copy them again."
            )
        for pieces, (_, text) in zip(matrix, rows):
            pieces.append(text)
    return [(number, " ".join(pieces)) for number, pieces in joined]


def column_order(header: str, width: int) -> list[int] | None:
    """Where each column belongs, if the header numbers all `width` of them, as x0,z0,x1,z1 does.

    One more name may come first, over a column of labels.
    """
    text = header.replace('"', " ").strip()
    cells = [
        cell.strip()
        for cell in re.split(r"[,;\t|]" if re.search("[,;\t]", text) else r"[\s|]", text)
    ]
    cells = [cell for cell in cells if cell]
    if len(cells) == width + 1 and not HEADER_CELL.fullmatch(cells[0]):
        cells = cells[1:]
    matches = [HEADER_CELL.fullmatch(cell) for cell in cells] if len(cells) == width else []
    keys = [((m[3] or m[1]).lower().strip("_"), int(m[2])) for m in matches if m]
    stems = {stem for stem, _ in keys}
    if len(set(keys)) != width or width < 2:
        return None
    numbers = sorted({number for _, number in keys})
    if numbers[0] > 1 or numbers[-1] - numbers[0] + 1 != len(numbers):
        return None
    if len(stems) > 1 and sorted(stem[-1:] for stem in stems) != ["x", "z"]:
        return None
    return sorted(range(width), key=keys.__getitem__)


def take_header(sheet: Sheet, before: int, after: int, width: int) -> list[int] | None:
    """The order of the columns, from a header between two lines. It is then no aside."""
    for beside in (sheet.asides, sheet.comments):
        first, last = (bisect.bisect_left(beside, at, key=_line) for at in (after + 1, before))
        for place in reversed(range(first, last)):
            if order := column_order((row := beside[place]).text, width):
                if sheet.kind is Kind.PAULIS and kind_of(row.text) is Kind.PAULIS:
                    continue
                refuse_transposed(row, row.text, sheet)
                del beside[place]
                if order != sorted(order):
                    sheet.choose(f"the header on line {row.line} orders the columns")
                else:
                    sheet.passed_over.append(f"the header on line {row.line}")
                return order
    return None


def refuse_transposed(header: Row, names: str, sheet: Sheet) -> None:
    if re.search(r"(?i)\b(?:[gs]|gen|stab\w*|check)[_ ]?\d++\W*+$", names):
        raise sheet.error(header, "heads a column for each generator. Give a row for each instead.")


def is_header_of_names(row: Row, width: int) -> bool:
    """Whether a line has a different name for each column, as in a,b,c,d."""
    cells = re.findall(r"[^\s,;|\"]++", row.text)
    if len(cells) > 1 and all(re.fullmatch(r"[qQ]_?\d++", cell) for cell in cells):
        numbers = [int(cell.lstrip("qQ_")[:9]) for cell in cells]
        return numbers == sorted(numbers)
    return (
        width > 2
        and len(set(cells)) == len(cells) in (width, width + 1)
        and (
            all(cell.isidentifier() for cell in cells)
            and 2 * sum(bool(kind_of(cell)) for cell in cells) < len(cells)
        )
    )
