"""The tables that `mask_kernel.py` reads and changes, besides those of `pruned_kernel.py`.

A check's columns take its *slots*, in order. A *mask* has a bit for each slot of each check:
first the first slots of all checks, then their second slots, and so on. Each such run is padded to
a quarter, a half or the whole of a vector. So a column has a bit in each of its checks, and whether
a check has any column of a mask is an OR of the runs, for all checks at once.

Seen from one of its slots, a column's other checks are numbered from 0. *Plane* j is the mask of
the slots whose other check j is unsatisfied. Choosing a column flips fixed bits of each plane.
"""

from typing import Any, NamedTuple

import numpy as np

from qenum.search.pruned_kernel import TOP_SCORE

# The bits and the 64-bit words of one vector.
BITS, WORDS = 512, 8
# A check's allowed columns are counted in five binary digits.
_MOST_SLOTS = 31
# Beyond this many vectors to a column, the tables leave the cache and `pruned_kernel.py` is faster.
_MOST_VECTORS = 128


class Shape(NamedTuple):
    """A run has `run` bits, and a mask takes `vectors` vectors.

    Attributes:
        size: The vectors of a *frame*: a set of checks, then a mask and the planes, interleaved.
    """

    run: int
    slots: int
    vectors: int
    planes: int
    size: int

    @classmethod
    def of(cls, checks: int, slots: int, degree: int) -> "Shape":
        run = max(1 << (checks - 1).bit_length(), BITS // 4)
        vectors, planes = -(-run * slots // BITS), max(degree - 1, 2)
        return cls(run, slots, vectors, planes, 1 + vectors * (1 + planes))

    @property
    def is_possible(self) -> bool:
        return self.run <= BITS and self.slots <= _MOST_SLOTS

    @property
    def pays(self) -> bool:
        return self.size <= _MOST_VECTORS


class Masks(NamedTuple):
    """A set of checks is one run, repeated to fill a vector.

    Attributes:
        columns: For each column a frame: its checks, its slots, and what it flips in the planes.
        column_starts: With `sets`, the sets that each column is in, without the exclusive ones.
        exclusive: Whether each set gives at most one column and spares none.
        rivals: For each column, the mask of itself and those in an exclusive set with it.
        frames: For each level, the unsatisfied checks, the allowed columns and the planes.
        shared: The mask of the columns that are in another unsatisfied check.
        layers: For each score, the checks with an allowed column that has it or a higher one.
        filled: With `banned`, room for the sets that a column fills and for their columns.
    """

    shape: Shape
    columns: Any
    column_starts: Any
    sets: Any
    exclusive: Any
    rivals: Any
    frames: Any
    shared: Any
    layers: Any
    filled: Any
    banned: Any


def _aligned(vectors: int) -> np.ndarray:
    words = np.zeros(WORDS * (vectors + 1), np.int64)
    return words[-words.ctypes.data // 8 % WORDS :][: WORDS * vectors]


def _column_frames(graph: Any, shape: Shape) -> np.ndarray:
    check_starts, starts = graph.check_starts.astype(int), graph.column_starts.astype(int)
    count, checks = len(starts) - 1, graph.checks.astype(int)
    # One entry for each check of each column.
    column = np.repeat(np.arange(count), np.diff(starts))
    slot = np.argsort(graph.members, kind="stable") - check_starts[checks]
    vector, bit = np.divmod(slot * shape.run + checks, BITS)
    place = (1 + vector * (1 + shape.planes)) * BITS + bit
    # What each check flips, in the slots that its columns have in their other checks.
    flips = np.zeros((len(check_starts), shape.size * WORDS), np.int64)
    rank = np.arange(len(column)) - starts[column]
    entry, plane = np.nonzero(np.arange(shape.planes) < np.diff(starts)[column, None] - 1)
    other = starts[column[entry]] + plane + (plane >= rank[entry])
    _set_bits(flips, checks[other], place[entry] + (1 + plane) * BITS)
    for copy in range(0, BITS, shape.run):
        _set_bits(flips, checks, checks + copy)
    frames = _aligned(count * shape.size).reshape(count, -1)
    for each in range(shape.planes + 1):
        chosen = rank == each
        frames[column[chosen]] ^= flips[checks[chosen]]
    _set_bits(frames, column, place)
    return frames.ravel()


def _set_bits(rows: np.ndarray, row: np.ndarray, bit: np.ndarray) -> None:
    np.bitwise_or.at(rows.ravel(), row * rows.shape[1] + (bit >> 6), 1 << (bit & 63))


class MaskTables:
    """What all searches of one problem share."""

    def __init__(self, graph: Any, caps: Any, room: np.ndarray, shape: Shape):
        self._shape, self._count = shape, len(graph.column_starts) - 1
        exclusive = (room == 1) & (caps.first == self._count)
        kept = ~exclusive[caps.sets]
        starts = np.append(0, np.cumsum(kept))[caps.column_starts].astype(np.uint32)
        columns = _column_frames(graph, shape)
        self._fixed = columns, starts, caps.sets[kept], exclusive
        # At first no check is unsatisfied, and every slot that has a column is allowed.
        every = np.bitwise_or.reduce(columns.reshape(-1, shape.size, WORDS))
        every[(np.arange(shape.size) - 1) % (1 + shape.planes) > 0] = 0
        # A column fills at most all its sets.
        sizes = np.diff(caps.set_starts)
        self._room = int(np.diff(starts).max() * sizes.max(initial=0)) + 1
        self._first_frame = every.ravel()

    def start(self, limit: int) -> Masks:
        shape = self._shape
        rivals, frames = self._count * shape.vectors, (limit + 2) * shape.size
        changing = map(_aligned, (rivals, frames, shape.vectors, TOP_SCORE + 2))
        masks = Masks(shape, *self._fixed, *changing, *np.zeros((2, self._room), np.uint32))
        masks.frames[: len(self._first_frame)] = self._first_frame
        return masks
