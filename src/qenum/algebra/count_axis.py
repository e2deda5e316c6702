"""Ticks for an axis whose coordinate is the logarithm of a count, labelled with the count.

matplotlib's own log scale holds the values as floats, which end at 10^308. Counts do not.
This module imports matplotlib, so import it only to draw.
"""

import math
from collections.abc import Sequence

from matplotlib.axis import Axis
from matplotlib.ticker import FuncFormatter, Locator, MaxNLocator

# Up to this many decades in view, evenly spaced counts still lie apart on a log scale.
_LINEAR_DECADES = 1.1
# Up to this many, ticks at 1, 2 and 5 do. Beyond, only powers of ten are marked.
_SUBDIVIDED_DECADES = 3.6
# Counts from 0.001 to 100,000 are shorter written out than as powers of ten.
_PLAIN_POWERS = range(-3, 6)


def label_with_counts(axis: Axis) -> None:
    axis.set_major_locator(_RoundCounts())
    axis.set_major_formatter(FuncFormatter(lambda power, _: _count_text(power, axis)))


class _RoundCounts(Locator):
    """Follows the limits of the view, so that a zoomed picture is readable too."""

    def __call__(self) -> Sequence[float]:
        return self.tick_values(*self.axis.get_view_interval())

    def tick_values(self, vmin: float, vmax: float) -> Sequence[float]:
        low, high = sorted((vmin, vmax))
        if high - low > _SUBDIVIDED_DECADES:
            powers = MaxNLocator(integer=True, steps=[1, 2, 5, 10]).tick_values(low, high)
        elif high - low > _LINEAR_DECADES:
            decades = range(math.floor(low), math.ceil(high) + 1)
            powers = [decade + math.log10(digit) for decade in decades for digit in (1, 2, 5)]
        else:
            decade = math.floor(high)
            digits = MaxNLocator(integer=True, steps=[1, 2, 5, 10]).tick_values(
                10 ** (low - decade), 10 ** (high - decade)
            )
            powers = [decade + math.log10(digit) for digit in digits if digit > 0]
        return [power for power in powers if low - 1e-9 <= power <= high + 1e-9]


def _count_text(power: float, axis: Axis) -> str:
    """10^power. All the ticks of an axis are written out, or none is."""
    if all(math.floor(tick) in _PLAIN_POWERS for tick in [power, *axis.get_majorticklocs()]):
        return f"{10**power:,.6g}"
    decade = math.floor(power + 1e-9)
    digits = f"{10 ** (power - decade):.6g}"
    if decade == 0:
        return digits
    return f"$10^{{{decade}}}$" if digits == "1" else rf"${digits}\times10^{{{decade}}}$"
