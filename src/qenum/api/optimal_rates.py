"""The rates that need no decoder of the user's: choose between a sum, sampling and bounds."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial

from qenum.api.options import DAY, Limits
from qenum.api.sampled_rates import Question, rate_from, why_bounded
from qenum.error_models.columns import FaultColumns
from qenum.rates import bounds
from qenum.rates.classes import LEAST_TRUSTED, ClassTrellis, narrowest
from qenum.rates.decoding import OptimalPredictor
from qenum.rates.leading import Lightest, Term
from qenum.rates.optimal import SyndromeSum, can_fail
from qenum.rates.postselected import can_be_wrong, postselected_rates
from qenum.rates.sampling.estimator import FEWEST_FAILURES, Estimator
from qenum.rates.sampling.flips import Flips
from qenum.rates.sampling.judge import Judge
from qenum.rates.sites import Sites
from qenum.report.rates import ErrorRate
from qenum.runtime import clock
from qenum.runtime.deadline import OutOfTime
from qenum.runtime.errors import TooCostlyError
from qenum.runtime.machine import as_float
from qenum.runtime.messages import marked
from qenum.runtime.settings import decided, settings
from qenum.runtime.tasks import Resources

# The syndromes are summed, not sampled, if that is estimated within this share of the time left,
# and within these seconds.
_SYNDROMES_SHARE, _MOST_SYNDROME_SECONDS = 0.4, 3600
# The shares of the time left for the trellis, and then for the leading term. That gets more if
# the rate is only bounded, and never more than these seconds.
_TRELLIS_SHARE, _LEADING_SHARE, _WIDE_LEADING_SHARE, _LEADING_SECONDS = 0.9, 0.5, 0.7, 600
# The order of the trellis is sought as if for this many syndromes.
_PLANNED_SYNDROMES = 4000
# An estimate may miss the truth by chance, but not by this many times the reach of its interval.
_CHANCE = 2
# The estimated seconds for each proven bound against which it is held.
_CHECK_SECONDS = 0.5
# Sampling is begun if the time allows so many syndromes for each failure that it needs.
_SYNDROMES_PER_FAILURE = 20
_TOO_LATE = "The time ran out before the trellis was summed. Raise ‹time_limit›."
_OWN_DECODER = (
    "The rate of a decoder that you run can be had at any width: give ‹decoder=›, such as "
    "pymatching or bposd."
)
_TOO_SMALL = "The rate is above 0, but too small to be summed in floats."


def _attempt(work: Callable[[Resources], ErrorRate], resources: Resources) -> ErrorRate | str:
    """The rate, or a note on why there is none."""
    try:
        with resources.enforced():
            return work(resources)
    except TooCostlyError as error:
        return f"The rate is only bounded. {marked(error)}"
    except OutOfTime:
        return f"The rate is only bounded. {_TOO_LATE}"


def masked_rate(question: Question, limits: Limits, scale: float) -> ErrorRate:
    """For the optimal decoder, under post-selection on some of the detectors."""
    model = limits.within(lambda: question.source._columns(scale))
    found = _attempt(
        lambda own: _sampled(_trellis(model, _PLANNED_SYNDROMES, own), question, own),
        limits.resources.until(limits.deadline),
    )
    if isinstance(found, ErrorRate):
        return found
    return ErrorRate(None, 0.0, 1.0, "bounded", True, None, (0.0, 1.0), notes=(found, _OWN_DECODER))


def optimal_rate(question: Question, limits: Limits, scale: float) -> ErrorRate:
    """Under post-selection on all detectors, or for the optimal decoder on all shots."""
    model = limits.within(lambda: question.source._with_light_checks()._columns(scale))
    lightest = limits.within(lambda: Lightest(model, question.postselect))
    resources = limits.resources.until(limits.deadline)
    found = _attempt(partial(_from_trellis, model, question), resources.first(_TRELLIS_SHARE))
    rate = found if isinstance(found, ErrorRate) else None
    term, notes = None, list[str]()
    if lightest.search and (not rate or rate.kind == "sampled" or (scale == 1 and rate.upper)):
        early = resources.first(_LEADING_SHARE if rate else _WIDE_LEADING_SHARE)
        early = early.until(clock.now() + _LEADING_SECONDS)
        term, notes = _leading(lightest, question.seed, early)
    if not rate:
        rate = _bounded(lightest, question, resources, str(found))
    elif rate.kind == "sampled":
        rate = _held_against(bounds.decoded_bounds(lightest, resources, _CHECK_SECONDS), rate)
    return replace(
        rate,
        leading=term and (term.order, term.coefficient),
        budget=model.budget(term.shares) if term else rate.budget,
        notes=(*rate.notes, *notes),
    )


def _leading(lightest: Lightest, seed: int, resources: Resources) -> tuple[Term | None, list[str]]:
    """The term, or a note on why it is missing."""
    try:
        lightest.run(seed, resources)
        with resources.enforced():
            return lightest.term(resources), []
    except TooCostlyError as error:
        return None, [f"The leading term was not found. {marked(error)}"]
    except OutOfTime:
        return None, ["The leading term was not found in the time. Raise ‹time_limit›."]


def _bounded(lightest: Lightest, question: Question, resources: Resources, why: str) -> ErrorRate:
    if not question.postselect:
        if not lightest.search:
            return _exact(0.0)
        lower, upper = bounds.decoded_bounds(lightest, resources)
        return ErrorRate(None, lower, upper, "bounded", notes=(why, _OWN_DECODER))
    (lower, upper), discards = bounds.postselected_bounds(lightest, question.precision, resources)
    return ErrorRate(None, lower, upper, "bounded", True, None, (*discards,), notes=(why,))


def _held_against(proven: bounds.Interval, rate: ErrorRate) -> ErrorRate:
    """A sampled rate within the proven bounds, or those bounds if it is too far out for chance."""
    value = float(rate)
    moved = min(max(value, proven.lower), proven.upper) - value
    if not _CHANCE * (rate.lower - value) <= moved <= _CHANCE * (rate.upper - value):
        note = f"The rate is only bounded. Sampling gave {value:.3g}, which the bounds rule out."
        return ErrorRate(None, *proven, "bounded", notes=(note,))
    lower = max(rate.lower + min(moved, 0), proven.lower)
    upper = min(rate.upper + max(moved, 0), proven.upper)
    return replace(rate, value=min(max(value, lower), upper), lower=lower, upper=upper)


def _trellis(model: FaultColumns, sweeps: int, resources: Resources) -> ClassTrellis:
    limit = min(resources.seconds_left, DAY) * resources.threads
    return narrowest(Sites.of(model), sweeps, limit, resources)


def _from_trellis(model: FaultColumns, question: Question, resources: Resources) -> ErrorRate:
    """Raises `TooCostlyError` with the reason, or `OutOfTime`."""
    allowed = min(resources.seconds_left, DAY)
    trellis = _trellis(model, 1 if question.postselect else _PLANNED_SYNDROMES, resources)
    if question.postselect:
        value, discard, _ = postselected_rates(trellis, resources)
        is_zero = not value and not can_be_wrong(trellis, resources)
        rate = _exact(value) if is_zero else _trusted(_exact(value))
        return replace(rate, discard_rate=discard, discard_bounds=(discard, discard))
    if not trellis.opened:
        return _exact(0.0)
    whole, threads = SyndromeSum(trellis), resources.threads
    is_quick = whole.seconds / threads < min(_SYNDROMES_SHARE * allowed, _MOST_SYNDROME_SECONDS)
    fits = threads * whole.bytes_per_thread <= resources.memory
    if not decided(settings.sums_syndromes, is_quick and fits):
        return _sampled(trellis, question, resources)
    if not can_fail(trellis, resources):
        return _exact(0.0)
    return _trusted(_exact(math.exp(whole.log_rate(resources))))


def _sampled(trellis: ClassTrellis, question: Question, resources: Resources) -> ErrorRate:
    """For the optimal decoder. Raises `TooCostlyError` with the reason, or `OutOfTime`."""
    threads, model = resources.threads, trellis.sites.model
    seconds = _SYNDROMES_PER_FAILURE * FEWEST_FAILURES * trellis.seconds / threads
    trellis.require(seconds, threads * as_float(trellis.bytes_per_thread), resources)
    if not question.postselect and not can_fail(trellis, resources):
        return _exact(0.0)
    judge = Judge(OptimalPredictor(trellis), question.mask)
    found = Estimator(Flips.of(model), judge, question.precision, question.seed, resources).run()
    if found.value is None:
        raise TooCostlyError(why_bounded(found))
    if found.value < LEAST_TRUSTED:
        raise TooCostlyError(_TOO_SMALL)
    return rate_from(found, model, question.precision)


def _exact(value: float) -> ErrorRate:
    return ErrorRate(value, value, value, "exact")


def _trusted(rate: ErrorRate) -> ErrorRate:
    """For a rate that is known to be above 0."""
    if rate >= LEAST_TRUSTED:
        return rate
    return ErrorRate(None, 0.0, 10 * LEAST_TRUSTED, "bounded", notes=(_TOO_SMALL,))
