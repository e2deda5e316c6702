"""Light words of a binary group, from echelon forms in random site orders.

A row is `arity` planes of `words` words, and then any number of mask words that follow along.
"""

from collections.abc import Iterable

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from qenum.runtime.jit import helper, helper_with, kernel, popcount, scramble, stopped


def _eliminate_integers(
    rows: np.ndarray, order: np.ndarray, words: int, arity: int, stop: np.ndarray
) -> None:
    packed, rank = [int.from_bytes(row.tobytes(), "little") for row in rows], 0
    for bit in (1 << 64 * words * p + site for site in order.tolist() for p in range(arity)):
        for found in range(rank, len(packed)):
            if (pivot := packed[found]) & bit:
                packed[found] = packed[rank]
                packed = [row ^ pivot if row & bit else row for row in packed]
                packed[rank], rank = pivot, rank + 1
                break
        if rank == len(packed) or stop[0]:
            break
    data = b"".join(row.to_bytes(8 * rows.shape[1], "little") for row in packed)
    rows[:] = np.frombuffer(data, np.int64).reshape(rows.shape)


@helper_with(_eliminate_integers)
def _eliminate(
    rows: np.ndarray, order: np.ndarray, words: int, arity: int, stop: np.ndarray
) -> None:
    count, size = rows.shape
    rank = 0
    for site in order:
        for plane in range(arity):
            word, bit = plane * words + (site >> 6), 1 << (site & 63)
            found = rank
            while found < count and not rows[found, word] & bit:
                found += 1
            if found == count:
                continue
            for w in range(size):
                rows[rank, w], rows[found, w] = rows[found, w], rows[rank, w]
            pivot = rows[rank]
            for other in range(count):
                if rows[other, word] & bit and other != rank:
                    target = rows[other]
                    for w in range(size):
                        target[w] ^= pivot[w]
            rank += 1
        if rank == count or stopped(stop):
            return


def _light_rows(rows: np.ndarray, reach: int, words: int, arity: int, limit: int) -> list[int]:
    planes = np.pad(rows.T, ((0, 0), (reach, 0)))
    sums = sliding_window_view(planes, reach + 1, axis=1) ^ rows.T[..., None]
    sums[..., -1] = rows.T
    support = sums[:words] | sums[(arity - 1) * words : arity * words]
    light = np.bitwise_count(support.view(np.uint64)).sum(axis=0, dtype=np.int32) <= limit
    if len(sums) > arity * words:
        light &= sums[arity * words :].any(axis=0)
    return np.flatnonzero(light.any(axis=1)).tolist()


@helper_with(_light_rows)
def _rows_to_try(rows: np.ndarray, reach: int, words: int, arity: int, limit: int) -> Iterable[int]:
    """At least the rows that give a word worth storing. Only Python gains by picking them out."""
    return range(len(rows))


@helper
def _weight_of_sum(rows: np.ndarray, a: int, b: int, use_b: int, words: int, arity: int) -> int:
    last = (arity - 1) * words
    weight = 0
    for w in range(words):
        x = rows[a, w] ^ rows[b, w] & use_b
        z = rows[a, last + w] ^ rows[b, last + w] & use_b
        weight += popcount(x | z)
    return weight


@kernel(slowdown=35, compile_seconds=1.5)
def light_words(
    rows: np.ndarray,
    n: int,
    arity: int,
    rounds: int,
    reach: int,
    seed: int,
    limit: int,
    found: np.ndarray,
    weights: np.ndarray,
    stop: np.ndarray,
) -> int:
    """Store words of weight at most `limit` in `found`, and return how many.

    The candidates are the rows of each echelon form and their sums with the `reach` rows before.
    With observables, only a word with a non-zero mask counts, and only the lightest is kept.
    """
    size = rows.shape[1]
    words = (n + 63) >> 6
    has_obs = size > arity * words
    order = np.zeros(n, np.int64)
    for i in range(n):
        order[i] = i
    stored = 0
    for _ in range(rounds):
        if stopped(stop):
            break
        for i in range(n):
            seed += 1
            j = scramble(seed) % (i + 1)
            order[i], order[j] = order[j], order[i]
        _eliminate(rows, order, words, arity, stop)
        for a in _rows_to_try(rows, reach, words, arity, limit):
            for b in range(max(a - reach, 0), a + 1):
                use_b = -1 if b < a else 0
                weight = _weight_of_sum(rows, a, b, use_b, words, arity)
                if weight > limit:
                    continue
                if has_obs:
                    obs = 0
                    for w in range(arity * words, size):
                        obs |= rows[a, w] ^ rows[b, w] & use_b
                    if not obs:
                        continue
                    stored, limit = 0, weight - 1
                if stored < len(found):
                    for w in range(size):
                        found[stored, w] = rows[a, w] ^ rows[b, w] & use_b
                    weights[stored] = weight
                    stored += 1
    return stored
