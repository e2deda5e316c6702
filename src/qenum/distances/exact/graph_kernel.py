"""The shortest cycle whose edges' masks do not cancel, by breadth-first search from each root.

The search builds a tree of shortest paths from the root. Each edge closes a walk: from the root to
one end along the tree, across the edge, and back along the tree. Take a logical cycle through the
root, and add up the walks of its edges. Every tree path is used twice and cancels, so the masks of
the walks sum to the cycle's mask, and one of them is not zero. That walk is no longer than the
cycle, because the tree paths are no longer than the two ways round the cycle.

After a root has been searched, no cycle through it can beat the best walk, so later searches leave
that node out.
"""

import numpy as np

from qenum.runtime.jit import kernel, stopped


@kernel(slowdown=150, compile_seconds=1.5)
def shortest_logical_cycle(
    starts: np.ndarray,
    edges: np.ndarray,
    ends: np.ndarray,
    masks: np.ndarray,
    roots: np.ndarray,
    stop: np.ndarray,
) -> np.ndarray:
    """The edges of a closed walk, or none. A node's edges are `edges[starts[node]:...]`."""
    nodes, words = len(starts) - 1, masks.shape[1]
    depth = np.zeros(nodes, np.int64)
    visited_from = np.full(nodes, -1, np.int64)
    parent, queue = np.zeros(nodes, np.int64), np.zeros(nodes, np.int64)
    path_obs = np.zeros((nodes, words), np.int64)
    done = np.zeros(nodes, np.bool_)
    walk, best = np.zeros(2 * nodes + 2, np.int64), 2 * nodes + 2
    for root in roots:
        if stopped(stop):
            break
        queue[0], visited_from[root], depth[root], head, tail = root, root, 0, 0, 1
        for w in range(words):
            path_obs[root, w] = 0
        while head < tail and 2 * depth[queue[head]] + 1 < best:
            node = queue[head]
            head += 1
            for edge in edges[starts[node] : starts[node + 1]]:
                other = ends[edge, 0] + ends[edge, 1] - node
                if done[other]:
                    continue
                if visited_from[other] != root:
                    visited_from[other], depth[other], parent[other] = root, depth[node] + 1, edge
                    for w in range(words):
                        path_obs[other, w] = path_obs[node, w] ^ masks[edge, w]
                    queue[tail] = other
                    tail += 1
                elif depth[node] + depth[other] + 1 < best:
                    mismatch = 0
                    for w in range(words):
                        mismatch |= path_obs[node, w] ^ path_obs[other, w] ^ masks[edge, w]
                    if mismatch:
                        walk[0], best = edge, 1
                        for at in (node, other):
                            while at != root:
                                walk[best] = parent[at]
                                best += 1
                                at = ends[parent[at], 0] + ends[parent[at], 1] - at
        done[root] = True
    return walk[: best if best < len(walk) else 0]
