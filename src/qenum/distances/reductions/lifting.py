"""The witnesses above the lightest witnesses of a reduction.

Let a reduction have the distance m. By `reduction.py`, a witness of m faults that flips one of its
observables has images that hold a witness of the reduction. That has at least m members, so the m
faults have distinct images, which are one of its lightest witnesses. A *lift* of such a word takes
one fault above each of its members, so that all detectors cancel. If no lightest word has a lift,
the distance is thus more than m. Otherwise it is m, and the lifts are all the lightest witnesses.

A lift is grown from each fault above the first member. A detector that is left flipped must be
flipped by the fault above one of the remaining members, so trying those misses no lift. The
detectors cannot cancel early, since no proper part of a lightest witness flips no detector.
"""

from collections import defaultdict
from collections.abc import Sequence

from qenum.distances.reductions.reduction import Reduction
from qenum.error_models.loops import Fault
from qenum.runtime import costs
from qenum.runtime.deadline import check_time, in_time


def lifting_seconds(size: int, faults_per_image: float) -> float:
    """The estimated time to lift one word with this many members."""
    return min(costs.LIFTED_FAULT * size * faults_per_image, costs.LIFTED_WORD)


# For each detector, the faults that flip it: the bit of the member below each, and its detectors.
_Flipping = dict[int, list[tuple[int, frozenset[int], Fault]]]


class Lifts:
    def __init__(self, reduction: Reduction, faults: Sequence[Fault], images: Sequence[Fault]):
        """Words are given as indices of `images`."""
        number = {image: index for index, image in enumerate(images)}
        self._above: list[list[tuple[frozenset[int], Fault]]] = [[] for _ in images]
        for fault in in_time(faults):
            if (index := number.get(reduction.image(fault))) is not None:
                self._above[index].append((frozenset(fault[0]), fault))

    def of(self, word: Sequence[int]) -> list[list[Fault]]:
        first, *rest = sorted((self._above[index] for index in word), key=len)
        flipping: _Flipping = defaultdict(list)
        for place, above in enumerate(rest):
            for detectors, fault in above:
                for detector in detectors:
                    flipping[detector].append((1 << place, detectors, fault))
        found = {
            tuple(sorted([fault, *others]))
            for detectors, fault in first
            for others in _completions(detectors, (1 << len(rest)) - 1, flipping)
        }
        return list(map(list, sorted(found)))


def _completions(flipped: frozenset[int], left: int, flipping: _Flipping) -> list[list[Fault]]:
    """The ways to cancel these detectors with one fault above each member in the mask `left`."""
    if not flipped or not left:
        return [] if flipped or left else [[]]
    check_time()
    fewest = None
    for detector in flipped:
        options = [option for option in flipping[detector] if option[0] & left]
        if not options:
            return []
        if fewest is None or len(options) < len(fewest):
            fewest = options
    return [
        [fault, *others]
        for bit, detectors, fault in fewest or ()
        for others in _completions(flipped ^ detectors, left ^ bit, flipping)
    ]
