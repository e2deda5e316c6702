"""The tables that `mask_kernel.py` reads and changes, besides those of `pruned_kernel.py`."""

from typing import Any, NamedTuple

import numpy as np

from qenum.search.pruned_kernel import TOP_SCORE

# Masks pay up to this many columns, and their counters have four bits.
MOST_COLUMNS, MOST_DEGREE = 1024, 15
# The masks of one level, and the 64-bit words of one vector.
FRAME, WORDS = 5, 4


class Masks(NamedTuple):
    """A mask takes `width` vectors.

    Attributes:
        column_starts: With `sets`, the sets that each column is in, without the pairs.
        rivals: For each column, those that a pair in force excludes.
    """

    width: int
    column_starts: Any
    sets: Any
    checks: Any
    rivals: Any
    frames: Any
    layers: Any


def _aligned(count: int, width: int) -> np.ndarray:
    words = np.zeros(WORDS * (count * width + 1), np.int64)
    return words[-words.ctypes.data // 8 % WORDS :][: WORDS * count * width]


class MaskTables:
    """What all searches of one problem share."""

    def __init__(self, graph: Any, caps: Any):
        self._columns = len(graph.column_starts) - 1
        self._width = -(-self._columns // (64 * WORDS))
        kept = np.diff(caps.set_starts)[caps.sets] != 2
        self._starts = np.append(0, np.cumsum(kept))[caps.column_starts].astype(np.uint32)
        self._sets = caps.sets[kept]
        sizes = np.diff(graph.check_starts)
        bits = np.zeros((len(sizes), 64 * WORDS * self._width), bool)
        bits[np.repeat(np.arange(len(sizes)), sizes), graph.members] = True
        self._checks = np.packbits(bits, axis=1, bitorder="little").view("<i8")

    def start(self, limit: int) -> Masks:
        counts = len(self._checks), self._columns, FRAME * (limit + 1), TOP_SCORE + 1
        checks, rivals, frames, layers = (_aligned(count, self._width) for count in counts)
        checks[:], frames[: WORDS * self._width] = self._checks.ravel(), -1
        return Masks(self._width, self._starts, self._sets, checks, rivals, frames, layers)
