"""The exact rates of the shots that flip no detector.

One sweep gives the probability of each class of undetectable words. The error rate is the share of
the classes other than the first, so it is a ratio of sums of positive terms. The sweep sums odds,
in which the empty word is exactly 1, and the probability of no error is put back as a logarithm.

The discard rate is one minus the total, which cancels if few shots are discarded. A second sweep
then merges the letters that the detectors cannot tell apart, and counts from the likeliest word.
Every other undetectable word differs from that on two sites or more, so their odds add up to at
most the square of the sum of all odds. If even that would be lost beside the 1, the odds are scaled
up, and the result is scaled back as a square. This keeps about 10 digits.
"""

import math
from typing import NamedTuple

import numpy as np

from qenum.rates.classes import ClassTrellis
from qenum.rates.sites import Sites
from qenum.runtime.deadline import check_time
from qenum.runtime.errors import CodeError
from qenum.runtime.tasks import Resources

# A lower discard rate gets the second sweep, in which the odds add up to at least the other figure.
_RARE, _LEAST_ODDS = 1e-3, 1e-5


class Postselected(NamedTuple):
    """`undetected` is the probability of a shot that is kept and wrong."""

    error_rate: float
    discard_rate: float
    undetected: float


def postselected_rates(trellis: ClassTrellis, resources: Resources) -> Postselected:
    weights, log = trellis.sites.weights, 0.0
    if not len(weights):
        return Postselected(0.0, 0.0, 0.0)
    trellis.require_one_sum(resources)
    if weights[:, 0].all():
        errors = weights[:, 1:].sum(axis=1)
        log = math.fsum(
            np.where(errors < 0.5, np.log1p(-np.minimum(errors, 0.5)), np.log(weights[:, 0]))
        )
        weights = weights / weights[:, :1]
    (values,), (exponent,), common = trellis.one_sum(
        weights, np.zeros(len(weights), np.uint8), resources
    )
    trivial, wrong, log = float(values[0]), float(values[1:].sum()), log + common
    if not trivial + wrong:
        raise CodeError(
            "Every shot flips a detector under this noise, so post-selection keeps none. Look for "
            "a channel of probability 1."
        )
    log_kept = log + exponent * math.log(2) + math.log(trivial + wrong)
    rate, discard_rate = wrong / (trivial + wrong), -math.expm1(log_kept)
    if discard_rate < _RARE:
        discard_rate = _rare_discard_rate(trellis, resources)
    return Postselected(rate, discard_rate, rate * math.exp(log_kept))


def _rare_discard_rate(trellis: ClassTrellis, resources: Resources) -> float:
    """For a rate below `_RARE`, at which the likeliest word is undetectable."""
    weights = _by_syndrome(trellis.sites)
    sites, likeliest = np.arange(len(weights)), weights.argmax(axis=1)
    letters = np.arange(weights.shape[1]) ^ likeliest[:, None]
    odds = weights[sites[:, None], letters] / weights[sites, likeliest, None]
    if not (total := odds[:, 1:].sum()):
        return 0.0
    log_none, scale = -math.fsum(np.log1p(odds[:, 1:].sum(axis=1))), min(total / _LEAST_ODDS, 1)
    odds[:, 1:] /= scale
    (values,), (exponent,), _ = trellis.one_sum(odds, np.zeros(len(odds), np.uint8), resources)
    others = (math.ldexp(values.sum(), int(exponent)) - 1) * scale**2
    return -math.expm1(log_none + math.log1p(others))


def _by_syndrome(sites: Sites) -> np.ndarray:
    """The weights, with each letter's moved to the first one on its site that has its syndrome."""
    weights = np.zeros_like(sites.weights)
    for site, (own, symptoms) in enumerate(zip(sites.weights.tolist(), sites.symptoms_by_site())):
        check_time()
        syndromes = [frozenset[int]()]
        for detectors, _ in symptoms:
            syndromes += [each.symmetric_difference(detectors) for each in syndromes]
        for syndrome, weight in zip(syndromes, own):
            weights[site, syndromes.index(syndrome)] += weight
    return weights


def can_be_wrong(trellis: ClassTrellis, resources: Resources) -> bool:
    """Whether any error that can happen is undetectable and flips an observable."""
    allowed = trellis.sites.weights > 0
    return bool(trellis.reached(allowed, np.zeros(len(allowed), np.uint8), resources)[1:].any())
