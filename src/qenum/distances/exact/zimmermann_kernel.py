"""The lightest tagged sum of a fixed number of vectors, each from a different group."""

import numpy as np

from qenum.runtime.jit import helper, helper_with, kernel, popcount, stopped
from qenum.search.cluster_kernel import PACKING_Q, add_words, non_zero

# The shards take turns at the choices of this many first vectors, or of all but the last.
_SHARD_VECTORS = 3
_HEAVY = 1 << 40


def _weigh_in_numpy(
    weights: np.ndarray,
    vectors: np.ndarray,
    begin: int,
    total: np.ndarray,
    shape: tuple,
    packing: tuple,
) -> int:
    words, arity = shape
    sums = add_words(vectors[: arity * words, begin:], total[: arity * words, None], packing)
    support = non_zero(sums[:words] | sums[-words:], packing)
    weights[:] = np.bitwise_count(support.view(np.uint64)).sum(axis=0)
    return weights.min(initial=_HEAVY)


@helper_with(_weigh_in_numpy)
def _weigh(
    weights: np.ndarray,
    vectors: np.ndarray,
    begin: int,
    total: np.ndarray,
    shape: tuple,
    packing: tuple,
) -> int:
    """Weigh `total` plus each vector from `begin` on, and return the least weight."""
    words, arity = shape
    for i in range(len(weights)):
        weights[i] = 0
    for x in range(words):
        z = x + (arity - 1) * words
        _add_weights(weights, vectors[x][begin:], vectors[z][begin:], total[x], total[z], packing)
    least = _HEAVY
    for i in range(len(weights)):
        least = min(least, weights[i])
    return least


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


@kernel(slowdown=400, compile_seconds=1.5)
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
        least = _weigh(weights, vectors, begin, sums[depth], (words, arity), packing)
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
