"""A picture of a network."""

from collections import Counter
from collections.abc import Hashable, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from qenum.algebra.plot import new_axes

if TYPE_CHECKING:
    from qenum.lego.network import Network

_PALETTE = ["#4c78a8", "#59a14f", "#b279a2", "#edc948", "#76b7b2", "#9c755f", "#bab0ac"]
_STOPPER_COLOURS = {"X": "#1f4e9c", "Z": "#d62728"}
_MAX_LABELS = 30


def _layout(names: list[Hashable], edges: np.ndarray) -> np.ndarray:
    """Place the legos so that distances in the plane follow distances along bonds."""
    from scipy.sparse import coo_array, csgraph

    count = len(names)
    graph = coo_array((np.ones(len(edges)), tuple(edges.T)), (count, count))
    distances = csgraph.shortest_path(graph.tocsr(), directed=False, unweighted=True)
    distances[np.isinf(distances)] = distances[np.isfinite(distances)].max() + 1
    centring = np.eye(count) - 1 / count
    values, vectors = np.linalg.eigh(-centring @ distances**2 @ centring / 2)
    plane = np.pad(vectors * np.sqrt(abs(values)), ((0, 0), (1, 0)))
    points = plane[:, -1] + 1j * plane[:, -2] + 0.05 * np.exp(2j * np.arange(count))
    for _ in range(60 if count < 500 else 0):
        gaps = points[:, None] - points
        weights = 1 / np.maximum(distances, 1) ** 2
        targets = points + distances * gaps / np.maximum(abs(gaps), 1e-9)
        np.fill_diagonal(targets, points)
        points = (weights * targets).sum(axis=1) / weights.sum(axis=1)
    return points


def _free_directions(taken: list[float], count: int, outward: float) -> list[float]:
    """Spread `count` legs over the widest gaps between the bonds."""
    if not taken:
        return [outward + 2 * np.pi * index / count for index in range(count)]
    starts = np.sort(np.mod(taken, 2 * np.pi))
    gaps = np.diff(starts, append=starts[0] + 2 * np.pi)
    shares = np.zeros(len(gaps), int)
    for _ in range(count):
        shares[np.argmax(gaps / (shares + 2) + 1e-3 * np.sin(starts + gaps / 2 + 0.3))] += 1
    return [
        s + gap * (i + 1) / (n + 1) for s, gap, n in zip(starts, gaps, shares) for i in range(n)
    ]


def draw(network: "Network", positions: Mapping[Hashable, tuple[float, float]], ax: Any) -> Any:
    from matplotlib.collections import LineCollection

    names, _ = list(network.legos), network.q
    index = {name: place for place, name in enumerate(names)}
    edges = np.array([[index[a], index[b]] for (a, _), (b, _) in network.bonds], int).reshape(-1, 2)
    placed = len(positions) == len(names)
    points = np.array([complex(*positions[n]) for n in names]) if placed else _layout(names, edges)
    ax = ax or new_axes((6.8, 5.6))
    angles: list[list[float]] = [[] for _ in names]
    seen: Counter[tuple[int, int]] = Counter()
    curves, along = [], np.linspace(0, 1, 24)
    for a, b in np.sort(edges, axis=1).tolist():
        turn = seen[a, b]
        seen[a, b] += 1
        bend = 0.5 * ((turn + 1) // 2) * (-1) ** turn
        curve = points[a] + (points[b] - points[a]) * (along + 1j * bend * along * (1 - along))
        if a == b:
            curve = points[a] + 0.15j * (1 + turn / 2) * (1 - np.exp(2j * np.pi * along))
        angles[a].append(np.angle(curve[1] - curve[0]))
        angles[b].append(np.angle(curve[-2] - curve[-1]))
        curves.append(np.column_stack([curve.real, curve.imag]))
    extent = max(np.ptp(points.real), np.ptp(points.imag), 1) + 1
    width = float(np.clip(10 / extent, 0.3, 1.6))
    ax.add_collection(LineCollection(curves, colors="0.45", linewidths=width, label="bond"))
    legs: dict[int, list[bool]] = {}
    for logical, dangling in ((False, network.physical_legs), (True, network.logical_legs)):
        for name, _ in dangling:
            legs.setdefault(index[name], []).append(logical)
    stubs: dict[bool, list] = {False: [], True: []}
    for place, kinds in legs.items():
        outward = float(np.angle(points[place] - points.mean()))
        for logical, angle in zip(kinds, _free_directions(angles[place], len(kinds), outward)):
            tip = points[place] + 0.42 * np.exp(1j * angle)
            stubs[logical].append([(points[place].real, points[place].imag), (tip.real, tip.imag)])
    for logical, label, colour in (
        (False, "physical leg", "black"),
        (True, "logical leg", "#f28e2b"),
    ):
        if stubs[logical]:
            ax.add_collection(
                LineCollection(stubs[logical], colors=colour, linewidths=1.3 * width, label=label)
            )
    _draw_legos(network, points, min(90 / extent, 24) ** 2, ax)
    ax.set_aspect("equal")
    ax.margins(0.06)
    ax.axis("off")
    ax.legend(
        markerscale=min(1, extent / 11),
        loc="upper center",
        bbox_to_anchor=(0.5, 0),
        ncols=4,
        frameon=False,
        fontsize="small",
    )
    return ax


def _draw_legos(network: "Network", points: np.ndarray, area: float, ax: Any) -> None:
    by_kind: dict[tuple[str, bool], list[int]] = {}
    for place, lego in enumerate(network.legos.values()):
        by_kind.setdefault((lego.name, lego.legs == 1), []).append(place)
    for number, ((kind, stopper), places) in enumerate(by_kind.items()):
        colour = _STOPPER_COLOURS.get(kind, _PALETTE[number % len(_PALETTE)])
        label, size = (f"{kind} stopper", area / 3) if stopper else (kind, area)
        chosen = points[places]
        ax.scatter(
            chosen.real,
            chosen.imag,
            size,
            colour,
            edgecolors="white",
            linewidths=0.5,
            zorder=3,
            label=label,
        )
    for name, point in zip(network.legos if len(points) <= _MAX_LABELS else (), points):
        if isinstance(name, str | int):
            ax.text(
                point.real,
                point.imag,
                str(name),
                ha="center",
                va="center",
                size=8,
                zorder=4,
                parse_math=False,
            )
