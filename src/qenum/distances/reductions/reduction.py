"""A smaller problem whose distance is no greater, from merging and dropping detectors.

The image of a fault flips a merged detector if the fault flips an odd number of the detectors that
are sent there, and flips those of the fault's observables that are kept. The image of a sum is the
sum of the images. So the images of a witness flip no detector, and if the witness flips a kept
observable, they do too. Leaving out the empty images, and equal ones in pairs, gives a witness
among the images that is no heavier.

If several reductions between them keep every observable, each witness has such an image in one of
them. The least of their distances is then a lower bound, whichever detectors were merged.
"""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass

from qenum.error_models.loops import Fault
from qenum.runtime.deadline import in_time


@dataclass(frozen=True)
class Reduction:
    """`merge` says where each detector goes, and drops the rest. `observables` is a mask.

    Attributes:
        lifted_from: A reduction of its images in turn, whose words were lifted to prove its bound.
    """

    merge: Mapping[int, int]
    observables: int
    lifted_from: "Reduction | None" = None

    def image(self, fault: Fault) -> Fault:
        merge = self.merge
        flips = [merge[detector] for detector in fault[0] if detector in merge]
        if len(set(flips)) < len(flips):
            odd: set[int] = set()
            for detector in flips:
                odd ^= {detector}
            flips = list(odd)
        flips.sort()
        return tuple(flips), fault[1] & self.observables

    def images(self, faults: Iterable[Fault]) -> list[Fault]:
        """The distinct images that flip anything, in the order in which they first occur."""
        found = dict.fromkeys(map(self.image, in_time(faults)))
        found.pop(((), 0), None)
        return list(found)
