"""Several ways of drawing as one, and the tuning of their shares and factors.

A draw takes way k with the probability α_k. A failure e then counts 1 / Σ α_k R_k(e), where R_k is
the way's ratio, whichever way drew it. Many draws are known to count less than some `small` amount
even if they fail. Such a one is followed up only with a probability, and counts that much more if
it is, but still no more than `small`. Both keep the mean equal to the rate.

Failures with their terms stand for all failures. So for any other mixture they give the mean square
of its terms, Σ term(e) / Σ α_k R_k(e), with no more decoding. Tuning lowers that, at equal cost.
"""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import compress
from typing import NamedTuple

import numpy as np

from qenum.rates.sampling.flips import Flips
from qenum.rates.sampling.sets import Sets
from qenum.rates.sampling.ways import Heated, Way
from qenum.runtime.tasks import Resources

# So many failures are kept for tuning, and so many draws tell what a way costs.
_KEPT_FAILURES, _TRIAL_DRAWS = 320, 256
# A way is changed by at most so many steps, and only if each lowers the mean square by this share.
# A planted way must gain more while few failures are known, since they hide the rare large terms.
_MOST_STEPS, _LEAST_GAIN, _DOUBT, _FEWEST_FAILURES = 2, 0.08, 1.0, 8
# The effort that is shared out beyond the floors, at least, and the passes that do it.
_LEAST_FREE, _SHARE_PASSES = 0.25, 40


class Failures(NamedTuple):
    shots: Sets
    terms: np.ndarray

    def joined(self, other: "Failures") -> "Failures":
        return Failures(Sets.joined([self.shots, other.shots]), np.append(self.terms, other.terms))

    def thinned(self, random: np.random.Generator) -> "Failures":
        """By priority sampling, which keeps the large terms and the mean of every sum."""
        if len(self.terms) <= _KEPT_FAILURES:
            return self
        priorities = self.terms / (1 - random.random(len(self.terms)))
        *kept, cut = np.argsort(-priorities)[: _KEPT_FAILURES + 1]
        terms = np.maximum(self.terms[kept], priorities[cut])
        return Failures(self.shots.taken(np.array(kept)), terms)


@dataclass(frozen=True, eq=False)
class Part:
    """One way in a mixture.

    Attributes:
        floor: The least share of the cost that it gets, whatever has been seen.
        is_tuned: Whether its factors may change.
        trials: The draws that it gets before all others.
    """

    way: Way
    floor: float
    is_tuned: bool = False
    trials: int = 0

    @cached_property
    def forced_flips(self) -> float:
        return len(self.way.forced(_TRIAL_DRAWS, np.random.default_rng(0)).flips) / _TRIAL_DRAWS

    @property
    def cost(self) -> float:
        """Of a draw. Decoders take about as long as a shot has faults."""
        return 1 + self.way.flips.expected + self.forced_flips


class Draws(NamedTuple):
    """The shots that are to be decoded.

    Attributes:
        places, parts: Of each among all draws, and the part that drew it.
        bounds: The mixture's ratio is at least this.
        weights: 1 over the probability that it was to be decoded.
    """

    shots: Sets
    places: np.ndarray
    parts: np.ndarray
    bounds: np.ndarray
    weights: np.ndarray

    def taken(self, indices: np.ndarray) -> "Draws":
        return Draws(self.shots.taken(indices), *(each[indices] for each in self[1:]))


