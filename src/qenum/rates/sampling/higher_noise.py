"""Hold the estimator against plain sampling, at a noise where that is affordable.

The decoder stays as it is. Agreement shows that the weights are right, and that the ways reach the
failures which matter at that noise. Heated ways nearly always do, so the planted ones can also be
held to it alone, as they are tuned for the true noise.
"""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from qenum.algebra.checks import Check
from qenum.rates.sampling import families
from qenum.rates.sampling.flips import Flips
from qenum.rates.sampling.judge import Judge
from qenum.rates.sampling.mixture import Mixture
from qenum.rates.sampling.sampler import Sampler
from qenum.rates.sampling.tally import binomial_interval
from qenum.runtime.tasks import Resources

# Each side goes on until it has so many effective failures. Their intervals must then meet.
_FAILURES, _CONFIDENCE = 25, 0.99
# The noise is raised until so many of so many shots fail, or until the flips can get no likelier.
_RUNG_FAILURES, _RUNG_SHOTS, _SATURATED = 4, 64, 0.45
_FEWEST_SHOTS, _MOST_SHOTS, _LAST_SHOT = 250, 200_000, 2**24
# The planted ways alone may take so many times the shots of plain sampling.
_PATIENCE = 8


class Reach(NamedTuple):
    """What decides the noise.

    Attributes:
        rate: At the true noise.
        cost: What plain sampling may spend, in the units of `Part.cost`.
        largest_scale: Beyond it, post-selection would leave fewer failures.
    """

    rate: float
    cost: float
    largest_scale: float


class HigherNoise:
    """Its work raises `OutOfTime` at the deadline."""

    def __init__(self, flips: Flips, reach: Reach, judge: Judge, seed: tuple, resources: Resources):
        self._judge, self._seed, self._resources = judge, seed, resources
        self._scale, self._shots = _affordable_scale(flips, reach, judge, seed, resources)
        self._flips = flips.scaled(self._scale)
        plain = _plain_sampler(self._flips, judge, (*seed, 0), resources)
        while plain.plain[0] < _FAILURES and plain.plain[1] < _LAST_SHOT:
            plain.stage(max(self._shots, int(plain.plain[1])) // 4, resources)
        self._hits, self._draws = plain.plain.tolist()

    def of_planted(self, mixture: Mixture) -> Check | None:
        """None if they are too uncertain there to tell."""
        if mixture.is_heated.all():
            return None
        planted = mixture.only(~mixture.is_heated).under(self._flips)
        fixed = replace(planted, parts=[replace(part, is_tuned=False) for part in planted.parts])
        sampler = self._sampled(fixed, max(_PATIENCE * self._shots, 2**12))
        return (
            self._check(sampler, "logicals alone")
            if sampler.tally.effective > _FAILURES / 4
            else None
        )

    def of_all(self, mixture: Mixture) -> Check:
        aimed = mixture.only(~mixture.is_plain).mostly_heated().under(self._flips)
        return self._check(self._sampled(aimed, math.inf), "all aimed draws")

    def _sampled(self, mixture: Mixture, most: float) -> Sampler:
        sampler = Sampler(mixture, self._judge, (*self._seed, 1), self._resources)

        def shortfall() -> float:
            tally = sampler.tally
            return min(_FAILURES / max(tally.effective, 1), most / max(tally.draws, 1))

        sampler.run(shortfall, self._resources)
        return sampler

    def _check(self, sampler: Sampler, source: str) -> Check:
        lower, upper = binomial_interval(self._hits, self._draws, _CONFIDENCE)
        own = sampler.tally.interval(_CONFIDENCE)
        return Check(
            own[0] <= upper and lower <= own[1] and self._hits >= _FAILURES / 2,
            f"At {self._scale:.3g} times the noise, the estimate {sampler.tally.mean:.2g} from "
            f"{source} agrees with plain sampling, where {self._hits:,} of {self._draws:,} failed.",
        )


def _plain_sampler(flips: Flips, judge: Judge, seed: tuple, resources: Resources) -> Sampler:
    return Sampler(Mixture.of(flips, [families.plain(flips)]), judge, seed, resources)


def _affordable_scale(
    flips: Flips, reach: Reach, judge: Judge, seed: tuple, resources: Resources
) -> tuple[float, int]:
    """With the shots that it should need. The rate is concave on logarithmic axes."""
    faults, (rate, cost, largest) = flips.expected, reach
    scale, best = max(1 / faults, 1.0), (rate, 1.0)
    for rung in range(64):
        stronger = flips.scaled(scale := min(1.6 * scale, largest))
        sampler = _plain_sampler(stronger, judge, (*seed, 2, rung), resources)
        best = max(best, (sampler.stage(_RUNG_SHOTS, resources).mean, scale))
        is_last = scale == largest or np.median(stronger.probabilities) > _SATURATED
        if is_last or sampler.plain[0] >= _RUNG_FAILURES:
            break
    last, (reached, scale) = scale, best
    shots = int(np.clip(cost / (1 + scale * faults), _FEWEST_SHOTS, _MOST_SHOTS))
    if reached <= rate:
        return last if last == largest else max(1 / faults, 1.0), shots
    wanted = min(max(_FAILURES / shots, rate), reached)
    return scale ** (math.log(wanted / rate) / math.log(reached / rate)), shots
