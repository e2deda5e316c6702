"""Bound a sum over the minimal logical sets of a graph by a sum over walks.

If each column flips at most two detectors, the columns are the edges of a graph with one more node,
the boundary. A minimal logical set is then a cycle that flips some observable. Give each node two
copies, and let an edge that flips this observable change the copy. A cycle through the boundary is
a walk from one of its copies to the other, in either direction. Any other cycle holds an edge that
changes the copy, and the rest of it is a walk between that edge's ends which does not.

Walks may repeat edges, so their sum is at least that of the cycles. It is summed length by length.
If the weights at each node add up to at most m < 1, each length has at most m times the mass of the
one before, which bounds all that is left.
"""

import math
from collections.abc import Mapping

import numpy as np

from qenum.codes.sparse import support_of
from qenum.error_models.loops import Fault
from qenum.runtime.deadline import check_time, in_time
from qenum.runtime.tasks import Resources

# The sum ends once the bound on the longer walks is this share of it, or at this length.
_TOLERANCE, _LONGEST = 1e-6, 2000
# Walks from this many nodes are followed at a time.
_BLOCK = 64


def walk_bound(edges: Mapping[Fault, float], resources: Resources) -> float:
    """The edges' weights are multiplied along a set. It is infinite if the walks may diverge."""
    observables = set().union(*map(support_of, {mask for _, mask in edges}))
    return math.fsum(_of_observable(edges, each, resources) for each in sorted(observables))


def _of_observable(edges: Mapping[Fault, float], observable: int, resources: Resources) -> float:
    from scipy.sparse import csgraph, csr_array

    node = {d: 2 * i for i, d in enumerate({d for detectors, _ in edges for d in detectors})}
    total, leaving, arcs = 0.0, np.zeros(2 * len(node)), []
    for (detectors, mask), weight in in_time(edges.items()):
        flips, nodes = mask >> observable & 1, [node[detector] for detector in detectors]
        if len(nodes) == 2:
            arcs.append((nodes[0], nodes[1] + flips, weight))
        elif nodes:
            leaving[nodes[0] + flips] += weight
        else:
            total += flips * weight
    table = np.array(arcs).reshape(-1, 3)
    (tails, heads), weights = table[:, :2].T.astype(np.int64), table[:, 2]
    rows, columns = (
        np.r_[tails, heads, tails ^ 1, heads ^ 1],
        np.r_[heads, tails, heads ^ 1, tails ^ 1],
    )
    step = csr_array((np.tile(weights, 4), (rows, columns)), (len(leaving),) * 2)
    if not node:
        return total
    if (mass := float(step.sum(axis=0).max())) >= 1:
        return math.inf

    def summed(starts: np.ndarray, ends: np.ndarray) -> float:
        found = 0.0
        for _ in range(_LONGEST):
            resources.check_time()
            found, starts = found + float((starts * ends).sum()), step @ starts
            rest = float(starts.sum(axis=0) @ ends.max(axis=0)) / (1 - mass)
            if rest <= _TOLERANCE * found:
                break
        return found + rest

    arriving = leaving[np.arange(len(leaving)) ^ 1]
    total += summed(leaving[:, None], arriving[:, None]) / 2
    labels = csgraph.connected_components(step, directed=False)[1]
    closing = np.flatnonzero((heads & 1 == 1) & (labels[tails] == labels[heads ^ 1]))
    for block in (closing[at : at + _BLOCK] for at in range(0, len(closing), _BLOCK)):
        check_time()
        starts, ends = np.zeros((2, len(leaving), len(block)))
        starts[tails[block], np.arange(len(block))] = weights[block]
        ends[heads[block] ^ 1, np.arange(len(block))] = 1
        total += summed(starts, ends)
    return total
