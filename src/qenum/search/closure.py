"""All the lightest solutions, from the few that a pruned search meets.

To *swap* is to add a trivial word of which a solution holds exactly half. Swaps and symmetries map
lightest solutions to lightest solutions, and they reach them all from those that were met. Take one
that contains the prefix of some lemma of `lemmas.py`, and swap for as long as that brings it
forward in the lemma's order. The result keeps every cap of the half rule. So the search met it,
unless it contains an image of an earlier prefix, and then it is reached by induction.

With the images of the trivial words added to them, a swap after a symmetry is a symmetry after
another swap. So all swaps can be made first, on far fewer solutions.
"""

from collections.abc import Sequence

import numpy as np

from qenum.runtime.deadline import in_time
from qenum.search.columns import Indices
from qenum.search.orbits import images

# Trivial words of one size with more images than this are not listed.
_MOST_TRIVIAL = 1_000_000


def every_lightest(
    met: np.ndarray,
    symmetries: Sequence[np.ndarray],
    trivial: Sequence[Indices],
    most: int,
    most_swapped: int,
) -> np.ndarray | None:
    """One solution to a row, or None if they exceed `most`, or those from swaps `most_swapped`."""
    halved: dict[int, list[frozenset[int]]] = {}
    # The search breaks no tie on a pair.
    for size in {len(word) for word in trivial if len(word) % 2 == 0} - {2}:
        alike = np.array([word for word in trivial if len(word) == size])
        if (words := images(alike, symmetries, _MOST_TRIVIAL)) is None:
            return None
        for word in map(frozenset, words.tolist()):
            for column in word:
                halved.setdefault(column, []).append(word)
    reached = list(set(map(frozenset, met.tolist())))
    seen, most_seen = set(reached), len(reached) + most_swapped
    for solution in in_time(reached):
        for word in {word for column in solution for word in halved.get(column, ())}:
            if 2 * len(word & solution) == len(word) and (other := word ^ solution) not in seen:
                seen.add(other)
                reached.append(other)
        if len(reached) > most_seen:
            return None
    return images(np.array(list(map(sorted, reached))), symmetries, most)
