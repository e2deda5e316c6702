"""The walk over passes, blocks and steps that every kind of state shares."""

from typing import Any

import numpy as np

from qenum.runtime.jit import add_letters, helper, lowest_bit, stopped, template
from qenum.trellis.tables import (
    BLOCK,
    CELL_BYTES,
    FIRST_CELL,
    FIRST_RUN,
    FIRST_STEP,
    GATHER,
    IN_BLOCK,
    IN_STATE,
    LAST_CELL,
    LAST_RUN,
    LAST_STEP,
    LIVE_BEFORE,
    MOVES_END,
    RUN_LETTER,
    SCATTER,
    SITE,
    Tables,
)
from qenum.trellis.vector import load, prefetch, store

# A state of under 512 KiB stays in the second-level cache without help.
_PREFETCH_FROM_CELLS = 1 << 13


@helper
def _copy(
    moves: np.ndarray, begin: int, end: int, block: int, state: int, size: int, out: bool
) -> None:
    for index in range(begin, end):
        near = block + moves[np.uint64(index), IN_BLOCK] * size
        far = state + moves[np.uint64(index), IN_STATE] * size
        for offset in range(0, size, CELL_BYTES):
            if out:
                store(far + offset, load(near + offset))
            else:
                store(near + offset, load(far + offset))


@helper
def advance(q: int, outer: int, strides: np.ndarray, digits: np.ndarray, base: int) -> tuple:
    """Count up in the slots outside the block. Returns the new base, or -1, and what moved."""
    changed = 0
    for slot in range(len(strides)):
        if outer >> slot & 1:
            changed |= 1 << slot
            digits[slot] += 1
            if digits[slot] < q:
                return base + strides[slot], changed
            digits[slot] = 0
            base -= (q - 1) * strides[slot]
    return -1, changed


@helper
def runs_of(tables: Tables, step: int) -> range:
    return range(tables.actions[step, FIRST_RUN], tables.actions[step, LAST_RUN])


@helper
def run_at(tables: Tables, run: int, q: int, letter: int) -> tuple[int, range]:
    """The site's letter throughout a run, and the places of the run's cells in `tables.cells`.

    Those are unsigned, which spares the inner loops their tests for negative indices.
    """
    row = tables.runs[np.uint64(run)]
    places = range(np.uint64(row[FIRST_CELL]), np.uint64(row[LAST_CELL]))
    return add_letters(q, letter, row[RUN_LETTER]), places


@template
def sweep(
    update: Any,
    context: Any,
    tables: Tables,
    offset: np.ndarray,
    state: int,
    block: int,
    size: int,
    scratch: np.ndarray,
    stop: np.ndarray,
) -> None:
    """Run the schedule on the cells of `size` bytes at address `state`.

    `update(context, tables, step, letter, block)` does one step on the block, to whose site the
    coset and the slots outside give that letter.
    `offset` is the coset's letter at each site, and `scratch` has room for each step and slot.
    """
    q, steps, controls, passes = tables.q, tables.steps, tables.controls, tables.passes
    strides, transfers, moves = tables.strides, tables.transfers, tables.moves
    letters, digits = scratch[: len(steps)], scratch[len(steps) :]
    large = len(strides) > 0 and strides[-1] >= _PREFETCH_FROM_CELLS
    for index in range(len(passes)):
        first, last = passes[index, FIRST_STEP], passes[index, LAST_STEP]
        outer = passes[index, LIVE_BEFORE] & ~passes[index, BLOCK]
        gather, scatter = transfers[index, GATHER], transfers[index, SCATTER]
        share = (scatter - gather + last - first - 1) // (last - first)
        for step in range(first, last):
            letters[step] = offset[steps[step, SITE]]
        for slot in range(len(strides)):
            digits[slot] = 0
        base = np.int64(0)
        while base >= 0 and not stopped(stop):
            _copy(moves, gather, scatter, block, state + base * size, size, False)
            following, changed = advance(q, outer, strides, digits, base)
            for step in range(first, last):
                if large and following >= 0:
                    begin = gather + (step - first) * share
                    for move in range(begin, min(begin + share, scatter)):
                        prefetch(state + (following + moves[np.uint64(move), IN_STATE]) * size)
                update(context, tables, step, letters[step], block)
            _copy(
                moves, scatter, transfers[index, MOVES_END], block, state + base * size, size, True
            )
            while changed:
                slot = lowest_bit(changed)
                changed &= changed - 1
                for step in range(first, last):
                    letters[step] = add_letters(q, letters[step], controls[step, slot])
            base = following
