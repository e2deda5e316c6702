"""The cluster search of `cluster_kernel.py`, with odds on the columns and a bound on all it skips.

The odds of a set are the product of its columns' odds. Call a set with zero syndrome *minimal* if
no proper part of it has zero syndrome. A path ends at its first zero syndrome, so exactly one path
leads to each minimal set that holds a root, and no set is met twice.

Where a path is cut, the sets beyond it are bounded. The *mass* of a check is the sum of the odds of
its columns, and suppose that none is over 1. Among the sets with a given syndrome and no
undetectable part, the odds then add up to at most 1: each has a column in the first unsatisfied
check, and the rest is such a set on fewer columns. If some of the unsatisfied checks share no
column, pair by pair, each needs a column of its own. So the sum is at most the product of their
masses.

A path goes on while a set within the weight limit may lie beyond it, or while that bound is over a
floor. Checks are taken in the order of their numbers, so the lightest should come first. Where one
column could end a path that is cut, it is looked up in the table of `last_column.py`. Any other
column leaves a check unsatisfied, so the bound on the rest gains a factor of the greatest mass.

The caller may give a second bound on all that lies beyond a path, in a table by the exclusive or of
its columns' hashes. The smaller of the two is taken.
"""

from typing import Any

import numpy as np

from qenum.runtime.jit import helper, kernel, lowest_bit, stopped
from qenum.search.last_column import bucket_of

# The fields of `outcome`: the size of the tree, the number of solutions within the limit, and
# whether the search ran to its end.
NODES, FOUND, FINISHED = range(3)
# The fields of `sums`: the odds of the trivial sets and of the solutions, and a bound on the rest.
TRIVIAL, LOGICAL, BEYOND = range(3)
# All shards walk the tree down to here, and then take turns.
_SHARD_DEPTH = 2
# The fields of a level: its next and its end place in `members`, where its bans begin in `tried`,
# the column that it added, and the hash of the columns before that one.
LEVEL_FIELDS = 5
_PLACE, _END, _BEGIN, _COLUMN, _HASH = range(LEVEL_FIELDS)


@helper
def _apart(rest: Any, most: int, neighbours: Any, masses: Any) -> tuple[int, int, float]:
    """Take checks that share no column out of `rest`, until there are over `most`.

    Returns the first of them, their number, and the product of their masses.
    """
    first, count, product = -1, 0, 1.0
    for w in range(len(rest)):
        while rest[w] and count <= most:
            check = 64 * w + lowest_bit(rest[w])
            first, count, product = (
                check if first < 0 else first,
                count + 1,
                product * masses[check],
            )
            for v in range(w, len(rest)):
                rest[v] &= ~neighbours[check, v]
    return first, count, product


@helper
def _ban_site(banned: Any, column: int, rivals: Any, change: int) -> None:
    for other in range(rivals[column, 0], rivals[column, 1]):
        banned[other] += change


@kernel(slowdown=200, compile_seconds=1.5, allocates=False)
def search_odds(graph: Any, noise: tuple, options: tuple, work: tuple, results: tuple) -> None:
    """Search one shard of a graph with buckets.

    With a negative floor, nothing is bounded and the limit alone counts. A row of `found` is as
    long as the limit, and a shorter set repeats its last column.
    """
    columns, starts, members, neighbours, _, _, _ = graph
    odds, rivals, masses, greatest, floor, hashes, completions = noise
    limit, shard, shards = options
    syndromes, levels, products, banned, rest, tried = work
    sums, found, outcome, stop = results
    words, deepest = len(rest), len(levels) - 1
    depth = nodes = turn = top = 0
    roots, buckets = len(neighbours), len(starts) - len(neighbours) - 2
    place, end = starts[roots], starts[roots + 1]
    beyond, table = 0.0, end
    while True:
        if place == end:
            while top > levels[depth, _BEGIN]:
                top -= 1
                banned[tried[top]] -= 1
            if depth == 0:
                break
            depth -= 1
            place, end = levels[depth, _PLACE], levels[depth, _END]
            _ban_site(banned, levels[depth, _COLUMN], rivals, -1)
            continue
        column = members[place]
        place += 1
        if banned[column]:
            continue
        banned[column], tried[top] = 1, column
        top += 1
        if depth == _SHARD_DEPTH - 1:
            turn = turn + 1 if turn + 1 < shards else 0
            if turn != shard:
                continue
        nodes += 1
        after, obs = syndromes[depth + 1], 0
        for w in range(words):
            after[w] = rest[w] = syndromes[depth, w] ^ columns[column, w]
        left, product = limit - depth - 1, products[depth] * odds[column]
        check, needed, bound = _apart(rest, left if floor < 0 else len(masses), neighbours, masses)
        if needed and place > table:
            continue
        is_mine = depth >= _SHARD_DEPTH - 1 or shard == 0
        bound *= product * greatest if needed == 1 else product
        hashed = levels[depth, _HASH] ^ hashes[column]
        bound = min(bound, product * completions[hashed])
        is_faint = floor < 0 or bound <= floor or depth >= deepest - 2
        if needed and is_faint and (needed > left or left == 1):
            beyond += bound * is_mine
            if needed > 1 or (floor < 0 and left < 1):
                continue
            check = roots + 1 + bucket_of(after, words, buckets)
            if starts[check] == starts[check + 1]:
                continue
        for w in range(words, len(after)):
            after[w] = syndromes[depth, w] ^ columns[column, w]
            obs |= after[w]
        levels[depth, _COLUMN] = column
        if needed == 0:
            sums[LOGICAL if obs else TRIVIAL] += product * is_mine
            if obs != 0 and is_mine and left >= 0:
                for i in range(limit if outcome[FOUND] < len(found) else 0):
                    found[outcome[FOUND], i] = levels[min(i, depth), _COLUMN]
                outcome[FOUND] += 1
            continue
        if stopped(stop):
            return
        levels[depth, _PLACE], levels[depth, _END] = place, end
        _ban_site(banned, np.int64(column), rivals, 1)
        depth += 1
        levels[depth, _BEGIN], levels[depth, _HASH], products[depth] = top, hashed, product
        place, end = starts[check], starts[check + 1]
    sums[BEYOND], outcome[NODES], outcome[FINISHED] = beyond, nodes, 1
