"""The fault distance of a source with long loops, between a fold and a window.

A fold is a relaxation: `error_models/folding.py` proves that its distance is no greater than the
source's. It treats all outcomes as independent, which can only lower it further.

A window is a restriction: the source itself, with faults in only some passes of each loop. Each
fault of a window is one of the source, with the same symptom, channel and place, so nothing has to
be carried over from a shorter experiment. A window's own lower bound and its count say nothing
about the source, and are dropped.

While the bounds differ, both are made twice as wide. Once that saves little or is unlikely to help,
the source is unrolled, if it can be. A source whose fold would take longer to solve than it takes
to unroll is unrolled first, since `merging.py` then merges the first and last rounds too. These
choices affect only how close the bounds come.
"""

import contextlib
import math
from collections.abc import Iterator, Sequence

from qenum.distances.fault_bounds import FaultBounds, Proof
from qenum.distances.fault_problem import is_graphlike
from qenum.distances.faults import FaultSearch
from qenum.distances.reductions.outcomes import ExclusiveSearch
from qenum.distances.scheduler import Move, Relaxation, Scheduler, Witnesses
from qenum.error_models.fault_sources import LongFaults, worth_folding
from qenum.error_models.faults import Faults
from qenum.error_models.folding import Fold, Folding
from qenum.error_models.loops import Fault
from qenum.runtime import costs
from qenum.runtime.deadline import in_time
from qenum.runtime.errors import CodeError, TooCostlyError
from qenum.runtime.messages import marked
from qenum.runtime.settings import decided, settings
from qenum.runtime.tasks import Resources

# A window's search would go on to prove a bound of no use. So while anything else can follow, it
# gets only a few moments, plus a multiple of what the fold took.
_LEAST_WINDOW_SECONDS, _WINDOW_FACTOR = 0.1, 2
# How many times the layers that a witness can cover a ring may have.
_RING_PER_WITNESS = 2
# Folds up to this size are tried while no witness is known.
_CHEAP_FAULTS = 50_000
# A fold that is no graph takes long from a witness of this weight on. Up to so many faults are then
# unrolled, if there is this much time for each.
_HEAVY_WITNESS, _UNROLLED_FAULTS, _SECONDS_PER_FAULT = 8, 1_000_000, 4e-5
# That witness is only a first guess. So with more faults than this the fold still gets a trial,
# which lasts about as long as unrolling would.
_TRIED_FROM_FAULTS = 100_000


class _Stage:
    """A fold and a window of one width.

    Attributes:
        searches: Those among the faults of the window.
    """

    def __init__(self, source: LongFaults, width: int):
        fold = Fold(Folding(source.model, width), source.free)
        self.width, self.folded = width, FaultSearch(fold.faults)
        self.window = source.window(width)
        self._above: dict[Fault, list[Fault]] = {}
        for fault in in_time(self.window.distinct):
            self._above.setdefault(fold.image(fault), []).append(fault)
        self.searches: list[ExclusiveSearch] = []
        self._whole = self._search_among(self.window.distinct)
        self._word: list[Fault] = []
        self._near: list[ExclusiveSearch] = []

    def _search_among(self, faults: list[Fault]) -> list[ExclusiveSearch]:
        # That some of the faults have no witness says nothing about the rest.
        with contextlib.suppress(CodeError):
            self.searches.append(ExclusiveSearch(faults, self.window.homes))
            return self.searches[-1:]
        return []

    def restrictions(self) -> list[ExclusiveSearch]:
        """The faults above the fold's witness are few, and often hold one that is as light."""
        if self._word is not self.folded.witness:
            self._word = self.folded.witness
            above = [fault for image in self._word for fault in self._above.get(image, ())]
            self._near = self._search_among(above)
        return self._near + self._whole


