"""Rows under a header, whose headings say what each column holds."""

import csv
import functools
import itertools
import operator
import re
from collections import Counter
from collections.abc import Sequence

from qenum.adapters.files.grammar.labels import NOT_CHECKS, is_series, sort_of
from qenum.adapters.files.grammar.sheet import (
    ENTRY,
    SPACED,
    Row,
    Section,
    Sheet,
    Unreadable,
    is_letters,
    is_numbers,
    is_row,
)
from qenum.adapters.files.names import Kind, named, stem_of, words_of
from qenum.runtime.deadline import in_time

Body = list[tuple[int, list[str]]]
_HEADINGS = {
    "rows": "operator op string word qubits support bits",
    "type": "type basis kind axis",
    "sign": "sign phase coeff coefficient",
    "code": "code",
    "label": "id index no name label",
    # These may differ from one generator to the next in any way.
    "aside": "weight color colour coords coordinates y",
}
_MEANINGS = {word: meaning for meaning, words in _HEADINGS.items() for word in words.split()}
NUMBERED = re.compile(r"([^\W\d_]*)[ _]?(\d{1,6})")
_SYMBOLS = {*"IXYZixyz_.-·10", ""}
_TRUTH = dict.fromkeys(["1", "true", "yes"], True) | dict.fromkeys(["0", "false", "no", ""], False)
_ROW_FIX = "Write it like XZZXI, X0*Z2 or 1 0 0 1, or start the line with # to have it ignored."


def no_row(text: str) -> str:
    """Why the text is no row."""
    words = text.translate(SPACED).split()
    wrong = [word for word in words if not ENTRY.fullmatch(word)]
    if wrong and 2 * len(wrong) < len(words) and not is_letters(wrong[0]):
        return f"has {wrong[0][:20]!r} where a number belongs. {_ROW_FIX}"
    return f"is not a generator. {_ROW_FIX}"


def cells_of(line: str, delimiter: str) -> list[str]:
    if delimiter == "|":
        line = line.strip().removeprefix("|").removesuffix("|")
    if '"' in line and len(line) < csv.field_size_limit():
        line = line.strip() if delimiter == " " else line
        cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
    else:
        cells = line.split(None if delimiter == " " else delimiter)
    return list(map(str.strip, cells)) if " " in line else cells


@functools.lru_cache(maxsize=1024)
def meaning_of(heading: str) -> str | None:
    """A key of `_HEADINGS`, "numbered", "logical", "x" or "z". None for a heading not listed."""
    words, name = words_of(heading), named(heading)
    if NUMBERED.fullmatch(heading):
        return "numbered"
    if not words or heading.startswith("Unnamed:"):
        return "label"
    if words[-1] == "logical" and words[:-1] in ([], ["is"]):
        return "logical"
    if name:
        return "aside" if name.kind is Kind.OTHER else name.axis or "rows"
    return _MEANINGS.get(words[-1]) or _MEANINGS.get(words[-1].removesuffix("s"))


def holds_rows(heading: str) -> bool:
    return meaning_of(heading) in ("rows", "x", "z")


def is_record(cells: dict[str, str]) -> bool:
    """Whether a dictionary is one generator with its type or sign, and so a row of a table."""
    meanings = {meaning_of(key): cell.upper() for key, cell in cells.items()}
    return "rows" in meanings and (meanings.get("type") in ("X", "Z") or "sign" in meanings)


def is_whole(cells: Sequence[str]) -> bool:
    """Whether each cell is a whole Pauli string or list of numbers, and not one entry."""
    texts = [cell.strip("[](){}") for cell in set(cells)]
    is_long = any(len(text) > 1 and not ENTRY.fullmatch(text) for text in texts)
    is_packed = len({len(text) for text in texts}) == 1 and len(texts[0]) > 1
    is_packed = is_packed and all(set(text) <= set("01") for text in texts)
    return (is_long or is_packed) and all(is_row(text) or not text for text in texts)


def section_of(line: int, headings: list[str], body: Body, sheet: Sheet) -> Section:
    columns: list[Sequence[str]] = list(zip(*(cells for _, cells in body)))
    meanings = list(map(meaning_of, headings))
    section = Section(line)
    rows = [Row(number, "") for number, _ in body]
    numbered = [at for at, meaning in enumerate(meanings) if meaning == "numbered"]
    has_whole = any(holds_rows(h) and is_whole(cells) for h, cells in zip(headings, columns))
    if numbered and not has_whole:
        used = _in_order(section, headings, numbered, rows)
        used += _more_qubits(line, headings, columns, numbered, sheet)
        joint = ","
        if used != sorted(used):
            sheet.choices.append("the header orders the columns")
    else:
        used, joint = _whole_columns(section, headings, columns, rows)
    # With one place alone, itemgetter would give no tuple.
    pick = operator.itemgetter(0, *used)
    symbols = set[str]().union(*(columns[at] for at in used))
    fills_blanks = joint == "," and symbols & set("XYZxyz") and symbols.isdisjoint("Ii_.")
    has_decimal_commas = joint == "," and any("," in cell for cell in symbols)
    for row, (_, cells) in in_time(zip(rows, body)):
        parts = pick(cells)[1:]
        if fills_blanks:
            parts = [part or "_" for part in parts]
        elif has_decimal_commas:
            parts = [part.replace(",", ".") for part in parts]
        row.text = joint.join(parts).strip("[](){}").replace("]|[", "|").replace(")|(", "|")
        if not is_row(row.text) and row.text.strip("|,"):
            raise Unreadable(row.line, no_row(row.text))
    rest = sorted(set(range(len(headings))) - set(used))
    for at in rest:
        _apply(line, headings[at], columns[at], rows)
    kept = _generators(rows) if rest else []
    for at in rest:
        filled = _filled(columns[at])
        note_odd_row(headings[at], [filled[i] for i in kept], [rows[i] for i in kept], sheet)
    if shown := [f"“{headings[at][:20]}”" for at in rest if headings[at]]:
        sheet.choices.append(f"the columns {', '.join(shown[:8])} hold no qubits")
    section.rows = rows
    return section


