"""`Findings`: the contents of a report, from which its text, HTML, JSON and plot are made."""

from dataclasses import dataclass, field
from typing import Any, Literal

from qenum._version import __version__
from qenum.algebra.checks import Checks, Skipped
from qenum.algebra.enumerator import Enumerator
from qenum.codes.code import Code
from qenum.distances.result import Distance

Verdict = Literal["confirmed", "refuted", "undecided"]


def verdict_on(claimed: int | None, distance: Distance, checks: Checks) -> Verdict | None:
    """After a failed check the bounds prove nothing, so they neither confirm nor refute."""
    if claimed is None:
        return None
    if not all(checks.values()):
        return "undecided"
    if not distance.lower <= claimed <= distance.upper:
        return "refuted"
    return "confirmed" if distance.exact else "undecided"


@dataclass(frozen=True, eq=False, repr=False)
class Findings:
    """The fields of `Report`, which describes them and adds the views."""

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
    # The code, if there was no time for its fingerprint. It is not stored.
    _unhashed: Code | None = None

    @property
    def claim(self) -> Verdict | None:
        """The verdict on `claimed_distance`, or None if no distance was claimed.

        It is "confirmed" if the distance is proved to equal the claim, and "refuted" if the claim
        lies outside the proven bounds. It is "undecided" if the bounds allow it but do not meet,
        or if a check failed.
        """
        return verdict_on(self.claimed_distance, self.distance, self.checks)

    @property
    def ok(self) -> bool:
        """Whether every check passed and no claim was refuted. An undecided claim is ok."""
        return all(self.checks.values()) and self.claim != "refuted"
