"""Orders of the sites that need no search: breadth-first ones, and straight sweeps.

The generators join the sites into a graph. Its two slowest modes of vibration lay a lattice out in
a plane, however the sites are numbered, and a straight sweep crosses that plane in one direction.
"""

import itertools
import math
from collections.abc import Sequence

import numpy as np

from qenum.codes.field import is_sparse
from qenum.codes.group import Group
from qenum.trellis.chain import Chain

# One more generator in the widest cut counts as 2^0.4 times the states.
_WIDTH_PENALTY = 0.4
_DIRECTIONS = 12
# Rough modes take this many rounds. The shift keeps a graph that falls apart invertible.
_MODE_ROUNDS, _SHIFT = 3, 1e-3


def score(cells: float, width: int) -> float:
    """A wider bond costs memory and cache misses beyond its extra states."""
    return math.log2(cells) + _WIDTH_PENALTY * width


def chain_score(chain: Chain) -> float:
    return score(chain.cells, chain.width)


def best_plain_chain(group: Group, hint: Sequence[int] | None, enough: float = 0) -> Chain:
    """The best of the given order, the hint and a breadth-first order.

    The last is not tried if one of the others has at most `enough` cells.
    """
    orders = [list(range(group.n)), *([list(hint)] if hint else [])]
    is_light = sum(map(int.bit_count, group.rows)) <= 24 * group.n
    if is_light and is_sparse(group.rows, group.columns):
        supports = _supports(group)
        orders.append(_breadth_first(supports, group.n))
        return Chain.of(group, orders[_straddled(supports, orders).argmin()])
    best = min((Chain.of(group, order) for order in orders), key=chain_score)
    if not is_light or best.cells <= enough:
        return best
    return min(best, Chain.of(group, _breadth_first(_supports(group), group.n)), key=chain_score)


def _supports(group: Group) -> list[list[int]]:
    return [list(group.letters_of(row)) for row in group.rows]


def _straddled(supports: list[list[int]], orders: list[list[int]] | np.ndarray) -> np.ndarray:
    """For each order, the logarithm of an upper bound on its cells, which needs no elimination."""
    supports = list(filter(None, supports))
    starts = np.cumsum([0, *map(len, supports)])[:-1]
    places = np.argsort(orders)[:, list(itertools.chain.from_iterable(supports))]
    firsts, lasts = (end.reduceat(places, starts, axis=1) for end in (np.minimum, np.maximum))
    cuts = len(orders[0]) + 1
    apart = cuts * np.arange(len(orders))[:, None]
    begun, ended = (
        np.bincount((end + apart).ravel(), minlength=cuts * len(orders)) for end in (firsts, lasts)
    )
    return np.logaddexp2.reduce(np.cumsum((begun - ended).reshape(-1, cuts), 1, float), 1)


def _breadth_first(supports: list[list[int]], n: int) -> list[int]:
    """From the far end of a first sweep, as in Cuthill and McKee's ordering."""
    touching: list[list[int]] = [[] for _ in range(n)]
    for index, support in enumerate(supports):
        for site in support:
            touching[site].append(index)
    order = [0]
    for _ in range(2):
        seen, used, start, order = [False] * n, set(), order[-1], []
        for root in (start, *range(n)):
            if seen[root]:
                continue
            seen[root], reached = True, [root]
            for site in reached:
                for index in touching[site]:
                    if index not in used:
                        used.add(index)
                        for other in supports[index]:
                            if not seen[other]:
                                seen[other] = True
                                reached.append(other)
            order += reached
    return order


def affinity_of(group: Group) -> np.ndarray:
    """A graph on the sites in which a generator's cut edges weigh about one in all."""
    affinity = np.zeros((group.n, group.n), np.float32)
    for row in group.letters():
        sites = np.flatnonzero(row)
        affinity[sites[:, None], sites] += 4 / max(len(sites), 1) ** 2
    np.fill_diagonal(affinity, 0)
    return affinity


def spectral_guides(affinity: np.ndarray, count: int) -> list[np.ndarray]:
    """Directions in the plane of the two slowest modes, which a square lattice leaves tied."""
    modes = np.linalg.eigh(np.diag(affinity.sum(axis=1)) - affinity)[1]
    return _directions(modes[:, min(1, len(modes) - 1)], modes[:, min(2, len(modes) - 1)], count)


def _directions(first: np.ndarray, second: np.ndarray, count: int) -> list[np.ndarray]:
    angles = np.pi * np.arange(count) / count
    return [np.cos(angle) * first + np.sin(angle) * second for angle in angles]


def spectral_orders(group: Group, affinity: np.ndarray | None = None) -> list[list[int]]:
    """Straight sweeps in twelve directions, for a group with light generators."""
    guides = spectral_guides(affinity_of(group) if affinity is None else affinity, _DIRECTIONS)
    return [np.argsort(guide).tolist() for guide in guides]


def quick_chain(group: Group, enough: float) -> Chain:
    """For a small group with light generators: a breadth-first order, or a straight sweep.

    No sweep is tried if the first has at most `enough` cells.
    """
    supports = _supports(group)
    orders = np.array([_breadth_first(supports, group.n)])
    if _straddled(supports, orders)[0] > math.log2(enough):
        first, second = _rough_modes(group).T
        orders = np.vstack([orders, np.argsort(_directions(first, second, _DIRECTIONS))])
        orders = orders[_straddled(supports, orders).argmin(), None]
    return Chain.of(group, orders[0].tolist())


def _rough_modes(group: Group) -> np.ndarray:
    """By inverse iteration, since `eigh` wakes numpy's threads, and waits long for a busy core."""
    touched = (group.letters() != 0).astype(np.float32)
    weights = touched.sum(axis=1, keepdims=True)
    affinity = np.einsum("ri,rj->ij", touched, 4 * touched / np.maximum(weights, 1) ** 2)
    # Adding 1/n to every entry turns the constant mode into a fast one.
    inverse = np.linalg.inv(np.diag(affinity.sum(axis=1) + _SHIFT) - affinity + 1 / group.n)
    modes = np.sin(np.outer(np.arange(group.n) ** 2, [1, 2]), dtype=np.float32)
    for _ in range(_MODE_ROUNDS):
        modes = np.linalg.qr(inverse @ (inverse @ (inverse @ modes)))[0]
    return modes
