"""The logicals of a graph that run from one boundary to another.

Put a voltage across the two boundaries of an observable, and sort the detectors into layers by
their potential. Unlike the distance from one side, that rises along every route that carries any
current, however long. A path never lingers in an earlier layer. Within a layer it takes one step in
any direction, and then, without turning round, any number that all rise or all fall. It may reach
the next layer by a zigzag of three edges between the two. So it repeats no edge, and the paths form
an acyclic graph.
"""

import numpy as np

from qenum.codes.sparse import support_of
from qenum.rates.sampling.edges import Edges
from qenum.rates.sampling.graph import NO_EDGE, Arcs, LogicalGraph
from qenum.rates.sampling.sets import Sets
from qenum.runtime.deadline import check_time, in_time

# Against the likeliest edge. Any less would only make the potential hard to solve for.
_LEAST_CONDUCTANCE = 0.02
# The states of a layer, in the order in which a path meets them.
_ENTERED, _ONE_STEP, _RUNNING, _LEAVING, _AHEAD, _BACK = _PHASES = range(6)


def paths_of(edges: Edges, odds: np.ndarray) -> LogicalGraph | None:
    """None if there are hyperedges, or if some logical touches no boundary, as on a torus."""
    sizes = edges.detectors.sizes
    if sizes.max() > 2:
        return None
    ends = np.full((len(edges), 2), -1)
    ends[np.arange(2) < sizes[:, None]] = edges.detectors.items
    flipping: dict[int, list[int]] = {}
    for edge, (_, mask) in enumerate(in_time(edges.symptoms)):
        for observable in support_of(mask):
            flipping.setdefault(observable, []).append(edge)
    conductances = np.maximum(np.sqrt(odds / odds.max()), _LEAST_CONDUCTANCE)
    unseen = np.flatnonzero(sizes == 0)
    parts = [Arcs(np.zeros_like(unseen), np.ones_like(unseen), unseen)] * bool(len(unseen))
    for own in dict.fromkeys(map(tuple, flipping.values())):
        check_time()
        sides = _sides(ends, np.isin(np.arange(len(edges)), own), edges.num_detectors)
        if sides is None:
            return None
        if all(map(len, sides[1:])):
            parts.append(_arcs(ends, conductances, *sides))
    return LogicalGraph.of(*parts) if parts else None


def _sides(ends: np.ndarray, flips: np.ndarray, count: int) -> tuple[np.ndarray, ...] | None:
    """The inner edges and those of each boundary, in the components that touch both.

    Take each detector twice, once for each value of the observable. No walk may join the two.
    """
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components

    inner = np.flatnonzero(ends[:, 1] >= 0)
    outer = np.flatnonzero((ends[:, 0] >= 0) & (ends[:, 1] < 0))
    first, second = 2 * ends[inner, 0], 2 * ends[inner, 1] + flips[inner]
    pairs = np.append(first, first ^ 1), np.append(second, second ^ 1)
    cover = coo_array((np.ones(2 * len(inner)), pairs), (2 * count, 2 * count))
    even, odd = connected_components(cover, directed=False)[1].reshape(-1, 2).T
    if (even == odd).any():
        return None
    components, side = np.minimum(even, odd), flips[outer] ^ (even > odd)[ends[outer, 0]]
    crossed = np.intersect1d(components[ends[outer[side], 0]], components[ends[outer[~side], 0]])
    is_crossed = np.isin(components, crossed)
    return tuple(own[is_crossed[ends[own, 0]]] for own in (inner, outer[side], outer[~side]))


def _potential(
    ends: np.ndarray, conductances: np.ndarray, inner: np.ndarray, low: np.ndarray, high: np.ndarray
) -> np.ndarray:
    from scipy.sparse import coo_array, diags_array
    from scipy.sparse.linalg import cg

    count = int(ends.max()) + 1
    links = coo_array((conductances[inner], tuple(ends[inner].T)), (count, count)).tocsr()
    links += links.T
    drains, feeds = (np.bincount(ends[own, 0], conductances[own], count) for own in (low, high))
    laplacian = diags_array(links.sum(axis=1) + drains + feeds) - links
    # Equal potentials are then told apart by the detectors' numbers, and not by rounding.
    return cg(laplacian, feeds, rtol=1e-10, callback=lambda _: check_time())[0].round(7)


