"""`ErrorRate`: a rate, how well it is known, and its plot."""

import functools
import math
import numbers
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, fields, replace
from typing import Literal, Self, SupportsFloat, TypeGuard

import numpy as np

from qenum._version import __version__
from qenum.algebra.checks import Checks, Skipped
from qenum.algebra.deferred import matplotlib
from qenum.algebra.plot import new_axes
from qenum.codes.origin import counted
from qenum.codes.sdk_names import DetectorErrorModel
from qenum.report import serial
from qenum.report.rate_plot import Curve, draw
from qenum.report.render import Row, View, listed
from qenum.report.result import Json, Result
from qenum.report.summary import summary, titled
from qenum.runtime import clock, twirl
from qenum.runtime.errors import CodeError
from qenum.runtime.tasks import time_allowed

_CHANNELS_SHOWN = 5
_SCALES = 0.1, 0.2, 0.5, 1.0, 2.0, 5.0, 10.0


@functools.total_ordering
@dataclass(frozen=True, eq=False, repr=False)
class ErrorRate(Result):
    """The probability of a logical error in one shot, and how well it is known.

    It compares and sorts by its `value`, and `float` converts it. For a rate that is only bounded,
    these raise `CodeError`.

    Attributes:
        value: The rate if `kind` is "exact", an estimate if it is "sampled", and None if
            it is "bounded".
        lower, upper: The value itself, a 95% interval, or bounds. Bounds are proven, but for a
            `decoder` they hold with 99.9% confidence.
        kind: Which of those three they are: "exact", "sampled" or "bounded".
        decoder: Its name, or None for the optimal decoder and for post-selection on all detectors.
        postselect: Whether the rate is among the shots that are not discarded.
        postselected: How many detectors discard a shot, or None if all do and none is decoded.
        discard_rate: The share of the shots that post-selection drops, or 0 without it. It is None
            if only `discard_bounds` are known.
        discard_bounds: Bounds on that share, or its 95% interval. They are equal if it is exact.
        leading: A pair (m, c) such that with all noise scaled by t the rate is c t^m + O(t^(m+1)).
            It is None if the rate is 0, for a `decoder` or a mask, or if a note says why.
        budget: Each noise channel's share of that term, the largest first. They add up to 1.
            Without the term they are sampled, so a small one may come out below 0.
        failures: The lightest sets of faults on which the decoder was seen to fail, each as a
            `stim.DetectorErrorModel` whose tags name the channels. Only sampling finds them.
        samples: The number of shots that were decoded.
        checks: The checks of a sampled rate, by name. If one fails, the rate is only bounded.
        skipped: The checks that were not run, by name, each with the reason.
        rounds: If not 1, `per_round` has made this the rate in one of so many rounds.
        approximated: Empty, unless release 0.2 stored the rate and approximated these instructions.
            All the figures can then be far from the circuit's.
        read_as: One sentence on how the source was read.
        notes: Warnings, and why a figure is missing or only bounded.
        title: The name of the source, if it has one.
        version: The release of qenum that computed it.
    """

    _FORMATS, _VERSION, _NOUN = ("qenum-error-rate",), 3, "error rate"

    value: float | None
    lower: float
    upper: float
    kind: Literal["exact", "bounded", "sampled"]
    postselect: bool = False
    discard_rate: float | None = 0.0
    discard_bounds: tuple[float, float] = (0.0, 0.0)
    leading: tuple[int, float] | None = None
    budget: dict[str, float] = field(default_factory=dict)
    samples: int = 0
    approximated: tuple[str, ...] = ()
    read_as: str = ""
    notes: tuple[str, ...] = ()
    title: str | None = None
    version: str = __version__
    decoder: str | None = None
    postselected: int | None = 0
    failures: list[DetectorErrorModel] = field(default_factory=list)
    checks: Checks = field(default_factory=dict)
    skipped: Skipped = field(default_factory=dict)
    rounds: float = 1
    # From a scale and a time limit to the rate, or None where a probability would pass 1.
    _rescaled: Callable[[float, float], "ErrorRate | None"] | None = None

    @property
    def twirled(self) -> bool:
        """Whether it is the rate under the Pauli twirl of the noise, and not the noise as given."""
        return twirl.is_noted(self.notes)

    def __float__(self) -> float:
        if self.value is None:
            raise CodeError(
                f"The rate is only bounded, by {_outwards(self.lower, self.upper, 3)}, so it has "
                "no value. Use .lower and .upper, and see .notes for the reason."
            )
        return self.value

    def __format__(self, spec: str) -> str:
        return format(float(self), spec) if spec else str(self)

    def __eq__(self, other: object) -> bool:
        if super().__eq__(other) is True:
            return True
        return float(self) == float(other) if _is_number(other) else NotImplemented

    def __lt__(self, other: "ErrorRate | float") -> bool:
        return float(self) < float(other) if _is_number(other) else NotImplemented

    def __repr__(self) -> str:
        unit = "" if self.rounds == 1 else ", per round"
        return f"ErrorRate({_rate_text(self)}{_caveat(self)}{unit})"

    def _view(self) -> View:
        each = "" if self.rounds == 1 else f" in one of {self.rounds:g} rounds"
        heading = titled(self.title, f"logical error rate{each} with {_subject(self)}")
        return summary(
            heading,
            _rows(self),
            read_as=self.read_as,
            notes=self.notes,
            checks=self.checks,
            skipped=self.skipped,
        )

    def _stored(self) -> Json:
        own = {"failures": list(map(str, self.failures)), "checks": serial.checks_out(self.checks)}
        return {"qenum": self.version} | serial.picked(self, *_STORED) | own

    @classmethod
    def _restored(cls, data: Json) -> Self:
        if data["version"] < 3:
            postselected = None if data["postselect"] else 0
            data = _BEFORE_DECODERS | {"postselected": postselected} | data
        given = {name: data[name] for name in _STORED}
        given |= {name: tuple(each) for name, each in given.items() if isinstance(each, list)}
        # Version 1 gave a bound in place of each value that is unknown.
        if given["kind"] == "bounded":
            given["value"] = None
        if data["version"] == 1 and len(set(given["discard_bounds"])) > 1:
            given["discard_rate"] = None
        given["notes"] = serial.notes_in(data)
        given |= {"checks": serial.checks_in(data), "skipped": serial.skipped_in(data)}
        given["failures"] = list(map(_error_model, data["failures"]))
        return cls(**given, version=data["qenum"])

    def per_round(self, rounds: float) -> "ErrorRate":
        """The rate in one of so many rounds, with its interval, as sinter converts it.

        Each round is taken to flip one observable on its own, and two flips cancel. The share that
        is discarded stays that of a whole shot.

        Raises:
            CodeError: `rounds` is no positive number, or this is a rate per round already.

        Example:
            >>> ErrorRate(0.18, 0.18, 0.18, "exact").per_round(2)
            ErrorRate(0.1, exact, per round)
        """
        if isinstance(rounds, bool) or not (
            isinstance(rounds, numbers.Real) and 0 < rounds < math.inf
        ):
            raise CodeError(f"rounds must be a positive number, not {rounds!r}.")
        if self.rounds != 1:
            raise CodeError("This is a rate per round already. Convert the rate per shot.")
        count = float(rounds)
        return replace(
            self,
            value=self.value and _in_one(self.value, count),
            lower=_in_one(self.lower, count),
            upper=_in_one(self.upper, count),
            leading=self.leading and (self.leading[0], self.leading[1] / count),
            rounds=count,
        )

    def plot(
        self,
        ax: "matplotlib.axes.Axes | None" = None,
        *,
        scales: Sequence[float] | None = None,
        p: float | None = None,
        label: str | None = None,
        time_limit: float | None = 60,
    ) -> "matplotlib.axes.Axes":
        """Draw the rate against a factor on all the noise, with the leading term as a dashed line.

        The rate is computed again at each scale, so one that was read from JSON plots only its own.
        A named decoder or a `sinter.Decoder` is set up anew for each, and any other stays as it is.
        A line joins the values, with a band for their intervals. A rate that is only bounded is a
        bar between its bounds, and breaks the line.

        Args:
            ax: The matplotlib axes to draw on, or None for a new figure.
            scales: By default from 0.1 to 10. One at which a probability passes 1 is left out.
            p: The noise that scale 1 stands for, such as 0.001. The axis then shows p times the
                scale, so that rates which were computed at different noise fit together.
            label: The curve's name in the legend.
            time_limit: Seconds for all the scales together.

        Raises:
            CodeError: A scale is not a positive number, or no scale has a rate above 0.
        """
        try:
            chosen = sorted({float(scale) for scale in (_SCALES if scales is None else scales)})
        except (TypeError, ValueError):
            chosen = [math.nan]
        if not all(0 < scale < math.inf for scale in chosen):
            raise CodeError(f"scales must be a list of positive numbers, not {scales!r}.")
        if p is not None and not (isinstance(p, numbers.Real) and 0 < p < math.inf):
            raise CodeError(f"p must be a positive number, not {p!r}.")
        deadline, rates = clock.now() + time_allowed(time_limit), {}
        for index, scale in enumerate(chosen):
            seconds = max(deadline - clock.now(), 0) / (len(chosen) - index)
            rate = self if scale == 1 else self._rescaled and self._rescaled(scale, seconds)
            if rate and rate.upper:
                rates[scale] = rate if rate is self else rate.per_round(self.rounds)
        if not rates:
            raise CodeError(
                "No scale has a rate above 0, so there is nothing to plot. Those at which a "
                "probability passes 1 are left out: try smaller ones."
            )
        kinds = " or ".join(dict.fromkeys(r.kind for r in rates.values() if r.value is not None))
        unit = "round" if self.rounds != 1 else "kept shot" if self.postselect else "shot"
        points = np.array([(scale, r.value, r.lower, r.upper) for scale, r in rates.items()], float)
        curve = Curve(points, self.leading, label or _subject(self), kinds, _caveat(self))
        return draw(ax or new_axes(), curve, p, unit, self.title, names_term=not label)


