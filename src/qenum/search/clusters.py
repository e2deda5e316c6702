"""Checks as the cluster search reads them, and the tasks of that search."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from qenum.codes.field import digits_of, pack_words
from qenum.codes.group import Group
from qenum.runtime import costs
from qenum.runtime.compile_choice import CompileChoice
from qenum.runtime.deadline import check_time
from qenum.runtime.settings import decided, settings
from qenum.runtime.tasks import Task, saved_as, task_count
from qenum.search.array_search import ArraySearch
from qenum.search.cluster_kernel import FOUND, LIGHTEST, SHARD_DEPTH, search_clusters
from qenum.search.last_column import with_buckets

MAX_GRAPH_BITS = 2**33
# A shard's result starts with the fields of the kernel's outcome, the first being the tree's size.
OUTCOME_FIELDS = 4
# Binary syndromes of up to this many words have a kernel of their own.
_UNROLLED_WORDS = 3
# The search in numpy holds two bits for each pair of columns.
_MOST_UNCOMPILED_COLUMNS = 10_000
# The last column is looked up if the check that a node meets has this many columns on average.
_WIDE_CHECKS = 24
_KERNEL = CompileChoice(search_clusters.function.__module__, "search_clusters", 4, 1.5)


def packing_of(q: int) -> tuple[int, int, int, int]:
    """(q, bits per digit, the lowest bit of each digit, the top bit of each)."""
    if q == 2:
        return 2, 1, -1, -1
    bits = q.bit_length() + 1
    ones = sum(1 << shift for shift in range(0, 63 // bits * bits, bits))
    return q, bits, ones, ones << bits - 1


def pack_digits(digits: np.ndarray, q: int) -> np.ndarray:
    """Pack the last axis into words that `add_words` can add."""
    if q == 2:
        return pack_words(digits)
    bits = packing_of(q)[1]
    per_word = 63 // bits
    words = -(-digits.shape[-1] // per_word)
    padded = np.zeros((*digits.shape[:-1], words * per_word), np.int64)
    padded[..., : digits.shape[-1]] = digits
    return padded.reshape(*digits.shape[:-1], words, per_word) @ (1 << bits * np.arange(per_word))


def letter_pairings(group: Group) -> np.ndarray:
    """The pairing of each row with each non-identity letter, indexed by site, letter and row."""
    digits = group.digits().transpose(1, 2, 0)
    if group.alphabet == 2:
        return digits
    if group.p == 2:
        # An X digit of a letter meets the Z digit of a row. Each digit doubles the letters.
        found = np.zeros((group.n, group.alphabet, len(group.rows)), np.uint8)
        for place in range(group.depth):
            met = digits[:, (place + group.field.degree) % group.depth, None]
            np.bitwise_xor(found[:, : 1 << place], met, out=found[:, 1 << place : 2 << place])
        return found[:, 1:]
    letters = digits_of(np.arange(1, group.alphabet), group.p, group.depth)
    if group.arity == 2:
        x, z = np.hsplit(letters, 2)
        letters = np.hstack([-z, x])
    return letters @ digits.astype(np.int64) % group.p


class GraphArrays(NamedTuple):
    """A check graph as the kernel reads it.

    Attributes:
        columns: The packed syndrome and mask of each column.
        starts: Where each check's columns begin in `members`, which has them in rising order.
            The roots come last.
        neighbours: For each check, the checks with which it shares a column.
        keys: What each column adds to the key of a word.
        letters: The number of columns at each site.
        max_flips: The most checks that one column touches.
    """

    columns: np.ndarray
    starts: np.ndarray
    members: np.ndarray
    neighbours: np.ndarray
    keys: np.ndarray
    letters: int
    max_flips: int


@dataclass(frozen=True)
class CheckGraph:
    """Each non-identity letter at each site is a column, with its syndrome and then its mask."""

    arrays: GraphArrays
    q: int

    @classmethod
    def of(cls, checks: Group, observables: Group, keys: np.ndarray | None = None) -> "CheckGraph":
        """Without `keys` the roots are the columns that flip an observable. A solution has one."""
        q, letters = checks.p, checks.alphabet - 1
        count = checks.n * letters
        check_time(costs.GRAPH_ENTRY[q > 2] * count * (len(checks.rows) + len(observables.rows)))
        syndromes, obs = (
            letter_pairings(g).reshape(count, len(g.rows)) for g in (checks, observables)
        )
        _, bits, ones, tops = packing_of(q)
        per_word = 64 if q == 2 else 63 // bits
        words = max(-(-len(checks.rows) // per_word), 2)
        padded = np.zeros((count, words * per_word), syndromes.dtype)
        padded[:, : len(checks.rows)] = syndromes
        packed = pack_digits(padded, q)
        columns = np.hstack([packed, pack_digits(obs, q)])
        rows, members = np.nonzero(syndromes.T)
        places = rows // per_word * 64 + rows % per_word * bits + bits - 1
        touched = packed if q == 2 else packed + (tops - ones) & tops
        neighbours = np.zeros((64 * words, words), np.int64)
        np.bitwise_or.at(neighbours, places, touched[members])
        roots = np.flatnonzero(obs.any(axis=1)) if keys is None else np.arange(count)
        starts = np.append(
            np.searchsorted(places, np.arange(64 * words + 1)), len(rows) + len(roots)
        )
        max_flips = int(np.bincount(members, minlength=1).max())
        keys = np.zeros(count, np.int64) if keys is None else keys.reshape(-1)
        members = np.append(members, roots)
        return cls(GraphArrays(columns, starts, members, neighbours, keys, letters, max_flips), q)

    @property
    def roots(self) -> np.ndarray:
        first, end = self.arrays.starts[len(self.arrays.neighbours) :][:2]
        return self.arrays.members[first:end]

    @property
    def looks_up(self) -> bool:
        """Whether the buckets of `last_column.py` follow the roots."""
        return len(self.arrays.starts) > len(self.arrays.neighbours) + 2

    @cached_property
    def uncompiled(self) -> ArraySearch:
        """It has no use for buckets."""
        starts = self.arrays.starts[: len(self.arrays.neighbours) + 2]
        arrays = self.arrays._replace(starts=starts, members=self.arrays.members[: starts[-1]])
        return ArraySearch(arrays, packing_of(self.q))

    @cached_property
    def _is_wide(self) -> bool:
        sizes = np.diff(self.arrays.starts[:-1]).astype(float)
        is_wide = bool(sizes @ sizes > _WIDE_CHECKS * sizes.sum())
        return self.q == 2 and decided(settings.last_column_table, is_wide)

    @cached_property
    def _bucketed(self) -> "CheckGraph":
        return CheckGraph(with_buckets(self.arrays), self.q)

    def __getstate__(self) -> dict:
        return {"arrays": self.arrays, "q": self.q}

    def without(self, banned: np.ndarray, keys: np.ndarray) -> "CheckGraph":
        """The same graph with other keys, in which no word has a `banned` column."""
        kept = ~banned[self.arrays.members]
        starts, members = np.append(0, kept.cumsum())[self.arrays.starts], self.arrays.members[kept]
        return CheckGraph(self.arrays._replace(starts=starts, members=members, keys=keys), self.q)

    def shard_tasks(
        self, limit: int, seconds: float, *options: int, one_root: bool = False
    ) -> list[Task]:
        """`options` are those of `search_graph`, from `enough` to `room`."""
        function: Callable = _search_from_first_root if one_root else search_graph
        count = task_count(seconds, 1024)
        # The shards must take their turns above the level that is looked up.
        looks_up = self._is_wide and limit >= (SHARD_DEPTH if count > 1 else 2)
        graph = self._bucketed if looks_up else self
        return [
            Task(function, graph, (limit, shard, count, *options), seconds / count)
            for shard in range(count)
        ]


@saved_as("_search_shard")
def search_graph(
    graph: CheckGraph,
    limit: int,
    shard: int,
    shards: int,
    enough: int,
    least_weight: int,
    key_count: int,
    room: int,
    stop: np.ndarray,
    *,
    first_roots: int | None = None,
    banned: np.ndarray | None = None,
) -> np.ndarray:
    """The kernel's outcome, followed by the histogram or by the words found.

    The words begin at one of the `first_roots`, and have no column that is marked in `banned`.
    """
    histogram = np.zeros((2, key_count), np.int64)
    found = np.empty((room, limit), np.int64)
    outcome = np.array([0, 0, limit + 1, 0])
    roots = len(graph.roots) if first_roots is None else first_roots
    options = limit, shard, shards, enough, least_weight, roots
    results = histogram, found, outcome, stop
    count, size = graph.arrays.columns.shape
    if decided(settings.cluster_kernel, count > _MOST_UNCOMPILED_COLUMNS or _KERNEL.compiles()):
        work = (
            np.zeros((limit + 2, size), np.int64),
            np.zeros((limit + 2, 5), np.int64),
            np.zeros(count, np.int32) if banned is None else banned.astype(np.int32),
            np.zeros(size, np.int64),
            np.zeros(count, np.int64),
        )
        length = graph.arrays.neighbours.shape[1]
        lengths = (0,) * length if graph.q == 2 and length <= _UNROLLED_WORDS else ()
        search_clusters(graph.arrays, packing_of(graph.q), lengths, options, work, results)
    else:
        with _KERNEL.uncompiled():
            graph.uncompiled.run(options, results, banned, graph.looks_up)
    words = found[: outcome[FOUND], : outcome[LIGHTEST]]
    return np.concatenate([outcome, histogram.reshape(-1), words.reshape(-1)])


def _search_from_first_root(graph: CheckGraph, *arguments: Any) -> np.ndarray:
    """The other roots stay in the graph, since a product of words goes on from any of them."""
    return search_graph(graph, *arguments, first_roots=1)


def tree_seconds(nodes: dict[int, int], limit: int) -> float:
    """Extrapolate from the sizes of the search trees at lower limits."""
    last = max(nodes, default=0)
    earlier = max((each for each in nodes if 0 < each <= last - 2), default=0)
    growth = (nodes[last] / max(nodes[earlier], 1)) ** (1 / (last - earlier)) if earlier else 8
    doublings = min(math.log2(max(growth, 1.5)) * (limit - last), 900)
    return costs.CLUSTER_NODE * nodes.get(last, 100) * 2**doublings
