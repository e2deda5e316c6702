"""`Verification`: what a certificate was found to prove."""

from dataclasses import dataclass
from typing import Self

from qenum.distances.result import Distance
from qenum.report import serial
from qenum.report.claims import Verdict, claim_row, verdict_on
from qenum.report.render import Row, View
from qenum.report.result import Json, Result
from qenum.report.summary import summary, titled
from qenum.runtime import twirl
from qenum.runtime.messages import warning

# A name of its own, so that no reader takes these bounds for those of the dressed distance.
_BARE_FORMAT = "qenum-bare-verification"


@dataclass(frozen=True, eq=False, repr=False)
class Verification(Result):
    """A certificate whose proof was replayed and holds, as `qenum --verify` prints it.

    Attributes:
        distance: The bounds that it proves. Only those are stored, and no witness.
        proved: The checker's sentence on them.
        source: The file that the proof was found to be about, or None if none was compared.
        read_as: One sentence on how that file was read, or None.
        notes: Warnings and remarks on that reading.
        claimed_distance: The distance that was claimed. `claim` is the verdict on it.
        title: The name of the certificate, which is not stored.
        doubtful: Whether release 0.2 could not verify its reading of the source.
    """

    _FORMATS, _NOUN = ("qenum-verification", _BARE_FORMAT), "verification"

    distance: Distance
    proved: str
    source: str | None = None
    read_as: str | None = None
    notes: tuple[str, ...] = ()
    claimed_distance: int | None = None
    title: str | None = None
    doubtful: bool = False

    def __post_init__(self) -> None:
        vars(self)["notes"] = twirl.noted(self.notes, self.distance.twirled)
        super().__post_init__()

    @property
    def claim(self) -> Verdict | None:
        """The verdict on `claimed_distance`: "confirmed", "refuted", "undecided", or None."""
        return verdict_on(self.claimed_distance, self.distance, not self.doubtful)

    def _view(self) -> View:
        source = f"the same as {self.source}" if self.source else "not compared: give its FILE"
        rows = [Row("proved", self.proved), Row("source", source)]
        if self.claim:
            rows.append(claim_row(self.claimed_distance or 0, self.distance, self.claim))
        notes = [note for note in self.notes if note.strip(".") not in (self.read_as or "")]
        if self.doubtful:
            notes.append(warning("the reading of the source is in doubt"))
        heading = titled(self.title, "the proof holds")
        return summary(heading, rows, read_as=self.read_as, notes=notes)

    def _stored(self) -> Json:
        bounds = {"lower": self.distance.lower, "upper": self.distance.upper}
        own: Json = {"format": _BARE_FORMAT} if self.distance.bare else {}
        return own | bounds | serial.picked(self, *_PLAIN, "notes", "claim")

    @classmethod
    def _restored(cls, data: Json) -> Self:
        bounds, notes = (int(data["lower"]), int(data["upper"])), serial.notes_in(data)
        bare = data["format"] == _BARE_FORMAT
        distance = Distance(*bounds, "a certificate", twirled=twirl.is_noted(notes), bare=bare)
        plain = {name: data[name] for name in _PLAIN}
        return cls(distance, notes=notes, **plain)


_PLAIN = "proved", "source", "read_as", "doubtful", "claimed_distance"
