"""The time and the memory of a sweep, and the slicing of a chain to fit the memory."""

import math

import numpy as np

from qenum.runtime import costs
from qenum.runtime.machine import as_float
from qenum.runtime.tasks import Resources
from qenum.trellis.chain import Chain
from qenum.trellis.schedule import BLOCK_CELLS, MOST_LINKS, PADDED_FROM_CELLS, most_branches
from qenum.trellis.tables import CELL_BYTES

# Measured factors on the time of a cell.
_GENERAL_WEIGHTS_COST = 1.3
_OUT_OF_CACHE_WIDTH, _OUT_OF_CACHE_COST = 18, 1.15
# A state of over 128 MiB is sliced even if it fits, as long as that adds under 4% to the work.
_SLICE_FREELY_FROM_BYTES, _FREE_SLICE = 2**27, 1.04
# From here on a job is refused anyway, and estimates need only stay finite.
_HOPELESS_WIDTH = 40
# What the padding of the strides adds to a state, for estimates of memory.
_PADDED_PERCENT = 112


def kernel_seconds(chain: Chain, vectors: float, hamming: bool) -> float:
    per_cell = costs.CELL * (1 if hamming else _GENERAL_WEIGHTS_COST)
    per_cell *= 1 if chain.width < _OUT_OF_CACHE_WIDTH else _OUT_OF_CACHE_COST
    return chain.work * vectors * per_cell


def sweep_seconds(chain: Chain, vectors: float, hamming: bool = False) -> float:
    slices = as_float(chain.slices)
    allocation = as_float(state_bytes(chain)) * min(vectors * slices, 32) * costs.FRESH_BYTE
    return (
        kernel_seconds(chain, vectors, hamming)
        + allocation
        + costs.SWEEP_SLICE * slices
        + costs.SWEEP_SITE * chain.closed
    )


def letter_seconds(chain: Chain, tables: float, vectors: float) -> float:
    """What the letters add to a sweep with this many tables of weights. It grows with q²."""
    q, fan = chain.group.p, most_branches(chain.group)
    per_letter = tables * costs.LETTER_WEIGHT + chain.closed * costs.LETTER_SITE
    seconds = chain.group.alphabet * per_letter
    if chain.fans.max(initial=0) ** 2 * fan > MOST_LINKS:
        widths = np.minimum(chain.widths, _HOPELESS_WIDTH)
        slow = chain.fans**2 * float(q) ** np.diff(chain.widths) > MOST_LINKS
        branches = float((chain.fans * float(q) ** widths[1:])[slow].sum()) * as_float(chain.slices)
        seconds += branches * vectors * costs.UNTABLED_BRANCH
    return seconds


def state_bytes(chain: Chain, vectors_per_cell: int = 1) -> int:
    """What a task allocates: the padded states, the block and the index tables."""
    fan, states = most_branches(chain.group), chain.group.p**chain.width
    padded = states if states <= PADDED_FROM_CELLS else states * _PADDED_PERCENT // 100
    block = min(states, max(BLOCK_CELLS, fan))
    return (padded + block) * CELL_BYTES * vectors_per_cell + chain.closed * (4 * block + 56 * fan)


def fit_memory(
    chain: Chain, resources: Resources, reserved: int, vectors_per_cell: int = 1
) -> Chain:
    """Slice the chain to fit, for the number of threads at once that would finish soonest."""
    while (
        state_bytes(chain, vectors_per_cell) > _SLICE_FREELY_FROM_BYTES
        and chain.width < _HOPELESS_WIDTH
    ):
        narrowed = chain.narrowed(chain.width - 1)
        if narrowed is None or narrowed.work > _FREE_SLICE * chain.work:
            break
        chain = narrowed
    room, threads = resources.memory - reserved, resources.threads
    if state_bytes(chain, vectors_per_cell) * threads <= room:
        return chain
    counts = [threads >> shift for shift in range(threads.bit_length())]
    options = [(_sliced_to(chain, room / count, vectors_per_cell), count) for count in counts]
    return min(
        options,
        key=lambda option: (
            state_bytes(option[0], vectors_per_cell) * option[1] > room,
            option[0].work / option[1],
        ),
    )[0]


def _sliced_to(chain: Chain, room: float, vectors_per_cell: int) -> Chain:
    """The chain unchanged if no slicing makes it fit."""
    cells = max(room / (CELL_BYTES * vectors_per_cell), 1)
    narrowed = chain.narrowed(int(math.log(cells, chain.group.p)))
    while narrowed and state_bytes(narrowed, vectors_per_cell) > room:
        narrowed = narrowed.narrowed(narrowed.width - 1) if narrowed.width else None
    return narrowed or chain