def _in_order(section: Section, headings: list[str], used: list[int], rows: list[Row]) -> list[int]:
    """Numbered columns by their numbers, with any x0, x1, ... before the z0, z1, ..."""
    matches = {at: NUMBERED.fullmatch(headings[at]) for at in used}
    keys = {at: (match[1].lower(), int(match[2])) for at, match in matches.items() if match}
    numbers: dict[str, list[int]] = {}
    for stem, number in sorted(keys.values()):
        numbers.setdefault(stem, []).append(number)
    first, *others = numbers.values()
    if any(name.kind for name in map(named, numbers) if name):
        raise Unreadable(section.line, "has a column for each generator. Give a row for each.")
    is_gapless = first == list(range(first[0], first[0] + len(first)))
    if not is_gapless or (others and (list(numbers) != ["x", "z"] or others != [first])):
        raise Unreadable(
            section.line,
            "must number its columns without a gap, like q0, q1, q2 or like x0, x1, z0, z1.",
        )
    section.header = "xz" if others else ""
    for row in rows:
        row.columns = first[0], first[-1]
    return sorted(used, key=keys.__getitem__)


def _more_qubits(
    line: int, headings: list[str], columns: list[Sequence[str]], numbered: list[int], sheet: Sheet
) -> list[int]:
    """Beside numbered columns, one that is not listed is a qubit if it holds Pauli letters."""
    more = []
    for at, heading in enumerate(headings):
        if meaning_of(heading) is not None:
            continue
        cells = set(columns[at])
        is_paulis = any(is_letters("".join(columns[each])) for each in numbered)
        if is_paulis and cells <= _SYMBOLS and is_letters("".join(cells)):
            if cells <= set("XZxz") or at < numbered[0]:
                raise Unreadable(line, _doubt(heading, "letters"))
            more.append(at)
        elif all(map(is_numbers, cells - {""})) and not is_whole(columns[at]):
            largest = max((int(cell[:9]) for cell in cells if cell.isdecimal()), default=0)
            if largest < sheet.q:
                raise Unreadable(line, _doubt(heading, "numbers"))
    return more


def _doubt(heading: str, what: str) -> str:
    return (
        f"has the column “{heading[:20]}”, whose {what} may or may not belong to the generators. "
        "Remove it, or head it like the other qubits."
    )


def _whole_columns(
    section: Section, headings: list[str], columns: list[Sequence[str]], rows: list[Row]
) -> tuple[list[int], str]:
    """The columns in which each cell is a whole generator or half of one, and what joins them."""
    meanings = list(map(meaning_of, headings))
    whole = [at for at, cells in enumerate(columns) if is_whole(cells)]
    whole = [at for at in whole if meanings[at] in ("rows", "x", "z", None)]
    paulis = [at for at in whole if any(is_letters(cell) for cell in columns[at])]
    listed = [at for at in paulis or whole if meanings[at]]
    for at, cells in enumerate(columns):
        is_wrong = any(is_letters(c) and len(c) > 2 for c in cells) or "qubits" in headings[at]
        if holds_rows(headings[at]) and at not in whole and is_wrong and not listed:
            line = next((row.line for row, c in zip(rows, cells) if not is_row(c)), section.line)
            raise Unreadable(line, f"has no generator under “{headings[at][:20]}”. {_ROW_FIX}")
    if paulis:
        if len(paulis) > 1 and paulis != listed:
            raise Unreadable(section.line, _doubt(headings[min({*paulis} - {*listed})], "Paulis"))
        return paulis, ", "
    if meanings.count("x") == meanings.count("z") == 1 and "rows" not in map(
        meanings.__getitem__, whole
    ):
        halves = [meanings.index("x"), meanings.index("z")]
        name = named(headings[halves[0]])
        section.header = "pair" if name and name.kind and not name.is_half else "xz"
        return halves, "|"
    if len(used := listed or whole) == 1:
        return used, ""
    letters = [at for at, cells in enumerate(columns) if not meanings[at] and {*cells} <= _SYMBOLS]
    if (
        not used
        and len(letters) > 1
        and all(is_letters("".join(columns[at])) or len(headings[at]) == 1 for at in letters)
    ):
        return letters, ","
    shown = " and ".join(f"“{headings[at][:20]}”" for at in used[:2])
    raise Unreadable(
        section.line,
        (f"has the columns {shown}, and either" if used else "has no column that")
        + " could hold the generators. Give one row for each check, with its string under "
        "'stabilizer', its qubits under 'qubits', or its entries under q0, q1 and so on.",
    )


