"""The likeliest sets of two or more flips, counted and listed.

Where a few such sets make up much of a rate, as under very uneven noise or with a blind spot, a
mixture can miss one and show no sign of it. A set's *cost* is the sum of its flips' costs, which
are their negative log-probabilities in whole steps, so sets can be counted without being listed.
"""

import math
from collections.abc import Iterator

import numpy as np

from qenum.rates.sampling.flips import Flips
from qenum.rates.sampling.judge import batch_size
from qenum.rates.sampling.sets import Sets

_STEPS = 8
# Counts stop growing here.
_MANY = 1e30


def cost_of(probability: float) -> int:
    return math.ceil(-_STEPS * math.log(max(probability, 1e-300)))


class LikelySets:
    """Among the flips but those of `spared`, up to the cost `deepest`."""

    def __init__(self, flips: Flips, spared: np.ndarray, deepest: int):
        order = np.argsort(-flips.probabilities, kind="stable")
        self._flips, self._order = flips, order[~np.isin(order, spared)]
        self._costs = (-_STEPS * np.log(flips.probabilities[self._order])).astype(np.int64)
        counts = np.eye(1, deepest + 1)[0]
        for cost, equal in zip(*np.unique(self._costs, return_counts=True)):
            before, ways = counts.copy(), 1.0
            for taken in range(1, min(equal, deepest // cost) + 1):
                ways = min(ways * (equal - taken + 1) / taken, _MANY)
                counts[taken * cost :] += ways * before[: len(before) - taken * cost]
            counts = np.minimum(counts, _MANY)
        singles = np.searchsorted(self._costs, np.arange(deepest + 1), "right")
        self._totals = counts.cumsum() - 1 - singles

    def count(self, cost: int) -> float:
        """Of the sets of at most this cost."""
        return float(self._totals[cost])

    def cost_within(self, count: float) -> int:
        return int(np.searchsorted(self._totals, count, "right")) - 1

    def _partners(self, cost: int) -> np.ndarray:
        """Each flip is paired with so many of the likeliest, which all come before it."""
        enough = np.searchsorted(self._costs, cost - self._costs, "right")
        return np.minimum(enough, np.arange(len(self._costs)))

    def pair_count(self, cost: int) -> int:
        return int(self._partners(cost).sum())

    def pairs(self, cost: int) -> Iterator[np.ndarray]:
        """First those that share a detector, on which decoders fail most, then the likeliest."""
        detectors = Sets.of([self._flips.symptoms[flip][0] for flip in self._order.tolist()])
        incidence = detectors.matrix(self._flips.model.source.num_detectors)
        transposed, partners = incidence.T.tocsr(), self._partners(cost)
        for is_near, counts in (True, incidence @ incidence.sum(axis=0)), (False, partners):
            for rows in self._blocks(counts):
                firsts, seconds = (incidence[rows] @ transposed).nonzero()
                keys = np.sort((rows[firsts] << 32 | seconds)[seconds < partners[rows[firsts]]])
                if not is_near:
                    every = np.repeat(rows << 32, partners[rows]) + _ramps(partners[rows])
                    keys = np.delete(every, np.searchsorted(every, keys))
                yield self._order[np.column_stack([keys >> 32, keys & 2**32 - 1])]

    def larger(self, cost: int) -> Iterator[np.ndarray]:
        """By size, from three flips up. They must be few enough to hold."""
        sets, left = np.arange(len(self._costs))[:, None], cost - self._costs
        while len(sets):
            more = np.minimum(np.searchsorted(self._costs, left, "right"), sets[:, -1])
            sets = np.column_stack([np.repeat(sets, more, axis=0), _ramps(more)])
            left = np.repeat(left, more) - self._costs[sets[:, -1]]
            if sets.shape[1] > 2:
                yield from (self._order[sets[rows]] for rows in self._blocks(np.ones(len(sets))))

    def _blocks(self, counts: np.ndarray) -> list[np.ndarray]:
        """Runs of indices, whose counts add up to about one batch."""
        marks = np.arange(size := batch_size(self._flips, 2), counts.sum(), size)
        return np.split(np.arange(len(counts)), np.searchsorted(counts.cumsum(), marks))


def _ramps(sizes: np.ndarray) -> np.ndarray:
    """From 0 up to each size in turn."""
    return np.arange(sizes.sum()) - np.repeat(sizes.cumsum() - sizes, sizes)
