"""Connected-cluster search for light words with zero syndrome.

A column is one letter at one site, and a cluster is a set of columns on different sites. The search
starts from each root column in turn. While the cluster leaves some check unsatisfied, it picks one
such check and tries each column that touches it. A column that has been tried is banned from the
branches of its later siblings.

Take a word W with zero syndrome, and a cluster that is part of W. If the cluster leaves a check
unsatisfied, the rest of W must touch that check, so some branch adds a column of W. The first such
branch has banned no column of W, and every later one has banned that column. So exactly one path
leads towards W, and no word is counted twice.

To find a distance, the roots are the columns with a non-zero mask, since a solution holds one,
and a path ends at its first zero syndrome. That loses no lightest solution. If a proper part of
it had zero syndrome, so would the rest, and one of the two would be a lighter solution. To count
all words, every column is a root, and a path that reaches zero syndrome goes on from the roots
again, unless the room left is below `least_weight`, the least weight that any word can have.

A branch is dropped only if the columns left within the limit cannot satisfy its checks. That is so
if there are more unsatisfied checks than those columns can touch, or if more unsatisfied checks
than columns have no column in common, pair by pair. All shards walk the same top of the tree, and
take turns at the clusters of `SHARD_DEPTH` columns. Smaller words are counted by shard 0 alone.
"""

from typing import Any

import numpy as np

from qenum.runtime.jit import helper, hot_kernel, lowest_bit, popcount, stopped
from qenum.search.last_column import bucket_of

# Every shard walks the tree down to here: deeper gives more even shares, and more repeated work.
# Where checks are wide enough for a table of the last column, it is one less.
SHARD_DEPTH = 3
# The fields of `outcome`: the size of the tree, the number and the weight of the lightest
# solutions, and whether the search ran to its end.
NODES, FOUND, LIGHTEST, FINISHED = range(4)
# The fields of a level: its next and its end place in `members`, where its bans begin in `tried`,
# the column that it added, and the sum of the keys of the columns above it.
_PLACE, _BEGIN, _END, _COLUMN, _KEY = range(5)
# The place of q in a packing.
PACKING_Q = 0


@helper
def add_words(a: int, b: int, packing: tuple) -> int:
    """Add packed digits modulo q. Above q = 2 each digit has a spare top bit."""
    q, bits, ones, tops = packing
    if q == 2:
        return a ^ b
    total = a + b
    return total - (((total + tops - q * ones) & tops) >> (bits - 1)) * q


@helper
def non_zero(word: int, packing: tuple) -> int:
    """One bit for each non-zero digit."""
    q, _, ones, tops = packing
    return word if q == 2 else (word + tops - ones) & tops


@helper
def _pick_check(
    syndrome: np.ndarray, left: int, neighbours: np.ndarray, rest: np.ndarray, shape: tuple
) -> int:
    """The first unsatisfied check, or -1 if more than `left` of them share no column."""
    words, packing = shape
    for w in range(words):
        rest[w] = non_zero(syndrome[w], packing)
    first = -1
    for w in range(words):
        bits = rest[w]
        while bits:
            left -= 1
            if left < 0:
                return -1
            check = 64 * w + lowest_bit(bits)
            first = check if first < 0 else first
            near = neighbours[np.uint64(check)]
            bits &= ~near[w]
            for v in range(w + 1, words):
                rest[v] &= ~near[v]
    return first


@helper
def _block_site(banned: np.ndarray, column: int, letters: int, change: int) -> None:
    first = column if letters == 1 else column - column % letters
    for other in range(first, first + letters):
        banned[np.uint64(other)] += change


@helper
def _record(levels: np.ndarray, weight: int, found: np.ndarray, outcome: np.ndarray) -> None:
    if weight < outcome[LIGHTEST]:
        outcome[LIGHTEST], outcome[FOUND] = weight, 0
    if weight == outcome[LIGHTEST]:
        for i in range(weight if outcome[FOUND] < len(found) else 0):
            found[outcome[FOUND], i] = levels[i, _COLUMN]
        outcome[FOUND] += 1


