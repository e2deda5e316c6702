"""Split the detectors into classes, such as the X-type and the Z-type ones of a CSS code.

Nothing here proves anything: by `reduction.py`, keeping any class of detectors gives a lower bound.
The classes are chosen so that the simplest faults do not connect them, because the bound is then
often tight. Each observable is given to one class, in which no single fault flips it unseen.
"""

import itertools
from collections.abc import Sequence

from qenum.codes.union_find import leader_of
from qenum.distances.pieces import groups_by
from qenum.distances.reduction import Fault, Reduction
from qenum.runtime.tasks import Resources

# The ways to split a fault double with each class that it touches, so beyond this none is tried.
_MAX_SPLIT = 10
# Each class costs a pass over the faults, so only this many of the largest are tried.
_MAX_CLASSES = 16


def _detector_classes(faults: Sequence[Fault], resources: Resources) -> dict[int, int]:
    """Join the detectors of each fault that is not the union of two smaller ones."""
    symptoms = {detectors for detectors, _ in faults}
    leaders = {detector: detector for detectors in symptoms for detector in detectors}
    for detectors in itertools.chain.from_iterable(groups_by(symptoms, len)):
        resources.check_time()
        classes: dict[int, tuple[int, ...]] = {}
        for detector in detectors:
            # Most detectors point straight at their leader.
            if leaders[leader := leaders[detector]] != leader:
                leader = leader_of(leaders, detector)
            classes[leader] = classes[leader] + (detector,) if leader in classes else (detector,)
        if len(classes) > 1 and not _splits(detectors, list(classes.values()), symptoms):
            leaders.update(dict.fromkeys(classes, next(iter(classes))))
    return {detector: leader_of(leaders, detector) for detector in leaders}


def _splits(
    detectors: tuple[int, ...], parts: list[tuple[int, ...]], symptoms: set[tuple[int, ...]]
) -> bool:
    """Whether some of the parts together are one fault's detectors, and the rest another's."""
    if len(parts) == 2:
        return parts[0] in symptoms and parts[1] in symptoms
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
    class_of = _detector_classes(faults, resources)
    sizes: dict[int, int] = {}
    for leader in class_of.values():
        sizes[leader] = sizes.get(leader, 0) + 1
    waiting, problems = 0, []
    for _, mask in faults:
        waiting |= mask
    largest = sorted(sizes, key=sizes.__getitem__, reverse=True)[:_MAX_CLASSES]
    for leader in largest if len(sizes) > 1 else ():
        resources.check_time()
        members = {d: d for d, own in class_of.items() if own == leader}
        is_member = members.__contains__
        seen = {(tuple(filter(is_member, detectors)), mask): None for detectors, mask in faults}
        protected = waiting
        for detectors, mask in seen:
            protected &= ~mask if not detectors else -1
        if protected:
            images = list({(d, mask & protected): None for d, mask in seen if d})
            problems.append((Reduction(members, protected), images))
            waiting &= ~protected
        if not waiting:
            return problems
    return []
