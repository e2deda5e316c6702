"""A chain whose sites are taken in runs, each as one site with a larger alphabet."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from qenum.runtime.compile_choice import CompileChoice
from qenum.runtime.deadline import OutOfTime, check_time
from qenum.trellis.chain import Chain
from qenum.trellis.floats import Sums, normalized
from qenum.trellis.tables import LANES, PEAK_BITS

KERNEL = CompileChoice("qenum.trellis.section_kernel", "sweep_sections", 40, 1.5)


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
        if KERNEL.compiles():
            return Sums(*self._compiled(weights, offsets, stop), log)
        with KERNEL.uncompiled():
            return Sums(*self._uncompiled(weights, offsets, stop), log)

    def _compiled(
        self, weights: np.ndarray, offsets: np.ndarray, stop: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        from qenum.trellis.section_kernel import sweep_sections

        filled = np.resize(offsets, (-(-len(offsets) // LANES), LANES, len(weights)))
        values = np.zeros((len(filled), 2 ** len(self.sections[-1].live), LANES))
        exponents, letters = np.zeros((len(filled), LANES), np.int64), weights.shape[1]
        states = np.empty((2, 2 ** max(len(each.live) for each in self.sections) * LANES))
        work = states, np.empty(letters * LANES), np.empty(LANES), np.empty(letters, bool)
        sweep_sections(*self._tables, weights, filled, (values, exponents), work, stop)
        found = values.transpose(0, 2, 1).reshape(-1, values.shape[1])
        return found[: len(offsets)], exponents.ravel()[: len(offsets)]

    def _uncompiled(
        self, weights: np.ndarray, offsets: np.ndarray, stop: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        starts, steps = self._tables
        state, exponents = np.ones((1, len(offsets))), np.zeros(len(offsets), np.int64)
        for section, table in enumerate(weights):
            check_time()
            if stop[0]:
                raise OutOfTime
            branches = np.zeros((1, 3), np.int64)
            for step in steps[starts[section] : starts[section + 1]]:
                branches = np.concatenate([branches, branches ^ step])
            letters, sources, targets = branches[np.argsort(branches[:, 2])].T
            terms = table[letters[:, None] ^ offsets[:, section]] * state[sources]
            state = terms.reshape(targets[-1] + 1, -1, len(offsets)).sum(axis=1)
            shifts = PEAK_BITS * (section + 1 < len(weights)) - np.frexp(state.max(axis=0))[1]
            state, exponents = np.ldexp(state, shifts), exponents - shifts
        return state.T, exponents
