"""A walk over the information sets of a binary problem, one exchange of columns at a time.

Each of `rank` slots holds a pivot column. Every other column has a vector, which names the slots
whose pivots complete it to a word with zero syndrome, and then gives that word's mask. The vectors
are stored a machine word at a time, as `planes[word, vector]`, so an exchange is a few plain loops.

The candidates are the vectors, and the sums of two that agree in a window of a few slots, as in
Stern's algorithm. A light word misses such a window far more often than a random word does.

A word is a candidate only if nearly all its columns are pivots. With sparse checks, a light word
meets few of them. So each start grows a cluster of columns that meet few checks between them, and
locks its columns as pivots.
"""

import numpy as np

from qenum.runtime.jit import helper, hot_kernel, lowest_bit, popcount, scramble, stopped

# A vector is added to at most this many others, since sparse vectors all agree in the window.
MAX_PARTNERS = 6
# What a column's score loses for each check that it would bring into the cluster.
CHECK_SCORE = 64
_TAKEN, _LOW_HALF = -(2**30), 2**32 - 1


@helper
def _below(seed: int, bound: int) -> int:
    return (scramble(seed) >> 31) * bound >> 32


@helper
def _exchange(
    planes: np.ndarray, names: np.ndarray, places: np.ndarray, masks: np.ndarray, a: int, slot: int
) -> None:
    """Make the column of vector `a` the pivot of a slot that the vector names."""
    size, count = planes.shape
    word, shift = slot >> 6, slot & 63
    plane = planes[word]
    for b in range(count):
        masks[b] = -(plane[b] >> shift & 1)
    masks[a] = 0
    for w in range(size):
        plane = planes[w]
        added = plane[a] ^ (1 << shift if w == word else 0)
        if added:
            for b in range(count):
                plane[b] ^= added & masks[b]
    names[a], names[count + slot] = names[count + slot], names[a]
    places[names[a]], places[names[count + slot]] = a, count + slot


@helper
def _open_slot(planes: np.ndarray, unlocked: np.ndarray, a: int, seed: int) -> int:
    """A random slot that vector `a` names and that is not locked, or -1."""
    words = len(unlocked)
    w, shift = _below(seed, words), scramble(seed) & 63
    for _ in range(words):
        bits = planes[w, a] & unlocked[w]
        if bits:
            later = bits & -1 << shift
            return 64 * w + (lowest_bit(later) if later else lowest_bit(bits))
        w = w + 1 if w + 1 < words else 0
    return -1


@helper
def _take(graph: tuple, scores: np.ndarray, met: np.ndarray, column: int, again: int) -> None:
    """Add a column to the cluster, and favour the columns that share its checks."""
    starts, neighbours = graph
    scores[column] = _TAKEN
    for edge in range(starts[column], starts[column + 1]):
        check = neighbours[edge]
        met[check] += 1
        if met[check] <= 2:
            gain = CHECK_SCORE if met[check] == 1 else again
            for other in range(starts[check], starts[check + 1]):
                scores[neighbours[other]] += gain


@helper
def _best(scores: np.ndarray) -> int:
    top = scores[0]
    for column in range(len(scores)):
        top = max(top, scores[column])
    column = 0
    while scores[column] != top:
        column += 1
    return column


@helper
def _keep(
    planes: np.ndarray,
    names: np.ndarray,
    sizes: np.ndarray,
    words: int,
    a: int,
    b: int,
    limit: int,
    found: np.ndarray,
) -> int:
    """Store the sum of two vectors, or one if a = b, if it is a light solution. The new limit."""
    size, count = planes.shape
    use_b, obs = -1 if a != b else 0, 0
    for w in range(words, size):
        obs |= planes[w, a] ^ planes[w, b] & use_b
    if not obs:
        return limit
    weight = sizes[names[a]] + (sizes[names[b]] & use_b)
    for w in range(words):
        bits = planes[w, a] ^ planes[w, b] & use_b
        while bits:
            weight += sizes[names[count + 64 * w + lowest_bit(bits)]]
            bits &= bits - 1
    if weight > limit:
        return limit
    for column in range(len(found)):
        found[column] = 0
    found[names[a]] = found[names[b]] = 1
    for slot in range(len(names) - count):
        w = slot >> 6
        found[names[count + slot]] = (planes[w, a] ^ planes[w, b] & use_b) >> (slot & 63) & 1
    return weight - 1


