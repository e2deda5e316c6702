"""Contract a chain of qubits or bits in floats, with weights that are never negative.

The steps are those of `point_kernel.py`, with no modulus. Between two stages the states are
multiplied by a power of two, which is exact, so that they neither overflow nor vanish.
"""

import math

import numpy as np

from qenum.runtime.jit import helper, hot_kernel, template
from qenum.trellis.point_kernel import update_points
from qenum.trellis.tables import CELL_BYTES, LANES, PEAK_BITS, SITE, Buffers, Tables
from qenum.trellis.vector import address_of, exchanged, load, multiply, multiply_add, splat, store
from qenum.trellis.walk_kernel import advance, run_at, runs_of, sweep


@helper
def _across_lanes(tables: Tables, step: int, outer: int, block: int, table: int, bit: int) -> None:
    for run in runs_of(tables, step):
        letter, places = run_at(tables, run, 2, outer)
        straight, crossed = (
            load(table + letter * CELL_BYTES),
            load(table + (letter + 2) * CELL_BYTES),
        )
        for place in places:
            at = block + np.int64(tables.cells[place]) * CELL_BYTES
            value = load(at)
            store(at, multiply_add(crossed, exchanged(value, bit), multiply(straight, value)))


@template
def _update(context: tuple, tables: Tables, step: int, outer: int, block: int) -> None:
    lane_bits, points = context
    table = points[0] + tables.steps[step, SITE] * points[1]
    if lane_bits[step] == 0:
        update_points(points, tables, step, outer, block)
    elif lane_bits[step] == 1:
        _across_lanes(tables, step, outer, block, table, 1)
    elif lane_bits[step] == 2:
        _across_lanes(tables, step, outer, block, table, 2)
    else:
        _across_lanes(tables, step, outer, block, table, 4)


@helper
def _rescale(
    live: int, strides: np.ndarray, together: bool, exponents: np.ndarray, buffers: Buffers
) -> None:
    """Bring the largest state of each lane, or of all lanes together, to 2^PEAK_BITS."""
    state, peaks, digits = buffers.state, buffers.spare, buffers.scratch
    for slot in range(len(strides)):
        digits[slot] = 0
    store(address_of(peaks), splat(0.0))
    cell = 0
    while cell >= 0:
        for lane in range(LANES):
            peaks[lane] = max(peaks[lane], state[cell * LANES + lane])
        cell, _ = advance(2, live, strides, digits, cell)
    top = 0.0
    for lane in range(LANES * together):
        top = max(top, peaks[lane])
    for lane in range(LANES):
        shift = min(PEAK_BITS - math.frexp(max(top, peaks[lane]))[1], 1000)
        peaks[lane] = math.ldexp(1.0, shift)
        exponents[lane] -= shift
    cell, factors = 0, load(address_of(peaks))
    while cell >= 0:
        at = address_of(state) + cell * CELL_BYTES
        store(at, multiply(load(at), factors))
        cell, _ = advance(2, live, strides, digits, cell)


@hot_kernel
def contract_floats(
    tables: Tables,
    offset: np.ndarray,
    weights: np.ndarray,
    lane_bits: np.ndarray,
    stages: np.ndarray,
    outputs: np.ndarray,
    results: tuple,
    buffers: Buffers,
    stop: np.ndarray,
) -> None:
    """Fill the values by vector, output and lane, and add to the exponents by vector and lane.

    Args:
        weights: By vector, site, letter and lane.
        lane_bits: For each step, the bit of the lane's number that it changes, or 0.
        stages: Rows of a first pass, an end, and the slots to rescale afterwards or -1.
        outputs: With none, the lanes are states of one sum, and the state is taken as it is.
    """
    (values, exponents), together = results, len(outputs) == 0
    q, steps, controls, passes, strides, transfers, moves, actions, branches, runs, cells = tables
    state, block, spare, scratch, never_reduced, links = buffers
    sites = np.int64(weights.shape[2] * CELL_BYTES), scratch[len(steps) + len(strides) :]
    for vector in range(len(weights)):
        nothing, own = (splat(0.0), splat(0.0)), address_of(weights[vector])
        points = own, sites[0], sites[1], False, never_reduced, nothing, address_of(spare), links
        if not together:
            store(address_of(state), splat(2.0**PEAK_BITS))
        for stage in range(len(stages)):
            first, end = stages[stage, 0], stages[stage, 1]
            some, moved = passes[first:end], transfers[first:end]
            part = Tables(
                q, steps, controls, some, strides, moved, moves, actions, branches, runs, cells
            )
            origin, near = address_of(state), address_of(block)
            context = lane_bits, points
            sweep(_update, context, part, offset, origin, near, CELL_BYTES, scratch, stop)
            if stages[stage, 2] >= 0:
                _rescale(stages[stage, 2], strides, together, exponents[vector], buffers)
        for index in range(len(outputs)):
            store(
                address_of(values[vector, index]),
                load(address_of(state) + outputs[index] * CELL_BYTES),
            )
