"""The leading term of a rate at low noise, and each column's share of it.

With all noise scaled by t, a set of w columns happens with the product of their slopes times t^w,
plus higher powers. Let d be the least weight of a logical set. Under post-selection the leading
term is then the sum of those products over the logical sets of weight d.

The optimal decoder fails on an error only if another class holds an error with the same syndrome
and no more columns. The two add up to a logical set. So the order is m = ceil(d / 2), and the
errors that matter are the halves of the logical sets of weight d and, if d is odd, d + 1.
`halves.py` sums what is lost on them. It is told that a half of m - 1 columns always wins.

A site is *closed* if any two of its columns add up to a third. A lightest error then never holds
both, so such columns count as independent, and those with one symptom are merged by adding their
slopes. The columns of an *open* site stay apart, and an error with two of them is left out. That
may leave nothing at this order, and the next is then tried. The two errors may share a site, as the
two ways to erase a qubit do. But if one is longer, it has a site that the other lacks, and that
column can change sides. So at the least order m they still have m columns each, or m and m - 1.
"""

import itertools
import math
from collections import defaultdict
from functools import cached_property
from typing import NamedTuple

import numpy as np

from qenum.distances.exact.paths import Paths
from qenum.distances.faults import FaultSearch
from qenum.error_models.columns import FaultColumns
from qenum.error_models.loops import Fault, is_closed
from qenum.rates import halves
from qenum.rates.light_sets import LightSets
from qenum.runtime.deadline import OutOfTime, in_time
from qenum.runtime.errors import CodeError, TooCostlyError
from qenum.runtime.tasks import Resources

MOST_HALVES = 200_000_000
_MOST_WORDS = 8_000_000


class Term(NamedTuple):
    """c t^m as the order m and the coefficient c, with each of the model's columns' share."""

    order: int
    coefficient: float
    shares: np.ndarray


