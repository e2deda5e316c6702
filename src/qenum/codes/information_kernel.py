"""Light words of a binary group, from echelon forms in random site orders.

A row is `arity` planes of `words` words, and then any number of tag words that follow along.
"""

import numpy as np

from qenum.runtime.jit import helper, kernel, popcount, scramble, stopped


@helper
def _eliminate(
    rows: np.ndarray, order: np.ndarray, words: int, arity: int, pivot_site: np.ndarray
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
            pivot_site[rank] = site
            rank += 1
        if rank == count:
            return


@helper
def _weight_of_sum(rows: np.ndarray, a: int, b: int, use_b: int, words: int, arity: int) -> int:
    last = (arity - 1) * words
    weight = 0
    for w in range(words):
        x = rows[a, w] ^ rows[b, w] & use_b
        z = rows[a, last + w] ^ rows[b, last + w] & use_b
        weight += popcount(x | z)
    return weight


@kernel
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
    With tags, only a word with a non-zero tag counts, and only the lightest is kept.
    """
    count, size = rows.shape
    words = (n + 63) >> 6
    tagged = size > arity * words
    order = np.arange(n)
    pivot_site = np.zeros(count, np.int64)
    stored = 0
    for _ in range(rounds):
        if stopped(stop):
            break
        for i in range(n):
            seed += 1
            j = scramble(seed) % (i + 1)
            order[i], order[j] = order[j], order[i]
        _eliminate(rows, order, words, arity, pivot_site)
        for a in range(count):
            for b in range(max(a - reach, 0), a + 1):
                use_b = -1 if b < a else 0
                weight = _weight_of_sum(rows, a, b, use_b, words, arity)
                if weight > limit:
                    continue
                if tagged:
                    tag = 0
                    for w in range(arity * words, size):
                        tag |= rows[a, w] ^ rows[b, w] & use_b
                    if not tag:
                        continue
                    stored, limit = 0, weight - 1
                if stored < len(found):
                    for w in range(size):
                        found[stored, w] = rows[a, w] ^ rows[b, w] & use_b
                    weights[stored] = weight
                    stored += 1
    return stored
