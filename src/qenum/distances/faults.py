"""The fewest faults that flip an observable and no detector.

`reduction.py` shows that dropping and merging detectors cannot raise the distance. The observables
are shared out among *parts*, each with one class of the detectors, or else all go to one part. A
true witness flips some observable, so it yields a solution of that observable's part with no more
faults, and one of every further reduction of that part. So a part's bound is the greatest that any
of its reductions has, and the least of the parts' bounds is a lower bound for the whole problem.

A witness from a reduction counts only if it is made of real faults and passes all the detectors. If
a gap remains, the whole problem is solved, starting from these bounds. A count is always that of
the whole problem.
"""

import contextlib
import functools
import math
import operator
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from qenum.codes.sparse import support_of
from qenum.distances.bounds import LONGEST_SECONDS, Bounds
from qenum.distances.counting import LightestSets, graph_sets
from qenum.distances.exact.graph import GraphSearch
from qenum.distances.exact.paths import Paths
from qenum.distances.exact.pruned import PrunedSearch
from qenum.distances.fault_problem import (
    any_logical,
    bounds_of,
    faults_in,
    graph_witness,
    is_logical,
)
from qenum.distances.reductions.detector_classes import relaxations
from qenum.distances.reductions.merging import NO_PROOF, Part, is_graphlike
from qenum.distances.reductions.reduction import Reduction
from qenum.distances.solver import Solver, solve
from qenum.error_models.loops import Fault
from qenum.runtime.errors import Contradiction
from qenum.runtime.tasks import OutOfTime, Resources, until_deadline
from qenum.search.effort import Effort

# The end of the method, if the search stopped for that reason and not for lack of time.
TOO_LARGE = ", as the model is too large to search whole"
# This share of the time is kept from the reductions, for finding other witnesses. It is the second
# where the rounds are known, since windows are then searched beforehand.
_WHOLE_SHARE, _LAST_SHARE = 1 / 5, 1 / 20
# With fewer faults than this for the weight of the witness, or with a lighter one, the search is
# over before the rounds could be found.
_HARD_FROM = {4: 5000, 5: 500}
# The time for seeking a witness grows with its weight, as that of the proof does, up to a limit and
# a share of the time left.
_SEEKING_SECONDS, _SEEKING_GROWTH, _LONGEST_SEEKING_SECONDS, _SEEKING_SHARE = 3e-4, 1.7, 30, 0.1
_FIRST_SPELL_SECONDS, _LONGEST_SPELL_SECONDS = 0.002, 1
# A count is allowed as long as if the whole problem had been searched for this long.
_COUNTING_CREDIT_SECONDS = 0.05
# With more faults than the first, and more clusters than the second, a count is not even costed.
_ALWAYS_COSTED, _MOST_CLUSTERS = 2000, 1e8
# The estimated seconds that a count gets unasked. Where it is likely to succeed, since the model
# has no classes or only graphs, it gets a multiple of that, and some more for each fault.
CHEAP_COUNT_SECONDS = 0.1
_LIKELY_COUNT_FACTOR, _COUNT_SECONDS_PER_FAULT = 15, 4e-6
# Up to this many lightest witnesses are handed on as lists.
_MOST_LISTED = 200_000


