"""Read a text by the grammar."""

import contextlib
import itertools
import re
from collections.abc import Container
from dataclasses import replace

from qenum.adapters.files.contents import Content, Hints
from qenum.adapters.files.grammar.letters import read_letters
from qenum.adapters.files.grammar.numbers import read_numbers
from qenum.adapters.files.grammar.parser import parse
from qenum.adapters.files.grammar.roles import generators_in
from qenum.adapters.files.grammar.sheet import Row, Section, Sheet, Unreadable, has_letters
from qenum.adapters.files.grammar.titles import check_titles
from qenum.adapters.files.names import Kind
from qenum.adapters.files.text import Text, line_at, passed_over, spans
from qenum.runtime.deadline import in_time
from qenum.runtime.errors import CodeError

# Whole numbers with decimal commas, as in "1,0;0,0". Something else parts them.
_CELL = r"-?\d+(?:,0+(?:[eE][-+]?\d+)?)?"
_DECIMAL_COMMAS = re.compile(rf"[ ;\t]*{_CELL}(?:(?: +, +|[ ;\t]+){_CELL})+[ ;\t]*")
_ROW_END = re.compile(r"(?<![,\n])\n+(?!,)")
# Those of C, HTML, MATLAB and Julia. One that is never closed has no group.
_BLOCK_COMMENT = re.compile(
    r"/\*.*?(?:(\*/)|\Z)|<!--.*?(?:(-->)|\Z)|%\{.*?(?:(%\})|\Z)|#=\s.*?(?:(=#)|\Z)", re.S
)
_NAME_OR_COMMENT = (
    "may head the rows below it or be a mere comment, and the two give different codes. Remove the "
    "comment sign from each such heading, or remove the comment."
)


def read_text(text: Text, hints: Hints) -> list[Content]:
    """Each way in which the text can be read.

    A comment may be a name or a header, as numpy's savetxt writes one. But no comment may turn one
    code into another, so the text is also read without them all, and without those that drop rows.
    The pair "# Hx" and "# Hz" is taken at its word, since the two must then commute.
    """
    contents = _read(text, sheet := Sheet(hints), ())
    names = sheet.commented_names
    dropping = tuple(line for line, name in names.items() if name.kind is Kind.OTHER)
    axes = [name.axis for name in names.values() if name.kind is Kind.CHECKS and not name.is_half]
    is_css = sorted(axes) == ["x", "z"] and len(names) == len(dropping) + 2
    for ignored in filter(None, dict.fromkeys([dropping, () if is_css else tuple(names)])):
        refusal = str(text.error(ignored[0], _NAME_OR_COMMENT))
        with contextlib.suppress(CodeError):
            rivals = _read(text, Sheet(hints), ignored)
            contents += [replace(each, refusal=refusal) for each in rivals]
    return contents


def _read(text: Text, sheet: Sheet, ignored: tuple[int, ...]) -> list[Content]:
    try:
        parse(text.plain, sheet, ignored)
        sections, others = generators_in(sheet)
        _check_block_comments(text, sections)
        contents = _readings(sections, others, sheet)
    except Unreadable as error:
        raise text.error(error.line, error.cause) from None
    skipped = [*passed_over(sheet.titles), *sheet.passed_over]
    skipped += [f"logical operators or destabilizers on {each}" for each in spans(others)]
    return [
        replace(
            content,
            choices=tuple(dict.fromkeys([*sheet.choices, *content.choices])),
            q=sheet.sizes.get("q"),
            passed_over=tuple(dict.fromkeys(skipped)),
            prose=tuple(sheet.prose),
            sizes={name: size for name, size in sheet.sizes.items() if name != "q"},
            marks_others=bool(others),
            doubts=tuple(str(text.error(*each)) for each in sheet.doubts[:1]),
        )
        for content in contents
    ]


def _check_block_comments(text: Text, sections: list[Section]) -> None:
    if not any(end in text.plain for end in ("*/", "-->", "%}", "=#")):
        return
    lines = {row.line for section in sections for row in section.rows}
    for block in in_time(_BLOCK_COMMENT.finditer(text.plain)):
        first = line_at(text.plain, block.start())
        if block.lastindex and not lines.isdisjoint(range(first + 1, first + block[0].count("\n"))):
            raise Unreadable(first, "opens a comment round rows. Start each of its lines with #.")


