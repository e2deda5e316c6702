"""Where the parts of a network's picture go. A point of the plane is a complex number."""

from collections import Counter
from dataclasses import dataclass

import numpy as np

# Rounds of stress majorisation. Each costs a pass over all pairs, so large networks skip them.
_SMOOTHING_ROUNDS, _MAX_SMOOTHED = 60, 500
# Looking for legos in the way of each bond also costs a pass over all pairs.
_MAX_DETOURED = 500
# The 2-by-2 torus has eight legos. Fewer are no lattice, and their long bonds are drawn whole.
_MIN_LATTICE = 8
# Each half of a wrapping bond is this share of a step, so that it ends outside the lattice.
_HALF_BOND = 0.62
# Samples along a curved bond, from its first lego to its second.
_ALONG = np.linspace(0, 1, 25)


@dataclass(frozen=True)
class BondPath:
    """The line of a bond as seen from each of its two legos: `ends[i]` starts at lego i.

    The ends of an ordinary bond are one line and its reverse. A bond that `wraps` leaves the
    lattice on one side and comes back on the other, so its ends are two short lines.
    """

    ends: tuple[np.ndarray, np.ndarray]
    wraps: bool = False


def embed(count: int, edges: np.ndarray, lengths: np.ndarray) -> np.ndarray:
    """Points whose distances in the plane follow the distances along edges of these lengths.

    Classical multidimensional scaling gives the start, and stress majorisation improves it.
    """
    from scipy.sparse import csgraph

    graph = np.zeros((count, count))
    graph[tuple(edges.T)] = lengths
    distances = csgraph.shortest_path(graph, directed=False)
    distances[np.isinf(distances)] = distances[np.isfinite(distances)].max() + 1
    centring = np.eye(count) - 1 / count
    values, vectors = np.linalg.eigh(-centring @ distances**2 @ centring / 2)
    plane = np.pad(vectors * np.sqrt(abs(values)), ((0, 0), (1, 0)))
    # The small spiral parts legos that the scaling puts on one spot.
    points = plane[:, -1] + 1j * plane[:, -2] + 0.05 * np.exp(2j * np.arange(count))
    weights = 1 / np.where(distances > 0, distances, 1) ** 2
    for _ in range(_SMOOTHING_ROUNDS if count < _MAX_SMOOTHED else 0):
        gaps = points[:, None] - points
        targets = points + distances * gaps / np.maximum(abs(gaps), 1e-9)
        np.fill_diagonal(targets, points)
        points = (weights * targets).sum(axis=1) / weights.sum(axis=1)
    return points


def room_around(points: np.ndarray, stoppers: np.ndarray) -> np.ndarray:
    """The distance from each point to the nearest other lego that is no stopper."""
    from scipy.spatial import KDTree

    large = np.unique(points[~stoppers] if (~stoppers).sum() > 1 else points)
    if len(large) < 2:
        return np.ones(len(points))
    tree = KDTree(as_pairs(large))
    own = tree.query(as_pairs(large), k=2)[0][:, 1]
    return own[tree.query(as_pairs(points))[1]]


def as_pairs(points: np.ndarray) -> np.ndarray:
    return np.column_stack([points.real, points.imag])


def bond_paths(
    points: np.ndarray, edges: np.ndarray, room: np.ndarray, stoppers: np.ndarray
) -> list[BondPath]:
    """Straight lines, except for a bond that wraps, loops, has a twin or would hit a lego."""
    paths, seen = [], Counter[tuple[int, int]]()
    for (a, b), shift in zip(edges.tolist(), _wrapping_shifts(points, edges, stoppers)):
        first, last = sorted((a, b))
        twins = seen[first, last]
        seen[first, last] += 1
        # Twins bend to alternate sides, ever wider.
        bend = 0.9 * ((twins + 1) // 2) * (-1) ** twins
        if shift:
            step = _HALF_BOND * _ALONG * (points[b] + shift - points[a]) * np.exp(0.5j * bend)
            paths.append(BondPath((points[a] + step, points[b] - step), wraps=True))
            continue
        if not twins and _is_blocked(points, room, a, b):
            bend = 0.6
        chord = points[last] - points[first]
        line = points[first] + chord * (_ALONG + 1j * bend * _ALONG * (1 - _ALONG))
        if a == b:
            outward = np.angle(points[a] - points.mean()) + 2 * twins
            petal = np.sin(np.pi * _ALONG) ** 0.5 * np.exp(1j * (outward + 1.5 * (_ALONG - 0.5)))
            line = points[a] + 0.5 * room[a] * petal
        paths.append(BondPath((line, line[::-1]) if a == first else (line[::-1], line)))
    return paths


def _wrapping_shifts(points: np.ndarray, edges: np.ndarray, stoppers: np.ndarray) -> np.ndarray:
    """For each bond, the period that brings its second lego next to its first, or zero.

    A direction is periodic if the legos stand in three or more evenly spaced lines across it, and
    several bonds join the first line to the last. So a torus built by hand is found too.
    """
    shifts = np.zeros(len(edges), complex)
    if (~stoppers).sum() < _MIN_LATTICE:
        return shifts
    for unit, coordinates in ((1, points.real), (1j, points.imag)):
        lines = np.unique(coordinates[~stoppers].round(9))
        gaps = np.diff(lines)
        if len(gaps) > 1 and np.allclose(gaps, gaps[0]):
            spans = coordinates[edges[:, 1]] - coordinates[edges[:, 0]]
            across = np.isclose(abs(spans), np.ptp(lines)) & ~stoppers[edges].any(axis=1)
            if across.sum() > 1:
                shifts -= unit * across * np.sign(spans) * (np.ptp(lines) + gaps[0])
    return shifts


def _is_blocked(points: np.ndarray, room: np.ndarray, a: int, b: int) -> bool:
    """Whether the straight bond would pass through another lego, and seem to end there."""
    chord = points[b] - points[a]
    if not chord or len(points) > _MAX_DETOURED:
        return False
    frame = (points - points[a]) / chord
    between = (frame.real > 0.01) & (frame.real < 0.99)
    return bool((between & (abs(frame.imag * chord) < 0.1 * room)).any())


def free_directions(taken: list[float], count: int, outward: float) -> list[float]:
    """The angles of `count` legs, spread over the widest gaps between the angles of the bonds."""
    if not taken:
        return [outward + 2 * np.pi * index / count for index in range(count)]
    starts = np.sort(np.mod(taken, 2 * np.pi))
    gaps = np.diff(starts, append=starts[0] + 2 * np.pi)
    shares = np.zeros(len(gaps), int)
    for _ in range(count):
        # The sine breaks ties in the same way all over a lattice.
        shares[np.argmax(gaps / (shares + 2) + 1e-3 * np.sin(starts + gaps / 2 + 0.3))] += 1
    return [
        s + gap * (i + 1) / (n + 1) for s, gap, n in zip(starts, gaps, shares) for i in range(n)
    ]


def point_along(line: np.ndarray, distance: float) -> tuple[complex, complex]:
    """The point this far along a line, and the line's direction there."""
    steps = np.diff(line)
    travelled = np.concatenate([[0], np.cumsum(abs(steps))])
    step = steps[np.clip(np.searchsorted(travelled, distance) - 1, 0, len(steps) - 1)]
    return complex(np.interp(distance, travelled, line)), complex(np.exp(1j * np.angle(step)))
