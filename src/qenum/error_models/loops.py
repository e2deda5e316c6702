"""An error model with its loops kept."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations
from typing import NamedTuple

from qenum.runtime.deadline import in_time

MAX_FAULTS = 5_000_000
# The detectors that a fault flips, in rising order, and a mask of the observables.
Fault = tuple[tuple[int, ...], int]
# The detectors in rising order, the mask of the observables, the probability and the tag.
Error = tuple[tuple[int, ...], int, float, str]


class Loop(NamedTuple):
    """Pass i holds the errors of the body, with `start + i * shift` added to each detector.

    The body has an error, and both `passes` and `shift` are positive.
    """

    start: int
    passes: int
    shift: int
    body: "Block"

    @property
    def span(self) -> int:
        """The detectors of one pass lie within this many shifts."""
        low, high = self.body.extent
        return (high - low) // self.shift + 1


@dataclass(frozen=True, eq=False)
class Block:
    """Runs of errors of non-zero probability, in order: loop i lies between runs i and i + 1."""

    runs: list[list[Error]]
    loops: list[Loop]

    @cached_property
    def size(self) -> int:
        """The number of errors, with the loops unrolled."""
        return sum(map(len, self.runs)) + sum(loop.passes * loop.body.size for loop in self.loops)

    @cached_property
    def extent(self) -> tuple[int, int]:
        """Bounds on the detectors that are flipped: none is below the first or above the second."""
        ends = [
            (error[0][0], error[0][-1]) for run in self.runs for error in in_time(run) if error[0]
        ]
        for start, passes, shift, body in self.loops:
            ends.append((start + body.extent[0], start + (passes - 1) * shift + body.extent[1]))
        return min((low for low, _ in ends), default=0), max((high for _, high in ends), default=0)

    @property
    def span(self) -> int:
        """The greatest span of a loop at any depth."""
        return max((max(loop.span, loop.body.span) for loop in self.loops), default=0)

    def unrolled(self, offset: int = 0) -> Iterator[Error]:
        for run, loop in zip(self.runs, [*self.loops, None]):
            yield from in_time(shifted(run, offset))
            if loop:
                for index in range(loop.passes):
                    yield from loop.body.unrolled(offset + loop.start + index * loop.shift)

    def probability_of(self, fault: Fault) -> float | None:
        """That of an error with this symptom, or None if the model has none."""
        if fault in self._probabilities:
            return self._probabilities[fault]
        detectors, mask = fault
        for start, passes, shift, body in self.loops:
            low, high = body.extent
            first = max(0, -((start + high - detectors[-1]) // shift)) if detectors else 0
            last = min(passes - 1, (detectors[0] - start - low) // shift) if detectors else 0
            for index in range(first, last + 1):
                within = tuple(d - start - index * shift for d in detectors)
                if probability := body.probability_of((within, mask)):
                    return probability
        return None

    @cached_property
    def _probabilities(self) -> dict[Fault, float]:
        return {error[:2]: error[2] for run in self.runs[::-1] for error in in_time(run[::-1])}


def shifted(errors: list[Error], offset: int) -> Iterator[Error]:
    if not offset:
        return iter(errors)
    add = offset.__add__
    return ((tuple(map(add, detectors)), mask, p, tag) for detectors, mask, p, tag in errors)


def added(first: Fault, second: Fault) -> Fault:
    return tuple(sorted({*first[0]} ^ {*second[0]})), first[1] ^ second[1]


def is_closed(symptoms: set[Fault]) -> bool:
    """Whether any two of them add up to a third."""
    is_group_sized = not len(symptoms) & len(symptoms) + 1
    return is_group_sized and all(added(*pair) in symptoms for pair in combinations(symptoms, 2))
