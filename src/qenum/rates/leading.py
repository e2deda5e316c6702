"""The leading term of a rate at low noise, and each column's share of it.

With all noise scaled by t, a set of w columns happens with the product of their slopes times t^w,
plus higher powers. Let d be the least weight of a logical set. Under post-selection the leading
term is then the sum of those products over the logical sets of weight d.

The optimal decoder fails on an error only if another class holds an error with the same syndrome
and no more columns. The two add up to a logical set. So the order is m = ceil(d / 2), and the
errors that matter are the halves of the logical sets of weight d and, if d is odd, d + 1.
`halves.py` sums what is lost on them. It is told that a half of m - 1 columns always wins.

Columns with the same effect are merged by adding their slopes, which changes neither term. The
errors of a qubit count as separate columns: two of them add up to the third, so a lightest error
never holds both. If a qubit lacks the third, nothing is merged, and such sets are left out by hand.
"""

import math
from functools import cached_property
from typing import NamedTuple

import numpy as np

from qenum.distances.exact.paths import Paths
from qenum.distances.faults import FaultSearch
from qenum.error_models.loops import Fault
from qenum.rates import halves
from qenum.rates.light_sets import LightSets
from qenum.rates.model import NoisyModel
from qenum.runtime.errors import CodeError, TooCostlyError
from qenum.runtime.tasks import OutOfTime, Resources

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
        effects: Those of the merged columns, by which the sets are given.
        owners: For each of the model's columns its merged one, or -1 if it never matters.
        likeliest: For each merged column, the likeliest of the model's.
        search: None if no set is logical.
        listings: The sets whose halves matter, as far as they were listed.
    """

    def __init__(self, model: NoisyModel):
        self.model = model
        matters = np.array([effect != ((), 0) for effect in model.effects], bool)
        used = matters & (model.slopes > 0)
        by_site = (each.reshape(-1, model.letters).sum(axis=1) for each in (used, matters))
        self._lacks_letter = bool(((next(by_site) == 2) & (next(by_site) == 3)).any())
        number: dict[Fault | int, int] = {}
        self.owners, columns = np.full(len(used), -1), np.flatnonzero(used)
        for column in columns.tolist():
            key = column if self._lacks_letter else model.effects[column]
            self.owners[column] = number.setdefault(key, len(number))
        ranked = columns[np.lexsort((-model.probabilities[columns], self.owners[columns]))]
        self.likeliest = ranked[np.unique(self.owners[ranked], return_index=True)[1]]
        self.effects = [model.effects[column] for column in self.likeliest.tolist()]
        self._slopes = np.bincount(self.owners[columns], model.slopes[columns], len(number))
        self.listings: list[np.ndarray] = []
        self.search: FaultSearch | None
        try:
            self.search = FaultSearch(list(dict.fromkeys(self.effects)))
        except CodeError:
            self.search = None

    def run(self, seed: int, resources: Resources, counting: bool = True) -> None:
        if self.search:
            effort = math.inf if counting and not self._lacks_letter else 0
            self.search.run(seed, resources, counting=effort)

    @property
    def least_weight(self) -> int:
        """A proven lower bound."""
        return self.search.proof[0] if self.search else 0

    @property
    def witness(self) -> np.ndarray:
        faults = self.search.witness if self.search else []
        return np.array([self.effects.index(fault) for fault in faults], np.int32)

    @property
    def sets(self) -> Paths | None:
        return self.search.sets if self.search and not self._lacks_letter else None

    def term(self, postselect: bool, resources: Resources) -> Term:
        """Raises `TooCostlyError` with the reason, or `OutOfTime`."""
        if self.least_weight < len(self.witness):
            raise OutOfTime
        order, sums = (self._kept if postselect else self._decoded)(resources)
        shares = np.append(sums / self._slopes, 0)[self.owners] * self.model.slopes
        if not (total := float(shares.sum())) > 0:
            raise TooCostlyError("Its coefficient is too small for a float.")
        return Term(order, total / order, shares / total)

    def _kept(self, resources: Resources) -> tuple[int, np.ndarray]:
        order, sets = self.least_weight, self.sets
        if not sets and not self._lacks_letter:
            raise TooCostlyError(f"The logical sets of weight {order} were too dear to count.")
        while not sets:
            if order > self.model.sites:
                raise TooCostlyError("No errors that can happen together are logical.")
            words = self._listed(order, resources)
            words = words[np.diff(np.sort(self.likeliest[words] // self.model.letters)).all(axis=1)]
            sets, order = Paths.listing(words) if len(words) else None, order + (not len(words))
        return order, sets.weighed(self._slopes)

    def _decoded(self, resources: Resources) -> tuple[int, np.ndarray]:
        distance = self.least_weight
        if self.sets:
            self._require_few(self.sets.count * halves.count_halves(distance), resources)
        self.listings = [self.sets.words() if self.sets else self._listed(distance, resources)]
        if distance % 2:
            self.listings.append(self._listed(distance + 1, resources))
        self._require_few(self.halves, resources)
        if halves.seconds_for(self.listings) > resources.seconds_left:
            raise OutOfTime
        sites = self.likeliest // self.model.letters
        sites = sites if self._lacks_letter else np.arange(len(sites))
        found = halves.losses(self.effects, self.listings, self._slopes, sites, resources, True)
        return (distance + 1) // 2, found[1]

    @property
    def halves(self) -> int:
        return sum(len(words) * halves.count_halves(words.shape[1]) for words in self.listings)

    def _require_few(self, count: int, resources: Resources) -> None:
        if count > MOST_HALVES:
            raise TooCostlyError(
                f"The lightest logical sets have more halves than the limit of {MOST_HALVES:,}."
            )
        if count * halves.SECONDS_PER_HALF > resources.seconds_left:
            raise OutOfTime

    @cached_property
    def _light_sets(self) -> LightSets:
        return LightSets.of(self.effects, np.ones(len(self.effects)), 1, every=False)

    def _listed(self, weight: int, resources: Resources) -> np.ndarray:
        """The logical sets of this weight that have no silent part."""
        most = min(_MOST_WORDS, MOST_HALVES // halves.count_halves(weight) + 1)
        words = self._light_sets.listed(weight, most, resources)
        return words[np.diff(words).all(axis=1)]
