"""Which faults can happen together, when each channel takes one outcome at a time.

One symptom may have several channels that can cause it, which are its homes. A set of faults can
happen just if each can be given a home of its own, which is a matching in a bipartite graph.

`match` places the faults one by one. If all the homes of a fault are taken, it looks for a chain of
moves, each of a fault to another of its homes, that ends at an empty one. If there is none, all the
homes that the search reached are full, and their holders and the new fault have no others. Those
faults outnumber their homes, so no arrangement can place them all. `compatible` is quicker and
moves nothing: what it keeps can happen together, but it may drop more than it must.
"""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence

from qenum.error_models.loops import Fault
from qenum.runtime.deadline import check_time, in_time

# A fault that is not listed is independent of all others.
Homes = Mapping[Fault, Sequence[int]]
# A fault that stays contested costs only time, so a round that leaves this share is the last.
_TRICKLE = 0.99


def match(faults: Iterable[Fault], homes: Homes) -> tuple[dict[int, Fault], list[Fault]]:
    """The fault of each channel in a largest matching, and the faults that are left over."""
    holder: dict[int, Fault] = {}
    left_over = []
    for fault in in_time(faults):
        if fault in homes and not _augment(fault, homes, holder):
            left_over.append(fault)
    return holder, left_over


def _augment(fault: Fault, homes: Homes, holder: dict[int, Fault]) -> bool:
    """Give the fault a home, moving others along a shortest path that ends at an empty one."""
    reached_from: dict[int, int | None] = dict.fromkeys(homes[fault])
    queue = list(reached_from)
    for channel in queue:
        if channel not in holder:
            while (earlier := reached_from[channel]) is not None:
                holder[channel], channel = holder[earlier], earlier
            holder[channel] = fault
            return True
        for other in homes[holder[channel]]:
            if other not in reached_from:
                reached_from[other] = channel
                queue.append(other)
    return False


def compatible(faults: Iterable[Fault], homes: Homes) -> list[Fault]:
    """Faults that can all happen at once. The earlier ones have the first choice of a home."""
    taken: set[int] = set()
    kept = []
    for fault in faults:
        if fault in homes:
            home = next((channel for channel in homes[fault] if channel not in taken), None)
            if home is None:
                continue
            taken.add(home)
        kept.append(fault)
    return kept


def without_exposed(faults: Sequence[Fault], homes: Homes) -> list[Fault]:
    """Drop the faults on a detector that only one channel can flip, such as that of a herald.

    Nothing that can happen beside such a fault flips the detector back, so no witness holds it.
    """
    shared = {detector for fault in faults if fault not in homes for detector in fault[0]}
    flippers: dict[int, set[int]] = {}
    for fault, channels in in_time(homes.items()):
        for detector in fault[0]:
            flippers.setdefault(detector, set()).update(channels)
    exposed = {d for d, channels in flippers.items() if len(channels) == 1} - shared
    return [fault for fault in faults if exposed.isdisjoint(fault[0])] if exposed else list(faults)


def contested(faults: Sequence[Fault], homes: Homes) -> Homes:
    """The homes of these faults, less the faults that can always have a channel to themselves.

    A fault with a home that no other claims is never in the way, so it counts as independent. Its
    claims on its other homes then lapse, which may free more faults.
    """
    left = {fault: homes[fault] for fault in faults if fault in homes}
    while True:
        check_time()
        claims = Counter(channel for channels in left.values() for channel in channels)
        still = {
            f: channels for f, channels in left.items() if all(claims[c] > 1 for c in channels)
        }
        if len(still) >= _TRICKLE * len(left):
            return still
        left = still
