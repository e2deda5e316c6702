"""Pictures of enumerators. They plot logarithms, so no coefficient is too large."""

import math
from collections.abc import Iterable
from fractions import Fraction
from typing import Any

import numpy as np

from qenum.algebra.formulas import shown_error
from qenum.algebra.scalars import Scalar, log_of
from qenum.runtime.errors import CodeError
from qenum.runtime.printable import printable

CHART_INCHES = 6.4, 4.4
# Counts are written beside their points, or in their cells, while they fit: in about this many
# characters across the chart.
_CHARACTERS_ACROSS = 72
# With more points than this, full-sized markers would merge into a band.
_MAX_LARGE_MARKERS = 50
# The least height of a chart in decades, so that equal counts still get an axis with ticks.
_MIN_DECADES = 0.5
_SIGNED = "|coefficient|"


# A weight to draw a line at, and its words in the legend.
Mark = tuple[int, str]
# The id of the artists that would mislead, or cover each other, once another plot shares the axes.
ALONE = "qenum-alone"


def new_axes(size: tuple[float, float] = CHART_INCHES) -> Any:
    import matplotlib.pyplot as plt

    return plt.subplots(figsize=size, layout="constrained")[1]


def _log10(value: Scalar) -> float:
    return log_of(value).real / math.log(10)


def plot_enumerators(
    named: dict[str, Any], mark: Mark | None, ax: Any, label: str | None, title: str | None = None
) -> Any:
    """Curves for enumerators in one variable, or the first one's heat map for two.

    The `title` that a lone plot is given moves to the legend once another plot shares the axes.
    """
    name, first = next(iter(named.items()))
    if hasattr(first, "open_legs") or len(first.variables) not in (1, 2):
        raise CodeError("Only an enumerator in one or two variables, with no open leg, plots.")
    ax = ax or new_axes()
    if len(first.variables) == 2:
        whose = ", ".join([name] * (len(named) > 1) + [_as_text(label)] * (label is not None))
        _heat_map(first, whose and f" of {whose}", ax)
    else:
        _curves(named, mark, (label, title), ax)
    if first.truncated:
        ax.set_title(f"truncated at weight {first.max_weight}", loc="right", fontsize="small")
    return ax


def _is_negative(value: Scalar) -> bool:
    return math.cos(log_of(value).imag) == -1


def _quantity(values: Iterable[Scalar]) -> str:
    """A log scale has no signs, so its label must say when it drops one."""
    signed = any(
        value < 0 if isinstance(value, int | Fraction) else complex(value) != abs(complex(value))
        for value in values
    )
    return _SIGNED if signed else "coefficient"


def _fit_in_full(values: list[Scalar], columns: int) -> bool:
    """Whether these are integers that can be written out in this many columns side by side."""
    digits = _CHARACTERS_ACROSS // columns - 1
    return all(type(value) is int and abs(value) < 10**digits for value in values)


def _as_text(label: object) -> str:
    """matplotlib would read what stands between two dollar signs as a formula."""
    return printable(str(label)).replace("$", r"\$")


def overlaid(ax: Any) -> list[Any]:
    """For each plot of enumerators on these axes, its label, its title and its named lines."""
    return [line.qenum_plot for line in ax.lines if hasattr(line, "qenum_plot")]


def _name_plots(ax: Any) -> None:
    """A plot without a name gets its number once it has company, and so do those of one name."""
    plots = overlaid(ax)
    has_company = len(plots) > 1
    labels = [title if label is None and has_company else label for label, title, _ in plots]
    for number, (label, (_, title, lines)) in enumerate(zip(labels, plots), 1):
        if has_company and title and ax.get_title() == printable(title):
            ax.set_title("")
        is_unclear = has_company and (label is None or labels.count(label) > 1)
        words = [_as_text(label)] * (label is not None) + [f"plot {number}"] * is_unclear
        for line, name in lines.items():
            line.set_label(f"{name} ({', '.join(words)})" if words else name)


def _curves(named: dict[str, Any], mark: Mark | None, names: tuple, ax: Any) -> None:
    from matplotlib.ticker import MaxNLocator

    from qenum.algebra.count_axis import label_with_counts

    curves = [
        {weight: value for (weight,), value in each._nonzero.items()} for each in named.values()
    ]
    lines, has_company = {}, bool(overlaid(ax))
    shrink = np.clip(_MAX_LARGE_MARKERS / max(1, *map(len, curves)), 0.4, 1)
    for name, curve, marker, layer in zip(named, curves, "os", (3, 2)):
        size = (3.5 if marker == "o" else 6.5) * shrink
        powers = list(map(_log10, curve.values()))
        (line,) = ax.plot(list(curve), powers, marker, markersize=size, zorder=layer)
        lines[line] = name
        _qualify(named[name], line, ax)
    colours = [line.get_color() for line in lines]
    next(iter(lines)).qenum_plot = *names, lines
    if mark is not None:
        colour = colours[-1] if has_company else "0.35"
        lines[ax.axvline(mark[0], color=colour, linestyle="--", linewidth=1, zorder=1)] = mark[1]
    _name_plots(ax)
    values = [value for curve in curves for value in curve.values()]
    if has_company:
        for artist in ax.findobj(lambda each: each.get_gid() == ALONE):
            artist.remove()
        ax.autoscale(axis="y")
    elif _fit_in_full(values, 1 + max(max(curve, default=0) for curve in curves)):
        _write_counts(curves, colours, ax)
        ax.margins(0.07, 0.12)
    low, high = ax.get_ylim()
    if (missing := _MIN_DECADES - (high - low)) > 0:
        ax.set_ylim(low, high + missing)
    ax.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    label_with_counts(ax.yaxis)
    is_signed = has_company and ax.get_ylabel() == _SIGNED
    ax.set(xlabel="weight", ylabel=_SIGNED if is_signed else _quantity(values))
    ax.grid(alpha=0.25)
    points = [
        point for line in ax.lines if line.get_linestyle() == "None" for point in line.get_xydata()
    ]
    ax.legend(loc="best" if has_company else _free_corner(points, ax))


