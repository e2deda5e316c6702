"""The pruned cluster search on a list of faults as it stands, with no matrix and no preparation.

With no symmetry and no trivial words, each lemma of `search/lemmas.py` is one fault that flips an
observable. A search to the weight w then meets every lightest witness, if they weigh at most w. The
weights rise from 1, so one that finds nothing proves a bound, and the first that finds anything is
the distance.

A node costs only the faults around it, so low weights are cheap in a model of any size. Higher ones
repay the symmetries and the trivial words of `pruned.py`.
"""

from collections.abc import Iterator, Sequence
from functools import cached_property

import numpy as np

from qenum.distances.bounds import NEVER
from qenum.distances.fault_problem import sparse_columns
from qenum.error_models.loops import Fault
from qenum.runtime import costs
from qenum.runtime.deadline import in_time
from qenum.runtime.tasks import Resources
from qenum.search.binary_rows import unique_rows
from qenum.search.clusters import tree_seconds
from qenum.search.lemmas import Lemma, Lemmas
from qenum.search.pruned import LemmaTables
from qenum.search.pruned_kernel import BAN


class SparseClusters:
    """The first `step` only makes the tables.

    Attributes:
        spent: The estimated seconds of its steps.
    """

    name = "sparse cluster search"

    def __init__(self, faults: Sequence[Fault]):
        self._faults, self.spent = faults, 0.0
        self._tables: LemmaTables | None = None
        self._nodes: dict[int, int] = {}

    @property
    def weight(self) -> int:
        """The next to be searched. No witness is lighter."""
        return len(self._nodes) + 1

    @cached_property
    def _opening_seconds(self) -> float:
        sizes = [len(detectors) for detectors, _ in self._faults]
        if max(sizes) >= BAN or not any(mask for _, mask in self._faults):
            return NEVER
        return costs.SPARSE_START + costs.SPARSE_ONE * sum(sizes)

    @property
    def next_seconds(self) -> float:
        if not self._tables:
            return self._opening_seconds
        nodes: float = len(self._tables.outline.active)
        if self._nodes:
            nodes = tree_seconds(self._nodes, self.weight) / costs.CLUSTER_NODE
        return nodes * self._tables.node_seconds

    def step(self, resources: Resources) -> list[Fault]:
        """A witness of that weight, or no faults."""
        if not self._tables:
            self.spent += self._opening_seconds
            self._tables = LemmaTables.of(sparse_columns(self._faults), self._outline())
            return []
        nodes = 0
        for size, words in self._shards(1, resources):
            if len(words):
                return [self._faults[index] for index in sorted(words[0])]
            nodes += size
        self._nodes[self.weight] = nodes
        self.spent += nodes * self._tables.node_seconds
        return []

    def _outline(self) -> Lemmas:
        """The faults on the most detectors come first, as the bound soon closes their trees."""
        faults = in_time(enumerate(self._faults))
        roots = sorted((-len(own), index) for index, (own, mask) in faults if mask)
        return Lemmas([Lemma((index,), 0, (index,)) for _, index in in_time(roots)], [], 0)

    def can_list(self, weight: int) -> bool:
        return self._tables is not None and self.weight == weight

    def words(self, most: int, resources: Resources) -> np.ndarray | None:
        """The witnesses of that weight as rows of indices, unless there are over `most`."""
        met, count = [], 0
        for _, words in self._shards(most + 1, resources):
            if (count := count + len(words)) > most:
                return None
            met.append(words)
        return unique_rows(np.sort(np.concatenate(met)))

    def _shards(self, room: int, resources: Resources) -> Iterator[tuple[int, np.ndarray]]:
        assert self._tables
        return self._tables.shards(self.weight, self.next_seconds, room, resources)
