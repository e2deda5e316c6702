"""Sweep one slice of each orbit, where symmetries keep a subgroup and permute its cosets.

The group is the union of the cosets of a subgroup, and each coset is a slice. A symmetry that keeps
weights, the group and the subgroup takes each slice to one with the same sum. So one slice of each
orbit is swept, and counted as often as the orbit is large. `orbits_of` verifies that each symmetry
keeps both groups, by expressing the image of every generator in the others.

The rest is a search, and decides only the cost. The subgroup is spanned by the light words that are
left when some are taken out. Those are a union of orbits under one or two random symmetries, which
grows as long as that looks promising. The effort is counted, so a plan repeats.
"""

import functools
import itertools
import math
import operator
import random
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from qenum.codes import linalg
from qenum.enumeration.site_symmetries import SiteSymmetries
from qenum.runtime import costs
from qenum.runtime.tasks import Resources
from qenum.search.columns import row_of_columns
from qenum.search.orbits import orbit_labels, products
from qenum.trellis.chain import Chain, Orbits
from qenum.trellis.order import Stakes, find_chain

# With smaller orbits of words than this, slicing costs more than the symmetry saves.
_LEAST_ORBIT, _MOST_REDUNDANCY = 6, 2
_MOST_ELEMENTS, _MOST_ENTRIES, _MOST_SLICED, _MOST_GENERATORS = 2000, 2**20, 20, 6
# A set starts as the most promising of so many random ones. That finds a ring round a torus at
# once, but the best cuts of a bicycle code often grow from starts with no promise.
_FIRST_DRAWS, _LATER_DRAWS = (30,) * 6, (1, 1, 1, 30)
# So many ways to grow a set are tried, and the growth ends once it makes the work this much dearer.
_GROWTHS, _SETBACK = 6, 2
# The search gets this share of the time at stake, or this factor of its square root, or this long.
_SHARE, _ROOT_FACTOR, _MOST_SECONDS = 0.12, 1.5, 60
# It ends early after this share of that, plus a multiple of the time at which it last gained.
_FIRST_SHARE, _PATIENCE = 0.6, 3


def orbits_of(chain: Chain, rows: Sequence[int], images: Sequence[Callable[[int], int]]) -> Orbits:
    """Of the cosets of the chain's group by `rows`. Raises `RuntimeError` for a false symmetry."""
    # The lowest bits of a row say which of `rows` it holds, and stay when the rest is cancelled.
    shift, inside = len(rows), chain.group.rows
    tagged = [row << shift | 1 << index for index, row in enumerate(rows)]
    span = linalg.Echelon(chain.group.field, [*(row << shift for row in inside), *tagged])
    moves = []
    for image in images:
        columns = [span.reduce(image(row) << shift) for row in rows]
        if any(span.reduce(image(row) << shift) for row in inside) or max(columns) >> shift:
            raise RuntimeError("A symmetry does not keep the code. This is a fault in qenum.")
        move = np.zeros(1, np.int64)
        for column in columns:
            move = np.concatenate([move, move ^ column])
        moves.append(move)
    labels = orbit_labels(moves, 1 << shift)
    firsts, sizes = np.unique(labels, return_counts=True)
    lasts = len(labels) - 1 - np.unique(labels[::-1], return_index=True)[1]
    return Orbits(tuple(rows), firsts, lasts, sizes)


class _Trial(NamedTuple):
    """`work` supposes that every orbit is as large as the symmetries are many."""

    work: float
    chain: Chain | None
    keeping: np.ndarray


def best_orbits(
    symmetries: SiteSymmetries, rival: float, stakes: Stakes, resources: Resources
) -> Chain | None:
    """A chain with orbits whose work is less than `rival`."""
    search = _Search(symmetries, resources)
    if not search.is_promising():
        return None
    best, least, improved_at = None, rival, 0.0
    for trial in search.trials():
        if trial.work < least and (chain := search.with_orbits(trial)).work < least:
            best, least, improved_at = (chain, trial), chain.work, search.spent
        seconds = min(least * stakes.per_cell, stakes.otherwise)
        budget = min(_SHARE * seconds, _ROOT_FACTOR * math.sqrt(seconds), _MOST_SECONDS)
        if search.spent > min(budget, _FIRST_SHARE * budget + _PATIENCE * improved_at):
            break
    if not best:
        return None
    # The trials had rough orders.
    chain, trial = best
    per_cell = stakes.per_cell * chain.slices
    closer = find_chain(chain.source, replace(stakes, per_cell=per_cell), resources, chain.order)
    return min(chain, search.with_orbits(trial._replace(chain=closer)), key=lambda c: c.work)


