"""The verdict on a claimed distance."""

from collections.abc import Callable
from dataclasses import replace
from typing import Literal

from qenum.algebra.checks import Checks
from qenum.distances.result import Distance
from qenum.report.render import Row

Verdict = Literal["confirmed", "refuted", "undecided"]


def verdict_on(claimed: int | None, distance: Distance, is_trusted: bool) -> Verdict | None:
    """Bounds that are not trusted, as after a failed check, neither confirm nor refute."""
    if claimed is None:
        return None
    if not is_trusted:
        return "undecided"
    if not distance.lower <= claimed <= distance.upper:
        return "refuted"
    return "confirmed" if distance.exact else "undecided"


def claim_row(claimed: int, distance: Distance, verdict: Verdict | None, why: str = "") -> Row:
    stated = replace(distance, lower=claimed, upper=claimed).bounds_text()
    text = f"{stated} is {'REFUTED' if verdict == 'refuted' else verdict}"
    return Row("claim", f"{text}: {why}" if why else text, verdict == "refuted")


class Claimed:
    """A result with a distance, the checks that were run on it, and perhaps a claim."""

    distance: Distance
    checks: Checks
    claimed_distance: int | None

    @property
    def claim(self) -> Verdict | None:
        """The verdict on `claimed_distance`, or None if no distance was claimed.

        It is "confirmed" if the distance is proved to equal the claim, and "refuted" if the claim
        lies outside the proven bounds. It is "undecided" if the bounds allow it but do not meet,
        or if a check failed.
        """
        return verdict_on(self.claimed_distance, self.distance, all(self.checks.values()))

    @property
    def ok(self) -> bool:
        """Whether every check passed and no claim was refuted. An undecided claim is ok."""
        return all(self.checks.values()) and self.claim != "refuted"

    @property
    def _proved(self) -> int | None:
        """The distance, if a heading may state it."""
        return self.distance.value if all(self.checks.values()) and not self.distance.bare else None

    def _claim_row(self, refutation: Callable[[bool], str], fix: str = "raise ‹time_limit›") -> Row:
        """`refutation` is told whether the claim is too low, and `fix` would close the bounds."""
        claimed, why = self.claimed_distance or 0, ""
        if self.claim == "refuted":
            why = refutation(claimed < self.distance.lower)
        elif self.claim == "undecided":
            why = fix if all(self.checks.values()) else "a check failed"
        return claim_row(claimed, self.distance, self.claim, why)