@helper
def _try_candidates(
    state: tuple, scratch: tuple, most: np.ndarray, words: int, seed: int, limit: int
) -> int:
    """Weigh the vectors, and the pairs that agree in a random window. The new limit."""
    planes, names, sizes, found = state
    work, heads, links = scratch
    count, allowed = planes.shape[1], most[limit]
    for a in range(count):
        work[a] = 1
    for w in range(words):
        plane = planes[w]
        for a in range(count):
            work[a] += popcount(plane[a])
    for a in range(count):
        if work[a] <= allowed:
            limit = _keep(planes, names, sizes, words, a, a, limit, found)
    window = lowest_bit(len(heads))
    first = _below(seed, len(names) - count - window + 1)
    plane, shift = planes[first >> 6], min(first & 63, 64 - window)
    for key in range(len(heads)):
        heads[key] = -1
    for a in range(count):
        key = plane[a] >> shift & len(heads) - 1
        links[a], heads[key], work[a] = heads[key], a, a << 32 | a
    # Each pass moves every pair one link along its chain, so that no branch is mispredicted.
    live = count
    for _ in range(MAX_PARTNERS):
        kept = 0
        for at in range(live):
            pair = work[at]
            b = links[pair & _LOW_HALF]
            work[kept] = pair & ~_LOW_HALF | b
            kept += b >= 0
        live = kept
        for at in range(live):
            a, b, weight = work[at] >> 32, work[at] & _LOW_HALF, 2
            for w in range(words):
                weight += popcount(planes[w, a] ^ planes[w, b])
            if weight <= allowed:
                limit = _keep(planes, names, sizes, words, a, b, limit, found)
    return limit


@hot_kernel
def walk(
    state: tuple,
    most: np.ndarray,
    graph: tuple,
    home: np.ndarray,
    plan: tuple,
    seed: int,
    limit: int,
    scratch: tuple,
    stop: np.ndarray,
) -> None:
    """Mark the columns of the lightest solution met, if it weighs at most `limit`.

    Args:
        state: The planes; the column of each vector, and then of each slot; the weight of each
            column; and the marks.
        most: For each weight, the most columns that a word of that weight can have.
        graph: Where each node's neighbours start, and the neighbours. Checks follow columns.
        home: The columns at which a cluster may start.
        plan: The number of starts; the columns of a cluster; the steps after each start; the
            exchanges in a step; the range of the noise on scores; the score of a check that the
            cluster meets twice; and the score of a random half of `home`.
    """
    planes, names, sizes, found = state
    starts, cluster, steps, exchanges, noise, again, homing = plan
    places, unlocked, met, scores, pairing = scratch
    count, n, words = planes.shape[1], len(names), len(unlocked)
    for place in range(n):
        places[names[place]] = place
    for _ in range(starts):
        for w in range(words):
            unlocked[w] = -1
        for node in range(len(met)):
            met[node] = 0
        for column in range(n):
            degree = graph[0][column + 1] - graph[0][column]
            scores[column] = _below(seed + column, noise) - CHECK_SCORE * degree
        seed += n
        for at in range(len(home) if homing else 0):
            scores[home[at]] += homing * _below(seed + at, 2)
        seed += n + 1
        column, due = home[_below(seed, len(home))], cluster
        for step in range(cluster + steps * exchanges):
            if stopped(stop):
                return
            seed += 3
            if step < cluster:
                _take(graph, scores, met, column, again)
                a, column = places[column], _best(scores)
            else:
                a = _below(seed - 2, count)
            slot = a - count if a >= count else _open_slot(planes, unlocked, a, seed - 1)
            if a < count and slot >= 0:
                _exchange(planes, names, places, pairing[0], a, slot)
            if step == due:
                limit = _try_candidates(state, pairing, most, words, seed, limit)
                due += exchanges
            elif step < cluster and slot >= 0:
                unlocked[slot >> 6] &= ~(1 << (slot & 63))
