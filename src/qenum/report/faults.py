"""`FaultReport`: a fault distance with its witness."""

from collections.abc import Iterator
from dataclasses import asdict, dataclass
from typing import Literal, Self

from qenum._version import __version__
from qenum.algebra.checks import Checks
from qenum.algebra.scalars import short_text
from qenum.codes.origin import counted
from qenum.distances.fault_witness import Place, WitnessFault
from qenum.distances.result import Distance
from qenum.report import serial
from qenum.report.claims import Claimed
from qenum.report.render import Row, View, listed
from qenum.report.result import Json, Result
from qenum.report.summary import distance_row, summary, titled
from qenum.runtime import twirl

_PLAIN = "source", "detectors", "observables", "claimed_distance", "title", "read_as"


@dataclass(frozen=True, eq=False, repr=False)
class FaultReport(Claimed, Result):
    """The fault distance of a circuit or an error model, as `qenum --faults` prints it.

    Attributes:
        source: "circuit" or "error model".
        detectors: The number of detectors.
        observables: The number of observables.
        distance: The proven bounds. One that was read from JSON leaves its faults to `witness`.
        witness: The faults that prove the upper bound. Each has the `detectors` and `observables`
            that it flips, and in a circuit a `place`.
        checks: The checks that were run, by name.
        read_as: One sentence on how the source was read.
        notes: Warnings and remarks on that reading.
        claimed_distance: The distance that was claimed. `claim` is the verdict on it.
        title: The name of the source, if it has one.
        version: The release of qenum that made the report.
    """

    _FORMATS, _VERSION, _NOUN = ("qenum-fault-report",), 2, "fault report"

    source: Literal["circuit", "error model"]
    detectors: int
    observables: int
    distance: Distance
    witness: tuple[WitnessFault, ...]
    checks: Checks
    read_as: str
    notes: tuple[str, ...] = ()
    claimed_distance: int | None = None
    title: str | None = None
    version: str = __version__

    @property
    def twirled(self) -> bool:
        """Whether some of the noise was replaced by its Pauli twirl."""
        return self.distance.twirled

    def _view(self) -> View:
        tail = f"of fault distance {self._proved}"
        tail = "whose fault distance is not proved" if self._proved is None else tail
        if chosen := self.distance.observables:
            tail += f" for {' or '.join(f'L{index}' for index in chosen)}"
        heading = titled(self.title, f"{self.source} {tail}{twirl.caveat(self.distance.twirled)}")
        rows = self._rows()
        return summary(heading, rows, read_as=self.read_as, notes=self.notes, checks=self.checks)

    def _rows(self) -> Iterator[Row]:
        distance = self.distance
        yield distance_row("fault distance", distance)
        yield from listed("witness", map(str, self.witness))
        if distance.count is not None:
            sets = "1 set" if distance.count == 1 else f"{short_text(distance.count, 40)} sets"
            yield Row("count", f"{sets} of {counted(distance.upper, 'fault')}")
        if self.claim:
            yield self._claim_row(self._refutation)

    def _refutation(self, is_too_low: bool) -> str:
        lower, upper = self.distance.lower, self.distance.upper
        cause = f"the witness, of {counted(upper, 'fault')}, flips"
        if is_too_low:
            cause = f"it is proved that it takes at least {lower} faults to flip"
        return f"{cause} an observable and no detector"

    def _stored(self) -> Json:
        witness = [asdict(fault) for fault in self.witness]
        return {
            "qenum": self.version,
            **serial.picked(self, *_PLAIN),
            "distance": serial.bounds_out(self.distance)
            | {"observables": self.distance.observables, "witness": witness},
            "checks": serial.checks_out(self.checks),
            **serial.picked(self, "notes", "claim", "ok"),
        }

    @classmethod
    def _restored(cls, data: Json) -> Self:
        chosen = data["distance"].get("observables")
        chosen = None if chosen is None else tuple(map(int, chosen))
        bounds, notes = serial.bounds_in(data["distance"]), serial.notes_in(data)
        return cls(
            **{name: data[name] for name in _PLAIN},
            distance=Distance(*bounds, observables=chosen, twirled=twirl.is_noted(notes)),
            witness=tuple(map(_fault_in, data["distance"]["witness"])),
            checks=serial.checks_in(data),
            notes=notes,
            version=data["qenum"],
        )


def _fault_in(data: Json) -> WitnessFault:
    place = data["place"] and Place(**data["place"])
    symptom = tuple(data["detectors"]), tuple(data["observables"])
    coordinates = {int(i): tuple(point) for i, point in data.get("coordinates", {}).items()}
    return WitnessFault(*symptom, place, data.get("tag", ""), coordinates)
