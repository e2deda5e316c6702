"""All the lightest witnesses of a model, once its distance d is known.

A witness flips an observable of some part, and is counted with the first such part. If a reduction
of that part has no witness lighter than d, `lifting.py` shows that the witness lies above one of
the reduction's witnesses of d faults. Those come from `cycles.py` for a graph, and otherwise from
a search with the limit d, which also shows whether there is a lighter one. If there is, the next
finer reduction is taken, and in the end the model itself.
"""

from collections.abc import Sequence
from functools import partial, reduce
from operator import xor

import numpy as np

from qenum.codes.sparse import packed
from qenum.distances.bounds import Bounds
from qenum.distances.exact.cluster import ClusterSearch
from qenum.distances.exact.cycles import Cycles, cancelling
from qenum.distances.exact.paths import Paths
from qenum.distances.exact.pruned import PrunedSearch, preparing_seconds
from qenum.distances.exact.sparse_clusters import SparseClusters
from qenum.distances.fault_problem import is_graphlike
from qenum.distances.reductions.lifting import Lifts, lifting_seconds
from qenum.distances.reductions.merging import Attempt, Part
from qenum.error_models.loops import Fault
from qenum.runtime import costs
from qenum.runtime.deadline import check_time, in_time
from qenum.runtime.errors import Contradiction
from qenum.runtime.tasks import Resources
from qenum.search.effort import Effort

# More witnesses than this are not listed.
_MOST_WORDS = 2_000_000
# Lower limits are searched to learn the cost of the last, while they take this share of the effort,
# until the last is within it and this quick.
_PROBE_SHARE, _QUICK_SECONDS = 1 / 4, 20


def graph_sets(edges: Sequence[Fault], distance: int) -> Paths:
    """For a model that is a graph, or has the distance 1."""
    if distance == 1:
        return _single_faults(edges)
    return Paths.joined(Cycles(edges).of_length(distance), distance)


def _single_faults(faults: Sequence[Fault]) -> Paths:
    unseen = [[index] for index, (detectors, mask) in enumerate(faults) if mask and not detectors]
    return Paths.listing(np.array(unseen))


class LightestSets:
    """The sets are of indices of `faults`."""

    def __init__(
        self, faults: Sequence[Fault], distance: int, effort: Effort, resources: Resources
    ):
        self._faults, self._distance = faults, distance
        self._effort, self._resources = effort, resources

    def of(self, parts: Sequence[Part]) -> Paths | None:
        """None if it takes more than the effort, or if a part has lighter witnesses."""
        found, earlier = [], 0
        for part in parts:
            if part.lower <= self._distance:
                is_graph = is_graphlike(part.faults)
                if is_graph and part.lower < self._distance:
                    return None
                sets = self._above_graph(part, earlier) if is_graph else self._listed(part, earlier)
                if sets is None:
                    return None
                found.append(sets)
            earlier |= part.reduction.observables
        whole = Paths.joined(found, self._distance)
        if not whole.count:
            raise Contradiction("The witnesses that were counted contradict what was proved.")
        return whole

    def _above_graph(self, part: Part, unflipped: int) -> Paths | None:
        """The witnesses that flip none of the observables `unflipped`."""
        if not self._effort.spend(costs.FAULT_IMAGE * len(self._faults)):
            return None
        number = {image: index for index, image in enumerate(part.faults)}
        above: list[list[tuple[int, int]]] = [[] for _ in part.faults]
        kept, bit_of, shift = part.reduction.merge, dict[int, int](), unflipped.bit_length()
        for index, fault in in_time(enumerate(self._faults)):
            if (edge := number.get(part.reduction.image(fault))) is not None:
                bits = (bit_of.setdefault(d, len(bit_of)) for d in fault[0] if d not in kept)
                above[edge].append(
                    (index, packed(tuple(sorted(bits))) << shift | fault[1] & unflipped)
                )
        found = []
        for cycles in Cycles(part.faults).of_length(self._distance):
            check_time()
            if (sets := cancelling(cycles, above, len(bit_of) + shift, self._effort)) is None:
                return None
            found.append(sets)
        return Paths.joined(found, self._distance)

    def _listed(self, part: Part, unflipped: int) -> Paths | None:
        attempt = next((a for a in part.attempts if a.bounds.lower >= self._distance), None)
        if not attempt and part.sparse.can_list(self._distance):
            reduction, images, listed = part.reduction, part.faults, partial(self._met, part.sparse)
        elif attempt := attempt or self._unmerged(part):
            reduction, images, bounds = attempt
            listed = partial(self._words, bounds)
        else:
            return None
        if images == self._faults and not unflipped:
            return None if (words := listed(0)) is None else Paths.listing(words)
        lifting = lifting_seconds(self._distance, len(self._faults) / len(images))
        if (words := listed(lifting)) is None or not self._effort.spend(lifting * len(words)):
            return None
        lifts = Lifts(reduction, self._faults, images)
        number = {fault: index for index, fault in enumerate(self._faults)}
        rows = [
            [number[fault] for fault in witness]
            for word in words.tolist()
            for witness in lifts.of(word)
            if not reduce(xor, (mask for _, mask in witness)) & unflipped
        ]
        return Paths.listing(np.array(rows, np.int64).reshape(-1, self._distance))

    def _unmerged(self, part: Part) -> Attempt | None:
        is_paid = self._effort.spend(costs.SEARCHED_FAULT * len(part.faults))
        return part.start_unmerged() if is_paid else None

    def _most_words(self, lifting: float) -> int:
        """Each word will cost `lifting` seconds, and no more are listed than can be paid for."""
        return int(min(self._effort.left / lifting, _MOST_WORDS) if lifting else _MOST_WORDS)

    def _met(self, search: SparseClusters, lifting: float) -> np.ndarray | None:
        if not self._affords(search.next_seconds):
            return None
        return search.words(self._most_words(lifting), self._resources)

    def _affords(self, seconds: float) -> bool:
        available = self._resources.seconds_left * self._resources.workers
        return self._effort.spend(seconds) and seconds <= 2 * available

    def _words(self, bounds: Bounds, lifting: float) -> np.ndarray | None:
        limit, effort, resources = self._distance, self._effort, self._resources
        plain = ClusterSearch(bounds)
        is_small = plain.seconds_to(limit + 1) <= preparing_seconds(bounds)
        search = plain if is_small else PrunedSearch(bounds)
        if not is_small and not effort.spend(preparing_seconds(bounds)):
            return None
        while search.next_limit < limit:
            allowed = min(effort.left, resources.seconds_left * resources.workers)
            if search.next_seconds() > _PROBE_SHARE * allowed or (
                search.seconds_to(limit + 1) < min(allowed, _QUICK_SECONDS)
            ):
                break
            effort.spend(search.next_seconds())
            search.step(resources)
            if bounds.upper < limit:
                return None
        if not self._affords(search.seconds_to(limit + 1)):
            return None
        return search.words_of(limit, resources, self._most_words(lifting), effort.left)
