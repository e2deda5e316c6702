"""The frame that results share: alarms first, then their own rows, then how they came about."""

from collections.abc import Iterable, Sequence

from qenum.algebra.checks import Checks, Skipped, by_reason
from qenum.distances.result import Distance
from qenum.report.render import Row, Table, View
from qenum.runtime.messages import Message, marked


def titled(title: str | None, heading: str) -> str:
    return f"{title}: {heading}" if title else heading


def summary(
    heading: str,
    rows: Iterable[Row],
    *,
    read_as: str | None,
    notes: Iterable[str],
    checks: Checks | None = None,
    skipped: Skipped | None = None,
    tables: Sequence[Table] = (),
) -> View:
    remarks, tested = list(map(Message, notes)), (checks or {}).items()
    shown = [
        *(Row("WARNING", marked(note), True) for note in remarks if note.is_warning),
        *(Row(f"FAILED {name}", f"NOT TRUE: {c.detail}", True) for name, c in tested if not c),
        *rows,
        Row("checks passed", ", ".join(name for name, check in tested if check)),
        *(
            Row("skipped", line)
            for line in by_reason({n: marked(why) for n, why in (skipped or {}).items()})
        ),
        Row("read as", read_as or ""),
        *(Row("note", note) for note in remarks if not note.is_warning and note != read_as),
    ]
    return View(heading, [row for row in shown if row.text], tables)


def distance_row(label: str, distance: Distance) -> Row:
    caveat = "" if distance.exact else "bounds only, "
    return Row(label, f"{distance.bounds_text()}, {caveat}by {distance.method}")
