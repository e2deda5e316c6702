"""Tables with a header: which columns hold the generators, and in what order."""

import bisect
import csv
import re
from operator import attrgetter

from qenum.adapters.files.names import Role, role_of
from qenum.adapters.files.printed.sheet import Kind, Row, Sheet, kind_of
from qenum.adapters.files.text import Line

_MARKDOWN_RULE = re.compile(r"[ :+=-]*+\|[ :|+=-]*+")
_SIDE = re.compile(
    r"|names?|labels?|id|index|idx|no|nr|number|row|unnamed.*|weights?|wt|type|kind|basis|notes?"
    r"|comments?|description|remarks?|syndrome|code"
)
_SIGN = re.compile(r"sign|coeff?s?|coefficient|eigenvalue")
_HEADER_CELL = re.compile(r"([^\W\d]*+)[ _.]?\[?(\d{1,9})\]?(?:_?([xzXZ]))?")
_AXIS_ROW = re.compile(r" *+([XZ]) *+[,;\t] *+(\d++(?: *+[,;\t] *+\d++)*+)[ ,;\t]*+")
_CODE_NAMES = "name", "code"
_MAX_TITLE_LINES = 40
_line = attrgetter("line")
_COLUMN_GROUP = re.compile(r"\s*+Columns? (\d{1,9})(?: (?:through|and|to) (\d{1,9}))?:?\s*+", re.I)


def without_borders(lines: list[Line], sheet: Sheet) -> list[Line]:
    """Turn the bars of a Markdown table into tabs. The bar of [X|Z] stays."""
    ruled = any("--" in text and _MARKDOWN_RULE.fullmatch(text) for _, text in lines)
    if ruled:
        sheet.form = "a Markdown table"
    plain = []
    for number, text in lines:
        if "|" in text and (ruled or text.lstrip().startswith("|")):
            text = text.strip().removeprefix("|").removesuffix("|")
            if text.count("|") > 2 or kind_of(text) is not Kind.NUMBERS or not _has_halves(text):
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


def without_side_columns(lines: list[Line], sheet: Sheet) -> list[Line]:
    """Rewrite the rows under a header such as "name, weight, operator" as "name: operator"."""
    content = [at for at, (_, text) in enumerate(lines) if re.search(r"\w", text)]
    for place, at in enumerate(content[:_MAX_TITLE_LINES]):
        text = lines[at][1]
        delimiter = next((each for each in ("\t", ";", ",", "  ") if each in text.strip(" ")), None)
        if kind_of(text):
            break
        if not delimiter or re.search(r"[\[({=]", text):
            continue
        header = [cell.lower().rstrip(".") for cell in _cells(text, delimiter)]
        is_labelled = role_of(header[0]) and kind_of(text.split(delimiter, 1)[1])
        if is_labelled or 2 * sum(cell in tuple("ixyz01") for cell in header) > len(header):
            # This is a row, and no header.
            break
        if not any(_is_side(cell) and cell for cell in header):
            continue
        table = {}
        for below in content[place + 1 :]:
            if len(cells := _cells(lines[below][1], delimiter)) != len(header):
                break
            table[below] = cells
        if table and (rewritten := _rewritten(header, list(table.values()))):
            texts, kept = rewritten
            names = ", ".join(
                f"“{name}”" for i, name in enumerate(header) if name and i not in kept
            )
            sheet.choose(f"the columns {names} hold no generators")
            lines = list(lines)
            lines[at] = lines[at][0], "\t".join(header[i] for i in kept) if len(kept) > 1 else ""
            for below, new in zip(table, texts):
                lines[below] = lines[below][0], new
            break
    return lines


def with_axes_as_labels(lines: list[Line], sheet: Sheet) -> list[Line]:
    """Rewrite a table whose first column has no header and holds X or Z, as in "X,1,0,1"."""
    matches = {}
    for at, (_, text) in enumerate(lines):
        if kind_of(text) is Kind.PAULIS:
            if not (match := _AXIS_ROW.fullmatch(text)):
                return lines
            matches[at] = match
    # With one letter and only ones, the rows may be Paulis in which 1 is the identity.
    if len({match[1] for match in matches.values()}) < 2 and not any(
        re.search("[02-9]", match[2]) for match in matches.values()
    ):
        return lines
    sheet.choose("the first column tells X checks from Z checks")
    lines = list(lines)
    for at, match in matches.items():
        lines[at] = lines[at][0], f"{match[1]}: {match[2]}"
    if (above := min(matches) - 1) >= 0 and _is_header_of_pandas(lines[above][1]):
        sheet.passed_over.append(f"the header on line {lines[above][0]}")
        lines[above] = lines[above][0], ""
    return lines


def _is_header_of_pandas(text: str) -> bool:
    first, *cells = (cell.strip() for cell in re.split(r"[,;\t]", text))
    return not first and len(cells) > 1 and cells == [str(i) for i in range(len(cells))]


def _cells(text: str, delimiter: str) -> list[str]:
    if delimiter == "  ":
        return re.split(r" {2,}", text.strip())
    if '"' not in text or len(text) > csv.field_size_limit():
        return [cell.strip() for cell in text.split(delimiter)]
    return [cell.strip() for cell in next(csv.reader([text], delimiter=delimiter))]


def _is_side(name: str) -> bool:
    return bool(_SIDE.fullmatch(name) or _SIGN.fullmatch(name)) or role_of(name) is Role.OTHER


def _rewritten(header: list[str], table: list[list[str]]) -> tuple[list[str], list[int]] | None:
    signs = [i for i, name in enumerate(header) if _SIGN.fullmatch(name)]
    kept = [
        i
        for i, name in enumerate(header)
        if not (_is_side(name) and (name or not i)) and any(kind_of(row[i] or "I") for row in table)
    ]
    naming = [
        i
        for i, name in enumerate(header)
        if i not in kept + signs and role_of(name) is not Role.OTHER
    ]
    if not kept or any(
        row[i] not in ("", "+", "-", "1", "+1", "-1") for row in table for i in signs
    ):
        return None
    texts = []
    for above, row in zip([table[0], *table], table):
        for i in naming:
            # A merged cell holds its text in its first row only.
            row[i] = row[i] or above[i] * bool(role_of(above[i]) or header[i] in _CODE_NAMES)
        roles = {role_of(cell) for i, cell in enumerate(row) if i not in kept}
        axis = [row[i] for i in naming if role_of(row[i]) in (Role.X, Role.Z)]
        label = "logical" if Role.OTHER in roles else axis[0] if axis else "g"
        names = [row[i] for i in naming if header[i] in _CODE_NAMES and row[i]]
        if label == "g" and names and not any(map(role_of, names)):
            label = re.sub(r"[^\w ]+", " ", f"of {names[0]}")[:60]
        minus = "-" * (sum(row[i].startswith("-") for i in signs) % 2)
        texts.append(f"{label}: {minus}" + "\t".join(row[i] for i in kept))
    return texts, kept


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
    if len(cells) == width + 1 and not _HEADER_CELL.fullmatch(cells[0]):
        cells = cells[1:]
    matches = [_HEADER_CELL.fullmatch(cell) for cell in cells] if len(cells) == width else []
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
                if re.search(r"(?i)\b(?:[gs]|gen|stab\w*|check)[_ ]?\d++\W*+$", row.text):
                    raise sheet.error(
                        row, "heads a column for each generator. Give a row for each instead."
                    )
                del beside[place]
                if order != sorted(order):
                    sheet.choose(f"the header on line {row.line} orders the columns")
                else:
                    sheet.passed_over.append(f"the header on line {row.line}")
                return order
    return None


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
