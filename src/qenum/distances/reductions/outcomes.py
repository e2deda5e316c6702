"""The fault distance when the outcomes of a channel exclude each other.

A set of faults that can happen together is also allowed when all faults are independent. So the
independent problem is a relaxation, and its lower bound holds here too. If the faults of its
witness can be given different channels, the upper bound carries over as well. If all its lightest
witnesses were listed and some can happen, those are exactly the lightest witnesses here, which
gives the count.

Leaving out the faults that clash gives a restriction. That can raise the distance, so only its
witnesses are used. Every witness is tested by `match` before it is kept. Any gap that remains is
closed by `ChannelClusters`, an exhaustive search that never takes two outcomes of one channel.
"""

import contextlib
import random
from collections.abc import Iterator, Sequence
from functools import partial

from qenum.distances.exact.channel_clusters import ChannelClusters
from qenum.distances.fault_bounds import FaultBounds, Proof
from qenum.distances.fault_problem import NO_WITNESS, any_logical
from qenum.distances.faults import FaultSearch
from qenum.distances.scheduler import INFINITE, Move, Relaxation, Scheduler, Step, Witnesses
from qenum.error_models.loops import Fault
from qenum.error_models.matching import Homes, compatible, contested, match, without_exposed
from qenum.runtime import costs
from qenum.runtime.errors import CodeError, TooCostlyError
from qenum.runtime.tasks import Resources

# How often each heuristic tries for a witness that can happen.
_RETRIES = 8


class ExclusiveSearch(FaultBounds):
    """Making one raises `CodeError` if the faults have no witness even when they are independent.

    `patient` is as in `FaultSearch`.

    Attributes:
        independent: The search of the same faults without their channels.
    """

    def __init__(self, faults: Sequence[Fault], homes: Homes, patient: bool = True):
        super().__init__()
        kept = without_exposed(faults, homes) if homes else faults
        self.homes, self._has_all = contested(kept, homes), len(kept) == len(faults)
        self.independent = FaultSearch(kept, self, patient)
        self.faults = self.independent.faults
        self.opening_seconds = costs.SEARCHED_FAULT * len(self.faults)
        self._tries: list[FaultSearch] = []
        self._avoided: list[Fault] = []
        self._is_tallied = False
        self._clusters: ChannelClusters | None = None
        self.offer(self.independent.witness)
        if self.independent.witness and not self.witness:
            self._guess_from(self.faults)

    def allows(self, faults: Sequence[Fault]) -> bool:
        return self.independent.allows(faults) and not match(faults, self.homes)[1]

    def plan(self, scheduler: Scheduler) -> Iterator[Move]:
        before = scheduler.effort
        yield Relaxation([self.independent])
        if not self.homes:
            return
        yield Step(partial(self._tally_independent, scheduler))
        yield Step(partial(self.guess, scheduler.seed))
        # Each restriction is about as hard as the relaxation was.
        worth = self.sought + _RETRIES * (self.opening_seconds + scheduler.effort - before)
        yield Witnesses(lambda _: worth)
        clusters = self._clusters = ChannelClusters(
            self.faults, self.homes, scheduler.resources.memory
        )
        # The weights below the lower bound are cheap, and show how fast the tree grows.
        while clusters.fits:
            yield Step(partial(self._search, clusters, scheduler.resources), clusters.next_seconds)
        yield Witnesses()

    def collect(self) -> None:
        independent = self.independent
        independent.offer(self.witness)
        independent.collect()
        self.offer(independent.witness)
        # A certificate is about all the faults.
        self.prove(independent.proof if self._has_all else Proof(*independent.proof[:2]))
        if not self.homes:
            self.count = independent.count

    def restrictions(self) -> Iterator[FaultSearch]:
        """Each lacks the faults that clash in the witness of the one before."""
        if self._avoided is not self.independent.witness:
            self._avoided, self._tries = self.independent.witness, []
        yield from self._tries
        while len(self._tries) < _RETRIES:
            last = self._tries[-1] if self._tries else self.independent
            if self.upper <= last.upper:
                return
            clashing = set(match(last.witness, self.homes)[1])
            left = [fault for fault in last.faults if fault not in clashing]
            if len(self._tries) == _RETRIES - 1:
                left = compatible(left, self.homes)
            try:
                self._tries.append(search := FaultSearch(left, self))
            except CodeError:
                return
            self.offer(search.witness)
            yield search

    def tally(self, scheduler: Scheduler) -> None:
        self._tally_independent(scheduler)
        # A search that stopped one weight short of the witnesses can list them.
        clusters = self._clusters
        if (
            clusters
            and clusters.next_weight == self.upper
            and clusters.next_seconds < self.counting
        ):
            self._search(clusters, scheduler.resources)

    def _tally_independent(self, scheduler: Scheduler) -> None:
        if self._is_tallied or not self.independent.exact:
            return
        self._is_tallied, self.independent.counting = True, self.counting
        self.independent.tally(scheduler)
        if self.homes and (possible := list(filter(self.allows, self.independent.lightest))):
            self.offer(possible[0])
            self.count = len(possible)

    def every_witness(self) -> Iterator[list[Fault]] | None:
        """Those of the least weight, if `tally` has found them all."""
        sets, words = self.independent.sets, self._clusters.words if self._clusters else ()
        if not words and not (sets and self.independent.upper == self.upper):
            return None
        listed = ([self.faults[index] for index in word] for word in words or sets or ())
        return filter(self.allows, listed)

    def guess(self, seed: int) -> None:
        """Try for any witness at all, if there is none yet."""
        generator = random.Random(seed)
        for _ in range(_RETRIES - 1):
            if not self.witness:
                self._guess_from(generator.sample(self.faults, len(self.faults)))

    def _guess_from(self, faults: Sequence[Fault]) -> None:
        """Among the first outcomes of the channels."""
        with contextlib.suppress(CodeError):
            self.offer(any_logical(compatible(faults, self.homes)))

    def _search(self, clusters: ChannelClusters, resources: Resources) -> None:
        weight = clusters.next_weight
        witness, count = clusters.step(resources)
        if witness:
            self.offer(witness)
            self.count = count
        else:
            self.prove(Proof(weight + 1 if weight < clusters.heaviest else INFINITE, clusters.name))

    def without_witness(self) -> CodeError | TooCostlyError:
        """Why there is no result."""
        if self.independent.lower == INFINITE:
            return CodeError(NO_WITNESS)
        if self.lower == INFINITE:
            return CodeError(
                "No faults that can happen together flip an observable and no "
                "detector, so the fault distance is infinite: a channel takes one outcome at a "
                "time. Add noise that can flip an observable undetected."
            )
        cause = "every witness found within the limits takes two outcomes of one channel"
        return TooCostlyError(
            f"The fault distance is at least {self.lower}, and may be infinite: "
            f"{cause if self.independent.witness else 'no witness was found within the limits'}. "
            "Raise ‹time_limit›, or use fewer rounds."
        )
