"""One class of detectors with its observables, and the ever finer reductions that bound it.

Each reduction is solved on its own and bounds the part by `reduction.py`, so the part keeps the
greatest bound. The first merges all rounds of each check. Its lightest word may not be real,
because a chain of faults that ends in another round than it began now closes. A ring of w rounds
keeps only the chains that end a multiple of w rounds away, and still has the symmetry of time. The
last reduction merges nothing. The order and the widths decide only how soon the bounds meet.

Before the next reduction is started, the lightest words of the last are lifted. By `lifting.py`
that raises its bound by one, or else solves the part.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from qenum.distances.bounds import Bounds
from qenum.distances.exact.graph import GraphSearch
from qenum.distances.exact.pruned import PrunedSearch
from qenum.distances.fault_problem import any_logical, bounds_of, faults_in, graph_witness
from qenum.distances.reductions.lifting import SECONDS_PER_WORD, Lifts
from qenum.distances.reductions.reduction import Reduction
from qenum.distances.reductions.rounds import DetectorChains, find_rounds
from qenum.distances.witnesses.samples import Sample
from qenum.error_models.loops import Fault
from qenum.runtime.errors import CodeError
from qenum.runtime.tasks import Resources

NO_PROOF = 1, "the trivial bound"
# The widths of the windows, with their shares of the time for seeking a witness.
_WINDOW_SHARES = {1: 3 / 8, 2: 1 / 4, 3: 1 / 8}
_LIFTING_SHARE = 1 / 4
# A shorter spell goes only to the narrowest window and to lifting, which are quick to set up.
_SHORT_SECONDS = 0.05
# Lifting may take this long, plus a multiple of the time to list the words, up to so many words.
_LEAST_LIFTING_SECONDS, _LIFTING_FACTOR, _MOST_LIFTED = 0.3, 20, 2_000_000
_LIFTED = "lifting the lightest words, with rounds merged"


def is_graphlike(faults: Sequence[Fault]) -> bool:
    return all(len(detectors) <= 2 for detectors, _ in faults)


class Attempt(NamedTuple):
    reduction: Reduction
    faults: list[Fault]
    bounds: Bounds

    @property
    def lightest(self) -> list[Fault]:
        return faults_in(self.bounds.best[1], self.bounds, self.faults)


class Part:
    """`faults` are the images under `reduction`, which merges nothing."""

    def __init__(self, reduction: Reduction, faults: list[Fault], seed: int):
        self.reduction, self.faults, self._seed = reduction, faults, seed
        self.rounds: DetectorChains | None = None
        # The proof is None if the part has no solution at all.
        self._settled: tuple[int, str] | None = NO_PROOF
        self._is_solved = False
        self._lifted = 0
        self.attempts: list[Attempt] = []
        self._width = 0
        self._windows: dict[int, Sample] = {}
        self._lifts: dict[tuple[Fault, ...], Sample] = {}

    @property
    def proof(self) -> tuple[tuple[int, str] | None, Reduction | None]:
        """The greatest lower bound, and the reduction that has it, or None if lifts gave it."""
        proof, best = self._settled, self.reduction
        for reduction, _, bounds in self.attempts:
            lower, method = bounds.proof
            if proof and lower > proof[0]:
                note = "" if reduction is self.reduction else ", with rounds merged"
                proof, best = (lower, method + note), reduction
        return (
            ((self._lifted, _LIFTED), None) if proof and self._lifted > proof[0] else (proof, best)
        )

    def is_open(self, goal: int) -> bool:
        proof = self.proof[0]
        return not self._is_solved and proof is not None and proof[0] < goal

    def lightest_images(self) -> list[list[Fault]]:
        """The witnesses of the part itself, which may or may not be made of real faults."""
        return [each.lightest for each in self.attempts if each.reduction is self.reduction]

    def solve_graph(self, resources: Resources) -> list[Fault] | None:
        witness = graph_witness(self.faults, resources)
        self._settled = (len(witness), GraphSearch.name) if witness else None
        self._is_solved = True
        return witness

    def find_rounds(self) -> None:
        self.rounds = find_rounds(self.faults, self.reduction.observables)

    def start_merged(self, goal: int) -> Bounds | None:
        """The next problem with merged rounds, unless it would be nearly as large as the part."""
        if not (rounds := self.rounds):
            return None
        if not self._width:
            self._width = 1
            return self._start(rounds.merged, rounds.merged_faults)
        # A ring costs about the same at any width, so it starts out likely to be wide enough: a
        # heavier word can span more rounds, and a wider gap shows that it does.
        gap = goal - max((attempt.bounds.lower for attempt in self.attempts), default=1)
        width = max(2 * self._width, goal // 2 - 1, 2 * gap)
        self._width = width + -width % rounds.period
        if 2 * self._width > rounds.length + 1:
            return None
        ring = rounds.ring(self._width)
        return self._start(ring, ring.images(self.faults))

    def was_last_given(self, bounds: Bounds) -> bool:
        return bool(self.attempts) and self.attempts[-1].bounds is bounds

    def lift(self, search: PrunedSearch, resources: Resources) -> Iterator[list[Fault]]:
        """The part's solutions above the last reduction's lightest words, which `search` lists."""
        reduction, images, bounds = self.attempts[-1]
        seconds = _LEAST_LIFTING_SECONDS + _LIFTING_FACTOR * search.listing_seconds
        most = int(min(seconds / SECONDS_PER_WORD, _MOST_LIFTED))
        if (words := search.lightest(resources, most)) is None:
            return
        lifts = Lifts(reduction, self.faults, images)
        for word in words.tolist():
            resources.check_time()
            for witness in lifts.of(word):
                self._is_solved = True
                yield witness
        if not self._is_solved:
            self._lifted = max(self._lifted, bounds.lower + 1)

    def start_unmerged(self) -> Bounds | None:
        return self._start(self.reduction, self.faults)

    def _start(self, reduction: Reduction, faults: list[Fault]) -> Bounds | None:
        # Where each check has a detector in several rounds, none was left out as redundant.
        as_given = self.rounds is not None and reduction is not self.rounds.merged
        try:
            bounds = bounds_of(faults, any_logical(faults), as_given)
        except CodeError:
            if reduction is self.reduction:
                self._settled = None
            return None
        if bounds:
            self.attempts.append(Attempt(reduction, faults, bounds))
        return bounds

    def seek_witnesses(self, seconds: float, resources: Resources) -> Iterator[list[Fault]]:
        """Solutions of the part, from short windows and from above the last reduction's word."""
        if not (rounds := self.rounds):
            return
        is_short = seconds < _SHORT_SECONDS
        for width, share in ({1: 1 - _LIFTING_SHARE} if is_short else _WINDOW_SHARES).items():
            if width not in self._windows:
                self._windows[width] = Sample(rounds.window(width), self._seed)
            yield self._windows[width].seek(seconds * share, resources)
        for attempt in self.attempts[-1:]:
            if (word := tuple(attempt.lightest)) not in self._lifts:
                self._lifts[word] = Sample(rounds.above(attempt.reduction, word), self._seed)
            yield self._lifts[word].seek(seconds * _LIFTING_SHARE, resources)