def _qualify(enumerator: Any, line: Any, ax: Any) -> None:
    """Draw what a curve's points cannot say: signs, bounds, and coefficients that may be 0."""
    known, colour = enumerator._nonzero, line.get_color()
    errors = {e: error for e in enumerator.terms if (error := shown_error(enumerator, e))}
    bars = [
        (e[0], _log10(abs(known[e]) - error), _log10(abs(known[e]) + error))
        for e, error in errors.items()
        if e in known
    ]
    if bars:
        ax.vlines(*zip(*bars), color=colour, linewidth=1)
    negative = {e: value for e, value in known.items() if _is_negative(value)}
    limits = {e: abs(enumerator[e]) + error for e, error in errors.items() if e not in known}
    for label, marker, points in ("negative", "o", negative), ("at most; may be 0", "v", limits):
        if points:
            is_listed = label in ax.get_legend_handles_labels()[1]
            place = [e[0] for e in points], list(map(_log10, points.values()))
            size = 12 if points is negative else 6
            style = {"color": colour, "markerfacecolor": "none", "markersize": size}
            ax.plot(*place, marker, label=None if is_listed else label, **style)


def _free_corner(points: list[tuple[int, float]], ax: Any) -> str:
    """Where the legend covers no point. matplotlib's own choice would cover a point's count."""
    x, y = (
        (p - low) / (high - low)
        for p, (low, high) in zip(np.reshape(points, (-1, 2)).T, (ax.get_xlim(), ax.get_ylim()))
    )
    # The legend takes up to about a third of the chart each way.
    left, right, lower, upper = x < 0.36, x > 0.64, y < 0.3, y > 0.7
    covered = {
        "lower right": lower & right,
        "upper left": upper & left,
        "upper right": upper & right,
    }
    return min(covered, key=lambda corner: covered[corner].sum())


def _write_counts(curves: list[dict[int, int]], colours: list[str], ax: Any) -> None:
    """At each weight the larger count goes above its point, and a smaller one below."""
    from matplotlib.offsetbox import AnnotationBbox, TextArea

    for weight in sorted(set().union(*curves)):
        counts = {curve[weight]: c for curve, c in zip(curves, colours) if weight in curve}
        shared = len(counts) < sum(weight in curve for curve in curves)
        for count, side in zip(sorted(counts, key=abs, reverse=True), (1, -1)):
            text = TextArea(
                str(count), textprops={"size": 8, "c": "k" if shared else counts[count]}
            )
            ax.add_artist(
                AnnotationBbox(
                    text,
                    (weight, _log10(count)),
                    (0, 10 * side),
                    boxcoords="offset points",
                    pad=0.05,
                    bboxprops={"facecolor": "white", "edgecolor": "none"},
                    gid=ALONE,
                )
            )


def _heat_map(enumerator: Any, whose: str, ax: Any) -> None:
    from matplotlib.ticker import MaxNLocator, MultipleLocator

    from qenum.algebra.count_axis import label_with_counts

    exponents = np.array(list(enumerator.terms) or [(0, 0)])
    known = enumerator._nonzero
    values = list(known.values())
    powers = list(map(_log10, values))
    # Weights that only take even values would otherwise draw as stripes.
    steps = np.maximum(np.gcd.reduce(exponents, axis=0), 1)
    cells = exponents // steps
    image = np.full(cells.max(axis=0) + 1, np.nan)
    image[tuple((np.array(list(known), int).reshape(-1, 2) // steps).T)] = powers
    extent = [edge * step for size, step in zip(image.shape, steps) for edge in (-0.5, size - 0.5)]
    low = min(powers, default=0)
    high = max([*powers, low + _MIN_DECADES])
    drawn = ax.imshow(
        image.T, origin="lower", extent=extent, aspect="auto", interpolation="nearest"
    )
    drawn.set_clim(low, high)
    label_with_counts(ax.figure.colorbar(drawn, ax=ax, label=_quantity(values) + whose).ax.yaxis)
    # The colour bar takes about two columns.
    in_full = _fit_in_full(values, max(image.shape) + 2)
    for place, value in enumerator.terms.items():
        text = str(value) if in_full else "−" * _is_negative(value)
        if text := text if place in known else "?":
            colour = "white" if place in known and _log10(value) < (low + high) / 2 else "black"
            ax.text(*place, text, ha="center", va="center", size=8, color=colour)
    for axis, size, step in zip((ax.xaxis, ax.yaxis), image.shape, steps):
        # A tick under the middle of a cell, so that none names a weight that does not occur.
        marks = MaxNLocator(integer=True, steps=[1, 2, 5, 10]).tick_values(0, max(size - 1, 1))
        axis.set_major_locator(MultipleLocator(step * (marks[1] - marks[0])))
    names = [name.upper() if enumerator.kind == "double" else name for name in enumerator.variables]
    ax.set_xlabel(f"{names[0]} weight", parse_math=False)
    ax.set_ylabel(f"{names[1]} weight", parse_math=False)