def _apply(line: int, heading: str, cells: Sequence[str], rows: list[Row]) -> None:
    """Take signs and labels from a column that holds no qubits."""
    meaning = meaning_of(heading)
    if meaning == "code" and len(set(cells) - {""}) > 1:
        raise Unreadable(line, f"has a second code in the column “{heading}”. Give one a file.")
    if meaning == "sign":
        for row, minus in zip(rows, _signs(line, heading, cells)):
            row.minus = minus
        return
    is_flag = meaning == "logical" and all(cell.lower() in _TRUTH for cell in cells)
    is_types = set(cells) <= set("XZxz")
    for row, cell in zip(rows, cells):
        label = "logical" if is_flag and _TRUTH[cell.lower()] else cell
        name, old = named(label), named(row.label)
        if not name and NOT_CHECKS & set(stem_of(label)):
            raise Unreadable(row.line, "may be a logical operator. Label it 'logical' if it is.")
        if old and old.kind is Kind.OTHER:
            continue
        if name and (name.kind is Kind.OTHER or not (old and old.axis)):
            is_coordinate = len(cell) == 1 and not is_types and meaning != "type"
            row.label = row.label if is_coordinate and not is_flag else label
        elif cell and not row.label:
            row.label = "check"


def odd_cell(heading: str, cells: Sequence[str]) -> int | None:
    """The place of a cell by which a column that is left out sets some generators apart.

    Such a column may be what tells the generators from other rows, whatever its words mean.
    """
    meaning, distinct = meaning_of(heading), set(cells)
    if meaning in ("aside", "sign"):
        return None
    is_flag = meaning not in ("label", "x", "z") and list(cells) != ["0", "1"]
    is_flag = is_flag and all(cell.lower().removesuffix(".0") in _TRUTH for cell in distinct)
    if not is_flag and len({cell and cell.rstrip("0123456789") + "0" for cell in distinct}) < 2:
        return None
    names = list(map(named, distinct))
    sorts = {cell: (cell,) if is_flag else sort_of(cell) for cell in distinct}
    counts = Counter(map(sorts.__getitem__, cells))
    is_types = all(name and name.axis and name.kind is not Kind.OTHER for name in names)
    if len(counts) < 2 or is_types:
        return None
    # Labels in several series, and remarks that are all unlike, set no rows apart.
    is_remarks = meaning is None and len(counts) == len(cells) and not any(names)
    if len(distinct) == len(cells) and not is_flag and (is_remarks or is_series(distinct)):
        return None
    return min(reversed(range(len(cells))), key=lambda at: counts[sorts[cells[at]]])


def singled_out(heading: str, cell: str) -> str:
    where = f"under “{heading[:20]}”" if heading else "as a label"
    return (
        f"has “{cell[:20]}” {where}, unlike other rows, so that row may be no generator. Remove "
        "the row or that column, or name the row 'logical' to have it passed over."
    )


def note_odd_row(heading: str, cells: Sequence[str], rows: list[Row], sheet: Sheet) -> None:
    if (at := odd_cell(heading, cells)) is not None:
        sheet.doubts.append((rows[at].line, singled_out(heading, cells[at])))


def _own_or_above(above: str, own: str) -> str:
    return own or above


def _generators(rows: list[Row]) -> list[int]:
    """The places of the rows that are not passed over. A label holds until the next."""
    labels = itertools.accumulate((row.label for row in rows), _own_or_above)
    names = (named(label.rstrip("0123456789")) for label in labels)
    return [at for at, name in enumerate(names) if not (name and name.kind is Kind.OTHER)]


def _filled(cells: Sequence[str]) -> Sequence[str]:
    """A name that is given once, as in merged cells, holds for the blank cells below it."""
    given = [cell for cell in cells if cell]
    if len({*given}) < len(given) or not all(named(c) and not c[-1].isdigit() for c in given):
        return cells
    return list(itertools.accumulate(cells, _own_or_above))


def _signs(line: int, heading: str, cells: Sequence[str]) -> list[bool]:
    """Signs as +1 and -1, as bits, or as powers of i."""
    plain = [cell.removesuffix(".0").removeprefix("+") or "1" for cell in cells]
    for plus, minus in ("1", ("-1", "-")), ("0", ("1",)), ("0", ("2",)):
        if set(plain) <= {plus, *minus}:
            return [cell in minus for cell in plain]
    raise Unreadable(line, f"has the column “{heading[:20]}”, which holds more than signs.")
