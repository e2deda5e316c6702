"""Expand a schedule into the index tables that the sweep kernels follow."""

import numpy as np

from qenum.runtime.jit import add_letters, helper, kernel, popcount
from qenum.trellis.tables import (
    BLOCK,
    ENDS,
    FIRST_CELL,
    FIRST_RUN,
    FIRST_STEP,
    GATHER,
    INPUT_COUNT,
    INPUTS,
    LAST_CELL,
    LAST_RUN,
    LAST_STEP,
    LIVE,
    LIVE_AFTER,
    LIVE_BEFORE,
    LOOPS,
    MOVES_END,
    OUTPUT_COUNT,
    OUTPUTS,
    RUN_LETTER,
    STARTS,
    TARGET,
)


@helper
def _extend(
    pairs: np.ndarray, begin: int, end: int, q: int, step: int, other: int, letters: bool
) -> int:
    """Repeat the (cell, value) pairs for the other values of one more digit."""
    size = end - begin
    for at in range(end, begin + q * size):
        pairs[at, 0] = pairs[at - size, 0] + step
        before = pairs[at - size, 1]
        pairs[at, 1] = add_letters(q, before, other) if letters else before + other
    return begin + q * size


@helper
def _place(q: int, block: int, slot: int) -> int:
    """The stride of a slot inside the block."""
    place = 1
    for _ in range(popcount(block & ((1 << slot) - 1))):
        place *= q
    return place


def build_tables(
    q: int,
    steps: np.ndarray,
    controls: np.ndarray,
    passes: np.ndarray,
    strides: np.ndarray,
    room: int,
    block_cells: int,
) -> tuple:
    """The last six fields of `Tables`."""
    count, fan = len(controls), q**room
    transfers = np.zeros((len(passes), 3), np.int64)
    moves = np.zeros((2 * len(passes) * block_cells, 2), np.int64)
    actions = np.zeros((count, 6), np.int64)
    branches = np.zeros((2 * count * fan, 2), np.int64)
    runs = np.zeros((count * min(fan, block_cells), 3), np.int64)
    cells = np.zeros(count * block_cells, np.uint32)
    listed = np.zeros((block_cells, 2), np.int64)
    cursor = np.zeros(fan, np.int64)
    tables = transfers, moves, actions, branches, runs, cells
    _fill_tables(q, steps, controls, passes, strides, room, tables, listed, cursor)
    return tables


@kernel(slowdown=200, compile_seconds=1.5)
def _fill_tables(
    q: int,
    steps: np.ndarray,
    controls: np.ndarray,
    passes: np.ndarray,
    strides: np.ndarray,
    room: int,
    tables: tuple,
    listed: np.ndarray,
    cursor: np.ndarray,
) -> None:
    transfers, moves, actions, branches, runs, cells = tables
    width = controls.shape[1]
    moved = branched = run_count = cell_count = 0
    for index in range(len(passes)):
        block = passes[index, BLOCK]
        for side in range(2):
            live = block & passes[index, LIVE_AFTER if side else LIVE_BEFORE]
            transfers[index, GATHER + side] = begin = moved
            moved += 1
            for slot in range(width):
                if live >> slot & 1:
                    place = _place(q, block, slot)
                    moved = _extend(moves, begin, moved, q, place, strides[slot], False)
        transfers[index, MOVES_END] = moved
        for at in range(passes[index, FIRST_STEP], passes[index, LAST_STEP]):
            step = steps[at]
            for side in range(2):
                begin = branched
                branched += 1
                for i in range(step[STARTS] if side else step[ENDS] + step[LOOPS]):
                    place, letter = 0, step[TARGET + 3 * room + i - step[ENDS]]
                    if side or i < step[ENDS]:
                        place = _place(q, block, step[TARGET + i])
                        letter = step[TARGET + (1 + side) * room + i]
                    branched = _extend(branches, begin, branched, q, place, letter, True)
                actions[at, OUTPUTS if side else INPUTS] = begin
                actions[at, OUTPUT_COUNT if side else INPUT_COUNT] = branched - begin
            size = 1
            for slot in range(width):
                if (block & step[LIVE]) >> slot & 1:
                    size = _extend(
                        listed, 0, size, q, _place(q, block, slot), controls[at, slot], True
                    )
            for letter in range(len(cursor)):
                cursor[letter] = 0
            for i in range(size):
                cursor[listed[i, 1]] += 1
            actions[at, FIRST_RUN] = run_count
            for letter in range(len(cursor)):
                if cursor[letter]:
                    runs[run_count, RUN_LETTER], runs[run_count, FIRST_CELL] = letter, cell_count
                    cell_count += cursor[letter]
                    cursor[letter], runs[run_count, LAST_CELL] = (
                        runs[run_count, FIRST_CELL],
                        cell_count,
                    )
                    run_count += 1
            actions[at, LAST_RUN] = run_count
            for i in range(size):
                cells[cursor[listed[i, 1]]] = listed[i, 0]
                cursor[listed[i, 1]] += 1
