"""Lay a program out as one list of operations, with long loops cut short.

A loop keeps a few turns at its start, one period, and a few turns at its end. Leaving out whole
periods changes nothing if whatever is being followed is the same before and after the period that
is kept. Each sweep tests that at the loop's `seam`, and raises `Unsettled` if it fails. The reader
then tries again with the next, longer pace.
"""

import bisect
import functools
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

from qenum.adapters.circuits.gates import Kind
from qenum.adapters.circuits.program import MAX_INSTRUCTIONS, Block, Loop, Operation, Program
from qenum.runtime.deadline import in_time
from qenum.runtime.errors import CodeError

# The turns kept at a loop's start, and the period. Its end keeps one turn more, since the future
# shows an ancilla's reset only from the round before.
_PACES = [(1, 1), (2, 2), (3, 6), (12, 12), (60, 60), (80, 840)]
_LEAST_REPEATS, _PERIODS_TRIED = 12, 64


class Unsettled(Exception):
    """A loop was cut short at a pace that it does not keep."""


@dataclass(frozen=True)
class Gap:
    """Results, from `start` up to `stop`, that are left out as repeats."""

    start: int
    stop: int
    loop_start: int


@dataclass(frozen=True)
class Skip:
    """What is left out just before a position, and the position of its loop's second turn."""

    position: int
    operations: int
    results: int
    second_turn: int


@dataclass
class Run:
    """The operations in order. A position is the moment just before the operation of that index.

    Attributes:
        pace: The turns that a long loop keeps at its start, and its period.
        ticks: The position of each tick that is kept, by the circuit's own number for it.
        repeats: The ticks that are left out, as in `Moments`.
        seams: Pairs of positions, one period apart, between which turns are left out.
        skips: What is left out at each seam.
        turns: The positions at which a loop of the circuit, or a turn of one, starts or ends.
        results: For each position, how many kept results precede it.
        lookups: For the position of an annotation or feedback, the kept results that it reads.
    """

    n: int
    pace: tuple[int, int]
    operations: list[Operation] = field(default_factory=list)
    ticks: dict[int, int] = field(default_factory=dict)
    repeats: list[tuple[int, int, int]] = field(default_factory=list)
    seams: list[tuple[int, int]] = field(default_factory=list)
    skips: list[Skip] = field(default_factory=list)
    turns: set[int] = field(default_factory=set)
    results: list[int] = field(default_factory=lambda: [0])
    lookups: dict[int, list[int]] = field(default_factory=dict)

    def kept_turns(self, count: int) -> int:
        return _kept_turns(count, *self.pace)

    def true_result(self, result: int) -> int:
        """The circuit's own number for a kept result."""
        earlier = (skip for skip in self.skips if self.results[skip.position] <= result)
        return result + sum(skip.results for skip in earlier)

    def position_in(self, other: "Run", position: int) -> int:
        """The same moment in another run of the program."""
        position += sum(skip.operations for skip in self.skips if skip.position <= position)
        for skip in other.skips:
            if skip.position < position < skip.position + skip.operations:
                raise Unsettled
            position -= skip.operations * (position > skip.position)
        return position

    @functools.cached_property
    def has_observables(self) -> bool:
        return any(operation.kind is Kind.OBSERVABLE for operation in self.operations)

    @functools.cached_property
    def is_annotated(self) -> bool:
        return self.has_observables or any(each.kind is Kind.DETECTOR for each in self.operations)


def runs(program: Program, margin: int = 0, folds: bool = True) -> Iterator[Run]:
    """The program at ever longer paces. Raises once they are used up.

    `margin` keeps more turns at both ends of a loop. `folds` takes written-out turns for a loop.
    """
    body = _folded(program.body) if folds else program.body
    for ends, period in ((ends + margin, period) for ends, period in _PACES):
        if _size(body, ends, period) > MAX_INSTRUCTIONS:
            raise CodeError(
                f"The turns of the REPEAT blocks that must be followed come to over the limit of "
                f"{MAX_INSTRUCTIONS:,} instructions. Nest fewer blocks."
            )
        writer = _Writer(Run(len(program.qubits), (ends, period)))
        writer.write(body)
        yield writer.run
    raise CodeError(
        f"A REPEAT block has not settled after {2 * ends + period:,} turns, so it does not "
        "measure one code. Give it fewer turns than that."
    )


