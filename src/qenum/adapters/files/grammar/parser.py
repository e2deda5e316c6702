"""Sort the lines of a text into titles, names, headers and labelled rows."""

import re
from collections.abc import Iterable
from dataclasses import replace

from qenum.adapters.files.contents import SHORTENED
from qenum.adapters.files.grammar import tables, values
from qenum.adapters.files.grammar.brackets import Group, read_group
from qenum.adapters.files.grammar.headers import table_at
from qenum.adapters.files.grammar.labels import (
    NEXT_LABEL,
    is_scalar,
    name_in,
    split_label,
    split_row_label,
)
from qenum.adapters.files.grammar.sheet import (
    PADDING,
    SPACED,
    Row,
    Section,
    Sheet,
    Unreadable,
    is_numbers,
    is_row,
)
from qenum.adapters.files.grammar.tokens import COMMENTED, SYMBOL, lines_of, text_after
from qenum.adapters.files.names import Kind, Name, named
from qenum.adapters.files.prose import PARAMETERS, may_be_sizes
from qenum.adapters.files.text import Line
from qenum.runtime.deadline import check_time

_PROMPT = re.compile(r" *(?:>+|(?:julia|gap|octave:\d+)>|sage:|(?:In|Out) ?\[\d*\][:=]+)(?: |$)")
_BULLET = re.compile(r" *(?:\(?\d+\)|\d+\.(?!.*\d\.)|[*•]|-(?= +[\d\[\"']))[ \t]+(?=\S)")
# A bracket, after any factor or call.
_OPENING = re.compile(r"[-+]?(?:[\d.]+ *\*? *|[\w.]*)[\[({⟨<]")
# What leaves a list as it is: GAP's "* Z(5)^0", a change of type, or OpenFermion's plus.
_AFTER_LIST = re.compile(r"(?: *\* *Z(\d{1,5})(?:\^\d+)?|\.astype\([\w.]+\)| \+$)?[\s,;.\"']*")
# What MATLAB and Julia print above a matrix.
_COLUMNS = re.compile(r"Columns? (\d{1,9})(?: (?:through|and|to) (\d{1,9}))?:?", re.I)
_SHAPE = re.compile(r"(\d{1,9})[×x](\d{1,9}) \w*(?:Matrix|Array|array)\b.*")
_SIZES = re.compile(r"\[?(\d{1,9})[ ,;\t]+(\d{1,9})(?:[ ,;\t]+(\d{1,9}))?\]?")
# X_1' is another qubit than X_1.
_PRIMED = re.compile(r"[^']*\d'")
_PLAIN_ROW = re.compile(r"[0-9][0-9 ,]*|[IXYZ_]{4,}")
_HALVES = {"x|z": "xz", "z|x": "zx", "hx|hz": "xz", "hz|hx": "zx"}


def parse(text: str, sheet: Sheet, ignored: Iterable[int] = ()) -> None:
    """Fill the sheet. The comments on the lines `ignored` count as empty."""
    lines, comments = lines_of(text, sheet)
    _Parser(sheet, lines, comments | dict.fromkeys(ignored, "#")).run()


