"""Count the light words of a wide code one by one, with the cluster search.

If every letter but the identity adds at least 1 to the degree, a term of degree w or less comes
from a word on w sites or fewer. Listing all those words gives the truncated enumerator exactly.
"""

import math

import numpy as np

from qenum.codes.group import Group
from qenum.enumeration.route import Route
from qenum.enumeration.sums import CosetSum, Tally
from qenum.runtime.tasks import Resources, Task, run_tasks
from qenum.search.clusters import MAX_GRAPH_BITS, OUTCOME_FIELDS, CheckGraph, tree_seconds


class LightWords(Route):
    """Count the words of low degree that commute with `checks`, one by one.

    The words that also commute with `tags` form the sum's group. Both tallies come out.
    """

    method = "cluster search"

    def __init__(
        self, coset: CosetSum, checks: Group, tags: Group, rival: float, resources: Resources
    ):
        self.limit = min(coset.max_degree or 0, checks.n)
        self.degree = coset.max_degree or 0
        tops = np.max([np.max(table, axis=0) for table in coset.classes], axis=0)
        self.radices = tuple((tops * self.limit + 1).tolist())
        self.key_count = math.prod(self.radices)
        keys = np.array([table[1:] for table in coset.tables]) @ np.cumprod([1, *self.radices[:-1]])
        self.graph = CheckGraph.of(checks, tags, keys)
        self.task_memory = 32 * self.key_count
        self.least_weight = 1
        self.histogram = np.zeros((2, self.key_count), np.int64)
        self.seconds = self._probe(rival, resources.quiet())

    @staticmethod
    def applies(coset: CosetSum) -> bool:
        group = coset.group
        if coset.max_degree is None or coset.open_sites or coset.offset:
            return False
        positive = all(not any(t[0]) and min(map(sum, t[1:])) > 0 for t in coset.classes)
        top = max(max(map(max, table)) for table in coset.classes)
        small = (top * coset.max_degree + 1) ** coset.variables < 2**20
        return (
            positive and small and group.n**2 * group.alphabet * group.field.bits < MAX_GRAPH_BITS
        )

    def _probe(self, rival: float, resources: Resources) -> float:
        """Search to lower limits, while that is cheap, to see how fast the tree grows."""
        nodes: dict[int, int] = {}
        for limit in range(1, self.limit):
            seconds = tree_seconds(nodes, limit)
            if seconds > min(rival / 8, 0.7):
                break
            results = [result for _, result in run_tasks(self._tasks(limit, seconds), resources)]
            nodes[limit] = sum(int(result[0]) for result in results)
            if not any(result[OUTCOME_FIELDS:].any() for result in results):
                self.least_weight = limit + 1
        # Unlike the tree of a distance search, this one grows faster as products of words come in.
        return 2 * tree_seconds(nodes, self.limit) + 1e-3

    def _tasks(self, limit: int, seconds: float) -> list[Task]:
        return self.graph.shard_tasks(limit, seconds, 0, self.least_weight, self.key_count, 0)

    def tasks(self) -> list[Task]:
        return self._tasks(self.limit, self.seconds)

    def absorb(self, index: int, result: np.ndarray) -> None:
        self.histogram += result[OUTCOME_FIELDS:].reshape(2, -1)

    def finish(self, resources: Resources) -> tuple[Tally, Tally]:
        self.histogram[0, 0] += 1
        tallies: list[Tally] = []
        for counts in (self.histogram[0], self.histogram.sum(axis=0)):
            keys = np.flatnonzero(counts)
            exponents = zip(*(axis.tolist() for axis in np.unravel_index(keys, self.radices, "F")))
            terms = zip(exponents, counts[keys].tolist())
            tallies.append({(): {e: count for e, count in terms if sum(e) <= self.degree}})
        return tallies[0], tallies[1]
