"""The cluster search in numpy, for searches too short to be worth the compiler.

It grows the tree of `cluster_kernel.py`, which gives the argument, but extends thousands of
clusters at once. Each carries its own mask of banned columns, where the kernel keeps one set and
undoes its changes. The tests hold the two against each other, node for node.
"""

from typing import Any, NamedTuple

import numpy as np

from qenum.codes.field import pack_words
from qenum.runtime.deadline import check_time
from qenum.search.cluster_kernel import (
    FINISHED,
    FOUND,
    LIGHTEST,
    NODES,
    SHARD_DEPTH,
    add_words,
    non_zero,
)

# Clusters are extended in chunks whose children take about this many words.
_CHUNK_WORDS = 2**18


class _Clusters(NamedTuple):
    """Clusters of one size. The last axis of each array runs over the clusters.

    Attributes:
        sums: The words of the syndrome, and then of the mask.
        check: The check whose columns are tried next.
    """

    columns: np.ndarray
    sums: np.ndarray
    banned: np.ndarray
    check: np.ndarray

    def at(self, chosen: np.ndarray | slice) -> "_Clusters":
        if isinstance(chosen, slice):
            return _Clusters(*(each[..., chosen] for each in self))
        return _Clusters(*(each.take(chosen, axis=-1) for each in self))


