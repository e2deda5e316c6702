"""The inner loops of sampling."""

import numpy as np

from qenum.runtime.jit import helper, hot_kernel, scramble

# So many shots share a pass over a graph of logicals, and their numbers share a cache line.
LANES = 8


@hot_kernel
def add_symptoms(
    starts: np.ndarray,
    fired: np.ndarray,
    sites: np.ndarray,
    bit_starts: np.ndarray,
    bits: np.ndarray,
    events: np.ndarray,
    flipped: np.ndarray,
) -> None:
    """Only the first flip of a site counts. The last set of bits goes into every shot."""
    for shot in range(len(starts) - 1):
        for at in range(starts[shot], starts[shot + 1]):
            if at == starts[shot] or sites[fired[at]] != sites[fired[at - 1]]:
                _add_bits(bit_starts, bits, fired[at], events, flipped, shot)
        _add_bits(bit_starts, bits, len(sites), events, flipped, shot)


@helper
def _add_bits(
    starts: np.ndarray,
    bits: np.ndarray,
    flip: int,
    events: np.ndarray,
    flipped: np.ndarray,
    shot: int,
) -> None:
    for at in range(starts[flip], starts[flip + 1]):
        byte, bit = bits[at] >> 3, 1 << (bits[at] & 7)
        if byte < events.shape[1]:
            events[shot, byte] ^= bit
        else:
            flipped[shot, byte - events.shape[1]] ^= bit


@hot_kernel
def sum_paths(
    starts: np.ndarray,
    sources: np.ndarray,
    labels: np.ndarray,
    weights: np.ndarray,
    sums: np.ndarray,
) -> None:
    """By state and lane, the sum over the paths to it of the product of their labels' weights."""
    for state in range(1, len(starts) - 1):
        # Named sums stay in registers, where an array might overlap the others.
        a = b = c = d = e = f = g = h = 0.0
        for arc in range(starts[state], starts[state + 1]):
            at = np.uint64(arc)
            before, weight = sums[sources[at]], weights[labels[at]]
            a, b = a + before[0] * weight[0], b + before[1] * weight[1]
            c, d = c + before[2] * weight[2], d + before[3] * weight[3]
            e, f = e + before[4] * weight[4], f + before[5] * weight[5]
            g, h = g + before[6] * weight[6], h + before[7] * weight[7]
        own = sums[state]
        own[0], own[1], own[2], own[3], own[4], own[5], own[6], own[7] = a, b, c, d, e, f, g, h


@hot_kernel
def roam(
    words: np.ndarray,
    moves: tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray],
    costs: np.ndarray,
    marks: np.ndarray,
    temperatures: np.ndarray,
    seed: int,
    places: np.ndarray,
) -> None:
    """Change each row of edges by Metropolis steps, each of which adds a move that overlaps it.

    Args:
        words: Filled up with -1. One that flips an observable always will, and none gets empty.
        moves: The sets of edges, and for each edge the sets that hold it.
        marks: A linear hash of each edge's observables.
        places: All -1, for each edge's place in the word.
    """
    starts, edges, holder_starts, holders = moves
    for row in range(len(words)):
        word, size, mark = words[row], 0, 0
        while size < len(word) and word[size] >= 0:
            places[word[size]], mark = size, mark ^ marks[word[size]]
            size += 1
        for temperature in temperatures:
            seed = scramble(seed + row + 1)
            edge = word[(seed & 0xFFFF) * size >> 16]
            choices = holder_starts[edge + 1] - holder_starts[edge]
            if choices == 0:
                continue
            move = holders[holder_starts[edge] + ((seed >> 16 & 0xFFFFFF) * choices >> 24)]
            change, after, new_mark = 0.0, size, mark
            for at in range(starts[move], starts[move + 1]):
                sign = 1 if places[edges[at]] < 0 else -1
                change += sign * costs[edges[at]]
                after, new_mark = after + sign, new_mark ^ marks[edges[at]]
            is_allowed = (after > 0) & (after <= len(word)) & ((mark == 0) | (new_mark != 0))
            if is_allowed and (seed >> 40) < 2**23 * np.exp(-change / temperature):
                _add_move(word, size, edges[starts[move] : starts[move + 1]], places)
                size, mark = after, new_mark
        for at in range(size):
            places[word[at]] = -1


@helper
def _add_move(word: np.ndarray, size: int, move: np.ndarray, places: np.ndarray) -> None:
    """Shared edges go first, so that the word never outgrows its row."""
    for edge in move:
        place = places[edge]
        if place >= 0:
            size -= 1
            last = word[size]
            word[place], places[last] = last, place
            word[size], places[edge] = -1, -2
    for edge in move:
        if places[edge] == -2:
            places[edge] = -1
        else:
            word[size], places[edge] = edge, size
            size += 1
