"""Write annotations into a circuit, each just after its last result, and keep the loops."""

import bisect
from collections import defaultdict
from collections.abc import Sequence
from typing import Any

from qenum.adapters.circuits.unrolling import Run, Unsettled
from qenum.adapters.detectors.parities import Parity
from qenum.runtime.deadline import in_time


def with_annotations(
    circuit: Any, run: Run, detectors: Sequence[Parity], observables: Sequence[Parity]
) -> Any:
    """Raises `Unsettled` if they do not repeat where the run has cut a loop short."""
    return _Writer(run, detectors, observables).block(circuit)


class _Writer:
    def __init__(self, run: Run, detectors: Sequence[Parity], observables: Sequence[Parity]):
        self._run, self._results = run, 0
        self._detectors = sorted(sorted(each, reverse=True) for each in detectors)
        self._observed = defaultdict[int, list[int]](list)
        for index, parity in enumerate(observables):
            for result in parity:
                self._observed[result].append(index)

    def block(self, circuit: Any) -> Any:
        import stim

        written, start = stim.Circuit(), 0
        for index, item in in_time(enumerate(circuit)):
            if isinstance(item, stim.CircuitRepeatBlock):
                written += circuit[start:index] + self._loop(item)
            elif item.num_measurements and (text := self._after(item.num_measurements)):
                written += circuit[start : index + 1] + stim.Circuit(text)
            else:
                continue
            start = index + 1
        return written + circuit[start:]

    def _after(self, count: int) -> str:
        """The annotations that end in the next results."""
        first, self._results = self._results, self._results + count
        start, stop = (bisect.bisect_left(self._detectors, [at]) for at in (first, self._results))
        lines = [f"DETECTOR {self._targets(each)}" for each in self._detectors[start:stop]]
        included = defaultdict[int, list[int]](list)
        for result in range(first, self._results):
            for index in self._observed.get(result, ()):
                included[index].append(result)
        lines += [f"OBSERVABLE_INCLUDE({i}) {self._targets(included[i])}" for i in sorted(included)]
        return "\n".join(lines)

    def _targets(self, results: Sequence[int]) -> str:
        return " ".join(f"rec[-{self._lookback(result)}]" for result in results)

    def _lookback(self, result: int) -> int:
        """A result in a loop's later turns stands for one that is as recent as it seems."""
        before = self._run.results
        skipped = (
            skip.results
            for skip in self._run.skips
            if result < before[skip.second_turn] and before[skip.position] < self._results
        )
        return self._results - result + sum(skipped)

    def _loop(self, loop: Any) -> Any:
        import stim

        body, kept = loop.body_copy(), self._run.kept_turns(loop.repeat_count)
        turns = [self.block(body) for _ in range(kept)]
        skipped, seam = (
            loop.repeat_count - kept,
            sum(self._run.pace) if kept < loop.repeat_count else kept // 2,
        )
        start, stop, period = _repeating(turns, seam, self._run.pace[1] if skipped else 0)
        if skipped and not start + period <= seam <= stop - period:
            raise Unsettled
        written, count = sum(turns[:start], stim.Circuit()), (stop - start + skipped) // period
        repeated = sum(turns[start : start + period], stim.Circuit())
        written.append(stim.CircuitRepeatBlock(count, repeated, tag=loop.tag))
        return sum(turns[stop:], written)


def _repeating(turns: Sequence[Any], middle: int, multiple: int) -> tuple[int, int, int]:
    """The stretch round this turn whose repeats save most, and a period that divides `multiple`."""
    stretches = []
    for period in range(1, len(turns) - middle + 1):
        if multiple % period == 0:
            start, stop = middle, middle + period
            while start and turns[start - 1] == turns[start - 1 + period]:
                start -= 1
            while stop < len(turns) and turns[stop] == turns[stop - period]:
                stop += 1
            stretches.append((start, stop - (stop - start) % period, period))
    return max(stretches, key=lambda each: each[1] - each[0] - each[2])