class LoopSearch(FaultBounds):
    """Making one raises `CodeError` if even a fold has no witness."""

    def __init__(self, source: LongFaults):
        super().__init__()
        self.source, self._stages = source, [_Stage(source, 1)]
        self._unrolled: tuple[ExclusiveSearch, Faults] | None = None
        self._obstacle: str | None = None
        self._is_unrolled_turn = False
        self.collect()

    @property
    def _among_real_faults(self) -> list[tuple[ExclusiveSearch, Faults]]:
        windows = [(search, stage.window) for stage in self._stages for search in stage.searches]
        return windows + ([self._unrolled] if self._unrolled else [])

    @property
    def found_in(self) -> Faults:
        """The faults that can describe the witness."""
        return next(faults for s, faults in self._among_real_faults if s.witness == self.witness)

    def allows(self, faults: Sequence[Fault]) -> bool:
        return any(search.witness == faults for search, _ in self._among_real_faults)

    def plan(self, scheduler: Scheduler) -> Iterator[Move]:
        if decided(settings.unroll_first, self._folds_poorly(scheduler.resources)):
            if (size := self.source.model.size) > _TRIED_FROM_FAULTS:
                yield from self._stage_moves(scheduler, size * costs.UNROLLED_FAULT)
            yield from self._unrolled_moves(scheduler, is_last=False)
        yield from self._stage_moves(scheduler)
        while self._worth_widening:
            self._stages.append(_Stage(self.source, 2 * self._stages[-1].width))
            yield from self._stage_moves(scheduler)
        yield from self._unrolled_moves(scheduler, is_last=True)
        yield Witnesses()

    def _stage_moves(self, scheduler: Scheduler, allowed: float = math.inf) -> Iterator[Move]:
        folded, before = self._stages[-1].folded, scheduler.effort
        yield Relaxation([folded], before + allowed)
        if folded.lower == self.lower == folded.upper or allowed == math.inf:
            seconds = _LEAST_WINDOW_SECONDS + _WINDOW_FACTOR * (scheduler.effort - before)
            worth = self.sought + min(seconds, allowed)
            yield Witnesses(lambda _: worth)

    def _unrolled_moves(self, scheduler: Scheduler, is_last: bool) -> Iterator[Move]:
        """Where the unrolled faults fit no matrix, a fold is the better hope."""
        if not self._unrolled and (unrolled := self._unroll()):
            scheduler.reserve(unrolled[1].describing_seconds)
            unrolled[0].independent.persists, self._is_unrolled_turn = is_last, True
            yield Relaxation([unrolled[0]])
            self._is_unrolled_turn = False

    def _unroll(self) -> tuple[ExclusiveSearch, Faults] | None:
        if self._obstacle is None:
            try:
                faults = self.source.unrolled()
                self._unrolled = ExclusiveSearch(faults.distinct, faults.homes), faults
                self._unrolled[0].counting = self.counting
            except TooCostlyError as error:
                self._obstacle = marked(error)
        return self._unrolled

    def _folds_poorly(self, resources: Resources) -> bool:
        most = min(_UNROLLED_FAULTS, resources.seconds_left / _SECONDS_PER_FAULT)
        folded = self._stages[0].folded
        if self.source.model.size > most or not self._stages[0].searches:
            return False
        if folded.upper < _HEAVY_WITNESS or is_graphlike(folded.faults):
            return False
        parts = folded.parts(resources)
        return not parts or not all(is_graphlike(part.faults) for part in parts)

    @property
    def _worth_widening(self) -> bool:
        """A lightest witness is connected, so a ring much longer than one gains nothing."""
        model, width = self.source.model, 2 * self._stages[-1].width
        if self.witness:
            promising = width <= _RING_PER_WITNESS * self.upper * model.span
        else:
            promising = Folding(model, width).size <= _CHEAP_FAULTS
        return decided(settings.widen_folds, promising) and worth_folding(model, width)

    def restrictions(self) -> list[ExclusiveSearch]:
        """The unrolled faults hold those of any window, and seek their own witnesses."""
        return [] if self._is_unrolled_turn else self._stages[-1].restrictions()

    def collect(self) -> None:
        self._stages[-1].folded.collect()
        lower, method, _ = max((stage.folded.proof for stage in self._stages), key=lambda p: p[0])
        folded = Proof(lower, f"{method}, with the loops folded")
        for search, _ in self._among_real_faults:
            search.collect()
            self.offer(search.witness)
        self.prove(folded)
        if self._unrolled:
            whole = self._unrolled[0]
            whole.independent.offer(self.witness)
            whole.independent.prove(folded)
            whole.collect()
            self.prove(whole.proof)
            self.count = whole.count

    def tally(self, scheduler: Scheduler) -> None:
        """Only the unrolled faults can be counted."""
        if unrolled := self._unrolled or (self.counting == math.inf and self._unroll()):
            self.collect()
            scheduler.close([unrolled[0]])
            if unrolled[0].exact:
                unrolled[0].tally(scheduler)

    def guess(self, seed: int) -> None:
        """Try for any witness at all, in the widest search."""
        for search, _ in self._among_real_faults[::-1]:
            if not self.witness:
                search.guess(seed)
                self.offer(search.witness)

    def without_witness(self) -> CodeError | TooCostlyError:
        """Why there is no result."""
        if self._unrolled:
            return self._unrolled[0].without_witness()
        late = "The time ran out first. Raise ‹time_limit›, or use fewer rounds."
        return TooCostlyError(
            f"The fault distance is at least {self.lower}, but no witness was found in the "
            "first and last passes of the loops, so all of them are needed. "
            f"{self._obstacle or late}"
        )