def _kept_turns(count: int, ends: int, period: int) -> int:
    kept = 2 * ends + 1 + period + (count - 2 * ends - 1) % period
    return kept if count >= 2 * kept else count


def _size(block: Block, ends: int, period: int) -> int:
    return sum(
        _kept_turns(item.count, ends, period) * (_size(item.body, ends, period) + 1)
        if isinstance(item, Loop)
        else 1
        for item in block
    )


class _Folded(Loop):
    """A loop that the circuit writes out turn by turn."""


def _folded(block: Block) -> Block:
    """Find the repeats in a flattened circuit. Equal instructions are one object."""
    middle = len(block) // 2
    if middle < _LEAST_REPEATS:
        return block
    reach = range(middle + 1, middle + len(block) // _LEAST_REPEATS + 1)
    periods = [index - middle for index in reach if block[index] is block[middle]]
    best = 0, 0, 1
    for period in periods[:_PERIODS_TRIED]:
        start = stop = middle
        while start and block[start - 1] is block[start - 1 + period]:
            start -= 1
        while stop + period < len(block) and block[stop] is block[stop + period]:
            stop += 1
        if (count := (stop - start) // period + 1) >= _LEAST_REPEATS:
            best = max(best, (start, count, period), key=lambda fold: fold[1] * fold[2])
            if 2 * count * period > len(block):
                break
    start, count, period = best
    if not count:
        return block
    loop = _Folded(count, block[start : start + period])
    return [*_folded(block[:start]), loop, *_folded(block[start + count * period :])]


class _Writer:
    def __init__(self, run: Run):
        self.run, (self._ends, self._period) = run, run.pace
        self._ticks = self._results = self._skipped = 0
        self._result_gaps: list[Gap] = []
        # From each of these true numbers of results on, the kept number is smaller by the shift.
        self._shift_starts, self._shifts = [0], [0]

    def write(self, block: Block) -> None:
        run = self.run
        for item in in_time(block):
            if isinstance(item, Loop):
                self._loop(item)
                continue
            position = len(run.operations)
            if item.kind is Kind.TICK:
                run.ticks[self._ticks] = position
                self._ticks += 1
            elif item.records:
                run.lookups[position] = self._kept_results(item.records)
            self._results += item.results
            run.operations.append(item)
            run.results.append(run.results[-1] + item.results)

    def _loop(self, loop: Loop) -> None:
        run, period = self.run, self._period
        kept = run.kept_turns(loop.count)
        marks = []
        for turn in range(kept + 1):
            marks.append((len(run.operations), self._ticks, self._results, self._skipped))
            if not isinstance(loop, _Folded):
                run.turns.add(len(run.operations))
            if kept < loop.count and turn == self._ends + period:
                self._skip((loop.count - kept) // period, marks)
            if turn < kept:
                self.write(loop.body)

    def _skip(self, periods: int, marks: Sequence[Sequence[int]]) -> None:
        """Leave out copies of the last period. Each turn so far starts at a mark."""
        first, before, here = marks[0], marks[-1 - self._period], len(self.run.operations)
        self.run.seams.append((before[0], here))
        ticks, results = self._ticks - before[1], self._results - before[2]
        operations = periods * (here - before[0] + self._skipped - before[3])
        self.run.skips.append(Skip(here, operations, periods * results, marks[1][0]))
        self._skipped += operations
        if ticks:
            stop = self._ticks + periods * ticks
            self.run.repeats.append((self._ticks, stop, ticks))
            self._ticks = stop
        if results:
            stop = self._results + periods * results
            self._result_gaps.append(Gap(self._results, stop, first[2]))
            self._results = stop
            self._shift_starts.append(stop)
            self._shifts.append(stop - self.run.results[-1])

    def _kept_results(self, lookbacks: Sequence[int]) -> list[int]:
        kept = []
        for lookback in lookbacks:
            if (result := self._results - lookback) < 0:
                raise CodeError(
                    f"The circuit refers to rec[-{lookback}] before it has that many results. "
                    "Fix that instruction, or remove it."
                )
            for gap in reversed(self._result_gaps):
                if gap.start <= result < gap.stop:
                    # The turns before the gap stand for its last ones, if there are enough.
                    result -= gap.stop - gap.start
                    if result < gap.loop_start:
                        raise Unsettled
            kept.append(result - self._shifts[bisect.bisect(self._shift_starts, result) - 1])
        return kept
