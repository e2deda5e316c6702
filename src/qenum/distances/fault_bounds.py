"""What is known about the fault distance of some faults: `bounds.py`, for sets of faults.

Every witness enters by `offer`, which tests it, and every lower bound by `prove`. The bound rests
on the argument at the head of the module that called it.
"""

import contextlib
from abc import abstractmethod
from collections.abc import Sequence
from typing import NamedTuple

from qenum.distances.fault_problem import is_logical
from qenum.distances.reductions.reduction import Reduction
from qenum.distances.scheduler import EXACT, INFINITE, Goal, Scheduler, Search
from qenum.error_models.loops import Fault
from qenum.runtime.deadline import OutOfTime
from qenum.runtime.errors import Contradiction
from qenum.runtime.tasks import Resources

# The estimated seconds that a count gets unasked.
CHEAP_COUNT_SECONDS = 0.1


class Proof(NamedTuple):
    """No witness has fewer faults than `lower`.

    Attributes:
        method: What showed it, for display.
        reductions: Between them they keep every observable, and each has a distance of at least
            `lower`, which a certificate can show. There are none if the bound needs another
            argument, such as a fold.
    """

    lower: int
    method: str
    reductions: tuple[Reduction, ...] = ()


class FaultBounds(Search):
    """Bounds that are valid at every moment.

    Attributes:
        witness: The lightest so far, or no faults.
        count: The number of minimum-weight witnesses, if it is known.
        counting: The least effort for a count: 0 for none, and infinite for all the time.
        serves: The search that this one is a reduction of, if its witnesses may be real there.
        persists: Whether faults that fit no matrix are searched to the end of the time.
    """

    def __init__(self, serves: "FaultBounds | None" = None):
        self.proof = Proof(1, "the trivial bound")
        self.witness: list[Fault] = []
        self.count: int | None = None
        self.counting, self.serves = 0.0, serves
        self.persists: bool = serves.persists if serves else True

    @property
    def lower(self) -> int:
        return self.proof.lower

    @property
    def upper(self) -> int:
        return len(self.witness) or INFINITE

    @abstractmethod
    def allows(self, faults: Sequence[Fault]) -> bool:
        """Whether these are faults of the problem, and can happen together."""

    def offer(self, witness: list[Fault]) -> bool:
        """Keep a witness if it is the lightest so far, and pass it on to the search served.

        Returns whether all of them now have one that is as light.
        """
        if len(witness) < self.upper and is_logical(witness) and self.allows(witness):
            if len(witness) < self.lower:
                raise Contradiction("The faults found contradict what was proved.")
            self.witness = witness
        return (not self.serves or self.serves.offer(witness)) and self.upper <= len(witness)

    def prove(self, proof: Proof) -> None:
        """Record a lower bound, which the caller has shown."""
        if proof.lower > self.upper:
            raise Contradiction("The faults found contradict what was proved.")
        if proof.lower > self.lower:
            self.proof = proof

    def tally(self, scheduler: Scheduler) -> None:
        """Once the bounds have met, count the witnesses if `counting` allows."""

    def run(
        self,
        seed: int,
        resources: Resources,
        counting: float = CHEAP_COUNT_SECONDS,
        goal: Goal = EXACT,
    ) -> None:
        """Narrow the bounds until they meet or decide the goal, or for as long as there is time."""
        scheduler, self.counting = Scheduler(seed, resources), counting
        with contextlib.suppress(OutOfTime):
            scheduler.close_in_time([self], goal)
            if self.exact and self.witness and not scheduler.is_done:
                with scheduler.resources.enforced():
                    self.tally(scheduler)
        self.collect()
