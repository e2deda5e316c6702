"""A rising lower bound from the cluster search, which then finds and counts the lightest solutions.

A search with the limit w meets every lightest solution exactly once, provided that their weight is
at most w; `search/cluster_kernel.py` says why. So if all its shards finish and find nothing, no
solution has weight w or less, and w + 1 is a lower bound. Where all words have even weight, the odd
limits are skipped and the bound is w + 2.

The limits are tried in rising order from the smallest, even if another method has proved more. The
first limit that finds anything is therefore the distance, and the number found is the number of
lightest solutions. A search that is expected to be long stops at its first solution, which still
proves the distance but gives no count.

Once a level is costly, the search starts from one root in each orbit of the verified symmetries. It
then still meets an image of every lightest solution; `search/rooted.py` says why, and how they are
counted. On qubits that is only for the jobs that are too short to repay `pruned.py`.
"""

import math
from abc import abstractmethod
from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np

from qenum.distances.bounds import NEVER, Bounds, Method
from qenum.runtime import costs
from qenum.runtime.deadline import OutOfTime
from qenum.runtime.errors import Contradiction
from qenum.runtime.tasks import Resources, run_tasks
from qenum.search.binary_rows import unique_rows
from qenum.search.clusters import MAX_GRAPH_BITS, OUTCOME_FIELDS, CheckGraph, tree_seconds
from qenum.search.columns import row_of_columns
from qenum.search.local_maps import local_symmetries, seeking_seconds
from qenum.search.orbits import images
from qenum.search.rooted import RootedGraph

# The most time that is spent on a count once the distance is known.
COUNTING_SECONDS = 1.0
# A search that is estimated to take longer than this stops at its first solution.
WHOLE_SEARCH_SECONDS = 4 * COUNTING_SECONDS
# Beyond this many, solutions are counted but not listed, which bounds the size of a task's result.
KEPT_WORDS = 20_000
# Each this many checks add the base cost of a node again.
CHECKS_PER_NODE_COST = 400
# Symmetry is sought once a level would take this share of the time to seek it and this long for
# each site, which may need a task of its own.
_SEEK_AT_STEP, _SECONDS_PER_ROOT = 1 / 2, 2e-4
# The tree of an early root is about this many times the mean, since few columns are banned in it.
_FIRST_ROOT_COST = 2


class Shard(NamedTuple):
    """What one task of a search met.

    Attributes:
        nodes: The size of its part of the tree.
        found: How many lightest solutions it met.
        words: The columns of as many of them as there was room for, one solution to a row.
    """

    nodes: int
    found: int
    words: np.ndarray


def search_shards(
    graph: CheckGraph | RootedGraph,
    limit: int,
    seconds: float,
    resources: Resources,
    room: int | None = None,
) -> Iterator[Shard]:
    """Search up to a weight limit.

    Unless it is given `room` to list words, a shard ends at its first find if the search takes over
    `WHOLE_SEARCH_SECONDS`.
    """
    enough = limit if room is None and seconds > WHOLE_SEARCH_SECONDS else 0
    least_weight, key_count = 1, 0
    tasks = graph.shard_tasks(limit, seconds, enough, least_weight, key_count, room or KEPT_WORDS)
    for _, result in run_tasks(tasks, resources, f"distance: weight {limit}"):
        nodes, found, weight, finished = result[:OUTCOME_FIELDS].tolist()
        # A shard that was cut short must not pass for one that met all there is.
        if not finished and not (enough and found):
            raise OutOfTime
        yield Shard(nodes, found, result[OUTCOME_FIELDS:].reshape(-1, weight))


