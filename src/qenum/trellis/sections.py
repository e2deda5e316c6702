"""A chain whose sites are taken in runs, each as one site with a larger alphabet."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from qenum.trellis.chain import Chain
from qenum.trellis.floats import Sums, normalized
from qenum.trellis.section_kernel import sweep_sections
from qenum.trellis.tables import LANES


class Section(NamedTuple):
    """The generators that have a letter in it, or pass through it.

    Attributes:
        active: Those across the cut before it, as the digits of a state, and then the fresh ones.
        letters: The letter of each.
        live: Those that go on, as the digits of the next state.
    """

    active: list[int]
    letters: list[int]
    live: list[int]


def sections_of(chain: Chain, starts: np.ndarray) -> list[Section]:
    """`starts` has the first site of each section, and last the number of closed sites."""
    count, firsts = len(starts) - 1, starts.tolist()
    owner = np.searchsorted(starts, np.arange(chain.group.n), "right") - 1
    letters: list[dict[int, int]] = [{} for _ in range(count + 1)]
    fresh: list[list[int]] = [[] for _ in letters]
    for generator, (first, _, row) in enumerate(chain.spans):
        fresh[owner[first]].append(generator)
        for site, letter in chain.group.letters_of(row).items():
            own, shift = letters[owner[site]], (site - firsts[owner[site]]) * chain.group.arity
            own[generator] = own.get(generator, 0) | letter << shift
    sections, live, ends = [], list[int](), owner[chain.ends[:, 1]].tolist()
    for index in range(count):
        active = live + fresh[index]
        live = [generator for generator in active if ends[generator] > index]
        sections.append(Section(active, [letters[index].get(each, 0) for each in active], live))
    return sections


@dataclass(frozen=True)
class SectionSweep:
    """As `FloatSweep`, for a binary chain with weights by section and letter."""

    chain: Chain
    sections: list[Section]
    weights: np.ndarray

    @cached_property
    def _tables(self) -> tuple[np.ndarray, np.ndarray]:
        """Where each section's generators start, and what each adds to a branch."""
        steps, before = [], 0
        outputs = sorted(self.sections[-1].live, key=lambda each: self.chain.spans[each][2])
        for section in self.sections:
            live = outputs if section is self.sections[-1] else section.live
            bits = {generator: 1 << place for place, generator in enumerate(live)}
            for place, (generator, letter) in enumerate(zip(section.active, section.letters)):
                steps.append((letter, (place < before) << place, bits.get(generator, 0)))
            before = len(live)
        starts = np.cumsum([0, *(len(each.active) for each in self.sections)])
        return starts, np.array(steps, np.int64).reshape(-1, 3)

    def sums(self, offsets: np.ndarray, stop: np.ndarray) -> Sums:
        weights, log = normalized(self.weights)
        filled = np.resize(offsets, (-(-len(offsets) // LANES), LANES, len(weights)))
        values = np.zeros((len(filled), 2 ** len(self.sections[-1].live), LANES))
        exponents = np.zeros((len(filled), LANES), np.int64)
        states = np.empty((2, 2 ** max(len(each.live) for each in self.sections) * LANES))
        work = states, np.empty(weights.shape[1] * LANES), np.empty(LANES)
        sweep_sections(*self._tables, weights, filled, (values, exponents), work, stop)
        found = values.transpose(0, 2, 1).reshape(-1, values.shape[1])
        return Sums(found[: len(offsets)], exponents.ravel()[: len(offsets)], log)
