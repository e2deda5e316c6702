"""`error_rate`: choose between a whole sum, sampling and bounds, and add the leading term."""

import math
from dataclasses import dataclass, replace
from typing import Unpack

from qenum.api.error_models import as_error_model
from qenum.api.hints import File, Noise, Source, WithDetectors
from qenum.api.keywords import ReadingOptions, takes_reading_options
from qenum.api.options import DAY, Limits
from qenum.error_models.columns import FaultColumns
from qenum.error_models.model import ErrorModel
from qenum.rates import bounds, sampled
from qenum.rates.classes import LEAST_TRUSTED, narrowest
from qenum.rates.leading import Lightest, Term
from qenum.rates.optimal import SyndromeSum, can_fail
from qenum.rates.postselected import can_be_wrong, postselected_rates
from qenum.rates.sites import Sites
from qenum.report.rates import ErrorRate
from qenum.runtime import clock
from qenum.runtime.deadline import OutOfTime
from qenum.runtime.errors import TooCostlyError, check_precision, check_switch, whole_number
from qenum.runtime.messages import marked
from qenum.runtime.settings import decided, settings
from qenum.runtime.tasks import Resources

DEFAULT_PRECISION = 0.1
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
_TOO_SMALL = "The rate is above 0, but too small to be summed in floats."


@takes_reading_options
def error_rate(
    source: "WithDetectors | File | Source",
    noise: "Noise | None" = None,
    *,
    postselect: bool = False,
    precision: float = DEFAULT_PRECISION,
    time_limit: float | None = 60,
    seed: int = 0,
    threads: int | None = None,
    memory_limit: float | str | None = None,
    progress: bool | None = None,
    **options: Unpack[ReadingOptions],
) -> ErrorRate:
    """The probability that a shot ends with some observable or logical operator wrong.

    The result's `kind` says whether it is exact, sampled or only bounded, which depends on the
    width of the model and on the limits.

    Args:
        source: A noisy `stim.Circuit`, a `stim.DetectorErrorModel`, a file that holds either, an
            `ErrorModel`, or any source of `as_code` but a circuit.
        noise: For a code: a depolarising rate, (p_x, p_y, p_z), or one such triple for each qubit.
        postselect: Give the rate among the shots that flip no detector. Otherwise it is the rate
            of the optimal decoder, which no other decoder can beat.
        precision: Sampling aims for a 95% interval within this share of the value, and bounds for
            a gap of this share.
        time_limit: Seconds, after which the best result so far is returned; None for no limit.
        seed: For the sampling. It cannot change an exact result.
        threads: How many cores to use. By default, all that the process may use.
        memory_limit: Bytes, or text such as "4GB", for the trellis.
        progress: Whether to show a bar. By default it shows in a terminal or a notebook.

    Raises:
        CodeError: The source, the noise or an option is invalid, or no shot is ever kept.
        TooCostlyError: The source could not be read in the time.

    Example:
        >>> rate = error_rate(["ZZI", "IZZ"], (0.1, 0, 0))
        >>> rate
        ErrorRate(0.028, exact)
    """
    limits = Limits.of(time_limit, threads, memory_limit, progress)
    check_precision(precision)
    check_switch(postselect, "postselect")
    seed = whole_number(seed, "seed")
    model = limits.within(lambda: as_error_model(source, noise, **options)._with_light_checks())
    return rate_of(model, bool(postselect), precision, seed, limits)


