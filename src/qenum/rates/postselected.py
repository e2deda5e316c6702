"""The exact rates of the shots that trip no detector.

One sweep gives the chance of each class of silent words. The error rate is the share of the classes
other than the first, so it is a ratio of sums of positive terms. The discard rate is one minus
their total. That would cancel under weak noise, so the sweep then sums odds, in which the empty
word is exactly 1, and the chance of no error is put back as a logarithm.
"""

import math
from typing import NamedTuple

import numpy as np

from qenum.rates.classes import ClassTrellis
from qenum.runtime.errors import CodeError
from qenum.runtime.tasks import Resources

# Above this power of two the odds add up to so much that nothing cancels.
_LARGE_EXPONENT = 100


class Postselected(NamedTuple):
    """`undetected` is the chance of a shot that is kept and wrong."""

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
    harmless, wrong, log = float(values[0]), float(values[1:].sum()), log + common
    if not harmless + wrong:
        raise CodeError(
            "Every shot trips a detector under this noise, so post-selection keeps none. Look for "
            "a channel of probability 1."
        )
    if abs(exponent) < _LARGE_EXPONENT and (empty := math.ldexp(harmless, int(exponent))) >= 1:
        log_kept = log + math.log1p(empty - 1 + math.ldexp(wrong, int(exponent)))
    else:
        log_kept = log + exponent * math.log(2) + math.log(harmless + wrong)
    rate = wrong / (harmless + wrong)
    discard_rate = max(-math.expm1(log_kept), 0.0) if trellis.closed else 0.0
    return Postselected(rate, discard_rate, rate * math.exp(log_kept))


def can_be_wrong(trellis: ClassTrellis, resources: Resources) -> bool:
    """Whether any error that can happen is silent and flips an observable."""
    allowed = trellis.sites.weights > 0
    return bool(trellis.reached(allowed, np.zeros(len(allowed), np.uint8), resources)[1:].any())
