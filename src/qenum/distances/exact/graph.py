"""The exact distance where each column meets at most two checks, so the checks form a graph.

Make each check a node, and each column an edge between its two checks. One more node, the boundary,
stands in for the ends that a column lacks. A set of columns has zero syndrome when it meets every
check an even number of times. It then meets the boundary an even number of times too, since each
edge has two ends, and so it falls apart into cycles. If its mask is not zero, neither is that of
one of the cycles. A lightest solution is thus a shortest *logical* cycle: one with a non-zero mask.

Such a cycle holds an edge with a non-zero mask, so it is enough to search from one end of each such
edge. The shortest closed walk that `graph_kernel.py` finds from these roots has a non-zero mask and
is no longer than that cycle. It cannot use an edge twice, since cancelling the pair would leave a
still lighter solution. So its edges are a witness, and their number is the distance.
"""

from collections.abc import Sequence

import numpy as np

from qenum.codes.group import Group
from qenum.distances.bounds import NEVER, Bounds, Method
from qenum.runtime import costs
from qenum.runtime.deadline import in_time
from qenum.runtime.tasks import Resources, Task, ranges, run_tasks, task_count


def _search(shared: tuple, roots: np.ndarray, stop: np.ndarray) -> np.ndarray:
    from qenum.distances.exact.graph_kernel import shortest_logical_cycle

    return shortest_logical_cycle(*shared, roots, stop)


def shortest_cycle(
    columns: Sequence[Sequence[int]], masks: Sequence[int], resources: Resources
) -> list[int] | None:
    """The fewest columns whose checks cancel and whose masks do not. Node 0 is the boundary."""
    if not any(masks):
        return None
    ends = np.array([(*checks, -1, -1)[:2] for checks in in_time(columns)], np.int64) + 1
    size = -(-max(masks).bit_length() // 64) * 8
    data = bytearray().join(mask.to_bytes(size, "little") for mask in masks)
    obs_words = np.frombuffer(data, np.int64).reshape(len(masks), -1)
    by_node = np.argsort(ends.reshape(-1), kind="stable")
    starts = np.searchsorted(ends.reshape(-1)[by_node], np.arange(ends.max() + 2))
    roots = np.unique(ends[obs_words.any(axis=1)].min(axis=1))
    shared = starts, by_node // 2, ends, obs_words
    seconds = costs.GRAPH_EDGE * len(roots) * len(ends)
    count = task_count(seconds, len(roots))
    tasks = [
        Task(_search, shared, (roots[a:b],), seconds / count, True)
        for a, b in ranges(len(roots), count)
    ]
    walks = [
        (len(walk), index, walk) for index, walk in run_tasks(tasks, resources.quiet()) if len(walk)
    ]
    return min(walks)[2].tolist() if walks else None


def _as_graph(checks: Group) -> list[list[int]] | None:
    """Each column's checks, after swapping rows for equally light ones that share columns less."""
    if sum(checks.weights()) > 2 * checks.n:
        return None
    rows = list(map(set, checks.supports()))
    columns: list[set[int]] = [set() for _ in range(checks.n)]
    for index, row in in_time(enumerate(rows)):
        for site in row:
            columns[site].add(index)
    for crowded in in_time(column for column in columns if len(column) > 2):
        for index, other in [(a, b) for a in crowded for b in crowded if a != b]:
            sites = rows[other]
            room = all(index in columns[site] or len(columns[site]) < 2 for site in sites)
            if len(crowded) > 2 and {index, other} <= crowded and room:
                rows[index] ^= rows[other]
                for site in sites:
                    columns[site] ^= {index}
    return [list(column) for column in columns] if max(map(len, columns)) <= 2 else None


class GraphSearch(Method):
    name = "graph search"

    def __init__(self, bounds: Bounds):
        super().__init__(bounds)
        checks = self.problem.checks
        self.columns = _as_graph(checks) if checks.q == 2 and checks.arity == 1 else None

    def seconds_to(self, lower: int) -> float:
        return NEVER if self.columns is None else 0.0

    def step(self, resources: Resources) -> None:
        masks = list(self.problem.observables.transposed())
        cycle = shortest_cycle(self.columns or [], masks, resources) or []
        self.bounds.offer(sum(1 << site for site in cycle), self.name)
        self.bounds.prove(len(cycle), self.name)
