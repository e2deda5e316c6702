"""Split the proof that no solution is light into lemmas, so that symmetry can shorten it.

Suppose that the lightest solutions are within the limit. A *lemma* takes a set of columns, its
prefix, and searches for a lightest solution that contains it. If there is none, no lightest
solution contains an image of the prefix under a symmetry either, since symmetries map lightest
solutions to lightest solutions. So the later lemmas may forbid all those images. Every solution has
a column that flips an observable, so the proof is complete once each such column is forbidden on
its own. Before a single column is taken on, its pairs with the columns of one of its checks are,
because a forbidden pair prunes every later tree at every depth.

*The half rule.* Adding a trivial word to a solution gives a solution. So a lightest one holds at
most half of any trivial word. If it holds exactly half, the sum is a lightest solution too, and
only one of the two need be met. Put the prefix before the other columns, and among the
lightest solutions that contain the prefix consider the one that comes first in that order. It
cannot hold half of a trivial word and lack the word's first column, or the sum would come before
it. With that column *spared*, it thus holds less than half of the word among the others.

Both rules are *caps*: at most so many columns of a set.

The order of the lemmas decides only the size of the trees. The earlier a lemma, the less is
forbidden for it. So the first are those whose trees are small anyway, or that forbid the most.
"""

import heapq
import itertools
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cache
from typing import NamedTuple

import numpy as np

from qenum.search.columns import Columns, Indices
from qenum.search.orbits import images, products

# A prefix with more images than this for each column is not worth forbidding everywhere.
_IMAGES_PER_COLUMN = 24
# The first lemma has the largest tree, since nothing is forbidden yet. So it is split further, into
# prefixes of up to this size. Longer ones gain no more.
_LONGEST_PREFIX = 3
# A prefix with fewer images is not split, since its parts would forbid too little.
_LEAST_ORBIT = 4
_MOST_ELEMENTS, _MOST_ENTRIES = 2000, 2**23


class Lemma(NamedTuple):
    """A prefix, with how many of the sets are in force and which columns are then forbidden."""

    prefix: Indices
    active: int
    forbids: Indices


@dataclass(frozen=True)
class Lemmas:
    """A proof's outline, which serves every limit.

    Attributes:
        sets: The trivial words, and then the images of each longer prefix in turn.
        trivial: How many of the sets are trivial words.
    """

    lemmas: list[Lemma]
    sets: list[Indices]
    trivial: int


def _elements(generators: Sequence[np.ndarray], n: int) -> np.ndarray | None:
    """The whole group, one permutation a row, if it is small. That gives each orbit at once."""
    most = min(_MOST_ELEMENTS, _MOST_ENTRIES // n)
    elements = products(generators, n, most + 1)
    return np.array(elements) if len(elements) <= most else None


class _Outliner:
    def __init__(self, columns: Columns, symmetries: Sequence[np.ndarray], sets: list[Indices]):
        self.columns, self.symmetries, self.sets = columns, symmetries, sets
        self.group = _elements(symmetries, len(columns))
        self.lemmas: list[Lemma] = []
        self.forbidden: set[Indices] = set()
        self._orbit = cache(self._images)

    def is_open(self, prefix: Indices) -> bool:
        """Whether its last column completes no forbidden set."""
        return not any(
            tuple(sorted((*part, prefix[-1]))) in self.forbidden
            for size in range(len(prefix))
            for part in itertools.combinations(prefix[:-1], size)
        )

    def _branches(self, prefix: Indices) -> list[Indices]:
        flipped: set[int] = set()
        for column in prefix:
            flipped.symmetric_difference_update(self.columns.checks_of[column])
        options = (
            [(*prefix, c) for c in self.columns.checks[check] if c not in prefix]
            for check in sorted(flipped)
        )
        fewest = min(
            ([p for p in each if self.is_open(p)] for each in options), key=len, default=[]
        )
        return sorted(fewest, key=lambda longer: -len(self._orbit(longer)))

    def _images(self, prefix: Indices) -> list[Indices]:
        """The images of a set, or the set alone if they are too many."""
        word = tuple(sorted(prefix))
        if self.group is not None:
            return sorted(set(map(tuple, np.sort(self.group[:, word]).tolist())))
        found = images(np.array([word]), self.symmetries, _IMAGES_PER_COLUMN * len(self.columns))
        return [word] if found is None else list(map(tuple, found.tolist()))

    def add(self, prefix: Indices, levels: int) -> None:
        """Add the lemma of a prefix, after those of its extensions by up to `levels` columns."""
        orbit = self._orbit(prefix)
        for index, longer in enumerate(
            self._branches(prefix) if levels and len(orbit) >= _LEAST_ORBIT else ()
        ):
            if self.is_open(longer):
                self.add(longer, levels - 1 if index == 0 else 0)
        single = len(prefix) == 1
        self.lemmas.append(Lemma(prefix, len(self.sets), sum(orbit, ()) if single else ()))
        self.forbidden.update(orbit)
        self.sets += [] if single else orbit

    def roots(self) -> Iterator[int]:
        """The columns that flip an observable, and are still open when their turn comes.

        Those in the most checks come first, as the bound soon closes their trees. Among equals, the
        next is from the check with the fewest columns left, so that its tree has few branches.
        """
        checks, checks_of = self.columns.checks, self.columns.checks_of
        by_degree: dict[int, set[int]] = {}
        for column, obs in enumerate(self.columns.observables):
            if obs:
                by_degree.setdefault(len(checks_of[column]), set()).add(column)
        yield from (c for c in sorted(by_degree.pop(0, ())) if self.is_open((c,)))
        left = list(map(len, checks))
        for _, waiting in sorted(by_degree.items(), reverse=True):
            met = {check for column in waiting for check in checks_of[column]}
            queue = sorted((left[check], check) for check in met)
            while met:
                if (check := heapq.heappop(queue)[1]) not in met:
                    continue
                met.remove(check)
                for root in (c for c in checks[check] if c in waiting and self.is_open((c,))):
                    yield root
                    for other in (each for c in self.lemmas[-1].forbids for each in checks_of[c]):
                        left[other] -= 1
                        heapq.heappush(queue, (left[other], other))


def outline(
    columns: Columns, symmetries: Sequence[np.ndarray], trivial: Sequence[Indices]
) -> Lemmas:
    outliner = _Outliner(columns, symmetries, list(trivial))
    for root in outliner.roots():
        outliner.add((root,), _LONGEST_PREFIX - 1 - (outliner.group is None))
    return Lemmas(outliner.lemmas, outliner.sets, len(trivial))
