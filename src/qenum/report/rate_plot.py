"""Draw error rates against the noise."""

from typing import Any, NamedTuple

import numpy as np


class Curve(NamedTuple):
    """The rates of one question.

    Attributes:
        points: A row for each scale: that, the value or NaN, and the two ends of its interval.
        leading: The order and the coefficient of the leading term.
        name, kinds, caveat: The parts of its entry in the legend.
    """

    points: np.ndarray
    leading: tuple[int, float] | None
    name: str
    kinds: str
    caveat: str


def draw(
    ax: Any, curve: Curve, p: float | None, unit: str, title: str | None, *, names_term: bool
) -> Any:
    (scales, value, lower, upper), name, caveat = curve.points.T, curve.name, curve.caveat
    noise, is_bounded = scales * float(p or 1), np.isnan(value)
    # matplotlib leaves a gap at each NaN.
    (line,) = ax.plot(
        noise, value, "o-", ms=4, label=curve.kinds and f"{name}, {curve.kinds}{caveat}"
    )
    colour = line.get_color()
    if (is_sampled := ~is_bounded & (lower < upper)).any():
        ax.fill_between(noise, lower, upper, ~is_bounded, color=colour, alpha=0.2, lw=0)
        # A band needs two neighbours.
        if len(noise) == 1 or is_bounded.any():
            ax.vlines(noise[is_sampled], lower[is_sampled], upper[is_sampled], color=colour)
    if is_bounded.any():
        at, ends = noise[is_bounded], (lower[is_bounded], upper[is_bounded])
        ax.vlines(at, *ends, color=colour, alpha=0.6, label=f"{name}, bounds{caveat}")
        for end, marker in zip(ends, "^v"):
            ax.scatter(at[end > 0], end[end > 0], 20, marker=marker, color=colour)
    if curve.leading:
        order, coefficient = curve.leading
        term = coefficient * scales**order
        style = {"color": colour, "lw": 1, "label": "leading term" if names_term else None}
        ax.plot(noise, np.where(term <= 1, term, np.nan), "--", **style)
    ax.set(xscale="log", yscale="log", xlabel="physical error rate" if p else "factor on all noise")
    ax.set_ylabel(f"logical errors in a {unit}")
    if title:
        ax.set_title(title, parse_math=False)
    ax.grid(alpha=0.25)
    for text in ax.legend(fontsize="small").get_texts():
        text.set_parse_math(False)
    return ax
