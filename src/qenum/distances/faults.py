"""The fewest independent faults that flip an observable and no detector.

`reductions/reduction.py` shows that dropping and merging detectors cannot raise the distance. The
observables are shared out among *parts*, each with one class of the detectors, such as one basis of
a CSS code. A true witness flips some observable, so it yields a solution of that observable's part
with no more faults. So the least of the parts' bounds is a lower bound for the whole problem.
Without such classes, the whole problem is its own only part.

A witness from a part counts only if it is made of real faults and passes all the detectors. If a
gap remains, the whole problem is solved, starting from these bounds. A count is always that of the
whole problem.
"""

import math
from collections.abc import Iterator, Sequence
from functools import partial

import numpy as np

from qenum.codes.sparse import support_of
from qenum.distances.counting import LightestSets, graph_sets
from qenum.distances.exact.paths import Paths
from qenum.distances.fault_bounds import FaultBounds
from qenum.distances.fault_problem import any_logical, graph_witness, is_graphlike, quick_logical
from qenum.distances.reductions.detector_classes import relaxations
from qenum.distances.reductions.merging import Part
from qenum.distances.scheduler import WITNESS_SHARE, Move, Relaxation, Scheduler, Step
from qenum.distances.solver import Solver
from qenum.distances.witnesses.samples import Neighbourhoods, Sample, sample_of
from qenum.error_models.loops import Fault
from qenum.runtime import costs
from qenum.runtime.deadline import in_time
from qenum.runtime.tasks import Resources
from qenum.search.effort import Effort

# A count is allowed as long as if the whole problem had been searched for this long.
_COUNTING_CREDIT_SECONDS = 0.05
# With more faults than the first, and more clusters than the second, a count is not even costed.
_ALWAYS_COSTED, _MOST_CLUSTERS = 2000, 1e8
# Where a count is likely to succeed, since the model has no classes or only graphs, it gets a
# multiple of its effort, and some more for each fault.
_LIKELY_COUNT_FACTOR, _COUNT_SECONDS_PER_FAULT = 15, 4e-6
# Up to this many lightest witnesses are handed on as lists.
_MOST_LISTED = 200_000


class FaultSearch(Part):
    """Making one finds a first witness, and raises `CodeError` if there is none.

    Unless it is `patient`, a long elimination is left until the low weights have been searched.

    Attributes:
        sets: The minimum-weight witnesses, as indices of `faults`, if they were found.
    """

    def __init__(
        self, faults: Sequence[Fault], serves: FaultBounds | None = None, patient: bool = True
    ):
        distinct = dict.fromkeys(in_time(faults))
        super().__init__(list(distinct), None, serves)
        self._known, self.witness = (
            distinct,
            (any_logical if patient else quick_logical)(self.faults),
        )
        self.sets: Paths | None = None
        self._parts: list[Part] | None = None
        self._sample: Sample | Neighbourhoods | None = None

    @property
    def lightest(self) -> list[list[Fault]]:
        """Every witness of the least weight if they were all listed, or else none."""
        if not self.sets or self.sets.count > _MOST_LISTED:
            return []
        return [[self.faults[index] for index in word] for word in self.sets.words().tolist()]

    def parts(self, resources: Resources) -> list[Part]:
        """One for each class of detectors, if there are classes. Graphs are solved at once."""
        if self._parts is None:
            cover = relaxations(self.faults, resources)
            parts = [Part(faults, reduction, self) for reduction, faults in cover]
            for part in parts:
                part.solve_if_graph(resources)
            self._parts = parts
            self.opening_seconds = costs.SEARCHED_FAULT * len(self.faults) if parts else 0.0
        return self._parts

    def plan(self, scheduler: Scheduler) -> Iterator[Move]:
        yield Step(partial(self._search_edges, scheduler.resources))
        if parts := self.parts(scheduler.resources):
            yield Relaxation(parts)
        else:
            yield from self._merged_moves(scheduler)
        yield from self._unmerged_moves(scheduler, WITNESS_SHARE)

    def _search_edges(self, resources: Resources) -> None:
        edges = [fault for fault in self.faults if len(fault[0]) <= 2]
        if len(edges) == len(self.faults):
            self.solve_if_graph(resources)
        else:
            self.offer(graph_witness(edges, resources) or [])

    def collect(self) -> None:
        if parts := self._parts:
            for part in parts:
                part.collect()
            each = [part.proof.reductions for part in parts]
            least = min((part.proof for part in parts), key=lambda proof: proof[:2])
            self.prove(least._replace(reductions=sum(each, ()) if all(each) else ()))
        super().collect()
        if self.unmerged and not self.sets:
            self.count = self.unmerged.bounds.count
            if rows := self.unmerged.bounds.lightest:
                self.sets = Paths.listing(np.array(list(map(support_of, rows))))
        if self.sets:
            self.count = self.sets.count

    def seek(self, seconds: float, at_stake: float, scheduler: Scheduler) -> float:
        """The parts' witnesses may not be real, so while they are searched the whole is sampled."""
        if not self._parts or self.unmerged or self._near:
            return super().seek(seconds, at_stake, scheduler)
        self._sample = self._sample or sample_of(self.faults, scheduler.seed)
        self.offer(self._sample.seek(seconds, scheduler.resources))
        return seconds

    def tally(self, scheduler: Scheduler) -> None:
        if not (seconds := self.counting):
            return
        if self.upper == 1 or is_graphlike(self.faults):
            self.sets = graph_sets(self.faults, self.upper)
            self.collect()
            return
        parts = self.parts(scheduler.resources)
        needs_matrix = not (self._solver or parts or self.sparse.can_list(self.upper))
        if needs_matrix and self._may_count and (whole := self.start_unmerged()):
            self._solver = Solver(whole.bounds, scheduler)
            self._solver.spent = _COUNTING_CREDIT_SECONDS
        if self._solver and self._solver.exact:
            self._solver.count()
            self.collect()
        if self.sets or (self.count and seconds < math.inf):
            return
        if all(is_graphlike(part.faults) for part in parts):
            seconds = _LIKELY_COUNT_FACTOR * seconds + _COUNT_SECONDS_PER_FAULT * len(self.faults)
        sets = LightestSets(self.faults, self.upper, Effort(seconds), scheduler.resources)
        self.sets = (sets.of(parts) if parts else None) or sets.of([self])
        self.collect()

    @property
    def _may_count(self) -> bool:
        detectors = [detector for each, _ in self.faults for detector in each]
        depth = min(self.upper - 2, 10)
        clusters = len(self.faults) * (len(detectors) / len(set(detectors))) ** depth
        return len(self.faults) <= _ALWAYS_COSTED or clusters <= _MOST_CLUSTERS
