"""All the shortest logical cycles of the graph of `graph.py`, and the sets of faults above them.

Let no logical cycle be shorter than d. Take the roots in turn, each in the graph without the
earlier ones, so that a cycle belongs to the first root on it. All shortest paths from the root to a
node nearer than d/2 have the same mask, or two of them would close a shorter logical cycle. A
logical cycle of length d reaches each of its nodes by a shortest path, for the same reason. So it
is two shortest paths from the root and a middle: one edge if d is odd, or two edges that meet if d
is even. Conversely, whenever such a walk flips an observable it is a cycle, since no part of it can
be left out. The middle is given one direction, so each cycle is one path of a `Paths`.

If the graph is a reduction, `lifting.py` shows that a witness of d faults has one fault above each
edge of such a cycle. What the faults so far flip outside the reduction is their *residue*. A node
is split by its residues, and one is dropped as soon as the faults still ahead cannot cancel it.
"""

from collections.abc import Iterator, Sequence

import numpy as np

from qenum.distances.exact.paths import Paths, spans
from qenum.error_models.loops import Fault
from qenum.runtime import costs
from qenum.runtime.deadline import check_time, in_time
from qenum.search.effort import Effort


class Cycles:
    """Node 0 is the boundary."""

    def __init__(self, edges: Sequence[Fault]):
        ends = np.array([(*detectors, -1, -1)[:2] for detectors, _ in edges], np.int64)
        names, ends = np.unique(np.append(-1, ends), return_inverse=True)
        self._ends, self._nodes = ends[1:].reshape(-1, 2), len(names)
        masks = [mask for _, mask in edges]
        self._masks = np.array(masks, np.int64 if max(masks) < 2**63 else object)
        by_node = np.argsort(self._ends.ravel(), kind="stable")
        self._starts = np.searchsorted(self._ends.ravel()[by_node], np.arange(self._nodes + 1))
        self._edges, self._others = by_node // 2, self._ends.ravel()[by_node ^ 1]

    def of_length(self, length: int) -> Iterator[Paths]:
        """Those of each root. No logical cycle may be shorter, and the length is 2 or more."""
        unseen = np.ones(self._nodes, bool)
        for root in sorted({0, *self._ends[self._masks != 0].min(axis=1).tolist()}):
            check_time()
            unseen[root] = False
            if paths := self._through(root, length, unseen.copy()):
                yield paths

    def _leaving(self, nodes: np.ndarray) -> np.ndarray:
        owners, places = spans(self._starts[nodes], self._starts[nodes + 1])
        return np.stack([nodes[owners], self._others[places], self._edges[places]])

    def _through(self, root: int, length: int, unseen: np.ndarray) -> Paths | None:
        obs, outward = np.zeros(self._nodes, self._masks.dtype), []
        nodes = np.array([root])
        for _ in range((length - 1) // 2):
            arcs = self._leaving(nodes)
            outward.append(arcs := arcs[:, unseen[arcs[1]]])
            obs[arcs[1]] = obs[arcs[0]] ^ self._masks[arcs[2]]
            unseen[nodes := np.unique(arcs[1])] = False
        arcs = self._leaving(nodes)
        middle = self._one_edge(arcs, obs) if length % 2 else self._two_edges(arcs, obs, unseen)
        if not middle[0].size:
            return None
        layers = [*outward, *middle]
        for arcs in outward[::-1]:
            layers.append(arcs[:, np.isin(arcs[1], layers[-1][1])][[1, 0, 2]])
        return Paths.of(layers)

    def _one_edge(self, arcs: np.ndarray, obs: np.ndarray) -> list[np.ndarray]:
        tails, heads, edges = arcs
        first, second = obs[tails], obs[heads]
        # Led by the masks, all cycles between two boundaries run one way and share their nodes.
        is_forward = (first < second) | (first == second) & (tails < heads)
        is_logical = first ^ second != self._masks[edges]
        return [arcs[:, np.isin(heads, tails) & is_logical & is_forward]]

    def _two_edges(self, arcs: np.ndarray, obs: np.ndarray, far: np.ndarray) -> list[np.ndarray]:
        """Between the two, the first edge serves as the node."""
        arcs = arcs[:, far[arcs[1]]]
        tails, heads, edges = arcs[:, np.argsort(arcs[1], kind="stable")]
        reached = obs[tails] ^ self._masks[edges]
        first, second = spans(heads.searchsorted(heads), heads.searchsorted(heads + 1))
        is_forward = reached[first] < reached[second]
        first, second = first[is_forward], second[is_forward]
        used = np.unique(first)
        return [
            np.stack([tails[used], used, edges[used]]),
            np.stack([first, tails[second], edges[second]]),
        ]


def cancelling(
    cycles: Paths, above: Sequence[Sequence[tuple[int, int]]], bits: int, effort: Effort
) -> Paths | None:
    """The ways to take a fault above each edge so that the residues cancel, unless too dear.

    Args:
        above: For each edge, the number and the residue of each fault above it.
        bits: The length of a residue.
    """
    layers = [arcs.T.tolist() for arcs in cycles.layers]
    cancellable = _flipped_ahead(layers, above)
    step_seconds = costs.CYCLE_STEP + costs.CYCLE_BIT * bits
    # By node, the new number of each of its residues.
    states: dict[int, dict[int, int]] = {0: {0: 0}}
    lifted = []
    for depth, arcs in enumerate(layers):
        steps = sum(len(states.get(tail, ())) * len(above[edge]) for tail, _, edge in arcs)
        # The coming layers are like this one, so a hopeless count is given up early.
        if not effort.spend(steps * step_seconds) or (
            steps * step_seconds * (len(layers) - depth - 2) / 2 > effort.left
        ):
            return None
        reached: dict[int, dict[int, int]] = {}
        found: list[int] = []
        count = 0
        for tail, head, edge in in_time(arcs):
            numbers, stuck = reached.setdefault(head, {}), ~cancellable[depth][head]
            # Only residues that agree where nothing ahead can flip them need be paired.
            matching: dict[int, list[tuple[int, int]]] = {}
            for fault, flips in above[edge]:
                matching.setdefault(flips & stuck, []).append((fault, flips))
            for residue, state in states.get(tail, {}).items():
                for fault, flips in matching.get(residue & stuck, ()):
                    number = numbers.setdefault(residue ^ flips, count)
                    count += number == count
                    found += state, number, fault
        states = reached
        lifted.append(np.array(found, np.int64).reshape(-1, 3).T)
    return Paths.of(lifted)


def _flipped_ahead(
    layers: list[list[list[int]]], above: Sequence[Sequence[tuple[int, int]]]
) -> list[dict[int, int]]:
    """By layer and head, all that the faults of the later arcs flip."""
    ahead = [{0: 0}]
    for arcs in layers[:0:-1]:
        earlier: dict[int, int] = {}
        for tail, head, edge in in_time(arcs):
            mask = earlier.get(tail, 0) | ahead[-1][head]
            for _, flips in above[edge]:
                mask |= flips
            earlier[tail] = mask
        ahead.append(earlier)
    return ahead[::-1]
