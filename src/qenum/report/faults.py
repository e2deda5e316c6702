"""`FaultReport`: a fault distance as text and as JSON. docs/formats.md describes the JSON."""

import json
from dataclasses import asdict, dataclass
from typing import Literal

from qenum._version import __version__
from qenum.adapters.fault_witness import WitnessFault
from qenum.algebra.checks import Checks
from qenum.algebra.scalars import decimal_text, short_text
from qenum.codes.origin import WARNING, counted
from qenum.distances.result import Distance
from qenum.report.findings import Verdict, verdict_on
from qenum.report.views import labelled_text

FORMAT, VERSION = "qenum-fault-report", 1


@dataclass(frozen=True)
class FaultReport:
    """The fault distance of a circuit or an error model, and the verdict on a claim.

    Attributes:
        source: "circuit" or "error model".
        detectors: The number of detectors, as `observables` is that of the observables.
    """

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

    @property
    def claim(self) -> Verdict | None:
        """The verdict on `claimed_distance`, as in `Report`."""
        return verdict_on(self.claimed_distance, self.distance, self.checks)

    @property
    def ok(self) -> bool:
        """Whether every check passed and no claim was refuted."""
        return all(self.checks.values()) and self.claim != "refuted"

    def to_json(self) -> str:
        """One line of versioned JSON."""
        distance = self.distance
        data = {
            "format": FORMAT,
            "version": VERSION,
            "qenum": __version__,
            "source": self.source,
            "detectors": self.detectors,
            "observables": self.observables,
            "claimed_distance": self.claimed_distance,
            "title": self.title,
            "distance": {
                "lower": distance.lower,
                "upper": distance.upper,
                "method": distance.method,
                "count": None if distance.count is None else decimal_text(distance.count),
                "witness": [asdict(fault) for fault in self.witness],
            },
            "checks": {name: vars(check) for name, check in self.checks.items()},
            "notes": self.notes,
            "read_as": self.read_as,
            "claim": self.claim,
            "ok": self.ok,
        }
        # Escaped, so that the text is safe inside an HTML script element too.
        return json.dumps(data).replace("<", "\\u003c")

    def __str__(self) -> str:
        return labelled_text(_heading(self), _rows(self))


def _heading(report: FaultReport) -> str:
    trusted = report.distance.exact and all(report.checks.values())
    tail = f"of fault distance {report.distance.value}"
    tail = tail if trusted else "whose fault distance is not proved"
    return (f"{report.title}: " if report.title else "") + f"{report.source} {tail}"


def _rows(report: FaultReport) -> list[tuple[str, str]]:
    distance, notes = report.distance, report.notes
    rows = [("WARNING", n.removeprefix(WARNING)) for n in notes if n.startswith(WARNING)]
    rows += [
        (f"FAILED {name}", f"NOT TRUE: {check.detail}")
        for name, check in report.checks.items()
        if not check
    ]
    caveat = "" if distance.exact else "bounds only, "
    rows.append(("fault distance", f"{distance.bounds_text()}, {caveat}by {distance.method}"))
    rows += [("" if i else "witness", _fault_text(fault)) for i, fault in enumerate(report.witness)]
    if distance.count is not None:
        sets = f"{short_text(distance.count, 40)} set{'s' * (distance.count != 1)}"
        rows.append(("count", f"{sets} of {counted(distance.upper, 'fault')}"))
    if report.claim:
        rows.append(("claim", _claim_text(report)))
    if passed := [name for name, check in report.checks.items() if check]:
        rows.append(("checks passed", ", ".join(passed)))
    rows.append(("read as", report.read_as))
    return rows + [("note", note) for note in notes if not note.startswith(WARNING)]


def _fault_text(fault: WitnessFault) -> str:
    effect = " ".join([*(f"D{i}" for i in fault.detectors), *(f"L{i}" for i in fault.observables)])
    if (place := fault.place) is None:
        return f"an error that flips {effect}"
    outcome = [place.pauli] if place.pauli else []
    outcome += [f"a flip of result {place.measurement}"] * (place.measurement is not None)
    when = f"after {counted(place.ticks, 'TICK')}"
    return f"{' with '.join(outcome)} from {place.instruction}, {when}, flips {effect}"


def _claim_text(report: FaultReport) -> str:
    distance, claimed = report.distance, report.claimed_distance or 0
    if report.claim == "confirmed":
        return f"d = {claimed} is confirmed"
    if report.claim == "undecided":
        mend = "raise time_limit" if all(report.checks.values()) else "a check failed"
        return f"d = {claimed} is undecided: {mend}"
    if claimed < distance.lower:
        cause = f"it is proved that it takes at least {distance.lower} faults to flip an observable"
    else:
        cause = f"the witness, of {counted(distance.upper, 'fault')}, flips an observable"
    return f"d = {claimed} is REFUTED: {cause} and no detector"
