"""The command's report on a file's fault enumerators. docs/formats.md describes the JSON."""

import json
from dataclasses import dataclass
from typing import Any

from qenum._version import __version__
from qenum.algebra.checks import by_reason
from qenum.algebra.pair import Enumerators
from qenum.algebra.scalars import decimal_text, short_text
from qenum.codes.origin import WARNING
from qenum.report.views import labelled_text

FORMAT, VERSION = "qenum-fault-enumerators", 1
_ROWS_SHOWN, _DIGITS_SHOWN = 20, 28


@dataclass(frozen=True)
class FaultCounts:
    counts: Enumerators
    read_as: str
    notes: tuple[str, ...]
    title: str | None

    def to_json(self) -> str:
        counts = self.counts
        data = {
            "format": FORMAT,
            "version": VERSION,
            "qenum": __version__,
            "faults": counts.A.n,
            "max_weight": counts.max_weight,
            "A": [decimal_text(value) for value in counts.A],
            "B": [decimal_text(value) for value in counts.B],
            "checks": {name: vars(check) for name, check in counts.checks.items()},
            "skipped": counts.skipped,
            "ok": counts.ok,
            "read_as": self.read_as,
            "notes": self.notes,
            "title": self.title,
        }
        # Escaped, so that the text is safe inside an HTML script element too.
        return json.dumps(data).replace("<", "\\u003c")

    def plot(self, ax: Any) -> Any:
        return self.counts.plot(ax)

    def __str__(self) -> str:
        counts, notes = self.counts, self.notes
        heading = f"sets of {counts.A.n:,} distinct faults"
        heading += f", up to weight {counts.max_weight}" * counts.truncated
        rows = [("WARNING", n.removeprefix(WARNING)) for n in notes if n.startswith(WARNING)]
        checks = counts.checks.items()
        rows += [(f"FAILED {name}", f"NOT TRUE: {c.detail}") for name, c in checks if not c]
        rows.append(("checks passed", ", ".join(name for name, check in checks if check)))
        rows += [("skipped", line) for line in by_reason(counts.skipped)]
        rows.append(("read as", self.read_as))
        rows += [("note", note) for note in notes if not note.startswith(WARNING)]
        title = f"{self.title}: {heading}" if self.title else heading
        return f"{labelled_text(title, rows)}\n\n{_table(counts)}"


def _table(counts: Enumerators) -> str:
    pairs = list(zip(counts.A, counts.B))
    shown = pairs if counts.truncated else pairs[:_ROWS_SHOWN]
    rows = [("weight", "A, harmless", "B, undetected", "B - A, logical")]
    for weight, (a, b) in enumerate(shown):
        first, second, third = (short_text(value, _DIGITS_SHOWN) for value in (a, b, b - a))
        rows.append((str(weight), first, second, third))
    widths = [max(map(len, column)) for column in zip(*rows)]
    lines = ["  ".join(map(str.rjust, row, widths)) for row in rows]
    more = [f"and so on up to weight {len(pairs) - 1}, which --json gives in full"]
    return "\n".join(lines + more * (len(shown) < len(pairs)))
