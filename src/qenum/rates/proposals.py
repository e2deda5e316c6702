"""The noise under which the sampler draws its pairs of errors.

Under the model's own noise a pair is drawn in proportion to the root of P(e) P(e'), but the decoder
loses only the smaller of the two chances. A logical that cannot be cut into two equally likely
halves is thus drawn more often than it matters, by up to 1/√p for its rarest fault p. It can then
hide the logicals that do matter, so other noise is mixed in.

- *Peeled* noise lowers the faults of the logicals that were drawn, and so lays bare the next ones.
  It is repeated until what is left weighs little more than the rate.
- *Scaled* and *level* noise is strong enough to draw a logical with one more fault than its
  neighbour, which matters as much if the distance is odd. Scaled noise keeps the ratios between the
  faults, which favours long logicals of common faults. Level noise favours the short ones.
"""

import math
from collections.abc import Iterator

import numpy as np

from qenum.rates.classes import ClassTrellis
from qenum.runtime.tasks import Resources
from qenum.trellis.drawing import WordDrawer, pick
from qenum.trellis.floats import Sums

# Logicals whose share of the draws is above one in this many are met without help.
_VISIBLE = 20
# Strong noise has this many errors in a shot, on average.
_STRONG_ERRORS = 0.3
# The most peels, and the pairs that each one looks at.
MOST_PEELS, _PEELED_PAIRS = 10, 256


class Proposal:
    """Draws pairs of errors with one syndrome and two classes, by the root of their chances.

    Attributes:
        log_total: The logarithm of Z, the sum of those roots.
    """

    def __init__(self, trellis: ClassTrellis, chances: np.ndarray, resources: Resources):
        self.chances, roots = chances, np.sqrt(chances)
        letters = np.arange(chances.shape[1])
        # By site, the letter of the logical operator, and the letter of the first error.
        self._pairs = roots[:, None] * roots[:, letters[:, None] ^ letters]
        self._logicals = WordDrawer(trellis.chain, self._pairs.sum(axis=2), resources)
        self._roots = trellis.weighted(roots)
        self.log_total = self._logicals.log_total

    def draw(self, count: int, random: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
        """The first error of each pair, and the logical operator by which the second differs."""
        logicals = self._logicals.draw(count, random)
        chances = self._pairs[np.arange(len(self._pairs)), logicals]
        return pick(np.moveaxis(chances, 2, 0), random).astype(np.uint8), logicals

    def log_chances(self, errors: np.ndarray, stop: np.ndarray) -> np.ndarray:
        """Of drawing the syndrome of each error: Σ R(s, l) R(s, l') / Z over the classes l ≠ l'."""
        roots: Sums = self._roots.sums(errors, stop)
        crossed = (roots.values[:, 1:] * np.cumsum(roots.values, axis=1)[:, :-1]).sum(axis=1)
        with np.errstate(divide="ignore"):
            return np.log(2 * crossed) + 2 * roots.logs - self.log_total

    def peeled(self, step: float, random: np.random.Generator) -> np.ndarray:
        """Noise under which the pairs that it draws have lost about a factor exp(step)."""
        errors, logicals = self.draw(_PEELED_PAIRS, random)
        sites, uses = np.arange(len(self.chances)), np.zeros(self.chances.shape)
        for letters in errors, errors ^ logicals:
            np.add.at(uses, (sites, letters), (logicals > 0) / _PEELED_PAIRS)
        uses[sites, self.chances.argmax(axis=1)] = 0
        return _summing_to_one(self.chances * np.exp(-2 * step * uses / (uses**2).sum()))


def helpers_of(
    own: Proposal, trellis: ClassTrellis, log_rate: float, seed: int, resources: Resources
) -> Iterator[Proposal]:
    """The proposals to mix with the model's own. A `log_rate` that is too low only adds some."""
    chances, sites = own.chances, np.arange(len(own.chances))
    is_error = chances > 0
    is_error[sites, chances.argmax(axis=1)] = False
    errors = chances * is_error
    depth = min(own.log_total - log_rate, -math.log(errors[is_error].min()) / 2)
    if depth <= math.log(_VISIBLE):
        return
    noises = [np.maximum(errors, _STRONG_ERRORS / is_error.sum() * is_error)]
    scaled = errors * _STRONG_ERRORS / errors.sum()
    if errors.sum() < _STRONG_ERRORS and not np.allclose(scaled, noises[0], 0.5, 0):
        noises.append(scaled)
    for noise in noises:
        if not np.allclose(noise, errors, 0.5, 0):
            yield Proposal(trellis, _summing_to_one(noise + chances * ~is_error), resources)
    random, last = np.random.default_rng(seed), own
    step = max(math.log(_VISIBLE), 2 * depth / MOST_PEELS)
    for _ in range(MOST_PEELS):
        last = Proposal(trellis, last.peeled(step, random), resources)
        if last.log_total == -math.inf:
            return
        yield last
        if last.log_total <= own.log_total - depth + math.log(_VISIBLE):
            return


def _summing_to_one(weights: np.ndarray) -> np.ndarray:
    return weights / weights.sum(axis=1, keepdims=True)