@hot_kernel
def search_clusters(
    graph: Any, digits: tuple, lengths: tuple, options: tuple, work: tuple, results: tuple
) -> None:
    """Search one shard up to a weight limit.

    With a histogram, every word is counted under its key, in row 1 if its mask is not zero.
    Without, a cluster ends at its first zero syndrome, and the lightest solutions are found.
    A word must begin at one of the `first_roots`. If the graph has the buckets of `last_column.py`,
    the last level is looked up, and is not counted in the size of the tree.

    `digits` is the packing. `lengths` is empty, or for qubits has an entry for each word of a
    syndrome. Its size is part of its type, so each size is compiled only if it is needed, with the
    loops over words unrolled.
    """
    columns, starts, members, neighbours, keys, letters, max_flips = graph
    limit, shard, shards, enough, least_weight, first_roots = options
    sums, levels, banned, rest, tried = work
    histogram, found, outcome, stop = results
    words = len(lengths) if len(lengths) else neighbours.shape[1]
    packing = (np.int64(2), np.int64(1), np.int64(-1), np.int64(-1)) if len(lengths) else digits
    shape = words, packing
    roots, counting = len(neighbours), histogram.shape[1] > 0
    buckets = len(starts) - roots - 2
    shared = SHARD_DEPTH - 1 - (buckets > 0)
    depth = nodes = turn = top = 0
    place = starts[roots]
    end = min(starts[roots + 1], place + first_roots) if limit else place
    while True:
        if place == end:
            while top > levels[np.uint64(depth), _BEGIN]:
                top -= 1
                banned[np.uint64(tried[np.uint64(top)])] -= 1
            if depth == 0:
                break
            depth -= 1
            level = levels[np.uint64(depth)]
            place, end = level[_PLACE], level[_END]
            _block_site(banned, level[_COLUMN], letters, -1)
            continue
        column = np.uint64(members[np.uint64(place)])
        place += 1
        if banned[column]:
            continue
        left = limit - depth - 1
        nodes += left > 0 or buckets == 0
        if left:
            banned[column] = 1
            tried[np.uint64(top)] = column
            top += 1
        if depth == shared:
            turn = turn + 1 if turn + 1 < shards else 0
            if turn != shard:
                continue
        before, after, added = sums[np.uint64(depth)], sums[np.uint64(depth + 1)], columns[column]
        flips = 0
        for w in range(words):
            word = add_words(before[w], added[w], packing)
            after[w] = word
            flips += popcount(non_zero(word, packing))
        if flips > left * max_flips:
            continue
        if left == 1 and flips and buckets:
            check = roots + 1 + bucket_of(after, words, buckets)
            if starts[np.uint64(check)] == starts[np.uint64(check + 1)]:
                continue
        else:
            check = _pick_check(after, left, neighbours, rest, shape) if flips else roots
            if check < 0:
                continue
        if stopped(stop):
            return
        obs = 0
        for w in range(words, len(added)):
            after[w] = add_words(before[w], added[w], packing)
            obs |= after[w]
        level, below = levels[np.uint64(depth)], levels[np.uint64(depth + 1)]
        level[_PLACE], level[_END], level[_COLUMN] = place, end, column
        below[_KEY], below[_BEGIN] = level[_KEY] + keys[column], top
        if flips == 0:
            mine = depth >= shared or shard == 0
            if counting:
                histogram[np.int64(obs != 0), below[_KEY]] += mine
            elif obs != 0 and mine:
                _record(levels, depth + 1, found, outcome)
                if depth < enough:
                    return
            if not counting or left < least_weight:
                continue
        _block_site(banned, np.int64(column), letters, 1)
        depth += 1
        place, end = starts[np.uint64(check)], starts[np.uint64(check + 1)]
    outcome[NODES], outcome[FINISHED] = nodes, 1
