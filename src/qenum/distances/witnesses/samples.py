"""Light witnesses from a few of the faults, among which they are far easier to find.

This is a heuristic. A solution among some of the faults is one among all of them.
"""

import contextlib
import random
from collections.abc import Iterator, Sequence

from qenum.codes.triangular import rows_by_column
from qenum.distances.fault_problem import any_logical, bounds_of, faults_in, fits_matrix
from qenum.distances.reductions.reduction import Reduction
from qenum.distances.reductions.rounds import DetectorChains
from qenum.distances.witnesses.information_sets import InformationSets
from qenum.error_models.loops import Fault
from qenum.runtime import costs
from qenum.runtime.deadline import in_time
from qenum.runtime.errors import CodeError
from qenum.runtime.tasks import Resources

# The widths of the windows, and the faults above a word, with their shares of a spell.
_WINDOW_SHARES, _ABOVE_SHARE = {1: 3 / 8, 2: 1 / 4, 3: 1 / 8}, 1 / 4
# A shorter spell leaves out the wide windows, which are slow to set up.
_SHORT_SECONDS = 0.05
# The faults that a neighbourhood may reach. Each size gets the same time.
_SIZES = 1000, 4000, 16_000


class Sample:
    def __init__(self, faults: list[Fault], seed: int):
        self._faults, self._credit = faults, 0.0
        self._sets: InformationSets | None = None
        with contextlib.suppress(CodeError):
            if fits_matrix(faults):
                self._sets = InformationSets(bounds_of(faults, any_logical(faults)), seed)

    def seek(self, seconds: float, resources: Resources) -> list[Fault]:
        """The lightest solution so far, or no faults. Time too short for a round is saved up."""
        if not (sets := self._sets):
            return []
        self._credit += seconds
        if self._credit >= sets.round_seconds:
            sets.improve(self._credit, resources)
            self._credit = 0.0
        return faults_in(sets.bounds.best[1], sets.bounds, self._faults)


class Neighbourhoods:
    """One sample after another, each around a random fault that flips an observable."""

    def __init__(self, faults: list[Fault], seed: int):
        self._faults, self._random, self._credit = faults, random.Random(seed), 0.0
        self._roots = [index for index, (_, mask) in enumerate(faults) if mask]
        self._on = rows_by_column(detectors for detectors, _ in faults)
        self._spent = dict.fromkeys(_SIZES, 0.0)

    def seek(self, seconds: float, resources: Resources) -> list[Fault]:
        """The lightest solution of this spell, or no faults."""
        self._credit += seconds
        found = []
        while self._credit > 0:
            size = min(_SIZES, key=self._spent.__getitem__)
            sample = Sample(self._around(size), self._random.getrandbits(60))
            # It is searched for as long as it took to set up.
            found.append(sample.seek(opening := costs.SEARCHED_FAULT * size, resources))
            self._spent[size] += 2 * opening
            self._credit -= 2 * opening
        return min(filter(None, found), key=len, default=[])

    def _around(self, size: int) -> list[Fault]:
        reached, seen = [root := self._random.choice(self._roots)], {root}
        passed: set[int] = set()
        for index in in_time(reached):
            if len(reached) >= size:
                break
            for detector in set(self._faults[index][0]) - passed:
                passed.add(detector)
                reached += (fresh := [other for other in self._on[detector] if other not in seen])
                seen.update(fresh)
        return [self._faults[index] for index in sorted(reached[:size])]


def sample_of(faults: list[Fault], seed: int) -> Sample | Neighbourhoods:
    return (Sample if fits_matrix(faults) else Neighbourhoods)(faults, seed)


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
