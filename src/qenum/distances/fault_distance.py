"""The fault distance of a circuit or an error model, as one `Distance`."""

import contextlib
import math
from collections.abc import Sequence
from dataclasses import replace

from qenum.codes.sparse import support_of
from qenum.distances.fault_bounds import CHEAP_COUNT_SECONDS, Proof
from qenum.distances.fault_witness import Scene
from qenum.distances.reductions.loops import LoopSearch
from qenum.distances.reductions.outcomes import ExclusiveSearch
from qenum.distances.result import Distance
from qenum.distances.scheduler import EXACT, INFINITE, Goal
from qenum.error_models.fault_sources import LongFaults
from qenum.error_models.faults import Faults
from qenum.error_models.loops import Fault
from qenum.runtime import clock
from qenum.runtime.deadline import OutOfTime, until
from qenum.runtime.errors import Contradiction
from qenum.runtime.tasks import Resources

# Without a witness there is no result, so the search for one may pass the deadline by this much.
_GRACE_SECONDS = 0.5


class FaultDistance:
    """One search. Making it looks for a first witness, and takes no deadline."""

    def __init__(self, source: Faults | LongFaults):
        self._source = source
        self._search: LoopSearch | ExclusiveSearch = (
            LoopSearch(source)
            if isinstance(source, LongFaults)
            else ExclusiveSearch(source.distinct, source.homes, patient=False)
        )

    @property
    def proof(self) -> Proof:
        return self._search.proof

    def start_from(self, witness: list[Fault]) -> None:
        """Offer a witness, so that only the bound below it need be proved."""
        self._search.offer(witness)
        self._search.collect()

    def run(
        self, seed: int, resources: Resources, count: bool | None = None, goal: Goal = EXACT
    ) -> Distance:
        """`count` is as in `qenum.fault_distance`.

        Raises:
            CodeError: The fault distance is infinite.
            TooCostlyError: No witness was found within the limits.
        """
        search, source = self._search, self._source
        early = resources.deadline - (
            source.describing_seconds if isinstance(source, Faults) else 0
        )
        is_counted = goal.counts if count is None else count
        counting = math.inf if count else CHEAP_COUNT_SECONDS if is_counted else 0
        search.run(seed, resources.until(early), counting, goal)
        if not search.witness and search.lower < INFINITE:
            with contextlib.suppress(OutOfTime), until(clock.now() + _GRACE_SECONDS):
                search.guess(seed)
            search.collect()
        if not search.witness:
            raise search.without_witness()
        faults = search.found_in if isinstance(search, LoopSearch) else source
        assert isinstance(faults, Faults)
        number = search.count if count or goal.counts else None
        return fault_result(faults, search.witness, search.proof[:2], number)


def fault_result(
    faults: Faults, witness: Sequence[Fault], proof: tuple[int, str], count: int | None
) -> Distance:
    model, located = faults.describe(witness)
    lower, method = proof
    if lower > len(model):
        raise Contradiction("The faults found contradict what was proved.")
    count = count if lower == len(witness) else None
    found = Distance(lower, len(model), method, count, faults=tuple(located), error_model=model)
    chosen = None if faults.chosen < 0 else support_of(faults.chosen)
    return replace(found, observables=chosen, _scene=Scene(faults.origin, located))
