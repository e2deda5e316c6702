"""A picture of a network.

Each lego is drawn to the scale of the room around it. Names and leg numbers are written wherever
they can be read, so a large network shows its shape and a small one every detail. Sizes are in
typographic points unless they are called shares.
"""

import itertools
import string
from collections.abc import Hashable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from qenum.algebra.plot import new_axes
from qenum.lego import geometry
from qenum.lego.geometry import BondPath, as_pairs
from qenum.lego.lego import Leg, Lego

# Legos are large pale discs, on which a name can be read. Stoppers are small, dark and angular.
_LEGO_COLOURS = ["#a6c8e8", "#b2df9c", "#d9b8dc", "#f7c6b0", "#a5ddd6", "#d8c3a5", "#d0d0d0"]
_STOPPER_STYLES = {"X": ("^", "#1f3f8f"), "Z": ("s", "#c81e1e"), "Y": ("D", "#1b7837")}
_LEG_COLOURS = {"physical leg": "black", "logical leg": "#e8710a"}
_GATE_BOX = {"boxstyle": "square,pad=0.2", "facecolor": "#ffe680", "linewidth": 0.6}

# Shares of a lego's room: its diameter, a dangling leg, and the bond of a stopper without a place.
_DISC_SHARE, _LEG_SHARE, _STOPPER_BOND_SHARE = 0.32, 0.45, 0.6
_MAX_DISC, _MAX_STOPPER = 30, 9
# A new figure gives each lego this much room, within these bounds on its longer side in inches.
_ROOM_WITHOUT_TEXT, _ROOM_WITH_TEXT, _ROOM_WITH_GATES = 32, 80, 135
_FIGURE_INCHES = 4.5, 14
# More legos than this would mean thousands of labels, which hide the shape and are slow to draw.
_MAX_DETAILED = 200
# With less room than this, the numbers of a lego's legs would run into each other.
_MIN_ROOM_FOR_TEXT = 48
_FONT, _MIN_FONT = 8, 5.5


@dataclass(frozen=True)
class Diagram:
    """What the picture shows of a network. `gates` has each leg's names in the order applied."""

    legos: Mapping[Hashable, Lego]
    bonds: Sequence[tuple[Leg, Leg]]
    physical_legs: Sequence[Leg]
    logical_legs: Sequence[Leg]
    gates: Mapping[Leg, Sequence[str]]
    positions: Mapping[Hashable, tuple[float, float]]


def draw(diagram: Diagram, ax: Any) -> Any:
    index = {name: place for place, name in enumerate(diagram.legos)}
    edges = np.array([[index[a], index[b]] for (a, _), (b, _) in diagram.bonds], int).reshape(-1, 2)
    stoppers = np.array([lego.legs == 1 for lego in diagram.legos.values()])
    if len(diagram.positions) == len(index):
        points = np.array([complex(*diagram.positions[name]) for name in index])
    else:
        lengths = np.where(stoppers[edges].any(axis=1), _STOPPER_BOND_SHARE, 1)
        points = geometry.embed(len(index), edges, lengths)
    room = geometry.room_around(points, stoppers)
    paths = geometry.bond_paths(points, edges, room, stoppers)
    lines = {
        leg: end for bond, path in zip(diagram.bonds, paths) for leg, end in zip(bond, path.ends)
    }
    lines |= _dangling_lines(diagram, index, points, room, lines)

    detailed = (~stoppers).sum() <= _MAX_DETAILED
    wanted = (
        _ROOM_WITH_GATES if diagram.gates else _ROOM_WITH_TEXT if detailed else _ROOM_WITHOUT_TEXT
    )
    tight = float(np.quantile(room, 0.1))
    ax, scale = _framed(ax, np.concatenate([points, *lines.values()]), tight, wanted)
    room = room * scale
    sizes = np.minimum(_DISC_SHARE * room, _MAX_DISC)
    sizes[stoppers] = np.minimum(sizes[stoppers] / 2, _MAX_STOPPER)
    written = detailed & (room >= _MIN_ROOM_FOR_TEXT) & ~stoppers
    _draw_lines(diagram, paths, lines, float(np.clip(np.median(room) / 45, 0.4, 1.5)), ax)
    _draw_legos(diagram, points, sizes, ax)
    for name, place in index.items():
        if written[place]:
            _write_name(name, points[place], sizes[place], ax)
    for leg, line in lines.items():
        place = index[leg[0]]
        number = leg[1] if written[place] else None
        font = float(np.clip(room[place] / 11, _MIN_FONT, _FONT))
        _write_on_leg(number, diagram.gates.get(leg), line, sizes[place] / 2, font, scale, ax)
    if written.any():
        _tag_wrapping_bonds(paths, scale, ax)
    _draw_legend(bool(diagram.gates), ax)
    return ax