class ArraySearch:
    """The tables of one graph. Siblings are tried in the order of their columns."""

    def __init__(self, graph: Any, packing: tuple):
        self.graph, self.packing = graph, packing
        self.words, self.roots = graph.neighbours.shape[1], len(graph.starts) - 2
        self.degrees, count = np.diff(graph.starts), len(graph.columns)
        owners = np.repeat(np.arange(len(self.degrees)), self.degrees)
        if (np.diff(owners * count + graph.members) <= 0).any():
            raise ValueError("The columns of each check must be in rising order.")
        in_check = np.zeros((len(self.degrees), count), bool)
        in_check[owners, graph.members] = True
        site = np.arange(count) // graph.letters
        masks = in_check, np.tri(count, dtype=bool), site == site[:, None]
        self.in_check, self.up_to, self.same_site = (pack_words(m).T.copy() for m in masks)
        self.columns, self.strangers = graph.columns.T.copy(), ~graph.neighbours.T.copy()

    def run(
        self,
        options: tuple,
        results: tuple,
        excluded: np.ndarray | None = None,
        looks_up: bool = False,
    ) -> None:
        """Takes and fills what `search_clusters` does. `excluded` marks its first bans.

        With `looks_up`, the shards and the tree's size are those of a kernel that has buckets.
        """
        limit, shard, shards, enough, least_weight, first_roots = options
        histogram, _, outcome, stop = results
        counting, nodes, turn = histogram.shape[1] > 0, 0, 1
        none, sums, banned = (
            np.zeros((len(a), 1), np.int64) for a in ((), self.columns, self.up_to)
        )
        if excluded is not None:
            banned = pack_words(excluded)[:, None]
        start = _Clusters(none, sums, banned, np.array([self.roots]))
        waiting = [start] if limit else []
        while waiting:
            check_time()
            if stop[0]:
                return
            parents = self._take_chunk(waiting)
            weight = len(parents.columns) + 1
            left = limit - weight
            parent, column = self._allowed_children(parents)
            if weight == 1:
                first = self.graph.members[self.graph.starts[self.roots] :][:first_roots]
                allowed = np.isin(column, first)
                parent, column = parent[allowed], column[allowed]
            nodes += len(parent) if left or not looks_up else 0
            if weight == SHARD_DEPTH - looks_up:
                mine, turn = slice((shard - turn) % shards, None, shards), turn + len(parent)
                parent, column = parent[mine], column[mine]
            children = self._promising(parents, parent, column, left)
            undetectable = children.check == self.roots
            if undetectable.any() and (weight >= SHARD_DEPTH - looks_up or shard == 0):
                self._record(children.at(np.flatnonzero(undetectable)), results)
                if outcome[LIGHTEST] <= enough:
                    return
            if not counting or left < least_weight:
                children = children.at(np.flatnonzero(~undetectable))
            waiting += [children] if len(children.check) else []
        outcome[NODES], outcome[FINISHED] = nodes, 1

    def _take_chunk(self, waiting: list[_Clusters]) -> _Clusters:
        clusters = waiting.pop()
        most = _CHUNK_WORDS // (len(self.columns) + len(self.up_to))
        size = int(np.searchsorted(np.cumsum(self.degrees[clusters.check[:most]]), most)) or 1
        waiting += [clusters.at(slice(size, None))] if size < len(clusters.check) else []
        return clusters.at(slice(size))

    def _allowed_children(self, parents: _Clusters) -> tuple[np.ndarray, np.ndarray]:
        degrees = self.degrees[parents.check]
        parent = np.repeat(np.arange(len(degrees)), degrees)
        firsts = self.graph.starts[parents.check] - np.cumsum(degrees) + degrees
        column = self.graph.members[firsts[parent] + np.arange(len(parent))]
        banned = parents.banned.take((column >> 6) * len(degrees) + parent) >> (column & 63) & 1
        allowed = np.flatnonzero(banned == 0)
        return parent[allowed], column[allowed]

    def _promising(
        self, parents: _Clusters, parent: np.ndarray, column: np.ndarray, left: int
    ) -> _Clusters:
        """The children whose checks the `left` columns to come might satisfy."""
        added = self.columns.take(column, axis=1)
        sums = add_words(parents.sums.take(parent, axis=1), added, self.packing)
        unsatisfied = non_zero(sums[: self.words], self.packing)
        flips = np.bitwise_count(unsatisfied.view(np.uint64)).sum(axis=0, dtype=np.int32)
        kept = np.flatnonzero(flips <= left * self.graph.max_flips)
        rest = unsatisfied.take(kept, axis=1)
        check = picked = self._first_check(rest)
        for turn in range(left):
            picked = self._first_check(rest) if turn else picked
            rest &= self.strangers.take(picked, axis=1, mode="clip")
        covered = np.flatnonzero(~rest.any(axis=0))
        kept, check = kept[covered], check[covered]
        parent, column = parent[kept], column[kept]
        tried = self.in_check.take(parents.check[parent], axis=1) & self.up_to.take(column, axis=1)
        return _Clusters(
            np.vstack([parents.columns.take(parent, axis=1), column]),
            sums.take(kept, axis=1),
            parents.banned.take(parent, axis=1) | tried | self.same_site.take(column, axis=1),
            check,
        )

    def _first_check(self, unsatisfied: np.ndarray) -> np.ndarray:
        """The place of each lowest bit. With no bit set it is that of the roots."""
        zeros = np.bitwise_count((~unsatisfied & unsatisfied - 1).view(np.uint64))
        first = zeros[-1].astype(np.int32)
        for word in zeros[-2::-1]:
            first = word + (word >> 6) * first
        return first

    def _record(self, undetectable: _Clusters, results: tuple) -> None:
        histogram, found, outcome, _ = results
        is_logical, weight = undetectable.sums[self.words :].any(axis=0), len(undetectable.columns)
        if histogram.shape[1]:
            keys = self.graph.keys[undetectable.columns].sum(axis=0)
            np.add.at(histogram, (is_logical.astype(np.int64), keys), 1)
        elif is_logical.any() and weight <= outcome[LIGHTEST]:
            before = outcome[FOUND] if weight == outcome[LIGHTEST] else 0
            words = undetectable.columns.T[is_logical]
            room = found[before : before + len(words)]
            room[:, :weight] = words[: len(room)]
            outcome[LIGHTEST], outcome[FOUND] = weight, before + len(words)