class _Parser:
    """Each line is the first that it can be of: a comment, a header, a statement and a title."""

    def __init__(self, sheet: Sheet, lines: list[Line], comments: dict[int, str]):
        self._sheet, self._lines, self._comments = sheet, lines, comments
        self._at = 0
        # The last name that stood on a line of its own, and the section that takes the next row.
        self._scope: Name | None = None
        self._open: Section | None = None
        # Since the last row: a blank or a comment, and the number of the first title.
        self._gap, self._interruption = "", 0
        self._columns: tuple[int, int] | None = None
        self._shape: tuple[int, int, int] | None = None
        self._in_table = self._has_rows = self._follows_row = False
        # Labels so far. A title that starts with one, such as "H[0] = ...", may change its rows.
        self._assigned: set[str] = set()

    def run(self) -> None:
        while self._at < len(self._lines):
            check_time()
            number, text = self._lines[self._at]
            if text == COMMENTED:
                self._comment(number, self._comments.pop(number))
            elif self._follows_row and _PLAIN_ROW.fullmatch(text):
                # Only for speed: most lines of a large file are like this.
                self._add(Row(number, text))
            elif SYMBOL.search(text):
                self._line(number, text)
            elif not text.strip(PADDING) or len(text.strip()) > 2:
                self._gap = "blank"
            self._at += 1
        self._sheet.asides += self._comments.items()
        self._sheet.prose += self._comments.items()
        self._sheet.prose.sort()

    def _comment(self, number: int, comment: str) -> None:
        words = comment.lstrip("#%/").strip(PADDING)
        if name := named(words):
            self._sheet.commented_names[number] = name
            self._start(number, name)
            return
        if not self._has_rows and self._commented_header(number, words):
            self._sheet.commented_names[number] = Name(None, "", ())
            return
        self._sheet.prose.append((number, comment))
        self._gap = self._gap or "comment"
        is_heading = comment.startswith("##") and comment.lstrip("#").startswith(" ")
        if is_heading and words[-1:] != "#":
            # In Markdown this heads something else.
            self._interruption = self._interruption or number

    def _commented_header(self, number: int, words: str) -> bool:
        """Headings such as x0,z0,x1,z1, which numpy's savetxt writes as a comment."""
        headings = filter(tables.NUMBERED.fullmatch, words.translate(SPACED).split())
        if sum(not each.isdecimal() for each in headings) < 2:
            return False
        self._lines[self._at] = number, words
        return self._header(number, words)

    def _line(self, number: int, text: str) -> None:
        if not self._follows_row and (self._header(number, text) or self._sizes(number, text)):
            return
        if prompt := _PROMPT.match(text):
            text = text[prompt.end() :]
        error = None
        try:
            if not text.strip() or self._statement(number, text):
                return
        except Unreadable as unreadable:
            if self._lines[self._at][0] != number or text.lstrip().startswith(('{"', '[{"')):
                raise
            error = unreadable
        self._title(number, text, error, is_typed=bool(prompt and prompt[0].strip() != ">"))

    def _statement(self, number: int, text: str) -> bool:
        """Whether the text was a name, a row or a list."""
        indent = len(text) - len(text.lstrip())
        if bullet := _BULLET.match(text):
            text = text[bullet.end() :]
        if text.lstrip().startswith("|"):
            text = "\t".join(tables.cells_of(text, "|"))
        labels, value = split_label(text)
        twice = {name.axis for name in map(name_in, labels) if name} == {"x", "z"}
        label = labels[0] if twice else " ".join(labels)
        bare = value.strip(PADDING)
        if not labels and self._is_name(bare):
            label, bare = bare, ""
        if not bare:
            if name := name_in(label):
                self._start(number, name, twice)
                self._note(number, label)
                self._sheet.name_lines.append(number)
            return bool(name)
        unsplit = ""
        if not labels:
            label, value = split_row_label(text)
            bare, unsplit = value.strip(PADDING), text if label.upper() in ("X", "Z") else ""
        if _OPENING.match(bare):
            value = value.lstrip(PADDING)
            return not self._is_parameters(label, value) and self._list(label, value, twice)
        value, *rest = NEXT_LABEL.split(value, 1) if labels else (value,)
        if "'" in value and _PRIMED.match(value) and not _is_quoted(text, value):
            return False
        if '"' in value or "'" in value:
            value = value.replace('"', " ").replace("'", " ")
        if ("..." in value or not value.isascii()) and values.ELLIPSIS.search(value):
            raise Unreadable(number, SHORTENED)
        if not is_row(value) or (label and is_scalar(label, value.strip(PADDING), text)):
            return False
        if twice:
            self._start(number, name_in(label), twice)
        label = label or ("1" if bullet else "")
        self._add(Row(number, value, label, indent=indent, unsplit=unsplit))
        self._note(number, label)
        self._go_on("".join(rest))
        return True

    def _is_name(self, text: str) -> bool:
        if text.upper() in ("X", "Z"):
            return is_numbers(text_after(self._lines, self._at).strip("[]{}"))
        if is_row(text) or not name_in(text):
            return False
        # "H 1001" and "H (1 0 0 1)" are rows.
        last = text.partition("(")[2].rstrip(")") or text.split()[-1]
        return len(last) < 3 or not is_row(last)

    def _is_parameters(self, label: str, text: str) -> bool:
        """[[4,2,2]] is a matrix only where a name announces one, or where nothing else is."""
        match = PARAMETERS.match(text)
        if not match or not may_be_sizes(match):
            return False
        name = name_in(label) or (self._open.name if self._open and not self._open.rows else None)
        is_entry = int(match[1]) < self._sheet.q
        if name:
            return not (name.axis or is_entry) or bool(text[match.end() :].strip(PADDING))
        return not is_entry or self._has_rows or bool(text_after(self._lines, self._at))

    def _list(self, label: str, text: str, twice: bool) -> bool:
        number, line = self._lines[self._at]
        group, self._at, rest = read_group(self._lines, self._at, text)
        after = _AFTER_LIST.match(rest)
        assert after
        rest = rest[after.end() :]
        is_transposed = "'" in after[0] and not _is_quoted(line, text)
        if is_transposed or (rest and not NEXT_LABEL.match(";" + rest)):
            raise Unreadable(self._lines[self._at][0], values.COMPUTES)
        sections = list(values.sections_of(group, self._sheet))
        for key, section in sections:
            self._take(key or label, replace(section, twice=twice))
        if any(section.is_list for _, section in sections) and not after[0].strip() and not rest:
            self._operator_after(group, self._lines[self._at][0])
        if after[1]:
            self._sheet.state(number, "q", int(after[1]))
        self._note(number, label)
        self._go_on(rest)
        return True

    def _operator_after(self, matrix: Group, number: int) -> None:
        """What starts a comment elsewhere is an operator in Python or in Mathematica."""
        comment = self._comments.get(number, "")
        operand = comment.lstrip("%/").strip(PADDING)
        if comment.startswith("%") and operand.isdecimal():
            self._sheet.prose.append((number, f"modulus: {operand}"))
        is_function = operand.isalpha() and operand[0].isupper() and not operand.endswith("Form")
        if comment.startswith("//") and matrix.closer == "}" and is_function:
            raise Unreadable(number, values.COMPUTES)

    def _take(self, label: str, section: Section) -> None:
        """Place a list. One that is a single row goes where any row would."""
        if not section.is_list and not section.twice:
            if label and len(section.rows) > 1:
                self._start(section.line, name_in(label))
            for row in section.rows:
                row.label = row.label or label
                self._add(row).header = section.header or (self._open.header if self._open else "")
            return
        waiting = self._open if self._open and not self._open.rows else None
        if not (section.rows or label or waiting):
            return
        section.name = _within(self._scope, name_in(label))
        if waiting and not label:
            section.name, section.twice = waiting.name, waiting.twice
        elif self._interruption and self._has_rows and not name_in(label):
            raise self._interrupted()
        section.shape, self._shape = self._shape, None
        self._sheet.sections.append(section)
        self._open, self._interruption, self._has_rows, self._follows_row = None, 0, True, False

    def _go_on(self, rest: str) -> None:
        """The rest of a line is read as the next line."""
        if rest:
            self._lines[self._at] = self._lines[self._at][0], rest
            self._at -= 1

    def _note(self, number: int, label: str) -> None:
        if label and not named(label):
            self._sheet.prose.append((number, label))
        if label:
            self._assigned.add(label)

    def _start(self, number: int, name: Name | None, twice: bool = False) -> None:
        self._scope = _within(self._scope, name)
        self._open = Section(number, self._scope, twice=twice)
        self._sheet.sections.append(self._open)
        self._columns, self._in_table, self._follows_row = None, False, False

    def _interrupted(self) -> Unreadable:
        return Unreadable(
            self._interruption,
            "stands between rows, and is neither a row nor a name such as 'X checks' or "
            "'logicals'. Give one code a file, or start the line with one # to have it ignored.",
        )

    def _add(self, row: Row) -> Section:
        if self._open is None:
            self._open = Section(row.line, _within(self._scope, None))
            self._sheet.sections.append(self._open)
            if self._interruption and self._has_rows and not name_in(row.label):
                raise self._interrupted()
        name = name_in(row.label) if self._interruption else None
        if self._interruption and self._open.rows and not (name and name.kind is Kind.OTHER):
            raise self._interrupted()
        if self._in_table and not row.label:
            raise Unreadable(row.line, "has another number of cells than the header above it.")
        if self._shape:
            self._open.shape, self._shape = self._shape, None
        row.gap, row.columns = self._gap, row.columns or self._columns
        self._open.rows.append(row)
        self._gap, self._interruption, self._has_rows, self._follows_row = "", 0, True, True
        return self._open

    def _title(self, number: int, text: str, error: Unreadable | None, is_typed: bool) -> None:
        bare = text.strip(PADDING)
        self._follows_row = False
        if match := _COLUMNS.fullmatch(bare):
            self._columns = int(match[1]), int(match[2] or match[1])
            return
        if match := _SHAPE.fullmatch(bare):
            self._shape = number, int(match[1]), int(match[2])
        labels, value = split_label(bare)
        subject = re.match(r"(\w+)(?:\.\w|[\[(]| *[-+*^]?=)", bare)
        name = name_in(labels[0]) if labels and "=" in bare[: len(bare) - len(value)] else None
        is_assignment = name and name.kind and not value.strip()[:1].isdigit() and not is_typed
        if is_assignment or (subject and subject[1] in self._assigned):
            raise error or Unreadable(
                number,
                values.COMPUTES if not is_assignment or "(" in value else tables.no_row(value),
            )
        self._sheet.prose.append((number, bare))
        self._sheet.titles.append((number, "" if is_typed and not self._has_rows else text, error))
        self._interruption = self._interruption or number

    def _sizes(self, number: int, text: str) -> bool:
        """A first line such as 5,1,3 or 4 10, whose first number is no entry, states sizes."""
        match = _SIZES.fullmatch(text.strip(PADDING))
        if not match or self._sheet.allows_large_entries:
            return False
        words = [word for word in match.groups() if word]
        sizes, q = list(map(int, words)), self._sheet.q
        if sizes[0] < q or (len(set(map(len, words))) == 1 and int(max("".join(words))) < q):
            return False
        if self._has_rows or (self._scope and self._scope.axis):
            # Here it could list the qubits of a check, but not above a row of bits that wide.
            below = text_after(self._lines, self._at).replace(" ", "").replace(",", "")
            if below.strip("01") or sizes[1:] != [len(below)]:
                return False
            self._shape = number, sizes[0], sizes[1]
        elif len(sizes) == 2 and sizes[0] < sizes[1]:
            self._shape = number, sizes[0], sizes[1]
        elif sizes[0] < sizes[1]:
            return False
        else:
            stated = ", ".join(f"{name} = {size}" for name, size in zip("nkd", sizes))
            self._sheet.prose.append((number, stated))
        self._sheet.titles.append((number, "", None))
        return True

    def _header(self, number: int, text: str) -> bool:
        """Whether the line heads the columns of the lines below, which are then read too."""
        order = _HALVES.get(text.strip(PADDING + "[]()").replace(" ", "").replace("_", "").lower())
        if order and not self._has_rows:
            self._start(number, self._scope)
            self._sheet.sections[-1].header = order
            return True
        table = table_at(self._lines, self._at, self._comments, self._sheet, self._in_table)
        if table is None:
            return False
        section, self._at = table
        self._in_table = False
        if not self._has_rows:
            self._interruption = 0
        for row in section.rows:
            self._add(row).header = section.header
        self._in_table, self._follows_row = True, False
        return True


def _is_quoted(line: str, value: str) -> bool:
    """Whether an apostrophe before the value is still open."""
    return line.rpartition(value)[0].count("'") % 2 == 1


def _within(scope: Name | None, name: Name | None) -> Name | None:
    """Under "logicals", X and Z are logical too. Only a noun starts something else."""
    if scope and scope.kind in (Kind.OTHER, Kind.GAUGE) and not (name and name.kind):
        return replace(scope, axis=name.axis if name else scope.axis)
    return name