def rate_of(
    source: ErrorModel,
    postselect: bool,
    precision: float,
    seed: int,
    limits: Limits,
    scale: float = 1,
) -> ErrorRate:
    """At another scale than 1, as in a plot, an exact rate comes without its leading term."""
    model = limits.within(lambda: source._columns(scale))
    lightest = limits.within(lambda: Lightest(model, postselect))
    resources = limits.resources.until(limits.deadline)
    rate, obstacle = None, "The time ran out before the trellis was summed. Raise ‹time_limit›."
    try:
        early = resources.first(_TRELLIS_SHARE)
        with early.enforced():
            rate = _from_trellis(model, postselect, precision, seed, early)
    except TooCostlyError as error:
        obstacle = marked(error)
    except OutOfTime:
        pass
    term, notes = None, list[str]()
    if lightest.search and (not rate or rate.kind == "sampled" or (scale == 1 and rate.upper)):
        early = resources.first(_LEADING_SHARE if rate else _WIDE_LEADING_SHARE)
        early = early.until(clock.now() + _LEADING_SECONDS)
        term, notes = _leading(lightest, seed, early)
    if not rate:
        rate = _bounded(lightest, postselect, precision, resources, obstacle)
    elif rate.kind == "sampled":
        rate = _held_against(bounds.decoded_bounds(lightest, resources, _CHECK_SECONDS), rate)
    again = _Rescaler(source, postselect, precision, seed, resources.threads, resources.memory)
    return replace(
        rate,
        postselect=postselect,
        leading=term and (term.order, term.coefficient),
        budget=model.budget(term.shares) if term else {},
        read_as=source.read_as,
        notes=(*source.notes, *rate.notes, *notes),
        _rescaled=again,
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


def _bounded(
    lightest: Lightest, postselect: bool, precision: float, resources: Resources, obstacle: str
) -> ErrorRate:
    notes = (f"The rate is only bounded. {obstacle}",)
    if not postselect:
        if not lightest.search:
            return _exact(0.0)
        lower, upper = bounds.decoded_bounds(lightest, resources)
        return ErrorRate(None, lower, upper, "bounded", notes=notes)
    (lower, upper), discards = bounds.postselected_bounds(lightest, precision, resources)
    return ErrorRate(None, lower, upper, "bounded", True, None, (*discards,), notes=notes)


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


def _from_trellis(
    model: FaultColumns, postselect: bool, precision: float, seed: int, resources: Resources
) -> ErrorRate:
    """Raises `TooCostlyError` with the reason, or `OutOfTime`."""
    sweeps, allowed = 1 if postselect else _PLANNED_SYNDROMES, min(resources.seconds_left, DAY)
    trellis = narrowest(Sites.of(model), sweeps, allowed * resources.threads, resources)
    if postselect:
        value, discard, _ = postselected_rates(trellis, resources)
        is_zero = not value and not can_be_wrong(trellis, resources)
        rate = _exact(value) if is_zero else _trusted(_exact(value))
        return replace(rate, discard_rate=discard, discard_bounds=(discard, discard))
    if not trellis.opened:
        return _exact(0.0)
    whole, threads = SyndromeSum(trellis), resources.threads
    is_quick = whole.seconds / threads < min(_SYNDROMES_SHARE * allowed, _MOST_SYNDROME_SECONDS)
    fits = threads * whole.bytes_per_thread <= resources.memory
    is_summed = decided(settings.sums_syndromes, is_quick and fits)
    if not is_summed:
        trellis.require(*sampled.least_cost(trellis, threads), resources)
    if not can_fail(trellis, resources):
        return _exact(0.0)
    if is_summed:
        return _trusted(_exact(math.exp(whole.log_rate(resources))))
    sampler = sampled.Sampler(trellis, resources)
    if sampler.upper_bound < LEAST_TRUSTED:
        return _trusted(_exact(0.0))
    found = sampler.estimate(precision, seed, resources)
    if found.value < LEAST_TRUSTED:
        raise TooCostlyError(_TOO_SMALL)
    is_wide = found.upper > (1 + precision) * found.value
    notes = ("The interval is wider than was asked for. Raise ‹time_limit›.",) * is_wide
    return ErrorRate(*found[:3], "sampled", samples=found.samples, notes=notes)


def _exact(value: float) -> ErrorRate:
    return ErrorRate(value, value, value, "exact")


def _trusted(rate: ErrorRate) -> ErrorRate:
    """For a rate that is known to be above 0."""
    if rate >= LEAST_TRUSTED:
        return rate
    return ErrorRate(None, 0.0, 10 * LEAST_TRUSTED, "bounded", notes=(_TOO_SMALL,))


@dataclass(frozen=True)
class _Rescaler:
    """The same question under scaled noise. Unlike a closure, it can be pickled with its result."""

    source: ErrorModel
    postselect: bool
    precision: float
    seed: int
    threads: int
    memory: int

    def __call__(self, scale: float, seconds: float) -> ErrorRate | None:
        if scale > self.source._channels().largest_scale:
            return None
        limits = Limits.of(seconds, self.threads, self.memory)
        return rate_of(self.source, self.postselect, self.precision, self.seed, limits, scale)
