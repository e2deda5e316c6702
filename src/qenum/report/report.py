"""`Report`: everything that `analyze` found out about a code."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any, Self

from qenum._version import __version__
from qenum.algebra.checks import Checks, Skipped
from qenum.algebra.classical import named
from qenum.algebra.deferred import matplotlib
from qenum.algebra.enumerator import Enumerator
from qenum.algebra.formulas import coefficient_text
from qenum.algebra.scalars import decimal_text, short_text
from qenum.codes.code import Code
from qenum.codes.field import MAX_PRIME
from qenum.distances.result import Distance
from qenum.report import plots, serial
from qenum.report.claims import Claimed
from qenum.report.render import Row, Table, View
from qenum.report.result import Json, Result
from qenum.report.summary import distance_row, summary, titled
from qenum.report.timeline import Timeline
from qenum.runtime.errors import CodeError
from qenum.runtime.messages import Message, marked
from qenum.runtime.warn import warnings_in

# A name of its own, so that no reader of quantum reports takes [n,k,d] for [[n,k,d]].
_CLASSICAL_FORMAT = "qenum-classical-report"
_PLAIN = "n", "k", "q", "reason", "claimed_distance", "title", "fingerprint", "reading"
_QUANTUM_ONLY = "is_css", "gauge_qubits"
# A longer table of exact coefficients would add megabytes to a notebook.
_TABLE_ROWS = 200


@dataclass(frozen=True, eq=False, repr=False)
class Report(Claimed, Result):
    """What `qenum.analyze` found: a code's parameters, enumerators and distance, all checked.

    Print it, show it in a notebook, `plot()` it or store it with `to_json()`.

    Attributes:
        n: The number of physical qubits or qudits.
        k: The number of logical ones. For a non-additive code it is log_q of the dimension.
        q: The dimension of each: 2 for qubits.
        A: The stabilizers by weight, or None if they were out of reach.
        B: The Paulis that commute with the stabilizers, by weight, or None.
        distance: The proven bounds on the distance, and a logical operator as their witness.
        checks: The checks that were run, by name.
        reason: Why A and B are missing, if they are.
        claimed_distance: The distance that the caller claimed. `claim` is the verdict on it.
        title: The caller's name for the code.
        notes: Remarks, each a `Message`. The warnings come first, and head every view.
        is_css: Whether the code has generators that are each made of X alone or of Z alone.
        gauge_qubits: The number of gauge qubits of a subsystem code, and otherwise 0.
        fingerprint: That of the code, by which `attached` tells a current report from an old one.
            None if it would take over a tenth of the time limit; `attach` then adds it.
        reading: The options of `as_code` with which the source was read.
        version: The release of qenum that made the report.
        read_as: One sentence on how the source was read. Reports from release 0.1 have none.
        classical: Whether the code is classical. B then counts its codewords, and A its dual.
        skipped: The checks that were not run, by name, each with the reason.
        low_weights: From the command's `--max-weight`, the first coefficients of "A" and of "B".
        timeline: From the command's `--timeline`, the circuit's code at each tick.
    """

    _FORMATS, _NOUN = ("qenum-report", _CLASSICAL_FORMAT, serial.BARE_FORMAT), "report"
    _VERSION = 2

    n: int
    k: int | float
    q: int
    A: Enumerator | None
    B: Enumerator | None
    distance: Distance
    checks: Checks
    reason: str | None = None
    claimed_distance: int | None = None
    title: str | None = None
    notes: tuple[str, ...] = ()
    is_css: bool = False
    gauge_qubits: int = 0
    fingerprint: str | None = None
    reading: dict[str, Any] = field(default_factory=dict)
    version: str = __version__
    read_as: str = ""
    classical: bool = False
    skipped: Skipped = field(default_factory=dict)
    low_weights: dict[str, list[int]] | None = None
    timeline: Timeline | None = None
    # The code, if there was no time for its fingerprint. It is not stored.
    _unhashed: Code | None = None

    def plot(
        self, ax: "matplotlib.axes.Axes | None" = None, *, label: str | None = None
    ) -> "matplotlib.axes.Axes":
        """Draw A and B on a log scale, with the distance marked.

        Args:
            ax: The matplotlib axes to draw on. By default a new figure is made.
            label: A name for the legend. By default, overlaid reports get their headings.

        Returns:
            The axes. Save them with `.figure.savefig(path)`.

        Raises:
            CodeError: The report has no enumerators.
        """
        if not (sides := _sides(self)):
            raise CodeError(f"There are no enumerators to plot. {marked(self.reason or '')}")
        alarms = warnings_in(self.notes)
        return plots.plot_report(
            sides, self.distance, _heading(self), alarms, self.read_as, ax, label
        )

    def _view(self) -> View:
        return summary(
            _heading(self),
            _rows(self),
            read_as=self.read_as,
            notes=self.notes,
            checks=self.checks,
            skipped=self.skipped,
            tables=list(_tables(self)),
        )

    def _stored(self) -> Json:
        data = {"qenum": self.version} | serial.picked(self, *_PLAIN)
        # Only a polynomial needs version 2, which older releases refuse.
        data |= (
            {"polynomial": self.distance.polynomial} if self.distance.polynomial else {"version": 1}
        )
        if self.classical:
            data["format"] = _CLASSICAL_FORMAT
        else:
            data |= serial.picked(self, *_QUANTUM_ONLY) | {"qubits": self.distance.qubits}
        if self.distance.bare:
            data["format"] = serial.BARE_FORMAT
        data |= serial.enumerators_out(self.A, self.B)
        data["distance"] = serial.distance_out(self.distance, data)
        data["checks"] = serial.checks_out(self.checks)
        data |= serial.picked(self, "notes", "read_as", "claim", "ok")
        if self.skipped:
            data["skipped"] = self.skipped
        if self.low_weights:
            data["low_weights"] = {s: serial.numbers_out(v) for s, v in self.low_weights.items()}
        if self.timeline:
            data["timeline"] = self.timeline._with_format()
        return data

    @classmethod
    def _restored(cls, data: Json) -> Self:
        if not 2 <= data["q"] <= MAX_PRIME:
            raise ValueError("q is out of range")
        classical = data["format"] == _CLASSICAL_FORMAT
        low, ticks = data.get("low_weights"), data.get("timeline")
        return cls(
            **{name: data[name] for name in (_PLAIN if classical else _PLAIN + _QUANTUM_ONLY)},
            **serial.enumerators_in(data, classical),
            distance=serial.distance_in(data["distance"], data, classical),
            checks=serial.checks_in(data),
            skipped=serial.skipped_in(data),
            notes=serial.notes_in(data),
            read_as=str(data.get("read_as", "")),
            version=data["qenum"],
            classical=classical,
            low_weights=low and {side: serial.numbers_in(low[side]) for side in "AB"},
            timeline=ticks and Timeline._opened(ticks),
        )


def claim_text(report: Report) -> str:
    return Message(_claim_row(report).text)


def _heading(report: Report) -> str:
    tail = "" if report._proved is None else f",{report._proved}"
    if report.classical:
        name = f"[{report.n},{report.k}{tail}]"
    elif isinstance(report.k, int):
        name = f"[[{report.n},{report.k}{tail}]]"
    else:
        name = f"(({report.n},{round(report.q**report.k)}{tail}))"
    words = [
        f"{name}_{report.q}" if report.q > 2 else name,
        "CSS" if report.is_css else "",
        "subsystem" if report.gauge_qubits else "",
        "classical code" if report.classical else "code" if report.k else "state",
    ]
    return titled(report.title, " ".join(filter(None, words)))


def _counted_kind(report: Report) -> str:
    """What the distance is the least weight of."""
    if report.distance.bare:
        return "bare logical"
    return "codeword" if report.classical else "logical" if report.k else "stabilizer"


def _claim_row(report: Report) -> Row:
    distance, kind = report.distance, _counted_kind(report)

    def refutation(is_too_low: bool) -> str:
        if is_too_low:
            words = f"non-zero {kind}" if report.classical else kind
            return f"it is proved that no {words} is lighter than {distance.lower}"
        witness = distance.witness_text() or "an undetected error"
        return f"{witness} is a {kind} of weight {distance.upper}"

    # Only a dense code's bounds come without a witness.
    if distance.letters:
        return report._claim_row(refutation)
    fix = "rounding could hide a logical, so give exact amplitudes, from sympy"
    return report._claim_row(refutation, fix)


def _rows(report: Report) -> Iterator[Row]:
    distance = report.distance
    kind = "bare " if distance.bare else "dressed " if report.gauge_qubits and report.k else ""
    yield distance_row(f"{kind}distance", distance)
    sides = ("d_X", distance.x), ("d_Z", distance.z)
    yield Row("by type", ", ".join(side.bounds_text(name) for name, side in sides if side))
    yield Row("witness", distance.witness_text())
    if distance.count is not None:
        kind = _counted_kind(report) + ("" if distance.count == 1 else "s")
        yield Row("count", f"{short_text(distance.count, 40)} {kind} of weight {distance.upper}")
    if report.claim:
        yield _claim_row(report)
    if report.A is None or report.B is None:
        yield Row("A, B", f"not computed. {marked(report.reason or '')}")
    elif report.classical:
        yield from (
            Row("codewords B(z)", report.B.text(6)),
            Row("dual code A(z)", report.A.text(6)),
        )
    else:
        yield from (Row("A(z)", report.A.text(6)), Row("B(z)", report.B.text(6)))


def _sides(report: Report) -> dict[str, Enumerator]:
    """A and B by their names, if they were computed."""
    if report.A is None or report.B is None:
        return {}
    return named(report.A, report.B) if report.classical else {"A": report.A, "B": report.B}


def _tables(report: Report) -> Iterator[Table]:
    if sides := _sides(report):
        shown = (
            "Coefficients" if report.n < _TABLE_ROWS else f"The first {_TABLE_ROWS} coefficients"
        )
        lines = map(_cells, zip(range(_TABLE_ROWS), *map(_column, sides.values())))
        yield Table(("weight", *sides), lines, folded=shown)
    if low := report.low_weights:
        yield Table(("weight", *low), map(_cells, zip(range(report.n + 1), *low.values())))
    if report.timeline:
        yield from report.timeline._view().tables


def _column(side: Enumerator) -> Iterator[Any]:
    return (coefficient_text(side, (w,)) if side.errors else value for w, value in enumerate(side))


def _cells(values: tuple[Any, ...]) -> list[str]:
    return [
        v if type(v) is str else decimal_text(v) if type(v) is int else short_text(v)
        for v in values
    ]
