"""Choose a proof for each part of a claim, or a lower bound whose proofs fit."""

import contextlib
import math
from dataclasses import dataclass

from qenum import checker
from qenum._version import __version__
from qenum.distances.certificates.claims import Claim, Json
from qenum.distances.certificates.listings import Listing, Listings
from qenum.distances.certificates.trees import Trees
from qenum.runtime import costs
from qenum.runtime.deadline import OutOfTime, check_time
from qenum.runtime.errors import TooCostlyError
from qenum.runtime.machine import seconds_text
from qenum.runtime.messages import marked
from qenum.runtime.settings import settings
from qenum.runtime.tasks import Resources

# The limits on one part: the tokens of its tree, and the checker's estimated time on a listing.
MOST_TOKENS, MOST_SECONDS = 10_000_000, 900.0
# A listing that takes no longer than this is not worth trying to beat.
_QUICK_SECONDS = 0.2
# The memory that a token takes while it is written out.
_TOKEN_BYTES = 60
# The claimed bound gets this share of the time. If it fails, lower bounds get the rest.
_GOAL_SHARE = 2 / 3


@dataclass(frozen=True)
class Certificate:
    """`shortfall` says why `data` proves a lower bound below the claim's, if it does."""

    data: Json
    shortfall: str | None


def _may_use(method: str) -> bool:
    return settings.proof_method in (None, method)


class _Prover:
    def __init__(self, claim: Claim):
        source = checker.Source(claim.source, check_time)
        self.parts = [checker.Part(source, part["checks"], part["tags"]) for part in claim.parts]
        self.listings = list(map(Listings, self.parts))
        self.trees = [
            Trees(part, each.get("merged")) for part, each in zip(self.parts, claim.parts)
        ]

    def proofs(self, lower: int, resources: Resources) -> list[Json]:
        found: list[Json] = []
        for index in range(len(self.parts)):
            found.append(self._proof(index, lower - 1, found, resources))
        return found

    def _proof(self, index: int, limit: int, earlier: list[Json], resources: Resources) -> Json:
        part, listings, trees = self.parts[index], self.listings[index], self.trees[index]
        if part.field.q == 2:
            if all(len(checks) <= 2 for checks, _ in part.faults()):
                return {"method": "graph"}
            limit -= limit % 2 and not trees.merged and part.only_even
        best = listings.table(limit) if _may_use("table") else Listing(math.inf, {})
        if best.seconds > _QUICK_SECONDS and _may_use("sets"):
            best = min(best, listings.sets(limit), key=lambda each: each.seconds)
        if best.seconds <= _QUICK_SECONDS:
            return best.proof
        for other, proof in enumerate(earlier):
            if proof["method"] != "map" and (moves := trees.map_onto(self.trees[other])):
                return {"method": "map", "part": other, "moves": moves}
        obstacle = "No method of the checker reaches it."
        if best.seconds < math.inf:
            obstacle = (
                f"Listing its words would take the checker {seconds_text(best.seconds)}, over the "
                f"limit of {seconds_text(MOST_SECONDS)}."
            )
        if _may_use("tree") and trees.applies:
            fitting = (
                resources.seconds_left / costs.WRITTEN_TOKEN / 2,
                resources.memory / _TOKEN_BYTES,
            )
            most = int(max(min(MOST_TOKENS, best.seconds / costs.CHECKED_TOKEN, *fitting), 1))
            try:
                return trees.proof(
                    limit, [t for t in self.trees if t is not trees], resources, most
                )
            except TooCostlyError as error:
                obstacle = marked(error) + " Raise ‹time_limit›." * (most == int(fitting[0]))
        if _may_use("sets"):
            symmetric = listings.orbits(limit, min(best.seconds, MOST_SECONDS), resources)
            best = min(best, symmetric, key=lambda each: each.seconds)
        if best.seconds > MOST_SECONDS:
            raise TooCostlyError(obstacle)
        return best.proof


def certify(claim: Claim, resources: Resources) -> Certificate:
    """The certificate of the claim, or else of the best lower bound that fits the limits."""
    lower, proofs, prover = 1, list[Json](), None
    shortfall = "The time ran out while the proof was being written. Raise ‹time_limit›."

    def attempt(prover: _Prover, bound: int, allowed: Resources) -> tuple[int, list[Json]]:
        with allowed.enforced():
            return bound, prover.proofs(bound, allowed)

    try:
        if claim.lower > 1:
            with resources.enforced():
                prover = _Prover(claim)
            lower, proofs = attempt(prover, claim.lower, resources.first(_GOAL_SHARE))
    except TooCostlyError as error:
        shortfall = marked(error)
    except OutOfTime:
        pass
    # Each bound costs several times the one before, so climbing wastes little.
    with contextlib.suppress(TooCostlyError, OutOfTime):
        while prover and lower + 1 < claim.lower:
            lower, proofs = attempt(prover, lower + 1, resources.first(_GOAL_SHARE))
    data = {
        "format": checker.FORMAT,
        # Only these keys need version 3, which older checkers refuse.
        "version": 3 if claim.source.keys() & {"polynomial", "bare"} else 2,
        "qenum": __version__,
        "lower": lower,
        "upper": claim.upper,
        "witness": claim.witness,
        "source": claim.source,
        "parts": [
            {"checks": part["checks"], "tags": part["tags"], "proof": proof}
            for part, proof in zip(claim.parts, proofs)
        ],
    }
    return Certificate(data, shortfall if lower < claim.lower else None)
