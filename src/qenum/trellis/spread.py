"""One sum in floats over a wide binary chain, spread over all lanes and threads.

`floats.py` gives each lane a sum of its own, so a single sum would waste seven eighths of the work
and the memory. Here the three lowest slots of the bond are the bits of the lane's number instead.
Their generators add to the letter of a site in some lanes only, so each lane has its own weights. A
step at which one of them starts or ends mixes each lane with the one that differs in that bit.

A pass leaves the slots outside its block alone. So threads can share it out by fixing some of
those.
"""

import math
from dataclasses import replace

import numpy as np

from qenum.runtime.tasks import Resources, Task, new_flag, run_tasks
from qenum.trellis.chain import Chain
from qenum.trellis.costs import state_bytes
from qenum.trellis.floats import (
    Sums,
    bits_at_risk,
    by_row,
    coset_seconds,
    float_buffers,
    longest_pass,
    normalized,
    stages_of,
)
from qenum.trellis.schedule import Schedule, assign_slots, block_slots, fuse, padded_strides
from qenum.trellis.tables import (
    BLOCK,
    ENDS,
    FIRST_STEP,
    LANES,
    LAST_STEP,
    LIVE,
    LIVE_BEFORE,
    PEAK_BITS,
    SITE,
    STARTS,
    TARGET,
)

_LANE_SLOTS = 3
# A pass is cut into this many parts for each thread, once it has this many cells outside its block.
_PARTS_PER_THREAD, _LEAST_SHARED_SLOTS = 2, 5


def spread_bytes(chain: Chain) -> int:
    return state_bytes(chain) // LANES


class SpreadSweep:
    """The chain is at least four wide, and has no generator on a single site."""

    def __init__(self, chain: Chain, weights: np.ndarray, offset: np.ndarray):
        weights, self._log = normalized(weights)
        # The empty word then keeps the largest state from falling, and it grows slowly.
        is_held = not offset.any() and (weights[:, 0] == 1).all()
        self._bits = np.log2(weights.sum(axis=1)) + 1e-9 if is_held else bits_at_risk(weights)
        steps, controls, self._final_rows = assign_slots(chain)
        capacity = block_slots(2) + _LANE_SLOTS
        order, passes = fuse(
            steps, controls, capacity, chain.width, longest_pass(self._bits), LANES - 1
        )
        by_site = np.array(steps, np.int64)
        changes = by_site[:, ENDS] | by_site[:, STARTS]
        in_lanes = (changes > 0) & (by_site[:, TARGET] < _LANE_SLOTS)
        lane_bits = np.where(in_lanes, 1 << by_site[:, TARGET], 0)
        self._weights = _lane_weights(weights, offset, by_site, controls, lane_bits)[None]
        by_site[in_lanes, ENDS] = by_site[in_lanes, STARTS] = 0
        by_site[:, TARGET] = np.maximum(by_site[:, TARGET] - _LANE_SLOTS, 0)
        by_site[:, LIVE] >>= _LANE_SLOTS
        in_cells = np.array(passes, np.int64)
        in_cells[:, BLOCK:] >>= _LANE_SLOTS
        strides = padded_strides(2, chain.width - _LANE_SLOTS)
        controls = np.ascontiguousarray(controls[order, _LANE_SLOTS:])
        self._schedule = Schedule(2, by_site[order], controls, in_cells, strides, ())
        self._lane_bits, self._seconds = lane_bits[order], coset_seconds(chain)
        self._state = float_buffers(self._schedule).state

    def sums(self, resources: Resources) -> Sums:
        schedule, exponents = self._schedule, np.full((1, LANES), -PEAK_BITS, np.int64)
        no_offset = np.zeros(len(schedule.steps), np.int64)
        self._state[:LANES] = [2.0**PEAK_BITS] + [0] * (LANES - 1)
        for first, end, live in stages_of(schedule, self._bits).tolist():
            for index in range(first, end):
                list(run_tasks(self._tasks(index, resources.threads), resources))
            if live >= 0:
                only_rescaling = (0, 0, live), schedule.tables, no_offset, 0, exponents
                self._run(*only_rescaling, new_flag())
        strides = np.append([1, 2, 4], LANES * schedule.strides)
        in_doubles = replace(schedule, strides=strides, final_rows=by_row(self._final_rows))
        values = self._state[in_doubles.outputs]
        shift = math.frexp(values.max())[1]
        return Sums(np.ldexp(values, -shift)[None], exponents[0, :1] + shift, self._log)

    def _tasks(self, index: int, threads: int) -> list[Task]:
        schedule = self._schedule
        row = schedule.passes[index : index + 1].copy()
        outside = int(row[0, LIVE_BEFORE] & ~row[0, BLOCK])
        slots = [slot for slot in range(len(schedule.strides)) if outside >> slot & 1]
        shared = threads > 1 and len(slots) >= _LEAST_SHARED_SLOTS
        parts = [(np.zeros(len(schedule.steps), np.int64), 0)]
        for slot in slots[-(_PARTS_PER_THREAD * threads - 1).bit_length() :] if shared else ():
            letters = np.zeros(len(schedule.steps), np.int64)
            letters[schedule.steps[:, SITE]] = schedule.controls[:, slot]
            parts += [(offset ^ letters, base + schedule.strides[slot]) for offset, base in parts]
            row[0, LIVE_BEFORE] &= ~(1 << slot)
        tables = schedule.tables
        tables = tables._replace(passes=row, transfers=tables.transfers[index : index + 1])
        share = (row[0, LAST_STEP] - row[0, FIRST_STEP]) / len(schedule.steps) / len(parts)
        unused = np.zeros((1, LANES), np.int64)
        return [
            Task(self._run, (0, 1, -1), (tables, offset, base, unused), self._seconds * share, True)
            for offset, base in parts
        ]

    def _run(
        self,
        stage: tuple[int, int, int],
        tables: tuple,
        offset: np.ndarray,
        base: int,
        exponents: np.ndarray,
        stop: np.ndarray,
    ) -> np.ndarray:
        from qenum.trellis.float_kernel import contract_floats

        buffers = float_buffers(self._schedule, 0)._replace(state=self._state[LANES * base :])
        no_outputs, results = np.zeros(0, np.int64), (np.zeros((1, 0, LANES)), exponents)
        given = offset, self._weights, self._lane_bits, np.array([stage], np.int64), no_outputs
        contract_floats(tables, *given, results, buffers, stop)
        return no_outputs


def _lane_weights(
    weights: np.ndarray,
    offset: np.ndarray,
    steps: np.ndarray,
    controls: np.ndarray,
    lane_bits: np.ndarray,
) -> np.ndarray:
    """By site, letter and lane. Letters 2 and 3 weigh the lane that a step mixes in.

    A lane whose bit has no generator is kept at zero.
    """
    lanes, sites = np.arange(LANES), np.arange(len(weights))[:, None]
    bits = lanes >> np.arange(_LANE_SLOTS)[:, None] & 1
    letters = (controls[:, :_LANE_SLOTS] @ bits & 1) ^ offset[:, None]
    own, mixes = (lanes & lane_bits[:, None] > 0).astype(int), lane_bits[:, None] > 0
    ends, starts = (steps[:, [column]] * mixes for column in (ENDS, STARTS))
    straight = letters ^ own * (ends ^ starts)
    kept = own <= starts
    rows = straight, straight ^ 1, straight ^ ends, straight ^ ends ^ 1
    return np.stack([weights[sites, row] * kept for row in rows], axis=1)
