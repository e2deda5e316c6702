"""Excel's .xlsx: each sheet becomes tab-separated text, and is read as a pasted table."""

import posixpath
import re
import zipfile
from collections.abc import Iterator
from dataclasses import dataclass, replace
from xml.etree import ElementTree

from qenum.adapters.files.compression import member_of, over_limit, reading
from qenum.adapters.files.contents import Content, Hints, Matrix
from qenum.adapters.files.names import Role
from qenum.adapters.files.printed.reading import read_printed
from qenum.adapters.files.text import text_of
from qenum.adapters.files.variables import chosen, role_in
from qenum.adapters.matrices import CssPair
from qenum.runtime.errors import CodeError

_FORM = "an .xlsx file"
_WORKBOOK = "xl/workbook.xml"


@dataclass(frozen=True)
class _Sheet:
    """A sheet's text, with a line for each row from the first, and the range that is filled."""

    name: str
    text: str
    cells: str

    def read(self, hints: Hints) -> list[Content]:
        try:
            return read_printed(text_of(self.text), hints)
        except CodeError as error:
            raise CodeError(f"In the sheet {self.name!r}: {error}") from error


def is_xlsx(archive: zipfile.ZipFile) -> bool:
    return _WORKBOOK in archive.namelist()


def read_xlsx(archive: zipfile.ZipFile, hints: Hints, limit: int) -> list[Content]:
    with reading(".xlsx file", "Save it again, or export it as CSV."):
        sheets = {sheet.name: sheet for sheet in _sheets(archive, limit)}
    used = [sheets[name] for name in (sheets if len(sheets) == 1 else chosen(sheets, "sheet"))]
    contents = _read_one(used[0], hints) if len(used) == 1 else _read_two(used[0], used[1], hints)
    where = " and ".join(f"{sheet.cells} of the sheet {sheet.name!r}" for sheet in used)
    rest = tuple(f"the sheet {name!r}" for name in sheets if sheets[name] not in used)
    return [
        replace(
            content,
            form=_FORM,
            choices=(f"taken from {where}", *content.choices),
            passed_over=content.passed_over + rest,
        )
        for content in contents
    ]


def _read_one(sheet: _Sheet, hints: Hints) -> list[Content]:
    role = role_in(sheet.name)
    return [
        replace(content, source=replace(content.source, role=role))
        if role in (Role.X, Role.Z) and isinstance(content.source, Matrix)
        else content
        for content in sheet.read(hints)
    ]


def _read_two(x: _Sheet, z: _Sheet, hints: Hints) -> list[Content]:
    halves = [sheet.read(replace(hints, checks_only=True)) for sheet in (x, z)]
    if not all(len(half) == 1 and isinstance(half[0].source, Matrix) for half in halves):
        raise CodeError(
            f"The sheets {x.name!r} and {z.name!r} must each hold one check matrix. Put Pauli "
            "strings together on one sheet."
        )
    (hx,), (hz,) = halves
    if hx.q and hz.q and hx.q != hz.q:
        raise CodeError(f"The sheets name different fields, of orders {hx.q} and {hz.q}.")
    skipped = [
        f"{part} of the sheet {sheet.name!r}"
        for sheet, half in ((x, hx), (z, hz))
        for part in half.passed_over
    ]
    return [
        Content(
            CssPair(hx.source.entries, hz.source.entries),
            _FORM,
            tuple(dict.fromkeys(hx.choices + hz.choices)),
            q=hx.q or hz.q,
            passed_over=tuple(skipped),
            stated=hx.stated + hz.stated,
            notes=hx.notes + hz.notes,
        )
    ]


def _elements(
    archive: zipfile.ZipFile, part: str, tag: str, limit: int
) -> Iterator[ElementTree.Element]:
    """The elements with this tag, each dropped after use."""
    data = member_of(archive, part, limit)
    if b"<!DOCTYPE" in data.replace(b"\0", b""):
        raise CodeError("The .xlsx file declares XML entities, which are never expanded.")
    parser: ElementTree.XMLPullParser = ElementTree.XMLPullParser()
    for start in range(0, len(data), 2**16):
        parser.feed(data[start : start + 2**16])
        for *_, element in parser.read_events():
            if isinstance(element, ElementTree.Element) and element.tag.endswith("}" + tag):
                yield element
                element.clear()
    parser.close()


def _string(element: ElementTree.Element) -> str:
    """The text, which is in several runs where part of it is a subscript or bold."""
    runs = element.findall("{*}t") + element.findall("{*}r/{*}t")
    return " ".join("".join(run.text or "" for run in runs).split())


def _sheets(archive: zipfile.ZipFile, limit: int) -> Iterator[_Sheet]:
    """The sheets that hold anything."""
    parts = {}
    strings: list[str] = []
    for link in _elements(archive, "xl/_rels/workbook.xml.rels", "Relationship", limit):
        part = posixpath.normpath(posixpath.join("/xl", link.attrib["Target"]))[1:]
        if link.attrib["Type"].endswith("/worksheet"):
            parts[link.attrib["Id"]] = part
        elif link.attrib["Type"].endswith("/sharedStrings") and not strings:
            strings = [_string(item) for item in _elements(archive, part, "si", limit)]
    room = limit
    for sheet in _elements(archive, _WORKBOOK, "sheet", limit):
        name = sheet.attrib["name"][:40]
        (key,) = (value for key, value in sheet.attrib.items() if key.endswith("}id"))
        if key not in parts:
            continue
        rows = _rows(_elements(archive, parts.pop(key), "row", limit), strings, name)
        if not rows:
            continue
        left, right = min(map(min, rows.values())), max(map(max, rows.values()))
        letters = sum(len(value) for row in rows.values() for value in row.values())
        if (room := room - letters - max(rows) - len(rows) * (right - left)) < 0:
            raise over_limit(limit)
        lines = [""] * max(rows)
        for number, row in rows.items():
            lines[number - 1] = "\t".join(row.get(at, "") for at in range(left, right + 1))
        cells = f"{_column_name(left)}{min(rows)}:{_column_name(right)}{max(rows)}"
        yield _Sheet(name, "\n".join(lines), cells)


def _column_name(column: int) -> str:
    return _column_name((column - 1) // 26) + chr(65 + (column - 1) % 26) if column else ""


def _rows(
    elements: Iterator[ElementTree.Element], strings: list[str], sheet: str
) -> dict[int, dict[int, str]]:
    """The filled cells by row and column, counted from 1."""
    rows: dict[int, dict[int, str]] = {}
    number = 0
    for row in elements:
        number, column = int(row.get("r", number + 1)), 0
        if not 0 < number <= 2**20:
            raise ValueError(f"it has a row {number}")
        for cell in row.findall("{*}c"):
            letters = re.match("[A-Z]{0,3}", cell.get("r", ""))
            digits = enumerate(reversed(letters[0] if letters else ""))
            column = sum((ord(letter) - 64) * 26**place for place, letter in digits) or column + 1
            kind, value = cell.get("t"), cell.findtext("{*}v")
            if kind == "e" or (not value and kind != "str" and cell.find("{*}f") is not None):
                raise CodeError(
                    f"The cell {_column_name(column)}{number} of the sheet {sheet!r} holds "
                    f"{(value or 'a formula without its value')[:40]}. Mend it in a spreadsheet "
                    "program and save it there."
                )
            if (inline := cell.find("{*}is")) is not None:
                value = _string(inline)
            elif value:
                value = strings[int(value)] if kind == "s" else " ".join(value.split())
            if value:
                rows.setdefault(number, {})[column] = value
    return rows
