"""A source in which only some observables count. They keep their numbers.

The searches see each fault without the other observables, so faults that differ only in those are
one. It can be caused by any channel that causes one of them. A witness is shown as real faults,
with all that they flip.
"""

from collections.abc import Sequence
from dataclasses import replace

from qenum.error_models.fault_sources import LongFaults
from qenum.error_models.faults import Described, Faults
from qenum.error_models.loops import Block, Fault
from qenum.error_models.matching import match
from qenum.runtime.deadline import in_time


class ChosenFaults(Faults):
    def __init__(self, whole: Faults, chosen: int):
        self._whole, self.chosen = whole, chosen
        self.origin, self.describing_seconds = whole.origin, whole.describing_seconds
        self._above: dict[Fault, list[Fault]] = {}
        for fault in in_time(whole.distinct):
            self._above.setdefault((fault[0], fault[1] & chosen), []).append(fault)
        self._above.pop(((), 0), None)
        self.distinct = list(self._above)
        self.homes = {
            fault: sorted({home for each in above for home in whole.homes[each]})
            for fault, above in in_time(self._above.items())
            if all(each in whole.homes for each in above)
        }

    def describe(self, witness: Sequence[Fault], locating: bool = True) -> Described:
        channels = {fault: channel for channel, fault in match(witness, self.homes)[0].items()}

        def real(fault: Fault) -> Fault:
            homes, channel = self._whole.homes, channels.get(fault)
            return next(f for f in self._above[fault] if channel in homes.get(f, [None]))

        return self._whole.describe(list(map(real, witness)), locating)


def only(faults: Faults | LongFaults, chosen: int) -> Faults | LongFaults:
    """`chosen` is a mask of the observables."""
    if isinstance(faults, Faults):
        return ChosenFaults(faults, chosen)
    return replace(
        faults,
        model=_masked(faults.model, chosen),
        window=lambda width: ChosenFaults(faults.window(width), chosen),
        unrolled=lambda: ChosenFaults(faults.unrolled(), chosen),
    )


def _masked(block: Block, chosen: int) -> Block:
    return Block(
        [[(d, mask & chosen, p, tag) for d, mask, p, tag in in_time(run)] for run in block.runs],
        [loop._replace(body=_masked(loop.body, chosen)) for loop in block.loops],
    )