def _layers(
    tails: np.ndarray, heads: np.ndarray, conductances: np.ndarray, potential: np.ndarray
) -> np.ndarray:
    """For steps that rise. One leaves its layer if it rises half as much as is usual at one end."""
    rises, count = potential[heads] - potential[tails], len(potential)
    both, currents = np.append(tails, heads), np.tile(conductances * rises, 2)
    totals = np.maximum(np.bincount(both, currents, count), 1e-300)
    usual = np.bincount(both, currents * np.tile(rises, 2), count) / totals
    is_steep = 2 * rises > np.minimum(usual[tails], usual[heads])
    layers, order = [0] * count, np.lexsort((tails, potential[tails]))
    for tail, head, step in in_time(np.column_stack([tails, heads, is_steep])[order].tolist()):
        layers[head] = max(layers[head], layers[tail] + step)
    return np.array(layers)


def _arcs(
    ends: np.ndarray, conductances: np.ndarray, inner: np.ndarray, low: np.ndarray, high: np.ndarray
) -> Arcs:
    potential = _potential(ends, conductances, inner, low, high)
    rank = np.argsort(np.argsort(potential, kind="stable"))
    pairs = ends[inner]
    tails, heads = np.take_along_axis(pairs, np.argsort(rank[pairs], axis=1), axis=1).T
    layers = _layers(tails, heads, conductances[inner], potential)
    is_level = layers[tails] == layers[heads]
    steps = np.tile(inner[is_level], 2)
    froms, tos = (np.append(a[is_level], b[is_level]) for a, b in ((tails, heads), (heads, tails)))
    room = 2 * len(rank) + 2 * len(inner)

    def state(detectors: np.ndarray, phase: int, place: np.ndarray) -> np.ndarray:
        return 1 + (len(_PHASES) * layers[detectors] + phase) * room + place

    def running(detectors: np.ndarray, rises: np.ndarray | bool) -> np.ndarray:
        place = np.where(rises, rank[detectors], 2 * len(rank) - 1 - rank[detectors])
        return state(detectors, _RUNNING, place)

    used, turning = np.unique(np.append(pairs, ends[low, 0])), np.unique(tos)
    entered, leaving = (state(np.arange(len(rank)), phase, rank) for phase in (_ENTERED, _LEAVING))
    stepped, rises = state(tos, _ONE_STEP, np.arange(len(steps))), rank[tos] > rank[froms]
    first, second = _turns(tos, froms, steps)
    is_next = layers[heads] == layers[tails] + 1
    gaps, lows, highs = inner[is_next], tails[is_next], heads[is_next]
    ahead, back = (state(lows, phase, np.arange(len(gaps))) for phase in (_AHEAD, _BACK))
    (went, returns), (returned, goes) = _turns(highs, highs, gaps), _turns(lows, lows, gaps)
    arcs = [
        (0, entered[ends[low, 0]], low),
        (leaving[tails[~is_level]], entered[heads[~is_level]], inner[~is_level]),
        (entered[froms], stepped, steps),
        (stepped[first], running(tos[second], rises[second]), steps[second]),
        (running(froms, rises), running(tos, rises), steps),
        (entered[used], leaving[used], NO_EDGE),
        (stepped, leaving[tos], NO_EDGE),
        *((running(turning, up), leaving[turning], NO_EDGE) for up in (True, False)),
        (leaving[lows], ahead, gaps),
        (ahead[went], back[returns], gaps[returns]),
        (back[returned], entered[highs[goes]], gaps[goes]),
        (leaving[ends[high, 0]], leaving.max() + 3 * room, high),
    ]
    return Arcs(*np.concatenate([np.broadcast_arrays(*each) for each in arcs], axis=1))


def _turns(
    arrivals: np.ndarray, departures: np.ndarray, edges: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The pairs of steps along two edges of which the second departs where the first arrives."""
    count = int(arrivals.max(initial=0)) + 1
    onwards = Sets.of_pairs(count, departures, np.arange(len(edges))).taken(arrivals)
    is_onward = edges[onwards.owners] != edges[onwards.items]
    return onwards.owners[is_onward], onwards.items[is_onward]
