"""The witnesses above the lightest witnesses of a reduction.

Let a reduction have the distance m. By `reduction.py`, a witness of m faults that flips one of its
observables has images that hold a witness of the reduction. That has at least m members, so the m
faults have distinct images, which are one of its lightest witnesses. A *lift* of such a word takes
one fault above each of its members, so that all detectors cancel. If no lightest word has a lift,
the distance is thus more than m. Otherwise it is m, and the lifts are all the lightest witnesses.

A lift is grown from each fault above the first member. A detector that is left flipped must be
flipped by the fault above one of the remaining members, so trying those misses no lift. The
detectors cannot cancel early, since no proper part of a lightest witness trips no detector.
"""

from collections.abc import Iterator, Sequence

from qenum.distances.reduction import Fault, Reduction

# Measured, for a word of ten faults with a dozen rounds merged.
SECONDS_PER_WORD = 4e-4


class Lifts:
    def __init__(self, reduction: Reduction, faults: Sequence[Fault], images: Sequence[Fault]):
        """Words are given as indices of `images`."""
        number = {image: index for index, image in enumerate(images)}
        self._above: list[list[Fault]] = [[] for _ in images]
        self._flipping: list[dict[int, list[Fault]]] = [{} for _ in images]
        for fault in faults:
            if (index := number.get(reduction.image(fault))) is not None:
                self._above[index].append(fault)
                for detector in fault[0]:
                    self._flipping[index].setdefault(detector, []).append(fault)

    def of(self, word: Sequence[int]) -> list[list[Fault]]:
        first = min(word, key=lambda index: len(self._above[index]))
        rest = [self._flipping[index] for index in word if index != first]
        found = {
            tuple(sorted([fault, *others]))
            for fault in self._above[first]
            for others in _completions(frozenset(fault[0]), rest)
        }
        return list(map(list, sorted(found)))


def _completions(
    flipped: frozenset[int], members: list[dict[int, list[Fault]]]
) -> Iterator[tuple[Fault, ...]]:
    if not flipped or not members:
        if not flipped and not members:
            yield ()
        return
    fewest: list[tuple[int, Fault]] | None = None
    for detector in flipped:
        options = [(i, fault) for i, each in enumerate(members) for fault in each.get(detector, ())]
        if fewest is None or len(options) < len(fewest):
            fewest = options
            if len(options) < 2:
                break
    for index, fault in fewest or ():
        rest = members[:index] + members[index + 1 :]
        for others in _completions(flipped.symmetric_difference(fault[0]), rest):
            yield fault, *others
