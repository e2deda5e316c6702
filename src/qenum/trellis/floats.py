"""Sum probabilities over the cosets of a chain, in floats.

Every term is a product of weights that are not negative, so nothing cancels, and a sum over n sites
has a relative error of at most about n roundings. Each site's weights are divided by their largest,
and the states are rescaled by powers of two before they could leave the range of doubles. A sum is
returned as a value and its scale. All that can be lost is a state that is more than
2^1000 times smaller than the largest at its cut.
"""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from qenum.runtime import costs
from qenum.runtime.compile_choice import CompileChoice
from qenum.trellis.array_sweep import steps_of
from qenum.trellis.chain import Chain
from qenum.trellis.schedule import Schedule, schedule_of
from qenum.trellis.sweep import buffers_for
from qenum.trellis.tables import FIRST_STEP, LANES, LAST_STEP, LIVE_AFTER, PEAK_BITS, SITE, Buffers

KERNEL = CompileChoice("qenum.trellis.float_kernel", "contract_floats", 25, 5)


class Sums(NamedTuple):
    """A sum is `values[lane, output]` times 2^`exponents[lane]` times exp(`common_log`)."""

    values: np.ndarray
    exponents: np.ndarray
    common_log: float

    @property
    def logs(self) -> np.ndarray:
        """The logarithm of each lane's scale."""
        return self.exponents * math.log(2) + self.common_log


def open_rows(chain: Chain) -> list[int]:
    """The generators that reach the open legs, as the digits of an output from the lowest."""
    return sorted(row for _, last, row in chain.spans if last >= chain.closed)


def by_row(final_rows: tuple[tuple[int, int], ...]) -> tuple[tuple[int, int], ...]:
    return tuple(sorted(final_rows, key=lambda pair: pair[1]))


def coset_seconds(chain: Chain) -> float:
    return chain.work * costs.FLOAT_CELL / LANES


def normalized(weights: np.ndarray) -> tuple[np.ndarray, float]:
    """The weights by site and letter with 1 as each site's largest, and the logarithm left out."""
    largest = weights.max(axis=1)
    return weights / largest[:, None], math.fsum(np.log(largest))


def bits_at_risk(weights: np.ndarray) -> np.ndarray:
    """How many binary orders each site's normalized weights can move the largest state."""
    return np.maximum(-np.log2(np.where(weights > 0, weights, 1).min(axis=1)), 2)


def longest_pass(bits: np.ndarray) -> int:
    return max(int(PEAK_BITS / bits.max(initial=1)), 1)


def stages_of(schedule: Schedule, bits: np.ndarray) -> np.ndarray:
    """Runs of passes that can move the largest state by at most `PEAK_BITS`."""
    passes = schedule.passes
    running = np.append(0, np.cumsum(bits[schedule.steps[:, SITE]]))
    stages, first = [], 0
    for index in range(1, len(passes)):
        if running[passes[index, LAST_STEP]] - running[passes[first, FIRST_STEP]] > PEAK_BITS:
            stages.append((first, index, passes[index - 1, LIVE_AFTER]))
            first = index
    return np.array([*stages, (first, len(passes), -1)], np.int64)


def float_buffers(schedule: Schedule, state_cells: int | None = None) -> Buffers:
    """The kernel finds each site's number after the scratch space."""
    buffers = buffers_for(schedule, 1, state_cells)
    return buffers._replace(scratch=np.append(buffers.scratch, np.arange(len(schedule.steps))))


@dataclass(frozen=True)
class FloatSweep:
    """One table of weights on an unsliced chain, for many cosets. Sites are in chain order."""

    chain: Chain
    weights: np.ndarray

    @cached_property
    def _normalized(self) -> tuple[np.ndarray, float]:
        return normalized(self.weights)

    @cached_property
    def schedule(self) -> Schedule:
        schedule = schedule_of(self.chain, longest_pass(bits_at_risk(self._normalized[0])))
        return replace(schedule, final_rows=by_row(schedule.final_rows))

    @cached_property
    def _stages(self) -> np.ndarray:
        return stages_of(self.schedule, bits_at_risk(self._normalized[0]))

    def sums(self, offsets: np.ndarray, stop: np.ndarray) -> Sums:
        """`offsets[lane, site]` is the letter that each lane's coset adds."""
        weights, log = self._normalized
        sites, letters = np.ogrid[: len(weights), : weights.shape[1]]
        if KERNEL.compiles():
            filled = np.resize(offsets, (-(-len(offsets) // LANES), LANES, len(weights)))
            shifted = filled.transpose(0, 2, 1)[:, :, None] ^ letters[..., None]
            values, exponents = self._compiled(weights[sites[..., None], shifted], stop)
        else:
            with KERNEL.uncompiled():
                shifted = offsets.T[:, None] ^ letters[..., None]
                values, exponents = self._uncompiled(weights[sites[..., None], shifted], stop)
        values, exponents = values[: len(offsets)], exponents[: len(offsets)]
        # With the largest value of each lane near 1, products of values stay in range.
        shifts = np.frexp(values.max(axis=1))[1]
        return Sums(np.ldexp(values, -shifts[:, None]), exponents + shifts, log)

    def _compiled(self, weights: np.ndarray, stop: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        from qenum.trellis.float_kernel import contract_floats

        schedule, outputs = self.schedule, self.schedule.outputs
        zeros = np.zeros(len(schedule.steps), np.int64)
        values = np.zeros((len(weights), len(outputs), LANES))
        exponents = np.full((len(weights), LANES), -PEAK_BITS, np.int64)
        given = zeros, np.ascontiguousarray(weights), zeros, self._stages, outputs
        contract_floats(schedule.tables, *given, (values, exponents), float_buffers(schedule), stop)
        return values.transpose(0, 2, 1).reshape(-1, len(outputs)), exponents.reshape(-1)

    def _uncompiled(self, weights: np.ndarray, stop: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        schedule, lanes = self.schedule, weights.shape[2]
        state, exponents = np.ones((schedule.state_cells, lanes)), np.zeros(lanes, np.int64)
        for site, sources, outputs in steps_of(schedule, np.zeros(len(weights), int), stop):
            table, values = weights[site], state.take(sources, axis=0)
            sums = [(at, (table.take(letters, axis=0) * values).sum(0)) for at, letters in outputs]
            peaks = np.max([each.max(axis=0) for _, each in sums], axis=0)
            shifts = PEAK_BITS - np.frexp(peaks)[1]
            exponents -= shifts
            for targets, each in sums:
                state[targets] = np.ldexp(each, shifts)
        return state[schedule.outputs].T, exponents
