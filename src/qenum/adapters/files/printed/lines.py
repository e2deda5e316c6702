"""Go through a text line by line, and tell rows from headings, lists and asides."""

import re
from dataclasses import dataclass

from qenum.adapters.files.names import AXES, Role, mentions_checks, mentions_others, role_of
from qenum.adapters.files.printed import brackets, remarks
from qenum.adapters.files.printed.calls import NEVER_EVALUATED, unwrap
from qenum.adapters.files.printed.lists import blocks_in
from qenum.adapters.files.printed.sheet import LISTS, SHORTENED, Block, Kind, Row, Sheet, kind_of
from qenum.adapters.files.text import Line
from qenum.codes.code import MAX_ROWS
from qenum.runtime.errors import CodeError

_RULE = re.compile(r"[-=+|,;:~*\s\"'\[\]]*+\.? *+")
_NUMBERING = re.compile(
    r" *+(?:\(\d{1,6}\)(?![\d(])|\d{1,6}\)(?!\d)|\d{1,6}\.(?= ++(?!\d++\.|\.)))[ \t]*+"
)
_NEXT_LABEL = re.compile(r"(?<=[,;\s])(?=[^\W\d][\w^\u0304]{0,20}+ *+[:=])")
_BARE_LABELS = [
    re.compile(r"\s*+([^\W\d][\w^\u0304]{0,40}+)(?: *+[\t,;|]| )"),
    re.compile(r"\s*+([^\W\d][^\t,;|]{0,40}+)[\t,;|]"),
    re.compile(r"\s*+([\w-]++ [A-Za-z][a-z]{4,}+) "),
]
_REMARK = re.compile(r" \(([^()]*+)\)[,.;]? *+$")
_OPENING = re.compile(r"\s*+([A-Za-z_][\w.]*+)?([\[{(])")
_FLAT = re.compile(r"""\s*+[\[{(]([^\[\]{}()"';=:]*+)[\]})][,;. ]*+""")
_TWO_HALVES = re.compile(r"\s*+[\[(]([^\[\]()]++)[\])] *+\|? *+[\[(]([^\[\]()]++)[\])][,; ]*+")
_IDLE_ENDING = re.compile(
    r"(?:\.astype\([\w.'\"]*+\)|\.to(?:list|array|dense|csr)\(\))*+[,;. \t]*+"
)
_DESCRIPTIONS = "name", "title", "family", "basis"
_QUOTED = re.compile(r'"([^"]*+)"|' r"(?<!\w)'([^']*+)'")
_SHAPE = re.compile(
    r"\s*+(\d{1,9})(?: ?[×x] ?(\d{1,9})|-element) ++(?=.*(?:[Mm]atrix|[Aa]rray|Vector)).*"
)
_WRAPPED_LINE = 60


@dataclass(slots=True)
class Candidate:
    """A line that has the characters of a row.

    Attributes:
        whole: The line with its label, where no colon shows that the label is one.
    """

    row: Row
    kind: Kind | None
    whole: str | None = None


@dataclass(slots=True)
class Heading:
    line: int
    name: str
    shape: tuple[int, int] | None = None


# A `Row` is an aside, a `Block` a printed list, and None a gap.
Entry = Candidate | Heading | Row | Block | None


def entries_in(lines: list[Line], sheet: Sheet) -> list[Entry]:
    entries: list[Entry] = []
    wrapped: list[tuple[int, Block]] = []
    index = start = rows = 0
    while index < len(lines):
        if listed := _list_at(lines, index, start, sheet):
            found, index, start, maybe_one_row = listed
            if maybe_one_row and isinstance(found[0], Block):
                wrapped.append((len(entries), found[0]))
            entries += found
        else:
            entries += _entries_of_line(lines[index][0], lines[index][1][start:], sheet)
            rows += isinstance(entries[-1], Candidate)
            if rows > MAX_ROWS + 1:
                raise CodeError(f"The file has more rows than the limit of {MAX_ROWS:,}.")
            index, start = index + 1, 0
    _join_wrapped_rows(entries, wrapped, sheet)
    return entries


def _join_wrapped_rows(entries: list[Entry], lists: list[tuple[int, Block]], sheet: Sheet) -> None:
    """numpy and Magma wrap a long row inside its brackets, where MATLAB would start a new row."""
    if len(lists) < 2:
        return
    if len(lists) == 2 and len({len(row.text.split()) for row in lists[0][1].rows}) == 1:
        raise sheet.error(
            lists[0][1].rows[0],
            "starts one long row or a matrix. Put each row on one line, in brackets of its own.",
        )
    for place, block in lists:
        row = Row(block.line, " ".join(row.text for row in block.rows))
        entries[place] = Candidate(row, kind_of(row.text))


