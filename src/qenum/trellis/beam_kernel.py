"""Beam search for a site order, on the exact width of every cut.

With r and r* the ranks of a set's columns in the group and in its dual, the width of the cut is
r + r* - (number of columns). Each beam entry keeps all columns of both, reduced modulo those it
has taken, so that the effect of taking any one site more can be read off.
"""

from typing import Any

import numpy as np

from qenum.runtime.jit import helper, helper_with, kernel, lowest_bit, scramble, stopped
from qenum.trellis.tables import COST, CUT, GUIDE, NOISE, WANTED

# The columns of an entry of the beam, of a candidate for the next beam, and of the way back.
_WIDTH, _CELLS, _BIAS = range(3)
_KEY, _PARENT, _SITE, _GAIN = range(4)
_FROM, _TAKEN, _AFTER = range(3)


def _take_column_in_numpy(columns: np.ndarray, column: int, _: np.ndarray) -> None:
    for word, value in enumerate(columns[:, column].tolist()):
        if value:
            holders = columns[word] >> lowest_bit(value) & 1
            columns ^= columns[:, column, None] * holders
            return


@helper_with(_take_column_in_numpy)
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


def _gains_in_numpy(
    state: np.ndarray, n: int, arity: int, _: np.ndarray, gains: np.ndarray
) -> None:
    xs, zs = state[..., :n], state[..., (arity - 1) * n :]
    # None of x, z and x + z is non-zero at rank 0, two are at rank 1, and all three at rank 2.
    non_zero = np.array([xs, zs, xs ^ zs]).any(axis=2).sum(axis=0)
    gains[:] = np.maximum(non_zero - 1, 0).sum(axis=0) - arity


@helper_with(_gains_in_numpy)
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


def _best_sites(history: np.ndarray, gains: np.ndarray, pull: np.ndarray, beam: int) -> list[int]:
    return sorted((history[gains + 2] + pull).argsort(kind="stable")[:beam].tolist())


@helper_with(_best_sites)
def _sites_to_try(history: np.ndarray, gains: np.ndarray, pull: np.ndarray, beam: int) -> Any:
    """At least the sites that can enter the beam. Only Python gains by picking them out."""
    return range(len(gains))


def _subtract_in_numpy(
    target: np.ndarray, source: np.ndarray, factor: Any, row: np.ndarray
) -> None:
    target[:] = source - factor * row


@helper_with(_subtract_in_numpy)
def _subtract(target: np.ndarray, source: np.ndarray, factor: Any, row: np.ndarray) -> None:
    for i in range(len(target)):
        target[i] = source[i] - factor * row[i]


@helper_with(lambda target, source: np.copyto(target, source))
def _copy(target: np.ndarray, source: np.ndarray) -> None:
    for i in range(len(source)):
        target[i] = source[i]


def grow_order(
    columns: np.ndarray,
    affinity: np.ndarray,
    prefix: np.ndarray,
    guide: np.ndarray,
    beam: int,
    taste: np.ndarray,
    seed: int,
    stop: np.ndarray,
) -> tuple:
    """Complete `prefix` to an order. Returns it with the width after each site.

    `taste` weighs, beside the width: the cut of the `affinity` graph, the logarithm of the cost so
    far, noise, and the sum of `guide` over the sites taken.
    Its last entry is the width to stay within.
    """
    n = len(affinity)
    states = np.zeros((2 * beam, *columns.shape), np.int64)
    states[0] = columns
    # `pull` is what taking each site would add to the graph's cut; infinite once it is taken.
    pull = np.zeros((2 * beam, n), np.float32)
    figures, keys = np.zeros((2 * beam, 3)), np.zeros(2 * beam, np.int64)
    entries = states, states.reshape(2 * beam, -1), pull, figures, keys
    seen, gains, history = np.zeros(3 * n, np.int64), np.zeros(n, np.int64), np.zeros(5)
    scratch = seen, gains, history, np.zeros(beam), np.zeros((beam, 4), np.int64)
    trail = np.zeros((n, beam, 3), np.int32)
    order, widths = np.zeros(n, np.int64), np.zeros(n, np.int64)
    search_beam(affinity, prefix, guide, taste, seed, entries, scratch, trail, order, widths, stop)
    return order, widths


@kernel(slowdown=100, compile_seconds=3)
def search_beam(
    affinity: np.ndarray,
    prefix: np.ndarray,
    guide: np.ndarray,
    taste: np.ndarray,
    seed: int,
    entries: tuple,
    scratch: tuple,
    trail: np.ndarray,
    order: np.ndarray,
    widths: np.ndarray,
    stop: np.ndarray,
) -> None:
    """Its arrays are made outside, since numba takes long to compile each kind of allocation."""
    states, flat, pull, figures, keys = entries
    seen, gains, history, scores, chosen = scratch
    n, beam = len(affinity), len(scores)
    arity = states.shape[3] // n
    for site in range(n):
        degree = 0.0
        for value in affinity[site]:
            degree += value
        noise = taste[NOISE] * (scramble(seed + site) % 4096) / 4096 + taste[GUIDE] * guide[site]
        pull[0, site] = taste[CUT] * degree + np.float32(noise)
    size, old, new = 1, 0, beam
    for depth in range(n):
        if stopped(stop):
            break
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
            sites = _sites_to_try(history, gains, pull[entry], beam)
            if depth < len(prefix):
                sites = range(prefix[depth], prefix[depth] + 1)
            for site in sites:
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
            _subtract(pull[child], pull[entry], np.float32(2 * taste[CUT]), affinity[site])
            pull[child, site] = np.inf
            keys[child] = chosen[index, _KEY]
            trail[depth, index, _FROM], trail[depth, index, _TAKEN] = entry - old, site
            trail[depth, index, _AFTER] = width + gain
        size, old, new = count, new, old
    index = 0
    for depth in range(n - 1, -1, -1):
        order[depth], widths[depth] = trail[depth, index, _TAKEN], trail[depth, index, _AFTER]
        index = trail[depth, index, _FROM]
