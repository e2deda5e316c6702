"""Count the light words of a wide code one by one, with the cluster search.

If every letter but the identity adds at least 1 to the degree, a term of degree w or less comes
from a word on w sites or fewer. Listing all those words gives the truncated enumerator exactly.

Symmetries that keep each word's term shorten the list. Take the orbits of the columns in turn, and
consider the words that have m columns in this orbit and none in an earlier one. Each column of the
orbit lies in equally many of them. So only those through its first column are met, and their
number is multiplied by the size of the orbit and divided by m.
"""

import math
from typing import NamedTuple

import numpy as np

from qenum.codes.group import Group
from qenum.enumeration.route import Route
from qenum.enumeration.site_symmetries import moves_whole_sites
from qenum.enumeration.sums import CosetSum, Tally
from qenum.runtime import costs
from qenum.runtime.settings import decided, settings
from qenum.runtime.tasks import Resources, Task, run_tasks
from qenum.search.clusters import MAX_GRAPH_BITS, OUTCOME_FIELDS, CheckGraph, tree_seconds
from qenum.search.light_rows import completed_columns
from qenum.search.orbits import orbit_labels
from qenum.search.symmetry import automorphisms

# Symmetry is sought for a longer search than this, and used if its orbits are this large. Each
# gets a copy of the graph, and together they may have this many entries.
_SYMMETRY_FROM_SECONDS, _LEAST_MEAN_ORBIT, _MOST_ENTRIES = 0.2, 8, 2**24
_MOST_KEYS = 2**20
# An estimate is capped, to stay within the range of a float.
_AGES = 1e200


class _Orbit(NamedTuple):
    """An orbit's size, and a graph without the earlier ones whose keys also count its columns."""

    size: int
    graph: CheckGraph


def _orbits(checks: Group, logicals: Group, graph: CheckGraph, key_count: int) -> list[_Orbit]:
    """The orbits of the columns, or none if they would save little."""
    keys, letters = graph.arrays.keys, graph.arrays.letters
    kept = [
        each
        for each in automorphisms(completed_columns(checks, logicals))
        if (keys[each] == keys).all() and moves_whole_sites(each, letters)
    ]
    labels = orbit_labels(kept, len(keys))
    firsts, sizes = np.unique(labels, return_counts=True)
    if len(firsts) > min(_MOST_ENTRIES / len(graph.arrays.members), len(keys) / _LEAST_MEAN_ORBIT):
        return []
    return [
        _Orbit(size, graph.without(labels < first, keys + key_count * (labels == first)))
        for first, size in zip(firsts.tolist(), sizes.tolist())
    ]


