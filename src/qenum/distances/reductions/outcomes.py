"""The fault distance when the outcomes of a channel exclude each other.

A set of faults that can happen together is also allowed when all faults are independent. So the
independent problem is solved first, and its lower bound holds here too. If the faults of its
witness can be given different channels, the upper bound carries over as well. If all its lightest
witnesses were listed and some can happen, those are exactly the lightest witnesses here, which
gives the count.

Otherwise the faults that clash are left out and the rest is solved again. Leaving faults out can
raise the distance, so the lower bounds of those runs are ignored, and only their witnesses are
used. Every witness is tested by `match` before it is kept. Any gap that remains is closed by
`ChannelClusters`, an exhaustive search that never takes two outcomes of one channel.
"""

import contextlib
import random
from collections.abc import Sequence
from dataclasses import replace
from functools import partial

from qenum.distances.bounds import LONGEST_SECONDS
from qenum.distances.exact.channel_clusters import ChannelClusters
from qenum.distances.fault_problem import any_logical, is_logical
from qenum.distances.faults import CHEAP_COUNT_SECONDS, FaultSearch
from qenum.distances.reductions.merging import NO_PROOF
from qenum.distances.reductions.reduction import Reduction
from qenum.error_models.loops import Fault
from qenum.error_models.matching import Homes, compatible, contested, match, without_exposed
from qenum.runtime import clock
from qenum.runtime.errors import CodeError, Contradiction, TooCostlyError
from qenum.runtime.tasks import OutOfTime, Resources, until_deadline

# How often each heuristic tries for a witness that can happen, before the exhaustive search.
_RETRIES = 8
# The shares of the time left for the independent problem, and then for avoiding clashes.
_RELAXED_SHARE, _AVOIDING_SHARE = 0.9, 0.5
# Without a witness there is no result, so the search for one may pass the deadline by this much.
_GRACE_SECONDS = 0.5


class ExclusiveSearch:
    """After `run`, `proof` is the lower bound with its method, and `witness` the faults.

    Attributes:
        reductions: As for `FaultSearch`, of `faults` taken as independent. There are none if the
            lower bound rests on the channels.
    """

    def __init__(self, faults: Sequence[Fault], homes: Homes):
        self.faults = without_exposed(faults, homes) if homes else list(faults)
        self.homes = contested(self.faults, homes)
        self.witness: list[Fault] = []
        self.proof = NO_PROOF
        self.count: int | None = None
        self.reductions: list[Reduction] = []
        self._relaxed = FaultSearch(self.faults)
        self._spare = self._any_witness(self.faults) if self.homes else []

    @property
    def rests_on_lifts(self) -> bool:
        return self._relaxed.rests_on_lifts

    def start_from(self, witness: list[Fault]) -> None:
        """Offer a witness before the search, which then need only prove the bound below it."""
        self._relaxed.offer(witness)

    def run(
        self,
        seed: int,
        resources: Resources,
        known: tuple[int, str] = NO_PROOF,
        counting: float = CHEAP_COUNT_SECONDS,
    ) -> None:
        """`known` is a lower bound that holds even if all these faults are independent."""
        relaxed = self._relaxed
        early = share(resources, _RELAXED_SHARE) if self.homes else resources
        relaxed.run(seed, early, known, counting)
        self.proof, self.reductions = relaxed.proof, relaxed.reductions
        if not self.homes:
            self.witness, self.count = relaxed.witness, relaxed.count
            return
        self._offer(relaxed.witness)
        if possible := [each for each in relaxed.lightest if self._can_happen(each)]:
            self._offer(possible[0])
            self.count = len(possible)
        self.witness = self.witness or self._spare
        if not self.witness:
            end = max(resources.deadline, clock.now() + _GRACE_SECONDS)
            late = replace(resources, deadline=end).until(end)
            with contextlib.suppress(OutOfTime):
                self.witness = until_deadline(lambda: self._find_any(seed), late)
        if not self._exact:
            self._avoid_clashes(relaxed.witness, seed, share(resources, _AVOIDING_SHARE))
        if not self._exact:
            with contextlib.suppress(OutOfTime):
                resources.check_time()
                until_deadline(lambda: self._close_gap(resources), resources)
        if not self.witness:
            raise TooCostlyError(
                f"The fault distance is at least {self.proof[0]}, and may be infinite: every "
                "witness found within the limits takes two outcomes of one channel. Raise "
                "‹time_limit›, or use fewer rounds."
            )
        if not is_logical(self.witness) or self.proof[0] > len(self.witness):
            raise Contradiction("The faults found contradict what was proved.")

    @property
    def _exact(self) -> bool:
        return self.proof[0] == len(self.witness)

    def _can_happen(self, faults: Sequence[Fault]) -> bool:
        return not match(faults, self.homes)[1]

    def _offer(self, witness: list[Fault]) -> None:
        if (not self.witness or len(witness) < len(self.witness)) and self._can_happen(witness):
            self.witness = witness

    def _any_witness(self, faults: Sequence[Fault]) -> list[Fault]:
        """A witness from the first outcome of each channel, or no faults."""
        with contextlib.suppress(CodeError):
            return any_logical(compatible(faults, self.homes))
        return []

    def _find_any(self, seed: int) -> list[Fault]:
        faults, generator = list(self.faults), random.Random(seed)
        for _ in range(_RETRIES - 1):
            generator.shuffle(faults)
            if witness := self._any_witness(faults):
                return witness
        return []

    def _avoid_clashes(self, witness: list[Fault], seed: int, resources: Resources) -> None:
        faults = self.faults
        with contextlib.suppress(CodeError, OutOfTime):
            for tries_left in reversed(range(_RETRIES)):
                resources.check_time()
                clashing = set(match(witness, self.homes)[1])
                if not clashing or 0 < len(self.witness) <= len(witness):
                    return
                faults = [fault for fault in faults if fault not in clashing]
                left = faults if tries_left else compatible(faults, self.homes)
                search = until_deadline(partial(FaultSearch, left), resources)
                search.run(seed, resources)
                self._offer(witness := search.witness)

    def _close_gap(self, resources: Resources) -> None:
        clusters = ChannelClusters(self.faults, self.homes, resources.memory)
        if not clusters.fits:
            return
        # The weights below the lower bound are cheap, and show how fast the tree grows.
        for weight in range(1, clusters.heaviest + 1):
            resources.check_time()
            witness, count = clusters.search(weight, resources)
            if witness:
                self._offer(witness)
                self.count = count
                return
            if weight >= self.proof[0]:
                self.proof, self.reductions = (weight + 1, clusters.name), []
            if self._exact:
                return
        if not self.witness:
            raise CodeError(
                "No faults that can happen together flip an observable without tripping a "
                "detector, so the fault distance is infinite: a channel takes one outcome at a "
                "time. Add noise that can reach the observables."
            )


def share(resources: Resources, part: float) -> Resources:
    """The first part of the time left. Running out of it does not stop the later work."""
    spare = (1 - part) * min(max(resources.seconds_left, 0), LONGEST_SECONDS)
    return resources.until(resources.deadline - spare)