def _dangling_lines(
    diagram: Diagram,
    index: Mapping[Hashable, int],
    points: np.ndarray,
    room: np.ndarray,
    bonded: Mapping[Leg, np.ndarray],
) -> dict[Leg, np.ndarray]:
    taken: dict[Hashable, list[float]] = {name: [] for name in index}
    for (name, _), line in bonded.items():
        taken[name].append(float(np.angle(line[1] - line[0])))
        if line[0] == line[-1]:  # No leg may point into a loop.
            taken[name].append(float(np.angle(line[len(line) // 2] - line[0])))
    dangling: dict[Hashable, list[Leg]] = {}
    for leg in [*diagram.physical_legs, *diagram.logical_legs]:
        dangling.setdefault(leg[0], []).append(leg)
    lines, centre = {}, points.mean()
    for name, legs in dangling.items():
        point, length = points[index[name]], _LEG_SHARE * room[index[name]]
        angles = geometry.free_directions(taken[name], len(legs), float(np.angle(point - centre)))
        for leg, angle in zip(legs, angles):
            lines[leg] = np.array([point, point + length * np.exp(1j * angle)])
    return lines


def _framed(ax: Any, drawn: np.ndarray, room: float, wanted: float) -> tuple[Any, float]:
    """Axes around these points, and the typographic points to one unit of length on them."""
    low, high = as_pairs(drawn).min(axis=0) - room / 4, as_pairs(drawn).max(axis=0) + room / 4
    spans = high - low
    if ax is None:
        inches = spans / spans.max() * np.clip(spans.max() / room * wanted / 72, *_FIGURE_INCHES)
        # The legend needs a strip below, and some width.
        ax = new_axes((max(inches[0] + 0.1, 5.5), inches[1] + 0.7))
        # The default layout does not allow for the fixed aspect, and can cut the legend off.
        ax.figure.set_layout_engine("compressed")
    else:
        inches = ax.bbox.size / ax.figure.dpi
    ax.set(xlim=(low[0], high[0]), ylim=(low[1], high[1]), aspect="equal")
    ax.axis("off")
    return ax, float(72 * (inches / spans).min())


def _draw_lines(
    diagram: Diagram, paths: list[BondPath], lines: Mapping[Leg, np.ndarray], width: float, ax: Any
) -> None:
    from matplotlib.collections import LineCollection

    def add(label: str, chosen: list[np.ndarray], **style: Any) -> None:
        if chosen:
            ax.add_collection(LineCollection(list(map(as_pairs, chosen)), label=label, **style))

    add("bond", [path.ends[0] for path in paths if not path.wraps], color="0.55", lw=width)
    halves = [end for path in paths if path.wraps for end in path.ends]
    add("wrapping bond", halves, color="0.55", lw=width, linestyle=(0, (2, 1.2)))
    for label, legs in zip(_LEG_COLOURS, (diagram.physical_legs, diagram.logical_legs)):
        add(label, [lines[leg] for leg in legs], color=_LEG_COLOURS[label], lw=1.2 * width)


def _draw_legos(diagram: Diagram, points: np.ndarray, sizes: np.ndarray, ax: Any) -> None:
    by_kind: dict[tuple[str, bool], list[int]] = {}
    for place, lego in enumerate(diagram.legos.values()):
        by_kind.setdefault((lego.name, lego.legs == 1), []).append(place)
    colours = itertools.cycle(_LEGO_COLOURS)
    for (kind, stopper), places in by_kind.items():
        if stopper:
            marker, edge = _STOPPER_STYLES.get(kind.removeprefix("-"), ("p", "black"))
            face = "white" if kind.startswith("-") else edge
            label = f"{kind} stopper"
        else:
            marker, edge, face, label = "o", "0.3", next(colours), kind
        ax.scatter(
            *as_pairs(points[places]).T,
            sizes[places] ** 2,
            marker=marker,
            facecolors=face,
            edgecolors=edge,
            linewidths=min(0.8, sizes[places].min() / 10),
            zorder=3,
            label=label,
        )


def _write(text: str, point: complex, size: float, ax: Any, **style: Any) -> None:
    style = {"ha": "center", "va": "center_baseline", "zorder": 4, "parse_math": False} | style
    ax.text(point.real, point.imag, text, size=size, clip_on=True, in_layout=False, **style)


def _write_name(name: Hashable, point: complex, disc: float, ax: Any) -> None:
    """A name such as ("gate", 0, 3) takes two lines: its word, and then its numbers."""
    parts = name if isinstance(name, tuple) else (name,)
    rows = [",".join(map(str, run)) for _, run in itertools.groupby(parts, type)] or [""]
    # A character is about 0.6 of the font's size wide.
    fitting = disc / (0.62 * max(1, *map(len, rows)))
    _write("\n".join(rows), point, np.clip(fitting, _MIN_FONT, _FONT), ax, va="center")


def _write_on_leg(
    number: int | None,
    gates: Sequence[str] | None,
    line: np.ndarray,
    reached: float,
    size: float,
    scale: float,
    ax: Any,
) -> None:
    """The number stands where the leg leaves its lego, at `reached`, and the gates follow it."""
    if number is not None:
        point, _ = geometry.point_along(line, (reached + 0.75 * size) / scale)
        patch = {"boxstyle": "circle,pad=0.05", "facecolor": "white", "edgecolor": "none"}
        _write(str(number), point, size, ax, color="0.15", bbox=patch)
        reached += 1.5 * size
    if gates:
        text = ", ".join(gates)
        _, direction = geometry.point_along(line, reached / scale)
        # Half of the box, measured along the leg.
        half = size * min(
            (0.3 * len(text) + 0.3) / max(abs(direction.real), 1e-9),
            0.8 / max(abs(direction.imag), 1e-9),
        )
        point, _ = geometry.point_along(line, (reached + half + 1) / scale)
        _write(text, point, size, ax, bbox=_GATE_BOX, zorder=5)


def _tags() -> Iterator[str]:
    """a, b, ..., z, aa, ab, ...: letters, so that no tag is taken for a leg's number."""
    for length in itertools.count(1):
        yield from map("".join, itertools.product(string.ascii_lowercase, repeat=length))


def _tag_wrapping_bonds(paths: list[BondPath], scale: float, ax: Any) -> None:
    """The two halves of a bond end in the same letter."""
    for tag, path in zip(_tags(), (path for path in paths if path.wraps)):
        for end in path.ends:
            beyond = np.exp(1j * np.angle(end[-1] - end[0])) * 0.8 * _FONT / scale
            _write(tag, end[-1] + beyond, _FONT, ax, color="0.3", style="italic")


def _draw_legend(gates: bool, ax: Any) -> None:
    from matplotlib.patches import Patch

    handles, labels = ax.get_legend_handles_labels()
    if gates:
        handles.append(Patch(facecolor=_GATE_BOX["facecolor"], edgecolor="black", linewidth=0.6))
        labels.append("gates, in order")
    place = {"loc": "upper center", "bbox_to_anchor": (0.5, 0), "borderaxespad": 0}
    legend = ax.legend(handles, labels, ncols=4, frameon=False, fontsize="small", **place)
    # The key keeps one size, however large or small the network's own marks are.
    for handle, text in zip(legend.legend_handles, legend.get_texts()):
        text.set_parse_math(False)
        if hasattr(handle, "set_sizes"):
            handle.set_sizes([36 if text.get_text().endswith(" stopper") else 110])
        elif hasattr(handle, "set_dashes"):
            handle.set_linewidth(1.5)
