"""Light witnesses from a few of the faults, among which they are far easier to find.

This is a heuristic. A solution among some of the faults is one among all of them.
"""

import contextlib
from collections.abc import Iterator, Sequence

from qenum.distances.fault_problem import any_logical, bounds_of, faults_in
from qenum.distances.reductions.reduction import Reduction
from qenum.distances.reductions.rounds import DetectorChains
from qenum.distances.witnesses.information_sets import InformationSets
from qenum.error_models.loops import Fault
from qenum.runtime.errors import CodeError
from qenum.runtime.tasks import Resources

# The widths of the windows, and the faults above a word, with their shares of a spell.
_WINDOW_SHARES, _ABOVE_SHARE = {1: 3 / 8, 2: 1 / 4, 3: 1 / 8}, 1 / 4
# A shorter spell leaves out the wide windows, which are slow to set up.
_SHORT_SECONDS = 0.05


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


class RoundSamples:
    """The faults within a few rounds, and those above a word of merged rounds."""

    def __init__(self, rounds: DetectorChains, seed: int):
        self._rounds, self._seed = rounds, seed
        self._windows: dict[int, Sample] = {}
        self._above: dict[tuple[Fault, ...], Sample] = {}

    def witnesses(
        self, seconds: float, near: Sequence[tuple[Reduction, list[Fault]]], resources: Resources
    ) -> Iterator[list[Fault]]:
        """The lightest so far of each sample. `near` has reductions, each with a word of it."""
        is_short = seconds < _SHORT_SECONDS
        for width, share in ({1: 1 - _ABOVE_SHARE} if is_short else _WINDOW_SHARES).items():
            if width not in self._windows:
                self._windows[width] = Sample(self._rounds.window(width), self._seed)
            yield self._windows[width].seek(seconds * share, resources)
        for reduction, word in near:
            if (key := tuple(word)) not in self._above:
                self._above[key] = Sample(self._rounds.above(reduction, word), self._seed)
            yield self._above[key].seek(seconds * _ABOVE_SHARE, resources)