class Lightest:
    """The lightest logical sets of a model, as far as they were found. `run` looks for them.

    Attributes:
        symptoms: Those of the merged columns, by which the sets are given.
        owners: For each of the model's columns its merged one, or -1 if it never matters.
        likeliest: For each merged column, the likeliest of the model's.
        search: None if no set is logical.
        listings: The sets whose halves matter, as far as they were listed.
    """

    def __init__(self, model: FaultColumns, postselect: bool):
        self.model, self._postselect = model, postselect
        used = np.array(list(map(any, model.symptoms)), bool) & (model.slopes > 0)
        is_open = _open_columns(model, used)
        if postselect and is_open.any():
            used &= ~_exposed_columns(model, used)
            is_open = _open_columns(model, used)
        self._has_open_sites = bool(is_open.any())
        number: dict[Fault | int, int] = {}
        self.owners, columns = np.full(len(used), -1), np.flatnonzero(used)
        for column, stays_apart in in_time(zip(columns.tolist(), is_open[columns].tolist())):
            key = column if stays_apart else model.symptoms[column]
            self.owners[column] = number.setdefault(key, len(number))
        ranked = columns[np.lexsort((-model.probabilities[columns], self.owners[columns]))]
        self.likeliest = ranked[np.unique(self.owners[ranked], return_index=True)[1]]
        self.symptoms = [model.symptoms[column] for column in self.likeliest.tolist()]
        self._slopes = np.bincount(self.owners[columns], model.slopes[columns], len(number))
        own = len(used) + np.arange(len(number))
        self._sites = np.where(is_open[self.likeliest], model.sites[self.likeliest], own)
        self.listings: list[np.ndarray] = []
        self.search: FaultSearch | None
        try:
            self.search = FaultSearch(list(dict.fromkeys(in_time(self.symptoms))))
        except CodeError:
            self.search = None

    def run(self, seed: int, resources: Resources, counting: bool = True) -> None:
        if self.search:
            effort = math.inf if counting and not self._has_open_sites else 0
            self.search.run(seed, resources, counting=effort)

    @property
    def least_weight(self) -> int:
        """A proven lower bound."""
        return self.search.proof[0] if self.search else 0

    @property
    def witness(self) -> np.ndarray:
        faults = self.search.witness if self.search else []
        return np.array([self.symptoms.index(fault) for fault in faults], np.int32)

    @property
    def sets(self) -> Paths | None:
        return self.search.sets if self.search and not self._has_open_sites else None

    def term(self, resources: Resources) -> Term:
        """Raises `TooCostlyError` with the reason, or `OutOfTime`."""
        if self.least_weight < len(self.witness):
            raise OutOfTime
        order, sums = (self._kept if self._postselect else self._decoded)(resources)
        shares = np.append(sums / self._slopes, 0)[self.owners] * self.model.slopes
        if not (total := float(shares.sum())) > 0:
            raise TooCostlyError("Its coefficient is too small for a float.")
        return Term(order, total / order, shares / total)

    def _kept(self, resources: Resources) -> tuple[int, np.ndarray]:
        order, sets = self.least_weight, self.sets
        if not sets and not self._has_open_sites:
            raise TooCostlyError(f"The logical sets of weight {order} were too dear to count.")
        while not sets:
            if order > len(self.symptoms):
                raise TooCostlyError("No errors that can happen together are logical.")
            words = self._listed(order, resources)
            words = words[np.diff(np.sort(self._sites[words])).all(axis=1)]
            sets, order = Paths.listing(words) if len(words) else None, order + (not len(words))
        return order, sets.weighed(self._slopes)

    def _decoded(self, resources: Resources) -> tuple[int, np.ndarray]:
        distance = self.least_weight
        if self.sets:
            self._require_few(self.sets.count * halves.count_halves(distance), resources)
        for order in range((distance + 1) // 2, len(self.symptoms) + 1):
            self.listings = []
            for weight in range(max(distance, 2 * order - 1), 2 * order + 1):
                sets = self.sets if weight == distance else None
                self.listings.append(sets.words() if sets else self._listed(weight, resources))
            self._require_few(self.halves, resources)
            if halves.seconds_for(self.listings) > resources.seconds_left:
                raise OutOfTime
            given = self.symptoms, self.listings, self._slopes, self._sites
            lost, sums = halves.losses(*given, resources, True)
            if lost or not self._has_open_sites:
                return order, sums
        raise TooCostlyError("No errors that can happen differ by a logical.")

    @property
    def halves(self) -> int:
        return sum(len(words) * halves.count_halves(words.shape[1]) for words in self.listings)

    def _require_few(self, count: int, resources: Resources) -> None:
        if count > MOST_HALVES:
            raise TooCostlyError(
                f"The minimum-weight logicals have more halves than the limit of {MOST_HALVES:,}."
            )
        if count * halves.SECONDS_PER_HALF > resources.seconds_left:
            raise OutOfTime

    @cached_property
    def _light_sets(self) -> LightSets:
        return LightSets.of(self.symptoms, np.ones(len(self.symptoms)), every=False)

    def _listed(self, weight: int, resources: Resources) -> np.ndarray:
        """The logical sets of this weight that have no undetectable part."""
        most = min(_MOST_WORDS, MOST_HALVES // halves.count_halves(weight) + 1)
        words = self._light_sets.listed(weight, most, resources)
        return words[np.diff(words).all(axis=1)]


def _open_columns(model: FaultColumns, used: np.ndarray) -> np.ndarray:
    is_open, live = np.zeros(len(used), bool), used.tolist()
    for columns in model.shared_sites():
        own = {model.symptoms[column] for column in columns if live[column]}
        is_open[columns] = not is_closed(own)
    return is_open & used


def _exposed_columns(model: FaultColumns, used: np.ndarray) -> np.ndarray:
    """Those on a detector that one site alone can flip, as a herald's. No kept shot has one."""
    flippers = defaultdict(set)
    placed = zip(in_time(model.symptoms), model.sites.tolist())
    for (detectors, _), site in itertools.compress(placed, used):
        for detector in detectors:
            flippers[detector].add(site)
    return np.array([any(len(flippers[d]) == 1 for d in own) for own, _ in model.symptoms], bool)