class LightWords(Route):
    """Count the words of low degree that commute with `checks`, one by one.

    The words that also commute with `logicals` form the sum's group. Both tallies come out.
    """

    method = "cluster search"

    def __init__(
        self, coset: CosetSum, checks: Group, logicals: Group, rival: float, resources: Resources
    ):
        self.limit = min(coset.max_degree or 0, checks.n)
        self.degree = coset.max_degree or 0
        tops = np.max([np.max(table, axis=0) for table in coset.classes], axis=0)
        self.radices = tuple((tops * self.limit + 1).tolist())
        self.key_count = math.prod(self.radices)
        keys = np.array([table[1:] for table in coset.tables]) @ np.cumprod([1, *self.radices[:-1]])
        self.graph = CheckGraph.of(checks, logicals, keys)
        self.task_memory = 32 * self.key_count
        self.least_weight = 1
        self.orbits: list[_Orbit] = []
        self.seconds = self._probe(min(rival, _SYMMETRY_FROM_SECONDS), resources.quiet())
        if decided(settings.shortcut_stake, min(self.seconds, rival)) > _SYMMETRY_FROM_SECONDS:
            if checks.q == 2 and self.key_count * self.limit < _MOST_KEYS:
                self.orbits = _orbits(checks, logicals, self.graph, self.key_count)
                self.task_memory *= 1 + self.limit * bool(self.orbits)
            self.seconds = self._probe(rival, resources.quiet())

    @staticmethod
    def applies(coset: CosetSum) -> bool:
        group = coset.group
        if coset.max_degree is None or coset.open_sites or coset.offset:
            return False
        positive = all(not any(t[0]) and min(map(sum, t[1:])) > 0 for t in coset.classes)
        top = max(max(map(max, table)) for table in coset.classes)
        small = (top * coset.max_degree + 1) ** coset.variables < _MOST_KEYS
        bits = group.field.bits * group.field.degree
        return positive and small and group.n**2 * group.alphabet * bits < MAX_GRAPH_BITS

    def _probe(self, rival: float, resources: Resources) -> float:
        """Search to lower limits, while that is cheap, to see how fast the tree grows."""
        sizes = [size for size, _ in self.orbits] or [1]
        # By limit, the size of the tree and about the number of words. Then each orbit's nodes.
        self._nodes, self._words, self._shares = dict[int, int](), [0.0], np.ones(len(sizes))
        for limit in range(1, self.limit):
            seconds = self._tree_seconds(limit)
            if seconds > min(rival / 8, 0.7):
                break
            by_graph, met = self._tasks_by_graph(limit, seconds), np.zeros((2, len(sizes)))
            graph_of = [graph for graph, own in enumerate(by_graph) for _ in own]
            for index, result in run_tasks([task for own in by_graph for task in own], resources):
                met[:, graph_of[index]] += result[0], result[OUTCOME_FIELDS:].sum()
            self._nodes[limit], self._shares = int(met[0].sum()), met[0] + 1
            self._words.append(float(met[1] @ sizes))
            if not self._words[-1]:
                self.least_weight = limit + 1
        return self.seconds_to(self.limit)

    def seconds_to(self, limit: int) -> float:
        """The estimated time of a count up to this weight, on one core."""
        return self._tree_seconds(limit, margin=2) + costs.CLUSTER_START

    def _tree_seconds(self, limit: int, margin: int = 1) -> float:
        """From the lower limits. The search starts again after each word, to meet its products.

        Those trees come in only at twice the least weight, and may then dwarf the others.
        """
        nodes = {lower: count for lower, count in self._nodes.items() if lower < limit}
        words = np.diff(self._words[: len(nodes) + 1]).tolist()
        seconds = [0.0, *(costs.CLUSTER_NODE * count for count in nodes.values())]
        for top in range(len(seconds), limit + 1):
            first = enumerate(words[: max(top - self.least_weight, 0)], 1)
            again = sum(count * weight / top * seconds[top - weight] for weight, count in first)
            seconds.append(min(max(margin * tree_seconds(nodes, top), again), _AGES))
        return seconds[limit]

    def _tasks_by_graph(self, limit: int, seconds: float) -> list[list[Task]]:
        if not self.orbits:
            return [self.graph.shard_tasks(limit, seconds, 0, self.least_weight, self.key_count, 0)]
        options = 0, self.least_weight, self.key_count * (limit + 1), 0
        # The later orbits have fewer columns left, and smaller trees.
        shares = (self._shares / self._shares.sum()).tolist()
        return [
            graph.shard_tasks(limit, seconds * share, *options, one_root=True)
            for share, (_, graph) in zip(shares, self.orbits)
        ]

    def tasks(self) -> list[Task]:
        by_graph = self._tasks_by_graph(self.limit, self.seconds)
        self._graph_of = [graph for graph, own in enumerate(by_graph) for _ in own]
        self._met: list = [0] * len(by_graph)
        return [task for own in by_graph for task in own]

    def absorb(self, index: int, result: np.ndarray) -> None:
        self._met[self._graph_of[index]] += result[OUTCOME_FIELDS:]

    def _histogram(self) -> np.ndarray:
        """The words by key: in row 0 those that commute with the logicals, then the others."""
        if not self.orbits:
            return self._met[0].reshape(2, -1)
        total = np.zeros((2, self.key_count), np.int64)
        for (size, _), own in zip(self.orbits, self._met):
            met = own.reshape(2, -1, self.key_count)[:, 1:]
            words, rest = np.divmod(size * met, np.arange(1, self.limit + 1)[:, None])
            if rest.any():
                raise RuntimeError(
                    "An orbit's words do not divide evenly. This is a fault in qenum."
                )
            total += words.sum(axis=1)
        return total

    def finish(self, resources: Resources) -> tuple[Tally, Tally]:
        histogram = self._histogram()
        histogram[0, 0] += 1
        tallies: list[Tally] = []
        for counts in (histogram[0], histogram.sum(axis=0)):
            keys = np.flatnonzero(counts)
            exponents = zip(*(axis.tolist() for axis in np.unravel_index(keys, self.radices, "F")))
            terms = zip(exponents, counts[keys].tolist())
            tallies.append({(): {e: count for e, count in terms if sum(e) <= self.degree}})
        return tallies[0], tallies[1]
