"""Split the detectors into classes, such as the X-type and the Z-type ones of a CSS code.

Nothing here proves anything: by `reduction.py`, keeping any class of detectors gives a lower bound.
The classes are chosen so that the simplest faults do not connect them, because the bound is then
often tight. Each observable is given to one class, in which no single fault flips it unseen.

An observable connects detectors as a detector does. Near a boundary, and above all beside a hook,
every fault on a detector may be the sum of two that reach the boundary. Only the observable that
those two flip then ties the detector to its basis.
"""

import itertools
from collections.abc import Iterable, Sequence

from qenum.distances.fault_problem import flipped_by
from qenum.distances.reductions.reduction import Reduction
from qenum.error_models.loops import Fault
from qenum.runtime.deadline import in_time
from qenum.runtime.tasks import Resources

# The ways to split a fault double with each class that it touches, so beyond this none is tried.
_MAX_SPLIT = 10
# Each class costs a pass over the faults, so only this many of the largest are tried.
_MAX_CLASSES = 16


def _detector_classes(faults: Sequence[Fault]) -> list[set[int]]:
    """Join all that a fault flips, unless it is the union of two smaller ones."""
    symptoms = set(map(flipped_by, in_time(faults)))
    flipped = set(itertools.chain.from_iterable(in_time(symptoms)))
    class_of = {detector: {detector} for detector in in_time(flipped)}
    for detectors in in_time(filter(None, sorted(symptoms, key=len))):
        own = class_of[detectors[0]]
        if own.issuperset(detectors):
            continue
        # Most of the other faults are one of this class together with one of another.
        if tuple(filter(own.__contains__, detectors)) in symptoms and (
            tuple(itertools.filterfalse(own.__contains__, detectors)) in symptoms
        ):
            continue
        classes = _distinct(class_of[detector] for detector in detectors)
        parts = [tuple(filter(each.__contains__, detectors)) for each in classes]
        if len(parts) == 2 or not _splits(detectors, parts, symptoms):
            *smaller, largest = sorted(classes, key=len)
            for each in smaller:
                largest |= each
                class_of.update(dict.fromkeys(each, largest))
    return [{d for d in each if d >= 0} for each in _distinct(class_of.values())]


def _distinct(classes: Iterable[set[int]]) -> list[set[int]]:
    return list({id(each): each for each in classes}.values())


def _splits(
    detectors: tuple[int, ...], parts: list[tuple[int, ...]], symptoms: set[tuple[int, ...]]
) -> bool:
    """Whether some of the parts together are one fault's detectors, and the rest another's."""
    subsets = (
        set().union(*chosen)
        for size in range(1, len(parts) // 2 + 1 if len(parts) <= _MAX_SPLIT else 0)
        for chosen in itertools.combinations(parts, size)
    )
    return any(
        tuple(sorted(part)) in symptoms and tuple(d for d in detectors if d not in part) in symptoms
        for part in subsets
    )


def relaxations(
    faults: Sequence[Fault], resources: Resources
) -> list[tuple[Reduction, list[Fault]]]:
    """Problems that between them cover every observable, or none if there is no such cover."""
    classes = _detector_classes(faults)
    waiting, problems = 0, []
    for _, mask in faults:
        waiting |= mask
    largest = sorted(classes, key=len, reverse=True)[:_MAX_CLASSES]
    for members in largest if len(classes) > 1 else ():
        resources.check_time()
        is_member = members.__contains__
        seen = dict.fromkeys((tuple(filter(is_member, d)), mask) for d, mask in in_time(faults))
        protected = waiting
        for detectors, mask in seen:
            protected &= ~mask if not detectors else -1
        if protected:
            images = list(dict.fromkeys((d, mask & protected) for d, mask in in_time(seen) if d))
            problems.append((Reduction({d: d for d in members}, protected), images))
            waiting &= ~protected
        if not waiting:
            return problems
    return []
