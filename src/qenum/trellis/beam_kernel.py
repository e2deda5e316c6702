"""Beam search for a site order, on the exact width of every cut.

With r and r* the ranks of a set's columns in the group and in its dual, the width of the cut is
r + r* - (number of columns). Each beam entry keeps all columns of both, reduced modulo those it
has taken, so that the effect of taking any one site more can be read off.
"""

import numpy as np

from qenum.runtime.jit import helper, kernel, scramble
from qenum.trellis.tables import COST, CUT, GUIDE, NOISE, WANTED

# The columns of an entry of the beam, of a candidate for the next beam, and of the way back.
_WIDTH, _CELLS, _BIAS = range(3)
_KEY, _PARENT, _SITE, _GAIN = range(4)
_FROM, _TAKEN, _AFTER = range(3)


@helper
def _take_column(columns: np.ndarray, column: int, mask: np.ndarray) -> None:
    words, count = columns.shape
    word = 0
    while word < words and columns[word, column] == 0:
        word += 1
    if word == words:
        return
    bit = columns[word, column] & -columns[word, column]
    row = columns[word]
    for other in range(count):
        mask[other] = -1 if row[other] & bit else 0
    for w in range(word, words):
        value, row = columns[w, column], columns[w]
        if value:
            for other in range(count):
                row[other] ^= value & mask[other]


@helper
def _gains(state: np.ndarray, n: int, arity: int, seen: np.ndarray, gains: np.ndarray) -> None:
    """How much the width changes if each site is taken next."""
    for site in range(n):
        gains[site] = -arity
    any_x, any_z, differ = seen[:n], seen[n : 2 * n], seen[2 * n :]
    for side in range(2):
        for i in range(3 * n):
            seen[i] = 0
        for row in state[side]:
            xs, zs = row[:n], row[(arity - 1) * n :]
            for site in range(n):
                any_x[site] |= xs[site]
                any_z[site] |= zs[site]
                differ[site] |= xs[site] ^ zs[site]
        for site in range(n):
            independent = (any_x[site] != 0) & (any_z[site] != 0) & (differ[site] != 0)
            gains[site] += ((any_x[site] | any_z[site]) != 0) + independent


@helper
def _excess(width: float, wanted: float) -> float:
    return 2 * max(width - wanted, 0)


@helper
def _copy(target: np.ndarray, source: np.ndarray) -> None:
    for i in range(len(source)):
        target[i] = source[i]


@kernel
def grow_order(
    columns: np.ndarray,
    affinity: np.ndarray,
    prefix: np.ndarray,
    guide: np.ndarray,
    beam: int,
    taste: np.ndarray,
    seed: int,
) -> tuple:
    """Complete `prefix` to an order. Returns it with the width after each site.

    `taste` weighs, beside the width: the cut of the `affinity` graph, the logarithm of the cost so
    far, noise, and the sum of `guide` over the sites taken.
    Its last entry is the width to stay within.
    """
    n = len(affinity)
    arity = columns.shape[2] // n
    states = np.zeros((2 * beam, *columns.shape), np.int64)
    flat = states.reshape(2 * beam, -1)
    # What taking each site would add to the graph's cut; infinite once it is taken.
    pull = np.zeros((2 * beam, n), np.float32)
    figures = np.zeros((2 * beam, 3))
    keys = np.zeros(2 * beam, np.int64)
    trail = np.zeros((n, beam, 3), np.int32)
    noise = np.zeros(n, np.float32)
    seen, gains = np.zeros(3 * n, np.int64), np.zeros(n, np.int64)
    scores, chosen = np.zeros(beam), np.zeros((beam, 4), np.int64)
    history = np.zeros(5)
    _copy(flat[0], columns.reshape(-1))
    for site in range(n):
        degree = 0.0
        for value in affinity[site]:
            degree += value
        noise[site] = (
            taste[NOISE] * (scramble(seed + site) % 4096) / 4096 + taste[GUIDE] * guide[site]
        )
        pull[0, site] = taste[CUT] * degree + noise[site]
    size, old, new = 1, 0, beam
    for depth in range(n):
        count = 0
        for entry in range(old, old + size):
            width, cost, bias = (
                figures[entry, _WIDTH],
                figures[entry, _CELLS],
                figures[entry, _BIAS],
            )
            _gains(states[entry], n, arity, seen, gains)
            for gain in range(-2, 3):
                spent = cost + 2.0 ** min(width + max(gain, 0), 900)
                history[gain + 2] = width + gain + taste[COST] * np.log2(spent) + bias
                history[gain + 2] += _excess(width + gain, taste[WANTED])
            forced = depth < len(prefix)
            for site in range(prefix[depth] if forced else 0, prefix[depth] + 1 if forced else n):
                score = history[gains[site] + 2] + pull[entry, site]
                if score > 1e30 or (count == beam and score >= scores[count - 1]):
                    continue
                key = keys[entry] ^ scramble(site + 1)
                at = 0
                while at < count and chosen[at, _KEY] != key:
                    at += 1
                if at < count and scores[at] <= score:
                    continue
                if at == count:
                    count = min(count + 1, beam)
                    at = count - 1
                while at > 0 and scores[at - 1] > score:
                    scores[at] = scores[at - 1]
                    _copy(chosen[at], chosen[at - 1])
                    at -= 1
                scores[at] = score
                chosen[at, _KEY], chosen[at, _PARENT] = key, entry
                chosen[at, _SITE], chosen[at, _GAIN] = site, gains[site]
        for index in range(count):
            entry, site, gain = chosen[index, _PARENT], chosen[index, _SITE], chosen[index, _GAIN]
            child = new + index
            _copy(flat[child], flat[entry])
            for side in range(2):
                for plane in range(arity):
                    _take_column(states[child, side], plane * n + site, seen)
            width = figures[entry, _WIDTH]
            figures[child, _WIDTH] = width + gain
            figures[child, _CELLS] = figures[entry, _CELLS] + 2.0 ** min(width + max(gain, 0), 900)
            figures[child, _BIAS] = figures[entry, _BIAS] + pull[entry, site]
            figures[child, _BIAS] += _excess(width + gain, taste[WANTED])
            target, source, near = pull[child], pull[entry], affinity[site]
            twice = np.float32(2 * taste[CUT])
            for other in range(n):
                target[other] = source[other] - twice * near[other]
            target[site] = np.inf
            keys[child] = chosen[index, _KEY]
            trail[depth, index, _FROM], trail[depth, index, _TAKEN] = entry - old, site
            trail[depth, index, _AFTER] = width + gain
        size, old, new = count, new, old
    order, widths = np.zeros(n, np.int64), np.zeros(n, np.int64)
    index = 0
    for depth in range(n - 1, -1, -1):
        order[depth], widths[depth] = trail[depth, index, _TAKEN], trail[depth, index, _AFTER]
        index = trail[depth, index, _FROM]
    return order, widths
