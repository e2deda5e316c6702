"""Connected-cluster search for light words with zero syndrome.

A cluster grows by a column of one of its unsatisfied checks. Siblings already tried are banned,
so each word is met exactly once.
"""

import numpy as np

from qenum.codes.jit import helper, hot_kernel, lowest_bit, popcount, stopped

SHARD_DEPTH = 3
NODES, FOUND, LIGHTEST, FINISHED = range(4)
_PLACE, _BEGIN, _END, _COLUMN, _KEY = range(5)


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
    sums: np.ndarray, row: int, left: int, graph: tuple, packing: tuple, work: tuple
) -> int:
    """The unsatisfied check to branch on, or -1 if more than `left` of them share no column."""
    starts, members, neighbours = graph[1], graph[2], graph[3]
    banned, rest = work[2], work[3]
    words = neighbours.shape[1]
    for w in range(words):
        rest[w] = non_zero(sums[row, w], packing)
    first, needed = -1, 0
    for w in range(words):
        while rest[w]:
            check = 64 * w + lowest_bit(rest[w])
            needed += 1
            if needed > left:
                return -1
            if first < 0:
                first = check
            for v in range(w, words):
                rest[v] &= ~neighbours[np.uint64(check), v]
    if left < 3:
        return first
    fewest = 1 << 60
    for w in range(words):
        bits = non_zero(sums[row, w], packing)
        while bits:
            other = 64 * w + lowest_bit(bits)
            bits &= bits - 1
            choices = 0
            for at in range(starts[other], starts[other + 1]):
                choices += banned[np.uint64(members[np.uint64(at)])] == 0
            if choices < fewest:
                first, fewest = other, choices
    return first


@helper
def _block_site(banned: np.ndarray, column: int, letters: int, change: int) -> None:
    first = column if letters == 1 else column - column % letters
    for other in range(first, first + letters):
        banned[np.uint64(other)] += change


@hot_kernel
def search_clusters(
    graph: tuple,
    packing: tuple,
    options: tuple,
    work: tuple,
    histogram: np.ndarray,
    found: np.ndarray,
    outcome: np.ndarray,
    stop: np.ndarray,
) -> None:
    """Search one shard up to weight `limit`.

    With a `histogram`, every word is counted under its key, in row 1 if its tag is not zero.
    Without, a cluster ends at its first zero syndrome, and the lightest tagged words are found.
    """
    columns, starts, members, neighbours, keys, letters, max_flips = graph
    limit, shard, shards, enough, least_weight = options
    sums, levels, banned, _, tried = work
    words, size = neighbours.shape[1], columns.shape[1]
    roots = len(starts) - 2
    counting = histogram.shape[1] > 0
    depth = nodes = turn = top = 0
    levels[0, _PLACE], levels[0, _END], levels[0, _BEGIN] = starts[roots], starts[roots + 1], 0
    while True:
        place = levels[depth, _PLACE]
        if place == levels[depth, _END]:
            while top > levels[depth, _BEGIN]:
                top -= 1
                banned[np.uint64(tried[np.uint64(top)])] -= 1
            if depth == 0:
                break
            depth -= 1
            _block_site(banned, levels[depth, _COLUMN], letters, -1)
            continue
        left = limit - depth - 1
        if left < 0:
            levels[depth, _PLACE] = levels[depth, _END]
            continue
        levels[depth, _PLACE] = place + 1
        column = np.uint64(members[np.uint64(place)])
        if banned[column]:
            continue
        nodes += 1
        if nodes & 0xFFF == 0 and stopped(stop):
            return
        if left:
            banned[column] = 1
            tried[np.uint64(top)] = column
            top += 1
        if depth == SHARD_DEPTH - 1:
            turn = turn + 1 if turn + 1 < shards else 0
            if turn != shard:
                continue
        flips = 0
        for w in range(words):
            word = add_words(sums[depth, w], columns[column, w], packing)
            sums[depth + 1, w] = word
            flips += popcount(non_zero(word, packing))
        if flips > left * max_flips:
            continue
        tag = 0
        for w in range(words, size):
            sums[depth + 1, w] = add_words(sums[depth, w], columns[column, w], packing)
            tag |= sums[depth + 1, w]
        levels[depth, _COLUMN] = column
        levels[depth + 1, _KEY] = levels[depth, _KEY] + keys[column]
        mine = depth >= SHARD_DEPTH - 1 or shard == 0
        if flips == 0 and counting:
            histogram[np.int64(tag != 0), levels[depth + 1, _KEY]] += mine
            if left < least_weight:
                continue
        elif flips == 0:
            if tag != 0 and mine:
                if depth + 1 < outcome[LIGHTEST]:
                    outcome[LIGHTEST], outcome[FOUND] = depth + 1, 0
                if depth + 1 == outcome[LIGHTEST]:
                    for i in range(depth + 1 if outcome[FOUND] < len(found) else 0):
                        found[outcome[FOUND], i] = levels[i, _COLUMN]
                    outcome[FOUND] += 1
                if depth + 1 <= enough:
                    return
            continue
        _block_site(banned, np.int64(column), letters, 1)
        check = roots if flips == 0 else _pick_check(sums, depth + 1, left, graph, packing, work)
        if check < 0:
            _block_site(banned, np.int64(column), letters, -1)
            continue
        depth += 1
        levels[depth, _PLACE], levels[depth, _END] = starts[check], starts[check + 1]
        levels[depth, _BEGIN] = top
    outcome[NODES], outcome[FINISHED] = nodes, 1
