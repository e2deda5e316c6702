"""Excel's .xlsx, through openpyxl: each sheet is read as a pasted table."""

import io
import zipfile
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

from qenum.adapters.files.compression import over_limit, reading
from qenum.adapters.files.contents import Content, Hints, Matrix
from qenum.adapters.files.grammar.reading import is_prose, read_text
from qenum.adapters.files.pairs import css_of
from qenum.adapters.files.text import text_of
from qenum.adapters.files.variables import axis_of, chosen
from qenum.runtime.deadline import in_time
from qenum.runtime.errors import CodeError
from qenum.runtime.messages import marked

_FORM = "an .xlsx file"
_MAX_ROWS = 2**20


@dataclass(frozen=True)
class _Sheet:
    """A sheet's text, with a line for each row from the first, and the range that is filled."""

    name: str
    text: str
    cells: str

    def read(self, hints: Hints) -> list[Content]:
        try:
            return read_text(text_of(self.text), hints)
        except CodeError as error:
            raise CodeError(f"In the sheet {self.name!r}: {marked(error)}") from error


def is_xlsx(archive: zipfile.ZipFile) -> bool:
    return "xl/workbook.xml" in archive.namelist()


def read_xlsx(archive: zipfile.ZipFile, data: bytes, hints: Hints, limit: int) -> list[Content]:
    if sum(member.file_size for member in archive.infolist()) > limit:
        raise over_limit(limit)
    with reading(".xlsx file", "Save it again, or export it as CSV."):
        sheets = {sheet.name: sheet for sheet in _sheets(data, limit)}
    filled = [
        name for name in sheets if len(sheets) == 1 or not is_prose(text_of(sheets[name].text))
    ]
    used = [sheets[name] for name in chosen(filled or sheets, "sheet", hints, may_join=False)]
    if len(used) == 1:
        contents = [_with_axis(each, axis_of(used[0].name)) for each in used[0].read(hints)]
    else:
        x, z = (sheet.read(replace(hints, checks_only=True)) for sheet in used)
        contents = css_of(x, z, "sheet", hints)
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


def _with_axis(content: Content, axis: str) -> Content:
    if axis and isinstance(content.source, Matrix):
        return replace(content, source=replace(content.source, axis=axis))
    return content


def _sheets(data: bytes, room: int) -> Iterator[_Sheet]:
    """The sheets that hold anything."""
    from openpyxl import load_workbook
    from openpyxl.utils import get_column_letter as letter

    limit, saved = room, None
    for sheet in load_workbook(io.BytesIO(data), read_only=True).worksheets:
        rows = _cells(sheet, limit)
        if any(cell.data_type == "f" for row in rows.values() for cell in row.values()):
            saved = saved or load_workbook(io.BytesIO(data), read_only=True, data_only=True)
            values = _cells(saved[sheet.title], limit)
            for number, row in rows.items():
                row |= values.get(number, {})
        if not rows:
            continue
        left, right = min(map(min, rows.values())), max(map(max, rows.values()))
        lines = [""] * max(rows)
        for number, row in rows.items():
            lines[number - 1] = "\t".join(
                _text(row[at], sheet.title) if at in row else "" for at in range(left, right + 1)
            )
            if (room := room - len(lines[number - 1])) < 0:
                raise over_limit(limit)
        cells = f"{letter(left)}{min(rows)}:{letter(right)}{max(rows)}"
        yield _Sheet(sheet.title[:40], "\n".join(lines), cells)


def _cells(sheet: Any, limit: int) -> dict[int, dict[int, Any]]:
    """The filled cells by row and column. The size that a sheet states is often wrong."""
    sheet.reset_dimensions()
    rows, room = {}, limit
    for number, row in in_time(enumerate(sheet.iter_rows(), 1)):
        if (room := room - len(row)) < 0 or number > _MAX_ROWS:
            raise over_limit(limit)
        # A formula whose value is the empty string has the type "str".
        filled = (c for c in row if c.value is not None or c.data_type == "str")
        if cells := {cell.column: cell for cell in filled}:
            rows[number] = cells
    return rows


def _text(cell: Any, sheet: str) -> str:
    if cell.data_type in ("e", "f"):
        held = cell.value if cell.data_type == "e" else "a formula without its value"
        raise CodeError(
            f"The cell {cell.coordinate} of the sheet {sheet[:40]!r} holds {held[:40]}. Fix it in "
            "a spreadsheet program and save it there."
        )
    return "" if cell.value is None else " ".join(str(cell.value).split())
