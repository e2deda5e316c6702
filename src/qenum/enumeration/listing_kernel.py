"""List a qubit group: a Gray code over its last generators, against a table of the first."""

import numpy as np

from qenum.runtime.jit import helper_with, kernel, lowest_bit, popcount, stopped

# Two words are counted at once up to this many keys, which is enough for 128 qubits.
PAIRED_KEYS = 129


def _add_keys_in_numpy(
    keys: np.ndarray, xs: np.ndarray, zs: np.ndarray, x: int, z: int, term: np.ndarray
) -> None:
    a, b = (xs ^ x) & term[1], (zs ^ z) & term[1]
    for key, bits in zip(term[2:], (a & ~b, b & ~a, a & b)):
        keys += key * np.bitwise_count(bits.view(np.uint64))


@helper_with(_add_keys_in_numpy)
def _add_keys(
    keys: np.ndarray, xs: np.ndarray, zs: np.ndarray, x: int, z: int, term: np.ndarray
) -> None:
    mask, key_x, key_z, key_y = term[1], term[2], term[3], term[4]
    if key_x == key_z == key_y:
        for i in range(len(keys)):
            keys[i] += np.int32(key_x) * np.int32(popcount(((xs[i] ^ x) | (zs[i] ^ z)) & mask))
        return
    for i in range(len(keys)):
        a, b = (xs[i] ^ x) & mask, (zs[i] ^ z) & mask
        both = (key_y - key_x - key_z) * popcount(a & b)
        keys[i] += key_x * popcount(a) + key_z * popcount(b) + both


def _count_in_numpy(histogram: np.ndarray, keys: np.ndarray, base: int, paired_size: int) -> None:
    np.add.at(histogram, keys[::2] * paired_size + keys[1::2] if paired_size else keys, 1)
    keys[:] = base


@helper_with(_count_in_numpy)
def _count(histogram: np.ndarray, keys: np.ndarray, base: int, paired_size: int) -> None:
    """Count the keys, two as one if `paired_size` is not zero, and set them back to `base`."""
    half = len(keys) // 2
    low, high = keys[:half], keys[half:]
    if paired_size:
        for i in range(half):
            low[i] = low[i] * paired_size + high[i]
    for key in low if paired_size else keys[:]:
        histogram[np.uint32(key)] += 1
    for i in range(len(keys)):
        keys[i] = base


@kernel(slowdown=80, compile_seconds=1.5)
def list_keys(
    table: np.ndarray,
    rows: np.ndarray,
    terms: np.ndarray,
    base: int,
    begin: int,
    end: int,
    size: int,
    stop: np.ndarray,
) -> np.ndarray:
    """The histogram of keys over Gray steps `begin` to `end`.

    `table[word]` holds the X words and then the Z words of an even number of elements. Each of
    `terms` is a word's index, a mask of its sites, and what an X, a Z and a Y there add to `base`.
    """
    words, count = len(table) // 2, table.shape[1]
    # Counting two keys as one halves the increments, which are the bottleneck.
    paired = size <= PAIRED_KEYS
    histogram = np.zeros(size * size if paired else size, np.int64)
    keys = np.full(count, base, np.int32)
    current = np.zeros(2 * words, np.int64)
    for index in range(begin, end):
        if stopped(stop):
            break
        flips = index ^ index >> 1 if index == begin else index & -index
        while flips:
            for word in range(2 * words):
                current[word] ^= rows[lowest_bit(flips), word]
            flips &= flips - 1
        for term in terms:
            x, z = term[0], words + term[0]
            _add_keys(keys, table[x], table[z], current[x], current[z], term)
        _count(histogram, keys, base, size if paired else 0)
    if not paired:
        return histogram
    totals = np.zeros(size, np.int64)
    for key in range(size * size):
        totals[key // size] += histogram[key]
        totals[key % size] += histogram[key]
    return totals
