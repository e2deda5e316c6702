"""Light witnesses from a few of the faults, among which they are far easier to find.

This is a heuristic. A solution among some of the faults is one among all of them.
"""

import contextlib

from qenum.distances.fault_problem import any_logical, bounds_of, faults_in
from qenum.distances.witnesses.information_sets import InformationSets
from qenum.error_models.loops import Fault
from qenum.runtime.errors import CodeError
from qenum.runtime.tasks import Resources


class Sample:
    def __init__(self, faults: list[Fault], seed: int):
        self._faults, self._credit = faults, 0.0
        self._sets: InformationSets | None = None
        with contextlib.suppress(CodeError):
            if bounds := bounds_of(faults, any_logical(faults)):
                self._sets = InformationSets(bounds, seed)

    def seek(self, seconds: float, resources: Resources) -> list[Fault]:
        """The lightest solution so far, or no faults. Time too short for a round is saved up."""
        if not (sets := self._sets):
            return []
        self._credit += seconds
        if self._credit >= sets.round_seconds:
            sets.improve(self._credit, resources)
            self._credit = 0.0
        return faults_in(sets.bounds.best[1], sets.bounds, self._faults)
