"""The cluster search over faults that can happen together.

The search takes at most one letter from each site of a code. Here a site is a channel and its
letters are its outcomes; an independent fault has a site to itself. The words are then exactly the
ways in which faults can happen together.

Any part of a set that can happen can happen too. So a lightest witness still has no proper part
that flips nothing, which is all that the argument in `search/cluster_kernel.py` needs. In
particular it does not take one symptom from two channels. Without any one of its faults, the others
flip linearly independent sets of detectors, so it has at most one more fault than there are
detectors. A search that finds nothing up to that weight shows that there is no witness at all.
"""

from collections.abc import Sequence

import numpy as np

from qenum.distances.exact.cluster import (
    CHECKS_PER_NODE_COST,
    KEPT_WORDS,
    WHOLE_SEARCH_SECONDS,
    search_shards,
)
from qenum.distances.fault_problem import problem_of
from qenum.error_models.loops import Fault
from qenum.error_models.matching import Homes
from qenum.runtime.deadline import in_time
from qenum.runtime.tasks import Resources
from qenum.search.clusters import MAX_GRAPH_BITS, CheckGraph, GraphArrays, tree_seconds

# An allowance for what a column holds beside its syndrome: its mask, its key and padding.
_SPARE_BITS = 256


class ChannelClusters:
    """Each `step` searches the next of the weights 1, 2, ..., until one finds a witness.

    Attributes:
        heaviest: If there is a witness at all, there is one of at most this weight.
        fits: Whether the search's tables are small enough to be built.
        words: The witnesses of the last step, as indices of the faults, if they were all listed.
    """

    name = "cluster search over channels"

    def __init__(self, faults: Sequence[Fault], homes: Homes, memory: int):
        self.faults = faults
        channels: dict[int, list[int]] = {}
        for index, fault in in_time(enumerate(faults)):
            for channel in homes.get(fault, [~index]):
                channels.setdefault(channel, []).append(index)
        self.sites = list(channels.values())
        self.letters = max(map(len, self.sites))
        self.checks = len({detector for detectors, _ in faults for detector in detectors})
        self.heaviest = min(len(self.sites), self.checks + 1)
        bits = max(8 * len(faults), len(self.sites) * self.letters) * (self.checks + _SPARE_BITS)
        self.fits = bits <= min(MAX_GRAPH_BITS, 8 * memory)
        self.nodes: dict[int, int] = {}
        self.words: list[tuple[int, ...]] = []
        self._graph: CheckGraph | None = None

    @property
    def next_weight(self) -> int:
        return len(self.nodes) + 1

    @property
    def next_seconds(self) -> float:
        return tree_seconds(self.nodes, self.next_weight) * (1 + self.checks / CHECKS_PER_NODE_COST)

    def step(self, resources: Resources) -> tuple[list[Fault], int | None]:
        """A witness of the next weight, or no faults; and their number, if all were listed."""
        graph = self._graph = self._graph or self._build()
        weight, seconds = self.next_weight, self.next_seconds
        stops_early = seconds > WHOLE_SEARCH_SECONDS
        nodes, count = 0, 0
        words: set[tuple[int, ...]] = set()
        for shard in search_shards(graph, weight, seconds, resources):
            nodes, count = nodes + shard.nodes, count + shard.found
            found = shard.words[: None if count <= KEPT_WORDS else 1].tolist()
            # One set of symptoms is met once for each way to give its faults channels.
            words.update(tuple(sorted(map(self._fault_at, word))) for word in found)
            if words and stops_early:
                break
        self.nodes[weight] = nodes
        listed = not stops_early and count <= KEPT_WORDS
        self.words = sorted(words) if listed else []
        return [self.faults[i] for i in min(words, default=())], len(words) if listed else None

    def _fault_at(self, column: int) -> int:
        return self.sites[column // self.letters][column % self.letters]

    def _build(self) -> CheckGraph:
        """Copy each fault's column to its sites. Unused letters are in no check, and never met."""
        problem = problem_of(self.faults)
        graph = CheckGraph.of(problem.checks, problem.observables)
        columns, starts, members, neighbours, keys, _, max_flips = graph.arrays
        origin = np.zeros(len(self.sites) * self.letters, np.int64)
        copies: list[list[int]] = [[] for _ in self.faults]
        for site, indices in in_time(enumerate(self.sites)):
            for column, index in enumerate(indices, site * self.letters):
                origin[column] = index
                copies[index].append(column)
        groups = [copies[index] for index in members.tolist()]
        starts = np.cumsum([0, *map(len, groups)])[starts]
        members = np.array([column for group in groups for column in group], np.int64)
        members = members[
            np.lexsort((members, np.repeat(np.arange(len(starts) - 1), np.diff(starts))))
        ]
        arrays = columns[origin], starts, members, neighbours, keys[origin], self.letters, max_flips
        return CheckGraph(GraphArrays(*arrays), graph.q)
