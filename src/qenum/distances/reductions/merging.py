"""Independent faults, and the ever finer reductions of their rounds that bound their distance.

Each reduction is solved on its own and gives a lower bound by `reduction.py`. The first merges all
rounds of each check. Its lightest word may not be real, because a chain of faults that ends in
another round than it began now closes. A ring of w rounds keeps only the chains that end a multiple
of w rounds away, and still has the symmetry of time. The last reduction merges nothing. The order
and the widths decide only how soon the bounds meet.

Before the next reduction is started, the lightest words of the last are lifted. By `lifting.py`
that raises its bound by one, or else gives a witness that meets it. For the [[144,12,12]] circuit,
all rounds merged are 360 faults of distance 9, and lifting proves the 10 of the whole 67,752.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cached_property, partial, reduce
from operator import or_
from typing import NamedTuple

from qenum.distances.bounds import NEVER, Bounds
from qenum.distances.exact.graph import GraphSearch
from qenum.distances.exact.pruned import PrunedSearch
from qenum.distances.exact.sparse_clusters import SparseClusters
from qenum.distances.fault_bounds import FaultBounds, Proof
from qenum.distances.fault_problem import (
    any_logical,
    bounds_of,
    faults_in,
    fits_matrix,
    graph_witness,
    is_graphlike,
    matrix_entries,
    row_of,
)
from qenum.distances.reductions.lifting import Lifts
from qenum.distances.reductions.reduction import Reduction
from qenum.distances.reductions.rounds import DetectorChains, find_rounds
from qenum.distances.scheduler import (
    INFINITE,
    MINOR_SHARE,
    WITNESS_SHARE,
    Move,
    Relaxation,
    Scheduler,
    Step,
    Witnesses,
)
from qenum.distances.solver import Solver
from qenum.distances.witnesses.samples import Neighbourhoods, RoundSamples
from qenum.error_models.loops import Fault
from qenum.runtime import costs
from qenum.runtime.deadline import in_time
from qenum.runtime.errors import CodeError
from qenum.runtime.settings import decided, settings
from qenum.runtime.tasks import Resources

# With fewer faults than this for the weight of the witness, or with a lighter one, the search is
# over before the rounds could be found.
_HARD_FROM = {4: 5000, 5: 500}
# The faults are searched as they stand for up to this share of the time to prepare their whole
# search. That is done before merging if the goal is up to this weight, or if they fit no matrix.
_SPARSE_SHARE, _LIGHT_GOAL = 1 / 4, 5
# The time for seeking a witness grows with its weight, as that of the proof does, up to a limit.
# Each new reduction has a word to search near, and adds a short spell.
_SEEKING_SECONDS, _SEEKING_GROWTH, _LONGEST_SEEKING_SECONDS, _SPELL_SECONDS = 3e-4, 1.7, 30, 0.002
# Lifting may take this long, plus a multiple of the time to list the words, up to so many words.
_LEAST_LIFTING_SECONDS, _LIFTING_FACTOR, _MOST_LIFTED = 0.3, 20, 2_000_000


class Attempt(NamedTuple):
    """The images of the faults under a reduction, as a matrix with its bounds."""

    reduction: Reduction
    faults: list[Fault]
    bounds: Bounds

    @property
    def lightest(self) -> list[Fault]:
        return faults_in(self.bounds.best[1], self.bounds, self.faults)


class Part(FaultBounds):
    """Distinct faults. They are the images of a model's under `reduction`, if one is given.

    Attributes:
        attempts: The reductions that have been started, from the coarsest.
        unmerged: The one among them that merges nothing.
        sparse: The search that needs no matrix.
    """

    def __init__(
        self,
        faults: list[Fault],
        reduction: Reduction | None = None,
        serves: FaultBounds | None = None,
    ):
        super().__init__(serves)
        self.faults, self._given = faults, reduction
        self.attempts: list[Attempt] = []
        self.unmerged: Attempt | None = None
        self.sparse = SparseClusters(faults)
        self._solver: Solver | None = None
        self._rounds: DetectorChains | None = None
        self._samples: RoundSamples | None = None
        self._near: Neighbourhoods | None = None

    @cached_property
    def reduction(self) -> Reduction:
        return self._given or Reduction(
            {detector: detector for detectors, _ in self.faults for detector in detectors},
            reduce(or_, (mask for _, mask in self.faults)),
        )

    @cached_property
    def _known(self) -> dict[Fault, None]:
        return dict.fromkeys(in_time(self.faults))

    def allows(self, faults: Sequence[Fault]) -> bool:
        return all(fault in self._known for fault in faults)

    def plan(self, scheduler: Scheduler) -> Iterator[Move]:
        yield from self._merged_moves(scheduler)
        yield from self._unmerged_moves(scheduler, MINOR_SHARE)

    def collect(self) -> None:
        for attempt in self.attempts:
            lower, method = attempt.bounds.proof
            if attempt is self.unmerged:
                self.offer(attempt.lightest)
                if self.upper < attempt.bounds.upper:
                    attempt.bounds.offer(row_of(self.witness, self.faults), "a reduction")
            else:
                method += ", with rounds merged"
            self.prove(Proof(lower, method, (attempt.reduction,)))

    def seek(self, seconds: float, at_stake: float, scheduler: Scheduler) -> float:
        if self._near:
            self.offer(self._near.seek(seconds, scheduler.resources))
        if self._samples:
            near = [(each.reduction, each.lightest) for each in self.attempts[-1:]]
            for witness in self._samples.witnesses(seconds, near, scheduler.resources):
                self.offer(witness)
        return seconds * (bool(self._near) + bool(self._samples))

    def solve_if_graph(self, resources: Resources) -> None:
        if is_graphlike(self.faults):
            self.offer(witness := graph_witness(self.faults, resources) or [])
            self.prove(Proof(len(witness) or INFINITE, GraphSearch.name, (self.reduction,)))

    def start_unmerged(self) -> Attempt | None:
        """None if the faults have no witness, or are too many."""
        if not self.unmerged and (attempt := self._attempt(self.reduction, self.faults)):
            attempt.bounds.prove(self.lower, self.proof.method)
            self.unmerged = attempt
            self.attempts.append(attempt)
        return self.unmerged

    def _attempt(self, reduction: Reduction, faults: list[Fault]) -> Attempt | None:
        try:
            witness = (faults is self.faults and self.witness) or any_logical(faults)
        except CodeError:
            self.prove(Proof(INFINITE, "elimination", (reduction,)))
            return None
        if faults is self.faults:
            self.offer(witness)
        if not fits_matrix(faults):
            return None
        # Where each check has a detector in several rounds, none was left out as redundant.
        is_complete = self._rounds is not None and reduction is not self._rounds.merged
        return Attempt(reduction, faults, bounds_of(faults, witness, is_complete))

    def _sparse_moves(self, resources: Resources, spared: float = NEVER) -> Iterator[Move]:
        """Like the setting up that they may spare, these steps are never put off."""
        allowed = min(spared, _SPARSE_SHARE * costs.SEARCHED_FAULT * len(self.faults))
        while self.sparse.spent + self.sparse.next_seconds < allowed:
            yield Step(partial(self._search_sparse, resources))

    def _search_sparse(self, resources: Resources) -> None:
        self.offer(self.sparse.step(resources))
        self.prove(Proof(self.sparse.weight, self.sparse.name, (self.reduction,)))

    def _unmerged_moves(self, scheduler: Scheduler, witness_share: float) -> Iterator[Move]:
        matrix_seconds = costs.GRAPH_ENTRY[0] * matrix_entries(self.faults)
        yield from self._sparse_moves(scheduler.resources, matrix_seconds)
        if attempt := self.start_unmerged():
            self._solver = Solver(attempt.bounds, scheduler, witness_share)
            yield Relaxation([self._solver])
        elif self.persists and not self.exact:
            self._near, self.share = Neighbourhoods(self.faults, scheduler.seed), WITNESS_SHARE
            step = partial(self._search_sparse, scheduler.resources)
            while True:
                yield Step(step, self.sparse.next_seconds)

    def _merged_moves(self, scheduler: Scheduler) -> Iterator[Move]:
        is_hard = any(scheduler.goal >= w and len(self.faults) >= n for w, n in _HARD_FROM.items())
        if not decided(settings.merge_rounds, is_hard):
            return
        if scheduler.goal <= _LIGHT_GOAL or not fits_matrix(self.faults):
            yield from self._sparse_moves(scheduler.resources)
        if not (rounds := find_rounds(self.faults, self.reduction.observables)):
            return
        self._rounds, self._samples = rounds, RoundSamples(rounds, scheduler.seed)
        yield self._seeking(_SPELL_SECONDS)
        for reduction, images in self._merged(rounds, scheduler):
            if not (attempt := self._attempt(reduction, images)):
                return
            self.attempts.append(attempt)
            yield Relaxation([solver := Solver(attempt.bounds, scheduler, MINOR_SHARE)])
            may_lift = solver.exact and solver.lower == self.lower
            if may_lift and (search := solver.pruned_search()):
                # A witness that meets the bound spares the listing, which can take far longer.
                if (seconds := WITNESS_SHARE * search.listing_seconds) > _SPELL_SECONDS:
                    yield self._seeking(seconds)
                yield Step(partial(self._lift, attempt, search, scheduler.resources))
            yield self._seeking(_SPELL_SECONDS)

    def _merged(
        self, rounds: DetectorChains, scheduler: Scheduler
    ) -> Iterator[tuple[Reduction, list[Fault]]]:
        """All rounds as one, and then rings, until one would be nearly as large as the part."""
        yield rounds.merged, rounds.merged_faults
        width = 1
        while True:
            # A ring costs about the same at any width, so it starts out likely to be wide enough:
            # a heavier word can span more rounds, and a wider gap shows that it does.
            gap = scheduler.goal - max(attempt.bounds.lower for attempt in self.attempts)
            width = max(2 * width, scheduler.goal // 2 - 1, 2 * gap)
            width += -width % rounds.period
            if 2 * width > rounds.mean_length + 1:
                return
            ring = rounds.ring(width)
            yield ring, ring.images(self.faults)

    def _seeking(self, seconds: float) -> Witnesses:
        """For at least this long, and in all for what a witness of the goal's weight is worth."""
        least = self.sought + seconds

        def worth(goal: int) -> float:
            by_weight = _SEEKING_SECONDS * _SEEKING_GROWTH ** min(goal, 100)
            return max(least, min(by_weight, _LONGEST_SEEKING_SECONDS))

        return Witnesses(worth)

    def _lift(self, attempt: Attempt, search: PrunedSearch, resources: Resources) -> None:
        """Try the lightest words of a solved reduction, which `search` lists."""
        seconds = _LEAST_LIFTING_SECONDS + _LIFTING_FACTOR * search.listing_seconds
        most = int(min(seconds / costs.LIFTED_WORD, _MOST_LIFTED))
        if (words := search.lightest(resources, most)) is None:
            return
        lifts, has_lift = Lifts(attempt.reduction, self.faults, attempt.faults), False
        for word in words.tolist():
            resources.check_time()
            for witness in lifts.of(word):
                has_lift = True
                if self.offer(witness):
                    return
        if not has_lift:
            method = "lifting the lightest words, with rounds merged"
            lifted = replace(self.reduction, lifted_from=attempt.reduction)
            self.prove(Proof(attempt.bounds.lower + 1, method, (lifted,)))
