"""Small subcodes in which a symmetric code tends to keep some of its lightest words.

A subcode is given by a label for each column. Its words take all the columns of a label or none,
and no column whose label is -1. Any labels give a subcode, so nothing here needs a proof.
"""

import random
from collections import Counter
from collections.abc import Iterator, Sequence

import numpy as np

from qenum.runtime.deadline import check_time
from qenum.search.orbits import orbit_labels

# Subgroups with orbits of the same sizes are often conjugate, so only this many are taken.
_MAX_ALIKE = 3
# The words within one orbit are tried if there are at most this many orbits.
_MAX_BLOCKS = 6
_DRAWS, _MIXING = 400, 4


def subcodes(
    symmetries: Sequence[np.ndarray], generator: random.Random
) -> Iterator[np.ndarray | None]:
    """The labels of one subcode after another, and None for each draw that gave nothing new."""
    seen: set[bytes] = set()
    alike: Counter[tuple[bytes, bool]] = Counter()
    for labels in _draws(symmetries, generator):
        check_time()
        sizes = np.bincount(labels[labels >= 0])
        kind = np.bincount(sizes).tobytes(), bool(labels.min() < 0)
        useful = 1 < np.count_nonzero(sizes) < len(labels) and labels.tobytes() not in seen
        if useful and alike[kind] < (_MAX_BLOCKS if kind[1] else _MAX_ALIKE):
            seen.add(labels.tobytes())
            alike[kind] += 1
            yield labels
        else:
            yield None


def _draws(symmetries: Sequence[np.ndarray], generator: random.Random) -> Iterator[np.ndarray]:
    """The words within one orbit, and those that one or two random elements fix."""
    n = len(symmetries[0])
    yield from _blocks(orbit_labels(symmetries, n))
    # Product replacement: the pool always generates the group, and soon holds random elements.
    pool, previous = [*symmetries, *symmetries], np.arange(n)
    product = previous
    for draw in range(_DRAWS):
        for _ in range(_MIXING):
            first, second = generator.sample(range(len(pool)), 2)
            pool[first] = pool[first][pool[second]]
            product = product[pool[first]]
        cycles = orbit_labels([product], n)
        yield from _blocks(cycles)
        length = int(np.bincount(cycles).max())
        orders = [order for order in range(2, length + 1) if length % order == 0] or [1]
        # Small subgroups fix the most words.
        order = min(generator.choice(orders), generator.choice(orders))
        element = _power(product, length // order)
        yield orbit_labels([element, previous] if draw % 4 == 3 else [element], n)
        previous = element


def _blocks(orbits: np.ndarray) -> Iterator[np.ndarray]:
    leaders = np.unique(orbits)
    for leader in leaders if 1 < len(leaders) <= _MAX_BLOCKS else ():
        yield np.where(orbits == leader, np.arange(len(orbits)), -1)


def _power(permutation: np.ndarray, exponent: int) -> np.ndarray:
    result = np.arange(len(permutation))
    while exponent:
        result = permutation[result] if exponent & 1 else result
        permutation, exponent = permutation[permutation], exponent >> 1
    return result
