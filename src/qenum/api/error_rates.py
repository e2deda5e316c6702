"""`error_rate`: choose between a whole sum, sampling and bounds, and add the leading term."""

import math
import numbers
import sys
from dataclasses import dataclass, replace

from qenum.adapters.noisy_sources import NoisySource
from qenum.api.decoders import approximation_note
from qenum.api.hints import File, Noise, Source, WithDetectors
from qenum.api.noisy_reading import Noisy, read_noisy
from qenum.api.options import DAY, Limits
from qenum.codes.origin import WARNING
from qenum.rates import sampled
from qenum.rates.classes import ClassTrellis, narrowest
from qenum.rates.model import NoisyModel
from qenum.rates.optimal import SyndromeSum
from qenum.rates.postselected import postselected_rates
from qenum.rates.sites import Sites
from qenum.report.rates import ErrorRate
from qenum.runtime import machine
from qenum.runtime.errors import CodeError, TooCostlyError, whole_number
from qenum.runtime.tasks import Resources
from qenum.runtime.warn import warn

# A whole sum is started if its estimate is within this share of the time left. A sum over the
# syndromes, for which sampling can stand in, gets less, and never more than these seconds.
_ONE_SUM_SHARE, _SYNDROMES_SHARE, _MOST_SYNDROME_SECONDS = 0.8, 0.4, 3600
# What a rate may take of the time, so that there is some left for bounds if it fails.
_RATE_SHARE = 0.95
# The order of the trellis is sought as if for this many syndromes.
_PLANNED_SYNDROMES = 4000


def error_rate(
    source: "WithDetectors | File | Source",
    noise: "Noise | None" = None,
    *,
    postselect: bool = False,
    precision: float = 0.1,
    time_limit: float | None = 60,
    seed: int = 0,
    threads: int | None = None,
    memory_limit: float | str | None = None,
    progress: bool | None = None,
) -> ErrorRate:
    """The chance that a shot ends with some observable or logical operator wrong.

    The result's `kind` says whether it is exact, sampled or only bounded, which depends on the
    width of the model and on the limits.

    Args:
        source: A noisy `stim.Circuit`, a `stim.DetectorErrorModel`, a file that holds either, or
            any source of `as_code` but a circuit.
        noise: For a code: a depolarising rate, (p_x, p_y, p_z), or one such triple for each qubit.
        postselect: Give the rate among the shots that trip no detector. Otherwise it is the rate
            of the optimal decoder, which no other decoder can beat.
        precision: Sampling aims for a 95% interval within this share of the value.
        time_limit: Seconds, after which the best result so far is returned; None for no limit.
        seed: For the sampling. It cannot change an exact result.
        threads: As in `enumerators`, like `memory_limit` and `progress`.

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
    seed = whole_number(seed, "seed")
    noisy = limits.within(lambda: read_noisy(source, noise, limits.deadline))
    return rate_of(noisy, bool(postselect), precision, seed, limits)


def check_precision(precision: object) -> None:
    if not isinstance(precision, numbers.Real) or not 0 < float(precision) <= 1:
        raise CodeError(f"precision must be a share above 0 and up to 1, not {precision!r}.")


def rate_of(
    noisy: Noisy, postselect: bool, precision: float, seed: int, limits: Limits, scale: float = 1
) -> ErrorRate:
    model, approximated = limits.within(lambda: noisy.source.model(scale))
    resources = limits.resources.until(limits.deadline)
    rate = _from_trellis(model, postselect, precision, seed, resources)
    notes = [*noisy.notes, *rate.notes]
    if approximated:
        notes.append(WARNING + approximation_note(approximated, "The rate is that of"))
    again = _Rescaler(
        noisy.source, postselect, precision, seed, resources.threads, resources.memory
    )
    return replace(
        rate,
        postselect=postselect,
        approximated=approximated,
        read_as=noisy.read_as,
        notes=tuple(notes),
        _rescaled=again,
    )


def _from_trellis(
    model: NoisyModel, postselect: bool, precision: float, seed: int, resources: Resources
) -> ErrorRate:
    """Raises `TooCostlyError` with the reason, or `OutOfTime`."""
    sites = Sites.of(model)
    if not len(sites):
        return _exact(0.0)
    sweeps, allowed = 1 if postselect else _PLANNED_SYNDROMES, min(resources.seconds_left, DAY)
    trellis = narrowest(sites, sweeps, allowed * resources.threads, resources)
    if postselect:
        _require(trellis, trellis.seconds / resources.threads, trellis.bytes_of_one_sum, resources)
        found = postselected_rates(trellis, resources)
        if found.error_rate < sys.float_info.min and found.log_undetected > -math.inf:
            _plain(found.log_undetected)
        discard = found.discard_rate
        return replace(
            _exact(found.error_rate), discard_rate=discard, discard_bounds=(discard,) * 2
        )
    if not trellis.opened:
        return _exact(0.0)
    whole, threads = SyndromeSum(trellis), resources.threads
    if whole.seconds / threads < min(_SYNDROMES_SHARE * allowed, _MOST_SYNDROME_SECONDS):
        return _exact(_plain(whole.log_rate(resources)))
    seconds = sampled.least_seconds(trellis, threads)
    _require(trellis, seconds, sampled.sampling_bytes(trellis, threads), resources)
    return _sampled(sampled.Sampler(trellis, resources), precision, seed, resources)


def _exact(value: float) -> ErrorRate:
    return ErrorRate(value, value, value, "exact")


def _sampled(
    sampler: sampled.Sampler, precision: float, seed: int, resources: Resources
) -> ErrorRate:
    if not sampler.can_fail:
        return _exact(0.0)
    found = sampler.estimate(precision, seed, resources)
    value = _plain(found.log + math.log(found.value))
    lower, upper = (value * (end / found.value) for end in (found.lower, found.upper))
    notes = ["The interval is wider than was asked for. Raise time_limit, or lower precision."]
    is_wide = found.upper > (1 + precision) * found.value
    return ErrorRate(
        value, lower, min(upper, 1.0), "sampled", samples=found.samples, notes=(*notes * is_wide,)
    )


def _require(trellis: ClassTrellis, seconds: float, memory: float, resources: Resources) -> None:
    start = f"The trellis has the width {trellis.width}"
    if seconds > DAY or memory > 16 * machine.total_memory():
        raise TooCostlyError(f"{start}, which is far too wide to sum.")
    short = {
        "time_limit": seconds > _ONE_SUM_SHARE * resources.seconds_left,
        "memory_limit": memory > resources.memory,
    }
    if any(short.values()):
        raise TooCostlyError(
            f"{start}, and needs about {machine.seconds_text(seconds)} and "
            f"{machine.bytes_text(memory)}. Raise {' and '.join(filter(short.get, short))}."
        )


def _plain(log: float) -> float:
    if -math.inf < log < math.log(sys.float_info.min):
        warn(
            f"The rate is about 1e{round(log / math.log(10))}, too small for a float, and became "
            f"{math.exp(log)}."
        )
    return min(math.exp(log), 1.0)


@dataclass(frozen=True)
class _Rescaler:
    """The same question under scaled noise. Unlike a closure, it can be pickled with its result."""

    source: NoisySource
    postselect: bool
    precision: float
    seed: int
    threads: int
    memory: int

    def __call__(self, scale: float, seconds: float) -> ErrorRate | None:
        if scale > self.source.largest_scale:
            return None
        limits, noisy = Limits.of(seconds, self.threads, self.memory), Noisy(self.source, "")
        return rate_of(noisy, self.postselect, self.precision, self.seed, limits, scale)