def _list_at(
    lines: list[Line], index: int, start: int, sheet: Sheet
) -> tuple[list[Entry], int, int, bool] | None:
    """The list that starts here, where the text goes on, and whether it may be one wrapped row."""
    number, text = lines[index]
    if "[" not in text and "(" not in text and "{" not in text:
        return None
    name, opening = "", _OPENING.match(text, start)
    while not opening and name.count("=") < 2 and (label := remarks.LABEL.match(text, start)):
        name, start = f"{name} = {label[1]}" if name else label[1], label.end()
        opening = _OPENING.match(text, start)
    if not opening or _FLAT.fullmatch(text, start) and not opening[1]:
        return None
    rest = text[opening.start(2) :]
    if remarks.is_parameters(rest) and len(lines) > 1 and role_of(name) not in (Role.X, Role.Z):
        return None
    try:
        nest, last, end = brackets.parse(lines, index, start, sheet)
    except brackets.Unclosed:
        return _unclosed(lines, index, opening.start(2), name, sheet)
    except CodeError:
        is_prose = remarks.has_word(rest) and not opening[1] and not re.search("[\"']", rest[:3])
        if is_prose or (opening[1] and not re.search(r"[\[{]", rest)):
            return None
        raise
    is_flat_line = last == index and nest.flat is not None
    if is_flat_line and not _is_flat_data(nest):
        return None
    if last == index and not is_flat_line and not _holds_data(nest):
        return None
    tail = lines[last][1]
    ending = _IDLE_ENDING.match(tail, end)
    assert ending
    if ending.end() == len(tail):
        after = last + 1, 0
    elif re.search("[,;]", ending[0]) and (
        remarks.LABEL.match(tail, ending.end())
        or (nest.callee and tail.startswith(nest.callee, ending.end()))
    ):
        after = last, ending.end()
    elif is_flat_line:
        return None
    else:
        raise sheet.error(
            Row(lines[last][0], ""),
            f"goes on after its list, with “{tail[end:].strip()[:20]}”. {NEVER_EVALUATED}",
        )
    sheet.form = sheet.form or LISTS
    found: list[Entry] = [Row(number, name, "label")] if name else []
    blocks = blocks_in(nest, name, sheet)
    data = unwrap(nest, sheet).data
    is_flat = isinstance(data, brackets.Atom) or data.flat is not None
    rows = blocks[0].rows if blocks else []
    if is_flat and len(rows) == 1 and not re.search(r"[IXYZ]{2} *+,", rows[0].text):
        rows[0].label = name
        return [*found, Candidate(rows[0], kind_of(rows[0].text))], *after, False
    is_wrapped = (
        is_flat
        and not name
        and len(rows) == last - index + 1 > 1
        and len(rows[0].text) >= _WRAPPED_LINE
        and ";" not in text
    )
    return [*found, *blocks], *after, is_wrapped


def _is_flat_data(nest: brackets.Nest) -> bool:
    """Whether one pair of brackets on a line is a list, and no prose or call such as GF(2)."""
    text = " ".join(text for _, text in nest.flat or [])
    if nest.callee:
        return len(text.split()) + text.count(",") > 3 and kind_of(text) is not None
    return ";" in text and kind_of(text) is not None


def _holds_data(node: brackets.Atom | brackets.Nest) -> bool:
    if isinstance(node, brackets.Atom):
        return node.quoted and len(node.text) > 0 and not remarks.has_word(node.text)
    if node.flat is not None:
        return not node.callee.endswith("GF") and any(
            re.search(r"\d|[XYZ]{2}", t) for _, t in node.flat
        )
    return any(_holds_data(item) for _, item in node.items)


def _unclosed(
    lines: list[Line], index: int, start: int, name: str, sheet: Sheet
) -> tuple[list[Entry], int, int, bool] | None:
    """A first row may keep its brackets, as in `H = [[1 0]`, where the other rows have none."""
    number, text = lines[index]
    inner = _FLAT.fullmatch(text, start + 1)
    if inner and kind_of(inner[1]) and _has_only_bare_rows(lines[index + 1 :]):
        return [Candidate(Row(number, inner[1], name), kind_of(inner[1]))], index + 1, 0, False
    if remarks.has_word(text[start:]) and not re.search("[\"']", text[start:]):
        return None
    raise sheet.error(
        Row(number, ""),
        "opens a bracket that is never closed. Rows may be missing: copy the whole list again.",
    )


def _has_only_bare_rows(lines: list[Line]) -> bool:
    content = [text for _, text in lines if text.strip()]
    return bool(content) and all(map(kind_of, content))


def _entries_of_line(number: int, text: str, sheet: Sheet) -> list[Entry]:
    if _RULE.fullmatch(text):
        return [None]
    if '"' in text or "'" in text:
        text = re.sub(_QUOTED, r"\1\2", text)
    numbering = _NUMBERING.match(text)
    if not numbering and (kind := kind_of(text)):
        return [Candidate(Row(number, text), kind)]
    if text.strip() in ("⋯", ":") or re.fullmatch(r"[\s⋯]++", text):
        raise sheet.error(Row(number, text), SHORTENED)
    if shape := _SHAPE.fullmatch(text):
        return [Heading(number, "", (int(shape[1]), int(shape[2] or 0)))]
    if text.count("=") + text.count(":") > 1 and len(parts := _NEXT_LABEL.split(text)) > 1:
        several = [_entries_of_part(number, part) for part in parts if part.strip()]
        if any(isinstance(entry, Candidate) for each in several for entry in each):
            return _with_shared_names([entry for each in several for entry in each])
    entries = _entries_of_part(number, text[numbering.end() :] if numbering else text)
    if numbering and not isinstance(entries[-1], Candidate):
        kind = kind_of(text)
        return [Candidate(Row(number, text), kind) if kind else Row(number, text)]
    return entries


