"""Brouwer-Zimmermann with one information set, which a group of symmetries moves over all sites.

Suppose that all words that are non-zero on at most r sites of the set have been tried, and take a
solution that is lighter than the best witness. Its images under the group are solutions of the same
weight, so none of them was tried, and each is non-zero on at least r + 1 sites of the set.

The elements of the group take a site to each site of its orbit equally often. So the share of them
that take it into the set, its *load*, is the share of its orbit that lies in the set. Averaged over
the group, the loads of the solution's sites thus add up to at least r + 1. Its weight is at least
the number of the greatest loads that it takes to reach that.

For a cyclic [n, k] code the bound is (r + 1) n / k. At a high rate that is far more than disjoint
sets can give, since there is room for only one.
"""

import bisect
import itertools
import math
from collections.abc import Iterator, Sequence
from fractions import Fraction

import numpy as np

from qenum.distances.bounds import NEVER, Bounds
from qenum.distances.exact.dense_symmetry import is_sought, seek_symmetries, trial_seconds
from qenum.distances.exact.zimmermann import (
    BrouwerZimmermann,
    InformationSet,
    guessed_seconds,
)
from qenum.runtime import costs
from qenum.runtime.tasks import Resources
from qenum.search.orbits import orbit_labels

# Symmetry may not be there, so the search for it counts this many times. That bounds its share of
# the time of a code that has none.
_RISK = 16


def site_orbits(symmetries: Sequence[np.ndarray], n: int) -> np.ndarray:
    """For each site, the least of its orbit."""
    return orbit_labels([each[:: len(each) // n] // (len(each) // n) for each in symmetries], n)


def balanced_order(orbits: np.ndarray) -> list[int]:
    """Pivots that are taken from its end take the same share of each orbit, as far as they can."""
    sizes, order = np.bincount(orbits)[orbits], np.argsort(orbits, kind="stable")
    places = np.argsort(order) - np.searchsorted(orbits[order], orbits)
    return np.argsort(-(places + 1) / sizes, kind="stable").tolist()


def greatest_loads(orbits: np.ndarray, sites: Sequence[int]) -> list[Fraction]:
    """For each w from 0, the most that the loads of w sites add up to."""
    inside = np.bincount(orbits[list(sites)], minlength=len(orbits))[orbits]
    loads = map(Fraction, inside.tolist(), np.bincount(orbits)[orbits].tolist())
    return list(itertools.accumulate(sorted(loads, reverse=True), initial=Fraction()))


class OrbitZimmermann(BrouwerZimmermann):
    """Its first steps seek the symmetry, and until then its estimates hope for a single orbit."""

    def __init__(self, bounds: Bounds):
        super().__init__(bounds)
        self.symmetries: list[np.ndarray] = []
        self._seeking: Iterator[float] | None = None
        self._spent, self._coming = 0.0, 2 * trial_seconds(self.problem.checks)
        self._loads: list[Fraction] = []

    def _bound(self, done: list[int]) -> float:
        # The loads of all sites add up to the size of the set.
        weight = bisect.bisect_left(self._loads, done[0] + 1)
        return weight if weight < len(self._loads) else math.inf

    @property
    def _known(self) -> list[np.ndarray]:
        """Those that the pruned search has found, where its columns are the sites."""
        return self.bounds.symmetries if self.problem.checks.depth == 1 else []

    def seconds_to(self, lower: int) -> float:
        if self.sets:
            return super().seconds_to(lower)
        if not is_sought(self.problem):
            return NEVER
        seeking = 0 if self._known else _RISK * (self._spent + self._coming)
        return seeking + guessed_seconds(self.problem, lower)

    def next_seconds(self) -> float:
        if self.sets:
            return super().next_seconds()
        return costs.ZIMMERMANN_START if self._known else self._coming

    def step(self, resources: Resources) -> None:
        if self.sets:
            super().step(resources)
        elif symmetries := self._known or self._seek(resources):
            orbits = site_orbits(symmetries, self.problem.checks.n)
            chosen = InformationSet.of(self.problem.words, balanced_order(orbits))
            self.sets, self._loads = [chosen], greatest_loads(orbits, list(chosen.groups))

    def _seek(self, resources: Resources) -> list[np.ndarray]:
        if not self._seeking:
            self._seeking = seek_symmetries(self.problem, self.symmetries, resources)
            next(self._seeking)
        # A search that is cut short cannot go on.
        self._spent, self._coming = self._spent + self._coming, NEVER
        self._coming = next(self._seeking, NEVER)
        return self.symmetries
