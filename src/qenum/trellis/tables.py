"""The tables that the scheduler writes and the kernels read, and the names of their columns."""

from typing import NamedTuple

import numpy as np

LANES = 8
CELL_BYTES = 8 * LANES
# Doubles hold every integer up to 2^53. A reduction also forms a multiple of the modulus, which can
# exceed the value by half of a modulus below 2^50, so values must leave that much room.
EXACT_LIMIT = 0.87 * 2.0**53
# A reduced value is at most half the modulus plus 2, so a modulus may be just under twice a bound.
MODULUS_PER_BOUND = 1.99
# Sums in floats keep their largest state near 2 to this power, and let it move by as many bits.
PEAK_BITS = 400
# To join two halves, a value is split at this bit, so that products are exact in doubles. The place
# of a state is looked up in two tables, of which the first is for this many slots.
SPLIT_BITS, LOW_SLOTS = 25, 12
# The weight of a path that does not exist: above any real one, and far from overflow.
UNREACHED = 1 << 40

# A step handles one site. Up to two generators end there, up to two start, and up to two lie on
# that site alone. TARGET is the first of two slots, and each *_LETTER the first of two letters.
# A site of more digits has room for that many in each of the four lists, and a longer row.
SITE, ENDS, STARTS, LOOPS, LIVE = range(5)
TARGET, END_LETTER, START_LETTER = 5, 7, 9
STEP_COLUMNS = 13

# A pass is a run of steps that changes only the slots of one cache-sized block.
FIRST_STEP, LAST_STEP, BLOCK, LIVE_BEFORE, LIVE_AFTER = range(5)
PASS_COLUMNS = 5

GATHER, SCATTER, MOVES_END = range(3)
IN_BLOCK, IN_STATE = range(2)
FIRST_RUN, LAST_RUN, INPUTS, INPUT_COUNT, OUTPUTS, OUTPUT_COUNT = range(6)
OFFSET, LETTER = range(2)
RUN_LETTER, FIRST_CELL, LAST_CELL = range(3)
# The rows of a table of moduli.
MODULUS, MINUS_MODULUS, RECIPROCAL = range(3)
# What the beam search weighs beside the width, and last the width that it should stay within.
CUT, COST, NOISE, GUIDE, WANTED = range(5)


def list_starts(room: int) -> range:
    """Where the letters of ends, starts and loops begin in a step, and the step's length."""
    return range(TARGET + room, TARGET + 5 * room, room)


class Tables(NamedTuple):
    """All that a kernel needs to walk a chain. The first five are as in `Schedule`.

    Attributes:
        transfers: For each pass, where its moves into the block and out of it are listed.
        moves: A cell's place IN_BLOCK, and its place IN_STATE from the block's base.
        actions: For each step, where its runs, its inputs and its outputs are listed.
        branches: An input or output of a step: its OFFSET from a cell, and the LETTER it adds.
        runs: Cells at which the other slots give the site one RUN_LETTER, as a range of `cells`.
        cells: Places in the block.
    """

    q: int
    steps: np.ndarray
    controls: np.ndarray
    passes: np.ndarray
    strides: np.ndarray
    transfers: np.ndarray
    moves: np.ndarray
    actions: np.ndarray
    branches: np.ndarray
    runs: np.ndarray
    cells: np.ndarray


class Twins(NamedTuple):
    """The pairs of steps of `twin_steps.py`, each listed under its first step.

    Attributes:
        places: The strides of the two slots in the block, or zeros for a step that starts no pair.
        by_letter: The mask for each letter that the slots outside the block give the second qubit.
        by_cell: The mask for the letter that the slots inside give it, by place in the block.
    """

    places: np.ndarray
    by_letter: np.ndarray
    by_cell: np.ndarray


class Buffers(NamedTuple):
    """A task's working memory, so that a kernel allocates nothing.

    Attributes:
        state: A cell for each state of the bond.
        block: The cells that a pass works on, which stay in the first-level cache.
        spare: Copies of a step's inputs, since its outputs overwrite them.
        scratch: A letter for each step, and a digit for each slot.
        reduce_after: For each step, whether its results are reduced.
        links: The letter on each branch of the current step.
    """

    state: np.ndarray
    block: np.ndarray
    spare: np.ndarray
    scratch: np.ndarray
    reduce_after: np.ndarray
    links: np.ndarray
