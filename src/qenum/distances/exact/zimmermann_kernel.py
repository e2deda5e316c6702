"""The light sums of a fixed number of vectors, each from a different group."""

from dataclasses import InitVar, dataclass

import numpy as np

from qenum.runtime.jit import helper, helper_with, kernel, popcount, stopped
from qenum.search.cluster_kernel import PACKING_Q, add_words, non_zero

# The shards take turns at the choices of this many first vectors, or of all but the last.
_SHARD_VECTORS = 3
_HEAVY = 1 << 40
# A table of more sums than this would leave the cache.
_MOST_TAILS = 2**15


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
    support = non_zero(np.bitwise_or.reduce(sums.reshape(arity, words, -1)), packing)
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
        if arity > 2:
            for i in range(len(weights)):
                either = 0
                for plane in range(x, arity * words, words):
                    either |= add_words(vectors[plane, begin + i], total[plane], packing)
                weights[i] += popcount(non_zero(either, packing))
            continue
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
def _light_sums(
    vectors: np.ndarray,
    next_group: np.ndarray,
    tails: np.ndarray,
    members: np.ndarray,
    starts: np.ndarray,
    shape: tuple,
    packing: tuple,
    options: tuple,
    stop: np.ndarray,
) -> np.ndarray:
    """`tails` are sums of the vectors `members`, of which none is before i from `starts[i]` on."""
    (size, count), (words, arity) = vectors.shape, shape
    level, shard, shards, limit, room = options
    last = level - members.shape[1]
    sums, chosen = np.zeros((level, size), np.int64), np.zeros(level, np.int64)
    kept, all_weights = np.empty((max(room, 1), level), np.int64), np.zeros(len(members), np.int64)
    shard_depth = min(last, _SHARD_VECTORS) - 1
    depth = turn = found = 0
    while depth >= 0 and not stopped(stop):
        begin = chosen[depth]
        if depth < last and begin < count:
            turn += depth == shard_depth
            if depth == shard_depth and turn % shards != shard:
                chosen[depth] += 1
                continue
            for w in range(size):
                sums[depth + 1, w] = add_words(sums[depth, w], vectors[w, begin], packing)
            depth += 1
            chosen[depth] = next_group[begin]
            continue
        begin = starts[begin]
        weights = all_weights[: len(members) - begin]
        least = _weigh(weights, tails, begin, sums[depth], shape, packing)
        for i in range(len(weights) if least < limit else 0):
            if weights[i] >= limit:
                continue
            if not room:
                obs = 0
                for w in range(arity * words, size):
                    obs |= add_words(sums[depth, w], tails[w, begin + i], packing)
                if not obs:
                    continue
                limit, found = weights[i], 0
            for j in range(level):
                kept[found, j] = chosen[j] if j < last else members[begin + i, j - last]
            found += 1
            if found == room:
                return kept
        depth -= 1
        if depth >= 0:
            chosen[depth] += 1
    return kept[:found]


@dataclass
class Vectors:
    """What the tasks of one level share.

    Only a long innermost loop is quick, so the last few vectors of a sum come from a table.

    Attributes:
        vectors: `vectors[word, index]` has `arity` planes of `words` words, and then the mask.
        next_group: For each vector, the first of the next group.
    """

    vectors: np.ndarray
    next_group: np.ndarray
    words: int
    arity: int
    packing: tuple
    level: InitVar[int]

    def __post_init__(self, level: int) -> None:
        indices = np.arange(len(self.next_group))
        tails, members, starts = self.vectors, indices[:, None].copy(), np.arange(len(indices) + 1)
        for _ in range(level - _SHARD_VECTORS - 1):
            # Each vector goes before all the shorter sums that begin in a later group.
            later = starts[self.next_group]
            if (lengths := len(members) - later).sum() > _MOST_TAILS:
                break
            first, starts = indices.repeat(lengths), np.append(0, lengths.cumsum())
            rest = np.arange(len(first)) + (later - starts[:-1])[first]
            tails = add_words(self.vectors.take(first, 1), tails.take(rest, 1), self.packing)
            members = np.column_stack([first, members[rest]])
        self._table = tails, members, starts

    def light_sums(
        self, level: int, shard: int, shards: int, limit: int, room: int, stop: np.ndarray
    ) -> np.ndarray:
        """A row of indices for each sum below weight `limit`, until there are `room` of them.

        With no room there is one row at most, for the lightest sum that flips an observable.
        """
        shape, options = (self.words, self.arity), (level, shard, shards, limit, room)
        return _light_sums(
            self.vectors, self.next_group, *self._table, shape, self.packing, options, stop
        )