_STORED = [each.name for each in fields(ErrorRate) if each.name not in ("version", "_rescaled")]
_BEFORE_DECODERS: Json = {"decoder": None, "failures": [], "checks": {}, "skipped": {}, "rounds": 1}


def _is_number(value: object) -> TypeGuard[SupportsFloat]:
    return isinstance(value, ErrorRate | numbers.Real)


def _error_model(text: str) -> DetectorErrorModel:
    import stim

    return stim.DetectorErrorModel(text)


def _in_one(rate: float, rounds: float) -> float:
    if rounds == 1 or rate == 1 / 2:
        return rate
    if rate > 1 / 2:
        return 1 - _in_one(1 - rate, rounds)
    return -math.expm1(math.log1p(-2 * rate) / rounds) / 2


def _subject(rate: ErrorRate) -> str:
    if rate.postselect and not rate.postselected and not rate.decoder:
        return "post-selection"
    name, masked = rate.decoder or "the optimal decoder", rate.postselected
    return f"{name} and post-selection on {counted(masked, 'detector')}" if masked else name


def _outwards(lower: float, upper: float, digits: int) -> str:
    """Rounded apart, so that the printed bounds still hold."""
    from decimal import ROUND_CEILING, ROUND_FLOOR, Context

    ends = (
        float(Context(digits, rounding).create_decimal(repr(end)))
        for end, rounding in ((lower, ROUND_FLOOR), (upper, ROUND_CEILING))
    )
    return " to ".join(f"{end:.{digits}g}" for end in ends)


