"""The cluster search from one root in each orbit of a group of symmetries.

The symmetries permute the columns, and map the lightest solutions onto themselves. Every solution
holds a column that flips an observable, so it meets an orbit that has one. Put those orbits in
order, and take as the root of each its first such column. If O is the first orbit that a lightest
solution meets, some image of that solution holds the root of O, and still meets no earlier orbit.
So it is enough to search from each root with the earlier orbits banned. `cluster_kernel.py` shows
that this meets each lightest solution that holds the root and no banned column exactly once.

Among the lightest solutions whose first orbit is O, every column of O is in equally many. So their
number is the sum of |O| / |W ∩ O| over the solutions W that are met from its root.
"""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import Any

import numpy as np

from qenum.runtime.tasks import Task, saved_as, task_count
from qenum.search.clusters import CheckGraph, search_graph
from qenum.search.orbits import orbit_labels


@dataclass(frozen=True)
class RootedGraph:
    """`ranks` has for each column the place among the graph's roots of the first in its orbit.

    An orbit with no root has the number of roots as its rank, so it is never banned.
    """

    graph: CheckGraph
    ranks: np.ndarray

    @classmethod
    def of(cls, graph: CheckGraph, symmetries: Sequence[np.ndarray]) -> "RootedGraph":
        labels, roots = orbit_labels(symmetries, len(graph.arrays.columns)), graph.roots
        ranks = np.full(len(labels), len(roots))
        np.minimum.at(ranks, labels[roots], np.arange(len(roots)))
        return cls(graph, ranks[labels])

    @cached_property
    def firsts(self) -> list[int]:
        """The ranks of the orbits that are searched."""
        return sorted(set(self.ranks[self.graph.roots].tolist()))

    def shard_tasks(self, limit: int, seconds: float, *options: int) -> list[Task]:
        ranks = self.firsts
        count = -(-task_count(seconds, 1024) // len(ranks))
        shards = [(rank, limit, index, count, *options) for rank in ranks for index in range(count)]
        return [Task(_search_orbit, self, shard, seconds / len(shards)) for shard in shards]

    def count(self, words: np.ndarray) -> Fraction:
        """The number of lightest solutions, from all that were met, one to a row."""
        ranks, sizes = self.ranks[words], np.bincount(self.ranks).tolist()
        firsts = ranks.min(axis=1)
        shares = (ranks == firsts[:, None]).sum(axis=1)
        kinds = Counter(zip(firsts.tolist(), shares.tolist(), strict=True))
        terms = (Fraction(met * sizes[rank], share) for (rank, share), met in kinds.items())
        return sum(terms, Fraction())


@saved_as("_search_orbit")
def _search_orbit(rooted: RootedGraph, rank: int, *arguments: Any) -> np.ndarray:
    """The roots before this one lie in earlier orbits, so the search passes over them."""
    return search_graph(rooted.graph, *arguments, first_roots=rank + 1, banned=rooted.ranks < rank)
