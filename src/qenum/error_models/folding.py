"""A lower bound on the fault distance of a model with long loops, from a small model.

**Any merging of detectors gives a lower bound.** Let m be any function from detectors to detectors.
The image of a fault flips the same observables, and flips a detector if the fault flips an odd
number of those that m sends there. The image of a sum is the sum of the images. So the images of a
witness flip no detector and some observable. Leaving out the empty images, and equal ones in pairs,
gives a witness among the images that is no heavier. The distance of the set of all images, the
fold, is therefore at most that of the model, and if the fold has no witness, the model has none.
Where some flips are free, the faults of a witness add up to a sum of those. Their images then add
up to a sum of the free flips' images, so the same holds with every image reduced by these.

**The function.** Let a loop shift the detectors by s in each pass, and let the lowest detector of
its first pass be its origin. Layer i is the s detectors from origin + i s. The loop owns one layer
for each pass, but only those that end before the origin of every later loop of its block, and
within one layer of the loop around it. No two loops of a block then own the same detector. The ring
is the owned layers, less a margin at each end. For a width w, m sends a layer of the ring to the
first layer of the ring with the same index modulo w, and leaves other layers in place. Within an
owned layer it then acts as it does for the loop's body. It fixes every detector that is not owned.

**A few passes give every image.** The faults of pass i lie in layers i to i + span - 1, where span
is measured on the body. Suppose that these layers, and layer i - w, are all in the ring. A fault of
pass i is that of pass i - w moved by w layers, all its detectors stay in the ring, and each keeps
its place within its layer. So the two have the same image, and pass i need not be listed. For an
inner loop this needs m to act on its detectors as it does for the body, which holds if the outer
pass has an owned layer. In any other outer pass, nothing is left out. A fault that is left out thus
has the image of one in an earlier pass of one loop and the same pass of the others, and by
induction that of a listed one.

Nothing here assumes that the distance is the same for all numbers of passes. If a witness runs
through time, or the ring lets a chain of faults close on itself, the bound is merely too low.
"""

from bisect import bisect_right
from collections.abc import Iterator
from itertools import chain
from typing import NamedTuple

from qenum.codes.sparse_echelon import SparseEchelon
from qenum.error_models.loops import Block, Error, Fault, Loop, shifted
from qenum.runtime.deadline import in_time


class _Ring(NamedTuple):
    """One loop, which owns `owned` layers.

    Attributes:
        layers: Those of the ring.
        listed: The passes that give every image.
    """

    loop: Loop
    origin: int
    owned: int
    layers: range
    listed: tuple[range, range]
    inner: "Folding"


class Folding:
    """The function m of a block, and the errors that give every image under it."""

    def __init__(self, block: Block, width: int, end: int | None = None):
        self.block, self.width = block, width
        self._rings: list[_Ring] = []
        for loop in reversed(block.loops):
            self._rings.append(ring := _ring(loop, width, end))
            end = ring.origin if end is None else min(end, ring.origin)
        self._rings.reverse()
        self._owners = [ring for ring in self._rings if ring.owned]
        self._origins = [ring.origin for ring in self._owners]
        self.size: int = sum(map(len, block.runs)) + sum(map(_listed_size, self._rings))

    def merged(self, detector: int) -> int:
        if not (after := bisect_right(self._origins, detector)):
            return detector
        loop, origin, owned, layers, _, inner = self._owners[after - 1]
        layer, place = divmod(detector - origin, loop.shift)
        if layer >= owned:
            return detector
        if layer in layers:
            layer = layers.start + (layer - layers.start) % self.width
        return loop.start + layer * loop.shift + inner.merged(origin - loop.start + place)

    def listed(self, offset: int = 0) -> Iterator[Error]:
        """Errors of the block itself, `size` in all."""
        for run, ring in zip(self.block.runs, [*self._rings, None]):
            yield from shifted(run, offset)
            if ring:
                for index in chain(*ring.listed):
                    errors = ring.inner.listed if index < ring.owned else ring.loop.body.unrolled
                    yield from errors(offset + ring.loop.start + index * ring.loop.shift)


def _ring(loop: Loop, width: int, end: int | None) -> _Ring:
    start, passes, shift, body = loop
    low, margin = body.extent[0], width // 2
    origin = start + low
    owned = passes if end is None else max(0, min(passes, (end - origin) // shift))
    layers = range(margin, owned - margin)
    early = min(layers.start + width, passes)
    listed = range(early), range(max(early, layers.stop - loop.span + 1), passes)
    return _Ring(loop, origin, owned, layers, listed, Folding(body, width, low + shift))


def _listed_size(ring: _Ring) -> int:
    passes = sum(each.stop - each.start for each in ring.listed)
    unowned = ring.loop.passes - ring.owned
    return (passes - unowned) * ring.inner.size + unowned * ring.loop.body.size


class Fold:
    """The images of a model's faults. Errors of the probability `free` are free flips."""

    def __init__(self, folding: Folding, free: float | None):
        self._folding, self._gauges = folding, SparseEchelon()
        self._merged: dict[int, int] = {}
        faults = []
        for detectors, mask, probability, _ in in_time(folding.listed()):
            if probability == free:
                self._gauges.insert(frozenset(self._flips(detectors)))
            else:
                faults.append((detectors, mask))
        images = dict.fromkeys(map(self.image, in_time(faults)))
        self.faults = [image for image in images if image != ((), 0)]

    def image(self, fault: Fault) -> Fault:
        flips = self._flips(fault[0])
        reduced = self._gauges.reduced(frozenset(flips)) if self._gauges else flips
        return tuple(sorted(reduced)), fault[1]

    def _flips(self, detectors: tuple[int, ...]) -> set[int]:
        flips: set[int] = set()
        for detector in detectors:
            if (merged := self._merged.get(detector)) is None:
                merged = self._merged[detector] = self._folding.merged(detector)
            if merged in flips:
                flips.remove(merged)
            else:
                flips.add(merged)
        return flips
