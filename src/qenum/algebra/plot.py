"""Pictures of enumerators. They plot logarithms, so no coefficient is too large."""

import math
from fractions import Fraction
from typing import Any

import numpy as np

from qenum.algebra.scalars import Scalar
from qenum.runtime.errors import CodeError


def new_axes(size: tuple[float, float]) -> Any:
    import matplotlib.pyplot as plt

    return plt.subplots(figsize=size, layout="constrained")[1]


def _log10(value: Scalar) -> float:
    if isinstance(value, int | Fraction):
        return math.log10(abs(value.numerator)) - math.log10(value.denominator)
    return math.log10(abs(complex(value)))


def plot_enumerators(
    named: dict[str, Any], marked: int | None = None, ax: Any = None, label: str = "d = {}"
) -> Any:
    """Curves for enumerators in one variable, or the first one's heat map for two."""
    first = next(iter(named.values()))
    if len(getattr(first, "variables", ())) not in (1, 2):
        raise CodeError("Only an enumerator in one or two variables, with no open leg, plots.")
    ax = ax or new_axes((6.4, 4.4))
    if len(first.variables) == 2:
        _heat_map(first, ax)
    else:
        _curves(named, marked, label, ax)
    if first.truncated:
        ax.set_title(f"truncated at weight {first.max_weight}", loc="right", fontsize="small")
    return ax


def _curves(named: dict[str, Any], marked: int | None, label: str, ax: Any) -> None:
    from matplotlib.ticker import FuncFormatter, MaxNLocator

    for (name, enumerator), marker, layer in zip(named.items(), "os", (3, 2)):
        points = [(weight, _log10(value)) for (weight,), value in enumerator.items()]
        size = (3.5 if marker == "o" else 5.5) * (1 if len(points) < 100 else 0.45)
        ax.plot(*zip(*points), marker, markersize=size, label=name, zorder=layer)
    if marked is not None:
        ax.axvline(marked, color="0.35", linestyle="--", linewidth=1, label=label.format(marked))
    ax.xaxis.set_major_locator(MaxNLocator(integer=True))
    ax.yaxis.set_major_locator(MaxNLocator(integer=True))
    ax.yaxis.set_major_formatter(FuncFormatter(lambda power, _: f"$10^{{{power:g}}}$"))
    ax.set(xlabel="weight", ylabel="coefficient")
    ax.grid(alpha=0.25)
    ax.legend(loc="lower right")


def _heat_map(enumerator: Any, ax: Any) -> None:
    exponents = np.array(list(enumerator.terms) or [(0, 0)])
    # Weights that only take even values would otherwise draw as stripes.
    steps = np.maximum(np.gcd.reduce(exponents, axis=0), 1)
    cells = exponents // steps
    image = np.full(cells.max(axis=0) + 1, np.nan)
    image[tuple(cells.T)] = [_log10(value) for value in enumerator.terms.values()] or np.nan
    extent = [edge * step for size, step in zip(image.shape, steps) for edge in (-0.5, size - 0.5)]
    drawn = ax.imshow(
        image.T, origin="lower", extent=extent, aspect="auto", interpolation="nearest"
    )
    ax.figure.colorbar(drawn, ax=ax, label=r"$\log_{10}$ coefficient")
    names = [name.upper() if enumerator.kind == "double" else name for name in enumerator.variables]
    ax.set(xlabel=f"{names[0]} weight", ylabel=f"{names[1]} weight")
