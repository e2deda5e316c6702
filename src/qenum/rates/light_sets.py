"""The light undetectable sets of a noisy model, listed or summed by `search/odds_kernel.py`."""

import math
from collections import defaultdict
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from qenum.distances.fault_problem import problem_of
from qenum.error_models.loops import Fault
from qenum.rates.completions import Completions, unbounded
from qenum.runtime import costs
from qenum.runtime.deadline import OutOfTime, in_time
from qenum.runtime.errors import TooCostlyError
from qenum.runtime.tasks import Resources, Task, run_tasks, task_count
from qenum.search.clusters import CheckGraph, GraphArrays, tree_seconds
from qenum.search.last_column import with_buckets
from qenum.search.odds_kernel import FINISHED, FOUND, LEVEL_FIELDS, NODES, search_odds

# Making the tables takes a few bytes for each pair of a detector and a column.
_MOST_ENTRIES = 2**28
# No path is followed further beyond the weight limit than this.
_MOST_BEYOND = 24
# Measured: a node, and each word of its syndrome.
_SECONDS_PER_NODE, _SECONDS_PER_WORD = 2e-8, 5e-9
_MOST_SHARDS, _FIRST_ROOM = 1024, 2**17
# Estimates are rough, so a search is given up only at this multiple of the time.
_OUT_OF_REACH = 2
NO_FLOOR = -1.0


class Met(NamedTuple):
    """The odds of the sets that were met, a bound on those of the others, and the tree's size.

    Attributes:
        words: The logical sets within the limit, if wanted. A shorter one repeats a column.
    """

    trivial: float
    logical: float
    beyond: float
    nodes: int
    words: np.ndarray


@dataclass(frozen=True)
class LightSets:
    """Unless `is_bounded`, some check has a mass over 1, and `beyond` means nothing."""

    graph: GraphArrays
    odds: np.ndarray
    masses: np.ndarray
    # For each column, the first and the end of the columns of its site.
    rivals: np.ndarray
    completions: Completions

    @classmethod
    def of(
        cls, symptoms: list[Fault], odds: np.ndarray, every: bool, sites: np.ndarray | None = None
    ) -> "LightSets":
        """With `every` all columns are roots, and otherwise only those that flip an observable.

        No set has two columns with the same entry in `sites`, which must not fall.

        Raises:
            TooCostlyError: The model is too large for the tables.
        """
        mass_of: defaultdict[int, float] = defaultdict(float)
        for (detectors, _), each in in_time(zip(symptoms, odds.tolist())):
            for detector in detectors:
                mass_of[detector] += each
        if len(mass_of) * len(symptoms) > _MOST_ENTRIES:
            raise TooCostlyError("The model is too large for a search of its light sets.")
        order = sorted(mass_of, key=mass_of.__getitem__)
        rank = {detector: index for index, detector in enumerate(order)}
        ranked = [(tuple(map(rank.__getitem__, d)), mask) for d, mask in in_time(symptoms)]
        problem = problem_of(ranked)
        keys = np.zeros(len(symptoms), np.int64)
        graph = CheckGraph.of(problem.checks, problem.observables, keys if every else None)
        arrays = with_buckets(graph.without(odds == 0, keys).arrays)
        masses = np.array([*map(mass_of.__getitem__, order), 0.0])
        sites = np.arange(len(odds)) if sites is None else sites
        rivals = np.column_stack(
            [np.searchsorted(sites, sites, side) for side in ("left", "right")]
        )
        return cls(arrays, odds, masses, rivals, unbounded(len(odds)))

    @property
    def is_bounded(self) -> bool:
        return bool(self.masses.max() <= 1)

    @property
    def node_seconds(self) -> float:
        return _SECONDS_PER_NODE + _SECONDS_PER_WORD * self.graph.neighbours.shape[1]

    def listed(self, limit: int, most: int, resources: Resources) -> np.ndarray:
        """As `Met.words`. Lower limits are searched first, to learn what it costs.

        Raises:
            OutOfTime: Also at once, if the estimate is far over the time left.
        """
        nodes: dict[int, int] = {}
        for own in range(1, limit + 1):
            expected = tree_seconds(nodes, own) / costs.CLUSTER_NODE
            if (
                expected * self.node_seconds
                > _OUT_OF_REACH * resources.seconds_left * resources.threads
            ):
                raise OutOfTime
            met = self.search(own, NO_FLOOR, expected, resources, most * (own == limit))
            nodes[own] = met.nodes
        return met.words

    def search(
        self, limit: int, floor: float, nodes: float, resources: Resources, most: int = 0
    ) -> Met:
        """`nodes` is the expected size of the tree, and `most` the number of sets to list.

        Raises:
            TooCostlyError: There are more sets than that.
        """
        seconds = nodes * self.node_seconds
        count = task_count(seconds, _MOST_SHARDS)
        tasks = [
            Task(self._shard, (limit, index, count), (floor, most), seconds / count, True)
            for index in range(count)
        ]
        shards, listed = {}, 0
        for index, met in run_tasks(tasks, resources, f"light sets: weight {limit}"):
            shards[index], listed = met, listed + len(met.words)
            if listed > most:
                raise _too_many(limit, most)
        trivial, logical, beyond, sizes, words = zip(*(shards[index] for index in range(count)))
        sums = map(math.fsum, (trivial, logical, beyond))
        return Met(next(sums), next(sums), next(sums), sum(sizes), np.concatenate(words))

    def _shard(self, options: tuple, floor: float, most: int, stop: np.ndarray) -> Met:
        limit, (count, size) = options[0], self.graph.columns.shape
        depth, room = limit + _MOST_BEYOND + 1, min(most, _FIRST_ROOM)
        while True:
            work = (
                np.zeros((depth, size), np.int64),
                np.zeros((depth, LEVEL_FIELDS), np.int64),
                np.ones(depth),
                np.zeros(count, np.int32),
                np.zeros(self.graph.neighbours.shape[1], np.int64),
                np.zeros(count, np.int64),
            )
            sums, outcome = np.zeros(3), np.zeros(3, np.int64)
            found = np.empty((room, limit), np.int32)
            noise = (
                self.odds,
                self.rivals,
                self.masses,
                float(self.masses.max()),
                float(floor),
                *self.completions,
            )
            search_odds(self.graph, noise, options, work, (sums, found, outcome, stop))
            if not outcome[FINISHED]:
                raise OutOfTime
            if outcome[FOUND] <= room or not most:
                trivial, logical, beyond = sums.tolist()
                return Met(trivial, logical, beyond, int(outcome[NODES]), found[: outcome[FOUND]])
            if (room := int(outcome[FOUND])) > most:
                raise _too_many(limit, most)


def _too_many(limit: int, most: int) -> TooCostlyError:
    return TooCostlyError(f"There are over {most:,} logical sets of weight {limit} or less.")