def _with_shared_names(entries: list[Entry]) -> list[Entry]:
    """In `Hx = Hz = 1 1 1 1` the first name is no heading."""
    first, last = entries[0], entries[-1]
    if isinstance(first, Heading) and isinstance(last, Candidate):
        name = f"{first.name} = {last.row.label}"
        if names_both_halves(name):
            last.row.label = name
            return entries[1:]
    return entries


def names_both_halves(name: str) -> bool:
    return {role_of(part) for part in name.split("=")} == {Role.X, Role.Z}


def _entries_of_part(number: int, text: str) -> list[Entry]:
    """A line, or the part of one that has a single label."""
    label = remarks.LABEL.match(text)
    name, body = (label[1].strip("\t ,;-"), text[label.end() :]) if label else ("", text)
    checks: list[Entry] = []
    if (remark := _REMARK.search(body)) and body[: remark.start()].strip():
        is_equation_number = re.fullmatch(r"[A-H]?\d++(\.\d++)?[a-z]?", remark[1])
        if is_equation_number or remarks.has_word(remark[1]):
            body, checks = body[: remark.start()], [Row(number, remark[1], "remark")]
            name = "logical" if role_of(remark[1]) is Role.OTHER else name
    if flat := _FLAT.fullmatch(body):
        body = flat[1]
    elif halves := _TWO_HALVES.fullmatch(body):
        body = f"{halves[1]}|{halves[2]}"
    body = body.strip(" ")
    kind = kind_of(body)
    if name.lower() in _DESCRIPTIONS and len(body) < 6:
        return [Row(number, name)]
    if kind and not _is_setting(name, body) and not _is_classical_title(text, flat):
        if name and not re.fullmatch(r"[A-Za-z]_?\d*+", name):
            checks.append(Row(number, name, "label"))
        return [*checks, Candidate(Row(number, body, name), kind)]
    if flat and not body and role_of(name):
        return [Block(number, name, role_of(name))]
    bare = None if label else _bare_label(body)
    whole = text.strip(" \t,;:=")
    if (aside := _REMARK.search(whole)) and role_of(whole[: aside.start()]) in AXES:
        # As in "Z checks (detect X errors)".
        short = whole[: aside.start()]
        is_plain = mentions_checks(short) and not remarks.resembles_row(aside[1], None, 0)
        whole = short if is_plain and not mentions_others(aside[1]) else whole
    is_name = len(whole) < 100 and (role_of(whole) or names_both_halves(whole))
    # Axes with numbers or stray marks, such as X(1, are a generator with a slip.
    is_name = is_name and not re.fullmatch(r"(?i)[\W_xyz]*[(){}\\][\W_xyz]*+", whole)
    is_name = is_name and not re.fullmatch(r"(?i)[\W_xyz]*+\d[\W\d_xyz]*+", whole)
    has_entries = len(bare[1].strip(" \t,;")) > 1 if bare else label and body.strip(",;\t")
    if is_name and (not has_entries or names_both_halves(whole) or "|" in body and not bare):
        return [Heading(number, whole)]
    if bare:
        return [*checks, Candidate(Row(number, bare[1], bare[0]), kind_of(bare[1]), text)]
    return [Row(number, text)]


def _is_classical_title(text: str, flat: re.Match[str] | None) -> bool:
    return bool(flat and re.fullmatch(r"\s*\[ ?(?:[2-9]|\d\d++) ?, ?\d++ ?, ?\d++ ?\]\s*", text))


def _is_setting(name: str, body: str) -> bool:
    """Whether a label and a number are a setting, as in `n = 10`, and no row of packed bits."""
    value = body.strip(",;\t .")
    if not name or not re.fullmatch(r"\d++(?:\.\d++)?", value):
        return False
    if re.search(
        r"(?i)^[nkdqlm]$|^d_?[xz]$|length|dist|bound|qubits|rank|weight|dim|size|num", name
    ):
        return True
    if role_of(name) in (Role.X, Role.Z) and len(name) < 3:
        return False
    return len(value) < 2 or bool(value.strip("01")) and len(value) < 5 or "." in value


def _bare_label(text: str) -> tuple[str, str] | None:
    """A first cell that is no entry, before a row."""
    for pattern in _BARE_LABELS:
        if match := pattern.match(text):
            label, body = match[1].strip(), text[match.end() :]
            if flat := _FLAT.fullmatch(body):
                body = flat[1]
            if kind_of(body):
                return label, body
    return None