def _rate_text(rate: ErrorRate) -> str:
    if rate.kind == "exact":
        return f"{rate.value:.9g}, exact"
    if rate.value is None:
        how = " with 99.9% confidence" if rate.decoder else ""
        return f"{_outwards(rate.lower, rate.upper, 5)}, bounded{how}"
    return (
        f"{rate.value:.3g}, sampled, with a 95% interval of {_outwards(rate.lower, rate.upper, 3)}"
    )


def _caveat(rate: ErrorRate) -> str:
    return (", for an approximate model" if rate.approximated else "") + twirl.caveat(rate.twirled)


def _rows(rate: ErrorRate) -> Iterator[Row]:
    drawn = f", from {rate.samples:,} {'shots' if rate.decoder else 'syndromes'}"
    yield Row("rate", _rate_text(rate) + (drawn if rate.samples else "") + _caveat(rate))
    if rate.postselect:
        share = rate.discard_rate
        is_exact = rate.discard_bounds[0] == rate.discard_bounds[1]
        text = f"{share:.9g}" if is_exact else _outwards(*rate.discard_bounds, 5)
        yield Row("discarded", text)
    if rate.leading:
        term = f"{rate.leading[1]:.9g} t^{rate.leading[0]}"
        yield Row("leading term", f"{term}, with all noise scaled by t{_caveat(rate)}")
    if rate.failures:
        faults = [error.tag for error in rate.failures[0]]
        named = f": {'; '.join(faults)}" if faults else ""
        yield Row("fails on", counted(len(faults), "fault") + named)
    shares = list(rate.budget.items())
    if rest := shares[_CHANNELS_SHOWN + 1 :] and shares[_CHANNELS_SHOWN:]:
        shares[_CHANNELS_SHOWN:] = [(f"{len(rest):,} other channels", sum(s for _, s in rest))]
    yield from listed("budget", (f"{share:.1%} {name}" for name, share in shares))
