"""Arrays of indices: packed as binary rows, hashed, and made distinct."""

import numpy as np

from qenum.runtime import costs

# As arrays, which numpy takes sooner than numbers.
_MIXING = [
    np.array(c, np.uint64)
    for c in (0x9E3779B97F4A7C15, 0xBF58476D1CE4E5B9, 0x94D049BB133111EB, 29, 32)
]


def packed_rows(rows: np.ndarray, columns: np.ndarray, count: int, n: int) -> list[int]:
    """`count` rows of `n` bits with these entries."""
    size = n // 8 + 1
    data = np.zeros(count * size, np.uint8)
    np.bitwise_or.at(data, rows * size + (columns >> 3), (1 << (columns & 7)).astype(np.uint8))
    raw = data.tobytes()
    return [int.from_bytes(raw[at : at + size], "little") for at in range(0, len(raw), size)]


def scrambled(values: np.ndarray) -> np.ndarray:
    """A hash of each unsigned 64-bit value."""
    added, first, second, short, long = _MIXING
    values = (values + added) * first
    values ^= values >> short
    values *= second
    values ^= values >> long
    return values


def step_seconds(n: int) -> float:
    """The estimated time of one step of an `Echelon` on rows of `n` bits."""
    return costs.PACKED_STEP + costs.PACKED_STEP_COLUMN * n


def unique_rows(rows: np.ndarray) -> np.ndarray:
    """Rows of indices, each once and in rising order."""
    rows = rows[np.lexsort(rows.T[::-1])]
    return rows[np.diff(rows, axis=0, prepend=-1).any(axis=1)]
