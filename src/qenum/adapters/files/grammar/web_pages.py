"""The text of an HTML page, and of a page of codetables.de. Each line keeps its number."""

import re
from html.parser import HTMLParser

from qenum.adapters.files.grammar.sheet import Sheet, Unreadable, is_row

_HTML = re.compile(r"^[ \t]*<(?:!doctype|html|body|table|pre)\b", re.I | re.M)
_CONSTRUCTION = re.compile(r"quantum code:\s*(?=\[1\]:)", re.I)
_MATRIX = re.compile(r"stabilizer matrix:", re.I)
_INLINE = "a", "b", "i", "em", "strong", "span", "code", "tt", "font", "sub", "sup"


class _Page(HTMLParser):
    """A row of a table becomes one line, with tabs between its cells."""

    def __init__(self, row_end: str):
        super().__init__()
        self.parts: list[str] = []
        self._row_end, self._line = row_end, 1
        self._cells: list[str] | None = None
        self._merged: list[int] = []

    def _write(self, text: str) -> None:
        self.parts.append(text)
        self._line += text.count("\n")

    def _end_row(self) -> None:
        cells, self._cells = self._cells or [], None
        if len(cells) > 1 and any(is_row(cells[at].strip()) for at in self._merged):
            raise Unreadable(self._line, "has a cell over several columns. Give each its own.")
        self._merged = []
        self._write("\t".join(" ".join(cell.split()) for cell in cells) + self._row_end)

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        if tag in ("td", "th") and self._cells is not None:
            if tag == "td" and dict(attrs).get("colspan", "1") != "1":
                self._merged.append(len(self._cells))
            self._cells.append("")
        elif tag in ("tr", "pre") or (tag not in _INLINE and self._cells is None):
            self._end_row()
            self._write(f"\n{self._row_end}" * (self.getpos()[0] - self._line))
            self._cells = [] if tag == "tr" else None

    def handle_endtag(self, tag: str) -> None:
        if tag in ("tr", "table") or (tag not in _INLINE and self._cells is None):
            self._end_row()

    def handle_data(self, data: str) -> None:
        if self._cells:
            self._cells[-1] += data
        elif self._cells is None and self.cdata_elem is None:
            self._write(data.replace("\xa0", " "))


def without_markup(text: str, sheet: Sheet, row_end: str) -> str:
    if "<" in text and _HTML.search(text):
        page = _Page(row_end)
        page.feed(text + "</table>")
        text, sheet.form = "".join(page.parts), "HTML"
    start = _CONSTRUCTION.search(text) if "[1]:" in text else None
    if start and (end := _MATRIX.search(text, start.end())):
        # The steps name other codes and hold numbers of any kind. Only their field is kept.
        steps = text[start.end() : end.start()]
        _, field, order = steps.rpartition("code over GF")
        kept = f"# {field}{order.partition(')')[0]})" if field and "\n" in order else ""
        text = text[: start.end()] + kept + "\n" * steps.count("\n") + text[end.start() :]
        sheet.form = "a page of codetables.de"
        sheet.passed_over.append("the steps of the construction")
    return text
