"""`Timeline`: a circuit's code and its distance at each tick."""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Self, overload

from qenum.algebra.deferred import matplotlib
from qenum.codes.code import Code
from qenum.codes.origin import kept_tick
from qenum.distances.result import Distance
from qenum.report import plots, serial
from qenum.report.render import Table, View
from qenum.report.result import Json, Result
from qenum.runtime.errors import CodeError, whole_number

_SIZES = "tick", "n", "k", "gauge_qubits"


@dataclass(frozen=True)
class TimelineRow:
    """The code that a circuit holds at one tick, and its distance.

    Attributes:
        tick: The index of the TICK, counted from 0.
        n: The number of the code's qubits.
        k: The number of logical ones.
        gauge_qubits: The number of gauge qubits of a subsystem code, and otherwise 0.
        distance: The proven bounds on its distance. Only those are stored, and no witness.
        doubtful: Whether release 0.2 stored a reading that it had not verified.
    """

    tick: int
    n: int
    k: int
    gauge_qubits: int
    distance: Distance
    doubtful: bool = False
    _code: Code | None = field(default=None, repr=False)

    @property
    def code(self) -> Code:
        """The code, as `as_code(circuit, tick=tick)` gives it.

        Raises:
            CodeError: The row was read from JSON, which holds only its numbers.
        """
        if self._code is None:
            raise CodeError(
                "A stored timeline holds n, k and the distance, but no codes. Read this one with "
                f"‹qenum.as_code(circuit, tick={self.tick})›."
            )
        return self._code


def row_of(tick: int, code: Code, distance: Distance) -> TimelineRow:
    return TimelineRow(tick, code.n, code.k, code.gauge_qubits, distance, _code=code)


@dataclass(frozen=True, eq=False, repr=False)
class Timeline(Result, Sequence[TimelineRow]):
    """What `qenum.timeline` found: a row for each tick at which the circuit holds a code.

    It is a sequence of rows, and prints as a table. The ticks of a long loop that only repeat
    earlier ones have no rows of their own, so use `at`, not an index, to look up a tick.

    Attributes:
        rows: The rows by rising tick, each with `.tick`, `.code` and `.distance`.
        repeats: Triples (start, stop, period): the ticks from start up to stop repeat the `period`
            ticks before them.
    """

    _FORMATS, _NOUN = ("qenum-timeline",), "timeline"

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
                return replace(row, tick=tick)
        raise CodeError(
            f"The circuit has no code at tick {tick}. Print the timeline for its ticks."
        )

    def _stored(self) -> Json:
        rows = [
            serial.picked(row, *_SIZES)
            | serial.picked(row.distance, "lower", "upper")
            | {"doubtful": row.doubtful}
            for row in self.rows
        ]
        return {"rows": rows, "repeats": self.repeats}

    @classmethod
    def _restored(cls, data: Json) -> Self:
        repeats = ((int(start), int(stop), int(period)) for start, stop, period in data["repeats"])
        return cls(tuple(map(_row_in, data["rows"])), tuple(repeats))

    def _view(self) -> View:
        """A line for each stretch of ticks with the same numbers, and one for each repeat."""
        gauge = any(row.gauge_qubits for row in self.rows)
        lines: list[tuple[int, tuple[str, ...]]] = [
            (start, (_span(start, stop - 1), f"as {_span(start - period, start - 1)}, repeated"))
            for start, stop, period in self.repeats
        ]
        for (_, *cells), group in itertools.groupby(
            enumerate(self.rows), lambda pair: (pair[1].tick - pair[0], *_cells(pair[1], gauge))
        ):
            ticks = [row.tick for _, row in group]
            lines.append((ticks[0], (_span(ticks[0], ticks[-1]), *cells)))
        header = ("tick", "n", "k", "gauge", "d") if gauge else ("tick", "n", "k", "d")
        doubt = "A row marked ? is in doubt: analyze the circuit with that ‹tick=› to see why."
        foot = doubt if any(row.doubtful for row in self.rows) else ""
        return View(tables=[Table(header, [cells for _, cells in sorted(lines)], foot)])

    def plot(self, ax: "matplotlib.axes.Axes | None" = None) -> "matplotlib.axes.Axes":
        """Draw n, k and d against the tick, with repeats left out.

        Args:
            ax: The matplotlib axes to draw on. By default a new figure is made.

        Returns:
            The axes. Save them with `.figure.savefig(path)`.
        """
        rows = [(row.tick, row.n, row.k, row.distance) for row in self.rows]
        return plots.plot_timeline(rows, [start for start, _, _ in self.repeats], ax)


def _span(first: int, last: int) -> str:
    return str(first) if first == last else f"{first}-{last}"


def _cells(row: TimelineRow, gauge: bool) -> tuple[str, ...]:
    distance = row.distance
    value = str(distance.value) if distance.exact else f"{distance.lower} to {distance.upper}"
    sizes = (row.n, row.k, row.gauge_qubits) if gauge else (row.n, row.k)
    return *map(str, sizes), f"{value}?" if row.doubtful else value


def _row_in(data: Json) -> TimelineRow:
    tick, n, k, gauge_qubits = (int(data[name]) for name in _SIZES)
    distance = Distance(int(data["lower"]), int(data["upper"]), "a stored timeline")
    return TimelineRow(tick, n, k, gauge_qubits, distance, bool(data["doubtful"]))
