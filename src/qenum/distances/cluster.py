"""A rising lower bound from the cluster search, which then finds and counts the lightest solutions.

A search with the limit w meets every lightest solution exactly once, provided that their weight is
at most w; `search/cluster_kernel.py` says why. So if all its shards finish and find nothing, no
solution has weight w or less, and w + 1 is a lower bound. Where all words have even weight, the odd
limits are skipped and the bound is w + 2.

The limits are tried in rising order from the smallest, even if another method has proved more. The
first limit that finds anything is therefore the distance, and the number found is the number of
lightest solutions. A search that is expected to be long stops at its first solution, which still
proves the distance but gives no count.
"""

from functools import cached_property

from qenum.distances.bounds import NEVER, Bounds, Method
from qenum.runtime.tasks import OutOfTime, Resources, run_tasks
from qenum.search.clusters import MAX_GRAPH_BITS, CheckGraph, tree_seconds

COUNTING_SECONDS = 1.0
_KEPT_WORDS = 20_000


class ClusterSearch(Method):
    """A lightest solution has no part with zero syndrome, so it is one connected cluster."""

    name = "cluster search"

    def __init__(self, bounds: Bounds):
        super().__init__(bounds)
        self.nodes: dict[int, int] = {}
        checks = self.problem.checks
        self.entries = checks.n * checks.alphabet * (len(checks.rows) + len(self.problem.tags.rows))
        self.stride = 2 if self.problem.only_even else 1

    @cached_property
    def graph(self) -> CheckGraph:
        return CheckGraph.of(self.problem.checks, self.problem.tags)

    @property
    def next_limit(self) -> int:
        return max(self.nodes, default=0) + self.stride

    def _seconds_at(self, limit: int) -> float:
        if self.entries * self.problem.checks.field.bits * 8 > MAX_GRAPH_BITS:
            return NEVER
        words = 1 + len(self.problem.checks.rows) / 400
        return tree_seconds(self.nodes, limit) * words + (0 if self.nodes else 2e-9 * self.entries)

    def seconds_to(self, lower: int) -> float:
        return self._seconds_at(max((lower - 1) // self.stride * self.stride, self.next_limit))

    def next_seconds(self) -> float:
        return self._seconds_at(self.next_limit)

    def step(self, resources: Resources) -> None:
        bounds, limit, seconds = self.bounds, self.next_limit, self.next_seconds()
        checks, letters = self.problem.checks, self.problem.checks.alphabet - 1
        enough = limit if seconds > 4 * COUNTING_SECONDS else 0
        tasks = self.graph.shard_tasks(limit, seconds, enough, 1, 0, _KEPT_WORDS)
        nodes, count, words = 0, 0, []
        for _, result in run_tasks(tasks, resources, f"distance: weight {limit}"):
            if not result[1] and not result[3]:
                raise OutOfTime
            nodes, count = nodes + int(result[0]), count + int(result[1])
            if result[1]:
                found = result[4:].reshape(-1, result[2]).tolist()
                found = found if checks.arity == 1 and count <= _KEPT_WORDS else found[:1]
                rows = [
                    checks.row_of((c // letters, c % letters + 1) for c in word) for word in found
                ]
                bounds.offer(rows[0], self.name)
                if enough:
                    bounds.prove(limit, self.name)
                    return
                words += rows
        self.nodes[limit] = nodes
        bounds.prove(limit if count else limit + self.stride, self.name)
        if count:
            bounds.lightest = sorted(words) if len(words) == count else None
            bounds.count = count