@dataclass(frozen=True, eq=False)
class Mixture:
    """`efforts` are the parts' shares of the cost."""

    flips: Flips
    parts: Sequence[Part]
    efforts: np.ndarray

    @classmethod
    def of(cls, flips: Flips, parts: Sequence[Part]) -> "Mixture":
        """With efforts in proportion to the floors."""
        floors = np.array([part.floor for part in parts])
        return cls(flips, parts, floors / floors.sum())

    @cached_property
    def shares(self) -> np.ndarray:
        """Of the draws."""
        shares = self.efforts / [part.cost for part in self.parts]
        return shares / shares.sum()

    @property
    def cost(self) -> float:
        return float(self.shares @ [part.cost for part in self.parts])

    @property
    def is_plain(self) -> np.ndarray:
        return np.array([part.way.is_plain for part in self.parts])

    @property
    def is_heated(self) -> np.ndarray:
        return np.array([isinstance(part.way, Heated) for part in self.parts])

    def draw(self, count: int, small: float, random: np.random.Generator) -> Draws:
        parts, bounds = random.choice(len(self.parts), count, p=self.shares), np.zeros(count)
        pairs = []
        for index, part in enumerate(self.parts):
            own = np.flatnonzero(parts == index)
            forced = part.way.forced(len(own), random)
            pairs.append([own[forced.owners], forced.flips])
            bounds[own] = self.shares[index] * forced.least_ratios
        weights = _weights(bounds, small)
        places = np.flatnonzero(is_kept := random.random(count) * weights < 1)
        owners, flips = (all_pairs := np.concatenate(pairs, axis=1))[:, is_kept[all_pairs[0]]]
        shots = self.flips.shots(len(places), np.cumsum(is_kept)[owners] - 1, flips, random)
        return Draws(shots, places, parts[places], bounds[places], weights[places])

    def weighed(
        self, failed: Draws, small: float, random: np.random.Generator, resources: Resources
    ) -> Failures:
        """The heated ways are quick, and may show that a term is not worth a pass over a graph."""
        heated = self._ratios(failed.shots, self.shares * self.is_heated, resources)
        weights = _weights(heated + failed.bounds, small)
        kept = np.flatnonzero(random.random(len(weights)) * weights < failed.weights)
        shots = failed.shots.taken(kept)
        ratios = heated[kept] + self._ratios(shots, self.shares * ~self.is_heated, resources)
        return Failures(shots, weights[kept] / ratios)

    def _ratios(self, shots: Sets, shares: np.ndarray, resources: Resources) -> np.ndarray:
        """Parts may share a way."""
        by_way: defaultdict[Way, float] = defaultdict(float)
        for part, share in zip(self.parts, shares):
            by_way[part.way] += share
        terms = (share * way.ratios(shots, resources) for way, share in by_way.items() if share)
        return sum(terms, np.zeros(shots.number))

    def heated_square(self, seen: Failures, resources: Resources) -> float:
        """The mean square of the terms over their mean, if only the heated ways were drawn from."""
        shares = self.shares * self.is_heated / (self.shares @ self.is_heated)
        ratios = self._ratios(seen.shots, shares, resources)
        with np.errstate(divide="ignore", over="ignore"):
            return float((seen.terms / seen.terms.sum() / ratios).sum())

    def only(self, kept: np.ndarray) -> "Mixture":
        efforts = self.efforts[kept] / self.efforts[kept].sum()
        return Mixture(self.flips, list(compress(self.parts, kept)), efforts)

    def mostly_heated(self) -> "Mixture":
        floors = np.array([part.floor for part in self.parts]) * np.where(self.is_heated, 8, 1)
        floors *= sum(part.floor for part in self.parts) / floors.sum()
        return Mixture.of(self.flips, [replace(p, floor=f) for p, f in zip(self.parts, floors)])

    def under(self, flips: Flips) -> "Mixture":
        parts = [replace(part, way=part.way.under(flips)) for part in self.parts]
        return Mixture(flips, parts, self.efforts)

    def tuned(self, seen: Failures, effective: float, resources: Resources) -> "Mixture":
        """Until a failure has been seen, the ways get bolder."""
        parts = list(self.parts)
        if not seen.terms.sum():
            bolder = [replace(p, way=p.way.bolder()) if p.is_tuned else p for p in parts]
            return Mixture(self.flips, bolder, self.efforts)
        tuning = _Tuning(parts, self.efforts, seen, resources)
        for index in np.flatnonzero([part.is_tuned for part in parts]).tolist():
            # A heated way must do without the planted ones, since it is there for what they miss.
            if self.is_heated[index]:
                tuning.climb(index, self.is_heated, _LEAST_GAIN)
            elif effective >= _FEWEST_FAILURES:
                tuning.climb(index, np.ones(len(parts)), _LEAST_GAIN + _DOUBT / effective**0.5)
        return Mixture(self.flips, tuning.parts, tuning.best_efforts())


def _weights(bounds: np.ndarray, small: float) -> np.ndarray:
    with np.errstate(over="ignore", invalid="ignore"):
        return np.fmax(bounds * small, 1)


class _Tuning:
    def __init__(
        self, parts: list[Part], efforts: np.ndarray, seen: Failures, resources: Resources
    ):
        self.parts, self._efforts = parts, efforts
        self._seen, self._resources = seen, resources
        self._weights = seen.terms / seen.terms.sum()
        yields = np.column_stack([self._yields(part.way, part.cost) for part in parts])
        # Ratios can be too large to square.
        self._unit = 1 / np.median(yields @ efforts)
        self._table = np.minimum(yields * self._unit, 1e100) + 1e-100

    def _yields(self, way: Way, cost: float) -> np.ndarray:
        """How often each failure is drawn for a unit of cost."""
        return np.minimum(way.ratios(self._seen.shots, self._resources), 1e300) / cost

    def climb(self, index: int, among: np.ndarray, gain: float) -> None:
        """Change one factor of a way at a time, while that lowers these parts' mean square."""
        others = self._table @ (self._efforts * among * (np.arange(len(among)) != index))

        def square(column: np.ndarray) -> float:
            return float((self._weights / (others + self._efforts[index] * column)).sum())

        step = math.exp(0.7 / math.sqrt(1 + self.parts[index].forced_flips))
        for factor in range(len(self.parts[index].way.moves(step))):
            for signed in step, 1 / step:
                before = self.parts[index]
                for _ in range(_MOST_STEPS):
                    trial = replace(
                        self.parts[index], way=self.parts[index].way.moves(signed)[factor]
                    )
                    if not trial.way.can_draw:
                        break
                    column = (
                        np.minimum(self._yields(trial.way, before.cost) * self._unit, 1e100)
                        + 1e-100
                    )
                    if not square(column) < math.exp(-gain) * square(self._table[:, index]):
                        break
                    self.parts[index], self._table[:, index] = trial, column
                if self.parts[index] is not before:
                    break

    def best_efforts(self) -> np.ndarray:
        """The mean square is convex in them, and least where its slopes are equal."""
        floors = np.array([part.floor for part in self.parts])
        free = np.full(len(floors), left := max(1 - floors.sum(), _LEAST_FREE)) / len(floors)
        for _ in range(_SHARE_PASSES):
            slopes = self._weights / (self._table @ (floors + free)) ** 2 @ self._table
            free *= np.sqrt(slopes / slopes.max())
            free *= left / free.sum()
        return floors + free
