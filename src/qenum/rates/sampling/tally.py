"""The terms of an estimate, and the interval that they earn."""

import math
from dataclasses import dataclass, field

import numpy as np

CONFIDENCE = 0.95
_OUTLIERS = 8
# The terms that show the tail. Real tails level off, so a higher index would only cost time.
_TAIL, _HEAVIEST_TAIL = 40, 0.6


@dataclass
class Tally:
    """The mean of `draws` terms, of which only those above 0 are kept."""

    draws: int = 0
    terms: np.ndarray = field(default_factory=lambda: np.zeros(0))

    def add(self, other: "Tally") -> None:
        self.draws, self.terms = self.draws + other.draws, np.append(self.terms, other.terms)

    @property
    def mean(self) -> float:
        return float(self.terms.sum()) / max(self.draws, 1)

    @property
    def effective(self) -> float:
        """How many failures would tell as much in plain sampling."""
        if not self.mean:
            return 0.0
        scaled = self.terms / self.terms.max()
        return float(scaled.sum() ** 2 / (scaled @ scaled))

    @property
    def usual_term(self) -> float:
        """The terms below it make up half of the sum, if the few largest are left aside."""
        terms = np.sort(self.terms)[:-_OUTLIERS]
        return float(terms[np.searchsorted(terms.cumsum(), terms.sum() / 2)]) if len(terms) else 0.0

    @property
    def _unseen(self) -> float:
        """What the terms beyond the largest may add: as much as that, or more if the tail is heavy.

        If the i-th largest term falls as i^-k, they add k / (1 - k) times the largest. Hill's
        estimate of k is the mean logarithm of the largest terms over the next.
        """
        top = np.sort(self.terms[self.terms > 0])[-_TAIL - 1 :]
        index = float(np.log(top[1:] / top[0]).sum()) / _TAIL
        index = min(max(index, 1 / 2), _HEAVIEST_TAIL)
        return float(top[-1]) * index / (1 - index)

    def interval(self, confidence: float = CONFIDENCE) -> tuple[float, float]:
        """Fay and Feuer's gamma interval, which allows for what has not been drawn yet."""
        from scipy.special import gammaincinv

        if not self.mean:
            return 0.0, 1.0
        # In units of the mean.
        variance = max(1 / self.effective - 1 / self.draws, 1e-30)
        unseen = self._unseen / float(self.terms.sum())

        def quantile(level: float, extra: float) -> float:
            scale = (variance + extra**2) / (1 + extra)
            return self.mean * float(gammaincinv((1 + extra) / scale, level) * scale)

        lower, upper = quantile((1 - confidence) / 2, 0), quantile((1 + confidence) / 2, unseen)
        return min(lower, self.mean, 1.0), min(upper, 1.0)

    def shortfall(self, precision: float) -> float:
        """About the factor on the draws that would bring the interval within this share."""
        if not self.mean:
            return math.inf
        return (max(self.interval()[1] / self.mean - 1, 0) / precision) ** 2


def binomial_interval(hits: int, draws: int, confidence: float) -> tuple[float, float]:
    """Clopper and Pearson's, which is exact for any count."""
    from scipy.special import betaincinv

    lower = betaincinv(hits, draws - hits + 1, (1 - confidence) / 2) if hits else 0
    upper = betaincinv(hits + 1, draws - hits, (1 + confidence) / 2) if hits < draws else 1
    return float(lower), float(upper)