class FaultSearch:
    """After `run`, `proof` is the lower bound with its method, and `witness` the faults.

    Attributes:
        reductions: Between them they keep every observable, and the distance of each is at least
            the lower bound. There are none if it was proved on the whole problem, or given.
        sets: The lightest witnesses, as indices of `faults`, if they were found.
        rests_on_lifts: Whether the bound needs `lifting.py`, so that no reduction has it.
    """

    def __init__(self, faults: Sequence[Fault], lifting: bool = True):
        self._lifting, self.rests_on_lifts = lifting, False
        self._known = {fault: None for fault in faults}  # noqa: C420, a loop can be interrupted
        self.faults = list(self._known)
        self.witness = any_logical(self.faults)
        self.proof = NO_PROOF
        self.count: int | None = None
        self.sets: Paths | None = None
        self.reductions: list[Reduction] = []
        self._parts: list[Part] = []
        self._whole: Bounds | None = None
        self._sought = 0.0

    def run(
        self,
        seed: int,
        resources: Resources,
        known: tuple[int, str] = NO_PROOF,
        counting: float = CHEAP_COUNT_SECONDS,
    ) -> None:
        """`known` is a lower bound for these faults that the caller has proved.

        `counting` is the least effort for a count: 0 for none, and infinite for all the time.
        """
        self.proof = known
        with contextlib.suppress(OutOfTime):
            until_deadline(lambda: self._work(seed, resources, counting), resources)
        self._collect()

    @property
    def lightest(self) -> list[list[Fault]]:
        """Every witness of the least weight if they were all listed, or else none."""
        if not self.sets or self.sets.count > _MOST_LISTED:
            return []
        return [[self.faults[index] for index in word] for word in self.sets.words().tolist()]

    @property
    def _exact(self) -> bool:
        return self.proof[0] >= len(self.witness)

    def offer(self, witness: list[Fault]) -> None:
        """Keep these faults if they are real, and are the lightest witness so far."""
        if (
            len(witness) < len(self.witness)
            and all(fault in self._known for fault in witness)
            and is_logical(witness)
        ):
            self.witness = witness

    def _work(self, seed: int, resources: Resources, counting: float) -> None:
        edges = [fault for fault in self.faults if len(fault[0]) <= 2]
        self.offer(graph_witness(edges, resources) or self.witness)
        if len(edges) == len(self.faults):
            self.proof = len(self.witness), GraphSearch.name
            self.sets = graph_sets(edges, len(self.witness)) if counting else None
            return
        if self._exact and (not counting or len(self.witness) == 1):
            self._count_parts(seed, resources, counting)
            return
        cover = relaxations(self.faults, resources)
        self._parts = [Part(reduction, faults, seed) for reduction, faults in cover]
        if not cover and self._is_hard(self.faults):
            self._parts = [self._one_part(seed)]
        self._solve_parts(seed, resources, unmerged=bool(cover))
        if not self._exact and (whole := self._start_whole()):
            solve([whole], seed, resources, counting=bool(counting))
        elif not self._exact:
            self.proof = self.proof[0], f"{self.proof[1]}{TOO_LARGE}"
        elif counting and not cover:
            self._count(seed, resources)
        self._collect()
        if counting and (not cover or all(is_graphlike(part.faults) for part in self._parts)):
            counting = _LIKELY_COUNT_FACTOR * counting + _COUNT_SECONDS_PER_FAULT * len(self.faults)
        self._count_parts(seed, resources, counting)

    def _count_parts(self, seed: int, resources: Resources, seconds: float) -> None:
        if not seconds or not self._exact or self.sets or (self.count and seconds < math.inf):
            return
        sets = LightestSets(self.faults, len(self.witness), Effort(seconds), resources)
        self.sets = sets.of(self._parts) if self._parts else None
        if not self.sets and not any(part.faults is self.faults for part in self._parts):
            self.sets = sets.of([self._one_part(seed)])

    def _count(self, seed: int, resources: Resources) -> None:
        detectors = [detector for each, _ in self.faults for detector in each]
        depth = min(len(self.witness) - 2, 10)
        clusters = len(self.faults) * (len(detectors) / len(set(detectors))) ** depth
        is_hopeless = len(self.faults) > _ALWAYS_COSTED and clusters > _MOST_CLUSTERS
        if not is_hopeless and (whole := self._start_whole()):
            solver = Solver(whole, seed, resources)
            solver.spent = _COUNTING_CREDIT_SECONDS
            solver.count([])

    def _is_hard(self, faults: Sequence[Fault]) -> bool:
        return any(len(self.witness) >= w and len(faults) >= n for w, n in _HARD_FROM.items())

    def _one_part(self, seed: int) -> Part:
        kept = {detector: detector for detectors, _ in self.faults for detector in detectors}
        observables = functools.reduce(operator.or_, (mask for _, mask in self.faults))
        return Part(Reduction(kept, observables), self.faults, seed)

    def _start_whole(self) -> Bounds | None:
        if whole := bounds_of(self.faults, self.witness):
            whole.proof = self.proof
            self._whole = whole
        return whole

    def _solve_parts(self, seed: int, resources: Resources, unmerged: bool) -> None:
        for part in self._parts:
            if is_graphlike(part.faults):
                self.offer(part.solve_graph(resources) or self.witness)
        self._collect()
        for part in self._open_parts():
            if self._is_hard(part.faults):
                part.find_rounds()
        share = _LAST_SHARE if all(part.rounds for part in self._open_parts()) else _WHOLE_SHARE
        kept = share * min(resources.seconds_left, LONGEST_SECONDS)
        early = replace(resources, deadline=resources.deadline - kept)
        try:
            self._seek_witness(early, _SEEKING_SHARE * early.seconds_left)
            while started := self._next_merged():
                solvers = solve(started, seed, early, counting=False, goal=len(self.witness))
                self._collect()
                self._lift(solvers, early)
                self._seek_witness(early, _SEEKING_SHARE * early.seconds_left)
            if unmerged:
                started = [b for part in self._open_parts() if (b := part.start_unmerged())]
                solve(started, seed, early, counting=False, goal=len(self.witness))
        except OutOfTime:
            self._collect()
            resources.check_time()
            self._seek_witness(resources, min(kept / 2, _LONGEST_SEEKING_SECONDS), to_the_end=True)
        self._collect()

    def _lift(self, solvers: list[Solver], resources: Resources) -> None:
        for solver in solvers if self._lifting else ():
            for part in self._open_parts():
                is_due = part.was_last_given(solver.bounds) and solver.bounds.exact
                if is_due and (search := solver.pruned_search()):
                    self._lift_part(part, search, resources)

    def _lift_part(self, part: Part, search: PrunedSearch, resources: Resources) -> None:
        """A witness that meets the bound spares the listing, which can take far longer."""
        seconds = _SEEKING_SHARE * min(search.listing_seconds, resources.seconds_left)
        if seconds > _FIRST_SPELL_SECONDS:
            self._seek_witness(resources, seconds, to_the_end=True)
        for witness in part.lift(search, resources) if part.is_open(len(self.witness)) else ():
            self.offer(witness)
            if len(self.witness) <= len(witness):
                break
        self._collect()

    def _open_parts(self) -> list[Part]:
        if self._exact:
            return []
        return [part for part in self._parts if part.is_open(len(self.witness))]

    def _next_merged(self) -> list[Bounds]:
        return [b for part in self._open_parts() if (b := part.start_merged(len(self.witness)))]

    def _seek_witness(self, resources: Resources, most: float, to_the_end: bool = False) -> None:
        """In spells that double, so that a light witness soon shortens the time allowed."""
        spent, spell = 0.0, _FIRST_SPELL_SECONDS
        while parts := [part for part in self._open_parts() if part.rounds]:
            for part in parts:
                for witness in part.seek_witnesses(spell / len(parts), resources):
                    self.offer(witness)
            self._sought += spell
            spent, spell = spent + spell, min(2 * spell, _LONGEST_SPELL_SECONDS)
            worth = _SEEKING_SECONDS * _SEEKING_GROWTH ** min(len(self.witness), 100)
            worth = min(worth, _LONGEST_SEEKING_SECONDS) - self._sought
            if spent + spell > most or (spell > worth and not to_the_end):
                return

    def _collect(self) -> None:
        proofs = [part.proof for part in self._parts]
        least = min((proof for proof, _ in proofs if proof), default=self.proof)
        if least[0] > self.proof[0]:
            self.proof, self.rests_on_lifts = least, not all(each for _, each in proofs)
            self.reductions = [each for _, each in proofs if each and not self.rests_on_lifts]
        for part in self._parts:
            for witness in part.lightest_images():
                self.offer(witness)
        if whole := self._whole:
            if whole.lower != self.proof[0]:
                self.reductions, self.rests_on_lifts = [], False
            self.proof, self.count = whole.proof, whole.count
            self.offer(faults_in(whole.best[1], whole, self.faults))
            if whole.lightest and not self.sets:
                self.sets = Paths.listing(np.array(list(map(support_of, whole.lightest))))
        if self.sets:
            self.count = self.sets.count
        if not is_logical(self.witness) or self.proof[0] > len(self.witness):
            raise Contradiction("The faults found contradict what was proved.")
