"""`FaultCounts`: a file's fault enumerators, with how it was read."""

from dataclasses import dataclass
from typing import Self

from qenum._version import __version__
from qenum.algebra.classical import WeightDistribution, hamming_weighting
from qenum.algebra.deferred import matplotlib
from qenum.algebra.faults import FaultEnumerators
from qenum.algebra.pair import Enumerators
from qenum.algebra.scalars import short_text
from qenum.codes.code import MAX_QUBITS
from qenum.report import serial
from qenum.report.render import Table, View
from qenum.report.result import Json, Result
from qenum.report.summary import summary, titled
from qenum.runtime import twirl

_ROWS_SHOWN, _DIGITS_SHOWN = 20, 28


@dataclass(frozen=True, eq=False, repr=False)
class FaultCounts(Result):
    """The enumerators of a source's faults, as `qenum --fault-enumerators` prints them.

    To show or store those that `fault_enumerators` returned, give them as `counts`.

    Attributes:
        counts: A and B, with their checks.
        read_as: One sentence on how the source was read.
        notes: Warnings and remarks on that reading.
        title: The name of the source, if it has one.
        version: The release of qenum that counted them.
    """

    _FORMATS, _NOUN = ("qenum-fault-enumerators",), "count of faults"

    counts: Enumerators
    read_as: str = ""
    notes: tuple[str, ...] = ()
    title: str | None = None
    version: str = __version__

    def __post_init__(self) -> None:
        vars(self)["notes"] = twirl.noted(self.notes, getattr(self.counts, "twirled", False))
        super().__post_init__()

    def plot(
        self, ax: "matplotlib.axes.Axes | None" = None, *, label: str | None = None
    ) -> "matplotlib.axes.Axes":
        """Draw the trivial and the logical sets on a log scale, as `Enumerators.plot` does."""
        return self.counts.plot(ax, label=label)

    def _view(self) -> View:
        counts = self.counts
        heading = f"sets of {counts.A.n:,} distinct faults"
        if counts.truncated:
            heading += f", up to weight {counts.max_weight}"
        return summary(
            titled(self.title, heading),
            (),
            read_as=self.read_as,
            notes=self.notes,
            checks=counts.checks,
            skipped=counts.skipped,
            tables=[_table(counts)],
        )

    def _stored(self) -> Json:
        counts = self.counts
        return {
            "qenum": self.version,
            "faults": counts.A.n,
            "max_weight": counts.max_weight,
            **serial.enumerators_out(counts.A, counts.B),
            "checks": serial.checks_out(counts.checks),
            **serial.picked(counts, "skipped", "ok"),
            **serial.picked(self, "read_as", "notes", "title"),
        }

    @classmethod
    def _restored(cls, data: Json) -> Self:
        faults, top = data["faults"], data["max_weight"]
        if not len(data["A"]) == len(data["B"]) == (faults if top is None else top) + 1:
            raise ValueError("A and B need a count for each weight")
        if not 0 <= faults <= MAX_QUBITS:
            raise ValueError("the number of faults is out of range")
        weighting = hamming_weighting(2, faults)
        a, b = (WeightDistribution(serial.terms_in(data[s]), weighting, None, top) for s in "AB")
        notes, checks = serial.notes_in(data), serial.checks_in(data)
        counts = FaultEnumerators(a, b, checks, serial.skipped_in(data), twirl.is_noted(notes))
        return cls(counts, data["read_as"], notes, data["title"], data["qenum"])


def _table(counts: Enumerators) -> Table:
    pairs = list(zip(counts.A, counts.B))
    shown = pairs if counts.truncated else pairs[:_ROWS_SHOWN]
    lines = [
        (str(weight), *(short_text(value, _DIGITS_SHOWN) for value in (a, b, b - a)))
        for weight, (a, b) in enumerate(shown)
    ]
    more = f"and so on up to weight {len(pairs) - 1}, which ‹to_json()|--json› gives in full"
    header = "weight", "A, trivial", "B, undetectable", "B - A, logical"
    return Table(header, lines, more if len(shown) < len(pairs) else "")
