"""The one renderer. A result says what it shows as a `View`, which becomes text or HTML here.

Only this module lays anything out, so only it has to make users' words safe to show.
"""

import re
import textwrap
from collections.abc import Callable, Iterable, Sequence
from html import escape
from typing import NamedTuple

from qenum.runtime.messages import Message
from qenum.runtime.printable import printable

ALARM_COLOUR = "#b00020"
_COLUMNS = 100
_INSIDE_A_TERM = re.compile(r" (?=z\b|more|terms)")
_LEFT = ' style="text-align:left"'
_ALARM = f' style="color:#fff;background:{ALARM_COLOUR}"'


class Row(NamedTuple):
    """A labelled sentence, which may have the marks of a `Message`. An alarm must not be missed."""

    label: str
    text: str
    is_alarm: bool = False


class Table(NamedTuple):
    """Columns of figures.

    Attributes:
        lines: The cells. The last of a short line spans the columns that are left.
        foot: A sentence below them.
        folded: If given, HTML hides the table behind these words, and text leaves it out.
    """

    header: Sequence[str]
    lines: Iterable[Sequence[str]]
    foot: str = ""
    folded: str = ""


class View(NamedTuple):
    heading: str = ""
    rows: Sequence[Row] = ()
    tables: Sequence[Table] = ()


def listed(label: str, texts: Iterable[str]) -> list[Row]:
    """Rows under one label."""
    return [Row("" if index else label, text) for index, text in enumerate(texts)]


def as_text(view: View, worded: Callable[[str], str] = Message) -> str:
    """`worded` gives a marked sentence its words, by default those for Python."""
    labels = [printable(row.label) for row in view.rows]
    width = max(map(len, labels), default=0) + 4
    lines = [printable(view.heading)] if view.heading else []
    lines += [_wrapped(label, worded(row.text), width) for label, row in zip(labels, view.rows)]
    tables = (_aligned(table, worded) for table in view.tables if not table.folded)
    return "\n\n".join(filter(None, ["\n".join(lines), *tables]))


def _wrapped(label: str, text: str, width: int) -> str:
    return textwrap.fill(
        _INSIDE_A_TERM.sub("\N{NO-BREAK SPACE}", printable(text)),
        _COLUMNS,
        initial_indent=f"  {label}".ljust(width),
        subsequent_indent=" " * width,
        break_long_words=False,
        break_on_hyphens=False,
    ).replace("\N{NO-BREAK SPACE}", " ")


def _aligned(table: Table, worded: Callable[[str], str]) -> str:
    lines = [list(map(printable, line)) for line in (table.header, *table.lines)]
    full = (line for line in lines if len(line) == len(table.header))
    widths = [max(map(len, column)) for column in zip(*full)]
    widths[0] = max(len(line[0]) for line in lines)
    shown = ["  ".join(map(str.rjust, line, widths)) for line in lines]
    return "\n".join(filter(None, [*shown, printable(worded(table.foot))]))


def as_html(view: View) -> str:
    page = _tag("strong", _safe(view.heading)) if view.heading else ""
    if view.rows:
        page += _tag("table", "".join(map(_html_row, view.rows)))
    return _tag("div", page + "".join(map(_html_table, view.tables)))


def _html_row(row: Row) -> str:
    cells = _tag("th", _safe(row.label), _LEFT) + _tag("td", _safe(Message(row.text)), _LEFT)
    return _tag("tr", cells, _ALARM if row.is_alarm else "")


def _html_table(table: Table) -> str:
    lines = ["".join(_tag("th", _safe(cell)) for cell in table.header)]
    for *cells, last in table.lines:
        span = len(table.header) - len(cells)
        lines.append(
            "".join(_tag("td", _safe(cell)) for cell in cells)
            + _tag("td", _safe(last), f' colspan="{span}"' if span > 1 else "")
        )
    caption = _tag("caption", _safe(Message(table.foot))) if table.foot else ""
    html = _tag("table", caption + "".join(_tag("tr", line) for line in lines))
    return _tag("details", _tag("summary", _safe(table.folded)) + html) if table.folded else html


def _safe(text: str) -> str:
    return escape(printable(text))


def _tag(name: str, html: str, attributes: str = "") -> str:
    return f"<{name}{attributes}>{html}</{name}>"
