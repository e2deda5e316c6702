"""`ErrorRate`: a rate, how well it is known, and its plot."""

import math
import numbers
import operator
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, fields
from typing import TYPE_CHECKING, Any, Literal, Self

import numpy as np

from qenum._version import __version__
from qenum.algebra.plot import new_axes
from qenum.report import serial
from qenum.report.render import Row, View, listed
from qenum.report.result import Json, Result
from qenum.report.summary import summary, titled
from qenum.runtime import clock
from qenum.runtime.errors import CodeError
from qenum.runtime.tasks import time_allowed

if TYPE_CHECKING:
    import matplotlib.axes

_CHANNELS_SHOWN = 5
_SCALES = 0.1, 0.2, 0.5, 1.0, 2.0, 5.0, 10.0


@dataclass(frozen=True, eq=False, repr=False)
class ErrorRate(Result):
    """The probability of a logical error in one shot, and how well it is known.

    It compares and sorts by its `value`, and `float` converts it. For a rate that is only bounded,
    these raise `CodeError`.

    Attributes:
        value: The rate if `kind` is "exact", an estimate if it is "sampled", and None if
            it is "bounded".
        lower, upper: The value itself, a 95% interval, or proven bounds.
        kind: Which of those three they are: "exact", "sampled" or "bounded".
        postselect: Whether the rate is among the shots that flip no detector. If not, it is that of
            the optimal decoder.
        discard_rate: The share of the shots that post-selection drops, or 0 without it. It is None
            if only `discard_bounds` are known.
        discard_bounds: A lower and an upper bound on that share, which are equal if it is exact.
        leading: A pair (m, c) such that with all noise scaled by t the rate is c t^m + O(t^(m+1)).
            It is None if the rate is 0, or if a note says why it was not found.
        budget: Each noise channel's share of that term, the largest first. They add up to 1.
        samples: The number of syndromes behind an estimate.
        approximated: Empty, unless release 0.2 stored the rate and approximated these instructions.
            All the figures can then be far from the circuit's.
        read_as: One sentence on how the source was read.
        notes: Warnings, and why a figure is missing or only bounded.
        title: The name of the source, if it has one.
        version: The release of qenum that computed it.
    """

    _FORMATS, _VERSION, _NOUN = ("qenum-error-rate",), 2, "error rate"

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
    # From a scale and a time limit to the rate, or None where a probability would pass 1.
    _rescaled: Callable[[float, float], "ErrorRate | None"] | None = None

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
        return self._compared(operator.eq, other)

    def __lt__(self, other: "ErrorRate | float") -> bool:
        return self._compared(operator.lt, other)

    def __le__(self, other: "ErrorRate | float") -> bool:
        return self._compared(operator.le, other)

    def __gt__(self, other: "ErrorRate | float") -> bool:
        return self._compared(operator.gt, other)

    def __ge__(self, other: "ErrorRate | float") -> bool:
        return self._compared(operator.ge, other)

    def _compared(self, relation: Callable[[float, float], bool], other: object) -> bool:
        if not isinstance(other, ErrorRate | numbers.Real):
            return NotImplemented
        return relation(float(self), float(other))

    def __repr__(self) -> str:
        return f"ErrorRate({_rate_text(self)}{_caveat(self)})"

    def _view(self) -> View:
        heading = titled(self.title, f"logical error rate with {_subject(self)}")
        return summary(heading, _rows(self), read_as=self.read_as, notes=self.notes)

    def _stored(self) -> Json:
        return {"qenum": self.version} | serial.picked(self, *_STORED)

    @classmethod
    def _restored(cls, data: Json) -> Self:
        given = {name: data[name] for name in _STORED}
        given |= {name: tuple(each) for name, each in given.items() if isinstance(each, list)}
        # Version 1 gave a bound in place of each value that is unknown.
        if given["kind"] == "bounded":
            given["value"] = None
        if len(set(given["discard_bounds"])) > 1:
            given["discard_rate"] = None
        given["notes"] = serial.notes_in(data)
        return cls(**given, version=data["qenum"])

    def plot(
        self,
        ax: "matplotlib.axes.Axes | None" = None,
        *,
        scales: Sequence[float] | None = None,
        label: str | None = None,
        time_limit: float | None = 60,
    ) -> "matplotlib.axes.Axes":
        """Draw the rate against a factor on all the noise, with the leading term as a dashed line.

        The rate is computed again at each scale, so one that was read from JSON plots only its own.
        A line joins the values, with a band for their intervals. A rate that is only bounded is a
        bar between its bounds, and breaks the line.

        Args:
            ax: The matplotlib axes to draw on, or None for a new figure.
            scales: By default from 0.1 to 10. One at which a probability passes 1 is left out.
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
        deadline, rates = clock.now() + time_allowed(time_limit), {}
        for index, scale in enumerate(chosen):
            seconds = max(deadline - clock.now(), 0) / (len(chosen) - index)
            rate = self if scale == 1 else self._rescaled and self._rescaled(scale, seconds)
            if rate and rate.upper:
                rates[scale] = rate
        if not rates:
            raise CodeError(
                "No scale has a rate above 0, so there is nothing to plot. Those at which a "
                "probability passes 1 are left out: try smaller ones."
            )
        return _draw(self, rates, label, ax or new_axes())


_STORED = [each.name for each in fields(ErrorRate) if each.name not in ("version", "_rescaled")]


def _draw(own: ErrorRate, rates: dict[float, ErrorRate], label: str | None, ax: Any) -> Any:
    scales = np.array(list(rates))
    value, lower, upper = np.array([(r.value, r.lower, r.upper) for r in rates.values()], float).T
    is_bounded, name = np.isnan(value), label or _subject(own)
    kinds = " or ".join(dict.fromkeys(r.kind for r in rates.values() if r.value is not None))
    # matplotlib leaves a gap at each NaN.
    (line,) = ax.plot(scales, value, "o-", ms=4, label=kinds and f"{name}, {kinds}{_caveat(own)}")
    colour = line.get_color()
    if (lower < upper)[~is_bounded].any():
        ax.fill_between(scales, lower, upper, ~is_bounded, color=colour, alpha=0.2, lw=0)
    if is_bounded.any():
        at, ends = scales[is_bounded], (lower[is_bounded], upper[is_bounded])
        ax.vlines(at, *ends, color=colour, alpha=0.6, label=f"{name}, bounds{_caveat(own)}")
        for end, marker in zip(ends, "^v"):
            ax.scatter(at[end > 0], end[end > 0], 20, marker=marker, color=colour)
    if own.leading:
        order, coefficient = own.leading
        term = coefficient * scales**order
        style = {"color": colour, "lw": 1, "label": None if label else "leading term"}
        ax.plot(scales, np.where(term <= 1, term, np.nan), "--", **style)
    ax.set(xscale="log", yscale="log", xlabel="factor on all noise")
    ax.set_ylabel("logical errors in a " + ("kept shot" if own.postselect else "shot"))
    if own.title:
        ax.set_title(own.title, parse_math=False)
    ax.grid(alpha=0.25)
    for text in ax.legend(fontsize="small").get_texts():
        text.set_parse_math(False)
    return ax


def _subject(rate: ErrorRate) -> str:
    return "post-selection" if rate.postselect else "the optimal decoder"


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
        return f"{_outwards(rate.lower, rate.upper, 5)}, bounded"
    return (
        f"{rate.value:.3g}, sampled, with a 95% interval of {_outwards(rate.lower, rate.upper, 3)}"
    )


def _caveat(rate: ErrorRate) -> str:
    return ", for an approximate model" * bool(rate.approximated)


def _rows(rate: ErrorRate) -> Iterator[Row]:
    drawn = f", from {rate.samples:,} syndromes" if rate.samples else ""
    yield Row("rate", _rate_text(rate) + drawn + _caveat(rate))
    if rate.postselect:
        share = rate.discard_rate
        text = _outwards(*rate.discard_bounds, 5) if share is None else f"{share:.9g}"
        yield Row("discarded", text)
    if rate.leading:
        term = f"{rate.leading[1]:.9g} t^{rate.leading[0]}"
        yield Row("leading term", f"{term}, with all noise scaled by t{_caveat(rate)}")
    shares = list(rate.budget.items())
    if rest := shares[_CHANNELS_SHOWN + 1 :] and shares[_CHANNELS_SHOWN:]:
        shares[_CHANNELS_SHOWN:] = [(f"{len(rest):,} other channels", sum(s for _, s in rest))]
    yield from listed("budget", (f"{share:.1%} {name}" for name, share in shares))