class _Search:
    def __init__(self, symmetries: SiteSymmetries, resources: Resources):
        self.symmetries, self.group = symmetries, symmetries.group
        self.resources = replace(resources, hasty=False)
        self.spent, self._random = 0.0, random.Random(0)
        self._known: dict[bytes, _Trial] = {}
        # Words are numbered after the columns, so that one permutation moves both.
        self._columns = columns = self.group.n * (self.group.alphabet - 1)
        words = symmetries.words
        number = {frozenset(word): columns + index for index, word in enumerate(words)}
        self._generators = []
        for each in symmetries.generators:
            moved = [number.get(frozenset(each[list(word)].tolist()), -1) for word in words]
            if -1 not in moved and 2 * np.count_nonzero(each != np.arange(columns)) > columns:
                self._generators.append(np.append(each, moved))
        self._size = columns + len(words)
        self._rows = [row_of_columns(self.group, word) for word in words]
        self._supports = list(map(self.group.support, self._rows))

    @functools.cached_property
    def _elements(self) -> np.ndarray:
        most = min(_MOST_ELEMENTS, _MOST_ENTRIES // self._size)
        return np.array(products(self._generators, self._size, most))

    @functools.cached_property
    def _on_words(self) -> np.ndarray:
        return self._elements[:, self._columns :] - self._columns

    def is_promising(self) -> bool:
        """Of words as redundant as a colour code's, taking some out leaves the same span."""
        if len(self._rows) > _MOST_REDUNDANCY * len(self.group.rows):
            return False
        labels = orbit_labels(self._generators, self._size)[self._columns :]
        return bool(self._rows) and np.median(np.bincount(labels)[labels]) >= _LEAST_ORBIT

    def trials(self) -> Iterator[_Trial]:
        """Without end."""
        for draws in itertools.chain(_FIRST_DRAWS, itertools.cycle(_LATER_DRAWS)):
            starts = [self._start() for _ in range(draws)]
            taken, labels = max(starts, key=lambda start: self._promise(start[0]))
            yield (trial := self._trial(taken))
            while trial.chain and (others := self._neighbours(taken, labels)):
                grown = []
                for label in self._random.sample(others, min(_GROWTHS, len(others))):
                    grown.append((self._trial(larger := taken | (labels == label)), larger))
                    yield grown[-1][0]
                before, (trial, taken) = trial, min(grown, key=lambda pair: pair[0].work)
                if trial.work > _SETBACK * before.work:
                    break

    def _start(self) -> tuple[np.ndarray, np.ndarray]:
        """One orbit of words under a random subgroup, and the labels of all its orbits."""
        self.spent += costs.ORBIT_TRIAL_SITE * (1 + len(self._elements) / 1000)
        chosen = self._random.choices(range(len(self._elements)), k=self._random.choice([1, 1, 2]))
        labels = orbit_labels(list(self._on_words[chosen]), len(self._rows))
        return labels == self._random.choice(labels.tolist()), labels

    def _promise(self, taken: np.ndarray) -> float:
        """A good cut is a new set of words that overlap, and many symmetries keep it."""
        key, keeping = self._class_of(taken)
        if key in self._known or taken.sum() > _MOST_SLICED:
            return -1
        own = list(itertools.compress(self._supports, taken))
        shared = sum(map(int.bit_count, own)) - functools.reduce(operator.or_, own).bit_count()
        return min(shared, len(own)) * math.log(len(keeping))

    def _class_of(self, taken: np.ndarray) -> tuple[bytes, np.ndarray]:
        """A key that the set shares with its images, and the symmetries that keep it."""
        moved = taken[self._on_words]
        return min(map(bytes, np.packbits(moved, axis=1))), np.flatnonzero((moved == taken).all(1))

    def _neighbours(self, taken: np.ndarray, labels: np.ndarray) -> list[int]:
        """The orbits that meet the taken words, since a cut through the code is connected."""
        touched = functools.reduce(operator.or_, itertools.compress(self._supports, taken))
        meets = [bool(own & touched) for own in self._supports]
        return sorted(set(labels[~taken & meets].tolist()))

    def _trial(self, taken: np.ndarray) -> _Trial:
        """Sets that a symmetry maps to each other are tried once."""
        self.resources.check_time()
        self.spent += costs.ORBIT_TRIAL_SITE * (1 + len(self._elements) / 200)
        key, keeping = self._class_of(taken)
        if key not in self._known:
            left = (row for row, is_taken in zip(self._rows, taken) if not is_taken)
            rest = linalg.independent(self.group.field, left)
            sliced = len(self.group.rows) - len(rest)
            self._known[key] = _Trial(math.inf, None, keeping)
            if rest and sliced <= _MOST_SLICED:
                self.spent += costs.ORBIT_TRIAL_SITE * self.group.n
                chain = find_chain(self.group.spanned_by(rest), Stakes(0), self.resources)
                work = chain.work * max(2**sliced / len(keeping), sliced + 1)
                self._known[key] = _Trial(work if sliced else math.inf, chain, keeping)
        return self._known[key]

    def with_orbits(self, trial: _Trial) -> Chain:
        chain = trial.chain
        assert chain
        own = self.group.on_sites(chain.order).rows
        rows = linalg.independent(self.group.field, own, chain.group.rows)
        self.spent += costs.ORBIT_SLICE * 2 ** len(rows) + costs.ORBIT_TRIAL_SITE * self.group.n / 4
        some = random.Random(0).sample(
            trial.keeping.tolist(), min(len(trial.keeping), _MOST_GENERATORS)
        )
        images = [
            self.symmetries.image(self._elements[i, : self._columns], chain.order) for i in some
        ]
        return replace(chain, orbits=orbits_of(chain, rows, images))
