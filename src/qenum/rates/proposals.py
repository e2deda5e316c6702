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
- *Tilted* noise serves a logical whose rarest faults outweigh its others. A pair is then equally
  likely only if nearly all those others lie in one error, and an even split never finds that.
"""

import math
from collections.abc import Iterator

import numpy as np

from qenum.rates.classes import ClassTrellis
from qenum.rates.tilts import log_tilts
from qenum.runtime.deadline import check_time
from qenum.runtime.tasks import Resources
from qenum.trellis.drawing import WordDrawer, pick

# Logicals whose share of the draws is above one in this many are met without help.
_VISIBLE = 20
# Strong noise has this many errors in a shot, on average.
_STRONG_ERRORS = 0.3
# The most peels, and the pairs that each one looks at.
MOST_PEELS, _PEELED_PAIRS = 10, 256


class Proposal:
    """Draws pairs of errors with one syndrome and two classes, by the root of their chances.

    A `tilt` multiplies the first error's weights, by site and letter, and divides the second's.

    Attributes:
        log_total: The logarithm of Z, the sum of those roots.
    """

    def __init__(
        self,
        trellis: ClassTrellis,
        chances: np.ndarray,
        resources: Resources,
        tilt: np.ndarray | None = None,
    ):
        self.chances, roots = chances, np.sqrt(chances)
        sides = [roots] if tilt is None else [roots * tilt, roots / tilt]
        letters = np.arange(chances.shape[1])
        # By site, the letter of the logical operator, and the letter of the first error.
        self._pairs = sides[0][:, None] * sides[-1][:, letters[:, None] ^ letters]
        self._logicals = WordDrawer(trellis.sections, self._pairs.sum(axis=2), resources)
        self._sides = list(map(trellis.weighted, sides))
        self.log_total = self._logicals.log_total

    def draw(self, count: int, random: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
        """The first error of each pair, and the logical operator by which the second differs."""
        logicals = self._logicals.draw(count, random)
        chances = self._pairs[np.arange(len(self._pairs)), logicals]
        return pick(np.moveaxis(chances, 2, 0), random).astype(np.uint8), logicals

    def log_chances(self, errors: np.ndarray, stop: np.ndarray) -> np.ndarray:
        """Of drawing the syndrome of each error: Σ R(s, l) R(s, l') / Z over the classes l ≠ l'."""
        sums = [side.sums(errors, stop) for side in self._sides]
        first, second = sums[0], sums[-1]
        crossed = sum(
            (one.values[:, 1:] * np.cumsum(other.values, axis=1)[:, :-1]).sum(axis=1)
            for one, other in ((first, second), (second, first))
        )
        with np.errstate(divide="ignore"):
            return np.log(crossed) + first.logs + second.logs - self.log_total

    def peeled(self, step: float, random: np.random.Generator) -> np.ndarray:
        """Noise under which the pairs that it draws have lost about a factor exp(step).

        Each pair spreads its loss over its faults, so a long logical that is seldom drawn keeps its
        weight until its turn.
        """
        errors, logicals = self.draw(_PEELED_PAIRS, random)
        sites, is_used = np.arange(len(self.chances)), logicals > 0
        uses, shares = np.zeros((2, *self.chances.shape))
        for letters in errors, errors ^ logicals:
            np.add.at(uses, (sites, letters), is_used / _PEELED_PAIRS)
            np.add.at(shares, (sites, letters), is_used / is_used.sum(axis=1, keepdims=True))
        shares[sites, self.chances.argmax(axis=1)] = 0
        return _summing_to_one(self.chances * np.exp(-2 * step * shares / (shares * uses).sum()))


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
    tilted = np.zeros(chances.shape, bool)
    for peels in range(MOST_PEELS + 1):
        check_time()
        tilts = log_tilts(chances, last.draw(_PEELED_PAIRS, random)[1], math.log(_VISIBLE) / 2)
        if tilts[~tilted].any():
            tilted |= tilts != 0
            yield Proposal(trellis, last.chances, resources, np.exp(tilts))
        is_light = peels and last.log_total <= own.log_total - depth + math.log(_VISIBLE)
        if is_light or peels == MOST_PEELS:
            return
        last = Proposal(trellis, last.peeled(step, random), resources)
        if last.log_total == -math.inf:
            return
        yield last


def _summing_to_one(weights: np.ndarray) -> np.ndarray:
    return weights / weights.sum(axis=1, keepdims=True)
