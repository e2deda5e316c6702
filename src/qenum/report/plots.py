"""The pictures of a report and of a timeline."""

import math
import textwrap
from collections import Counter
from collections.abc import Sequence
from typing import Any

from qenum.algebra.enumerator import Enumerator
from qenum.algebra.plot import ALONE, new_axes, overlaid, plot_enumerators
from qenum.distances.result import Distance
from qenum.report.render import ALARM_COLOUR
from qenum.runtime.printable import printable

# About this many labels fit above each other on a chart.
_LABELS_HIGH = 28
_ALARMS = "qenum-alarms"


def plot_report(
    curves: dict[str, Enumerator],
    distance: Distance,
    heading: str,
    warnings: Sequence[str],
    read_as: str,
    ax: Any,
    label: str | None,
) -> Any:
    mark = (distance.lower, distance.bounds_text()) if distance.exact else None
    ax = plot_enumerators(curves, mark, ax, label, heading)
    alarms = [textwrap.fill(each, 80) for each in warnings]
    for earlier in ax.findobj(lambda each: each.get_gid() == _ALARMS):
        alarms.insert(0, earlier.get_text())
        earlier.remove()
    if alarms:
        ax.annotate(
            "\n".join(alarms),
            (0.5, 1),
            (0, 8),
            xycoords=ax.title,
            textcoords="offset points",
            ha="center",
            va="bottom",
            fontsize="small",
            color="white",
            backgroundcolor=ALARM_COLOUR,
            parse_math=False,
            gid=_ALARMS,
        )
    if len(overlaid(ax)) > 1:
        return ax
    ax.set_title(printable(heading), parse_math=False)
    ax.annotate(
        textwrap.fill(read_as, 90),
        (0.5, 0),
        (0, -4),
        xycoords=ax.xaxis.label,
        textcoords="offset points",
        ha="center",
        va="top",
        fontsize="small",
        parse_math=False,
        gid=ALONE,
    )
    return ax


def plot_timeline(
    rows: Sequence[tuple[int, int, int, Distance]], gaps: Sequence[int], ax: Any
) -> Any:
    """Each row is (tick, n, k, distance). At each tick in `gaps`, repeats are left out."""
    from matplotlib.ticker import FuncFormatter, MaxNLocator

    ax = ax or new_axes()
    ticks, n, k, distances = zip(*rows)
    places, d = range(len(rows)), [distance.value or math.nan for distance in distances]
    # Each curve is thinner than the last, so that none hides another of the same height.
    for label, values, style, width in (
        ("n", n, "C0", 4),
        ("k", k, "C1", 2.6),
        ("d", d, "C2", 1.2),
    ):
        ax.plot(
            places,
            values,
            ".-",
            color=style,
            drawstyle="steps-mid",
            label=label,
            lw=width,
            ms=4 + 2 * width,
        )
    lower, upper = zip(*((distance.lower, distance.upper) for distance in distances))
    if lower != upper:
        ax.fill_between(
            places, lower, upper, step="mid", alpha=0.25, color="C2", label="bounds on d"
        )
    for index, start in enumerate(gaps):
        place, label = sum(tick < start for tick in ticks) - 0.5, "repeats left out"
        ax.axvline(place, color="0.35", linestyle=":", label=None if index else label)
    ax.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    ax.xaxis.set_major_formatter(
        FuncFormatter(lambda place, _: str(ticks[int(place)]) if place in places else "")
    )
    ax.set_yscale("symlog", base=2, linthresh=1, linscale=0.5)
    # The strip below zero holds the legend.
    ax.set(xlabel="tick", ylim=(-0.2 - 0.12 * math.log2(2 * max(n)), 1.5 * max(n)))
    ax.minorticks_off()
    _mark_values([*n, *k, *lower, *upper], ax)
    ax.grid(alpha=0.25)
    ax.legend(loc="lower center", ncols=5, fontsize="small")
    return ax


def _mark_values(values: list[int], ax: Any) -> None:
    """Ticks at the values that occur, the commonest first, as far as their labels do not touch."""
    height = ax.yaxis.get_transform().transform
    low, high = height(ax.get_ylim())
    marks: dict[int, float] = {}
    for value, _ in Counter(values).most_common():
        (level,) = height([value])
        if all(abs(level - other) > (high - low) / _LABELS_HIGH for other in marks.values()):
            marks[value] = level
    ax.set_yticks(sorted(marks), [f"{value:,}" for value in sorted(marks)])
