"""`Timeline`: a circuit's code and its distance at each tick."""

import itertools
import json
from collections.abc import Sequence
from dataclasses import dataclass
from html import escape
from typing import overload

from qenum.algebra.deferred import matplotlib
from qenum.codes.code import Code
from qenum.codes.origin import kept_tick
from qenum.distances.result import Distance
from qenum.report import plots
from qenum.runtime.errors import CodeError, whole_number

FORMAT, VERSION = "qenum-timeline", 1


@dataclass(frozen=True)
class TimelineRow:
    """The code that a circuit holds at one tick, and its distance.

    Attributes:
        tick: The index of the TICK, counted from 0.
        code: The code, as `as_code(circuit, tick=tick)` gives it.
        distance: The proven bounds on its distance.
    """

    tick: int
    code: Code
    distance: Distance


@dataclass(frozen=True, repr=False)
class Timeline(Sequence[TimelineRow]):
    """What `qenum.timeline` found: a row for each tick at which the circuit holds a code.

    It is a sequence of rows, and prints as a table. The ticks of a long loop that only repeat
    earlier ones have no rows of their own, so use `at`, not an index, to look up a tick.

    Attributes:
        rows: The rows by rising tick, each with `.tick`, `.code` and `.distance`.
        repeats: Triples (start, stop, period): the ticks from start up to stop repeat the `period`
            ticks before them.
    """

    rows: tuple[TimelineRow, ...]
    repeats: tuple[tuple[int, int, int], ...] = ()

    def __len__(self) -> int:
        return len(self.rows)

    @overload
    def __getitem__(self, index: int) -> TimelineRow: ...

    @overload
    def __getitem__(self, index: slice) -> Sequence[TimelineRow]: ...

    def __getitem__(self, index: int | slice) -> TimelineRow | Sequence[TimelineRow]:
        return self.rows[index]

    def at(self, tick: int) -> TimelineRow:
        """The row of this tick, whether or not it is a repeat.

        Raises:
            CodeError: The circuit holds no code at this tick.
        """
        kept = kept_tick(whole_number(tick, "tick"), self.repeats)
        for row in self.rows:
            if row.tick == kept:
                return TimelineRow(tick, row.code, row.distance)
        raise CodeError(
            f"The circuit has no code at tick {tick}. Print the timeline for its ticks."
        )

    def to_json(self) -> str:
        """One line of versioned JSON with the numbers of each row."""
        rows = [
            {
                "tick": row.tick,
                "n": row.code.n,
                "k": row.code.k,
                "gauge_qubits": row.code.gauge_qubits,
                "lower": row.distance.lower,
                "upper": row.distance.upper,
                "doubtful": False,
            }
            for row in self.rows
        ]
        return json.dumps(
            {"format": FORMAT, "version": VERSION, "rows": rows, "repeats": self.repeats}
        )

    def _table(self) -> list[tuple[str, ...]]:
        """A line for each stretch of ticks with the same numbers, and one for each repeat."""
        gauge = any(row.code.gauge_qubits for row in self.rows)
        lines: list[tuple[int, tuple[str, ...]]] = [
            (start, (_span(start, stop - 1), f"as {_span(start - period, start - 1)}, repeated"))
            for start, stop, period in self.repeats
        ]
        for (_, *cells), group in itertools.groupby(
            enumerate(self.rows), lambda pair: (pair[1].tick - pair[0], *_cells(pair[1], gauge))
        ):
            ticks = [row.tick for _, row in group]
            lines.append((ticks[0], (_span(ticks[0], ticks[-1]), *cells)))
        heading = ("tick", "n", "k", *["gauge"] * gauge, "d")
        return [heading, *(cells for _, cells in sorted(lines))]

    def __str__(self) -> str:
        table = self._table()
        full = [line for line in table if len(line) == len(table[0])]
        widths = [max(map(len, column)) for column in zip(*full)]
        widths[0] = max(len(line[0]) for line in table)
        lines = ["  ".join(map(str.rjust, line, widths)) for line in table]
        return "\n".join(lines)

    __repr__ = __str__

    def _repr_html_(self) -> str:
        heading, *lines = self._table()
        rows = ["".join(f"<th>{cell}</th>" for cell in heading)]
        for *cells, last in lines:
            row = "".join(f"<td>{escape(cell)}</td>" for cell in cells)
            rows.append(f'{row}<td colspan="{len(heading) - len(cells)}">{escape(last)}</td>')
        return f"<table>{''.join(f'<tr>{row}</tr>' for row in rows)}</table>"

    def plot(self, ax: "matplotlib.axes.Axes | None" = None) -> "matplotlib.axes.Axes":
        """Draw n, k and d against the tick, with repeats left out.

        Args:
            ax: The matplotlib axes to draw on. By default a new figure is made.

        Returns:
            The axes. Save them with `.figure.savefig(path)`.
        """
        rows = [(row.tick, row.code.n, row.code.k, row.distance) for row in self.rows]
        return plots.plot_timeline(rows, [start for start, _, _ in self.repeats], ax)


def _span(first: int, last: int) -> str:
    return str(first) if first == last else f"{first}-{last}"


def _cells(row: TimelineRow, gauge: bool) -> tuple[str, ...]:
    code, distance = row.code, row.distance
    value = str(distance.value) if distance.exact else f"{distance.lower} to {distance.upper}"
    return str(code.n), str(code.k), *[str(code.gauge_qubits)] * gauge, value
