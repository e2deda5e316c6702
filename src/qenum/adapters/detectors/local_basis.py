"""Choose detectors that few faults flip, so that each fault flips few detectors.

The smallest candidates that are independent make a basis. Each is then multiplied by a neighbour
wherever that shrinks it. Where checks are redundant, the basis leaves out some that are as small as
those it keeps. They are put back, since searches and decoders profit from the symmetry. No step
changes the span, so no distance and no optimal rate rests on these choices.
"""

from collections import Counter, defaultdict
from collections.abc import Sequence
from itertools import chain, groupby

from qenum.adapters.detectors.regions import Region
from qenum.codes.sparse_echelon import SparseEchelon
from qenum.runtime.deadline import in_time


def split(
    given: Sequence[Region], found: Sequence[Region], logicals: int
) -> tuple[list[Region], list[Region]]:
    """The detectors that the given ones lack, and the observables: the first marks flip those."""
    pivots, mask = dict[int, Region](), (1 << logicals) - 1

    def without_logicals(region: Region) -> Region:
        while flipping := region.marks & mask:
            if (pivot := pivots.setdefault(flipping.bit_length(), region)) is region:
                break
            region ^= pivot
        return region

    for region in given:
        without_logicals(region)
    declared = len(pivots)
    shortest = sorted(found, key=lambda region: (len(region.results), max(region.results)))
    candidates = [each for each in map(without_logicals, shortest) if not each.marks & mask]
    chosen, tied = _smallest(candidates, given)
    detectors = _Neighbourhood([*chosen, *given])
    detectors.shrink(len(chosen))
    redundant = [region for region in tied if max(detectors.shed(region).values()) < 0]
    return [*detectors.regions[: len(chosen)], *redundant], list(pivots.values())[declared:]


def _smallest(
    candidates: Sequence[Region], given: Sequence[Region]
) -> tuple[list[Region], list[Region]]:
    """A basis, and the others that are no product of smaller ones."""
    basis, chosen, tied = SparseEchelon(), list[Region](), list[Region]()
    for region in given:
        basis.insert(region.results)
    for _, equals in groupby(sorted(candidates, key=Region.size), Region.size):
        remainders = [(region, basis.remainder(region.results)) for region in in_time(equals)]
        for region, remainder in remainders:
            if remainder:
                (chosen if basis.insert(remainder) else tied).append(region)
    return chosen, list(dict.fromkeys(tied))


class _Neighbourhood:
    def __init__(self, regions: list[Region]):
        self.regions, self._flipped = regions, defaultdict[int, set[int]](set)
        for index, region in enumerate(regions):
            for fault in region.faults:
                self._flipped[fault].add(index)

    def shed(self, region: Region) -> dict[int, int]:
        """For each neighbour, how many faults the product with it would have fewer."""
        shared = Counter(chain.from_iterable(map(self._flipped.__getitem__, region.faults)))
        return {index: 2 * count - self.regions[index].size() for index, count in shared.items()}

    def shrink(self, count: int) -> None:
        """The first so many regions, until no neighbour shrinks one."""
        waiting = set(range(count))
        while waiting:
            turn, waiting = sorted(waiting), set()
            for index in in_time(turn):
                shed = self.shed(self.regions[index])
                gain, other = max(((shed[i], i) for i in shed if i != index), default=(0, 0))
                if gain > 0:
                    for fault in self.regions[other].faults:
                        self._flipped[fault] ^= {index}
                    self.regions[index] ^= self.regions[other]
                    waiting.update(each for each in shed if each < count)
