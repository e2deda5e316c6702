"""The lightest tagged sum of a fixed number of vectors, each from a different group."""

import numpy as np

from qenum.runtime.jit import helper, kernel, popcount, stopped
from qenum.search.cluster_kernel import PACKING_Q, add_words, non_zero

# The shards take turns at the choices of this many first vectors, or of all but the last.
_SHARD_VECTORS = 3


@helper
def _add_weights(
    weights: np.ndarray, xs: np.ndarray, zs: np.ndarray, x: int, z: int, packing: tuple
) -> None:
    if packing[PACKING_Q] == 2:
        for i in range(len(weights)):
            weights[i] += popcount((xs[i] ^ x) | (zs[i] ^ z))
        return
    for i in range(len(weights)):
        either = add_words(xs[i], x, packing) | add_words(zs[i], z, packing)
        weights[i] += popcount(non_zero(either, packing))


@kernel
def lightest_sum(
    vectors: np.ndarray,
    next_group: np.ndarray,
    words: int,
    arity: int,
    packing: tuple,
    level: int,
    shard: int,
    shards: int,
    limit: int,
    stop: np.ndarray,
) -> np.ndarray:
    """The indices of the lightest such sum below weight `limit`, or none.

    `vectors[word, index]` has `arity` planes of `words` words, and then the tag.
    """
    size, count = vectors.shape
    sums = np.zeros((level, size), np.int64)
    chosen, best = np.zeros(level, np.int64), np.zeros(level, np.int64)
    all_weights = np.zeros(count, np.int64)
    shard_depth = min(level - 1, _SHARD_VECTORS) - 1
    depth = turn = found = 0
    while depth >= 0 and not stopped(stop):
        begin = chosen[depth]
        if depth < level - 1 and begin < count:
            turn += depth == shard_depth
            if depth == shard_depth and turn % shards != shard:
                chosen[depth] += 1
                continue
            for w in range(size):
                sums[depth + 1, w] = add_words(sums[depth, w], vectors[w, begin], packing)
            depth += 1
            chosen[depth] = next_group[begin]
            continue
        weights = all_weights[begin:]
        for i in range(len(weights)):
            weights[i] = 0
        for x in range(words):
            z = x + (arity - 1) * words
            xs, zs = vectors[x][begin:], vectors[z][begin:]
            _add_weights(weights, xs, zs, sums[depth, x], sums[depth, z], packing)
        least = limit
        for i in range(len(weights)):
            least = min(least, weights[i])
        for i in range(len(weights) if least < limit else 0):
            tag = 0
            for w in range(arity * words, size):
                tag |= add_words(sums[depth, w], vectors[w, begin + i], packing)
            if tag and weights[i] < limit:
                limit, found, chosen[depth] = weights[i], level, begin + i
                for j in range(level):
                    best[j] = chosen[j]
        depth -= 1
        if depth >= 0:
            chosen[depth] += 1
    return best[:found]