def is_prose(text: Text) -> bool:
    """Whether no line is a row or resembles one."""
    sheet = Sheet(Hints())
    try:
        parse(text.plain, sheet)
        _check_no_row(sheet)
    except Unreadable:
        return False
    return not any(section.rows for section in sheet.sections)


def _check_no_row(sheet: Sheet) -> None:
    for symbols in "letters", "terms", "bits":
        check_titles(sheet, [], symbols, 3)


def with_titles(content: Content, text: Text, used: Container[int]) -> Content:
    """For a printed object on the lines `used`. All other lines must be titles or comments."""
    lines = enumerate(text.plain.split("\n"), 1)
    sheet = Sheet(Hints())
    try:
        parse("\n".join("" if number in used else line for number, line in lines), sheet)
        for row in (row for section in sheet.sections for row in section.rows):
            raise Unreadable(row.line, f"is a row beside {content.form}. Give one code a file.")
    except Unreadable as error:
        raise text.error(error.line, error.cause) from None
    titles = passed_over(sheet.titles)
    return replace(content, passed_over=(*titles, *content.passed_over), prose=tuple(sheet.prose))


def _readings(sections: list[Section], others: list[int], sheet: Sheet) -> list[Content]:
    for section in sections:
        section.rows = _side_by_side(_separated(section.rows))
    rows = [row for section in sections for row in section.rows]
    if not rows:
        _check_no_row(sheet)
        # With no row to compare it with, a title that holds one term is the likely cause.
        check_titles(sheet, [], "terms", 1)
        if others:
            raise Unreadable(others[0], "is named as a logical operator, and so is every row.")
        raise CodeError("The file holds no generators, such as XZZXI, X0*Z2 or 1 0 0 1.")
    if has_letters(rows):
        contents, symbols, width = read_letters(rows, sheet)
    else:
        contents, symbols, width = read_numbers(sections, sheet)
    check_titles(sheet, rows, symbols, width)
    return contents


def _separated(rows: list[Row]) -> list[Row]:
    """Put commas between cells. In a row that stands alone, semicolons and lines part rows."""
    separated = []
    for at, row in in_time(enumerate(rows)):
        text = row.text
        if ",0" in text and _DECIMAL_COMMAS.fullmatch(text):
            text = text.replace(",0", ".0")
        if "\t" in text:
            text = text.replace("\t", " " if "," in text or ";" in text else ",")
        pieces = [text]
        if ";" in text or "\n" in text:
            is_last = at + 1 == len(rows) or bool(rows[at + 1].label)
            is_alone = is_last and (not row.label[-1:].isdigit() if row.label else not at)
            has_rows = any(len(cell.replace(",", " ").split()) > 1 for cell in text.split(";"))
            if is_alone and has_rows or is_alone and ";" not in text:
                pieces = [each for each in _ROW_END.sub(";", text).split(";") if each.strip()]
            else:
                pieces = [text.replace(";", ",")]
        row.text = pieces[0]
        separated.append(row)
        for count, piece in enumerate(pieces[1:], 1):
            separated.append(
                replace(row, line=row.line + count * ("\n" in text), text=piece, gap="")
            )
    return separated


def _side_by_side(rows: list[Row]) -> list[Row]:
    """Join the groups of columns in which MATLAB, R and pandas print a wide matrix."""
    groups = [list(group) for _, group in itertools.groupby(rows, lambda row: row.columns)]
    end = None
    for group in groups if any(group[0].columns for group in groups) else ():
        first, last = group[0].columns or (-1, -1)
        if first not in ((0, 1) if end is None else (end + 1,)) or len(group) != len(groups[0]):
            raise Unreadable(
                group[0].line,
                "starts a group of columns that does not go on from those before. Copy all of the "
                "matrix again.",
            )
        end = last
    if len(groups) < 2 or end is None or not rows[0].columns:
        return rows
    span = rows[0].columns[0], end
    return [
        replace(
            parts[0], text=" ".join(part.text.replace(",", " ") for part in parts), columns=span
        )
        for parts in zip(*groups)
    ]
