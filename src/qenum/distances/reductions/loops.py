"""The fault distance of a source with long loops, between a fold and a window.

The lower bound is the distance of a fold, which `folding.py` proves to be no greater than the
source's. A fold treats all outcomes as independent, which can only lower it further.

The upper bound is a witness in a window: the source itself, with faults in only some passes of each
loop. Each fault of a window is one of the source, with the same effect, channel and place, so
nothing has to be carried over from a shorter experiment. A window's own lower bound and its count
say nothing about the source, and are dropped.

While the bounds differ, both are made twice as wide. Once that saves little or is unlikely to help,
the source is unrolled, if it can be. A source whose fold would take longer to solve than it takes
to unroll is unrolled at once, since `parts.py` then merges the first and last rounds too. These
choices affect only how close the bounds come.
"""

import contextlib
import math
from collections.abc import Sequence

from qenum.distances.faults import CHEAP_COUNT_SECONDS, TOO_LARGE, FaultSearch
from qenum.distances.reductions.detector_classes import relaxations
from qenum.distances.reductions.merging import NO_PROOF, is_graphlike
from qenum.distances.reductions.outcomes import ExclusiveSearch, share
from qenum.distances.result import Distance
from qenum.error_models.fault_sources import LongFaults, worth_folding
from qenum.error_models.faults import Faults
from qenum.error_models.folding import Fold, Folding
from qenum.error_models.loops import Fault
from qenum.runtime import clock
from qenum.runtime.errors import CodeError, Contradiction, TooCostlyError
from qenum.runtime.messages import marked
from qenum.runtime.tasks import OutOfTime, Resources, until_deadline

# The shares of the time left for a fold, and then for a window if more work may follow.
_FOLD_SHARE, _WINDOW_SHARE = 0.8, 0.5
# A window's search would go on to prove a bound of no use. So if a wider fold or the whole can
# follow, it gets only a few moments, plus a multiple of what the fold took.
_LEAST_WINDOW_SECONDS, _WINDOW_FACTOR = 0.1, 2
# How many times the layers that a witness can cover a ring may have.
_RING_PER_WITNESS = 2
# Folds up to this size are tried while no witness is known.
_CHEAP_FAULTS = 50_000
# A fold that is no graph takes long from a witness of this weight on. Up to so many faults are then
# unrolled, if there is this much time for each.
_HEAVY_WITNESS, _UNROLLED_FAULTS, _SECONDS_PER_FAULT = 8, 1_000_000, 4e-5
# That witness is only a first guess. So with more faults than this the fold still gets a trial,
# which lasts about as long for each fault as unrolling would.
_TRIED_FROM_FAULTS, _TRIAL_SECONDS = 100_000, 1e-5


def fault_result(
    faults: Faults, witness: Sequence[Fault], proof: tuple[int, str], count: int | None
) -> Distance:
    model, located = faults.describe(witness)
    lower, method = proof
    count = count if lower == len(witness) else None
    return Distance(lower, len(model), method, count, faults=tuple(located), error_model=model)


class WholeSearch:
    """A search of all the faults given. Making it finds a first witness, and takes no deadline."""

    def __init__(self, faults: Faults):
        self.faults, self.search = faults, ExclusiveSearch(faults.distinct, faults.homes)

    def run(
        self, seed: int, resources: Resources, counting: float = CHEAP_COUNT_SECONDS
    ) -> Distance:
        search, early = self.search, resources.deadline - self.faults.describing_seconds
        search.run(seed, resources.until(early), counting=counting)
        return fault_result(self.faults, search.witness, search.proof, search.count)


class _Stage:
    """A fold and a window of one width."""

    def __init__(self, source: LongFaults, width: int):
        fold = Fold(Folding(source.model, width), source.free)
        self.width, self.folded = width, FaultSearch(fold.faults)
        self.window = source.window(width)
        self.above: dict[Fault, list[Fault]] = {}
        for fault in self.window.distinct:
            self.above.setdefault(fold.image(fault), []).append(fault)
        self.search: ExclusiveSearch | None = None
        with contextlib.suppress(CodeError):
            self.search = ExclusiveSearch(self.window.distinct, self.window.homes)


