"""Where noise is raised: everywhere, or round one of several centres.

A decoder that fails far from any logical mostly does so on faults that lie close together. A region
is as far as heat spreads from a detector in some steps. Wide ones are windows in time for a code
whose checks reach everywhere.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from qenum.rates.sampling.edges import Edges
from qenum.rates.sampling.flips import Flips
from qenum.rates.sampling.sets import Sets
from qenum.runtime.deadline import check_time

# Centres are added until each detector has had so many times their own heat, or the table is full.
_WARMTH, _MOST_ENTRIES = 3, 2**22


@dataclass(frozen=True, eq=False)
class Regions:
    """Each shares out 1 among some groups of flips, and each group its share among its flips.

    Attributes:
        table: By group and region.
        groups: The flips of each group.
        within: By flip, its share in its group.
    """

    table: np.ndarray
    groups: Sets
    within: np.ndarray

    @classmethod
    def everywhere(cls, weights: np.ndarray) -> "Regions":
        whole = Sets(np.array([0, len(weights)]), np.arange(len(weights)))
        return cls(np.ones((1, 1)), whole, weights / weights.sum())

    @classmethod
    def round_centres(cls, flips: Flips, edges: Edges, steps: int) -> "Regions":
        """Each centre is the detector that is coldest so far."""
        totals = edges.flips.sums(flips.probabilities)
        incidence = edges.detectors.matrix(edges.num_detectors)
        links = (incidence.T * totals) @ incidence
        sums, warmth, columns = links.sum(axis=1), np.zeros(edges.num_detectors), list[np.ndarray]()
        while warmth.min() < _WARMTH and len(columns) * len(edges) <= _MOST_ENTRIES:
            check_time()
            heat = (np.arange(len(warmth)) == (centre := warmth.argmin())).astype(float)
            for _ in range(steps):
                heat = links @ heat / sums
            warmth += heat / heat.max()
            warmth[centre] = np.inf
            columns.append(totals * (incidence @ heat) / np.maximum(edges.detectors.sizes, 1))
        table = np.column_stack(columns)
        within = flips.probabilities / np.append(totals, np.inf)[edges.of_flip]
        return cls(table / table.sum(axis=0), edges.flips, within)

    @property
    def count(self) -> int:
        return self.table.shape[1]

    @cached_property
    def _group_of(self) -> np.ndarray:
        groups = np.zeros(len(self.within), np.int64)
        groups[self.groups.items] = self.groups.owners
        return groups

    def shares(self, flips: np.ndarray) -> np.ndarray:
        """By flip and region."""
        return self.table[self._group_of[flips]] * self.within[flips, None]

    @cached_property
    def _running(self) -> tuple[np.ndarray, np.ndarray]:
        """Region or group i has the range from i to i + 1."""
        return np.cumsum(self.table.T), np.cumsum(self.within[self.groups.items])

    def drawn(self, regions: np.ndarray, random: np.random.Generator) -> np.ndarray:
        """A flip of each."""
        found = regions
        for running in self._running:
            places = np.searchsorted(running, found + random.random(len(found)), "right")
            places = np.minimum(places, len(running) - 1)
            found = places % len(self.table)
        return self.groups.items[places]