class Deepening(Method):
    """A search at one weight limit after another.

    Attributes:
        nodes: The size of the tree at each limit that has been searched.
        stride: From one limit to the next, which is 2 where all words have even weight.
    """

    def __init__(self, bounds: Bounds):
        super().__init__(bounds)
        self.nodes: dict[int, int] = {}
        self.stride = 2 if self.problem.only_even else 1

    @property
    def next_limit(self) -> int:
        return max(self.nodes, default=0) + self.stride

    @abstractmethod
    def seconds_at(self, limit: int) -> float:
        """The estimated time of the search at this limit."""

    def seconds_to(self, lower: int) -> float:
        return self.seconds_at(max((lower - 1) // self.stride * self.stride, self.next_limit))

    def next_seconds(self) -> float:
        return self.seconds_at(self.next_limit)

    @abstractmethod
    def words_of(
        self, weight: int, resources: Resources, most: int, allowed: float = NEVER
    ) -> np.ndarray | None:
        """The solutions of this weight, each once, as rows of columns in rising order.

        None if they are over `most`, or take over `allowed` estimated seconds after the search, or
        if there is a lighter one. That one is offered to the bounds.
        """

    def offer_columns(self, columns: np.ndarray) -> None:
        """A column may be named twice."""
        self.bounds.offer(row_of_columns(self.problem.checks, set(columns.tolist())), self.name)


class ClusterSearch(Deepening):
    """A lightest solution has no part with zero syndrome, so it is one connected cluster."""

    name = "cluster search"

    def __init__(self, bounds: Bounds):
        super().__init__(bounds)
        checks, observables = self.problem.checks, self.problem.observables
        self.entries = checks.n * checks.alphabet * (len(checks.rows) + len(observables.rows))
        fits = self.entries * checks.field.bits * 8 <= MAX_GRAPH_BITS
        self._node_cost = 1 + len(checks.rows) / CHECKS_PER_NODE_COST if fits else NEVER
        self.symmetries: list[np.ndarray] = []
        self.rooted: RootedGraph | None = None
        self._plain_nodes: dict[int, int] = {}

    @cached_property
    def graph(self) -> CheckGraph:
        return CheckGraph.of(self.problem.checks, self.problem.observables)

    def seconds_at(self, limit: int) -> float:
        building = 0 if self.nodes else costs.CLUSTER_ENTRY * self.entries
        return max(tree_seconds(self.nodes, limit), costs.CLUSTER_NODE) * self._node_cost + building

    def words_of(
        self, weight: int, resources: Resources, most: int, allowed: float = NEVER
    ) -> np.ndarray | None:
        met, count = [np.zeros((0, weight), np.int64)], 0
        for shard in search_shards(self.graph, weight, self.seconds_at(weight), resources, most):
            if shard.words.shape[1] < weight:
                self.offer_columns(shard.words[0])
                return None
            if (count := count + shard.found) > most:
                return None
            met += [shard.words] if shard.found else []
        return unique_rows(np.sort(np.concatenate(met)))

    def wants_symmetry(self) -> bool:
        """Small and easy problems are done before their symmetry could be found."""
        checks = self.problem.checks
        if checks.q == 2 or self.symmetries or not self.nodes:
            return False
        worth = _SEEK_AT_STEP * seeking_seconds(checks) + _SECONDS_PER_ROOT * checks.n
        return worth < self.next_seconds() < NEVER

    def use_symmetry(self, resources: Resources) -> None:
        """Find the symmetries, and repeat the last levels to learn how the smaller tree grows."""
        symmetries = local_symmetries(self.problem.checks, self.problem.observables)
        rooted, nodes = RootedGraph.of(self.graph, symmetries), {}
        for limit in sorted(self.nodes)[-3:]:
            shards = search_shards(rooted, limit, self.seconds_at(limit), resources.quiet())
            nodes[limit] = sum(shard.nodes for shard in shards)
        self._root(symmetries, rooted, nodes)

    def start_from_roots(self, symmetries: list[np.ndarray]) -> bool:
        """Use these verified symmetries, unless their orbits are too short to repay a task each."""
        rooted = RootedGraph.of(self.graph, symmetries)
        if (share := _FIRST_ROOT_COST * len(rooted.firsts) / len(self.graph.roots)) < 1:
            nodes = {limit: math.ceil(share * each) for limit, each in self.nodes.items()}
            self._root(symmetries, rooted, nodes)
        return share < 1

    def _root(self, symmetries: list[np.ndarray], rooted: RootedGraph, nodes: dict) -> None:
        self.symmetries, self.rooted = symmetries, rooted
        self._plain_nodes, self.nodes = self.nodes, nodes

    def step(self, resources: Resources) -> None:
        if self.wants_symmetry():
            self.use_symmetry(resources)
        bounds, limit, seconds = self.bounds, self.next_limit, self.next_seconds()
        nodes, count, met = 0, 0, []
        for shard in search_shards(self.rooted or self.graph, limit, seconds, resources):
            nodes, count = nodes + shard.nodes, count + shard.found
            if shard.found:
                self.offer_columns(shard.words[0])
                if seconds > WHOLE_SEARCH_SECONDS:
                    bounds.prove(limit, self.name)
                    return
                met += [shard.words] if count <= KEPT_WORDS else []
        self.nodes[limit] = nodes
        bounds.prove(limit if count else limit + self.stride, self.name)
        if self.rooted and count > KEPT_WORDS:
            # Only the plain search can count what it does not list.
            self.rooted, self.nodes = None, self._plain_nodes
        elif count:
            self._record(met, count)

    def _record(self, met: list[np.ndarray], found: int) -> None:
        """Count the lightest solutions, and list them if they are classical and few."""
        checks, rows = self.problem.checks, None
        count = self.rooted.count(np.concatenate(met)) if self.rooted else found
        if checks.arity == 1 and count <= KEPT_WORDS:
            words: np.ndarray | None = np.concatenate(met)
            if self.rooted:
                words = images(np.concatenate(met), self.symmetries, KEPT_WORDS)
            if words is None or len(words) != count:
                raise Contradiction("The solutions that were listed contradict their count.")
            rows = sorted(row_of_columns(checks, word) for word in words.tolist())
        self.bounds.lightest = rows
        self.bounds.count = int(count)