class WideningSearch:
    """As `WholeSearch`, for a source with long loops."""

    def __init__(self, source: LongFaults):
        self.source, self._stage = source, _Stage(source, 1)
        self._proof = NO_PROOF
        self._witness: list[Fault] = []
        self._found_in = self._stage.window

    def run(
        self, seed: int, resources: Resources, counting: float = CHEAP_COUNT_SECONDS
    ) -> Distance:
        whole: WholeSearch | None = None
        obstacle = "The time ran out first. Raise ‹time_limit›, or use fewer rounds."
        try:
            at_once = self._unrolls_at_once(seed, resources)
            if not at_once:
                self._solve_stage(seed, resources)
                self._widen(seed, resources)
            elif (size := self.source.model.size) > _TRIED_FROM_FAULTS:
                with contextlib.suppress(OutOfTime):
                    self._solve_stage(seed, resources.until(clock.now() + size * _TRIAL_SECONDS))
            if not self._exact or counting == math.inf:
                resources.check_time()
                whole = until_deadline(lambda: WholeSearch(self.source.unrolled()), resources)
        except OutOfTime:
            pass
        except TooCostlyError as error:
            obstacle = marked(error)
        if whole:
            return self._solve_whole(whole, seed, resources, counting, at_once)
        if not self._witness:
            raise TooCostlyError(
                f"The fault distance is at least {self._proof[0]}, but no witness was found in the "
                f"first and last passes of the loops, so all of them are needed. {obstacle}"
            )
        return self._result()

    @property
    def _exact(self) -> bool:
        return self._proof[0] == len(self._witness)

    @property
    def _worth_widening(self) -> bool:
        """A lightest witness is connected, so a ring much longer than one gains nothing."""
        model, width = self.source.model, 2 * self._stage.width
        if self._witness:
            promising = width <= _RING_PER_WITNESS * len(self._witness) * model.span
        else:
            promising = Folding(model, width).size <= _CHEAP_FAULTS
        return promising and worth_folding(model, width)

    def _unrolls_quickly(self, resources: Resources) -> bool:
        most = min(_UNROLLED_FAULTS, resources.seconds_left / _SECONDS_PER_FAULT)
        return self.source.model.size <= most

    def _unrolls_at_once(self, seed: int, resources: Resources) -> bool:
        folded, search = self._stage.folded, self._stage.search
        if not self._unrolls_quickly(resources):
            return False
        if not search or len(folded.witness) < _HEAVY_WITNESS or is_graphlike(folded.faults):
            return False
        # There must be a witness to return, whatever comes of the rest.
        self._seek(search, seed, resources.until(clock.now()))
        cover = until_deadline(lambda: relaxations(folded.faults, resources), resources)
        return not cover or not all(is_graphlike(faults) for _, faults in cover)

    def _widen(self, seed: int, resources: Resources) -> None:
        while not self._exact and self._worth_widening:
            resources.check_time()
            self._stage = until_deadline(self._wider_stage, resources)
            self._solve_stage(seed, resources)

    def _wider_stage(self) -> _Stage:
        return _Stage(self.source, 2 * self._stage.width)

    def _solve_stage(self, seed: int, resources: Resources) -> None:
        stage, folded, start = self._stage, self._stage.folded, clock.now()
        folded.run(seed, share(resources, _FOLD_SHARE), counting=0)
        if (lower := folded.proof[0]) > self._proof[0]:
            self._proof = lower, f"{folded.proof[1]}, with the loops folded"
        # The faults above the fold's witness are few, and often hold one that is as light.
        above = [fault for image in folded.witness for fault in stage.above.get(image, ())]
        with contextlib.suppress(CodeError):
            self._seek(ExclusiveSearch(above, stage.window.homes), seed, resources.quiet())
        if lower == len(folded.witness):
            resources, now = share(resources, _WINDOW_SHARE), clock.now()
            if self._worth_widening or self._unrolls_quickly(resources):
                allowed = _LEAST_WINDOW_SECONDS + _WINDOW_FACTOR * (now - start)
                resources = resources.until(now + allowed)
        if stage.search:
            self._seek(stage.search, seed, resources)

    def _seek(self, search: ExclusiveSearch, seed: int, resources: Resources) -> None:
        if self._exact:
            return
        # That a part of the faults has no witness says nothing about the rest.
        with contextlib.suppress(CodeError, TooCostlyError):
            search.run(seed, resources.until(resources.deadline), self._proof, counting=0)
            self._offer(search.witness, self._stage.window)

    def _solve_whole(
        self, whole: WholeSearch, seed: int, resources: Resources, counting: float, at_once: bool
    ) -> Distance:
        search, early = whole.search, resources.deadline - whole.faults.describing_seconds
        try:
            search.run(seed, resources.until(early), self._proof, counting)
            self._offer(search.witness, whole.faults)
        except TooCostlyError:
            if not self._witness:
                raise
        self._proof = search.proof
        if at_once and search.proof[1].endswith(TOO_LARGE):
            self._proof = search.proof[0], search.proof[1].removesuffix(TOO_LARGE)
            with contextlib.suppress(OutOfTime):
                self._solve_stage(seed, resources.until(early))
                self._widen(seed, resources.until(early))
        return self._result(search.count)

    def _offer(self, witness: list[Fault], found_in: Faults) -> None:
        if not self._witness or len(witness) < len(self._witness):
            self._witness, self._found_in = witness, found_in

    def _result(self, count: int | None = None) -> Distance:
        result = fault_result(self._found_in, self._witness, self._proof, count)
        if result.lower > result.upper:
            raise Contradiction("The faults found contradict what was proved.")
        return result
